/* save_window FILE OUT.ppm [X Y WIDTH HEIGHT]: saves a window of any file as it is shown. */
#include <ingr.h>
#include <stdio.h>
#include <stdlib.h>

static int fail(const char *message) {
    fprintf(stderr, "%s\n", message);
    return 1;
}

static int save_ppm(const char *path, ingr_window window, const void *rgb, size_t length) {
    FILE *out = fopen(path, "wb");
    if (!out) {
        perror(path);
        return 1;
    }
    fprintf(out, "P6\n%u %u\n255\n", window.width, window.height);
    const size_t written = fwrite(rgb, 1, length, out);
    if (fclose(out) != 0 || written != length) {
        perror(path);
        return 1;
    }
    return 0;
}

static int save(const ingr_image *image, ingr_window window, const char *path) {
    /* RGBA applies palettes and scales samples; we ask for its first three bands. */
    const uint32_t rgb[] = {0, 1, 2};
    const ingr_read_options options = {
        .size = sizeof options, .encoding = INGR_ENCODING_RGBA, .band_count = 3, .bands = rgb};
    size_t length;
    if (ingr_get_buffer_length(image, window.width, window.height, &options, &length) != INGR_OK)
        return fail(ingr_last_error());
    void *pixels = malloc(length);
    if (!pixels) return fail("out of memory");
    int failed;
    if (ingr_read_window(image, &window, &options, pixels, length) == INGR_OK) {
        failed = save_ppm(path, window, pixels, length);
    } else {
        failed = fail(ingr_last_error());
    }
    free(pixels);
    return failed;
}

int main(int argc, char **argv) {
    if (argc != 3 && argc != 7) return fail("usage: save_window FILE OUT.ppm [X Y WIDTH HEIGHT]");
    ingr_file *file;
    const ingr_image *image;
    ingr_image_info info = {.size = sizeof info};
    ingr_status status = ingr_open(argv[1], NULL, &file);
    if (status == INGR_OK) status = ingr_get_image(file, 0, &image);
    if (status == INGR_OK) status = ingr_get_image_info(image, &info);
    int failed;
    if (status == INGR_OK) {
        ingr_window window = {0, 0, info.width, info.height};
        if (argc == 7)
            window = (ingr_window){atoi(argv[3]), atoi(argv[4]), atoi(argv[5]), atoi(argv[6])};
        failed = save(image, window, argv[2]);
    } else {
        failed = fail(ingr_last_error());
    }
    ingr_close(file);
    return failed;
}
