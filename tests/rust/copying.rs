//! Coded bytes pass through a copy, and can be written as they are.

use ingr::intergraph::{Overview, Tiling};
use ingr::*;

use crate::editing::edited;
use crate::support::*;

fn coded(view: View, tile: usize) -> Vec<u8> {
    let mut bytes = vec![0; view.compressed_len(tile).unwrap() as usize];
    view.read_compressed(tile, 0, &mut bytes).unwrap();
    bytes
}

fn all_coded(file: &File, level: usize) -> Vec<Vec<u8>> {
    let view = file.images()[0].view(level, Frame::Stored).unwrap();
    (0..view.tile_count()).map(|tile| coded(view, tile)).collect()
}

fn noisy_jpeg(tile: u32) -> Vec<u8> {
    let (mut spec, _) = sample(31, (100, 70), tile, 1);
    spec.intergraph.overviews = vec![Overview::reduced((100, 70), 2)];
    write("x", &spec, &Picture::random(1, 100, 70, 3)).unwrap()
}

/// A copy, and the warnings of making it.
fn copy(source: &File, change: impl FnOnce(&mut ImageSpec)) -> (File, Vec<String>) {
    let (sink, mut options, (handler, warnings)) =
        (Faulty::new(&[], u64::MAX), WriteOptions::default(), recorder());
    options.on_warning = handler;
    let (mut writer, image) = (Writer::to_sink(sink.clone(), "y", &options), &source.images()[0]);
    let mut spec = ImageSpec::like(image, Format::Ingr);
    change(&mut spec);
    writer.begin_image(&spec).and_then(|()| writer.copy_pixels(image, None)).unwrap();
    writer.finish().unwrap();
    (open(&sink.content.take()), warnings.lock().unwrap().clone())
}

#[test]
fn jpeg_and_its_overviews_are_copied_byte_for_byte() {
    for tile in [0, 32] {
        let source = open(&noisy_jpeg(tile));
        let (copy, warnings) = copy(&source, |spec| spec.intergraph.tiling = Tiling::Auto);
        assert!([0, 1].iter().all(|&level| all_coded(&copy, level) == all_coded(&source, level)));
        assert!(pixels(&copy) == pixels(&source) && warnings.is_empty());
    }
}

#[test]
fn stored_quantisation_tables_go_with_the_bytes() {
    let data = coded(open(&noisy_jpeg(0)).images()[0].stored(), 0);
    let tables = [words(&[0, 30, 8, 1]), vec![0; 56], vec![2; 64]].concat();
    let source = open(&forge(31, (100, 70), &data).with_packets(&packet(2, 12, &tables)));
    assert!(pixels(&source) != try_pixels(&noisy_jpeg(0)).unwrap());
    assert!(pixels(&copy(&source, |_| {}).0) == pixels(&source));
}

#[test]
fn encoding_jpeg_again_is_said_and_spares_the_sound_tiles() {
    let bytes = noisy_jpeg(32);
    assert_mentions(
        &copy(&open(&bytes), |spec| spec.intergraph.tiling = Tiling::Size(64)).1,
        "y: its JPEG data is encoded again",
    );
    let entry = 2 * (long_at(&bytes, 0) as usize >> 16) + 4 + 128 + 12 * 5;
    let damaged =
        open_with(&bytes.clone().with(entry + 8, longs(&[9])), |o| o.salvage = true).unwrap();
    let (copy, warnings) = copy(&damaged, |_| {});
    assert_mentions(&warnings, "1 damaged JPEG tile");
    let (old, new) = (all_coded(&open(&bytes), 0), all_coded(&copy, 0));
    assert_eq!(Vec::from_iter((0..old.len()).filter(|&tile| old[tile] != new[tile])), [5]);
}

#[test]
fn another_encoders_bytes_are_kept_without_what_follows_them() {
    // Our own encoder would make one run of these two.
    let runs = words(&[7, 1, 7, 2]);
    let stream = group4(&Picture::bilevel(1, 90, 40));
    for (code, size, data) in [(10, (3, 1), runs), (24, (90, 40), stream)] {
        let source = open(&forge(code, size, &[&data[..], &[0; 40]].concat()));
        assert_eq!(all_coded(&copy(&source, |_| {}).0, 0), [data]);
    }
}

#[test]
fn coded_bytes_are_checked_and_then_stored_as_they_are() {
    let (spec, picture) = sample(24, (50, 32), 32, 1);
    let [left, right] =
        [Window::new(0, 0, 32, 32), Window::new(32, 0, 18, 32)].map(|window| picture.crop(window));
    let bytes = written("x", |writer| {
        writer.begin_image(&spec)?;
        assert_fails(
            writer.write_compressed(1, &group4(&right)[..9]),
            ErrorKind::Usage,
            &["x: ", "tile 1", "ends early"],
        );
        writer.write_compressed(1, &group4(&right))?;
        assert_fails(writer.write_compressed(1, &group4(&right)), ErrorKind::Usage, &["already"]);
        writer.write_tile(0, Frame::Stored, Pixels::new(&[0; 1024]))
    });
    let file = open(
        &edited(&bytes.unwrap(), 0, |editor| editor.write_compressed(0, &group4(&left))).unwrap(),
    );
    assert_eq!(
        (all_coded(&file, 0), pixels(&file)),
        (vec![group4(&left), group4(&right)], picture.data.clone())
    );

    let (spec, stream) = (sample(24, (50, 32), 0, 1).0, group4(&picture));
    let untiled = written("x", |writer| {
        writer.begin_image(&spec).and_then(|()| writer.write_compressed(0, &stream))
    });
    assert_eq!(all_coded(&open(&untiled.unwrap()), 0), [stream]);
}
