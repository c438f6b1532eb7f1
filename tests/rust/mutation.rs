//! Seeded damage to the fixtures: nothing may panic, and salvage must agree with a strict read.

use ingr::{Encoding, ErrorKind, Frame, Resampling, View, Window};

use crate::fixtures::each_fixture;
use crate::support::*;

fn mutate(mut bytes: Vec<u8>, random: &mut Random) -> Vec<u8> {
    const EDGES: [u32; 6] = [0, 1, 0x7FFF, 0xFFFF, 0x7FFF_FFFF, u32::MAX];
    const FIELDS: [usize; 12] = [2, 4, 8, 12, 20, 184, 188, 194, 528, 532, 536, 540];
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
    Window::new(0, 0, view.size().0.min(100), view.size().1.min(100))
}

/// Returns whether the damage was noticed.
fn exercise(bytes: &[u8]) -> bool {
    let open = |salvage| {
        open_with(bytes, |o| {
            (o.salvage, o.limits.line_width, o.limits.line_count) = (salvage, 70_000, 70_000)
        })
    };
    let (Ok(strict), Ok(salvaged)) = (open(false), open(true)) else { return true };
    let mut noticed = !strict.defects().is_empty();
    for (image, twin) in strict.images().iter().zip(salvaged.images()) {
        for level in 0..=image.overview_count() {
            let [view, twin] = [image, twin].map(|image| image.view(level, Frame::Stored).unwrap());
            match (read(view, corner(view)), read(twin, corner(view))) {
                (Ok(data), rescued) => assert!(data == rescued.unwrap()),
                (Err(error), rescued) => {
                    noticed = true;
                    assert!(error.to_string().starts_with("(memory): "));
                    assert!(
                        rescued.is_err()
                            || !twin.damage().is_empty()
                            || !salvaged.warnings().is_empty()
                    );
                    assert!(rescued.err().is_none_or(|error| error.kind() != ErrorKind::Malformed));
                }
            }
        }
        let view = twin.upright();
        noticed |= view
            .read_scaled(
                corner(view),
                (7, 5),
                Resampling::Average,
                &mut [0; 140],
                &Encoding::Rgba.into(),
            )
            .is_err();
    }
    noticed
}

#[test]
fn mutated_files_are_read_or_refused() {
    let (mut random, mut outcomes) = (Random(5), [0; 2]);
    each_fixture(|_, bytes, _| {
        (0..300).for_each(|_| {
            outcomes[usize::from(exercise(&mutate(bytes.clone(), &mut random)))] += 1
        });
    });
    assert!(outcomes.iter().all(|&count| count > 1000), "{outcomes:?}");
}
