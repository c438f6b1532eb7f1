#include "layer.h"

#include <algorithm>

#include "errors.h"
#include "kinds.h"

namespace ingr_gdal {
namespace {

// Pixels that need converting go through a buffer of about this size.
constexpr size_t STRIP_BYTES = 4 << 20;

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
        const auto width = static_cast<uint32_t>(request.buffer_width),
                   rows = static_cast<uint32_t>(count);
        if (!is_scaled) {
            const auto x = static_cast<uint32_t>(request.x),
                       y = static_cast<uint32_t>(request.y + first);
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
        // From the shortest stride, each must clear all that the shorter ones span.
        std::array<std::pair<GSpacing, GSpacing>, 3> axes{
            {{request.pixel_space, request.buffer_width},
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
        options.on_progress = progress.function ? Progress::report : nullptr;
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
            progress.tell(path, static_cast<double>(first + count) / height);
        }
    }
};

// The request's area in pixels of the stored level.
ingr_region region_of(const Request &request, const Layer &layer, const ingr_level_info &level) {
    ingr_region region{1.0 * request.x, 1.0 * request.y, 1.0 * request.width, 1.0 * request.height};
    const GDALRasterIOExtraArg *extra = request.extra;
    if (request.is_scaled() && extra && extra->bFloatingPointWindowValidity) {
        const double x = std::max(extra->dfXOff, 0.0), y = std::max(extra->dfYOff, 0.0);
        const ingr_region exact{x, y, std::min(extra->dfXSize, layer.width - x),
                                std::min(extra->dfYSize, layer.height - y)};
        if (exact.width > 0 && exact.height > 0) region = exact;
    }
    const double across = 1.0 * level.width / layer.width, down = 1.0 * level.height / layer.height;
    return {region.x * across, region.y * down, region.width * across, region.height * down};
}

}  // namespace

void Layer::read(const Request &request, bool blends) const {
    const ingr_level_info stored = source->level(level);
    const bool is_implicit = stored.width != static_cast<uint32_t>(width) ||
                             stored.height != static_cast<uint32_t>(height);
    auto options = ingr::make<ingr_read_options>();
    options.level = level;
    options.frame = source->frame();
    if (source->is_gray()) options.encoding = INGR_ENCODING_GRAY;
    const uint32_t blend = source->is_gray() ? INGR_RESAMPLING_AVERAGE : INGR_RESAMPLING_INK;
    options.resampling = blends || is_implicit ? blend : INGR_RESAMPLING_NEAREST;
    const Progress progress =
        request.extra ? Progress{request.extra->pfnProgress, request.extra->pProgressData}
                      : Progress{};
    const auto channel_at = [&](int place) -> const Channel & {
        return source->channels()[static_cast<size_t>(request.bands[place] - 1)];
    };
    for (int place = 0; place < request.band_count;) {
        const int first = place;
        const uint32_t image_index = channel_at(first).image_index;
        Part part{channel_at(first).image,
                  request,
                  region_of(request, *this, stored),
                  is_implicit || request.is_scaled(),
                  options,
                  {},
                  {}};
        part.request.buffer = static_cast<uint8_t *>(request.buffer) + first * request.band_space;
        for (; place < request.band_count && channel_at(place).image_index == image_index;
             place++) {
            part.indices.push_back(channel_at(place).index);
            part.bands.push_back(channel_at(place).band);
        }
        const Progress share =
            progress.part(1.0 * first / request.band_count, 1.0 * place / request.band_count);
        if (part.is_direct()) {
            part.read_direct(share);
        } else {
            part.read_converted(source->path(), share);
        }
    }
}

}  // namespace ingr_gdal
