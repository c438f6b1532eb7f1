#include "aux_xml.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Turns every element of this name into spaces, and returns whether there was one. */
static int blank(char *text, const char *name) {
    char start_tag[32], end_tag[32];
    snprintf(start_tag, sizeof start_tag, "<%s", name);
    snprintf(end_tag, sizeof end_tag, "</%s>", name);
    int has_one = 0;
    for (char *start = text; (start = strstr(start, start_tag)); start++) {
        if (!strchr("> \t\r\n", start[strlen(start_tag)])) continue;
        const char *tag_end = strchr(start, '>');
        if (!tag_end) break;
        if (tag_end[-1] == '/') {
            memset(start, ' ', (size_t)(tag_end + 1 - start));
            continue;
        }
        const char *end = strstr(tag_end, end_tag);
        if (!end) break;
        memset(start, ' ', (size_t)(end - start) + strlen(end_tag));
        has_one = 1;
    }
    return has_one;
}

static void blank_georeferencing(char *text, const ingr_georeferencing *place) {
    /* The GeoTIFF driver takes ArcGIS's source points for inches, or for pixels, or passes them
     * over, by its version. It may also have saved such a reading beside them. */
    const int is_from_arcgis = blank(text, "GeodataXform");
    if (is_from_arcgis || place->source != INGR_GEOREF_AUX_XML) {
        blank(text, "GeoTransform");
        blank(text, "GCPList");
    }
    uint32_t flags = 0;
    ingr_get_georef_flags(place, &flags);
    const int has_other_crs = (flags & INGR_GEOREF_FLAG_OTHER_CRS) != 0;
    const int has_own_crs = is_from_arcgis || place->source == INGR_GEOREF_POINTS || has_other_crs;
    uint32_t is_in_view = 0;
    if (has_own_crs) ingr_geotiff_holds_crs(place, &is_in_view);
    /* Points with no system of their own, or a false one, would make it forget the view's. */
    const char *list = strstr(text, "<GCPList");
    const char *projection = list ? strstr(list, "Projection=\"") : NULL;
    const int lacks_crs = !projection || projection[strlen("Projection=\"")] == '"';
    const int has_false_crs = has_other_crs && is_in_view;
    if ((lacks_crs && place->crs) || has_false_crs) blank(text, "GCPList");
    if (is_in_view) blank(text, "SRS");
}

char *read_aux_xml(const Host *host, const char *path, uint64_t length,
                   const ingr_georeferencing *place) {
    void *file = length < SIZE_MAX ? host->VSIFOpenL(path, "rb") : NULL;
    if (!file) return NULL;
    char *text = calloc((size_t)length + 1, 1);
    if (text && host->VSIFReadL(text, 1, (size_t)length, file) == length) {
        blank_georeferencing(text, place);
    } else {
        free(text);
        text = NULL;
    }
    host->VSIFCloseL(file);
    return text;
}
