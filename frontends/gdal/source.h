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
    uint32_t index;
    ingr_band band;
};

class Source {
  public:
    // Without `image` it shows the first, or all if they can be the bands of one dataset.
    Source(std::string path, std::optional<uint32_t> image, CSLConstList open_options);
    Source(const Source &) = delete;
    Source &operator=(const Source &) = delete;

    // Refuses if its path now leads to another file, which an edit would harm.
    void check_in_place() const;
    // After an edit. The bands stay what they were.
    void reopen();

    const std::string &path() const { return path_; }
    // The other files of its set.
    const std::set<std::string> &members() const { return members_; }
    const ingr::File &file() const { return *file_; }
    const ingr_open_options &options() const { return options_; }
    uint32_t format() const { return file_->info().format; }
    uint32_t frame() const { return frame_; }
    bool is_subdataset() const { return chosen_.has_value(); }
    const std::vector<Channel> &channels() const { return channels_; }
    // The image that gives the dataset its size, place and metadata.
    ingr::Image first() const { return channels_[0].image; }
    std::vector<uint32_t> shown_images() const;
    ingr_level_info level(uint32_t number) const { return first().level(number, frame_); }
    // The stored overviews that all shown images have alike.
    uint32_t overview_count() const;
    bool has_implicit_overviews() const;
    bool is_bilevel() const { return first().info().bands[0].sample_type == INGR_SAMPLE_BIT; }
    // Whether a bi-level image is shown as bytes of grey.
    bool is_gray() const { return is_gray_; }
    // Whether its own overviews darken the picture, and so are no base for measuring.
    bool overviews_keep_ink() const;
    // Of a grey view, the same image as bits; of a subdataset, the whole file.
    std::shared_ptr<Source> underlying() const;

  private:
    bool images_are_bands() const;

    std::string path_;
    std::optional<uint32_t> chosen_;
    CPLStringList given_;
    bool is_gray_ = false;
    ingr_limits limits_;
    std::string text_encoding_;
    ingr_open_options options_;
    uint32_t frame_;
    bool implicit_overviews_;
    // All that was opened beside it, which later includes side files.
    std::set<std::string> opened_, members_;
    std::optional<ingr::File> file_;
    uint64_t inode_ = 0;
    std::vector<Channel> channels_;
};

// What was just written after `kept_images` others, however the user likes to read others' files.
std::shared_ptr<Source> open_written(const std::string &path, uint32_t kept_images);

}  // namespace ingr_gdal
