#include "open_file.h"

#include <gdal.h>

#include <algorithm>
#include <climits>
#include <mutex>

#include "../vsi/cache_limit.h"
#include "options.h"
#include "vsi_io.h"

namespace ingr_gdal {
namespace {

uint64_t mebibytes(uint32_t count) { return uint64_t{count} << 20; }

ingr_limits limits_from(const Options &given) {
    auto limits = ingr::make<ingr_limits>();
    limits.line_width = given.number("MAX_LINE_WIDTH");
    limits.line_count = std::min<uint32_t>(given.number("MAX_LINE_COUNT"), INT_MAX);
    limits.tile_size = given.number("MAX_TILE_SIZE");
    limits.tile_count = given.number("MAX_TILE_COUNT");
    limits.image_count = given.number("MAX_IMAGE_COUNT");
    limits.overview_count = given.number("MAX_OVERVIEW_COUNT");
    limits.packet_count = given.number("MAX_PACKET_COUNT");
    limits.band_count = given.number("MAX_BAND_COUNT");
    limits.unpacked_bytes = mebibytes(given.number("MAX_UNPACKED_MB"));
    limits.memory_bytes = mebibytes(given.number("MAX_MEMORY_MB"));
    return limits;
}

ingr_open_options options_from(const Options &given) {
    auto options = ingr::make<ingr_open_options>();
    options.threads = given.threads();
    options.salvage = given.flag("SALVAGE") == INGR_YES;
    options.unsigned_samples = given.flag("UNSIGNED");
    options.type10_bits = given.choice("TYPE10_BITS", {{"8", 8}, {"16", 16}});
    options.jpeg_factor = given.number("JPEG_FACTOR");
    options.origin_is_pixel_center = given.choice("ORIGIN", {{"CORNER", 0}, {"CENTER", 1}});
    options.rla_float_order = given.choice(
        "FLOAT_ORDER", {{"LITTLE", INGR_BYTE_ORDER_LITTLE}, {"BIG", INGR_BYTE_ORDER_BIG}});
    // One byte more, because a size of 0 would mean the default.
    if (given.text("CACHE_MB")) options.cache_bytes = mebibytes(given.number("CACHE_MB")) + 1;
    options.padded_lines = given.flag("PADDED_LINES");
    options.line_headers = given.flag("LINE_HEADERS");
    options.vax_numbers = given.flag("VAX_NUMBERS");
    options.counted_strings = given.flag("COUNTED_STRINGS");
    options.type26_length_high = given.flag("TYPE26_LENGTH_HIGH");
    options.jpeg_levels = given.flag("JPEG_LEVELS");
    options.ink = given.ink();
    options.on_warning = forward_warning;
    return options;
}

void follow_cache_size() {
    static std::mutex mutex;
    static uint64_t last_limit = 0;
    const GIntBig bytes = GDALGetCacheMax64();
    const bool is_set = CPLGetConfigOption("GDAL_CACHEMAX", nullptr) != nullptr;
    const std::lock_guard lock(mutex);
    follow_gdal_cache(bytes, is_set, &last_limit);
}

// What images must have in common to be the bands of one dataset.
struct Shape {
    uint32_t band_count;
    uint32_t sample_type;
    uint32_t width;
    uint32_t height;

    bool equals(const Shape &other) const {
        return band_count == other.band_count && sample_type == other.sample_type &&
               width == other.width && height == other.height;
    }
};

Shape shape_of(ingr::Image image, uint32_t frame) {
    const ingr_image_info info = image.info();
    const ingr_level_info level = image.level(0, frame);
    return {info.band_count, info.bands[0].sample_type, level.width, level.height};
}

}  // namespace

OpenFile::OpenFile(std::string path, std::optional<uint32_t> image, CSLConstList open_options)
    : path_(std::move(path)), chosen_image_(image), open_options_(CSLDuplicate(open_options)) {
    const Options given(path_, open_options, "INGR_");
    follow_cache_size();
    limits_ = limits_from(given);
    options_ = options_from(given);
    options_.limits = &limits_;
    const char *encoding = given.text("TEXT_ENCODING");
    if (encoding) {
        text_encoding_ = encoding;
        options_.text_encoding = text_encoding_.c_str();
    }
    frame_ = given.choice("ORIENTATION",
                          {{"UPRIGHT", INGR_FRAME_UPRIGHT}, {"STORED", INGR_FRAME_STORED}});
    implicit_overviews_ = given.flag("IMPLICIT_OVERVIEWS") != INGR_NO;
    handle_.emplace(io_for_reading(path_, &opened_siblings_), path_.c_str(), options_);
    set_members_ = opened_siblings_;
    inode_ = inode_of(path_);
    // The stored order is for what was made with the former INGR driver.
    if (format() != INGR_FORMAT_INGR) frame_ = INGR_FRAME_UPRIGHT;

    list_channels();
    const bool wants_gray = given.choice("BILEVEL", {{"BITS", 0}, {"GRAY", 1}}) != 0;
    is_gray_ = wants_gray && is_bilevel();
    if (is_gray_) channels_[0].band = {INGR_SAMPLE_UINT8, 1, 8, INGR_BAND_GRAY};
}

void OpenFile::list_channels() {
    const uint32_t first = chosen_image_.value_or(0);
    const bool shows_all = !chosen_image_ && images_are_bands();
    const uint32_t count = shows_all ? handle_->info().image_count : 1;
    for (uint32_t shown = 0; shown < count; shown++) {
        const ingr::Image image = handle_->image(first + shown);
        const ingr_image_info info = image.info();
        for (uint32_t band = 0; band < info.band_count; band++) {
            channels_.push_back({first + shown, image, band, info.bands[band]});
        }
    }
}

std::shared_ptr<OpenFile> OpenFile::underlying() const {
    CPLStringList options(open_options_);
    options.SetNameValue("BILEVEL", "BITS");
    return std::make_shared<OpenFile>(path_, is_gray_ ? chosen_image_ : std::nullopt,
                                      options.List());
}

void OpenFile::check_not_replaced() const {
    if (inode_of(path_) != inode_) {
        throw ingr::Error(INGR_ERROR_IO, path_ + ": it has been moved or replaced; open it again");
    }
}

void OpenFile::reopen() {
    ingr::File fresh(io_for_reading(path_), path_.c_str(), options_);
    std::vector<Channel> channels = channels_;
    for (Channel &channel : channels) {
        channel.image = fresh.image(channel.image_index);
        const ingr_band band = channel.image.info().bands[channel.index];
        if (band.sample_size != channel.band.sample_size) {
            refuse(path_, "the change alters the sample type; open the file again");
        }
        channel.band.meaning = band.meaning;
    }
    handle_ = std::move(fresh);
    inode_ = inode_of(path_);
    channels_ = std::move(channels);
}

// An Intergraph file stores a multi-band raster as one image for each band. Images are taken for
// such bands if they have one band each, of the same type and size. Bi-level ones are pages.
bool OpenFile::images_are_bands() const {
    if (format() != INGR_FORMAT_INGR) return false;
    const Shape first = shape_of(handle_->image(0), frame_);
    if (first.band_count != 1 || first.sample_type == INGR_SAMPLE_BIT) return false;
    for (uint32_t index = 1; index < handle_->info().image_count; index++) {
        if (!shape_of(handle_->image(index), frame_).equals(first)) return false;
    }
    return true;
}

std::vector<uint32_t> OpenFile::shown_images() const {
    std::vector<uint32_t> images;
    for (const Channel &channel : channels_) {
        if (channel.index == 0) images.push_back(channel.image_index);
    }
    return images;
}

uint32_t OpenFile::overview_count() const {
    if (is_gray_) return 0;
    for (uint32_t number = 1;; number++) {
        for (const Channel &channel : channels_) {
            if (number > channel.image.info().overview_count) return number - 1;
            const ingr_level_info found = channel.image.level(number, frame_);
            const ingr_level_info wanted = level(number);
            if (found.width != wanted.width || found.height != wanted.height) return number - 1;
        }
    }
}

bool OpenFile::has_implicit_overviews() const {
    return implicit_overviews_ && is_bilevel() && overview_count() == 0;
}

bool OpenFile::overviews_keep_ink() const {
    const ingr_image_spec spec = first_image().spec();
    const auto keeps_ink = [](const ingr_overview &overview) {
        return overview.resampling == INGR_RESAMPLING_INK;
    };
    return is_bilevel() ||
           std::any_of(spec.overviews, spec.overviews + spec.overview_count, keeps_ink);
}

std::shared_ptr<OpenFile> open_written(const std::string &path, uint32_t kept_images) {
    const char *const as_written[] = {"ORIENTATION=UPRIGHT",
                                      "BILEVEL=BITS",
                                      "ORIGIN=CORNER",
                                      "UNSIGNED=AUTO",
                                      "TYPE10_BITS=AUTO",
                                      "JPEG_FACTOR=0",
                                      "PADDED_LINES=AUTO",
                                      "LINE_HEADERS=AUTO",
                                      "VAX_NUMBERS=AUTO",
                                      "COUNTED_STRINGS=AUTO",
                                      nullptr};
    std::optional<uint32_t> image;
    if (kept_images > 0) image = kept_images;
    return std::make_shared<OpenFile>(path, image, as_written);
}

}  // namespace ingr_gdal
