//! The 740-byte header, all big-endian.

use super::max::Letters;
use crate::error::{Result, ensure, error};
use crate::model::band::{Band, Meaning, SampleType};
use crate::model::description::Field;
use crate::text::{self, TextEncoding};

pub const LEN: usize = 740;
pub const NEXT_AT: usize = 736;
const WINDOW_AT: usize = 0;
const ACTIVE_WINDOW_AT: usize = 8;
const REVISION_AT: usize = 26;
const PROGRAM_AT: usize = 400;
const FLOAT: i16 = 4;
const OUR_REVISION: i16 = -2;
const MAX_REVISION: i16 = -3;
/// For colour, matte and auxiliary channels: where their count, type and bits are.
const GROUPS: [[usize; 3]; 3] = [[20, 18, 658], [22, 660, 662], [24, 664, 666]];

#[derive(Clone, Copy)]
enum Kind {
    /// This many 16-bit numbers.
    Shorts(usize),
    Long,
    /// Of this many bytes.
    Text(usize),
}

/// Name, offset, kind, and whether a caller may set it.
const FIELDS: [(&str, usize, Kind, bool); 33] = {
    use Kind::*;
    [
        ("WINDOW", WINDOW_AT, Shorts(4), true),
        ("ACTIVE_WINDOW", ACTIVE_WINDOW_AT, Shorts(4), true),
        ("FRAME", 16, Shorts(1), true),
        ("STORAGE_TYPE", 18, Shorts(1), false),
        ("NUM_CHAN", 20, Shorts(1), false),
        ("NUM_MATTE", 22, Shorts(1), false),
        ("NUM_AUX", 24, Shorts(1), false),
        ("REVISION", REVISION_AT, Shorts(1), false),
        ("GAMMA", 28, Text(16), true),
        ("RED_PRI", 44, Text(24), true),
        ("GREEN_PRI", 68, Text(24), true),
        ("BLUE_PRI", 92, Text(24), true),
        ("WHITE_PT", 116, Text(24), true),
        ("JOB_NUM", 140, Long, true),
        ("NAME", 144, Text(128), true),
        ("DESC", 272, Text(128), true),
        ("PROGRAM", PROGRAM_AT, Text(64), true),
        ("MACHINE", 464, Text(32), true),
        ("USER", 496, Text(32), true),
        ("DATE", 528, Text(20), true),
        ("ASPECT", 548, Text(24), true),
        ("ASPECT_RATIO", 572, Text(8), true),
        ("CHAN", 580, Text(32), true),
        ("FIELD", 612, Shorts(1), true),
        ("TIME", 614, Text(12), true),
        ("FILTER", 626, Text(32), true),
        ("CHAN_BITS", 658, Shorts(1), false),
        ("MATTE_TYPE", 660, Shorts(1), false),
        ("MATTE_BITS", 662, Shorts(1), false),
        ("AUX_TYPE", 664, Shorts(1), false),
        ("AUX_BITS", 666, Shorts(1), false),
        ("AUX", 668, Text(32), true),
        ("NEXT", NEXT_AT, Long, false),
    ]
};

/// How the PROGRAM field of our own files starts.
const OUR_PROGRAM: &str = "ingr ";

#[derive(Clone)]
pub struct Header(pub [u8; LEN]);

/// RLA has no magic number, so everything that can be checked is.
pub fn recognizes(head: &[u8]) -> bool {
    let Some((&bytes, table)) = head.split_first_chunk() else { return false };
    let header = Header(bytes);
    let (Some((_, height)), true) = (header.size(), header.is_sound()) else { return false };
    let offsets = &table.as_chunks::<4>().0[..(table.len() / 4).min(height as usize)];
    let table_end = LEN as u32 + 4 * height;
    let past_table = offsets
        .iter()
        .filter(|&&offset| (table_end..1 << 31).contains(&u32::from_be_bytes(offset)))
        .count();
    // One bad offset in a long table is damage, not another format.
    !offsets.is_empty() && past_table >= offsets.len() - offsets.len() / 8
}

impl Header {
    fn short(&self, at: usize) -> i16 {
        i16::from_be_bytes([self.0[at], self.0[at + 1]])
    }

    fn set_short(&mut self, at: usize, value: i16) {
        self.0[at..at + 2].copy_from_slice(&value.to_be_bytes());
    }

    fn long(&self, at: usize) -> i32 {
        i32::from(self.short(at)) << 16 | i32::from(self.short(at + 2) as u16)
    }

    fn window_size(&self, at: usize) -> Option<(u32, u32)> {
        let side = |at: usize| {
            u32::try_from(i32::from(self.short(at + 2)) - i32::from(self.short(at))).ok()
        };
        Some((side(at)? + 1, side(at + 4)? + 1))
    }

    /// The size of the active window, which is what the file holds.
    pub fn size(&self) -> Option<(u32, u32)> {
        self.window_size(ACTIVE_WINDOW_AT)
    }

    pub fn next(&self) -> u64 {
        (self.long(NEXT_AT) as u32).into()
    }

    pub fn is_ours(&self) -> bool {
        self.0[PROGRAM_AT..].starts_with(OUR_PROGRAM.as_bytes())
    }

    /// Those of 3ds Max, if the file is in its dialect.
    pub fn letters(&self) -> Option<Letters> {
        let program = text::until_nul(&self.0[PROGRAM_AT..][..64]);
        Letters::of(program)
            .filter(|_| self.short(REVISION_AT) == MAX_REVISION)
            .map(|(letters, _)| letters)
    }

    pub fn matte_count(&self) -> usize {
        self.short(GROUPS[1][0]) as usize
    }

    pub fn aux_count(&self) -> usize {
        self.short(GROUPS[2][0]) as usize
    }

    pub fn is_sound(&self) -> bool {
        let is_sound = |&[count, kind, bits]: &[usize; 3]| match self.short(count) {
            0 => true,
            1..=4096 => {
                matches!(self.short(kind), 0..=2 | FLOAT) && (0..=32).contains(&self.short(bits))
            }
            _ => false,
        };
        // Files from before revisions give less to go by, so their numbers in text must be such.
        let is_numbers = |field: &[u8]| {
            text::until_nul(field).iter().all(|byte| b"0123456789.+-eE \t\n".contains(byte))
        };
        let known_revision = match self.short(REVISION_AT) {
            MAX_REVISION | OUR_REVISION => true,
            0 => {
                matches!(self.short(GROUPS[0][0]), 1..=4)
                    && self.0[44..140].chunks(24).all(is_numbers)
                    && is_numbers(&self.0[28..44])
            }
            _ => false,
        };
        let has_channels = GROUPS.iter().any(|group| self.short(group[0]) > 0);
        known_revision
            && has_channels
            && GROUPS.iter().all(is_sound)
            && self.window_size(WINDOW_AT).is_some()
    }

    pub fn bands(&self) -> Vec<Band> {
        let mut bands = Vec::new();
        for (group, [count, kind, bits]) in
            GROUPS.map(|group| group.map(|at| self.short(at))).into_iter().enumerate()
        {
            let (sample, bits) = match (kind, bits) {
                (FLOAT, _) => (SampleType::F32, 32),
                // Old files give no bits; types 1 and 2 are words and double words.
                (_, 0) => (integer_type(8 << (kind & 3)), 8 << (kind & 3)),
                _ => (integer_type(bits as u32), bits as u32),
            };
            bands.extend((0..count).map(|index| {
                let meaning = match (group, index) {
                    (0, 0..3) if count >= 3 => {
                        [Meaning::Red, Meaning::Green, Meaning::Blue][index as usize]
                    }
                    (0, 0) => Meaning::Gray,
                    (1, _) => Meaning::Alpha,
                    _ => Meaning::Other,
                };
                Band { sample, bits, meaning }
            }));
        }
        bands
    }

    pub fn fields(&self, encoding: TextEncoding) -> Vec<Field> {
        let value = |at: usize, kind| match kind {
            _ if at == REVISION_AT => format!("0x{:04X}", self.short(at)),
            Kind::Shorts(count) => {
                (0..count).map(|i| self.short(at + 2 * i).to_string()).collect::<Vec<_>>().join(" ")
            }
            Kind::Long => self.long(at).to_string(),
            Kind::Text(size) => {
                encoding.decode(text::until_nul(&self.0[at..at + size])).trim().to_owned()
            }
        };
        FIELDS.iter().map(|&(name, at, kind, _)| (name.to_owned(), value(at, kind))).collect()
    }

    fn set_field(&mut self, name: &str, value: &str, encoding: TextEncoding) -> Result<()> {
        let field = FIELDS.iter().find(|field| field.0.eq_ignore_ascii_case(name));
        let &(name, at, kind, settable) =
            field.ok_or_else(|| error!(Usage, "an RLA header has no field {name:?}"))?;
        let invalid = || error!(Usage, "{name}: {value:?} is not what the field holds");
        let bytes = match kind {
            _ if !settable => return Ok(()),
            Kind::Shorts(count) => {
                let numbers: Option<Vec<_>> = value
                    .split_whitespace()
                    .map(|word| word.parse().map(i16::to_be_bytes).ok())
                    .collect();
                numbers.filter(|numbers| numbers.len() == count).ok_or_else(invalid)?.concat()
            }
            Kind::Long => {
                value.trim().parse::<i32>().map_err(|_| invalid())?.to_be_bytes().to_vec()
            }
            Kind::Text(size) => {
                let mut bytes = encoding.encode(value, size).map_err(|error| error.within(name))?;
                bytes.resize(size, 0);
                bytes
            }
        };
        self.0[at..at + bytes.len()].copy_from_slice(&bytes);
        Ok(())
    }

    /// A header for colour, matte and auxiliary bands, each group being of one type.
    pub fn new(
        (width, height): (u32, u32),
        groups: [&[Band]; 3],
        fields: &[Field],
        encoding: TextEncoding,
    ) -> Result<Self> {
        ensure!(
            width.max(height) <= 32768,
            Limit,
            "RLA holds at most 32768 pixels each way, not {width} x {height}"
        );
        let whole = format!("0 {} 0 {}", width - 1, height - 1);
        let defaults = [
            ("WINDOW", &*whole),
            ("ACTIVE_WINDOW", &*whole),
            ("FRAME", "1"),
            ("GAMMA", "2.2"),
            ("RED_PRI", "0.6700 0.3300"),
            ("GREEN_PRI", "0.2100 0.7100"),
            ("BLUE_PRI", "0.1400 0.0800"),
            ("WHITE_PT", "0.3100 0.3160"),
            ("PROGRAM", &format!("{OUR_PROGRAM}{}", crate::VERSION)),
            ("CHAN", "rgb"),
        ];
        let mut header = Self([0; LEN]);
        let given = fields.iter().map(|(name, value)| (&**name, &**value));
        defaults
            .into_iter()
            .chain(given)
            .try_for_each(|(name, value)| header.set_field(name, value, encoding))?;
        ensure!(
            header.size() == Some((width, height)),
            Usage,
            "ACTIVE_WINDOW is not {width} x {height} pixels"
        );
        header.set_short(REVISION_AT, OUR_REVISION);
        for ([count, kind, bits], bands) in GROUPS.into_iter().zip(groups) {
            header.set_short(count, bands.len().min(i16::MAX as usize) as i16);
            header.set_short(
                kind,
                if bands.first().is_some_and(|band| band.sample.is_float()) { FLOAT } else { 0 },
            );
            header.set_short(bits, bands.first().map_or(8, |band| band.bits as i16));
        }
        ensure!(header.is_sound(), Usage, "WINDOW is inside out, or there are too many bands");
        Ok(header)
    }
}

pub fn integer_type(bits: u32) -> SampleType {
    match bits {
        ..=8 => SampleType::U8,
        9..=16 => SampleType::U16,
        _ => SampleType::U32,
    }
}

/// Where the byte of a sample that has this rank, 0 for the most significant, is in memory.
pub fn byte_place(rank: usize, size: usize) -> usize {
    if cfg!(target_endian = "big") { rank } else { size - 1 - rank }
}
