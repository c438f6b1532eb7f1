// An existing file, or one of its overviews, as a GDAL dataset.
#pragma once

#include <ogr_spatialref.h>

#include <functional>
#include <mutex>

#include "compat.h"
#include "layer.h"
#include "original.h"
#include "staging.h"

namespace ingr_gdal {

class Dataset final : public PortableDataset {
  public:
    static std::unique_ptr<Dataset> open(std::shared_ptr<OpenFile> file, GDALOpenInfo &info);
    ~Dataset() override;

    // The file, if this dataset is exactly what the file holds.
    const OpenFile *unchanged_file() const {
        return parent_ || eAccess == GA_Update ? nullptr : file_.get();
    }

    const OpenFile &file() const { return *file_; }

    // dataset_georef.cpp
    OptionalGeoTransform geotransform() override;
    const OGRSpatialReference *GetSpatialRef() const override;
    CPLErr SetSpatialRef(const OGRSpatialReference *crs) override;
    int GetGCPCount() override;
    const GDAL_GCP *GetGCPs() override;
    const OGRSpatialReference *GetGCPSpatialRef() const override;
    using GDALPamDataset::SetGCPs;
    CPLErr SetGCPs(int count, const GDAL_GCP *points, const OGRSpatialReference *crs) override;
    char **GetFileList() override;

    // dataset_metadata.cpp
    char **GetMetadataDomainList() override;
    StringList GetMetadata(const char *domain = "") override;
    const char *GetMetadataItem(const char *name, const char *domain = "") override;
    CPLErr SetMetadata(StringList items, const char *domain = "") override;
    CPLErr SetMetadataItem(const char *name, const char *value, const char *domain = "") override;

  protected:
    CPLErr IRasterIO(GDALRWFlag, int, int, int, int, void *, int, int, GDALDataType, int, BandMap,
                     GSpacing, GSpacing, GSpacing, GDALRasterIOExtraArg *) override;
    CPLErr IBuildOverviews(const char *, int, const int *, int, const int *, GDALProgressFunc,
                           void *, CSLConstList) override;
    CPLErr set_geotransform(const ingr::GeoTransform &terms) override;
    CPLErr save(bool at_closing) override;

  private:
    friend class Band;

    Dataset(std::shared_ptr<OpenFile> file, Layer layer, Dataset *parent);
    void enter_update_mode();
    void add_overviews();
    // Sets up PAM and external overviews.
    void attach_side_files(GDALOpenInfo &info);
    bool has_external_overviews();
    Dataset &full_resolution() { return parent_ ? *parent_ : *this; }

    // dataset_read.cpp
    // Does a RasterIO call by GDAL's generic code.
    using Generic = std::function<CPLErr(GDALRasterIOExtraArg *)>;
    // Does it from an overview, and sets the flag if there was one that suited.
    using ByOverview = std::function<CPLErr(GDALRasterIOExtraArg *, int *)>;
    CPLErr serve(GDALRWFlag direction, const Request &request, const Generic &generic,
                 const ByOverview &by_overview);
    CPLErr read_layer(const Request &request, Scaling scaling);
    CPLErr read_nearest(const Request &request, const ByOverview &by_overview);
    CPLErr resample(const Request &request, const Generic &generic);
    CPLErr one_at_a_time(const Request &request, const Generic &work);
    int internal_overview_count() const;

    // dataset_side_files.cpp
    static void convert_frame(ingr::GeoTransform &terms, uint32_t to_frame, ingr::Image image);
    // INGR_GEOREF_* for the words of GEOREF_SOURCES.
    std::vector<uint32_t> ranked_sources() const;
    ingr::Image::Georeferencing search_georeferencing(const std::vector<uint32_t> &sources);
    // What the library makes of the header and the side files.
    const ingr_georeferencing &side_files();
    std::vector<uint32_t> sources_to_search();
    void convert_side_georeferencing(const ingr_georeferencing &found);
    // One of INGR_GEOREF_FLAG_*.
    bool has_side_flag(uint32_t flag);
    // Undoes PAM's reading of an ArcGIS transformation, which only the library reads correctly.
    void correct_pam();
    // Call it before changing PAM or the header: what the library found in them is then stale.
    void prepare_for_change();
    // Call it before giving PAM new georeferencing: it clears what PAM made of ArcGIS's.
    void reclaim_pam();
    // PAM's coordinate system, unless the library has overruled it.
    const OGRSpatialReference *corrected_crs(const OGRSpatialReference *from_pam);

    // dataset_georef.cpp
    bool uses_georef(const char *kind) const { return georef_sources_.FindString(kind) >= 0; }
    OptionalGeoTransform header_geotransform() const;
    // The dataset whose PAM stands in for what a subdataset or a grey view lacks, or null.
    Dataset *underlying();
    Dataset *underlying_with_this_image();
    // The dataset whose PAM georeferences this one: itself, an underlying one, or null.
    Dataset *holder_in_pam();
    // Where the georeferencing comes from. A side file is one that the library has read for us.
    enum class GeorefProvider { NOTHING, PAM, HEADER, SIDE_FILE };
    GeorefProvider georef_provider();
    OptionalGeoTransform overview_geotransform();
    void set_header_geotransform(const ingr::GeoTransform &terms, bool is_none);

    // dataset_metadata.cpp
    void load_metadata();
    void load_resolution();
    void store_tiff_resolution();
    // The items of a domain that the driver makes, and PAM does not keep; else null.
    CPLStringList *driver_domain(const char *domain);
    // Returns whether the item belongs in the header, and if so has put it there.
    bool edit_item(const char *name, const char *value, const char *domain);

    // dataset_update.cpp
    void edit(const std::vector<uint32_t> &images,
              const std::function<void(ingr::Editor &)> &change);
    std::optional<double> nodata_of(uint32_t image);
    std::vector<int> bands_of(uint32_t image) const;
    // Whether `test` holds for any block of these bands in the window.
    using BlockTest = bool (Staging::*)(const BlockId &) const;
    bool any_block(const std::vector<int> &bands, const ingr_window &window, BlockTest test) const;
    void save_tiles(uint32_t index);
    void rewrite_image(ingr::Writer &writer, const Original &original, uint32_t index);
    void rewrite();
    void save_pixels();

    std::shared_ptr<OpenFile> file_;
    Layer layer_;
    // Of an overview, the dataset at full resolution; else null.
    Dataset *parent_;
    Staging staging_;
    std::vector<std::unique_ptr<Dataset>> overviews_;
    bool hides_overviews_ = false;
    // GDAL looks for side files on first use, which is not safe on several threads.
    std::recursive_mutex side_files_mutex_;
    // Nor are its block cache, and the datasets of an .ovr or .msk file.
    std::recursive_mutex generic_io_mutex_;
    // Empty until it is first asked for, and then null if there is none.
    std::optional<std::unique_ptr<Dataset>> underlying_;

    CPLStringList georef_sources_;
    std::optional<CPLStringList> siblings_;
    std::string aux_xml_;
    ingr::Image::Georeferencing from_side_files_;
    // What that holds, converted to this dataset's frame.
    OptionalGeoTransform side_geotransform_;
    std::unique_ptr<OGRSpatialReference> side_crs_;
    // The one from before a change, which a caller may still hold.
    std::unique_ptr<OGRSpatialReference> former_side_crs_;
    std::vector<GDAL_GCP> side_points_;
    // Whether the georeferencing in PAM is only GDAL's reading of ArcGIS's transformation.
    bool is_pam_georef_void_ = false;
    bool is_georef_changed_ = false;
    bool is_crs_changed_ = false;

    CPLStringList fields_;
    CPLStringList subdatasets_;
    CPLStringList salvage_;
};

class Band final : public StagedBand {
  public:
    Band(Dataset &dataset, int number);
    void allow_update() { eAccess = GA_Update; }

    GDALColorInterp GetColorInterpretation() override;
    GDALColorTable *GetColorTable() override;
    CPLErr SetColorTable(GDALColorTable *table) override;
    double GetNoDataValue(int *has_value = nullptr) override;
    CPLErr SetNoDataValue(double value) override;
    CPLErr DeleteNoDataValue() override;
    double GetOffset(int *has_value = nullptr) override;
    double GetScale(int *has_value = nullptr) override;
    int GetMaskFlags() override;
    GDALRasterBand *GetMaskBand() override;
    int GetOverviewCount() override;
    GDALRasterBand *GetOverview(int index) override;
    GDALRasterBand *GetRasterSampleOverview(GUIntBig samples) override;

  protected:
    CPLErr IRasterIO(GDALRWFlag, int, int, int, int, void *, int, int, GDALDataType, GSpacing,
                     GSpacing, GDALRasterIOExtraArg *) override;
    void read_original(int x, int y, void *block) override;

  private:
    const Channel &channel() const {
        return dataset_.file_->channels()[static_cast<size_t>(nBand - 1)];
    }
    // Of an overview, the band at full resolution; else null.
    GDALRasterBand *parent() const {
        return dataset_.parent_ ? dataset_.parent_->GetRasterBand(nBand) : nullptr;
    }
    bool is_masked_by_file() const;
    void forget_overview_masks();

    Dataset &dataset_;
    GDALColorTable colors_;
    std::unique_ptr<GDALRasterBand> scaled_mask_;
};

}  // namespace ingr_gdal
