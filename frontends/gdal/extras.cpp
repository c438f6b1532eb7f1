#include "extras.h"

#include "errors.h"
#include "metadata.h"

namespace ingr_gdal {
namespace {

// The named domains that describe the picture, and not the file that it is in.
std::vector<std::string> portable_domains(GDALMajorObject &object) {
    const char *const of_the_file[] = {"", "IMAGE_STRUCTURE", "SUBDATASETS", "DERIVED_SUBDATASETS",
                                       // ArcGIS's georeferencing, which a copy has in its own.
                                       "xml:ESRI", "OVERVIEWS", "SALVAGE", "INGR", "RLA", "SCMI",
                                       "xml:VRT", "vrt_sources", "LocationInfo",
                                       "ProxyOverviewRequest", "TIFF", nullptr};
    const CPLStringList all(object.GetMetadataDomainList());
    std::vector<std::string> domains;
    for (int i = 0; i < all.size(); i++) {
        if (CSLFindString(of_the_file, all[i]) < 0 && CSLCount(object.GetMetadata(all[i])) > 0)
            domains.emplace_back(all[i]);
    }
    return domains;
}

void keep_domains(GDALMajorObject &source, GDALMajorObject &copy) {
    for (const std::string &domain : portable_domains(source))
        require(copy.SetMetadata(source.GetMetadata(domain.c_str()), domain.c_str()));
}

bool has_transparency(const GDALColorTable *table) {
    for (int index = 0; table && index < table->GetColorEntryCount(); index++) {
        if (table->GetPaletteInterpretation() == GPI_RGB && table->GetColorEntry(index)->c4 != 255)
            return true;
    }
    return false;
}

// Whether an item of the default domain has no place in the header.
bool is_extra(GDALDataset &source, const char *name, const char *value, uint32_t format) {
    if (format == INGR_FORMAT_RLA && EQUAL(name, "ALPHA")) return false;
    if (format != INGR_FORMAT_INGR || !is_resolution_item(name)) return !field_of(name, format);
    return EQUAL(name, "RESOLUTION") ? !whole_dpi(value) : !is_whole_dpi(tiff_resolution(source));
}

// The nodata and colours of a bi-level band whose 0 and 1 have been exchanged.
void keep_inverted(GDALRasterBand &from, GDALPamRasterBand &to, const Channel &held) {
    int has_nodata = FALSE;
    const double nodata = from.GetNoDataValue(&has_nodata);
    if (has_nodata) require(to.SetNoDataValue(nodata == 0 || nodata == 1 ? 1 - nodata : nodata));
    const GDALColorTable *given = from.GetColorTable();
    if (!given) return;
    GDALColorTable exchanged(given->GetPaletteInterpretation());
    exchanged.SetColorEntry(0, given->GetColorEntry(1));
    exchanged.SetColorEntry(1, given->GetColorEntry(0));
    keep_color_table(to, &exchanged, held);
}

}  // namespace

GDALColorTable colors_of(const Channel &channel) {
    GDALColorTable table;
    const ingr_image_info info = channel.image.info();
    for (uint32_t index = 0;
         channel.band.meaning == INGR_BAND_PALETTE && index < info.palette_count; index++) {
        const uint8_t *color = info.palette + 3 * index;
        const GDALColorEntry entry{color[0], color[1], color[2], 255};
        table.SetColorEntry(static_cast<int>(index), &entry);
    }
    return table;
}

void keep_color_table(GDALPamRasterBand &band, GDALColorTable *wanted, const Channel &held) {
    const GDALColorTable own = colors_of(held);
    bool is_held = !has_transparency(wanted);
    const int reachable = 1 << std::min(held.band.bits, 30U);
    for (int index = 0;
         is_held && wanted && index < std::min(wanted->GetColorEntryCount(), reachable); index++) {
        GDALColorEntry color{};
        wanted->GetColorEntryAsRGB(index, &color);
        const GDALColorEntry *found = own.GetColorEntry(index);
        is_held = found && found->c1 == color.c1 && found->c2 == color.c2 && found->c3 == color.c3;
    }
    if (!is_held || band.GDALPamRasterBand::GetColorTable())
        require(band.GDALPamRasterBand::SetColorTable(is_held ? nullptr : wanted));
}

void keep_meaning(GDALPamRasterBand &band, GDALColorInterp wanted, const Channel &held) {
    // These three are what a band has when nobody has said what it is.
    if (wanted == GCI_Undefined || wanted == GCI_GrayIndex || wanted == GCI_PaletteIndex) return;
    if (wanted != interpretation(held.band) ||
        band.GDALPamRasterBand::GetColorInterpretation() != GCI_Undefined)
        require(band.GDALPamRasterBand::SetColorInterpretation(wanted));
}

void keep_extras(GDALDataset &source, PortableDataset &copy, const Source &held, bool is_inverted) {
    const int kept_below = GCIF_GEOTRANSFORM | GCIF_METADATA | GCIF_COLORTABLE | GCIF_COLORINTERP;
    const int of_values =
        GCIF_NODATA | GCIF_CATEGORYNAMES | GCIF_RAT | GCIF_SCALEOFFSET | GCIF_BAND_METADATA;
    const int left_out = is_inverted ? kept_below | of_values : kept_below;
    require(copy.CloneInfo(&source, GCIF_PAM_DEFAULT & ~left_out));
    // The header may not hold it, or be outranked by the control points.
    if (placement_of(source) && !copy.placement())
        require(copy.CloneInfo(&source, GCIF_GEOTRANSFORM));
    for_each_item(source.GetMetadata(), [&](const char *name, const char *value) {
        if (is_extra(source, name, value, held.format())) copy.SetMetadataItem(name, value);
    });
    keep_domains(source, copy);
    for (int number = 1; number <= std::min(source.GetRasterCount(), copy.GetRasterCount());
         number++) {
        GDALRasterBand &from = *source.GetRasterBand(number);
        auto &to = static_cast<GDALPamRasterBand &>(*copy.GetRasterBand(number));
        const Channel &channel = held.channels()[static_cast<size_t>(number - 1)];
        if (is_inverted) {
            keep_inverted(from, to, channel);
        } else {
            keep_color_table(to, from.GetColorTable(), channel);
        }
        keep_meaning(to, from.GetColorInterpretation(), channel);
        keep_domains(from, to);
    }
}

void report_lost_extras(GDALDataset &source, uint32_t format, const std::string &path,
                        bool is_strict) {
    std::set<std::string> lost;
    const auto note = [&](bool has, const char *name) {
        if (has) lost.insert(name);
    };
    note(source.GetSpatialRef(), "coordinate system");
    note(source.GetGCPCount() > 0, "control points");
    note(format != INGR_FORMAT_INGR && placement_of(source), "georeferencing");
    note(!portable_domains(source).empty(), "metadata");
    for_each_item(source.GetMetadata(), [&](const char *name, const char *value) {
        note(is_extra(source, name, value, format) && !EQUAL(value, "Area"), "metadata");
    });
    for (int number = 1; number <= source.GetRasterCount(); number++) {
        GDALRasterBand &band = *source.GetRasterBand(number);
        int has_nodata = FALSE;
        band.GetNoDataValue(&has_nodata);
        note(has_nodata, "nodata");
        note((band.GetMaskFlags() & ~GMF_PER_DATASET) == 0, "mask");
        note(band.GetOffset() != 0 || band.GetScale() != 1, "scale and offset");
        note(has_transparency(band.GetColorTable()), "palette's transparency");
        note(band.GetColorTable() && GDALGetDataTypeSizeBytes(band.GetRasterDataType()) > 2,
             "colour table");
        note(format == INGR_FORMAT_INGR && band.GetColorInterpretation() == GCI_AlphaBand,
             "band colours");
        note(CSLCount(band.GetMetadata()) > 0 || !portable_domains(band).empty(), "metadata");
    }
    if (lost.empty()) return;
    std::string cause = "without an .aux.xml file it cannot keep the source's ";
    for (const std::string &name : lost) cause += (name == *lost.begin() ? "" : ", ") + name;
    if (is_strict) refuse(path, cause);
    warn(nullptr, (path + ": " + cause).c_str());
}

}  // namespace ingr_gdal
