/* What differs on Windows: files that are open, locks, and a process that is ended. */
#include <windows.h>

#include "../c/support.h"

static HANDLE hold(DWORD sharing) {
    const HANDLE file = CreateFileA("a.cit", GENERIC_READ, sharing, NULL, OPEN_EXISTING, 0, NULL);
    CHECK(file != INVALID_HANDLE_VALUE);
    return file;
}

static ingr_status replace_with(uint32_t type) {
    const ingr_image_spec spec = spec_of(type, UNTILED);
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
    OK(replace_with(GROUP4));
    OK(ingr_open("a.cit", NULL, &reader));
    OK(replace_with(RUN_LENGTH));
    OK(ingr_verify(first_image(reader).image, NULL));
    ingr_close(reader);
    CHECK(type_on_disk() == RUN_LENGTH && count_files() == 1);
}

TEST(a_file_that_another_program_holds_stays) {
    OK(replace_with(GROUP4));
    const HANDLE held = hold(FILE_SHARE_READ);
    FAILS(IO, replace_with(RUN_LENGTH));
    SAYS("another program has it open");
    CloseHandle(held);
    CHECK(type_on_disk() == GROUP4 && count_files() == 1);
}

TEST(an_editor_keeps_other_writers_out) {
    ingr_editor *first;
    ingr_editor *second;
    OK(replace_with(GROUP4));
    OK(ingr_editor_open("a.cit", 0, NULL, &first));
    FAILS(IO, ingr_editor_open("a.cit", 0, NULL, &second));
    SAYS("locked");
    FAILS(IO, replace_with(RUN_LENGTH));
    CHECK(type_on_disk() == GROUP4);
    ingr_editor_close(first);
    OK(replace_with(RUN_LENGTH));
}

static void count_warning(void *count, const char *message) {
    if (strstr(message, "1 other hard link")) ++*(int *)count;
}

TEST(a_hard_link_that_is_split_is_warned_of) {
    int count = 0;
    const ingr_image_spec spec = spec_of(RUN_LENGTH, UNTILED);
    const ingr_write_options options = {
        .size = sizeof options, .on_warning = count_warning, .warning_user = &count};
    ingr_writer *writer;
    OK(replace_with(GROUP4));
    CHECK(CreateHardLinkA("b.cit", "a.cit", NULL));
    OK(ingr_writer_open("a.cit", &options, &writer));
    OK(write_picture(writer, &spec));
    OK(ingr_writer_finish(writer));
    ingr_writer_close(writer);
    CHECK(type_on_disk() == RUN_LENGTH && count == 1);
}

TEST(a_hidden_file_stays_hidden) {
    OK(replace_with(GROUP4));
    CHECK(SetFileAttributesA("a.cit", FILE_ATTRIBUTE_HIDDEN));
    const DWORD before = GetFileAttributesA("a.cit");
    OK(replace_with(RUN_LENGTH));
    CHECK(type_on_disk() == RUN_LENGTH && count_files() == 1 &&
          GetFileAttributesA("a.cit") == before);
}

TEST(a_read_only_file_stays) {
    OK(replace_with(GROUP4));
    CHECK(SetFileAttributesA("a.cit", FILE_ATTRIBUTE_READONLY));
    FAILS(IO, replace_with(RUN_LENGTH));
    SAYS("read-only");
    CHECK(type_on_disk() == GROUP4 && count_files() == 1);
    CHECK(SetFileAttributesA("a.cit", FILE_ATTRIBUTE_NORMAL));
}

TEST(an_editor_never_takes_a_namesake_for_its_file) {
    const ingr_image_spec spec = spec_of(BYTE_GRAY, UNTILED);
    static const uint8_t palette[3 * 256] = {1, 2, 3};
    ingr_editor *editor;
    write_file("a.cot", &spec);
    OK(ingr_editor_open("a.cot", 0, NULL, &editor));
    CHECK(MoveFileA("a.cot", "moved.cot") && CopyFileA("moved.cot", "a.cot", TRUE));
    OK(ingr_editor_set_palette(editor, palette, 256, INGR_COLOR_TABLE_ENVIRON_V));
    /* Wine does not tell where an open file has moved, and so the edit may be refused. */
    const int is_done = ingr_editor_commit(editor) == INGR_OK;
    if (!is_done) SAYS("has been moved");
    ingr_editor_close(editor);
    const Opened namesake = open_file("a.cot", NULL);
    const Opened moved = open_file("moved.cot", NULL);
    CHECK(namesake.info.palette_count == 0 && moved.info.palette_count == (is_done ? 256 : 0));
    ingr_close(namesake.file);
    ingr_close(moved.file);
}
