//! The mean of bits under output pixels that are several bytes wide.

use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::{collect, zeroed};
use crate::model::sampling::Cover;
use crate::pipeline::scaler_input::ScalerInput;

/// A byte's count of this many lines still fits a byte.
const MOST_LINES: u8 = 31;

/// For each byte, its bits as the eight bytes of a little-endian number.
static SPREAD: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut bit = 0;
        while bit < 8 {
            table[byte] |= (byte as u64 >> (7 - bit) & 1) << (8 * bit);
            bit += 1;
        }
        byte += 1;
    }
    table
};

/// A byte in which one output pixel ends, and the next begins.
#[derive(Clone, Copy)]
struct Edge {
    byte: usize,
    /// How many of its bits lie before the edge.
    position: f64,
}

pub struct ByteSums {
    /// The set bits of each byte, in the lines that are not yet in `sums`.
    counts: Vec<u8>,
    /// For each byte, its set bits weighted by their lines.
    sums: Vec<f64>,
    /// One more than there are output pixels.
    edges: Vec<Edge>,
    /// For each edge, a count for each of its byte's eight bits, in the lines not yet in `edge_sums`.
    edge_counts: Vec<u64>,
    /// For each edge, the weighted sum of its byte's bits that lie before it.
    edge_sums: Vec<f64>,
}

impl ByteSums {
    /// Narrower output pixels are counted by columns.
    pub const LEAST_STEP: f64 = 12.0;

    pub fn new(input: &ScalerInput) -> Result<Self> {
        let columns = &input.columns;
        let edge = |index: usize| {
            let last = &columns[columns.len() - 1];
            let position = match columns.get(index) {
                Some(cover) => f64::from(cover.pixels.start) + f64::from(cover.cut_from_first),
                None => f64::from(last.pixels.end) - f64::from(last.cut_from_last),
            };
            Edge { byte: position as usize / 8, position: position % 8.0 }
        };
        Ok(Self {
            counts: zeroed(input.line_bytes)?,
            sums: zeroed(input.line_bytes)?,
            edges: collect((0..columns.len() + 1).map(edge))?,
            edge_counts: zeroed(columns.len() + 1)?,
            edge_sums: zeroed(columns.len() + 1)?,
        })
    }

    /// Empties the counts into the sums. All the lines counted have this weight.
    fn move_counts(&mut self, weight: f64) {
        accelerated(
            #[inline(always)]
            || {
                for (sum, count) in self.sums.iter_mut().zip(&mut self.counts) {
                    *sum += weight * f64::from(std::mem::take(count));
                }
            },
        );
        let edges = self.edges.iter().zip(&mut self.edge_counts).zip(&mut self.edge_sums);
        for ((edge, counts), sum) in edges {
            if *counts == 0 {
                continue;
            }
            for (bit, count) in (0..).zip(std::mem::take(counts).to_le_bytes()) {
                let share = (edge.position - f64::from(bit)).clamp(0.0, 1.0);
                *sum += weight * share * f64::from(count);
            }
        }
    }

    pub fn add_lines(&mut self, input: &mut ScalerInput, lines: &Cover) -> Result<()> {
        let cuts_bytes = self.edges.iter().any(|edge| edge.position != 0.0);
        let mut counted = 0;
        for y in lines.pixels.clone() {
            input.fetch(y)?;
            accelerated(
                #[inline(always)]
                || {
                    for (count, byte) in self.counts.iter_mut().zip(&input.line) {
                        *count = count.wrapping_add(byte.count_ones() as u8);
                    }
                },
            );
            if cuts_bytes {
                for (counts, edge) in self.edge_counts.iter_mut().zip(&self.edges) {
                    *counts += SPREAD[usize::from(input.line[edge.byte])];
                }
            }
            counted += 1;
            let is_last = y + 1 == lines.pixels.end;
            if is_last || counted == MOST_LINES || lines.weight(y + 1) != lines.weight(y) {
                self.move_counts(lines.weight(y).into());
                counted = 0;
            }
        }
        Ok(())
    }

    /// Gives the shares, and starts anew.
    pub fn finish(&mut self, columns: &[Cover], height: f64, full: u8, out: &mut [u8]) {
        for (index, (out, cover)) in out.iter_mut().zip(columns).enumerate() {
            let bytes = self.edges[index].byte..self.edges[index + 1].byte;
            let whole: f64 = self.sums[bytes].iter().sum();
            let total = whole - self.edge_sums[index] + self.edge_sums[index + 1];
            *out = (total * f64::from(full) / (cover.length() * height) + 0.5) as u8;
        }
        self.sums.fill(0.0);
        self.edge_sums.fill(0.0);
    }
}
