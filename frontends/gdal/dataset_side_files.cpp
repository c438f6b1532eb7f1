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

uint32_t flags_of(const ingr_georeferencing &found) {
    uint32_t flags = 0;
    ingr::check(ingr_get_georef_flags(&found, &flags));
    return flags;
}

// Whether PAM is no guide to this .aux.xml.
bool is_beyond_pam(const ingr_georeferencing &of_aux_xml) {
    return (flags_of(of_aux_xml) & INGR_GEOREF_FLAG_ARCGIS) || of_aux_xml.fault_count > 0;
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
    // In the stored frame, GDAL's own elements are about other pixels than the rest.
    const bool needs_only_arcgis = is_stored || is_georef_changed_;
    const bool reads_aux_xml =
        psPam && uses_georef("PAM") &&
        (!needs_only_arcgis || is_beyond_pam(*search({INGR_GEOREF_AUX_XML})));
    if (!reads_aux_xml) leave_out(sources, INGR_GEOREF_AUX_XML);
    if (is_georef_changed_) leave_out(sources, INGR_GEOREF_HEADER);
    from_side_files_ = search(sources);
    const ingr_georeferencing &found = *from_side_files_;

    const bool heeds_crs =
        found.crs && (uses_georef("WORLDFILE") || uses_georef("TABFILE") || flags_of(found) != 0);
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

bool Dataset::has_side_flag(uint32_t flag) { return (flags_of(side_files()) & flag) != 0; }

void Dataset::correct_pam() {
    if (!psPam || !GDALPamDataset::GetMetadata("xml:ESRI")) return;
    const auto found = search({INGR_GEOREF_AUX_XML});
    // That reading stays in PAM: saved, it is known for what it is, in whichever frame.
    is_pam_place_void_ = is_beyond_pam(*found);
    if (is_pam_place_void_) return;

    // GDAL's own elements overrule ArcGIS's, but PAM has put those in their place.
    const std::vector<GDAL_GCP> points = points_of(*found);
    const GDAL_GCP *held = GDALPamDataset::GetGCPs();
    const int held_count = GDALPamDataset::GetGCPCount();
    // Merely reading must not write the file.
    const int flags = nPamFlags;
    if (found->has_geotransform) {
        set_pam_placement(terms_of(*found));
    } else if (!points.empty()) {
        DeleteGeoTransform();
        if (!std::equal(points.begin(), points.end(), held, held + held_count, are_at_same_spot)) {
            const auto count = static_cast<int>(points.size());
            GDALPamDataset::SetGCPs(count, points.data(), crs_of(*found).get());
        }
    }
    nPamFlags = flags;
}

void Dataset::reclaim_pam() {
    const std::lock_guard lock(side_files_);
    if (!std::exchange(is_pam_place_void_, false)) return;
    DeleteGeoTransform();
    GDALPamDataset::SetGCPs(0, nullptr, static_cast<const OGRSpatialReference *>(nullptr));
}

const OGRSpatialReference *Dataset::checked(const OGRSpatialReference *from_pam) {
    // The library does not know of a grey view's own.
    if (is_crs_changed_ || source_->is_gray()) return from_pam;
    return has_side_flag(INGR_GEOREF_FLAG_OTHER_CRS) && side_crs_ ? side_crs_.get() : from_pam;
}

void Dataset::prepare_for_change() {
    const std::lock_guard lock(side_files_);
    if (!std::exchange(is_georef_changed_, true)) from_side_files_.reset();
}

}  // namespace ingr_gdal
