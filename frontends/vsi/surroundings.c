#include "surroundings.h"

#include <stdlib.h>
#include <string.h>

static const char *setting(const Host *host, const char *path, const char *name,
                           const char *otherwise) {
    return host->VSIGetPathSpecificOption ? host->VSIGetPathSpecificOption(path, name, otherwise)
                                          : host->CPLGetConfigOption(name, otherwise);
}

/* Puts the folder's names into `options`, unless files are to be tried one by one. Returns a list
 * for CSLDestroy. */
static char **list_folder(const Host *host, const char *path, ingr_georef_options *options) {
    static const char *const no_names[] = {NULL};
    const char *is_disabled = setting(host, path, "GDAL_DISABLE_READDIR_ON_OPEN", "NO");
    if (equal_in_any_case(is_disabled, "EMPTY_DIR")) {
        options->names = no_names;
        return NULL;
    }
    if (host->CPLTestBoolean(is_disabled)) return NULL;
    const int limit = atoi(setting(host, path, "GDAL_READDIR_LIMIT_ON_OPEN", "1000"));
    char **names = host->VSIReadDirEx(host->CPLGetDirname(path), limit);
    size_t count = 0;
    while (names && names[count]) count++;
    if (limit <= 0 || count <= (size_t)limit) {
        options->names = (const char *const *)names;
        options->name_count = count;
    }
    return names;
}

static int may_be_listed(const ingr_georef_options *options, const char *name) {
    for (size_t i = 0; i < options->name_count; i++) {
        if (equal_in_any_case(options->names[i], name)) return 1;
    }
    return !options->names;
}

static int has_ovr(const Host *host, const char *path, const ingr_georef_options *options) {
    char *ovr = malloc(strlen(path) + sizeof ".ovr");
    FileStatus status;
    int found = 0;
    for (int in_capitals = 0; ovr && !found && in_capitals < 2; in_capitals++) {
        strcat(strcpy(ovr, path), in_capitals ? ".OVR" : ".ovr");
        found = may_be_listed(options, host->CPLGetFilename(ovr)) &&
                host->VSIStatExL(ovr, &status, STAT_EXISTS) == 0;
    }
    free(ovr);
    return found;
}

ingr_status find_surroundings(const Host *host, const char *path, const ingr_image *image,
                              ingr_georef_options options, int heeds_ovr, Surroundings *found) {
    char **names = list_folder(host, path, &options);
    found->has_ovr = heeds_ovr && has_ovr(host, path, &options);
    const ingr_status status = ingr_find_georeferencing(image, &options, &found->place);
    host->CSLDestroy(names);
    return status;
}

static int is_same_text(const char *one, const char *other) {
    return one && other ? strcmp(one, other) == 0 : one == other;
}

static int are_same_bytes(const void *one, const void *other, size_t size) {
    return size == 0 || memcmp(one, other, size) == 0;
}

int are_alike(const Surroundings *one, const Surroundings *other) {
    const ingr_georeferencing *a = one->place;
    const ingr_georeferencing *b = other->place;
    if (a->warning_count != b->warning_count) return 0;
    for (uint32_t i = 0; i < a->warning_count; i++) {
        if (!is_same_text(a->warnings[i], b->warnings[i])) return 0;
    }
    /* As bytes, since nodata may be NaN. */
    return one->has_ovr == other->has_ovr && a->source == b->source &&
           is_same_text(a->crs, b->crs) && a->has_nodata == b->has_nodata &&
           are_same_bytes(&a->nodata, &b->nodata, sizeof a->nodata) &&
           are_same_bytes(a->geotransform, b->geotransform, sizeof a->geotransform) &&
           a->control_point_count == b->control_point_count &&
           are_same_bytes(a->control_points, b->control_points,
                          a->control_point_count * sizeof *a->control_points);
}
