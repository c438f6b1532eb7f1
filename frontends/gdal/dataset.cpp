// Opening a dataset, and its overviews.
#include "dataset.h"

#include "errors.h"

namespace ingr_gdal {
namespace {

Layer stored_layer(const Source &source, uint32_t number) {
    const ingr_level_info level = source.level(number);
    return {&source, number, static_cast<int>(level.width), static_cast<int>(level.height)};
}

}  // namespace

Dataset::Dataset(std::shared_ptr<Source> source, Layer layer, Dataset *parent)
    : source_(std::move(source)), layer_(layer), parent_(parent), staging_(source_->path()) {
    if (parent) nPamFlags |= GPF_DISABLED;
    // A header that stands for no picture still has metadata to show.
    if (layer.width == 0 || layer.height == 0) return;
    nRasterXSize = layer.width;
    nRasterYSize = layer.height;
    for (int number = 1; number <= static_cast<int>(source_->channels().size()); number++) {
        SetBand(number, new Band(*this, number));
    }
}

Dataset::~Dataset() { close(); }

std::unique_ptr<Dataset> Dataset::open(std::shared_ptr<Source> source, GDALOpenInfo &info) {
    const std::string path = source->path();
    std::unique_ptr<Dataset> dataset(new Dataset(source, stored_layer(*source, 0), nullptr));
    if (info.eAccess == GA_Update) {
        const uint32_t type = source->first().info().data_type;
        if (type == 0) refuse(path, "only Intergraph images can be updated");
        if (source->is_gray()) refuse(path, "with BILEVEL=GRAY it cannot be updated");
        const VsiFile is_writable(path, "r+b");
        dataset->eAccess = GA_Update;
        for (int i = 0; i < dataset->nBands; i++)
            static_cast<Band *>(dataset->papoBands[i])->allow_update();
    }
    dataset->add_overviews();

    const char *order = CPLGetConfigOption("GDAL_GEOREF_SOURCES", "PAM,INTERNAL,WORLDFILE");
    order = CSLFetchNameValueDef(info.papszOpenOptions, "GEOREF_SOURCES", order);
    dataset->georef_sources_.Assign(CSLTokenizeString2(order, ", ", 0));
    dataset->SetDescription(info.pszFilename);
    const bool is_part = source->is_subdataset() || source->is_gray();
    std::optional<GDALOpenInfo> whole_file;
    if (source->is_subdataset()) whole_file.emplace(path.c_str(), GA_ReadOnly);
    char **siblings = (whole_file ? *whole_file : info).GetSiblingFiles();
    if (siblings) dataset->siblings_.emplace(CSLDuplicate(siblings));
    const std::string aux_xml = aux_xml_of(path, siblings);
    dataset->aux_xml_ = aux_xml;
    if (is_part) {
        // Statistics and overviews of the bits are not those of the grey.
        const std::string number = std::to_string(source->channels()[0].image_index + 1);
        dataset->name_as_part(path, source->is_gray() ? "gray" + number : number, aux_xml);
    } else {
        if (aux_xml != path + ".aux.xml") dataset->pin_pam_to(aux_xml);
        dataset->TryLoadXML(siblings);
        dataset->oOvManager.Initialize(dataset.get(), path.c_str(), siblings);
    }
    if (path != info.pszFilename && !CPLIsFilenameRelative(path.c_str()))
        dataset->pin_pam_to(aux_xml);
    // At once, since any change would save PAM as it is.
    dataset->correct_pam();
    dataset->load_metadata();
    return dataset;
}

void Dataset::add_overviews() {
    const auto add = [&](Layer layer) {
        overviews_.emplace_back(new Dataset(source_, layer, this));
    };
    for (uint32_t number = 1, count = source_->overview_count(); number <= count; number++) {
        add(stored_layer(*source_, number));
    }
    // They are computed from the file, which in update mode may be behind the dataset.
    if (!source_->has_implicit_overviews() || eAccess == GA_Update) return;
    const ingr_level_info full = source_->level(0);
    Layer layer = layer_;
    for (uint32_t left = ingr_pyramid_count(full.width, full.height); left > 0; left--) {
        layer.width -= layer.width / 2;
        layer.height -= layer.height / 2;
        add(layer);
    }
}

bool Dataset::has_external_overviews() {
    const std::lock_guard lock(side_files_);
    return !parent_ && AreOverviewsEnabled() && oOvManager.IsInitialized() &&
           oOvManager.GetOverviewCount(1) > 0;
}

CPLErr Dataset::IBuildOverviews(const char *resampling, int count, const int *factors,
                                int band_count, const int *bands, GDALProgressFunc progress,
                                void *progress_data, CSLConstList options) {
    // GDAL would take our own overviews for ones that it has only to refresh.
    hides_overviews_ = true;
    const CPLErr result = GDALPamDataset::IBuildOverviews(resampling, count, factors, band_count,
                                                          bands, progress, progress_data, options);
    hides_overviews_ = false;
    return result;
}

}  // namespace ingr_gdal
