/* A sheet's .aux.xml, as GDAL's GeoTIFF driver is to see it. */
#ifndef INGR_VSI_AUX_XML_H
#define INGR_VSI_AUX_XML_H

#include "request.h"

/* The file's `length` bytes for free(), or NULL. GDAL ranks an .aux.xml above the view's own tags,
 * so what would contradict `georef` is blanked. */
char *read_aux_xml(const Host *host, const char *path, uint64_t length,
                   const ingr_georeferencing *georef);

#endif
