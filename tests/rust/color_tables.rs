//! Palettes: IGDS and Environ-V tables, and the packet of type 68.

use ingr::{Color, Meaning};

use crate::support::*;

fn palette(bytes: &[u8]) -> Vec<Color> {
    open(bytes).images()[0].palette().to_vec()
}

#[test]
fn igds_has_256_entries_whatever_the_count_says() {
    let colors: Vec<Color> = (0..=255).map(|i| [i, 255 - i, 7]).collect();
    let bytes = forge(2, (1, 1), &[0])
        .with(offset::COLOR_TABLE_TYPE, [1])
        .with(offset::COLOR_COUNT, [3])
        .with(offset::IGDS_TABLE, colors.concat());
    assert_eq!(palette(&bytes), colors);
    assert_eq!(open(&bytes).images()[0].bands()[0].meaning, Meaning::Palette);
}

#[test]
fn igds_in_a_short_header_is_filled_with_zeros() {
    let colors = palette(
        &forge_blocks(2, 2, (40, 40), &[9; 1600])
            .with(offset::COLOR_TABLE_TYPE, [1])
            .with(offset::IGDS_TABLE, [5; 256]),
    );
    assert_eq!([colors[84], colors[86], colors[255]], [[5; 3], [0; 3], [0; 3]]);
}

#[test]
fn environ_v_slots_come_in_any_order_and_are_not_stretched() {
    let slots = words(&[3, 0x10FF, 0x2000, 0x3001, 1, 0x4000, 0x0500, 0x0600]);
    let bytes = forge(2, (1, 1), &[0])
        .with(offset::COLOR_TABLE_TYPE, [2])
        .with(offset::COLOR_COUNT, [2])
        .with(offset::ENVIRON_V_TABLE, slots);
    assert_eq!(palette(&bytes), [[0; 3], [0x40, 5, 6], [0; 3], [0x10, 0x20, 0x30]]);
}

#[test]
fn a_bilevel_table_counts_only_if_its_two_colors_differ() {
    let with_table = |table: [u8; 6]| {
        forge(9, (1, 1), &[1, 0])
            .with(offset::COLOR_TABLE_TYPE, [1])
            .with(offset::IGDS_TABLE, table)
    };
    let paper_and_ink = [[255; 3], [0; 3]];
    assert_eq!(palette(&with_table([0, 0, 0, 9, 8, 7])), [[0; 3], [9, 8, 7]]);
    assert_eq!(palette(&with_table([5; 6])), paper_and_ink);
    assert_eq!(palette(&forge(9, (1, 1), &[1, 0])), paper_and_ink);
}

#[test]
fn type_68_takes_its_colors_from_a_packet() {
    let rgb = vec![0; 72].with(2, words(&[0x1000, 0x2000, 0x3000]));
    let cyan = vec![0; 72].with(0, [1]).with(8, words(&[0xFF00]));
    let head = vec![0; 24].with(2, words(&[2])).with(16, longs(&[offset::PACKETS as u32 + 8 + 24]));
    let bytes =
        forge(68, (1, 1), &[1, 0]).with_packets(&packet(1, 14, &[head, rgb, cyan].concat()));
    assert_eq!(palette(&bytes), [[0x10, 0x20, 0x30], [0, 255, 255]]);
}
