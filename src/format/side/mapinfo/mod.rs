//! MapInfo's `.tab` of type RASTER: pairs of `(x,y) (column,row)`, and a `CoordSys` clause.

mod coordsys;
mod numbers;

use std::path::Path;

use super::affine;
use super::georeferencing::{ControlPoint, Georeferencing};
use super::plain_text::{self, is_padding, lines, number};
use crate::error::{Result, ensure, error};

pub struct Tab {
    text: String,
}

/// Words, and quoted text without its marks.
fn words(line: &str) -> Vec<&str> {
    let mut is_quoted = false;
    let words = line.split(move |c| {
        is_quoted ^= c == '"';
        !is_quoted && (is_padding(c) || "(),;".contains(c))
    });
    words.filter(|word| !word.is_empty()).map(|word| word.trim_matches('"')).collect()
}

/// The two numbers in the text that follows an opening bracket.
fn number_pair(text: &str) -> Result<[f64; 2]> {
    let (inside, _) = text.split_once(')').unwrap_or_default();
    match words(inside)[..] {
        [first, second] => Ok([number(first)?, number(second)?]),
        _ => Err(error!(Malformed, "a bracket does not hold two numbers, such as (12.5,-3)")),
    }
}

/// Adds the points on a line such as `(1000,2000) (0,0) Label "Pt 1",`.
fn add_points(line: &str, points: &mut Vec<ControlPoint>) -> Result<()> {
    let unquoted = line.split('"').step_by(2);
    let brackets = unquoted.flat_map(|text| text.split('(').skip(1));
    let pairs = brackets.map(number_pair).collect::<Result<Vec<_>>>()?;
    let (complete, left_over) = pairs.as_chunks();
    ensure!(left_over.is_empty(), Malformed, "a point lacks its column and row");
    for &[[x, y], [column, row]] in complete {
        points.push(ControlPoint { column, row, x, y, z: 0.0 });
    }
    Ok(())
}

impl Tab {
    pub fn new(bytes: &[u8]) -> Self {
        Self { text: plain_text::decode(bytes) }
    }

    /// False if it is a table of vectors, or no table of MapInfo's at all.
    pub fn is_of_raster(&self) -> bool {
        match self.clause("Type").as_deref() {
            Some([kind, ..]) => kind.eq_ignore_ascii_case("RASTER"),
            // A raster's table whose lines are mangled still counts, so that its fault is told.
            _ => self.text.contains("\"RASTER\""),
        }
    }

    /// The words after a keyword that starts a line.
    fn clause(&self, keyword: &str) -> Option<Vec<&str>> {
        for line in lines(&self.text) {
            if let [first, rest @ ..] = &words(line.text)[..]
                && first.eq_ignore_ascii_case(keyword)
            {
                return Some(rest.to_vec());
            }
        }
        None
    }

    /// The file that it names, if that has another extension than `raster`. Another stem only means
    /// that both files have been renamed.
    pub fn other_owner(&self, raster: &Path) -> Option<&str> {
        let named = *self.clause("File")?.first()?;
        let extension = |path: &Path| path.extension().unwrap_or_default().to_ascii_lowercase();
        let name = named.rsplit(['/', '\\']).next()?;
        (extension(name.as_ref()) != extension(raster)).then_some(named)
    }

    pub fn georeferencing(&self) -> Result<Georeferencing> {
        let mut points = Vec::new();
        for line in lines(&self.text) {
            if line.text.starts_with('(') {
                add_points(line.text, &mut points).map_err(|cause| line.blame(cause))?;
            }
        }
        ensure!(points.len() >= 2, Malformed, "it has fewer than two control points");
        let mut found = match affine::through(&points) {
            Some(transform) => Georeferencing::of(transform),
            None => Georeferencing { control_points: points, ..Default::default() },
        };
        if let Some(clause) = self.clause("CoordSys") {
            let units = self.clause("Units").and_then(|units| units.first().copied());
            match coordsys::to_wkt(&clause, units) {
                Ok(wkt) => found.crs = Some(wkt),
                Err(cause) => found.warnings.push(format!(
                    "its CoordSys is left unused: {cause}; a .prj file can give the coordinate system"
                )),
            }
        }
        Ok(found)
    }
}
