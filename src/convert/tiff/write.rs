//! Writing GeoTIFF: a page for each image, Group 4 if bi-level and Deflate otherwise.

use std::io::Write;

use flate2::write::ZlibEncoder;

use crate::convert::fact::{self, Fact};
use crate::convert::group4::{self, Group4Writer};
use crate::convert::meter::Meter;
use crate::convert::notes;
use crate::convert::picture::{Form, Picture};
use crate::convert::sheet::{Fate, Job, Output, Page, SheetWriter};
use crate::error::Result;
use crate::io::write_all;
use crate::memory::{reserve, zeroed};
use crate::model::band::Meaning;
use crate::model::geometry::{Grid, Window};
use crate::model::pyramid;
use crate::tiff::codes::compression;
use crate::tiff::directory::*;
use crate::tiff::geokeys;
use crate::tiff::notes::{Notes, PixelsPerInch};
use crate::tiff::samples::Samples;

const STRIP_BYTES: usize = 1 << 20;
const DEFLATE_LEVEL: u32 = 3;
const COG_TILE: u32 = 512;
/// Tells GDAL that directories come first, and that each tile is framed by its length and its end.
const COG_LAYOUT: &str = "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\nBLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n ";

pub struct Tiff;

fn samples_of(form: &Form) -> Samples {
    Samples::new(&form.bands, &form.palette, form.is_premultiplied)
}

/// A page or an overview.
struct Directory<'a> {
    picture: &'a Picture<'a>,
    samples: Samples,
    tags: Tags,
    is_tiled: bool,
    pieces: Vec<Window>,
    /// Its one strip, if that is coded already.
    stream: Option<Vec<u8>>,
    /// Where each piece lies in the file.
    offsets: Vec<u64>,
    lengths: Vec<u64>,
}

impl<'a> Directory<'a> {
    fn new(
        picture: &'a Picture<'a>,
        mut tags: Tags,
        is_tiled: bool,
        meter: &Meter,
    ) -> Result<Self> {
        let stream = if is_tiled { None } else { group4::from_own_stream(picture, meter)? };
        let (width, height) = picture.size;
        let tiles = Grid { width, height, tile_size: Some(COG_TILE) };
        let pieces: Vec<Window> = match stream {
            Some(_) => vec![picture.whole()],
            None if is_tiled => {
                (0..tiles.count() as usize).map(|index| tiles.tile(index)).collect()
            }
            None => picture.strips(picture.whole(), STRIP_BYTES).collect(),
        };
        let samples = samples_of(&picture.form);
        tags.extend(samples.tags(picture.size));
        let coding =
            if picture.form.is_bilevel() { compression::GROUP4 } else { compression::DEFLATE };
        tags.set_short(COMPRESSION, coding);
        if is_tiled {
            tags.set_tile_size(COG_TILE);
        } else {
            tags.set(ROWS_PER_STRIP, Value::Long(pieces[0].height));
        }
        let unknown = vec![0; pieces.len()];
        Ok(Self {
            picture,
            samples,
            tags,
            is_tiled,
            pieces,
            stream,
            offsets: unknown.clone(),
            lengths: unknown,
        })
    }

    fn all_tags(&self) -> Tags {
        let offsets_tag = if self.is_tiled { TILE_OFFSETS } else { STRIP_OFFSETS };
        let lengths_tag = if self.is_tiled { TILE_BYTE_COUNTS } else { STRIP_BYTE_COUNTS };
        let mut tags = self.tags.clone();
        tags.set(offsets_tag, Value::Offsets(self.offsets.clone()));
        tags.set(lengths_tag, Value::Offsets(self.lengths.clone()));
        tags
    }

    fn uncompressed_bytes(&self) -> u64 {
        let (_, height) = self.picture.size;
        self.picture.row_bytes() as u64 * u64::from(height)
    }

    /// A tile at the edge, filled up with zeros.
    fn padded(&self, pixels: Vec<u8>, piece: Window) -> Result<Vec<u8>> {
        if (piece.width, piece.height) == (COG_TILE, COG_TILE) {
            return Ok(pixels);
        }
        let cell = self.picture.form.cell();
        let pitch = cell.line_bytes(COG_TILE as usize);
        let mut whole = zeroed(pitch * COG_TILE as usize)?;
        let rows = pixels.chunks(cell.line_bytes(piece.width as usize));
        for (padded_row, row) in whole.chunks_mut(pitch).zip(rows) {
            padded_row[..row.len()].copy_from_slice(row);
        }
        Ok(whole)
    }

    fn encode(&self, piece: Window, meter: &Meter) -> Result<Vec<u8>> {
        let as_read = self.picture.read(piece, meter)?;
        let mut pixels = self.samples.convert(as_read)?;
        if self.is_tiled {
            pixels = self.padded(pixels, piece)?;
        }
        let mut coded = Vec::new();
        reserve(&mut coded, pixels.len() + 64)?;
        if self.picture.form.is_bilevel() {
            let width = if self.is_tiled { COG_TILE } else { piece.width };
            let mut writer = Group4Writer::new(width, coded)?;
            writer.write_rows(&pixels)?;
            return writer.finish();
        }
        let mut encoder = ZlibEncoder::new(coded, flate2::Compression::new(DEFLATE_LEVEL));
        encoder.write_all(&pixels)?;
        Ok(encoder.finish()?)
    }

    /// Writes a piece at `position`, and returns where it ends.
    fn write_piece(&mut self, index: usize, position: u64, output: &Output) -> Result<u64> {
        let encoded;
        let coded = match &self.stream {
            Some(stream) => stream,
            None => {
                encoded = self.encode(self.pieces[index], output.meter)?;
                &encoded
            }
        };
        self.lengths[index] = coded.len() as u64;
        if !self.is_tiled {
            self.offsets[index] = position;
            write_all(&**output.draft, position, coded)?;
            return Ok(position + coded.len() as u64);
        }
        let leader = (coded.len() as u32).to_le_bytes();
        let trailer = &coded[coded.len() - 4..];
        let framed = [&leader, &coded[..], trailer].concat();
        self.offsets[index] = position + leader.len() as u64;
        write_all(&**output.draft, position, &framed)?;
        Ok(position + framed.len() as u64)
    }
}

/// The file's header and all its directories.
fn head(directories: &[Directory], flavor: Flavor, is_cog: bool) -> Vec<u8> {
    let mut layout = Vec::new();
    if is_cog {
        layout =
            format!("GDAL_STRUCTURAL_METADATA_SIZE={:06} bytes\n{COG_LAYOUT}", COG_LAYOUT.len())
                .into_bytes();
        layout.resize(layout.len().next_multiple_of(2), 0);
    }
    let first = (flavor.header(0).len() + layout.len()) as u64;
    let tags: Vec<Tags> = directories.iter().map(Directory::all_tags).collect();
    [flavor.header(first), layout, flavor.chain(&tags, first)].concat()
}

/// Writes the whole file, and returns whether the flavour had room for it all.
fn try_writing(
    directories: &mut [Directory],
    flavor: Flavor,
    is_cog: bool,
    output: &Output,
) -> Result<bool> {
    let mut position = head(directories, flavor, is_cog).len() as u64;
    let mut in_order: Vec<&mut Directory> = directories.iter_mut().collect();
    // A COG has its smallest overview first.
    if is_cog {
        in_order.reverse();
    }
    for directory in in_order {
        for index in 0..directory.pieces.len() {
            position = directory.write_piece(index, position, output)?;
            if flavor == Flavor::Classic && position > MOST_CLASSIC_BYTES {
                return Ok(false);
            }
        }
    }
    write_all(&**output.draft, 0, &head(directories, flavor, is_cog))?;
    Ok(true)
}

fn tags_of(page: &Page, output: &Output) -> Tags {
    let mut notes = Notes {
        dpi: fact::dpi_in(&page.facts)
            .map(|dpi| PixelsPerInch { across: dpi.across, down: dpi.down }),
        georeferencing: fact::georeferencing_in(&page.facts),
        items: output.record.to_vec(),
        is_premultiplied: page.picture.form.is_premultiplied,
        ..Notes::default()
    };
    for fact in &page.facts {
        match fact {
            Fact::Text { .. } => notes.items.extend(notes::note_of(fact)),
            Fact::RawHeader(_) => notes.source_items.extend(notes::note_of(fact)),
            Fact::BandNames(names) => notes.band_names = names.clone(),
            _ => {}
        }
    }
    notes.tags()
}

impl SheetWriter for Tiff {
    fn fate(&self, fact: &Fact) -> Fate {
        match fact {
            Fact::Crs(crs) if !geokeys::holds(crs) => Fate::Lost,
            Fact::Other(_) => Fate::Lost,
            _ => Fate::Held,
        }
    }

    fn is_for_gis(&self) -> bool {
        true
    }

    fn suit<'a>(&self, mut page: Page<'a>, job: &Job) -> Result<Page<'a>> {
        let samples = samples_of(&page.picture.form).stretched();
        let mut form = Form { bands: samples.stored_bands().to_vec(), ..page.picture.form.clone() };
        // TIFF has one alpha, which follows the colours.
        let colors = form.color_count();
        for band in form.bands.iter_mut().skip(colors + 1) {
            band.meaning = Meaning::Other;
        }
        if form != page.picture.form {
            page.picture = page.picture.adjusted(form, move |pixels, _| samples.convert(pixels));
        }
        for fact in &mut page.facts {
            if let Fact::Crs(crs) = fact
                && let Some(stated) = geokeys::as_stated(crs)
            {
                *crs = stated;
            }
        }
        if job.request.options.cog {
            let size = page.picture.size;
            page.overviews = pyramid::factors(size)
                .map(|factor| page.picture.resized(pyramid::reduced(size, factor)))
                .collect();
        }
        Ok(page)
    }

    fn write(&self, pages: &[Page], job: &Job, output: &Output) -> Result<()> {
        let options = &job.request.options;
        let mut directories = Vec::new();
        for (number, page) in pages.iter().enumerate() {
            let mut tags = tags_of(page, output);
            if pages.len() > 1 {
                tags.mark_as_page(number, pages.len());
            }
            directories.push(Directory::new(&page.picture, tags, options.cog, output.meter)?);
            for overview in &page.overviews {
                let tags = Notes::overview_tags(overview.nodata);
                directories.push(Directory::new(overview, tags, true, output.meter)?);
            }
        }

        // More programs read classic TIFF, so it is tried first if the pixels would fit uncompressed.
        // It can still overflow, since compression can make data larger, as Group 4 does with noise.
        let uncompressed_bytes: u64 = directories.iter().map(Directory::uncompressed_bytes).sum();
        if !options.bigtiff && uncompressed_bytes <= MOST_CLASSIC_BYTES {
            let has_fitted = try_writing(&mut directories, Flavor::Classic, options.cog, output)?;
            if has_fitted {
                return Ok(());
            }
        }
        try_writing(&mut directories, Flavor::Big, options.cog, output)?;
        Ok(())
    }
}
