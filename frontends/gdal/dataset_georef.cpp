// Georeferencing from PAM, the header or side files, in the order that the user allows.
#include "dataset.h"
#include "errors.h"

namespace ingr_gdal {
namespace {

// GDAL deletes a dataset's files with it, and these may be meant for a TIFF still to come.
bool is_for_tiff(const std::string &file) {
    const std::string ending = file.substr(file.rfind('.') + 1);
    return EQUAL(ending.c_str(), "tfw") || EQUAL(ending.c_str(), "tfwx");
}

}  // namespace

OptionalGeoTransform Dataset::header_geotransform() const {
    const ingr_level_info level = file_->level(0);
    if (!level.has_geotransform) return std::nullopt;
    return to_geotransform(level.geotransform);
}

Dataset *Dataset::underlying() {
    const std::lock_guard lock(side_files_mutex_);
    if (underlying_) return underlying_->get();
    underlying_.emplace();
    const bool is_part = !parent_ && (file_->is_subdataset() || file_->is_gray());
    if (!is_part || !exists(aux_xml_)) return nullptr;
    const CPLErrorHandlerPusher already_warned(CPLQuietErrorHandler);
    guarded([&] {
        GDALOpenInfo info(file_->path().c_str(), GA_ReadOnly);
        underlying_ = open(file_->underlying(), info);
    });
    return underlying_->get();
}

Dataset *Dataset::underlying_with_this_image() {
    Dataset *base = underlying();
    if (!base) return nullptr;
    const uint32_t image = file_->channels()[0].image_index;
    return base->bands_of(image).empty() ? nullptr : base;
}

Dataset *Dataset::holder_in_pam() {
    const bool has_georeferencing = pam_geotransform() || GDALPamDataset::GetGCPCount() > 0;
    if (has_georeferencing && !is_pam_georef_void_) return this;
    Dataset *base = underlying_with_this_image();
    return base ? base->holder_in_pam() : nullptr;
}

// The first of the ranked sources that has georeferencing wins. PAM and the header are asked
// directly, because they may have changed since the library searched the files.
Dataset::GeorefProvider Dataset::georef_provider() {
    if (parent_) return GeorefProvider::NOTHING;
    const uint32_t winner = side_files().source;
    for (const uint32_t source : ranked_sources()) {
        if (source == INGR_GEOREF_AUX_XML && holder_in_pam()) return GeorefProvider::PAM;
        if (source == INGR_GEOREF_HEADER && header_geotransform()) return GeorefProvider::HEADER;
        if (source != INGR_GEOREF_NONE && source == winner) return GeorefProvider::SIDE_FILE;
    }
    return GeorefProvider::NOTHING;
}

int Dataset::GetGCPCount() {
    int count = 0;
    guarded([&] {
        const GeorefProvider provider = georef_provider();
        if (provider == GeorefProvider::PAM) count = holder_in_pam()->GDALPamDataset::GetGCPCount();
        if (provider == GeorefProvider::SIDE_FILE) count = static_cast<int>(side_points_.size());
    });
    return count;
}

const GDAL_GCP *Dataset::GetGCPs() {
    const GDAL_GCP *points = nullptr;
    guarded([&] {
        const GeorefProvider provider = georef_provider();
        if (provider == GeorefProvider::PAM) points = holder_in_pam()->GDALPamDataset::GetGCPs();
        if (provider == GeorefProvider::SIDE_FILE && !side_points_.empty())
            points = side_points_.data();
    });
    return points;
}

const OGRSpatialReference *Dataset::GetGCPSpatialRef() const {
    auto &self = const_cast<Dataset &>(*this);
    if (self.GetGCPCount() == 0) return nullptr;
    const OGRSpatialReference *crs = nullptr;
    guarded([&] {
        if (self.georef_provider() == GeorefProvider::SIDE_FILE) {
            crs = side_crs_.get();
            return;
        }
        Dataset *holder = self.holder_in_pam();
        crs = holder->GDALPamDataset::GetGCPSpatialRef();
        // If there is a geotransform too, any other CRS belongs to it and not to the points.
        if (holder->pam_geotransform()) return;
        if (!crs) crs = holder->GDALPamDataset::GetSpatialRef();
        crs = crs ? holder->corrected_crs(crs) : side_crs_.get();
    });
    return crs;
}

CPLErr Dataset::SetGCPs(int count, const GDAL_GCP *points, const OGRSpatialReference *crs) {
    return guarded([&] {
        prepare_for_change();
        reclaim_pam();
        is_crs_changed_ = true;
        require(GDALPamDataset::SetGCPs(count, points, crs));
    });
}

OptionalGeoTransform Dataset::overview_geotransform() {
    const OptionalGeoTransform full = parent_->geotransform();
    if (!full) return std::nullopt;
    const double x_scale = static_cast<double>(parent_->nRasterXSize) / nRasterXSize;
    const double y_scale = static_cast<double>(parent_->nRasterYSize) / nRasterYSize;
    ingr::GeoTransform terms = *full;
    terms[1] *= x_scale;
    terms[2] *= y_scale;
    terms[4] *= x_scale;
    terms[5] *= y_scale;
    return terms;
}

OptionalGeoTransform Dataset::geotransform() {
    if (parent_) return overview_geotransform();
    const std::lock_guard lock(side_files_mutex_);
    OptionalGeoTransform found;
    guarded([&] {
        const GeorefProvider provider = georef_provider();
        if (provider == GeorefProvider::PAM) found = holder_in_pam()->pam_geotransform();
        if (provider == GeorefProvider::HEADER) found = header_geotransform();
        if (provider == GeorefProvider::SIDE_FILE) found = side_geotransform_;
    });
    return found;
}

void Dataset::set_header_geotransform(const ingr::GeoTransform &terms, bool is_none) {
    for (const uint32_t image : file_->shown_images()) {
        ingr::GeoTransform upright = terms;
        if (file_->frame() == INGR_FRAME_STORED)
            convert_frame(upright, INGR_FRAME_UPRIGHT, file_->handle().image(image));
        OptionalGeoTransform wanted;
        if (!is_none) wanted = upright;
        edit({image}, [&](ingr::Editor &editor) { editor.set_geotransform(wanted); });
    }
}

CPLErr Dataset::set_geotransform(const ingr::GeoTransform &terms) {
    return guarded([&] {
        prepare_for_change();
        const auto put_into_pam = [&] {
            reclaim_pam();
            require(set_pam_geotransform(terms));
        };
        if (eAccess != GA_Update) return put_into_pam();
        // The two ways in which gdal_edit.py says "none".
        const bool is_none = terms == ingr::GeoTransform{} || terms == IDENTITY;
        set_header_geotransform(terms, is_none);
        DeleteGeoTransform();
        // PAM needs it too in two cases. Unit pixels at the origin make the header matrix that
        // means "not georeferenced". And whatever is left in the .aux.xml outranks the header.
        const bool needs_pam =
            !header_geotransform() || holder_in_pam() || has_side_flag(INGR_GEOREF_FLAG_ARCGIS);
        if (!is_none && needs_pam) put_into_pam();
    });
}

const OGRSpatialReference *Dataset::GetSpatialRef() const {
    if (parent_) return parent_->GetSpatialRef();
    auto &self = const_cast<Dataset &>(*this);
    const OGRSpatialReference *crs = nullptr;
    guarded([&] {
        // The CRS of control points comes from GetGCPSpatialRef.
        const bool has_only_points = self.GetGCPCount() > 0 && !self.geotransform();
        if (has_only_points && self.georef_provider() == GeorefProvider::SIDE_FILE &&
            !is_crs_changed_)
            return;
        if (uses_georef("PAM")) {
            const OGRSpatialReference *from_pam = GDALPamDataset::GetSpatialRef();
            if (from_pam) {
                crs = self.corrected_crs(from_pam);
                return;
            }
            const Dataset *base = self.underlying();
            if (base) crs = base->GetSpatialRef();
            if (crs) return;
        }
        if (!has_only_points) crs = side_crs_.get();
    });
    return crs;
}

CPLErr Dataset::SetSpatialRef(const OGRSpatialReference *crs) {
    return guarded([&] {
        prepare_for_change();
        is_crs_changed_ = true;
        require(GDALPamDataset::SetSpatialRef(crs));
    });
}

char **Dataset::GetFileList() {
    CPLStringList files(GDALPamDataset::GetFileList());
    std::set<std::string> others = file_->set_members();
    guarded([&] {
        // PAM lists its own file.
        if (georef_provider() != GeorefProvider::SIDE_FILE ||
            side_files().source == INGR_GEOREF_AUX_XML)
            return;
        if (!is_for_tiff(side_files().file)) others.insert(side_files().file);
    });
    for (const std::string &other : others) {
        if (files.FindString(other.c_str()) < 0) files.AddString(other.c_str());
    }
    return files.StealList();
}

}  // namespace ingr_gdal
