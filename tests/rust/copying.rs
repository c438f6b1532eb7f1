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
    let mut spec = sample(31, (100, 70), tile, 1).spec;
    spec.intergraph.overviews = vec![Overview::reduced((100, 70), 2)];
    write("x", &spec, &Picture::random(1, 100, 70, 3)).unwrap()
}

/// A copy, and the warnings of making it.
struct Copied {
    file: File,
    warnings: Vec<String>,
}

fn copy(source: &File, change: impl FnOnce(&mut ImageSpec)) -> Copied {
    let sink = Faulty::new(&[], u64::MAX);
    let recorder = Recorder::default();
    let mut options = WriteOptions::default();
    options.on_warning = recorder.handler();
    let mut writer = Writer::to_sink(sink.clone(), "y", &options);
    let image = &source.images()[0];
    let mut spec = ImageSpec::like(image, Format::Ingr);
    change(&mut spec);
    writer.begin_image(&spec).unwrap();
    writer.copy_pixels(image, None).unwrap();
    writer.finish().unwrap();
    Copied { file: open(&sink.content.take()), warnings: recorder.warnings() }
}

#[test]
fn jpeg_and_its_overviews_are_copied_byte_for_byte() {
    for tile in [0, 32] {
        let source = open(&noisy_jpeg(tile));
        let Copied { file: copy, warnings } =
            copy(&source, |spec| spec.intergraph.tiling = Tiling::Auto);
        assert!([0, 1].iter().all(|&level| all_coded(&copy, level) == all_coded(&source, level)));
        assert!(pixels(&copy) == pixels(&source));
        assert!(warnings.is_empty());
    }
}

#[test]
fn stored_quantisation_tables_go_with_the_bytes() {
    let data = coded(open(&noisy_jpeg(0)).images()[0].stored(), 0);
    let tables = [words(&[0, 30, 8, 1]), vec![0; 56], vec![2; 64]].concat();
    let source = open(&forge(31, (100, 70), &data).with_packets(&packet(2, 12, &tables)));
    assert!(pixels(&source) != try_pixels(&noisy_jpeg(0)).unwrap());
    assert!(pixels(&copy(&source, |_| {}).file) == pixels(&source));
}

#[test]
fn encoding_jpeg_again_is_said_and_spares_the_sound_tiles() {
    let bytes = noisy_jpeg(32);
    let retiled = copy(&open(&bytes), |spec| spec.intergraph.tiling = Tiling::Size(64));
    assert_mentions(&retiled.warnings, "y: its JPEG data is encoded again");
    let entry = header_len(&bytes) + DIRECTORY_HEAD_LEN + TILE_ENTRY_LEN * 5;
    let damaged =
        open_with(&bytes.clone().with(entry + 8, longs(&[9])), |options| options.salvage = true)
            .unwrap();
    let Copied { file: copy, warnings } = copy(&damaged, |_| {});
    assert_mentions(&warnings, "1 damaged JPEG tile");
    let old = all_coded(&open(&bytes), 0);
    let new = all_coded(&copy, 0);
    assert_eq!(Vec::from_iter((0..old.len()).filter(|&tile| old[tile] != new[tile])), [5]);
}

#[test]
fn another_encoders_bytes_are_kept_without_what_follows_them() {
    // Our own encoder would make one run of these two.
    let runs = words(&[7, 1, 7, 2]);
    let stream = group4(&Picture::bilevel(1, 90, 40));
    for (code, size, data) in [(10, (3, 1), runs), (24, (90, 40), stream)] {
        let source = open(&forge(code, size, &[&data[..], &[0; 40]].concat()));
        assert_eq!(all_coded(&copy(&source, |_| {}).file, 0), [data]);
    }
}

#[test]
fn coded_bytes_are_checked_and_then_stored_as_they_are() {
    let Sample { spec, picture } = sample(24, (50, 32), 32, 1);
    let left = picture.crop(Window::new(0, 0, 32, 32));
    let right = picture.crop(Window::new(32, 0, 18, 32));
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
    let bytes = edited(&bytes.unwrap(), 0, |editor| editor.write_compressed(0, &group4(&left)));
    let file = open(&bytes.unwrap());
    assert_eq!(all_coded(&file, 0), vec![group4(&left), group4(&right)]);
    assert_eq!(pixels(&file), picture.data);

    let spec = sample(24, (50, 32), 0, 1).spec;
    let stream = group4(&picture);
    let untiled = written("x", |writer| {
        writer.begin_image(&spec)?;
        writer.write_compressed(0, &stream)
    });
    assert_eq!(all_coded(&open(&untiled.unwrap()), 0), [stream]);
}
