#include "aux_xml.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Turns every element of this name into spaces, so that the text keeps its length. Returns whether
 * there was one with content. */
static int blank(char *text, const char *name) {
    char start_tag[32];
    char end_tag[32];
    snprintf(start_tag, sizeof start_tag, "<%s", name);
    snprintf(end_tag, sizeof end_tag, "</%s>", name);
    int has_one = 0;
    for (char *start = strstr(text, start_tag); start; start = strstr(start + 1, start_tag)) {
        const char after_name = start[strlen(start_tag)];
        if (!strchr("> \t\r\n", after_name)) continue;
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

static int points_lack_crs(const char *text) {
    static const char attribute[] = "Projection=\"";
    const char *list = strstr(text, "<GCPList");
    if (!list) return 1;
    const char *projection = strstr(list, attribute);
    return !projection || projection[strlen(attribute)] == '"';
}

static void blank_georeferencing(char *text, const ingr_georeferencing *georef) {
    /* Depending on its version, the GeoTIFF driver takes ArcGIS's source points for inches or for
     * pixels, or ignores them. It may also have saved such a misreading beside them. */
    const int is_from_arcgis = blank(text, "GeodataXform");
    if (is_from_arcgis || georef->source != INGR_GEOREF_AUX_XML) {
        blank(text, "GeoTransform");
        blank(text, "GCPList");
    }
    uint32_t flags = 0;
    ingr_get_georef_flags(georef, &flags);
    const int has_other_crs = (flags & INGR_GEOREF_FLAG_OTHER_CRS) != 0;
    const int has_own_crs = is_from_arcgis || georef->source == INGR_GEOREF_POINTS || has_other_crs;
    uint32_t view_holds_crs = 0;
    if (has_own_crs) ingr_geotiff_holds_crs(georef, &view_holds_crs);
    /* Control points with no CRS, or a false one, would make the driver drop the view's CRS. */
    const int lacks_crs = points_lack_crs(text);
    const int has_false_crs = has_other_crs && view_holds_crs;
    if ((lacks_crs && georef->crs) || has_false_crs) blank(text, "GCPList");
    if (view_holds_crs) blank(text, "SRS");
}

char *read_aux_xml(const Host *host, const char *path, uint64_t length,
                   const ingr_georeferencing *georef) {
    if (length >= SIZE_MAX) return NULL;
    void *file = host->VSIFOpenL(path, "rb");
    if (!file) return NULL;
    char *text = calloc((size_t)length + 1, 1);
    if (text && host->VSIFReadL(text, 1, (size_t)length, file) == length) {
        blank_georeferencing(text, georef);
    } else {
        free(text);
        text = NULL;
    }
    host->VSIFCloseL(file);
    return text;
}
