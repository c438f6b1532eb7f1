//! Bentley's `.hgr`: an INI file that georeferences the upright image by its lower left corner.

use crate::error::{Result, ensure, error};
use crate::model::georef::GeoTransform;
use crate::text;

/// The lines `key=value` of an INI file, whatever section they are in.
struct Ini {
    text: String,
}

impl Ini {
    /// The first value of this key, without the remark that follows a semicolon.
    fn value(&self, name: &str) -> Option<&str> {
        let mut entries = self.text.split(['\r', '\n']).filter_map(|line| line.split_once('='));
        let (_, rest) = entries.find(|(key, _)| key.trim().eq_ignore_ascii_case(name))?;
        let value = rest.split(';').next()?;
        Some(value.trim_matches(|c: char| c.is_whitespace() || c.is_control()))
    }

    fn number(&self, name: &str) -> Result<f64> {
        let parsed = self.value(name).and_then(|value| value.replace(',', ".").parse().ok());
        parsed.ok_or_else(|| error!(Malformed, "{name} is missing, or not a number"))
    }

    fn number_or(&self, name: &str, default: f64) -> Result<f64> {
        if self.value(name).is_some() { self.number(name) } else { Ok(default) }
    }
}

pub fn parse(bytes: &[u8], (width, height): (u32, u32)) -> Result<GeoTransform> {
    let ini = Ini { text: text::decode(&text::unwrap_saved(bytes)) };
    let kind = ini.value("File").unwrap_or_default();
    let is_hgr = kind.eq_ignore_ascii_case("HMRGeoReferenceFile");
    ensure!(is_hgr, Malformed, "it does not say File=HMRGeoReferenceFile");
    let version = ini.number("Version")?;
    ensure!(
        (2.0..=2.2).contains(&version),
        Unsupported,
        "its version is {version}, and not 2.0 to 2.2"
    );
    let stated_width = ini.number_or("Image_Width", width.into())?;
    let stated_height = ini.number_or("Image_Height", height.into())?;
    ensure!(
        stated_width == f64::from(width) && stated_height == f64::from(height),
        Malformed,
        "it is for an image of {stated_width} x {stated_height}, and not {width} x {height}"
    );

    let x_size = ini.number("Pixel_Size_X")?;
    let y_size = ini.number("Pixel_Size_Y")?;
    let x_axis_angle = ini.number_or("Rotation", 0.0)?.to_radians();
    let y_axis_angle = x_axis_angle + ini.number_or("Affinity", 0.0)?.to_radians();
    let x = ini.number("Origin_Lower_Left_X")?;
    let y = ini.number("Origin_Lower_Left_Y")?;
    let from_lower_left = GeoTransform([
        x,
        x_size * x_axis_angle.cos(),
        -y_size * y_axis_angle.sin(),
        y,
        x_size * x_axis_angle.sin(),
        y_size * y_axis_angle.cos(),
    ]);
    let transform = from_lower_left.part(0.0, stated_height, 1.0, -1.0);
    ensure!(transform.is_usable(), Malformed, "it gives pixels no size or position");
    Ok(transform)
}
