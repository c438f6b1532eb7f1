// Decides what to write: the data type, the bands, the header and the overviews.
#include "plan.h"

#include <cmath>
#include <numeric>

#include "dataset.h"
#include "metadata.h"
#include "transfer.h"

namespace ingr_gdal {
namespace {

// The scan line orientation that stores the bottom row first.
constexpr uint32_t BOTTOM_UP = 6;
// How many rows are compared at a time.
constexpr uint32_t STRIP_ROWS = 256;

bool is_premultiplied(GDALMajorObject &object, const char *domain) {
    const char *kind = object.GetMetadataItem("ALPHA", domain);
    return kind && EQUAL(kind, "PREMULTIPLIED");
}

// The narrowest sample type that holds all values of a GDAL type.
std::optional<uint32_t> sample_type_for(GDALDataType type) {
    for (const SampleType &candidate : SAMPLE_TYPES) {
        if (!GDALDataTypeIsConversionLossy(type, candidate.gdal)) return candidate.ingr;
    }
    return std::nullopt;
}

// Of three or more bands, the first three are taken for RGB unless they say otherwise.
uint32_t meaning_of(GDALRasterBand &band, int band_count) {
    const GDALColorInterp given = band.GetColorInterpretation();
    const int number = band.GetBand();
    if (band_count >= 3 && number <= 3 && (given == GCI_Undefined || given == GCI_GrayIndex)) {
        return INGR_BAND_RED + static_cast<uint32_t>(number - 1);
    }
    for (const BandMeaning &meaning : BAND_MEANINGS) {
        if (meaning.gdal == given) return meaning.ingr;
    }
    return number == 1 ? INGR_BAND_GRAY : INGR_BAND_OTHER;
}

// gdal_translate wraps its source in a VRT for almost any option. This finds the source again.
std::unique_ptr<OpenFile> open_wrapped(GDALDataset &dataset, uint32_t format) {
    if (!dataset.GetDriver() || !EQUAL(dataset.GetDriver()->GetDescription(), "VRT"))
        return nullptr;
    const CPLStringList files(dataset.GetFileList());
    // A VRT that is a file lists itself first.
    const bool lists_itself = !files.empty() && EQUAL(files[0], dataset.GetDescription());
    const int first = lists_itself ? 1 : 0;
    if (files.size() != first + 1) return nullptr;
    try {
        const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
        auto file = std::make_unique<OpenFile>(files[first], 0, nullptr);
        if (file->format() != format) return nullptr;
        return file;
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
    for (uint32_t y = 0; y < info.height; y += STRIP_ROWS) {
        const ingr_window window{0, y, info.width, std::min(STRIP_ROWS, info.height - y)};
        const std::vector<uint8_t> stored = image.read(window);
        if (std::memcmp(stored.data(), fetcher.fetch(window).data, stored.size()) != 0)
            return false;
    }
    return true;
}

}  // namespace

int bits_of(GDALRasterBand &band) {
    const char *bits = band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE");
    return bits ? atoi(bits) : 0;
}

Plan::Plan(GDALDataset &dataset, uint32_t format, const std::string &path, CSLConstList options)
    : dataset_(dataset),
      format_(format),
      path_(path),
      options_(path, options),
      spec_(ingr::make<ingr_image_spec>()) {
    if (dataset.GetRasterCount() == 0) refuse(path, "the source has no bands");
    spec_.width = static_cast<uint32_t>(dataset.GetRasterXSize());
    spec_.height = static_cast<uint32_t>(dataset.GetRasterYSize());
    const OptionalGeoTransform terms = geotransform_of(dataset);
    if (terms) {
        spec_.has_geotransform = 1;
        std::copy(terms->begin(), terms->end(), spec_.geotransform);
    }
    if (format == INGR_FORMAT_RLA) {
        // Readers that ignore the offset table expect the bottom line first.
        spec_.has_orientation = 1;
        spec_.orientation = BOTTOM_UP;
    }
    if (format == INGR_FORMAT_INGR) choose_type();
    describe_bands();
    find_made_from();
    inherit_header();
    read_metadata();
    read_options();
}

// The option TYPE decides, then the file's extension. Without either, three bands of bytes become
// RGB and four that start with cyan become CMYK; the library chooses for the rest.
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
    // Several bands become one image each if no type holds them together, or if the user has asked
    // for a type of one band.
    const bool asks_for_one_band = asked > 0 && type_ && type_->band_count == 1 && !is_bilevel();
    splits_bands_ = count > 1 && (!type_ || asks_for_one_band);
}

uint32_t Plan::choose_meaning(int band_number) const {
    GDALRasterBand &band = *dataset_.GetRasterBand(band_number);
    const int count = dataset_.GetRasterCount();
    const uint32_t meaning = splits_bands_ ? INGR_BAND_GRAY : meaning_of(band, count);
    const bool is_cmyk = type_ && type_->band_count == 4 && count == 4;
    if (is_cmyk) {
        if (band.GetRasterDataType() != GDT_Byte) refuse(path_, "CMYK needs bands of type Byte");
        if (meaning == INGR_BAND_ALPHA) refuse(path_, "a CMYK type cannot hold RGB and alpha");
        return INGR_BAND_CYAN + static_cast<uint32_t>(band_number - 1);
    }
    // Only the CMYK types store ink inverted.
    if (format_ == INGR_FORMAT_INGR && is_ink(meaning)) return INGR_BAND_GRAY;
    return meaning;
}

void Plan::describe_bands() {
    const int count = dataset_.GetRasterCount();
    for (int number = 1; number <= count; number++) {
        GDALRasterBand &band = *dataset_.GetRasterBand(number);
        const GDALDataType type = band.GetRasterDataType();
        const std::optional<uint32_t> sample_type = sample_type_for(type);
        if (!sample_type) {
            refuse(path_, std::string("no sample type holds ") + GDALGetDataTypeName(type) +
                              "; choose another with -ot");
        }
        const uint32_t meaning = choose_meaning(number);
        // Only the first of neighbouring alpha bands counts.
        const bool follows_alpha = !bands_.empty() && bands_.back().meaning == INGR_BAND_ALPHA;
        if (meaning == INGR_BAND_ALPHA && !follows_alpha) {
            if (!is_premultiplied(dataset_, "") && !is_premultiplied(band, "IMAGE_STRUCTURE"))
                spec_.straight_alpha = INGR_YES;
        }
        const bool has_bits = format_ == INGR_FORMAT_RLA && !GDALDataTypeIsFloating(type);
        const uint32_t bits = has_bits ? static_cast<uint32_t>(bits_of(band)) : 0;
        bands_.push_back({*sample_type, 0, bits, meaning});
    }
}

bool Plan::stays_jpeg() const {
    return made_from_ && is_jpeg(made_from_->first_image().info().data_type) &&
           is_jpeg(spec_.data_type);
}

void Plan::find_made_from() {
    const auto *ours = dynamic_cast<Dataset *>(&dataset_);
    if (ours) made_from_ = ours->unchanged_file();
    if (!made_from_) {
        wrapped_file_ = open_wrapped(dataset_, format_);
        made_from_ = wrapped_file_.get();
    } else if (made_from_->frame() == INGR_FRAME_UPRIGHT && !made_from_->is_gray()) {
        identical_ = made_from_;
    }
    // JPEG loses detail unless its bytes are passed through, so a wrapper is worth seeing through.
    if (!identical_ && inherits_header() && stays_jpeg() &&
        shows_exactly(dataset_, made_from_->first_image()))
        identical_ = made_from_;
}

void Plan::inherit_header() {
    if (!inherits_header()) return;
    const ingr_image_spec inherited = made_from_->first_image().spec();
    spec_.packets = inherited.packets;
    spec_.packet_count = inherited.packet_count;
    if (inherited.associated_data_length > 0) spec_.associated_data = inherited.associated_data;
    spec_.associated_data_length = inherited.associated_data_length;
    spec_.application_blocks = inherited.application_blocks;
    spec_.application_blocks_length = inherited.application_blocks_length;
    spec_.jpeg_factor = inherited.jpeg_factor;
    const bool is_resized = inherited.width != spec_.width || inherited.height != spec_.height;
    for (uint32_t i = 0; i < inherited.field_count; i++) {
        const ingr_field &field = inherited.fields[i];
        // RLA's window fields describe the old size.
        const bool is_stale = is_resized && std::strstr(field.name, "WINDOW");
        if (!is_stale) texts_.push_back({field.name, field.value});
    }
    if (!inherited.header) return;
    header_ = *inherited.header;
    spec_.header = &header_;
    if (identical_) {
        spec_.has_orientation = 1;
        spec_.orientation = inherited.orientation;
    } else {
        // The pixels may have been cropped or turned on their way here.
        std::fill_n(header_.matrix, 16, 0.0);
        std::fill_n(header_.view_extent, 3, 0.0);
        header_.minimum = 0;
        header_.maximum = 0;
    }
}

void Plan::read_metadata() {
    const bool inherits = inherits_header();
    const ingr_image_info known = inherits ? made_from_->first_image().info() : ingr_image_info{};
    const auto take = [&](const char *field, const char *value) {
        // A field that is inherited with this value is left alone, so its bytes stay unchanged.
        const auto is_same = [&](const ingr_field &existing) {
            return EQUAL(existing.name, field) && printable(existing.value) == value;
        };
        if (field && std::none_of(known.fields, known.fields + known.field_count, is_same))
            texts_.push_back({field, value});
    };
    if (!inherits) for_each_item(dataset_.GetMetadata(driver_name(format_)), take);
    for_each_item(dataset_.GetMetadata(), [&](const char *name, const char *value) {
        take(field_of(name, format_), value);
    });
    read_resolution(known);
    for (const auto &[name, value] : texts_) fields_.push_back({name.c_str(), value.c_str()});
    spec_.fields = fields_.data();
    spec_.field_count = static_cast<uint32_t>(fields_.size());
}

// The item RESOLUTION gives the header's resolution. TIFF's items count if they differ from the
// inherited ones: they stand in for a missing RESOLUTION, and replace it if pixels are not square.
// The header then holds one of the two, and the other as an aspect ratio.
void Plan::read_resolution(const ingr_image_info &known) {
    if (format_ != INGR_FORMAT_INGR) return;
    const Resolution tiff = tiff_resolution(dataset_);
    double dpi = whole_dpi(dataset_.GetMetadataItem("RESOLUTION")).value_or(0);
    const double difference =
        std::abs(tiff.across - known.dpi_x) + std::abs(tiff.down - known.dpi_y);
    if (fits_header(tiff) && difference > 0.01) {
        const char *asked = options_.text("ORIENTATION");
        const bool is_vertical =
            asked ? has_vertical_lines(atoi(asked))
                  : spec_.has_orientation && has_vertical_lines(spec_.orientation);
        const bool is_square = tiff.across == tiff.down;
        if (dpi <= NO_RESOLUTION || !is_square) dpi = is_vertical ? tiff.across : tiff.down;
        const bool sets_aspect = !is_square || known.dpi_x != known.dpi_y;
        // At the front, so that a field of that name overrules it.
        if (sets_aspect && !options_.text("RESOLUTION"))
            texts_.insert(texts_.begin(),
                          Text{"ASPECT_RATIO", CPLSPrintf("%.15g", tiff.down / tiff.across)});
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
    read_overview_options();
}

void Plan::read_overview_options() {
    ingr_overview overview{};
    overview.tiled = options_.flag("TILED_OVERVIEWS");
    overview.resampling =
        options_.choice("OVERVIEW_RESAMPLING", {{"SUBSAMPLE", INGR_RESAMPLING_NEAREST},
                                                {"NEAREST", INGR_RESAMPLING_NEAREST},
                                                {"OR", INGR_RESAMPLING_INK},
                                                {"AVERAGE", INGR_RESAMPLING_AVERAGE}});
    const char *wanted = options_.text("OVERVIEWS");
    if (!wanted) wanted = "NONE";
    if (EQUAL(wanted, "AUTO") || EQUAL(wanted, "YES")) {
        const uint32_t count = ingr_pyramid_count(spec_.width, spec_.height);
        for (uint32_t i = 0; i < count; i++) {
            overview.reduction = 2U << i;
            overviews_.push_back(overview);
        }
    } else if (!EQUAL(wanted, "NO") && !EQUAL(wanted, "NONE")) {
        const CPLStringList words(CSLTokenizeString2(wanted, ", ", 0));
        for (int i = 0; i < words.size(); i++) {
            overview.reduction = options_.parse("OVERVIEWS", words[i]);
            if (overview.reduction < 2) options_.reject("OVERVIEWS", words[i]);
            overviews_.push_back(overview);
        }
    }
    spec_.overviews = overviews_.data();
    spec_.overview_count = static_cast<uint32_t>(overviews_.size());
}

}  // namespace ingr_gdal
