#include "view.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cache_limit.h"
#include "messages.h"
#include "stream.h"

/* A failure that the library has no message for. */
enum { NOT_THERE = -1 };

static void warn(void *user, const char *message) {
    const View *view = user;
    if (!view->is_quiet) report(view->host, CE_WARNING, CPLE_APP_DEFINED, message);
}

static int open_image(View *view, const ingr_open_options *options) {
    const char *path = path_in(view->name);
    ingr_io io;
    ingr_close(view->file);
    view->file = NULL;
    if (!open_stream(view->host, path, &io)) return NOT_THERE;
    return ingr_open_io(&io, path, options, &view->file) ||
           ingr_get_image(view->file, view->request.image, &view->image);
}

static ingr_status look_around(const View *view, Surroundings *found) {
    return find_surroundings(view->host, path_in(view->name), view->image, view->request.georef,
                             view->has_side_files, found);
}

static void warn_of_side_files(View *view) {
    const ingr_georeferencing *place = view->around.place;
    for (uint32_t i = 0; i < place->warning_count; i++) warn(view, place->warnings[i]);
    uint32_t holds_crs = 1;
    ingr_geotiff_holds_crs(place, &holds_crs);
    if (!holds_crs) {
        char message[MESSAGE_SIZE];
        snprintf(
            message, sizeof message,
            "%s: a GeoTIFF cannot hold its coordinate system; GDAL sees it only in an .aux.xml",
            path_in(view->name));
        warn(view, message);
    }
}

static int make_view(View *view) {
    ingr_open_options open = view->request.open;
    open.on_warning = warn;
    open.warning_user = view;
    ingr_geotiff_options options = view->request.view;
    ingr_image_info info = INGR_INIT(ingr_image_info);
    int failed = open_image(view, &open);
    if (failed) return failed;
    if (ingr_get_image_info(view->image, &info)) return 1;
    view->has_side_files =
        view->request.image == 0 && !(options.gray && info.bands[0].sample_type == INGR_SAMPLE_BIT);
    if (look_around(view, &view->around)) return 1;
    warn_of_side_files(view);
    options.georeferencing = view->around.place;
    /* Only now is it known what blended overviews have to leave out. */
    if (options.georeferencing->has_nodata && options.resampling > INGR_RESAMPLING_NEAREST) {
        open.has_nodata = INGR_YES;
        open.nodata = options.georeferencing->nodata;
        if ((failed = open_image(view, &open))) return failed;
    }
    /* GDAL looks at an .ovr only if a TIFF has no overviews of its own. */
    if (view->around.has_ovr) options.overviews = INGR_NO;
    return ingr_geotiff_open(view->image, &options, &view->tiff) ||
           ingr_geotiff_get_length(view->tiff, &view->length);
}

static int open_view(View *view, char message[MESSAGE_SIZE]) {
    const int failed = make_view(view);
    if (failed == NOT_THERE) {
        snprintf(message, MESSAGE_SIZE, "%s: cannot open it", path_in(view->name));
    } else if (failed) {
        snprintf(message, MESSAGE_SIZE, "%s", ingr_last_error());
    }
    return !failed;
}

static void free_view(View *view) {
    ingr_geotiff_close(view->tiff);
    ingr_georeferencing_close(view->around.place);
    ingr_close(view->file);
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

static int is_up_to_date(const View *view) {
    Surroundings now = {0};
    const int is_so = look_around(view, &now) == INGR_OK && are_alike(&now, &view->around);
    ingr_georeferencing_close(now.place);
    return is_so;
}

/* The newest open view of the same file and options, if it suits the purpose. */
static View *share_view(const View *wanted, Purpose purpose) {
    Host *host = wanted->host;
    host->CPLCreateOrAcquireMutex(&host->mutex, 1000);
    View *shared = host->views;
    while (shared && !is_same(shared, wanted)) shared = shared->next;
    if (shared) shared->users++;
    host->CPLReleaseMutex(host->mutex);
    if (!shared || purpose == TO_ASK || is_up_to_date(shared)) return shared;
    release_view(shared);
    return NULL;
}

View *acquire_view(Host *host, const char *name, Purpose purpose, char message[MESSAGE_SIZE]) {
    View *view = calloc(1, sizeof *view);
    message[0] = 0;
    if (!view) return NULL;
    view->host = host;
    view->is_quiet = purpose != TO_READ;
    view->users = 1;
    if (!(view->name = malloc(strlen(name) + 1)) ||
        host->VSIStatExL(path_in(strcpy(view->name, name)), &view->source, 0) != 0 ||
        !S_ISREG(view->source.st_mode) || !parse_request(host, name, &view->request, message)) {
        free_view(view);
        return NULL;
    }
    View *shared = share_view(view, purpose);
    if (shared || !open_view(view, message)) {
        free_view(view);
        return shared;
    }
    /* A quiet view has swallowed warnings that a reader is owed. */
    if (view->is_quiet) return view;

    const int64_t gdal_cache = host->GDALGetCacheMax64();
    const int is_cache_set = host->CPLGetConfigOption("GDAL_CACHEMAX", NULL) != NULL;
    host->CPLCreateOrAcquireMutex(&host->mutex, 1000);
    follow_gdal_cache(gdal_cache, is_cache_set, &host->cache_limit);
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
