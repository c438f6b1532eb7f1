//! Editing an image in place.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use file_end::NewTiles;

use super::file_end;
use super::header_edit::HeaderEdit;
use super::tile_commit;
use crate::error::{Error, Result, ensure, error};
use crate::format::convert::Intake;
use crate::format::file::File;
use crate::format::ingr::parts::data_type::DataType;
use crate::format::ingr::parts::header::Header;
use crate::format::ingr::parts::microstation;
use crate::format::ingr::parts::options::ColorTable;
use crate::format::ingr::parts::palette::Table;
use crate::format::ingr::read::details::Details;
use crate::format::ingr::read::level_data::TileData;
use crate::format::ingr::write::coded_copy;
use crate::format::ingr::write::extremes::Extremes;
use crate::format::ingr::write::level_writer::{Style, in_memory};
use crate::format::options::OpenOptions;
use crate::image::Image;
use crate::io::{Appender, LockedFile, Sink, write_all};
use crate::memory::collect;
use crate::model::band::Color;
use crate::model::geometry::Frame;
use crate::model::georef::{GeoTransform, Resolution};
use crate::model::pixels::Pixels;
use crate::text::escape_path;
use crate::warning::Warner;

/// Changes one image of an Intergraph file in place. Nothing shows until [`Self::commit`].
///
/// New tiles go to the end of the file and never over old ones, so a crash leaves each tile old
/// or new. The file grows by what is replaced; copying it packs it again.
///
/// A file with [unused data](File::check_unused_data) takes no new tiles and no longer header.
///
/// A field that would cost the image its colours or pixels is overruled with a warning, as in
/// writing.
///
/// A forked child can drop its copy without harm to the file or to the parent's lock.
pub struct Editor {
    sink: Arc<dyn Sink>,
    /// The same file, if we opened it by its path.
    locked: Option<LockedFile>,
    name: PathBuf,
    options: OpenOptions,
    warner: Warner,
    index: usize,
    file: File,
    edit: HeaderEdit,
    tiles: NewTiles,
    out: Appender,
    /// The length of the file up to which something may point into it.
    committed_size: u64,
    /// Whether a write of ours failed, so that the file's length is not known.
    is_length_unsure: bool,
    /// Whether the file has been found to have no unused data.
    is_accounted_for: bool,
}

fn details(image: &Image) -> &Details {
    image.intergraph().expect("checked on opening")
}

/// What MicroStation would make of the header's place and colours.
fn microstation_warnings(image: &Image) -> Vec<String> {
    let is_bilevel = image.is_bilevel();
    let of_placement = microstation::placement_warning(details(image).header(), is_bilevel);
    let of_palette = microstation::palette_warning(image.palette(), is_bilevel);
    of_placement.into_iter().chain(of_palette).collect()
}

impl Editor {
    /// Opens an image, counted from 0, of a file on disk. The editor keeps to that file wherever it
    /// is moved, and locks it: a second editor, in any process, is refused.
    pub fn open(path: impl AsRef<Path>, image: usize, options: &OpenOptions) -> Result<Self> {
        let path = path.as_ref();
        let locked = LockedFile::open(path, &Warner::new(path, &options.on_warning))
            .map_err(|cause| Error::io(escape_path(path), cause))?;
        let mut editor = Self::from_sink(locked.disk.clone(), path, image, options)?;
        editor.locked = Some(locked);
        Ok(editor)
    }

    /// Opens an image of any sink that can be read. Its header cannot grow, and keeping other
    /// editors out is up to the caller.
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
            || error!(Unsupported, "{}: only Intergraph files can be edited", escape_path(&name));
        let header = file.image(image)?.intergraph().ok_or_else(not_ours)?.header().clone();
        let size = sink.size().map_err(|cause| Error::io(escape_path(&name), cause))?;
        Ok(Self {
            out: Appender::new(sink.clone(), size),
            sink,
            locked: None,
            warner: Warner::new(&name, &options.on_warning),
            name,
            options,
            index: image,
            file,
            edit: HeaderEdit { header, table: None },
            tiles: NewTiles::new(),
            committed_size: size,
            is_length_unsure: false,
            is_accounted_for: false,
        })
    }

    /// The image as of the last commit.
    pub fn image(&self) -> &Image {
        &self.file.images()[self.index]
    }

    /// The header with the changes so far.
    pub fn header(&self) -> &Header {
        &self.edit.header
    }

    /// Takes all but the derived fields from `header`.
    pub fn set_header(&mut self, header: &Header) -> Result<()> {
        self.change_header(|edit| {
            edit.header.adopt(header);
            Ok(())
        })
    }

    /// Sets a header field from text, as [`Header::set_field`] does, in the open options' encoding.
    /// A derived field stays as it is, with a warning.
    pub fn set_field(&mut self, name: &str, value: &str) -> Result<()> {
        if self.edit.header.contradicts_derived(name, value) {
            self.warner
                .warn(format_args!("{name} follows from the stored pixels, and cannot be set"));
        }
        let encoding = self.options.text_encoding;
        self.change_header(|edit| edit.header.set_encoded_field(name, value, encoding))
    }

    /// Sets or removes the place of the upright image, so that it reads back the same with the
    /// editor's open options.
    pub fn set_geotransform(&mut self, mut transform: Option<GeoTransform>) -> Result<()> {
        if self.options.intergraph.origin_is_pixel_center {
            let (orientation, size) = (self.image().orientation(), self.image().upright().size());
            transform = transform.map(|upright| {
                upright
                    .to_stored(orientation, size)
                    .part(0.5, 0.5, 1.0, 1.0)
                    .to_upright(orientation, size)
            });
        }
        let is_bilevel = self.image().is_bilevel();
        self.change_header(|edit| {
            edit.header.set_geotransform(transform)?;
            microstation::restate_placement(&mut edit.header, is_bilevel);
            Ok(())
        })
    }

    /// Sets or removes the scanning resolution.
    pub fn set_resolution(&mut self, resolution: Option<Resolution>) -> Result<()> {
        self.change_header(|edit| edit.header.set_resolution(resolution))
    }

    /// Sets the colour table, or with no colours removes it. If the header has no room for it,
    /// the commit writes the file anew, which needs a path and a file of one image.
    pub fn set_palette(&mut self, colors: &[Color], kind: Option<ColorTable>) -> Result<()> {
        let table = Table::new(colors, self.image().bands(), kind);
        let is_linework = details(self.image()).data_type() == DataType::LINEWORK;
        self.change_header(|edit| {
            ensure!(!is_linework, Unsupported, "the colour table of type 68 cannot be written");
            edit.table.insert(table?).announce(&mut edit.header);
            Ok(())
        })
    }

    /// Replaces the pixels of a tile's window.
    pub fn write_tile(&mut self, tile: usize, frame: Frame, pixels: Pixels) -> Result<()> {
        self.replace_tile(tile, |image, style| {
            let (grid, bands) = (details(image).store.grid(), image.bands().to_vec());
            let mut extremes = Extremes::new(&bands);
            let intake = Intake {
                grid,
                orientation: image.orientation(),
                given: bands.clone(),
                stored: bands,
            };
            intake.store(grid.checked_tile(tile)?, frame, pixels, |block| {
                extremes.add_block(block, style.coding.cell())?;
                Ok((style.encode_tile(block, block.whole(), grid.side())?, extremes))
            })
        })
    }

    /// Replaces a tile by bytes that are coded already, as
    /// [`Writer::write_compressed`](crate::Writer::write_compressed) takes them.
    pub fn write_compressed(&mut self, tile: usize, bytes: &[u8]) -> Result<()> {
        self.replace_tile(tile, |image, style| {
            let extremes = coded_copy::check_given(
                style,
                details(image).store.grid(),
                tile,
                bytes,
                &image.context,
            )?;
            Ok((TileData::Coded(in_memory(collect(bytes.iter().copied())?)), extremes))
        })
    }

    /// Makes the changes part of the file, and brings its overviews up to date.
    pub fn commit(&mut self) -> Result<()> {
        self.named(self.check_undisturbed())?;
        let committed = self.commit_tiles().and_then(|()| self.commit_header());
        self.is_length_unsure |= committed.is_err();
        self.named(committed)
    }

    fn commit_tiles(&mut self) -> Result<()> {
        if self.tiles.is_empty() {
            return Ok(());
        }
        file_end::check_nothing_is_cut(&self.file, self.index, &self.tiles)?;
        let (style, image) = (self.style()?, &self.file.images()[self.index]);
        let switch = tile_commit::prepare(image, &style, &self.tiles, &mut self.out)?;
        self.committed_size = self.out.position();
        switch.apply(&*self.sink)?;
        self.reopen()?;
        self.tiles.clear();
        Ok(())
    }

    fn commit_header(&mut self) -> Result<()> {
        let ((raw, warning), old) = (self.header_bytes(&self.edit)?, self.image().raw_header());
        if raw == old {
            return Ok(());
        }
        match &self.locked {
            Some(locked) if raw.len() > old.len() => {
                // All other offsets count from the end of the header, so the rest moves as it is.
                let successor = Arc::new(locked.successor(&self.warner)?);
                let mut copy = Appender::new(successor.clone(), 0);
                copy.append(&raw)?;
                copy.append_from(&*self.sink, old.len() as u64..self.committed_size)?;
                copy.flush()?;
                let locked = locked.replace_with(&successor)?;
                (self.sink, self.committed_size) = (locked.disk.clone(), copy.position());
                self.out = Appender::new(self.sink.clone(), self.committed_size);
                self.locked = Some(locked);
            }
            _ => {
                write_all(&*self.sink, details(self.image()).start, &raw)?;
                self.sink.sync()?;
            }
        }
        warning.iter().for_each(|warning| self.warner.warn(warning));
        let known = microstation_warnings(self.image());
        self.reopen()?;
        for warning in microstation_warnings(self.image()) {
            if !known.contains(&warning) {
                self.warner.warn(warning);
            }
        }
        self.edit = HeaderEdit { header: details(self.image()).header().clone(), table: None };
        Ok(())
    }

    fn open_again(&self) -> Result<File> {
        // What is odd about the file has been said on opening.
        let quiet = OpenOptions { on_warning: None, ..self.options.clone() };
        File::from_source(self.sink.clone(), &self.name, &quiet)
    }

    /// Before the file's length first changes.
    fn check_accounted_for(&mut self) -> Result<()> {
        if !self.is_accounted_for {
            // What the caller has read through this editor must have no say.
            self.named(file_end::check_nothing_is_unused(&self.open_again()?))?;
            self.is_accounted_for = true;
        }
        Ok(())
    }

    fn reopen(&mut self) -> Result<()> {
        let file = self.open_again()?;
        let is_there =
            file.images().get(self.index).is_some_and(|image| image.intergraph().is_some());
        ensure!(is_there, Io, "the image does not open again after the change");
        self.file = file;
        Ok(())
    }

    /// A lock binds only those who take it, and a sink has none.
    fn check_undisturbed(&self) -> Result<()> {
        self.locked.iter().try_for_each(LockedFile::check_named)?;
        let is_alone = self.is_length_unsure || self.sink.size()? == self.out.flushed();
        ensure!(is_alone, Io, "another editor has changed the file; open it again");
        Ok(())
    }

    fn named<T>(&self, result: Result<T>) -> Result<T> {
        self.image().context.named(result)
    }

    fn change_header(&mut self, change: impl FnOnce(&mut HeaderEdit) -> Result<()>) -> Result<()> {
        let mut edit = self.edit.clone();
        self.named(change(&mut edit))?;
        let warnings = edit.enforce_rules(details(self.image()));
        let (raw, _) = self.named(self.header_bytes(&edit))?;
        if raw.len() > self.image().raw_header().len() {
            self.check_accounted_for()?;
        }
        warnings.iter().for_each(|warning| self.warner.warn(warning));
        self.edit = edit;
        Ok(())
    }

    /// The header's bytes with these changes, if they can be stored.
    fn header_bytes(&self, edit: &HeaderEdit) -> Result<(Vec<u8>, Option<String>)> {
        let (old, details) = (self.image().raw_header(), details(self.image()));
        let composed = edit.to_bytes(old, details, &self.options.intergraph)?;
        let can_grow =
            self.locked.is_some() && details.start == 0 && details.header().next_image == 0;
        ensure!(
            composed.0.len() == old.len() || can_grow,
            Unsupported,
            "the header has no room for this change; copy the file instead"
        );
        Ok(composed)
    }

    fn style(&self) -> Result<Style> {
        let (image, details) = (self.image(), details(self.image()));
        ensure!(
            image.stored().tile_size().is_some(),
            Unsupported,
            "only tiles can be replaced, and the image is not tiled"
        );
        let data_type = details.data_type();
        ensure!(data_type.is_writable(), Unsupported, "{data_type} cannot be written");
        Style::like(&details.store, details.base(), &image.context)
    }

    fn replace_tile(
        &mut self,
        tile: usize,
        encode: impl FnOnce(&Image, &Style) -> Result<(TileData, Extremes)>,
    ) -> Result<()> {
        let style = self.named(self.check_undisturbed().and_then(|()| self.style()))?;
        self.check_accounted_for()?;
        let (data, extremes) = self.named(encode(self.image(), &style))?;
        let entry = style.append_tile(data, &mut self.out);
        self.is_length_unsure |= entry.is_err();
        self.tiles.insert(tile, self.named(entry)?);
        if self.edit.header.has_extremes() {
            extremes.enter(&mut self.edit.header);
        }
        Ok(())
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let Some(locked) = &self.locked else { return };
        let has_appended = self.out.position() > self.committed_size;
        if !has_appended || locked.is_inherited() || self.check_undisturbed().is_err() {
            return;
        }
        if file_end::are_uncommitted(&self.tiles, self.image(), &*self.sink).unwrap_or(false) {
            // Nothing points to these bytes, so failing to remove them does no harm.
            let _ = locked.disk.0.set_len(self.committed_size);
        }
    }
}
