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
use crate::model::geometry::{Grid, Window};
use crate::stored::context::Context;
use crate::tiff::codes::predictor::{self, DIFFERENCES, FLOAT_PLANES};

/// Where pieces lie side by side, one of up to this many bytes is decoded whole, since it then takes
/// less memory than its decoder would.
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
            self.predictor == predictor::NONE || is_known,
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

    /// Fills a row of a piece that has been left out.
    fn fill_blank(&self, row: &mut [u8]) {
        if self.samples.stored.is_bilevel() {
            row.fill(if self.blank == 1.0 { 0xFF } else { 0 });
            return;
        }
        let sample = self.samples.numbers.sample;
        for out in row.chunks_mut(sample.size()) {
            sample.store(&[self.blank, 0.0], out);
        }
    }

    /// The shape of the pieces in one row of pieces.
    fn shape_in_row(&self, row: u32) -> PieceShape {
        let layout = &self.layout;
        let wanted_rows = layout.piece_height.min(layout.height - row * layout.piece_height);
        PieceShape {
            width: layout.piece_width,
            // Tiles at the lower edge are coded whole.
            height: if layout.is_tiled { layout.piece_height } else { wanted_rows },
            wanted_rows,
            samples: self.samples.stored.bands.len() / layout.planes,
            bits: self.samples.numbers.bits,
            is_tile: layout.is_tiled,
            is_only_piece: layout.piece_count() == 1,
        }
    }

    /// Opens the pieces of one row of pieces that lie in the window's columns.
    fn open_row(
        &self,
        row: u32,
        window: Window,
        shape: PieceShape,
        context: &Context,
    ) -> Result<Vec<OpenPiece>> {
        let layout = &self.layout;
        let has_many = window.width > layout.piece_width;
        let is_small = shape.row_bytes().saturating_mul(shape.height as usize) <= SMALL_PIECE;
        let open_stream = |extent| -> Result<Box<dyn RowStream>> {
            let stream = self.coding.open(extent, shape, context)?;
            if has_many && is_small {
                return Ok(Box::new(DecodedPiece::of(stream, shape, context)?));
            }
            Ok(stream)
        };

        let mut pieces = Vec::new();
        for x in window.columns().step_by(layout.piece_width as usize) {
            let start = (x - window.x) as usize;
            let end = (start + layout.piece_width as usize).min(window.width as usize);
            for plane in 0..layout.planes {
                let extent = layout.extent(x / layout.piece_width, row, plane);
                let stream = extent.map(open_stream).transpose()?;
                pieces.push(OpenPiece { stream, plane, columns: start..end });
            }
        }
        Ok(pieces)
    }
}

/// Undoes the differences between neighbours, in samples of `size` bytes that are `step` apart.
fn add_up(row: &mut [u8], size: usize, step: usize) {
    for start in (step..row.len()).step_by(size) {
        let mut carry = 0;
        for byte in 0..size {
            let index = start + if cfg!(target_endian = "big") { size - 1 - byte } else { byte };
            let sum = carry + u16::from(row[index]) + u16::from(row[index - step]);
            row[index] = sum as u8;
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
        for row in rows.chunks_mut(shape.row_bytes()) {
            stream.next_row(row)?;
        }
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

impl OpenPiece {
    /// Copies a row of the piece to its columns and its plane in a row of the section.
    #[inline]
    fn copy_row(&self, row: &[u8], shape: PieceShape, samples: &Samples, out: &mut [u8]) {
        let columns = &self.columns;
        match samples.stored.cell() {
            Cell::Bit => bits::append(out, columns.start, row, columns.len()),
            Cell::Bytes(pixel) if shape.samples == samples.stored.bands.len() => {
                let out = &mut out[columns.start * pixel..columns.end * pixel];
                out.copy_from_slice(&row[..columns.len() * pixel]);
            }
            Cell::Bytes(pixel) => {
                let size = samples.numbers.sample.size();
                let out = &mut out[columns.start * pixel + self.plane * size..];
                copy_strided(row, size, out, pixel, size, columns.len());
            }
        }
    }
}

impl Sections for Arc<Pieces> {
    fn grid(&self) -> Grid {
        self.layout.grid()
    }

    fn section_height(&self) -> u32 {
        self.layout.piece_height
    }

    fn open(&self, tile: usize, section: u32, context: &Context) -> Result<Box<dyn RowStream>> {
        let window = self.layout.grid().tile(tile);
        let row = window.y / self.layout.piece_height + section;
        let shape = self.shape_in_row(row);
        let open = self.open_row(row, window, shape, context)?;

        let Samples { numbers, stored, recoloring, .. } = &self.samples;
        let widened_len = if numbers.are_narrow() {
            shape.width as usize * shape.samples * numbers.sample.size()
        } else {
            0
        };
        let stored_len =
            if recoloring.is_some() { stored.cell().line_bytes(window.width as usize) } else { 0 };
        Ok(Box::new(Section {
            pieces: self.clone(),
            shape,
            open,
            coded_row: context.budget.buffer(shape.row_bytes() as u64)?,
            widened_row: context.budget.buffer(widened_len as u64)?,
            stored_row: context.budget.buffer(stored_len as u64)?,
        }))
    }
}

/// The pieces that lie side by side, in all their planes.
struct Section {
    pieces: Arc<Pieces>,
    shape: PieceShape,
    open: Vec<OpenPiece>,
    /// A row of one piece, as its decoder gives it.
    coded_row: Buffer,
    /// The same with narrow numbers widened. Empty if they are not narrow.
    widened_row: Buffer,
    /// A row of the section before it is recoloured. Empty if it is not recoloured.
    stored_row: Buffer,
}

impl Section {
    fn streams(&mut self) -> impl Iterator<Item = &mut Box<dyn RowStream>> {
        self.open.iter_mut().flat_map(|piece| &mut piece.stream)
    }
}

impl RowStream for Section {
    fn next_row(&mut self, finished: &mut [u8]) -> Result<()> {
        let samples = &self.pieces.samples;
        let out = if samples.recoloring.is_some() { &mut self.stored_row } else { &mut *finished };
        for piece in &mut self.open {
            if let Some(stream) = &mut piece.stream {
                stream.next_row(&mut self.coded_row)?;
                self.pieces.restore(&mut self.coded_row, self.shape);
            }
            let mut row = &mut self.coded_row;
            if samples.numbers.are_narrow() {
                samples.numbers.widen(row, &mut self.widened_row);
                row = &mut self.widened_row;
            }
            if piece.stream.is_none() {
                self.pieces.fill_blank(row);
            }
            piece.copy_row(row, self.shape, samples, out);
        }
        if samples.are_inverted {
            samples.invert(out);
        }
        if let Some(recoloring) = &samples.recoloring {
            let stored_size = samples.numbers.sample.size() * samples.stored.bands.len();
            let stored_pixels = self.stored_row.chunks(stored_size);
            let finished_size = finished.len() / stored_pixels.len();
            for (stored, out) in stored_pixels.zip(finished.chunks_mut(finished_size)) {
                recoloring.apply(stored, out);
            }
        }
        Ok(())
    }

    fn can_go_on(&self) -> bool {
        matches!(&self.open[..], [OpenPiece { stream: Some(only), .. }] if only.can_go_on())
    }

    fn finish(&mut self) -> Result<()> {
        self.streams().try_for_each(|stream| stream.finish())
    }

    fn take_warning(&mut self) -> Option<Oddity> {
        self.streams().find_map(|stream| stream.take_warning())
    }
}
