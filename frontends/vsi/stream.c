#include "stream.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const Host *host;
    void *file;
    uint64_t size;
} Stream;

static int64_t read_at(void *user, uint64_t offset, void *buffer, size_t length) {
    const Stream *stream = user;
    if (stream->host->VSIFSeekL(stream->file, offset, SEEK_SET) != 0) return -1;
    const size_t count = stream->host->VSIFReadL(buffer, 1, length, stream->file);
    /* GDAL does not tell a failure from the end of the file. */
    const int has_stopped_early = count < length && offset + count < stream->size;
    return has_stopped_early ? -1 : (int64_t)count;
}

static int64_t get_size(void *user) {
    Stream *stream = user;
    if (stream->host->VSIFSeekL(stream->file, 0, SEEK_END) != 0) return -1;
    stream->size = stream->host->VSIFTellL(stream->file);
    return (int64_t)stream->size;
}

static void close_stream(void *user) {
    Stream *stream = user;
    stream->host->VSIFCloseL(stream->file);
    free(stream);
}

static int32_t open_sibling(void *user, const char *path, uint32_t create, ingr_io *io) {
    const Stream *stream = user;
    return create || !open_stream(stream->host, path, io);
}

int open_stream(const Host *host, const char *path, ingr_io *io) {
    Stream *stream = calloc(1, sizeof *stream);
    if (!stream) return 0;
    stream->host = host;
    stream->file = host->VSIFOpenL(path, "rb");
    if (!stream->file) {
        free(stream);
        return 0;
    }
    *io = (ingr_io){.size = sizeof *io,
                    .user = stream,
                    .read_at = read_at,
                    .get_size = get_size,
                    .open_sibling = open_sibling,
                    .close = close_stream};
    return 1;
}
