//! A TIFF page's strips or tiles, put together as rows.

use std::io::Cursor;
use std::ops::Range;
use std::sync::Arc;

use super::codings::Coding;
use super::layout::Layout;
use super::samples::Samples;
use super::shape::PieceShape;
use super::subsampled::BlockSize;
use crate::codec::interleave::copy_strided;
use crate::codec::{Oddity, bits};
use crate::convert::sequential::Sections;
use crate::convert::streams::RowStream;
use crate::error::{Result, ensure};
use crate::memory::Buffer;
use crate::model::band::Cell;
use crate::model::geometry::Grid;
use crate::stored::context::Context;

/// Values of the Predictor tag.
pub const NO_PREDICTOR: u64 = 1;
const DIFFERENCES: u64 = 2;
const FLOAT_PLANES: u64 = 3;

/// Among several pieces side by side, one of up to this many bytes takes less room than its decoder.
const SMALL_PIECE: usize = 64 << 10;

pub struct Pieces {
    pub layout: Layout,
    pub samples: Samples,
    pub coding: Coding,
    pub predictor: u64,
    pub is_big_endian: bool,
    /// What a piece that has been left out is filled with.
    pub blank: f64,
}

impl Pieces {
    pub fn check(&self) -> Result<()> {
        let has_whole_pixels = self.samples.numbers.word_bytes() > 0
            && self.coding.chroma_block == BlockSize::ONE_PIXEL;
        let is_known = matches!(self.predictor, DIFFERENCES | FLOAT_PLANES) && has_whole_pixels;
        ensure!(
            self.predictor == NO_PREDICTOR || is_known,
            Unsupported,
            "predictor {} cannot be read",
            self.predictor
        );
        Ok(())
    }

    /// Turns a piece's row into samples in the machine's byte order.
    fn restore(&self, row: &mut [u8], shape: PieceShape) {
        let word = self.samples.numbers.word_bytes();
        let size = shape.bits as usize / 8;
        let is_swapped = self.is_big_endian != cfg!(target_endian = "big");
        if is_swapped && word > 1 && self.predictor != FLOAT_PLANES {
            row.chunks_mut(word).for_each(<[u8]>::reverse);
        }
        match self.predictor {
            DIFFERENCES => add_up(row, size, size * shape.samples),
            FLOAT_PLANES => {
                add_up(row, 1, shape.samples);
                join_planes(row, size);
            }
            _ => {}
        }
    }
}

/// Undoes the differences between neighbours, in samples of `size` bytes that are `step` apart.
fn add_up(row: &mut [u8], size: usize, step: usize) {
    for start in (step..row.len()).step_by(size) {
        let mut carry = 0;
        for byte in 0..size {
            let at = start + if cfg!(target_endian = "big") { size - 1 - byte } else { byte };
            let sum = carry + u16::from(row[at]) + u16::from(row[at - step]);
            row[at] = sum as u8;
            carry = sum >> 8;
        }
    }
}

/// From a row that has all its samples' highest bytes first, then the next, and so on.
fn join_planes(row: &mut [u8], size: usize) {
    for (rank, plane) in row.to_vec().chunks(row.len() / size).enumerate() {
        let byte = if cfg!(target_endian = "big") { rank } else { size - 1 - rank };
        row.chunks_mut(size).zip(plane).for_each(|(sample, &value)| sample[byte] = value);
    }
}

/// A small piece that has been decoded whole.
struct DecodedPiece {
    rows: Cursor<Buffer>,
    warning: Option<Oddity>,
}

impl DecodedPiece {
    fn of(mut stream: Box<dyn RowStream>, shape: PieceShape, context: &Context) -> Result<Self> {
        let mut rows =
            context.budget.buffer(shape.row_bytes() as u64 * u64::from(shape.wanted_rows))?;
        rows.chunks_mut(shape.row_bytes()).try_for_each(|row| stream.next_row(row))?;
        stream.finish()?;
        Ok(Self { rows: Cursor::new(rows), warning: stream.take_warning() })
    }
}

impl RowStream for DecodedPiece {
    fn next_row(&mut self, out: &mut [u8]) -> Result<()> {
        Ok(std::io::Read::read_exact(&mut self.rows, out)?)
    }

    fn take_warning(&mut self) -> Option<Oddity> {
        self.warning.take()
    }
}

struct OpenPiece {
    /// Nothing if it has been left out.
    stream: Option<Box<dyn RowStream>>,
    plane: usize,
    /// Where it goes in a row of the section.
    columns: Range<usize>,
}

impl Sections for Arc<Pieces> {
    fn grid(&self) -> Grid {
        self.layout.grid()
    }

    fn section_height(&self) -> u32 {
        self.layout.piece_height
    }

    fn open(&self, tile: usize, section: u32, context: &Context) -> Result<Box<dyn RowStream>> {
        let layout = &self.layout;
        let window = layout.grid().tile(tile);
        let row = window.y / layout.piece_height + section;
        let wanted_rows = layout.piece_height.min(layout.height - row * layout.piece_height);
        let shape = PieceShape {
            width: layout.piece_width,
            // Tiles at the lower edge are coded whole.
            height: if layout.is_tiled { layout.piece_height } else { wanted_rows },
            wanted_rows,
            samples: self.samples.stored.bands.len() / layout.planes,
            bits: self.samples.numbers.bits,
            is_tile: layout.is_tiled,
            is_only_piece: layout.piece_count() == 1,
        };
        let has_many = window.width > layout.piece_width;
        let is_small = shape.row_bytes().saturating_mul(shape.height as usize) <= SMALL_PIECE;

        let mut open = Vec::new();
        for x in window.columns().step_by(layout.piece_width as usize) {
            for plane in 0..layout.planes {
                let mut stream = None;
                if let Some(extent) = layout.extent(x / layout.piece_width, row, plane) {
                    let coded = self.coding.open(extent, shape, context)?;
                    stream = Some(if has_many && is_small {
                        Box::new(DecodedPiece::of(coded, shape, context)?)
                    } else {
                        coded
                    });
                }
                let start = (x - window.x) as usize;
                let columns =
                    start..(start + layout.piece_width as usize).min(window.width as usize);
                open.push(OpenPiece { stream, plane, columns });
            }
        }
        let Samples { numbers, stored, recoloring, .. } = &self.samples;
        let buffer_if = |is_needed: bool, len: usize| {
            context.budget.buffer(if is_needed { len as u64 } else { 0 })
        };
        Ok(Box::new(Section {
            pieces: self.clone(),
            shape,
            open,
            coded_row: buffer_if(true, shape.row_bytes())?,
            widened_row: buffer_if(
                numbers.are_narrow(),
                shape.width as usize * shape.samples * numbers.sample.size(),
            )?,
            stored_row: buffer_if(
                recoloring.is_some(),
                stored.cell().line_bytes(window.width as usize),
            )?,
        }))
    }
}

/// The pieces that lie side by side, in all their planes.
struct Section {
    pieces: Arc<Pieces>,
    shape: PieceShape,
    open: Vec<OpenPiece>,
    coded_row: Buffer,
    widened_row: Buffer,
    /// Before it is recoloured.
    stored_row: Buffer,
}

impl RowStream for Section {
    fn next_row(&mut self, finished: &mut [u8]) -> Result<()> {
        let Pieces { samples, blank, .. } = &*self.pieces;
        let sample = samples.numbers.sample;
        let out = if samples.recoloring.is_some() { &mut self.stored_row } else { &mut *finished };
        for OpenPiece { stream, plane, columns } in &mut self.open {
            if let Some(stream) = stream {
                stream.next_row(&mut self.coded_row)?;
                self.pieces.restore(&mut self.coded_row, self.shape);
            }
            let mut row = &mut self.coded_row;
            if samples.numbers.are_narrow() {
                samples.numbers.widen(row, &mut self.widened_row);
                row = &mut self.widened_row;
            }
            match stream {
                Some(_) => {}
                None if samples.stored.is_bilevel() => {
                    row.fill(if *blank == 1.0 { 0xFF } else { 0 })
                }
                None => {
                    row.chunks_mut(sample.size()).for_each(|out| sample.store(&[*blank, 0.0], out))
                }
            }
            match samples.stored.cell() {
                Cell::Bit => bits::append(out, columns.start, row, columns.len()),
                Cell::Bytes(pixel) if self.shape.samples == samples.stored.bands.len() => {
                    out[columns.start * pixel..columns.end * pixel]
                        .copy_from_slice(&row[..columns.len() * pixel]);
                }
                Cell::Bytes(pixel) => {
                    let size = sample.size();
                    copy_strided(
                        row,
                        size,
                        &mut out[columns.start * pixel + *plane * size..],
                        pixel,
                        size,
                        columns.len(),
                    );
                }
            }
        }
        if samples.are_inverted {
            samples.invert(out);
        }
        if let Some(recoloring) = &samples.recoloring {
            let stored = self.stored_row.chunks(sample.size() * samples.stored.bands.len());
            let pixel_size = finished.len() / stored.len();
            stored
                .zip(finished.chunks_mut(pixel_size))
                .for_each(|(stored, out)| recoloring.apply(stored, out));
        }
        Ok(())
    }

    fn can_go_on(&self) -> bool {
        matches!(&self.open[..], [OpenPiece { stream: Some(only), .. }] if only.can_go_on())
    }

    fn finish(&mut self) -> Result<()> {
        self.open
            .iter_mut()
            .flat_map(|piece| &mut piece.stream)
            .try_for_each(|stream| stream.finish())
    }

    fn take_warning(&mut self) -> Option<Oddity> {
        self.open
            .iter_mut()
            .flat_map(|piece| &mut piece.stream)
            .find_map(|stream| stream.take_warning())
    }
}
