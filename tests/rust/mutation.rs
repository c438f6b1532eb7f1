//! Seeded damage to the fixtures: nothing may panic, and salvage must agree with a strict read.

use ingr::{Encoding, ErrorKind, Frame, Resampling, View, Window};

use crate::fixtures::each_fixture;
use crate::support::*;

fn mutate(mut bytes: Vec<u8>, random: &mut Random) -> Vec<u8> {
    const EDGES: [u32; 6] = [0, 1, 0x7FFF, 0xFFFF, 0x7FFF_FFFF, u32::MAX];
    const FIELDS: [usize; 12] = [
        offset::WORDS_TO_FOLLOW,
        offset::DATA_TYPE,
        8,
        12,
        20,
        offset::PIXELS_PER_LINE,
        offset::LINE_COUNT,
        offset::ORIENTATION,
        offset::NEXT_IMAGE,
        offset::COLOR_TABLE_TYPE,
        offset::COLOR_COUNT,
        offset::PACKET_POINTER,
    ];
    for _ in 0..=random.below(3) {
        let anywhere = random.below(bytes.len() as u32 - 4) as usize;
        let edge = longs(&[EDGES[random.below(6) as usize]]);
        match random.below(8) {
            0 => bytes.truncate(anywhere.max(600)),
            1 => bytes = bytes.with(FIELDS[random.below(12) as usize], edge),
            2 => bytes = bytes.with(anywhere & !3, edge),
            _ => bytes[anywhere] ^= 1 << random.below(8),
        }
    }
    bytes
}

fn corner(view: View) -> Window {
    let (width, height) = view.size();
    Window::new(0, 0, width.min(100), height.min(100))
}

/// Returns whether the damage was noticed.
fn exercise(bytes: &[u8]) -> bool {
    let open = |salvage| {
        open_with(bytes, |options| {
            options.salvage = salvage;
            options.limits.line_width = 70_000;
            options.limits.line_count = 70_000;
        })
    };
    let strict = open(false);
    let salvaged = open(true);
    let Ok(strict) = strict else { return true };
    let Ok(salvaged) = salvaged else { return true };
    let mut noticed = !strict.defects().is_empty();
    for (image, salvaged_image) in strict.images().iter().zip(salvaged.images()) {
        for level in 0..=image.overview_count() {
            let view = image.view(level, Frame::Stored).unwrap();
            let salvaged_view = salvaged_image.view(level, Frame::Stored).unwrap();
            match (read(view, corner(view)), read(salvaged_view, corner(view))) {
                (Ok(data), rescued) => assert!(data == rescued.unwrap()),
                (Err(error), rescued) => {
                    noticed = true;
                    assert!(error.to_string().starts_with("(memory): "));
                    assert!(
                        rescued.is_err()
                            || !salvaged_view.damage().is_empty()
                            || !salvaged.warnings().is_empty()
                    );
                    assert!(rescued.err().is_none_or(|error| error.kind() != ErrorKind::Malformed));
                }
            }
        }
        let view = salvaged_image.upright();
        let rgba = Encoding::Rgba.into();
        let preview =
            view.read_scaled(corner(view), (7, 5), Resampling::Average, &mut [0; 140], &rgba);
        noticed |= preview.is_err();
    }
    noticed
}

#[test]
fn mutated_files_are_read_or_refused() {
    let mut random = Random(5);
    let mut outcomes = [0; 2];
    each_fixture(|_, bytes, _| {
        for _ in 0..300 {
            let noticed = exercise(&mutate(bytes.clone(), &mut random));
            outcomes[usize::from(noticed)] += 1;
        }
    });
    assert!(outcomes.iter().all(|&count| count > 1000), "{outcomes:?}");
}
