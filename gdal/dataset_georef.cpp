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

Placement Dataset::header_placement() const {
    const ingr_level_info level = source_->level(0);
    const double *t = level.geotransform;
    return level.has_geotransform ? Placement({t[0], t[1], t[2], t[3], t[4], t[5]}) : std::nullopt;
}

Dataset *Dataset::underlying() {
    const std::lock_guard lock(side_files_);
    if (underlying_) return underlying_->get();
    underlying_.emplace();
    const bool is_part = !parent_ && (source_->is_subdataset() || source_->is_gray());
    if (!is_part || !exists(source_->path() + ".aux.xml")) return nullptr;
    const CPLErrorHandlerPusher said_already(CPLQuietErrorHandler);
    guarded([&] {
        GDALOpenInfo info(source_->path().c_str(), GA_ReadOnly);
        underlying_ = open(source_->underlying(), info);
    });
    return underlying_->get();
}

Dataset *Dataset::underlying_with_this_image() {
    Dataset *under = underlying();
    return under && !under->bands_of(source_->channels()[0].image_index).empty() ? under : nullptr;
}

Placement Dataset::placement_in_pam() {
    correct_pam();
    if (const Placement own = pam_placement()) return own;
    Dataset *under = underlying_with_this_image();
    return under ? under->placement_in_pam() : std::nullopt;
}

Dataset *Dataset::holder_of_pam_points() {
    correct_pam();
    if (GDALPamDataset::GetGCPCount() > 0) return this;
    Dataset *under = underlying_with_this_image();
    return under ? under->holder_of_pam_points() : nullptr;
}

bool Dataset::has_arcgis_points() {
    Dataset *holder = holder_of_pam_points();
    return holder && holder->GDALPamDataset::GetMetadata("xml:ESRI") &&
           source_->frame() == INGR_FRAME_UPRIGHT;
}

bool Dataset::is_placed_by_side_file() {
    const uint32_t winner = side_files().source;
    for (const uint32_t source : ranked_sources()) {
        if (source == INGR_GEOREF_AUX_XML && (placement_in_pam() || holder_of_pam_points()))
            return false;
        if (source == INGR_GEOREF_HEADER && header_placement()) return false;
        if (source != INGR_GEOREF_NONE && source == winner) return true;
    }
    return false;
}

bool Dataset::has_side_file_points() {
    return !parent_ && is_placed_by_side_file() && !side_points_.empty();
}

int Dataset::GetGCPCount() {
    int count = 0;
    guarded([&] {
        if (has_side_file_points()) {
            count = static_cast<int>(side_points_.size());
        } else if (Dataset *holder = holder_of_pam_points()) {
            count = holder->GDALPamDataset::GetGCPCount();
        }
    });
    return count;
}

const GDAL_GCP *Dataset::GetGCPs() {
    const GDAL_GCP *points = nullptr;
    guarded([&] {
        if (has_side_file_points()) {
            points = side_points_.data();
        } else if (Dataset *holder = holder_of_pam_points()) {
            points = holder->GDALPamDataset::GetGCPs();
        }
    });
    return points;
}

const OGRSpatialReference *Dataset::GetGCPSpatialRef() const {
    auto &self = const_cast<Dataset &>(*this);
    const OGRSpatialReference *crs = nullptr;
    guarded([&] {
        if (self.has_side_file_points()) {
            crs = side_crs_.get();
        } else if (const Dataset *holder = self.holder_of_pam_points()) {
            crs = holder->GDALPamDataset::GetGCPSpatialRef();
            if (!crs && !self.side_files().has_geotransform) crs = side_crs_.get();
        }
    });
    return crs;
}

CPLErr Dataset::SetGCPs(int count, const GDAL_GCP *points, const OGRSpatialReference *crs) {
    return guarded([&] {
        prepare_for_change();
        require(GDALPamDataset::SetGCPs(count, points, crs));
    });
}

Placement Dataset::placement() {
    if (parent_) {
        Placement terms = parent_->placement();
        for (size_t row = 0; terms && row < 6; row += 3) {
            (*terms)[row + 1] *= 1.0 * parent_->nRasterXSize / nRasterXSize;
            (*terms)[row + 2] *= 1.0 * parent_->nRasterYSize / nRasterYSize;
        }
        return terms;
    }
    const std::lock_guard lock(side_files_);
    Placement found;
    guarded([&] {
        if (is_placed_by_side_file()) {
            found = side_placement_;
            return;
        }
        for (const uint32_t source : ranked_sources()) {
            if (source == INGR_GEOREF_HEADER) found = header_placement();
            if (source == INGR_GEOREF_AUX_XML) found = placement_in_pam();
            // GDAL's programs prefer a geotransform to points, and ArcGIS's points correct it.
            if (found || (source == INGR_GEOREF_AUX_XML && has_arcgis_points())) return;
        }
    });
    return found;
}

CPLErr Dataset::set_placement(const ingr::GeoTransform &terms) {
    return guarded([&] {
        prepare_for_change();
        if (eAccess != GA_Update) return require(set_pam_placement(terms));
        // The two ways in which gdal_edit.py says "none".
        const bool is_none =
            terms == ingr::GeoTransform{} || terms == ingr::GeoTransform{0, 1, 0, 0, 0, 1};
        for (const uint32_t image : source_->shown_images()) {
            ingr::GeoTransform upright = terms;
            if (source_->frame() == INGR_FRAME_STORED)
                convert(upright, INGR_FRAME_UPRIGHT, source_->file().image(image));
            edit({image}, [&](ingr::Editor &editor) {
                editor.set_geotransform(is_none ? std::nullopt : Placement(upright));
            });
        }
        DeleteGeoTransform();
        // Unit pixels at the origin make the very matrix that means "not georeferenced". And
        // ArcGIS's points outrank the header.
        const bool needs_pam = !header_placement() || has_arcgis_points();
        if (!is_none && needs_pam) require(set_pam_placement(terms));
    });
}

const OGRSpatialReference *Dataset::GetSpatialRef() const {
    if (parent_) return parent_->GetSpatialRef();
    auto &self = const_cast<Dataset &>(*this);
    const OGRSpatialReference *crs = nullptr;
    guarded([&] {
        self.correct_pam();
        if (uses_georef("PAM")) {
            if ((crs = GDALPamDataset::GetSpatialRef())) return;
            const Dataset *under = self.underlying();
            if (under && (crs = under->GetSpatialRef())) return;
        }
        // The system of control points is GetGCPSpatialRef's to give.
        if (self.side_files().control_point_count == 0) crs = side_crs_.get();
    });
    return crs;
}

CPLErr Dataset::SetSpatialRef(const OGRSpatialReference *crs) {
    return guarded([&] {
        prepare_for_change();
        require(GDALPamDataset::SetSpatialRef(crs));
    });
}

char **Dataset::GetFileList() {
    CPLStringList files(GDALPamDataset::GetFileList());
    std::set<std::string> others = source_->members();
    guarded([&] {
        if (!parent_ && is_placed_by_side_file() && !is_for_tiff(side_files().file))
            others.insert(side_files().file);
    });
    for (const std::string &other : others) {
        if (files.FindString(other.c_str()) < 0) files.AddString(other.c_str());
    }
    return files.StealList();
}

}  // namespace ingr_gdal
