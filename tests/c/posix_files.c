/* What takes a process of its own: the working directory, locks between processes, and fork. */
#include <sys/stat.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "support.h"

TEST(a_change_of_directory_does_not_move_a_handle) {
    const ingr_image_spec gray = spec_of(BYTE_GRAY, UNTILED);
    const ingr_image_spec color = spec_of(BYTE_RGB, UNTILED);
    static const uint8_t palette[3 * 256] = {1, 2, 3};
    CHECK(mkdir("other", 0777) == 0);
    write_file("s.cot", &gray);
    write_file("other/s.cot", &color);
    write_file("other/new.cot", &color);
    const int has_attributes = setxattr("s.cot", "user.shelf", "B7", 2, 0) == 0;
    ingr_editor *editor;
    ingr_writer *writer;
    OK(ingr_editor_open("s.cot", 0, NULL, &editor));
    OK(ingr_writer_open("new.cot", NULL, &writer));
    CHECK(chdir("other") == 0);
    OK(ingr_editor_set_palette(editor, palette, 256, INGR_COLOR_TABLE_ENVIRON_V));
    OK(ingr_editor_commit(editor));
    OK(write_picture(writer, &gray));
    OK(ingr_writer_finish(writer));
    ingr_editor_close(editor);
    ingr_writer_close(writer);
    check_file("s.cot", &color);
    check_file("new.cot", &color);
    CHECK(chdir("..") == 0);
    check_file("new.cot", &gray);
    const Opened edited = open_file("s.cot", NULL);
    CHECK(edited.info.palette_count == 256 && edited.info.palette[2] == 3);
    ingr_close(edited.file);
    char shelf[3] = "";
    if (has_attributes)
        CHECK(getxattr("s.cot", "user.shelf", shelf, 2) == 2 && !strcmp(shelf, "B7"));
}

static void wait_for_child(void) {
    int status;
    CHECK(wait(&status) > 0 && status == 0);
}

TEST(an_editor_in_a_second_process_is_refused) {
    const ingr_image_spec spec = spec_of(BYTE_GRAY, 64);
    write_file("s.cot", &spec);
    ingr_editor *first;
    ingr_editor *second;
    OK(ingr_editor_open("s.cot", 0, NULL, &first));
    if (fork() == 0) {
        FAILS(IO, ingr_editor_open("s.cot", 0, NULL, &second));
        SAYS("s.cot: the file is locked");
        _exit(0);
    }
    wait_for_child();
    ingr_editor_close(first);
}

/* A tile so large that it goes to the file before the commit. */
enum { SIDE = 1024 };
static uint8_t tile[SIDE * SIDE];
static const ingr_pixels TILE = {.size = sizeof TILE, .data = tile, .length = sizeof tile};

/* Writes a blank sheet of one tile, and replaces that by one with a dot. */
static ingr_editor *editor_with_a_new_tile(void) {
    ingr_image_spec spec = spec_of(BYTE_GRAY, SIDE);
    spec.width = SIDE;
    spec.height = SIDE;
    memset(tile, 0, sizeof tile);
    ingr_writer *writer;
    OK(ingr_writer_open("s.cot", NULL, &writer));
    OK(ingr_writer_begin_image(writer, &spec));
    OK(ingr_writer_write_lines(writer, SIDE, &TILE));
    OK(ingr_writer_finish(writer));
    ingr_writer_close(writer);
    tile[0] = 7;
    ingr_editor *editor;
    OK(ingr_editor_open("s.cot", 0, NULL, &editor));
    OK(ingr_editor_write_tile(editor, INGR_FRAME_UPRIGHT, 0, &TILE));
    return editor;
}

static void check_new_tile(void) {
    const Opened sheet = open_file("s.cot", NULL);
    OK(ingr_read_window(sheet.image, &(ingr_window){0, 0, SIDE, SIDE}, NULL, tile, sizeof tile));
    CHECK(tile[0] == 7);
    ingr_close(sheet.file);
}

TEST(closing_a_forked_copy_of_an_editor_costs_the_parent_nothing) {
    for (int commits_first = 0; commits_first < 2; commits_first++) {
        ingr_editor *editor = editor_with_a_new_tile();
        ingr_editor *second;
        int go[2];
        char byte;
        CHECK(pipe(go) == 0);
        if (fork() == 0) {
            CHECK(read(go[0], &byte, 1) == 1);
            ingr_editor_close(editor);
            _exit(0);
        }
        if (commits_first) OK(ingr_editor_commit(editor));
        CHECK(write(go[1], "", 1) == 1);
        CHECK(close(go[0]) == 0);
        CHECK(close(go[1]) == 0);
        wait_for_child();
        FAILS(IO, ingr_editor_open("s.cot", 0, NULL, &second));
        SAYS("locked");
        OK(ingr_editor_commit(editor));
        ingr_editor_close(editor);
        check_new_tile();
    }
}

TEST(closing_an_editor_spares_what_a_forked_copy_has_committed) {
    ingr_editor *editor = editor_with_a_new_tile();
    if (fork() == 0) {
        OK(ingr_editor_commit(editor));
        ingr_editor_close(editor);
        _exit(0);
    }
    wait_for_child();
    ingr_editor_close(editor);
    check_new_tile();
}

static void fork_a_child(void) {
    if (fork() == 0) _exit(0);
    wait_for_child();
}

static void fork_and_end(void) {
    fork_a_child();
    _exit(0);
}

/* By then the thread's own variables have been destroyed. */
TEST(an_exit_handler_can_fork) {
    if (fork() == 0) {
        /* Its cached lines are large enough for the library to map memory for them. */
        const Opened sheet = open_picture(ADAPTIVE_RGB, UNTILED);
        const ingr_image_spec spec = spec_of(ADAPTIVE_RGB, UNTILED);
        check_window(sheet.image, &spec, (ingr_window){5, 5, 20, 20});
        ingr_close(sheet.file);
        fork_a_child();
        CHECK(atexit(fork_and_end) == 0);
        exit(1);
    }
    wait_for_child();
}
