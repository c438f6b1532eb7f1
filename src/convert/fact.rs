//! All that a page is besides its pixels.

use crate::format::ingr::parts::packets::Packet;
use crate::format::side::crs::wkt::Wkt;
use crate::format::side::georeferencing::{ControlPoint, Georeferencing};
use crate::model::georef::GeoTransform;
use crate::text::escape_controls;

/// One thing that is true of a page. A new kind needs its name and its comparison here, and its
/// form as a note in `notes.rs`; it is then warned of and checked like the rest.
#[derive(Clone, Debug)]
pub enum Fact {
    Resolution(Dpi),
    Geotransform(GeoTransform),
    ControlPoints(Vec<ControlPoint>),
    /// WKT, or `EPSG:` and a code.
    Crs(String),
    Nodata(f64),
    /// What a viewer shows as the title.
    Description(String),
    /// A header's text field, under the name that the GDAL driver gives it.
    Text {
        name: String,
        value: String,
    },
    BandNames(Vec<String>),
    ApplicationData(ApplicationData),
    RawHeader(Vec<u8>),
    /// Something that a reader has found and no writer holds, such as "mask".
    Other(&'static str),
}

pub(super) const METRES_PER_INCH: f64 = 0.0254;

/// Pixels per inch of the upright page.
#[derive(Clone, Copy, Debug)]
pub struct Dpi {
    pub across: f64,
    pub down: f64,
    /// How far the format that holds it may round it.
    pub slack: f64,
}

impl Dpi {
    pub(super) fn new(across: f64, down: f64) -> Self {
        // PNG counts whole pixels to the metre, and PDF has four decimals for a page's size.
        Self { across, down, slack: 0.02 + 2e-4 * across.max(down) }
    }

    pub(super) fn times(self, factor: f64) -> Self {
        Self::new(self.across * factor, self.down * factor)
    }

    pub(super) fn agrees(self, other: Self) -> bool {
        let across = (self.across - other.across).abs();
        let down = (self.down - other.down).abs();
        across.max(down) <= self.slack.max(other.slack)
    }
}

/// What applications have stored in an Intergraph header, without the zeros that pad it.
#[derive(Clone, Debug, PartialEq)]
pub struct ApplicationData {
    pub packets: Vec<Packet>,
    pub blocks: Vec<u8>,
}

/// Whether two geotransforms differ by no more than rounding does.
pub fn is_same_georeferencing(
    GeoTransform(one): GeoTransform,
    GeoTransform(other): GeoTransform,
) -> bool {
    const ORIGIN_TERMS: [usize; 2] = [0, 3];
    const STEP_TERMS: [usize; 4] = [1, 2, 4, 5];
    // In pixels. A step's slack is far smaller, since its error adds up across the sheet.
    const ORIGIN_SLACK: f64 = 1e-5;
    const STEP_SLACK: f64 = 1e-10;
    // As a share of the term itself, for large coordinates whose last digits are lost.
    const RELATIVE_SLACK: f64 = 1e-13;

    let pixel_width = one[1].hypot(one[4]);
    let pixel_height = one[2].hypot(one[5]);
    let pixel = pixel_width.min(pixel_height);
    let is_near = |term: usize, slack: f64| {
        (one[term] - other[term]).abs() <= slack * pixel + RELATIVE_SLACK * one[term].abs()
    };
    ORIGIN_TERMS.into_iter().all(|term| is_near(term, ORIGIN_SLACK))
        && STEP_TERMS.into_iter().all(|term| is_near(term, STEP_SLACK))
}

/// A coordinate system without the spacing that its writer chose, so that two can be compared.
pub(super) fn tidy_crs(crs: &str) -> String {
    Wkt::parse(crs).map_or_else(|| crs.trim().to_owned(), |wkt| wkt.to_string())
}

impl Fact {
    /// Its kind, in words that can follow "its".
    pub fn name(&self) -> String {
        match self {
            Self::Resolution(_) => "resolution",
            Self::Geotransform(_) => "georeferencing",
            Self::ControlPoints(_) => "control points",
            Self::Crs(_) => "coordinate system",
            Self::Nodata(_) => "nodata value",
            Self::Description(_) => "description",
            Self::Text { name, .. } => return format!("text {name}"),
            Self::BandNames(_) => "band names",
            Self::ApplicationData(_) => "application packets",
            Self::RawHeader(_) => "raw header",
            Self::Other(name) => name,
        }
        .into()
    }

    pub(super) fn is_of_same_kind(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text { name, .. }, Self::Text { name: other, .. }) => name == other,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }

    /// Whether another of its kind says the same.
    pub(super) fn agrees(&self, other: &Self) -> bool {
        use Fact::*;
        match (self, other) {
            (Resolution(one), Resolution(other)) => one.agrees(*other),
            (Geotransform(one), Geotransform(other)) => is_same_georeferencing(*one, *other),
            (ControlPoints(one), ControlPoints(other)) => one == other,
            (Crs(one), Crs(other)) => tidy_crs(one) == tidy_crs(other),
            (Nodata(one), Nodata(other)) => one == other || (one.is_nan() && other.is_nan()),
            (Description(one), Description(other))
            | (Text { value: one, .. }, Text { value: other, .. }) => {
                escape_controls(one) == escape_controls(other)
            }
            (BandNames(one), BandNames(other)) => one == other,
            (ApplicationData(one), ApplicationData(other)) => one == other,
            (RawHeader(one), RawHeader(other)) => one == other,
            _ => false,
        }
    }

    /// Whether a page that gains it is shown or measured differently. Text does no such harm.
    pub(super) fn changes_the_page(&self) -> bool {
        self.is_georeferencing() || matches!(self, Self::Resolution(_) | Self::Other(_))
    }

    /// Whether [`Georeferencing`] has it.
    pub(super) fn is_georeferencing(&self) -> bool {
        matches!(
            self,
            Self::Geotransform(_) | Self::ControlPoints(_) | Self::Crs(_) | Self::Nodata(_)
        )
    }
}

pub(super) fn of_georeferencing(found: &Georeferencing) -> Vec<Fact> {
    let mut facts = Vec::new();
    facts.extend(found.geotransform.map(Fact::Geotransform));
    if !found.control_points.is_empty() {
        facts.push(Fact::ControlPoints(found.control_points.clone()));
    }
    facts.extend(found.crs.clone().map(Fact::Crs));
    facts.extend(found.nodata.map(Fact::Nodata));
    facts
}

pub(super) fn georeferencing_in(facts: &[Fact]) -> Georeferencing {
    let mut found = Georeferencing::default();
    for fact in facts {
        match fact {
            Fact::Geotransform(transform) => found.geotransform = Some(*transform),
            Fact::ControlPoints(points) => found.control_points = points.clone(),
            Fact::Crs(crs) => found.crs = Some(crs.clone()),
            Fact::Nodata(value) => found.nodata = Some(*value),
            _ => {}
        }
    }
    found
}

pub(super) fn dpi_in(facts: &[Fact]) -> Option<Dpi> {
    facts.iter().find_map(|fact| match fact {
        Fact::Resolution(dpi) => Some(*dpi),
        _ => None,
    })
}

pub(super) fn description_in(facts: &[Fact]) -> Option<&str> {
    facts.iter().find_map(|fact| match fact {
        Fact::Description(text) => Some(&**text),
        _ => None,
    })
}

pub(super) fn raw_header_in(facts: &[Fact]) -> Option<&[u8]> {
    facts.iter().find_map(|fact| match fact {
        Fact::RawHeader(bytes) => Some(&**bytes),
        _ => None,
    })
}
