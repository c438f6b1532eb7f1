/* What differs on Windows: files that are open, locks, and a process that is ended. */
#include <windows.h>

#include "../c/support.h"

static HANDLE hold(DWORD sharing) {
    const HANDLE file = CreateFileA("a.cit", GENERIC_READ, sharing, NULL, OPEN_EXISTING, 0, NULL);
    CHECK(file != INVALID_HANDLE_VALUE);
    return file;
}

static ingr_status replace_with(uint32_t type) {
    const ingr_image_spec spec = spec_of(type, 0);
    ingr_writer *writer;
    OK(ingr_writer_open("a.cit", NULL, &writer));
    OK(write_picture(writer, &spec));
    const ingr_status status = ingr_writer_finish(writer);
    ingr_writer_close(writer);
    return status;
}

static uint32_t type_on_disk(void) {
    ingr_file *file;
    ingr_image_info info = INGR_INIT(ingr_image_info);
    OK(ingr_open("a.cit", NULL, &file));
    OK(ingr_get_image_info(first_image(file).image, &info));
    ingr_close(file);
    return info.data_type;
}

TEST(a_file_that_we_read_can_be_replaced) {
    ingr_file *reader;
    OK(replace_with(24));
    OK(ingr_open("a.cit", NULL, &reader));
    OK(replace_with(9));
    OK(ingr_verify(first_image(reader).image, NULL));
    ingr_close(reader);
    CHECK(type_on_disk() == 9 && count_files() == 1);
}

TEST(a_file_that_another_program_holds_stays) {
    OK(replace_with(24));
    const HANDLE held = hold(FILE_SHARE_READ);
    FAILS(IO, replace_with(9));
    SAYS("another program has it open");
    CloseHandle(held);
    CHECK(type_on_disk() == 24 && count_files() == 1);
}

TEST(an_editor_keeps_other_writers_out) {
    ingr_editor *first, *second;
    OK(replace_with(24));
    OK(ingr_editor_open("a.cit", 0, NULL, &first));
    FAILS(IO, ingr_editor_open("a.cit", 0, NULL, &second));
    SAYS("locked");
    FAILS(IO, replace_with(9));
    CHECK(type_on_disk() == 24);
    ingr_editor_close(first);
    OK(replace_with(9));
}
