/* Lets the library read a file through GDAL, and so from a zip or a server too. */
#ifndef INGR_VSI_STREAM_H
#define INGR_VSI_STREAM_H

#include "host.h"
/* After host.h. */
#include <ingr.h>

/* Fills `io`, and returns whether the file could be opened. */
int open_stream(const Host *host, const char *path, ingr_io *io);

#endif
