/* threads FILE: counts the dark pixels of an image, with four threads sharing one handle. */
#include <ingr.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 4, RGBA_BYTES = 4, GREEN = 1, MID_GRAY = 128 };

typedef struct {
    const ingr_image *image;
    uint32_t width;
    uint32_t first_row;
    uint32_t end_row;
    unsigned long long dark;
    int failed;
} Share;

static void *count_dark(void *argument) {
    Share *share = argument;
    const size_t length = (size_t)share->width * RGBA_BYTES;
    uint8_t *row = malloc(length);
    const ingr_read_options options = {.size = sizeof options, .encoding = INGR_ENCODING_RGBA};
    for (uint32_t y = share->first_row; y < share->end_row; y++) {
        if (ingr_read_lines(share->image, y, 1, &options, row, length) != INGR_OK) {
            /* Each thread has its own last error. */
            fprintf(stderr, "%s\n", ingr_last_error());
            share->failed = 1;
            break;
        }
        for (size_t offset = 0; offset < length; offset += RGBA_BYTES) {
            if (row[offset + GREEN] < MID_GRAY) share->dark++;
        }
    }
    free(row);
    return NULL;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: threads FILE\n", stderr);
        return 2;
    }
    ingr_file *file;
    const ingr_image *image;
    ingr_image_info info = {.size = sizeof info};
    ingr_status status = ingr_open(argv[1], NULL, &file);
    if (status == INGR_OK) status = ingr_get_image(file, 0, &image);
    if (status == INGR_OK) status = ingr_get_image_info(image, &info);
    if (status != INGR_OK) {
        fprintf(stderr, "%s\n", ingr_last_error());
        ingr_close(file);
        return 1;
    }

    pthread_t threads[THREADS];
    Share shares[THREADS];
    const uint64_t height = info.height;
    for (int i = 0; i < THREADS; i++) {
        shares[i] = (Share){.image = image,
                            .width = info.width,
                            .first_row = height * i / THREADS,
                            .end_row = height * (i + 1) / THREADS};
        if (pthread_create(&threads[i], NULL, count_dark, &shares[i]) != 0) return 1;
    }
    unsigned long long dark = 0;
    int failed = 0;
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        dark += shares[i].dark;
        failed |= shares[i].failed;
    }
    ingr_close(file);
    if (!failed) printf("%llu dark pixels\n", dark);
    return failed;
}
