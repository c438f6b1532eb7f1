#include "staging.h"

#include "errors.h"

namespace ingr_gdal {

void Staging::prepare() {
    if (!file_) file_ = VsiFile::scratch_for(target_);
}

void Staging::store(const BlockId &id, const void *block, size_t length) {
    prepare();
    const auto [entry, is_new] = offsets_.try_emplace(id, end_);
    if (is_new) end_ += length;
    unsaved = true;
    const uint64_t offset = entry->second;
    if (!file_->write_at(offset, block, length)) {
        spoiled = true;
        throw ingr::Error(INGR_ERROR_IO,
                          target_ + ": cannot write its scratch file; is the disk full?");
    }
}

bool Staging::load(const BlockId &id, void *block, size_t length) {
    const auto entry = offsets_.find(id);
    if (entry == offsets_.end()) return false;
    const uint64_t offset = entry->second;
    if (file_->read_at(offset, block, length) != static_cast<int64_t>(length)) {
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
    if (!unsaved) return CE_None;
    // First, so that a flush from within `write` finds nothing to do.
    unsaved = false;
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
        if (!staging_.load({nBand, x, y}, block, block_bytes())) read_original(x, y, block);
    });
}

CPLErr StagedBand::IWriteBlock(int x, int y, void *block) {
    return guarded([&] { staging_.store({nBand, x, y}, block, block_bytes()); });
}

void StagedBand::check_only_bits(void *line, GDALDataType type, GSpacing pixel_space,
                                 std::vector<float> &values) {
    GDALCopyWords(line, type, static_cast<int>(pixel_space), values.data(), GDT_Float32,
                  sizeof(float), static_cast<int>(values.size()));
    for (const float value : values) {
        if (value == 0 || value == 1) continue;
        staging_.spoiled = true;
        refuse(staging_.target(),
               CPLSPrintf("a bi-level image cannot hold the value %g", double{value}));
    }
}

CPLErr StagedBand::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height,
                             void *buffer, int buffer_width, int buffer_height, GDALDataType type,
                             GSpacing pixel_space, GSpacing line_space,
                             GDALRasterIOExtraArg *extra) {
    // Saving would refuse these values too, but some programs ignore a failure in closing.
    if (direction == GF_Write && is_bilevel_) {
        const CPLErr checked = guarded([&] {
            std::vector<float> values(static_cast<size_t>(buffer_width));
            for (int line = 0; line < buffer_height; line++)
                check_only_bits(static_cast<uint8_t *>(buffer) + line * line_space, type,
                                pixel_space, values);
        });
        if (checked != CE_None) return checked;
    }
    return GDALPamRasterBand::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                        buffer_height, type, pixel_space, line_space, extra);
}

}  // namespace ingr_gdal
