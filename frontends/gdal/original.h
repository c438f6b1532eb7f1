// A file in update mode as it is stored, whatever open options its dataset is shown with.
#pragma once

#include "open_file.h"

namespace ingr_gdal {

class Original {
  public:
    // Opens the file again, without salvage and without moving its origin.
    explicit Original(const OpenFile &shown);

    const ingr::File &file() const { return file_; }
    // Refuses if salvage has filled in any of these pixels, which must not be stored as real ones.
    void check_not_salvaged(uint32_t image, const ingr_window &window) const;
    // The spec for writing an image anew, such that the same open options read it as before.
    // Refuses if there is no such spec.
    ingr_image_spec spec(uint32_t image) const;
    // A warning for each option that a file written anew records, and the old one did not.
    std::vector<std::string> recorded_options() const;

  private:
    const OpenFile &shown_;
    ingr::File file_;
};

// Refuses a file that has more than its images, which is all that writing it anew keeps. `doing`
// names that action.
void check_nothing_is_lost(const ingr::File &file, const std::string &path,
                           const std::string &doing);

}  // namespace ingr_gdal
