/* Each way to open a file and to read from it. */
#include "support.h"

static Device device;

TEST(opens_by_path_memory_and_callbacks) {
    const ingr_image_spec spec = spec_of(GROUP4, UNTILED);
    write_file("plan \xC3\xA9.cit", &spec);
    check_file("plan \xC3\xA9.cit", &spec);
    const ingr_io io = attach(&device, "plan \xC3\xA9.cit");
    device.most_per_read = 7;
    ingr_file *files[2];
    OK(ingr_open_memory(device.bytes, device.length, NULL, NULL, &files[0]));
    OK(ingr_open_io(&io, NULL, NULL, &files[1]));
    for (int i = 0; i < 2; i++) {
        check_window(first_image(files[i]).image, &spec, WHOLE);
        ingr_close(files[i]);
    }
    CHECK(device.closes == 1);
}

TEST(identifies_by_content) {
    const char *const paths[] = {FIXTURES "/group4.cit", FIXTURES "/color.rla",
                                 FIXTURES "/mapped.p.Z"};
    const uint32_t formats[] = {INGR_FORMAT_INGR, INGR_FORMAT_RLA, INGR_FORMAT_IMG};
    for (int i = 0; i < 3; i++) {
        uint32_t by_path;
        uint32_t by_io;
        const ingr_io io = attach(&device, paths[i]);
        OK(ingr_identify_path(paths[i], &by_path));
        OK(ingr_identify_io(&io, NULL, &by_io));
        CHECK(by_path == formats[i] && by_io == formats[i] && device.closes == 1);
        CHECK(ingr_identify(device.bytes, INGR_HEAD_LENGTH) == formats[i]);
    }
    ingr_file *file;
    attach(&device, NULL);
    CHECK(ingr_identify(device.bytes, INGR_HEAD_LENGTH) == INGR_FORMAT_NONE);
    FAILS(NOT_RECOGNIZED, ingr_open_memory(device.bytes, 4096, "zeros.cit", NULL, &file));
    SAYS("zeros.cit");
    FAILS(IO, ingr_open("absent.cit", NULL, &file));
    SAYS("absent.cit");
}

TEST(describes_an_image) {
    const Opened opened = open_file(FIXTURES "/group4.cit", NULL);
    const ingr_image_info info = opened.info;
    CHECK(info.width == 45 && info.height == 37 && info.orientation == 0 && info.dpi == 400);
    CHECK(info.data_type == GROUP4 && info.bands[0].sample_type == INGR_SAMPLE_BIT);
    CHECK(info.header->pixels_per_line == 37 && info.header->device_resolution == -400);
    CHECK(strcmp(info.header->description, "group4.cit") == 0);
    CHECK(info.raw_header_length == 2u * (info.header->words_to_follow + 2u) &&
          info.raw_header[1] == 9);
    CHECK(info.packet_count >= 1 && info.overview_count == 1);
    ingr_level_info overview = {.size = sizeof overview};
    OK(ingr_get_level_info(opened.image, 1, INGR_FRAME_UPRIGHT, &overview));
    CHECK(overview.width < 45 && overview.has_geotransform && overview.geotransform[0] == 440720);
    ingr_close(opened.file);
}

TEST(reads_chosen_bands_with_strides) {
    const ingr_image_spec spec = spec_of(ADAPTIVE_RGB, UNTILED);
    const Opened opened = open_picture(ADAPTIVE_RGB, UNTILED);
    const uint32_t bands[] = {2, 0};
    const ingr_read_options options = {.size = sizeof options,
                                       .band_count = 2,
                                       .bands = bands,
                                       .pixel_stride = 2,
                                       .line_stride = 32,
                                       .band_stride = 160};
    enum { UNTOUCHED = 0xEE };
    uint8_t planes[2][5][16][2];
    memset(planes, UNTOUCHED, sizeof planes);
    OK(ingr_read_window(opened.image, &(ingr_window){30, 40, 10, 5}, &options, planes,
                        sizeof planes));
    for (uint32_t band = 0; band < 2; band++) {
        for (uint32_t y = 0; y < 5; y++) {
            for (uint32_t x = 0; x < 16; x++) {
                const uint8_t expected =
                    x < 10 ? sample_at(&spec, 30 + x, 40 + y, bands[band]) : UNTOUCHED;
                CHECK(planes[band][y][x][0] == expected);
                CHECK(planes[band][y][x][1] == UNTOUCHED);
            }
        }
    }
    ingr_close(opened.file);
}

TEST(reads_bits_packed_and_as_rgba) {
    const ingr_image_spec spec = spec_of(GROUP4, UNTILED);
    const Opened opened = open_picture(GROUP4, UNTILED);
    ingr_read_options options = {.size = sizeof options, .encoding = INGR_ENCODING_PACKED_BITS};
    const ingr_window window = {3, 9, 21, 1};
    uint8_t packed[3];
    uint8_t rgba[21][4];
    OK(ingr_read_window(opened.image, &window, &options, packed, sizeof packed));
    options.encoding = INGR_ENCODING_RGBA;
    OK(ingr_read_window(opened.image, &window, &options, rgba, sizeof rgba));
    for (uint32_t x = 0; x < 21; x++) {
        const int ink = sample_at(&spec, 3 + x, 9, 0);
        CHECK((packed[x / 8] >> (7 - x % 8) & 1) == ink);
        CHECK(rgba[x][0] == (ink ? 0 : 255) && rgba[x][3] == 255);
    }
    ingr_close(opened.file);
}

TEST(reads_tiles_decoded_and_as_stored) {
    const ingr_image_spec spec = spec_of(BYTE_GRAY, 64);
    const Opened opened = open_picture(BYTE_GRAY, 64);
    uint8_t decoded[64 * 64];
    uint8_t stored[64 * 64];
    ingr_window window;
    uint64_t length;
    OK(ingr_get_tile_window(opened.image, 0, INGR_FRAME_UPRIGHT, 5, &window));
    CHECK(window.x == 128 && window.y == 64 && window.width == 22 && window.height == 36);
    OK(ingr_read_tile(opened.image, 5, NULL, decoded, sizeof decoded));
    OK(ingr_get_compressed_length(opened.image, 0, 5, &length));
    CHECK(length == 22 * 36);
    OK(ingr_read_compressed(opened.image, 0, 5, 0, stored, length));
    CHECK(!memcmp(decoded, picture(&spec, window).data, length) &&
          !memcmp(stored, decoded, length));
    ingr_close(opened.file);
}

static uint8_t darkest_in(const ingr_image_spec *spec, ingr_window window) {
    uint8_t darkest = 255;
    for (uint32_t y = window.y; y < window.y + window.height; y++) {
        for (uint32_t x = window.x; x < window.x + window.width; x++) {
            const uint8_t sample = sample_at(spec, x, y, 0);
            if (sample < darkest) darkest = sample;
        }
    }
    return darkest;
}

TEST(reads_scaled) {
    const ingr_image_spec spec = spec_of(BYTE_GRAY, UNTILED);
    const Opened opened = open_picture(BYTE_GRAY, UNTILED);
    ingr_read_options options = {.size = sizeof options};
    uint8_t nearest[20][30];
    uint8_t darkest[20][30];
    OK(ingr_read_scaled(opened.image, NULL, 30, 20, &options, nearest, sizeof nearest));
    options.resampling = INGR_RESAMPLING_INK;
    OK(ingr_read_scaled(opened.image, NULL, 30, 20, &options, darkest, sizeof darkest));
    for (uint32_t y = 0; y < 20; y++) {
        for (uint32_t x = 0; x < 30; x++) {
            CHECK(nearest[y][x] == sample_at(&spec, 5 * x + 2, 5 * y + 2, 0));
            CHECK(darkest[y][x] == darkest_in(&spec, (ingr_window){5 * x, 5 * y, 5, 5}));
        }
    }
    ingr_close(opened.file);
}

static void keep_window(void *kept, const ingr_window *window, const char *message) {
    CHECK(strstr(message, "byte"));
    *(ingr_window *)kept = *window;
}

TEST(salvages_a_cut_file) {
    const ingr_image_spec spec = spec_of(GROUP4, UNTILED);
    write_file("a.cit", &spec);
    attach(&device, "a.cit");
    ingr_open_options options = {.size = sizeof options};
    ingr_file *strict;
    ingr_file *lenient;
    OK(ingr_open_memory(device.bytes, device.length - 1000, "cut.cit", &options, &strict));
    options.salvage = 1;
    OK(ingr_open_memory(device.bytes, device.length - 1000, "cut.cit", &options, &lenient));

    uint8_t pixels[AREA];
    FAILS(MALFORMED, ingr_read_window(first_image(strict).image, &WHOLE, NULL, pixels, AREA));
    SAYS("cut.cit");
    SAYS("line");
    SAYS("byte");
    ingr_window lost = {0};
    OK(ingr_read_window(first_image(lenient).image, &WHOLE, NULL, pixels, AREA));
    OK(ingr_list_damage(first_image(lenient).image, 0, INGR_FRAME_UPRIGHT, keep_window, &lost));
    CHECK(lost.y > 0 && lost.y + lost.height == HEIGHT && lost.width == WIDTH);
    check_window(first_image(strict).image, &spec, (ingr_window){0, 0, WIDTH, lost.y});
    CHECK(!memcmp(pixels, picture(&spec, WHOLE).data, WIDTH * lost.y));
    CHECK(!memchr(pixels + WIDTH * lost.y, 1, WIDTH * lost.height));
    ingr_close(strict);
    ingr_close(lenient);
}

TEST(finds_and_parses_world_files) {
    const char *const names[] = {"b.wld", "a.wld", "A.CIW"};
    const char text[] = "2\n0\n0\n-2\n101\n199\n";
    size_t index;
    double terms[6];
    OK(ingr_find_world_file("maps/a.cit", names, 3, &index));
    OK(ingr_parse_world_file(text, sizeof text - 1, terms));
    CHECK(index == 2 && terms[0] == 100 && terms[3] == 200 && terms[5] == -2);
    OK(ingr_convert_geotransform(terms, INGR_FRAME_STORED, 6, 10, 20));
    CHECK(terms[3] == 160 && terms[5] == 2);
    FAILS(MALFORMED, ingr_parse_world_file(text, 6, terms));
}

TEST(tells_of_data_that_no_image_accounts_for) {
    const ingr_image_spec spec = spec_of(RUN_LENGTH, UNTILED);
    write_file("a.cit", &spec);
    attach(&device, "a.cit");
    ingr_file *file;
    OK(ingr_open_memory(device.bytes, device.length, "a.cit", NULL, &file));
    OK(ingr_check_unused_data(file));
    ingr_close(file);
    const size_t line_count_offset = 188;
    device.bytes[line_count_offset] = HEIGHT / 2;
    OK(ingr_open_memory(device.bytes, device.length, "a.cit", NULL, &file));
    FAILS(MALFORMED, ingr_check_unused_data(file));
    SAYS("belong to no image");
    ingr_close(file);
    FAILS(USAGE, ingr_check_unused_data(NULL));
}
