//! Orientation and georeferencing.

use ingr::{GeoTransform, Orientation};

use crate::support::*;

fn matrix([a, b, x, d, e, y]: [f64; 6]) -> Vec<u8> {
    doubles(&[a, b, 0., x, d, e, 0., y, 0., 0., 1., 0., 0., 0., 0., 1.])
}

fn transform(bytes: &[u8]) -> Option<[f64; 6]> {
    open(bytes).images()[0].upright().geotransform().map(|terms| terms.0)
}

fn gray() -> Vec<u8> {
    forge(2, (3, 2), &[0, 1, 2, 3, 4, 5])
}

#[track_caller]
fn assert_close(a: [f64; 6], b: [f64; 6]) {
    assert!(a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-7), "{a:?} is not {b:?}");
}

#[test]
fn each_orientation_puts_each_pixel_where_the_matrix_says() {
    let [a, b, x, d, e, y] = [2.0, 0.5, 1000.0, 0.25, 3.0, 5000.0];
    let stored = Picture { width: 3, height: 2, pixel_size: 1, data: (0..6).collect() };
    for slo in 0..8u8 {
        let file = open(&gray().with(194, [slo]).with(56, matrix([a, b, x, d, e, y])));
        let image = &file.images()[0];
        for (view, picture) in
            [(image.stored(), stored.clone()), (image.upright(), stored.upright_from(slo))]
        {
            assert_eq!(view.size(), (picture.width, picture.height));
            assert_eq!(whole(view).unwrap(), picture.data);
            for (place, value) in (0..).zip(picture.data) {
                let (c, r) = (f64::from(value % 3) + 0.5, f64::from(value / 3) + 0.5);
                let (u, v) = (a * c - b * r, d * c - e * r);
                let east = [-v, v, -v, v, u, -u, u, -u][usize::from(slo)];
                let north = [-u, -u, u, u, v, v, -v, -v][usize::from(slo)];
                let (column, row) =
                    (f64::from(place % picture.width), f64::from(place / picture.width));
                assert_eq!(
                    view.geotransform().unwrap().apply(column + 0.5, row + 0.5),
                    (x + east, y + north)
                );
            }
        }
    }
}

#[test]
fn an_option_takes_the_origin_as_a_centre() {
    let bytes = gray().with(56, matrix([10., 0., 100., 0., 10., 200.]));
    let file = open_with(&bytes, |o| o.intergraph.origin_is_pixel_center = true).unwrap();
    assert_eq!(
        file.images()[0].upright().geotransform().unwrap().0,
        [95., 10., 0., 205., 0., -10.]
    );
}

#[test]
fn bilevel_files_may_keep_their_angles_apart() {
    let (rotation, skew) = (0.3f64, 0.1);
    let bytes = forge(9, (1, 1), &[1, 0])
        .with(56, matrix([2., 0., 100., 0., 3., 200.]))
        .with(196, doubles(&[rotation, skew]));
    let (a, d) = (2.0 * rotation.cos(), 2.0 * rotation.sin());
    let (b, e) = (-3.0 * (rotation + skew).sin(), 3.0 * (rotation + skew).cos());
    assert_close(transform(&bytes).unwrap(), [100., a, -b, 200., d, -e]);
}

#[test]
fn zero_singular_and_identity_matrices_mean_no_place() {
    let nan = f64::NAN;
    for terms in
        [[0.; 6], [1., 2., 5., 2., 4., 5.], [1., 0., 0., 0., 1., 0.], [nan, 0., 1., 0., 1., 1.]]
    {
        assert_eq!(transform(&gray().with(56, matrix(terms))), None);
    }
}

#[test]
fn with_a_zero_matrix_the_view_fields_give_the_place() {
    let bytes = gray().with(8, doubles(&[100., 200., 0., 2., 3., 0.]));
    assert_eq!(transform(&bytes), Some([100., 2., 0., 200., 0., -3.]));
}

#[test]
fn a_written_place_comes_back_in_every_orientation_with_its_angles() {
    let places = [
        [440720., 60., 0., 3751320., 0., -60.],
        [10., 2., 0.5, 20., 0.25, -3.],
        [5., 2., 0., 7., 0., 3.],
    ];
    for (slo, code, terms) in
        (0..48).map(|case| (case as u8 % 8, [2, 24][case / 24], places[case / 8 % 3]))
    {
        let (mut spec, picture) = sample(code, (5, 3), 0, 1);
        (spec.orientation, spec.geotransform) =
            (Orientation::from_code(slo).unwrap(), Some(GeoTransform(terms)));
        let bytes = write("x", &spec, &picture).unwrap();
        assert_close(transform(&bytes).unwrap(), terms);
        let header = open(&bytes).images()[0].intergraph().unwrap().header().clone();
        let t = header.matrix;
        if t[4] != 0.0 {
            assert!((header.rotation - t[4].atan2(t[0])).abs() < 1e-12);
            assert!((header.rotation + header.skew - (-t[1]).atan2(t[5])).abs() < 1e-12);
        }
    }
}
