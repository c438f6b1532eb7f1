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
const RECORD_BYTES: usize = 2 + 3 * 4 + 3 * 2;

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
    /// Of its main numbers, rounded, so that it is the same in other dialects and older editions.
    rough: u16,
    /// Of all that matters.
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
    let value = node.value().filter(|&value| value != 0.0 && value != 1.0);
    if node.is_any_of(&["SPHEROID", "ELLIPSOID", "PARAMETER"]) {
        numbers.extend(value.map(|value| format!("{value:.4e}")));
    }
    node.items.iter().for_each(|item| add_main_numbers(item, numbers));
}

/// The ellipsoid's radius, the projection's parameters, and the unit.
fn main_numbers(system: &Node) -> Vec<String> {
    let mut numbers = Vec::new();
    add_main_numbers(system, &mut numbers);
    numbers.sort();
    numbers.dedup();
    let unit = system.child(UNITS).or_else(|| system.child(&["AXIS"])?.child(UNITS));
    // The sixth digit tells the two feet apart.
    numbers.extend(unit.and_then(Node::value).map(|size| format!("{size:.5e}")));
    numbers
}

fn add_definition(node: &Node, words: &mut Vec<String>) {
    // WKT 1 may leave out these axes, and a raster's x is east whichever comes first.
    let is_usual_axis = node.is_any_of(&["AXIS"])
        && node.items.len() == 2
        && ["east", "north"].iter().any(|way| node.items[1].word.eq_ignore_ascii_case(way));
    if node.is_any_of(NOTES) || is_usual_axis {
        return;
    }
    words.push(match node.word.parse::<f64>() {
        Ok(number) => format!("{:.9e}", number + 0.0),
        Err(_) => names::plain(node.word),
    });
    for item in &node.items {
        if node.is_any_of(NAMED) || !item.word.starts_with('"') {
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
    let word = |record: &[u8], at: usize| u16::from_le_bytes([record[2 * at], record[2 * at + 1]]);
    let records = TABLE.as_chunks::<RECORD_BYTES>().0;
    let index = records.binary_search_by_key(&code, |record| word(record, 0).into()).ok()?;
    let record = &records[index];
    let checksums = |at| Checksums { rough: word(record, at), exact: word(record, at + 1) };
    Some(Known {
        dialects: [1, 3, 5].map(checksums),
        datum: word(record, 7),
        method: word(record, 8),
        prime_meridian: word(record, 9).cast_signed(),
    })
}

/// Its code, if the text says just what EPSG does, so that the code can stand for it.
pub fn confirmed_code(wkt: &Wkt) -> Option<u32> {
    let [system] = &wkt.0[..] else { return None };
    let code = system.epsg_code()?;
    known(code)?.dialects.contains(&checksums_of(system)).then_some(code)
}

impl Known {
    fn has_other_numbers(&self, system: &Node) -> bool {
        let rough = checksum(&main_numbers(system));
        // The base of WKT 2 has no axes, and so not all of them.
        system.is_any_of(SYSTEMS) && self.dialects.iter().all(|known| known.rough != rough)
    }

    fn has_other_meridian(&self, base: &Node) -> bool {
        let stated = base.child(&["PRIMEM"]).and_then(Node::value);
        // WKT 1 does not say whether it is in degrees or in grads.
        let is_other =
            |degrees: f64| (100.0 * degrees - f64::from(self.prime_meridian)).abs() > 1.0;
        stated.is_some_and(|angle| is_other(angle) && is_other(0.9 * angle))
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

/// GeoTIFF's keys would go by the codes of a geographic system's parts too.
fn remove_codes(node: &mut Node) {
    node.items.retain(|item| item.as_epsg_code().is_none());
    let is_part = |item: &&mut Node| {
        item.is_any_of(DATUMS) || item.is_any_of(&["PRIMEM", "SPHEROID", "ELLIPSOID"])
    };
    node.items.iter_mut().filter(is_part).for_each(remove_codes);
}

fn drop_own_code(system: &mut Node) -> Option<u32> {
    let code = system.epsg_code()?;
    known(code)?.is_contradicted_by(system).then(|| {
        remove_codes(system);
        code
    })
}

fn drop_from(system: &mut Node) -> Option<u32> {
    if system.is_any_of(WRAPPERS) {
        let false_code = system.items.iter_mut().find_map(drop_from)?;
        remove_codes(system);
        return Some(false_code);
    }
    if !system.is_any_of(SYSTEMS) {
        return None;
    }
    let base = system.items.iter_mut().find(|item| item.is_any_of(BASES));
    let of_base = base.and_then(drop_own_code);
    drop_own_code(system).or(of_base)
}

/// Takes out a code that the text contradicts, and returns it.
pub fn drop_false_code(wkt: &mut Wkt) -> Option<u32> {
    wkt.0.iter_mut().find_map(drop_from)
}

/// Whether two systems have about the same ellipsoid, parameters and unit.
pub fn look_alike(one: &Wkt, other: &Wkt) -> bool {
    main_numbers(&one.0[0]) == main_numbers(&other.0[0])
}

/// Whether two systems, each WKT or `EPSG:` and a code, may be one and the same.
#[cfg(feature = "convert")]
pub fn may_be_same(one: &str, other: &str) -> bool {
    fn wkt_of(text: &str) -> Option<Wkt<'_>> {
        Wkt::parse(text).filter(|_| text.contains('['))
    }
    let code_of = |text: &str| match wkt_of(text) {
        Some(wkt) => wkt.0.first()?.epsg_code(),
        None => text.rsplit(':').next()?.trim().parse().ok(),
    };
    let fits = |code, text| {
        let both = known(code).zip(wkt_of(text));
        both.is_some_and(|(known, wkt)| {
            wkt.0[0].is_any_of(SYSTEMS) && !known.is_contradicted_by(&wkt.0[0])
        })
    };
    match (code_of(one), code_of(other)) {
        (Some(one), Some(other)) => one == other,
        (Some(code), None) => fits(code, other),
        (None, Some(code)) => fits(code, one),
        (None, None) => {
            wkt_of(one).zip(wkt_of(other)).is_some_and(|(one, other)| look_alike(&one, &other))
        }
    }
}
