/* What takes a process of its own: the working directory, and locks between processes. */
#include <sys/stat.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "support.h"

TEST(a_change_of_directory_does_not_move_a_handle) {
    const ingr_image_spec gray = spec_of(2, 0), color = spec_of(28, 0);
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
    CHECK(!has_attributes ||
          (getxattr("s.cot", "user.shelf", shelf, 2) == 2 && !strcmp(shelf, "B7")));
}

TEST(an_editor_in_a_second_process_is_refused) {
    const ingr_image_spec spec = spec_of(2, 64);
    write_file("s.cot", &spec);
    ingr_editor *first, *second;
    OK(ingr_editor_open("s.cot", 0, NULL, &first));
    if (fork() == 0) {
        FAILS(IO, ingr_editor_open("s.cot", 0, NULL, &second));
        SAYS("s.cot: the file is locked");
        _exit(0);
    }
    int status;
    CHECK(wait(&status) > 0 && status == 0);
    ingr_editor_close(first);
}
