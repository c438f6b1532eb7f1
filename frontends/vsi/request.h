/* What a name asks for: {OPTION=VALUE,...}/path, or a path alone. */
#ifndef INGR_VSI_REQUEST_H
#define INGR_VSI_REQUEST_H

#include "host.h"
/* After host.h. */
#include <ingr.h>

enum { MESSAGE_SIZE = 1024, VALUE_SIZE = 64, MOST_SOURCES = 16 };

/* It points into itself, and so must not be moved. */
typedef struct {
    /* A hash of the configuration options that went into it. */
    uint64_t fingerprint;
    /* Counted from 0. */
    uint32_t image;
    ingr_open_options open;
    ingr_limits limits;
    ingr_geotiff_options view;
    ingr_georef_options georef;
    uint32_t sources[MOST_SOURCES];
    char text_encoding[VALUE_SIZE];
} Request;

/* The name without its options. */
const char *path_in(const char *name);
int equal_in_any_case(const char *one, const char *other);
/* A configuration option with INGR_ in front stands in for a missing one. Returns 0 on failure. */
int parse_request(const Host *host, const char *name, Request *request, char message[MESSAGE_SIZE]);

#endif
