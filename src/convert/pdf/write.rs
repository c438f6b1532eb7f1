//! Writing PDF. What it has no place for is kept in a stream of notes for each page.

use std::io::Write;

use flate2::write::ZlibEncoder;
use sha2::{Digest, Sha256};

use super::archival;
use super::file::{Object, PdfFile, hex, text};
use super::layout::{NOTES_KEY, grid_of, matrix_of};
use crate::VERSION;
use crate::convert::fact::{self, Dpi, Fact};
use crate::convert::meter::Meter;
use crate::convert::picture::Picture;
use crate::convert::sheet::{Fate, Job, Output, Page, SheetWriter};
use crate::convert::{adjust, group4, notes};
use crate::error::{Result, ensure};
use crate::model::band::{Meaning, PAPER_AND_INK};
use crate::model::geometry::Window;

const ASSUMED_DPI: f64 = 300.0;
const POINTS_PER_INCH: f64 = 72.0;
/// In points. A larger page counts in larger units.
const LONGEST_SIDE: f64 = 14400.0;

pub struct Pdf;

/// A page's width and height in its own units, and the points in one of those.
fn measure(picture: &Picture, dpi: Dpi) -> ((f64, f64), f64) {
    let width = POINTS_PER_INCH * f64::from(picture.size.0) / dpi.across;
    let height = POINTS_PER_INCH * f64::from(picture.size.1) / dpi.down;
    let unit = (width.max(height) / LONGEST_SIDE - 1e-9).ceil().max(1.0);
    ((width / unit, height / unit), unit)
}

fn color_space(picture: &Picture) -> String {
    let form = &picture.form;
    let mut palette = form.palette.clone();
    if palette.is_empty() {
        return format!(
            "/ColorSpace /Device{}",
            if form.color_count() == 3 { "RGB" } else { "Gray" }
        );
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
        let mask = write_image(file, &picture.clone().shown(&[3]), piece, &Meter::silent())?;
        entries += &format!(" /SMask {mask}");
        colors = colors.with_first_bands(picture.form.color_count());
    }
    file.stream(&(entries + " /BitsPerComponent 8 /Filter /FlateDecode"), |out| {
        let mut encoder = ZlibEncoder::new(out, flate2::Compression::new(3));
        for strip in colors.strips(piece, 1 << 20) {
            encoder.write_all(&colors.read(strip, meter)?)?;
        }
        Ok(encoder.finish().map(drop)?)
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
    let (size, unit) = measure(picture, dpi);
    let grid = grid_of(picture.size, picture.form.is_bilevel());
    let mut images = String::new();
    let mut drawing = String::new();
    for index in 0..grid.count() as usize {
        let piece = grid.tile(index);
        images += &format!("/Sheet{index} {} ", write_image(file, picture, piece, meter)?);
        let matrix = matrix_of(piece, grid, size).map(|term| format!("{term:.4}")).join(" ");
        drawing += &format!("q {matrix} cm /Sheet{index} Do Q\n");
    }
    let contents = file.bytes("", drawing.as_bytes())?;
    let notes =
        file.bytes("", notes::to_lines(&notes::to_notes(&page.facts, picture.size)).as_bytes())?;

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

/// The record, and the first page's words where every viewer shows them.
fn information(first: &Page, producer: &str, output: &Output) -> String {
    let title = fact::description_in(&first.facts).map(|title| ("Title".into(), title.into()));
    let words = first
        .facts
        .iter()
        .filter(|fact| matches!(fact, Fact::Text { .. }))
        .filter_map(notes::note_of);
    let mut entries = format!("/Producer ({producer})");
    for (name, value) in title.into_iter().chain(words).chain(output.record.to_vec()) {
        entries += &format!(" /{name} {}", text(&value));
    }
    entries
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
            page.picture = adjust::shown(page.picture, true, true);
        }
        if is_archival {
            page.picture =
                adjust::on_white(page.picture, "PDF/A-1 has no transparency", &job.warner);
        }

        let mut dpi = fact::dpi_in(&page.facts).unwrap_or_else(|| {
            job.warner.warn(format_args!(
                "it gives no resolution, so the page is sized for {ASSUMED_DPI} dpi; see --dpi"
            ));
            Dpi::new(ASSUMED_DPI * page.picture.scale(), ASSUMED_DPI * page.picture.scale())
        });
        let (_, unit) = measure(&page.picture, dpi);
        if is_archival && unit > 1.0 {
            job.warner.warn(format_args!(
                "a page of PDF/A-1 is at most 200 inches long, so it is drawn at 1:{unit}"
            ));
            dpi = Dpi::new(dpi.across * unit, dpi.down * unit);
        }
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
        let mut file = PdfFile::new(output.draft, if is_archival { "1.4" } else { "1.6" })?;
        let producer = format!("ingr {VERSION}");
        // It is first, so that the record can be found in a file that has been cut short.
        let info = file.reserve();
        let info_entries = information(&pages[0], &producer, output);
        file.dictionary(info, &info_entries)?;

        let tree = file.reserve();
        let mut kids = Vec::new();
        for page in pages {
            kids.push(write_page(&mut file, page, tree, is_archival, output.meter)?.to_string());
        }
        file.dictionary(
            tree,
            &format!("/Type /Pages /Count {} /Kids [{}]", kids.len(), kids.join(" ")),
        )?;

        let mut catalog_entries = format!("/Type /Catalog /Pages {tree} ");
        let mut identity = String::new();
        if is_archival {
            catalog_entries +=
                &archival::write(&mut file, &producer, fact::description_in(&pages[0].facts))?;
            let digest = hex(Sha256::digest(&info_entries).into_iter().take(16));
            identity = format!(" /ID [<{digest}> <{digest}>]");
        }
        let catalog = file.reserve();
        file.dictionary(catalog, &catalog_entries)?;
        file.finish(&format!("/Root {catalog} /Info {info}{identity}"))
    }
}
