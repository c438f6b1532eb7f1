/* A file system of links, which the QGIS plugin follows.
 *
 * QGIS makes a project's paths absolute only after a plugin has seen them, but it keeps a /vsi
 * prefix that is in front. So the plugin puts its own there, and learns the path when GDAL opens
 * it. */
#include "host.h"
/* After host.h. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { PATH_SIZE = 4096 };

/* Puts the path that a name stands for into `target`, and returns whether there is one. */
typedef int (*Follow)(const char *name, char *target, size_t size);

typedef struct Link {
    struct Link *next;
    char *name;
    char *target;
} Link;

static Host gdal;
static char prefix[64];
/* The rest is under gdal.mutex. */
static Link *links;
static Follow current_follower;
/* The plugin is in Python, for whose lock any other thread might wait for ever. */
static int64_t following_thread;

static char *copy_of(const char *text) {
    char *copy = malloc(strlen(text) + 1);
    return copy ? strcpy(copy, text) : NULL;
}

/* Other threads, which draw the layer, then find it without the plugin. */
static void remember(const char *name, const char *target) {
    Link *link = malloc(sizeof *link);
    if (!link) return;
    *link = (Link){.name = copy_of(name), .target = copy_of(target)};
    if (!link->name || !link->target) {
        free(link->name);
        free(link->target);
        free(link);
        return;
    }
    gdal.CPLCreateOrAcquireMutex(&gdal.mutex, LOCK_TIMEOUT_SECONDS);
    link->next = links;
    links = link;
    gdal.CPLReleaseMutex(gdal.mutex);
}

/* The plugin's thread asks the plugin. Any other thread gets what the plugin said last. */
static int find_target(const char *name, char target[PATH_SIZE]) {
    gdal.CPLCreateOrAcquireMutex(&gdal.mutex, LOCK_TIMEOUT_SECONDS);
    const Link *known = links;
    while (known && strcmp(known->name, name) != 0) known = known->next;
    const Follow follower_here = gdal.CPLGetPID() == following_thread ? current_follower : NULL;
    gdal.CPLReleaseMutex(gdal.mutex);

    if (follower_here) {
        if (follower_here(name, target, PATH_SIZE)) {
            if (!known || strcmp(known->target, target) != 0) remember(name, target);
            return 1;
        }
    } else if (known) {
        strcpy(target, known->target);
        return 1;
    }
    errno = ENOENT;
    return 0;
}

static int stat_link(void *user, const char *name, FileStatus *status, int flags) {
    char target[PATH_SIZE];
    (void)user;
    return find_target(name, target) ? gdal.VSIStatExL(target, status, flags) : -1;
}

static void *open_link(void *user, const char *name, const char *access) {
    char target[PATH_SIZE];
    (void)user;
    if (strpbrk(access, "wa+") || !find_target(name, target)) return NULL;
    return gdal.VSIFOpenL(target, "rb");
}

static size_t read_items(void *file, void *buffer, size_t size, size_t count) {
    return gdal.VSIFReadL(buffer, size, count, file);
}

static int install(const Host *found) {
    if (gdal.VSIFOpenL) return 1;
    Callbacks *callbacks = found->VSIAllocFilesystemPluginCallbacksStruct();
    if (!callbacks) return 0;
    gdal = *found;
    *callbacks = (Callbacks){.stat = stat_link,
                             .open = open_link,
                             .tell = gdal.VSIFTellL,
                             .seek = gdal.VSIFSeekL,
                             .read = read_items,
                             .eof = gdal.VSIFEofL,
                             .close = gdal.VSIFCloseL};
    return gdal.VSIInstallPluginHandler(prefix, callbacks) == 0;
}

/* For our QGIS plugin alone. The first call installs the prefix. From now on `follower`, which may
 * be NULL, is asked about the links that this thread opens. Returns whether that will work. */
EXPORT int ingr_vsi_follow_links(const char *wanted_prefix, Follow follower) {
    if (!prefix[0] && strlen(wanted_prefix) < sizeof prefix) strcpy(prefix, wanted_prefix);
    if (!prefix[0]) return 0;
    const int is_installed = gdal.VSIFOpenL != NULL;
    if (!is_installed && for_each_host(install) == 0) return 0;
    gdal.CPLCreateOrAcquireMutex(&gdal.mutex, LOCK_TIMEOUT_SECONDS);
    current_follower = follower;
    following_thread = gdal.CPLGetPID();
    gdal.CPLReleaseMutex(gdal.mutex);
    return 1;
}
