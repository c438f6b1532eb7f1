mod faulty;
mod forge;
mod picture;
mod scaled;
mod volatile;

use std::fmt::Debug;
use std::sync::{Arc, Mutex};

pub use faulty::*;
pub use forge::*;
use ingr::intergraph::{DataType, Tiling};
use ingr::*;
pub use picture::*;
use proptest::test_runner::{Config, RngSeed};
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

/// A handler for warnings, and the list that it fills.
pub fn recorder() -> (Option<WarningHandler>, Arc<Mutex<Vec<String>>>) {
    let list = Arc::new(Mutex::new(Vec::new()));
    let own = list.clone();
    (Some(Arc::new(move |message: &str| own.lock().unwrap().push(message.to_owned()))), list)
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
    whole(open_with(bytes, |_| {})?.images()[0].upright())
}

pub fn field<'a>(image: &'a Image, name: &str) -> &'a str {
    &image.fields().iter().find(|field| field.0 == name).unwrap().1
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
    writer.finish().map(|()| sink.take())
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

pub const LOSSLESS_TYPES: [u16; 17] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 24, 25, 27, 28, 29, 67, 69];

/// A spec for a data type, with a tile size of 0 for none, and a picture that suits it.
pub fn sample(
    code: u16,
    (width, height): (u32, u32),
    tile: u32,
    seed: u64,
) -> (ImageSpec, Picture) {
    let data_type = DataType(code);
    let (sample, count) = (data_type.sample_type(), data_type.band_count());
    let mut spec = ImageSpec::new(width, height, sample, count);
    if count == 4 {
        spec.bands = Band::cmyk();
    }
    spec.intergraph.data_type = Some(data_type);
    spec.intergraph.tiling = if tile == 0 { Tiling::Untiled } else { Tiling::Size(tile) };
    let picture = match (code, sample) {
        (30 | 31, _) => Picture::smooth(width, height, count),
        (_, SampleType::Bit) => Picture::bilevel(seed, width, height),
        _ => Picture::random(seed, width, height, count * sample.size()),
    };
    (spec, picture)
}

/// A file of a data type, and its pixels.
pub fn sample_file(code: u16, size: (u32, u32), tile: u32) -> (Vec<u8>, Picture) {
    let (spec, picture) = sample(code, size, tile, code.into());
    (write("sample", &spec, &picture).unwrap(), picture)
}

/// A window anywhere inside an image.
pub fn any_window(random: &mut Random, (width, height): (u32, u32)) -> Window {
    let (x, y) = (random.below(width), random.below(height));
    Window::new(x, y, 1 + random.below(width - x), 1 + random.below(height - y))
}

pub fn names_in(folder: &std::path::Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}
