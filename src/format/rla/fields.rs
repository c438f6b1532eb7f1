//! Where each field of the header is, and its value as the text that callers get and set.

use crate::error::{Result, error};
use crate::model::description::Field;
use crate::text::{self, TextEncoding};

pub const WINDOW_AT: usize = 0;
pub const ACTIVE_WINDOW_AT: usize = 8;
pub const REVISION_AT: usize = 26;
pub const GAMMA_AT: usize = 28;
pub const GAMMA_SIZE: usize = 16;
/// Those of red, green, blue and white follow one another.
pub const CHROMATICITIES_AT: usize = 44;
pub const CHROMATICITY_SIZE: usize = 24;
pub const PROGRAM_AT: usize = 400;
pub const PROGRAM_SIZE: usize = 64;
pub const NEXT_AT: usize = 736;

/// The fields that describe a group of channels, which all have one type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Group {
    pub count_at: usize,
    pub type_at: usize,
    pub bits_at: usize,
}

pub const COLOR: Group = Group { count_at: 20, type_at: 18, bits_at: 658 };
pub const MATTE: Group = Group { count_at: 22, type_at: 660, bits_at: 662 };
pub const AUX: Group = Group { count_at: 24, type_at: 664, bits_at: 666 };
/// In the order in which a line stores them.
pub const GROUPS: [Group; 3] = [COLOR, MATTE, AUX];

#[derive(Clone, Copy)]
enum Kind {
    /// This many 16-bit numbers.
    Shorts(usize),
    Long,
    /// Of this many bytes.
    Text(usize),
}

struct Definition {
    name: &'static str,
    offset: usize,
    kind: Kind,
    is_settable: bool,
}

const fn settable(name: &'static str, offset: usize, kind: Kind) -> Definition {
    Definition { name, offset, kind, is_settable: true }
}

/// A field that the writer works out.
const fn derived(name: &'static str, offset: usize, kind: Kind) -> Definition {
    Definition { name, offset, kind, is_settable: false }
}

const FIELDS: [Definition; 33] = {
    use Kind::*;
    [
        settable("WINDOW", WINDOW_AT, Shorts(4)),
        settable("ACTIVE_WINDOW", ACTIVE_WINDOW_AT, Shorts(4)),
        settable("FRAME", 16, Shorts(1)),
        derived("STORAGE_TYPE", COLOR.type_at, Shorts(1)),
        derived("NUM_CHAN", COLOR.count_at, Shorts(1)),
        derived("NUM_MATTE", MATTE.count_at, Shorts(1)),
        derived("NUM_AUX", AUX.count_at, Shorts(1)),
        derived("REVISION", REVISION_AT, Shorts(1)),
        settable("GAMMA", GAMMA_AT, Text(GAMMA_SIZE)),
        settable("RED_PRI", CHROMATICITIES_AT, Text(CHROMATICITY_SIZE)),
        settable("GREEN_PRI", 68, Text(CHROMATICITY_SIZE)),
        settable("BLUE_PRI", 92, Text(CHROMATICITY_SIZE)),
        settable("WHITE_PT", 116, Text(CHROMATICITY_SIZE)),
        settable("JOB_NUM", 140, Long),
        settable("NAME", 144, Text(128)),
        settable("DESC", 272, Text(128)),
        settable("PROGRAM", PROGRAM_AT, Text(PROGRAM_SIZE)),
        settable("MACHINE", 464, Text(32)),
        settable("USER", 496, Text(32)),
        settable("DATE", 528, Text(20)),
        settable("ASPECT", 548, Text(24)),
        settable("ASPECT_RATIO", 572, Text(8)),
        settable("CHAN", 580, Text(32)),
        settable("FIELD", 612, Shorts(1)),
        settable("TIME", 614, Text(12)),
        settable("FILTER", 626, Text(32)),
        derived("CHAN_BITS", COLOR.bits_at, Shorts(1)),
        derived("MATTE_TYPE", MATTE.type_at, Shorts(1)),
        derived("MATTE_BITS", MATTE.bits_at, Shorts(1)),
        derived("AUX_TYPE", AUX.type_at, Shorts(1)),
        derived("AUX_BITS", AUX.bits_at, Shorts(1)),
        settable("AUX", 668, Text(32)),
        derived("NEXT", NEXT_AT, Long),
    ]
};

pub fn short_at(header: &[u8], offset: usize) -> i16 {
    i16::from_be_bytes([header[offset], header[offset + 1]])
}

pub fn long_at(header: &[u8], offset: usize) -> i32 {
    i32::from_be_bytes(std::array::from_fn(|index| header[offset + index]))
}

impl Definition {
    fn read(&self, header: &[u8], encoding: TextEncoding) -> String {
        let offset = self.offset;
        match self.kind {
            _ if offset == REVISION_AT => format!("0x{:04X}", short_at(header, offset)),
            Kind::Shorts(count) => {
                let number = |index: usize| short_at(header, offset + 2 * index).to_string();
                let numbers: Vec<String> = (0..count).map(number).collect();
                numbers.join(" ")
            }
            Kind::Long => long_at(header, offset).to_string(),
            Kind::Text(size) => {
                let bytes = text::until_nul(&header[offset..offset + size]);
                encoding.decode(bytes).trim().to_owned()
            }
        }
    }

    fn encode(&self, value: &str, encoding: TextEncoding) -> Result<Vec<u8>> {
        let name = self.name;
        let invalid = || error!(Usage, "{name}: {value:?} is not what the field holds");
        match self.kind {
            Kind::Shorts(count) => {
                let mut bytes = Vec::new();
                for word in value.split_whitespace() {
                    let number: i16 = word.parse().map_err(|_| invalid())?;
                    bytes.extend(number.to_be_bytes());
                }
                if bytes.len() == 2 * count { Ok(bytes) } else { Err(invalid()) }
            }
            Kind::Long => {
                let number: i32 = value.trim().parse().map_err(|_| invalid())?;
                Ok(number.to_be_bytes().to_vec())
            }
            Kind::Text(size) => {
                let mut bytes = encoding.encode(value, size).map_err(|error| error.within(name))?;
                bytes.resize(size, 0);
                Ok(bytes)
            }
        }
    }
}

pub fn read_all(header: &[u8], encoding: TextEncoding) -> Vec<Field> {
    FIELDS.iter().map(|field| (field.name.to_owned(), field.read(header, encoding))).collect()
}

/// Sets a field from text. Derived fields are left alone.
pub fn set(header: &mut [u8], name: &str, value: &str, encoding: TextEncoding) -> Result<()> {
    let Some(field) = FIELDS.iter().find(|field| field.name.eq_ignore_ascii_case(name)) else {
        return Err(error!(Usage, "an RLA header has no field {name:?}"));
    };
    if field.is_settable {
        let bytes = field.encode(value, encoding)?;
        header[field.offset..][..bytes.len()].copy_from_slice(&bytes);
    }
    Ok(())
}
