//! The `.points` of QGIS's georeferencer: maybe `#CRS:` and WKT, then a table with a heading.

use super::crs::wkt::Wkt;
use super::georeferencing::{ControlPoint, Georeferencing};
use super::plain_text::{self, Line, is_padding, lines, localized_number};
use super::sheet::{Sheet, Y_UP};
use crate::error::{Result, ensure, error};

/// The position of each value in a row.
struct Columns {
    map_x: usize,
    map_y: usize,
    source_x: usize,
    source_y: usize,
    enable: Option<usize>,
}

const QGIS_COLUMNS: Columns =
    Columns { map_x: 0, map_y: 1, source_x: 2, source_y: 3, enable: Some(4) };

/// How the lines are laid out. A spreadsheet may have changed what QGIS wrote.
struct Table {
    separator: char,
    columns: Columns,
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

/// The number of cells, without the empty ones that a spreadsheet adds at the end.
fn width_of(cells: &[&str]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

impl Table {
    /// Nothing if the line is no heading.
    fn with_heading(line: &str) -> Option<Self> {
        let separator = separator_of(line);
        let cells = cells(line, separator);
        let position_of = |names: &[&str]| {
            let plain = |cell: &str| cell.replace([' ', '_', '-'], "").to_lowercase();
            cells.iter().position(|cell| names.contains(&plain(cell).as_str()))
        };
        let columns = Columns {
            map_x: position_of(&["mapx"])?,
            map_y: position_of(&["mapy"])?,
            // Older versions of QGIS say "pixel".
            source_x: position_of(&["sourcex", "pixelx"])?,
            source_y: position_of(&["sourcey", "pixely"])?,
            enable: position_of(&["enable", "enabled"]),
        };
        Some(Self { separator, columns, width: width_of(&cells) })
    }

    /// Finds the layout, and removes the heading and all before it from `rows`.
    fn take_heading(rows: &mut Vec<Line>) -> Self {
        for (position, row) in rows.iter().enumerate() {
            if let Some(table) = Self::with_heading(row.text) {
                rows.drain(..=position);
                return table;
            }
        }
        Self::without_heading(rows.first().map_or("", |row| row.text))
    }

    fn without_heading(line: &str) -> Self {
        let separator = separator_of(line);
        let width = width_of(&cells(line, separator));
        Self { separator, columns: QGIS_COLUMNS, width }
    }

    /// Nothing if the point is switched off, or the row is empty.
    fn point(&self, line: &str, decimal_comma: bool) -> Result<Option<ControlPoint>> {
        let cells = cells(line, self.separator);
        let width = width_of(&cells);
        if width == 0 {
            return Ok(None);
        }
        ensure!(width <= self.width, Malformed, "it has {width} values, and not {}", self.width);
        if let Some(position) = self.columns.enable
            && let Some(cell) = cells.get(position)
            && !is_true(cell, decimal_comma)?
        {
            return Ok(None);
        }
        let number_at = |position: usize| match cells.get(position) {
            Some(cell) => localized_number(cell, decimal_comma),
            None => Err(error!(Malformed, "it has too few values")),
        };
        Ok(Some(ControlPoint {
            x: number_at(self.columns.map_x)?,
            y: number_at(self.columns.map_y)?,
            column: number_at(self.columns.source_x)?,
            row: number_at(self.columns.source_y)?,
            z: 0.0,
        }))
    }
}

fn is_true(cell: &str, decimal_comma: bool) -> Result<bool> {
    match cell.to_lowercase().as_str() {
        "true" | "yes" => Ok(true),
        "false" | "no" => Ok(false),
        _ => Ok(localized_number(cell, decimal_comma)? != 0.0),
    }
}

/// A remark starts with `#`. So does a spreadsheet's error, such as `#VALUE!` or `#N/A`, but that
/// is a damaged row, and must not be skipped in silence.
fn is_remark(line: &str) -> bool {
    let first_cell = cells(line, separator_of(line))[0];
    let Some(remark) = first_cell.strip_prefix('#') else {
        return line.contains("#CRS");
    };
    let is_error = remark.starts_with(char::is_uppercase)
        && !remark.contains(|c: char| c.is_lowercase() || c == ' ' || c == ':');
    !is_error
}

fn add_crs(remark: &str, found: &mut Georeferencing) {
    let Some((name, crs)) = remark.split_once(':') else { return };
    if !name.to_uppercase().ends_with("CRS") {
        return;
    }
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
    let mut rows = Vec::new();
    for line in lines(&text) {
        if is_remark(line.text) {
            add_crs(line.text, &mut found);
        } else {
            rows.push(line);
        }
    }
    let table = Table::take_heading(&mut rows);
    // Beside decimal points, a comma would be grouping thousands.
    let decimal_comma = table.separator != ',' && rows.iter().all(|row| !row.text.contains('.'));
    let mut points = Vec::new();
    for row in rows {
        let point = table.point(row.text, decimal_comma).map_err(|cause| row.blame(cause))?;
        points.extend(point);
    }
    if points.is_empty() {
        found.warnings.push("it is left unused, since it has no point that is enabled".into());
    } else {
        found.control_points = sheet.in_pixels(&points, &[Y_UP])?.points;
        found.warnings.extend(sheet.doubt_about(&found.control_points));
    }
    Ok(found)
}
