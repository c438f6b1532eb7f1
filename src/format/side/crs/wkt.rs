//! Well-known text, in any version and dialect, as a tree of words.

use std::fmt;

/// The parser recurses, and real systems nest less than ten deep.
const MAX_DEPTH: usize = 32;

/// A keyword with its items, or else a quoted name, a number or a bare word.
#[derive(Clone, Debug)]
pub struct Node<'a> {
    pub word: &'a str,
    pub items: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    /// Whether it is one of these keywords, and has items.
    pub fn is_any_of(&self, keywords: &[&str]) -> bool {
        let is_word = |keyword: &&str| self.word.eq_ignore_ascii_case(keyword);
        !self.items.is_empty() && keywords.iter().any(is_word)
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Node<'a>> {
        self.items.iter().find(|item| item.is_any_of(keywords))
    }

    /// The number that follows its name, as in a unit or a parameter.
    pub fn value(&self) -> Option<f64> {
        self.items.get(1)?.word.parse().ok()
    }

    /// The code, if this is an identifier from EPSG.
    pub fn as_epsg_code(&self) -> Option<u32> {
        let [authority, code, ..] = &self.items[..] else { return None };
        let is_identifier = self.is_any_of(&["AUTHORITY", "ID"]);
        if !is_identifier || !authority.word.eq_ignore_ascii_case("\"EPSG\"") {
            return None;
        }
        code.word.trim_matches('"').parse().ok()
    }

    /// The EPSG code that it gives for itself, and not for one of its parts.
    pub fn epsg_code(&self) -> Option<u32> {
        self.items.iter().find_map(Self::as_epsg_code)
    }

    fn shorten(&mut self) {
        const NOTES: &[&str] = &["USAGE", "SCOPE", "AREA", "BBOX", "REMARK"];
        const SMALL_PARTS: &[&str] =
            &["MEMBER", "PARAMETER", "UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"];
        self.items.retain(|item| !item.is_any_of(NOTES));
        if self.is_any_of(SMALL_PARTS) {
            self.items.retain(|item| item.as_epsg_code().is_none());
        }
        self.items.iter_mut().for_each(Self::shorten);
    }
}

fn write_list(nodes: &[Node], out: &mut fmt::Formatter) -> fmt::Result {
    for (index, node) in nodes.iter().enumerate() {
        if index > 0 {
            out.write_str(",")?;
        }
        out.write_str(node.word)?;
        if !node.items.is_empty() {
            out.write_str("[")?;
            write_list(&node.items, out)?;
            out.write_str("]")?;
        }
    }
    Ok(())
}

/// One system, as its top-level nodes. There is one, unless ArcGIS has written a compound system as
/// its parts in a row.
#[derive(Clone, Debug)]
pub struct Wkt<'a>(pub Vec<Node<'a>>);

impl<'a> Wkt<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let mut parser = Parser { rest: text };
        let parts = parser.list(0)?;
        let is_system = |part: &Node| part.items.iter().any(|item| !item.items.is_empty());
        let is_all_read = parser.rest.trim().is_empty();
        if is_all_read && parts.iter().all(is_system) { Some(Self(parts)) } else { None }
    }

    pub fn parts(&self) -> &[Node<'a>] {
        &self.0
    }

    pub fn parts_mut(&mut self) -> &mut [Node<'a>] {
        &mut self.0
    }

    pub fn first_part(&self) -> &Node<'a> {
        &self.0[0]
    }

    pub fn is_compound(&self) -> bool {
        self.0.len() > 1 || self.first_part().is_any_of(&["COMPD_CS", "COMPOUNDCRS"])
    }

    /// Drops what only describes the system, and the codes of small parts, which have names too.
    pub fn shorten(&mut self) {
        self.0.iter_mut().for_each(Node::shorten);
    }
}

/// On one line, without spaces.
impl fmt::Display for Wkt<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write_list(&self.0, out)
    }
}

struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    /// Passes over one of these marks, if it comes next.
    fn skip_one_of(&mut self, marks: &[char]) -> bool {
        let Some(rest) = self.rest.trim_start().strip_prefix(marks) else { return false };
        self.rest = rest;
        true
    }

    fn word(&mut self) -> Option<&'a str> {
        let text = self.rest.trim_start();
        // A quotation mark inside a name is doubled, so counting them is enough.
        let mut is_quoted = false;
        let end = text.find(|c: char| {
            is_quoted ^= c == '"';
            !is_quoted && (c.is_whitespace() || ",[]()".contains(c))
        })?;
        if end == 0 {
            return None;
        }
        let (word, rest) = text.split_at(end);
        self.rest = rest;
        Some(word)
    }

    fn list(&mut self, depth: usize) -> Option<Vec<Node<'a>>> {
        if depth > MAX_DEPTH {
            return None;
        }
        let mut nodes = Vec::new();
        loop {
            let mut node = Node { word: self.word()?, items: Vec::new() };
            if self.skip_one_of(&['[', '(']) {
                node.items = self.list(depth + 1)?;
                if !self.skip_one_of(&[']', ')']) {
                    return None;
                }
            }
            nodes.push(node);
            if !self.skip_one_of(&[',']) {
                return Some(nodes);
            }
        }
    }
}
