#include "support.h"

#include <dirent.h>
#ifdef _WIN32
#include <windows.h>
#endif

uint8_t sample_at(const ingr_image_spec *spec, uint32_t x, uint32_t y, uint32_t band) {
    const uint32_t value = x / 5 * 37 + y / 3 * 11 + x * y / 97 + band * 85;
    return (uint8_t)(spec->sample_type == INGR_SAMPLE_BIT ? value % 3 == 0 : value);
}

ingr_image_spec spec_of(uint32_t data_type, uint32_t tile_size) {
    ingr_type_info type = {.size = sizeof type};
    OK(ingr_get_type_info(data_type, &type));
    return (ingr_image_spec){.size = sizeof(ingr_image_spec),
                             .width = WIDTH,
                             .height = HEIGHT,
                             .band_count = type.band_count,
                             .sample_type = type.sample_type,
                             .data_type = data_type,
                             .tiled = tile_size ? INGR_YES : INGR_NO,
                             .tile_size = tile_size};
}

ingr_pixels picture(const ingr_image_spec *spec, ingr_window window) {
    static uint8_t samples[4 * AREA];
    size_t length = 0;
    for (uint32_t y = window.y; y < window.y + window.height; y++)
        for (uint32_t x = window.x; x < window.x + window.width; x++)
            for (uint32_t band = 0; band < spec->band_count; band++)
                samples[length++] = sample_at(spec, x, y, band);
    return (ingr_pixels){.size = sizeof(ingr_pixels), .data = samples, .length = length};
}

ingr_status write_picture(ingr_writer *writer, const ingr_image_spec *spec) {
    ingr_status status = ingr_writer_begin_image(writer, spec);
    while (status == INGR_OK) {
        ingr_window window;
        status = ingr_writer_next_window(writer, &window);
        if (status != INGR_OK || window.width == 0) break;
        const ingr_pixels pixels = picture(spec, window);
        status = ingr_writer_write_upright(writer, &window, &pixels);
    }
    return status;
}

void write_file(const char *path, const ingr_image_spec *spec) {
    ingr_writer *writer;
    OK(ingr_writer_open(path, NULL, &writer));
    OK(write_picture(writer, spec));
    OK(ingr_writer_finish(writer));
    ingr_writer_close(writer);
}

void check_window(const ingr_image *image, const ingr_image_spec *spec, ingr_window window) {
    uint8_t samples[4 * AREA];
    uint8_t *next = samples;
    OK(ingr_read_window(image, &window, NULL, samples, sizeof samples));
    for (uint32_t y = window.y; y < window.y + window.height; y++)
        for (uint32_t x = window.x; x < window.x + window.width; x++)
            for (uint32_t band = 0; band < spec->band_count; band++)
                CHECK(*next++ == sample_at(spec, x, y, band));
}

Opened first_image(ingr_file *file) {
    Opened opened = {file, NULL, {.size = sizeof opened.info}};
    OK(ingr_get_image(file, 0, &opened.image));
    OK(ingr_get_image_info(opened.image, &opened.info));
    return opened;
}

Opened open_file(const char *path, const ingr_open_options *options) {
    ingr_file *file;
    OK(ingr_open(path, options, &file));
    return first_image(file);
}

Opened open_picture(uint32_t data_type, uint32_t tile_size) {
    const ingr_image_spec spec = spec_of(data_type, tile_size);
    write_file("a.cit", &spec);
    return open_file("a.cit", NULL);
}

void check_file(const char *path, const ingr_image_spec *spec) {
    const Opened opened = open_file(path, NULL);
    check_window(opened.image, spec, WHOLE);
    ingr_close(opened.file);
}

int count_files(void) {
    DIR *folder = opendir(".");
    int count = 0;
    while (readdir(folder)) count++;
    closedir(folder);
    /* Less "." and "..". */
    return count - 2;
}

/* Counts a call, and returns whether it is to fail. */
static int gives_out(Device *device) {
    if (device->calls_left == 0) return 1;
    device->calls_left--;
    return 0;
}

static int64_t read_at(void *user, uint64_t offset, void *buffer, size_t length) {
    Device *device = user;
    if (gives_out(device)) return -1;
    if (offset >= device->length) return 0;
    if (length > device->length - offset) length = device->length - offset;
    if (length > device->most_per_read) length = device->most_per_read;
    memcpy(buffer, device->bytes + offset, length);
    return (int64_t)length;
}

static int32_t write_at(void *user, uint64_t offset, const void *bytes, size_t length) {
    Device *device = user;
    if (gives_out(device) || offset + length > sizeof device->bytes) return 1;
    memcpy(device->bytes + offset, bytes, length);
    if (offset + length > device->length) device->length = offset + length;
    return 0;
}

static int64_t get_size(void *user) {
    Device *device = user;
    return gives_out(device) ? -1 : (int64_t)device->length;
}

static int32_t commit(void *user) {
    Device *device = user;
    if (gives_out(device)) return 1;
    device->commits++;
    return 0;
}

static void count_close(void *user) {
    Device *device = user;
    device->closes++;
}

/* The name is UTF-8, as the library takes it. */
static FILE *open_for_reading(const char *path) {
#ifdef _WIN32
    wchar_t wide[4096];
    return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, 4096) ? _wfopen(wide, L"rb") : NULL;
#else
    return fopen(path, "rb");
#endif
}

ingr_io attach(Device *device, const char *path) {
    *device = (Device){.most_per_read = SIZE_MAX, .calls_left = -1};
    if (path) {
        FILE *file = open_for_reading(path);
        CHECK(file);
        device->length = fread(device->bytes, 1, sizeof device->bytes, file);
        CHECK(feof(file) && fclose(file) == 0);
    }
    return (ingr_io){.size = sizeof(ingr_io),
                     .user = device,
                     .read_at = read_at,
                     .get_size = get_size,
                     .write_at = write_at,
                     .commit = commit,
                     .close = count_close};
}
