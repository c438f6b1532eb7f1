// Owner types over ingr.h, header-only, for C++17. The rules at the top of ingr.h hold here too,
// except that a failure throws ingr::Error. Callbacks must not throw. MIT licence.
#ifndef INGR_HPP
#define INGR_HPP

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "ingr.h"

namespace ingr {

class Error : public std::runtime_error {
  public:
    Error(ingr_status status, const std::string &message)
        : std::runtime_error(message), status_(status) {}
    ingr_status status() const noexcept { return status_; }

  private:
    ingr_status status_;
};

inline void check(ingr_status status) {
    if (status != INGR_OK) throw Error(status, ingr_last_error());
}

// An option or info struct with its size set and all else at the default.
template <class Struct>
Struct make() {
    Struct value{};
    value.size = sizeof(Struct);
    return value;
}

// Tightly packed pixels to be written.
inline ingr_pixels pixels(const void *data, size_t length,
                          uint32_t encoding = INGR_ENCODING_SAMPLES) {
    auto value = make<ingr_pixels>();
    value.encoding = encoding;
    value.data = data;
    value.length = length;
    return value;
}

using GeoTransform = std::array<double, 6>;

struct Damage {
    ingr_window window;
    std::string message;
};

namespace detail {
// Options that started as {} have all the fields of this header, whatever their size says.
template <class Struct>
class Sized {
  public:
    explicit Sized(const Struct &given) : value_(given) {
        if (value_.size == 0) value_.size = sizeof value_;
    }
    operator const Struct *() const noexcept { return &value_; }

  private:
    Struct value_;
};

template <class Handle, void (*Close)(Handle *)>
class Owner {
  public:
    Handle *get() const noexcept { return handle_.get(); }

  protected:
    // Calls a function of ingr.h whose last argument receives the handle.
    template <class Open, class... Arguments>
    void acquire(Open open, Arguments... arguments) {
        Handle *handle = nullptr;
        check(open(arguments..., &handle));
        handle_.reset(handle);
    }

  private:
    struct Closer {
        void operator()(Handle *handle) const noexcept { Close(handle); }
    };
    std::unique_ptr<Handle, Closer> handle_;
};

// Calls a function of ingr.h whose last argument receives a value.
template <class Value, class Function, class... Arguments>
Value fetch(Value value, Function function, Arguments... arguments) {
    check(function(arguments..., &value));
    return value;
}
}  // namespace detail

// One image of a File, which must outlive it. Cheap to copy.
class Image {
  public:
    explicit Image(const ingr_image *image) noexcept : image_(image) {}
    const ingr_image *get() const noexcept { return image_; }

    ingr_image_info info() const {
        return detail::fetch(make<ingr_image_info>(), ingr_get_image_info, image_);
    }
    ingr_level_info level(uint32_t level = 0, uint32_t frame = INGR_FRAME_UPRIGHT) const {
        return detail::fetch(make<ingr_level_info>(), ingr_get_level_info, image_, level, frame);
    }
    ingr_window tile_window(uint64_t tile, uint32_t level = 0,
                            uint32_t frame = INGR_FRAME_UPRIGHT) const {
        return detail::fetch(ingr_window{}, ingr_get_tile_window, image_, level, frame, tile);
    }
    ingr_image_spec spec(uint32_t format = INGR_FORMAT_NONE) const {
        return detail::fetch(make<ingr_image_spec>(), ingr_get_image_spec, image_, format);
    }
    size_t buffer_length(uint32_t width, uint32_t height,
                         const ingr_read_options &options = {}) const {
        return detail::fetch(size_t{}, ingr_get_buffer_length, image_, width, height,
                             detail::Sized(options));
    }

    void read(const ingr_window &window, void *buffer, size_t length,
              const ingr_read_options &options = {}) const {
        check(ingr_read_window(image_, &window, detail::Sized(options), buffer, length));
    }
    std::vector<uint8_t> read(const ingr_window &window,
                              const ingr_read_options &options = {}) const {
        std::vector<uint8_t> buffer(buffer_length(window.width, window.height, options));
        read(window, buffer.data(), buffer.size(), options);
        return buffer;
    }
    void read_lines(uint32_t first, uint32_t count, void *buffer, size_t length,
                    const ingr_read_options &options = {}) const {
        check(ingr_read_lines(image_, first, count, detail::Sized(options), buffer, length));
    }
    void read_tile(uint64_t tile, void *buffer, size_t length,
                   const ingr_read_options &options = {}) const {
        check(ingr_read_tile(image_, tile, detail::Sized(options), buffer, length));
    }
    void read_scaled(const ingr_region &region, uint32_t width, uint32_t height, void *buffer,
                     size_t length, const ingr_read_options &options = {}) const {
        check(ingr_read_scaled(image_, &region, width, height, detail::Sized(options), buffer,
                               length));
    }
    void read_region(const ingr_region &region, uint32_t width, uint32_t height, void *buffer,
                     size_t length, const ingr_read_options &options = {}) const {
        check(ingr_read_region(image_, &region, width, height, detail::Sized(options), buffer,
                               length));
    }
    using Georeferencing = std::shared_ptr<const ingr_georeferencing>;
    Georeferencing find_georeferencing(const ingr_georef_options &options = {}) const {
        const ingr_georeferencing *found = nullptr;
        check(ingr_find_georeferencing(image_, detail::Sized(options), &found));
        return {found, ingr_georeferencing_close};
    }
    uint32_t best_level(double reduction, uint32_t resampling = INGR_RESAMPLING_AUTO) const {
        return detail::fetch(uint32_t{}, ingr_get_best_level, image_, reduction, resampling);
    }
    std::vector<uint8_t> read_compressed(uint64_t tile = 0, uint32_t level = 0) const {
        const auto length =
            detail::fetch(uint64_t{}, ingr_get_compressed_length, image_, level, tile);
        std::vector<uint8_t> bytes(static_cast<size_t>(length));
        check(ingr_read_compressed(image_, level, tile, 0, bytes.data(), bytes.size()));
        return bytes;
    }

    // The damage that reads have found so far.
    std::vector<Damage> damage(uint32_t level = 0, uint32_t frame = INGR_FRAME_UPRIGHT) const {
        struct Collected {
            std::vector<Damage> list;
            bool is_out_of_memory = false;
        };
        // An exception must not pass through the library, so it is noted and thrown afterwards.
        const auto add = [](void *user, const ingr_window *window, const char *message) {
            auto &found = *static_cast<Collected *>(user);
            if (found.is_out_of_memory) return;
            try {
                found.list.push_back({*window, message});
            } catch (const std::bad_alloc &) {
                found.is_out_of_memory = true;
            }
        };
        Collected collected;
        check(ingr_list_damage(image_, level, frame, add, &collected));
        if (collected.is_out_of_memory) throw std::bad_alloc();
        return std::move(collected.list);
    }
    // Decodes the options' level, and returns all its damage instead of throwing for it.
    std::vector<Damage> verify(const ingr_read_options &options = {}) const {
        const ingr_status status = ingr_verify(image_, detail::Sized(options));
        if (status != INGR_ERROR_MALFORMED && status != INGR_ERROR_IO) check(status);
        return damage(options.level, options.frame);
    }

  private:
    const ingr_image *image_;
};

class File : public detail::Owner<ingr_file, ingr_close> {
  public:
    explicit File(const std::string &path, const ingr_open_options &options = {}) {
        acquire(ingr_open, path.c_str(), detail::Sized(options));
    }
    // The bytes must outlive the file.
    File(const void *bytes, size_t length, const char *name = nullptr,
         const ingr_open_options &options = {}) {
        acquire(ingr_open_memory, bytes, length, name, detail::Sized(options));
    }
    File(const ingr_io &io, const char *name, const ingr_open_options &options = {}) {
        acquire(ingr_open_io, &io, name, detail::Sized(options));
    }

    ingr_file_info info() const {
        return detail::fetch(make<ingr_file_info>(), ingr_get_file_info, get());
    }
    // Throws if it has data that no image accounts for. Since 1.2.
    void check_unused_data() const { check(ingr_check_unused_data(get())); }
    Image image(uint32_t index = 0) const & {
        return Image(detail::fetch<const ingr_image *>(nullptr, ingr_get_image, get(), index));
    }
    Image image(uint32_t index = 0) && = delete;
};

// An image as the bytes of a GeoTIFF that is never stored. It may outlive the image's File.
class GeoTiff : public detail::Owner<ingr_geotiff, ingr_geotiff_close> {
  public:
    explicit GeoTiff(Image image, const ingr_geotiff_options &options = {}) {
        acquire(ingr_geotiff_open, image.get(), detail::Sized(options));
    }

    uint64_t length() const { return detail::fetch(uint64_t{}, ingr_geotiff_get_length, get()); }
    // Returns the count, which is less than `length` only at the end.
    size_t read(uint64_t offset, void *buffer, size_t length) const {
        return detail::fetch(size_t{}, ingr_geotiff_read, get(), offset, buffer, length);
    }
};

// A design file's units and raster references.
class Design : public detail::Owner<ingr_design, ingr_design_close> {
  public:
    explicit Design(const std::string &path, const ingr_open_options &options = {}) {
        acquire(ingr_design_open, path.c_str(), detail::Sized(options));
    }
    Design(const ingr_io &io, const char *name, const ingr_open_options &options = {}) {
        acquire(ingr_design_open_io, &io, name, detail::Sized(options));
    }

    ingr_design_info info() const {
        return detail::fetch(make<ingr_design_info>(), ingr_design_get_info, get());
    }
    ingr_raster_reference reference(uint32_t index) const {
        return detail::fetch(make<ingr_raster_reference>(), ingr_design_get_reference, get(),
                             index);
    }
    // The path of a reference's file, if it is found.
    std::optional<std::string> resolve(uint32_t index,
                                       const std::vector<ingr_field> &logical_names = {}) const {
        // Windows' longest path, in UTF-8.
        std::vector<char> path(3 * 32768);
        check(ingr_design_resolve(get(), index, logical_names.data(), logical_names.size(),
                                  path.data(), path.size()));
        if (path[0] == 0) return std::nullopt;
        return std::string(path.data());
    }
    // The geotransform that a reference gives its image.
    GeoTransform placement(uint32_t index, Image image) const {
        GeoTransform terms{};
        check(ingr_design_get_placement(get(), index, image.get(), terms.data()));
        return terms;
    }
    GeoTransform to_master_units(GeoTransform terms) const {
        check(ingr_design_to_master_units(get(), terms.data()));
        return terms;
    }
};

// Destroying it before finish() abandons the file.
class Writer : public detail::Owner<ingr_writer, ingr_writer_close> {
  public:
    explicit Writer(const std::string &path, const ingr_write_options &options = {}) {
        acquire(ingr_writer_open, path.c_str(), detail::Sized(options));
    }
    Writer(const ingr_io &io, const char *name, const ingr_write_options &options = {}) {
        acquire(ingr_writer_open_io, &io, name, detail::Sized(options));
    }
    static Writer to_memory(const char *name = nullptr, const ingr_write_options &options = {}) {
        Writer writer;
        writer.acquire(ingr_writer_open_memory, name, detail::Sized(options));
        return writer;
    }

    void begin_image(const ingr_image_spec &spec) {
        check(ingr_writer_begin_image(get(), detail::Sized(spec)));
    }
    void write_lines(uint32_t count, const ingr_pixels &lines) {
        check(ingr_writer_write_lines(get(), count, &lines));
    }
    std::optional<ingr_window> next_window() {
        const auto window = detail::fetch(ingr_window{}, ingr_writer_next_window, get());
        if (window.width == 0) return std::nullopt;
        return window;
    }
    void write_upright(const ingr_window &window, const ingr_pixels &content) {
        check(ingr_writer_write_upright(get(), &window, &content));
    }
    uint64_t tile_count() { return detail::fetch(uint64_t{}, ingr_writer_get_tile_count, get()); }
    ingr_window tile_window(uint64_t tile, uint32_t frame = INGR_FRAME_UPRIGHT) {
        return detail::fetch(ingr_window{}, ingr_writer_get_tile_window, get(), frame, tile);
    }
    void write_tile(uint64_t tile, const ingr_pixels &content,
                    uint32_t frame = INGR_FRAME_UPRIGHT) {
        check(ingr_writer_write_tile(get(), frame, tile, &content));
    }
    void write_compressed(uint64_t tile, const std::vector<uint8_t> &bytes) {
        check(ingr_writer_write_compressed(get(), tile, bytes.data(), bytes.size()));
    }
    void copy_pixels(Image source, ingr_progress_fn on_progress = nullptr, void *user = nullptr) {
        check(ingr_writer_copy_pixels(get(), source.get(), on_progress, user));
    }
    void copy_image(Image source, ingr_progress_fn on_progress = nullptr, void *user = nullptr) {
        check(ingr_writer_copy_image(get(), source.get(), on_progress, user));
    }
    void end_image(ingr_progress_fn on_progress = nullptr, void *user = nullptr) {
        check(ingr_writer_end_image(get(), on_progress, user));
    }
    void finish() { check(ingr_writer_finish(get())); }
    // A copy of the finished file of a writer made by to_memory().
    std::vector<uint8_t> bytes() {
        const void *data = nullptr;
        const auto length = detail::fetch(size_t{}, ingr_writer_get_memory, get(), &data);
        const auto *first = static_cast<const uint8_t *>(data);
        return {first, first + length};
    }

  private:
    Writer() = default;
};

// Destroying it drops what is not committed.
class Editor : public detail::Owner<ingr_editor, ingr_editor_close> {
  public:
    explicit Editor(const std::string &path, uint32_t image = 0,
                    const ingr_open_options &options = {}) {
        acquire(ingr_editor_open, path.c_str(), image, detail::Sized(options));
    }
    Editor(const ingr_io &io, const char *name, uint32_t image = 0,
           const ingr_open_options &options = {}) {
        acquire(ingr_editor_open_io, &io, name, image, detail::Sized(options));
    }

    ingr_header header() {
        return detail::fetch(make<ingr_header>(), ingr_editor_get_header, get());
    }
    void set_header(const ingr_header &fields) { check(ingr_editor_set_header(get(), &fields)); }
    void set_field(const std::string &name, const std::string &value) {
        check(ingr_editor_set_field(get(), name.c_str(), value.c_str()));
    }
    void set_geotransform(const std::optional<GeoTransform> &terms) {
        check(ingr_editor_set_geotransform(get(), terms ? terms->data() : nullptr));
    }
    void set_resolution(uint32_t dpi, uint32_t microns = 0) {
        check(ingr_editor_set_resolution(get(), dpi, microns));
    }
    // Red, green and blue for each colour.
    void set_palette(const std::vector<uint8_t> &rgb, uint32_t kind = INGR_COLOR_TABLE_AUTO) {
        const auto count = static_cast<uint32_t>(rgb.size() / 3);
        check(ingr_editor_set_palette(get(), rgb.data(), count, kind));
    }
    ingr_window tile_window(uint64_t tile, uint32_t frame = INGR_FRAME_UPRIGHT) {
        return detail::fetch(ingr_window{}, ingr_editor_get_tile_window, get(), frame, tile);
    }
    void write_tile(uint64_t tile, const ingr_pixels &content,
                    uint32_t frame = INGR_FRAME_UPRIGHT) {
        check(ingr_editor_write_tile(get(), frame, tile, &content));
    }
    void write_compressed(uint64_t tile, const std::vector<uint8_t> &bytes) {
        check(ingr_editor_write_compressed(get(), tile, bytes.data(), bytes.size()));
    }
    void commit() { check(ingr_editor_commit(get())); }
};

}  // namespace ingr

#endif
