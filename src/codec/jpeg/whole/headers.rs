//! The segments that describe a JPEG's picture, its tables and its scans.

use std::ops::Range;

use super::codes::Huffman;
use crate::codec::jpeg::marker;
use crate::codec::jpeg::tables::{AC_HUFFMAN, DC_HUFFMAN, ZIGZAG};
use crate::codec::jpeg::transform::Coefficients;
use crate::error::{Error, Result, ensure, error};

/// The most that a progressive scan may leave out of a coefficient.
const MOST_DROPPED_BITS: u8 = 13;

fn damaged(part: &str) -> Error {
    error!(Malformed, "a JPEG {part} is damaged")
}

/// The two numbers that share a byte.
pub fn nibbles(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15]
}

/// A component in one direction.
#[derive(Clone, Copy)]
pub struct Axis {
    /// Its blocks in a coded unit of several components.
    pub factor: usize,
    /// The pixels that one sample stands for.
    pub stretch: usize,
    pub samples: usize,
}

impl Axis {
    fn new(factor: u8, largest: u8, pixels: usize) -> Result<Self> {
        ensure!(
            largest.is_multiple_of(factor),
            Unsupported,
            "JPEG that is sampled at {factor} to {largest} cannot be read"
        );
        let stretch = usize::from(largest / factor);
        Ok(Self { factor: factor.into(), stretch, samples: pixels.div_ceil(stretch) })
    }

    /// The blocks that hold samples. The last coded unit may have more.
    pub fn blocks(&self) -> usize {
        self.samples.div_ceil(8)
    }
}

pub struct Component {
    pub name: u8,
    pub across: Axis,
    pub down: Axis,
    quantization_table: u8,
}

impl Component {
    pub fn block_count(&self) -> usize {
        self.across.blocks() * self.down.blocks()
    }
}

pub struct Frame {
    pub width: usize,
    pub height: usize,
    pub is_progressive: bool,
    pub components: Vec<Component>,
}

impl Frame {
    /// `code` is that of the frame's marker.
    pub fn read(code: u8, body: &[u8]) -> Result<Self> {
        let refuse = |what: &str| Err(error!(Unsupported, "{what} cannot be read"));
        let is_progressive = match code {
            marker::BASELINE_FRAME | marker::EXTENDED_FRAME => false,
            marker::PROGRESSIVE_FRAME => true,
            marker::LOSSLESS_FRAME => return refuse("lossless JPEG"),
            marker::FIRST_HIERARCHICAL_FRAME..=marker::LAST_HIERARCHICAL_FRAME => {
                return refuse("hierarchical JPEG");
            }
            marker::FIRST_ARITHMETIC_FRAME..=marker::LAST_FRAME => {
                return refuse("JPEG with arithmetic coding");
            }
            _ => return Err(damaged("frame header")),
        };
        let (head, entries) = body.split_first_chunk().ok_or_else(|| damaged("frame header"))?;
        let [precision, height_high, height_low, width_high, width_low, count] = *head;
        let width = usize::from(u16::from_be_bytes([width_high, width_low]));
        let height = usize::from(u16::from_be_bytes([height_high, height_low]));
        if precision == 12 && code != marker::BASELINE_FRAME {
            return refuse("12-bit JPEG");
        }
        if height == 0 {
            return refuse("JPEG that gives its height after its data");
        }
        let (entries, rest) = entries.as_chunks::<3>();
        let factors = || entries.iter().map(|&[_, sampling, _]| nibbles(sampling));
        let is_sound = precision == 8
            && width > 0
            && entries.len() == usize::from(count)
            && rest.is_empty()
            && factors().flatten().all(|factor| (1..=4).contains(&factor));
        if !is_sound {
            return Err(damaged("frame header"));
        }
        let most_across = factors().map(|[across, _]| across).max().unwrap_or(1);
        let most_down = factors().map(|[_, down]| down).max().unwrap_or(1);
        let mut components = Vec::new();
        for &[name, sampling, quantization_table] in entries {
            let [across, down] = nibbles(sampling);
            components.push(Component {
                name,
                across: Axis::new(across, most_across, width)?,
                down: Axis::new(down, most_down, height)?,
                quantization_table,
            });
        }
        Ok(Self { width, height, is_progressive, components })
    }

    pub fn block_count(&self) -> usize {
        self.components.iter().map(Component::block_count).fold(0, usize::saturating_add)
    }
}

/// What the segments so far have defined. A later one may replace it.
pub struct Tables {
    dc: [Option<Huffman>; 4],
    ac: [Option<Huffman>; 4],
    quantization: [Option<Coefficients>; 4],
    restart_interval: usize,
}

impl Default for Tables {
    /// Some encoders leave out Huffman tables that are those of T.81 Annex K.
    fn default() -> Self {
        let usual = |definitions: [&[u8]; 2]| {
            let [luma, chroma] = definitions.map(|mut bytes| Huffman::read(&mut bytes));
            [luma, chroma, None, None]
        };
        Self {
            dc: usual(DC_HUFFMAN),
            ac: usual(AC_HUFFMAN),
            quantization: [None; 4],
            restart_interval: 0,
        }
    }
}

impl Tables {
    pub fn read_huffman(&mut self, mut body: &[u8]) -> Result<()> {
        while let Some(&kind) = body.split_off_first() {
            let slot = match nibbles(kind) {
                [0, number @ 0..4] => &mut self.dc[usize::from(number)],
                [1, number @ 0..4] => &mut self.ac[usize::from(number)],
                _ => return Err(damaged("Huffman table")),
            };
            *slot = Some(Huffman::read(&mut body).ok_or_else(|| damaged("Huffman table"))?);
        }
        Ok(())
    }

    pub fn read_quantization(&mut self, mut body: &[u8]) -> Result<()> {
        while let Some(&kind) = body.split_off_first() {
            let [precision @ 0..2, number @ 0..4] = nibbles(kind) else {
                return Err(damaged("quantisation table"));
            };
            let size = usize::from(precision) + 1;
            let stored =
                body.split_off(..64 * size).ok_or_else(|| damaged("quantisation table"))?;
            let steps = self.quantization[usize::from(number)].insert([[0; 8]; 8]);
            for (bytes, index) in stored.chunks(size).zip(ZIGZAG) {
                let step = bytes.iter().fold(0, |step, &byte| step << 8 | i32::from(byte));
                steps.as_flattened_mut()[index] = step;
            }
        }
        Ok(())
    }

    pub fn read_restart_interval(&mut self, body: &[u8]) -> Result<()> {
        let bytes = body.try_into().map_err(|_| damaged("restart interval"))?;
        self.restart_interval = u16::from_be_bytes(bytes).into();
        Ok(())
    }
}

/// A component in a scan, with the tables that the scan names for it.
pub struct Member<'a> {
    /// Its position among the frame's components.
    pub index: usize,
    pub dc: Option<&'a Huffman>,
    pub ac: Option<&'a Huffman>,
    pub steps: Option<&'a Coefficients>,
}

impl<'a> Member<'a> {
    /// Reads the entries of a scan header: a component's name, and the numbers of its tables.
    fn read_all(entries: &[u8], frame: &Frame, tables: &'a Tables) -> Result<Vec<Self>> {
        let (entries, _) = entries.as_chunks();
        let mut members: Vec<Self> = Vec::new();
        for &[name, numbers] in entries {
            // Some encoders give all components one name.
            let is_free = |index: usize| members.iter().all(|member| member.index != index);
            let index = (0..frame.components.len())
                .find(|&index| frame.components[index].name == name && is_free(index))
                .ok_or_else(|| damaged("scan header"))?;
            let [dc, ac] = nibbles(numbers).map(usize::from);
            let steps = usize::from(frame.components[index].quantization_table);
            members.push(Self {
                index,
                dc: tables.dc.get(dc).and_then(Option::as_ref),
                ac: tables.ac.get(ac).and_then(Option::as_ref),
                steps: tables.quantization.get(steps).and_then(Option::as_ref),
            });
        }
        Ok(members)
    }
}

pub struct Scan<'a> {
    pub members: Vec<Member<'a>>,
    /// The coefficients that it holds, in zigzag order.
    pub band: Range<usize>,
    /// Whether it adds one bit to what an earlier scan gave.
    pub is_refinement: bool,
    /// The low bits that it leaves out.
    pub dropped_bits: u8,
    /// The coded units between restart markers, or 0.
    pub restart_interval: usize,
}

impl<'a> Scan<'a> {
    pub fn read(body: &[u8], frame: &Frame, tables: &'a Tables) -> Result<Self> {
        let &[count @ 1..=4, ref entries @ .., first, last, approximation] = body else {
            return Err(damaged("scan header"));
        };
        if entries.len() != 2 * usize::from(count) {
            return Err(damaged("scan header"));
        }
        let members = Member::read_all(entries, frame, tables)?;
        let restart_interval = tables.restart_interval;
        let sequential =
            Self { members, band: 0..64, is_refinement: false, dropped_bits: 0, restart_interval };
        if !frame.is_progressive {
            return Ok(sequential);
        }
        let [dropped_before, dropped_bits] = nibbles(approximation);
        let is_refinement = dropped_before > 0;
        let is_band_sound = match first {
            0 => last == 0,
            _ => (first..64).contains(&last) && count == 1,
        };
        let are_bits_sound = dropped_bits <= MOST_DROPPED_BITS
            && (!is_refinement || dropped_before == dropped_bits + 1);
        if !is_band_sound || !are_bits_sound {
            return Err(damaged("scan header"));
        }
        let band = usize::from(first)..usize::from(last) + 1;
        Ok(Self { band, is_refinement, dropped_bits, ..sequential })
    }
}
