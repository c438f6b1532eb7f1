// Nodata and masks, which overviews, subdatasets and the grey view take from elsewhere.
#include "dataset.h"

namespace ingr_gdal {
namespace {

// A mask at the size of an overview.
class ScaledMask final : public GDALRasterBand {
  public:
    ScaledMask(GDALRasterBand &masked, int width, int height) : masked_(masked) {
        eDataType = GDT_Byte;
        nRasterXSize = nBlockXSize = width;
        nRasterYSize = height;
        nBlockYSize = 1;
    }

  protected:
    CPLErr IReadBlock(int, int y, void *block) override {
        const auto line = static_cast<int>((y + 0.5) * masked_.GetYSize() / nRasterYSize);
        return masked_.GetMaskBand()->RasterIO(GF_Read, 0, line, masked_.GetXSize(), 1, block,
                                               nRasterXSize, 1, GDT_Byte, 0, 0, nullptr);
    }

  private:
    GDALRasterBand &masked_;
};

}  // namespace

double Band::GetNoDataValue(int *has) {
    if (parent()) return parent()->GetNoDataValue(has);
    int found = FALSE;
    double value = GDALPamRasterBand::GetNoDataValue(&found);
    Dataset *under = found ? nullptr : dataset_.underlying();
    if (under && under->nBands > 0) {
        const std::vector<int> same = under->bands_of(channel().image_index);
        GDALRasterBand &band = *under->GetRasterBand(same.empty() ? 1 : same[channel().index]);
        if (band.GetRasterDataType() == eDataType) value = band.GetNoDataValue(&found);
        if (found && dataset_.source_->is_gray()) {
            const uint8_t *colors = channel().image.info().palette;
            const auto light = [&](int at) {
                return 299 * colors[at] + 587 * colors[at + 1] + 114 * colors[at + 2];
            };
            found = value == 0 || value == 1;
            value = (value == 1) == (light(3) <= light(0)) ? 0 : 255;
        }
    }
    if (has) *has = found;
    return value;
}

void Band::forget_overview_masks() {
    for (const auto &overview : dataset_.overviews_)
        static_cast<Band *>(overview->GetRasterBand(nBand))->InvalidateMaskBand();
}

CPLErr Band::SetNoDataValue(double value) {
    forget_overview_masks();
    return parent() ? parent()->SetNoDataValue(value) : GDALPamRasterBand::SetNoDataValue(value);
}

CPLErr Band::DeleteNoDataValue() {
    forget_overview_masks();
    return parent() ? parent()->DeleteNoDataValue() : GDALPamRasterBand::DeleteNoDataValue();
}

bool Band::is_masked_by_file() const {
    return parent() && (parent()->GetMaskFlags() & ~GMF_PER_DATASET) == 0;
}

int Band::GetMaskFlags() {
    const std::lock_guard lock((parent() ? *dataset_.parent_ : dataset_).side_files_);
    return is_masked_by_file() ? parent()->GetMaskFlags() : GDALPamRasterBand::GetMaskFlags();
}

GDALRasterBand *Band::GetMaskBand() {
    const std::lock_guard lock((parent() ? *dataset_.parent_ : dataset_).side_files_);
    if (!is_masked_by_file()) return GDALPamRasterBand::GetMaskBand();
    if (!scaled_mask_)
        scaled_mask_ = std::make_unique<ScaledMask>(*parent(), nRasterXSize, nRasterYSize);
    return scaled_mask_.get();
}

}  // namespace ingr_gdal
