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
};

struct Layer {
    const Source *source;
    // The stored level that it reads.
    uint32_t level;
    // Less than the level's size for an implicit overview.
    int width, height;

    // With `keep_ink`, scaling down keeps thin dark lines instead of taking the nearest pixel.
    void read(const Request &request, bool keep_ink) const;
};

}  // namespace ingr_gdal
