//! Editing in place.

use std::sync::Arc;

use ingr::intergraph::{ColorTable, Editor, Overview, Tiling};
use ingr::*;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

fn editor_on(sink: &Arc<Faulty>, image: usize) -> Editor {
    Editor::from_sink(sink.clone(), "x", image, &OpenOptions::default()).unwrap()
}

pub fn edited(
    bytes: &[u8],
    image: usize,
    change: impl FnOnce(&mut Editor) -> Result<()>,
) -> Result<Vec<u8>> {
    let sink = Faulty::new(bytes, u64::MAX);
    let mut editor = editor_on(&sink, image);
    change(&mut editor)?;
    editor.commit()?;
    Ok(sink.content.take())
}

/// A tiled file with a tiled and an untiled overview, its picture, and another picture.
fn with_overviews(code: u16, orientation: u8) -> (Vec<u8>, Picture, Picture) {
    let Sample { mut spec, picture: old } = sample(code, (150, 100), 32, 1);
    spec.orientation = Orientation::from_code(orientation).unwrap();
    spec.intergraph.overviews = [2, 3].map(|factor| Overview::reduced((150, 100), factor)).to_vec();
    spec.intergraph.overviews[1].tiling = Tiling::Untiled;
    let bytes = write("x", &spec, &old).unwrap();
    let new = sample(code, (150, 100), 32, 2).picture;
    (bytes, old, new)
}

/// Replaces a tile by that part of `new`, and returns its window.
fn replace(editor: &mut Editor, tile: usize, new: &Picture) -> Result<Window> {
    let window = editor.image().upright().tile_window(tile)?;
    editor.write_tile(tile, Frame::Upright, Pixels::new(&new.crop(window).data))?;
    Ok(window)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn new_tiles_show_and_overviews_stay_true(
        code in select(&LOSSLESS_TYPES[..]), orientation in 0..8u8, tiles in [0..20usize, 0..20usize],
    ) {
        let (bytes, mut expected, new) = with_overviews(code, orientation);
        let bytes = edited(&bytes, 0, |editor| {
            for tile in tiles {
                let window = replace(editor, tile, &new)?;
                expected.paste(window, &new.crop(window));
            }
            Ok(())
        });
        let file = open(&bytes.unwrap());
        prop_assert!(pixels(&file) == expected.data);
        prop_assert_eq!(file.images()[0].overview_count(), 2);
        assert_overviews_are_true(&file.images()[0], 2);
    }
}

#[test]
fn a_crash_at_any_write_leaves_the_old_tile_or_the_new_and_no_stale_overview() {
    let (bytes, old, new) = with_overviews(29, 4);
    let mut changed = old.clone();
    let window = Window::new(64, 32, 32, 32);
    changed.paste(window, &new.crop(window));
    let mut outcomes = Vec::new();
    for writes in 0.. {
        let sink = Faulty::new(&bytes, writes);
        let mut editor = editor_on(&sink, 0);
        let done = replace(&mut editor, 7, &new).and_then(|_| editor.commit()).is_ok();
        let file = open(&sink.content.take());
        let outcome = [&old, &changed].iter().position(|picture| picture.data == pixels(&file));
        outcomes.push(outcome.unwrap());
        let count = if done { 2 } else { file.images()[0].overview_count() };
        assert_overviews_are_true(&file.images()[0], count);
        if done {
            break;
        }
    }
    assert!(outcomes.is_sorted());
    assert!(outcomes.len() > 5);
    assert_eq!(outcomes[0], 0);
    assert!(outcomes.ends_with(&[1, 1]));
}

#[test]
fn a_crash_that_drops_and_reorders_unsynced_writes_leaves_each_tile_old_or_new() {
    let (bytes, old, new) = with_overviews(29, 4);
    let disk = Volatile::new(&bytes);
    let mut editor = Editor::from_sink(disk.clone(), "x", 0, &OpenOptions::default()).unwrap();
    let mut changed = old.clone();
    let window = replace(&mut editor, 6, &new).unwrap();
    changed.paste(window, &new.crop(window));
    editor.set_field("GAIN", "7").unwrap();
    editor.commit().unwrap();
    let mut seen = std::collections::BTreeSet::new();
    for bytes in disk.crashes() {
        let file = open(&bytes);
        let image = &file.images()[0];
        let is_new = pixels(&file) == changed.data;
        assert!(file.defects().is_empty());
        assert!(is_new || pixels(&file) == old.data);
        assert_overviews_are_true(image, image.overview_count());
        seen.insert((is_new, image.overview_count()));
    }
    assert_eq!(Vec::from_iter(seen), [(false, 0), (false, 2), (true, 0), (true, 2)]);
    let file = open(&disk.durable());
    assert!(pixels(&file) == changed.data);
    assert!(field(&file.images()[0], "GAIN") == "7");
    assert_overviews_are_true(&file.images()[0], 2);
}

#[test]
fn a_new_file_is_synced_before_it_is_named() {
    let disk = Volatile::new(&[]);
    let Sample { spec, picture } = sample(24, (70, 70), 32, 1);
    let mut writer = Writer::to_sink(disk.clone(), "x", &WriteOptions::default());
    add_image(&mut writer, &spec, &picture).unwrap();
    writer.finish().unwrap();
    assert_eq!(try_pixels(&disk.durable()).unwrap(), picture.data);
}

#[test]
fn header_edits_touch_only_their_fields_in_their_image() {
    let first = forge(2, (2, 1), &[1, 2]).with(offset::NEXT_IMAGE, longs(&[2050]));
    let second =
        forge(2, (2, 1), &[3, 4]).with(600, "unclaimed").with_packets(&packet(9, 9, b"keep"));
    let bytes = edited(&[first.clone(), second.clone()].concat(), 1, |editor| {
        editor.set_field("description", "checked")?;
        editor.set_resolution(Some(Resolution::Dpi(400)))
    });
    let changed = second
        .with(offset::DESCRIPTION, "checked")
        .with(offset::RESOLUTION, (-400i16).to_le_bytes());
    assert!(bytes.unwrap() == [first, changed].concat());
}

#[test]
fn georeferencing_can_be_set_and_removed_in_a_vax_file_too() {
    let geotransform = Some(GeoTransform([100.5, 2.0, 0.0, 200.0, 0.0, -2.0]));
    for (version, blocks) in [(3, 4), (1, 4), (3, 1)] {
        let bytes = forge_blocks(blocks, 2, (2, 1), &[1, 2])
            .with(offset::VERSION, [version])
            .with(offset::ORIENTATION, [2]);
        let georeferenced =
            edited(&bytes, 0, |editor| editor.set_geotransform(geotransform)).unwrap();
        let removed = edited(&georeferenced, 0, |editor| editor.set_geotransform(None)).unwrap();
        assert_eq!(
            [&georeferenced, &removed]
                .map(|bytes| open(bytes).images()[0].upright().geotransform()),
            [geotransform, None]
        );
        assert_eq!(georeferenced[offset::VERSION], version);
        assert_eq!(georeferenced.len(), bytes.len());
    }
}

#[test]
fn a_table_that_needs_a_longer_header_rewrites_a_file_on_disk() {
    let (bytes, picture, _) = with_overviews(2, 4);
    let colors: Vec<Color> = (0..=255).map(|level| [level, 1, 2]).collect();
    let set = |editor: &mut Editor| editor.set_palette(&colors, Some(ColorTable::EnvironV));
    assert_fails(edited(&bytes, 0, set), ErrorKind::Unsupported, &["no room"]);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.cot");
    std::fs::write(&path, bytes).unwrap();
    let mut editor = Editor::open(&path, 0, &OpenOptions::default()).unwrap();
    set(&mut editor).unwrap();
    editor.commit().unwrap();
    let file = File::open(&path).unwrap();
    let image = &file.images()[0];
    assert_eq!(image.palette(), &colors[..]);
    assert_eq!(image.overview_count(), 2);
    assert_eq!(pixels(&file), picture.data);
    assert_eq!(names_in(folder.path()), ["x.cot"]);
}

#[test]
fn what_is_not_committed_leaves_no_trace() {
    let folder = tempfile::tempdir().unwrap();
    let bytes = sample_file(28, (512, 512), 512).bytes;
    let path = folder.path().join("x.rgb");
    std::fs::write(&path, &bytes).unwrap();
    let mut editor = Editor::open(&path, 0, &OpenOptions::default()).unwrap();
    replace(&mut editor, 0, &Picture::random(5, 512, 512, 3)).unwrap();
    editor.set_field("GAIN", "3").unwrap();
    drop(editor);
    assert!(std::fs::read(&path).unwrap() == bytes);
}

#[test]
fn an_untiled_image_has_no_tile_to_replace() {
    let SampleFile { bytes, picture } = sample_file(24, (20, 20), 0);
    let refused = edited(&bytes, 0, |editor| replace(editor, 0, &picture).map(drop));
    assert_fails(refused, ErrorKind::Unsupported, &["not tiled"]);
}

#[test]
fn new_tiles_are_not_taken_for_those_that_a_cut_file_lost() {
    let SampleFile { bytes, picture: old } = sample_file(2, (96, 32), 32);
    let new = Picture::random(9, 96, 32, 1);
    for lost in [100, 1024] {
        let cut = &bytes[..bytes.len() - lost];
        let refused = edited(cut, 0, |editor| replace(editor, 0, &new).map(drop));
        assert_fails(refused, ErrorKind::Malformed, &["x: ", "cut short", "tile 2"]);
        let mended = edited(cut, 0, |editor| replace(editor, 2, &old).map(drop));
        assert_eq!(try_pixels(&mended.unwrap()).unwrap(), old.data);
    }
}
