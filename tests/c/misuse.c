/* Whatever a caller gets wrong, a status comes back. */
#include <unistd.h>

#include "support.h"

static Device device;
static uint8_t buffer[3 * AREA];

TEST(null_handles_are_refused) {
    const ingr_image *image;
    ingr_window window = WHOLE;
    ingr_image_spec spec = spec_of(BYTE_GRAY, UNTILED);
    const ingr_pixels pixels = picture(&spec, WHOLE);
    uint64_t count;
    size_t length;
    FAILS(USAGE, ingr_get_file_info(NULL, &(ingr_file_info){.size = sizeof(ingr_file_info)}));
    FAILS(USAGE, ingr_get_image(NULL, 0, &image));
    FAILS(USAGE, ingr_get_image_info(NULL, &(ingr_image_info){.size = sizeof(ingr_image_info)}));
    FAILS(USAGE,
          ingr_get_level_info(NULL, 0, 0, &(ingr_level_info){.size = sizeof(ingr_level_info)}));
    FAILS(USAGE, ingr_get_tile_window(NULL, 0, 0, 0, &window));
    FAILS(USAGE, ingr_get_buffer_length(NULL, 1, 1, NULL, &length));
    FAILS(USAGE, ingr_read_window(NULL, &window, NULL, buffer, AREA));
    FAILS(USAGE, ingr_read_lines(NULL, 0, 1, NULL, buffer, AREA));
    FAILS(USAGE, ingr_read_tile(NULL, 0, NULL, buffer, AREA));
    FAILS(USAGE, ingr_read_scaled(NULL, NULL, 1, 1, NULL, buffer, AREA));
    FAILS(USAGE, ingr_get_compressed_length(NULL, 0, 0, &count));
    FAILS(USAGE, ingr_read_compressed(NULL, 0, 0, 0, buffer, 1));
    FAILS(USAGE, ingr_verify(NULL, NULL));
    FAILS(USAGE, ingr_list_damage(NULL, 0, 0, NULL, NULL));
    FAILS(USAGE, ingr_get_image_spec(NULL, 0, &spec));
    FAILS(USAGE, ingr_writer_begin_image(NULL, &spec));
    FAILS(USAGE, ingr_writer_write_lines(NULL, 1, &pixels));
    FAILS(USAGE, ingr_writer_next_window(NULL, &window));
    FAILS(USAGE, ingr_writer_write_upright(NULL, &window, &pixels));
    FAILS(USAGE, ingr_writer_write_tile(NULL, 0, 0, &pixels));
    FAILS(USAGE, ingr_writer_copy_image(NULL, NULL, NULL, NULL));
    FAILS(USAGE, ingr_writer_end_image(NULL, NULL, NULL));
    FAILS(USAGE, ingr_writer_finish(NULL));
    FAILS(USAGE, ingr_editor_set_field(NULL, "DESCRIPTION", ""));
    FAILS(USAGE, ingr_editor_write_tile(NULL, 0, 0, &pixels));
    FAILS(USAGE, ingr_editor_commit(NULL));
    ingr_close(NULL);
    ingr_writer_close(NULL);
    ingr_editor_close(NULL);
}

TEST(null_arguments_are_refused) {
    const Opened opened = open_picture(BYTE_GRAY, UNTILED);
    ingr_file *file = opened.file;
    FAILS(USAGE, ingr_open(NULL, NULL, &file));
    CHECK(file == NULL);
    FAILS(USAGE, ingr_open("a.cit", NULL, NULL));
    FAILS(USAGE, ingr_open_memory(NULL, 10, NULL, NULL, &file));
    FAILS(USAGE, ingr_open_io(NULL, NULL, NULL, &file));
    FAILS(USAGE, ingr_open_io(&(ingr_io){.size = sizeof(ingr_io)}, NULL, NULL, &file));
    FAILS(USAGE, ingr_get_image(opened.file, 0, NULL));
    FAILS(USAGE, ingr_get_image_info(opened.image, NULL));
    FAILS(USAGE, ingr_read_window(opened.image, NULL, NULL, buffer, AREA));
    FAILS(USAGE, ingr_read_window(opened.image, &WHOLE, NULL, NULL, AREA));
    const ingr_read_options no_bands = {.size = sizeof no_bands, .band_count = 1};
    FAILS(USAGE, ingr_read_window(opened.image, &WHOLE, &no_bands, buffer, AREA));
    FAILS(USAGE, ingr_list_damage(opened.image, 0, 0, NULL, NULL));
    CHECK(ingr_identify(NULL, 1024) == INGR_FORMAT_NONE && ingr_type_for_name(NULL, 1) == 0);

    ingr_writer *writer;
    ingr_image_spec spec = spec_of(BYTE_GRAY, UNTILED);
    OK(ingr_writer_open_memory(NULL, NULL, &writer));
    FAILS(USAGE, ingr_writer_begin_image(writer, NULL));
    spec.palette_count = 2;
    FAILS(USAGE, ingr_writer_begin_image(writer, &spec));
    ingr_writer_close(writer);
    ingr_close(opened.file);
}

TEST(short_buffers_and_wild_strides_are_refused) {
    const Opened opened = open_picture(BYTE_RGB, UNTILED);
    FAILS(USAGE, ingr_read_window(opened.image, &WHOLE, NULL, buffer, sizeof buffer - 1));
    SAYS("a.cit");
    FAILS(USAGE, ingr_read_scaled(opened.image, NULL, UINT32_MAX, UINT32_MAX, NULL, buffer, AREA));
    const size_t strides[][3] = {{SIZE_MAX, 0, 0},
                                 {0, SIZE_MAX / 99 + 1, 0},
                                 {0, 0, SIZE_MAX / 2 + 1},
                                 {0, 3 * WIDTH + 1, 0}};
    for (int i = 0; i < 4; i++) {
        const ingr_read_options options = {.size = sizeof options,
                                           .pixel_stride = strides[i][0],
                                           .line_stride = strides[i][1],
                                           .band_stride = strides[i][2]};
        FAILS(USAGE, ingr_read_window(opened.image, &WHOLE, &options, buffer, sizeof buffer));
    }
    ingr_writer *writer;
    const ingr_image_spec spec = spec_of(BYTE_RGB, UNTILED);
    ingr_pixels pixels = picture(&spec, WHOLE);
    OK(ingr_writer_open_memory(NULL, NULL, &writer));
    OK(ingr_writer_begin_image(writer, &spec));
    FAILS(USAGE, ingr_writer_write_lines(writer, HEIGHT + 1, &pixels));
    pixels.length--;
    FAILS(USAGE, ingr_writer_write_lines(writer, HEIGHT, &pixels));
    FAILS(USAGE, ingr_writer_finish(writer));
    ingr_writer_close(writer);
    ingr_close(opened.file);
}

TEST(windows_outside_the_image_are_refused) {
    const Opened opened = open_picture(BYTE_GRAY, 64);
    const ingr_window windows[] = {
        {1, 0, WIDTH, 1}, {0, HEIGHT, 1, 1}, {UINT32_MAX, 0, 2, 1}, {0, 2, 1, UINT32_MAX}};
    const ingr_region regions[] = {
        {-1, 0, 5, 5}, {0, 0, 151, 5}, {0, 0, 0, 5}, {0, strtod("nan", NULL), 5, 5}};
    for (int i = 0; i < 4; i++) {
        FAILS(USAGE, ingr_read_window(opened.image, &windows[i], NULL, buffer, sizeof buffer));
        FAILS(USAGE,
              ingr_read_scaled(opened.image, &regions[i], 2, 2, NULL, buffer, sizeof buffer));
    }
    const ingr_image *image;
    FAILS(USAGE, ingr_get_image(opened.file, 1, &image));
    FAILS(USAGE, ingr_read_lines(opened.image, HEIGHT, 1, NULL, buffer, sizeof buffer));
    FAILS(USAGE, ingr_read_tile(opened.image, 6, NULL, buffer, sizeof buffer));
    FAILS(USAGE, ingr_read_compressed(opened.image, 0, 0, UINT64_MAX, buffer, 2));
    ingr_close(opened.file);
}

TEST(unknown_values_are_refused) {
    const Opened opened = open_picture(BYTE_GRAY, UNTILED);
    const uint32_t second_band = 1;
    const uint32_t size = sizeof(ingr_read_options);
    const ingr_read_options reads[] = {{.size = size, .level = 1},
                                       {.size = size, .frame = 2},
                                       {.size = size, .encoding = 3},
                                       {.size = size, .resampling = 4},
                                       {.size = size, .band_count = 1, .bands = &second_band},
                                       {.size = size, .encoding = INGR_ENCODING_PACKED_BITS}};
    for (int i = 0; i < 6; i++)
        FAILS(USAGE, ingr_read_scaled(opened.image, NULL, 5, 5, &reads[i], buffer, sizeof buffer));
    ingr_file *file;
    const ingr_open_options nine_bits = {.size = sizeof nine_bits, .type10_bits = 9};
    FAILS(USAGE, ingr_open("a.cit", &nine_bits, &file));
    ingr_writer *writer;
    const ingr_write_options no_such_format = {.size = sizeof no_such_format, .format = 4};
    FAILS(USAGE, ingr_writer_open("b", &no_such_format, &writer));
    ingr_image_spec specs[] = {spec_of(BYTE_GRAY, UNTILED), spec_of(BYTE_GRAY, UNTILED),
                               spec_of(BYTE_GRAY, UNTILED), spec_of(BYTE_GRAY, 33)};
    specs[0].sample_type = 10;
    specs[1].has_orientation = 1;
    specs[1].orientation = 8;
    specs[2].tiled = 3;
    for (int i = 0; i < 4; i++) {
        OK(ingr_writer_open_memory(NULL, NULL, &writer));
        FAILS(USAGE, ingr_writer_begin_image(writer, &specs[i]));
        ingr_writer_close(writer);
    }
    ingr_close(opened.file);
}

TEST(structs_may_be_older_or_newer) {
    const Opened opened = open_picture(BYTE_GRAY, UNTILED);
    /* On the heap, so that a memory checker sees any access past their end. */
    uint32_t *older = calloc(3, 4);
    older[0] = 12;
    OK(ingr_read_window(opened.image, &WHOLE, (ingr_read_options *)older, buffer, AREA));
    OK(ingr_get_image_info(opened.image, (ingr_image_info *)older));
    CHECK(older[0] == 12 && older[1] == WIDTH && older[2] == HEIGHT);
    older[0] = 0;
    FAILS(USAGE, ingr_get_image_info(opened.image, (ingr_image_info *)older));
    free(older);

    struct {
        ingr_read_options known;
        uint64_t added;
    } options = {{.size = sizeof options}, 0};
    OK(ingr_read_window(opened.image, &WHOLE, &options.known, buffer, AREA));
    options.added = 1;
    FAILS(UNSUPPORTED, ingr_read_window(opened.image, &WHOLE, &options.known, buffer, AREA));
    options.known.size = UINT32_MAX;
    FAILS(USAGE, ingr_read_window(opened.image, &WHOLE, &options.known, buffer, AREA));
    struct {
        ingr_image_info known;
        uint64_t added;
    } info = {{.size = sizeof info}, 7};
    OK(ingr_get_image_info(opened.image, &info.known));
    CHECK(info.known.width == WIDTH && info.added == 0);
    ingr_close(opened.file);
}

TEST(a_read_callback_may_fail_at_any_call) {
    const ingr_image_spec spec = spec_of(ADAPTIVE_RGB, 64);
    write_file("a.t27", &spec);
    ingr_status status = INGR_ERROR_IO;
    int calls = 0;
    for (; status != INGR_OK; calls++) {
        const ingr_io io = attach(&device, "a.t27");
        device.calls_left = calls;
        ingr_file *file;
        status = ingr_open_io(&io, "remote.t27", NULL, &file);
        if (status == INGR_OK)
            status = ingr_read_window(first_image(file).image, &WHOLE, NULL, buffer, sizeof buffer);
        if (status != INGR_OK) {
            FAILS(IO, status);
            SAYS("remote.t27");
        }
        /* The handle outlives the failure. */
        device.calls_left = -1;
        if (file) check_window(first_image(file).image, &spec, WHOLE);
        ingr_close(file);
        CHECK(device.closes == 1);
    }
    CHECK(calls > 3);
}

static int64_t claim_too_much(void *user, uint64_t offset, void *to, size_t length) {
    (void)user;
    (void)offset;
    (void)to;
    return (int64_t)length + 1;
}

TEST(a_read_callback_that_lies_is_caught) {
    ingr_io io = attach(&device, FIXTURES "/group4.cit");
    io.read_at = claim_too_much;
    ingr_file *file;
    FAILS(IO, ingr_open_io(&io, NULL, NULL, &file));
}

TEST(a_file_may_shrink_while_open) {
    const uint32_t types[] = {BYTE_GRAY, GROUP4, ADAPTIVE_RGB, JPEG_RGB};
    for (int i = 0; i < 8; i++) {
        const uint32_t tile_size = i % 2 ? 64 : UNTILED;
        const Opened opened = open_picture(types[i / 2], tile_size);
        CHECK(truncate("a.cit", opened.info.raw_header_length + 300) == 0);
        const ingr_status status =
            ingr_read_window(opened.image, &WHOLE, NULL, buffer, sizeof buffer);
        CHECK(status == INGR_ERROR_IO || status == INGR_ERROR_MALFORMED);
        SAYS("a.cit");
        ingr_close(opened.file);
    }
}
