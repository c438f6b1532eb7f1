// The library's formats, sample types and band meanings in GDAL's terms.
#pragma once

#include <gdal.h>
#include <ingr.h>

namespace ingr_gdal {

inline const char *driver_name(uint32_t format) {
    if (format == INGR_FORMAT_RLA) return "RLA";
    if (format == INGR_FORMAT_IMG) return "SCMI";
    return "INGR";
}

// Intergraph's data types.
constexpr uint32_t COLOR_RUN_LENGTH = 10;
constexpr uint32_t GROUP4 = 24;
constexpr uint32_t BYTE_RGB = 28;
constexpr uint32_t JPEG_GRAY = 30;
constexpr uint32_t JPEG_CMYK = 32;
constexpr uint32_t BYTE_CMYK = 69;

inline bool is_jpeg(uint32_t type) { return type >= JPEG_GRAY && type <= JPEG_CMYK; }

// Whether the stored lines of this scan line orientation are the columns of the upright image.
inline bool has_vertical_lines(int64_t orientation) { return orientation < 4; }

struct SampleType {
    uint32_t ingr;
    GDALDataType gdal;
};

// From the narrowest, so that the first one to hold a GDAL type is the best.
constexpr SampleType SAMPLE_TYPES[] = {
    {INGR_SAMPLE_UINT8, GDT_Byte},         {INGR_SAMPLE_BIT, GDT_Byte},
    {INGR_SAMPLE_UINT16, GDT_UInt16},      {INGR_SAMPLE_INT16, GDT_Int16},
    {INGR_SAMPLE_UINT32, GDT_UInt32},      {INGR_SAMPLE_INT32, GDT_Int32},
    {INGR_SAMPLE_FLOAT32, GDT_Float32},    {INGR_SAMPLE_FLOAT64, GDT_Float64},
    {INGR_SAMPLE_COMPLEX64, GDT_CFloat32}, {INGR_SAMPLE_COMPLEX128, GDT_CFloat64},
};

struct BandMeaning {
    uint32_t ingr;
    GDALColorInterp gdal;
};

constexpr BandMeaning BAND_MEANINGS[] = {
    {INGR_BAND_GRAY, GCI_GrayIndex},    {INGR_BAND_PALETTE, GCI_PaletteIndex},
    {INGR_BAND_RED, GCI_RedBand},       {INGR_BAND_GREEN, GCI_GreenBand},
    {INGR_BAND_BLUE, GCI_BlueBand},     {INGR_BAND_ALPHA, GCI_AlphaBand},
    {INGR_BAND_CYAN, GCI_CyanBand},     {INGR_BAND_MAGENTA, GCI_MagentaBand},
    {INGR_BAND_YELLOW, GCI_YellowBand}, {INGR_BAND_BLACK, GCI_BlackBand},
};

inline GDALDataType gdal_type(const ingr_band &band) {
    for (const SampleType &type : SAMPLE_TYPES) {
        if (type.ingr == band.sample_type) return type.gdal;
    }
    return GDT_Unknown;
}

inline GDALColorInterp interpretation(const ingr_band &band) {
    for (const BandMeaning &meaning : BAND_MEANINGS) {
        if (meaning.ingr == band.meaning) return meaning.gdal;
    }
    return GCI_Undefined;
}

// The bands of CMYK, which must be inverted: files store 0 for full ink, and GDAL 255.
inline bool is_ink(uint32_t meaning) {
    return meaning >= INGR_BAND_CYAN && meaning <= INGR_BAND_BLACK;
}

inline bool is_ink(const ingr_band &band) { return is_ink(band.meaning); }

template <class Bytes>
void invert(Bytes &bytes) {
    for (auto &byte : bytes) byte = static_cast<uint8_t>(255 - byte);
}

}  // namespace ingr_gdal
