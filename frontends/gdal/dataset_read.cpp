// The choice of how to serve a RasterIO call.
//
// The library reads straight into the caller's buffer, on any number of threads, so it serves all
// that it can: unscaled reads, and scaled ones that ask for the nearest pixel. Writes, reads in
// update mode and other resampling methods go through GDAL's generic code. Where that uses GDAL's
// block cache, which is not thread-safe, calls take turns.
#include "dataset.h"
#include "errors.h"
#include "kinds.h"

namespace ingr_gdal {
namespace {

// The dataset whose own overviews this thread must not see just now.
thread_local const Dataset *at_full_resolution = nullptr;

// Hides a dataset's own overviews from this thread for as long as it lives.
class FullResolution {
  public:
    explicit FullResolution(const Dataset *dataset)
        : previous_(std::exchange(at_full_resolution, dataset)) {}
    FullResolution(const FullResolution &) = delete;
    FullResolution &operator=(const FullResolution &) = delete;
    ~FullResolution() { at_full_resolution = previous_; }

  private:
    const Dataset *previous_;
};

}  // namespace

int Dataset::internal_overview_count() const {
    const bool are_hidden =
        hides_overviews_ || at_full_resolution == this || !AreOverviewsEnabled();
    return are_hidden ? 0 : static_cast<int>(overviews_.size());
}

CPLErr Dataset::one_at_a_time(const Request &request, const Generic &work) {
    GDALRasterIOExtraArg extra = *request.extra;
    if (eAccess == GA_Update) return work(&extra);
    // A callback under the lock could wait for a thread that waits for the lock.
    extra.pfnProgress = nullptr;
    std::unique_lock lock(full_resolution().generic_io_mutex_);
    const CPLErr result = work(&extra);
    lock.unlock();
    if (result != CE_None) return result;
    Progress progress{request.extra->pfnProgress, request.extra->pProgressData};
    return guarded([&] { progress.update(file_->path(), 1); });
}

CPLErr Dataset::read_layer(const Request &request, Scaling scaling) {
    return guarded([&] { layer_.read(request, scaling); });
}

CPLErr Dataset::resample(const Request &request, const Generic &generic) {
    const FullResolution hiding(file_->overviews_keep_ink() ? this : at_full_resolution);
    const GDALRIOResampleAlg method = request.extra->eResampleAlg;
    Dataset &root = full_resolution();
    std::unique_lock lock(root.side_files_mutex_);
    bool uses_blocks =
        has_external_overviews() || root.oOvManager.HaveMaskFile() || internal_overview_count() > 0;
    bool is_masked = false;
    for (int i = 0; i < nBands; i++) {
        is_masked |= papoBands[i]->GetMaskFlags() != GMF_ALL_VALID;
        // With a palette, most methods fall back on the nearest pixel.
        uses_blocks |=
            papoBands[i]->GetColorTable() && method != GRIORA_Average && method != GRIORA_Mode;
    }
    lock.unlock();

    // The library averages a grey view from its bits, which is much faster than from bytes.
    const bool is_plain_mean = method == GRIORA_Average && !request.is_fractional() &&
                               request.width % request.buffer_width == 0 &&
                               request.height % request.buffer_height == 0;
    const bool is_plain_gray = file_->is_gray() && !is_masked && !uses_blocks && !parent_;
    if (is_plain_mean && is_plain_gray && request.type == GDT_Byte)
        return read_layer(request, Scaling::BLENDED);

    // GDAL's resampling comes back for the pixels unscaled, which any number of threads may ask.
    GDALRasterIOExtraArg extra = *request.extra;
    return uses_blocks ? one_at_a_time(request, generic) : generic(&extra);
}

// A scaled read that asks for the nearest pixel. Overviews in an .ovr file come first, then the
// stored ones. Implicit overviews are not picked from, which would again drop thin lines: the read
// is blended as they are.
CPLErr Dataset::read_nearest(const Request &request, const ByOverview &by_overview) {
    int tried = FALSE;
    if (has_external_overviews()) {
        return one_at_a_time(request, [&](GDALRasterIOExtraArg *extra) {
            const CPLErr result = by_overview(extra, &tried);
            if (tried) return result;
            Request without_progress = request;
            without_progress.extra = extra;
            return read_layer(without_progress, Scaling::NEAREST);
        });
    }
    if (!file_->has_implicit_overviews()) {
        if (internal_overview_count() > 0) {
            GDALRasterIOExtraArg extra = *request.extra;
            const CPLErr result = by_overview(&extra, &tried);
            if (tried) return result;
        }
        return read_layer(request, Scaling::NEAREST);
    }
    // A grey view is blended at any scale, and bits from the size of the first overview down.
    const bool is_halved = request.width >= 2 * request.buffer_width - 1 &&
                           request.height >= 2 * request.buffer_height - 1;
    const bool blends =
        file_->is_gray() ? AreOverviewsEnabled() : internal_overview_count() > 0 && is_halved;
    return read_layer(request, blends ? Scaling::BLENDED : Scaling::NEAREST);
}

CPLErr Dataset::serve(GDALRWFlag direction, const Request &request, const Generic &generic,
                      const ByOverview &by_overview) {
    const bool is_exact = !request.is_scaled() && !request.is_fractional();
    if (direction == GF_Read && !is_exact && request.extra->eResampleAlg != GRIORA_NearestNeighbour)
        return resample(request, generic);
    // In update mode the block cache and the staging file may be newer than the file.
    if (direction == GF_Write || eAccess == GA_Update) return one_at_a_time(request, generic);
    if (is_exact) return read_layer(request, Scaling::NEAREST);
    // JPEG's reduced levels count as overviews.
    const bool wants_all_jpeg =
        !AreOverviewsEnabled() && is_jpeg(file_->first_image().info().data_type);
    if (!request.is_scaled() || wants_all_jpeg) return one_at_a_time(request, generic);
    return read_nearest(request, by_overview);
}

CPLErr Dataset::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void *buffer,
                          int buffer_width, int buffer_height, GDALDataType type, int band_count,
                          BandMap bands, GSpacing pixel_space, GSpacing line_space,
                          GSpacing band_space, GDALRasterIOExtraArg *extra) {
    const Request request{
        x,    y,          width, height,      buffer,     buffer_width, buffer_height,
        type, band_count, bands, pixel_space, line_space, band_space,   extra};
    const auto generic = [&](GDALRasterIOExtraArg *new_extra) {
        return GDALPamDataset::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                         buffer_height, type, band_count, bands, pixel_space,
                                         line_space, band_space, new_extra);
    };
    const auto by_overview = [&](GDALRasterIOExtraArg *new_extra, int *tried) {
        return TryOverviewRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                   buffer_height, type, band_count, bands, pixel_space, line_space,
                                   band_space, new_extra, tried);
    };
    return serve(direction, request, generic, by_overview);
}

CPLErr Band::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void *buffer,
                       int buffer_width, int buffer_height, GDALDataType type, GSpacing pixel_space,
                       GSpacing line_space, GDALRasterIOExtraArg *extra) {
    const Request request{
        x, y,      width,       height,     buffer, buffer_width, buffer_height, type,
        1, &nBand, pixel_space, line_space, 0,      extra};
    const auto generic = [&](GDALRasterIOExtraArg *new_extra) {
        return StagedBand::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                     buffer_height, type, pixel_space, line_space, new_extra);
    };
    const auto by_overview = [&](GDALRasterIOExtraArg *new_extra, int *tried) {
        return TryOverviewRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                   buffer_height, type, pixel_space, line_space, new_extra, tried);
    };
    return dataset_.serve(direction, request, generic, by_overview);
}

}  // namespace ingr_gdal
