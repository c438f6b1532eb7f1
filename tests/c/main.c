/* c_tests [NAME]: runs one test, or all that can share a process, each in an empty folder. */
#include <ftw.h>
#include <unistd.h>

#include "check.h"

enum { MOST_TESTS = 256, SKIPPED = 77 };

static struct {
    const char *name;
    void (*run)(void);
} tests[MOST_TESTS];
static int test_count;

void register_test(const char *name, void (*run)(void)) {
    CHECK(test_count < MOST_TESTS);
    tests[test_count].name = name;
    tests[test_count].run = run;
    test_count++;
}

void check_that(int holds, const char *what, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: failed: %s\nlast error: %s\n", file, line, what, ingr_last_error());
    exit(1);
}

static int has_corpus(void) { return access(CORPUS "/expected.tsv", R_OK) == 0; }

void require_corpus(void) {
    if (has_corpus()) return;
    printf("%s is missing\n", CORPUS);
    exit(getenv("INGR_REQUIRE_ALL") ? 1 : SKIPPED);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path) && rmdir(path);
}

static int make_folder(char *name) {
#ifdef _WIN32
    return mktemp(name) && mkdir(name) == 0;
#else
    return mkdtemp(name) != NULL;
#endif
}

static int is_chosen(const char *name, const char *wanted) {
    if (wanted) return strcmp(name, wanted) == 0;
    if (strstr(name, "corpus")) return has_corpus();
    /* These cap their own process, which a memory checker cannot live with. */
    return !strstr(name, "capped");
}

int main(int argc, char **argv) {
    const char *wanted = argc > 1 ? argv[1] : NULL;
    int ran = 0;
    for (int i = 0; i < test_count; i++) {
        if (!is_chosen(tests[i].name, wanted)) continue;
        char folder[] = "scratch-XXXXXX";
        CHECK(make_folder(folder) && chdir(folder) == 0);
        tests[i].run();
        CHECK(chdir("..") == 0 && nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
        ran++;
    }
    printf("C tests run: %d\n", ran);
    return ran == 0;
}
