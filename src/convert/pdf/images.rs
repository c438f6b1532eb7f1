//! The pixels of a PDF's images.

use super::objects::Objects;
use super::streams::Stream;
use super::syntax::{Dictionary, Value};
use crate::codec::LineDecoder;
use crate::codec::fax::Group4;
use crate::convert::picture::Form;
use crate::convert::sequential::{Sections, gray_ramp};
use crate::convert::streams::{RowStream, fax_rows, inflated_rows};
use crate::error::{Error, Result, ensure, error};
use crate::limits::Limits;
use crate::memory::zeroed;
use crate::model::band::{Band, SampleType};
use crate::model::geometry::Grid;
use crate::stored::context::Context;
use crate::stored::reader::Extent;

/// Any other key may change what a viewer shows.
const KNOWN_KEYS: [&str; 11] = [
    "Type",
    "Subtype",
    "Width",
    "Height",
    "ColorSpace",
    "Decode",
    "BitsPerComponent",
    "Filter",
    "DecodeParms",
    "SMask",
    "Length",
];

fn not_ours(what: &str) -> Error {
    error!(Unsupported, "an image's {what} is not as ingr writes it")
}

pub struct PdfImage {
    pub size: (u32, u32),
    pub form: Form,
    data: Extent,
    mask: Option<Extent>,
}

/// The form of 8-bit samples in a colour space.
fn form_of(space: Option<Value>) -> Result<Form> {
    let of_bytes = |count| Form::of_bands(Band::usual(SampleType::U8, count));
    match space {
        Some(Value::Name(name)) if name == "DeviceGray" => Ok(of_bytes(1)),
        Some(Value::Name(name)) if name == "DeviceRGB" => Ok(of_bytes(3)),
        Some(Value::Array(parts)) => match &parts[..] {
            [kind, base, Value::Number(last), Value::String(table)]
                if kind.is_name("Indexed") && base.is_name("DeviceRGB") =>
            {
                let (colors, _) = table.as_chunks();
                let mut palette = colors.to_vec();
                palette.truncate((*last as usize).saturating_add(1));
                Ok(Form { palette, ..of_bytes(1) })
            }
            _ => Err(not_ours("colour space")),
        },
        _ => Err(not_ours("colour space")),
    }
}

fn check_fax_parameters(parameters: &Dictionary, (width, height): (u32, u32)) -> Result<()> {
    let is_usual = |(key, value): (&String, &Value)| match key.as_str() {
        "K" => value.number().is_some_and(|k| k < 0.0),
        "Columns" => value.number() == Some(width.into()),
        "Rows" => value.number() == Some(height.into()),
        "BlackIs1" | "EndOfBlock" => value.is_keyword("true") || value.is_keyword("false"),
        _ => false,
    };
    let has_all = parameters.contains_key("K") && parameters.contains_key("Columns");
    if !has_all || !parameters.iter().all(is_usual) {
        return Err(not_ours("fax coding"));
    }
    Ok(())
}

/// Whether a fax's black runs, which our decoder gives as ones, show the first colour of its
/// colour space. `/BlackIs1` and `/Decode` each swap the two colours.
fn has_black_as_first_color(
    objects: &Objects,
    entries: &Dictionary,
    decode: Option<&[f64]>,
    size: (u32, u32),
) -> Result<bool> {
    let is_inverted = match decode {
        None | Some([0.0, 1.0]) => false,
        Some([1.0, 0.0]) => true,
        _ => return Err(not_ours("/Decode")),
    };
    let parameters = objects.dictionary(entries, "DecodeParms")?;
    check_fax_parameters(&parameters, size)?;
    let is_black_one = parameters.get("BlackIs1").is_some_and(|value| value.is_keyword("true"));
    Ok(is_inverted == is_black_one)
}

/// The form of an image's pixels, if it is coded as we do: bits in Group 4, or bytes in Deflate.
fn coded_form(objects: &Objects, entries: &Dictionary, size: (u32, u32)) -> Result<Form> {
    let mut form = form_of(objects.get(entries, "ColorSpace")?)?;
    let decode = objects.get(entries, "Decode")?.map(|decode| decode.numbers().unwrap_or_default());
    let bits = objects.number(entries, "BitsPerComponent")?;

    let is_fax = objects.has_name(entries, "Filter", "CCITTFaxDecode")?;
    if is_fax && bits == Some(1.0) && form.bands.len() == 1 {
        form.bands = Band::usual(SampleType::Bit, 1);
        if form.palette.is_empty() {
            form.palette = gray_ramp(1);
        }
        form.palette.resize(2, [0; 3]);
        if has_black_as_first_color(objects, entries, decode.as_deref(), size)? {
            form.palette.reverse();
        }
        return Ok(form);
    }

    let is_deflate = objects.has_name(entries, "Filter", "FlateDecode")?;
    if !is_deflate || bits != Some(8.0) || entries.contains_key("DecodeParms") {
        return Err(not_ours("coding"));
    }
    if decode.is_some() {
        return Err(not_ours("/Decode"));
    }
    Ok(form)
}

impl PdfImage {
    pub fn new(objects: &Objects, Stream { entries, data }: Stream, is_mask: bool) -> Result<Self> {
        if let Some(key) = entries.keys().find(|key| !KNOWN_KEYS.contains(&key.as_str())) {
            return Err(not_ours(&format!("/{key}")));
        }
        ensure!(
            objects.has_name(&entries, "Subtype", "Image")?,
            Unsupported,
            "it draws something that is no image"
        );
        let side = |key| match objects.number(&entries, key)? {
            Some(side) if (1.0..=Limits::WIDEST as f64).contains(&side) => Ok(side as u32),
            _ => Err(not_ours("size")),
        };
        let size = (side("Width")?, side("Height")?);
        let form = coded_form(objects, &entries, size)?;

        let mut image = Self { size, form, data, mask: None };
        if entries.contains_key("SMask") && !is_mask {
            let stream = objects.stream(&entries, "SMask")?;
            let mask = Self::new(objects, stream, true)?;
            image.add_mask(mask)?;
        }
        Ok(image)
    }

    fn add_mask(&mut self, mask: Self) -> Result<()> {
        let is_gray = mask.form == Form::of_bands(Band::usual(SampleType::U8, 1));
        if !is_gray || mask.size != self.size || !self.form.palette.is_empty() {
            return Err(not_ours("mask"));
        }
        self.form.bands = Band::usual(SampleType::U8, self.form.bands.len() + 1);
        self.mask = Some(mask.data);
        Ok(())
    }
}

/// The images that make up a page, one for each tile of the grid.
pub struct Pieces {
    pub grid: Grid,
    pub images: Vec<PdfImage>,
}

impl Sections for Pieces {
    fn grid(&self) -> Grid {
        self.grid
    }

    fn open(&self, tile: usize, _section: u32, context: &Context) -> Result<Box<dyn RowStream>> {
        let PdfImage { size, form, data, mask } = &self.images[tile];
        let (width, height) = *size;
        let width = width as usize;
        if form.is_bilevel() {
            let decoder =
                || -> Result<Box<dyn LineDecoder>> { Ok(Box::new(Group4::new(width, height)?)) };
            return fax_rows(data.clone(), *size, decoder, context);
        }
        let colors = inflated_rows(data.clone(), context)?;
        let Some(mask) = mask else { return Ok(colors) };
        Ok(Box::new(WithAlpha {
            colors,
            alphas: inflated_rows(mask.clone(), context)?,
            color_row: zeroed(width * form.color_count())?,
            alpha_row: zeroed(width)?,
        }))
    }
}

struct WithAlpha {
    colors: Box<dyn RowStream>,
    alphas: Box<dyn RowStream>,
    color_row: Vec<u8>,
    alpha_row: Vec<u8>,
}

impl RowStream for WithAlpha {
    fn next_row(&mut self, out: &mut [u8]) -> Result<()> {
        self.colors.next_row(&mut self.color_row)?;
        self.alphas.next_row(&mut self.alpha_row)?;
        let count = self.color_row.len() / self.alpha_row.len();
        let samples = self.color_row.chunks(count).zip(&self.alpha_row);
        for (pixel, (color, &alpha)) in out.chunks_mut(count + 1).zip(samples) {
            pixel[..count].copy_from_slice(color);
            pixel[count] = alpha;
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.colors.finish()?;
        self.alphas.finish()
    }
}
