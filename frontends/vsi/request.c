#include "request.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const Host *host;
    const char *name;
    /* The options in the name that nothing has asked for yet. */
    int unknown;
    char value[VALUE_SIZE];
    char *message;
    uint64_t fingerprint;
} Parser;

const char *path_in(const char *name) {
    const char *end = name[0] == '{' ? strchr(name, '}') : NULL;
    const int has_options =
        end && (end[1] == '/' || end[1] == '\\') && memchr(name, '=', (size_t)(end - name));
    return has_options ? end + 2 : name;
}

static int starts_with(const char *text, const char *start) {
    while (*start && toupper((unsigned char)*text) == toupper((unsigned char)*start))
        text++, start++;
    return !*start;
}

int equal_in_any_case(const char *one, const char *other) {
    return strlen(one) == strlen(other) && starts_with(one, other);
}

static const char *configured(Parser *parser, const char *setting, const char *otherwise) {
    const char *value = parser->host->CPLGetConfigOption(setting, otherwise);
    parser->fingerprint *= 1099511628211U;
    for (const char *at = value; at && *at; at++)
        parser->fingerprint = (parser->fingerprint ^ (uint8_t)*at) * 1099511628211U;
    return value;
}

static const char *text(Parser *parser, const char *option) {
    const size_t length = strlen(option);
    for (const char *at = parser->name; at < path_in(parser->name); at++) {
        if ((*at != '{' && *at != ',') || !starts_with(at + 1, option) || at[1 + length] != '=')
            continue;
        const char *value = at + length + 2;
        snprintf(parser->value, VALUE_SIZE, "%.*s", (int)strcspn(value, ",}"), value);
        parser->unknown--;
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
    return end > value && !*end && parsed <= UINT32_MAX ? (uint32_t)parsed
                                                        : reject(parser, option, value);
}

/* The place of the value among `words`, which end with NULL; 0 if it is absent. */
static uint32_t choice(Parser *parser, const char *option, const char *const *words) {
    const char *value = text(parser, option);
    for (uint32_t i = 0; value && words[i]; i++) {
        if (equal_in_any_case(value, words[i])) return i;
    }
    return !value || equal_in_any_case(value, "AUTO") ? 0 : reject(parser, option, value);
}
#define CHOICE(option, ...) choice(&parser, option, (const char *const[]){__VA_ARGS__, NULL})

static uint32_t flag(Parser *parser, const char *option) {
    const char *const words[] = {"AUTO", "YES", "NO", "TRUE", "FALSE", "ON", "OFF", "1", "0", NULL};
    const uint32_t place = choice(parser, option, words);
    return place == 0 ? 0 : place % 2 ? INGR_YES : INGR_NO;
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
    limits->unpacked_bytes = (uint64_t)number(parser, "MAX_UNPACKED_MB", 0) << 20;
    limits->memory_bytes = (uint64_t)number(parser, "MAX_MEMORY_MB", 0) << 20;
}

static void read_sources(Parser *parser, Request *request) {
    const char *order = text(parser, "GEOREF_SOURCES");
    if (!order) order = configured(parser, "GDAL_GEOREF_SOURCES", "PAM,INTERNAL,WORLDFILE");
    /* A list that names none of these must not read as the default. */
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

int parse_request(const Host *host, const char *name, Request *request,
                  char message[MESSAGE_SIZE]) {
    Parser parser = {.host = host, .name = name, .message = message};
    *request = (Request){.open = INGR_INIT(ingr_open_options),
                         .limits = INGR_INIT(ingr_limits),
                         .view = INGR_INIT(ingr_geotiff_options),
                         .georef = INGR_INIT(ingr_georef_options)};
    message[0] = 0;
    for (const char *at = name; at < path_in(name); at++)
        parser.unknown += *at == '{' || *at == ',';

    const uint32_t image = number(&parser, "IMAGE", 1);
    request->image = image > 0 ? image - 1 : reject(&parser, "IMAGE", "0: images count from 1");
    request->view.gray = CHOICE("BILEVEL", "BITS", "GRAY");
    request->view.overviews = flag(&parser, "IMPLICIT_OVERVIEWS");
    request->view.resampling = CHOICE("OVERVIEW_RESAMPLING", "AUTO", "NEAREST", "AVERAGE", "OR");

    ingr_open_options *open = &request->open;
    open->salvage = flag(&parser, "SALVAGE");
    open->unsigned_samples = flag(&parser, "UNSIGNED");
    open->type10_bits = 8 * CHOICE("TYPE10_BITS", "AUTO", "8", "16");
    open->jpeg_factor = number(&parser, "JPEG_FACTOR", 0);
    open->jpeg_levels = flag(&parser, "JPEG_LEVELS");
    open->origin_is_pixel_center = CHOICE("ORIGIN", "CORNER", "CENTER");
    open->rla_float_order = CHOICE("FLOAT_ORDER", "AUTO", "LITTLE", "BIG");
    open->ink = CHOICE("INK", "AUTO", "DARK", "LIGHT");
    open->cache_bytes = ((uint64_t)number(&parser, "CACHE_MB", 64) << 20) + 1;
    open->padded_lines = flag(&parser, "PADDED_LINES");
    open->line_headers = flag(&parser, "LINE_HEADERS");
    open->vax_numbers = flag(&parser, "VAX_NUMBERS");
    open->counted_strings = flag(&parser, "COUNTED_STRINGS");
    open->type26_length_high = flag(&parser, "TYPE26_LENGTH_HIGH");
    open->limits = &request->limits;
    const char *value = text(&parser, "NUM_THREADS");
    if (value)
        open->threads = (uint32_t)(equal_in_any_case(value, "ALL_CPUS") ? host->CPLGetNumCPUs()
                                                                        : abs(atoi(value)));
    if ((value = text(&parser, "TEXT_ENCODING"))) {
        snprintf(request->text_encoding, VALUE_SIZE, "%s", value);
        open->text_encoding = request->text_encoding;
    }
    /* The view is always upright, which must not pass for the stored order. */
    CHOICE("ORIENTATION", "UPRIGHT");
    read_limits(&parser, &request->limits);
    read_sources(&parser, request);
    request->fingerprint = parser.fingerprint;
    if (parser.unknown > 0)
        snprintf(message, MESSAGE_SIZE, "%s: an option is unknown, or given twice", name);
    return !message[0];
}
