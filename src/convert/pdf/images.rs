//! The pixels of a PDF's images.

use super::objects::Objects;
use super::streams::Stream;
use super::syntax::{Dictionary, Value};
use crate::codec::fax::Group4;
use crate::convert::picture::Form;
use crate::convert::sequential::{Sections, gray_ramp};
use crate::convert::streams::{RowStream, fax_rows, inflated_rows};
use crate::error::{Error, Result, ensure, error};
use crate::limits::Limits;
use crate::memory::zeroed;
use crate::model::band::{Band, Color, SampleType};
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

/// The bands of a colour space, and its palette if it has one.
fn colors(space: Option<Value>) -> Result<(usize, Vec<Color>)> {
    match space {
        Some(Value::Name(name)) if name == "DeviceGray" => Ok((1, Vec::new())),
        Some(Value::Name(name)) if name == "DeviceRGB" => Ok((3, Vec::new())),
        Some(Value::Array(parts)) => match &parts[..] {
            [kind, base, Value::Number(last), Value::String(table)]
                if kind.is_name("Indexed") && base.is_name("DeviceRGB") =>
            {
                let mut palette = table.as_chunks().0.to_vec();
                palette.truncate((*last as usize).saturating_add(1));
                Ok((1, palette))
            }
            _ => Err(not_ours("colour space")),
        },
        _ => Err(not_ours("colour space")),
    }
}

/// Whether black runs give ones.
fn check_fax_parameters(parameters: &Dictionary, (width, height): (u32, u32)) -> Result<bool> {
    let is_usual = |(key, value): (&String, &Value)| match &**key {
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
    Ok(parameters.get("BlackIs1").is_some_and(|value| value.is_keyword("true")))
}

impl PdfImage {
    pub fn new(objects: &Objects, Stream { entries, data }: Stream, is_mask: bool) -> Result<Self> {
        if let Some(key) = entries.keys().find(|key| !KNOWN_KEYS.contains(&&***key)) {
            return Err(not_ours(&format!("/{key}")));
        }
        ensure!(
            objects.has_name(&entries, "Subtype", "Image")?,
            Unsupported,
            "it draws something that is no image"
        );
        let side = |key| -> Result<u32> {
            let side = objects
                .number(&entries, key)?
                .filter(|side| (1.0..=Limits::WIDEST as f64).contains(side));
            side.map(|side| side as u32).ok_or_else(|| not_ours("size"))
        };
        let size = (side("Width")?, side("Height")?);
        let (count, palette) = colors(objects.get(&entries, "ColorSpace")?)?;
        let decode =
            objects.get(&entries, "Decode")?.map(|decode| decode.numbers().unwrap_or_default());
        let bits = objects.number(&entries, "BitsPerComponent")?;

        let mut form = Form { palette, ..Form::of_bands(Band::usual(SampleType::U8, count)) };
        if objects.has_name(&entries, "Filter", "CCITTFaxDecode")?
            && bits == Some(1.0)
            && count == 1
        {
            form.bands = Band::usual(SampleType::Bit, 1);
            if form.palette.is_empty() {
                form.palette = gray_ramp(1);
            }
            form.palette.resize(2, [0; 3]);
            let is_inverted = match decode.as_deref() {
                None | Some([0.0, 1.0]) => false,
                Some([1.0, 0.0]) => true,
                _ => return Err(not_ours("/Decode")),
            };
            if is_inverted
                == check_fax_parameters(&objects.dictionary(&entries, "DecodeParms")?, size)?
            {
                form.palette.reverse();
            }
        } else if !objects.has_name(&entries, "Filter", "FlateDecode")?
            || bits != Some(8.0)
            || entries.contains_key("DecodeParms")
        {
            return Err(not_ours("coding"));
        } else if decode.is_some() {
            return Err(not_ours("/Decode"));
        }

        let mut image = Self { size, form, data, mask: None };
        if entries.contains_key("SMask") && !is_mask {
            image.add_mask(Self::new(objects, objects.stream(&entries, "SMask")?, true)?)?;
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
        let width = size.0 as usize;
        if form.is_bilevel() {
            return fax_rows(
                data.clone(),
                *size,
                || Ok(Box::new(Group4::new(width, size.1)?)),
                context,
            );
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
        for ((pixel, color), &alpha) in
            out.chunks_mut(count + 1).zip(self.color_row.chunks(count)).zip(&self.alpha_row)
        {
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
