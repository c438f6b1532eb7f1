/* A minimal harness. CMake makes a ctest entry of each line that starts with TEST. */
#ifndef INGR_TESTS_CHECK_H
#define INGR_TESTS_CHECK_H

#include <ingr.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

void register_test(const char *name, void (*run)(void));
void check_that(int holds, const char *what, const char *file, int line);
/* Without the corpus, ends the test as skipped, or as failed where it is required. */
void require_corpus(void);

#ifdef __cplusplus
}
#endif

#define TEST(name)                                                                                 \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void register_##name(void) { register_test(#name, name); } \
    static void name(void)

#define CHECK(condition) check_that(!!(condition), #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == INGR_OK)
#define FAILS(status, call) CHECK((call) == INGR_ERROR_##status)
#define SAYS(text) CHECK(strstr(ingr_last_error(), text))

#endif
