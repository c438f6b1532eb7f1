//! Writing PDF. What it has no entry for is kept in a stream of notes for each page.

use std::io::Write;

use flate2::write::ZlibEncoder;
use sha2::{Digest, Sha256};

use super::archival;
use super::file::{Object, PdfFile, hex, text};
use super::layout::{NOTES_KEY, POINTS_PER_INCH, grid_of, matrix_of};
use crate::VERSION;
use crate::convert::adjust::{self, Allowed};
use crate::convert::fact::{self, Dpi, Fact};
use crate::convert::meter::Meter;
use crate::convert::picture::{Picture, channel};
use crate::convert::sheet::{Fate, Job, Output, Page, SheetWriter};
use crate::convert::{group4, notes};
use crate::error::{Result, ensure};
use crate::model::band::{Meaning, PAPER_AND_INK};
use crate::model::geometry::Window;

const ASSUMED_DPI: f64 = 300.0;
/// In points. A larger page counts in larger units.
const LONGEST_SIDE: f64 = 14400.0;
const STRIP_BYTES: usize = 1 << 20;
const DEFLATE_LEVEL: u32 = 3;
const FILE_ID_BYTES: usize = 16;

pub struct Pdf;

struct Paper {
    /// In its own units.
    size: (f64, f64),
    /// The points in one of those.
    unit: f64,
}

fn paper_for(picture: &Picture, dpi: Dpi) -> Paper {
    // A page that is too long only by a rounding error keeps its unit.
    const ROUNDING: f64 = 1e-9;

    let (columns, rows) = picture.size;
    let width = POINTS_PER_INCH * f64::from(columns) / dpi.across;
    let height = POINTS_PER_INCH * f64::from(rows) / dpi.down;
    let unit = (width.max(height) / LONGEST_SIDE - ROUNDING).ceil().max(1.0);
    Paper { size: (width / unit, height / unit), unit }
}

fn color_space(picture: &Picture) -> String {
    let form = &picture.form;
    let mut palette = form.palette.clone();
    if palette.is_empty() {
        let name = if form.color_count() == 3 { "RGB" } else { "Gray" };
        return format!("/ColorSpace /Device{name}");
    }
    // Viewers smooth these two forms when they zoom out.
    if form.is_bilevel() && palette == PAPER_AND_INK {
        return "/ColorSpace /DeviceGray /Decode [1 0]".into();
    }
    if form.is_bilevel() && palette.iter().rev().eq(&PAPER_AND_INK) {
        return "/ColorSpace /DeviceGray".into();
    }
    palette.resize(if form.is_bilevel() { 2 } else { 256 }, [0; 3]);
    format!("/ColorSpace [/Indexed /DeviceRGB {} <{}>]", palette.len() - 1, hex(palette.concat()))
}

fn write_image(
    file: &mut PdfFile,
    picture: &Picture,
    piece: Window,
    meter: &Meter,
) -> Result<Object> {
    let Window { width, height, .. } = piece;
    let mut entries = format!(
        "/Type /XObject /Subtype /Image /Width {width} /Height {height} {}",
        color_space(picture)
    );
    if picture.form.is_bilevel() {
        entries += &format!(
            " /BitsPerComponent 1 /Filter /CCITTFaxDecode \
             /DecodeParms << /K -1 /Columns {width} /Rows {height} /BlackIs1 true /EndOfBlock false >>"
        );
        return file.stream(&entries, |out| group4::write(picture, piece, meter, out));
    }

    let mut colors = picture.clone();
    if picture.form.has(Meaning::Alpha) {
        let alpha = picture.clone().shown(&[channel::ALPHA]);
        let mask = write_image(file, &alpha, piece, &Meter::silent())?;
        entries += &format!(" /SMask {mask}");
        colors = colors.with_first_bands(picture.form.color_count());
    }
    entries += " /BitsPerComponent 8 /Filter /FlateDecode";
    file.stream(&entries, |out| {
        let mut encoder = ZlibEncoder::new(out, flate2::Compression::new(DEFLATE_LEVEL));
        for strip in colors.strips(piece, STRIP_BYTES) {
            encoder.write_all(&colors.read(strip, meter)?)?;
        }
        encoder.finish()?;
        Ok(())
    })
}

fn write_page(
    file: &mut PdfFile,
    page: &Page,
    parent: Object,
    is_archival: bool,
    meter: &Meter,
) -> Result<Object> {
    let picture = &page.picture;
    let dpi = fact::dpi_in(&page.facts).unwrap_or(Dpi::new(ASSUMED_DPI, ASSUMED_DPI));
    let Paper { size, unit } = paper_for(picture, dpi);
    let grid = grid_of(picture.size, picture.form.is_bilevel());
    let mut images = String::new();
    let mut drawing = String::new();
    for index in 0..grid.count() as usize {
        let piece = grid.tile(index);
        let image = write_image(file, picture, piece, meter)?;
        images += &format!("/Sheet{index} {image} ");
        let matrix = matrix_of(piece, grid, size).map(|term| format!("{term:.4}")).join(" ");
        drawing += &format!("q {matrix} cm /Sheet{index} Do Q\n");
    }
    let contents = file.bytes("", drawing.as_bytes())?;
    let lines = notes::to_lines(&notes::to_notes(&page.facts, picture.size));
    let notes = file.bytes("", lines.as_bytes())?;

    let unit = if is_archival { String::new() } else { format!(" /UserUnit {unit}") };
    let (width, height) = size;
    let object = file.reserve();
    let entries = format!(
        "/Type /Page /Parent {parent} /MediaBox [0 0 {width:.4} {height:.4}]{unit} /Contents {contents} \
         /Resources << /XObject << {images}>> >> /{NOTES_KEY} {notes}"
    );
    file.dictionary(object, &entries)?;
    Ok(object)
}

/// The document's information, which every viewer shows: the first page's text, and the record.
fn information(first: &Page, producer: &str, output: &Output) -> String {
    let mut fields = Vec::new();
    if let Some(title) = fact::description_in(&first.facts) {
        fields.push(("Title".into(), title.into()));
    }
    let texts = first.facts.iter().filter(|fact| matches!(fact, Fact::Text { .. }));
    fields.extend(texts.filter_map(notes::note_of));
    fields.extend_from_slice(output.record);

    let mut entries = format!("/Producer ({producer})");
    for (name, value) in fields {
        entries += &format!(" /{name} {}", text(&value));
    }
    entries
}

/// The resolution at which a page is drawn. A page needs a size, so one is assumed if the source
/// gives none. PDF/A-1 has no larger units, so a long page is drawn smaller.
fn page_dpi(page: &Page, job: &Job) -> Dpi {
    let dpi = fact::dpi_in(&page.facts).unwrap_or_else(|| {
        job.warner.warn(format_args!(
            "it gives no resolution, so the page is sized for {ASSUMED_DPI} dpi; see --dpi"
        ));
        Dpi::new(ASSUMED_DPI, ASSUMED_DPI).times(page.picture.scale())
    });
    let unit = paper_for(&page.picture, dpi).unit;
    if job.request.options.pdfa && unit > 1.0 {
        job.warner.warn(format_args!(
            "a page of PDF/A-1 is at most 200 inches long, so it is drawn at 1:{unit}"
        ));
        return dpi.times(unit);
    }
    dpi
}

impl SheetWriter for Pdf {
    fn fate(&self, fact: &Fact) -> Fate {
        if matches!(fact, Fact::Other(_)) { Fate::Lost } else { Fate::Held }
    }

    fn suit<'a>(&self, mut page: Page<'a>, job: &Job) -> Result<Page<'a>> {
        let is_archival = job.request.options.pdfa;
        let form = &page.picture.form;
        let is_indexed =
            !form.palette.is_empty() && form.sample().size() == 1 && !page.picture.would_blend();
        if !form.is_bilevel() && !is_indexed {
            page.picture = adjust::shown(page.picture, Allowed::ALL);
        }
        if is_archival {
            page.picture =
                adjust::on_white(page.picture, "PDF/A-1 has no transparency", &job.warner);
        }

        let dpi = page_dpi(&page, job);
        page.facts.retain(|fact| !matches!(fact, Fact::Resolution(_)));
        page.facts.push(Fact::Resolution(dpi));
        Ok(page)
    }

    fn write(&self, pages: &[Page], job: &Job, output: &Output) -> Result<()> {
        let is_archival = job.request.options.pdfa;
        ensure!(
            !is_archival || pages.len() <= archival::MOST_PAGES,
            Limit,
            "--pdfa takes at most {} pages",
            archival::MOST_PAGES
        );
        let version = if is_archival { "1.4" } else { "1.6" };
        let mut file = PdfFile::new(output.draft, version)?;
        let producer = format!("ingr {VERSION}");
        // It is first, so that the record can be found in a file that has been cut short.
        let info = file.reserve();
        let info_entries = information(&pages[0], &producer, output);
        file.dictionary(info, &info_entries)?;

        let tree = file.reserve();
        let mut kids = Vec::new();
        for page in pages {
            let kid = write_page(&mut file, page, tree, is_archival, output.meter)?;
            kids.push(kid.to_string());
        }
        let tree_entries = format!("/Type /Pages /Count {} /Kids [{}]", kids.len(), kids.join(" "));
        file.dictionary(tree, &tree_entries)?;

        let mut catalog_entries = format!("/Type /Catalog /Pages {tree} ");
        let mut identity = String::new();
        if is_archival {
            let title = fact::description_in(&pages[0].facts);
            catalog_entries += &archival::write(&mut file, &producer, title)?;
            let digest = hex(Sha256::digest(&info_entries).into_iter().take(FILE_ID_BYTES));
            identity = format!(" /ID [<{digest}> <{digest}>]");
        }
        let catalog = file.reserve();
        file.dictionary(catalog, &catalog_entries)?;
        file.finish(&format!("/Root {catalog} /Info {info}{identity}"))
    }
}
