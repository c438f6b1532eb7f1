// A band of an existing file.
#include <cstring>

#include "dataset.h"
#include "errors.h"
#include "kinds.h"
#include "transfer.h"

namespace ingr_gdal {

Band::Band(Dataset &dataset, int number) : StagedBand(dataset.staging_), dataset_(dataset) {
    nBand = number;
    const ingr_band &band = channel().band;
    eDataType = gdal_type(band);
    if (band.sample_type == INGR_SAMPLE_BIT) take_only_bits();
    const auto tile_size = static_cast<int>(dataset.source_->level(dataset.layer_.level).tile_size);
    nBlockXSize = tile_size > 0 ? tile_size : dataset.layer_.width;
    nBlockYSize = std::max(tile_size, 1);
    const bool is_float = GDALDataTypeIsFloating(eDataType);
    if (band.bits < 8 * band.sample_size ||
        (dataset.source_->format() == INGR_FORMAT_RLA && !is_float)) {
        GDALMajorObject::SetMetadataItem("NBITS", std::to_string(band.bits).c_str(),
                                         "IMAGE_STRUCTURE");
    }
    load_color_table();
}

void Band::load_color_table() {
    colors_ = GDALColorTable();
    const ingr_image_info info = channel().image.info();
    for (uint32_t index = 0;
         channel().band.meaning == INGR_BAND_PALETTE && index < info.palette_count; index++) {
        const uint8_t *color = info.palette + 3 * index;
        const GDALColorEntry entry{color[0], color[1], color[2], 255};
        colors_.SetColorEntry(static_cast<int>(index), &entry);
    }
}

GDALColorTable *Band::GetColorTable() {
    if (dataset_.parent_) return dataset_.parent_->GetRasterBand(nBand)->GetColorTable();
    if (GDALColorTable *from_pam = GDALPamRasterBand::GetColorTable()) return from_pam;
    return colors_.GetColorEntryCount() > 0 ? &colors_ : nullptr;
}

GDALColorInterp Band::GetColorInterpretation() {
    if (dataset_.parent_) return dataset_.parent_->GetRasterBand(nBand)->GetColorInterpretation();
    if (GetColorTable()) return GCI_PaletteIndex;
    const GDALColorInterp from_pam = GDALPamRasterBand::GetColorInterpretation();
    return from_pam != GCI_Undefined && from_pam != GCI_PaletteIndex
               ? from_pam
               : interpretation(channel().band);
}

CPLErr Band::SetColorTable(GDALColorTable *table) {
    if (eAccess != GA_Update) return GDALPamRasterBand::SetColorTable(table);
    return guarded([&] {
        dataset_.edit({channel().image_index},
                      [&](ingr::Editor &editor) { editor.set_palette(palette_of(table)); });
        if (GDALPamRasterBand::GetColorTable()) GDALPamRasterBand::SetColorTable(nullptr);
        load_color_table();
    });
}

int Band::GetOverviewCount() {
    if (dataset_.has_external_overviews()) return GDALPamRasterBand::GetOverviewCount();
    return dataset_.hides_overviews_ ? 0 : static_cast<int>(dataset_.overviews_.size());
}

GDALRasterBand *Band::GetOverview(int index) {
    if (dataset_.has_external_overviews()) return GDALPamRasterBand::GetOverview(index);
    if (index < 0 || index >= GetOverviewCount()) return nullptr;
    return dataset_.overviews_[static_cast<size_t>(index)]->GetRasterBand(nBand);
}

GDALRasterBand *Band::GetRasterSampleOverview(GUIntBig samples) {
    // Overviews that keep all ink would overstate it in statistics.
    const bool is_biased =
        dataset_.source_->has_implicit_overviews() && !dataset_.has_external_overviews();
    return is_biased ? this : GDALPamRasterBand::GetRasterSampleOverview(samples);
}

void Band::read_original(int x, int y, void *block) {
    int width = 0, height = 0;
    require(GetActualBlockSize(x, y, &width, &height));
    if (width < nBlockXSize || height < nBlockYSize) std::memset(block, 0, block_bytes());
    const GSpacing size = GDALGetDataTypeSizeBytes(eDataType);
    dataset_.layer_.read({x * nBlockXSize, y * nBlockYSize, width, height, block, width, height,
                          eDataType, 1, &nBand, size, size * nBlockXSize, 0, nullptr},
                         false);
}

CPLErr Band::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void *buffer,
                       int buffer_width, int buffer_height, GDALDataType type, GSpacing pixel_space,
                       GSpacing line_space, GDALRasterIOExtraArg *extra) {
    const Request request{
        x, y,      width,       height,     buffer, buffer_width, buffer_height, type,
        1, &nBand, pixel_space, line_space, 0,      extra};
    const Dataset::Route route = dataset_.route(direction, request);
    if (route == Dataset::Route::Blocks) {
        return StagedBand::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                     buffer_height, type, pixel_space, line_space, extra);
    }
    if (route == Dataset::Route::Overview) {
        int tried = FALSE;
        const CPLErr result =
            TryOverviewRasterIO(direction, x, y, width, height, buffer, buffer_width, buffer_height,
                                type, pixel_space, line_space, extra, &tried);
        if (tried) return result;
    }
    return dataset_.read(request, route);
}

}  // namespace ingr_gdal
