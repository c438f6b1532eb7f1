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
    const auto tile_size = static_cast<int>(dataset.file_->level(dataset.layer_.level).tile_size);
    nBlockXSize = tile_size > 0 ? tile_size : dataset.layer_.width;
    nBlockYSize = std::max(tile_size, 1);
    const bool is_float = GDALDataTypeIsFloating(eDataType);
    const bool has_spare_bits = band.bits < 8 * band.sample_size;
    const bool is_rla_integer = dataset.file_->format() == INGR_FORMAT_RLA && !is_float;
    if (has_spare_bits || is_rla_integer) {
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
    GDALColorTable *from_pam = GDALPamRasterBand::GetColorTable();
    if (from_pam) return from_pam;
    return colors_.GetColorEntryCount() > 0 ? &colors_ : nullptr;
}

GDALColorInterp Band::GetColorInterpretation() {
    if (parent()) return parent()->GetColorInterpretation();
    if (GetColorTable()) return GCI_PaletteIndex;
    const GDALColorInterp from_pam = GDALPamRasterBand::GetColorInterpretation();
    if (from_pam != GCI_Undefined && from_pam != GCI_PaletteIndex) return from_pam;
    return interpretation(channel().band);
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
            // If the header cannot hold the table, PAM gets it below.
            if (error.status() != INGR_ERROR_USAGE && error.status() != INGR_ERROR_UNSUPPORTED)
                throw;
        }
        colors_ = colors_of(channel());
        keep_color_table(*this, wanted.get(), channel());
    });
}

double Band::GetOffset(int *has_value) {
    return parent() ? parent()->GetOffset(has_value) : GDALPamRasterBand::GetOffset(has_value);
}

double Band::GetScale(int *has_value) {
    return parent() ? parent()->GetScale(has_value) : GDALPamRasterBand::GetScale(has_value);
}

int Band::GetOverviewCount() {
    if (dataset_.has_external_overviews()) return GDALPamRasterBand::GetOverviewCount();
    return dataset_.internal_overview_count();
}

GDALRasterBand *Band::GetOverview(int index) {
    if (dataset_.has_external_overviews()) return GDALPamRasterBand::GetOverview(index);
    if (index < 0 || index >= GetOverviewCount()) return nullptr;
    return dataset_.overviews_[static_cast<size_t>(index)]->GetRasterBand(nBand);
}

GDALRasterBand *Band::GetRasterSampleOverview(GUIntBig samples) {
    // Overviews that keep all ink would overstate it in statistics.
    const bool is_biased =
        dataset_.file_->overviews_keep_ink() && !dataset_.has_external_overviews();
    return is_biased ? this : GDALPamRasterBand::GetRasterSampleOverview(samples);
}

void Band::read_original(int x, int y, void *block) {
    int width = 0;
    int height = 0;
    require(GetActualBlockSize(x, y, &width, &height));
    if (width < nBlockXSize || height < nBlockYSize) std::memset(block, 0, block_bytes());
    if (eAccess == GA_Update) staging_.note_original({nBand, x, y});
    Request request{};
    request.x = x * nBlockXSize;
    request.y = y * nBlockYSize;
    request.width = width;
    request.height = height;
    request.buffer = block;
    request.buffer_width = width;
    request.buffer_height = height;
    request.type = eDataType;
    request.band_count = 1;
    request.bands = &nBand;
    request.pixel_space = GDALGetDataTypeSizeBytes(eDataType);
    request.line_space = request.pixel_space * nBlockXSize;
    dataset_.layer_.read(request, Scaling::NEAREST);
}

}  // namespace ingr_gdal
