// What a dataset and its creation options become as a file.
#pragma once

#include "compat.h"
#include "open_file.h"
#include "options.h"

namespace ingr_gdal {

// The band's NBITS; 0 if it has none.
int bits_of(GDALRasterBand &band);

class Plan {
  public:
    Plan(GDALDataset &dataset, uint32_t format, const std::string &path, CSLConstList options);
    Plan(const Plan &) = delete;
    Plan &operator=(const Plan &) = delete;

    // Throws what writing would throw before its first pixel.
    void check();
    // The first `kept_images` of the file that is there stay before the new ones.
    void write(Progress progress, uint32_t kept_images);
    // Those that APPEND_SUBDATASET asks to keep.
    uint32_t images_to_keep() const;
    bool is_bilevel() const { return type_ && type_->sample_type == INGR_SAMPLE_BIT; }
    bool may_invert() const { return spec_.ones_as_ink == INGR_YES; }
    // After writing: whether the file has 0 where the dataset has 1.
    bool has_inverted(const OpenFile &written) const;

  private:
    struct Text {
        std::string name;
        std::string value;
    };

    // plan.cpp
    void choose_type();
    void describe_bands();
    uint32_t choose_meaning(int band_number) const;
    void find_made_from();
    bool inherits_header() const { return made_from_ && made_from_->format() == format_; }
    void inherit_header();
    void read_metadata();
    void read_resolution(const ingr_image_info &known);
    void read_options();
    void read_overview_options();
    bool stays_jpeg() const;

    // plan_write.cpp
    ingr_write_options write_options() const;
    // The spec of the image that starts with this band.
    ingr_image_spec spec_at(int band_number);
    bool can_copy_directly(const ingr_image_spec &spec) const;
    void write_image(ingr::Writer &writer, int band_number, Progress progress);
    void fetch_pixels(ingr::Writer &writer, const ingr_image_spec &spec, int band_number,
                      Progress progress);

    GDALDataset &dataset_;
    uint32_t format_;
    std::string path_;
    Options options_;
    std::optional<ingr_type_info> type_;
    // Whether each band becomes an image of its own.
    bool splits_bands_ = false;
    // The file of ours that the dataset is, or was made from; else null. Its header is inherited.
    const OpenFile *made_from_ = nullptr;
    // The same, if the dataset has exactly that file's upright pixels.
    const OpenFile *identical_ = nullptr;
    // Owns `made_from_` if that was found behind a VRT.
    std::unique_ptr<OpenFile> wrapped_file_;

    // The spec, and all that it points to.
    ingr_image_spec spec_;
    ingr_header header_{};
    std::vector<ingr_band> bands_;
    std::vector<uint8_t> palette_;
    std::vector<ingr_overview> overviews_;
    std::vector<Text> texts_;
    std::vector<ingr_field> fields_;
};

}  // namespace ingr_gdal
