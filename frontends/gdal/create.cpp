// CreateCopy.
#include "create.h"

#include "dataset.h"
#include "extras.h"
#include "plan.h"

namespace ingr_gdal {

std::unique_ptr<GDALDataset> create_copy(uint32_t format, const std::string &path,
                                         GDALDataset &source, bool is_strict, CSLConstList options,
                                         Progress progress) {
    Plan plan(source, format, path, options);
    const bool has_pam =
        !is_output_stream(path) && CPLTestBool(CPLGetConfigOption("GDAL_PAM_ENABLED", "YES"));
    if (!has_pam) report_lost_extras(source, format, path, is_strict);
    const uint32_t kept_images = plan.images_to_keep();
    plan.write(progress, kept_images);
    if (is_output_stream(path)) {
        // There is nothing to open, but null would mean a failure.
        GDALDriver *empty = GetGDALDriverManager()->GetDriverByName("VRT");
        return std::unique_ptr<GDALDataset>(
            empty ? empty->Create("", source.GetRasterXSize(), source.GetRasterYSize(),
                                  source.GetRasterCount(),
                                  source.GetRasterBand(1)->GetRasterDataType(), nullptr)
                  : nullptr);
    }
    const char *const own_place[] = {"GEOREF_SOURCES=PAM,INTERNAL", nullptr};
    GDALOpenInfo info(path.c_str(), GA_ReadOnly);
    info.papszOpenOptions = const_cast<char **>(own_place);
    auto copy = Dataset::open(open_written(absolute(path), kept_images), info);
    if (has_pam) keep_extras(source, *copy, copy->source(), plan.has_inverted(copy->source()));
    return copy;
}

}  // namespace ingr_gdal
