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
    let white = (1 << bits) - 1;
    (0..=white).map(|level: u32| [(level * 255 / white) as u8; 3]).collect()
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
    let level = Level::new(grid, Access::Stream, store, context);
    Image::new(context, description, vec![level], ())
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
    /// The last damage, so that reading its other lines does not decode the section again.
    lost: Option<LostLines>,
    warning: Option<LineWarning>,
}

struct LostLines {
    lines: Range<u32>,
    cause: Error,
}

struct LineWarning {
    line: u32,
    oddity: Oddity,
}

impl SequentialReader {
    fn section_of(&self, line: u32) -> Range<u32> {
        let height = self.store.sections.section_height();
        let start = line / height * height;
        start..start.saturating_add(height).min(self.height)
    }

    /// Takes the open stream if it leads to this line, and otherwise starts the line's section anew.
    fn take_stream_for(&mut self, line: u32) -> Result<Box<dyn RowStream>> {
        let section = self.section_of(line);
        let is_on_the_way = (section.start + 1..=line + 1).contains(&self.next_line);
        if let Some(stream) = self.stream.take()
            && is_on_the_way
        {
            return Ok(stream);
        }
        self.next_line = section.start;
        let context =
            self.store.context.upgrade().ok_or_else(|| error!(Usage, "the file is closed"))?;
        let sections = &self.store.sections;
        sections.open(self.tile, line / sections.section_height(), &context)
    }

    /// Notes which lines a failure to reach `line` has cost, and returns an error that names them.
    fn note_loss(&mut self, line: u32, cause: Error) -> Error {
        let section = self.section_of(line);
        // A stream that is still there has lost only this line.
        let can_go_on = self.stream.is_some();
        let lines = if can_go_on { line..line + 1 } else { self.next_line..section.end };
        let mut cause = cause.within(format_args!("row {}", lines.start));
        // Damage is often noticed late, and in a fax it can make one line of many.
        if can_go_on {
            let last = section.end - 1;
            cause = cause.followed_by(&format!(", and rows up to {last} may be lost or moved"));
        } else if lines.start > section.start {
            let first = section.start;
            cause = cause.followed_by(&format!(", and rows from {first} may be wrong too"));
        }
        self.lost = Some(LostLines { lines, cause: cause.clone() });
        cause
    }

    /// Decodes until `row` holds this line. After an error the stream is kept only if it can go on.
    fn advance_to(&mut self, line: u32) -> Result<()> {
        let section = self.section_of(line);
        let mut stream = self.take_stream_for(line)?;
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
            if let Some(oddity) = stream.take_warning() {
                self.warning.get_or_insert(LineWarning { line: self.next_line, oddity });
            }
            self.next_line += 1;
        }
        self.stream = Some(stream);
        Ok(())
    }
}

impl LineReader for SequentialReader {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        if let Some(LostLines { lines, cause }) = &self.lost
            && lines.contains(&line)
            && !cause.is_transient()
        {
            return Err(cause.clone());
        }
        if let Err(cause) = self.advance_to(line) {
            return Err(self.note_loss(line, cause));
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
        self.lost.as_ref().map_or(line..line + 1, |lost| lost.lines.clone())
    }

    fn take_warning(&mut self) -> Option<(u32, Oddity)> {
        let LineWarning { line, oddity } = self.warning.take()?;
        Some((line, oddity))
    }

    fn position(&self) -> u32 {
        self.next_line
    }
}
