// The library's formats, sample types and band meanings in GDAL's terms.
#pragma once

#include <gdal.h>
#include <ingr.h>

#include <utility>

namespace ingr_gdal {

inline const char *driver_name(uint32_t format) {
    return format == INGR_FORMAT_RLA ? "RLA" : format == INGR_FORMAT_IMG ? "SCMI" : "INGR";
}

constexpr uint32_t BYTE_RGB = 28, JPEG_GRAY = 30, JPEG_CMYK = 32, BYTE_CMYK = 69;

inline bool is_jpeg(uint32_t type) { return type >= JPEG_GRAY && type <= JPEG_CMYK; }

// From the narrowest, so that the first one to hold a GDAL type is the best.
constexpr std::pair<uint32_t, GDALDataType> SAMPLE_TYPES[] = {
    {INGR_SAMPLE_UINT8, GDT_Byte},         {INGR_SAMPLE_BIT, GDT_Byte},
    {INGR_SAMPLE_UINT16, GDT_UInt16},      {INGR_SAMPLE_INT16, GDT_Int16},
    {INGR_SAMPLE_UINT32, GDT_UInt32},      {INGR_SAMPLE_INT32, GDT_Int32},
    {INGR_SAMPLE_FLOAT32, GDT_Float32},    {INGR_SAMPLE_FLOAT64, GDT_Float64},
    {INGR_SAMPLE_COMPLEX64, GDT_CFloat32}, {INGR_SAMPLE_COMPLEX128, GDT_CFloat64},
};

constexpr std::pair<uint32_t, GDALColorInterp> MEANINGS[] = {
    {INGR_BAND_GRAY, GCI_GrayIndex},    {INGR_BAND_PALETTE, GCI_PaletteIndex},
    {INGR_BAND_RED, GCI_RedBand},       {INGR_BAND_GREEN, GCI_GreenBand},
    {INGR_BAND_BLUE, GCI_BlueBand},     {INGR_BAND_ALPHA, GCI_AlphaBand},
    {INGR_BAND_CYAN, GCI_CyanBand},     {INGR_BAND_MAGENTA, GCI_MagentaBand},
    {INGR_BAND_YELLOW, GCI_YellowBand}, {INGR_BAND_BLACK, GCI_BlackBand},
};

inline GDALDataType gdal_type(const ingr_band &band) {
    for (const auto &[own, type] : SAMPLE_TYPES) {
        if (own == band.sample_type) return type;
    }
    return GDT_Unknown;
}

inline GDALColorInterp interpretation(const ingr_band &band) {
    for (const auto &[own, meaning] : MEANINGS) {
        if (own == band.meaning) return meaning;
    }
    return GCI_Undefined;
}

// Ink bands store 0 for full ink, and GDAL 255.
inline bool is_ink(const ingr_band &band) {
    return band.meaning >= INGR_BAND_CYAN && band.meaning <= INGR_BAND_BLACK;
}

template <class Bytes>
void invert(Bytes &bytes) {
    for (auto &byte : bytes) byte = static_cast<uint8_t>(255 - byte);
}

}  // namespace ingr_gdal
