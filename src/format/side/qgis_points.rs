//! The `.points` of QGIS's georeferencer: maybe `#CRS:` and WKT, then a table with a heading.

use super::crs::wkt::Wkt;
use super::georeferencing::{ControlPoint, Georeferencing};
use super::plain_text::{self, is_padding, lines, number};
use super::sheet::{Sheet, Y_UP};
use crate::error::{Result, ensure, error};

/// The columns' names in QGIS's order. Its older versions have the second of each.
const NAMES: [&[&str]; 4] = [&["mapx"], &["mapy"], &["sourcex", "pixelx"], &["sourcey", "pixely"]];

/// How the lines are laid out. A spreadsheet may have changed what QGIS wrote.
struct Table {
    separator: char,
    /// Where the columns of [`NAMES`] are.
    places: [usize; 4],
    enable: Option<usize>,
    width: usize,
}

fn separator_of(line: &str) -> char {
    ['\t', ';'].into_iter().find(|&mark| line.contains(mark)).unwrap_or(',')
}

fn cells(line: &str, separator: char) -> Vec<&str> {
    let mut is_quoted = false;
    let cells = line.split(move |c| {
        is_quoted ^= c == '"';
        c == separator && !is_quoted
    });
    cells.map(|cell| cell.trim_matches(|c| is_padding(c) || c == '"')).collect()
}

/// Without the empty ones that a spreadsheet adds at the end.
fn width_of(cells: &[&str]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

impl Table {
    fn with_heading(line: &str) -> Option<Self> {
        let separator = separator_of(line);
        let cells = cells(line, separator);
        let place_of = |names: &[&str]| {
            let plain = |cell: &str| cell.replace([' ', '_', '-'], "").to_lowercase();
            cells.iter().position(|cell| names.contains(&&*plain(cell)))
        };
        let places = NAMES.map(place_of).into_iter().collect::<Option<Vec<_>>>()?;
        let enable = place_of(&["enable", "enabled"]);
        Some(Self { separator, places: places.try_into().ok()?, enable, width: width_of(&cells) })
    }

    fn without_heading(line: &str) -> Self {
        let separator = separator_of(line);
        let width = width_of(&cells(line, separator));
        Self { separator, places: [0, 1, 2, 3], enable: Some(4), width }
    }

    /// Nothing if the point is switched off, or the row is empty.
    fn point(&self, line: &str, decimal_comma: bool) -> Result<Option<ControlPoint>> {
        let cells = cells(line, self.separator);
        let width = width_of(&cells);
        if width == 0 {
            return Ok(None);
        }
        ensure!(width <= self.width, Malformed, "it has {width} values, and not {}", self.width);
        let enable = self.enable.and_then(|place| cells.get(place)).unwrap_or(&"1");
        let is_enabled = match &*enable.to_lowercase() {
            "true" | "yes" => true,
            "false" | "no" => false,
            _ => number(enable, decimal_comma)? != 0.0,
        };
        if !is_enabled {
            return Ok(None);
        }
        let [x, y, column, row] = self.places.map(|place| {
            let cell =
                cells.get(place).ok_or_else(|| error!(Malformed, "it has too few values"))?;
            number(cell, decimal_comma)
        });
        Ok(Some(ControlPoint { x: x?, y: y?, column: column?, row: row?, z: 0.0 }))
    }
}

/// A row can start with a spreadsheet's error, such as `#VALUE!` or `#N/A`.
fn is_remark(line: &str) -> bool {
    let Some(remark) = cells(line, separator_of(line))[0].strip_prefix('#') else {
        return line.contains("#CRS");
    };
    let is_error = remark.starts_with(char::is_uppercase)
        && !remark.contains(|c: char| c.is_lowercase() || c == ' ' || c == ':');
    !is_error
}

fn add_crs(remark: &str, found: &mut Georeferencing) {
    let Some((_, crs)) =
        remark.split_once(':').filter(|(name, _)| name.to_uppercase().ends_with("CRS"))
    else {
        return;
    };
    let crs = crs.trim_matches(|c| is_padding(c) || c == ',' || c == ';');
    let is_code = crs.strip_prefix("EPSG:").is_some_and(|code| code.parse::<u32>().is_ok());
    if is_code || Wkt::parse(crs).is_some() {
        found.crs = Some(crs.into());
    } else if !crs.is_empty() {
        found.warnings.push("its #CRS line is left unused, since it is not WKT".into());
    }
}

pub fn parse(bytes: &[u8], sheet: &Sheet) -> Result<Georeferencing> {
    let text = plain_text::decode(bytes);
    let mut found = Georeferencing::default();
    let (remarks, mut rows): (Vec<_>, Vec<_>) = lines(&text).partition(|(_, line)| is_remark(line));
    for (_, remark) in remarks {
        add_crs(remark, &mut found);
    }
    let heading =
        rows.iter().enumerate().find_map(|(at, row)| Some((at, Table::with_heading(row.1)?)));
    let table = match heading {
        Some((at, table)) => {
            rows.drain(..=at);
            table
        }
        None => Table::without_heading(rows.first().map_or("", |row| row.1)),
    };
    // Beside decimal points, a comma would be grouping thousands.
    let decimal_comma = table.separator != ',' && rows.iter().all(|row| !row.1.contains('.'));
    let mut points = Vec::new();
    for (number, line) in rows {
        let point = table.point(line, decimal_comma);
        points.extend(point.map_err(|cause| cause.within(format_args!("line {number}")))?);
    }
    if points.is_empty() {
        found.warnings.push("it is left unused, since it has no point that is enabled".into());
    } else {
        found.control_points = sheet.in_pixels(&points, &[Y_UP])?.points;
        found.warnings.extend(sheet.doubt_about(&found.control_points));
    }
    Ok(found)
}
