#include "original.h"

#include <algorithm>

#include "errors.h"
#include "kinds.h"
#include "vsi_io.h"

namespace ingr_gdal {
namespace {

ingr_open_options as_stored(const OpenFile &shown) {
    ingr_open_options options = shown.options();
    options.salvage = 0;
    options.origin_is_pixel_center = 0;
    // What is odd about the file has been said on opening.
    options.on_warning = nullptr;
    return options;
}

ingr::File open_again(const OpenFile &shown, const ingr_open_options &options) {
    return ingr::File(io_for_reading(shown.path()), shown.path().c_str(), options);
}

// Whether PADDED_LINES has a say in how such an image is read.
bool can_be_padded(const ingr_image_spec &spec) {
    const auto is_tiled = [](const ingr_overview &overview) { return overview.tiled == INGR_YES; };
    const bool has_tiles =
        spec.tiled == INGR_YES ||
        std::any_of(spec.overviews, spec.overviews + spec.overview_count, is_tiled);
    return spec.data_type == BYTE_RGB || (spec.data_type == GROUP4 && has_tiles);
}

// An option that asks for an old form, which the library does not write; or null.
const char *old_form(const ingr_open_options &options, const ingr_image_spec &spec) {
    if (options.vax_numbers == INGR_YES) return "VAX_NUMBERS";
    if (options.counted_strings == INGR_YES) return "COUNTED_STRINGS";
    if (options.padded_lines == INGR_YES && can_be_padded(spec)) return "PADDED_LINES";
    return nullptr;
}

}  // namespace

void check_nothing_is_lost(const ingr::File &file, const std::string &path,
                           const std::string &doing) {
    if (file.info().defect_count > 0)
        refuse(path, doing + " would lose the parts that are damaged");
    try {
        file.check_unused_data();
    } catch (const ingr::Error &error) {
        if (error.status() != INGR_ERROR_MALFORMED) throw;
        throw ingr::Error(INGR_ERROR_UNSUPPORTED,
                          std::string(error.what()) + "; " + doing +
                              " would lose that data, so edit a copy instead");
    }
}

Original::Original(const OpenFile &shown)
    : shown_(shown), file_(open_again(shown, as_stored(shown))) {}

void Original::check_not_salvaged(uint32_t image, const ingr_window &window) const {
    if (!shown_.options().salvage) return;
    auto options = ingr::make<ingr_read_options>();
    options.frame = shown_.frame();
    try {
        file_.image(image).read(window, options);
    } catch (const ingr::Error &error) {
        throw ingr::Error(error.status(), std::string(error.what()) +
                                              "; an update does not store what salvage fills in, "
                                              "so edit a copy of the file instead");
    }
}

ingr_image_spec Original::spec(uint32_t image) const {
    const ingr_open_options &options = shown_.options();
    ingr_image_spec spec = file_.image(image).spec();
    if (spec.data_type == 0)
        refuse(shown_.path(), "it holds an image of a type that cannot be written");
    const char *name = old_form(options, spec);
    if (name) {
        refuse(shown_.path(), std::string("written anew, it would be misread with ") + name +
                                  "=YES; edit a copy of the file without that option");
    }
    if (spec.data_type != GROUP4 && !is_jpeg(spec.data_type))
        spec.line_headers = options.line_headers;
    spec.ink = options.ink;
    return spec;
}

std::vector<std::string> Original::recorded_options() const {
    ingr_open_options options = as_stored(shown_);
    if (!options.unsigned_samples && !options.type10_bits && !options.jpeg_factor) return {};
    options.unsigned_samples = INGR_AUTO;
    options.type10_bits = 0;
    options.jpeg_factor = 0;
    const ingr::File without_options = open_again(shown_, options);
    std::set<std::string> names;
    const uint32_t count = std::min(file_.info().image_count, without_options.info().image_count);
    for (uint32_t index = 0; index < count; index++) {
        const ingr_image_spec with_options = file_.image(index).spec();
        const ingr_image_spec stored = without_options.image(index).spec();
        if (with_options.bands[0].sample_type != stored.bands[0].sample_type)
            names.insert(with_options.data_type == COLOR_RUN_LENGTH ? "TYPE10_BITS" : "UNSIGNED");
        if (with_options.jpeg_factor != stored.jpeg_factor) names.insert("JPEG_FACTOR");
    }
    std::vector<std::string> warnings;
    for (const std::string &name : names) {
        warnings.push_back(shown_.path() + ": it is written anew, and its header now says what " +
                           "the option " + name + " does");
    }
    return warnings;
}

}  // namespace ingr_gdal
