//! What an `.aux.xml` says besides georeferencing, which no output holds.

use std::path::Path;

use roxmltree::Node;

use super::fact::Fact;
use crate::format::side::{plain_text, xml};
use crate::io::{Source, read_up_to};
use crate::memory::zeroed;

/// Only histograms and attribute tables make one larger.
const MOST_BYTES: u64 = 4 << 20;

const ELEMENTS: [(&str, &str); 6] = [
    ("CategoryNames", "category names of its .aux.xml"),
    ("GDALRasterAttributeTable", "attribute table of its .aux.xml"),
    ("ColorTable", "colour table of its .aux.xml"),
    ("Scale", "scale of its .aux.xml"),
    ("Offset", "offset of its .aux.xml"),
    ("UnitType", "unit of its .aux.xml"),
];
/// The starts of the items that GDAL and ArcGIS write unasked.
const OWN_ITEMS: [&str; 8] = [
    "STATISTICS_",
    "AREA_OR_POINT",
    "DataType",
    "RepresentationType",
    "SourceBandIndex",
    "LAYER_TYPE",
    "BandName",
    "INGR_VERSION",
];

fn is_users_item(node: Node) -> bool {
    let is_in_main_domain =
        node.parent().is_some_and(|list| list.attribute("domain").is_none_or(str::is_empty));
    let key = node.attribute("key").unwrap_or_default();
    xml::is_named(node, "MDI")
        && is_in_main_domain
        && !OWN_ITEMS.iter().any(|own| key.starts_with(own))
}

fn read(source: &dyn Source, path: &Path) -> Option<String> {
    let file = source.open_sibling(path).ok()?;
    let mut bytes = zeroed(file.size().ok().filter(|&size| size <= MOST_BYTES)? as usize).ok()?;
    read_up_to(&*file, 0, &mut bytes).ok()?;
    Some(plain_text::decode(&bytes))
}

/// Of the one among these side files. That it cannot be read has been said already.
pub fn further_facts(source: &dyn Source, side_files: &[impl AsRef<Path>]) -> Vec<Fact> {
    let is_xml =
        |path: &&Path| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xml"));
    let text =
        side_files.iter().map(AsRef::as_ref).find(is_xml).and_then(|path| read(source, path));
    let Some(Ok(document)) = text.as_deref().map(xml::parse) else { return Vec::new() };

    let has = |element: &str| {
        document.descendants().any(|node| xml::is_named(node, element) && node.has_children())
    };
    let mut facts: Vec<Fact> = ELEMENTS
        .iter()
        .filter(|(element, _)| has(element))
        .map(|(_, name)| Fact::Other(name))
        .collect();
    if document.descendants().any(is_users_item) {
        facts.push(Fact::Other("metadata items of its .aux.xml"));
    }
    facts
}
