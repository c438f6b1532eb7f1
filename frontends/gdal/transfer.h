// Pixels and colours of any GDAL dataset, in the form that the library writes.
#pragma once

#include <gdal_priv.h>

#include <ingr.hpp>

#include "errors.h"
#include "kinds.h"

namespace ingr_gdal {

// Red, green and blue for each entry; nothing for no table.
inline std::vector<uint8_t> palette_of(const GDALColorTable *table) {
    std::vector<uint8_t> palette;
    for (int index = 0; table && index < table->GetColorEntryCount(); index++) {
        GDALColorEntry entry{};
        table->GetColorEntryAsRGB(index, &entry);
        for (const short level : {entry.c1, entry.c2, entry.c3})
            palette.push_back(static_cast<uint8_t>(level));
    }
    return palette;
}

// Reads windows of some bands, interleaved.
class Fetcher {
  public:
    // `samples` describes each of `numbers`.
    Fetcher(GDALDataset &dataset, std::vector<int> numbers, const ingr_band *samples)
        : dataset_(dataset),
          numbers_(std::move(numbers)),
          samples_(samples, samples + numbers_.size()) {}

    // Good until the next call.
    ingr_pixels fetch(const ingr_window &window) {
        GSpacing pixel = 0;
        for (const ingr_band &band : samples_) pixel += GDALGetDataTypeSizeBytes(gdal_type(band));
        buffer_.resize(static_cast<size_t>(pixel) * window.width * window.height);
        const auto width = static_cast<int>(window.width), height = static_cast<int>(window.height);
        uint8_t *to = buffer_.data();
        // Neighbours of one type go in one call, so that their pixels are decoded once.
        for (size_t first = 0, end = 0; first < samples_.size(); first = end) {
            const GDALDataType type = gdal_type(samples_[first]);
            while (end < samples_.size() && gdal_type(samples_[end]) == type) end++;
            const int count = static_cast<int>(end - first), size = GDALGetDataTypeSizeBytes(type);
            require(dataset_.RasterIO(
                GF_Read, static_cast<int>(window.x), static_cast<int>(window.y), width, height, to,
                width, height, type, count, &numbers_[first], pixel, pixel * width, size, nullptr));
            to += count * size;
        }
        if (is_ink(samples_[0])) invert(buffer_);
        return ingr::pixels(buffer_.data(), buffer_.size());
    }

  private:
    GDALDataset &dataset_;
    std::vector<int> numbers_;
    std::vector<ingr_band> samples_;
    std::vector<uint8_t> buffer_;
};

}  // namespace ingr_gdal
