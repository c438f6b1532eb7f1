//! Opening a file. All headers are read before any image is made, since nothing gives the length of
//! untiled data: it ends where the next thing in the file begins.

use std::ops::Range;

use super::outline::{Boundaries, Outline};
use super::{assemble, identify};
use crate::error::{Result, ensure};
use crate::format::driver::{Opening, follow_chain};
use crate::format::ingr::parts::bytes::u32_at;
use crate::format::ingr::parts::offsets::{self, BLOCK};
use crate::format::ingr::parts::tiles::Directory;
use crate::format::unused::UnusedData;
use crate::image::Image;
use crate::io::read_exact;
use crate::memory::reserve;
use crate::stored::reader::Extent;

pub fn open(file: &Opening) -> Result<Vec<Image>> {
    let mut header_starts = Vec::new();
    let outlines = follow_chain(file, |start| {
        let raw = read_header(file, start)?;
        let next = u32_at(&raw, offsets::NEXT_IMAGE).into();
        header_starts.push(start);
        Ok((Outline::read(file, start, raw), next))
    })?;
    let boundaries = find_boundaries(file, header_starts, &outlines)?;

    // An edit marks a directory as out of order, and leaves the tiles that it replaced unused.
    let is_edited = outlines.iter().flat_map(Outline::directories).any(Directory::is_out_of_order);
    let unused = UnusedData { is_header: identify::recognizes, is_expected: is_edited };
    if file.context.defects().is_empty() {
        look_for_lost_tiles(file, &outlines, &boundaries, unused);
    }

    let last_start = outlines.iter().map(|outline| outline.start).max();
    let mut images = Vec::new();
    for outline in outlines {
        let start = outline.start;
        // Edits add to the end of the file, and change only tiled images.
        let may_meet_edits = Some(start) == last_start || outline.directory.is_some();
        let unused = UnusedData { is_expected: is_edited && may_meet_edits, ..unused };
        let image = assemble::image(outline, file, &boundaries, unused);
        if let Some(image) = file.keep_if_sound(images.len(), start, image)? {
            images.push(image);
        }
    }
    Ok(images)
}

fn find_boundaries(
    file: &Opening,
    header_starts: Vec<u64>,
    outlines: &[Outline],
) -> Result<Boundaries> {
    let mut starts = header_starts;
    starts.push(file.size);
    // A file may have very many tiles, and only untiled data needs to know where they start.
    if outlines.iter().any(Outline::has_untiled_level) {
        for start in outlines.iter().flat_map(Outline::part_starts) {
            reserve(&mut starts, 1)?;
            starts.push(start);
        }
    }
    Ok(Boundaries::new(starts))
}

/// Warns of directory entries, and of data at the end of the file, that belong to no tile. What
/// follows untiled data is known only once that has been decoded.
fn look_for_lost_tiles(
    file: &Opening,
    outlines: &[Outline],
    boundaries: &Boundaries,
    unused: UnusedData,
) {
    let examine = |unused: UnusedData, range: Range<u64>, label: &str| {
        let range = range.start..range.end.min(file.size);
        unused.examine(&Extent { source: file.source.clone(), range }, label, &file.context);
    };
    for outline in outlines {
        let Some(directory) = &outline.directory else { continue };
        // Some writers count too many words, so that the surplus reaches into their tiles.
        let first_tile = match directory.starts().min() {
            Some(start) => outline.base() + u64::from(start),
            None => u64::MAX,
        };
        let surplus = directory.surplus();
        let range = surplus.start..surplus.end.min(first_tile);
        examine(UnusedData { is_expected: false, ..unused }, range, "the tile directory: ");
    }
    let end = outlines.iter().map(|outline| outline.end(boundaries)).max().unwrap_or(file.size);
    examine(unused, end..file.size, "");
}

fn read_header(file: &Opening, start: u64) -> Result<Vec<u8>> {
    let read = |raw: &mut [u8]| {
        read_exact(&*file.source, start, raw).map_err(|error| error.within("the header"))
    };
    let mut raw = vec![0; BLOCK];
    read(&mut raw)?;
    ensure!(identify::recognizes(&raw), Malformed, "no Intergraph header where one should be");
    raw.resize(identify::header_length(&raw), 0);
    read(&mut raw)?;
    Ok(raw)
}
