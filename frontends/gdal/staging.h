// Bands that take pixels in any order, which compressed files cannot: they wait in a scratch file.
#pragma once

#include <functional>
#include <map>

#include "compat.h"
#include "vsi_io.h"

namespace ingr_gdal {

class Staging {
  public:
    explicit Staging(std::string target) : target_(std::move(target)) {}

    // Makes the scratch file now, to learn early whether the target's folder takes files.
    void prepare();
    void store(int band, int x, int y, const void *block, size_t length);
    // False if the block was never stored.
    bool load(int band, int x, int y, void *block, size_t length);
    bool contains(int band, int x, int y) const { return offsets_.count({band, x, y}) > 0; }
    // Notes a block that has been read from the file, so that it may be written back in part.
    void note_original(int band, int x, int y) { originals_.insert({band, x, y}); }
    bool has_original(int band, int x, int y) const { return originals_.count({band, x, y}) > 0; }
    // Whether any of the block's pixels may be those of the file.
    bool keeps_original(int band, int x, int y) const {
        return !contains(band, x, y) || has_original(band, x, y);
    }
    void clear();
    // Runs `write` if there are changes. After a failure they stay unsaved, for the next flush.
    CPLErr save(const std::function<void()> &write);

    const std::string &target() const { return target_; }
    // Whether there are changes that the file does not have yet.
    bool unsaved = false;
    // After a refused write the pixels are not what the caller meant, and must not be saved.
    bool spoiled = false;

  private:
    std::string target_;
    std::unique_ptr<VsiFile> file_;
    std::map<std::array<int, 3>, uint64_t> offsets_;
    std::set<std::array<int, 3>> originals_;
    uint64_t end_ = 0;
};

class StagedBand : public GDALPamRasterBand {
  public:
    void take_only_bits() { is_bilevel_ = true; }

  protected:
    explicit StagedBand(Staging &staging) : staging_(staging) {}

    CPLErr IReadBlock(int x, int y, void *block) override;
    CPLErr IWriteBlock(int x, int y, void *block) override;
    CPLErr IRasterIO(GDALRWFlag, int, int, int, int, void *, int, int, GDALDataType, GSpacing,
                     GSpacing, GDALRasterIOExtraArg *) override;
    // Fills a block that has not been written.
    virtual void read_original(int x, int y, void *block) = 0;
    size_t block_bytes() const;

    Staging &staging_;

  private:
    bool is_bilevel_ = false;
};

}  // namespace ingr_gdal
