// An existing file, or one of its overviews, as a GDAL dataset.
#pragma once

#include <ogr_spatialref.h>

#include <functional>
#include <mutex>

#include "compat.h"
#include "layer.h"
#include "staging.h"

namespace ingr_gdal {

class Dataset final : public PortableDataset {
  public:
    static std::unique_ptr<Dataset> open(std::shared_ptr<Source> source, GDALOpenInfo &info);
    ~Dataset() override;

    // The source, if this dataset is exactly what the file holds.
    const Source *unchanged_source() const {
        return parent_ || eAccess == GA_Update ? nullptr : source_.get();
    }

    const Source &source() const { return *source_; }

    // dataset_georef.cpp
    Placement placement() override;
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
    CPLErr set_placement(const ingr::GeoTransform &terms) override;
    CPLErr save(bool at_closing) override;

  private:
    friend class Band;

    Dataset(std::shared_ptr<Source> source, Layer layer, Dataset *parent);
    void add_overviews();
    bool has_external_overviews();

    // dataset_read.cpp
    // GDAL's own way to do a call, and its way through an overview, which says whether it tried.
    using Generic = std::function<CPLErr(GDALRasterIOExtraArg *)>;
    using ByOverview = std::function<CPLErr(GDALRasterIOExtraArg *, int *)>;
    CPLErr serve(GDALRWFlag direction, const Request &request, const Generic &generic,
                 const ByOverview &by_overview);
    CPLErr resample(const Request &request, const Generic &generic);
    CPLErr one_at_a_time(const Request &request, const Generic &work);
    int own_overview_count() const;

    // dataset_side_files.cpp
    static void convert(ingr::GeoTransform &terms, uint32_t to_frame, ingr::Image image);
    // INGR_GEOREF_* for the words of GEOREF_SOURCES.
    std::vector<uint32_t> ranked_sources() const;
    ingr::Image::Georeferencing search(const std::vector<uint32_t> &sources);
    // What the library makes of the header and the side files.
    const ingr_georeferencing &side_files();
    // One of INGR_GEOREF_FLAG_*.
    bool has_side_flag(uint32_t flag);
    // Sets aside what PAM has made of ArcGIS's transformation, which only the library reads well.
    void correct_pam();
    // Before PAM or the header is changed, after which their files no longer tell.
    void prepare_for_change();
    // Before PAM gets a place that overrules ArcGIS's.
    void reclaim_pam();
    // PAM's coordinate system, unless the library has overruled it.
    const OGRSpatialReference *checked(const OGRSpatialReference *from_pam);

    // dataset_georef.cpp
    bool uses_georef(const char *kind) const { return georef_sources_.FindString(kind) >= 0; }
    Placement header_placement() const;
    // The dataset whose PAM stands in for what a subdataset or a grey view lacks, or null.
    Dataset *underlying();
    Dataset *underlying_with_this_image();
    // The dataset whose PAM has a place for it: this, or an underlying one; or null.
    Dataset *holder_in_pam();
    // What has the first place by rank. A side file is one that the library has read for us.
    enum class Placer { NOTHING, PAM, HEADER, SIDE_FILE };
    Placer placer();

    // dataset_metadata.cpp
    void load_metadata();
    void load_resolution();
    void store_tiff_resolution();
    CPLStringList *own_domain(const char *domain);
    // Returns whether the item belongs in the header, and if so has put it there.
    bool edit_item(const char *name, const char *value, const char *domain);

    // dataset_update.cpp
    void edit(const std::vector<uint32_t> &images,
              const std::function<void(ingr::Editor &)> &change);
    std::optional<double> nodata_of(uint32_t image);
    std::vector<int> bands_of(uint32_t image) const;
    // Whether the staging has any block of these bands in the window, in the sense of `has`.
    bool is_staged(const std::vector<int> &bands, const ingr_window &window,
                   bool (Staging::*has)(int, int, int) const = &Staging::contains) const;
    void save_tiles(uint32_t image);
    void rewrite();
    void save_pixels();

    std::shared_ptr<Source> source_;
    Layer layer_;
    Dataset *parent_;
    Staging staging_;
    std::vector<std::unique_ptr<Dataset>> overviews_;
    bool hides_overviews_ = false;
    // GDAL looks for side files on first use, which is not safe on several threads.
    std::recursive_mutex side_files_;
    // Nor are its block cache, and the datasets of an .ovr or .msk file.
    std::recursive_mutex generic_io_;
    std::optional<std::unique_ptr<Dataset>> underlying_;

    CPLStringList georef_sources_;
    std::optional<CPLStringList> siblings_;
    std::string aux_xml_;
    ingr::Image::Georeferencing from_side_files_;
    // The same in this dataset's frame.
    Placement side_placement_;
    std::unique_ptr<OGRSpatialReference> side_crs_, former_side_crs_;
    std::vector<GDAL_GCP> side_points_;
    // Whether the place in PAM is only GDAL's reading of ArcGIS's transformation.
    bool is_pam_place_void_ = false;
    bool is_georef_changed_ = false;
    bool is_crs_changed_ = false;

    CPLStringList fields_, subdatasets_, salvage_;
};

class Band final : public StagedBand {
  public:
    Band(Dataset &dataset, int number);
    void allow_update() { eAccess = GA_Update; }

    GDALColorInterp GetColorInterpretation() override;
    GDALColorTable *GetColorTable() override;
    CPLErr SetColorTable(GDALColorTable *table) override;
    double GetNoDataValue(int *has = nullptr) override;
    CPLErr SetNoDataValue(double value) override;
    CPLErr DeleteNoDataValue() override;
    double GetOffset(int *has = nullptr) override;
    double GetScale(int *has = nullptr) override;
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
        return dataset_.source_->channels()[static_cast<size_t>(nBand - 1)];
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
