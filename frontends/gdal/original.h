// A file in update mode as it is stored, whatever open options its dataset is shown with.
#pragma once

#include "source.h"

namespace ingr_gdal {

class Original {
  public:
    // Opens the file again, without salvage and without moving its origin.
    explicit Original(const Source &source);

    const ingr::File &file() const { return file_; }
    // Refuses if salvage has filled in any of these pixels, which must not be stored as real ones.
    void check_sound(uint32_t image, const ingr_window &window) const;
    // What writes an image anew so that the same options read it as before. Refuses if nothing
    // does.
    ingr_image_spec spec(uint32_t image) const;
    // A warning for each option that a file written anew records, and the old one did not.
    std::vector<std::string> recorded_options() const;

  private:
    const Source &source_;
    ingr::File file_;
};

// Refuses a file that has more than its images, which is all that writing it anew keeps. `doing`
// names that action.
void check_nothing_is_lost(const ingr::File &file, const std::string &path,
                           const std::string &doing);

}  // namespace ingr_gdal
