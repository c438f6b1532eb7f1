//! Img: colour-mapped files and RGB sets.

use std::path::Path;

use ingr::*;
use proptest::prelude::*;

use crate::support::*;

fn mapped(pixel_tag: &str) -> Vec<u8> {
    let section =
        |tag: &str, body: &[u8]| [format!("{tag}{:8}", body.len()).as_bytes(), body].concat();
    let sections = [
        section("AT", b"   2   1   2note"),
        section("XX", b"skip"),
        section("CM", &[1, 2, 3, 4, 5, 6]),
        section(pixel_tag, &[1, 0]),
    ];
    [b"SCMI   1".to_vec(), sections.concat()].concat()
}

/// A folder with a set of two pixels, and these attributes.
fn rgb_set_with(attributes: &[u8]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in [("x.a", attributes), ("x.r", &[1, 2]), ("x.g", &[3, 4]), ("x.b", &[5, 6])]
    {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

fn write_file(path: &Path, spec: &ImageSpec, picture: &Picture) {
    let mut writer = Writer::create(path, &WriteOptions::default()).unwrap();
    add_image(&mut writer, spec, picture).unwrap();
    writer.finish().unwrap();
}

#[test]
fn unknown_sections_are_skipped_and_the_pixels_have_either_tag() {
    for tag in ["PD", "CM"] {
        let file = open(&mapped(tag));
        let image = &file.images()[0];
        assert_eq!(pixels(&file), vec![1, 0]);
        assert_eq!(image.palette(), &[[1, 2, 3], [4, 5, 6]][..]);
        assert_eq!(field(image, "ASSOCIATED_DATA"), "note");
    }
}

#[test]
fn a_set_opens_by_any_member_however_its_attributes_were_saved() {
    let utf16: Vec<u8> = "\u{FEFF}   2   1".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for attributes in
        [&b"   2   1    "[..], b"000200010000", b"\xEF\xBB\xBF   2   1   0\r\n", b"2 1\n", &utf16]
    {
        let folder = rgb_set_with(attributes);
        for name in ["x.a", "x.r", "x.g", "x.b"] {
            assert_eq!(pixels(&File::open(folder.path().join(name)).unwrap()), [1, 3, 5, 2, 4, 6]);
        }
    }
}

#[test]
fn a_missing_short_or_long_member_is_named() {
    let folder = rgb_set_with(b"   2   1    ");
    let red = folder.path().join("x.r");
    let green = folder.path().join("x.g");
    let read = || whole(File::open(&red)?.images()[0].upright());
    std::fs::write(&green, [3]).unwrap();
    assert_fails(read(), ErrorKind::Malformed, &["x.g", "byte 1"]);
    std::fs::write(&green, [3; 9]).unwrap();
    assert_fails(read(), ErrorKind::Malformed, &["x.g", "9 bytes"]);
    std::fs::remove_file(&green).unwrap();
    assert_fails(read(), ErrorKind::Io, &["x.g"]);
}

#[test]
fn other_files_with_the_same_endings_are_not_claimed() {
    let folder = tempfile::tempdir().unwrap();
    let others = [
        ("lib.a", "!<arch>\n"),
        ("lib.r", "x <- 1\n"),
        ("prog.p", "program p;"),
        ("erdas.img", "EHFA_HEADER_TAG"),
        ("alone.a", "   2   1    "),
    ];
    for (name, text) in &others {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    for (name, _) in others {
        assert_eq!(Format::identify_path(folder.path().join(name)).unwrap(), None, "{name}");
    }
}

#[test]
fn compressed_files_have_a_limit_and_read_up_to_a_cut() {
    let Sample { spec, picture } = sample(2, (300, 300), 0, 1);
    let bytes = write("x.p.Z", &spec, &picture).unwrap();
    assert_fails(
        open_with(&bytes, |options| options.limits.unpacked_bytes = 90_000),
        ErrorKind::Limit,
        &["unpacked_bytes"],
    );
    let file = open(&bytes[..bytes.len() - 500]);
    let view = file.images()[0].upright();
    let top = Window::new(0, 0, 300, 200);
    assert_fails(whole(view), ErrorKind::Malformed, &["unpacked", "line"]);
    assert_eq!(read(view, top).unwrap(), picture.crop(top).data);
}

#[test]
fn what_img_cannot_hold_is_refused() {
    let begin = |name, width, bands| {
        written(name, |writer| writer.begin_image(&ImageSpec::new(width, 1, SampleType::U8, bands)))
    };
    assert_fails(begin("x.p", 10000, 1), ErrorKind::Limit, &["9999"]);
    assert_fails(begin("x.p", 5, 3), ErrorKind::Unsupported, &[".a"]);
    assert_fails(begin("x.a", 5, 3), ErrorKind::Io, &["x.r"]);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn both_kinds_come_back_compressed_or_not(size in (1..1200u32, 1..200u32), is_set: bool, packed: bool, seed: u64) {
        let Sample { mut spec, picture } = sample(if is_set { 28 } else { 2 }, size, 0, seed);
        spec.associated_data = b"made\0by a test".to_vec();
        let folder = tempfile::tempdir().unwrap();
        let extension = if is_set { "g" } else { "p" };
        let suffix = if packed { ".Z" } else { "" };
        let path = folder.path().join(format!("x.{extension}{suffix}"));
        write_file(&path, &spec, &picture);
        prop_assert_eq!(names_in(folder.path()).len(), if is_set { 4 } else { 1 });
        let file = File::open(&path).unwrap();
        prop_assert!(pixels(&file) == picture.data);
        prop_assert_eq!(&file.images()[0].raw_header()[12..], &spec.associated_data[..]);
    }
}
