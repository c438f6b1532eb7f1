/* Pictures, files and callbacks that the C tests share. */
#ifndef INGR_TESTS_SUPPORT_H
#define INGR_TESTS_SUPPORT_H

#include "check.h"

enum { WIDTH = 150, HEIGHT = 100, AREA = WIDTH * HEIGHT };
static const ingr_window WHOLE = {0, 0, WIDTH, HEIGHT};

/* Intergraph's data types. */
enum {
    BYTE_GRAY = 2,
    RUN_LENGTH = 9,
    COLOR_RUN_LENGTH = 10,
    GROUP4 = 24,
    ADAPTIVE_RGB = 27,
    BYTE_RGB = 28,
    ADAPTIVE_GRAY = 29,
    JPEG_RGB = 31
};
/* As a tile size. */
enum { UNTILED = 0 };

/* A sample of the test picture, which has no symmetry. */
uint8_t sample_at(const ingr_image_spec *spec, uint32_t x, uint32_t y, uint32_t band);
/* The picture in a data type, with tiles of this size. */
ingr_image_spec spec_of(uint32_t data_type, uint32_t tile_size);
/* Good until the next call. */
ingr_pixels picture(const ingr_image_spec *spec, ingr_window window);
ingr_status write_picture(ingr_writer *writer, const ingr_image_spec *spec);
void write_file(const char *path, const ingr_image_spec *spec);
void check_window(const ingr_image *image, const ingr_image_spec *spec, ingr_window window);

typedef struct {
    ingr_file *file;
    const ingr_image *image;
    ingr_image_info info;
} Opened;

Opened first_image(ingr_file *file);
Opened open_file(const char *path, const ingr_open_options *options);
/* Writes the picture to a.cit, and opens that. */
Opened open_picture(uint32_t data_type, uint32_t tile_size);
void check_file(const char *path, const ingr_image_spec *spec);
int count_files(void);

/* A file in memory, behind callbacks that can be made to misbehave. */
typedef struct {
    uint8_t bytes[1 << 17];
    size_t length;
    size_t most_per_read;
    /* Calls that succeed before all fail; negative for no limit. */
    int calls_left;
    int commits;
    int closes;
} Device;

/* Empties the device, and fills it from a file unless `path` is NULL. */
ingr_io attach(Device *device, const char *path);

#endif
