#include "view.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cache_limit.h"
#include "messages.h"
#include "stream.h"

typedef enum {
    SUCCEEDED,
    /* ingr_last_error() says why. */
    LIBRARY_FAILED,
    /* The library has no message for this, but errno may say why. */
    CANNOT_OPEN
} Outcome;

static void warn(void *user, const char *message) {
    const View *view = user;
    if (!view->is_quiet) emit_message(view->host, CE_WARNING, CPLE_APP_DEFINED, message);
}

static Outcome open_image(View *view, const ingr_open_options *options) {
    const char *path = path_in(view->name);
    ingr_io io;
    ingr_close(view->file);
    view->file = NULL;
    errno = 0;
    if (!open_stream(view->host, path, &io)) return CANNOT_OPEN;
    if (ingr_open_io(&io, path, options, &view->file) != INGR_OK) return LIBRARY_FAILED;
    if (ingr_get_image(view->file, view->request.image, &view->image) != INGR_OK)
        return LIBRARY_FAILED;
    return SUCCEEDED;
}

static ingr_status look_around(const View *view, Surroundings *found) {
    return find_surroundings(view->host, path_in(view->name), view->image, view->request.georef,
                             view->has_side_files, found);
}

static void warn_of_side_files(View *view) {
    const ingr_georeferencing *georef = view->surroundings.georef;
    for (uint32_t i = 0; i < georef->warning_count; i++) warn(view, georef->warnings[i]);
    uint32_t holds_crs = 1;
    ingr_geotiff_holds_crs(georef, &holds_crs);
    if (!holds_crs) {
        char message[MESSAGE_SIZE];
        snprintf(
            message, sizeof message,
            "%s: a GeoTIFF cannot hold its coordinate system; GDAL sees it only in an .aux.xml",
            path_in(view->name));
        warn(view, message);
    }
}

static Outcome make_view(View *view) {
    ingr_open_options open = view->request.open;
    open.on_warning = warn;
    open.warning_user = view;
    ingr_geotiff_options options = view->request.view;
    ingr_image_info info = INGR_INIT(ingr_image_info);
    Outcome outcome = open_image(view, &open);
    if (outcome != SUCCEEDED) return outcome;
    if (ingr_get_image_info(view->image, &info) != INGR_OK) return LIBRARY_FAILED;
    const int shows_bits_as_gray = options.gray && info.bands[0].sample_type == INGR_SAMPLE_BIT;
    view->has_side_files = view->request.image == 0 && !shows_bits_as_gray;
    errno = 0;
    if (look_around(view, &view->surroundings) != INGR_OK) return LIBRARY_FAILED;
    /* Side files that cannot be opened seem absent, and the sheet would lie elsewhere. */
    if (errno == EMFILE || errno == ENFILE) return CANNOT_OPEN;
    warn_of_side_files(view);
    options.georeferencing = view->surroundings.georef;
    /* Blended overviews must leave out nodata, which is known only now: open the file again. */
    if (options.georeferencing->has_nodata && options.resampling > INGR_RESAMPLING_NEAREST) {
        open.has_nodata = INGR_YES;
        open.nodata = options.georeferencing->nodata;
        outcome = open_image(view, &open);
        if (outcome != SUCCEEDED) return outcome;
    }
    /* GDAL looks at an .ovr only if a TIFF has no overviews of its own. */
    if (view->surroundings.has_ovr) options.overviews = INGR_NO;
    if (ingr_geotiff_open(view->image, &options, &view->tiff) != INGR_OK) return LIBRARY_FAILED;
    if (ingr_geotiff_get_length(view->tiff, &view->length) != INGR_OK) return LIBRARY_FAILED;
    return SUCCEEDED;
}

static int open_view(View *view, char message[MESSAGE_SIZE]) {
    const Outcome outcome = make_view(view);
    if (outcome == CANNOT_OPEN) {
        const int cause = errno;
        snprintf(message, MESSAGE_SIZE, "%s: cannot open it%s%s", path_in(view->name),
                 cause ? ": " : "", cause ? strerror(cause) : "");
    } else if (outcome == LIBRARY_FAILED) {
        snprintf(message, MESSAGE_SIZE, "%s", ingr_last_error());
    }
    return outcome == SUCCEEDED;
}

static void free_view(View *view) {
    ingr_geotiff_close(view->tiff);
    ingr_georeferencing_close(view->surroundings.georef);
    ingr_close(view->file);
    free(view->name);
    free(view);
}

static int is_same(const View *one, const View *other) {
    return strcmp(one->name, other->name) == 0 &&
           one->request.fingerprint == other->request.fingerprint &&
           one->status.st_ino == other->status.st_ino &&
           one->status.st_size == other->status.st_size &&
           one->status.st_mtime == other->status.st_mtime;
}

static int is_up_to_date(const View *view) {
    Surroundings now = {0};
    const int is_unchanged =
        look_around(view, &now) == INGR_OK && are_alike(&now, &view->surroundings);
    ingr_georeferencing_close(now.georef);
    return is_unchanged;
}

/* The newest open view of the same file and options, if it suits the purpose. */
static View *share_view(const View *wanted, Purpose purpose) {
    Host *host = wanted->host;
    host->CPLCreateOrAcquireMutex(&host->mutex, LOCK_TIMEOUT_SECONDS);
    View *shared = host->views;
    while (shared && !is_same(shared, wanted)) shared = shared->next;
    if (shared) shared->users++;
    host->CPLReleaseMutex(host->mutex);
    if (!shared || purpose == TO_ASK || is_up_to_date(shared)) return shared;
    release_view(shared);
    return NULL;
}

/* Fills in what tells one view from another: the name, the file's status and the options. */
static int identify_view(View *view, const char *name, char message[MESSAGE_SIZE]) {
    view->name = malloc(strlen(name) + 1);
    if (!view->name) return 0;
    strcpy(view->name, name);
    if (view->host->VSIStatExL(path_in(name), &view->status, 0) != 0) return 0;
    if (!S_ISREG(view->status.st_mode)) return 0;
    return parse_request(view->host, name, &view->request, message);
}

/* Lets later handles share the view. */
static void publish_view(View *view) {
    Host *host = view->host;
    const int64_t gdal_cache = host->GDALGetCacheMax64();
    const int is_cache_set = host->CPLGetConfigOption("GDAL_CACHEMAX", NULL) != NULL;
    host->CPLCreateOrAcquireMutex(&host->mutex, LOCK_TIMEOUT_SECONDS);
    follow_gdal_cache(gdal_cache, is_cache_set, &host->cache_limit);
    view->next = host->views;
    host->views = view;
    host->CPLReleaseMutex(host->mutex);
}

View *acquire_view(Host *host, const char *name, Purpose purpose, char message[MESSAGE_SIZE]) {
    View *view = calloc(1, sizeof *view);
    message[0] = 0;
    if (!view) return NULL;
    view->host = host;
    view->is_quiet = purpose != TO_READ;
    view->users = 1;
    if (!identify_view(view, name, message)) {
        free_view(view);
        return NULL;
    }
    View *shared = share_view(view, purpose);
    if (shared || !open_view(view, message)) {
        free_view(view);
        return shared;
    }
    /* A quiet view is not shared, since it has swallowed warnings that a reader should get. */
    if (!view->is_quiet) publish_view(view);
    return view;
}

void release_view(View *view) {
    Host *host = view->host;
    host->CPLCreateOrAcquireMutex(&host->mutex, LOCK_TIMEOUT_SECONDS);
    view->users--;
    const int is_last = view->users == 0;
    View **link = &host->views;
    while (*link && *link != view) link = &(*link)->next;
    if (is_last && *link) *link = view->next;
    host->CPLReleaseMutex(host->mutex);
    if (is_last) free_view(view);
}
