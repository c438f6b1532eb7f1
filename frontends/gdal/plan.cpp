#include "plan.h"

#include <cmath>
#include <numeric>

#include "dataset.h"
#include "metadata.h"
#include "original.h"
#include "transfer.h"

namespace ingr_gdal {
namespace {

int bits_of(GDALRasterBand &band) {
    const char *bits = band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE");
    return bits ? atoi(bits) : 0;
}

bool is_premultiplied(GDALMajorObject &object, const char *domain) {
    const char *kind = object.GetMetadataItem("ALPHA", domain);
    return kind && EQUAL(kind, "PREMULTIPLIED");
}

uint32_t meaning_of(GDALRasterBand &band, int band_count) {
    const GDALColorInterp given = band.GetColorInterpretation();
    const int number = band.GetBand();
    if (band_count >= 3 && number <= 3 && (given == GCI_Undefined || given == GCI_GrayIndex)) {
        return INGR_BAND_RED + static_cast<uint32_t>(number - 1);
    }
    for (const auto &[own, meaning] : MEANINGS) {
        if (meaning == given) return own;
    }
    return number == 1 ? INGR_BAND_GRAY : INGR_BAND_OTHER;
}

// gdal_translate wraps its source in a VRT for almost any option. This finds the source again.
std::unique_ptr<Source> open_wrapped(GDALDataset &dataset, uint32_t format) {
    if (!dataset.GetDriver() || !EQUAL(dataset.GetDriver()->GetDescription(), "VRT"))
        return nullptr;
    const CPLStringList files(dataset.GetFileList());
    const int first = !files.empty() && EQUAL(files[0], dataset.GetDescription()) ? 1 : 0;
    if (files.size() != first + 1) return nullptr;
    try {
        const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
        auto source = std::make_unique<Source>(files[first], 0, nullptr);
        return source->format() == format ? std::move(source) : nullptr;
    } catch (const ingr::Error &) {
        return nullptr;
    }
}

bool shows_exactly(GDALDataset &dataset, ingr::Image image) {
    const ingr_image_info info = image.info();
    if (static_cast<uint32_t>(dataset.GetRasterXSize()) != info.width ||
        static_cast<uint32_t>(dataset.GetRasterYSize()) != info.height ||
        static_cast<uint32_t>(dataset.GetRasterCount()) != info.band_count ||
        dataset.GetRasterBand(1)->GetRasterDataType() != gdal_type(info.bands[0]))
        return false;
    std::vector<int> numbers(info.band_count);
    std::iota(numbers.begin(), numbers.end(), 1);
    Fetcher fetcher(dataset, numbers, info.bands);
    for (uint32_t y = 0; y < info.height; y += 256) {
        const ingr_window window{0, y, info.width, std::min(256U, info.height - y)};
        const std::vector<uint8_t> own = image.read(window);
        if (std::memcmp(own.data(), fetcher.fetch(window).data, own.size()) != 0) return false;
    }
    return true;
}

}  // namespace

Plan::Plan(GDALDataset &dataset, uint32_t format, const std::string &path, CSLConstList options)
    : dataset_(dataset),
      format_(format),
      path_(path),
      options_(path, options),
      spec_(ingr::make<ingr_image_spec>()) {
    if (dataset.GetRasterCount() == 0) refuse(path, "the source has no bands");
    spec_.width = static_cast<uint32_t>(dataset.GetRasterXSize());
    spec_.height = static_cast<uint32_t>(dataset.GetRasterYSize());
    if (const Placement terms = placement_of(dataset)) {
        spec_.has_geotransform = 1;
        std::copy(terms->begin(), terms->end(), spec_.geotransform);
    }
    if (format == INGR_FORMAT_RLA) {
        // Readers that ignore the offset table expect the bottom line first.
        spec_.has_orientation = 1;
        spec_.orientation = 6;
    }
    if (format == INGR_FORMAT_INGR) choose_type();
    describe_bands();
    inherit_header();
    read_metadata();
    read_options();
}

void Plan::choose_type() {
    const auto count = static_cast<uint32_t>(dataset_.GetRasterCount());
    GDALRasterBand &first = *dataset_.GetRasterBand(1);
    const uint32_t asked = options_.number("TYPE");
    uint32_t code = asked > 0 ? asked : ingr_type_for_name(path_.c_str(), count);
    if (code == 0 && first.GetRasterDataType() == GDT_Byte) {
        if (count == 3) code = BYTE_RGB;
        if (count == 4 && first.GetColorInterpretation() == GCI_CyanBand) code = BYTE_CMYK;
    }
    spec_.data_type = code;
    if (code > 0) {
        type_ = ingr::make<ingr_type_info>();
        if (ingr_get_type_info(code, &*type_) != INGR_OK)
            options_.reject("TYPE", std::to_string(code));
    }
    splits_bands_ = count > 1 && (!type_ || (asked > 0 && type_->band_count == 1 && !is_bilevel()));
}

void Plan::describe_bands() {
    const int count = dataset_.GetRasterCount();
    for (int number = 1; number <= count; number++) {
        GDALRasterBand &band = *dataset_.GetRasterBand(number);
        const GDALDataType type = band.GetRasterDataType();
        const auto *sample = std::find_if(
            std::begin(SAMPLE_TYPES), std::end(SAMPLE_TYPES),
            [&](const auto &known) { return !GDALDataTypeIsConversionLossy(type, known.second); });
        if (sample == std::end(SAMPLE_TYPES)) {
            refuse(path_, std::string("no sample type holds ") + GDALGetDataTypeName(type) +
                              "; choose another with -ot");
        }
        const bool has_bits = format_ == INGR_FORMAT_RLA && !GDALDataTypeIsFloating(type);
        uint32_t meaning = splits_bands_ ? INGR_BAND_GRAY : meaning_of(band, count);
        if (type_ && type_->band_count == 4 && count == 4) {
            if (type != GDT_Byte) refuse(path_, "CMYK needs bands of type Byte");
            if (meaning == INGR_BAND_ALPHA) refuse(path_, "a CMYK type cannot hold RGB and alpha");
            meaning = INGR_BAND_CYAN + static_cast<uint32_t>(number - 1);
        } else if (format_ == INGR_FORMAT_INGR && is_ink({0, 0, 0, meaning})) {
            meaning = INGR_BAND_GRAY;
        }
        if (meaning == INGR_BAND_ALPHA && !is_premultiplied(dataset_, "") &&
            !is_premultiplied(band, "IMAGE_STRUCTURE") &&
            (number == 1 || bands_.back().meaning != INGR_BAND_ALPHA))
            spec_.straight_alpha = INGR_YES;
        bands_.push_back(
            {sample->first, 0, has_bits ? static_cast<uint32_t>(bits_of(band)) : 0, meaning});
    }
}

bool Plan::stays_jpeg() const {
    return origin_ && is_jpeg(origin_->first().info().data_type) && is_jpeg(spec_.data_type);
}

void Plan::inherit_header() {
    if (const auto *own = dynamic_cast<Dataset *>(&dataset_)) origin_ = own->unchanged_source();
    if (origin_ && origin_->frame() == INGR_FRAME_UPRIGHT && !origin_->is_gray()) itself_ = origin_;
    if (!origin_) origin_ = (opened_origin_ = open_wrapped(dataset_, format_)).get();
    if (!origin_ || origin_->format() != format_) return;

    // JPEG loses detail unless its bytes are passed through, so a wrapper is worth seeing through.
    if (!itself_ && stays_jpeg() && shows_exactly(dataset_, origin_->first())) itself_ = origin_;
    const ingr_image_spec like = origin_->first().spec();
    spec_.packets = like.packets;
    spec_.packet_count = like.packet_count;
    if (like.associated_data_length > 0) spec_.associated_data = like.associated_data;
    spec_.associated_data_length = like.associated_data_length;
    spec_.application_blocks = like.application_blocks;
    spec_.application_blocks_length = like.application_blocks_length;
    spec_.jpeg_factor = like.jpeg_factor;
    for (uint32_t i = 0; i < like.field_count; i++) {
        const bool is_stale = std::strstr(like.fields[i].name, "WINDOW") &&
                              (like.width != spec_.width || like.height != spec_.height);
        if (!is_stale) texts_.emplace_back(like.fields[i].name, like.fields[i].value);
    }
    if (!like.header) return;
    header_ = *like.header;
    spec_.header = &header_;
    if (itself_) {
        spec_.has_orientation = 1;
        spec_.orientation = like.orientation;
    } else {
        // The pixels may have been cropped or turned on their way here.
        std::fill_n(header_.matrix, 16, 0.0);
        std::fill_n(header_.view_extent, 3, 0.0);
        header_.minimum = header_.maximum = 0;
    }
}

void Plan::read_metadata() {
    const bool has_origin = origin_ && origin_->format() == format_;
    const ingr_image_info known = has_origin ? origin_->first().info() : ingr_image_info{};
    const auto take = [&](const char *field, const char *value) {
        // What the origin has already is taken from there, with its bytes unchanged.
        const auto is_same = [&](const ingr_field &own) {
            return EQUAL(own.name, field) && printable(own.value) == value;
        };
        if (field && std::none_of(known.fields, known.fields + known.field_count, is_same))
            texts_.emplace_back(field, value);
    };
    if (!has_origin) for_each_item(dataset_.GetMetadata(driver_name(format_)), take);
    for_each_item(dataset_.GetMetadata(), [&](const char *name, const char *value) {
        take(field_of(name, format_), value);
    });
    read_resolution(known);
    for (const auto &[name, value] : texts_) fields_.push_back({name.c_str(), value.c_str()});
    spec_.fields = fields_.data();
    spec_.field_count = static_cast<uint32_t>(fields_.size());
}

void Plan::read_resolution(const ingr_image_info &known) {
    if (format_ != INGR_FORMAT_INGR) return;
    const auto [across, down] = tiff_resolution(dataset_);
    double dpi = whole_dpi(dataset_.GetMetadataItem("RESOLUTION")).value_or(0);
    if (fits_header({across, down}) &&
        std::abs(across - known.dpi_x) + std::abs(down - known.dpi_y) > 0.01) {
        const char *asked = options_.text("ORIENTATION");
        const bool is_vertical =
            asked ? atoi(asked) < 4 : spec_.has_orientation && spec_.orientation < 4;
        if (dpi <= NO_RESOLUTION || across != down) dpi = is_vertical ? across : down;
        if (!options_.text("RESOLUTION") && (across != down || known.dpi_x != known.dpi_y))
            texts_.emplace(texts_.begin(), "ASPECT_RATIO", CPLSPrintf("%.15g", down / across));
    }
    if (dpi > NO_RESOLUTION && std::lround(dpi) != std::lround(known.dpi))
        spec_.dpi = static_cast<uint32_t>(std::lround(dpi));
}

void Plan::read_options() {
    if (format_ != INGR_FORMAT_INGR) return;
    spec_.tiled = options_.flag("TILED");
    spec_.ink = options_.ink();
    spec_.ones_as_ink = options_.flag("ONES_AS_INK");
    spec_.tile_size = options_.number("BLOCKSIZE");
    spec_.line_headers = options_.flag("LINE_HEADERS");
    spec_.color_table = options_.choice("COLOR_TABLE", {{"IGDS", INGR_COLOR_TABLE_IGDS},
                                                        {"ENVIRON_V", INGR_COLOR_TABLE_ENVIRON_V}});
    if (options_.text("JPEG_FACTOR")) spec_.jpeg_factor = options_.number("JPEG_FACTOR");
    if (options_.text("RESOLUTION")) spec_.dpi = options_.number("RESOLUTION");
    if (options_.text("ORIENTATION")) {
        spec_.has_orientation = 1;
        spec_.orientation = options_.number("ORIENTATION");
    }

    ingr_overview overview{};
    overview.tiled = options_.flag("TILED_OVERVIEWS");
    overview.resampling =
        options_.choice("OVERVIEW_RESAMPLING", {{"SUBSAMPLE", INGR_RESAMPLING_NEAREST},
                                                {"NEAREST", INGR_RESAMPLING_NEAREST},
                                                {"OR", INGR_RESAMPLING_INK},
                                                {"AVERAGE", INGR_RESAMPLING_AVERAGE}});
    const char *wanted = options_.text("OVERVIEWS");
    const CPLStringList words(CSLTokenizeString2(wanted ? wanted : "", ", ", 0));
    if (wanted && (EQUAL(wanted, "AUTO") || EQUAL(wanted, "YES"))) {
        for (uint32_t i = 0, count = ingr_pyramid_count(spec_.width, spec_.height); i < count;
             i++) {
            overview.reduction = 2U << i;
            overviews_.push_back(overview);
        }
    } else if (wanted && !EQUAL(wanted, "NO") && !EQUAL(wanted, "NONE")) {
        for (int i = 0; i < words.size(); i++) {
            overview.reduction = options_.parse("OVERVIEWS", words[i]);
            if (overview.reduction < 2) options_.reject("OVERVIEWS", words[i]);
            overviews_.push_back(overview);
        }
    }
    spec_.overviews = overviews_.data();
    spec_.overview_count = static_cast<uint32_t>(overviews_.size());
}

ingr_image_spec Plan::spec_at(int number) {
    ingr_image_spec spec = spec_;
    spec.band_count = splits_bands_ ? 1 : static_cast<uint32_t>(bands_.size());
    spec.bands = &bands_[static_cast<size_t>(number - 1)];
    GDALRasterBand &band = *dataset_.GetRasterBand(number);
    int has_nodata = FALSE;
    spec.nodata = band.GetNoDataValue(&has_nodata);
    spec.has_nodata = has_nodata != 0;
    palette_ = palette_of(spec.band_count == 1 ? band.GetColorTable() : nullptr);
    if (palette_.empty() && spec.band_count == 1 && bits_of(band) == 1) {
        // One bit of grey: 0 is black, unless TIFF says otherwise.
        palette_ = {0, 0, 0, 255, 255, 255};
        if (dataset_.GetMetadataItem("MINISWHITE", "IMAGE_STRUCTURE")) invert(palette_);
    }
    spec.palette = palette_.data();
    spec.palette_count = static_cast<uint32_t>(palette_.size() / 3);
    return spec;
}

ingr_write_options Plan::write_options() const {
    auto options = ingr::make<ingr_write_options>();
    options.format = format_;
    options.threads = options_.threads();
    options.on_warning = warn;
    options.text_encoding = options_.text("TEXT_ENCODING");
    if (!options.text_encoding && origin_) options.text_encoding = origin_->options().text_encoding;
    return options;
}

bool Plan::has_inverted(const Source &written) const {
    // The library decides, and then exchanges the colours too.
    return may_invert() && written.is_bilevel() && !palette_.empty() &&
           !std::equal(palette_.begin(), palette_.begin() + 3, written.first().info().palette);
}

void Plan::check() {
    ingr::Writer::to_memory(path_.c_str(), write_options()).begin_image(spec_at(1));
}

uint32_t Plan::images_to_keep() const {
    if (options_.flag("APPEND_SUBDATASET") != INGR_YES || !exists(path_)) return 0;
    const Source there(path_, 0, nullptr);
    if (there.format() != format_ || format_ == INGR_FORMAT_IMG)
        refuse(path_, "no such image can be appended to it");
    check_nothing_is_lost(there.file(), path_, "appending");
    return there.file().info().image_count;
}

void Plan::write(Progress progress, uint32_t kept_images) {
    progress.tell(path_, 0);
    ingr::Writer writer = open_writer(path_, write_options());
    if (kept_images > 0) {
        const ingr::File there(io_for_reading(path_), path_.c_str());
        for (uint32_t index = 0; index < kept_images; index++)
            writer.copy_image(there.image(index));
    }
    const int image_count = splits_bands_ ? dataset_.GetRasterCount() : 1;
    for (int number = 1; number <= image_count; number++) {
        const Progress share =
            progress.part((number - 1.0) / image_count, 1.0 * number / image_count);
        const double pixel_share = overviews_.empty() ? 1 : 0.6;
        Progress pixels = share.part(0, pixel_share), overviews = share.part(pixel_share, 1);
        ingr_image_spec spec = spec_at(number);
        const bool is_whole_image = itself_ && itself_->shown_images().size() == 1 &&
                                    !splits_bands_ &&
                                    is_ink(spec.bands[0]) == is_ink(itself_->channels()[0].band);
        if (is_whole_image &&
            (is_bilevel() || itself_->channels()[0].band.sample_type != INGR_SAMPLE_BIT)) {
            // Straight from file to file, bits never become bytes.
            spec.bands = itself_->first().info().bands;
            writer.begin_image(spec);
            writer.copy_pixels(itself_->first(), Progress::report, &pixels);
        } else {
            writer.begin_image(spec);
            if (stays_jpeg()) warn_of_jpeg(path_);
            std::vector<int> numbers(spec.band_count);
            std::iota(numbers.begin(), numbers.end(), number);
            Fetcher fetcher(dataset_, numbers, spec.bands);
            double done = 0;
            while (const auto window = writer.next_window()) {
                writer.write_upright(*window, fetcher.fetch(*window));
                done += 1.0 * window->width * window->height;
                pixels.tell(path_, done / spec.width / spec.height);
            }
        }
        writer.end_image(Progress::report, &overviews);
    }
    writer.finish();
}

}  // namespace ingr_gdal
