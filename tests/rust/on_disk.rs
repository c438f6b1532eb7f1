//! A handle keeps to its file or folder, locks it, and replaces it with all that it carried.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::path::{Path, PathBuf};

use ingr::intergraph::{ColorTable, Editor};
use ingr::*;

use crate::support::*;

fn sheet() -> (tempfile::TempDir, PathBuf, Picture) {
    let folder = tempfile::tempdir().unwrap();
    let SampleFile { bytes, picture } = sample_file(2, (64, 64), 32);
    let path = folder.path().join("s.cot");
    fs::write(&path, bytes).unwrap();
    (folder, path, picture)
}

fn editor(path: &Path) -> Result<Editor> {
    Editor::open(path, 0, &OpenOptions::default())
}

/// Commits a change that makes the editor write the file anew.
fn grow(editor: &mut Editor) -> Result<()> {
    editor.set_palette(&[[1, 2, 3]; 256], Some(ColorTable::EnvironV))?;
    editor.commit()
}

fn finish(mut writer: Writer) -> Result<()> {
    writer.begin_image(&ImageSpec::new(1, 1, SampleType::U8, 1))?;
    writer.write_lines(1, Pixels::new(&[42]))?;
    writer.finish()
}

#[test]
fn an_editor_follows_its_file_and_spares_what_takes_the_old_name() {
    let (folder, path, picture) = sheet();
    let mut editor = editor(&path).unwrap();
    let moved = folder.path().join("moved.cot");
    fs::rename(&path, &moved).unwrap();
    fs::write(&path, "another").unwrap();
    grow(&mut editor).unwrap();
    editor.set_field("GAIN", "5").unwrap();
    editor.commit().unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"another");
    let file = File::open(&moved).unwrap();
    let image = &file.images()[0];
    assert_eq!(pixels(&file), picture.data);
    assert_eq!(image.palette()[9], [1, 2, 3]);
    assert_eq!(field(image, "GAIN"), "5");
}

#[test]
fn a_writer_keeps_to_its_folder() {
    let root = tempfile::tempdir().unwrap();
    let first = root.path().join("a");
    let second = root.path().join("b");
    fs::create_dir(&first).unwrap();
    let writer = Writer::create(first.join("s.cot"), &WriteOptions::default()).unwrap();
    fs::rename(&first, &second).unwrap();
    fs::create_dir(&first).unwrap();
    fs::write(first.join("s.cot"), "another").unwrap();
    finish(writer).unwrap();
    assert_eq!(fs::read(first.join("s.cot")).unwrap(), b"another");
    assert_eq!(pixels(&File::open(second.join("s.cot")).unwrap()), [42]);
}

#[test]
fn an_editor_keeps_out_editors_and_writers_until_it_closes() {
    let (_folder, path, picture) = sheet();
    let mut first = editor(&path).unwrap();
    for _ in 0..2 {
        assert_fails(editor(&path), ErrorKind::Io, &["s.cot", "another editor"]);
        let writer = Writer::create(&path, &WriteOptions::default()).unwrap();
        assert_fails(finish(writer), ErrorKind::Io, &["s.cot", "another editor"]);
        assert_eq!(pixels(&File::open(&path).unwrap()), picture.data);
        grow(&mut first).unwrap();
    }
    drop(first);
    assert!(editor(&path).is_ok());
}

#[test]
fn a_commit_into_a_file_that_is_gone_fails() {
    let (_folder, path, _) = sheet();
    let mut editor = editor(&path).unwrap();
    editor.set_field("GAIN", "5").unwrap();
    fs::remove_file(&path).unwrap();
    assert_fails(editor.commit(), ErrorKind::Io, &["s.cot", "removed or replaced"]);
}

#[test]
fn a_second_editor_on_a_sink_notices_the_first() {
    let sink = Faulty::new(&sample_file(2, (32, 32), 32).bytes, u64::MAX);
    let open_editor = || Editor::from_sink(sink.clone(), "x", 0, &OpenOptions::default()).unwrap();
    let mut first = open_editor();
    let mut second = open_editor();
    let tile = Picture::random(9, 32, 32, 1).data;
    second.write_tile(0, Frame::Stored, Pixels::new(&[7, 8].repeat(512))).unwrap();
    first.write_tile(0, Frame::Stored, Pixels::new(&tile)).unwrap();
    first.commit().unwrap();
    assert_fails(second.commit(), ErrorKind::Io, &["another editor"]);
    assert_eq!(try_pixels(&sink.content.take()).unwrap(), tile);
}

#[test]
fn a_replaced_file_keeps_owner_and_permissions_and_warns_of_hard_links() {
    for by_editor in [false, true] {
        let (folder, path, _) = sheet();
        // Only root can give a file away.
        let _ = chown(&path, Some(1234), Some(5678));
        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        fs::hard_link(&path, folder.path().join("link")).unwrap();
        let before = fs::metadata(&path).unwrap();
        let recorder = Recorder::default();
        if by_editor {
            let options = options(|options| options.on_warning = recorder.handler());
            grow(&mut Editor::open(&path, 0, &options).unwrap()).unwrap();
        } else {
            let mut options = WriteOptions::default();
            options.on_warning = recorder.handler();
            finish(Writer::create(&path, &options).unwrap()).unwrap();
        }
        let after = fs::metadata(&path).unwrap();
        assert_ne!(after.ino(), before.ino());
        assert_eq!(
            [after.uid(), after.gid(), after.mode()],
            [before.uid(), before.gid(), before.mode()]
        );
        assert_mentions(&recorder.warnings(), "s.cot: it had 1 other hard link");
    }
}

#[test]
fn a_dangling_link_stays_and_leads_to_the_new_file() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("link.cot");
    fs::create_dir(folder.path().join("store")).unwrap();
    symlink("store/s.cot", &link).unwrap();
    finish(Writer::create(&link, &WriteOptions::default()).unwrap()).unwrap();
    assert!(link.is_symlink());
    assert_eq!(pixels(&File::open(folder.path().join("store/s.cot")).unwrap()), [42]);
}

#[test]
fn an_io_error_is_the_source() {
    let Err(error) = File::open("/nowhere/s.cot") else { panic!() };
    let source = std::error::Error::source(&error).unwrap().downcast_ref::<std::io::Error>();
    assert_eq!(source.unwrap().kind(), std::io::ErrorKind::NotFound);
}
