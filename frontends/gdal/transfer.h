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
    if (!table) return palette;
    for (int index = 0; index < table->GetColorEntryCount(); index++) {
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
    // `samples` describes each of `band_numbers`.
    Fetcher(GDALDataset &dataset, std::vector<int> band_numbers, const ingr_band *samples)
        : dataset_(dataset),
          band_numbers_(std::move(band_numbers)),
          samples_(samples, samples + band_numbers_.size()) {}

    // Good until the next call.
    ingr_pixels fetch(const ingr_window &window) {
        GSpacing pixel_bytes = 0;
        for (const ingr_band &band : samples_)
            pixel_bytes += GDALGetDataTypeSizeBytes(gdal_type(band));
        buffer_.resize(static_cast<size_t>(pixel_bytes) * window.width * window.height);
        const auto x = static_cast<int>(window.x);
        const auto y = static_cast<int>(window.y);
        const auto width = static_cast<int>(window.width);
        const auto height = static_cast<int>(window.height);
        uint8_t *destination = buffer_.data();
        // Neighbours of one type go in one call, so that their pixels are decoded once.
        size_t first = 0;
        while (first < samples_.size()) {
            const GDALDataType type = gdal_type(samples_[first]);
            size_t end = first + 1;
            while (end < samples_.size() && gdal_type(samples_[end]) == type) end++;
            const int count = static_cast<int>(end - first);
            const int sample_bytes = GDALGetDataTypeSizeBytes(type);
            require(dataset_.RasterIO(GF_Read, x, y, width, height, destination, width, height,
                                      type, count, &band_numbers_[first], pixel_bytes,
                                      pixel_bytes * width, sample_bytes, nullptr));
            destination += count * sample_bytes;
            first = end;
        }
        if (is_ink(samples_[0])) invert(buffer_);
        return ingr::pixels(buffer_.data(), buffer_.size());
    }

  private:
    GDALDataset &dataset_;
    std::vector<int> band_numbers_;
    std::vector<ingr_band> samples_;
    std::vector<uint8_t> buffer_;
};

}  // namespace ingr_gdal
