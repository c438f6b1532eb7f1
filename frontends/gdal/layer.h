// Serves RasterIO from one resolution of a file. It keeps no state, so threads may share it.
#pragma once

#include <gdal.h>

#include "open_file.h"

namespace ingr_gdal {

// The arguments of a RasterIO call.
struct Request {
    int x;
    int y;
    int width;
    int height;
    void *buffer;
    int buffer_width;
    int buffer_height;
    GDALDataType type;
    int band_count;
    const int *bands;
    GSpacing pixel_space;
    GSpacing line_space;
    GSpacing band_space;
    const GDALRasterIOExtraArg *extra;

    bool is_scaled() const { return buffer_width != width || buffer_height != height; }
    bool is_fractional() const {
        return extra && extra->bFloatingPointWindowValidity &&
               (extra->dfXOff != x || extra->dfYOff != y || extra->dfXSize != width ||
                extra->dfYSize != height);
    }
};

enum class Scaling {
    NEAREST,
    // Bits keep all their ink, and a grey view is averaged.
    BLENDED
};

struct Layer {
    const OpenFile *file;
    // The stored level that it reads.
    uint32_t level;
    // Less than the level's size for an implicit overview.
    int width;
    int height;

    // An implicit overview is always blended.
    void read(const Request &request, Scaling scaling) const;
};

}  // namespace ingr_gdal
