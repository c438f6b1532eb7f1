#include "extras.h"

#include "errors.h"
#include "metadata.h"

namespace ingr_gdal {
namespace {

// The named domains that describe the picture, and not the file that it is in.
std::vector<std::string> portable_domains(GDALMajorObject &object) {
    const char *const file_domains[] = {
        "", "IMAGE_STRUCTURE", "SUBDATASETS", "DERIVED_SUBDATASETS",
        // ArcGIS's georeferencing, which the copy gets in GDAL's form.
        "xml:ESRI", "OVERVIEWS", "SALVAGE", "INGR", "RLA", "SCMI", "xml:VRT", "vrt_sources",
        "LocationInfo", "ProxyOverviewRequest", "TIFF", nullptr};
    const CPLStringList all(object.GetMetadataDomainList());
    std::vector<std::string> domains;
    for (int i = 0; i < all.size(); i++) {
        if (CSLFindString(file_domains, all[i]) < 0 && CSLCount(object.GetMetadata(all[i])) > 0)
            domains.emplace_back(all[i]);
    }
    return domains;
}

void keep_domains(GDALMajorObject &source, GDALMajorObject &copy) {
    for (const std::string &domain : portable_domains(source))
        require(copy.SetMetadata(source.GetMetadata(domain.c_str()), domain.c_str()));
}

bool has_transparency(const GDALColorTable *table) {
    if (!table || table->GetPaletteInterpretation() != GPI_RGB) return false;
    for (int index = 0; index < table->GetColorEntryCount(); index++) {
        if (table->GetColorEntry(index)->c4 != 255) return true;
    }
    return false;
}

// Whether an item of the default domain is one that the header cannot hold.
bool is_extra(GDALDataset &source, const char *name, const char *value, uint32_t format) {
    if (format == INGR_FORMAT_RLA && EQUAL(name, "ALPHA")) return false;
    if (format != INGR_FORMAT_INGR || !is_resolution_item(name)) return !field_of(name, format);
    return EQUAL(name, "RESOLUTION") ? !whole_dpi(value) : !is_whole_dpi(tiff_resolution(source));
}

// The nodata and colours of a bi-level band whose 0 and 1 have been exchanged.
void keep_inverted(GDALRasterBand &from, GDALPamRasterBand &to, const Channel &written) {
    int has_nodata = FALSE;
    const double nodata = from.GetNoDataValue(&has_nodata);
    if (has_nodata) {
        const bool is_bit = nodata == 0 || nodata == 1;
        require(to.SetNoDataValue(is_bit ? 1 - nodata : nodata));
    }
    const GDALColorTable *given = from.GetColorTable();
    if (!given) return;
    GDALColorTable exchanged(given->GetPaletteInterpretation());
    exchanged.SetColorEntry(0, given->GetColorEntry(1));
    exchanged.SetColorEntry(1, given->GetColorEntry(0));
    keep_color_table(to, &exchanged, written);
}

// Whether the file has the colour of each entry that a sample can refer to.
bool holds_color_table(const Channel &written, const GDALColorTable *wanted) {
    const GDALColorTable stored = colors_of(written);
    if (!wanted) return true;
    if (has_transparency(wanted)) return false;
    const int reachable = 1 << std::min(written.band.bits, 30U);
    const int count = std::min(wanted->GetColorEntryCount(), reachable);
    for (int index = 0; index < count; index++) {
        GDALColorEntry color{};
        wanted->GetColorEntryAsRGB(index, &color);
        const GDALColorEntry *found = stored.GetColorEntry(index);
        if (!found || found->c1 != color.c1 || found->c2 != color.c2 || found->c3 != color.c3)
            return false;
    }
    return true;
}

// The names of what the source has and only PAM could hold.
std::set<std::string> list_extras(GDALDataset &source, uint32_t format) {
    std::set<std::string> extras;
    if (source.GetSpatialRef()) extras.insert("coordinate system");
    if (source.GetGCPCount() > 0) extras.insert("control points");
    if (format != INGR_FORMAT_INGR && geotransform_of(source)) extras.insert("georeferencing");
    if (!portable_domains(source).empty()) extras.insert("metadata");
    for_each_item(source.GetMetadata(), [&](const char *name, const char *value) {
        // AREA_OR_POINT=Area only states the default.
        if (is_extra(source, name, value, format) && !EQUAL(value, "Area"))
            extras.insert("metadata");
    });
    for (int number = 1; number <= source.GetRasterCount(); number++) {
        GDALRasterBand &band = *source.GetRasterBand(number);
        int has_nodata = FALSE;
        band.GetNoDataValue(&has_nodata);
        if (has_nodata) extras.insert("nodata");
        if ((band.GetMaskFlags() & ~GMF_PER_DATASET) == 0) extras.insert("mask");
        if (band.GetOffset() != 0 || band.GetScale() != 1) extras.insert("scale and offset");
        if (has_transparency(band.GetColorTable())) extras.insert("palette's transparency");
        if (band.GetColorTable() && GDALGetDataTypeSizeBytes(band.GetRasterDataType()) > 2)
            extras.insert("colour table");
        if (format == INGR_FORMAT_INGR && band.GetColorInterpretation() == GCI_AlphaBand)
            extras.insert("band colours");
        if (CSLCount(band.GetMetadata()) > 0 || !portable_domains(band).empty())
            extras.insert("metadata");
    }
    return extras;
}

}  // namespace

GDALColorTable colors_of(const Channel &channel) {
    GDALColorTable table;
    const ingr_image_info info = channel.image.info();
    if (channel.band.meaning != INGR_BAND_PALETTE) return table;
    for (uint32_t index = 0; index < info.palette_count; index++) {
        const uint8_t *color = info.palette + 3 * index;
        const GDALColorEntry entry{color[0], color[1], color[2], 255};
        table.SetColorEntry(static_cast<int>(index), &entry);
    }
    return table;
}

void keep_color_table(GDALPamRasterBand &band, GDALColorTable *wanted, const Channel &written) {
    const bool is_held = holds_color_table(written, wanted);
    if (!is_held || band.GDALPamRasterBand::GetColorTable())
        require(band.GDALPamRasterBand::SetColorTable(is_held ? nullptr : wanted));
}

void keep_meaning(GDALPamRasterBand &band, GDALColorInterp wanted, const Channel &written) {
    // These three are what a band has when nobody has said what it is.
    if (wanted == GCI_Undefined || wanted == GCI_GrayIndex || wanted == GCI_PaletteIndex) return;
    if (wanted != interpretation(written.band) ||
        band.GDALPamRasterBand::GetColorInterpretation() != GCI_Undefined)
        require(band.GDALPamRasterBand::SetColorInterpretation(wanted));
}

void keep_extras(GDALDataset &source, PortableDataset &copy, const OpenFile &written,
                 bool is_inverted) {
    const int kept_separately =
        GCIF_GEOTRANSFORM | GCIF_METADATA | GCIF_COLORTABLE | GCIF_COLORINTERP;
    const int about_values =
        GCIF_NODATA | GCIF_CATEGORYNAMES | GCIF_RAT | GCIF_SCALEOFFSET | GCIF_BAND_METADATA;
    const int left_out = is_inverted ? kept_separately | about_values : kept_separately;
    require(copy.CloneInfo(&source, GCIF_PAM_DEFAULT & ~left_out));
    // The header may not hold it, or be outranked by the control points.
    if (geotransform_of(source) && !copy.geotransform())
        require(copy.CloneInfo(&source, GCIF_GEOTRANSFORM));
    for_each_item(source.GetMetadata(), [&](const char *name, const char *value) {
        if (is_extra(source, name, value, written.format())) copy.SetMetadataItem(name, value);
    });
    keep_domains(source, copy);
    const int band_count = std::min(source.GetRasterCount(), copy.GetRasterCount());
    for (int number = 1; number <= band_count; number++) {
        GDALRasterBand &from = *source.GetRasterBand(number);
        auto &to = static_cast<GDALPamRasterBand &>(*copy.GetRasterBand(number));
        const Channel &channel = written.channels()[static_cast<size_t>(number - 1)];
        if (is_inverted) {
            keep_inverted(from, to, channel);
        } else {
            keep_color_table(to, from.GetColorTable(), channel);
        }
        keep_meaning(to, from.GetColorInterpretation(), channel);
        keep_domains(from, to);
    }
}

void warn_of_lost_extras(GDALDataset &source, uint32_t format, const std::string &path,
                         bool is_strict) {
    const std::set<std::string> lost = list_extras(source, format);
    if (lost.empty()) return;
    std::string names;
    for (const std::string &name : lost) {
        if (!names.empty()) names += ", ";
        names += name;
    }
    const std::string cause = "without an .aux.xml file it cannot keep the source's " + names;
    if (is_strict) refuse(path, cause);
    warn(path + ": " + cause);
}

}  // namespace ingr_gdal
