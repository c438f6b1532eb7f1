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
    if (!is_part || !exists(aux_xml_)) return nullptr;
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

Dataset *Dataset::holder_in_pam() {
    const bool has_own = pam_placement() || GDALPamDataset::GetGCPCount() > 0;
    if (has_own && !is_pam_place_void_) return this;
    Dataset *under = underlying_with_this_image();
    return under ? under->holder_in_pam() : nullptr;
}

Dataset::Placer Dataset::placer() {
    if (parent_) return Placer::NOTHING;
    const uint32_t winner = side_files().source;
    for (const uint32_t source : ranked_sources()) {
        if (source == INGR_GEOREF_AUX_XML && holder_in_pam()) return Placer::PAM;
        if (source == INGR_GEOREF_HEADER && header_placement()) return Placer::HEADER;
        if (source != INGR_GEOREF_NONE && source == winner) return Placer::SIDE_FILE;
    }
    return Placer::NOTHING;
}

int Dataset::GetGCPCount() {
    int count = 0;
    guarded([&] {
        const Placer by = placer();
        if (by == Placer::PAM) count = holder_in_pam()->GDALPamDataset::GetGCPCount();
        if (by == Placer::SIDE_FILE) count = static_cast<int>(side_points_.size());
    });
    return count;
}

const GDAL_GCP *Dataset::GetGCPs() {
    const GDAL_GCP *points = nullptr;
    guarded([&] {
        const Placer by = placer();
        if (by == Placer::PAM) points = holder_in_pam()->GDALPamDataset::GetGCPs();
        if (by == Placer::SIDE_FILE && !side_points_.empty()) points = side_points_.data();
    });
    return points;
}

const OGRSpatialReference *Dataset::GetGCPSpatialRef() const {
    auto &self = const_cast<Dataset &>(*this);
    if (self.GetGCPCount() == 0) return nullptr;
    const OGRSpatialReference *crs = nullptr;
    guarded([&] {
        if (self.placer() == Placer::SIDE_FILE) {
            crs = side_crs_.get();
            return;
        }
        Dataset *holder = self.holder_in_pam();
        crs = holder->GDALPamDataset::GetGCPSpatialRef();
        // Beside a geotransform, the other systems are that one's.
        if (holder->pam_placement()) return;
        if (!crs) crs = holder->GDALPamDataset::GetSpatialRef();
        crs = crs ? holder->checked(crs) : side_crs_.get();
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
        const Placer by = placer();
        if (by == Placer::PAM) found = holder_in_pam()->pam_placement();
        if (by == Placer::HEADER) found = header_placement();
        if (by == Placer::SIDE_FILE) found = side_placement_;
    });
    return found;
}

CPLErr Dataset::set_placement(const ingr::GeoTransform &terms) {
    return guarded([&] {
        prepare_for_change();
        const auto put_into_pam = [&] {
            reclaim_pam();
            require(set_pam_placement(terms));
        };
        if (eAccess != GA_Update) return put_into_pam();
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
        // what is left in the .aux.xml outranks the header.
        const bool needs_pam =
            !header_placement() || holder_in_pam() || has_side_flag(INGR_GEOREF_FLAG_ARCGIS);
        if (!is_none && needs_pam) put_into_pam();
    });
}

const OGRSpatialReference *Dataset::GetSpatialRef() const {
    if (parent_) return parent_->GetSpatialRef();
    auto &self = const_cast<Dataset &>(*this);
    const OGRSpatialReference *crs = nullptr;
    guarded([&] {
        // The system of control points is GetGCPSpatialRef's to give.
        const bool has_only_points = self.GetGCPCount() > 0 && !self.placement();
        if (has_only_points && self.placer() == Placer::SIDE_FILE && !is_crs_changed_) return;
        if (uses_georef("PAM")) {
            if (const auto *own = GDALPamDataset::GetSpatialRef()) {
                crs = self.checked(own);
                return;
            }
            const Dataset *under = self.underlying();
            if (under && (crs = under->GetSpatialRef())) return;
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
    std::set<std::string> others = source_->members();
    guarded([&] {
        // PAM lists its own file.
        if (placer() != Placer::SIDE_FILE || side_files().source == INGR_GEOREF_AUX_XML) return;
        if (!is_for_tiff(side_files().file)) others.insert(side_files().file);
    });
    for (const std::string &other : others) {
        if (files.FindString(other.c_str()) < 0) files.AddString(other.c_str());
    }
    return files.StealList();
}

}  // namespace ingr_gdal
