#include "view.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* GDAL's own limit on a listing that it would search for side files. */
enum { MOST_NAMES = 1000 };
/* A failure that the library has no message for. */
enum { NOT_THERE = -1 };

typedef struct {
    Host *host;
    void *file;
    uint64_t size;
} Stream;

static int64_t read_at(void *user, uint64_t offset, void *buffer, size_t length) {
    const Stream *stream = user;
    if (stream->host->VSIFSeekL(stream->file, offset, SEEK_SET) != 0) return -1;
    const size_t count = stream->host->VSIFReadL(buffer, 1, length, stream->file);
    return count < length && offset + count < stream->size ? -1 : (int64_t)count;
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
    Host *host = ((Stream *)user)->host;
    Stream *stream = create ? NULL : calloc(1, sizeof *stream);
    if (!stream || !(stream->file = host->VSIFOpenL(path, "rb"))) return free(stream), 1;
    stream->host = host;
    *io = (ingr_io){.size = sizeof *io,
                    .user = stream,
                    .read_at = read_at,
                    .get_size = get_size,
                    .open_sibling = open_sibling,
                    .close = close_stream};
    return 0;
}

static void warn(void *user, const char *message) {
    const View *view = user;
    if (!view->is_quiet) view->host->CPLError(CE_WARNING, CPLE_APP_DEFINED, "%s", message);
}

static int has_ovr(const Host *host, const char *path) {
    char *name = malloc(strlen(path) + sizeof ".ovr");
    FileStatus status;
    int found = 0;
    for (int in_capitals = 0; name && !found && in_capitals < 2; in_capitals++)
        found = host->VSIStatExL(strcat(strcpy(name, path), in_capitals ? ".OVR" : ".ovr"), &status,
                                 STAT_EXISTS) == 0;
    free(name);
    return found;
}

static ingr_status find_place(View *view, const ingr_image *image,
                              const ingr_georeferencing **place) {
    const Host *host = view->host;
    const char *setting = host->CPLGetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "NO");
    char **names = equal_in_any_case(setting, "NO")
                       ? host->VSIReadDirEx(host->CPLGetDirname(path_in(view->name)), MOST_NAMES)
                       : NULL;
    ingr_georef_options options = view->request.georef;
    size_t count = 0;
    while (names && names[count]) count++;
    if (count <= MOST_NAMES) options.names = (const char *const *)names, options.name_count = count;
    const ingr_status status = ingr_find_georeferencing(image, &options, place);
    host->CSLDestroy(names);
    for (uint32_t i = 0; *place && i < (*place)->warning_count; i++)
        warn(view, (*place)->warnings[i]);
    return status;
}

static int open_image(View *view, const ingr_open_options *options, ingr_file **file,
                      const ingr_image **image) {
    const char *path = path_in(view->name);
    ingr_io io;
    if (open_sibling(&(Stream){.host = view->host}, path, 0, &io) != 0) return NOT_THERE;
    return ingr_open_io(&io, path, options, file) ||
           ingr_get_image(*file, view->request.image, image);
}

static int open_view(View *view, char message[MESSAGE_SIZE]) {
    const char *path = path_in(view->name);
    ingr_open_options open = view->request.open;
    open.on_warning = warn;
    open.warning_user = view;
    ingr_geotiff_options options = view->request.view;
    ingr_image_info info = INGR_INIT(ingr_image_info);
    ingr_file *file = NULL;
    const ingr_image *image;
    int failed = open_image(view, &open, &file, &image);
    if (!failed) failed = find_place(view, image, &options.georeferencing) != INGR_OK;
    /* Only now is it known what blended overviews have to leave out. */
    if (!failed && options.georeferencing->has_nodata &&
        options.resampling > INGR_RESAMPLING_NEAREST) {
        open.has_nodata = INGR_YES;
        open.nodata = options.georeferencing->nodata;
        ingr_close(file);
        file = NULL;
        failed = open_image(view, &open, &file, &image);
    }
    if (!failed) failed = ingr_get_image_info(image, &info) != INGR_OK;
    if (!failed) {
        view->has_side_files = view->request.image == 0 &&
                               !(options.gray && info.bands[0].sample_type == INGR_SAMPLE_BIT);
        /* GDAL looks at an .ovr only if a TIFF has no overviews of its own. */
        if (view->has_side_files && has_ovr(view->host, path)) options.overviews = INGR_NO;
        failed = ingr_geotiff_open(image, &options, &view->tiff) ||
                 ingr_geotiff_get_length(view->tiff, &view->length);
    }
    if (failed == NOT_THERE) {
        snprintf(message, MESSAGE_SIZE, "%s: cannot open it", path);
    } else if (failed) {
        snprintf(message, MESSAGE_SIZE, "%s", ingr_last_error());
    }
    ingr_georeferencing_close(options.georeferencing);
    ingr_close(file);
    return !failed;
}

static void free_view(View *view) {
    ingr_geotiff_close(view->tiff);
    free(view->name);
    free(view);
}

static int is_same(const View *one, const View *other) {
    const Request *a = &one->request, *b = &other->request;
    return strcmp(one->name, other->name) == 0 && a->fingerprint == b->fingerprint &&
           one->source.st_ino == other->source.st_ino &&
           one->source.st_size == other->source.st_size &&
           one->source.st_mtime == other->source.st_mtime;
}

View *acquire_view(Host *host, const char *name, int is_quiet, char message[MESSAGE_SIZE]) {
    View *view = calloc(1, sizeof *view), *shared;
    message[0] = 0;
    if (!view) return NULL;
    view->host = host;
    view->is_quiet = is_quiet;
    view->users = 1;
    if (!(view->name = malloc(strlen(name) + 1)) ||
        host->VSIStatExL(path_in(strcpy(view->name, name)), &view->source, 0) != 0 ||
        !S_ISREG(view->source.st_mode) || !parse_request(host, name, &view->request, message))
        return free_view(view), NULL;

    host->CPLCreateOrAcquireMutex(&host->mutex, 1000);
    for (shared = host->views; shared && !is_same(shared, view);) shared = shared->next;
    if (shared) shared->users++;
    host->CPLReleaseMutex(host->mutex);
    if (shared || !open_view(view, message)) return free_view(view), shared;
    /* A quiet view has swallowed warnings that a reader is owed. */
    if (is_quiet) return view;

    host->CPLCreateOrAcquireMutex(&host->mutex, 1000);
    view->next = host->views;
    host->views = view;
    host->CPLReleaseMutex(host->mutex);
    return view;
}

void release_view(View *view) {
    Host *host = view->host;
    host->CPLCreateOrAcquireMutex(&host->mutex, 1000);
    const int is_last = --view->users == 0;
    View **link = &host->views;
    while (*link && *link != view) link = &(*link)->next;
    if (is_last && *link) *link = view->next;
    host->CPLReleaseMutex(host->mutex);
    if (is_last) free_view(view);
}
