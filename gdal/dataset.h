// An existing file, or one of its overviews, as a GDAL dataset.
#pragma once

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

    // dataset_georef.cpp
    Placement placement() override;
    const OGRSpatialReference *GetSpatialRef() const override;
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
    CPLErr save() override;

  private:
    friend class Band;

    // How a RasterIO call is best served.
    enum class Route { Blocks, Overview, Direct, DirectKeepingInk };

    Dataset(std::shared_ptr<Source> source, Layer layer, Dataset *parent);
    void add_overviews();
    bool has_external_overviews();
    Route route(GDALRWFlag direction, const Request &request);
    CPLErr read(const Request &request, Route route) const;

    // dataset_georef.cpp
    bool uses_georef(const char *kind) const { return georef_sources_.FindString(kind) >= 0; }
    Placement header_placement() const;
    Placement world_placement();

    // dataset_metadata.cpp
    void load_metadata();
    CPLStringList *own_domain(const char *domain);
    // Returns whether the item belongs in the header, and if so has put it there.
    bool edit_item(const char *name, const char *value, const char *domain);

    // dataset_update.cpp
    void edit(const std::vector<uint32_t> &images,
              const std::function<void(ingr::Editor &)> &change);
    std::vector<int> bands_of(uint32_t image) const;
    bool is_staged(const std::vector<int> &bands, const ingr_window &window) const;
    void save_tiles(uint32_t image);
    void rewrite();

    std::shared_ptr<Source> source_;
    Layer layer_;
    Dataset *parent_;
    Staging staging_;
    std::vector<std::unique_ptr<Dataset>> overviews_;
    bool hides_overviews_ = false;
    // GDAL looks for side files on first use, which is not safe on several threads.
    std::recursive_mutex side_files_;

    CPLStringList georef_sources_;
    std::optional<CPLStringList> siblings_;
    std::string world_file_;
    std::optional<Placement> world_placement_;

    CPLStringList fields_, subdatasets_, salvage_;
};

class Band final : public StagedBand {
  public:
    Band(Dataset &dataset, int number);
    void allow_update() { eAccess = GA_Update; }

    GDALColorInterp GetColorInterpretation() override;
    GDALColorTable *GetColorTable() override;
    CPLErr SetColorTable(GDALColorTable *table) override;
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
    void load_color_table();

    Dataset &dataset_;
    GDALColorTable colors_;
};

}  // namespace ingr_gdal
