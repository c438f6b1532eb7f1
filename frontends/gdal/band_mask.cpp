// Nodata and masks, which overviews, subdatasets and the grey view take from elsewhere.
#include "dataset.h"

namespace ingr_gdal {
namespace {

// A mask at the size of an overview.
class ScaledMask final : public GDALRasterBand {
  public:
    ScaledMask(GDALRasterBand &masked, int width, int height) : masked_(masked) {
        eDataType = GDT_Byte;
        nRasterXSize = width;
        nRasterYSize = height;
        nBlockXSize = width;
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

// Luma by the weights of ITU-R BT.601, times 1000.
int brightness(const uint8_t *rgb) { return 299 * rgb[0] + 587 * rgb[1] + 114 * rgb[2]; }

// What the grey view shows for a bit: black for the darker of the two colours, else white.
double gray_of_bit(bool is_one, const uint8_t *palette) {
    const bool ones_are_dark = brightness(palette + 3) <= brightness(palette);
    return is_one == ones_are_dark ? 0 : 255;
}

}  // namespace

double Band::GetNoDataValue(int *has_value) {
    if (parent()) return parent()->GetNoDataValue(has_value);
    int found = FALSE;
    double value = GDALPamRasterBand::GetNoDataValue(&found);
    Dataset *base = found ? nullptr : dataset_.underlying();
    if (base && base->nBands > 0) {
        // An image that the underlying dataset does not show takes the nodata of its first band.
        const std::vector<int> same_image = base->bands_of(channel().image_index);
        const int number = same_image.empty() ? 1 : same_image[channel().index];
        GDALRasterBand &band = *base->GetRasterBand(number);
        if (band.GetRasterDataType() == eDataType) value = band.GetNoDataValue(&found);
        if (found && dataset_.file_->is_gray()) {
            found = value == 0 || value == 1;
            value = gray_of_bit(value == 1, channel().image.info().palette);
        }
    }
    if (has_value) *has_value = found;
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
    const std::lock_guard lock(dataset_.full_resolution().side_files_mutex_);
    return is_masked_by_file() ? parent()->GetMaskFlags() : GDALPamRasterBand::GetMaskFlags();
}

GDALRasterBand *Band::GetMaskBand() {
    const std::lock_guard lock(dataset_.full_resolution().side_files_mutex_);
    if (!is_masked_by_file()) return GDALPamRasterBand::GetMaskBand();
    if (!scaled_mask_)
        scaled_mask_ = std::make_unique<ScaledMask>(*parent(), nRasterXSize, nRasterYSize);
    return scaled_mask_.get();
}

}  // namespace ingr_gdal
