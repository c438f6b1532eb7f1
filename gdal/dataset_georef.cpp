// Georeferencing from PAM, the header or side files, in the order that the user allows.
#include "dataset.h"
#include "errors.h"

namespace ingr_gdal {
namespace {

void convert(ingr::GeoTransform &terms, uint32_t to_frame, ingr::Image image) {
    const ingr_image_info info = image.info();
    ingr::check(ingr_convert_geotransform(terms.data(), to_frame, info.orientation, info.width,
                                          info.height));
}

}  // namespace

Placement Dataset::header_placement() const {
    const ingr_level_info level = source_->level(0);
    const double *t = level.geotransform;
    return level.has_geotransform ? Placement({t[0], t[1], t[2], t[3], t[4], t[5]}) : std::nullopt;
}

ingr::Image::Georeferencing Dataset::search(const std::vector<uint32_t> &sources) {
    auto options = ingr::make<ingr_georef_options>();
    options.sources = sources.data();
    options.source_count = static_cast<uint32_t>(sources.size());
    options.names = siblings_ ? siblings_->List() : nullptr;
    options.name_count = siblings_ ? static_cast<size_t>(siblings_->size()) : 0;
    return source_->first().find_georeferencing(options);
}

const ingr_georeferencing &Dataset::side_files() {
    const std::lock_guard lock(side_files_);
    if (from_side_files_) return *from_side_files_;
    // GDAL has the live PAM, so the library's ranking of all sources serves for its warnings.
    std::vector<uint32_t> ranking{INGR_GEOREF_NONE}, world = ranking;
    for (int i = 0; i < georef_sources_.size(); i++) {
        // In the stored frame, an .aux.xml is about other pixels than the rest.
        if (EQUAL(georef_sources_[i], "PAM") && psPam && source_->frame() == INGR_FRAME_UPRIGHT)
            ranking.push_back(INGR_GEOREF_AUX_XML);
        if (EQUAL(georef_sources_[i], "INTERNAL")) ranking.push_back(INGR_GEOREF_HEADER);
        if (!EQUAL(georef_sources_[i], "WORLDFILE")) continue;
        world = {INGR_GEOREF_WORLD_FILE, INGR_GEOREF_HGR};
        ranking.insert(ranking.end(), world.begin(), world.end());
    }
    const auto ranked = search(ranking);
    for (uint32_t i = 0; i < ranked->warning_count; i++) warn(nullptr, ranked->warnings[i]);
    const bool is_the_same = ranked->source == INGR_GEOREF_WORLD_FILE && !ranked->crs;
    from_side_files_ = is_the_same ? ranked : search(world);
    prj_.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    if (from_side_files_->crs && prj_.importFromWkt(from_side_files_->crs) != OGRERR_NONE)
        warn(nullptr,
             (source_->path() + ": its .prj file is ignored: GDAL cannot parse it").c_str());
    return *from_side_files_;
}

Placement Dataset::world_placement() {
    const ingr_georeferencing &found = side_files();
    if (!found.has_geotransform) return std::nullopt;
    ingr::GeoTransform terms;
    std::copy_n(found.geotransform, 6, terms.begin());
    if (source_->frame() == INGR_FRAME_STORED) convert(terms, INGR_FRAME_STORED, source_->first());
    // GDAL deletes a dataset's files with it, and a .tfw may be meant for a TIFF still to come.
    if (!EQUAL(found.file + strlen(found.file) - 3, "tfw")) world_file_ = found.file;
    return terms;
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

Placement Dataset::inherited_placement() {
    Dataset *under = underlying_with_this_image();
    if (!under) return std::nullopt;
    const Placement own = under->pam_placement();
    return own ? own : under->inherited_placement();
}

Dataset *Dataset::inherited_gcps() const {
    auto &self = const_cast<Dataset &>(*this);
    return self.GDALPamDataset::GetGCPCount() == 0 ? self.underlying_with_this_image() : nullptr;
}

int Dataset::GetGCPCount() {
    return inherited_gcps() ? inherited_gcps()->GetGCPCount() : GDALPamDataset::GetGCPCount();
}

const GDAL_GCP *Dataset::GetGCPs() {
    return inherited_gcps() ? inherited_gcps()->GetGCPs() : GDALPamDataset::GetGCPs();
}

const OGRSpatialReference *Dataset::GetGCPSpatialRef() const {
    return inherited_gcps() ? inherited_gcps()->GetGCPSpatialRef()
                            : GDALPamDataset::GetGCPSpatialRef();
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
        side_files();
        for (int i = 0; !found && i < georef_sources_.size(); i++) {
            if (EQUAL(georef_sources_[i], "PAM")) found = pam_placement();
            if (!found && EQUAL(georef_sources_[i], "PAM")) found = inherited_placement();
            if (EQUAL(georef_sources_[i], "INTERNAL")) found = header_placement();
            if (EQUAL(georef_sources_[i], "WORLDFILE")) found = world_placement();
        }
    });
    return found;
}

CPLErr Dataset::set_placement(const ingr::GeoTransform &terms) {
    if (eAccess != GA_Update) return set_pam_placement(terms);
    return guarded([&] {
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
        // Unit pixels at the origin make the very matrix that means "not georeferenced".
        if (!is_none && !header_placement()) require(set_pam_placement(terms));
    });
}

const OGRSpatialReference *Dataset::GetSpatialRef() const {
    if (parent_) return parent_->GetSpatialRef();
    auto &self = const_cast<Dataset &>(*this);
    if (uses_georef("PAM")) {
        if (const OGRSpatialReference *own = GDALPamDataset::GetSpatialRef()) return own;
        if (const Dataset *under = self.underlying()) return under->GetSpatialRef();
    }
    guarded([&] { self.side_files(); });
    return prj_.IsEmpty() ? nullptr : &prj_;
}

char **Dataset::GetFileList() {
    CPLStringList files(GDALPamDataset::GetFileList());
    placement();
    std::set<std::string> others = source_->members();
    if (!world_file_.empty()) others.insert(world_file_);
    for (const std::string &other : others) {
        if (files.FindString(other.c_str()) < 0) files.AddString(other.c_str());
    }
    return files.StealList();
}

}  // namespace ingr_gdal
