//! Data that no image accounts for is warned of; fill and gaps are not.

use ingr::intergraph::Overview;

use crate::support::*;

const LINE_COUNT: usize = 188;
const NEXT_IMAGE: usize = 528;

fn warnings_after_reading(bytes: &[u8]) -> Vec<String> {
    let file = open(bytes);
    for image in file.images() {
        whole(image.upright()).unwrap();
    }
    file.warnings()
}

fn warnings_after_verifying(bytes: &[u8]) -> Vec<String> {
    let file = open(bytes);
    for image in file.images() {
        image.stored().verify(None).unwrap();
    }
    file.warnings()
}

fn each_coding() -> impl Iterator<Item = (u16, u32)> {
    LOSSLESS_TYPES.into_iter().flat_map(|code| [(code, 0), (code, 64)])
}

#[test]
fn lines_beyond_the_line_count_are_warned_of() {
    for (code, tile) in each_coding() {
        for count in [7, 128, 131] {
            let bytes = sample_file(code, (190, 135), tile).0.with(LINE_COUNT, longs(&[count]));
            for warnings in [warnings_after_reading(&bytes), warnings_after_verifying(&bytes)] {
                assert!(!warnings.is_empty(), "type {code}, tiles of {tile}, {count} lines");
            }
        }
    }
}

#[test]
fn a_page_without_its_link_is_warned_of() {
    for (code, tile) in each_coding().chain([(30, 0), (31, 64)]) {
        for overviews in [vec![], vec![Overview::reduced((40, 30), 2)]] {
            let (mut spec, picture) = sample(code, (40, 30), tile, 1);
            spec.intergraph.overviews = overviews;
            let bytes = written("a", |writer| {
                add_image(writer, &spec, &picture)?;
                add_image(writer, &spec, &picture)
            })
            .unwrap();
            assert_eq!(warnings_after_reading(&bytes), [""; 0], "type {code}, tiles of {tile}");

            let start = long_at(&bytes, NEXT_IMAGE);
            let warnings = warnings_after_reading(&bytes.with(NEXT_IMAGE, [0; 4]));
            assert_mentions(&warnings, &format!("byte {start}: another image starts here"));
        }
    }
}

#[test]
fn fill_is_not_warned_of() {
    for (code, tile) in each_coding() {
        let (bytes, _) = sample_file(code, (190, 135), tile);
        let to_block = bytes.len().next_multiple_of(512) - bytes.len();
        for fill in
            [vec![0; 5000], vec![0x1A; to_block], vec![0xFF; to_block], vec![b' '; to_block]]
        {
            let warnings = warnings_after_reading(&[&bytes[..], &fill].concat());
            assert!(!format!("{warnings:?}").contains("no image"), "type {code}: {warnings:?}");
        }
    }
}
