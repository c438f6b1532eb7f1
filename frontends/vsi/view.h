/* The GeoTIFF view behind a name. Handles that are open at once share it, and so its cache. */
#ifndef INGR_VSI_VIEW_H
#define INGR_VSI_VIEW_H

#include "surroundings.h"

typedef struct View {
    Host *host;
    ingr_geotiff *tiff;
    uint64_t length;
    /* Whether its pixels are those that the file's .aux.xml and .ovr are about. */
    int has_side_files;
    int is_quiet;
    /* What it was made from, and the means to look again. */
    Surroundings surroundings;
    ingr_file *file;
    const ingr_image *image;

    char *name;
    /* The file's, when the view was made. */
    FileStatus status;
    Request request;
    int users;
    struct View *next;
} View;

typedef enum {
    /* Any view that is open will do, even if its side files have changed since. */
    TO_ASK,
    /* It must be up to date, and stays silent. */
    TO_MEASURE,
    /* It must be up to date, and gives its warnings. */
    TO_READ
} Purpose;

/* NULL on failure, with a message unless the file is simply not there. */
View *acquire_view(Host *host, const char *name, Purpose purpose, char message[MESSAGE_SIZE]);
void release_view(View *view);

#endif
