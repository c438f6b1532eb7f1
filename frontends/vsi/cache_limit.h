/* How the library's cache follows GDAL's, in the driver and in /vsiingr/ alike. */
#ifndef INGR_CACHE_LIMIT_H
#define INGR_CACHE_LIMIT_H

#include <ingr.h>

/* `gdal_bytes` is the size of GDAL's cache, and `is_set` whether GDAL_CACHEMAX gave it. `last` is
 * what this chose before: a program's own call of the library holds until GDAL's setting changes.
 */
static inline void follow_gdal_cache(int64_t gdal_bytes, int is_set, uint64_t *last) {
    /* Less would make a sheet of vertical lines cost a pass for each row. */
    const uint64_t least = (uint64_t)64 << 20;
    /* Unasked, GDAL takes a twentieth of the memory, and we do not take as much again. */
    const uint64_t our_default = (uint64_t)256 << 20;
    uint64_t limit = gdal_bytes > (int64_t)least ? (uint64_t)gdal_bytes : least;
    if (!is_set && limit >= our_default) limit = 0;
    if (limit != *last) ingr_set_cache_limit(limit);
    *last = limit;
}

#endif
