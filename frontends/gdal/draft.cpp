// Create: a dataset that becomes a file when it is flushed.
#include <cstring>

#include "create.h"
#include "extras.h"
#include "plan.h"
#include "staging.h"

namespace ingr_gdal {
namespace {

class DraftBand final : public StagedBand {
  public:
    DraftBand(Staging &staging, int width, GDALDataType type) : StagedBand(staging) {
        eDataType = type;
        nBlockXSize = width;
        nBlockYSize = 1;
    }

    GDALColorTable *GetColorTable() override { return colors_.get(); }
    CPLErr SetColorTable(GDALColorTable *table) override {
        colors_.reset(table ? table->Clone() : nullptr);
        staging_.unsaved = true;
        return CE_None;
    }
    GDALColorInterp GetColorInterpretation() override {
        return colors_ ? GCI_PaletteIndex : meaning_;
    }
    CPLErr SetColorInterpretation(GDALColorInterp meaning) override {
        meaning_ = meaning;
        staging_.unsaved = true;
        return CE_None;
    }
    CPLErr SetNoDataValue(double value) override {
        // Stored overviews depend on it.
        staging_.unsaved = true;
        return GDALPamRasterBand::SetNoDataValue(value);
    }

  protected:
    void read_original(int, int, void *block) override { std::memset(block, 0, block_bytes()); }

  private:
    std::unique_ptr<GDALColorTable> colors_;
    GDALColorInterp meaning_ = GCI_Undefined;
};

// A dataset from Create. Each flush that follows a change writes the whole file.
class Draft final : public PortableDataset {
  public:
    Draft(const std::string &path, int width, int height, CSLConstList options)
        : staging_(absolute(path)), options_(CSLDuplicate(options)) {
        nRasterXSize = width;
        nRasterYSize = height;
        eAccess = GA_Update;
        SetDescription(path.c_str());
    }
    ~Draft() override { close(); }

    void start(int band_count, GDALDataType type) {
        for (int number = 1; number <= band_count; number++)
            SetBand(number, new DraftBand(staging_, nRasterXSize, type));
        Plan plan(*this, INGR_FORMAT_INGR, staging_.target(), options_.List());
        // What a program writes into its dataset must read back the same.
        if (plan.may_invert())
            refuse(staging_.target(), "ONES_AS_INK is for copies, such as gdal_translate makes");
        plan.check();
        if (plan.is_bilevel()) static_cast<DraftBand *>(papoBands[0])->take_only_bits();
        kept_images_ = plan.images_to_keep();
        std::string aux_xml = staging_.target() + ".aux.xml";
        if (kept_images_ > 0) {
            aux_xml = aux_xml_of(staging_.target(), nullptr);
            name_as_part(staging_.target(), std::to_string(kept_images_ + 1), aux_xml);
        } else {
            oOvManager.Initialize(this, staging_.target().c_str());
        }
        pin_pam_to(aux_xml);
        staging_.prepare();
        staging_.unsaved = true;
    }

    OptionalGeoTransform geotransform() override { return geotransform_; }

    // Some items belong in the header.
    CPLErr SetMetadata(StringList items, const char *domain = "") override {
        staging_.unsaved = true;
        return GDALPamDataset::SetMetadata(items, domain);
    }
    CPLErr SetMetadataItem(const char *name, const char *value, const char *domain = "") override {
        staging_.unsaved = true;
        return GDALPamDataset::SetMetadataItem(name, value, domain);
    }

  protected:
    CPLErr set_geotransform(const ingr::GeoTransform &terms) override {
        geotransform_ = terms;
        staging_.unsaved = true;
        return CE_None;
    }

    CPLErr save(bool at_closing) override {
        const bool is_stream = is_output_stream(staging_.target());
        // A stream can be written only once.
        CPLErr result = CE_None;
        if (!is_stream || at_closing) result = staging_.save([&] { write(); });

        // PAM is held back until the file is there, so that no .aux.xml is left without one.
        if (nPamFlags & GPF_DIRTY) is_pam_owed_ = true;
        nPamFlags &= ~GPF_DIRTY;
        const bool has_file = !is_stream && result == CE_None;
        if (has_file && is_pam_owed_) {
            is_pam_owed_ = false;
            MarkPamDirty();
        }
        return result;
    }

  private:
    void write() {
        const std::string &path = staging_.target();
        if (staging_.spoiled) refuse(path, "it is not saved, since a write failed");
        Plan(*this, INGR_FORMAT_INGR, path, options_.List()).write({}, kept_images_);
        if (is_output_stream(path) || !psPam)
            return warn_of_lost_extras(*this, INGR_FORMAT_INGR, path, false);
        const std::shared_ptr<OpenFile> written = open_written(path, kept_images_);
        keep_geotransform(*written);
        keep_colors(*written);
    }

    // PAM needs it too in two cases. Unit pixels at the origin make the header matrix that means
    // "not georeferenced". And control points in PAM outrank the header.
    void keep_geotransform(const OpenFile &written) {
        DeleteGeoTransform();
        if (!geotransform_of(*this)) return;
        if (!written.level(0).has_geotransform || GetGCPCount() > 0)
            require(set_pam_geotransform(*geotransform_));
    }

    void keep_colors(const OpenFile &written) {
        const size_t count = std::min(written.channels().size(), static_cast<size_t>(nBands));
        // gdalwarp names only the alpha band, and counts on the others being taken for RGB.
        const bool is_rgba = nBands == 4 && papoBands[3]->GetColorInterpretation() == GCI_AlphaBand;
        for (size_t i = 0; i < count; i++) {
            auto &band = static_cast<DraftBand &>(*papoBands[i]);
            const Channel &channel = written.channels()[i];
            keep_color_table(band, band.GetColorTable(), channel);
            GDALColorInterp meaning = band.GetColorInterpretation();
            if (is_rgba && meaning == GCI_Undefined)
                meaning = static_cast<GDALColorInterp>(GCI_RedBand + i);
            keep_meaning(band, meaning, channel);
        }
    }

    uint32_t kept_images_ = 0;
    bool is_pam_owed_ = false;
    Staging staging_;
    CPLStringList options_;
    OptionalGeoTransform geotransform_;
};

}  // namespace

std::unique_ptr<GDALDataset> create(const std::string &path, int width, int height, int band_count,
                                    GDALDataType type, CSLConstList options) {
    auto draft = std::make_unique<Draft>(path, width, height, options);
    draft->start(band_count, type);
    return draft;
}

}  // namespace ingr_gdal
