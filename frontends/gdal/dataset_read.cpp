// The choice of how to serve a RasterIO call.
#include "dataset.h"
#include "errors.h"
#include "kinds.h"

namespace ingr_gdal {
namespace {

// The dataset whose own overviews this thread must not see just now.
thread_local const Dataset *at_full_resolution = nullptr;

class FullResolution {
  public:
    explicit FullResolution(const Dataset *dataset)
        : before_(std::exchange(at_full_resolution, dataset)) {}
    FullResolution(const FullResolution &) = delete;
    FullResolution &operator=(const FullResolution &) = delete;
    ~FullResolution() { at_full_resolution = before_; }

  private:
    const Dataset *before_;
};

}  // namespace

int Dataset::own_overview_count() const {
    const bool are_hidden =
        hides_overviews_ || at_full_resolution == this || !AreOverviewsEnabled();
    return are_hidden ? 0 : static_cast<int>(overviews_.size());
}

CPLErr Dataset::one_at_a_time(const Request &request, const Generic &work) {
    GDALRasterIOExtraArg extra = *request.extra;
    if (eAccess == GA_Update) return work(&extra);
    // A callback under the lock could wait for a thread that waits for the lock.
    extra.pfnProgress = nullptr;
    std::unique_lock lock((parent_ ? parent_ : this)->generic_io_);
    const CPLErr result = work(&extra);
    lock.unlock();
    Progress progress{request.extra->pfnProgress, request.extra->pProgressData};
    return result != CE_None ? result : guarded([&] { progress.tell(source_->path(), 1); });
}

CPLErr Dataset::resample(const Request &request, const Generic &generic) {
    const FullResolution hiding(source_->overviews_keep_ink() ? this : at_full_resolution);
    Dataset &root = parent_ ? *parent_ : *this;
    std::unique_lock lock(root.side_files_);
    bool uses_blocks =
        has_external_overviews() || root.oOvManager.HaveMaskFile() || own_overview_count() > 0;
    bool is_masked = false;
    for (int i = 0; i < nBands; i++) {
        is_masked |= papoBands[i]->GetMaskFlags() != GMF_ALL_VALID;
        // With a palette, most methods fall back on the nearest pixel.
        uses_blocks |= papoBands[i]->GetColorTable() &&
                       request.extra->eResampleAlg != GRIORA_Average &&
                       request.extra->eResampleAlg != GRIORA_Mode;
    }
    lock.unlock();
    const bool is_plain_mean =
        request.extra->eResampleAlg == GRIORA_Average && !request.is_fractional() &&
        request.width % request.buffer_width == 0 && request.height % request.buffer_height == 0;
    if (source_->is_gray() && is_plain_mean && !is_masked && !uses_blocks && !parent_ &&
        request.type == GDT_Byte)
        return guarded([&] { layer_.read(request, true); });
    // GDAL's resampling comes back for the pixels unscaled, which any number of threads may ask.
    GDALRasterIOExtraArg extra = *request.extra;
    return uses_blocks ? one_at_a_time(request, generic) : generic(&extra);
}

CPLErr Dataset::serve(GDALRWFlag direction, const Request &request, const Generic &generic,
                      const ByOverview &by_overview) {
    const auto read = [&](bool blends) { return guarded([&] { layer_.read(request, blends); }); };
    const bool is_exact = !request.is_scaled() && !request.is_fractional();
    if (direction == GF_Read && !is_exact && request.extra->eResampleAlg != GRIORA_NearestNeighbour)
        return resample(request, generic);
    // In update mode the block cache and the staging file may be newer than the file.
    if (direction == GF_Write || eAccess == GA_Update) return one_at_a_time(request, generic);
    if (is_exact) return read(false);
    // JPEG's reduced levels count as overviews.
    const bool wants_all_jpeg =
        !AreOverviewsEnabled() && is_jpeg(source_->first().info().data_type);
    if (!request.is_scaled() || wants_all_jpeg) return one_at_a_time(request, generic);

    int tried = FALSE;
    GDALRasterIOExtraArg extra = *request.extra;
    const auto try_overview = [&](GDALRasterIOExtraArg *own) { return by_overview(own, &tried); };
    if (has_external_overviews()) {
        return one_at_a_time(request, [&](GDALRasterIOExtraArg *own) {
            const CPLErr result = try_overview(own);
            Request quiet = request;
            quiet.extra = own;
            return tried ? result : guarded([&] { layer_.read(quiet, false); });
        });
    }
    if (!source_->has_implicit_overviews()) {
        const CPLErr result = own_overview_count() > 0 ? try_overview(&extra) : CE_None;
        return tried ? result : read(false);
    }
    if (source_->is_gray()) return read(AreOverviewsEnabled());
    // Picking from the nearest implicit overview would again drop lines; this keeps them all.
    return read(own_overview_count() > 0 && request.width >= 2 * request.buffer_width - 1 &&
                request.height >= 2 * request.buffer_height - 1);
}

CPLErr Dataset::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void *buffer,
                          int buffer_width, int buffer_height, GDALDataType type, int band_count,
                          BandMap bands, GSpacing pixel_space, GSpacing line_space,
                          GSpacing band_space, GDALRasterIOExtraArg *extra) {
    return serve(
        direction,
        {x, y, width, height, buffer, buffer_width, buffer_height, type, band_count, bands,
         pixel_space, line_space, band_space, extra},
        [&](GDALRasterIOExtraArg *own) {
            return GDALPamDataset::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                             buffer_height, type, band_count, bands, pixel_space,
                                             line_space, band_space, own);
        },
        [&](GDALRasterIOExtraArg *own, int *tried) {
            return TryOverviewRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                       buffer_height, type, band_count, bands, pixel_space,
                                       line_space, band_space, own, tried);
        });
}

CPLErr Band::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void *buffer,
                       int buffer_width, int buffer_height, GDALDataType type, GSpacing pixel_space,
                       GSpacing line_space, GDALRasterIOExtraArg *extra) {
    return dataset_.serve(
        direction,
        {x, y, width, height, buffer, buffer_width, buffer_height, type, 1, &nBand, pixel_space,
         line_space, 0, extra},
        [&](GDALRasterIOExtraArg *own) {
            return StagedBand::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                         buffer_height, type, pixel_space, line_space, own);
        },
        [&](GDALRasterIOExtraArg *own, int *tried) {
            return TryOverviewRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                       buffer_height, type, pixel_space, line_space, own, tried);
        });
}

}  // namespace ingr_gdal
