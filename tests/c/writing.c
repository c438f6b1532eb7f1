/* Writing and editing, and what is left when they go wrong. */
#ifndef _WIN32
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#endif
#include <unistd.h>

#include "support.h"

static Device device;

TEST(writes_the_same_to_path_memory_and_callbacks) {
    const ingr_image_spec spec = spec_of(GROUP4, 64);
    write_file("a.tg4", &spec);
    const ingr_io io = attach(&device, NULL);
    ingr_writer *writers[2];
    OK(ingr_writer_open_memory(NULL, NULL, &writers[0]));
    OK(ingr_writer_open_io(&io, NULL, NULL, &writers[1]));
    for (int i = 0; i < 2; i++) {
        OK(write_picture(writers[i], &spec));
        OK(ingr_writer_finish(writers[i]));
    }
    const void *bytes;
    size_t length;
    OK(ingr_writer_get_memory(writers[0], &bytes, &length));
    ingr_writer_close(writers[1]);
    CHECK(device.commits == 1 && device.closes == 1);
    CHECK(length == device.length && !memcmp(bytes, device.bytes, length));
    attach(&device, "a.tg4");
    CHECK(length == device.length && !memcmp(bytes, device.bytes, length));
    ingr_writer_close(writers[0]);
}

TEST(writes_tiles_in_any_order) {
    ingr_image_spec spec = spec_of(ADAPTIVE_RGB, 32);
    spec.has_orientation = 1;
    spec.orientation = 1;
    ingr_writer *writer;
    uint64_t count;
    OK(ingr_writer_open("a.t27", NULL, &writer));
    OK(ingr_writer_begin_image(writer, &spec));
    OK(ingr_writer_get_tile_count(writer, &count));
    CHECK(count == 20);
    for (uint64_t i = 0; i < count; i++) {
        /* Steps of 7 reach each of the 20 tiles once. */
        const uint64_t tile = i * 7 % count;
        ingr_window window;
        OK(ingr_writer_get_tile_window(writer, INGR_FRAME_UPRIGHT, tile, &window));
        const ingr_pixels pixels = picture(&spec, window);
        OK(ingr_writer_write_tile(writer, INGR_FRAME_UPRIGHT, tile, &pixels));
    }
    OK(ingr_writer_finish(writer));
    ingr_writer_close(writer);
    check_file("a.t27", &spec);
}

TEST(a_write_callback_may_fail_at_any_call) {
    const ingr_overview overview = {.reduction = 2};
    ingr_image_spec spec = spec_of(ADAPTIVE_GRAY, 64);
    spec.overviews = &overview;
    spec.overview_count = 1;
    ingr_status status = INGR_ERROR_IO;
    int calls = 0;
    for (; status != INGR_OK; calls++) {
        const ingr_io io = attach(&device, NULL);
        device.calls_left = calls;
        ingr_writer *writer;
        OK(ingr_writer_open_io(&io, "remote.t29", NULL, &writer));
        status = write_picture(writer, &spec);
        if (status == INGR_OK) status = ingr_writer_finish(writer);
        if (status != INGR_OK) {
            FAILS(IO, status);
            SAYS("remote.t29");
            device.calls_left = -1;
            CHECK(ingr_writer_finish(writer) != INGR_OK);
        }
        ingr_writer_close(writer);
        CHECK(device.commits == (status == INGR_OK) && device.closes == 1);
    }
    CHECK(calls > 3);
}

static void check_untouched(void) {
    const ingr_image_spec spec = spec_of(GROUP4, UNTILED);
    check_file("a.cit", &spec);
    CHECK(count_files() == 1);
}

static int32_t cancel(void *user, double done) {
    (void)user;
    (void)done;
    return 0;
}

TEST(a_cancel_leaves_the_old_file) {
    const Opened original = open_picture(GROUP4, UNTILED);
    ingr_writer *writer;
    OK(ingr_writer_open("a.cit", NULL, &writer));
    FAILS(CANCELLED, ingr_writer_copy_image(writer, original.image, cancel, NULL));
    CHECK(ingr_writer_finish(writer) != INGR_OK);
    ingr_writer_close(writer);
    const ingr_read_options options = {.size = sizeof options, .on_progress = cancel};
    FAILS(CANCELLED, ingr_verify(original.image, &options));
    ingr_close(original.file);
    check_untouched();
}

/* Returns once most of another a.cit is written. */
static ingr_writer *start_replacing(void) {
    const ingr_image_spec spec = spec_of(BYTE_RGB, UNTILED);
    ingr_writer *writer;
    OK(ingr_writer_open("a.cit", NULL, &writer));
    OK(write_picture(writer, &spec));
    return writer;
}

TEST(an_abandoned_writer_leaves_the_old_file) {
    ingr_close(open_picture(GROUP4, UNTILED).file);
    ingr_writer_close(start_replacing());
    check_untouched();
}

#ifndef _WIN32
TEST(a_killed_process_leaves_the_old_file) {
    ingr_close(open_picture(GROUP4, UNTILED).file);
    if (fork() == 0) {
        OK(ingr_writer_end_image(start_replacing(), NULL, NULL));
        raise(SIGKILL);
    }
    int status;
    CHECK(wait(&status) > 0 && WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    check_untouched();
}

TEST(a_capped_disk_leaves_the_old_file) {
    ingr_close(open_picture(GROUP4, UNTILED).file);
    signal(SIGXFSZ, SIG_IGN);
    CHECK(setrlimit(RLIMIT_FSIZE, &(struct rlimit){20000, 20000}) == 0);
    const ingr_image_spec spec = spec_of(BYTE_RGB, UNTILED);
    ingr_writer *writer;
    OK(ingr_writer_open("a.cit", NULL, &writer));
    ingr_status status = write_picture(writer, &spec);
    if (status == INGR_OK) status = ingr_writer_finish(writer);
    FAILS(IO, status);
    SAYS("a.cit");
    ingr_writer_close(writer);
    check_untouched();
}
#endif

TEST(edits_in_place) {
    const ingr_image_spec spec = spec_of(ADAPTIVE_GRAY, 64);
    write_file("a.t29", &spec);
    static const uint8_t zeros[64 * 64];
    static const uint8_t palette[] = {1, 2, 3, 4, 5, 6};
    const double geotransform[] = {10, 2, 0, 90, 0, -2};
    ingr_editor *editor;
    ingr_header header = {.size = sizeof header};
    OK(ingr_editor_open("a.t29", 0, NULL, &editor));
    OK(ingr_editor_get_header(editor, &header));
    header.gain = 9;
    OK(ingr_editor_set_header(editor, &header));
    OK(ingr_editor_set_field(editor, "DESCRIPTION", "edited"));
    OK(ingr_editor_set_geotransform(editor, geotransform));
    OK(ingr_editor_set_resolution(editor, 0, 127));
    OK(ingr_editor_set_palette(editor, palette, 2, INGR_COLOR_TABLE_AUTO));
    const ingr_pixels blank = {.size = sizeof blank, .data = zeros, .length = sizeof zeros};
    OK(ingr_editor_write_tile(editor, INGR_FRAME_UPRIGHT, 0, &blank));
    check_file("a.t29", &spec);
    OK(ingr_editor_commit(editor));
    ingr_editor_close(editor);

    const Opened opened = open_file("a.t29", NULL);
    uint8_t tile[64 * 64];
    OK(ingr_read_tile(opened.image, 0, NULL, tile, sizeof tile));
    CHECK(!memcmp(tile, zeros, sizeof tile) && !memcmp(opened.info.palette, palette, 6));
    CHECK(opened.info.header->gain == 9 && !strcmp(opened.info.header->description, "edited"));
    CHECK(opened.info.dpi == 200 && opened.info.header->matrix[3] == 10);
    check_window(opened.image, &spec, (ingr_window){64, 0, WIDTH - 64, HEIGHT});
    ingr_close(opened.file);
}
