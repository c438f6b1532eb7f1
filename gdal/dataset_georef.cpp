// Georeferencing from PAM, the header or a world file, in the order that the user allows.
#include "dataset.h"
#include "errors.h"

namespace ingr_gdal {
namespace {

// The world files that exist among the likely names, for when GDAL does not list the folder.
CPLStringList probe_world_files(const std::string &path) {
    const std::string extension = CPLGetExtension(path.c_str());
    std::set<std::string> endings{"wld", extension + "w", extension.substr(0, 2) + "w"};
    if (!extension.empty()) endings.insert(std::string{extension.front(), extension.back(), 'w'});
    CPLStringList names;
    for (const std::string &ending : endings) {
        for (const CPLString &cased : {CPLString(ending).tolower(), CPLString(ending).toupper()}) {
            const std::string candidate = CPLResetExtension(path.c_str(), cased);
            if (exists(candidate)) {
                names.AddString(CPLGetFilename(candidate.c_str()));
            }
        }
    }
    return names;
}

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

Placement Dataset::world_placement() {
    if (world_placement_) return *world_placement_;
    world_placement_.emplace();
    const std::string &path = source_->path();
    const CPLStringList names = siblings_ ? *siblings_ : probe_world_files(path);
    const auto count = static_cast<size_t>(names.size());
    size_t index = count;
    ingr_find_world_file(path.c_str(), names.List(), count, &index);
    if (index == count) return std::nullopt;
    const std::string world =
        path.substr(0, path.size() - strlen(CPLGetFilename(path.c_str()))) + names[index];
    try {
        char text[4096];
        const int64_t length = VsiFile(world, "rb").read_at(0, text, sizeof text);
        ingr::GeoTransform terms;
        ingr::check(ingr_parse_world_file(text, static_cast<size_t>(std::max<int64_t>(length, 0)),
                                          terms.data()));
        if (source_->frame() == INGR_FRAME_STORED)
            convert(terms, INGR_FRAME_STORED, source_->first());
        world_file_ = world;
        world_placement_.emplace(terms);
    } catch (const ingr::Error &error) {
        CPLError(CE_Warning, CPLE_AppDefined, "%s is ignored: %s", world.c_str(), error.what());
    }
    return *world_placement_;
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
    if (!uses_georef("PAM")) return nullptr;
    if (const OGRSpatialReference *own = GDALPamDataset::GetSpatialRef()) return own;
    const Dataset *under = const_cast<Dataset *>(this)->underlying();
    return under ? under->GetSpatialRef() : nullptr;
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
