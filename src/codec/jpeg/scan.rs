//! Entropy-coded data block by block: decoded, passed over, or copied with other DC predictions.

use super::marker;
use super::parameters::UnitBlock;
use super::symbols::{
    AC, DC, END_OF_BLOCK, Huffman, LEAP_BITS, LEAPS, LONG_MASK, LONGEST_CODE, QUICK_BITS, Symbol,
};
use super::tables::{LARGEST_MEAN, ZIGZAG};
use super::transform::Coefficients;
use crate::codec::Fault;

/// The last DC value of each component.
pub type Predictions = [i32; 4];

/// A block's coefficients, and as many more for values that belong nowhere.
pub type Values = [[i32; 8]; 16];

pub fn coefficients(values: &mut Values) -> &mut Coefficients {
    values.first_chunk_mut().expect("it has 16 rows")
}

/// Where in [`Values`] the coefficient before each zigzag index goes. Indices beyond the block lead
/// to the spare half, which saves a branch.
static DESTINATIONS: [u8; 256] = {
    let mut destinations = [64; 256];
    let mut index = 0;
    while index < 64 {
        destinations[index + 1] = ZIGZAG[index] as u8;
        index += 1;
    }
    destinations
};

/// The largest step between two means that the DC codes can hold.
const LARGEST_DIFFERENCE: i32 = 2047;

/// The value in the low `size` of some bits. The lower half of the range stands for negative
/// numbers.
#[inline(always)]
fn signed(bits: u32, size: u8) -> i32 {
    let range = (1 << size) - 1;
    let stored = bits as i32 & range;
    let ones_if_negative = (2 * stored - range - 1) >> 31;
    stored - (range & ones_if_negative)
}

/// A symbol as it stood in the data.
struct Coded {
    symbol: Symbol,
    /// Those of its code and its value.
    bits: u32,
}

/// Where a [`Reader`]'s next bit is.
#[derive(Clone, Copy)]
pub struct Position {
    pub byte: usize,
    /// How many bits of that byte are used up.
    pub used_bits: u32,
}

/// Reads bits from the top, dropping the zero after each 0xFF, and zeros from a marker on.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    data: &'a [u8],
    next_byte: usize,
    /// The next bits, the first highest, and how many they are.
    window: u64,
    held: u32,
    /// How many of the bits put in the window were not in the data.
    invented: u32,
}

impl<'a> Reader<'a> {
    pub fn new(data: &'a [u8], skipped: u32) -> Self {
        let mut reader = Self { data, next_byte: 0, window: 0, held: 0, invented: 0 };
        reader.take(skipped);
        reader
    }

    /// Makes at least 32 bits available.
    #[inline(always)]
    fn refill(&mut self) {
        if self.held < 32 {
            self.top_up();
        }
    }

    /// Makes at least 56 bits available, with no branch that is hard to predict.
    #[inline(always)]
    fn top_up(&mut self) {
        const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
        if let Some(&bytes) = self.data[self.next_byte..].first_chunk() {
            let bytes = u64::from_be_bytes(bytes);
            // The usual test for a zero byte, on the complement.
            let has_ff = (!bytes).wrapping_sub(EACH_BYTE) & bytes & (0x80 * EACH_BYTE) != 0;
            if !has_ff {
                self.window |= bytes >> self.held;
                self.next_byte += (63 - self.held as usize) / 8;
                self.held |= 56;
                return;
            }
        }
        while self.held < 56 {
            match self.data[self.next_byte..] {
                [byte @ 0..=0xFE, ..] | [byte @ 0xFF, 0, ..] => {
                    self.window |= u64::from(byte) << (56 - self.held);
                    self.next_byte += 1 + usize::from(byte == 0xFF);
                }
                _ => self.invented += 8,
            }
            self.held += 8;
        }
    }

    #[inline(always)]
    fn take(&mut self, count: u32) -> u32 {
        self.refill();
        // In two steps, since a shift by 64 is not defined.
        let bits = (self.window >> 1 >> (63 - count)) as u32;
        self.window <<= count;
        self.held -= count;
        bits
    }

    /// The next symbol and all its bits, which are available.
    #[inline(always)]
    fn symbol(&mut self, table: &Huffman) -> Result<Coded, Fault> {
        let mut symbol = table.quick[(self.window >> (64 - QUICK_BITS)) as usize];
        if symbol.len == 0 {
            symbol = table.long[(self.window >> (64 - LONGEST_CODE)) as usize & LONG_MASK];
            if symbol.len == 0 {
                return Fault::invalid(self.position().byte, "an undefined JPEG code");
            }
        }
        let bits = (self.window >> (64 - symbol.len)) as u32;
        self.window <<= symbol.len;
        self.held -= u32::from(symbol.len);
        Ok(Coded { symbol, bits })
    }

    /// Takes a block's first symbol, and returns the block's mean.
    #[inline(always)]
    fn mean(&mut self, tables: usize, prediction: &mut i32) -> Result<i32, Fault> {
        self.refill();
        let Coded { symbol, bits } = self.symbol(&DC[tables])?;
        *prediction += signed(bits, symbol.size);
        if prediction.abs() > LARGEST_MEAN {
            self.check_inside()?;
            return Fault::invalid(self.position().byte, "a JPEG block's mean is out of range");
        }
        Ok(*prediction)
    }

    /// `index` is that of the coefficient after the last.
    #[inline(always)]
    fn end_block(&self, index: u8) -> Result<(), Fault> {
        self.check_inside()?;
        if (65..END_OF_BLOCK).contains(&index) {
            return Fault::invalid(self.position().byte, "a JPEG block has too many coefficients");
        }
        Ok(())
    }

    /// Decodes a block into the first 64 of `values`, which are zero.
    #[inline(always)]
    pub fn block(
        &mut self,
        tables: usize,
        prediction: &mut i32,
        values: &mut Values,
    ) -> Result<(), Fault> {
        let values = values.as_flattened_mut();
        values[0] = self.mean(tables, prediction)?;
        let mut index = 1;
        'block: loop {
            self.top_up();
            // That is enough bits for two symbols.
            for _ in 0..2 {
                let Coded { symbol, bits } = self.symbol(&AC[tables])?;
                index += symbol.effect;
                let destination = usize::from(DESTINATIONS[usize::from(index)]);
                // The remainder changes nothing, but saves a bounds check.
                values[destination % values.len()] = signed(bits, symbol.size);
                if index >= 64 {
                    break 'block;
                }
            }
        }
        self.end_block(index)
    }

    #[inline(always)]
    pub fn position(&self) -> Position {
        let unread = self.held.saturating_sub(self.invented);
        let mut byte = self.next_byte;
        for _ in 0..unread.div_ceil(8) {
            byte -= if self.data[..byte].ends_with(&[0xFF, 0]) { 2 } else { 1 };
        }
        Position { byte, used_bits: unread.next_multiple_of(8) - unread }
    }

    /// Fails if more bits have been taken than there are before the end or the next marker.
    #[inline(always)]
    fn check_inside(&self) -> Result<(), Fault> {
        if self.invented <= self.held {
            Ok(())
        } else if self.next_byte + 2 > self.data.len() {
            Err(Fault::Truncated)
        } else {
            Fault::invalid(self.next_byte, "the JPEG data ends before its last block")
        }
    }
}

/// Writes bits from the top, with a zero after each 0xFF.
#[derive(Default)]
pub struct Writer {
    pending: u64,
    count: u32,
    predictions: Predictions,
}

impl Writer {
    #[inline(always)]
    fn put(&mut self, bits: u32, len: u32, out: &mut Vec<u8>) {
        self.pending = self.pending << len | u64::from(bits);
        self.count += len;
        while self.count >= 8 {
            self.count -= 8;
            let byte = (self.pending >> self.count) as u8;
            out.push(byte);
            if byte == 0xFF {
                out.push(0);
            }
        }
    }

    /// Writes a block's mean, as its difference from the last one of that component.
    #[inline(always)]
    fn put_mean(&mut self, block: UnitBlock, mean: i32, out: &mut Vec<u8>) {
        let prediction = &mut self.predictions[block.component];
        let difference = (mean - *prediction).clamp(-LARGEST_DIFFERENCE, LARGEST_DIFFERENCE);
        *prediction += difference;
        let size = 32 - difference.unsigned_abs().leading_zeros();
        let code = DC[block.tables].dc_codes[size as usize];
        let stored = if difference < 0 { difference - 1 } else { difference };
        let value = stored as u32 & ((1 << size) - 1);
        self.put(code.bits << size | value, code.len + size, out);
    }

    /// Fills the last byte and appends the end-of-image marker.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        let fill = (8 - self.count) % 8;
        self.put((1 << fill) - 1, fill, out);
        out.extend([0xFF, marker::END_OF_IMAGE]);
    }
}

/// Where [`walk`] copies blocks to.
pub struct Output<'a> {
    pub writer: &'a mut Writer,
    pub bytes: &'a mut Vec<u8>,
}

/// Passes `units` minimum coded units made of `blocks`, copying them if there is an output.
#[inline(always)]
pub fn walk(
    reader: &mut Reader,
    predictions: &mut Predictions,
    blocks: &[UnitBlock],
    units: usize,
    mut output: Option<Output>,
) -> Result<(), Fault> {
    for &block in blocks.iter().cycle().take(units * blocks.len()) {
        let UnitBlock { component, tables } = block;
        let mean = reader.mean(tables, &mut predictions[component])?;
        if let Some(output) = &mut output {
            output.writer.put_mean(block, mean, output.bytes);
        }
        let mut index = 1;
        while index < 64 {
            reader.refill();
            let leap = LEAPS[tables][(reader.window >> (64 - LEAP_BITS)) as usize];
            // A block that fills up has no end code, and the next one's bits follow at once.
            let Coded { symbol, bits } = if leap.len > 0 && index + leap.effect % END_OF_BLOCK < 64
            {
                Coded { symbol: leap, bits: reader.take(leap.len.into()) }
            } else {
                reader.symbol(&AC[tables])?
            };
            index += symbol.effect;
            if let Some(output) = &mut output {
                output.writer.put(bits, symbol.len.into(), output.bytes);
            }
        }
        reader.end_block(index)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leap_is_its_symbols_whatever_follows() {
        for (tables, bits) in (0..2).flat_map(|t| (0..1 << LEAP_BITS).map(move |bits| (t, bits))) {
            let leap = LEAPS[tables][bits];
            for after in [0, 0x5555_5555_5555_5555, u64::MAX] {
                let window = (bits as u64) << (64 - LEAP_BITS) | after >> LEAP_BITS;
                let mut reader = Reader { window, held: 64, ..Reader::new(&[], 0) };
                let mut len = 0;
                let mut effect = 0;
                while len < leap.len {
                    let Coded { symbol, .. } = reader.symbol(&AC[tables]).unwrap();
                    len += symbol.len;
                    effect += symbol.effect;
                }
                assert_eq!((len, effect), (leap.len, leap.effect));
            }
        }
    }
}
