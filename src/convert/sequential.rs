//! Another format's page as an [`Image`], so that it is cached, turned, scaled and salvaged as ours are.

use std::ops::Range;
use std::sync::{Arc, Weak};

use super::fact::Dpi;
use super::picture::Form;
use super::streams::RowStream;
use crate::codec::{Oddity, bits};
use crate::error::{Error, Result, error};
use crate::image::Image;
use crate::memory::Buffer;
use crate::model::band::{Cell, Color, Meaning, SampleType, luminance};
use crate::model::description::Description;
use crate::model::geometry::{Grid, Orientation};
use crate::model::georef::Resolution;
use crate::stored::context::Context;
use crate::stored::level::{Access, Level, Store};
use crate::stored::reader::LineReader;

/// A page's rows. Each tile of its grid is cut into sections, and decoding can start at any of those.
pub trait Sections: Send + Sync {
    fn grid(&self) -> Grid;

    /// The rows of each section but the last.
    fn section_height(&self) -> u32 {
        u32::MAX
    }

    /// Its rows are as wide as the tile, and in the form of the image's lines.
    fn open(&self, tile: usize, section: u32, context: &Context) -> Result<Box<dyn RowStream>>;
}

/// Shades from black, for samples of fewer than 8 bits.
pub fn gray_ramp(bits: u32) -> Vec<Color> {
    let most = (1 << bits) - 1;
    (0..=most).map(|level: u32| [(level * 255 / most) as u8; 3]).collect()
}

pub fn image_of(
    sections: impl Sections + 'static,
    mut form: Form,
    orientation: Orientation,
    dpi: Option<Dpi>,
    context: &Arc<Context>,
) -> Image {
    if !form.palette.is_empty() {
        form.bands[0].meaning = Meaning::Palette;
    }
    if form.is_bilevel() {
        form.palette.resize(2, [0; 3]);
    }
    let grid = sections.grid();
    let store = SequentialStore {
        sections: Arc::new(sections),
        cell: form.cell(),
        context: Arc::downgrade(context),
    };
    let between_lines = |dpi: Dpi| if orientation.is_vertical() { dpi.across } else { dpi.down };
    let is_paper_ones = match form.palette[..] {
        [] => matches!(form.sample(), SampleType::U8 | SampleType::U16),
        [zero, one] if form.is_bilevel() => luminance(one) > luminance(zero),
        _ => false,
    };
    let description = Description {
        is_paper_ones,
        bands: form.bands,
        palette: form.palette,
        is_premultiplied: form.is_premultiplied,
        orientation,
        resolution: dpi.map(|dpi| Resolution::Dpi(between_lines(dpi).round().max(1.0) as u16)),
        pixel_aspect: dpi.map(|dpi| dpi.down / dpi.across),
        ..Description::default()
    };
    Image::new(context, description, vec![Level::new(grid, Access::Stream, store, context)], ())
}

#[derive(Clone)]
struct SequentialStore {
    sections: Arc<dyn Sections>,
    cell: Cell,
    /// The context keeps readers, so they must not keep it.
    context: Weak<Context>,
}

impl Store for SequentialStore {
    fn open(&self, tile: usize, context: &Context) -> Result<Box<dyn LineReader>> {
        let window = self.sections.grid().tile(tile);
        let row = context.budget.buffer(self.cell.line_bytes(window.width as usize) as u64)?;
        Ok(Box::new(SequentialReader {
            store: self.clone(),
            tile,
            height: window.height,
            row,
            stream: None,
            next_line: 0,
            lost: None,
            warning: None,
        }))
    }

    fn reach(&self) -> u32 {
        0
    }
}

struct SequentialReader {
    store: SequentialStore,
    tile: usize,
    height: u32,
    /// The line before `next_line`.
    row: Buffer,
    stream: Option<Box<dyn RowStream>>,
    next_line: u32,
    lost: Option<(Range<u32>, Error)>,
    warning: Option<(u32, Oddity)>,
}

impl SequentialReader {
    fn section_of(&self, line: u32) -> Range<u32> {
        let height = self.store.sections.section_height();
        let start = line / height * height;
        start..start.saturating_add(height).min(self.height)
    }

    fn advance_to(&mut self, line: u32) -> Result<()> {
        let section = self.section_of(line);
        let is_on_the_way = (section.start + 1..=line + 1).contains(&self.next_line);
        let mut stream = match self.stream.take().filter(|_| is_on_the_way) {
            Some(stream) => stream,
            None => {
                self.next_line = section.start;
                let context = self
                    .store
                    .context
                    .upgrade()
                    .ok_or_else(|| error!(Usage, "the file is closed"))?;
                self.store.sections.open(
                    self.tile,
                    line / self.store.sections.section_height(),
                    &context,
                )?
            }
        };
        while self.next_line <= line {
            if let Err(cause) = stream.next_row(&mut self.row) {
                if !stream.can_go_on() {
                    return Err(cause);
                }
                self.next_line += 1;
                if self.next_line <= line {
                    continue;
                }
                self.stream = Some(stream);
                return Err(cause);
            }
            if self.next_line + 1 == section.end {
                stream.finish()?;
            }
            if let Some(warning) = stream.take_warning() {
                self.warning.get_or_insert((self.next_line, warning));
            }
            self.next_line += 1;
        }
        self.stream = Some(stream);
        Ok(())
    }
}

impl LineReader for SequentialReader {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        if let Some((lines, cause)) = &self.lost
            && lines.contains(&line)
            && !cause.is_transient()
        {
            return Err(cause.clone());
        }
        if let Err(cause) = self.advance_to(line) {
            // A stream that is still there has lost only this line.
            let lost = if self.stream.is_some() {
                line..line + 1
            } else {
                self.next_line..self.section_of(line).end
            };
            let section = self.section_of(line);
            let mut cause = cause.within(format_args!("row {}", lost.start));
            // Damage is often noticed late, and in a fax it can make one line of many.
            if self.stream.is_some() {
                cause = cause.followed_by(&format!(
                    ", and rows up to {} may be lost or moved",
                    section.end - 1
                ));
            } else if lost.start > section.start {
                cause = cause
                    .followed_by(&format!(", and rows from {} may be wrong too", section.start));
            }
            self.lost = Some((lost, cause.clone()));
            return Err(cause);
        }
        match self.store.cell {
            Cell::Bit => bits::crop(&self.row, columns, out),
            Cell::Bytes(size) => {
                out.copy_from_slice(&self.row[columns.start * size..columns.end * size])
            }
        }
        Ok(())
    }

    fn lost_with(&self, line: u32) -> Range<u32> {
        self.lost.as_ref().map_or(line..line + 1, |(lines, _)| lines.clone())
    }

    fn take_warning(&mut self) -> Option<(u32, Oddity)> {
        self.warning.take()
    }

    fn position(&self) -> u32 {
        self.next_line
    }
}
