// Opening a dataset, and its overviews.
#include "dataset.h"

#include "errors.h"

namespace ingr_gdal {
namespace {

Layer stored_layer(const OpenFile &file, uint32_t number) {
    const ingr_level_info level = file.level(number);
    return {&file, number, static_cast<int>(level.width), static_cast<int>(level.height)};
}

}  // namespace

Dataset::Dataset(std::shared_ptr<OpenFile> file, Layer layer, Dataset *parent)
    : file_(std::move(file)), layer_(layer), parent_(parent), staging_(file_->path()) {
    if (parent) nPamFlags |= GPF_DISABLED;
    // A header that stands for no picture still has metadata to show.
    if (layer.width == 0 || layer.height == 0) return;
    nRasterXSize = layer.width;
    nRasterYSize = layer.height;
    for (int number = 1; number <= static_cast<int>(file_->channels().size()); number++) {
        SetBand(number, new Band(*this, number));
    }
}

Dataset::~Dataset() { close(); }

std::unique_ptr<Dataset> Dataset::open(std::shared_ptr<OpenFile> file, GDALOpenInfo &info) {
    std::unique_ptr<Dataset> dataset(new Dataset(file, stored_layer(*file, 0), nullptr));
    if (info.eAccess == GA_Update) dataset->enter_update_mode();
    dataset->add_overviews();

    const char *order = CPLGetConfigOption("GDAL_GEOREF_SOURCES", "PAM,INTERNAL,WORLDFILE");
    order = CSLFetchNameValueDef(info.papszOpenOptions, "GEOREF_SOURCES", order);
    dataset->georef_sources_.Assign(CSLTokenizeString2(order, ", ", 0));
    dataset->SetDescription(info.pszFilename);
    dataset->attach_side_files(info);
    // At once, since any change would save PAM as it is.
    dataset->correct_pam();
    dataset->load_metadata();
    return dataset;
}

void Dataset::enter_update_mode() {
    const std::string &path = file_->path();
    const uint32_t type = file_->first_image().info().data_type;
    if (type == 0) refuse(path, "only Intergraph images can be updated");
    if (file_->is_gray()) refuse(path, "with BILEVEL=GRAY it cannot be updated");
    // This throws if the file cannot be written.
    const VsiFile writable(path, "r+b");
    eAccess = GA_Update;
    for (int i = 0; i < nBands; i++) static_cast<Band *>(papoBands[i])->allow_update();
}

void Dataset::attach_side_files(GDALOpenInfo &info) {
    const std::string &path = file_->path();
    // The name of a subdataset is no path, so GDAL cannot list its folder.
    std::optional<GDALOpenInfo> whole_file;
    if (file_->is_subdataset()) whole_file.emplace(path.c_str(), GA_ReadOnly);
    char **siblings = whole_file ? whole_file->GetSiblingFiles() : info.GetSiblingFiles();
    if (siblings) siblings_.emplace(CSLDuplicate(siblings));
    aux_xml_ = aux_xml_of(path, siblings);
    if (file_->is_subdataset() || file_->is_gray()) {
        // Statistics and overviews of the bits are not those of the grey.
        const std::string number = std::to_string(file_->channels()[0].image_index + 1);
        name_as_part(path, file_->is_gray() ? "gray" + number : number, aux_xml_);
    } else {
        if (aux_xml_ != path + ".aux.xml") pin_pam_to(aux_xml_);
        TryLoadXML(siblings);
        oOvManager.Initialize(this, path.c_str(), siblings);
    }
    if (path != info.pszFilename && !CPLIsFilenameRelative(path.c_str())) pin_pam_to(aux_xml_);
}

void Dataset::add_overviews() {
    const auto add = [&](Layer layer) { overviews_.emplace_back(new Dataset(file_, layer, this)); };
    const uint32_t stored_count = file_->overview_count();
    for (uint32_t number = 1; number <= stored_count; number++) {
        add(stored_layer(*file_, number));
    }
    // Implicit overviews are computed from the file, which in update mode may be behind the
    // dataset.
    if (!file_->has_implicit_overviews() || eAccess == GA_Update) return;
    const ingr_level_info full = file_->level(0);
    Layer layer = layer_;
    for (uint32_t left = ingr_pyramid_count(full.width, full.height); left > 0; left--) {
        layer.width -= layer.width / 2;
        layer.height -= layer.height / 2;
        add(layer);
    }
}

bool Dataset::has_external_overviews() {
    const std::lock_guard lock(side_files_mutex_);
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
