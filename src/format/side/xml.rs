//! XML, as the two kinds of `.aux.xml` need it.

use roxmltree::{Document, Node};

use crate::error::{Result, ensure, error};

/// The parser recurses, and GDAL's own files nest a few levels.
const DEEPEST: usize = 32;

pub fn parse(text: &str) -> Result<Document<'_>> {
    check_depth(text)?;
    Document::parse(text.trim_matches(['\0', '\x1A', ' ', '\r', '\n']))
        .map_err(|cause| error!(Malformed, "it is not XML: {cause}"))
}

pub fn is_named(node: Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

pub fn children<'a, 'i>(node: Node<'a, 'i>, name: &'a str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |&child| is_named(child, name))
}

pub fn text_of<'a>(node: Node<'a, '_>, name: &'a str) -> Option<&'a str> {
    children(node, name).next()?.text().map(str::trim).filter(|text| !text.is_empty())
}

pub fn number(text: &str) -> Result<f64> {
    text.trim().parse().map_err(|_| {
        error!(Malformed, "{:?} is not a number", String::from_iter(text.chars().take(40)))
    })
}

pub fn check_depth(text: &str) -> Result<()> {
    let (mut depth, mut rest) = (0usize, text);
    while let Some((_, tag)) = rest.split_once('<') {
        let mut quote = None;
        let ends_tag = |c: char| {
            quote = if quote == Some(c) {
                None
            } else {
                quote.or(Some(c).filter(|c| "\"'".contains(*c)))
            };
            quote.is_none() && c == '>'
        };
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")]
            .into_iter()
            .find(|(start, _)| tag.starts_with(start));
        let Some(end) = skipped.map_or_else(
            || tag.find(ends_tag),
            |(start, end)| Some(start.len() + tag[start.len()..].find(end)?),
        ) else {
            break;
        };
        if skipped.is_none() && !tag[..end].ends_with('/') {
            depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { depth + 1 };
        }
        ensure!(depth <= DEEPEST, Limit, "its elements nest more than {DEEPEST} deep");
        rest = &tag[end..];
    }
    Ok(())
}
