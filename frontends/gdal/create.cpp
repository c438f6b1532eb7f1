// CreateCopy: writes the file, opens it again, and puts into its PAM what the file cannot hold.
#include "create.h"

#include "dataset.h"
#include "extras.h"
#include "plan.h"

namespace ingr_gdal {
namespace {

// What was written to a stream cannot be opened, but null would mean a failure.
std::unique_ptr<GDALDataset> empty_dataset_like(GDALDataset &source) {
    GDALDriver *vrt = GetGDALDriverManager()->GetDriverByName("VRT");
    if (!vrt) return nullptr;
    const GDALDataType type = source.GetRasterBand(1)->GetRasterDataType();
    return std::unique_ptr<GDALDataset>(vrt->Create("", source.GetRasterXSize(),
                                                    source.GetRasterYSize(),
                                                    source.GetRasterCount(), type, nullptr));
}

}  // namespace

std::unique_ptr<GDALDataset> create_copy(uint32_t format, const std::string &path,
                                         GDALDataset &source, bool is_strict, CSLConstList options,
                                         Progress progress) {
    Plan plan(source, format, path, options);
    const bool has_pam =
        !is_output_stream(path) && CPLTestBool(CPLGetConfigOption("GDAL_PAM_ENABLED", "YES"));
    if (!has_pam) warn_of_lost_extras(source, format, path, is_strict);
    const uint32_t kept_images = plan.images_to_keep();
    plan.write(progress, kept_images);
    if (is_output_stream(path)) return empty_dataset_like(source);

    // A world file that lies there already must not pass for the copy's georeferencing.
    const char *const open_options[] = {"GEOREF_SOURCES=PAM,INTERNAL", nullptr};
    GDALOpenInfo info(path.c_str(), GA_ReadOnly);
    info.papszOpenOptions = const_cast<char **>(open_options);
    auto copy = Dataset::open(open_written(absolute(path), kept_images), info);
    if (has_pam) keep_extras(source, *copy, copy->file(), plan.has_inverted(copy->file()));
    return copy;
}

}  // namespace ingr_gdal
