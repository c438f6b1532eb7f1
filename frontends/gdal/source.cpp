#include "source.h"

#include <gdal.h>

#include <algorithm>
#include <climits>
#include <mutex>

#include "../vsi/cache_limit.h"
#include "options.h"
#include "vsi_io.h"

namespace ingr_gdal {
namespace {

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
    limits.unpacked_bytes = uint64_t{given.number("MAX_UNPACKED_MB")} << 20;
    limits.memory_bytes = uint64_t{given.number("MAX_MEMORY_MB")} << 20;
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
    if (given.text("CACHE_MB"))
        options.cache_bytes = (uint64_t{given.number("CACHE_MB")} << 20) + 1;
    options.padded_lines = given.flag("PADDED_LINES");
    options.line_headers = given.flag("LINE_HEADERS");
    options.vax_numbers = given.flag("VAX_NUMBERS");
    options.counted_strings = given.flag("COUNTED_STRINGS");
    options.type26_length_high = given.flag("TYPE26_LENGTH_HIGH");
    options.jpeg_levels = given.flag("JPEG_LEVELS");
    options.ink = given.ink();
    options.on_warning = warn;
    return options;
}

void follow_cache_size() {
    static std::mutex mutex;
    static uint64_t last = 0;
    const GIntBig bytes = GDALGetCacheMax64();
    const bool is_set = CPLGetConfigOption("GDAL_CACHEMAX", nullptr) != nullptr;
    const std::lock_guard lock(mutex);
    follow_gdal_cache(bytes, is_set, &last);
}

}  // namespace

Source::Source(std::string path, std::optional<uint32_t> image, CSLConstList open_options)
    : path_(std::move(path)), chosen_(image), given_(CSLDuplicate(open_options)) {
    const Options given(path_, open_options, "INGR_");
    follow_cache_size();
    limits_ = limits_from(given);
    options_ = options_from(given);
    options_.limits = &limits_;
    if (const char *name = given.text("TEXT_ENCODING"))
        options_.text_encoding = (text_encoding_ = name).c_str();
    frame_ = given.choice("ORIENTATION",
                          {{"UPRIGHT", INGR_FRAME_UPRIGHT}, {"STORED", INGR_FRAME_STORED}});
    implicit_overviews_ = given.flag("IMPLICIT_OVERVIEWS") != INGR_NO;
    file_.emplace(io_for_reading(path_, &opened_), path_.c_str(), options_);
    members_ = opened_;
    inode_ = inode_of(path_);
    // The stored order is for what was made with the former INGR driver.
    if (format() != INGR_FORMAT_INGR) frame_ = INGR_FRAME_UPRIGHT;

    const uint32_t first = chosen_.value_or(0);
    const uint32_t count = !chosen_ && images_are_bands() ? file_->info().image_count : 1;
    for (uint32_t shown = 0; shown < count; shown++) {
        const ingr::Image own = file_->image(first + shown);
        const ingr_image_info info = own.info();
        for (uint32_t band = 0; band < info.band_count; band++) {
            channels_.push_back({first + shown, own, band, info.bands[band]});
        }
    }
    is_gray_ = given.choice("BILEVEL", {{"BITS", 0}, {"GRAY", 1}}) && is_bilevel();
    if (is_gray_) channels_[0].band = {INGR_SAMPLE_UINT8, 1, 8, INGR_BAND_GRAY};
}

std::shared_ptr<Source> Source::underlying() const {
    CPLStringList options(given_);
    options.SetNameValue("BILEVEL", "BITS");
    return std::make_shared<Source>(path_, is_gray_ ? chosen_ : std::nullopt, options.List());
}

void Source::check_in_place() const {
    if (inode_of(path_) != inode_) {
        throw ingr::Error(INGR_ERROR_IO, path_ + ": it has been moved or replaced; open it again");
    }
}

void Source::reopen() {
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
    file_ = std::move(fresh);
    inode_ = inode_of(path_);
    channels_ = std::move(channels);
}

bool Source::images_are_bands() const {
    if (format() != INGR_FORMAT_INGR) return false;
    const auto shape = [&](uint32_t index) {
        const ingr::Image image = file_->image(index);
        const ingr_image_info info = image.info();
        const ingr_level_info level = image.level(0, frame_);
        return std::array{info.band_count, info.bands[0].sample_type, level.width, level.height};
    };
    const auto first = shape(0);
    if (first[0] != 1 || first[1] == INGR_SAMPLE_BIT) return false;
    for (uint32_t index = 1; index < file_->info().image_count; index++) {
        if (shape(index) != first) return false;
    }
    return true;
}

std::vector<uint32_t> Source::shown_images() const {
    std::vector<uint32_t> images;
    for (const Channel &channel : channels_) {
        if (channel.index == 0) images.push_back(channel.image_index);
    }
    return images;
}

uint32_t Source::overview_count() const {
    if (is_gray_) return 0;
    for (uint32_t number = 1;; number++) {
        for (const Channel &channel : channels_) {
            if (number > channel.image.info().overview_count) return number - 1;
            const ingr_level_info own = channel.image.level(number, frame_), wanted = level(number);
            if (own.width != wanted.width || own.height != wanted.height) return number - 1;
        }
    }
}

bool Source::has_implicit_overviews() const {
    return implicit_overviews_ && is_bilevel() && overview_count() == 0;
}

bool Source::overviews_keep_ink() const {
    const ingr_image_spec spec = first().spec();
    const auto keeps_ink = [](const ingr_overview &own) {
        return own.resampling == INGR_RESAMPLING_INK;
    };
    return is_bilevel() ||
           std::any_of(spec.overviews, spec.overviews + spec.overview_count, keeps_ink);
}

std::shared_ptr<Source> open_written(const std::string &path, uint32_t kept_images) {
    const char *const as_given[] = {"ORIENTATION=UPRIGHT",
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
    return std::make_shared<Source>(
        path, kept_images > 0 ? std::optional(kept_images) : std::nullopt, as_given);
}

}  // namespace ingr_gdal
