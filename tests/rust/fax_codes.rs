//! Group 4 and Group 3, against the `fax` crate and the codes printed in T.4.

use ingr::ErrorKind;
use ingr::fax::{Group4Decoder, Group4Encoder};
use proptest::prelude::*;

use crate::support::*;

/// Bits as the standard prints them, filled from the low end of each byte.
fn bits(text: &str) -> Vec<u8> {
    let digits: Vec<u8> = text.bytes().filter(|&c| c != b' ').map(|c| c - b'0').collect();
    digits.chunks(8).map(|eight| eight.iter().rev().fold(0, |byte, bit| byte << 1 | bit)).collect()
}

fn check_against_the_peer(picture: &Picture) {
    let (theirs, packed) = (group4(picture), picture.packed());
    let mut decoder = Group4Decoder::new(&theirs, picture.width).unwrap();
    let (mut encoder, mut ours) = (Group4Encoder::new(picture.width).unwrap(), Vec::new());
    for row in packed.chunks(picture.width.div_ceil(8) as usize) {
        let mut line = vec![0; row.len()];
        decoder.next_packed(&mut line).unwrap();
        assert_eq!(line, row);
        encoder.encode_line(row, &mut ours).unwrap();
    }
    encoder.end(&mut ours);
    // The standard leaves an encoder no choice, so only the padding may differ.
    assert_eq!(ours[..theirs.len()], theirs);
    assert!(ours.len() < theirs.len() + 4);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn group4_agrees_with_the_peer(seed: u64, width in 1..400u32, height in 1..30u32) {
        check_against_the_peer(&Picture::bilevel(seed, width, height));
    }
}

#[test]
fn every_run_length_agrees_with_the_peer() {
    let lengths: Vec<u32> = (0..130).chain((130..5400).step_by(61)).collect();
    // A blank line between them forces horizontal mode.
    check_against_the_peer(&Picture::from_fn(11000, 2 * lengths.len() as u32, |x, y| {
        let run = lengths[y as usize / 2];
        [u8::from(y % 2 == 0 && (run..2 * run).contains(&x))]
    }));
}

const EOL: &str = "000000000001";
/// Horizontal mode: two white and three black; then the rest is white.
const FIRST_LINE: &str = "001 0111 10 1";
const ROW: [u8; 8] = [0, 0, 1, 1, 1, 0, 0, 0];

#[test]
fn the_end_of_block_code_is_not_needed() {
    let file = open(&forge(24, (8, 2), &bits(&format!("{FIRST_LINE} 111"))));
    assert_eq!((pixels(&file), file.warnings()), (ROW.repeat(2), vec![]));
}

#[test]
fn an_early_end_of_block_leaves_background_with_a_warning() {
    let file = open(&forge(24, (8, 3), &bits(&format!("{FIRST_LINE} {EOL} {EOL}"))));
    assert_eq!(pixels(&file), [ROW, [0; 8], [0; 8]].concat());
    assert_mentions(&file.warnings(), "line 1: the Group 4 data ends here");
}

#[test]
fn data_that_ends_early_is_an_error() {
    let cut = forge(24, (8, 3), &bits(FIRST_LINE));
    assert_fails(try_pixels(&cut), ErrorKind::Malformed, &["line 1", "byte 2050", "ends early"]);
}

#[test]
fn group3_reads_in_one_dimension_and_in_two() {
    let runs = "0111 10 1000";
    let plain = format!("{EOL} {runs} 0000 {EOL} {runs} {EOL} {EOL}");
    let tagged = format!("{EOL} 1 {runs} {EOL} 0 111 {EOL} 1");
    for stream in [plain, tagged] {
        assert_eq!(try_pixels(&forge(23, (8, 2), &bits(&stream))).unwrap(), ROW.repeat(2));
    }
}
