//! Writing a file of any format: the order of calls, and all or nothing at the end.

use std::path::Path;
use std::sync::Arc;

use super::convert::Intake;
use super::encoder::{Encoder, Output, WriteOptions};
use super::kind::Format;
use super::names::is_another_formats;
use super::spec::ImageSpec;
use crate::error::{Error, Result, ensure, error};
use crate::image::Image;
use crate::io::{NewFile, Sink};
use crate::limits::{Limits, check};
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, SampleType};
use crate::model::geometry::{Frame, Grid, Window};
use crate::model::pixels::Pixels;
use crate::model::request::{Encoding, ReadOptions};
use crate::parallel::{Progress, report};
use crate::text::escape_path;
use crate::warning::Warner;

/// About how many bytes of pixels [`Writer::next_window`] asks for at a time.
const STRIP_BYTES: u64 = 4 << 20;

struct OpenImage {
    intake: Intake,
    lines_done: u32,
    /// Empty until a tile is given.
    has_tile: Vec<bool>,
}

impl OpenImage {
    /// The window of a tile that may still be written.
    fn check_free(&self, tile: usize) -> Result<Window> {
        ensure!(self.lines_done == 0, Usage, "an image is given as lines or as tiles, not both");
        ensure!(
            self.has_tile.get(tile) != Some(&true),
            Usage,
            "tile {tile} has been written already"
        );
        self.intake.grid.checked_tile(tile)
    }

    fn mark_written(&mut self, tile: usize) -> Result<()> {
        if self.has_tile.is_empty() {
            self.has_tile = zeroed(self.intake.grid.count() as usize)?;
        }
        self.has_tile[tile] = true;
        Ok(())
    }

    /// The stored lines to ask for next, with pixels of this kind.
    fn next_strip(&self, cell: Cell) -> Option<Window> {
        let grid = self.intake.grid;
        // Whole bytes of upright rows, when the lines are columns.
        let unit = grid.tile_size.unwrap_or(8);
        let unit_bytes = cell.line_bytes(grid.width as usize) as u64 * u64::from(unit);
        let lines = (STRIP_BYTES / unit_bytes).max(1) as u32 * unit;
        let height = lines.min(grid.height - self.lines_done);
        (height > 0 && self.has_tile.is_empty())
            .then(|| Window::new(0, self.lines_done, grid.width, height))
    }
}

/// Writes a file: for each image [`begin_image`](Self::begin_image) and its pixels, then
/// [`finish`](Self::finish). Memory does not grow with the image's height.
///
/// After a failure that may have written something, every later call fails. A writer dropped
/// before it has finished leaves whatever was at its path.
pub struct Writer {
    format: Format,
    encoder: Box<dyn Encoder>,
    pub(crate) name: String,
    limits: Limits,
    image: Option<OpenImage>,
    image_count: u64,
    failure: Option<Error>,
    /// Whether the sink is a file that the writer has opened itself.
    owns_file: bool,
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

    /// Writes to an empty sink, such as a [`MemorySink`](crate::MemorySink). `name` appears in
    /// messages, and its ending chooses the format and data type as a path's would.
    pub fn to_sink(sink: Arc<dyn Sink>, name: impl AsRef<Path>, options: &WriteOptions) -> Self {
        let name = name.as_ref();
        let format = options.format.or_else(|| Format::for_name(name)).unwrap_or(Format::Ingr);
        let options = WriteOptions { threads: options.threads.clamp(1, 256), ..options.clone() };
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
            check_spec(spec, &writer.limits)?;
            check("image_count", writer.image_count + 1, writer.limits.image_count)?;
            let (stored, tile_size) = writer.encoder.begin(spec)?;
            let (width, height) = spec.stored_size();
            let grid = Grid { width, height, tile_size };
            let intake =
                Intake { grid, orientation: spec.orientation, given: spec.bands.clone(), stored };
            writer.image = Some(OpenImage { intake, lines_done: 0, has_tile: Vec::new() });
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
        let cell = Cell::Bytes(given.iter().map(|band| band.sample.size()).sum());
        Some(orientation.to_upright(image.next_strip(cell)?, grid.size()))
    }

    /// Writes an upright window that makes up the next stored lines.
    pub fn write_upright(&mut self, window: Window, pixels: Pixels) -> Result<()> {
        self.named(|writer| {
            let Intake { grid, orientation, .. } = writer.open_image()?.intake;
            window.check_inside(orientation.turn(grid.size()))?;
            writer.put_lines(orientation.to_stored(window, grid.size()), Frame::Upright, pixels)
        })
    }

    /// The number of tiles of the current image; 0 if it is untiled.
    pub fn tile_count(&self) -> usize {
        let grid = self.image.as_ref().map(|image| image.intake.grid);
        grid.filter(|grid| grid.tile_size.is_some()).map_or(0, |grid| grid.count() as usize)
    }

    /// Where a tile of the current image lies.
    pub fn tile_window(&self, tile: usize, frame: Frame) -> Result<Window> {
        let window = self.open_image().and_then(|OpenImage { intake, .. }| {
            Ok(intake
                .turning(frame)
                .to_upright(intake.grid.checked_tile(tile)?, intake.grid.size()))
        });
        window.map_err(|error| error.in_file(&self.name))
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
        let (grid, orientation) = self.named(|writer| {
            let Intake { grid, orientation, given, .. } = &writer.open_image()?.intake;
            let same_samples = source
                .bands()
                .iter()
                .map(|band| band.sample)
                .eq(given.iter().map(|band| band.sample));
            let same_size = source.upright().size() == orientation.turn(grid.size());
            ensure!(same_samples && same_size, Usage, "the source differs in size or sample types");
            let layout = (*grid, *orientation);
            writer.write(|image, encoder| {
                if image.lines_done == 0
                    && image.has_tile.is_empty()
                    && encoder.copy_coded(source, progress)?
                {
                    image.lines_done = image.intake.grid.height;
                }
                Ok(layout)
            })
        })?;
        let frame =
            if source.orientation() == orientation { Frame::Stored } else { Frame::Upright };
        let (view, packed) = (source.view(0, frame)?, source.is_bilevel());
        let options =
            ReadOptions::from(if packed { Encoding::PackedBits } else { Encoding::Samples });
        while let Some(strip) =
            self.image.as_ref().and_then(|image| image.next_strip(Cell::of(source.bands())))
        {
            let window = if frame == Frame::Stored {
                strip
            } else {
                orientation.to_upright(strip, grid.size())
            };
            let data = view.read_to_vec(window, &options)?;
            self.named(|writer| {
                writer.put_lines(strip, frame, Pixels { packed, ..Pixels::new(&data) })?;
                writer.write(|_, _| {
                    report(progress, f64::from(strip.rows().end) / f64::from(grid.height))
                })
            })?;
        }
        Ok(())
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
            let Some(OpenImage { intake, lines_done, has_tile }) = &writer.image else {
                return Ok(());
            };
            match has_tile.iter().position(|&has| !has) {
                Some(tile) => return Err(error!(Usage, "tile {tile} has not been written")),
                None => {
                    let height = intake.grid.height;
                    let complete = !has_tile.is_empty() || *lines_done == height;
                    ensure!(
                        complete,
                        Usage,
                        "only {lines_done} of {height} lines have been written"
                    );
                }
            }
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
            // On Windows, a file that stays open keeps other programs out.
            if writer.owns_file {
                writer.encoder = Self::to_sink(
                    Arc::new(crate::io::MemorySink::default()),
                    "",
                    &WriteOptions::default(),
                )
                .encoder;
            }
            // A full disk must show before any file of a set takes the place of an old one.
            let synced = sinks.iter().try_for_each(|sink| sink.sync());
            let committed = synced.and_then(|()| sinks.iter().try_for_each(|sink| sink.commit()));
            committed.map_err(|cause| Error::io("cannot finish the file", cause))
        })
    }

    fn open_image(&self) -> Result<&OpenImage> {
        self.image.as_ref().ok_or_else(|| error!(Usage, "no image has been begun"))
    }

    fn put_lines(&mut self, window: Window, frame: Frame, pixels: Pixels) -> Result<()> {
        let OpenImage { intake, lines_done, has_tile } = self.open_image()?;
        ensure!(has_tile.is_empty(), Usage, "an image is given as lines or as tiles, not both");
        window.check_inside(intake.grid.size())?;
        let is_next = window.y == *lines_done && window.width == intake.grid.width;
        ensure!(is_next, Usage, "the window is not whole stored lines from line {lines_done} on");
        intake.check(window, frame, pixels)?;
        self.write(|image, encoder| {
            image.lines_done += window.height;
            image.intake.store(window, frame, pixels, |block| encoder.lines(block))
        })
    }

    /// Runs a public call unless an earlier one failed, and names the file in its error.
    fn named<R>(&mut self, call: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let result = self.failure.clone().map_or_else(|| call(self), Err);
        result.map_err(|error| error.in_file(&self.name))
    }

    /// Runs a step whose failure ends the file.
    fn write<R>(
        &mut self,
        step: impl FnOnce(&mut OpenImage, &mut dyn Encoder) -> Result<R>,
    ) -> Result<R> {
        let image = self.image.as_mut().ok_or_else(|| error!(Usage, "no image has been begun"))?;
        step(image, &mut *self.encoder).inspect_err(|error| self.failure = Some(error.clone()))
    }
}

fn check_spec(spec: &ImageSpec, limits: &Limits) -> Result<()> {
    let (width, height) = spec.stored_size();
    ensure!(
        width > 0 && height > 0 && !spec.bands.is_empty(),
        Usage,
        "an image needs pixels and bands"
    );
    check("line_width", width, limits.line_width.min(Limits::WIDEST))?;
    check("line_count", height, limits.line_count)?;
    check("band_count", spec.bands.len() as u64, limits.band_count)?;
    for band in &spec.bands {
        let most = Band::new(band.sample, band.meaning).bits;
        ensure!(
            (1..=most).contains(&band.bits),
            Usage,
            "{} samples cannot have {} bits",
            band.sample.name(),
            band.bits
        );
        ensure!(
            band.sample != SampleType::Bit || spec.bands.len() == 1,
            Usage,
            "a bi-level image has one band"
        );
    }
    ensure!(
        spec.palette.is_empty() || spec.bands.len() == 1,
        Usage,
        "only an image of one band can have a palette"
    );
    Ok(())
}
