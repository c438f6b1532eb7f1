/* ingr: Intergraph raster files, Wavefront RLA and Img. MIT licence.
 * Generated from src/capi by scripts/header; do not edit.
 *
 * Rules for every function:
 *
 * Errors.   A function that returns ingr_status gives INGR_OK or the kind of failure, and then
 *           ingr_last_error() names the file, the position in it and the cause. The library never
 *           prints, aborts or unwinds. After a failure, a handle that was to be returned is NULL, a
 *           pixel buffer's content is unspecified, and the handles passed in are still good.
 * Pointers. Options may be NULL for the defaults; other pointers only where that is said. Text is
 *           UTF-8. What the library returns belongs to the handle it came from, until that closes.
 * Structs.  One whose first field is `size` may grow: start it as INGR_INIT(type), or zero it and
 *           set size to its sizeof, whether it goes in or comes out. Zero in a field means its
 *           default. Going in, a size of 0 stands for the struct as version 1.0 had it. A newer
 *           caller's extra fields must be zero going in, and come out zero.
 * Buffers.  The caller owns them. Lengths and strides are in bytes, and are checked. A stride of 0
 *           means tightly packed, with bands interleaved. Samples are in the machine's byte order.
 * Counting. Images, bands, tiles, rows and columns count from 0. Level 0 is the full resolution,
 *           and the stored overviews follow, largest first.
 * Threads.  Any number of threads may use one file and its images at once, up to ingr_close. A
 *           writer or an editor serves one thread at a time. The library starts threads only when
 *           an option asks for them.
 * Callbacks must return, and must not use the handle that called them. Progress and warnings come
 *           on the calling thread; I/O on any thread that is at work.
 * Versions. The ABI only grows. All that came after 1.0 says since which version it is there; the
 *           fields of a struct are as old as the struct unless they say otherwise.
 *
 * Terms:
 *
 * Upright   is the picture as it is meant to be seen. A file may store it turned or mirrored.
 * Geotransform: six doubles t, in GDAL's order, from a pixel's upper left corner to the world:
 *           x = t[0] + column * t[1] + row * t[2] and y = t[3] + column * t[4] + row * t[5].
 * The guide is Intergraph's specification of the format.
 *
 * Intergraph Raster File Formats - Copyright - 1994 Intergraph Corporation. Used with permission.
 */

#ifndef INGR_H
#define INGR_H

#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32) && !defined(INGR_STATIC)
#define INGR_API __declspec(dllimport)
#else
#define INGR_API
#endif

// A sized struct at its defaults: ingr_open_options options = INGR_INIT(ingr_open_options);
// Since 1.1.
#ifdef __cplusplus
#define INGR_INIT(type) ([] { type value{}; value.size = sizeof value; return value; }())
#else
#define INGR_INIT(type) {.size = sizeof(type)}
#endif

// This header's version as one number, 10100 for 1.1.0. Since 1.1.
#define INGR_VERSION_NUMBER (INGR_VERSION_MAJOR * 10000 + INGR_VERSION_MINOR * 100 + INGR_VERSION_PATCH)

// For #if: whether this header is of that version or a later one. Since 1.1.
#define INGR_VERSION_AT_LEAST(major, minor) (INGR_VERSION_NUMBER >= (major) * 10000 + (minor) * 100)

// The version of this header. ingr_version gives that of the library in use. Since 1.1.
#define INGR_VERSION_MAJOR 1

// Since 1.1.
#define INGR_VERSION_MINOR 2

// Since 1.1.
#define INGR_VERSION_PATCH 0

// For fields that are yes or no. INGR_AUTO leaves the choice to the library.
#define INGR_AUTO 0

#define INGR_YES 1

#define INGR_NO 2

// From ingr_identify: none of our formats. When writing: the name's extension decides, or else it
// is INGR.
#define INGR_FORMAT_NONE 0

#define INGR_FORMAT_INGR 1

#define INGR_FORMAT_RLA 2

#define INGR_FORMAT_IMG 3

#define INGR_SAMPLE_UINT8 0

// Bi-level: a byte of 0 or 1, or one bit if packed.
#define INGR_SAMPLE_BIT 1

#define INGR_SAMPLE_UINT16 2

#define INGR_SAMPLE_INT16 3

#define INGR_SAMPLE_UINT32 4

#define INGR_SAMPLE_INT32 5

#define INGR_SAMPLE_FLOAT32 6

#define INGR_SAMPLE_FLOAT64 7

// Two floats: real, then imaginary.
#define INGR_SAMPLE_COMPLEX64 8

// Two doubles.
#define INGR_SAMPLE_COMPLEX128 9

// Brightness, or a measurement such as height.
#define INGR_BAND_GRAY 0

#define INGR_BAND_PALETTE 1

#define INGR_BAND_RED 2

#define INGR_BAND_GREEN 3

#define INGR_BAND_BLUE 4

#define INGR_BAND_ALPHA 5

// In the four ink bands, 0 is full ink.
#define INGR_BAND_CYAN 6

#define INGR_BAND_MAGENTA 7

#define INGR_BAND_YELLOW 8

#define INGR_BAND_BLACK 9

#define INGR_BAND_OTHER 10

// As the picture is meant to be seen.
#define INGR_FRAME_UPRIGHT 0

// As in the file: each row is a stored line.
#define INGR_FRAME_STORED 1

// Each band's own sample type.
#define INGR_ENCODING_SAMPLES 0

// Bi-level pixels as bits, from the top of each byte; each row starts on a byte.
#define INGR_ENCODING_PACKED_BITS 1

// Four bands of one byte, ready to show, with straight alpha.
#define INGR_ENCODING_RGBA 2

// Bi-level pixels as one byte: 0 for the darker colour and 255 for the lighter. Scaled by
// INGR_RESAMPLING_AVERAGE, it is their true mean. Since 1.1.
#define INGR_ENCODING_GRAY 4

// For ingr_read_scaled this is NEAREST. For ingr_read_region and for overviews it is INK if the
// image is bi-level, and else AVERAGE.
#define INGR_RESAMPLING_AUTO 0

#define INGR_RESAMPLING_NEAREST 1

// Bits take the majority and palette indices the nearest; as RGBA, colours are averaged.
#define INGR_RESAMPLING_AVERAGE 2

// Takes the darkest pixel or, if bi-level, the ink, so that thin lines survive. For overviews, the
// guide calls this OR.
#define INGR_RESAMPLING_INK 3

// The ink is the colour of a bi-level image that is drawn on the other. This takes the darker one,
// unless the sheet is mostly dark, as a negative is. Since 1.1.
#define INGR_INK_AUTO 0

// The darker colour is the ink. Since 1.1.
#define INGR_INK_DARK 1

// The lighter colour is the ink. Since 1.1.
#define INGR_INK_LIGHT 2

// INGR_GEOREF_* say where an image's georeferencing comes from. This one: it has none. Since 1.1.
#define INGR_GEOREF_NONE 0

// GDAL's or ArcGIS's .aux.xml. Since 1.1.
#define INGR_GEOREF_AUX_XML 1

// The image's header. Since 1.1.
#define INGR_GEOREF_HEADER 2

// A world file. Since 1.1.
#define INGR_GEOREF_WORLD_FILE 3

// Bentley's .hgr. Since 1.1.
#define INGR_GEOREF_HGR 4

// MapInfo's .tab. Since 1.2.
#define INGR_GEOREF_TAB 5

// The .points of QGIS's georeferencer. Since 1.2.
#define INGR_GEOREF_POINTS 6

// The georeferencing is from ArcGIS's transformation in an .aux.xml, and not from GDAL's own
// elements there. Since 1.2.
#define INGR_GEOREF_FLAG_ARCGIS 1

// The coordinate system corrects or outranks the one that the .aux.xml states. Since 1.2.
#define INGR_GEOREF_FLAG_OTHER_CRS 2

// IGDS, unless there are more than 256 colours.
#define INGR_COLOR_TABLE_AUTO 0

#define INGR_COLOR_TABLE_IGDS 1

#define INGR_COLOR_TABLE_ENVIRON_V 2

#define INGR_BYTE_ORDER_AUTO 0

#define INGR_BYTE_ORDER_LITTLE 1

#define INGR_BYTE_ORDER_BIG 2

// How many bytes from the start of a file ingr_identify needs.
#define INGR_HEAD_LENGTH 1024

// INGR_CLASS_* say what kind of raster a reference expects. This one: none that we know.
// Since 1.1.
#define INGR_CLASS_NONE 0

// One bit to a pixel. Since 1.1.
#define INGR_CLASS_BILEVEL 1

// Grey, or palette indices. Since 1.1.
#define INGR_CLASS_CONTONE 2

// Full colour. Since 1.1.
#define INGR_CLASS_RGB 3

// The units and raster references of a MicroStation version 7 design file. Threads may share it.
// Since 1.1.
typedef struct ingr_design ingr_design;

// One Intergraph image being changed in place. Nothing shows until ingr_editor_commit. New tiles
// go to the end of the file and never over old ones, so a crash leaves each tile old or new.
typedef struct ingr_editor ingr_editor;

// An open file of any format. Close it with ingr_close.
typedef struct ingr_file ingr_file;

// An image as an upright, tiled, uncompressed GeoTIFF, whose bytes are made when they are read.
// Any number of threads may read it. It keeps its file open, even past ingr_close. Since 1.1.
typedef struct ingr_geotiff ingr_geotiff;

// One image of a file. It belongs to the file, and is not closed itself.
typedef struct ingr_image ingr_image;

// A file being written: for each image ingr_writer_begin_image and its pixels, then
// ingr_writer_finish. After a failure that may have written something, every later call fails.
typedef struct ingr_writer ingr_writer;

// INGR_OK, or one of INGR_ERROR_*.
typedef int32_t ingr_status;

// Ceilings on what a file may claim. Exceeding one gives INGR_ERROR_LIMIT. 0 keeps a default;
// ingr_get_default_limits gives those.
typedef struct ingr_limits {
  uint32_t size;
  // Bands of one image.
  uint32_t band_count;
  // Pixels in one stored line.
  uint64_t line_width;
  // Stored lines in one image.
  uint64_t line_count;
  // Pixels along the side of a tile.
  uint64_t tile_size;
  // Tiles in one image or overview.
  uint64_t tile_count;
  uint64_t image_count;
  uint64_t overview_count;
  uint64_t packet_count;
  // Bytes that one compressed (.Z) file may unpack to.
  uint64_t unpacked_bytes;
  // Bytes that one open file may hold: directories, indexes, cache and decoding buffers.
  uint64_t memory_bytes;
} ingr_limits;

// A file behind callbacks. The struct is copied. Callbacks that return int32_t give 0 for success.
typedef struct ingr_io {
  uint32_t size;
  // INGR_YES if the callbacks may run on several threads at once. Otherwise they never do.
  uint32_t concurrent;
  // Passed to each callback.
  void *user;
  // Returns the bytes read, which may be fewer than asked; 0 at the end; negative on failure.
  // A writer needs it only to build overviews.
  int64_t (*read_at)(void *user, uint64_t offset, void *buffer, size_t length);
  // Returns the file's length, or negative on failure. A writer does not need it.
  int64_t (*get_size)(void *user);
  // Writes all the bytes. Needed for writing and editing.
  int32_t (*write_at)(void *user, uint64_t offset, const void *bytes, size_t length);
  // Optional. Returns once all that was written would survive a crash.
  int32_t (*sync)(void *user);
  // Optional. Called once, when a new file is complete.
  int32_t (*commit)(void *user);
  // Needed only for Img RGB sets and side files. Opens the file called `name`, which is this
  // file's name with another ending, and fills in `sibling`, which comes zeroed but for its
  // size. If `create` is not 0, it makes a new file. Otherwise a failure means that there is
  // none.
  int32_t (*open_sibling)(void *user, const char *name, uint32_t create, struct ingr_io *sibling);
  // Optional. Called exactly once when the library has done with `user`, even if the call that
  // was given this struct fails.
  void (*close)(void *user);
} ingr_io;

// Receives a warning that names the file. The message is valid only during the call.
typedef void (*ingr_warning_fn)(void *user, const char *message);

// Options for opening a file, an editor or a design file. They are copied.
typedef struct ingr_open_options {
  uint32_t size;
  // Threads for decoding, counting the caller's.
  uint32_t threads;
  // INGR_YES to fill what cannot be decoded with background, instead of failing the read.
  // ingr_list_damage then tells where.
  uint32_t salvage;
  // INGR_YES or INGR_NO: whether types 3 and 4 are unsigned. By default only those that this
  // library wrote as such are.
  uint32_t unsigned_samples;
  // 8 or 16: the sample size of type 10. By default the colour table and the maximum tell.
  uint32_t type10_bits;
  // A JPEG quantisation factor to use instead of what the file says.
  uint32_t jpeg_factor;
  // INGR_YES to take the origin as a pixel's centre, as GDAL's former driver wrote it.
  uint32_t origin_is_pixel_center;
  // INGR_BYTE_ORDER_*, for RLA's floats. By default it is detected from the values.
  uint32_t rla_float_order;
  // The most bytes of decoded pixels to keep; 64 MiB by default, and 1 keeps none.
  uint64_t cache_bytes;
  // May be NULL.
  const struct ingr_limits *limits;
  // May be NULL. It is called during reads too, so `warning_user` must outlive the handle.
  ingr_warning_fn on_warning;
  void *warning_user;
  // The code page of header text, such as "CP1250" or "CP852"; also for what an editor sets.
  // With NULL it is UTF-8 where that is valid, and else Latin-1. Since 1.1.
  const char *text_encoding;
  // Whether type 28 is padded to a word, and fax tiles at the edge to 32 pixels. This and the
  // next four are INGR_YES or INGR_NO. By default they are guessed from the data, with a warning
  // if that is in doubt. Since 1.1.
  uint32_t padded_lines;
  // Whether lines have headers. Since 1.1.
  uint32_t line_headers;
  // Whether the header's numbers, and float samples, are VAX and not IEEE. Since 1.1.
  uint32_t vax_numbers;
  // Whether the header's strings start with their length. Since 1.1.
  uint32_t counted_strings;
  // Whether type 26 has the run length in the high bits of a word. Since 1.1.
  uint32_t type26_length_high;
  // INGR_NO to scale JPEG from all its pixels, and not to decode it at a reduced size.
  // Since 1.1.
  uint32_t jpeg_levels;
  // INGR_INK_*: the colour that INGR_RESAMPLING_INK keeps. Since 1.1.
  uint32_t ink;
  // INGR_YES if `nodata` is given. Since 1.1.
  uint32_t has_nodata;
  // Samples of this value are left out of scaled pixels and of edited overviews. Since 1.1.
  double nodata;
} ingr_open_options;

// Describes a file as a whole.
typedef struct ingr_file_info {
  uint32_t size;
  // INGR_FORMAT_*.
  uint32_t format;
  // At least 1.
  uint32_t image_count;
  uint32_t defect_count;
  // Messages about damage that puts part of the file out of reach, such as a broken chain of
  // images. The rest reads as usual.
  const char *const *defects;
} ingr_file_info;

// What an Intergraph data type holds, and what this library can do with it.
typedef struct ingr_type_info {
  uint32_t size;
  uint32_t band_count;
  // INGR_SAMPLE_*; some types can also hold unsigned or wider samples.
  uint32_t sample_type;
  uint16_t is_readable;
  uint16_t is_writable;
  // Such as "CCITT Group 4".
  const char *name;
} ingr_type_info;

// The samples of one band, and what they mean.
typedef struct ingr_band {
  // INGR_SAMPLE_*.
  uint32_t sample_type;
  // Bytes in one sample; ignored when writing.
  uint32_t sample_size;
  // The low bits in use; when writing, 0 means all.
  uint32_t bits;
  // INGR_BAND_*.
  uint32_t meaning;
} ingr_band;

// A header field as text. The manual's page on each format lists the names.
typedef struct ingr_field {
  const char *name;
  const char *value;
} ingr_field;

// An Intergraph application packet.
typedef struct ingr_packet {
  uint16_t application;
  uint16_t subtype;
  uint32_t length;
  // What follows the 8-byte tag.
  const uint8_t *data;
} ingr_packet;

// Every field of an Intergraph header, with the guide's abbreviation. Numbers are IEEE whatever
// the file has. Text is the file's bytes, in an unknown code page, with a zero after them;
// ingr_image_info.fields has it as UTF-8. Writing and editing ignore the derived fields.
typedef struct ingr_header {
  uint32_t size;
  // DTC, which is 65 if the image is tiled; derived.
  uint16_t data_type_code;
  // UTC.
  uint16_t application_type;
  // XOR, YOR and ZOR.
  double view_origin[3];
  // XDL, YDL and ZDL.
  double view_extent[3];
  // TRN, row by row.
  double matrix[16];
  // ROT, in radians.
  double rotation;
  // SKW, in radians.
  double skew;
  // MN1 to MN8, read as the image's samples are.
  double minimum;
  // MX1 to MX8, likewise.
  double maximum;
  // ASR.
  double aspect_ratio;
  // PPL; derived.
  uint32_t pixels_per_line;
  // NOL; derived.
  uint32_t line_count;
  // CFP; derived.
  uint32_t next_image;
  // CTE; derived.
  uint32_t color_table_entries;
  // APP; derived.
  uint32_t packet_offset;
  // APL; derived.
  uint32_t packet_words;
  // HTC; derived.
  uint16_t header_type;
  // WTF; derived.
  uint16_t words_to_follow;
  // DRS: microns if positive, and pixels per inch if negative. 0 and 1 mean none.
  int16_t device_resolution;
  // DTM; derived.
  uint16_t data_type_modifier;
  // CTV; derived.
  uint16_t color_table_type;
  // SLO; derived.
  uint8_t orientation;
  // SCN; derived.
  uint8_t scannable;
  // VER; derived.
  uint8_t version;
  // GAN.
  uint8_t gain;
  // OFT.
  uint8_t offset_threshold;
  // VF1.
  uint8_t view_screen_1;
  // VF2.
  uint8_t view_screen_2;
  // VNO.
  uint8_t view_number;
  // DGN.
  char design_file[67];
  // DBS.
  char database_file[67];
  // PRN.
  char parent_file[67];
  // DES, of up to 80 bytes.
  char description[85];
  // USE. An IGDS colour table is stored in these bytes instead.
  uint8_t application_data[256];
} ingr_header;

// Describes an image. Its pointers are valid until the file is closed; an empty array is NULL.
typedef struct ingr_image_info {
  uint32_t size;
  // The upright size.
  uint32_t width;
  uint32_t height;
  // Intergraph's code, 0 to 7, for how it is stored; 4 is upright.
  uint32_t orientation;
  uint32_t overview_count;
  // Intergraph: how pixels are coded, whether or not they are tiled.
  uint32_t data_type;
  // Intergraph JPEG: the quantisation factor.
  uint32_t jpeg_factor;
  uint32_t band_count;
  uint32_t palette_count;
  uint32_t field_count;
  uint32_t packet_count;
  uint32_t raw_header_length;
  // Stored lines per inch, converted if the file has microns; 0 if it has none.
  double dpi;
  // Such as "Upper Left Horizontal".
  const char *orientation_name;
  const struct ingr_band *bands;
  // Red, green and blue for each colour. A bi-level image always has two.
  const uint8_t *palette;
  const struct ingr_field *fields;
  const struct ingr_packet *packets;
  // Intergraph: all header blocks. RLA: 740 bytes. Img: the attributes, whose associated data
  // starts at byte 12.
  const uint8_t *raw_header;
  // NULL unless the file is Intergraph.
  const struct ingr_header *header;
  // Pixels per inch across the upright image; 0 if it has no resolution. Since 1.1.
  double dpi_x;
  // The same down the upright image, which differs if pixels are not square. Since 1.1.
  double dpi_y;
  // For each band its name, such as "depth", or an empty one. Since 1.1.
  const char *const *band_names;
  // 1 if colour samples have been multiplied by the alpha, as is usual in RLA. Since 1.1.
  size_t is_premultiplied;
} ingr_image_info;

// Describes the full resolution or an overview, in the frame that was asked for.
typedef struct ingr_level_info {
  uint32_t size;
  uint32_t width;
  uint32_t height;
  // The side of its square tiles; 0 if it is untiled.
  uint32_t tile_size;
  // An untiled level counts as one tile.
  uint64_t tile_count;
  // INGR_RESAMPLING_*: how an overview was made.
  uint32_t resampling;
  uint32_t has_geotransform;
  // From pixel corners to the world, in GDAL's order.
  double geotransform[6];
} ingr_level_info;

// A rectangle of whole pixels; x and y count from the left and the top.
typedef struct ingr_window {
  uint32_t x;
  uint32_t y;
  uint32_t width;
  uint32_t height;
} ingr_window;

// Receives the share of the work that is done, from 0 to 1. Returns 0 to cancel, and anything else
// to go on.
typedef int32_t (*ingr_progress_fn)(void *user, double done);

// Options for one read. The defaults give all bands of the upright full resolution, interleaved.
typedef struct ingr_read_options {
  uint32_t size;
  // 0 for the full resolution, and from 1 for the overviews.
  uint32_t level;
  // INGR_FRAME_*. Windows count in this frame of this level.
  uint32_t frame;
  // INGR_ENCODING_*.
  uint32_t encoding;
  // INGR_RESAMPLING_*, for ingr_read_scaled and ingr_read_region.
  uint32_t resampling;
  // 0 for all bands; otherwise `bands` lists those to give, in any order.
  uint32_t band_count;
  const uint32_t *bands;
  // The bytes from one pixel, row and band of the buffer to the next.
  size_t pixel_stride;
  size_t line_stride;
  size_t band_stride;
  ingr_progress_fn on_progress;
  void *progress_user;
} ingr_read_options;

// A rectangle whose edges may lie inside pixels.
typedef struct ingr_region {
  double x;
  double y;
  double width;
  double height;
} ingr_region;

// Receives a window that cannot be decoded, and the cause. Both are valid only during the call.
typedef void (*ingr_damage_fn)(void *user, const struct ingr_window *window, const char *message);

// An Intergraph overview, to be built from the image.
typedef struct ingr_overview {
  // How many times smaller it is each way. If this is 0, `width` and `height` give its upright
  // size.
  uint32_t reduction;
  uint32_t width;
  uint32_t height;
  // INGR_RESAMPLING_*.
  uint32_t resampling;
  // As in ingr_image_spec, but by default it follows the image.
  uint32_t tiled;
  uint32_t tile_size;
} ingr_overview;

// An image to be written. Only size, width and height must be set. What a format cannot store is
// left out.
typedef struct ingr_image_spec {
  uint32_t size;
  // The upright size.
  uint32_t width;
  uint32_t height;
  // 1 by default.
  uint32_t band_count;
  // INGR_SAMPLE_* of the pixels that will be given. If the file stores another type they are
  // converted, and a value that it cannot hold exactly is an error.
  uint32_t sample_type;
  // INGR_YES to store it in `orientation`, 0 to 7, instead of upright.
  uint32_t has_orientation;
  uint32_t orientation;
  // The scanning resolution, in one unit or the other.
  uint32_t dpi;
  uint32_t microns;
  // INGR_YES to write `geotransform`, and INGR_NO for none. By default that of `header` is kept.
  uint32_t has_geotransform;
  // The georeferencing of the upright image.
  double geotransform[6];
  // Overrides sample_type. If NULL, bands are grey, grey and alpha, or RGB, alpha and others.
  const struct ingr_band *bands;
  // Red, green and blue for each colour. A bi-level image is by default black (1) on white (0).
  const uint8_t *palette;
  // Header fields to set, on top of `header`. Derived ones are ignored.
  const struct ingr_field *fields;
  uint32_t palette_count;
  uint32_t field_count;
  // This and all up to `packets` are for Intergraph only, and their defaults suit MicroStation.
  // By default the name's extension chooses the data type, or else it is Group 4 for bits and
  // uncompressed for other samples.
  uint32_t data_type;
  // INGR_YES or INGR_NO. By default tiled if the extension says so, or the type is JPEG.
  uint32_t tiled;
  // A multiple of 32, which implies tiles. By default 512 if bi-level, else 128.
  uint32_t tile_size;
  // INGR_YES or INGR_NO. By default only type 9 has them.
  uint32_t line_headers;
  // Scales JPEG's quantisation, in per cent: larger is coarser. By default 18, the only one that
  // MicroStation shows rightly; but 30 for ingr_writer_write_compressed.
  uint32_t jpeg_factor;
  // INGR_COLOR_TABLE_*.
  uint32_t color_table;
  uint32_t overview_count;
  uint32_t packet_count;
  const struct ingr_overview *overviews;
  // Header fields to start from; may be NULL. A minimum and maximum that are both 0 are taken
  // from the pixels.
  const struct ingr_header *header;
  // Application packets. Any that describe how pixels are stored are ignored, and made anew.
  const struct ingr_packet *packets;
  // Img: the associated data.
  const void *associated_data;
  size_t associated_data_length;
  // Intergraph: an application's own header blocks. This is the header from byte 1024 on, with
  // zeros where its colour table and packets were. Since 1.1.
  const uint8_t *application_blocks;
  // Since 1.1.
  size_t application_blocks_length;
  // INGR_INK_*: the colour that overviews of a bi-level image keep. Since 1.1.
  uint32_t ink;
  // INGR_YES if `nodata` is given. Since 1.1.
  uint32_t has_nodata;
  // Samples of this value are left out of overviews. The file does not record it. Since 1.1.
  double nodata;
  // RLA: INGR_YES if colours have not been multiplied by their alpha, so that the writer does
  // it. Since 1.1.
  size_t straight_alpha;
  // Intergraph: INGR_YES to exchange 0 and 1, and their colours, if a bi-level palette has its
  // lighter colour at 1. The picture is the same, and MicroStation shows no negative. Since 1.2.
  size_t ones_as_ink;
} ingr_image_spec;

// Options for opening a writer. They are copied.
typedef struct ingr_write_options {
  uint32_t size;
  // INGR_FORMAT_*.
  uint32_t format;
  // Threads for encoding lines as tiles, counting the caller's. The bytes do not depend on it.
  size_t threads;
  // Images beyond these are refused, since they would not open again. May be NULL.
  const struct ingr_limits *limits;
  // May be NULL. `warning_user` must outlive the writer.
  ingr_warning_fn on_warning;
  void *warning_user;
  // The code page for the text of a spec's fields, such as "CP1250". With NULL it is UTF-8.
  // Since 1.1.
  const char *text_encoding;
} ingr_write_options;

// Pixels to be written, with all their bands. They are needed only during the call.
typedef struct ingr_pixels {
  uint32_t size;
  // INGR_ENCODING_SAMPLES or INGR_ENCODING_PACKED_BITS.
  uint32_t encoding;
  const void *data;
  size_t length;
  // The bytes from one pixel, row and band of `data` to the next.
  size_t pixel_stride;
  size_t line_stride;
  size_t band_stride;
} ingr_pixels;

// Options for ingr_find_georeferencing. Since 1.1.
typedef struct ingr_georef_options {
  uint32_t size;
  // INGR_GEOREF_* in the order to try them; with a count of 0, all in the order of their values.
  uint32_t source_count;
  const uint32_t *sources;
  // The names in the file's folder, for finding side files in any letter case. With NULL,
  // endings are tried in small letters and in capitals, and the rarer files only if needed.
  const char *const *names;
  size_t name_count;
} ingr_georef_options;

// A point of the upright image, counted from its corner, and where that is in the world.
// Since 1.1.
typedef struct ingr_control_point {
  double column;
  double row;
  double x;
  double y;
  double z;
} ingr_control_point;

// What the header and the side files say together. Only the library makes these, and later
// versions may add fields: pass on the pointer that ingr_find_georeferencing gave, never a copy.
// Since 1.1.
typedef struct ingr_georeferencing {
  // INGR_GEOREF_*: where the geotransform, or else the control points, came from.
  uint32_t source;
  uint32_t has_geotransform;
  double geotransform[6];
  // The side file of `source`, or NULL.
  const char *file;
  // The coordinate system as WKT or as "EPSG:" and a code, or NULL.
  const char *crs;
  const struct ingr_control_point *control_points;
  // Side files that cannot be read, disagree, or are left unused.
  const char *const *warnings;
  uint32_t control_point_count;
  uint32_t warning_count;
  // The first so many warnings are of side files that should have counted, but cannot be read.
  uint32_t fault_count;
  uint32_t has_nodata;
  double nodata;
} ingr_georeferencing;

// Options for ingr_geotiff_open. Since 1.1.
typedef struct ingr_geotiff_options {
  uint32_t size;
  // INGR_YES to show a bi-level image as bytes of grey, with true means for overviews.
  uint32_t gray;
  // INGR_NO for a view without overviews.
  uint32_t overviews;
  // INGR_RESAMPLING_*, for overviews. By default bits keep their ink, grey is averaged, and
  // other images give the nearest pixel.
  uint32_t resampling;
  // From ingr_find_georeferencing; it is copied. With NULL, the header's is used.
  const struct ingr_georeferencing *georeferencing;
  // INGR_YES for BigTIFF even if the file would fit in 4 GiB.
  size_t bigtiff;
} ingr_geotiff_options;

// A design file's units and counts. A master unit, such as a metre, is divided into sub-units, and
// those into units of resolution (UORs). Since 1.1.
typedef struct ingr_design_info {
  uint32_t size;
  uint32_t reference_count;
  // Raster elements in a layout that is not known. They are left out, with a warning.
  uint64_t unknown_count;
  uint32_t subs_per_master;
  // Units of resolution in a sub-unit.
  uint32_t uors_per_sub;
  // Where master coordinates are 0, in UORs.
  double global_origin[3];
  // The names of the master unit and the sub-unit.
  const char *master_name;
  const char *sub_name;
} ingr_design_info;

// A raster file that is attached to a design file. Lengths are in UORs. Since 1.1.
typedef struct ingr_raster_reference {
  uint32_t size;
  // Which image of the raster file it means, as the design file stores it.
  uint32_t image_number;
  // The same as an index for ingr_get_image.
  uint32_t image_index;
  uint16_t raster_id;
  // Bit 0 says that it is displayed, and bit 1 that it is plotted.
  uint16_t flags;
  // INGR_CLASS_*.
  uint32_t raster_class;
  // These five are for the bi-level class.
  uint8_t foreground[3];
  uint8_t background[3];
  uint8_t foreground_is_transparent;
  uint8_t background_is_transparent;
  // Whether the colours are indices into the design file's table.
  uint16_t colors_are_indices;
  // Whether it has a clip polygon, whose layout is not known.
  uint16_t is_clipped;
  // Where the first stored pixel is.
  double origin[3];
  double width;
  double height;
  // A path, a logical name and a colon before a path, or a logical name alone.
  const char *file_specification;
  const char *logical_name;
  const char *description;
} ingr_raster_reference;

// Options for ingr_convert. They mean what those of `ingr convert` do. Since 1.2.
typedef struct ingr_convert_options {
  uint32_t size;
  // INGR_YES to convert only `image`, and not all.
  uint32_t has_image;
  uint32_t image;
  // If not 0, scales down to at most this many pixels each way.
  uint32_t max_size;
  // A part of the upright image; all of it if its width is 0.
  struct ingr_window window;
  // For images that give no resolution.
  uint32_t dpi;
  // INGR_YES for a Cloud Optimized GeoTIFF.
  uint32_t cog;
  // INGR_YES for PDF/A-1b.
  uint32_t pdfa;
  // INGR_YES to read the output back and compare it, before it takes its name.
  uint32_t check;
  // WKT, or "EPSG:" and a code. It overrules the file's.
  const char *crs;
  ingr_progress_fn on_progress;
  void *progress_user;
} ingr_convert_options;

#define INGR_OK 0

// The file system or a callback failed.
#define INGR_ERROR_IO 1

// The file is in none of our formats.
#define INGR_ERROR_NOT_RECOGNIZED 2

// The file is cut short or corrupt.
#define INGR_ERROR_MALFORMED 3

// The file or request is valid, but the format or library cannot do it.
#define INGR_ERROR_UNSUPPORTED 4

// The caller passed something wrong.
#define INGR_ERROR_USAGE 5

// One of ingr_limits, or a limit of the format, was exceeded.
#define INGR_ERROR_LIMIT 6

#define INGR_ERROR_OUT_OF_MEMORY 7

// The progress callback asked to stop.
#define INGR_ERROR_CANCELLED 8

// A bug in the library.
#define INGR_ERROR_INTERNAL 9

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Returns the name of a status, such as "INGR_ERROR_IO". It is static, and never NULL. Since 1.1.
INGR_API const char *ingr_status_name(ingr_status status);

// Returns the library's version as a static string, such as "1.1.0".
INGR_API const char *ingr_version(void);

// Returns the message of this thread's last failure, which is valid until its next one. It is
// never NULL, and a call that succeeds does not clear it.
INGR_API const char *ingr_last_error(void);

// Gives the limits that apply where the caller sets none.
INGR_API ingr_status ingr_get_default_limits(struct ingr_limits *limits);

// Returns the INGR_FORMAT_* of a file from its first INGR_HEAD_LENGTH bytes, or all of a shorter
// one. It is cheap and never warns. It cannot tell a member of an Img RGB set, as
// ingr_identify_path and ingr_identify_io can.
INGR_API uint32_t ingr_identify(const void *head, size_t length);

// Gives the INGR_FORMAT_* of a file on disk. One that is not ours is INGR_FORMAT_NONE, and no
// failure.
INGR_API ingr_status ingr_identify_path(const char *path, uint32_t *format);

// The same through callbacks, of which read_at and get_size are needed. They are closed before it
// returns. `name` is as for ingr_open_io.
INGR_API ingr_status ingr_identify_io(const struct ingr_io *io, const char *name, uint32_t *format);

// Opens a file, reading only its headers and directories. Close it with ingr_close.
INGR_API
ingr_status ingr_open(const char *path,
                      const struct ingr_open_options *options,
                      struct ingr_file **file);

// Opens a file that is in memory. The bytes are not copied: they must stay as they are until the
// file, and any GeoTIFF view of it, is closed. `name`, for messages, may be NULL.
INGR_API
ingr_status ingr_open_memory(const void *bytes,
                             size_t length,
                             const char *name,
                             const struct ingr_open_options *options,
                             struct ingr_file **file);

// Opens a file through callbacks, of which read_at and get_size are needed. `name` appears in
// messages, and the names that open_sibling gets are made from it; it may be NULL.
INGR_API
ingr_status ingr_open_io(const struct ingr_io *io,
                         const char *name,
                         const struct ingr_open_options *options,
                         struct ingr_file **file);

// Closes a file and its images. NULL is allowed.
INGR_API void ingr_close(struct ingr_file *file);

// Gives a file's format, its number of images, and the defects that were found in opening it.
INGR_API ingr_status ingr_get_file_info(const struct ingr_file *file, struct ingr_file_info *info);

// Decodes all images and overviews, and gives INGR_ERROR_MALFORMED if the file has data that none
// of them accounts for, as after damage to a line count or a link. A copy lacks that data, so call
// this before replacing the file by a copy. Damaged pixels are no failure here. Since 1.2.
INGR_API ingr_status ingr_check_unused_data(const struct ingr_file *file);

// Gives one of a file's images, which is valid until ingr_close.
INGR_API
ingr_status ingr_get_image(const struct ingr_file *file,
                           uint32_t index,
                           const struct ingr_image **image);

// Describes an Intergraph data type. Fails for a code that the guide does not list.
INGR_API ingr_status ingr_get_type_info(uint32_t data_type, struct ingr_type_info *info);

// Returns the Intergraph data type that a file name's extension stands for, or 0.
INGR_API uint32_t ingr_type_for_name(const char *name, uint32_t band_count);

// Gives an image's size, bands, palette and header.
INGR_API
ingr_status ingr_get_image_info(const struct ingr_image *image,
                                struct ingr_image_info *info);

// Describes the full resolution or an overview, in an INGR_FRAME_*.
INGR_API
ingr_status ingr_get_level_info(const struct ingr_image *image,
                                uint32_t level,
                                uint32_t frame,
                                struct ingr_level_info *info);

// Gives the window that a tile covers, in an INGR_FRAME_*. Tiles are numbered in stored order, and
// cropped at the edges.
INGR_API
ingr_status ingr_get_tile_window(const struct ingr_image *image,
                                 uint32_t level,
                                 uint32_t frame,
                                 uint64_t tile,
                                 struct ingr_window *window);

// Gives the bytes that a buffer needs for `width` x `height` pixels, read with these options.
INGR_API
ingr_status ingr_get_buffer_length(const struct ingr_image *image,
                                   uint32_t width,
                                   uint32_t height,
                                   const struct ingr_read_options *options,
                                   size_t *length);

// Reads a window, which must lie inside the level. Damage fails only the reads that need the
// damaged tile or lines.
INGR_API
ingr_status ingr_read_window(const struct ingr_image *image,
                             const struct ingr_window *window,
                             const struct ingr_read_options *options,
                             void *buffer,
                             size_t length);

// Reads `count` whole rows, starting at row `first`.
INGR_API
ingr_status ingr_read_lines(const struct ingr_image *image,
                            uint32_t first,
                            uint32_t count,
                            const struct ingr_read_options *options,
                            void *buffer,
                            size_t length);

// Reads the window that ingr_get_tile_window gives.
INGR_API
ingr_status ingr_read_tile(const struct ingr_image *image,
                           uint64_t tile,
                           const struct ingr_read_options *options,
                           void *buffer,
                           size_t length);

// Reads a region, or with NULL the whole level, scaled to `width` x `height`. Pieces of a scaled
// picture, read as regions of their own, fit together without seams.
INGR_API
ingr_status ingr_read_scaled(const struct ingr_image *image,
                             const struct ingr_region *region,
                             uint32_t width,
                             uint32_t height,
                             const struct ingr_read_options *options,
                             void *buffer,
                             size_t length);

// What a viewer needs: reads a region of the full resolution, or with NULL all of it, scaled to
// `width` x `height`, from the level that ingr_get_best_level gives; the options' level must be 0.
// The region may overhang the image: output pixels whose centre lies outside are 0, and so
// transparent as RGBA. A bi-level image is averaged from its full resolution. Since 1.1.
INGR_API
ingr_status ingr_read_region(const struct ingr_image *image,
                             const struct ingr_region *region,
                             uint32_t width,
                             uint32_t height,
                             const struct ingr_read_options *options,
                             void *buffer,
                             size_t length);

// Gives the smallest level that has enough pixels for a picture `reduction` times smaller than the
// image. With an INGR_RESAMPLING_* other than AUTO, only overviews that were made so count.
// Since 1.1.
INGR_API
ingr_status ingr_get_best_level(const struct ingr_image *image,
                                double reduction,
                                uint32_t resampling,
                                uint32_t *level);

// Returns how many overviews an image of this size usually has. They are 2, 4, 8 and so on times
// smaller, rounded up, down to the first that fits in 256 x 256. Since 1.1.
INGR_API uint32_t ingr_pyramid_count(uint32_t width, uint32_t height);

// Gives the sample value, 0 or 1, of a bi-level image's ink; see INGR_INK_AUTO. Finding it may
// take a pass over the file. Since 1.1.
INGR_API ingr_status ingr_get_ink(const struct ingr_image *image, uint32_t *value);

// Gives the length of a tile's bytes as stored. An untiled level is tile 0. A tile of one colour,
// which is stored without bytes, gives 0.
INGR_API
ingr_status ingr_get_compressed_length(const struct ingr_image *image,
                                       uint32_t level,
                                       uint64_t tile,
                                       uint64_t *length);

// Fills the buffer with a tile's bytes as stored, from `offset` on.
INGR_API
ingr_status ingr_read_compressed(const struct ingr_image *image,
                                 uint32_t level,
                                 uint64_t tile,
                                 uint64_t offset,
                                 void *buffer,
                                 size_t length);

// Decodes all of the options' level, and fails with the first damage; ingr_list_damage has all.
INGR_API
ingr_status ingr_verify(const struct ingr_image *image,
                        const struct ingr_read_options *options);

// Calls `visit` for the damage that salvaging reads and ingr_verify have found so far. With
// salvage on, these are exactly the pixels that reads fill with background.
INGR_API
ingr_status ingr_list_damage(const struct ingr_image *image,
                             uint32_t level,
                             uint32_t frame,
                             ingr_damage_fn visit,
                             void *user);

// Describes a copy of an image in a file of an INGR_FORMAT_*, by default its own. In its own
// format this keeps header fields, data type, orientation, tiles, overviews, packets and
// application blocks. Clear has_geotransform, or dpi and microns, to leave those out of the copy.
// The spec points into the image, so keep its file open until ingr_writer_begin_image has
// returned.
INGR_API
ingr_status ingr_get_image_spec(const struct ingr_image *image,
                                uint32_t format,
                                struct ingr_image_spec *spec);

// Starts a file. Until ingr_writer_finish succeeds, whatever is at `path` stays as it is. Close
// the writer with ingr_writer_close.
INGR_API
ingr_status ingr_writer_open(const char *path,
                             const struct ingr_write_options *options,
                             struct ingr_writer **writer);

// Starts a file in memory, which ingr_writer_get_memory gives at the end. `name` appears in
// messages, and its extension chooses the format and data type as a path's would; it may be NULL.
INGR_API
ingr_status ingr_writer_open_memory(const char *name,
                                    const struct ingr_write_options *options,
                                    struct ingr_writer **writer);

// Writes to an empty file through callbacks, of which write_at is needed, and read_at too for
// overviews. `name` is as for ingr_writer_open_memory.
INGR_API
ingr_status ingr_writer_open_io(const struct ingr_io *io,
                                const char *name,
                                const struct ingr_write_options *options,
                                struct ingr_writer **writer);

// Ends the previous image, if any, and starts one. The spec and all that it points to are copied.
INGR_API
ingr_status ingr_writer_begin_image(struct ingr_writer *writer,
                                    const struct ingr_image_spec *spec);

// Writes the next `count` stored lines, which in the default orientation are upright rows.
INGR_API
ingr_status ingr_writer_write_lines(struct ingr_writer *writer,
                                    uint32_t count,
                                    const struct ingr_pixels *pixels);

// Gives the upright window to pass to ingr_writer_write_upright next; all zero when the image is
// complete. A loop over these two calls writes any orientation from upright pixels.
INGR_API
ingr_status ingr_writer_next_window(struct ingr_writer *writer,
                                    struct ingr_window *window);

// Writes an upright window that makes up the next stored lines.
INGR_API
ingr_status ingr_writer_write_upright(struct ingr_writer *writer,
                                      const struct ingr_window *window,
                                      const struct ingr_pixels *pixels);

// Gives the number of tiles of the current image; 0 if it is untiled.
INGR_API ingr_status ingr_writer_get_tile_count(struct ingr_writer *writer, uint64_t *count);

// Gives the window that a tile of the current image covers, in an INGR_FRAME_*.
INGR_API
ingr_status ingr_writer_get_tile_window(struct ingr_writer *writer,
                                        uint32_t frame,
                                        uint64_t tile,
                                        struct ingr_window *window);

// Writes the pixels of a tile's window. Tiles may come in any order, each once, and do not mix
// with lines in one image.
INGR_API
ingr_status ingr_writer_write_tile(struct ingr_writer *writer,
                                   uint32_t frame,
                                   uint64_t tile,
                                   const struct ingr_pixels *pixels);

// Writes a tile's bytes as they are to be stored, such as ingr_read_compressed gives them; an
// untiled image is tile 0. They are decoded first, and refused if they do not make the tile in the
// image's coding. This mixes with ingr_writer_write_tile, which a tile of one colour needs. For
// JPEG, give the spec the jpeg_factor that the bytes have. Since 1.1.
INGR_API
ingr_status ingr_writer_write_compressed(struct ingr_writer *writer,
                                         uint64_t tile,
                                         const void *bytes,
                                         size_t length);

// Writes all the pixels of the current image from one of the same size and sample types. Where
// both have the same coding, orientation and tiles, sound data is copied as coded bytes, so JPEG
// loses nothing; if JPEG has to be encoded again, there is a warning. `on_progress` may be NULL.
INGR_API
ingr_status ingr_writer_copy_pixels(struct ingr_writer *writer,
                                    const struct ingr_image *source,
                                    ingr_progress_fn on_progress,
                                    void *user);

// Adds a copy of an image, keeping all that ingr_get_image_spec keeps. `on_progress` may be NULL.
INGR_API
ingr_status ingr_writer_copy_image(struct ingr_writer *writer,
                                   const struct ingr_image *source,
                                   ingr_progress_fn on_progress,
                                   void *user);

// Completes the current image and builds its overviews. Calling this is needed only to follow or
// cancel that work. `on_progress` may be NULL.
INGR_API
ingr_status ingr_writer_end_image(struct ingr_writer *writer,
                                  ingr_progress_fn on_progress,
                                  void *user);

// Completes the file and lets it appear under its name. The writer must still be closed.
INGR_API ingr_status ingr_writer_finish(struct ingr_writer *writer);

// Gives the file that a writer from ingr_writer_open_memory has finished. The bytes are valid
// until ingr_writer_close.
INGR_API
ingr_status ingr_writer_get_memory(struct ingr_writer *writer,
                                   const void **bytes,
                                   size_t *length);

// Closes a writer, abandoning the file if it is not finished. NULL is allowed.
INGR_API void ingr_writer_close(struct ingr_writer *writer);

// Opens one image of a file for editing; close it with ingr_editor_close. The editor keeps to this
// file wherever it is moved, and locks it: a second editor, in any process, fails with
// INGR_ERROR_IO, and so does a writer that would replace the file.
INGR_API
ingr_status ingr_editor_open(const char *path,
                             uint32_t image,
                             const struct ingr_open_options *options,
                             struct ingr_editor **editor);

// The same through callbacks, of which read_at, get_size and write_at are needed. Keeping other
// editors out is up to the caller. `name`, for messages, may be NULL.
INGR_API
ingr_status ingr_editor_open_io(const struct ingr_io *io,
                                const char *name,
                                uint32_t image,
                                const struct ingr_open_options *options,
                                struct ingr_editor **editor);

// Gives the header with the changes so far.
INGR_API ingr_status ingr_editor_get_header(struct ingr_editor *editor, struct ingr_header *header);

// Sets all header fields but the derived ones. Start from what ingr_editor_get_header gives.
INGR_API
ingr_status ingr_editor_set_header(struct ingr_editor *editor,
                                   const struct ingr_header *header);

// Sets one header field from text, named as in ingr_image_info.fields. Derived ones are left
// alone.
INGR_API
ingr_status ingr_editor_set_field(struct ingr_editor *editor,
                                  const char *name,
                                  const char *value);

// Sets the geotransform of the upright image, or with NULL removes it.
INGR_API
ingr_status ingr_editor_set_geotransform(struct ingr_editor *editor,
                                         const double *geotransform);

// Sets the resolution in one unit, the other being 0; with both 0 it is removed.
INGR_API
ingr_status ingr_editor_set_resolution(struct ingr_editor *editor,
                                       uint32_t dpi,
                                       uint32_t microns);

// Sets a colour table of an INGR_COLOR_TABLE_* kind from `count` colours, each red, green and
// blue, or with a count of 0 removes it. If the header has no room, the commit writes the file
// anew, which needs a path and a file of one image.
INGR_API
ingr_status ingr_editor_set_palette(struct ingr_editor *editor,
                                    const uint8_t *palette,
                                    uint32_t count,
                                    uint32_t kind);

// Gives the window that a tile covers, in an INGR_FRAME_*.
INGR_API
ingr_status ingr_editor_get_tile_window(struct ingr_editor *editor,
                                        uint32_t frame,
                                        uint64_t tile,
                                        struct ingr_window *window);

// Replaces the pixels of a tile's window, given in the image's own sample type.
INGR_API
ingr_status ingr_editor_write_tile(struct ingr_editor *editor,
                                   uint32_t frame,
                                   uint64_t tile,
                                   const struct ingr_pixels *pixels);

// Replaces a tile by bytes that are coded already, as ingr_writer_write_compressed takes them.
// Since 1.1.
INGR_API
ingr_status ingr_editor_write_compressed(struct ingr_editor *editor,
                                         uint64_t tile,
                                         const void *bytes,
                                         size_t length);

// Makes the changes part of the file, and brings its overviews up to date. Files opened before
// this must be opened again to see them.
INGR_API ingr_status ingr_editor_commit(struct ingr_editor *editor);

// Closes an editor, dropping what is not committed. NULL is allowed.
INGR_API void ingr_editor_close(struct ingr_editor *editor);

// Picks an image's world file from the names in its folder: for a.cit that is a.ciw, a.ctw,
// a.citw, a.wld or a.cit.wld, in this order and in any letter case. Gives its index in `names`, or
// `count` if there is none.
INGR_API
ingr_status ingr_find_world_file(const char *image_path,
                                 const char *const *names,
                                 size_t count,
                                 size_t *index);

// Gives the geotransform from a world file's bytes: UTF-8 or UTF-16, with decimal points or
// commas.
INGR_API ingr_status ingr_parse_world_file(const void *bytes, size_t length, double *geotransform);

// Converts a geotransform in place to `to_frame`, an INGR_FRAME_*, from the other frame. The image
// is stored in `orientation`, and `width` and `height` are its upright size.
INGR_API
ingr_status ingr_convert_geotransform(double *geotransform,
                                      uint32_t to_frame,
                                      uint32_t orientation,
                                      uint32_t width,
                                      uint32_t height);

// Finds the upright image's georeferencing in its header and side files, and its coordinate system
// in those or in a .prj. Finding none is no failure: `source` is then INGR_GEOREF_NONE. With
// callbacks, side files are opened through open_sibling. Free the result with
// ingr_georeferencing_close; it may outlive the file. Since 1.1.
INGR_API
ingr_status ingr_find_georeferencing(const struct ingr_image *image,
                                     const struct ingr_georef_options *options,
                                     const struct ingr_georeferencing **found);

// Gives 0 if the coordinate system is too long or too unusual for a GeoTIFF, so that a view from
// ingr_geotiff_open lacks it; else 1, also if there is none. Since 1.2.
INGR_API
ingr_status ingr_geotiff_holds_crs(const struct ingr_georeferencing *found,
                                   uint32_t *holds);

// Gives the INGR_GEOREF_FLAG_* that apply, combined by OR. They tell a program that also reads the
// .aux.xml itself where our result differs from GDAL's reading. Since 1.2.
INGR_API
ingr_status ingr_get_georef_flags(const struct ingr_georeferencing *found,
                                  uint32_t *flags);

// Frees what ingr_find_georeferencing gave. NULL is allowed. Since 1.1.
INGR_API void ingr_georeferencing_close(const struct ingr_georeferencing *found);

// Makes a view of an image; close it with ingr_geotiff_close. Since 1.1.
INGR_API
ingr_status ingr_geotiff_open(const struct ingr_image *image,
                              const struct ingr_geotiff_options *options,
                              struct ingr_geotiff **view);

// Gives the length of the GeoTIFF, in bytes. Since 1.1.
INGR_API ingr_status ingr_geotiff_get_length(const struct ingr_geotiff *view, uint64_t *length);

// Fills the buffer with the GeoTIFF's bytes from `offset` on. `count` receives how many there
// were, which is less than `length` only at the end. Since 1.1.
INGR_API
ingr_status ingr_geotiff_read(const struct ingr_geotiff *view,
                              uint64_t offset,
                              void *buffer,
                              size_t length,
                              size_t *count);

// Closes a view. NULL is allowed. Since 1.1.
INGR_API void ingr_geotiff_close(struct ingr_geotiff *view);

// Reads a design file; close it with ingr_design_close. Of the options, these count:
// text_encoding, on_warning, salvage for a file that is cut short, and the limit image_count on
// raster elements. A version 8 file gives INGR_ERROR_UNSUPPORTED. Since 1.1.
INGR_API
ingr_status ingr_design_open(const char *path,
                             const struct ingr_open_options *options,
                             struct ingr_design **design);

// The same through callbacks, of which only read_at is needed. They are closed before it returns.
// `name`, for messages, may be NULL. ingr_design_resolve knows no folder for such a file.
// Since 1.1.
INGR_API
ingr_status ingr_design_open_io(const struct ingr_io *io,
                                const char *name,
                                const struct ingr_open_options *options,
                                struct ingr_design **design);

// Gives the design file's units, and how many raster references it has. Since 1.1.
INGR_API
ingr_status ingr_design_get_info(const struct ingr_design *design,
                                 struct ingr_design_info *info);

// Describes one raster reference. `index` is below ingr_design_info.reference_count. Since 1.1.
INGR_API
ingr_status ingr_design_get_reference(const struct ingr_design *design,
                                      uint32_t index,
                                      struct ingr_raster_reference *reference);

// Puts the path of a reference's file into `path`, or an empty one if it is not found. It is
// sought through the logical names, each with a folder or a file as its value; by its complete
// path, if that is local and named like an Intergraph raster; and then beside the design file, in
// any letter case. Nothing is opened, and the environment is never asked. If the path and the zero
// after it do not fit in `length` bytes, the call gives INGR_ERROR_USAGE. Since 1.1.
INGR_API
ingr_status ingr_design_resolve(const struct ingr_design *design,
                                uint32_t index,
                                const struct ingr_field *logical_names,
                                size_t name_count,
                                char *path,
                                size_t length);

// Gives the geotransform of the upright `image` as a reference attaches it, in master units. As
// the guide says, the first stored pixel is at the lower left and stored lines run upwards,
// whatever the raster's orientation. Since 1.1.
INGR_API
ingr_status ingr_design_get_placement(const struct ingr_design *design,
                                      uint32_t index,
                                      const struct ingr_image *image,
                                      double *geotransform);

// Converts a geotransform in place from UORs, as a raster's header has it, to master units.
// Since 1.1.
INGR_API
ingr_status ingr_design_to_master_units(const struct ingr_design *design,
                                        double *geotransform);

// Closes a design file. NULL is allowed. Since 1.1.
INGR_API void ingr_design_close(struct ingr_design *design);

// Limits the bytes of decoded pixels that all open files keep together; 0 brings back the default.
// The least recently used go first. Each file also keeps to its own cache_bytes. Since 1.2.
INGR_API void ingr_set_cache_limit(uint64_t bytes);

// Returns the limit on all caches, in bytes. By default it is 256 MiB, which a file that is opened
// with a larger cache_bytes may exceed. Since 1.2.
INGR_API uint64_t ingr_get_cache_limit(void);

// Returns the bytes that the caches of all open files hold now. Since 1.2.
INGR_API uint64_t ingr_get_cache_usage(void);

// Writes the file as `ingr convert` does, in the format that the path's ending names: .tif, .pdf,
// .png or one of ours. A file that is there is replaced, but only by a complete one, and its side
// files stay, with a warning. Warnings go to the callback that the file was opened with.
// Since 1.2.
INGR_API
ingr_status ingr_convert(const struct ingr_file *file,
                         const char *path,
                         const struct ingr_convert_options *options);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* INGR_H */
