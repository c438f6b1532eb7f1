//! EPSG's systems and their parts, in GDAL's WKT 1.

use std::io::Read;

use once_cell::sync::Lazy;
use ruzstd::decoding::StreamingDecoder;

use crate::format::side::crs::wkt::Wkt;

/// `scripts/epsg_wkt.py` makes it, and says what its lines are.
static PACKED: &[u8] = include_bytes!("epsg_wkt.zst");

/// It is some megabytes, so it is unpacked only when a system is first asked for.
static TEXT: Lazy<String> = Lazy::new(|| {
    let mut text = String::new();
    let mut decoder = StreamingDecoder::new(PACKED).expect("the table is sound");
    decoder.read_to_string(&mut text).expect("the table is sound");
    text
});

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Line {
    key: &'static str,
    value: &'static str,
}

/// In the order of their keys.
static LINES: Lazy<Vec<Line>> = Lazy::new(|| {
    let pairs = TEXT.lines().filter_map(|line| line.split_once('\t'));
    let mut lines: Vec<Line> = pairs.map(|(key, value)| Line { key, value }).collect();
    lines.sort_unstable();
    lines
});

fn value_of(key: &str) -> Option<&'static str> {
    let index = LINES.binary_search_by_key(&key, |line| line.key).ok()?;
    Some(LINES[index].value)
}

/// The WKT of a geographic or a projected system.
pub fn system(code: u16) -> Option<&'static str> {
    value_of(&code.to_string())
}

/// A system that uses the projection with this code, such as 16032 for UTM zone 32 north.
pub fn user_of_projection(code: u16) -> Option<&'static str> {
    let system_code = value_of(&format!("c{code}"))?;
    value_of(system_code)
}

/// Whether the bracket that follows the keyword at the start of this text closes at its very end.
fn is_one_node(text: &str, keyword: &str) -> bool {
    let depths = text.bytes().scan(0, |depth, byte| {
        *depth += i32::from(byte == b'[') - i32::from(byte == b']');
        Some(*depth)
    });
    let closings = depths.skip(keyword.len()).filter(|&depth| depth <= 0).count();
    closings == 1 && text.matches('[').count() == text.matches(']').count()
}

/// The text of a datum, an ellipsoid, a prime meridian or a unit, by its keyword in WKT.
pub fn part(keyword: &str, code: u16) -> Option<&'static str> {
    // EPSG's codes are unique among these kinds and systems alike, but for projected systems.
    let ending = format!("AUTHORITY[\"EPSG\",\"{code}\"]]");
    TEXT.match_indices(&ending).find_map(|(ending_start, _)| {
        let line_start = TEXT[..ending_start].rfind('\n')?;
        let start = line_start + TEXT[line_start..ending_start].rfind(&format!("{keyword}["))?;
        let text = &TEXT[start..ending_start + ending.len()];
        if is_one_node(text, keyword) { Some(text) } else { None }
    })
}

/// For WKT, or `EPSG:` and a code. Nothing for the few systems that WKT 1 cannot state.
pub fn wkt_of(crs: &str) -> Option<String> {
    if let Some(wkt) = Wkt::parse(crs) {
        return Some(wkt.to_string());
    }
    let (_, code) = crs.rsplit_once("EPSG")?;
    let code = code.trim_start_matches(':').trim().parse().ok()?;
    system(code).map(Into::into)
}
