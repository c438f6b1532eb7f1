// What a dataset and its creation options become as a file.
#pragma once

#include "compat.h"
#include "options.h"
#include "source.h"

namespace ingr_gdal {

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
    bool has_inverted(const Source &written) const;

  private:
    void choose_type();
    void describe_bands();
    void inherit_header();
    void read_options();
    void read_metadata();
    void read_resolution(const ingr_image_info &known);
    bool stays_jpeg() const;
    ingr_write_options write_options() const;
    // The spec of the image that starts with this band.
    ingr_image_spec spec_at(int band);

    GDALDataset &dataset_;
    uint32_t format_;
    std::string path_;
    Options options_;
    std::optional<ingr_type_info> type_;
    // Whether each band becomes an image of its own.
    bool splits_bands_ = false;
    // The file of ours that the dataset is, and the one that it is or was made from.
    const Source *itself_ = nullptr;
    const Source *origin_ = nullptr;
    std::unique_ptr<Source> opened_origin_;

    // The spec, and all that it points to.
    ingr_image_spec spec_;
    ingr_header header_{};
    std::vector<ingr_band> bands_;
    std::vector<uint8_t> palette_;
    std::vector<ingr_overview> overviews_;
    std::vector<std::pair<std::string, std::string>> texts_;
    std::vector<ingr_field> fields_;
};

}  // namespace ingr_gdal
