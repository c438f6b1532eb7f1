//! Design files that are cut or changed. The command's tests compare sound ones with GDAL's driver.

use ingr::design::DesignFile;
use ingr::*;
use proptest::prelude::*;

use crate::support::*;

const PLAN: &[u8] = include_bytes!("../fixtures/made-up/plan.dgn");
const REFERENCE: std::ops::Range<usize> = 1536..1536 + 222 + 48;

fn parse(bytes: &[u8], change: impl FnOnce(&mut OpenOptions)) -> Result<DesignFile> {
    DesignFile::from_bytes(bytes, &options(change))
}

#[test]
fn a_cut_is_named_unless_it_falls_between_elements() {
    for len in 4..PLAN.len() - 2 {
        match parse(&PLAN[..len], |_| {}) {
            Ok(_) => assert!([1536, 1536 + 222, REFERENCE.end].contains(&len)),
            failed => {
                assert_fails(failed, ErrorKind::Malformed, &["(memory): byte", "ends inside"])
            }
        }
    }
    assert_eq!(
        parse(&PLAN[..REFERENCE.end + 9], |options| options.salvage = true)
            .unwrap()
            .references()
            .len(),
        1
    );
}

#[test]
fn a_design_file_is_no_raster() {
    assert_eq!(Format::identify(PLAN), None);
    assert_eq!(Format::identify(&forge_blocks(3, 2, (1, 1), &[0])), Some(Format::Ingr));
}

#[test]
fn many_references_are_all_read_up_to_the_limit() {
    let many = [&PLAN[..1536], &PLAN[REFERENCE].repeat(3000)].concat();
    let design = parse(&many, |_| {}).unwrap();
    assert_eq!(
        design.references(),
        vec![parse(PLAN, |_| {}).unwrap().references()[0].clone(); 3000]
    );
    assert_fails(
        parse(&many, |options| options.limits.image_count = 2999),
        ErrorKind::Limit,
        &["image_count"],
    );
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn changed_bytes_give_an_error_or_a_usable_geotransform(changes in prop::collection::vec((1100..PLAN.len(), any::<u8>()), 1..12)) {
        let mut bytes = PLAN.to_vec();
        let raster = open(include_bytes!("../fixtures/group4.cit"));
        for (position, byte) in changes {
            bytes[position] = byte;
        }
        match parse(&bytes, |_| {}) {
            Err(error) => prop_assert_eq!(error.kind(), ErrorKind::Malformed),
            Ok(design) => {
                let image = &raster.images()[0];
                let placements = design.references().iter().flat_map(|reference| design.placement(reference, image));
                for GeoTransform(terms) in placements {
                    prop_assert!(terms.iter().all(|term| term.is_finite()));
                    prop_assert!(terms[1] * terms[5] != terms[2] * terms[4]);
                }
            }
        }
    }
}
