//! Editing an image in place.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::compose::compose;
use super::header::Header;
use super::level_writer::Style;
use super::open::Details;
use super::options::ColorTable;
use super::palette::Table;
use super::tile_commit;
use super::tiles::Entry;
use crate::error::{Error, Result, ensure, error};
use crate::format::file::File;
use crate::format::options::OpenOptions;
use crate::format::writer::Shape;
use crate::io::{Appender, DiskFile, NewFile, Sink, read_exact, write_all};
use crate::raster::band::Color;
use crate::raster::geometry::Frame;
use crate::raster::georef::{GeoTransform, Resolution};
use crate::raster::image::Image;
use crate::raster::pixels::Pixels;

/// Changes one image of an Intergraph file in place. Nothing shows until [`Self::commit`].
///
/// New tiles go to the end of the file and never over old ones, so a crash leaves each tile old
/// or new. The file grows by what is replaced; copying it packs it again.
pub struct Editor {
    sink: Arc<dyn Sink>,
    /// The same file, if we opened it by its path.
    disk: Option<Arc<DiskFile>>,
    name: PathBuf,
    options: OpenOptions,
    index: usize,
    file: File,
    header: Header,
    table: Option<Table>,
    tiles: BTreeMap<usize, Entry>,
    out: Appender,
    /// The length of the file up to which something may point into it.
    committed_size: u64,
}

fn details(image: &Image) -> &Details {
    image.intergraph().expect("checked on opening")
}

impl Editor {
    /// Opens an image, counted from 0, of a file on disk.
    pub fn open(path: impl AsRef<Path>, image: usize, options: &OpenOptions) -> Result<Self> {
        let path = path.as_ref();
        let disk = Arc::new(
            DiskFile::open(path, true)
                .map_err(|cause| Error::from(cause).within(path.display()))?,
        );
        let mut editor = Self::from_sink(disk.clone(), path, image, options)?;
        editor.disk = Some(disk);
        Ok(editor)
    }

    /// Opens an image of any sink that can be read. Its header cannot grow.
    pub fn from_sink(
        sink: Arc<dyn Sink>,
        name: impl AsRef<Path>,
        image: usize,
        options: &OpenOptions,
    ) -> Result<Self> {
        let name = name.as_ref().to_owned();
        // An overview must not be built from background that stands in for lost pixels.
        let options = OpenOptions { salvage: false, ..options.clone() };
        let file = File::from_source(sink.clone(), &name, &options)?;
        let not_ours =
            || error!(Unsupported, "{}: only Intergraph files can be edited", name.display());
        let header = file.image(image)?.intergraph().ok_or_else(not_ours)?.header().clone();
        let size = sink.size().map_err(|cause| Error::from(cause).within(name.display()))?;
        let (out, tiles) = (Appender::new(sink.clone(), size), BTreeMap::new());
        Ok(Self {
            sink,
            disk: None,
            name,
            options,
            index: image,
            file,
            header,
            table: None,
            tiles,
            out,
            committed_size: size,
        })
    }

    /// The image as of the last commit.
    pub fn image(&self) -> &Image {
        &self.file.images()[self.index]
    }

    /// The header with the changes so far.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Takes all but the derived fields from `header`.
    pub fn set_header(&mut self, header: &Header) -> Result<()> {
        self.change_header(|own| {
            own.adopt(header);
            Ok(())
        })
    }

    /// Sets a header field from text, as [`Header::set_field`] does.
    pub fn set_field(&mut self, name: &str, value: &str) -> Result<()> {
        self.change_header(|header| header.set_field(name, value))
    }

    /// Sets or removes the place of the upright image.
    pub fn set_geotransform(&mut self, transform: Option<GeoTransform>) -> Result<()> {
        self.change_header(|header| header.set_geotransform(transform))
    }

    /// Sets or removes the scanning resolution.
    pub fn set_resolution(&mut self, resolution: Option<Resolution>) -> Result<()> {
        self.change_header(|header| header.set_resolution(resolution))
    }

    /// Sets the colour table, or with no colours removes it. If the header has no room for it,
    /// the commit writes the file anew, which needs a path and a file of one image.
    pub fn set_palette(&mut self, colors: &[Color], kind: Option<ColorTable>) -> Result<()> {
        let image = self.image();
        let table = Table::new(colors, image.bands(), kind).and_then(|table| {
            let is_linework = details(image).data_type() == super::data_type::DataType::LINEWORK;
            ensure!(!is_linework, Unsupported, "the colour table of type 68 cannot be written");
            self.new_header(&self.header, Some(&table)).map(|_| table)
        });
        self.table = Some(self.named(table)?);
        Ok(())
    }

    /// Replaces the pixels of a tile's window.
    pub fn write_tile(&mut self, tile: usize, frame: Frame, pixels: Pixels) -> Result<()> {
        let appended = self.append_tile(tile, frame, pixels);
        self.tiles.insert(tile, self.named(appended)?);
        Ok(())
    }

    /// Makes the changes part of the file, and brings its overviews up to date.
    pub fn commit(&mut self) -> Result<()> {
        if !self.tiles.is_empty() {
            let switched = self.style().and_then(|style| {
                let switch = tile_commit::prepare(
                    &self.file.images()[self.index],
                    &style,
                    &self.tiles,
                    &mut self.out,
                )?;
                self.committed_size = self.out.position();
                switch.apply(&*self.sink)
            });
            self.named(switched)?;
            self.tiles.clear();
            self.file = File::from_source(self.sink.clone(), &self.name, &self.options)?;
        }
        let written = self
            .new_header(&self.header, self.table.as_ref())
            .and_then(|raw| self.write_header(&raw));
        if self.named(written)? {
            *self = match self.disk {
                Some(_) => Self::open(&self.name, self.index, &self.options)?,
                None => Self::from_sink(self.sink.clone(), &self.name, self.index, &self.options)?,
            };
        }
        Ok(())
    }

    fn named<T>(&self, result: Result<T>) -> Result<T> {
        self.image().context.named(result)
    }

    fn change_header(&mut self, change: impl FnOnce(&mut Header) -> Result<()>) -> Result<()> {
        let mut header = self.header.clone();
        self.named(
            change(&mut header).and_then(|()| self.new_header(&header, self.table.as_ref())),
        )?;
        self.header = header;
        Ok(())
    }

    /// The header's bytes with these changes, if they can be stored.
    fn new_header(&self, header: &Header, table: Option<&Table>) -> Result<Vec<u8>> {
        let (old, details) = (self.image().raw_header(), details(self.image()));
        let mut raw = old.to_vec();
        let table_end = table.map_or(0, |table| table.range().end);
        let is_in_the_way =
            |offset: usize| offset < table_end || offset >= old.len() && table_end > old.len();
        let moved: Option<Vec<_>> = details
            .packets
            .iter()
            .any(|found| is_in_the_way(found.offset as usize))
            .then(|| details.packets().cloned().collect());
        compose(&mut raw, header, table, moved.as_deref(), details.dialect)?;
        if raw[old.len()..].iter().all(|&byte| byte == 0) && table_end <= old.len() {
            // A header of one block stays so while block two has nothing to say.
            raw.truncate(old.len());
            raw[2..4].copy_from_slice(&old[2..4]);
        }
        let can_grow = self.disk.is_some() && self.file.images().len() == 1;
        ensure!(
            raw.len() == old.len() || can_grow,
            Unsupported,
            "the header has no room for this change; copy the file instead"
        );
        Ok(raw)
    }

    /// Returns whether anything changed.
    fn write_header(&self, raw: &[u8]) -> Result<bool> {
        let old = self.image().raw_header();
        if raw == old {
            return Ok(false);
        }
        if raw.len() == old.len() {
            write_all(&*self.sink, details(self.image()).start, raw)?;
            self.sink.sync()?;
            return Ok(true);
        }
        // All other offsets count from the end of the header, so the rest moves as it is.
        let mut copy = Appender::new(Arc::new(NewFile::replacing(&self.name)?), 0);
        copy.append(raw)?;
        let mut piece = vec![0; 1 << 20];
        for offset in (old.len() as u64..self.committed_size).step_by(piece.len()) {
            let len = (self.committed_size - offset).min(piece.len() as u64) as usize;
            read_exact(&*self.sink, offset, &mut piece[..len])?;
            copy.append(&piece[..len])?;
        }
        copy.flush()?;
        copy.sink().commit()?;
        Ok(true)
    }

    fn style(&self) -> Result<Style> {
        let (image, details) = (self.image(), details(self.image()));
        ensure!(
            image.stored().tile_size().is_some(),
            Unsupported,
            "only tiles can be replaced, and the image is not tiled"
        );
        ensure!(
            details.data_type().is_writable(),
            Unsupported,
            "{} cannot be written",
            details.data_type()
        );
        Ok(Style {
            coding: details.coding.clone(),
            line_headers: details.store.traits(&image.context)?.line_headers,
            base: details.start + image.raw_header().len() as u64,
            threads: image.context.settings.threads,
        })
    }

    fn append_tile(&mut self, tile: usize, frame: Frame, pixels: Pixels) -> Result<Entry> {
        let (style, image) = (self.style()?, self.image());
        let (grid, bands) = (details(image).store.place().grid(), image.bands().to_vec());
        let shape =
            Shape { grid, orientation: image.orientation(), given: bands.clone(), stored: bands };
        let encode = |block: &crate::raster::pixels::Block| {
            style.encode_tile(block, block.whole(), grid.side())
        };
        let coded = shape.store(grid.checked_tile(tile)?, frame, pixels, encode)?;
        style.append_tile(coded, &mut self.out)
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        if let Some(disk) = self.disk.as_ref().filter(|_| self.out.position() > self.committed_size)
        {
            // Nothing points to these bytes, so failing to remove them does no harm.
            let _ = disk.0.set_len(self.committed_size);
        }
    }
}
