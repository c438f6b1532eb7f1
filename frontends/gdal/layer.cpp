#include "layer.h"

#include <algorithm>

#include "errors.h"
#include "kinds.h"

namespace ingr_gdal {
namespace {

// Pixels that need converting go through a buffer of about this size.
constexpr size_t STRIP_BYTES = 4 << 20;

// One direction in the caller's buffer: along a line, down the lines, or across the bands.
struct Axis {
    GSpacing stride;
    GSpacing count;

    bool operator<(const Axis &other) const {
        return stride != other.stride ? stride < other.stride : count < other.count;
    }
};

// A request's bands that lie in one image, with the area in that image's pixels.
struct Part {
    ingr::Image image;
    Request request;
    ingr_region region;
    bool is_scaled;
    ingr_read_options options;
    std::vector<uint32_t> indices;
    std::vector<ingr_band> bands;

    // Reads rows of the output.
    void read(int first, int count, void *buffer, size_t length) {
        options.band_count = static_cast<uint32_t>(indices.size());
        options.bands = indices.data();
        const auto width = static_cast<uint32_t>(request.buffer_width);
        const auto rows = static_cast<uint32_t>(count);
        if (!is_scaled) {
            const auto x = static_cast<uint32_t>(request.x);
            const auto y = static_cast<uint32_t>(request.y + first);
            return image.read({x, y, width, rows}, buffer, length, options);
        }
        const double step = region.height / request.buffer_height;
        const ingr_region part{region.x, region.y + first * step, region.width, count * step};
        // Among stored overviews, GDAL has chosen already.
        if (image.info().overview_count > 0)
            return image.read_scaled(part, width, rows, buffer, length, options);
        image.read_region(part, width, rows, buffer, length, options);
    }

    // Whether the library can write the caller's buffer as it is.
    bool is_direct() const {
        const GSpacing size = GDALGetDataTypeSizeBytes(request.type);
        // No samples may overlap: each stride must clear all that the shorter ones span.
        std::array<Axis, 3> axes{{{request.pixel_space, request.buffer_width},
                                  {request.line_space, request.buffer_height},
                                  {request.band_space, static_cast<GSpacing>(bands.size())}}};
        std::sort(axes.begin(), axes.end());
        GSpacing span = size;
        for (const auto &[stride, count] : axes) {
            if (count > 1 && stride < span) return false;
            span += (count - 1) * stride;
        }
        const auto matches = [&](const ingr_band &band) {
            return gdal_type(band) == request.type && !is_ink(band);
        };
        return request.pixel_space >= size && request.line_space > 0 &&
               std::all_of(bands.begin(), bands.end(), matches);
    }

    void read_direct(Progress progress) {
        options.pixel_stride = static_cast<size_t>(request.pixel_space);
        options.line_stride = static_cast<size_t>(request.line_space);
        options.band_stride = bands.size() > 1 ? static_cast<size_t>(request.band_space) : 0;
        options.on_progress = progress.function ? Progress::callback : nullptr;
        options.progress_user = &progress;
        // GDAL does not pass the buffer's length; its caller vouches for the strides.
        options.band_count = static_cast<uint32_t>(indices.size());
        options.bands = indices.data();
        const size_t length =
            image.buffer_length(static_cast<uint32_t>(request.buffer_width),
                                static_cast<uint32_t>(request.buffer_height), options);
        read(0, request.buffer_height, request.buffer, length);
    }

    void read_converted(const std::string &path, Progress progress) {
        size_t pixel_bytes = 0;
        for (const ingr_band &band : bands) pixel_bytes += band.sample_size;
        const size_t row_bytes = pixel_bytes * static_cast<size_t>(request.buffer_width);
        const int height = request.buffer_height;
        const int rows = std::clamp(static_cast<int>(STRIP_BYTES / row_bytes), 1, height);
        std::vector<uint8_t> strip(row_bytes * static_cast<size_t>(rows));
        for (int first = 0; first < height; first += rows) {
            const int count = std::min(rows, height - first);
            read(first, count, strip.data(), strip.size());
            if (is_ink(bands[0])) invert(strip);
            for (int row = 0; row < count; row++) {
                const uint8_t *from = strip.data() + static_cast<size_t>(row) * row_bytes;
                auto *to =
                    static_cast<uint8_t *>(request.buffer) + (first + row) * request.line_space;
                for (const ingr_band &band : bands) {
                    GDALCopyWords(from, gdal_type(band), static_cast<int>(pixel_bytes), to,
                                  request.type, static_cast<int>(request.pixel_space),
                                  request.buffer_width);
                    from += band.sample_size;
                    to += request.band_space;
                }
            }
            progress.update(path, static_cast<double>(first + count) / height);
        }
    }
};

// The request's area in pixels of the stored level.
ingr_region region_of(const Request &request, const Layer &layer, const ingr_level_info &level) {
    ingr_region region{static_cast<double>(request.x), static_cast<double>(request.y),
                       static_cast<double>(request.width), static_cast<double>(request.height)};
    const GDALRasterIOExtraArg *extra = request.extra;
    if (request.is_scaled() && extra && extra->bFloatingPointWindowValidity) {
        const double x = std::max(extra->dfXOff, 0.0);
        const double y = std::max(extra->dfYOff, 0.0);
        const ingr_region exact{x, y, std::min(extra->dfXSize, layer.width - x),
                                std::min(extra->dfYSize, layer.height - y)};
        if (exact.width > 0 && exact.height > 0) region = exact;
    }
    const double across = static_cast<double>(level.width) / layer.width;
    const double down = static_cast<double>(level.height) / layer.height;
    return {region.x * across, region.y * down, region.width * across, region.height * down};
}

}  // namespace

void Layer::read(const Request &request, Scaling scaling) const {
    const ingr_level_info stored = file->level(level);
    const bool is_implicit = stored.width != static_cast<uint32_t>(width) ||
                             stored.height != static_cast<uint32_t>(height);
    auto options = ingr::make<ingr_read_options>();
    options.level = level;
    options.frame = file->frame();
    if (file->is_gray()) options.encoding = INGR_ENCODING_GRAY;
    const uint32_t blend = file->is_gray() ? INGR_RESAMPLING_AVERAGE : INGR_RESAMPLING_INK;
    const bool blends = scaling == Scaling::BLENDED || is_implicit;
    options.resampling = blends ? blend : INGR_RESAMPLING_NEAREST;
    Progress progress;
    if (request.extra) progress = {request.extra->pfnProgress, request.extra->pProgressData};
    const ingr_region region = region_of(request, *this, stored);
    const bool is_scaled = is_implicit || request.is_scaled();
    const auto channel_at = [&](int position) -> const Channel & {
        return file->channels()[static_cast<size_t>(request.bands[position] - 1)];
    };

    // Neighbouring bands of one image are read together.
    int end = 0;
    while (end < request.band_count) {
        const int first = end;
        const uint32_t image_index = channel_at(first).image_index;
        Part part{channel_at(first).image, request, region, is_scaled, options, {}, {}};
        part.request.buffer = static_cast<uint8_t *>(request.buffer) + first * request.band_space;
        while (end < request.band_count && channel_at(end).image_index == image_index) {
            part.indices.push_back(channel_at(end).index);
            part.bands.push_back(channel_at(end).band);
            end++;
        }
        const double band_count = request.band_count;
        const Progress share = progress.part(first / band_count, end / band_count);
        if (part.is_direct()) {
            part.read_direct(share);
        } else {
            part.read_converted(file->path(), share);
        }
    }
}

}  // namespace ingr_gdal
