//! Entropy-coded data block by block: decoded, passed over, or copied with other DC predictions.

use super::tables::{AC_HUFFMAN, DC_HUFFMAN, ZIGZAG};
use super::transform::Coefficients;
use crate::codec::Fault;

/// The last DC value of each component.
pub type Predictions = [i32; 4];

const QUICK_BITS: u32 = 10;
/// What an end-of-block code adds to the coefficient index: enough to tell it from any run.
const END_OF_BLOCK: u8 = 128;

#[derive(Clone, Copy)]
#[repr(align(4))]
struct Symbol {
    /// Bits of the code and of the value after it; 0 if there is no such code.
    len: u8,
    /// For AC, the coefficients passed; for DC, the bits of the value.
    effect: u8,
    /// The bits of the value.
    size: u8,
}

struct Huffman {
    /// By the next bits, for short codes.
    quick: [Symbol; 1 << QUICK_BITS],
    /// The same codes' lengths without their values.
    quick_code_lens: [u8; 1 << QUICK_BITS],
    /// By the low 10 of the next 16 bits, for long codes: these all start with six ones.
    long: [Symbol; 1 << 10],
    /// For DC: the code and its length, by the bits of the value.
    dc_codes: [(u32, u32); 12],
}

const fn build(definition: &[u8], dc: bool) -> Huffman {
    let none = Symbol { len: 0, effect: 0, size: 0 };
    let mut table = Huffman {
        quick: [none; _],
        quick_code_lens: [0; _],
        long: [none; _],
        dc_codes: [(0, 0); 12],
    };
    let (mut code, mut len, mut left, mut index) = (0, 0, 0, 16);
    while index < definition.len() {
        while left == 0 {
            (code, left, len) = (code << 1, definition[len as usize], len + 1);
        }
        let value = definition[index];
        let effect = match (dc, value) {
            (true, _) => value,
            (false, 0) => END_OF_BLOCK,
            (false, _) => (value >> 4) + 1,
        };
        if dc {
            table.dc_codes[value as usize] = (code, len);
        }
        let (entries, width) =
            if len <= QUICK_BITS { (&mut table.quick, QUICK_BITS) } else { (&mut table.long, 16) };
        let mut suffix = 0;
        while suffix < 1 << (width - len) {
            let slot = ((code << (width - len) | suffix) & 0x3FF) as usize;
            entries[slot] = Symbol { len: len as u8 + (value & 15), effect, size: value & 15 };
            if len <= QUICK_BITS {
                table.quick_code_lens[slot] = len as u8;
            }
            suffix += 1;
        }
        (code, left, index) = (code + 1, left - 1, index + 1);
    }
    table
}

static DC: [Huffman; 2] = [build(DC_HUFFMAN[0], true), build(DC_HUFFMAN[1], true)];
static AC: [Huffman; 2] = [build(AC_HUFFMAN[0], false), build(AC_HUFFMAN[1], false)];

const LEAP_BITS: u32 = 12;

/// By the next bits: all the AC symbols of a block whose codes lie in them, taken as one.
static LEAPS: [[Symbol; 1 << LEAP_BITS]; 2] = [leaps(&AC[0]), leaps(&AC[1])];

const fn leaps(table: &Huffman) -> [Symbol; 1 << LEAP_BITS] {
    let mut leaps = [Symbol { len: 0, effect: 0, size: 0 }; _];
    let mut bits = 0;
    while bits < leaps.len() {
        let leap = &mut leaps[bits];
        while (leap.len as u32) < LEAP_BITS && leap.effect < 48 {
            let rest = ((bits << leap.len) % (1 << LEAP_BITS)) >> (LEAP_BITS - QUICK_BITS);
            let next = table.quick[rest];
            if next.len == 0 || (leap.len + table.quick_code_lens[rest]) as u32 > LEAP_BITS {
                break;
            }
            *leap = Symbol { len: leap.len + next.len, effect: leap.effect + next.effect, size: 0 };
        }
        bits += 1;
    }
    leaps
}

/// A block's coefficients, and as many more for values that belong nowhere.
pub type Values = [[i32; 8]; 16];

pub fn coefficients(values: &mut Values) -> &mut Coefficients {
    values.first_chunk_mut().expect("it has 16 rows")
}

/// Where the coefficient before each index goes.
static PLACES: [u8; 256] = {
    let (mut places, mut index) = ([64; 256], 0);
    while index < 64 {
        places[index + 1] = ZIGZAG[index] as u8;
        index += 1;
    }
    places
};

/// The value in the low `size` of some bits.
#[inline(always)]
fn signed(bits: u32, size: u8) -> i32 {
    let range = (1 << size) - 1;
    let stored = bits as i32 & range;
    stored - (range & (2 * stored - range - 1) >> 31)
}

/// Reads bits from the top, dropping the zero after each 0xFF, and zeros from a marker on.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    data: &'a [u8],
    next_byte: usize,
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
        const EACH: u64 = 0x0101_0101_0101_0101;
        if let Some(&bytes) = self.data[self.next_byte..].first_chunk() {
            let bytes = u64::from_be_bytes(bytes);
            if (!bytes).wrapping_sub(EACH) & bytes & (0x80 * EACH) == 0 {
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
        let bits = (self.window >> 1 >> (63 - count)) as u32;
        self.window <<= count;
        self.held -= count;
        bits
    }

    /// The next symbol and all its bits, which are available.
    #[inline(always)]
    fn symbol(&mut self, table: &Huffman) -> Result<(Symbol, u32), Fault> {
        let mut symbol = table.quick[(self.window >> (64 - QUICK_BITS)) as usize];
        if symbol.len == 0 {
            symbol = table.long[(self.window >> 48) as usize & 0x3FF];
            if symbol.len == 0 {
                return Fault::invalid(self.position().0, "an undefined JPEG code");
            }
        }
        let bits = (self.window >> (64 - symbol.len)) as u32;
        self.window <<= symbol.len;
        self.held -= u32::from(symbol.len);
        Ok((symbol, bits))
    }

    /// Takes a block's first symbol, and returns the block's mean.
    #[inline(always)]
    fn mean(&mut self, tables: usize, prediction: &mut i32) -> Result<i32, Fault> {
        self.refill();
        let (symbol, bits) = self.symbol(&DC[tables])?;
        *prediction += signed(bits, symbol.size);
        // Eight-bit samples give -1024 to 1016; the rest is room for coarse quantisation.
        if prediction.abs() > 2047 {
            self.check_inside()?;
            return Fault::invalid(self.position().0, "a JPEG block's mean is out of range");
        }
        Ok(*prediction)
    }

    /// `index` is that of the coefficient after the last.
    #[inline(always)]
    fn end_block(&self, index: u8) -> Result<(), Fault> {
        self.check_inside()?;
        if (65..END_OF_BLOCK).contains(&index) {
            return Fault::invalid(self.position().0, "a JPEG block has too many coefficients");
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
            for _ in 0..2 {
                let (symbol, bits) = self.symbol(&AC[tables])?;
                index += symbol.effect;
                values[usize::from(PLACES[usize::from(index)]) % values.len()] =
                    signed(bits, symbol.size);
                if index >= 64 {
                    break 'block;
                }
            }
        }
        self.end_block(index)
    }

    /// The byte that holds the next bit, and how many of its bits are used up.
    #[inline(always)]
    pub fn position(&self) -> (usize, u32) {
        let unread = self.held.saturating_sub(self.invented);
        let mut at = self.next_byte;
        for _ in 0..unread.div_ceil(8) {
            at -= if self.data[..at].ends_with(&[0xFF, 0]) { 2 } else { 1 };
        }
        (at, unread.next_multiple_of(8) - unread)
    }

    #[inline(always)]
    fn check_inside(&self) -> Result<(), Fault> {
        match self.invented > self.held {
            false => Ok(()),
            true if self.next_byte + 2 > self.data.len() => Err(Fault::Truncated),
            true => Fault::invalid(self.next_byte, "the JPEG data ends before its last block"),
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

    /// Fills the last byte and appends the end-of-image marker.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        let fill = (8 - self.count) % 8;
        self.put((1 << fill) - 1, fill, out);
        out.extend([0xFF, 0xD9]);
    }
}

/// Passes `units` minimum coded units made of `blocks`, copying them if there is a writer.
#[inline(always)]
pub fn walk(
    reader: &mut Reader,
    predictions: &mut Predictions,
    blocks: &[(usize, usize)],
    units: usize,
    mut copy: Option<(&mut Writer, &mut Vec<u8>)>,
) -> Result<(), Fault> {
    for &(component, tables) in blocks.iter().cycle().take(units * blocks.len()) {
        let dc = reader.mean(tables, &mut predictions[component])?;
        if let Some((writer, out)) = &mut copy {
            let difference = (dc - writer.predictions[component]).clamp(-2047, 2047);
            writer.predictions[component] += difference;
            let size = 32 - difference.unsigned_abs().leading_zeros();
            let (code, len) = DC[tables].dc_codes[size as usize];
            let value = (difference - i32::from(difference < 0)) as u32 & ((1 << size) - 1);
            writer.put(code << size | value, len + size, out);
        }
        let mut index = 1;
        while index < 64 {
            reader.refill();
            let leap = LEAPS[tables][(reader.window >> (64 - LEAP_BITS)) as usize];
            // A block that fills up has no end code, and the next one's bits follow at once.
            let (symbol, bits) = if leap.len > 0 && index + leap.effect % END_OF_BLOCK < 64 {
                (leap, reader.take(leap.len.into()))
            } else {
                reader.symbol(&AC[tables])?
            };
            index += symbol.effect;
            if let Some((writer, out)) = &mut copy {
                writer.put(bits, symbol.len.into(), out);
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
                let (mut len, mut effect) = (0, 0);
                while len < leap.len {
                    let (symbol, _) = reader.symbol(&AC[tables]).unwrap();
                    (len, effect) = (len + symbol.len, effect + symbol.effect);
                }
                assert_eq!((len, effect), (leap.len, leap.effect));
            }
        }
    }
}
