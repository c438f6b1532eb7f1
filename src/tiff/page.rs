//! A picture's samples and notes in TIFF's terms.

use super::directory::*;
use super::geokeys;
use crate::error::Result;
use crate::format::kind::Format;
use crate::format::side::georeferencing::Georeferencing;
use crate::image::Image;
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, Color, Meaning, SampleType, load_line, store_line};
use crate::model::description::Field;
use crate::text::escape_controls;

pub const PLACED_BY: &str = crate::format::side::search::PLACED_BY;

const ASSOCIATED_ALPHA: u16 = 1;
const UNASSOCIATED_ALPHA: u16 = 2;

/// How a picture's pixels are stored in a TIFF.
pub struct Samples {
    given: Vec<Band>,
    /// TIFF wants one type for all bands; a float that holds them all does if they differ.
    stored: Vec<Band>,
    palette: Vec<Color>,
    is_premultiplied: bool,
    /// What each band is multiplied by, if any is.
    gains: Vec<f64>,
}

impl Samples {
    pub fn new(bands: &[Band], palette: &[Color], is_premultiplied: bool) -> Self {
        let common = match bands[0].sample {
            first if bands.iter().all(|band| band.sample == first) => first,
            _ if bands.iter().any(|band| band.sample == SampleType::U32) => SampleType::F64,
            _ => SampleType::F32,
        };
        let stored = bands.iter().map(|band| Band::new(common, band.meaning)).collect();
        Self {
            given: bands.to_vec(),
            stored,
            palette: palette.to_vec(),
            is_premultiplied,
            gains: Vec::new(),
        }
    }

    /// Stretches colours and alpha that use only some of their bits over all of them, since viewers
    /// take the largest number for white.
    pub fn stretched(mut self) -> Self {
        let is_shade = |band: &Band| {
            matches!(band.sample, SampleType::U8 | SampleType::U16 | SampleType::U32)
                && !matches!(band.meaning, Meaning::Palette | Meaning::Other)
        };
        let widest = self.given.iter().map(|band| band.sample).max_by_key(|sample| sample.size());
        if let Some(widest) = widest.filter(|_| self.given.iter().all(is_shade)) {
            self.stored.iter_mut().for_each(|band| *band = Band::new(widest, band.meaning));
        }
        let most = |band: &Band| f64::from(band.bits).exp2() - 1.0;
        let gain = |(given, stored): (&Band, &Band)| {
            if is_shade(given) && is_shade(stored) { most(stored) / most(given) } else { 1.0 }
        };
        self.gains = self.given.iter().zip(&self.stored).map(gain).collect();
        if self.gains.iter().all(|&gain| gain == 1.0) {
            self.gains.clear();
        }
        self
    }

    /// The bytes of a row, as a read gives it and as it is stored.
    pub fn row_bytes(&self, width: u32) -> (usize, usize) {
        (
            Cell::of(&self.given).line_bytes(width as usize),
            Cell::of(&self.stored).line_bytes(width as usize),
        )
    }

    /// Whether [`Self::convert`] changes nothing.
    pub fn are_as_read(&self) -> bool {
        self.gains.is_empty()
            && self
                .given
                .iter()
                .all(|band| band.sample == self.stored[0].sample && band.meaning != Meaning::Cyan)
    }

    /// From pixels as they are read, packed if bi-level.
    pub fn convert(&self, mut pixels: Vec<u8>) -> Result<Vec<u8>> {
        if self.are_as_read() {
            return Ok(pixels);
        }
        if self.given[0].meaning == Meaning::Cyan {
            pixels.iter_mut().for_each(|ink| *ink = 255 - *ink);
            return Ok(pixels);
        }
        let count = pixels.len() / self.row_bytes(1).0;
        let (mut numbers, mut out) =
            (zeroed(count * self.given.len())?, zeroed(count * self.row_bytes(1).1)?);
        load_line(&self.given, &pixels, &mut numbers);
        numbers
            .iter_mut()
            .zip(self.gains.iter().cycle())
            .for_each(|(number, gain)| *number *= gain);
        store_line(&self.stored, &numbers, &mut out);
        Ok(out)
    }

    pub fn tags(&self, (width, height): (u32, u32)) -> Tags {
        let (mut tags, first, count) = (Tags::default(), self.stored[0], self.stored.len());
        let format = match first.sample {
            SampleType::I16 | SampleType::I32 => 2,
            SampleType::F32 | SampleType::F64 => 3,
            SampleType::ComplexF32 | SampleType::ComplexF64 => 6,
            _ => 1,
        };
        let (photometric, color_bands) = match (first.meaning, first.bits, &self.palette[..]) {
            (_, 1, [[255, 255, 255], [0, 0, 0]]) => (0, 1),
            (_, 1, [[0, 0, 0], [255, 255, 255]]) => (1, 1),
            (Meaning::Palette, ..) => (3, 1),
            (Meaning::Red, ..) => (2, 3),
            (Meaning::Cyan, ..) => (5, 4),
            _ => (1, 1),
        };
        tags.set(WIDTH, Value::Long(width));
        tags.set(HEIGHT, Value::Long(height));
        tags.set(BITS_PER_SAMPLE, Value::Shorts(vec![first.bits as u16; count]));
        tags.set(SAMPLE_FORMAT, Value::Shorts(vec![format; count]));
        tags.set_short(SAMPLES_PER_PIXEL, count as u16);
        tags.set_short(PLANAR_CONFIGURATION, 1);
        tags.set_short(COMPRESSION, UNCOMPRESSED);
        tags.set_short(PHOTOMETRIC, photometric);
        if photometric == 3 {
            let level = |channel: usize, index: usize| {
                self.palette.get(index).map_or(0, |color| 257 * u16::from(color[channel]))
            };
            let map = (0..3)
                .flat_map(|channel| (0..1 << first.bits).map(move |index| level(channel, index)));
            tags.set(COLOR_MAP, Value::Shorts(map.collect()));
        }
        let alpha = if self.is_premultiplied { ASSOCIATED_ALPHA } else { UNASSOCIATED_ALPHA };
        let extra = |(index, band): (usize, &Band)| {
            if index == 0 && band.meaning == Meaning::Alpha { alpha } else { 0 }
        };
        if count > color_bands {
            tags.set(
                EXTRA_SAMPLES,
                Value::Shorts(self.stored[color_bands..].iter().enumerate().map(extra).collect()),
            );
        }
        tags
    }
}

/// The header's words, under the names that the GDAL driver gives them.
pub fn header_text(image: &Image, format: Format) -> Vec<Field> {
    const WORDS: [&str; 13] = [
        "DESCRIPTION",
        "DESIGN_FILE",
        "DATABASE_FILE",
        "PARENT_FILE",
        "DESC",
        "NAME",
        "PROGRAM",
        "MACHINE",
        "USER",
        "DATE",
        "TIME",
        "FILTER",
        "ASSOCIATED_DATA",
    ];
    let driver = match format {
        Format::Ingr => "INGR",
        Format::Rla => "RLA",
        Format::Img => "SCMI",
    };
    let words =
        image.fields().iter().filter(|(name, value)| WORDS.contains(&&**name) && !value.is_empty());
    words.map(|(name, value)| (format!("{driver}_{name}"), escape_controls(value))).collect()
}

/// The item of [`header_text`] that is the description.
pub fn description(items: &[Field]) -> Option<&str> {
    items
        .iter()
        .find(|(name, _)| name.ends_with("_DESCRIPTION") || name.ends_with("_DESC"))
        .map(|(_, value)| &**value)
}

/// GDAL undoes the escapes of an item twice.
fn escape_item(text: &str) -> String {
    let escape = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    escape(&escape(text))
}

/// The tags of a picture at full resolution that are not about its pixels. Its bands take the
/// names of those of `named`.
pub fn notes(
    dpi: Option<(f64, f64)>,
    place: &Georeferencing,
    items: &[Field],
    named: Option<&Image>,
) -> Tags {
    let mut tags = geokeys::tags(place);
    if let Some((across, down)) = dpi {
        tags.set(X_RESOLUTION, Value::Rational(across));
        tags.set(Y_RESOLUTION, Value::Rational(down));
        tags.set_short(RESOLUTION_UNIT, 2);
    }
    if let Some(nodata) = place.nodata {
        tags.set(
            GDAL_NODATA,
            Value::Text(format!("{nodata:?}").trim_end_matches(".0").to_lowercase()),
        );
    }
    if let Some(text) = description(items) {
        tags.set(DESCRIPTION, Value::Text(text.into()));
    }
    let item =
        |(name, value): &Field| format!("<Item name=\"{name}\">{}</Item>\n", escape_item(value));
    let band_name = |band| {
        Some(format!(
            "<Item name=\"DESCRIPTION\" sample=\"{band}\" role=\"description\">{}</Item>\n",
            named?.band_name(band)?
        ))
    };
    // GDAL does not tell associated alpha from the other kind.
    let alpha = named
        .filter(|image| image.is_premultiplied())
        .map(|_| ("ALPHA".into(), "PREMULTIPLIED".into()));
    let items: String = items
        .iter()
        .chain(&alpha)
        .map(item)
        .chain((0..named.map_or(0, |image| image.bands().len())).filter_map(band_name))
        .collect();
    if !items.is_empty() {
        tags.set(GDAL_METADATA, Value::Text(format!("<GDALMetadata>\n{items}</GDALMetadata>")));
    }
    tags
}
