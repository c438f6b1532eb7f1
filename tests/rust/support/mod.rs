//! What the tests share: short ways to open, read and write a file, and checks of errors.

mod faulty;
mod forge;
pub mod offset;
mod picture;
mod recorder;
mod sample;
mod scaled;
mod volatile;

use std::fmt::Debug;
use std::sync::Arc;

pub use faulty::*;
pub use forge::*;
use ingr::*;
pub use picture::*;
use proptest::test_runner::{Config, RngSeed};
pub use recorder::*;
pub use sample::*;
pub use scaled::*;
pub use volatile::*;

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1994), failure_persistence: None, ..Config::default() }
}

pub fn options(change: impl FnOnce(&mut OpenOptions)) -> OpenOptions {
    let mut options = OpenOptions::default();
    change(&mut options);
    options
}

pub fn open_with(bytes: &[u8], change: impl FnOnce(&mut OpenOptions)) -> Result<File> {
    File::from_bytes(bytes.to_vec(), &options(change))
}

pub fn open(bytes: &[u8]) -> File {
    open_with(bytes, |_| {}).unwrap()
}

pub fn read(view: View, window: Window) -> Result<Vec<u8>> {
    view.read_to_vec(window, &ReadOptions::default())
}

pub fn whole(view: View) -> Result<Vec<u8>> {
    read(view, view.whole())
}

/// The upright pixels of a file's first image.
pub fn pixels(file: &File) -> Vec<u8> {
    whole(file.images()[0].upright()).unwrap()
}

pub fn try_pixels(bytes: &[u8]) -> Result<Vec<u8>> {
    let file = open_with(bytes, |_| {})?;
    whole(file.images()[0].upright())
}

pub fn field<'a>(image: &'a Image, name: &str) -> &'a str {
    let (_, value) = image.fields().iter().find(|(key, _)| key == name).unwrap();
    value
}

#[track_caller]
pub fn assert_fails<T>(result: Result<T>, kind: ErrorKind, words: &[&str]) {
    let Err(error) = result else { panic!("it succeeded, and should have said {words:?}") };
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{words:?} in: {error}");
    assert_eq!(error.kind(), kind, "{error}");
}

#[track_caller]
pub fn assert_mentions(messages: &[impl Debug], words: &str) {
    assert!(format!("{messages:?}").contains(words), "{words:?} in {messages:?}");
}

/// A file written to memory.
pub fn written(name: &str, write: impl FnOnce(&mut Writer) -> Result<()>) -> Result<Vec<u8>> {
    let sink = Arc::new(MemorySink::default());
    let mut writer = Writer::to_sink(sink.clone(), name, &WriteOptions::default());
    write(&mut writer)?;
    writer.finish()?;
    Ok(sink.take())
}

pub fn add_image(writer: &mut Writer, spec: &ImageSpec, picture: &Picture) -> Result<()> {
    writer.begin_image(spec)?;
    while let Some(window) = writer.next_window() {
        writer.write_upright(window, Pixels::new(&picture.crop(window).data))?;
    }
    Ok(())
}

pub fn write(name: &str, spec: &ImageSpec, picture: &Picture) -> Result<Vec<u8>> {
    written(name, |writer| add_image(writer, spec, picture))
}

/// A window anywhere inside an image.
pub fn any_window(random: &mut Random, (width, height): (u32, u32)) -> Window {
    let x = random.below(width);
    let y = random.below(height);
    let window_width = 1 + random.below(width - x);
    let window_height = 1 + random.below(height - y);
    Window::new(x, y, window_width, window_height)
}

pub fn names_in(folder: &std::path::Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}
