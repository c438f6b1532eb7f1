//! What a page's tags say besides its pixels: resolution, georeferencing, and the header's text as
//! GDAL's metadata items.

use super::codes::resolution_unit;
use super::directory::*;
use super::geokeys;
use crate::format::kind::Format;
use crate::format::side::georeferencing::Georeferencing;
use crate::image::Image;
use crate::model::description::Field;
use crate::text::escape_controls;

/// The metadata domain for what a page keeps of its source, which GDAL does not print or copy unasked.
pub const SOURCE_DOMAIN: &str = "INGR_SOURCE";

/// The header fields that hold text, for each format.
const INGR_TEXT_FIELDS: [&str; 4] = ["DESCRIPTION", "DESIGN_FILE", "DATABASE_FILE", "PARENT_FILE"];
const RLA_TEXT_FIELDS: [&str; 8] =
    ["DESC", "NAME", "PROGRAM", "MACHINE", "USER", "DATE", "TIME", "FILTER"];
const IMG_TEXT_FIELDS: [&str; 1] = ["ASSOCIATED_DATA"];

fn is_text_field(name: &str) -> bool {
    INGR_TEXT_FIELDS.contains(&name)
        || RLA_TEXT_FIELDS.contains(&name)
        || IMG_TEXT_FIELDS.contains(&name)
}

/// The name of our GDAL driver for a format, with which its items start.
pub fn driver_name(format: Format) -> &'static str {
    match format {
        Format::Ingr => "INGR",
        Format::Rla => "RLA",
        Format::Img => "SCMI",
    }
}

/// The header's text fields, under the names that the GDAL driver gives them.
pub fn header_text(image: &Image, format: Format) -> Vec<Field> {
    let mut items = Vec::new();
    for (name, value) in image.fields() {
        if is_text_field(name) && !value.is_empty() {
            items.push((format!("{}_{name}", driver_name(format)), escape_controls(value)));
        }
    }
    items
}

/// Whether [`header_text`] may give an item of this name.
pub fn is_header_text(name: &str) -> bool {
    match name.split_once('_') {
        Some(("INGR", field)) => INGR_TEXT_FIELDS.contains(&field),
        Some(("RLA", field)) => RLA_TEXT_FIELDS.contains(&field),
        Some(("SCMI", field)) => IMG_TEXT_FIELDS.contains(&field),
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

#[derive(Clone, Copy)]
pub struct PixelsPerInch {
    pub across: f64,
    pub down: f64,
}

/// All that a page's tags say besides how its pixels are stored.
#[derive(Default)]
pub struct Notes {
    pub dpi: Option<PixelsPerInch>,
    pub georeferencing: Georeferencing,
    pub items: Vec<Field>,
    /// Those of [`SOURCE_DOMAIN`].
    pub source_items: Vec<Field>,
    /// Empty for a band that has no name.
    pub band_names: Vec<String>,
    pub is_premultiplied: bool,
}

impl Notes {
    /// The tags of an overview, which repeats only its page's nodata value.
    pub fn overview_tags(nodata: Option<f64>) -> Tags {
        let georeferencing = Georeferencing { nodata, ..Georeferencing::default() };
        let mut tags = Self { georeferencing, ..Self::default() }.tags();
        tags.mark_as_overview();
        tags
    }

    fn gdal_items(&self) -> String {
        let mut text: String =
            self.items.iter().map(|(name, value)| item(name, "", value)).collect();
        // GDAL does not tell associated alpha from the other kind.
        if self.is_premultiplied {
            text += &item("ALPHA", "", "PREMULTIPLIED");
        }
        for (band, name) in self.band_names.iter().enumerate() {
            if !name.is_empty() {
                let attributes = format!(" sample=\"{band}\" role=\"description\"");
                text += &item("DESCRIPTION", &attributes, name);
            }
        }
        for (name, value) in &self.source_items {
            text += &item(name, &format!(" domain=\"{SOURCE_DOMAIN}\""), value);
        }
        text
    }

    pub fn tags(&self) -> Tags {
        let mut tags = geokeys::tags(&self.georeferencing);
        if let Some(PixelsPerInch { across, down }) = self.dpi {
            tags.set(X_RESOLUTION, Value::Rational(across));
            tags.set(Y_RESOLUTION, Value::Rational(down));
            tags.set_short(RESOLUTION_UNIT, resolution_unit::INCH);
        }
        if let Some(nodata) = self.georeferencing.nodata {
            let text = format!("{nodata:?}").trim_end_matches(".0").to_lowercase();
            tags.set(GDAL_NODATA, Value::Text(text));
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
