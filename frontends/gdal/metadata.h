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

// In dots per inch.
struct Resolution {
    double across;
    double down;
};

// What turns dots per TIFF's ResolutionUnit into dots per inch; 0 if the unit is no length.
inline double tiff_units_per_inch(double unit) {
    constexpr double INCH = 2;
    constexpr double CENTIMETER = 3;
    if (unit == INCH) return 1;
    if (unit == CENTIMETER) return 2.54;
    return 0;
}

// From the items of GDAL's TIFF driver; 0 if they do not say.
inline Resolution tiff_resolution(GDALMajorObject &object) {
    const auto number = [&](const char *name) {
        const char *value = object.GetMetadataItem(name);
        return value ? CPLAtof(value) : 0.0;
    };
    const double factor = tiff_units_per_inch(number("TIFFTAG_RESOLUTIONUNIT"));
    const double across = number("TIFFTAG_XRESOLUTION");
    const double down = number("TIFFTAG_YRESOLUTION");
    return {across * factor, (down > 0 ? down : across) * factor};
}

// The item RESOLUTION, if it is ours. Other drivers use that name for other things.
inline std::optional<uint32_t> whole_dpi(const char *value) {
    if (!value) return std::nullopt;
    uint32_t dpi = 0;
    const char *end = value + std::strlen(value);
    const auto result = std::from_chars(value, end, dpi);
    if (result.ec != std::errc() || result.ptr != end || dpi > MOST_DPI) return std::nullopt;
    return dpi;
}

// Whether a header can hold these, at least rounded.
inline bool fits_header(Resolution dpi) {
    return std::min(dpi.across, dpi.down) > NO_RESOLUTION + 0.5 &&
           std::max(dpi.across, dpi.down) <= MOST_DPI;
}

inline bool is_whole_dpi(Resolution dpi) {
    const auto is_whole = [](double value) { return std::abs(value - std::round(value)) < 0.01; };
    return fits_header(dpi) && is_whole(dpi.across) && is_whole(dpi.down);
}

// Control characters become escapes, so that a file cannot steer a terminal or break XML.
std::string printable(const char *text);

// Calls `visit` with the name and the value of each NAME=VALUE.
template <class Visit>
void for_each_item(CSLConstList items, Visit visit) {
    if (!items) return;
    for (; *items; items++) {
        const std::string item = *items;
        const size_t equals = item.find('=');
        if (equals != std::string::npos) visit(item.substr(0, equals).c_str(), *items + equals + 1);
    }
}

}  // namespace ingr_gdal
