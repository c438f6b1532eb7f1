//! What the writer refuses, and what a failure leaves.

use std::io;
use std::sync::Arc;

use ingr::intergraph::{DataType, Overview, Tiling};
use ingr::*;

use crate::support::*;

#[test]
fn impossible_specs_are_refused_by_their_cause() {
    type Change = fn(&mut ImageSpec);
    let cases: [(Change, ErrorKind, &str); 8] = [
        (|spec| spec.width = 0, ErrorKind::Usage, "needs pixels"),
        (|spec| spec.intergraph.data_type = Some(DataType(23)), ErrorKind::Unsupported, "Group 3"),
        (
            |spec| spec.intergraph.data_type = Some(DataType(27)),
            ErrorKind::Unsupported,
            "3 band(s), not 1",
        ),
        (|spec| spec.intergraph.tiling = Tiling::Size(100), ErrorKind::Usage, "multiple of 32"),
        (
            |spec| spec.fields = vec![("DESCRIPTION".into(), "x".repeat(81))],
            ErrorKind::Usage,
            "DESCRIPTION",
        ),
        (|spec| spec.fields = vec![("COLOUR".into(), "red".into())], ErrorKind::Usage, "no field"),
        (|spec| spec.geotransform = Some(GeoTransform([0.0; 6])), ErrorKind::Usage, "singular"),
        (|spec| spec.resolution = Some(Resolution::Microns(40000)), ErrorKind::Usage, "32767"),
    ];
    for (change, kind, words) in cases {
        let mut spec = ImageSpec::new(4, 4, SampleType::U8, 1);
        change(&mut spec);
        assert_fails(
            written("new.cot", |writer| writer.begin_image(&spec)),
            kind,
            &["new.cot", words],
        );
    }
}

#[test]
fn an_incomplete_image_cannot_be_finished() {
    let spec = sample(2, (64, 2), 32, 0).spec;
    let after = |step: fn(&mut Writer) -> Result<()>| {
        written("x", |writer| writer.begin_image(&spec).and_then(|()| step(writer)))
    };
    fn tile(writer: &mut Writer) -> Result<()> {
        writer.write_tile(0, Frame::Upright, Pixels::new(&[0; 64]))
    }
    assert_fails(
        after(|writer| writer.write_lines(1, Pixels::new(&[0; 64]))),
        ErrorKind::Usage,
        &["1 of 2 lines"],
    );
    assert_fails(
        after(|writer| writer.write_lines(3, Pixels::new(&[0; 192]))),
        ErrorKind::Usage,
        &["outside"],
    );
    assert_fails(after(tile), ErrorKind::Usage, &["tile 1 has not"]);
    assert_fails(
        after(|writer| tile(writer).and_then(|()| tile(writer))),
        ErrorKind::Usage,
        &["already"],
    );
    assert_fails(written("x", |_| Ok(())), ErrorKind::Usage, &["no image"]);
}

#[test]
fn a_failure_of_any_write_fails_the_file() {
    let Sample { mut spec, picture } = sample(27, (300, 300), 64, 1);
    spec.intergraph.overviews = vec![Overview::reduced((300, 300), 2)];
    let attempt = |writes| {
        let mut writer =
            Writer::to_sink(Faulty::new(&[], writes), "x.t27", &WriteOptions::default());
        let _ignored = add_image(&mut writer, &spec, &picture);
        writer.finish()
    };
    let needed = (0..100).find(|&writes| attempt(writes).is_ok()).unwrap();
    assert!(needed > 3);
    for writes in 0..needed {
        assert_fails(attempt(writes), ErrorKind::Io, &["x.t27", "disk is full"]);
    }
}

#[test]
fn a_cancelled_or_dropped_writer_leaves_the_old_file_and_no_litter() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.cit");
    let source = open(&sample_file(24, (50, 50), 0).bytes);
    std::fs::write(&path, "old").unwrap();
    for go_on in [false, true] {
        let mut writer = Writer::create(&path, &WriteOptions::default()).unwrap();
        let copied = writer.copy_image(&source.images()[0], Some(&|_| go_on));
        if !go_on {
            assert_fails(copied, ErrorKind::Cancelled, &["x.cit"]);
            assert_fails(writer.finish(), ErrorKind::Cancelled, &["x.cit"]);
        }
        drop(writer);
        assert_eq!(std::fs::read(&path).unwrap(), b"old".to_vec());
        assert_eq!(names_in(folder.path()), ["x.cit"]);
    }
}

/// Takes any number of bytes, and keeps none.
struct Void;

impl Source for Void {
    fn read_at(&self, _offset: u64, _buffer: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(0)
    }
}

impl Sink for Void {
    fn write_at(&self, _offset: u64, _bytes: &[u8]) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn tiles_beyond_4_gib_are_refused() {
    let mut spec = ImageSpec::new(1 << 15, 1 << 15, SampleType::F64, 1);
    spec.intergraph.tiling = Tiling::Size(256);
    let mut writer = Writer::to_sink(Arc::new(Void), "huge.grd", &WriteOptions::default());
    writer.begin_image(&spec).unwrap();
    let tile = vec![1; 256 * 256 * 8];
    let all = (0..writer.tile_count())
        .try_for_each(|index| writer.write_tile(index, Frame::Stored, Pixels::new(&tile)));
    assert_fails(all, ErrorKind::Limit, &["huge.grd", "32 bits"]);
}
