//! Whether WKT describes the system whose EPSG code it ends in.
//!
//! People change a unit or a parameter and leave the code, and QGIS and GeoTIFF's keys go by the
//! code alone. The EPSG dataset is too large to carry, so we have two checksums of each system, in
//! each of three dialects. `tests/python/peers/test_epsg_checksums.py` makes the table.

use super::wkt::{Node, Wkt};

/// Sorted records of little-endian 16-bit words: a code, then [`Checksums`] for each dialect.
static TABLE: &[u8] = include_bytes!("epsg_checksums.bin");
const RECORD_BYTES: usize = 2 + 3 * 4;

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
const WRAPPERS: &[&str] = &["COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "SOURCECRS"];

#[derive(Clone, Copy, PartialEq)]
struct Checksums {
    /// Of its main numbers, rounded, so that it is the same in other dialects and older editions.
    rough: u16,
    /// Of all that matters.
    exact: u16,
}

/// FNV-1a, folded.
fn checksum(words: &[String]) -> u16 {
    let step = |sum: u32, byte: u8| (sum ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let sum = words.join(" ").bytes().fold(0x811C_9DC5, step);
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
        Err(_) => node.word.replace(|c: char| !c.is_ascii_alphanumeric(), "").to_lowercase(),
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

fn known_checksums(code: u32) -> Option<[Checksums; 3]> {
    let word = |record: &[u8], at: usize| u16::from_le_bytes([record[2 * at], record[2 * at + 1]]);
    let records = TABLE.as_chunks::<RECORD_BYTES>().0;
    let index = records.binary_search_by_key(&code, |record| word(record, 0).into()).ok()?;
    let record = &records[index];
    Some([1, 3, 5].map(|at| Checksums { rough: word(record, at), exact: word(record, at + 1) }))
}

/// Its code, if the text says just what EPSG does, so that the code can stand for it.
pub fn confirmed_code(wkt: &Wkt) -> Option<u32> {
    let [system] = &wkt.0[..] else { return None };
    let code = system.epsg_code()?;
    known_checksums(code)?.contains(&checksums_of(system)).then_some(code)
}

fn drop_from(system: &mut Node) -> Option<u32> {
    let false_code = if system.is_any_of(WRAPPERS) {
        system.items.iter_mut().find_map(drop_from)?
    } else if system.is_any_of(SYSTEMS) {
        let code = system.epsg_code()?;
        let rough = checksum(&main_numbers(system));
        known_checksums(code)?.iter().all(|known| known.rough != rough).then_some(code)?
    } else {
        return None;
    };
    system.items.retain(|item| item.as_epsg_code().is_none());
    Some(false_code)
}

/// Takes out a code that the text contradicts, and returns it.
pub fn drop_false_code(wkt: &mut Wkt) -> Option<u32> {
    wkt.0.iter_mut().find_map(drop_from)
}

/// Whether two systems have about the same ellipsoid, parameters and unit.
pub fn look_alike(one: &Wkt, other: &Wkt) -> bool {
    main_numbers(&one.0[0]) == main_numbers(&other.0[0])
}
