/* What the files beside a sheet mean for its view. */
#ifndef INGR_VSI_SURROUNDINGS_H
#define INGR_VSI_SURROUNDINGS_H

#include "request.h"

typedef struct {
    /* For ingr_georeferencing_close. */
    const ingr_georeferencing *georef;
    int has_ovr;
} Surroundings;

/* Lists the folder as far as GDAL's settings allow. */
ingr_status find_surroundings(const Host *host, const char *path, const ingr_image *image,
                              ingr_georef_options options, int heeds_ovr, Surroundings *found);
/* Whether they make the same view, with the same warnings. */
int are_alike(const Surroundings *one, const Surroundings *other);

#endif
