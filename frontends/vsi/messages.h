/* Warnings and errors. GDAL gives them to the thread that was reading, where a program such as QGIS
 * does not show them. So they are also kept, for any thread to read as /vsiingr/:messages. */
#ifndef INGR_VSI_MESSAGES_H
#define INGR_VSI_MESSAGES_H

#include "host.h"

/* Keeps the message and passes it to CPLError, whose `level` and `number` these are. */
void emit_message(Host *host, int level, int number, const char *message);

/* The messages since the last call, each ending in a zero byte; the caller frees them. None are
 * kept before the first call. */
char *take_messages(Host *host, uint64_t *length);

#endif
