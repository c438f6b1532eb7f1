// Bands that take pixels in any order, which compressed files cannot: they wait in a scratch file.
#pragma once

#include <functional>
#include <map>
#include <tuple>

#include "compat.h"
#include "vsi_io.h"

namespace ingr_gdal {

// One of GDAL's blocks. `x` and `y` count blocks, not pixels.
struct BlockId {
    int band;
    int x;
    int y;

    bool operator<(const BlockId &other) const {
        return std::tie(band, x, y) < std::tie(other.band, other.x, other.y);
    }
};

class Staging {
  public:
    explicit Staging(std::string target) : target_(std::move(target)) {}

    // Makes the scratch file now, to learn early whether the target's folder takes files.
    void prepare();
    void store(const BlockId &id, const void *block, size_t length);
    // False if the block was never stored.
    bool load(const BlockId &id, void *block, size_t length);
    bool contains(const BlockId &id) const { return offsets_.count(id) > 0; }
    // Notes a block that has been read from the file, so that it may be written back in part.
    void note_original(const BlockId &id) { originals_.insert(id); }
    bool has_original(const BlockId &id) const { return originals_.count(id) > 0; }
    // Whether any of the block's pixels may be those of the file.
    bool keeps_original(const BlockId &id) const { return !contains(id) || has_original(id); }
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
    std::map<BlockId, uint64_t> offsets_;
    std::set<BlockId> originals_;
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
    // Throws, and spoils the staging, if the line has a value other than 0 and 1. `values` is
    // scratch space, with one element for each pixel.
    void check_only_bits(void *line, GDALDataType type, GSpacing pixel_space,
                         std::vector<float> &values);

    bool is_bilevel_ = false;
};

}  // namespace ingr_gdal
