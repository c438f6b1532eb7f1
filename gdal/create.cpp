#include "create.h"

#include "dataset.h"
#include "metadata.h"
#include "plan.h"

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
        // Only alpha is lost without PAM: the data type implies the others.
        return meaning == GCI_AlphaBand ? GDALPamRasterBand::SetColorInterpretation(meaning)
                                        : CE_None;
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
        : staging_(path), options_(CSLDuplicate(options)) {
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
        plan.check();
        if (plan.is_bilevel()) static_cast<DraftBand *>(papoBands[0])->take_only_bits();
        staging_.prepare();
        staging_.unsaved = true;
    }

    Placement placement() override { return placement_; }

  protected:
    CPLErr set_placement(const ingr::GeoTransform &terms) override {
        placement_ = terms;
        staging_.unsaved = true;
        return CE_None;
    }

    CPLErr save() override {
        if (!std::exchange(staging_.unsaved, false)) return CE_None;
        const std::string &path = staging_.target();
        const CPLErr result = guarded([&] {
            if (staging_.spoiled) refuse(path, "it is not saved, since a write failed");
            Plan(*this, INGR_FORMAT_INGR, path, options_.List()).write({});
            DeleteGeoTransform();
            // Unit pixels at the origin make the very matrix that means "not georeferenced".
            if (placement_of(*this) && !Source(path, 0, nullptr).level(0).has_geotransform)
                require(set_pam_placement(*placement_));
        });
        // No .aux.xml for a file that is not there.
        if (result != CE_None) nPamFlags &= ~GPF_DIRTY;
        return result;
    }

  private:
    Staging staging_;
    CPLStringList options_;
    Placement placement_;
};

}  // namespace

std::unique_ptr<GDALDataset> create(const std::string &path, int width, int height, int band_count,
                                    GDALDataType type, CSLConstList options) {
    auto draft = std::make_unique<Draft>(path, width, height, options);
    draft->start(band_count, type);
    return draft;
}

std::unique_ptr<GDALDataset> create_copy(uint32_t format, const std::string &path,
                                         GDALDataset &source, CSLConstList options,
                                         Progress progress) {
    Plan plan(source, format, path, options);
    plan.write(progress);

    // Whatever order the user reads others' files in, this is the picture that was just given.
    const char *const upright[] = {"ORIENTATION=UPRIGHT", "GEOREF_SOURCES=PAM,INTERNAL", nullptr};
    GDALOpenInfo info(path.c_str(), GA_ReadOnly);
    info.papszOpenOptions = const_cast<char **>(upright);
    auto copy = Dataset::open(std::make_shared<Source>(path, std::nullopt, upright), info);

    // What the file has no place for goes to PAM.
    int missing = GCIF_PAM_DEFAULT & ~GCIF_METADATA;
    if (!plan.splits_bands()) missing &= ~GCIF_COLORINTERP;
    if (copy->placement() || !placement_of(source)) missing &= ~GCIF_GEOTRANSFORM;
    require(copy->CloneInfo(&source, missing));
    for_each_item(source.GetMetadata(), [&](const char *name, const char *value) {
        const bool is_in_header =
            field_of(name, format) || (format == INGR_FORMAT_INGR && is_resolution_item(name));
        if (!is_in_header) copy->SetMetadataItem(name, value);
    });
    return copy;
}

}  // namespace ingr_gdal
