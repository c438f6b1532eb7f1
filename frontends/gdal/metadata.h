// The metadata items that stand for something in a file's header.
#pragma once

#include <cpl_string.h>
#include <gdal_priv.h>

#include <charconv>
#include <cmath>
#include <cstring>
#include <ingr.hpp>
#include <optional>

#include "kinds.h"

namespace ingr_gdal {

// The former driver's RESOLUTION for a file that has none.
constexpr uint32_t NO_RESOLUTION = 1;
constexpr uint32_t MOST_DPI = 32766;

// In the default domain, field DESCRIPTION of an INGR file is the item INGR_DESCRIPTION.
inline std::string field_prefix(uint32_t format) { return std::string(driver_name(format)) + "_"; }

// The header field that an item of the default domain stands for, or null.
inline const char *field_of(const char *item, uint32_t format) {
    const std::string prefix = field_prefix(format);
    return EQUALN(item, prefix.c_str(), prefix.size()) ? item + prefix.size() : nullptr;
}

// For the item ALPHA.
inline const char *alpha_kind(const ingr_image_info &info) {
    return info.is_premultiplied ? "PREMULTIPLIED" : "STRAIGHT";
}

inline bool is_resolution_item(const char *item) {
    return EQUAL(item, "RESOLUTION") || EQUAL(item, "TIFFTAG_XRESOLUTION") ||
           EQUAL(item, "TIFFTAG_YRESOLUTION") || EQUAL(item, "TIFFTAG_RESOLUTIONUNIT");
}

// Dots per inch across and down, from the items of GDAL's TIFF driver; 0 if they do not say.
inline std::pair<double, double> tiff_resolution(GDALMajorObject &object) {
    const auto number = [&](const char *name) {
        const char *value = object.GetMetadataItem(name);
        return value ? CPLAtof(value) : 0.0;
    };
    const double unit = number("TIFFTAG_RESOLUTIONUNIT"), factor = unit == 3 ? 2.54 : unit == 2;
    const double across = number("TIFFTAG_XRESOLUTION"), down = number("TIFFTAG_YRESOLUTION");
    return {across * factor, (down > 0 ? down : across) * factor};
}

// The item RESOLUTION, if it is ours. Other drivers use that name for other things.
inline std::optional<uint32_t> whole_dpi(const char *value) {
    uint32_t dpi = 0;
    const char *end = value ? value + std::strlen(value) : value;
    const auto result = std::from_chars(value, end, dpi);
    return result.ec == std::errc() && result.ptr == end && dpi <= MOST_DPI ? std::optional(dpi)
                                                                            : std::nullopt;
}

// Whether a header can hold these, at least rounded.
inline bool fits_header(std::pair<double, double> dpi) {
    return std::min(dpi.first, dpi.second) > NO_RESOLUTION + 0.5 &&
           std::max(dpi.first, dpi.second) <= MOST_DPI;
}

inline bool is_whole_dpi(std::pair<double, double> dpi) {
    const auto is_whole = [](double value) { return std::abs(value - std::round(value)) < 0.01; };
    return fits_header(dpi) && is_whole(dpi.first) && is_whole(dpi.second);
}

// Control characters become escapes, so that a file cannot steer a terminal or break XML.
std::string printable(const char *text);

template <class Visit>
void for_each_item(CSLConstList items, Visit visit) {
    for (; items && *items; items++) {
        const std::string item = *items;
        const size_t equals = item.find('=');
        if (equals != std::string::npos) visit(item.substr(0, equals).c_str(), *items + equals + 1);
    }
}

}  // namespace ingr_gdal
