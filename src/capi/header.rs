//! The typed Intergraph header and the data types, as C sees them.

use std::ffi::{CString, c_char};
use std::sync::LazyLock;

use super::constants::SAMPLES;
use super::pointers::{self, Growable, write_struct};
use crate::capi::status::{guard, ingr_status};
use crate::error::error;
use crate::intergraph::{DataType, Header};
use crate::text::{until_nul, without_trailing_zeros};

/// Every field of an Intergraph header, with the guide's abbreviation. Numbers are IEEE whatever
/// the file has. Text is the file's bytes, in an unknown code page, with a zero after them;
/// ingr_image_info.fields has it as UTF-8. Writing and editing ignore the derived fields.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct ingr_header {
    pub size: u32,
    /// DTC, which is 65 if the image is tiled; derived.
    pub data_type_code: u16,
    /// UTC.
    pub application_type: u16,
    /// XOR, YOR and ZOR.
    pub view_origin: [f64; 3],
    /// XDL, YDL and ZDL.
    pub view_extent: [f64; 3],
    /// TRN, row by row.
    pub matrix: [f64; 16],
    /// ROT, in radians.
    pub rotation: f64,
    /// SKW, in radians.
    pub skew: f64,
    /// MN1 to MN8, read as the image's samples are.
    pub minimum: f64,
    /// MX1 to MX8, likewise.
    pub maximum: f64,
    /// ASR.
    pub aspect_ratio: f64,
    /// PPL; derived.
    pub pixels_per_line: u32,
    /// NOL; derived.
    pub line_count: u32,
    /// CFP; derived.
    pub next_image: u32,
    /// CTE; derived.
    pub color_table_entries: u32,
    /// APP; derived.
    pub packet_offset: u32,
    /// APL; derived.
    pub packet_words: u32,
    /// HTC; derived.
    pub header_type: u16,
    /// WTF; derived.
    pub words_to_follow: u16,
    /// DRS: microns if positive, and pixels per inch if negative. 0 and 1 mean none.
    pub device_resolution: i16,
    /// DTM; derived.
    pub data_type_modifier: u16,
    /// CTV; derived.
    pub color_table_type: u16,
    /// SLO; derived.
    pub orientation: u8,
    /// SCN; derived.
    pub scannable: u8,
    /// VER; derived.
    pub version: u8,
    /// GAN.
    pub gain: u8,
    /// OFT.
    pub offset_threshold: u8,
    /// VF1.
    pub view_screen_1: u8,
    /// VF2.
    pub view_screen_2: u8,
    /// VNO.
    pub view_number: u8,
    /// DGN.
    pub design_file: [c_char; 67],
    /// DBS.
    pub database_file: [c_char; 67],
    /// PRN.
    pub parent_file: [c_char; 67],
    /// DES, of up to 80 bytes.
    pub description: [c_char; 85],
    /// USE. An IGDS colour table is stored in these bytes instead.
    pub application_data: [u8; 256],
}

unsafe impl Growable for ingr_header {}

fn padded<T: bytemuck::Pod, const N: usize>(bytes: &[u8]) -> [T; N] {
    std::array::from_fn(|index| bytemuck::cast(bytes.get(index).copied().unwrap_or(0)))
}

/// Makes both conversions from one list of fields.
macro_rules! conversions {
    ($($number:ident)*; $($text:ident)*) => {
        impl From<&Header> for ingr_header {
            fn from(header: &Header) -> Self {
                Self {
                    size: size_of::<Self>() as u32,
                    $($number: header.$number,)*
                    $($text: padded(&header.$text),)*
                    application_data: padded(&header.application_data),
                }
            }
        }

        impl From<&ingr_header> for Header {
            fn from(header: &ingr_header) -> Self {
                Self {
                    $($number: header.$number,)*
                    $($text: until_nul(bytemuck::cast_slice(&header.$text)).to_vec(),)*
                    application_data: without_trailing_zeros(&header.application_data).to_vec(),
                }
            }
        }
    };
}

conversions! {
    data_type_code application_type view_origin view_extent matrix rotation skew minimum maximum
    aspect_ratio pixels_per_line line_count next_image color_table_entries packet_offset
    packet_words header_type words_to_follow device_resolution data_type_modifier color_table_type
    orientation scannable version gain offset_threshold view_screen_1 view_screen_2 view_number;
    design_file database_file parent_file description
}

/// What an Intergraph data type holds, and what this library can do with it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ingr_type_info {
    pub size: u32,
    pub band_count: u32,
    /// INGR_SAMPLE_*; some types can also hold unsigned or wider samples.
    pub sample_type: u32,
    pub is_readable: u16,
    pub is_writable: u16,
    /// Such as "CCITT Group 4".
    pub name: *const c_char,
}

unsafe impl Growable for ingr_type_info {}

/// Describes an Intergraph data type. Fails for a code that the guide does not list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_get_type_info(
    data_type: u32,
    info: *mut ingr_type_info,
) -> ingr_status {
    static NAMES: LazyLock<Vec<Option<CString>>> = LazyLock::new(|| {
        let DataType(last_code) = DataType::CMYK;
        (0..=last_code).map(|code| CString::new(DataType(code).name()?).ok()).collect()
    });
    guard(|| {
        let Some(Some(name)) = NAMES.get(data_type as usize) else {
            return Err(error!(Usage, "{data_type} is not an Intergraph data type"));
        };
        let data_type = DataType(data_type as u16);
        let filled = ingr_type_info {
            size: 0,
            band_count: data_type.band_count() as u32,
            sample_type: SAMPLES.code(data_type.sample_type()),
            is_readable: data_type.is_readable().into(),
            is_writable: data_type.is_writable().into(),
            name: name.as_ptr(),
        };
        write_struct(info, "info", filled)
    })
}

/// Returns the Intergraph data type that a file name's extension stands for, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ingr_type_for_name(name: *const c_char, band_count: u32) -> u32 {
    let Ok(name) = pointers::path(name, "name") else { return 0 };
    match DataType::for_name(name, band_count as usize) {
        Some((DataType(code), _)) => code.into(),
        None => 0,
    }
}
