/* Huge claims and huge files, in a process whose memory and time are capped. */
#include <sys/resource.h>

#include "support.h"

static Device device;

static void cap(rlim_t megabytes) {
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){megabytes << 20, megabytes << 20}) == 0);
    CHECK(setrlimit(RLIMIT_CPU, &(struct rlimit){60, 60}) == 0);
}

static void put(size_t offset, uint32_t value) { memcpy(device.bytes + offset, &value, 4); }

/* The first failure in opening the device's bytes and reading a corner of them. */
static ingr_status try_reading(const ingr_limits *limits) {
    const ingr_open_options options = {.size = sizeof options, .limits = limits};
    uint8_t pixels[64];
    ingr_file *file;
    ingr_status status = ingr_open_memory(device.bytes, device.length, "hostile", &options, &file);
    if (status == INGR_OK)
        status = ingr_read_window(first_image(file).image, &(ingr_window){0, 0, 2, 2}, NULL, pixels,
                                  sizeof pixels);
    ingr_close(file);
    return status;
}

/* Offsets in the header, and for the last, in the tile directory. */
enum { PIXELS_PER_LINE = 184, LINE_COUNT = 188, TILE_SIZE = 120 };

TEST(capped_huge_claims_are_refused) {
    cap(64);
    attach(&device, FIXTURES "/group4.cit");
    put(PIXELS_PER_LINE, 2000000000);
    FAILS(LIMIT, try_reading(NULL));
    SAYS("line_width");

    attach(&device, FIXTURES "/group4.tg4");
    const size_t words_to_follow = device.bytes[2] + 256u * device.bytes[3];
    const size_t directory = 2 * (words_to_follow + 2);
    put(directory + TILE_SIZE, 1 << 30);
    FAILS(LIMIT, try_reading(NULL));
    SAYS("tile_size");
    put(directory + TILE_SIZE, 32);
    put(PIXELS_PER_LINE, 2000000);
    put(LINE_COUNT, 2000000);
    FAILS(LIMIT, try_reading(NULL));
    SAYS("tile_count");
    put(PIXELS_PER_LINE, 128000);
    put(LINE_COUNT, 128000);
    FAILS(MALFORMED, try_reading(NULL));
    SAYS("hostile");
}

TEST(capped_any_word_of_a_header_may_be_huge) {
    cap(64);
    const char *const paths[] = {FIXTURES "/group4.tg4", FIXTURES "/palette.crl",
                                 FIXTURES "/color.cmp",  FIXTURES "/color.rla",
                                 FIXTURES "/mapped.p",   FIXTURES "/mapped.p.Z"};
    int refused = 0;
    for (int i = 0; i < 6; i++) {
        attach(&device, paths[i]);
        for (size_t offset = 0; offset + 4 <= device.length; offset += 2) {
            uint32_t original;
            memcpy(&original, device.bytes + offset, 4);
            /* Huge as text ("9999"), or as a number in either byte order. */
            put(offset, offset % 4 ? 0x39393939 : 0x7FFFFF7F);
            const ingr_status status = try_reading(NULL);
            CHECK(status != INGR_ERROR_INTERNAL && status != INGR_ERROR_OUT_OF_MEMORY);
            if (status != INGR_OK) refused++;
            put(offset, original);
        }
    }
    CHECK(refused > 100);
}

TEST(capped_failed_allocation_is_an_error) {
    cap(64);
    ingr_limits limits = {.size = sizeof limits};
    OK(ingr_get_default_limits(&limits));
    limits.line_width = UINT64_MAX;
    limits.memory_bytes = UINT64_MAX;
    attach(&device, FIXTURES "/group4.cit");
    put(PIXELS_PER_LINE, 200000000);
    FAILS(OUT_OF_MEMORY, try_reading(&limits));
    SAYS("hostile");
}

TEST(capped_ten_gigapixels_are_an_ordinary_file) {
    enum { SIDE = 100000 };
    static uint8_t line[SIDE / 8];
    cap(128);
    for (uint32_t tile_size = 0; tile_size <= 512; tile_size += 512) {
        ingr_image_spec spec = spec_of(GROUP4, tile_size);
        spec.width = SIDE;
        spec.height = SIDE;
        const ingr_pixels pixels = {.size = sizeof pixels,
                                    .encoding = INGR_ENCODING_PACKED_BITS,
                                    .data = line,
                                    .length = sizeof line};
        ingr_writer *writer;
        OK(ingr_writer_open("huge.cit", NULL, &writer));
        OK(ingr_writer_begin_image(writer, &spec));
        for (uint32_t y = 0; y < SIDE; y++) {
            line[y / 8] = (uint8_t)(0x80 >> y % 8);
            OK(ingr_writer_write_lines(writer, 1, &pixels));
            line[y / 8] = 0;
        }
        OK(ingr_writer_finish(writer));
        ingr_writer_close(writer);

        const Opened opened = open_file("huge.cit", NULL);
        const ingr_read_options ink = {.size = sizeof ink, .resampling = INGR_RESAMPLING_INK};
        uint8_t corner[100];
        uint8_t preview[100];
        OK(ingr_read_window(opened.image, &(ingr_window){SIDE - 10, SIDE - 10, 10, 10}, NULL,
                            corner, 100));
        OK(ingr_read_scaled(opened.image, NULL, 10, 10, &ink, preview, 100));
        for (int i = 0; i < 100; i++) {
            const int is_on_diagonal = i / 10 == i % 10;
            CHECK(corner[i] == is_on_diagonal && preview[i] == corner[i]);
        }
        ingr_close(opened.file);
    }
}

/* The most that the process has held since the last call, less what it held then, in MiB. */
static long growth_of_resident_memory(void) {
    static long before;
    long peak = 0;
    long now = 0;
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status)) {
        sscanf(line, "VmHWM: %ld", &peak);
        sscanf(line, "VmRSS: %ld", &now);
    }
    fclose(status);
    FILE *reset = fopen("/proc/self/clear_refs", "w");
    CHECK(reset && fputs("5", reset) >= 0 && fclose(reset) == 0);
    const long growth = (peak - before) / 1024;
    before = now;
    return growth;
}

static void write_blank_page(ingr_writer *writer, uint32_t width, uint32_t height) {
    static uint8_t line[8000];
    const ingr_pixels pixels = {.size = sizeof pixels, .data = line, .length = sizeof line};
    ingr_image_spec spec = spec_of(ADAPTIVE_GRAY, UNTILED);
    spec.width = width;
    spec.height = height;
    OK(ingr_writer_begin_image(writer, &spec));
    for (uint32_t y = 0; y < height; y++) OK(ingr_writer_write_lines(writer, 1, &pixels));
}

TEST(capped_resident_memory_keeps_to_the_limit) {
    enum { PAGES = 24, LINES = 4000, SIDE = 6000, LIMIT_MB = 16 };
    ingr_writer *writer;
    OK(ingr_writer_open("pages.c29", NULL, &writer));
    for (uint32_t page = 0; page < PAGES; page++)
        write_blank_page(writer, 2000 + 171 * page, LINES);
    OK(ingr_writer_finish(writer));
    ingr_writer_close(writer);

    const ingr_limits limits = {.size = sizeof limits, .memory_bytes = LIMIT_MB << 20};
    const ingr_open_options options = {.size = sizeof options, .limits = &limits};
    const size_t length = (size_t)SIDE * SIDE;
    uint8_t *pixels = malloc(length);
    memset(pixels, 1, length);
    growth_of_resident_memory();
    const Opened opened = open_file("pages.c29", &options);
    for (uint32_t page = 0; page < PAGES; page++) {
        const ingr_image *image;
        OK(ingr_get_image(opened.file, page, &image));
        for (uint32_t step = 0; step < 3 * LINES / 500; step++) {
            const ingr_window screen = {100 * (step % 3), 500 * (step / 3), 800, 500};
            OK(ingr_read_window(image, &screen, NULL, pixels, length));
        }
    }
    CHECK(growth_of_resident_memory() < LIMIT_MB);

    const ingr_region overhanging = {-1, 0, 2001, LINES};
    OK(ingr_read_region(opened.image, &overhanging, SIDE, SIDE, NULL, pixels, length));
    CHECK(growth_of_resident_memory() < LIMIT_MB);
    ingr_close(opened.file);
    free(pixels);
}
