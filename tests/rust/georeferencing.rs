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
    for orientation in 0..8u8 {
        let file = open(
            &gray()
                .with(offset::ORIENTATION, [orientation])
                .with(offset::MATRIX, matrix([a, b, x, d, e, y])),
        );
        let image = &file.images()[0];
        for (view, picture) in
            [(image.stored(), stored.clone()), (image.upright(), stored.upright_from(orientation))]
        {
            assert_eq!(view.size(), (picture.width, picture.height));
            assert_eq!(whole(view).unwrap(), picture.data);
            for (index, value) in (0..).zip(picture.data) {
                let c = f64::from(value % 3) + 0.5;
                let r = f64::from(value / 3) + 0.5;
                let u = a * c - b * r;
                let v = d * c - e * r;
                let east = [-v, v, -v, v, u, -u, u, -u][usize::from(orientation)];
                let north = [-u, -u, u, u, v, v, -v, -v][usize::from(orientation)];
                let column = f64::from(index % picture.width);
                let row = f64::from(index / picture.width);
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
    let bytes = gray().with(offset::MATRIX, matrix([10., 0., 100., 0., 10., 200.]));
    let file =
        open_with(&bytes, |options| options.intergraph.origin_is_pixel_center = true).unwrap();
    assert_eq!(
        file.images()[0].upright().geotransform().unwrap().0,
        [95., 10., 0., 205., 0., -10.]
    );
}

#[test]
fn bilevel_files_may_keep_their_angles_apart() {
    let rotation = 0.3f64;
    let skew = 0.1;
    let bytes = forge(9, (1, 1), &[1, 0])
        .with(offset::MATRIX, matrix([2., 0., 100., 0., 3., 200.]))
        .with(offset::ROTATION, doubles(&[rotation, skew]));
    let a = 2.0 * rotation.cos();
    let d = 2.0 * rotation.sin();
    let b = -3.0 * (rotation + skew).sin();
    let e = 3.0 * (rotation + skew).cos();
    assert_close(transform(&bytes).unwrap(), [100., a, -b, 200., d, -e]);
}

#[test]
fn zero_singular_and_identity_matrices_mean_no_georeferencing() {
    let nan = f64::NAN;
    for terms in
        [[0.; 6], [1., 2., 5., 2., 4., 5.], [1., 0., 0., 0., 1., 0.], [nan, 0., 1., 0., 1., 1.]]
    {
        assert_eq!(transform(&gray().with(offset::MATRIX, matrix(terms))), None);
    }
}

#[test]
fn with_a_zero_matrix_the_view_fields_give_the_georeferencing() {
    let bytes = gray().with(offset::VIEW_ORIGIN, doubles(&[100., 200., 0., 2., 3., 0.]));
    assert_eq!(transform(&bytes), Some([100., 2., 0., 200., 0., -3.]));
}

#[test]
fn written_georeferencing_comes_back_in_every_orientation_with_its_angles() {
    let geotransforms = [
        [440720., 60., 0., 3751320., 0., -60.],
        [10., 2., 0.5, 20., 0.25, -3.],
        [5., 2., 0., 7., 0., 3.],
    ];
    for code in [2, 24] {
        for terms in geotransforms {
            for orientation in 0..8 {
                let Sample { mut spec, picture } = sample(code, (5, 3), 0, 1);
                spec.orientation = Orientation::from_code(orientation).unwrap();
                spec.geotransform = Some(GeoTransform(terms));
                let bytes = write("x", &spec, &picture).unwrap();
                assert_close(transform(&bytes).unwrap(), terms);
                let header = open(&bytes).images()[0].intergraph().unwrap().header().clone();
                let matrix = header.matrix;
                if matrix[4] != 0.0 {
                    assert!((header.rotation - matrix[4].atan2(matrix[0])).abs() < 1e-12);
                    assert!(
                        (header.rotation + header.skew - (-matrix[1]).atan2(matrix[5])).abs()
                            < 1e-12
                    );
                }
            }
        }
    }
}
