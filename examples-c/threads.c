/* threads FILE: counts the dark pixels of an image, with four threads sharing one handle. */
#include <ingr.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 4 };

typedef struct {
    const ingr_image *image;
    uint32_t width, first_row, end_row;
    unsigned long long dark;
    int failed;
} Share;

static void *count_dark(void *argument) {
    Share *share = argument;
    const size_t length = (size_t)share->width * 4;
    uint8_t *row = malloc(length);
    const ingr_read_options options = {.size = sizeof options, .encoding = INGR_ENCODING_RGBA};
    for (uint32_t y = share->first_row; y < share->end_row && !share->failed; y++) {
        share->failed = ingr_read_lines(share->image, y, 1, &options, row, length) != INGR_OK;
        for (size_t at = 0; !share->failed && at < length; at += 4)
            share->dark += row[at + 1] < 128;
    }
    /* Each thread has its own last error. */
    if (share->failed) fprintf(stderr, "%s\n", ingr_last_error());
    free(row);
    return NULL;
}

int main(int argc, char **argv) {
    if (argc != 2) return fputs("usage: threads FILE\n", stderr), 2;
    ingr_file *file;
    const ingr_image *image;
    ingr_image_info info = {.size = sizeof info};
    if (ingr_open(argv[1], NULL, &file) != INGR_OK || ingr_get_image(file, 0, &image) != INGR_OK ||
        ingr_get_image_info(image, &info) != INGR_OK) {
        fprintf(stderr, "%s\n", ingr_last_error());
        ingr_close(file);
        return 1;
    }

    pthread_t threads[THREADS];
    Share shares[THREADS];
    const uint64_t height = info.height;
    for (int i = 0; i < THREADS; i++) {
        shares[i] =
            (Share){image, info.width, height * i / THREADS, height * (i + 1) / THREADS, 0, 0};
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
