/* Tells a file browser what a file holds, without making a view of it. */
#include "probe.h"

#include "stream.h"
/* After host.h. */
#include <string.h>

static Host first_host;

static int remember(const Host *host) {
    if (!first_host.VSIFOpenL) first_host = *host;
    return 1;
}

void prepare_probes(void) { for_each_host(remember); }

static int is_virtual(const char *path) {
    return first_host.VSIFOpenL && strncmp(path, "/vsi", 4) == 0;
}

static int is_ours(const char *path) {
    uint32_t format = INGR_FORMAT_NONE;
    ingr_io io;
    if (!is_virtual(path)) {
        ingr_identify_path(path, &format);
    } else if (open_stream(&first_host, path, &io)) {
        ingr_identify_io(&io, path, &format);
    }
    return format != INGR_FORMAT_NONE;
}

/* NULL on failure. As much of a damaged file as a view would show. */
static ingr_file *open_quietly(const char *path) {
    ingr_open_options options = INGR_INIT(ingr_open_options);
    options.salvage = INGR_YES;
    ingr_file *file = NULL;
    ingr_io io;
    if (!is_virtual(path)) {
        ingr_open(path, &options, &file);
    } else if (open_stream(&first_host, path, &io)) {
        ingr_open_io(&io, path, &options, &file);
    }
    return file;
}

static uint8_t is_image_bilevel(const ingr_file *file, uint32_t index) {
    const ingr_image *image;
    ingr_image_info info = INGR_INIT(ingr_image_info);
    if (!file || ingr_get_image(file, index, &image) != INGR_OK) return 0;
    if (ingr_get_image_info(image, &info) != INGR_OK) return 0;
    return info.bands[0].sample_type == INGR_SAMPLE_BIT;
}

/* Returns the count of images in a file: 0 if the file is not ours, and 1 if it does not open. For
 * the first `capacity` images, `is_bilevel` gets whether each is bi-level. After ingr_vsi_register,
 * the path may be one of GDAL's own, such as /vsizip/. */
EXPORT uint32_t ingr_vsi_probe(const char *path, uint8_t *is_bilevel, uint32_t capacity) {
    if (!is_ours(path)) return 0;
    ingr_file *file = open_quietly(path);
    ingr_file_info info = INGR_INIT(ingr_file_info);
    uint32_t count = 1;
    if (file && ingr_get_file_info(file, &info) == INGR_OK) count = info.image_count;
    for (uint32_t i = 0; i < count && i < capacity; i++) is_bilevel[i] = is_image_bilevel(file, i);
    ingr_close(file);
    return count;
}
