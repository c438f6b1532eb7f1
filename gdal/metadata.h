// The metadata items that stand for something in a file's header.
#pragma once

#include <cpl_string.h>

#include <ingr.hpp>

#include "kinds.h"

namespace ingr_gdal {

// The former driver's RESOLUTION for a file that has none.
constexpr uint32_t NO_RESOLUTION = 1;

// In the default domain, field DESCRIPTION of an INGR file is the item INGR_DESCRIPTION.
inline std::string field_prefix(uint32_t format) { return std::string(driver_name(format)) + "_"; }

// The header field that an item of the default domain stands for, or null.
inline const char *field_of(const char *item, uint32_t format) {
    const std::string prefix = field_prefix(format);
    return EQUALN(item, prefix.c_str(), prefix.size()) ? item + prefix.size() : nullptr;
}

inline bool is_resolution_item(const char *item) {
    return EQUAL(item, "RESOLUTION") || EQUAL(item, "TIFFTAG_XRESOLUTION") ||
           EQUAL(item, "TIFFTAG_YRESOLUTION") || EQUAL(item, "TIFFTAG_RESOLUTIONUNIT");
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
