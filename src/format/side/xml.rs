//! XML helpers for GDAL's and ArcGIS's `.aux.xml`. Element names match in any letter case.

use roxmltree::{Document, Node};

use super::plain_text::excerpt;
use crate::error::{Result, ensure, error};

/// The parser recurses, and GDAL's own files nest a few levels.
const MAX_DEPTH: usize = 32;

/// Markup that opens no element, and may have any characters inside.
struct Opaque {
    start: &'static str,
    end: &'static str,
}

const OPAQUE: [Opaque; 3] = [
    Opaque { start: "!--", end: "-->" },
    Opaque { start: "![CDATA[", end: "]]>" },
    Opaque { start: "?", end: "?>" },
];

pub fn parse(text: &str) -> Result<Document<'_>> {
    check_depth(text)?;
    let trimmed = text.trim_matches(['\0', '\x1A', ' ', '\r', '\n']);
    Document::parse(trimmed).map_err(|cause| error!(Malformed, "it is not XML: {cause}"))
}

pub fn is_named(node: Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

pub fn children<'a, 'i>(node: Node<'a, 'i>, name: &'a str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |&child| is_named(child, name))
}

/// The trimmed text of the first child of this name, unless it is blank.
pub fn text_of<'a>(node: Node<'a, '_>, name: &'a str) -> Option<&'a str> {
    let child = children(node, name).next()?;
    let text = child.text()?.trim();
    if text.is_empty() { None } else { Some(text) }
}

pub fn number(text: &str) -> Result<f64> {
    text.trim().parse().map_err(|_| error!(Malformed, "{:?} is not a number", excerpt(text)))
}

/// The offset of the first `>` that is not inside an attribute's quotes.
fn end_of_tag(tag: &str) -> Option<usize> {
    let mut open_quote = None;
    for (offset, c) in tag.char_indices() {
        match open_quote {
            Some(quote) if c == quote => open_quote = None,
            None if c == '"' || c == '\'' => open_quote = Some(c),
            None if c == '>' => return Some(offset),
            _ => {}
        }
    }
    None
}

/// Refuses text that would overflow the parser's stack. Other faults are left for the parser.
pub fn check_depth(text: &str) -> Result<()> {
    let mut depth = 0usize;
    let mut rest = text;
    while let Some((_, tag)) = rest.split_once('<') {
        if let Some(opaque) = OPAQUE.iter().find(|opaque| tag.starts_with(opaque.start)) {
            let inside = &tag[opaque.start.len()..];
            let Some(end) = inside.find(opaque.end) else { break };
            rest = &inside[end..];
            continue;
        }
        let Some(end) = end_of_tag(tag) else { break };
        let is_self_closing = tag[..end].ends_with('/');
        if !is_self_closing {
            depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { depth + 1 };
        }
        ensure!(depth <= MAX_DEPTH, Limit, "its elements nest more than {MAX_DEPTH} deep");
        rest = &tag[end..];
    }
    Ok(())
}
