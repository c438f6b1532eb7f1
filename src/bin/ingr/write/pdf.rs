//! Writing PDF: a page for each image, at the sheet's own size. Each dictionary takes one line,
//! which `read/pdf.rs` relies on.

use std::io::{BufWriter, Write};

use flate2::write::ZlibEncoder;
use ingr::tiff::page::{description, header_text};
use ingr::{Field, Sink, VERSION};

use super::group4;
use crate::disk::{Cursor, Output};
use crate::picture::Picture;
use crate::report::Result;
use crate::source::Source;

const ASSUMED_DPI: f64 = 300.0;
/// In points. A larger page counts in larger units.
const LONGEST_SIDE: f64 = 14400.0;
const INFO: usize = 1;
const CATALOG: usize = 2;
const PAGES: usize = 3;
/// A stream's length is filled in once it is known.
const LENGTH_ROOM: &str = "0000000000 >> stream\n";

/// The picture as its page holds it, and then its mask if it has one.
pub fn layers<'a>(picture: &Picture<'a>) -> Vec<Picture<'a>> {
    let is_indexed = !picture.palette().is_empty()
        && picture.bands()[0].sample.size() == 1
        && !picture.would_blend();
    let colors = if picture.is_bilevel() || is_indexed {
        picture.clone()
    } else {
        picture.clone().shown(true, false)
    };
    [colors].into_iter().chain(picture.alpha()).collect()
}

fn hex(bytes: impl IntoIterator<Item = u8>) -> String {
    bytes.into_iter().map(|byte| format!("{byte:02X}")).collect()
}

struct Pdf<'a> {
    out: Cursor<'a>,
    /// Of each object, from number 1.
    offsets: Vec<u64>,
}

impl Pdf<'_> {
    fn object(&mut self, body: &str) -> Result<()> {
        self.offsets.push(self.out.position);
        Ok(self.out.write_all(format!("{} 0 obj {body}", self.offsets.len()).as_bytes())?)
    }

    fn dictionary(&mut self, entries: &str) -> Result<()> {
        self.object(&format!("<< {entries} >> endobj\n"))
    }

    fn stream(
        &mut self,
        entries: &str,
        write: impl FnOnce(&mut BufWriter<&mut Cursor>) -> Result<()>,
    ) -> Result<()> {
        self.object(&format!("<< {entries} /Length {LENGTH_ROOM}"))?;
        let (start, mut buffered) = (self.out.position, BufWriter::new(&mut self.out));
        write(&mut buffered)?;
        buffered.flush()?;
        drop(buffered);
        if self.out.position >= 10_000_000_000 {
            return Err("a PDF holds at most 10 GB".into());
        }
        self.out.output.write_at(
            start - LENGTH_ROOM.len() as u64,
            format!("{:010}", self.out.position - start).as_bytes(),
        )?;
        Ok(self.out.write_all(b"\nendstream endobj\n")?)
    }

    fn image(&mut self, picture: &Picture, has_mask: bool) -> Result<()> {
        let ((width, height), mut palette) = (picture.size, picture.palette().to_vec());
        let mut entries =
            format!("/Type /XObject /Subtype /Image /Width {width} /Height {height} ");
        entries += &match (&palette[..], picture.is_bilevel()) {
            ([], _) => format!(
                "/ColorSpace /Device{}",
                if picture.bands().len() == 3 { "RGB" } else { "Gray" }
            ),
            // Viewers smooth this form when they zoom out.
            ([[255, 255, 255], [0, 0, 0]], true) => "/ColorSpace /DeviceGray /Decode [1 0]".into(),
            ([[0, 0, 0], [255, 255, 255]], true) => "/ColorSpace /DeviceGray".into(),
            (_, is_bilevel) => {
                palette.resize(if is_bilevel { 2 } else { 256 }, [0; 3]);
                format!(
                    "/ColorSpace [/Indexed /DeviceRGB {} <{}>]",
                    palette.len() - 1,
                    hex(palette.concat())
                )
            }
        };
        if has_mask {
            entries += &format!(" /SMask {} 0 R", self.offsets.len() + 2);
        }
        let mut strips = picture.strips(1 << 20).map(|strip| picture.read(strip));
        if picture.is_bilevel() {
            entries += &format!(
                " /BitsPerComponent 1 /Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns {width} /Rows {height} /BlackIs1 true /EndOfBlock false >>"
            );
            return self.stream(&entries, |out| match group4::own_stream(picture)? {
                Some(stream) => Ok(out.write_all(&stream)?),
                None => group4::encode(width, strips, out),
            });
        }
        self.stream(&(entries + " /BitsPerComponent 8 /Filter /FlateDecode"), |out| {
            let mut encoder = ZlibEncoder::new(out, flate2::Compression::new(3));
            strips.try_for_each(|strip| -> Result<()> { Ok(encoder.write_all(&strip?)?) })?;
            Ok(encoder.finish().map(drop)?)
        })
    }

    /// The page is the first of its objects: then come its contents, the image and maybe a mask.
    fn page(&mut self, picture: &Picture, (across, down): (f64, f64)) -> Result<()> {
        let (width, height) =
            (72.0 * f64::from(picture.size.0) / across, 72.0 * f64::from(picture.size.1) / down);
        let unit = (width.max(height) / LONGEST_SIDE).ceil().max(1.0);
        let (width, height, contents) = (
            format!("{:.4}", width / unit),
            format!("{:.4}", height / unit),
            self.offsets.len() + 2,
        );
        let resources = format!("/Resources << /XObject << /Sheet {} 0 R >> >>", contents + 1);
        self.dictionary(&format!("/Type /Page /Parent {PAGES} 0 R /MediaBox [0 0 {width} {height}] /UserUnit {unit} /Contents {contents} 0 R {resources}"))?;
        self.stream("", |out| Ok(write!(out, "q {width} 0 0 {height} 0 0 cm /Sheet Do Q")?))?;
        let layers = layers(picture);
        layers
            .iter()
            .enumerate()
            .try_for_each(|(index, layer)| self.image(layer, index + 1 < layers.len()))
    }
}

pub fn write(
    source: &Source,
    pictures: &[Picture],
    record: &[Field],
    output: &Output,
) -> Result<()> {
    let mut pdf = Pdf { out: Cursor { output, position: 0 }, offsets: Vec::new() };
    pdf.out.write_all(b"%PDF-1.6\n%\xE2\xE3\xCF\xD3\n")?;
    let text = header_text(pictures[0].image(), source.file.format());
    let title = description(&text).map(|text| ("Title".to_owned(), text.to_owned()));
    let entry = |(name, value): &Field| {
        format!(" /{name} <FEFF{}>", hex(value.encode_utf16().flat_map(u16::to_be_bytes)))
    };
    pdf.dictionary(&format!(
        "/Producer (ingr {VERSION}){}",
        title.iter().chain(&text).chain(record).map(entry).collect::<String>()
    ))?;
    pdf.dictionary(&format!("/Type /Catalog /Pages {PAGES} 0 R"))?;
    let firsts = pictures.iter().scan(PAGES + 1, |next, picture| {
        Some(std::mem::replace(next, *next + 2 + layers(picture).len()))
    });
    let kids: Vec<String> = firsts.map(|page| format!("{page} 0 R")).collect();
    pdf.dictionary(&format!("/Type /Pages /Count {} /Kids [{}]", kids.len(), kids.join(" ")))?;
    for picture in pictures {
        let assumed = || {
            source.warn(format_args!(
                "it gives no resolution, so the page is sized for {ASSUMED_DPI} dpi; see --dpi"
            ));
            (ASSUMED_DPI * picture.scale(), ASSUMED_DPI * picture.scale())
        };
        pdf.page(picture, picture.dpi.unwrap_or_else(assumed))?;
    }
    let (start, count) = (pdf.out.position, pdf.offsets.len() + 1);
    let table: String =
        pdf.offsets.iter().map(|offset| format!("{offset:010} 00000 n \n")).collect();
    let trailer = format!(
        "trailer << /Size {count} /Root {CATALOG} 0 R /Info {INFO} 0 R >>\nstartxref\n{start}\n%%EOF\n"
    );
    Ok(pdf
        .out
        .write_all(format!("xref\n0 {count}\n0000000000 65535 f \n{table}{trailer}").as_bytes())?)
}
