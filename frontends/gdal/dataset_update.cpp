// Update mode: changes go into the file through the library's editor, or by writing it anew.
#include "dataset.h"
#include "errors.h"
#include "original.h"
#include "transfer.h"

namespace ingr_gdal {

void Dataset::edit(const std::vector<uint32_t> &images,
                   const std::function<void(ingr::Editor &)> &change) {
    source_->check_in_place();
    // What is odd about the file has been said on opening, but an edit may have its own warnings.
    bool is_open = false;
    ingr_open_options options = source_->options();
    options.warning_user = &is_open;
    options.on_warning = [](void *user, const char *message) {
        if (*static_cast<bool *>(user)) warn(nullptr, message);
    };
    for (const uint32_t image : images) {
        is_open = false;
        options.has_nodata = nodata_of(image).has_value();
        options.nodata = nodata_of(image).value_or(0);
        ingr::Editor editor = open_editor(source_->path(), image, options);
        is_open = true;
        change(editor);
        editor.commit();
    }
    source_->reopen();
    load_metadata();
}

std::optional<double> Dataset::nodata_of(uint32_t image) {
    const std::vector<int> bands = bands_of(image);
    int has = FALSE;
    const double value = bands.empty() ? 0 : GetRasterBand(bands[0])->GetNoDataValue(&has);
    return has ? std::optional(value) : std::nullopt;
}

std::vector<int> Dataset::bands_of(uint32_t image) const {
    std::vector<int> bands;
    for (int number = 1; number <= nBands; number++) {
        if (source_->channels()[static_cast<size_t>(number - 1)].image_index == image)
            bands.push_back(number);
    }
    return bands;
}

bool Dataset::is_staged(const std::vector<int> &bands, const ingr_window &window,
                        bool (Staging::*has)(int, int, int) const) const {
    int width = 0, height = 0;
    papoBands[0]->GetBlockSize(&width, &height);
    for (int y = static_cast<int>(window.y) / height;
         y * int64_t{height} < window.y + window.height; y++) {
        for (int x = static_cast<int>(window.x) / width;
             x * int64_t{width} < window.x + window.width; x++) {
            if (std::any_of(bands.begin(), bands.end(),
                            [&](int band) { return (staging_.*has)(band, x, y); }))
                return true;
        }
    }
    return false;
}

void Dataset::save_tiles(uint32_t index) {
    source_->check_in_place();
    const Original original(*source_);
    edit({index}, [&](ingr::Editor &editor) {
        const ingr::Image image = source_->file().image(index);
        const std::vector<int> bands = bands_of(index);
        Fetcher fetcher(*this, bands, image.info().bands);
        bool has_old_pixels = false;
        for (uint64_t tile = 0, count = image.level().tile_count; tile < count; tile++) {
            const ingr_window window = image.tile_window(tile, 0, source_->frame());
            if (!is_staged(bands, window)) continue;
            if (is_staged(bands, window, &Staging::keeps_original))
                original.check_sound(index, window);
            editor.write_tile(tile, fetcher.fetch(window), source_->frame());
            has_old_pixels |= is_staged(bands, window, &Staging::has_original);
        }
        if (has_old_pixels && is_jpeg(image.info().data_type)) warn_of_jpeg(source_->path());
    });
}

void Dataset::rewrite() {
    // Another program may have edited its header meanwhile.
    source_->check_in_place();
    source_->reopen();
    const Original original(*source_);
    const ingr::File &file = original.file();
    check_nothing_is_lost(file, source_->path(), "writing it anew");
    const std::vector<std::string> recorded_options = original.recorded_options();
    const auto width = static_cast<uint32_t>(nRasterXSize);
    const auto height = static_cast<uint32_t>(nRasterYSize);
    auto options = ingr::make<ingr_write_options>();
    options.format = source_->format();
    options.threads = source_->options().threads;
    options.limits = source_->options().limits;
    options.on_warning = warn;
    ingr::Writer writer = open_writer(source_->path(), options);
    for (uint32_t index = 0; index < file.info().image_count; index++) {
        const ingr::Image image = file.image(index);
        ingr_image_spec spec = original.spec(index);
        spec.has_nodata = nodata_of(index).has_value();
        spec.nodata = nodata_of(index).value_or(0);
        writer.begin_image(spec);
        const std::vector<int> bands = bands_of(index);
        Fetcher fetcher(*this, bands, spec.bands);
        const bool is_changed = is_staged(bands, {0, 0, width, height});
        for (uint32_t y = 0; is_changed && y < height; y++) {
            const ingr_window row{0, y, width, 1};
            if (is_staged(bands, row, &Staging::keeps_original)) original.check_sound(index, row);
        }
        if (is_changed && is_jpeg(spec.data_type)) warn_of_jpeg(source_->path());
        if (!is_changed) {
            writer.copy_pixels(image);
        } else if (source_->frame() == INGR_FRAME_UPRIGHT) {
            while (const auto window = writer.next_window())
                writer.write_upright(*window, fetcher.fetch(*window));
        } else {
            for (uint32_t y = 0; y < height; y++)
                writer.write_lines(1, fetcher.fetch({0, y, width, 1}));
        }
    }
    writer.finish();
    for (const std::string &warning : recorded_options) warn(nullptr, warning.c_str());
    source_->reopen();
}

void Dataset::save_pixels() {
    if (staging_.spoiled)
        refuse(source_->path(), "its pixels are left as they were, since a write failed");
    const std::vector<uint32_t> images = source_->shown_images();
    const auto is_tiled = [&](uint32_t image) {
        return source_->file().image(image).level().tile_size > 0;
    };
    if (std::all_of(images.begin(), images.end(), is_tiled)) {
        for (const uint32_t image : images) save_tiles(image);
    } else {
        rewrite();
    }
    staging_.clear();
    for (const auto &overview : overviews_) overview->FlushCache(false);
}

CPLErr Dataset::save(bool) {
    return staging_.save([&] { save_pixels(); });
}

}  // namespace ingr_gdal
