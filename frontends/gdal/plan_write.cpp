// Carries out a plan: writes its images, after those that the file is to keep.
#include <numeric>

#include "original.h"
#include "plan.h"
#include "transfer.h"
#include "vsi_io.h"

namespace ingr_gdal {
namespace {

// How much of an image's progress goes to its pixels, if it has overviews too.
constexpr double PIXEL_SHARE = 0.6;

}  // namespace

ingr_image_spec Plan::spec_at(int band_number) {
    ingr_image_spec spec = spec_;
    spec.band_count = splits_bands_ ? 1 : static_cast<uint32_t>(bands_.size());
    spec.bands = &bands_[static_cast<size_t>(band_number - 1)];
    GDALRasterBand &band = *dataset_.GetRasterBand(band_number);
    int has_nodata = FALSE;
    spec.nodata = band.GetNoDataValue(&has_nodata);
    spec.has_nodata = has_nodata != 0;
    palette_ = palette_of(spec.band_count == 1 ? band.GetColorTable() : nullptr);
    if (palette_.empty() && spec.band_count == 1 && bits_of(band) == 1) {
        // One bit of grey: 0 is black, unless TIFF says otherwise.
        palette_ = {0, 0, 0, 255, 255, 255};
        if (dataset_.GetMetadataItem("MINISWHITE", "IMAGE_STRUCTURE")) invert(palette_);
    }
    spec.palette = palette_.data();
    spec.palette_count = static_cast<uint32_t>(palette_.size() / 3);
    return spec;
}

ingr_write_options Plan::write_options() const {
    auto options = ingr::make<ingr_write_options>();
    options.format = format_;
    options.threads = options_.threads();
    options.on_warning = forward_warning;
    options.text_encoding = options_.text("TEXT_ENCODING");
    if (!options.text_encoding && made_from_)
        options.text_encoding = made_from_->options().text_encoding;
    return options;
}

bool Plan::has_inverted(const OpenFile &written) const {
    if (!may_invert() || !written.is_bilevel() || palette_.empty()) return false;
    // The library decides, and then exchanges the colours too, so the first colour tells.
    const uint8_t *written_palette = written.first_image().info().palette;
    return !std::equal(palette_.begin(), palette_.begin() + 3, written_palette);
}

void Plan::check() {
    ingr::Writer::to_memory(path_.c_str(), write_options()).begin_image(spec_at(1));
}

uint32_t Plan::images_to_keep() const {
    if (options_.flag("APPEND_SUBDATASET") != INGR_YES || !exists(path_)) return 0;
    const OpenFile existing(path_, 0, nullptr);
    if (existing.format() != format_ || format_ == INGR_FORMAT_IMG)
        refuse(path_, "no such image can be appended to it");
    check_nothing_is_lost(existing.handle(), path_, "appending");
    return existing.handle().info().image_count;
}

// Whether the library can copy the pixels from file to file. Then bits never become bytes, and
// JPEG data can be passed through.
bool Plan::can_copy_directly(const ingr_image_spec &spec) const {
    if (!identical_ || identical_->shown_images().size() != 1 || splits_bands_) return false;
    const ingr_band &stored = identical_->channels()[0].band;
    if (is_ink(spec.bands[0]) != is_ink(stored)) return false;
    return is_bilevel() || stored.sample_type != INGR_SAMPLE_BIT;
}

void Plan::fetch_pixels(ingr::Writer &writer, const ingr_image_spec &spec, int band_number,
                        Progress progress) {
    std::vector<int> band_numbers(spec.band_count);
    std::iota(band_numbers.begin(), band_numbers.end(), band_number);
    Fetcher fetcher(dataset_, band_numbers, spec.bands);
    double pixels_done = 0;
    while (const auto window = writer.next_window()) {
        writer.write_upright(*window, fetcher.fetch(*window));
        pixels_done += static_cast<double>(window->width) * window->height;
        progress.update(path_, pixels_done / spec.width / spec.height);
    }
}

void Plan::write_image(ingr::Writer &writer, int band_number, Progress progress) {
    const double pixel_share = overviews_.empty() ? 1 : PIXEL_SHARE;
    Progress pixel_progress = progress.part(0, pixel_share);
    Progress overview_progress = progress.part(pixel_share, 1);
    ingr_image_spec spec = spec_at(band_number);
    if (can_copy_directly(spec)) {
        spec.bands = identical_->first_image().info().bands;
        writer.begin_image(spec);
        writer.copy_pixels(identical_->first_image(), Progress::callback, &pixel_progress);
    } else {
        writer.begin_image(spec);
        if (stays_jpeg()) warn_of_jpeg(path_);
        fetch_pixels(writer, spec, band_number, pixel_progress);
    }
    writer.end_image(Progress::callback, &overview_progress);
}

void Plan::write(Progress progress, uint32_t kept_images) {
    progress.update(path_, 0);
    ingr::Writer writer = open_writer(path_, write_options());
    if (kept_images > 0) {
        const ingr::File existing(io_for_reading(path_), path_.c_str());
        for (uint32_t index = 0; index < kept_images; index++)
            writer.copy_image(existing.image(index));
    }
    const int image_count = splits_bands_ ? dataset_.GetRasterCount() : 1;
    for (int number = 1; number <= image_count; number++) {
        const double count = image_count;
        write_image(writer, number, progress.part((number - 1) / count, number / count));
    }
    writer.finish();
}

}  // namespace ingr_gdal
