//! Writing GeoTIFF: a page for each image, Group 4 if bi-level and Deflate otherwise.

use std::io::Write;

use flate2::write::ZlibEncoder;
use ingr::tiff::directory::*;
use ingr::tiff::page::{Samples, header_text, notes};
use ingr::{Field, Georeferencing, Sink, Window, pyramid};

use super::group4;
use crate::disk::Output;
use crate::picture::Picture;
use crate::report::Result;
use crate::source::Source;

const STRIP_BYTES: usize = 1 << 20;
const COG_TILE: u32 = 512;
/// Tells GDAL that directories come first, and that each tile is framed by its length and its end.
const COG_LAYOUT: &str = "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\nBLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n ";

/// A page or an overview.
struct Directory<'a> {
    picture: Picture<'a>,
    samples: Samples,
    tags: Tags,
    is_tiled: bool,
    pieces: Vec<Window>,
    own_stream: Option<Vec<u8>>,
}

pub fn samples_of(picture: &Picture) -> Samples {
    Samples::new(&picture.bands(), picture.palette(), picture.image().is_premultiplied())
        .stretched()
}

impl<'a> Directory<'a> {
    fn new(picture: Picture<'a>, mut tags: Tags, is_tiled: bool) -> Result<Self> {
        let (samples, (width, height)) = (samples_of(&picture), picture.size);
        let own_stream = if is_tiled { None } else { group4::own_stream(&picture)? };
        let starts = |side: u32| (0..side).step_by(COG_TILE as usize);
        let tile =
            |x: u32, y: u32| Window::new(x, y, COG_TILE.min(width - x), COG_TILE.min(height - y));
        let pieces: Vec<Window> = match own_stream {
            Some(_) => vec![Window::new(0, 0, width, height)],
            None if is_tiled => {
                starts(height).flat_map(|y| starts(width).map(move |x| tile(x, y))).collect()
            }
            None => picture.strips(STRIP_BYTES).collect(),
        };
        tags.extend(samples.tags(picture.size));
        tags.set_short(COMPRESSION, if picture.is_bilevel() { GROUP4 } else { DEFLATE });
        if is_tiled {
            tags.set_tile_size(COG_TILE)
        } else {
            tags.set(ROWS_PER_STRIP, Value::Long(pieces[0].height))
        }
        Ok(Self { picture, samples, tags, is_tiled, pieces, own_stream })
    }

    fn with_extents(&self, extents: &[(u64, u64)]) -> Tags {
        let (mut tags, (offsets, lens)) = (self.tags.clone(), extents.iter().copied().unzip());
        tags.set(if self.is_tiled { TILE_OFFSETS } else { STRIP_OFFSETS }, Value::Offsets(offsets));
        tags.set(
            if self.is_tiled { TILE_BYTE_COUNTS } else { STRIP_BYTE_COUNTS },
            Value::Offsets(lens),
        );
        tags
    }

    fn encode(&self, piece: Window) -> Result<Vec<u8>> {
        if let Some(stream) = &self.own_stream {
            return Ok(stream.clone());
        }
        let (mut pixels, mut coded) =
            (self.samples.convert(self.picture.read(piece)?)?, Vec::new());
        let width = if self.is_tiled { COG_TILE } else { piece.width };
        if self.is_tiled {
            let (pitch, own) =
                (self.samples.row_bytes(width).1, self.samples.row_bytes(piece.width).1);
            let mut whole = vec![0; pitch * COG_TILE as usize];
            whole
                .chunks_mut(pitch)
                .zip(pixels.chunks(own))
                .for_each(|(row, own)| row[..own.len()].copy_from_slice(own));
            pixels = whole;
        }
        if self.picture.is_bilevel() {
            return group4::encode(width, [Ok(pixels)].into_iter(), &mut coded).map(|()| coded);
        }
        let mut encoder = ZlibEncoder::new(coded, flate2::Compression::new(3));
        encoder.write_all(&pixels)?;
        Ok(encoder.finish()?)
    }
}

/// Returns whether the flavour has room for it all.
fn attempt(
    directories: &[Directory],
    flavor: Flavor,
    is_cog: bool,
    output: &Output,
) -> Result<bool> {
    let mut layout = if is_cog {
        format!("GDAL_STRUCTURAL_METADATA_SIZE={:06} bytes\n{COG_LAYOUT}", COG_LAYOUT.len())
    } else {
        String::new()
    }
    .into_bytes();
    layout.resize(layout.len().next_multiple_of(2), 0);
    let first = (flavor.header(0).len() + layout.len()) as u64;
    let head = |extents: &[Vec<(u64, u64)>]| {
        let tags: Vec<Tags> = directories
            .iter()
            .zip(extents)
            .map(|(own, extents)| own.with_extents(extents))
            .collect();
        [&flavor.header(first), &layout[..], &flavor.chain(&tags, first)].concat()
    };
    let mut extents: Vec<_> =
        directories.iter().map(|own| vec![(0, 0); own.pieces.len()]).collect();
    let mut position = head(&extents).len() as u64;
    for turn in 0..directories.len() {
        // A COG has its smallest overview first.
        let index = if is_cog { directories.len() - 1 - turn } else { turn };
        for (&piece, extent) in directories[index].pieces.iter().zip(&mut extents[index]) {
            let mut coded = directories[index].encode(piece)?;
            *extent = (position, coded.len() as u64);
            if is_cog {
                coded =
                    [&(coded.len() as u32).to_le_bytes(), &coded[..], &coded[coded.len() - 4..]]
                        .concat();
                extent.0 += 4;
            }
            output.write_at(position, &coded)?;
            position += coded.len() as u64;
            if flavor == Flavor::Classic && position > MOST_CLASSIC_BYTES {
                return Ok(false);
            }
        }
    }
    output.write_at(0, &head(&extents))?;
    Ok(true)
}

pub fn write(
    source: &Source,
    pictures: &[Picture],
    record: &[Field],
    output: &Output,
) -> Result<()> {
    let (args, mut directories) = (source.job.args, Vec::new());
    for (number, picture) in pictures.iter().enumerate() {
        let items = [record, &header_text(picture.image(), source.file.format())].concat();
        let mut tags = notes(picture.dpi, &picture.place, &items, Some(picture.image()));
        if pictures.len() > 1 {
            tags.set(NEW_SUBFILE_TYPE, Value::Long(IS_PAGE));
            tags.set(PAGE_NUMBER, Value::Shorts(vec![number as u16, pictures.len() as u16]));
        }
        directories.push(Directory::new(picture.clone(), tags, args.cog)?);
        let mut of_overviews = Georeferencing::default();
        of_overviews.nodata = picture.place.nodata;
        for factor in pyramid::factors(picture.size).filter(|_| args.cog) {
            let mut tags = notes(None, &of_overviews, &[], None);
            tags.set(NEW_SUBFILE_TYPE, Value::Long(IS_OVERVIEW));
            directories.push(Directory::new(
                picture.resized(pyramid::reduced(picture.size, factor)),
                tags,
                true,
            )?);
        }
    }
    let raw_bytes: u64 = directories
        .iter()
        .map(|own| {
            own.samples.row_bytes(own.picture.size.0).1 as u64 * u64::from(own.picture.size.1)
        })
        .sum();
    // Compression can also make the data larger, as Group 4 does with noise.
    if args.bigtiff
        || raw_bytes > MOST_CLASSIC_BYTES
        || !attempt(&directories, Flavor::Classic, args.cog, output)?
    {
        attempt(&directories, Flavor::Big, args.cog, output)?;
    }
    Ok(())
}
