/* The entry points, and the file system /vsiingr/: our files as GeoTIFFs, and their side files. */
#include "host.h"
/* After host.h. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "aux_xml.h"
#include "messages.h"
#include "probe.h"
#include "view.h"

static const char PREFIX[] = "/vsiingr/";
static const char AUX_XML[] = ".aux.xml";
static const char MESSAGES[] = ":messages";
enum { WRITE_PERMISSIONS = 0222 };

/* A view, the text of an .aux.xml or of the messages, or else another side file as it is. */
typedef struct {
    Host *host;
    View *view;
    char *text;
    void *side_file;
    uint64_t position;
    uint64_t length;
    int is_at_end;
} Handle;

/* Whether the name's first `length` letters end so, in any case. */
static int ends_in(const char *name, size_t length, const char *ending) {
    char tail[16] = "";
    const size_t size = strlen(ending);
    if (length <= size) return 0;
    memcpy(tail, name + length - size, size);
    return equal_in_any_case(tail, ending);
}

/* The length of the name without the endings that GDAL adds for side files. */
static size_t without_side_endings(const char *name) {
    const char *const endings[] = {AUX_XML, ".ovr", ".msk", ".aux"};
    size_t length = strlen(name);
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        if (ends_in(name, length, endings[i])) length -= strlen(endings[i]);
    }
    return length;
}

static int is_side_file(const char *name) { return without_side_endings(name) < strlen(name); }

/* GDAL opens this one unasked, and would take our refusal of it for the sheet's failure. */
static int is_tab(const char *name) { return ends_in(name, strlen(name), ".tab"); }

/* Gives a side file's status and its view, if it is there and is about the pixels of that view. */
static View *find_side_file(Host *host, const char *name, FileStatus *status) {
    if (host->VSIStatExL(path_in(name), status, 0) != 0) return NULL;
    const size_t length = without_side_endings(name);
    char *sheet_name = calloc(length + 1, 1);
    if (!sheet_name) return NULL;
    memcpy(sheet_name, name, length);
    char message[MESSAGE_SIZE];
    View *view = acquire_view(host, sheet_name, TO_ASK, message);
    free(sheet_name);
    if (!view || view->has_side_files) return view;
    release_view(view);
    return NULL;
}

static int stat_file(void *host, const char *name, FileStatus *status, int flags) {
    char message[MESSAGE_SIZE];
    View *view = NULL;
    if (is_side_file(name)) {
        view = find_side_file(host, name, status);
    } else if (!is_tab(name)) {
        const int wants_size = flags == 0 || (flags & STAT_SIZE);
        view = acquire_view(host, name, wants_size ? TO_MEASURE : TO_ASK, message);
        if (view) {
            *status = view->status;
            status->st_size = (int64_t)view->length;
            status->st_mode &= ~(unsigned)WRITE_PERMISSIONS;
        }
    }
    if (!view) {
        errno = ENOENT;
        return -1;
    }
    release_view(view);
    return 0;
}

static void open_side_file(const char *name, Handle *handle) {
    FileStatus status;
    View *view = find_side_file(handle->host, name, &status);
    if (!view) return;
    handle->length = (uint64_t)status.st_size;
    if (equal_in_any_case(name + without_side_endings(name), AUX_XML)) {
        handle->text =
            read_aux_xml(handle->host, path_in(name), handle->length, view->surroundings.georef);
    } else {
        handle->side_file = handle->host->VSIFOpenL(path_in(name), "rb");
    }
    release_view(view);
}

static void *open_file(void *user, const char *name, const char *access) {
    Host *host = user;
    char message[MESSAGE_SIZE] = "";
    if (strpbrk(access, "wa+")) {
        host->CPLError(CE_FAILURE, CPLE_NO_WRITE_ACCESS, "%s%s: %s is read-only", PREFIX, name,
                       PREFIX);
        errno = EROFS;
        return NULL;
    }
    Handle *handle = malloc(sizeof *handle);
    if (!handle) return NULL;
    *handle = (Handle){.host = host};
    if (strcmp(name, MESSAGES) == 0) {
        handle->text = take_messages(host, &handle->length);
    } else if (is_side_file(name)) {
        open_side_file(name, handle);
    } else if (!is_tab(name)) {
        handle->view = acquire_view(host, name, TO_READ, message);
        if (handle->view) handle->length = handle->view->length;
    }
    if (handle->view || handle->text || handle->side_file) return handle;
    free(handle);
    if (message[0]) emit_message(host, CE_FAILURE, CPLE_OPEN_FAILED, message);
    errno = message[0] ? EIO : ENOENT;
    return NULL;
}

static uint64_t position(void *file) { return ((Handle *)file)->position; }

static int seek(void *file, uint64_t offset, int whence) {
    Handle *handle = file;
    uint64_t base = 0;
    if (whence == SEEK_CUR) base = handle->position;
    if (whence == SEEK_END) base = handle->length;
    handle->position = base + offset;
    handle->is_at_end = 0;
    return 0;
}

static size_t read_text(const Handle *handle, void *buffer, size_t wanted) {
    if (handle->position >= handle->length) return 0;
    const uint64_t left = handle->length - handle->position;
    const size_t count = left < wanted ? (size_t)left : wanted;
    if (count > 0) memcpy(buffer, handle->text + handle->position, count);
    return count;
}

static size_t read_side_file(const Handle *handle, void *buffer, size_t wanted) {
    const Host *host = handle->host;
    if (host->VSIFSeekL(handle->side_file, handle->position, SEEK_SET) != 0) return 0;
    return host->VSIFReadL(buffer, 1, wanted, handle->side_file);
}

static size_t read_view(const Handle *handle, void *buffer, size_t wanted) {
    size_t count = 0;
    const ingr_status status =
        ingr_geotiff_read(handle->view->tiff, handle->position, buffer, wanted, &count);
    if (status != INGR_OK) emit_message(handle->host, CE_FAILURE, CPLE_FILE_IO, ingr_last_error());
    return count;
}

static size_t read_items(void *file, void *buffer, size_t size, size_t count) {
    Handle *handle = file;
    if (size == 0 || count > SIZE_MAX / size) return 0;
    const size_t wanted = size * count;
    size_t done;
    if (handle->text) {
        done = read_text(handle, buffer, wanted);
    } else if (handle->side_file) {
        done = read_side_file(handle, buffer, wanted);
    } else {
        done = read_view(handle, buffer, wanted);
    }
    handle->position += done;
    handle->is_at_end = done < wanted && handle->position >= handle->length;
    return done / size;
}

static int is_at_end(void *file) { return ((Handle *)file)->is_at_end; }

static int flush(void *file) {
    (void)file;
    return 0;
}

static int close_file(void *file) {
    Handle *handle = file;
    if (handle->view) release_view(handle->view);
    if (handle->side_file) handle->host->VSIFCloseL(handle->side_file);
    free(handle->text);
    free(handle);
    return 0;
}

static int install(const Host *found) {
    int is_installed = 0;
    char **prefixes = found->VSIGetFileSystemsPrefixes();
    for (char **prefix = prefixes; prefix && *prefix; prefix++)
        is_installed |= strcmp(*prefix, PREFIX) == 0;
    found->CSLDestroy(prefixes);
    if (is_installed) return 1;

    /* GDAL keeps both for ever. */
    Callbacks *callbacks = found->VSIAllocFilesystemPluginCallbacksStruct();
    Host *host = malloc(sizeof *host);
    if (!callbacks || !host) {
        free(host);
        return 0;
    }
    *host = *found;
    *callbacks = (Callbacks){.user = host,
                             .stat = stat_file,
                             .open = open_file,
                             .tell = position,
                             .seek = seek,
                             .read = read_items,
                             .eof = is_at_end,
                             .flush = flush,
                             .close = close_file};
    return host->VSIInstallPluginHandler(PREFIX, callbacks) == 0;
}

/* For programs that load us themselves. Returns whether some GDAL now has the file system. */
EXPORT int ingr_vsi_register(void) {
    prepare_probes();
    return for_each_host(install) > 0;
}

EXPORT void GDALRegisterMe(void) { ingr_vsi_register(); }

EXPORT void GDALRegister_VSIINGR(void) { ingr_vsi_register(); }
