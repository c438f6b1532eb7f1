#include "request.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* That of the 64-bit FNV hash. */
static const uint64_t FNV_PRIME = 1099511628211U;
enum { DEFAULT_CACHE_MB = 64 };

typedef struct {
    const Host *host;
    const char *name;
    /* How many options the name has that nothing has asked for yet. */
    int unread_count;
    char value[VALUE_SIZE];
    char *message;
    uint64_t fingerprint;
} Parser;

const char *path_in(const char *name) {
    if (name[0] != '{') return name;
    const char *end = strchr(name, '}');
    if (!end || (end[1] != '/' && end[1] != '\\')) return name;
    /* Without an equals sign, the braces are part of a folder's name. */
    const int has_options = memchr(name, '=', (size_t)(end - name)) != NULL;
    return has_options ? end + 2 : name;
}

static int starts_with(const char *text, const char *start) {
    while (*start && toupper((unsigned char)*text) == toupper((unsigned char)*start)) {
        text++;
        start++;
    }
    return !*start;
}

int equal_in_any_case(const char *one, const char *other) {
    return strlen(one) == strlen(other) && starts_with(one, other);
}

/* Reads a configuration option, and adds its value to the fingerprint. */
static const char *configured(Parser *parser, const char *setting, const char *otherwise) {
    const char *value = parser->host->CPLGetConfigOption(setting, otherwise);
    parser->fingerprint *= FNV_PRIME;
    if (!value) return NULL;
    for (const char *letter = value; *letter; letter++)
        parser->fingerprint = (parser->fingerprint ^ (uint8_t)*letter) * FNV_PRIME;
    return value;
}

static int precedes_option(char letter) { return letter == '{' || letter == ','; }

/* The option's value from the name, or else from the configuration; NULL if neither has one. It is
 * good until the next call. */
static const char *text(Parser *parser, const char *option) {
    const size_t length = strlen(option);
    const char *path = path_in(parser->name);
    for (const char *letter = parser->name; letter < path; letter++) {
        if (!precedes_option(*letter)) continue;
        const char *key = letter + 1;
        if (!starts_with(key, option) || key[length] != '=') continue;
        const char *value = key + length + 1;
        snprintf(parser->value, VALUE_SIZE, "%.*s", (int)strcspn(value, ",}"), value);
        parser->unread_count--;
        return parser->value;
    }
    char setting[VALUE_SIZE];
    snprintf(setting, sizeof setting, "INGR_%s", option);
    return configured(parser, setting, NULL);
}

static uint32_t reject(Parser *parser, const char *option, const char *value) {
    snprintf(parser->message, MESSAGE_SIZE, "%s: %s cannot be %s", path_in(parser->name), option,
             value);
    return 0;
}

static uint32_t number(Parser *parser, const char *option, uint32_t otherwise) {
    const char *value = text(parser, option);
    if (!value) return otherwise;
    char *end;
    const unsigned long long parsed = strtoull(value, &end, 10);
    if (end == value || *end || parsed > UINT32_MAX) return reject(parser, option, value);
    return (uint32_t)parsed;
}

static uint64_t mebibytes(Parser *parser, const char *option, uint32_t otherwise) {
    return (uint64_t)number(parser, option, otherwise) << 20;
}

/* The index of the value in `words`, which end with NULL; 0 if it is absent or AUTO. */
static uint32_t choice(Parser *parser, const char *option, const char *const *words) {
    const char *value = text(parser, option);
    if (!value) return 0;
    for (uint32_t i = 0; words[i]; i++) {
        if (equal_in_any_case(value, words[i])) return i;
    }
    return equal_in_any_case(value, "AUTO") ? 0 : reject(parser, option, value);
}
#define CHOICE(parser, option, ...) choice(parser, option, (const char *const[]){__VA_ARGS__, NULL})

static uint32_t flag(Parser *parser, const char *option) {
    /* After AUTO, yes and no take turns. */
    const uint32_t index =
        CHOICE(parser, option, "AUTO", "YES", "NO", "TRUE", "FALSE", "ON", "OFF", "1", "0");
    if (index == 0) return INGR_AUTO;
    return index % 2 == 1 ? INGR_YES : INGR_NO;
}

static void read_limits(Parser *parser, ingr_limits *limits) {
    limits->line_width = number(parser, "MAX_LINE_WIDTH", 0);
    limits->line_count = number(parser, "MAX_LINE_COUNT", 0);
    limits->tile_size = number(parser, "MAX_TILE_SIZE", 0);
    limits->tile_count = number(parser, "MAX_TILE_COUNT", 0);
    limits->image_count = number(parser, "MAX_IMAGE_COUNT", 0);
    limits->overview_count = number(parser, "MAX_OVERVIEW_COUNT", 0);
    limits->packet_count = number(parser, "MAX_PACKET_COUNT", 0);
    limits->band_count = number(parser, "MAX_BAND_COUNT", 0);
    limits->unpacked_bytes = mebibytes(parser, "MAX_UNPACKED_MB", 0);
    limits->memory_bytes = mebibytes(parser, "MAX_MEMORY_MB", 0);
}

/* GDAL has no words for .hgr and .points files, so WORLDFILE stands for all side files: world files
 * and .hgr rank where the word is, and .tab and .points last. */
static void read_georef_sources(Parser *parser, Request *request) {
    const char *order = text(parser, "GEOREF_SOURCES");
    if (!order) order = configured(parser, "GDAL_GEOREF_SOURCES", "PAM,INTERNAL,WORLDFILE");
    /* The first entry stays INGR_GEOREF_NONE, because an empty list would mean the default. */
    uint32_t *next = request->sources + 1;
    int has_other_files = 0;
    /* A word adds at most two, and so does the end. */
    for (; *order && next + 4 <= request->sources + MOST_SOURCES; order++) {
        if (starts_with(order, "PAM")) *next++ = INGR_GEOREF_AUX_XML;
        if (starts_with(order, "INTERNAL")) *next++ = INGR_GEOREF_HEADER;
        if (starts_with(order, "TABFILE")) *next++ = INGR_GEOREF_TAB;
        if (starts_with(order, "WORLDFILE")) {
            *next++ = INGR_GEOREF_WORLD_FILE;
            *next++ = INGR_GEOREF_HGR;
            has_other_files = 1;
        }
    }
    if (has_other_files) {
        *next++ = INGR_GEOREF_TAB;
        *next++ = INGR_GEOREF_POINTS;
    }
    request->georef.sources = request->sources;
    request->georef.source_count = (uint32_t)(next - request->sources);
}

static void read_view_options(Parser *parser, Request *request) {
    const uint32_t image = number(parser, "IMAGE", 1);
    request->image = image > 0 ? image - 1 : reject(parser, "IMAGE", "0: images count from 1");
    /* Here and below, the words are in the order of the library's constants. */
    request->view.gray = CHOICE(parser, "BILEVEL", "BITS", "GRAY");
    request->view.overviews = flag(parser, "IMPLICIT_OVERVIEWS");
    request->view.resampling =
        CHOICE(parser, "OVERVIEW_RESAMPLING", "AUTO", "NEAREST", "AVERAGE", "OR");
}

static uint32_t thread_count(const Host *host, const char *value) {
    if (equal_in_any_case(value, "ALL_CPUS")) return (uint32_t)host->CPLGetNumCPUs();
    const int count = atoi(value);
    return count > 1 ? (uint32_t)count : 1;
}

static void read_open_options(Parser *parser, Request *request) {
    ingr_open_options *open = &request->open;
    open->salvage = flag(parser, "SALVAGE");
    open->unsigned_samples = flag(parser, "UNSIGNED");
    open->type10_bits = 8 * CHOICE(parser, "TYPE10_BITS", "AUTO", "8", "16");
    open->jpeg_factor = number(parser, "JPEG_FACTOR", 0);
    open->jpeg_levels = flag(parser, "JPEG_LEVELS");
    open->origin_is_pixel_center = CHOICE(parser, "ORIGIN", "CORNER", "CENTER");
    open->rla_float_order = CHOICE(parser, "FLOAT_ORDER", "AUTO", "LITTLE", "BIG");
    open->ink = CHOICE(parser, "INK", "AUTO", "DARK", "LIGHT");
    /* One byte more, because a size of 0 would mean the default. */
    open->cache_bytes = mebibytes(parser, "CACHE_MB", DEFAULT_CACHE_MB) + 1;
    open->padded_lines = flag(parser, "PADDED_LINES");
    open->line_headers = flag(parser, "LINE_HEADERS");
    open->vax_numbers = flag(parser, "VAX_NUMBERS");
    open->counted_strings = flag(parser, "COUNTED_STRINGS");
    open->type26_length_high = flag(parser, "TYPE26_LENGTH_HIGH");
    open->limits = &request->limits;
    const char *threads = text(parser, "NUM_THREADS");
    if (threads) open->threads = thread_count(parser->host, threads);
    const char *encoding = text(parser, "TEXT_ENCODING");
    if (encoding) {
        snprintf(request->text_encoding, VALUE_SIZE, "%s", encoding);
        open->text_encoding = request->text_encoding;
    }
}

int parse_request(const Host *host, const char *name, Request *request,
                  char message[MESSAGE_SIZE]) {
    Parser parser = {.host = host, .name = name, .message = message};
    *request = (Request){.open = INGR_INIT(ingr_open_options),
                         .limits = INGR_INIT(ingr_limits),
                         .view = INGR_INIT(ingr_geotiff_options),
                         .georef = INGR_INIT(ingr_georef_options)};
    message[0] = 0;
    const char *path = path_in(name);
    for (const char *letter = name; letter < path; letter++) {
        if (precedes_option(*letter)) parser.unread_count++;
    }

    read_view_options(&parser, request);
    read_open_options(&parser, request);
    /* The view is always upright, so ORIENTATION=STORED must be refused and not ignored. */
    CHOICE(&parser, "ORIENTATION", "UPRIGHT");
    read_limits(&parser, &request->limits);
    read_georef_sources(&parser, request);
    request->fingerprint = parser.fingerprint;
    if (parser.unread_count > 0)
        snprintf(message, MESSAGE_SIZE, "%s: an option is unknown, or given twice", name);
    return !message[0];
}
