/* The GeoTIFF view behind a name. Handles that are open at once share it, and so its cache. */
#ifndef INGR_VSI_VIEW_H
#define INGR_VSI_VIEW_H

#include "request.h"

typedef struct View {
    Host *host;
    ingr_geotiff *tiff;
    uint64_t length;
    /* Whether its pixels are those that the file's .aux.xml and .ovr are about. */
    int has_side_files;
    int is_quiet;

    char *name;
    FileStatus source;
    Request request;
    int users;
    struct View *next;
} View;

/* NULL on failure, with a message unless the file is simply not there. */
View *acquire_view(Host *host, const char *name, int is_quiet, char message[MESSAGE_SIZE]);
void release_view(View *view);

#endif
