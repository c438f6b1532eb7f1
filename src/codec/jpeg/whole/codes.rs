//! Huffman codes from a table of the file's own, and the bits between them.

use std::hint::select_unpredictable;

use super::segments::{ends_early, is_fill};
use crate::error::{Result, ensure, error};

const QUICK_BITS: u32 = 9;
const LONGEST_CODE: u32 = 16;

#[derive(Clone, Copy, Default)]
struct Code {
    /// 0 if there is no such code.
    len: u8,
    symbol: u8,
}

struct LongCode {
    code: Code,
    /// The lowest 16 bits that start with a later code.
    end: u32,
}

pub struct Huffman {
    /// By the next bits, for short codes.
    quick: [Code; 1 << QUICK_BITS],
    /// The other codes in order.
    long: Vec<LongCode>,
}

impl Huffman {
    /// Takes a table off the front of `bytes`: the number of codes of each length, and their
    /// symbols.
    pub fn read(bytes: &mut &[u8]) -> Option<Self> {
        let counts = bytes.split_off(..LONGEST_CODE as usize)?;
        let mut table = Self { quick: [Code::default(); _], long: Vec::new() };
        let mut start = 0;
        for (len, &count) in (1..=LONGEST_CODE).zip(counts) {
            for &symbol in bytes.split_off(..usize::from(count))? {
                let code = Code { len: len as u8, symbol };
                let end = start + (1 << (LONGEST_CODE - len));
                if end > 1 << LONGEST_CODE {
                    return None;
                }
                if len <= QUICK_BITS {
                    let slot = |bits: u32| (bits >> (LONGEST_CODE - QUICK_BITS)) as usize;
                    table.quick[slot(start)..slot(end)].fill(code);
                } else {
                    table.long.push(LongCode { code, end });
                }
                start = end;
            }
        }
        Some(table)
    }

    #[cold]
    fn long_code(&self, bits: u32) -> Result<Code> {
        let index = self.long.partition_point(|long| long.end <= bits);
        let found = self.long.get(index).map(|long| long.code);
        found.ok_or_else(|| error!(Malformed, "an undefined JPEG code"))
    }
}

/// Reads the data between two markers from the top bit, and zeros after its end.
pub struct Bits<'a> {
    rest: &'a [u8],
    /// The next bits, the first highest, and how many they are.
    window: u64,
    held: u32,
    /// How many of the bits put in the window were not in the data.
    invented: u32,
}

impl<'a> Bits<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { rest: data, window: 0, held: 0, invented: 0 }
    }

    /// Makes enough bits available for a code and the value after it.
    #[inline(always)]
    fn refill(&mut self) {
        if self.held >= 32 {
            return;
        }
        if let Some((&bytes, rest)) = self.rest.split_first_chunk()
            && bytes.iter().all(|&byte| byte != 0xFF)
        {
            self.window |= u64::from(u32::from_be_bytes(bytes)) << (32 - self.held);
            self.held += 32;
            self.rest = rest;
        }
        while self.held < 32 {
            match self.rest {
                [byte @ 0xFF, 0, rest @ ..] | [byte, rest @ ..] => {
                    self.window |= u64::from(*byte) << (56 - self.held);
                    self.rest = rest;
                }
                [] => self.invented += 8,
            }
            self.held += 8;
        }
    }

    /// Takes up to 16 bits.
    #[inline(always)]
    pub fn take(&mut self, count: u8) -> u32 {
        if self.held < u32::from(count) {
            self.refill();
        }
        // In two steps, since a shift by 64 is not defined.
        let bits = self.window >> 1 >> (63 - count);
        self.window <<= count;
        self.held -= u32::from(count);
        bits as u32
    }

    /// Takes a value of `size` bits, of which the lower half stand for negative numbers.
    #[inline(always)]
    pub fn signed(&mut self, size: u8) -> i32 {
        let stored = self.take(size) as i32;
        let range = (1 << size) - 1;
        // The sign is as good as random, so a branch on it would be mispredicted.
        select_unpredictable(2 * stored < range, stored - range, stored)
    }

    #[inline(always)]
    pub fn symbol(&mut self, table: &Huffman) -> Result<u8> {
        self.refill();
        let mut code = table.quick[(self.window >> (64 - QUICK_BITS)) as usize];
        if code.len == 0 {
            code = table.long_code((self.window >> (64 - LONGEST_CODE)) as u32)?;
        }
        self.window <<= code.len;
        self.held -= u32::from(code.len);
        Ok(code.symbol)
    }

    /// Fails if more bits have been taken than there are.
    #[inline(always)]
    pub fn check_inside(&self) -> Result<()> {
        if self.invented > self.held { Err(ends_early()) } else { Ok(()) }
    }

    /// Damage that keeps to valid codes mostly shows as data left over.
    pub fn check_used_up(mut self) -> Result<()> {
        self.take((self.held % 8) as u8);
        ensure!(
            is_fill(&self.window.to_be_bytes()) && is_fill(self.rest),
            Malformed,
            "the JPEG data goes on after its last block"
        );
        Ok(())
    }
}
