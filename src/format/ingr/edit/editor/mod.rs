//! Editing an image in place: the calls that gather changes, which [`commit`] then stores.

mod commit;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_end::{self, NewTiles};
use super::header_edit::{HeaderBytes, HeaderEdit};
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
use crate::format::ingr::write::style::{Style, in_memory};
use crate::format::options::OpenOptions;
use crate::image::Image;
use crate::io::{Appender, LockedFile, Sink};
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
///
/// ```
/// use ingr::intergraph::Editor;
/// use ingr::{File, GeoTransform, OpenOptions};
///
/// # use ingr::{ImageSpec, Pixels, SampleType, WriteOptions, Writer};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sheet.cit");
/// # let mut writer = Writer::create(&path, &WriteOptions::default())?;
/// # writer.begin_image(&ImageSpec::new(3, 2, SampleType::Bit, 1))?;
/// # writer.write_lines(2, Pixels::new(&[0, 1, 0, 1, 1, 1]))?;
/// # writer.finish()?;
/// # drop(writer);
/// let transform = GeoTransform([1000.0, 2.0, 0.0, 5000.0, 0.0, -2.0]);
///
/// let mut editor = Editor::open(&path, 0, &OpenOptions::default())?;
/// editor.set_field("DESCRIPTION", "Sheet 12")?;
/// editor.set_geotransform(Some(transform))?;
/// editor.commit()?;
/// drop(editor);
///
/// let file = File::open(&path)?;
/// assert_eq!(file.image(0)?.upright().geotransform(), Some(transform));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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

impl fmt::Debug for Editor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Editor")
            .field("name", &self.name)
            .field("image", &self.index)
            .field("uncommitted_tiles", &self.tiles.len())
            .finish_non_exhaustive()
    }
}

/// A tile that is ready to be appended.
struct EncodedTile {
    data: TileData,
    extremes: Extremes,
}

fn details(image: &Image) -> &Details {
    image.intergraph().expect("checked on opening")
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
        let Some(details) = file.image(image)?.intergraph() else {
            return Err(error!(
                Unsupported,
                "{}: only Intergraph files can be edited",
                escape_path(&name)
            ));
        };
        let header = details.header().clone();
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

    /// Sets or removes the georeferencing of the upright image, so that it reads back the same with
    /// the editor's open options.
    pub fn set_geotransform(&mut self, mut transform: Option<GeoTransform>) -> Result<()> {
        if self.options.intergraph.origin_is_pixel_center
            && let Some(upright) = transform
        {
            let orientation = self.image().orientation();
            let size = self.image().upright().size();
            let from_center = upright.to_stored(orientation, size).part(0.5, 0.5, 1.0, 1.0);
            transform = Some(from_center.to_upright(orientation, size));
        }
        let is_bilevel = self.image().is_bilevel();
        self.change_header(|edit| {
            edit.header.set_geotransform(transform)?;
            microstation::restate_georeferencing(&mut edit.header, is_bilevel);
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
            let table = table?;
            table.announce(&mut edit.header);
            edit.table = Some(table);
            Ok(())
        })
    }

    /// Replaces the pixels of a tile's window.
    pub fn write_tile(&mut self, tile: usize, frame: Frame, pixels: Pixels) -> Result<()> {
        self.replace_tile(tile, |image, style| {
            let grid = details(image).store.grid();
            let bands = image.bands().to_vec();
            let mut extremes = Extremes::new(&bands);
            let intake = Intake {
                grid,
                orientation: image.orientation(),
                given: bands.clone(),
                stored: bands,
            };
            intake.store(grid.checked_tile(tile)?, frame, pixels, |block| {
                extremes.add_block(block, style.coding.cell())?;
                let data = style.encode_tile(block, block.whole(), grid.side())?;
                Ok(EncodedTile { data, extremes })
            })
        })
    }

    /// Replaces a tile by bytes that are coded already, as
    /// [`Writer::write_compressed`](crate::Writer::write_compressed) takes them.
    pub fn write_compressed(&mut self, tile: usize, bytes: &[u8]) -> Result<()> {
        self.replace_tile(tile, |image, style| {
            let grid = details(image).store.grid();
            let extremes = coded_copy::check_given(style, grid, tile, bytes, &image.context)?;
            let extent = in_memory(collect(bytes.iter().copied())?);
            Ok(EncodedTile { data: TileData::Coded(extent), extremes })
        })
    }

    /// Makes the changes part of the file, and brings its overviews up to date.
    pub fn commit(&mut self) -> Result<()> {
        self.named(self.check_undisturbed())?;
        let committed = self.commit_tiles().and_then(|()| self.commit_header());
        self.is_length_unsure |= committed.is_err();
        self.named(committed)
    }

    fn open_again(&self) -> Result<File> {
        // Opening has warned of what is odd about the file.
        let quiet = OpenOptions { on_warning: None, ..self.options.clone() };
        File::from_source(self.sink.clone(), &self.name, &quiet)
    }

    /// Refuses a file with unused data. It is called before the file's length first changes.
    fn check_accounted_for(&mut self) -> Result<()> {
        if !self.is_accounted_for {
            // What the caller has read through this editor must have no say.
            let file = self.open_again()?;
            self.named(file_end::check_nothing_is_unused(&file))?;
            self.is_accounted_for = true;
        }
        Ok(())
    }

    /// Refuses a file that someone else has replaced or added to. A lock binds only those who take
    /// it, and a sink has none.
    fn check_undisturbed(&self) -> Result<()> {
        if let Some(locked) = &self.locked {
            locked.check_named()?;
        }
        let is_alone = self.is_length_unsure || self.sink.size()? == self.out.flushed();
        ensure!(is_alone, Io, "another editor has changed the file; open it again");
        Ok(())
    }

    fn named<T>(&self, result: Result<T>) -> Result<T> {
        self.image().context.named(result)
    }

    /// Keeps a change only if the header can be stored with it.
    fn change_header(&mut self, change: impl FnOnce(&mut HeaderEdit) -> Result<()>) -> Result<()> {
        let mut edit = self.edit.clone();
        self.named(change(&mut edit))?;
        let warnings = edit.enforce_rules(details(self.image()));
        let bytes = self.named(self.header_bytes(&edit))?;
        if bytes.raw.len() > self.image().raw_header().len() {
            self.check_accounted_for()?;
        }
        for warning in warnings {
            self.warner.warn(warning);
        }
        self.edit = edit;
        Ok(())
    }

    /// The header's bytes with these changes, if they can be stored.
    fn header_bytes(&self, edit: &HeaderEdit) -> Result<HeaderBytes> {
        let old = self.image().raw_header();
        let details = details(self.image());
        let bytes = edit.to_bytes(old, details, &self.options.intergraph)?;
        let can_grow =
            self.locked.is_some() && details.start == 0 && details.header().next_image == 0;
        ensure!(
            bytes.raw.len() == old.len() || can_grow,
            Unsupported,
            "the header has no room for this change; copy the file instead"
        );
        Ok(bytes)
    }

    fn style(&self) -> Result<Style> {
        let image = self.image();
        let details = details(image);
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
        encode: impl FnOnce(&Image, &Style) -> Result<EncodedTile>,
    ) -> Result<()> {
        self.named(self.check_undisturbed())?;
        let style = self.named(self.style())?;
        self.check_accounted_for()?;
        let EncodedTile { data, extremes } = self.named(encode(self.image(), &style))?;
        let entry = style.append_tile(data, &mut self.out);
        self.is_length_unsure |= entry.is_err();
        self.tiles.insert(tile, self.named(entry)?);
        if self.edit.header.has_extremes() {
            extremes.widen_header(&mut self.edit.header);
        }
        Ok(())
    }
}

impl Drop for Editor {
    /// Cuts off the tiles that were appended and never committed.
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
