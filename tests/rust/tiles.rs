//! Tile directories and stored overviews.

use ingr::{ErrorKind, Frame, Resampling, Window};

use crate::support::*;

fn raw(picture: &Picture) -> Vec<u8> {
    picture.data.clone()
}

#[test]
fn tiles_are_cropped_and_lie_in_any_order_with_gaps() {
    // Nine entries: the directory's word count is no multiple of 4.
    let picture = Picture::random(1, 75, 67, 3);
    let file = open(&forge(65, (75, 67), &directory(28, 32, 0, &cut(&picture, 32, raw))));
    assert_eq!(pixels(&file), picture.data);
    let view = file.images()[0].upright();
    let corner = Window::new(64, 64, 11, 3);
    assert_eq!(view.tile_count(), 9);
    assert_eq!(view.tile_window(8).unwrap(), corner);
    let mut decoded = [0; 99];
    let mut stored = [0; 99];
    view.read_tile(8, &mut decoded, &Default::default()).unwrap();
    view.read_compressed(8, 0, &mut stored).unwrap();
    assert_eq!(decoded.to_vec(), picture.crop(corner).data);
    assert_eq!(stored.to_vec(), picture.crop(corner).data);
    assert_eq!(view.compressed_len(8).unwrap(), 99);
}

#[test]
fn an_image_can_be_smaller_than_its_tile_and_tiles_of_any_size() {
    let picture = Picture::bilevel(2, 45, 31);
    for side in [512, 13] {
        let bytes = forge(65, (45, 31), &directory(24, side, 0, &cut(&picture, side, group4)));
        assert_eq!(try_pixels(&bytes).unwrap(), picture.data);
    }
}

#[test]
fn a_tile_that_starts_at_0_is_solid() {
    let solid = |code, color| {
        try_pixels(&forge(65, (2, 1), &directory(code, 32, 0, &[Tile::Solid(color)])))
    };
    assert_eq!(solid(27, 0x102030).unwrap(), [0x10, 0x20, 0x30].repeat(2));
    assert_eq!(solid(29, 77).unwrap(), [77, 77]);
    assert_eq!([0, 1, 0x100].map(|color| solid(24, color).unwrap()), [[0, 0], [1, 1], [1, 1]]);
}

/// The data of an overview packet: all descriptors, then all entries.
fn overview_list(overviews: &[(&Picture, bool, usize, usize)]) -> Vec<u8> {
    let descriptors = overviews.iter().flat_map(|&(picture, tiled, ..)| {
        longs(&[picture.height, picture.width, 2 | u32::from(tiled) << 16, 0])
    });
    let entries = overviews
        .iter()
        .flat_map(|&(.., start, len)| longs(&[start as u32, len as u32, len as u32]));
    let mut list = longs(&[0x0001_0001, 0, overviews.len() as u32]);
    list.extend(descriptors);
    list.extend(entries);
    list
}

/// A tiled image with an untiled and a tiled overview, the smaller listed first.
fn with_overviews() -> (Vec<u8>, Vec<u8>, [Picture; 3]) {
    let levels = [80, 40, 20].map(|side| Picture::random(side.into(), side, side / 2, 1));
    let mut data = directory(2, 32, 0, &cut(&levels[0], 32, raw));
    let half_start = data.len();
    data.extend(directory(2, 32, half_start, &cut(&levels[1], 32, raw)));
    // Bentley gives a tiled overview no length.
    let list =
        overview_list(&[(&levels[2], false, data.len(), 200), (&levels[1], true, half_start, 0)]);
    data.extend(&levels[2].data);
    (forge(65, (80, 40), &data), list, levels)
}

#[test]
fn overviews_are_found_in_every_layout() {
    let (bytes, list, levels) = with_overviews();
    let overviews = packet(1, 10, &list);
    let other = packet(9, 9, &[7; 8]);
    let overstated = overviews.clone().with(4, longs(&[list.len() as u32 / 2 + 4]));
    let apart = |position: usize| {
        bytes.clone().with(1024, &other).with(offset::PACKET_POINTER, longs(&[position as u32]))
    };
    let layouts = [
        bytes.clone().with_packets(&[&other[..], &overviews].concat()),
        bytes.clone().with_packets(&[overstated, other.clone()].concat()),
        apart(offset::PACKETS).with(offset::PACKETS, &overviews),
        [apart(bytes.len()), overviews].concat(),
    ];
    for bytes in layouts {
        let file = open(&bytes);
        let image = &file.images()[0];
        let details = file.images()[0].intergraph().unwrap();
        assert_eq!(image.overview_count(), 2);
        assert_eq!(details.packets().len(), 2);
        for (level, picture) in levels.iter().enumerate() {
            assert_eq!(whole(image.view(level, Frame::Upright).unwrap()).unwrap(), picture.data);
        }
        assert_eq!(details.overview_sampling(1), Some(Resampling::Average));
        assert_fails(image.view(3, Frame::Upright), ErrorKind::Usage, &["no overview 3"]);
    }
}

#[test]
fn a_broken_overview_costs_only_itself() {
    let (bytes, list, levels) = with_overviews();
    let file = open(&bytes.with_packets(&packet(1, 10, &list.with(16, longs(&[5000])))));
    assert_eq!(file.images()[0].overview_count(), 1);
    assert_eq!(pixels(&file), raw(&levels[0]));
    assert_mentions(&file.defects(), "overview 1");
}
