/* How the library's cache follows GDAL's, in the driver and in /vsiingr/ alike. */
#ifndef INGR_CACHE_LIMIT_H
#define INGR_CACHE_LIMIT_H

#include <ingr.h>

/* The library's cache gets the size of GDAL's, `gdal_bytes`, within two bounds. It gets at least
 * 64 MiB, since with less a sheet of vertical lines would be decoded again for each row. And unless
 * the user has set GDAL_CACHEMAX (`is_set`), it gets no more than its own default: GDAL then takes
 * a twentieth of the memory, and we should not take as much again.
 *
 * `last_limit` is what this chose before. The library is told only of a change, so a limit that
 * the program has set itself holds until GDAL's setting changes. */
static inline void follow_gdal_cache(int64_t gdal_bytes, int is_set, uint64_t *last_limit) {
    const uint64_t least = (uint64_t)64 << 20;
    const uint64_t our_default = (uint64_t)256 << 20;
    uint64_t limit = gdal_bytes > (int64_t)least ? (uint64_t)gdal_bytes : least;
    /* 0 asks for the default. */
    if (!is_set && limit >= our_default) limit = 0;
    if (limit != *last_limit) ingr_set_cache_limit(limit);
    *last_limit = limit;
}

#endif
