// Serves RasterIO from one resolution of a source. It keeps no state, so threads may share it.
#pragma once

#include <gdal.h>

#include "source.h"

namespace ingr_gdal {

// The arguments of a RasterIO call.
struct Request {
    int x, y, width, height;
    void *buffer;
    int buffer_width, buffer_height;
    GDALDataType type;
    int band_count;
    const int *bands;
    GSpacing pixel_space, line_space, band_space;
    const GDALRasterIOExtraArg *extra;

    bool is_scaled() const { return buffer_width != width || buffer_height != height; }
    bool is_fractional() const {
        return extra && extra->bFloatingPointWindowValidity &&
               (extra->dfXOff != x || extra->dfYOff != y || extra->dfXSize != width ||
                extra->dfYSize != height);
    }
};

struct Layer {
    const Source *source;
    // The stored level that it reads.
    uint32_t level;
    // Less than the level's size for an implicit overview.
    int width, height;

    // With `blends`, scaling down keeps the ink, or gives means of grey, and not the nearest pixel.
    void read(const Request &request, bool blends) const;
};

}  // namespace ingr_gdal
