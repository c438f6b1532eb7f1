// A band of an existing file.
#include <cstring>

#include "dataset.h"
#include "errors.h"
#include "extras.h"
#include "kinds.h"
#include "metadata.h"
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
    colors_ = colors_of(channel());
    const ingr_image_info info = channel().image.info();
    GDALMajorObject::SetDescription(info.band_names[channel().index]);
    if (band.meaning == INGR_BAND_ALPHA)
        GDALMajorObject::SetMetadataItem("ALPHA", alpha_kind(info), "IMAGE_STRUCTURE");
}

GDALColorTable *Band::GetColorTable() {
    if (parent()) return parent()->GetColorTable();
    if (GDALColorTable *from_pam = GDALPamRasterBand::GetColorTable()) return from_pam;
    return colors_.GetColorEntryCount() > 0 ? &colors_ : nullptr;
}

GDALColorInterp Band::GetColorInterpretation() {
    if (parent()) return parent()->GetColorInterpretation();
    if (GetColorTable()) return GCI_PaletteIndex;
    const GDALColorInterp from_pam = GDALPamRasterBand::GetColorInterpretation();
    return from_pam != GCI_Undefined && from_pam != GCI_PaletteIndex
               ? from_pam
               : interpretation(channel().band);
}

CPLErr Band::SetColorTable(GDALColorTable *table) {
    if (eAccess != GA_Update) return GDALPamRasterBand::SetColorTable(table);
    return guarded([&] {
        // The table may be our own, which the edit replaces.
        const std::unique_ptr<GDALColorTable> wanted(table ? table->Clone() : nullptr);
        try {
            dataset_.edit({channel().image_index},
                          [&](ingr::Editor &editor) { editor.set_palette(palette_of(table)); });
        } catch (const ingr::Error &error) {
            // The header has no place for it, but PAM has.
            if (error.status() != INGR_ERROR_USAGE && error.status() != INGR_ERROR_UNSUPPORTED)
                throw;
        }
        colors_ = colors_of(channel());
        keep_color_table(*this, wanted.get(), channel());
    });
}

double Band::GetOffset(int *has) {
    return parent() ? parent()->GetOffset(has) : GDALPamRasterBand::GetOffset(has);
}

double Band::GetScale(int *has) {
    return parent() ? parent()->GetScale(has) : GDALPamRasterBand::GetScale(has);
}

int Band::GetOverviewCount() {
    if (dataset_.has_external_overviews()) return GDALPamRasterBand::GetOverviewCount();
    return dataset_.own_overview_count();
}

GDALRasterBand *Band::GetOverview(int index) {
    if (dataset_.has_external_overviews()) return GDALPamRasterBand::GetOverview(index);
    if (index < 0 || index >= GetOverviewCount()) return nullptr;
    return dataset_.overviews_[static_cast<size_t>(index)]->GetRasterBand(nBand);
}

GDALRasterBand *Band::GetRasterSampleOverview(GUIntBig samples) {
    // Overviews that keep all ink would overstate it in statistics.
    const bool is_biased =
        dataset_.source_->overviews_keep_ink() && !dataset_.has_external_overviews();
    return is_biased ? this : GDALPamRasterBand::GetRasterSampleOverview(samples);
}

void Band::read_original(int x, int y, void *block) {
    int width = 0, height = 0;
    require(GetActualBlockSize(x, y, &width, &height));
    if (width < nBlockXSize || height < nBlockYSize) std::memset(block, 0, block_bytes());
    if (eAccess == GA_Update) staging_.note_original(nBand, x, y);
    const GSpacing size = GDALGetDataTypeSizeBytes(eDataType);
    dataset_.layer_.read({x * nBlockXSize, y * nBlockYSize, width, height, block, width, height,
                          eDataType, 1, &nBand, size, size * nBlockXSize, 0, nullptr},
                         false);
}

}  // namespace ingr_gdal
