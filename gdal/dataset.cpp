// Opening a dataset, its overviews, and the choice of how to serve a read.
#include "dataset.h"

#include "errors.h"

namespace ingr_gdal {
namespace {

Layer stored_layer(const Source &source, uint32_t number) {
    const ingr_level_info level = source.level(number);
    return {&source, number, static_cast<int>(level.width), static_cast<int>(level.height)};
}

}  // namespace

Dataset::Dataset(std::shared_ptr<Source> source, Layer layer, Dataset *parent)
    : source_(std::move(source)), layer_(layer), parent_(parent), staging_(source_->path()) {
    if (parent) nPamFlags |= GPF_DISABLED;
    // A header that stands for no picture still has metadata to show.
    if (layer.width == 0 || layer.height == 0) return;
    nRasterXSize = layer.width;
    nRasterYSize = layer.height;
    for (int number = 1; number <= static_cast<int>(source_->channels().size()); number++) {
        SetBand(number, new Band(*this, number));
    }
}

Dataset::~Dataset() { close(); }

std::unique_ptr<Dataset> Dataset::open(std::shared_ptr<Source> source, GDALOpenInfo &info) {
    const std::string path = source->path();
    std::unique_ptr<Dataset> dataset(new Dataset(source, stored_layer(*source, 0), nullptr));
    if (info.eAccess == GA_Update) {
        const uint32_t type = source->first().info().data_type;
        if (type == 0) refuse(path, "only Intergraph images can be updated");
        const VsiFile is_writable(path, "r+b");
        dataset->eAccess = GA_Update;
        for (int i = 0; i < dataset->nBands; i++)
            static_cast<Band *>(dataset->papoBands[i])->allow_update();
    }
    dataset->add_overviews();

    const char *order = CPLGetConfigOption("GDAL_GEOREF_SOURCES", "PAM,INTERNAL,WORLDFILE");
    order = CSLFetchNameValueDef(info.papszOpenOptions, "GEOREF_SOURCES", order);
    dataset->georef_sources_.Assign(CSLTokenizeString2(order, ", ", 0));
    dataset->SetDescription(info.pszFilename);
    if (source->is_subdataset()) {
        dataset->SetPhysicalFilename(path.c_str());
        dataset->SetSubdatasetName(std::to_string(source->channels()[0].image_index + 1).c_str());
        dataset->TryLoadXML();
        dataset->oOvManager.Initialize(dataset.get(), ":::VIRTUAL:::");
    } else {
        char **siblings = info.GetSiblingFiles();
        if (siblings) dataset->siblings_.emplace(CSLDuplicate(siblings));
        dataset->TryLoadXML(siblings);
        dataset->oOvManager.Initialize(dataset.get(), path.c_str(), siblings);
    }
    dataset->load_metadata();
    return dataset;
}

void Dataset::add_overviews() {
    const auto add = [&](Layer layer) {
        overviews_.emplace_back(new Dataset(source_, layer, this));
    };
    for (uint32_t number = 1, count = source_->overview_count(); number <= count; number++) {
        add(stored_layer(*source_, number));
    }
    // They are computed from the file, which in update mode may be behind the dataset.
    if (!source_->has_implicit_overviews() || eAccess == GA_Update) return;
    const ingr_level_info full = source_->level(0);
    Layer layer = layer_;
    for (uint32_t left = ingr_pyramid_count(full.width, full.height); left > 0; left--) {
        layer.width -= layer.width / 2;
        layer.height -= layer.height / 2;
        add(layer);
    }
}

bool Dataset::has_external_overviews() {
    const std::lock_guard lock(side_files_);
    return !parent_ && oOvManager.IsInitialized() && oOvManager.GetOverviewCount(1) > 0;
}

Dataset::Route Dataset::route(GDALRWFlag direction, const Request &request) {
    // In update mode the block cache and the staging file may be newer than the file.
    if (direction == GF_Write || eAccess == GA_Update) return Route::Blocks;
    if (!request.is_scaled()) return Route::Direct;
    // GDAL's own resampling comes back for the pixels unscaled.
    if (request.extra->eResampleAlg != GRIORA_NearestNeighbour) return Route::Blocks;
    if (has_external_overviews()) return Route::Overview;
    if (overviews_.empty() || hides_overviews_) return Route::Direct;
    if (!source_->has_implicit_overviews()) return Route::Overview;
    // Picking from the nearest implicit overview would again drop lines; this keeps them all.
    const bool is_zoomed_out = request.width >= 2 * request.buffer_width - 1 &&
                               request.height >= 2 * request.buffer_height - 1;
    return is_zoomed_out ? Route::DirectKeepingInk : Route::Direct;
}

CPLErr Dataset::read(const Request &request, Route route) const {
    return guarded([&] { layer_.read(request, route == Route::DirectKeepingInk); });
}

CPLErr Dataset::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void *buffer,
                          int buffer_width, int buffer_height, GDALDataType type, int band_count,
                          BandMap bands, GSpacing pixel_space, GSpacing line_space,
                          GSpacing band_space, GDALRasterIOExtraArg *extra) {
    const Request request{
        x,    y,          width, height,      buffer,     buffer_width, buffer_height,
        type, band_count, bands, pixel_space, line_space, band_space,   extra};
    const Route chosen = route(direction, request);
    if (chosen == Route::Blocks) {
        return GDALPamDataset::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                         buffer_height, type, band_count, bands, pixel_space,
                                         line_space, band_space, extra);
    }
    if (chosen == Route::Overview) {
        int tried = FALSE;
        const CPLErr result = TryOverviewRasterIO(
            direction, x, y, width, height, buffer, buffer_width, buffer_height, type, band_count,
            bands, pixel_space, line_space, band_space, extra, &tried);
        if (tried) return result;
    }
    return read(request, chosen);
}

CPLErr Dataset::IBuildOverviews(const char *resampling, int count, const int *factors,
                                int band_count, const int *bands, GDALProgressFunc progress,
                                void *progress_data, CSLConstList options) {
    // GDAL would take our own overviews for ones that it has only to refresh.
    hides_overviews_ = true;
    const CPLErr result = GDALPamDataset::IBuildOverviews(resampling, count, factors, band_count,
                                                          bands, progress, progress_data, options);
    hides_overviews_ = false;
    return result;
}

}  // namespace ingr_gdal
