// Update mode: changes go into the file through the library's editor, or by writing it anew.
#include "dataset.h"
#include "errors.h"
#include "original.h"
#include "transfer.h"

namespace ingr_gdal {

void Dataset::edit(const std::vector<uint32_t> &images,
                   const std::function<void(ingr::Editor &)> &change) {
    file_->check_not_replaced();
    // What is odd about the file has been said on opening, but an edit may have its own warnings.
    bool is_open = false;
    ingr_open_options options = file_->options();
    options.warning_user = &is_open;
    options.on_warning = [](void *user, const char *message) {
        if (*static_cast<bool *>(user)) forward_warning(nullptr, message);
    };
    for (const uint32_t image : images) {
        is_open = false;
        const std::optional<double> nodata = nodata_of(image);
        options.has_nodata = nodata.has_value();
        options.nodata = nodata.value_or(0);
        ingr::Editor editor = open_editor(file_->path(), image, options);
        is_open = true;
        change(editor);
        editor.commit();
    }
    file_->reopen();
    load_metadata();
}

std::optional<double> Dataset::nodata_of(uint32_t image) {
    const std::vector<int> bands = bands_of(image);
    if (bands.empty()) return std::nullopt;
    int has_value = FALSE;
    const double value = GetRasterBand(bands[0])->GetNoDataValue(&has_value);
    if (!has_value) return std::nullopt;
    return value;
}

std::vector<int> Dataset::bands_of(uint32_t image) const {
    std::vector<int> bands;
    for (int number = 1; number <= nBands; number++) {
        if (file_->channels()[static_cast<size_t>(number - 1)].image_index == image)
            bands.push_back(number);
    }
    return bands;
}

bool Dataset::any_block(const std::vector<int> &bands, const ingr_window &window,
                        BlockTest test) const {
    int block_width = 0;
    int block_height = 0;
    papoBands[0]->GetBlockSize(&block_width, &block_height);
    const int first_x = static_cast<int>(window.x) / block_width;
    const int first_y = static_cast<int>(window.y) / block_height;
    const int64_t right = window.x + window.width;
    const int64_t bottom = window.y + window.height;
    for (int y = first_y; y * int64_t{block_height} < bottom; y++) {
        for (int x = first_x; x * int64_t{block_width} < right; x++) {
            for (const int band : bands) {
                if ((staging_.*test)({band, x, y})) return true;
            }
        }
    }
    return false;
}

void Dataset::save_tiles(uint32_t index) {
    file_->check_not_replaced();
    const Original original(*file_);
    edit({index}, [&](ingr::Editor &editor) {
        const ingr::Image image = file_->handle().image(index);
        const std::vector<int> bands = bands_of(index);
        Fetcher fetcher(*this, bands, image.info().bands);
        bool has_old_pixels = false;
        const uint64_t tile_count = image.level().tile_count;
        for (uint64_t tile = 0; tile < tile_count; tile++) {
            const ingr_window window = image.tile_window(tile, 0, file_->frame());
            if (!any_block(bands, window, &Staging::contains)) continue;
            if (any_block(bands, window, &Staging::keeps_original))
                original.check_not_salvaged(index, window);
            editor.write_tile(tile, fetcher.fetch(window), file_->frame());
            has_old_pixels |= any_block(bands, window, &Staging::has_original);
        }
        if (has_old_pixels && is_jpeg(image.info().data_type)) warn_of_jpeg(file_->path());
    });
}

void Dataset::rewrite_image(ingr::Writer &writer, const Original &original, uint32_t index) {
    const ingr::Image image = original.file().image(index);
    ingr_image_spec spec = original.spec(index);
    const std::optional<double> nodata = nodata_of(index);
    spec.has_nodata = nodata.has_value();
    spec.nodata = nodata.value_or(0);
    writer.begin_image(spec);

    const auto width = static_cast<uint32_t>(nRasterXSize);
    const auto height = static_cast<uint32_t>(nRasterYSize);
    const std::vector<int> bands = bands_of(index);
    if (!any_block(bands, {0, 0, width, height}, &Staging::contains)) {
        writer.copy_pixels(image);
        return;
    }
    for (uint32_t y = 0; y < height; y++) {
        const ingr_window row{0, y, width, 1};
        if (any_block(bands, row, &Staging::keeps_original))
            original.check_not_salvaged(index, row);
    }
    if (is_jpeg(spec.data_type)) warn_of_jpeg(file_->path());
    Fetcher fetcher(*this, bands, spec.bands);
    if (file_->frame() == INGR_FRAME_UPRIGHT) {
        while (const auto window = writer.next_window())
            writer.write_upright(*window, fetcher.fetch(*window));
    } else {
        for (uint32_t y = 0; y < height; y++)
            writer.write_lines(1, fetcher.fetch({0, y, width, 1}));
    }
}

void Dataset::rewrite() {
    // Another program may have edited its header meanwhile.
    file_->check_not_replaced();
    file_->reopen();
    const Original original(*file_);
    const ingr::File &file = original.file();
    check_nothing_is_lost(file, file_->path(), "writing it anew");
    const std::vector<std::string> recorded_options = original.recorded_options();
    auto options = ingr::make<ingr_write_options>();
    options.format = file_->format();
    options.threads = file_->options().threads;
    options.limits = file_->options().limits;
    options.on_warning = forward_warning;
    ingr::Writer writer = open_writer(file_->path(), options);
    for (uint32_t index = 0; index < file.info().image_count; index++)
        rewrite_image(writer, original, index);
    writer.finish();
    for (const std::string &warning : recorded_options) warn(warning);
    file_->reopen();
}

// Tiles can be replaced one by one. An untiled image cannot, so then the file is written anew.
void Dataset::save_pixels() {
    if (staging_.spoiled)
        refuse(file_->path(), "its pixels are left as they were, since a write failed");
    const std::vector<uint32_t> images = file_->shown_images();
    const auto is_tiled = [&](uint32_t image) {
        return file_->handle().image(image).level().tile_size > 0;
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
