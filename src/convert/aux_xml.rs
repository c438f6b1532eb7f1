//! What an `.aux.xml` says besides georeferencing, which no output holds.

use std::path::Path;

use roxmltree::Node;

use super::fact::Fact;
use crate::format::side::{plain_text, xml};
use crate::io::{Source, read_up_to};
use crate::memory::zeroed;

/// Only histograms and attribute tables make one larger.
const MOST_BYTES: u64 = 4 << 20;

/// An element of the XML, and what a warning calls it.
struct Element {
    tag: &'static str,
    words: &'static str,
}

const ELEMENTS: [Element; 6] = [
    Element { tag: "CategoryNames", words: "category names of its .aux.xml" },
    Element { tag: "GDALRasterAttributeTable", words: "attribute table of its .aux.xml" },
    Element { tag: "ColorTable", words: "colour table of its .aux.xml" },
    Element { tag: "Scale", words: "scale of its .aux.xml" },
    Element { tag: "Offset", words: "offset of its .aux.xml" },
    Element { tag: "UnitType", words: "unit of its .aux.xml" },
];
/// The starts of the items that GDAL and ArcGIS write unasked.
const AUTOMATIC_ITEMS: [&str; 8] = [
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
    let is_automatic = AUTOMATIC_ITEMS.iter().any(|start| key.starts_with(start));
    xml::is_named(node, "MDI") && is_in_main_domain && !is_automatic
}

fn read(source: &dyn Source, path: &Path) -> Option<String> {
    let file = source.open_sibling(path).ok()?;
    let size = file.size().ok()?;
    if size > MOST_BYTES {
        return None;
    }
    let mut bytes = zeroed(size as usize).ok()?;
    read_up_to(&*file, 0, &mut bytes).ok()?;
    Some(plain_text::decode(&bytes))
}

/// The facts of the `.aux.xml` among these side files. If it cannot be read, the search for
/// georeferencing has already said so.
pub fn further_facts(source: &dyn Source, side_files: &[impl AsRef<Path>]) -> Vec<Fact> {
    let is_xml =
        |path: &&Path| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xml"));
    let path = side_files.iter().map(AsRef::as_ref).find(is_xml);
    let Some(text) = path.and_then(|path| read(source, path)) else { return Vec::new() };
    let Ok(document) = xml::parse(&text) else { return Vec::new() };

    let mut facts = Vec::new();
    for Element { tag, words } in ELEMENTS {
        if document.descendants().any(|node| xml::is_named(node, tag) && node.has_children()) {
            facts.push(Fact::Other(words));
        }
    }
    if document.descendants().any(is_users_item) {
        facts.push(Fact::Other("metadata items of its .aux.xml"));
    }
    facts
}
