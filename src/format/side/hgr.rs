//! Bentley's `.hgr`: an INI file that places the upright image's lower left corner.

use crate::error::{Result, ensure, error};
use crate::model::georef::GeoTransform;
use crate::text;

pub fn parse(bytes: &[u8], (width, height): (u32, u32)) -> Result<GeoTransform> {
    let text = text::decode(&text::unwrap_saved(bytes));
    let value = |name: &str| {
        let mut pairs = text.split(['\r', '\n']).filter_map(|line| line.split_once('='));
        let (_, value) = pairs.find(|(key, _)| key.trim().eq_ignore_ascii_case(name))?;
        value
            .split(';')
            .next()
            .map(|value| value.trim_matches(|c: char| c.is_whitespace() || c.is_control()))
    };
    let number = |name: &str, default: Option<f64>| {
        let parsed = value(name).map_or(default, |value| value.replace(',', ".").parse().ok());
        parsed.ok_or_else(|| error!(Malformed, "{name} is missing, or not a number"))
    };
    let is_hgr = value("File").is_some_and(|kind| kind.eq_ignore_ascii_case("HMRGeoReferenceFile"));
    ensure!(is_hgr, Malformed, "it does not say File=HMRGeoReferenceFile");
    let version = number("Version", None)?;
    ensure!(
        (2.0..=2.2).contains(&version),
        Unsupported,
        "its version is {version}, and not 2.0 to 2.2"
    );
    let (across, down) =
        (number("Image_Width", Some(width.into()))?, number("Image_Height", Some(height.into()))?);
    ensure!(
        (across, down) == (width.into(), height.into()),
        Malformed,
        "it is for an image of {across} x {down}, and not {width} x {height}"
    );

    let (x_size, y_size) = (number("Pixel_Size_X", None)?, number("Pixel_Size_Y", None)?);
    let turn = number("Rotation", Some(0.0))?.to_radians();
    let lean = turn + number("Affinity", Some(0.0))?.to_radians();
    let (x, y) = (number("Origin_Lower_Left_X", None)?, number("Origin_Lower_Left_Y", None)?);
    let from_below = GeoTransform([
        x,
        x_size * turn.cos(),
        -y_size * lean.sin(),
        y,
        x_size * turn.sin(),
        y_size * lean.cos(),
    ]);
    let transform = from_below.part(0.0, down, 1.0, -1.0);
    ensure!(transform.is_usable(), Malformed, "it gives pixels no size or place");
    Ok(transform)
}
