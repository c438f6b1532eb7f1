//! The bits of a fax stream, and the runs that they code.

use super::tables::{Code, END_OF_LINE_ZEROS, MAKE_UP_STEP, RUN_BITS, RUNS};
use crate::codec::Fault;
use crate::codec::bits::word_at;

/// Reads bits from the low end of each byte, and zeros past the end of the data.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    data: &'a [u8],
    next_byte: usize,
    /// The next bits, the first lowest, and how many they are.
    window: u64,
    held: u32,
}

impl<'a> BitReader<'a> {
    #[inline(always)]
    pub fn new(data: &'a [u8], skipped: u32) -> Self {
        let mut reader = Self { data, next_byte: 0, window: 0, held: 0 };
        reader.refill();
        reader.consume(skipped);
        reader
    }

    /// Makes at least 56 bits available.
    #[inline(always)]
    pub fn refill(&mut self) {
        self.window |= word_at(self.data, self.next_byte).swap_bytes() << self.held;
        self.next_byte += (63 - self.held as usize) / 8;
        self.held |= 56;
    }

    #[inline(always)]
    pub fn peek(&self, count: u32) -> u64 {
        self.window & ((1 << count) - 1)
    }

    #[inline(always)]
    pub fn consume(&mut self, count: u32) {
        self.window >>= count;
        self.held -= count;
    }

    #[inline(always)]
    pub fn take(&mut self, code: Code) -> bool {
        let found = self.peek(code.len.into()) == u64::from(code.bits);
        if found {
            self.consume(code.len.into());
        }
        found
    }

    /// Whether an end-of-line code, fill bits or the end of the data come next.
    #[inline(always)]
    pub fn is_at_end_of_line(&self) -> bool {
        self.peek(END_OF_LINE_ZEROS) == 0
    }

    /// Bits consumed so far.
    #[inline(always)]
    pub fn position(&self) -> usize {
        8 * self.next_byte - self.held as usize
    }

    /// Whether the next `count` bits are all inside the data.
    #[inline(always)]
    pub fn has(&self, count: u32) -> bool {
        self.position() + count as usize <= 8 * self.data.len()
    }

    /// The fault for nonsense here, which near the end may only be the zeros past it.
    #[inline(always)]
    pub fn fault<T>(&self, cause: &'static str) -> Result<T, Fault> {
        if self.has(RUN_BITS) {
            Fault::invalid(self.position() / 8, cause)
        } else {
            Err(Fault::Truncated)
        }
    }

    /// Adds one whole run, with its make-up codes, to `x`.
    #[inline(always)]
    pub fn run_end(&mut self, colour: usize, mut x: i32, width: i32) -> Result<i32, Fault> {
        loop {
            let entry = RUNS[colour & 1][self.peek(RUN_BITS) as usize];
            if entry == 0 {
                return self.fault("an undefined run code");
            }
            let code_len = entry & 15;
            let run = entry >> 4;
            self.consume(code_len.into());
            x += i32::from(run);
            if x > width {
                return self.fault("a run passes the end of the line");
            }
            if u32::from(run) < MAKE_UP_STEP {
                return Ok(x);
            }
            self.refill();
        }
    }
}
