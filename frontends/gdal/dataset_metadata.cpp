// Header fields, subdatasets and salvaged regions as metadata.
#include <cmath>

#include "dataset.h"
#include "errors.h"
#include "metadata.h"

namespace ingr_gdal {
namespace {

// The fields that describe a file in words, which also appear in the default domain.
constexpr const char *DESCRIPTIVE_FIELDS[] = {"DESCRIPTION", "DESIGN_FILE", "DATABASE_FILE",
                                              "PARENT_FILE", "DESC",        "ASSOCIATED_DATA"};

CPLStringList list_subdatasets(const OpenFile &file) {
    CPLStringList items;
    const uint32_t count = file.handle().info().image_count;
    if (count <= 1 || file.is_subdataset()) return items;
    for (uint32_t number = 1; number <= count; number++) {
        const ingr::Image image = file.handle().image(number - 1);
        const ingr_level_info level = image.level(0, file.frame());
        const std::string name = std::string(driver_name(file.format())) + ":" +
                                 std::to_string(number) + ":" + file.path();
        items.AddNameValue(CPLSPrintf("SUBDATASET_%u_NAME", number), name.c_str());
        items.AddNameValue(CPLSPrintf("SUBDATASET_%u_DESC", number),
                           CPLSPrintf("Image %u (%uP x %uL x %uB)", number, level.width,
                                      level.height, image.info().band_count));
    }
    return items;
}

CPLStringList list_damage(const OpenFile &file) {
    CPLStringList items;
    auto options = ingr::make<ingr_read_options>();
    options.frame = file.frame();
    unsigned number = 0;
    for (const uint32_t image : file.shown_images()) {
        for (const auto &[window, message] : file.handle().image(image).verify(options)) {
            number++;
            items.AddNameValue(
                CPLSPrintf("REGION_%u", number),
                CPLSPrintf("%u %u %u %u", window.x, window.y, window.width, window.height));
            items.AddNameValue(CPLSPrintf("CAUSE_%u", number), message.c_str());
        }
    }
    items.AddNameValue("REGION_COUNT", std::to_string(number).c_str());
    return items;
}

// The former driver had some of these on the dataset and some on the bands; both get all.
void describe_structure(GDALMajorObject &object, ingr::Image image) {
    const auto set = [&](const char *name, const std::string &value) {
        object.GDALMajorObject::SetMetadataItem(name, value.c_str(), "IMAGE_STRUCTURE");
    };
    const ingr_image_info info = image.info();
    auto type = ingr::make<ingr_type_info>();
    if (!info.header || ingr_get_type_info(info.data_type, &type) != INGR_OK) return;
    const uint32_t tile_size = image.level().tile_size;
    set("VERSION", std::to_string(info.header->version));
    set("FORMAT", type.name);
    set("TYPE", std::to_string(info.data_type));
    set("ORIENTATION", info.orientation_name);
    set("TILED", tile_size > 0 ? "YES" : "NO");
    if (tile_size > 0) set("TILESSIZE", std::to_string(tile_size));
}

// Whether the header's resolution is `dpi` but for rounding, which is by half a dot at most.
bool rounds_to_header(Resolution dpi, const ingr_image_info &info) {
    const double tolerance = 0.51 / info.dpi;
    return std::abs(dpi.across / info.dpi_x - 1) < tolerance &&
           std::abs(dpi.down / info.dpi_y - 1) < tolerance;
}

bool is_default_domain(const char *domain) { return !domain || !*domain; }

}  // namespace

std::string printable(const char *text) {
    std::string shown;
    for (const auto *byte = reinterpret_cast<const unsigned char *>(text); *byte; byte++) {
        // In UTF-8, the control characters U+0080 to U+009F take two bytes.
        const bool is_c1 = byte[0] == 0xC2 && byte[1] >= 0x80 && byte[1] < 0xA0;
        if (is_c1) byte++;
        if (is_c1 || *byte < 0x20 || *byte == 0x7F) {
            shown += CPLSPrintf("\\x%02x", *byte);
        } else {
            shown += static_cast<char>(*byte);
        }
    }
    return shown;
}

void Dataset::load_resolution() {
    const ingr_image_info info = file_->first_image().info();
    const char *item = GetMetadataItem("RESOLUTION");
    const auto dpi = std::max(static_cast<uint32_t>(std::lround(info.dpi)), NO_RESOLUTION);
    if (!item || whole_dpi(item))
        GDALMajorObject::SetMetadataItem("RESOLUTION", std::to_string(dpi).c_str());

    // Under TIFF's names the resolution survives a copy to TIFF. If PAM has these items, they stay
    // where they are more exact than the header: it has rounded them, or cannot hold them.
    const Resolution from_pam = tiff_resolution(*this);
    const auto set = [&](const char *name, const char *value) {
        GDALMajorObject::SetMetadataItem(name, value);
    };
    if (info.dpi > 0) {
        if (rounds_to_header(from_pam, info)) return;
        set("TIFFTAG_XRESOLUTION", CPLSPrintf("%.8g", info.dpi_x));
        set("TIFFTAG_YRESOLUTION", CPLSPrintf("%.8g", info.dpi_y));
        set("TIFFTAG_RESOLUTIONUNIT", "2 (pixels/inch)");
    } else if (fits_header(from_pam)) {
        set("TIFFTAG_XRESOLUTION", nullptr);
        set("TIFFTAG_YRESOLUTION", nullptr);
        set("TIFFTAG_RESOLUTIONUNIT", nullptr);
    }
}

void Dataset::store_tiff_resolution() {
    const Resolution dpi = tiff_resolution(*this);
    const ingr_image_info known = file_->first_image().info();
    if (fits_header(dpi)) {
        // The header holds one resolution, and the other as an aspect ratio.
        const double wanted = has_vertical_lines(known.orientation) ? dpi.across : dpi.down;
        const bool sets_aspect = dpi.across != dpi.down || known.dpi_x != known.dpi_y;
        edit(file_->shown_images(), [&](ingr::Editor &editor) {
            editor.set_resolution(static_cast<uint32_t>(std::lround(wanted)));
            if (sets_aspect)
                editor.set_field("ASPECT_RATIO", CPLSPrintf("%.15g", dpi.down / dpi.across));
        });
    } else if (known.dpi > 0) {
        edit(file_->shown_images(), [](ingr::Editor &editor) { editor.set_resolution(0); });
    }
    PamInitialize();
    if (!is_whole_dpi(dpi) || exists(aux_xml_)) MarkPamDirty();
}

void Dataset::load_metadata() {
    // These items bypass PAM, so that merely opening a file writes nothing. They are set after PAM
    // is loaded, so that the header wins.
    const auto set = [&](const std::string &name, const char *value) {
        GDALMajorObject::SetMetadataItem(name.c_str(), value);
    };
    const ingr_image_info info = file_->first_image().info();
    fields_.Clear();
    for (uint32_t i = 0; i < info.field_count; i++) {
        fields_.AddNameValue(info.fields[i].name, printable(info.fields[i].value).c_str());
    }
    for (const char *name : DESCRIPTIVE_FIELDS) {
        const char *value = fields_.FetchNameValue(name);
        set(field_prefix(file_->format()) + name, value && *value ? value : nullptr);
    }
    if (info.header) load_resolution();
    // In this domain it follows the pixels through VRTs and copies.
    if (info.is_premultiplied) set("ALPHA", alpha_kind(info));
    subdatasets_ = list_subdatasets(*file_);
    describe_structure(*this, file_->first_image());
    for (int i = 0; i < nBands; i++)
        describe_structure(*papoBands[i], file_->channels()[static_cast<size_t>(i)].image);
    if (nBands > 1) {
        const char *interleave = file_->shown_images().size() > 1 ? "BAND" : "PIXEL";
        GDALMajorObject::SetMetadataItem("INTERLEAVE", interleave, "IMAGE_STRUCTURE");
    }
}

CPLStringList *Dataset::driver_domain(const char *domain) {
    if (!domain || parent_) return nullptr;
    if (EQUAL(domain, driver_name(file_->format()))) return &fields_;
    if (EQUAL(domain, "SUBDATASETS")) return &subdatasets_;
    if (!EQUAL(domain, "SALVAGE") || !file_->options().salvage) return nullptr;
    const std::lock_guard lock(side_files_mutex_);
    if (salvage_.empty()) guarded([&] { salvage_ = list_damage(*file_); });
    return &salvage_;
}

char **Dataset::GetMetadataDomainList() {
    CPLStringList domains(GDALPamDataset::GetMetadataDomainList());
    if (!fields_.empty()) domains.AddString(driver_name(file_->format()));
    if (!subdatasets_.empty()) domains.AddString("SUBDATASETS");
    if (file_->options().salvage && !parent_) domains.AddString("SALVAGE");
    return domains.StealList();
}

StringList Dataset::GetMetadata(const char *domain) {
    CPLStringList *items = driver_domain(domain);
    return items ? items->List() : GDALPamDataset::GetMetadata(domain);
}

const char *Dataset::GetMetadataItem(const char *name, const char *domain) {
    if (parent_ && EQUAL(name, "NODATA_VALUES")) return parent_->GetMetadataItem(name, domain);
    const CPLStringList *items = driver_domain(domain);
    return items ? items->FetchNameValue(name) : GDALPamDataset::GetMetadataItem(name, domain);
}

bool Dataset::edit_item(const char *name, const char *value, const char *domain) {
    const bool is_default = is_default_domain(domain);
    const char *field = nullptr;
    if (is_default) {
        field = field_of(name, file_->format());
    } else if (driver_domain(domain) == &fields_) {
        field = name;
    }
    if (!field && !(is_default && is_resolution_item(name))) return false;
    const char *known = field ? fields_.FetchNameValue(field) : GetMetadataItem(name);
    const std::string wanted = value ? value : "";
    if (known && wanted == known) return true;
    if (field) {
        // A copy, since the name may be in a list that the edit replaces.
        const std::string field_name = field;
        edit(file_->shown_images(),
             [&](ingr::Editor &editor) { editor.set_field(field_name, wanted); });
    } else if (EQUAL(name, "RESOLUTION")) {
        if (value && !whole_dpi(value)) return false;
        if (known && !whole_dpi(known)) require(GDALPamDataset::SetMetadataItem(name, nullptr));
        const uint32_t dpi = whole_dpi(value).value_or(0);
        edit(file_->shown_images(),
             [&](ingr::Editor &editor) { editor.set_resolution(dpi == NO_RESOLUTION ? 0 : dpi); });
    } else {
        GDALMajorObject::SetMetadataItem(name, value);
        store_tiff_resolution();
    }
    return true;
}

CPLErr Dataset::SetMetadataItem(const char *name, const char *value, const char *domain) {
    if (eAccess != GA_Update) return GDALPamDataset::SetMetadataItem(name, value, domain);
    return guarded([&] {
        if (!edit_item(name, value, domain))
            require(GDALPamDataset::SetMetadataItem(name, value, domain));
    });
}

CPLErr Dataset::SetMetadata(StringList items, const char *domain) {
    const bool is_default = is_default_domain(domain);
    if (eAccess != GA_Update || !(is_default || driver_domain(domain)))
        return GDALPamDataset::SetMetadata(items, domain);
    return guarded([&] {
        // The list may be our own, which an edit replaces. One item may also change another.
        const CPLStringList given(CSLDuplicate(items));
        const CPLStringList before(CSLDuplicate(GetMetadata(domain)));
        for_each_item(given.List(), [&](const char *name, const char *value) {
            const char *known = before.FetchNameValue(name);
            if (!known || std::strcmp(known, value) != 0)
                require(SetMetadataItem(name, value, domain));
        });
        if (!is_default) return;
        // Items that the list leaves out are removed, except those that stand for the header.
        for_each_item(before.List(), [&](const char *name, const char *) {
            if (given.FetchNameValue(name)) return;
            if (field_of(name, file_->format()) || is_resolution_item(name)) return;
            require(SetMetadataItem(name, nullptr, domain));
        });
    });
}

}  // namespace ingr_gdal
