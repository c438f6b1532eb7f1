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

CPLStringList list_subdatasets(const Source &source) {
    CPLStringList items;
    const uint32_t count = source.file().info().image_count;
    for (uint32_t number = 1; count > 1 && !source.is_subdataset() && number <= count; number++) {
        const ingr::Image image = source.file().image(number - 1);
        const ingr_level_info level = image.level(0, source.frame());
        const std::string name = std::string(driver_name(source.format())) + ":" +
                                 std::to_string(number) + ":" + source.path();
        items.AddNameValue(CPLSPrintf("SUBDATASET_%u_NAME", number), name.c_str());
        items.AddNameValue(CPLSPrintf("SUBDATASET_%u_DESC", number),
                           CPLSPrintf("Image %u (%uP x %uL x %uB)", number, level.width,
                                      level.height, image.info().band_count));
    }
    return items;
}

CPLStringList list_damage(const Source &source) {
    CPLStringList items;
    auto options = ingr::make<ingr_read_options>();
    options.frame = source.frame();
    unsigned number = 0;
    for (const uint32_t image : source.shown_images()) {
        for (const auto &[window, message] : source.file().image(image).verify(options)) {
            items.AddNameValue(
                CPLSPrintf("REGION_%u", ++number),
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

}  // namespace

std::string printable(const char *text) {
    std::string shown;
    for (const auto *at = reinterpret_cast<const unsigned char *>(text); *at; at++) {
        const bool is_c1 = at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0;
        if (is_c1) at++;
        shown += is_c1 || *at < 0x20 || *at == 0x7F ? CPLSPrintf("\\x%02x", *at)
                                                    : std::string(1, static_cast<char>(*at));
    }
    return shown;
}

void Dataset::load_resolution() {
    const ingr_image_info info = source_->first().info();
    const char *item = GetMetadataItem("RESOLUTION");
    const auto dpi = std::max(static_cast<uint32_t>(std::lround(info.dpi)), NO_RESOLUTION);
    if (!item || whole_dpi(item))
        GDALMajorObject::SetMetadataItem("RESOLUTION", std::to_string(dpi).c_str());

    // Under TIFF's names the resolution survives a copy to TIFF. PAM keeps what the header rounds
    // or cannot hold.
    const auto kept = tiff_resolution(*this);
    const bool is_known = info.dpi > 0;
    const bool agrees = std::abs(kept.first / info.dpi_x - 1) < 0.51 / info.dpi &&
                        std::abs(kept.second / info.dpi_y - 1) < 0.51 / info.dpi;
    if (is_known ? agrees : !fits_header(kept)) return;
    GDALMajorObject::SetMetadataItem("TIFFTAG_XRESOLUTION",
                                     is_known ? CPLSPrintf("%.8g", info.dpi_x) : nullptr);
    GDALMajorObject::SetMetadataItem("TIFFTAG_YRESOLUTION",
                                     is_known ? CPLSPrintf("%.8g", info.dpi_y) : nullptr);
    GDALMajorObject::SetMetadataItem("TIFFTAG_RESOLUTIONUNIT",
                                     is_known ? "2 (pixels/inch)" : nullptr);
}

void Dataset::store_tiff_resolution() {
    const auto dpi = tiff_resolution(*this);
    const ingr_image_info known = source_->first().info();
    const double wanted = known.orientation < 4 ? dpi.first : dpi.second;
    if (fits_header(dpi) || known.dpi > 0) {
        edit(source_->shown_images(), [&](ingr::Editor &editor) {
            editor.set_resolution(fits_header(dpi) ? static_cast<uint32_t>(std::lround(wanted))
                                                   : 0);
            if (fits_header(dpi) && (dpi.first != dpi.second || known.dpi_x != known.dpi_y))
                editor.set_field("ASPECT_RATIO", CPLSPrintf("%.15g", dpi.second / dpi.first));
        });
    }
    PamInitialize();
    if (!is_whole_dpi(dpi) || exists(aux_xml_)) MarkPamDirty();
}

void Dataset::load_metadata() {
    // Past PAM, so that merely opening a file writes nothing; and after it, so that the header
    // wins.
    const auto set = [&](const std::string &name, const char *value) {
        GDALMajorObject::SetMetadataItem(name.c_str(), value);
    };
    const ingr_image_info info = source_->first().info();
    fields_.Clear();
    for (uint32_t i = 0; i < info.field_count; i++) {
        fields_.AddNameValue(info.fields[i].name, printable(info.fields[i].value).c_str());
    }
    for (const char *name : DESCRIPTIVE_FIELDS) {
        const char *value = fields_.FetchNameValue(name);
        set(field_prefix(source_->format()) + name, value && *value ? value : nullptr);
    }
    if (info.header) load_resolution();
    // In this domain it follows the pixels through VRTs and copies.
    if (info.is_premultiplied) set("ALPHA", alpha_kind(info));
    subdatasets_ = list_subdatasets(*source_);
    describe_structure(*this, source_->first());
    for (int i = 0; i < nBands; i++)
        describe_structure(*papoBands[i], source_->channels()[static_cast<size_t>(i)].image);
    if (nBands > 1) {
        const char *interleave = source_->shown_images().size() > 1 ? "BAND" : "PIXEL";
        GDALMajorObject::SetMetadataItem("INTERLEAVE", interleave, "IMAGE_STRUCTURE");
    }
}

CPLStringList *Dataset::own_domain(const char *domain) {
    if (!domain || parent_) return nullptr;
    if (EQUAL(domain, driver_name(source_->format()))) return &fields_;
    if (EQUAL(domain, "SUBDATASETS")) return &subdatasets_;
    if (!EQUAL(domain, "SALVAGE") || !source_->options().salvage) return nullptr;
    const std::lock_guard lock(side_files_);
    if (salvage_.empty()) guarded([&] { salvage_ = list_damage(*source_); });
    return &salvage_;
}

char **Dataset::GetMetadataDomainList() {
    CPLStringList domains(GDALPamDataset::GetMetadataDomainList());
    if (!fields_.empty()) domains.AddString(driver_name(source_->format()));
    if (!subdatasets_.empty()) domains.AddString("SUBDATASETS");
    if (source_->options().salvage && !parent_) domains.AddString("SALVAGE");
    return domains.StealList();
}

StringList Dataset::GetMetadata(const char *domain) {
    CPLStringList *own = own_domain(domain);
    return own ? own->List() : GDALPamDataset::GetMetadata(domain);
}

const char *Dataset::GetMetadataItem(const char *name, const char *domain) {
    if (parent_ && EQUAL(name, "NODATA_VALUES")) return parent_->GetMetadataItem(name, domain);
    const CPLStringList *own = own_domain(domain);
    return own ? own->FetchNameValue(name) : GDALPamDataset::GetMetadataItem(name, domain);
}

bool Dataset::edit_item(const char *name, const char *value, const char *domain) {
    const bool is_default = !domain || !*domain;
    const char *field = is_default                       ? field_of(name, source_->format())
                        : own_domain(domain) == &fields_ ? name
                                                         : nullptr;
    if (!field && !(is_default && is_resolution_item(name))) return false;
    const char *known = field ? fields_.FetchNameValue(field) : GetMetadataItem(name);
    const std::string wanted = value ? value : "";
    if (known && wanted == known) return true;
    if (field) {
        const std::string own = field;
        edit(source_->shown_images(), [&](ingr::Editor &editor) { editor.set_field(own, wanted); });
    } else if (EQUAL(name, "RESOLUTION")) {
        if (value && !whole_dpi(value)) return false;
        if (known && !whole_dpi(known)) require(GDALPamDataset::SetMetadataItem(name, nullptr));
        const uint32_t dpi = whole_dpi(value).value_or(0);
        edit(source_->shown_images(),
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
    const bool is_default = !domain || !*domain;
    if (eAccess != GA_Update || !(is_default || own_domain(domain)))
        return GDALPamDataset::SetMetadata(items, domain);
    return guarded([&] {
        // The list may be our own, which an edit replaces. One item may also change another.
        const CPLStringList given(CSLDuplicate(items)), before(CSLDuplicate(GetMetadata(domain)));
        for_each_item(given.List(), [&](const char *name, const char *value) {
            const char *known = before.FetchNameValue(name);
            if (!known || std::strcmp(known, value) != 0)
                require(SetMetadataItem(name, value, domain));
        });
        for_each_item(is_default ? before.List() : nullptr, [&](const char *name, const char *) {
            if (!given.FetchNameValue(name) && !field_of(name, source_->format()) &&
                !is_resolution_item(name))
                require(SetMetadataItem(name, nullptr, domain));
        });
    });
}

}  // namespace ingr_gdal
