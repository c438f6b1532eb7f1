// The signatures that differ between GDAL versions.
#pragma once

#include <gdal_pam.h>
#include <gdal_priv.h>

#include <algorithm>
#include <ingr.hpp>
#include <optional>
#include <utility>

#define INGR_GDAL_SINCE(major, minor) (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(major, minor, 0))

#if !INGR_GDAL_SINCE(3, 6)
#error "The plugin needs GDAL 3.6 or later."
#endif

namespace ingr_gdal {

#if INGR_GDAL_SINCE(3, 13)
using StringList = CSLConstList;
#else
using StringList = char **;
#endif

#if INGR_GDAL_SINCE(3, 10)
using BandMap = BANDMAP_TYPE;
#else
using BandMap = int *;
#endif

using OptionalGeoTransform = std::optional<ingr::GeoTransform>;

// What GDAL gives for a dataset that is not georeferenced.
constexpr ingr::GeoTransform IDENTITY{0, 1, 0, 0, 0, 1};

inline ingr::GeoTransform to_geotransform(const double *terms) {
    return {terms[0], terms[1], terms[2], terms[3], terms[4], terms[5]};
}

// A PAM dataset whose version-dependent virtuals lead to ones that are the same everywhere.
// The destructor of a final class must call close().
class PortableDataset : public GDALPamDataset {
  public:
#if INGR_GDAL_SINCE(3, 12)
    CPLErr GetGeoTransform(GDALGeoTransform &terms) const override {
        return const_cast<PortableDataset *>(this)->copy_geotransform_to(terms.data());
    }
    CPLErr SetGeoTransform(const GDALGeoTransform &terms) override {
        return set_geotransform(to_geotransform(terms.data()));
    }
#else
    CPLErr GetGeoTransform(double *terms) override { return copy_geotransform_to(terms); }
    CPLErr SetGeoTransform(double *terms) override {
        return set_geotransform(to_geotransform(terms));
    }
#endif

#if INGR_GDAL_SINCE(3, 7)
    CPLErr FlushCache(bool at_closing) override { return flush(at_closing); }
#else
    void FlushCache(bool at_closing) override { flush(at_closing); }
#endif

#if INGR_GDAL_SINCE(3, 13)
    CPLErr Close(GDALProgressFunc = nullptr, void * = nullptr) override { return close(); }
#elif INGR_GDAL_SINCE(3, 7)
    CPLErr Close() override { return close(); }
#endif

    virtual OptionalGeoTransform geotransform() = 0;

  protected:
    virtual CPLErr set_geotransform(const ingr::GeoTransform &terms) = 0;
    // Writes to the file what the bands have flushed.
    virtual CPLErr save(bool at_closing) = 0;

    // Fixes the path of the .aux.xml, where GDAL would not find it by itself, or where a change of
    // the working folder must not affect it.
    void pin_pam_to(const std::string &aux_xml) {
        PamInitialize();
        if (!psPam) return;
        CPLFree(psPam->pszPamFilename);
        psPam->pszPamFilename = CPLStrdup(aux_xml.c_str());
    }

    // Makes this a subdataset to GDAL, which keeps its PAM and overviews under `name`, apart from
    // those of the file's other datasets.
    void name_as_part(const std::string &path, const std::string &name,
                      const std::string &aux_xml) {
        SetPhysicalFilename(path.c_str());
        SetSubdatasetName(name.c_str());
        if (aux_xml != path + ".aux.xml") pin_pam_to(aux_xml);
        TryLoadXML();
        oOvManager.Initialize(this, ":::VIRTUAL:::");
    }

    CPLErr close() {
#if INGR_GDAL_SINCE(3, 7)
        if (nOpenFlags == OPEN_FLAGS_CLOSED) return CE_None;
        const CPLErr flushed = flush(true);
        return std::max(flushed, GDALPamDataset::Close());
#else
        return flush(true);
#endif
    }

    OptionalGeoTransform pam_geotransform() {
        ingr::GeoTransform terms;
#if INGR_GDAL_SINCE(3, 12)
        GDALGeoTransform stored;
        if (GDALPamDataset::GetGeoTransform(stored) != CE_None) return std::nullopt;
        std::copy_n(stored.data(), 6, terms.begin());
#else
        if (GDALPamDataset::GetGeoTransform(terms.data()) != CE_None) return std::nullopt;
#endif
        return terms;
    }

    CPLErr set_pam_geotransform(ingr::GeoTransform terms) {
#if INGR_GDAL_SINCE(3, 12)
        return GDALPamDataset::SetGeoTransform(GDALGeoTransform(terms.data()));
#else
        return GDALPamDataset::SetGeoTransform(terms.data());
#endif
    }

  private:
    CPLErr copy_geotransform_to(double *terms) {
        const OptionalGeoTransform found = geotransform();
        std::copy_n(found.value_or(IDENTITY).begin(), 6, terms);
        return found ? CE_None : CE_Failure;
    }

    CPLErr flush(bool at_closing) {
        CPLErr result = CE_None;
        if (eAccess == GA_Update && !bSuppressOnClose) {
            for (int i = 0; i < nBands; i++) result = std::max(result, papoBands[i]->FlushCache());
            if (result == CE_None) result = save(at_closing);
        }
#if INGR_GDAL_SINCE(3, 7)
        return std::max(result, GDALPamDataset::FlushCache(at_closing));
#else
        GDALPamDataset::FlushCache(at_closing);
        return result;
#endif
    }
};

// The geotransform of a dataset of any driver.
inline OptionalGeoTransform geotransform_of(GDALDataset &dataset) {
    ingr::GeoTransform terms;
    if (GDALGetGeoTransform(GDALDataset::ToHandle(&dataset), terms.data()) != CE_None)
        return std::nullopt;
    if (terms == IDENTITY) return std::nullopt;
    return terms;
}

}  // namespace ingr_gdal
