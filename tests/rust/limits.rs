//! Each limit refuses by name, and can be raised. The C tests repeat this under a memory cap.

use ingr::intergraph::{Overview, Packet};
use ingr::{ErrorKind, Limits, Window};

use crate::support::*;

#[test]
fn each_limit_admits_its_value_and_refuses_one_more() {
    let Sample { mut spec, picture } = sample(2, (100, 70), 64, 1);
    spec.intergraph.overviews = [2, 4].map(|factor| Overview::reduced((100, 70), factor)).to_vec();
    spec.intergraph.packets = vec![Packet { application: 9, subtype: 9, data: vec![1, 1] }];
    let bytes =
        written("x", |writer| (0..3).try_for_each(|_| add_image(writer, &spec, &picture))).unwrap();
    type Field = fn(&mut Limits) -> &mut u64;
    let cases: [(&str, Field, u64); 7] = [
        ("line_width", |limits| &mut limits.line_width, 100),
        ("line_count", |limits| &mut limits.line_count, 70),
        ("tile_size", |limits| &mut limits.tile_size, 64),
        ("tile_count", |limits| &mut limits.tile_count, 4),
        ("image_count", |limits| &mut limits.image_count, 3),
        ("overview_count", |limits| &mut limits.overview_count, 2),
        ("packet_count", |limits| &mut limits.packet_count, 2),
    ];
    for (name, field, value) in cases {
        let open = |limit| open_with(&bytes, |options| *field(&mut options.limits) = limit);
        assert_eq!(open(value).unwrap().images().len(), 3);
        assert_fails(
            open(value - 1),
            ErrorKind::Limit,
            &[&format!("{value} exceeds the {name} limit")],
        );
    }
    assert_fails(
        open_with(&bytes, |options| options.limits.memory_bytes = 5000),
        ErrorKind::Limit,
        &["memory_bytes"],
    );
}

#[test]
fn a_scan_of_100000_pixels_each_way_is_ordinary() {
    // Each blank line is a single bit.
    let bytes = forge(24, (100_000, 100_000), &[0xFF; 12_500]);
    let file = open_with(&bytes, |options| options.limits.memory_bytes = 4 << 20).unwrap();
    let corner = Window::new(99_000, 99_900, 1000, 100);
    assert_eq!(read(file.images()[0].upright(), corner).unwrap(), [0; 100_000]);
}

#[test]
fn a_small_memory_limit_costs_the_cache_and_not_the_read() {
    let SampleFile { bytes, picture } = stored_in(0, 29, (1000, 1000), 0, 1);
    let file = open_with(&bytes, |options| options.limits.memory_bytes = 200_000).unwrap();
    for window in [0, 1, 500].map(|y| Window::new(0, y, 1000, 1)) {
        assert_eq!(read(file.images()[0].upright(), window).unwrap(), picture.crop(window).data);
    }
}

#[test]
fn the_largest_size_that_a_header_can_claim_is_refused_by_name() {
    for code in [2, 3, 5, 6, 24, 28] {
        let bytes = forge(code, (u32::MAX, u32::MAX), &[0; 64]);
        assert_fails(open_with(&bytes, |_| {}), ErrorKind::Limit, &["line_width"]);
    }
}
