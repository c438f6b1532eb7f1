// The library's reading of the header and the side files, in GDAL's terms.
#include "dataset.h"
#include "errors.h"

namespace ingr_gdal {
namespace {

void leave_out(std::vector<uint32_t> &sources, uint32_t source) {
    sources.erase(std::remove(sources.begin(), sources.end(), source), sources.end());
}

// The points own no memory, and need no GDALDeinitGCPs.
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
    if (crs->SetFromUserInput(found.crs, limitations) != OGRERR_NONE) return nullptr;
    return crs;
}

bool are_same_point(const GDAL_GCP &one, const GDAL_GCP &other) {
    return one.dfGCPPixel == other.dfGCPPixel && one.dfGCPLine == other.dfGCPLine &&
           one.dfGCPX == other.dfGCPX && one.dfGCPY == other.dfGCPY;
}

uint32_t flags_of(const ingr_georeferencing &found) {
    uint32_t flags = 0;
    ingr::check(ingr_get_georef_flags(&found, &flags));
    return flags;
}

// PAM cannot be trusted with an .aux.xml that holds ArcGIS's transformation, or is faulty.
bool is_misread_by_pam(const ingr_georeferencing &from_aux_xml) {
    return (flags_of(from_aux_xml) & INGR_GEOREF_FLAG_ARCGIS) || from_aux_xml.fault_count > 0;
}

}  // namespace

void Dataset::convert_frame(ingr::GeoTransform &terms, uint32_t to_frame, ingr::Image image) {
    const ingr_image_info info = image.info();
    ingr::check(ingr_convert_geotransform(terms.data(), to_frame, info.orientation, info.width,
                                          info.height));
}

// GDAL has no words for .hgr and .points files, so WORLDFILE stands for all side files: world files
// and .hgr rank where the word is, and .tab and .points last.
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

ingr::Image::Georeferencing Dataset::search_georeferencing(const std::vector<uint32_t> &sources) {
    auto options = ingr::make<ingr_georef_options>();
    options.sources = sources.data();
    options.source_count = static_cast<uint32_t>(sources.size());
    if (siblings_) {
        options.names = siblings_->List();
        options.name_count = static_cast<size_t>(siblings_->size());
    }
    return file_->first_image().find_georeferencing(options);
}

// The ranked sources that are left to the library. After a change, the header and PAM are known
// better here than in their files. And in the stored frame, GDAL's own elements of an .aux.xml are
// about stored pixels, which the library would take for upright ones. In both cases the library
// reads the .aux.xml only if PAM misreads it.
std::vector<uint32_t> Dataset::sources_to_search() {
    std::vector<uint32_t> sources = ranked_sources();
    bool reads_aux_xml = psPam && uses_georef("PAM");
    if (reads_aux_xml && (file_->frame() == INGR_FRAME_STORED || is_georef_changed_))
        reads_aux_xml = is_misread_by_pam(*search_georeferencing({INGR_GEOREF_AUX_XML}));
    if (!reads_aux_xml) leave_out(sources, INGR_GEOREF_AUX_XML);
    if (is_georef_changed_) leave_out(sources, INGR_GEOREF_HEADER);
    return sources;
}

void Dataset::convert_side_georeferencing(const ingr_georeferencing &found) {
    const bool is_stored = file_->frame() == INGR_FRAME_STORED;
    side_geotransform_.reset();
    if (found.has_geotransform) {
        side_geotransform_ = to_geotransform(found.geotransform);
        if (is_stored) convert_frame(*side_geotransform_, INGR_FRAME_STORED, file_->first_image());
    }
    side_points_ = points_of(found);
    ingr::GeoTransform to_stored = IDENTITY;
    if (is_stored) convert_frame(to_stored, INGR_FRAME_UPRIGHT, file_->first_image());
    for (GDAL_GCP &point : side_points_) {
        const GDAL_GCP upright = point;
        GDALApplyGeoTransform(to_stored.data(), upright.dfGCPPixel, upright.dfGCPLine,
                              &point.dfGCPPixel, &point.dfGCPLine);
    }
}

const ingr_georeferencing &Dataset::side_files() {
    const std::lock_guard lock(side_files_mutex_);
    if (from_side_files_) return *from_side_files_;
    from_side_files_ = search_georeferencing(sources_to_search());
    const ingr_georeferencing &found = *from_side_files_;

    const bool heeds_crs =
        found.crs && (uses_georef("WORLDFILE") || uses_georef("TABFILE") || flags_of(found) != 0);
    if (side_crs_) former_side_crs_ = std::move(side_crs_);
    if (heeds_crs) side_crs_ = crs_of(found);
    convert_side_georeferencing(found);

    // The warnings are about the files as they were before any change.
    if (is_georef_changed_) return found;
    for (uint32_t i = 0; i < found.warning_count; i++) warn(found.warnings[i]);
    if (heeds_crs && !side_crs_) {
        warn(file_->path() +
             ": the coordinate system in its side file is ignored: GDAL cannot parse it");
    }
    return found;
}

bool Dataset::has_side_flag(uint32_t flag) { return (flags_of(side_files()) & flag) != 0; }

void Dataset::correct_pam() {
    if (!psPam || !GDALPamDataset::GetMetadata("xml:ESRI")) return;
    const auto found = search_georeferencing({INGR_GEOREF_AUX_XML});
    // A misreading stays in PAM, but is ignored. If PAM saves it, the library will know it for what
    // it is, in either frame.
    is_pam_georef_void_ = is_misread_by_pam(*found);
    if (is_pam_georef_void_) return;

    // GDAL's own elements overrule ArcGIS's, but PAM has replaced them by those: put them back.
    const std::vector<GDAL_GCP> points = points_of(*found);
    const GDAL_GCP *in_pam = GDALPamDataset::GetGCPs();
    const int count_in_pam = GDALPamDataset::GetGCPCount();
    // Merely reading must not write the file.
    const int flags = nPamFlags;
    if (found->has_geotransform) {
        set_pam_geotransform(to_geotransform(found->geotransform));
    } else if (!points.empty()) {
        DeleteGeoTransform();
        if (!std::equal(points.begin(), points.end(), in_pam, in_pam + count_in_pam,
                        are_same_point)) {
            const auto count = static_cast<int>(points.size());
            GDALPamDataset::SetGCPs(count, points.data(), crs_of(*found).get());
        }
    }
    nPamFlags = flags;
}

void Dataset::reclaim_pam() {
    const std::lock_guard lock(side_files_mutex_);
    if (!is_pam_georef_void_) return;
    is_pam_georef_void_ = false;
    DeleteGeoTransform();
    GDALPamDataset::SetGCPs(0, nullptr, static_cast<const OGRSpatialReference *>(nullptr));
}

const OGRSpatialReference *Dataset::corrected_crs(const OGRSpatialReference *from_pam) {
    // The library knows nothing of a CRS that was just set, or that a grey view has for itself.
    if (is_crs_changed_ || file_->is_gray()) return from_pam;
    return has_side_flag(INGR_GEOREF_FLAG_OTHER_CRS) && side_crs_ ? side_crs_.get() : from_pam;
}

void Dataset::prepare_for_change() {
    const std::lock_guard lock(side_files_mutex_);
    if (is_georef_changed_) return;
    is_georef_changed_ = true;
    from_side_files_.reset();
}

}  // namespace ingr_gdal
