#include "messages.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_BYTES = 1 << 20 };
static const char OVERFLOW_NOTICE[] = "There were more messages than can be kept.";

static void append(Host *host, const char *message) {
    const size_t size = strlen(message) + 1;
    char *longer = realloc(host->messages, host->messages_length + size);
    if (!longer) return;
    memcpy(longer + host->messages_length, message, size);
    host->messages = longer;
    host->messages_length += size;
}

/* Nothing is kept until someone has shown interest by taking the messages once. */
static void keep(Host *host, const char *message) {
    if (!host->messages || host->messages_length >= MOST_BYTES) return;
    append(host, message);
    if (host->messages_length >= MOST_BYTES) append(host, OVERFLOW_NOTICE);
}

void emit_message(Host *host, int level, int number, const char *message) {
    host->CPLCreateOrAcquireMutex(&host->messages_mutex, LOCK_TIMEOUT_SECONDS);
    keep(host, message);
    host->CPLReleaseMutex(host->messages_mutex);
    host->CPLError(level, number, "%s", message);
}

char *take_messages(Host *host, uint64_t *length) {
    host->CPLCreateOrAcquireMutex(&host->messages_mutex, LOCK_TIMEOUT_SECONDS);
    char *taken = host->messages ? host->messages : malloc(1);
    *length = host->messages_length;
    host->messages = malloc(1);
    host->messages_length = 0;
    host->CPLReleaseMutex(host->messages_mutex);
    return taken;
}
