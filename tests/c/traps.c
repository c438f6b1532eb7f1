/* Things that a caller may well do, and that must mean what they seem to. */
#include "support.h"

static Device device;
static uint8_t buffer[4 * AREA];

TEST(a_size_of_0_stands_for_the_first_struct) {
    const Opened opened = open_picture(BYTE_GRAY, UNTILED);
    const ingr_image_spec spec = spec_of(BYTE_GRAY, UNTILED);
    const ingr_read_options rgba = {.encoding = INGR_ENCODING_RGBA};
    OK(ingr_read_window(opened.image, &WHOLE, &rgba, buffer, sizeof buffer));
    CHECK(buffer[4 * 9 + 2] == sample_at(&spec, 9, 0, 0) && buffer[4 * AREA - 1] == 255);
    ingr_close(opened.file);

    ingr_file *file;
    const ingr_limits limits = {.line_width = WIDTH - 1};
    /* A program of version 1.0 has nothing here, so it must not be looked at. */
    const ingr_open_options options = {.limits = &limits, .text_encoding = "junk"};
    FAILS(LIMIT, ingr_open("a.cit", &options, &file));
}

TEST(no_means_no) {
    const ingr_image_spec spec = spec_of(BYTE_GRAY, UNTILED);
    write_file("a.cot", &spec);
    const ingr_io io = attach(&device, "a.cot");
    device.length -= 100;
    ingr_open_options options = INGR_INIT(ingr_open_options);
    options.salvage = INGR_NO;
    ingr_file *file;
    OK(ingr_open_io(&io, NULL, &options, &file));
    FAILS(MALFORMED, ingr_read_window(first_image(file).image, &WHOLE, NULL, buffer, AREA));
    ingr_close(file);
}

static Opened copy_of(const Opened *source, const ingr_image_spec *spec) {
    ingr_writer *writer;
    OK(ingr_writer_open("copy.cot", NULL, &writer));
    OK(ingr_writer_begin_image(writer, spec));
    OK(ingr_writer_copy_pixels(writer, source->image, NULL, NULL));
    OK(ingr_writer_finish(writer));
    ingr_writer_close(writer);
    return open_file("copy.cot", NULL);
}

static void check_copy(const Opened *source, const ingr_image_spec *spec, uint32_t is_georeferenced,
                       double dpi) {
    const Opened copy = copy_of(source, spec);
    ingr_level_info level = INGR_INIT(ingr_level_info);
    OK(ingr_get_level_info(copy.image, 0, INGR_FRAME_UPRIGHT, &level));
    CHECK(level.has_geotransform == is_georeferenced && copy.info.dpi == dpi &&
          copy.info.dpi_x == dpi);
    ingr_close(copy.file);
}

TEST(clearing_georeferencing_or_resolution_in_a_copys_spec_clears_it) {
    ingr_image_spec spec = spec_of(BYTE_GRAY, UNTILED);
    spec.dpi = 400;
    spec.has_geotransform = INGR_YES;
    memcpy(spec.geotransform, (double[]){5, 2, 0, 9, 0, -2}, sizeof spec.geotransform);
    write_file("a.cot", &spec);
    const Opened source = open_file("a.cot", NULL);
    OK(ingr_get_image_spec(source.image, INGR_FORMAT_NONE, &spec));
    check_copy(&source, &spec, 1, 400);
    spec.dpi = 0;
    check_copy(&source, &spec, 1, 0);
    spec.has_geotransform = 0;
    check_copy(&source, &spec, 0, 0);

    /* A header given to a fresh spec still brings both. */
    ingr_image_spec fresh = spec_of(BYTE_GRAY, UNTILED);
    fresh.header = spec.header;
    check_copy(&source, &fresh, 1, 400);
    fresh.has_geotransform = INGR_NO;
    check_copy(&source, &fresh, 0, 400);
    ingr_close(source.file);
}

TEST(a_refused_io_is_closed) {
    ingr_file *file;
    struct {
        ingr_io known;
        uint64_t added;
    } io = {attach(&device, NULL), 1};
    io.known.size = sizeof io;
    FAILS(UNSUPPORTED, ingr_open_io(&io.known, NULL, NULL, &file));
    io.known.size = 3;
    FAILS(USAGE, ingr_open_io(&io.known, NULL, NULL, &file));
    io.known.size = 0;
    FAILS(NOT_RECOGNIZED, ingr_open_io(&io.known, NULL, NULL, &file));
    CHECK(device.closes == 3);
}

TEST(versions_and_statuses_have_names) {
    char version[32];
    sprintf(version, "%d.%d.%d", INGR_VERSION_MAJOR, INGR_VERSION_MINOR, INGR_VERSION_PATCH);
    CHECK(strcmp(version, ingr_version()) == 0);
#if !INGR_VERSION_AT_LEAST(1, 1) || INGR_VERSION_AT_LEAST(2, 0)
#error "the version test is wrong"
#endif
    CHECK(strcmp(ingr_status_name(INGR_ERROR_LIMIT), "INGR_ERROR_LIMIT") == 0);
    CHECK(strcmp(ingr_status_name(-1), "an unknown status") == 0);
}
