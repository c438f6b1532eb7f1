//! Identifying, opening and closing files.

use std::ffi::{c_char, c_void};
use std::sync::Arc;

use super::constants::*;
use super::pointers::{
    self, Growable, TextArray, array, get, name_or, put, put_new, read_options, release,
    write_struct,
};
use crate::capi::callbacks::{HostFile, ingr_io, ingr_warning_fn, warning_handler};
use crate::capi::image::ingr_image;
use crate::capi::limits::{ingr_limits, limits_from};
use crate::capi::status::{guard, ingr_status, message};
use crate::error::{Result, error};
use crate::io::{Bytes, Source};
use crate::{File, Format, OpenOptions};

/// How many bytes from the start of a file ingr_identify needs.
pub const INGR_HEAD_LENGTH: usize = 1024;
const _: () = assert!(INGR_HEAD_LENGTH == Format::HEAD_LEN);

/// Options for opening a file, an editor or a design file. They are copied.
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
    /// The most bytes of decoded pixels to keep; 64 MiB by default, and 1 keeps none.
    pub cache_bytes: u64,
    /// May be NULL.
    pub limits: *const ingr_limits,
    /// May be NULL. It is called during reads too, so `warning_user` must outlive the handle.
    pub on_warning: ingr_warning_fn,
    pub warning_user: *mut c_void,
    /// The code page of header text, such as "CP1250" or "CP852"; also for what an editor sets.
    /// With NULL it is UTF-8 where that is valid, and else Latin-1. Since 1.1.
    pub text_encoding: *const c_char,
    /// Whether type 28 is padded to a word, and fax tiles at the edge to 32 pixels. This and the
    /// next four are INGR_YES or INGR_NO. By default they are guessed from the data, with a warning
    /// if that is in doubt. Since 1.1.
    pub padded_lines: u32,
    /// Whether lines have headers. Since 1.1.
    pub line_headers: u32,
    /// Whether the header's numbers, and float samples, are VAX and not IEEE. Since 1.1.
    pub vax_numbers: u32,
    /// Whether the header's strings start with their length. Since 1.1.
    pub counted_strings: u32,
    /// Whether type 26 has the run length in the high bits of a word. Since 1.1.
    pub type26_length_high: u32,
    /// INGR_NO to scale JPEG from all its pixels, and not to decode it at a reduced size.
    /// Since 1.1.
    pub jpeg_levels: u32,
    /// INGR_INK_*: the colour that INGR_RESAMPLING_INK keeps. Since 1.1.
    pub ink: u32,
    /// INGR_YES if `nodata` is given. Since 1.1.
    pub has_nodata: u32,
    /// Samples of this value are left out of scaled pixels and of edited overviews. Since 1.1.
    pub nodata: f64,
}

unsafe impl Growable for ingr_open_options {
    const FIRST_SIZE: usize = std::mem::offset_of!(Self, text_encoding);
}

/// A 16-bit value for which 0 means none.
pub(super) fn optional_u16(value: u32, name: &str) -> Result<Option<u16>> {
    let value = u16::try_from(value).map_err(|_| error!(Usage, "{name} cannot be {value}"))?;
    Ok((value > 0).then_some(value))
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
        8 => Some(false),
        16 => Some(true),
        bits => return Err(error!(Usage, "type10_bits is 8 or 16, not {bits}")),
    };
    Ok(options)
}

/// An open file of any format. Close it with ingr_close.
pub struct ingr_file {
    pub(super) file: Arc<File>,
    images: Vec<ingr_image>,
    defects: TextArray,
}

impl ingr_file {
    fn new(file: File) -> Self {
        let file = Arc::new(file);
        let defects =
            TextArray::new(file.defects().iter().map(|defect| message(&defect.to_string())));
        let image_count = file.images().len();
        let images = (0..image_count).map(|index| ingr_image::new(file.clone(), index)).collect();
        Self { file, images, defects }
    }
}

/// Describes a file as a whole.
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

/// Returns the INGR_FORMAT_* of a file from its first INGR_HEAD_LENGTH bytes, or all of a shorter
/// one. It is cheap and never warns. It cannot tell a member of an Img RGB set, as
/// ingr_identify_path and ingr_identify_io can.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_identify(head: *const c_void, length: usize) -> u32 {
    let mut format = None;
    guard(|| {
        format = array(head.cast::<u8>(), length, "head").ok().and_then(Format::identify);
        Ok(())
    });
    FORMATS.code(format)
}

/// Gives the INGR_FORMAT_* of a file on disk. One that is not ours is INGR_FORMAT_NONE, and no
/// failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_identify_path(path: *const c_char, format: *mut u32) -> ingr_status {
    guard(|| {
        let path = pointers::path(path, "path")?;
        let found = Format::identify_path(path)?;
        put(format, "format", FORMATS.code(found))
    })
}

/// The same through callbacks, of which read_at and get_size are needed. They are closed before it
/// returns. `name` is as for ingr_open_io.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_identify_io(
    io: *const ingr_io,
    name: *const c_char,
    format: *mut u32,
) -> ingr_status {
    guard(|| {
        let source: Arc<dyn Source> = HostFile::new(io, &["read_at", "get_size"])?;
        let name = name_or(name, "(callbacks)")?;
        let found = Format::identify_source(&source, name)?;
        put(format, "format", FORMATS.code(found))
    })
}

/// Opens a file, reading only its headers and directories. Close it with ingr_close.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_open(
    path: *const c_char,
    options: *const ingr_open_options,
    file: *mut *mut ingr_file,
) -> ingr_status {
    guard(|| {
        put_new(file, "file", || {
            let path = pointers::path(path, "path")?;
            let options = open_options_from(options)?;
            File::open_with(path, &options).map(ingr_file::new)
        })
    })
}

/// Opens a file that is in memory. The bytes are not copied: they must stay as they are until the
/// file, and any GeoTIFF view of it, is closed. `name`, for messages, may be NULL.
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
            let bytes = array(bytes.cast::<u8>(), length, "bytes")?;
            let name = name_or(name, "(memory)")?;
            let options = open_options_from(options)?;
            File::from_source(Arc::new(Bytes(bytes)), name, &options).map(ingr_file::new)
        })
    })
}

/// Opens a file through callbacks, of which read_at and get_size are needed. `name` appears in
/// messages, and the names that open_sibling gets are made from it; it may be NULL.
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
            let source = source?;
            let name = name_or(name, "(callbacks)")?;
            let options = open_options_from(options)?;
            File::from_source(source, name, &options).map(ingr_file::new)
        })
    })
}

/// Closes a file and its images. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_close(file: *mut ingr_file) {
    release(file)
}

/// Gives a file's format, its number of images, and the defects that were found in opening it.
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
            defect_count: file.defects.count(),
            defects: file.defects.as_ptr(),
        };
        write_struct(info, "info", filled)
    })
}

/// Decodes all images and overviews, and gives INGR_ERROR_MALFORMED if the file has data that none
/// of them accounts for, as after damage to a line count or a link. A copy lacks that data, so call
/// this before replacing the file by a copy. Damaged pixels are no failure here. Since 1.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_check_unused_data(file: *const ingr_file) -> ingr_status {
    guard(|| get(file, "file")?.file.check_unused_data())
}

/// Gives one of a file's images, which is valid until ingr_close.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_image(
    file: *const ingr_file,
    index: u32,
    image: *mut *const ingr_image,
) -> ingr_status {
    guard(|| {
        put(image, "image", std::ptr::null())?;
        let file = get(file, "file")?;
        // This refuses an index that is out of range.
        file.file.image(index as usize)?;
        put(image, "image", &raw const file.images[index as usize])
    })
}
