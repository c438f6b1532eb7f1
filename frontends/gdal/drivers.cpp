// The plugin's entry point: the drivers INGR, RLA and SCMI.
#include <cstring>

#include "create.h"
#include "dataset.h"
#include "kinds.h"
#include "option_lists.h"
#include "options.h"

#if INGR_GDAL_SINCE(3, 8)
#include <gdalsubdatasetinfo.h>
#endif

namespace ingr_gdal {
namespace {

// An image of a file, named as DRIVER:number:path.
struct Subdataset {
    uint32_t image;
    std::string path;
};

std::optional<Subdataset> parse_subdataset(const char *name, uint32_t format) {
    const size_t length = strlen(driver_name(format));
    if (!EQUALN(name, driver_name(format), length) || name[length] != ':') return std::nullopt;
    char *end = nullptr;
    const unsigned long number = strtoul(name + length + 1, &end, 10);
    if (*end != ':' || number == 0 || number > UINT32_MAX) return std::nullopt;
    std::string path = end + 1;
    if (path.size() > 1 && path.front() == '"' && path.back() == '"')
        path = path.substr(1, path.size() - 2);
    return Subdataset{static_cast<uint32_t>(number - 1), path};
}

#if INGR_GDAL_SINCE(3, 8)
// Lets GDAL find the path in such a name, to make it relative in a VRT.
struct SubdatasetInfo final : GDALSubdatasetInfo {
    using GDALSubdatasetInfo::GDALSubdatasetInfo;

    void parseFileName() override {
        const size_t first_colon = m_fileName.find(':');
        const size_t second_colon = m_fileName.find(':', first_colon + 1);
        m_driverPrefixComponent = m_fileName.substr(0, first_colon);
        m_subdatasetComponent = m_fileName.substr(first_colon + 1, second_colon - first_colon - 1);
        m_pathComponent = m_fileName.substr(second_colon + 1);
    }
};
#endif

// The files of an Img set end in .a, .r, .g or .b, perhaps followed by .Z. Only for such a name is
// it worth looking at other files.
bool may_be_set_member(const std::string &path) {
    const bool is_compressed = EQUAL(CPLGetExtension(path.c_str()), "Z");
    const size_t end = is_compressed ? path.size() - std::strlen(".Z") : path.size();
    return end >= 2 && path[end - 2] == '.' && std::strchr("argbARGB", path[end - 1]);
}

// Whether the first bytes, in which the library has `found` a format, leave it open whether the
// file is for the driver of `format`.
bool needs_closer_look(const GDALOpenInfo &info, uint32_t format, uint32_t found) {
    if (format == INGR_FORMAT_IMG)
        return found == INGR_FORMAT_NONE && may_be_set_member(info.pszFilename);
    // A header without its type word is ours only if the file is long enough for it, too.
    return format == INGR_FORMAT_INGR && found == INGR_FORMAT_INGR && info.pabyHeader[0] == 0;
}

template <uint32_t Format>
int identify(GDALOpenInfo *info) {
    if (parse_subdataset(info->pszFilename, Format)) return TRUE;
    if (!info->fpL) return FALSE;
    uint32_t found = ingr_identify(info->pabyHeader, static_cast<size_t>(info->nHeaderBytes));
    if (!needs_closer_look(*info, Format, found)) return found == Format;
    try {
        const ingr_io io = io_for_reading(info->pszFilename);
        return ingr_identify_io(&io, info->pszFilename, &found) == INGR_OK && found == Format;
    } catch (const std::exception &) {
        return FALSE;
    }
}

// The dataset that `make` returns, for GDAL to own; or null, after raising what it throws.
template <class Make>
GDALDataset *release_to_gdal(Make make) {
    std::unique_ptr<GDALDataset> dataset;
    guarded([&] { dataset = make(); });
    return dataset.release();
}

// The option is as in /vsiingr/, so that a QGIS project from our plugin means the same here.
std::optional<uint32_t> chosen_image(const std::string &path, CSLConstList options) {
    const Options given(path, options);
    if (!given.text("IMAGE")) return std::nullopt;
    if (given.number("IMAGE") == 0) given.reject("IMAGE", "0: images count from 1");
    return given.number("IMAGE") - 1;
}

template <uint32_t Format>
GDALDataset *open(GDALOpenInfo *info) {
    if (!identify<Format>(info)) return nullptr;
    return release_to_gdal([&] {
        const auto part = parse_subdataset(info->pszFilename, Format);
        const std::string path = part ? part->path : info->pszFilename;
        const std::optional<uint32_t> image =
            part ? part->image : chosen_image(path, info->papszOpenOptions);
        // An update opens the file again later, when the working folder may have changed.
        const std::string lasting_path = info->eAccess == GA_Update ? absolute(path) : path;
        const auto file = std::make_shared<OpenFile>(lasting_path, image, info->papszOpenOptions);
        if (file->format() != Format)
            refuse(file->path(), std::string("not a file for the driver ") + driver_name(Format));
        return Dataset::open(file, *info);
    });
}

template <uint32_t Format>
void add_driver(const char *long_name, const char *extensions, const char *types,
                const char *open_options) {
    if (GDALGetDriverByName(driver_name(Format))) return;
    auto *driver = new GDALDriver();
    driver->SetDescription(driver_name(Format));
    driver->SetMetadataItem(GDAL_DCAP_RASTER, "YES");
    driver->SetMetadataItem(GDAL_DCAP_VIRTUALIO, "YES");
    driver->SetMetadataItem(GDAL_DMD_LONGNAME, long_name);
    driver->SetMetadataItem(GDAL_DMD_EXTENSIONS, extensions);
    driver->SetMetadataItem(GDAL_DMD_CREATIONDATATYPES, types);
    const std::string options =
        std::string("<OpenOptionList>") + open_options + COMMON_OPEN_OPTIONS + "</OpenOptionList>";
    driver->SetMetadataItem(GDAL_DMD_OPENOPTIONLIST, options.c_str());
    driver->SetMetadataItem("INGR_VERSION", ingr_version());
    if (Format != INGR_FORMAT_IMG) driver->SetMetadataItem(GDAL_DMD_SUBDATASETS, "YES");
#if INGR_GDAL_SINCE(3, 8)
    driver->pfnGetSubdatasetInfoFunc = [](const char *name) -> GDALSubdatasetInfo * {
        return parse_subdataset(name, Format) ? new SubdatasetInfo(name) : nullptr;
    };
#endif
#ifdef GDAL_DCAP_CREATE_SUBDATASETS
    if (Format != INGR_FORMAT_IMG) driver->SetMetadataItem(GDAL_DCAP_CREATE_SUBDATASETS, "YES");
#endif
    driver->pfnIdentify = identify<Format>;
    driver->pfnOpen = open<Format>;
    driver->pfnCreateCopy = [](const char *path, GDALDataset *source, int is_strict,
                               StringList given, GDALProgressFunc progress, void *data) {
        return release_to_gdal([&] {
            return create_copy(Format, path, *source, is_strict, given, {progress, data});
        });
    };
    const char *creation_options = INGR_CREATION_OPTIONS;
    if (Format == INGR_FORMAT_RLA) creation_options = RLA_CREATION_OPTIONS;
    if (Format == INGR_FORMAT_IMG) creation_options = IMG_CREATION_OPTIONS;
    driver->SetMetadataItem(GDAL_DMD_CREATIONOPTIONLIST, creation_options);
    if (Format == INGR_FORMAT_INGR) {
#ifdef GDAL_DCAP_UPDATE
        driver->SetMetadataItem(GDAL_DCAP_UPDATE, "YES");
        driver->SetMetadataItem(GDAL_DMD_UPDATE_ITEMS, "GeoTransform DatasetMetadata RasterValues");
#endif
        driver->pfnCreate = [](const char *path, int width, int height, int bands,
                               GDALDataType type, StringList given) {
            return release_to_gdal([&] { return create(path, width, height, bands, type, given); });
        };
    }
    GetGDALDriverManager()->RegisterDriver(driver);
}

}  // namespace
}  // namespace ingr_gdal

#ifdef _WIN32
#define INGR_PLUGIN_EXPORT __declspec(dllexport)
#else
#define INGR_PLUGIN_EXPORT __attribute__((visibility("default")))
#endif

extern "C" INGR_PLUGIN_EXPORT void GDALRegister_INGR() {
    using namespace ingr_gdal;
    if (!GDAL_CHECK_VERSION("INGR")) return;
    // Extensions that other drivers have (.rgb, .grd, .img) are left out, or GDAL's programs
    // would find two drivers for such an output name.
    add_driver<INGR_FORMAT_INGR>("Intergraph Raster", "cit cot tg4 rle crl c29 t29 t27 cmp",
                                 "Byte Int16 UInt16 Int32 UInt32 Float32 Float64 CFloat32 CFloat64",
                                 INGR_OPEN_OPTIONS);
    add_driver<INGR_FORMAT_RLA>("Wavefront RLA", "rla rpf", "Byte UInt16 UInt32 Float32",
                                RLA_OPEN_OPTIONS);
    add_driver<INGR_FORMAT_IMG>("Img (SCMI and RGB sets)", "p scmi", "Byte", SCMI_OPEN_OPTIONS);
}
