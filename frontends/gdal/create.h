// New files: CreateCopy, and Create for INGR.
#pragma once

#include "compat.h"
#include "errors.h"

namespace ingr_gdal {

std::unique_ptr<GDALDataset> create_copy(uint32_t format, const std::string &path,
                                         GDALDataset &source, bool is_strict, CSLConstList options,
                                         Progress progress);

std::unique_ptr<GDALDataset> create(const std::string &path, int width, int height, int band_count,
                                    GDALDataType type, CSLConstList options);

}  // namespace ingr_gdal
