// What a dataset has and a file's header cannot hold. It goes to PAM.
#pragma once

#include "compat.h"
#include "open_file.h"

namespace ingr_gdal {

// The file's own colour table; empty if it has none.
GDALColorTable colors_of(const Channel &channel);

// Each puts into the band's PAM what the file's channel does not say.
void keep_color_table(GDALPamRasterBand &band, GDALColorTable *wanted, const Channel &written);
void keep_meaning(GDALPamRasterBand &band, GDALColorInterp wanted, const Channel &written);

// Gives `copy`, which shows the file `written`, all else that `source` has. If 0 and 1 have been
// exchanged, nodata and colours follow, and the rest that describes values is left out.
void keep_extras(GDALDataset &source, PortableDataset &copy, const OpenFile &written,
                 bool is_inverted);

// For a file that can have no PAM: warns of what is lost, or if strict, refuses.
void warn_of_lost_extras(GDALDataset &source, uint32_t format, const std::string &path,
                         bool is_strict);

}  // namespace ingr_gdal
