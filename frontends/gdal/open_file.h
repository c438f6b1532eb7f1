// An open file, and which of its images and bands a dataset shows.
#pragma once

#include <cpl_string.h>

#include <ingr.hpp>
#include <optional>
#include <set>

namespace ingr_gdal {

// What stands behind one GDAL band.
struct Channel {
    uint32_t image_index;
    ingr::Image image;
    // The band's index in that image.
    uint32_t index;
    ingr_band band;
};

class OpenFile {
  public:
    // Without `image` it shows the first image, or all if they can be the bands of one dataset.
    OpenFile(std::string path, std::optional<uint32_t> image, CSLConstList open_options);
    OpenFile(const OpenFile &) = delete;
    OpenFile &operator=(const OpenFile &) = delete;

    // Refuses if its path now leads to another file, which an edit would harm.
    void check_not_replaced() const;
    // After an edit. The bands stay what they were.
    void reopen();

    const std::string &path() const { return path_; }
    // The other files of an Img set, which has one file for each colour.
    const std::set<std::string> &set_members() const { return set_members_; }
    const ingr::File &handle() const { return *handle_; }
    const ingr_open_options &options() const { return options_; }
    uint32_t format() const { return handle_->info().format; }
    uint32_t frame() const { return frame_; }
    bool is_subdataset() const { return chosen_image_.has_value(); }
    const std::vector<Channel> &channels() const { return channels_; }
    // The image that gives the dataset its size, georeferencing and metadata.
    ingr::Image first_image() const { return channels_[0].image; }
    std::vector<uint32_t> shown_images() const;
    ingr_level_info level(uint32_t number) const { return first_image().level(number, frame_); }
    // The stored overviews that all shown images have alike.
    uint32_t overview_count() const;
    bool has_implicit_overviews() const;
    bool is_bilevel() const { return first_image().info().bands[0].sample_type == INGR_SAMPLE_BIT; }
    // Whether a bi-level image is shown as bytes of grey.
    bool is_gray() const { return is_gray_; }
    // Whether its overviews keep all ink. Those are too dark for statistics or resampling.
    bool overviews_keep_ink() const;
    // Of a grey view, the same image as bits; of a subdataset, the whole file.
    std::shared_ptr<OpenFile> underlying() const;

  private:
    bool images_are_bands() const;
    void list_channels();

    std::string path_;
    std::optional<uint32_t> chosen_image_;
    CPLStringList open_options_;
    bool is_gray_ = false;
    ingr_limits limits_;
    std::string text_encoding_;
    ingr_open_options options_;
    uint32_t frame_;
    bool implicit_overviews_;
    // Every file that the library has opened beside it: at first its set, later side files too.
    std::set<std::string> opened_siblings_;
    std::set<std::string> set_members_;
    std::optional<ingr::File> handle_;
    uint64_t inode_ = 0;
    std::vector<Channel> channels_;
};

// Opens what was just written after `kept_images` other images. Configuration options that are
// meant for reading other programs' files do not apply.
std::shared_ptr<OpenFile> open_written(const std::string &path, uint32_t kept_images);

}  // namespace ingr_gdal
