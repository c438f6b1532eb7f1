//! A TIFF page's strips or tiles, as rows.

use std::fs::File;
use std::io::Read;
use std::rc::Rc;

use ingr::fax::{Group3Decoder, Group3Form};
use ingr::tiff::directory::*;
use ingr::tiff::jpeg::JpegPieces;

use super::page::{decode_group4, read_at, reverse_bits, room, unpack};
use super::tiff_tags::Directory;
use crate::report::Result;

const GROUP3_OPTIONS: u16 = 292;
const PREDICTOR: u16 = 317;
const JPEG_TABLES: u16 = 347;
const FAX_RUNS: u64 = 2;
const GROUP3: u64 = 3;
const LZW: u64 = 5;
const JPEG: u64 = 7;
const OLD_DEFLATE: u64 = 32946;
const PACKBITS: u64 = 32773;
pub const YCBCR: u64 = 6;
const FLOAT_PREDICTOR: u64 = 3;

pub struct Pixels {
    file: Rc<File>,
    tags: Directory,
    size: (usize, usize),
    bits: usize,
    samples: usize,
    /// Each sample has its own pieces, or all are in one plane.
    planes: usize,
    /// A strip or a tile.
    piece: (usize, usize),
    /// Offset and length.
    extents: Vec<(u64, u64)>,
    most_bytes: u64,
    /// The pieces that the next row crosses.
    decoded: Vec<Vec<u8>>,
    next_row: usize,
}

fn unpack_runs(mut coded: &[u8], mut out: &mut [u8]) -> Option<()> {
    while !out.is_empty() {
        let code = usize::from(*coded.split_off_first()?);
        match code {
            0..128 => out.split_off_mut(..=code)?.copy_from_slice(coded.split_off(..=code)?),
            128 => {}
            _ => out.split_off_mut(..257 - code)?.fill(*coded.split_off_first()?),
        }
    }
    Some(())
}

fn unpack_lzw(mut coded: &[u8], mut out: &mut [u8]) -> Result<()> {
    let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
    while !out.is_empty() {
        let step = decoder.decode_bytes(coded, out);
        (coded, out) = (&coded[step.consumed_in..], &mut out[step.consumed_out..]);
        if !out.is_empty() && !matches!(step.status, Ok(weezl::LzwStatus::Ok)) {
            return Err("the LZW data is damaged".into());
        }
    }
    Ok(())
}

impl Pixels {
    pub fn new(
        file: Rc<File>,
        tags: Directory,
        size: (u32, u32),
        bits: usize,
        samples: usize,
        most_bytes: u64,
    ) -> Result<Self> {
        let size = (size.0 as usize, size.1 as usize);
        let side = |tag| tags.integer(tag).map(|side| side.clamp(1, 1 << 24) as usize);
        let (piece, offsets, lens) = match side(TILE_WIDTH).zip(side(TILE_HEIGHT)) {
            Some(tile) => (tile, TILE_OFFSETS, TILE_BYTE_COUNTS),
            None => (
                (size.0, side(ROWS_PER_STRIP).unwrap_or(size.1).min(size.1)),
                STRIP_OFFSETS,
                STRIP_BYTE_COUNTS,
            ),
        };
        let planes = if tags.integer(PLANAR_CONFIGURATION) == Some(2) { samples } else { 1 };
        let extents: Vec<_> = tags.integers(offsets).into_iter().zip(tags.integers(lens)).collect();
        if extents.len() < size.0.div_ceil(piece.0) * size.1.div_ceil(piece.1) * planes {
            return Err("it lacks strips or tiles".into());
        }
        if piece.0 < size.0 && piece.0 % 8 != 0 {
            return Err("its tiles are not a multiple of 8 wide".into());
        }
        Ok(Self {
            file,
            tags,
            size,
            bits,
            samples,
            planes,
            piece,
            extents,
            most_bytes,
            decoded: Vec::new(),
            next_row: 0,
        })
    }

    pub fn end(&self) -> u64 {
        self.extents.iter().map(|(offset, len)| offset.saturating_add(*len)).max().unwrap_or(0)
    }

    fn pitch(&self) -> usize {
        (self.piece.0 * self.samples / self.planes * self.bits).div_ceil(8)
    }

    fn decode_group3(&self, mut coded: Vec<u8>, out: &mut [u8]) -> Result<()> {
        let form = match self.tags.integer(GROUP3_OPTIONS).unwrap_or(0) & 1 {
            _ if self.tags.integer(COMPRESSION) == Some(FAX_RUNS) => Group3Form::ByteAligned,
            0 => Group3Form::OneDimensional,
            _ => Group3Form::TwoDimensional,
        };
        reverse_bits(&mut coded);
        let mut decoder = Group3Decoder::new(&coded, self.piece.0 as u32, form)?;
        Ok(out.chunks_mut(self.pitch()).try_for_each(|row| decoder.next_packed(row))?)
    }

    fn decode_jpeg(&self, coded: &[u8], out: &mut [u8]) -> Result<()> {
        let pieces = JpegPieces {
            tables: self.tags.bytes(JPEG_TABLES),
            width: self.piece.0,
            samples: self.samples / self.planes,
            is_ycbcr: self.tags.integer(PHOTOMETRIC) == Some(YCBCR),
            most_bytes: self.most_bytes,
        };
        Ok(pieces.decode(coded, out)?)
    }

    fn decode(&self, index: usize, rows: usize, most_bytes: u64) -> Result<Vec<u8>> {
        let (offset, len) = self.extents[index];
        let (mut coded, mut out) = (
            room(len.min(self.file.metadata()?.len()), self.most_bytes)?,
            room(self.pitch() as u64 * rows as u64, most_bytes)?,
        );
        // GDAL leaves out pieces that are blank.
        if (offset, len) == (0, 0) {
            return Ok(out);
        }
        read_at(&self.file, offset, &mut coded)?;
        if self.tags.integer(FILL_ORDER) == Some(2) {
            reverse_bits(&mut coded);
        }
        match self.tags.integer(COMPRESSION).unwrap_or(UNCOMPRESSED.into()) {
            plain if plain == u64::from(UNCOMPRESSED) => (&coded[..]).read_exact(&mut out)?,
            fax if fax == u64::from(GROUP4) && self.bits == 1 => {
                decode_group4(coded, self.piece.0 as u32, &mut out)?
            }
            FAX_RUNS | GROUP3 if self.bits == 1 => self.decode_group3(coded, &mut out)?,
            zip if zip == u64::from(DEFLATE) || zip == OLD_DEFLATE => {
                let mut decoder = flate2::read::ZlibDecoder::new(&coded[..]);
                // Reading on to the end tests the checksum.
                decoder.read_exact(&mut out).and_then(|()| {
                    std::io::copy(&mut decoder.take(most_bytes), &mut std::io::sink())
                })?;
            }
            LZW => unpack_lzw(&coded, &mut out)?,
            PACKBITS => unpack_runs(&coded, &mut out).ok_or("the PackBits data is damaged")?,
            JPEG if self.bits == 8 => self.decode_jpeg(&coded, &mut out)?,
            other => {
                return Err(format!(
                    "compression {other} cannot be read; tiffcp or gdal_translate can change it"
                )
                .into());
            }
        }
        let (size, step) = (self.bits / 8, self.bits / 8 * self.samples / self.planes);
        let predictor = self.tags.integer(PREDICTOR).unwrap_or(1);
        let is_swapped = self.tags.is_big_endian != cfg!(target_endian = "big");
        if size > 1 && is_swapped && predictor != FLOAT_PREDICTOR {
            out.chunks_mut(size).for_each(<[u8]>::reverse);
        }
        match predictor {
            1 => {}
            2 if size > 0 => out.chunks_mut(self.pitch()).for_each(|row| add_up(row, size, step)),
            FLOAT_PREDICTOR if size > 0 => out.chunks_mut(self.pitch()).for_each(|row| {
                add_up(row, 1, step / size);
                join_planes(row, size);
            }),
            other => return Err(format!("predictor {other} cannot be read").into()),
        }
        Ok(out)
    }

    pub fn next_row(&mut self, out: &mut [u8]) -> Result<()> {
        let (y, across, down) =
            (self.next_row, self.size.0.div_ceil(self.piece.0), self.size.1.div_ceil(self.piece.1));
        if y % self.piece.1 == 0 {
            self.decoded.clear();
            for number in 0..self.planes * across {
                let index = (number / across * down + y / self.piece.1) * across + number % across;
                let piece = self.decode(
                    index,
                    self.piece.1.min(self.size.1 - y),
                    self.most_bytes / (self.planes * across) as u64,
                );
                self.decoded.push(piece.map_err(|cause| format!("row {y}: {cause}"))?);
            }
        }
        let (pitch, size) = (self.pitch(), self.bits / 8);
        let out_pitch =
            if self.bits == 1 { pitch } else { self.piece.0 * self.samples * size.max(1) };
        for (number, piece) in self.decoded.iter().enumerate() {
            let row = &piece[y % self.piece.1 * pitch..][..pitch];
            let Some(out) = out.chunks_mut(out_pitch).nth(number % across) else { continue };
            match (self.bits, self.planes) {
                (2 | 4, _) => unpack(row, self.bits, out),
                (_, 1) => out.copy_from_slice(&row[..out.len()]),
                _ => out
                    .chunks_mut(size)
                    .skip(number / across)
                    .step_by(self.planes)
                    .zip(row.chunks(size))
                    .for_each(|(out, sample)| out.copy_from_slice(sample)),
            }
        }
        self.next_row += 1;
        Ok(())
    }
}

/// Undoes the differences between neighbours, in samples of `size` bytes that are `step` apart.
fn add_up(row: &mut [u8], size: usize, step: usize) {
    for start in (step..row.len()).step_by(size) {
        let mut carry = 0;
        for byte in 0..size {
            let at = start + if cfg!(target_endian = "big") { size - 1 - byte } else { byte };
            carry += u16::from(row[at]) + u16::from(row[at - step]);
            (row[at], carry) = (carry as u8, carry >> 8);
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
