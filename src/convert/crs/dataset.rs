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

/// What follows each key, in the order of the keys.
static LINES: Lazy<Vec<(&str, &str)>> = Lazy::new(|| {
    let mut lines: Vec<_> = TEXT.lines().filter_map(|line| line.split_once('\t')).collect();
    lines.sort_unstable();
    lines
});

fn line_of(key: &str) -> Option<&'static str> {
    LINES.binary_search_by_key(&key, |(own, _)| own).ok().map(|index| LINES[index].1)
}

/// A geographic or a projected one.
pub fn system(code: u16) -> Option<&'static str> {
    line_of(&code.to_string())
}

/// A system that uses the projection with this code, such as 16032 for UTM zone 32 north.
pub fn user_of_projection(code: u16) -> Option<&'static str> {
    line_of(line_of(&format!("c{code}"))?)
}

/// The text of a datum, an ellipsoid, a prime meridian or a unit, by its keyword in WKT.
pub fn part(keyword: &str, code: u16) -> Option<&'static str> {
    // EPSG's codes are unique among these kinds and systems alike, but for projected systems.
    let ending = format!("AUTHORITY[\"EPSG\",\"{code}\"]]");
    TEXT.match_indices(&ending).find_map(|(at, _)| {
        let line_start = TEXT[..at].rfind('\n')?;
        let start = line_start + TEXT[line_start..at].rfind(&format!("{keyword}["))?;
        let text = &TEXT[start..at + ending.len()];
        let depths = text.bytes().scan(0, |depth, byte| {
            *depth += i32::from(byte == b'[') - i32::from(byte == b']');
            Some(*depth)
        });
        let closings = depths.skip(keyword.len()).filter(|&depth| depth <= 0).count();
        (closings == 1 && text.matches('[').count() == text.matches(']').count()).then_some(text)
    })
}

/// For WKT, or `EPSG:` and a code. Nothing for the few systems that WKT 1 cannot state.
pub fn wkt_of(crs: &str) -> Option<String> {
    if let Some(wkt) = Wkt::parse(crs) {
        return Some(wkt.to_string());
    }
    let (_, code) = crs.rsplit_once("EPSG")?;
    system(code.trim_start_matches(':').trim().parse().ok()?).map(Into::into)
}
