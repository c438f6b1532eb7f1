// The library's reading of the header and the side files, in GDAL's terms.
#include "dataset.h"
#include "errors.h"

namespace ingr_gdal {
namespace {

void leave_out(std::vector<uint32_t> &sources, uint32_t source) {
    sources.erase(std::remove(sources.begin(), sources.end(), source), sources.end());
}

ingr::GeoTransform terms_of(const ingr_georeferencing &found) {
    ingr::GeoTransform terms;
    std::copy_n(found.geotransform, 6, terms.begin());
    return terms;
}

// They own nothing.
std::vector<GDAL_GCP> points_of(const ingr_georeferencing &found) {
    static char no_text[] = "";
    std::vector<GDAL_GCP> points;
    for (uint32_t i = 0; i < found.control_point_count; i++) {
        const ingr_control_point &point = found.control_points[i];
        points.push_back({no_text, no_text, point.column, point.row, point.x, point.y, point.z});
    }
    return points;
}

// Null if there is none, or GDAL cannot parse it.
std::unique_ptr<OGRSpatialReference> crs_of(const ingr_georeferencing &found) {
    if (!found.crs) return nullptr;
    auto crs = std::make_unique<OGRSpatialReference>();
    crs->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    const CPLErrorHandlerPusher left_to_the_caller(CPLQuietErrorHandler);
    // The limitations keep it from taking the text for a file's name or a URL.
    const auto limitations = OGRSpatialReference::SET_FROM_USER_INPUT_LIMITATIONS_get();
    return crs->SetFromUserInput(found.crs, limitations) == OGRERR_NONE ? std::move(crs) : nullptr;
}

bool are_at_same_spot(const GDAL_GCP &one, const GDAL_GCP &other) {
    return one.dfGCPPixel == other.dfGCPPixel && one.dfGCPLine == other.dfGCPLine &&
           one.dfGCPX == other.dfGCPX && one.dfGCPY == other.dfGCPY;
}

}  // namespace

void Dataset::convert(ingr::GeoTransform &terms, uint32_t to_frame, ingr::Image image) {
    const ingr_image_info info = image.info();
    ingr::check(ingr_convert_geotransform(terms.data(), to_frame, info.orientation, info.width,
                                          info.height));
}

// WORLDFILE stands for all side files that have no word.
std::vector<uint32_t> Dataset::ranked_sources() const {
    const CPLStringList &words = georef_sources_;
    // An empty list would mean the default.
    std::vector<uint32_t> sources{INGR_GEOREF_NONE};
    for (int i = 0; i < words.size(); i++) {
        if (EQUAL(words[i], "PAM")) sources.push_back(INGR_GEOREF_AUX_XML);
        if (EQUAL(words[i], "INTERNAL")) sources.push_back(INGR_GEOREF_HEADER);
        if (EQUAL(words[i], "TABFILE")) sources.push_back(INGR_GEOREF_TAB);
        if (EQUAL(words[i], "WORLDFILE"))
            sources.insert(sources.end(), {INGR_GEOREF_WORLD_FILE, INGR_GEOREF_HGR});
    }
    if (words.FindString("WORLDFILE") >= 0)
        sources.insert(sources.end(), {INGR_GEOREF_TAB, INGR_GEOREF_POINTS});
    return sources;
}

ingr::Image::Georeferencing Dataset::search(const std::vector<uint32_t> &sources) {
    if (!siblings_ && (source_->is_subdataset() || source_->is_gray())) {
        GDALOpenInfo whole_file(source_->path().c_str(), GA_ReadOnly);
        if (char **names = whole_file.GetSiblingFiles()) siblings_.emplace(CSLDuplicate(names));
    }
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
    const bool is_stored = source_->frame() == INGR_FRAME_STORED;
    std::vector<uint32_t> sources = ranked_sources();
    // In the stored frame, an .aux.xml is about other pixels than the rest.
    if (!psPam || is_stored || is_georef_changed_) leave_out(sources, INGR_GEOREF_AUX_XML);
    if (is_georef_changed_) leave_out(sources, INGR_GEOREF_HEADER);
    from_side_files_ = search(sources);
    const ingr_georeferencing &found = *from_side_files_;

    const bool heeds_crs = found.crs && (uses_georef("WORLDFILE") || uses_georef("TABFILE"));
    // A caller may still hold the one from before a change.
    if (side_crs_) former_side_crs_ = std::move(side_crs_);
    if (heeds_crs) side_crs_ = crs_of(found);
    side_placement_ = found.has_geotransform ? Placement(terms_of(found)) : std::nullopt;
    if (side_placement_ && is_stored)
        convert(*side_placement_, INGR_FRAME_STORED, source_->first());
    side_points_ = points_of(found);
    ingr::GeoTransform to_stored{0, 1, 0, 0, 0, 1};
    if (is_stored) convert(to_stored, INGR_FRAME_UPRIGHT, source_->first());
    for (GDAL_GCP &point : side_points_) {
        const GDAL_GCP upright = point;
        GDALApplyGeoTransform(to_stored.data(), upright.dfGCPPixel, upright.dfGCPLine,
                              &point.dfGCPPixel, &point.dfGCPLine);
    }
    if (is_georef_changed_) return found;
    for (uint32_t i = 0; i < found.warning_count; i++) warn(nullptr, found.warnings[i]);
    if (heeds_crs && !side_crs_) {
        const char *cause =
            ": the coordinate system in its side file is ignored: GDAL cannot parse it";
        warn(nullptr, (source_->path() + cause).c_str());
    }
    return found;
}

void Dataset::correct_pam() {
    const std::lock_guard lock(side_files_);
    if (std::exchange(is_pam_corrected_, true) || source_->frame() == INGR_FRAME_STORED) return;
    if (!psPam || !GDALPamDataset::GetMetadata("xml:ESRI")) return;
    const auto found = search({INGR_GEOREF_AUX_XML});
    const std::vector<GDAL_GCP> points = points_of(*found);
    const auto crs = crs_of(*found);
    const GDAL_GCP *held = GDALPamDataset::GetGCPs();
    const int held_count = GDALPamDataset::GetGCPCount();
    const bool has_crs = GDALPamDataset::GetSpatialRef() != nullptr;
    // Merely reading must not write the file.
    const int flags = nPamFlags;
    if (found->has_geotransform) {
        set_pam_placement(terms_of(*found));
        if (!has_crs && crs) GDALPamDataset::SetSpatialRef(crs.get());
    } else if (points.empty()) {
        // Only a PAM without a coordinate system has taken its points from ArcGIS.
        if (found->fault_count > 0 && !has_crs && held_count > 0)
            GDALPamDataset::SetGCPs(0, nullptr, crs.get());
    } else if (!std::equal(points.begin(), points.end(), held, held + held_count,
                           are_at_same_spot)) {
        GDALPamDataset::SetGCPs(static_cast<int>(points.size()), points.data(), crs.get());
    }
    nPamFlags = flags;
}

void Dataset::prepare_for_change() {
    const std::lock_guard lock(side_files_);
    correct_pam();
    if (!std::exchange(is_georef_changed_, true)) from_side_files_.reset();
}

}  // namespace ingr_gdal
