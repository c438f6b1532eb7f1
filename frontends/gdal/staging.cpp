#include "staging.h"

#include "errors.h"

namespace ingr_gdal {

void Staging::prepare() {
    if (!file_) file_ = VsiFile::scratch_for(target_);
}

void Staging::store(int band, int x, int y, const void *block, size_t length) {
    prepare();
    const auto [entry, is_new] = offsets_.try_emplace({band, x, y}, end_);
    if (is_new) end_ += length;
    unsaved = true;
    if (!file_->write_at(entry->second, block, length)) {
        spoiled = true;
        throw ingr::Error(INGR_ERROR_IO,
                          target_ + ": cannot write its scratch file; is the disk full?");
    }
}

bool Staging::load(int band, int x, int y, void *block, size_t length) {
    const auto entry = offsets_.find({band, x, y});
    if (entry == offsets_.end()) return false;
    if (file_->read_at(entry->second, block, length) != static_cast<int64_t>(length)) {
        throw ingr::Error(INGR_ERROR_IO, target_ + ": cannot read its scratch file");
    }
    return true;
}

void Staging::clear() {
    offsets_.clear();
    file_.reset();
    end_ = 0;
}

CPLErr Staging::save(const std::function<void()> &write) {
    if (!std::exchange(unsaved, false)) return CE_None;
    const CPLErr result = guarded(write);
    unsaved = result != CE_None;
    return result;
}

size_t StagedBand::block_bytes() const {
    return static_cast<size_t>(nBlockXSize) * static_cast<size_t>(nBlockYSize) *
           static_cast<size_t>(GDALGetDataTypeSizeBytes(eDataType));
}

CPLErr StagedBand::IReadBlock(int x, int y, void *block) {
    return guarded([&] {
        if (!staging_.load(nBand, x, y, block, block_bytes())) read_original(x, y, block);
    });
}

CPLErr StagedBand::IWriteBlock(int x, int y, void *block) {
    return guarded([&] { staging_.store(nBand, x, y, block, block_bytes()); });
}

CPLErr StagedBand::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height,
                             void *buffer, int buffer_width, int buffer_height, GDALDataType type,
                             GSpacing pixel_space, GSpacing line_space,
                             GDALRasterIOExtraArg *extra) {
    // Saving would refuse these values too, but some programs ignore a failure in closing.
    const CPLErr checked = direction != GF_Write || !is_bilevel_ ? CE_None : guarded([&] {
        std::vector<float> row(static_cast<size_t>(buffer_width));
        for (int line = 0; line < buffer_height; line++) {
            GDALCopyWords(static_cast<uint8_t *>(buffer) + line * line_space, type,
                          static_cast<int>(pixel_space), row.data(), GDT_Float32, sizeof(float),
                          buffer_width);
            const auto odd = std::find_if(row.begin(), row.end(),
                                          [](float value) { return value != 0 && value != 1; });
            if (odd == row.end()) continue;
            staging_.spoiled = true;
            refuse(staging_.target(),
                   CPLSPrintf("a bi-level image cannot hold the value %g", double{*odd}));
        }
    });
    if (checked != CE_None) return checked;
    return GDALPamRasterBand::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                        buffer_height, type, pixel_space, line_space, extra);
}

}  // namespace ingr_gdal
