//! Files of several images.

use crate::support::*;

const IMAGE_LEN: u32 = HEADER_LEN as u32 + 4;

/// Three images whose pixels are their position in the file, each leading to an offset.
fn chained(next: [u32; 3]) -> ingr::File {
    let image =
        |(value, next)| forge(2, (2, 2), &[value; 4]).with(offset::NEXT_IMAGE, longs(&[next]));
    open(&(0..).zip(next).flat_map(image).collect::<Vec<u8>>())
}

fn first_pixels(file: &ingr::File) -> Vec<u8> {
    file.images().iter().map(|image| whole(image.upright()).unwrap()[0]).collect()
}

#[test]
fn a_chain_may_go_backwards() {
    let file = chained([2 * IMAGE_LEN, 0, IMAGE_LEN]);
    assert_eq!(first_pixels(&file), [0, 2, 1]);
    assert!(file.defects().is_empty());
}

#[test]
fn a_loop_ends_the_chain_and_is_a_defect() {
    let file = chained([IMAGE_LEN, 2 * IMAGE_LEN, IMAGE_LEN]);
    assert_eq!(first_pixels(&file), [0, 1, 2]);
    assert_mentions(&file.defects(), "loops");
}

#[test]
fn a_pointer_to_nothing_costs_only_the_images_after_it() {
    for nowhere in [77, 1 << 31] {
        let file = chained([IMAGE_LEN, nowhere, 0]);
        assert_eq!(first_pixels(&file), [0, 1]);
        assert_mentions(&file.defects(), &format!("image 2: byte {nowhere}"));
    }
}

#[test]
fn packet_and_tile_offsets_count_within_their_own_image() {
    let tiles = directory(2, 32, 0, &[Tile::Coded(vec![5, 6, 7, 8])]);
    let second = forge(65, (2, 2), &tiles).with_packets(&packet(9, 9, b"hi"));
    let file = open(
        &[forge(2, (2, 2), &[0; 4]).with(offset::NEXT_IMAGE, longs(&[IMAGE_LEN])), second].concat(),
    );
    let image = file.image(1).unwrap();
    assert_eq!(whole(image.upright()).unwrap(), [5, 6, 7, 8]);
    assert_eq!(image.intergraph().unwrap().packets().next().unwrap().data, b"hi");
}

#[test]
fn a_later_image_that_does_not_open_is_a_defect_and_the_chain_goes_on() {
    let image =
        |value, next| forge(2, (2, 2), &[value; 4]).with(offset::NEXT_IMAGE, longs(&[next]));
    let cases = [
        (offset::DATA_TYPE, 66, "type 66"),
        (offset::PIXELS_PER_LINE + 3, 0x40, "line_width"),
        (offset::DATA_TYPE, 65, "directory"),
    ];
    for (position, patch, cause) in cases {
        let bad = image(1, 2 * IMAGE_LEN).with(position, [patch]);
        let file = open(&[image(0, IMAGE_LEN), bad, image(2, 0)].concat());
        assert_eq!(first_pixels(&file), [0, 2]);
        assert_mentions(&file.defects(), &format!("image 1: byte {IMAGE_LEN}"));
        assert_mentions(&file.defects(), cause);
    }
}
