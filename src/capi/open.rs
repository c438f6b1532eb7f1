//! Identifying, opening and closing files.

use std::ffi::{CString, c_char, c_void};
use std::sync::Arc;

use super::constants::*;
use super::pointers::{
    self, Growable, array, get, name_or, put, put_new, read_options, release, write_struct,
};
use crate::capi::callbacks::{HostFile, ingr_io, ingr_warning_fn, warning_handler};
use crate::capi::image::ingr_image;
use crate::capi::status::{guard, ingr_status, message};
use crate::error::{Result, error};
use crate::io::{Bytes, Source};
use crate::{File, Format, Limits, OpenOptions};

/// The bytes from the start of a file that ingr_identify wants.
pub const INGR_HEAD_LENGTH: usize = 1024;
const _: () = assert!(INGR_HEAD_LENGTH == Format::HEAD_LEN);

/// Ceilings on what a file may claim. 0 keeps a default; ingr_get_default_limits gives those.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_limits {
    pub size: u32,
    /// Bands of one image.
    pub band_count: u32,
    /// Pixels in one stored line.
    pub line_width: u64,
    /// Stored lines in one image.
    pub line_count: u64,
    /// Pixels along the side of a tile.
    pub tile_size: u64,
    /// Tiles in one image or overview.
    pub tile_count: u64,
    pub image_count: u64,
    pub overview_count: u64,
    pub packet_count: u64,
    /// Bytes that one compressed (.Z) file may unpack to.
    pub unpacked_bytes: u64,
    /// Bytes that one open file may hold: directories, indexes, cache and decoding buffers.
    pub memory_bytes: u64,
}

unsafe impl Growable for ingr_limits {}

pub(super) unsafe fn limits_from(limits: *const ingr_limits) -> Result<Limits> {
    let (given, default) = (read_options(limits, "limits")?, Limits::default());
    let or = |given: u64, default: u64| if given == 0 { default } else { given };
    Ok(Limits {
        band_count: or(given.band_count.into(), default.band_count),
        line_width: or(given.line_width, default.line_width),
        line_count: or(given.line_count, default.line_count),
        tile_size: or(given.tile_size, default.tile_size),
        tile_count: or(given.tile_count, default.tile_count),
        image_count: or(given.image_count, default.image_count),
        overview_count: or(given.overview_count, default.overview_count),
        packet_count: or(given.packet_count, default.packet_count),
        unpacked_bytes: or(given.unpacked_bytes, default.unpacked_bytes),
        memory_bytes: or(given.memory_bytes, default.memory_bytes),
    })
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_open_options {
    pub size: u32,
    /// Threads for decoding, counting the caller's.
    pub threads: u32,
    /// INGR_YES to fill what cannot be decoded with background, instead of failing the read.
    /// ingr_list_damage then tells where.
    pub salvage: u32,
    /// INGR_YES or INGR_NO: whether types 3 and 4 are unsigned. By default only those that this
    /// library wrote as such are.
    pub unsigned_samples: u32,
    /// 8 or 16: the sample size of type 10. By default the colour table and the maximum tell.
    pub type10_bits: u32,
    /// A JPEG quantisation factor to use instead of what the file says.
    pub jpeg_factor: u32,
    /// INGR_YES to take the origin as a pixel's centre, as GDAL's former driver wrote it.
    pub origin_is_pixel_center: u32,
    /// INGR_BYTE_ORDER_*, for RLA's floats. By default it is detected from the values.
    pub rla_float_order: u32,
    /// The most decoded pixels to keep; 64 MiB by default, and 1 keeps none.
    pub cache_bytes: u64,
    /// May be NULL.
    pub limits: *const ingr_limits,
    pub on_warning: ingr_warning_fn,
    pub warning_user: *mut c_void,
    /// The code page of header text, such as "CP1250" or "CP852"; also for what an editor sets.
    /// With NULL it is UTF-8 where that is valid, and else Latin-1.
    pub text_encoding: *const c_char,
    /// INGR_YES or INGR_NO, as are the next four; by default the data tells, with a warning where
    /// it cannot. Whether type 28 is padded to a word, and fax tiles at the edge to 32 pixels.
    pub padded_lines: u32,
    /// Whether lines have headers.
    pub line_headers: u32,
    /// Whether the header's numbers, and float samples, are VAX and not IEEE.
    pub vax_numbers: u32,
    /// Whether the header's strings start with their length.
    pub counted_strings: u32,
    /// Whether type 26 has the run length in the high bits of a word.
    pub type26_length_high: u32,
    /// INGR_NO to scale JPEG from all its pixels, and not from its reduced levels.
    pub jpeg_levels: u32,
    /// INGR_INK_*: the colour that INGR_RESAMPLING_INK keeps.
    pub ink: u32,
    /// INGR_YES to leave samples of the value `nodata` out of scaled pixels and edited overviews.
    pub has_nodata: u32,
    pub nodata: f64,
}

unsafe impl Growable for ingr_open_options {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, text_encoding);
}

/// A 16-bit value for which 0 means none.
pub(super) fn optional_u16(value: u32, name: &str) -> Result<Option<u16>> {
    let value = u16::try_from(value).map_err(|_| error!(Usage, "{name} cannot be {value}"))?;
    Ok(Some(value).filter(|&value| value > 0))
}

pub(super) unsafe fn open_options_from(options: *const ingr_open_options) -> Result<OpenOptions> {
    let given = read_options(options, "options")?;
    let mut options = OpenOptions {
        limits: limits_from(given.limits)?,
        threads: given.threads as usize,
        salvage: is_on(given.salvage),
        on_warning: warning_handler(given.on_warning, given.warning_user),
        rla_float_order: BYTE_ORDERS.value(given.rla_float_order)?,
        text_encoding: pointers::text_encoding(given.text_encoding)?,
        jpeg_levels: CHOICES.value(given.jpeg_levels)?.unwrap_or(true),
        ink: INKS.value(given.ink)?,
        nodata: is_on(given.has_nodata).then_some(given.nodata),
        ..OpenOptions::default()
    };
    if given.cache_bytes > 0 {
        options.cache_bytes = given.cache_bytes;
    }
    options.intergraph.unsigned = CHOICES.value(given.unsigned_samples)?;
    options.intergraph.jpeg_factor = optional_u16(given.jpeg_factor, "jpeg_factor")?;
    options.intergraph.origin_is_pixel_center = is_on(given.origin_is_pixel_center);
    options.intergraph.padded_lines = CHOICES.value(given.padded_lines)?;
    options.intergraph.line_headers = CHOICES.value(given.line_headers)?;
    options.intergraph.vax_numbers = CHOICES.value(given.vax_numbers)?;
    options.intergraph.counted_strings = CHOICES.value(given.counted_strings)?;
    options.intergraph.type26_length_high = CHOICES.value(given.type26_length_high)?;
    options.intergraph.type10_is_16_bit = match given.type10_bits {
        0 => None,
        bits @ (8 | 16) => Some(bits == 16),
        bits => return Err(error!(Usage, "type10_bits is 8 or 16, not {bits}")),
    };
    Ok(options)
}

/// An open file of any format.
pub struct ingr_file {
    pub(super) file: Arc<File>,
    images: Vec<ingr_image>,
    defects: Vec<CString>,
    defect_pointers: Vec<*const c_char>,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_file_info {
    pub size: u32,
    /// INGR_FORMAT_*.
    pub format: u32,
    /// At least 1.
    pub image_count: u32,
    pub defect_count: u32,
    /// Messages about damage that puts part of the file out of reach, such as a broken chain of
    /// images. The rest reads as usual.
    pub defects: *const *const c_char,
}

unsafe impl Growable for ingr_file_info {}

fn handle(file: File) -> ingr_file {
    let file = Arc::new(file);
    let defects: Vec<CString> =
        file.defects().iter().map(|defect| message(&defect.to_string())).collect();
    ingr_file {
        images: (0..file.images().len())
            .map(|index| ingr_image::new(file.clone(), index))
            .collect(),
        defect_pointers: defects.iter().map(|defect| defect.as_ptr()).collect(),
        defects,
        file,
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_default_limits(limits: *mut ingr_limits) -> ingr_status {
    let Limits {
        line_width,
        line_count,
        tile_size,
        tile_count,
        image_count,
        overview_count,
        packet_count,
        band_count,
        unpacked_bytes,
        memory_bytes,
    } = Limits::default();
    let band_count = band_count as u32;
    let defaults = ingr_limits {
        size: 0,
        band_count,
        line_width,
        line_count,
        tile_size,
        tile_count,
        image_count,
        overview_count,
        packet_count,
        unpacked_bytes,
        memory_bytes,
    };
    guard(|| write_struct(limits, "limits", defaults))
}

/// Returns the INGR_FORMAT_* of a file from its first bytes: cheap, strict and silent. It cannot
/// tell a member of an Img RGB set; the next two functions can.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_identify(head: *const c_void, length: usize) -> u32 {
    let mut format = None;
    guard(|| {
        format = array(head.cast::<u8>(), length, "head").ok().and_then(Format::identify);
        Ok(())
    });
    FORMATS.code(format)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_identify_path(path: *const c_char, format: *mut u32) -> ingr_status {
    guard(|| {
        put(format, "format", FORMATS.code(Format::identify_path(pointers::path(path, "path")?)?))
    })
}

/// `name` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_identify_io(
    io: *const ingr_io,
    name: *const c_char,
    format: *mut u32,
) -> ingr_status {
    guard(|| {
        let source: Arc<dyn Source> = HostFile::new(io, &["read_at", "get_size"])?;
        put(
            format,
            "format",
            FORMATS.code(Format::identify_source(&source, name_or(name, "(callbacks)")?)?),
        )
    })
}

/// Opens a file, reading only its headers and directories.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_open(
    path: *const c_char,
    options: *const ingr_open_options,
    file: *mut *mut ingr_file,
) -> ingr_status {
    guard(|| {
        put_new(file, "file", || {
            File::open_with(pointers::path(path, "path")?, &open_options_from(options)?).map(handle)
        })
    })
}

/// The bytes are not copied, and must stay as they are until ingr_close. `name`, for messages,
/// may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_open_memory(
    bytes: *const c_void,
    length: usize,
    name: *const c_char,
    options: *const ingr_open_options,
    file: *mut *mut ingr_file,
) -> ingr_status {
    guard(|| {
        put_new(file, "file", || {
            let source = Arc::new(Bytes(array(bytes.cast::<u8>(), length, "bytes")?));
            File::from_source(source, name_or(name, "(memory)")?, &open_options_from(options)?)
                .map(handle)
        })
    })
}

/// `name` appears in messages and leads to the other files of a set; it may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_open_io(
    io: *const ingr_io,
    name: *const c_char,
    options: *const ingr_open_options,
    file: *mut *mut ingr_file,
) -> ingr_status {
    guard(|| {
        let source = HostFile::new(io, &["read_at", "get_size"]);
        put_new(file, "file", || {
            File::from_source(source?, name_or(name, "(callbacks)")?, &open_options_from(options)?)
                .map(handle)
        })
    })
}

/// Closes a file and its images. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_close(file: *mut ingr_file) {
    release(file)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_file_info(
    file: *const ingr_file,
    info: *mut ingr_file_info,
) -> ingr_status {
    guard(|| {
        let file = get(file, "file")?;
        let filled = ingr_file_info {
            size: 0,
            format: FORMATS.code(Some(file.file.format())),
            image_count: file.images.len() as u32,
            defect_count: file.defects.len() as u32,
            defects: pointers::or_null(&file.defect_pointers),
        };
        write_struct(info, "info", filled)
    })
}

/// Decodes all images and overviews, and gives INGR_ERROR_MALFORMED if the file has data that none
/// of them accounts for, as after damage to a line count or a link. A copy lacks that data, so ask
/// before one takes the file's place. Damaged pixels are no failure here. Since 1.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_check_unused_data(file: *const ingr_file) -> ingr_status {
    guard(|| get(file, "file")?.file.check_unused_data())
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_image(
    file: *const ingr_file,
    index: u32,
    image: *mut *const ingr_image,
) -> ingr_status {
    guard(|| {
        put(image, "image", std::ptr::null())?;
        let file = get(file, "file")?;
        file.file.image(index as usize)?;
        put(image, "image", &raw const file.images[index as usize])
    })
}
