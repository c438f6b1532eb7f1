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

/* Without a listing, any name may be there. */
static int may_be_listed(const ingr_georef_options *options, const char *name) {
    for (size_t i = 0; i < options->name_count; i++) {
        if (equal_in_any_case(options->names[i], name)) return 1;
    }
    return !options->names;
}

static int has_ovr(const Host *host, const char *path, const ingr_georef_options *options) {
    const char *const endings[] = {".ovr", ".OVR"};
    char *ovr = malloc(strlen(path) + sizeof ".ovr");
    if (!ovr) return 0;
    FileStatus status;
    int found = 0;
    for (size_t i = 0; !found && i < sizeof endings / sizeof *endings; i++) {
        strcpy(ovr, path);
        strcat(ovr, endings[i]);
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
    const ingr_status status = ingr_find_georeferencing(image, &options, &found->georef);
    host->CSLDestroy(names);
    return status;
}

static int is_same_text(const char *one, const char *other) {
    return one && other ? strcmp(one, other) == 0 : one == other;
}

static int are_same_bytes(const void *one, const void *other, size_t size) {
    return size == 0 || memcmp(one, other, size) == 0;
}

static int have_same_warnings(const ingr_georeferencing *one, const ingr_georeferencing *other) {
    if (one->warning_count != other->warning_count) return 0;
    for (uint32_t i = 0; i < one->warning_count; i++) {
        if (!is_same_text(one->warnings[i], other->warnings[i])) return 0;
    }
    return 1;
}

static int have_same_points(const ingr_georeferencing *one, const ingr_georeferencing *other) {
    if (one->control_point_count != other->control_point_count) return 0;
    const size_t size = one->control_point_count * sizeof *one->control_points;
    return are_same_bytes(one->control_points, other->control_points, size);
}

static int is_same_georeferencing(const ingr_georeferencing *one,
                                  const ingr_georeferencing *other) {
    if (one->source != other->source || !is_same_text(one->crs, other->crs)) return 0;
    if (one->has_nodata != other->has_nodata) return 0;
    /* As bytes, since nodata may be NaN. */
    if (!are_same_bytes(&one->nodata, &other->nodata, sizeof one->nodata)) return 0;
    if (!are_same_bytes(one->geotransform, other->geotransform, sizeof one->geotransform)) return 0;
    return have_same_points(one, other) && have_same_warnings(one, other);
}

int are_alike(const Surroundings *one, const Surroundings *other) {
    return one->has_ovr == other->has_ovr && is_same_georeferencing(one->georef, other->georef);
}
