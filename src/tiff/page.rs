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

/// The metadata domain for what a page keeps of its source, which GDAL does not print or copy unasked.
pub const SOURCE_DOMAIN: &str = "INGR_SOURCE";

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

    pub fn stored_bands(&self) -> &[Band] {
        &self.stored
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

/// The header fields that hold words.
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

/// The name of our GDAL driver for a format, with which its items start.
pub fn driver_name(format: Format) -> &'static str {
    match format {
        Format::Ingr => "INGR",
        Format::Rla => "RLA",
        Format::Img => "SCMI",
    }
}

/// The header's words, under the names that the GDAL driver gives them.
pub fn header_text(image: &Image, format: Format) -> Vec<Field> {
    let words =
        image.fields().iter().filter(|(name, value)| WORDS.contains(&&**name) && !value.is_empty());
    words
        .map(|(name, value)| (format!("{}_{name}", driver_name(format)), escape_controls(value)))
        .collect()
}

/// Whether [`header_text`] may give an item of this name.
pub fn is_header_text(name: &str) -> bool {
    match name.split_once('_') {
        Some(("INGR", field)) => WORDS[..4].contains(&field),
        Some(("RLA", field)) => WORDS[4..12].contains(&field),
        Some(("SCMI", field)) => field == WORDS[12],
        _ => false,
    }
}

pub fn is_description(name: &str) -> bool {
    matches!(name, "INGR_DESCRIPTION" | "RLA_DESC")
}

/// The item of [`header_text`] that is the description.
pub fn description(items: &[Field]) -> Option<&str> {
    items.iter().find(|(name, _)| is_description(name)).map(|(_, value)| &**value)
}

/// One of GDAL's items. GDAL undoes its escapes twice.
fn item(name: &str, attributes: &str, value: &str) -> String {
    let escape = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let is_plain = !value.bytes().any(|byte| matches!(byte, b'&' | b'<' | b'>'));
    let escaped = if is_plain { value.into() } else { escape(&escape(value)) };
    ["<Item name=\"", name, "\"", attributes, ">", &escaped, "</Item>\n"].concat()
}

/// All that a page's tags say besides how its pixels are stored.
#[derive(Default)]
pub struct Notes {
    /// Across and down.
    pub dpi: Option<(f64, f64)>,
    pub georeferencing: Georeferencing,
    pub items: Vec<Field>,
    /// Those of [`SOURCE_DOMAIN`].
    pub source_items: Vec<Field>,
    /// An empty one is none.
    pub band_names: Vec<String>,
    pub is_premultiplied: bool,
}

impl Notes {
    fn gdal_items(&self) -> String {
        let mut text: String =
            self.items.iter().map(|(name, value)| item(name, "", value)).collect();
        // GDAL does not tell associated alpha from the other kind.
        if self.is_premultiplied {
            text += &item("ALPHA", "", "PREMULTIPLIED");
        }
        for (band, name) in self.band_names.iter().enumerate().filter(|(_, name)| !name.is_empty())
        {
            text += &item("DESCRIPTION", &format!(" sample=\"{band}\" role=\"description\""), name);
        }
        for (name, value) in &self.source_items {
            text += &item(name, &format!(" domain=\"{SOURCE_DOMAIN}\""), value);
        }
        text
    }

    pub fn tags(&self) -> Tags {
        let mut tags = geokeys::tags(&self.georeferencing);
        if let Some((across, down)) = self.dpi {
            tags.set(X_RESOLUTION, Value::Rational(across));
            tags.set(Y_RESOLUTION, Value::Rational(down));
            tags.set_short(RESOLUTION_UNIT, 2);
        }
        if let Some(nodata) = self.georeferencing.nodata {
            tags.set(
                GDAL_NODATA,
                Value::Text(format!("{nodata:?}").trim_end_matches(".0").to_lowercase()),
            );
        }
        if let Some(text) = description(&self.items) {
            tags.set(DESCRIPTION, Value::Text(text.into()));
        }
        let items = self.gdal_items();
        if !items.is_empty() {
            tags.set(GDAL_METADATA, Value::Text(format!("<GDALMetadata>\n{items}</GDALMetadata>")));
        }
        tags
    }
}
