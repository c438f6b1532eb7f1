//! Writing a file of any format: the order of calls, and all or nothing at the end.

use std::fmt;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::convert::Intake;
use super::encoder::{Encoder, Output, WriteOptions};
use super::kind::Format;
use super::names::is_another_formats;
use super::open_image::OpenImage;
use super::options::MAX_THREADS;
use super::spec::ImageSpec;
use crate::error::{Error, Result, ensure, error};
use crate::image::Image;
use crate::io::{MemorySink, NewFile, Sink};
use crate::limits::{Limits, check};
use crate::model::band::Cell;
use crate::model::geometry::{Frame, Grid, Window};
use crate::model::pixels::Pixels;
use crate::model::request::{Encoding, ReadOptions};
use crate::parallel::{Progress, tell_progress};
use crate::text::escape_path;
use crate::warning::Warner;

/// Writes a file: for each image [`begin_image`](Self::begin_image) and its pixels, then
/// [`finish`](Self::finish). Memory does not grow with the image's height.
///
/// After a failure that may have written something, every later call fails. A writer dropped
/// before it has finished leaves whatever was at its path.
///
/// ```
/// use ingr::{File, ImageSpec, Pixels, SampleType, WriteOptions, Writer};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("ramp.cot");
/// let mut writer = Writer::create(&path, &WriteOptions::default())?;
/// writer.begin_image(&ImageSpec::new(64, 256, SampleType::U8, 1))?;
/// for gray in 0..=255 {
///     writer.write_lines(1, Pixels::new(&[gray; 64]))?;
/// }
/// writer.finish()?;
///
/// assert_eq!(File::open(&path)?.image(0)?.upright().size(), (64, 256));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Writer {
    format: Format,
    encoder: Box<dyn Encoder>,
    pub(crate) name: String,
    limits: Limits,
    image: Option<OpenImage>,
    image_count: u64,
    /// The error that every later call returns.
    failure: Option<Error>,
    /// Whether the sink is a file that the writer has opened itself.
    owns_file: bool,
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("name", &self.name)
            .field("format", &self.format)
            .field("image_count", &self.image_count)
            .finish_non_exhaustive()
    }
}

impl Writer {
    /// Starts a file that replaces whatever is at `path` once it is finished.
    pub fn create(path: impl AsRef<Path>, options: &WriteOptions) -> Result<Self> {
        let path = path.as_ref();
        let file = NewFile::replacing(path)
            .map_err(|cause| Error::from(cause).within(escape_path(path)))?;
        let sink = Arc::new(file.with_warnings(path, &options.on_warning));
        Ok(Self { owns_file: true, ..Self::to_sink(sink, path, options) })
    }

    /// Writes to an empty sink, such as a [`MemorySink`]. `name` appears in messages, and its
    /// extension chooses the format and data type as a path's would.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use ingr::{Format, ImageSpec, MemorySink, Pixels, SampleType, WriteOptions, Writer};
    ///
    /// let memory = Arc::new(MemorySink::default());
    /// let mut writer = Writer::to_sink(memory.clone(), "dot.rla", &WriteOptions::default());
    /// writer.begin_image(&ImageSpec::new(1, 1, SampleType::U8, 3))?;
    /// writer.write_lines(1, Pixels::new(&[255, 128, 0]))?;
    /// writer.finish()?;
    ///
    /// assert_eq!(Format::identify(&memory.take()), Some(Format::Rla));
    /// # Ok::<(), ingr::Error>(())
    /// ```
    pub fn to_sink(sink: Arc<dyn Sink>, name: impl AsRef<Path>, options: &WriteOptions) -> Self {
        let name = name.as_ref();
        let format = options.format.or_else(|| Format::for_name(name)).unwrap_or(Format::Ingr);
        let threads = options.threads.clamp(1, MAX_THREADS);
        let options = WriteOptions { threads, ..options.clone() };
        let limits = options.limits;
        if is_another_formats(name) {
            let kind = format.name();
            Warner::new(name, &options.on_warning)
                .warn(format_args!("it will be an {kind} file, which is not what its name says"));
        }
        let encoder = format.driver().encoder(Output { sink, name: name.into(), options });
        Self {
            format,
            encoder,
            name: escape_path(name),
            limits,
            image: None,
            image_count: 0,
            failure: None,
            owns_file: false,
        }
    }

    /// The format being written.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Ends the image before, if any, and starts one.
    pub fn begin_image(&mut self, spec: &ImageSpec) -> Result<()> {
        self.end_image(None)?;
        self.named(|writer| {
            spec.check(&writer.limits)?;
            check("image_count", writer.image_count + 1, writer.limits.image_count)?;
            let (stored, tile_size) = writer.encoder.begin(spec)?;
            let (width, height) = spec.stored_size();
            let grid = Grid { width, height, tile_size };
            let intake =
                Intake { grid, orientation: spec.orientation, given: spec.bands.clone(), stored };
            writer.image = Some(OpenImage::new(intake));
            writer.image_count += 1;
            Ok(())
        })
    }

    /// Writes the next `count` stored lines, which in the default orientation are upright rows.
    pub fn write_lines(&mut self, count: u32, pixels: Pixels) -> Result<()> {
        self.named(|writer| {
            let image = writer.open_image()?;
            let window = Window::new(0, image.lines_done, image.intake.grid.width, count);
            writer.put_lines(window, Frame::Stored, pixels)
        })
    }

    /// The upright window to give [`write_upright`](Self::write_upright) next, or `None` when the
    /// image is complete. Following these writes any orientation from upright pixels.
    pub fn next_window(&self) -> Option<Window> {
        let image = self.image.as_ref()?;
        let Intake { grid, orientation, given, .. } = &image.intake;
        let pixel_bytes = given.iter().map(|band| band.sample.size()).sum();
        let strip = image.next_strip(Cell::Bytes(pixel_bytes))?;
        Some(orientation.to_upright(strip, grid.size()))
    }

    /// Writes an upright window that makes up the next stored lines.
    pub fn write_upright(&mut self, window: Window, pixels: Pixels) -> Result<()> {
        self.named(|writer| {
            let Intake { grid, orientation, .. } = writer.open_image()?.intake;
            window.check_inside(orientation.turn(grid.size()))?;
            let lines = orientation.to_stored(window, grid.size());
            writer.put_lines(lines, Frame::Upright, pixels)
        })
    }

    /// The number of tiles of the current image; 0 if it is untiled.
    pub fn tile_count(&self) -> usize {
        let Some(image) = &self.image else { return 0 };
        let grid = image.intake.grid;
        if grid.tile_size.is_some() { grid.count() as usize } else { 0 }
    }

    /// Where a tile of the current image lies.
    pub fn tile_window(&self, tile: usize, frame: Frame) -> Result<Window> {
        let with_name = |error: Error| error.in_file(&self.name);
        let intake = &self.open_image().map_err(with_name)?.intake;
        let stored = intake.grid.checked_tile(tile).map_err(with_name)?;
        Ok(intake.turning(frame).to_upright(stored, intake.grid.size()))
    }

    /// Writes the pixels of a tile's window. Tiles may come in any order, each once, and do not
    /// mix with lines in one image.
    pub fn write_tile(&mut self, tile: usize, frame: Frame, pixels: Pixels) -> Result<()> {
        self.named(|writer| {
            let image = writer.open_image()?;
            ensure!(image.intake.grid.tile_size.is_some(), Usage, "the image is not tiled");
            let window = image.check_free(tile)?;
            image.intake.check(window, frame, pixels)?;
            writer.write(|image, encoder| {
                image.mark_written(tile)?;
                image.intake.store(window, frame, pixels, |block| encoder.tile(tile, block))
            })
        })
    }

    /// Writes a tile's bytes as they are to be stored, such as
    /// [`View::read_compressed`](crate::View::read_compressed) gives them; an untiled image is tile
    /// 0. They are decoded first, and refused if they do not make the tile in the image's coding.
    /// This mixes with [`write_tile`](Self::write_tile), which is the way for a solid tile.
    /// For JPEG, give the spec the factor that the bytes have.
    pub fn write_compressed(&mut self, tile: usize, bytes: &[u8]) -> Result<()> {
        self.named(|writer| {
            writer.open_image()?.check_free(tile)?;
            writer.encoder.check_coded(tile, bytes)?;
            writer.write(|image, encoder| {
                image.mark_written(tile)?;
                encoder.coded(tile, bytes)
            })
        })
    }

    /// Writes all the pixels of the current image from one of the same size and sample types.
    /// Where both have the same coding, orientation and tiles, sound data is copied as coded bytes,
    /// so JPEG loses nothing; if JPEG has to be encoded again, there is a warning.
    pub fn copy_pixels(&mut self, source: &Image, progress: Option<Progress>) -> Result<()> {
        self.named(|writer| {
            writer.check_is_like(source)?;
            writer.write(|image, encoder| {
                if !image.is_empty() {
                    return Ok(());
                }
                let is_copied = encoder.copy_coded(source, progress)?;
                if is_copied {
                    image.lines_done = image.intake.grid.height;
                }
                Ok(())
            })
        })?;
        self.copy_remaining_lines(source, progress)
    }

    /// Adds a copy of an image, keeping all that [`ImageSpec::like`] keeps.
    pub fn copy_image(&mut self, source: &Image, progress: Option<Progress>) -> Result<()> {
        self.begin_image(&ImageSpec::like(source, self.format))?;
        self.copy_pixels(source, progress)
    }

    /// Completes the current image, if there is one, and builds its overviews. Calling this is
    /// needed only to follow or cancel that work.
    pub fn end_image(&mut self, progress: Option<Progress>) -> Result<()> {
        self.named(|writer| {
            let Some(image) = &writer.image else { return Ok(()) };
            image.check_complete()?;
            writer.write(|_, encoder| encoder.end(progress))?;
            writer.image = None;
            Ok(())
        })
    }

    /// Completes the file and lets it appear under its name.
    pub fn finish(&mut self) -> Result<()> {
        self.end_image(None)?;
        self.named(|writer| {
            ensure!(writer.image_count > 0, Usage, "no image has been written");
            writer.failure = Some(error!(Usage, "the writer has finished"));
            let sinks = writer.encoder.sinks();
            if writer.owns_file {
                writer.let_go_of_file();
            }
            commit_all(&sinks).map_err(|cause| Error::io("cannot finish the file", cause))
        })
    }

    /// Replaces the encoder, which holds the file open, by one that is never used. On Windows, a
    /// file that stays open keeps other programs out.
    fn let_go_of_file(&mut self) {
        let sink = Arc::new(MemorySink::default());
        self.encoder = Self::to_sink(sink, "", &WriteOptions::default()).encoder;
    }

    fn check_is_like(&self, source: &Image) -> Result<()> {
        let Intake { grid, orientation, given, .. } = &self.open_image()?.intake;
        let source_samples = source.bands().iter().map(|band| band.sample);
        let same_samples = source_samples.eq(given.iter().map(|band| band.sample));
        let same_size = source.upright().size() == orientation.turn(grid.size());
        ensure!(same_samples && same_size, Usage, "the source differs in size or sample types");
        Ok(())
    }

    /// Decodes and writes the lines that the current image still lacks, a strip at a time.
    fn copy_remaining_lines(&mut self, source: &Image, progress: Option<Progress>) -> Result<()> {
        let Intake { grid, orientation, .. } = self.open_image()?.intake;
        // Lines that are stored the same way in both need not be turned.
        let frame =
            if source.orientation() == orientation { Frame::Stored } else { Frame::Upright };
        let view = source.view(0, frame)?;
        let packed = source.is_bilevel();
        let encoding = if packed { Encoding::PackedBits } else { Encoding::Samples };
        let options = ReadOptions::from(encoding);
        let cell = Cell::of(source.bands());

        while let Some(strip) = self.open_image()?.next_strip(cell) {
            let window = if frame == Frame::Stored {
                strip
            } else {
                orientation.to_upright(strip, grid.size())
            };
            let data = view.read_to_vec(window, &options)?;
            let done = f64::from(strip.rows().end) / f64::from(grid.height);
            self.named(|writer| {
                writer.put_lines(strip, frame, Pixels { packed, ..Pixels::new(&data) })?;
                writer.write(|_, _| tell_progress(progress, done))
            })?;
        }
        Ok(())
    }

    fn open_image(&self) -> Result<&OpenImage> {
        self.image.as_ref().ok_or_else(|| error!(Usage, "no image has been begun"))
    }

    fn put_lines(&mut self, window: Window, frame: Frame, pixels: Pixels) -> Result<()> {
        let image = self.open_image()?;
        image.check_next_lines(window)?;
        image.intake.check(window, frame, pixels)?;
        self.write(|image, encoder| {
            image.lines_done += window.height;
            image.intake.store(window, frame, pixels, |block| encoder.lines(block))
        })
    }

    /// Runs a public call unless an earlier one failed, and names the file in its error.
    fn named<R>(&mut self, call: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let result = match &self.failure {
            Some(failure) => Err(failure.clone()),
            None => call(self),
        };
        result.map_err(|error| error.in_file(&self.name))
    }

    /// Runs a step whose failure ends the file.
    fn write<R>(
        &mut self,
        step: impl FnOnce(&mut OpenImage, &mut dyn Encoder) -> Result<R>,
    ) -> Result<R> {
        let image = self.image.as_mut().ok_or_else(|| error!(Usage, "no image has been begun"))?;
        let result = step(image, &mut *self.encoder);
        if let Err(error) = &result {
            self.failure = Some(error.clone());
        }
        result
    }
}

/// Syncs all before it commits any, so that a full disk shows before an old file is replaced.
fn commit_all(sinks: &[Arc<dyn Sink>]) -> io::Result<()> {
    for sink in sinks {
        sink.sync()?;
    }
    for sink in sinks {
        sink.commit()?;
    }
    Ok(())
}
