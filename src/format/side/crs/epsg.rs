//! Whether WKT describes the system whose EPSG code it ends in.
//!
//! People change a unit or a parameter and leave the code, and QGIS and GeoTIFF's keys go by the
//! code alone. The EPSG dataset is too large to carry, so we have two checksums of each system, in
//! each of three dialects, and its datum, method and prime meridian.
//! `tests/python/peers/test_epsg_checksums.py` makes the tables.

use super::names;
use super::wkt::{Node, Wkt};

/// Sorted records of little-endian 16-bit words: a code, then the fields of [`Known`].
static TABLE: &[u8] = include_bytes!("epsg_checksums.bin");
const RECORD_WORDS: usize = 10;
type Record = [[u8; 2]; RECORD_WORDS];

const DEGREES_PER_GRAD: f64 = 0.9;

/// Parts that make no difference to where a point is.
const NOTES: &[&str] = &[
    "AUTHORITY",
    "ID",
    "USAGE",
    "SCOPE",
    "AREA",
    "BBOX",
    "REMARK",
    "MEMBER",
    "ENSEMBLEACCURACY",
    "ANCHOR",
    "ANCHOREPOCH",
];
/// Parts whose name is their meaning.
const NAMED: &[&str] = &["DATUM", "ENSEMBLE", "PROJECTION", "METHOD", "PARAMETER", "EXTENSION"];
const UNITS: &[&str] = &["UNIT", "LENGTHUNIT", "ANGLEUNIT"];
const SYSTEMS: &[&str] = &["PROJCS", "GEOGCS", "PROJCRS", "GEOGCRS", "GEODCRS"];
/// What a projected system is based on.
const BASES: &[&str] = &["GEOGCS", "BASEGEOGCRS", "BASEGEODCRS"];
const DATUMS: &[&str] = &["DATUM", "ENSEMBLE"];
const WRAPPERS: &[&str] = &["COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "SOURCECRS"];

#[derive(Clone, Copy, PartialEq)]
struct Checksums {
    /// Covers its main numbers, rounded, so that it is the same in other dialects and older
    /// editions. If this differs, the code is false.
    rough: u16,
    /// Covers all that matters. If this matches, the code can stand for the text.
    exact: u16,
}

/// What we know of one of EPSG's systems.
struct Known {
    dialects: [Checksums; 3],
    /// EPSG's codes; a geographic system has the method 0.
    datum: u16,
    method: u16,
    /// In hundredths of a degree.
    prime_meridian: i16,
}

fn checksum(words: &[String]) -> u16 {
    let sum = names::checksum(&words.join(" "));
    (sum >> 16) as u16 ^ sum as u16
}

fn add_main_numbers(node: &Node, numbers: &mut Vec<String>) {
    // Dialects differ in whether they list parameters of 0 and 1.
    if node.is_any_of(&["SPHEROID", "ELLIPSOID", "PARAMETER"])
        && let Some(value) = node.value()
        && value != 0.0
        && value != 1.0
    {
        numbers.push(format!("{value:.4e}"));
    }
    for item in &node.items {
        add_main_numbers(item, numbers);
    }
}

/// The ellipsoid's radius, the projection's parameters, and the unit.
fn main_numbers(system: &Node) -> Vec<String> {
    let mut numbers = Vec::new();
    add_main_numbers(system, &mut numbers);
    numbers.sort();
    numbers.dedup();
    let unit = system.child(UNITS).or_else(|| system.child(&["AXIS"])?.child(UNITS));
    if let Some(size) = unit.and_then(Node::value) {
        // The sixth digit tells the two feet apart.
        numbers.push(format!("{size:.5e}"));
    }
    numbers
}

/// WKT 1 may leave out these axes, and a raster's x is east whichever comes first.
fn is_usual_axis(node: &Node) -> bool {
    let [_name, direction] = &node.items[..] else { return false };
    let points_to = |way: &str| direction.word.eq_ignore_ascii_case(way);
    node.is_any_of(&["AXIS"]) && (points_to("east") || points_to("north"))
}

/// Adds the words that define a system, spelled so that equal systems give equal words.
fn add_definition(node: &Node, words: &mut Vec<String>) {
    if node.is_any_of(NOTES) || is_usual_axis(node) {
        return;
    }
    words.push(match node.word.parse::<f64>() {
        // Adding zero turns -0 into 0.
        Ok(number) => format!("{:.9e}", number + 0.0),
        Err(_) => names::plain(node.word),
    });
    for item in &node.items {
        let is_name = item.word.starts_with('"');
        if !is_name || node.is_any_of(NAMED) {
            add_definition(item, words);
        }
    }
}

fn checksums_of(system: &Node) -> Checksums {
    let mut definition = Vec::new();
    add_definition(system, &mut definition);
    Checksums { rough: checksum(&main_numbers(system)), exact: checksum(&definition) }
}

fn known(code: u32) -> Option<Known> {
    let (words, _) = TABLE.as_chunks();
    let (records, _) = words.as_chunks();
    let code_of = |record: &Record| u32::from(u16::from_le_bytes(record[0]));
    let index = records.binary_search_by_key(&code, code_of).ok()?;
    let [_code, rough_1, exact_1, rough_2, exact_2, rough_3, exact_3, datum, method, meridian] =
        records[index].map(u16::from_le_bytes);
    let dialects = [
        Checksums { rough: rough_1, exact: exact_1 },
        Checksums { rough: rough_2, exact: exact_2 },
        Checksums { rough: rough_3, exact: exact_3 },
    ];
    Some(Known { dialects, datum, method, prime_meridian: meridian.cast_signed() })
}

/// Its code, if the text says just what EPSG does, so that the code can stand for it.
pub fn confirmed_code(wkt: &Wkt) -> Option<u32> {
    let [system] = wkt.parts() else { return None };
    let code = system.epsg_code()?;
    let is_confirmed = known(code)?.dialects.contains(&checksums_of(system));
    is_confirmed.then_some(code)
}

impl Known {
    fn has_other_numbers(&self, system: &Node) -> bool {
        let rough = checksum(&main_numbers(system));
        // The base system in WKT 2 has no axes and so no unit, which makes its checksum useless.
        system.is_any_of(SYSTEMS) && self.dialects.iter().all(|known| known.rough != rough)
    }

    fn has_other_meridian(&self, base: &Node) -> bool {
        let stated = base.child(&["PRIMEM"]).and_then(Node::value);
        // WKT 1 does not say whether it is in degrees or in grads.
        let is_other =
            |degrees: f64| (100.0 * degrees - f64::from(self.prime_meridian)).abs() > 1.0;
        stated.is_some_and(|angle| is_other(angle) && is_other(DEGREES_PER_GRAD * angle))
    }

    fn is_contradicted_by(&self, system: &Node) -> bool {
        let names_another = |kind, part: Option<&Node>, code| {
            part.is_some_and(|part| names::means_another(kind, part.items[0].word, code))
        };
        let base = system.child(BASES).unwrap_or(system);
        let conversion = system.child(&["CONVERSION"]).unwrap_or(system);
        self.has_other_numbers(system)
            || self.has_other_meridian(base)
            || names_another("datum", base.child(DATUMS), self.datum)
            || names_another("method", conversion.child(&["PROJECTION", "METHOD"]), self.method)
    }
}

/// Removes a system's code, and those of its datum, ellipsoid and prime meridian, which GeoTIFF's
/// keys would go by next.
fn remove_codes(node: &mut Node) {
    node.items.retain(|item| item.as_epsg_code().is_none());
    for item in &mut node.items {
        if item.is_any_of(DATUMS) || item.is_any_of(&["PRIMEM", "SPHEROID", "ELLIPSOID"]) {
            remove_codes(item);
        }
    }
}

fn drop_code_if_false(system: &mut Node) -> Option<u32> {
    let code = system.epsg_code()?;
    if !known(code)?.is_contradicted_by(system) {
        return None;
    }
    remove_codes(system);
    Some(code)
}

/// Looks inside wrappers, whose code is false if that of a part is, and at a projected system's
/// base.
fn drop_false_code_within(system: &mut Node) -> Option<u32> {
    if system.is_any_of(WRAPPERS) {
        let false_code = system.items.iter_mut().find_map(drop_false_code_within)?;
        remove_codes(system);
        return Some(false_code);
    }
    if !system.is_any_of(SYSTEMS) {
        return None;
    }
    let base = system.items.iter_mut().find(|item| item.is_any_of(BASES));
    let false_base_code = base.and_then(drop_code_if_false);
    let false_code = drop_code_if_false(system);
    false_code.or(false_base_code)
}

/// Takes out a code that the text contradicts, and returns it.
pub fn drop_false_code(wkt: &mut Wkt) -> Option<u32> {
    wkt.parts_mut().iter_mut().find_map(drop_false_code_within)
}

/// Whether two systems have about the same ellipsoid, parameters and unit.
pub fn look_alike(one: &Wkt, other: &Wkt) -> bool {
    main_numbers(one.first_part()) == main_numbers(other.first_part())
}

fn wkt_of(text: &str) -> Option<Wkt<'_>> {
    if text.contains('[') { Wkt::parse(text) } else { None }
}

fn code_of(text: &str) -> Option<u32> {
    if let Some(wkt) = wkt_of(text) {
        return wkt.first_part().epsg_code();
    }
    let number = text.rsplit(':').next()?;
    number.trim().parse().ok()
}

/// The code of a system, if its text says no more than the code does. A datum shift would be more.
fn sufficient_code(text: &str) -> Option<u32> {
    let is_false = wkt_of(text).is_some_and(|mut wkt| drop_false_code(&mut wkt).is_some());
    if is_false || text.contains("TOWGS84") {
        return None;
    }
    code_of(text)
}

/// Whether two systems, each WKT or `EPSG:` and a code, are just what one and the same code names.
pub fn share_code(one: &str, other: &str) -> bool {
    sufficient_code(one).is_some_and(|code| sufficient_code(other) == Some(code))
}

/// Whether two systems, each WKT or `EPSG:` and a code, may be one and the same.
#[cfg(feature = "convert")]
pub fn may_be_same(one: &str, other: &str) -> bool {
    fn fits(code: u32, text: &str) -> bool {
        let Some(known) = known(code) else { return false };
        let Some(wkt) = wkt_of(text) else { return false };
        let system = wkt.first_part();
        system.is_any_of(SYSTEMS) && !known.is_contradicted_by(system)
    }
    match (code_of(one), code_of(other)) {
        (Some(one), Some(other)) => one == other,
        (Some(code), None) => fits(code, other),
        (None, Some(code)) => fits(code, one),
        (None, None) => match (wkt_of(one), wkt_of(other)) {
            (Some(one), Some(other)) => look_alike(&one, &other),
            _ => false,
        },
    }
}
