//! Group 4 and Group 3, against the `fax` crate and the codes printed in T.4.

use ingr::ErrorKind;
use ingr::fax::{Group3Decoder, Group3Form, Group4Decoder, Group4Encoder};
use proptest::prelude::*;

use crate::support::*;

/// Bits as the standard prints them, filled from the low end of each byte.
fn bits(text: &str) -> Vec<u8> {
    let digits: Vec<u8> =
        text.bytes().filter(|&byte| byte != b' ').map(|digit| digit - b'0').collect();
    digits.chunks(8).map(|eight| eight.iter().rev().fold(0, |byte, bit| byte << 1 | bit)).collect()
}

fn check_against_the_peer(picture: &Picture) {
    let theirs = group4(picture);
    let packed = picture.packed();
    let mut decoder = Group4Decoder::new(&theirs, picture.width).unwrap();
    let mut encoder = Group4Encoder::new(picture.width).unwrap();
    let mut ours = Vec::new();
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
    assert_eq!(pixels(&file), ROW.repeat(2));
    assert_eq!(file.warnings(), Vec::<String>::new());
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

#[test]
fn group3_passes_over_runs_of_no_pixels_after_the_last() {
    let stream = bits(&format!("{EOL} 0111 10 1000 0000110111 00110101").repeat(2));
    let file = open(&forge(23, (8, 2), &stream));
    assert_eq!(pixels(&file), ROW.repeat(2));
    assert_eq!(file.warnings(), Vec::<String>::new());

    let mut decoder = Group3Decoder::new(&stream, 8, Group3Form::OneDimensional).unwrap();
    for _ in 0..2 {
        let mut line = [0];
        decoder.next_packed(&mut line).unwrap();
        assert_eq!(line, [0b0011_1000]);
    }
}

#[test]
fn group3_passes_over_other_codes_after_the_last_run_with_a_warning() {
    let runs = "0111 10 1000";
    let stream = bits(&format!("{EOL} {runs} 10 0111 {EOL} {runs} {EOL} {EOL}"));
    let file = open(&forge(23, (8, 2), &stream));
    assert_eq!(pixels(&file), ROW.repeat(2));
    assert_mentions(&file.warnings(), "line 1: the Group 3 line before this one is too long");

    let undelimited = forge(23, (8, 3), &bits(&runs.repeat(3)));
    assert_fails(try_pixels(&undelimited), ErrorKind::Malformed, &["line 1", "no end-of-line"]);
}
