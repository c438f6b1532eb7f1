/* custom_io FILE: decodes a file through callbacks. Replace stdio by an archive or a socket. */
#include <ingr.h>
#include <limits.h>
#include <stdio.h>

static int64_t read_at(void *stream, uint64_t offset, void *buffer, size_t length) {
    if (offset > LONG_MAX || fseek(stream, (long)offset, SEEK_SET) != 0) return -1;
    const size_t count = fread(buffer, 1, length, stream);
    return ferror(stream) ? -1 : (int64_t)count;
}

static int64_t get_size(void *stream) {
    if (fseek(stream, 0, SEEK_END) != 0) return -1;
    return ftell(stream);
}

static void close_stream(void *stream) { fclose(stream); }

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: custom_io FILE\n", stderr);
        return 2;
    }
    FILE *stream = fopen(argv[1], "rb");
    if (!stream) {
        perror(argv[1]);
        return 1;
    }

    /* From here on the library owns the stream, and closes it even if opening fails. */
    const ingr_io io = {.size = sizeof io,
                        .user = stream,
                        .read_at = read_at,
                        .get_size = get_size,
                        .close = close_stream};
    ingr_file *file;
    const ingr_image *image;
    ingr_status status = ingr_open_io(&io, argv[1], NULL, &file);
    if (status == INGR_OK) status = ingr_get_image(file, 0, &image);
    if (status == INGR_OK) status = ingr_verify(image, NULL);
    if (status == INGR_OK) {
        puts("every pixel decodes");
    } else {
        fprintf(stderr, "%s\n", ingr_last_error());
    }
    ingr_close(file);
    return status != INGR_OK;
}
