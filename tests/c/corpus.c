/* Files that other software wrote, against the checksums that come with them. */
#include "support.h"

static uint32_t crc32(const uint8_t *bytes, size_t length) {
    const uint32_t polynomial = 0xEDB88320;
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? polynomial : 0);
    }
    return ~crc;
}

static uint32_t checksum(const ingr_image *image, uint32_t frame) {
    ingr_level_info level = {.size = sizeof level};
    const ingr_read_options options = {.size = sizeof options, .frame = frame};
    size_t length;
    OK(ingr_get_level_info(image, 0, frame, &level));
    OK(ingr_get_buffer_length(image, level.width, level.height, &options, &length));
    uint8_t *pixels = malloc(length);
    OK(ingr_read_lines(image, 0, level.height, &options, pixels, length));
    const uint32_t crc = crc32(pixels, length);
    free(pixels);
    return crc;
}

static Opened open_corpus(const char *name) {
    char path[4096];
    require_corpus();
    snprintf(path, sizeof path, "%s/%s", CORPUS, name);
    return open_file(path, NULL);
}

TEST(corpus_has_the_expected_pixels) {
    require_corpus();
    FILE *table = fopen(CORPUS "/expected.tsv", "r");
    CHECK(table);
    char name[100];
    char stored[9];
    unsigned width;
    unsigned height;
    unsigned bands;
    unsigned upright;
    unsigned count = 0;
    CHECK(fscanf(table, "%*[^\n]") == 0);
    while (fscanf(table, "%99s %u %u %u %*s %x %8s", name, &width, &height, &bands, &upright,
                  stored) == 6) {
        puts(name);
        const Opened opened = open_corpus(name);
        CHECK(opened.info.width == width && opened.info.height == height);
        CHECK(opened.info.band_count == bands);
        CHECK(checksum(opened.image, INGR_FRAME_UPRIGHT) == upright);
        CHECK(*stored == '-' ||
              checksum(opened.image, INGR_FRAME_STORED) == strtoul(stored, NULL, 16));
        ingr_close(opened.file);
        count++;
    }
    CHECK(feof(table) && count >= 23);
    fclose(table);
}

static double mean_squared_error(const char *jpeg, const char *twin) {
    static uint8_t pixels[2][200 * 150 * 3];
    const Opened opened[] = {open_corpus(jpeg), open_corpus(twin)};
    const ingr_image_info info = opened[1].info;
    const ingr_window window = {0, 0, info.width, info.height};
    for (int i = 0; i < 2; i++) {
        OK(ingr_read_window(opened[i].image, &window, NULL, pixels[i], sizeof pixels[i]));
        ingr_close(opened[i].file);
    }
    const size_t count = (size_t)info.width * info.height * info.band_count;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        const int difference = pixels[0][i] - pixels[1][i];
        sum += difference * difference;
    }
    return sum / (double)count;
}

TEST(corpus_jpeg_is_close_to_its_twin) {
    /* A PSNR of 27.5 dB and of 21.4 dB. */
    CHECK(mean_squared_error("ingr/frmt30.cot", "ingr/frmt02.cot") <= 115.6);
    CHECK(mean_squared_error("ingr/frmt31.cot", "ingr/frmt28.cot") <= 471.0);
}

TEST(corpus_has_the_expected_georeferencing_and_colors) {
    const Opened georeferenced = open_corpus("ingr/uint32.cot");
    const Opened bilevel = open_corpus("ingr/frmt24.cit");
    const double expected[] = {440690, 60, 0, 3751290, 0, -60};
    ingr_level_info level = {.size = sizeof level};
    OK(ingr_get_level_info(georeferenced.image, 0, INGR_FRAME_UPRIGHT, &level));
    for (int i = 0; i < 6; i++) CHECK(level.geotransform[i] == expected[i]);
    CHECK(bilevel.info.palette_count == 2 &&
          !memcmp(bilevel.info.palette, "\0\0\0\xFF\xFF\xFF", 6));
    ingr_close(georeferenced.file);
    ingr_close(bilevel.file);
}
