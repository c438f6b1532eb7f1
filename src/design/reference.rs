//! The guide's "raster element by reference": a header and its components, all of type 90.

use std::ops::Range;

use super::elements::Element;
use crate::model::band::Color;
use crate::text::TextEncoding;

pub const ELEMENT_TYPE: u8 = 90;
const VERSION: u8 = 1;

// The header's layout.
const HEADER_LEN: usize = 222;
const KIND_AT: usize = 40;
const SPECIFICATION: Range<usize> = 42..108;
const RASTER_ID_AT: usize = 108;
const IMAGE_NUMBER_AT: usize = 110;
const ORIGIN_AT: usize = 114;
const WIDTH_AT: usize = 138;
const HEIGHT_AT: usize = 146;
const LOGICAL_NAME: Range<usize> = 154..178;
const DESCRIPTION: Range<usize> = 178..220;
const FLAGS_AT: usize = 220;

// A component's layout.
const COMPONENT_KIND_AT: usize = 36;
const BILEVEL_LEN: usize = 48;
const FOREGROUND_AT: usize = 38;
const BACKGROUND_AT: usize = 42;
const COLOR_FLAGS_AT: usize = 46;

// The kinds of component. Each is followed by a version.
const HEADER: u8 = 0;
const BILEVEL: u8 = 1;
const CONTONE: u8 = 2;
const RGB: u8 = 3;
const CLIP_POLYGON: u8 = 4;
const COLOR_TABLE: u8 = 5;

/// What kind of raster a reference expects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RasterClass {
    /// One bit to a pixel.
    Bilevel,
    /// Grey, or indices.
    Contone,
    /// Full colour.
    Rgb,
}

/// How a bi-level raster is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct BilevelColors {
    pub foreground: Color,
    pub background: Color,
    pub foreground_is_transparent: bool,
    pub background_is_transparent: bool,
    /// Whether the two are indices into the design file's colour table, and not colours.
    pub are_indices: bool,
}

/// Which raster file a design file shows, and where. Lengths are in UORs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RasterReference {
    /// A path, a logical name and a colon before a path, or a logical name alone.
    pub file_specification: String,
    /// A number that applications know it by.
    pub raster_id: u16,
    /// In a file of several images; see [`Self::image_index`].
    pub image_number: u32,
    /// Where the first stored pixel is.
    pub origin: [f64; 3],
    /// Along x, across the stored lines.
    pub width: f64,
    /// Along y.
    pub height: f64,
    /// For people; it takes no part in finding the file.
    pub logical_name: String,
    /// Likewise.
    pub description: String,
    /// Bit 0 says that it is displayed, and bit 1 that it is plotted.
    pub flags: u16,
    /// Nothing if it has no class component that we know.
    pub class: Option<RasterClass>,
    /// Those of the bi-level class.
    pub colors: Option<BilevelColors>,
    /// Whether it has a clip polygon, whose layout is not known.
    pub is_clipped: bool,
}

impl RasterReference {
    /// Nothing unless its length, component type and version are the guide's.
    pub(super) fn parse(element: Element, encoding: TextEncoding) -> Option<Self> {
        let is_known =
            element.bytes.len() == HEADER_LEN && element.bytes[KIND_AT..][..2] == [HEADER, VERSION];
        if !is_known {
            return None;
        }
        Some(Self {
            file_specification: element.text(SPECIFICATION, encoding),
            raster_id: element.word(RASTER_ID_AT),
            image_number: element.long(IMAGE_NUMBER_AT),
            origin: element.point(ORIGIN_AT),
            width: element.double(WIDTH_AT),
            height: element.double(HEIGHT_AT),
            logical_name: element.text(LOGICAL_NAME, encoding),
            description: element.text(DESCRIPTION, encoding),
            flags: element.word(FLAGS_AT),
            class: None,
            colors: None,
            is_clipped: false,
        })
    }

    /// Returns whether the component is one of the guide's.
    pub(super) fn add_component(&mut self, element: Element) -> bool {
        match element.bytes.get(COMPONENT_KIND_AT..COMPONENT_KIND_AT + 2) {
            Some([BILEVEL, VERSION]) if element.bytes.len() == BILEVEL_LEN => {
                // Red is the low byte of one word, and green and blue the high and low of the next.
                let color = |offset: usize| [0, 3, 2].map(|byte| element.bytes[offset + byte]);
                let flag = |bit: u16| element.word(COLOR_FLAGS_AT) >> bit & 1 != 0;
                self.class = Some(RasterClass::Bilevel);
                self.colors = Some(BilevelColors {
                    foreground: color(FOREGROUND_AT),
                    background: color(BACKGROUND_AT),
                    foreground_is_transparent: flag(0),
                    background_is_transparent: flag(1),
                    are_indices: flag(2),
                });
            }
            Some([CONTONE, VERSION]) => self.class = Some(RasterClass::Contone),
            Some([RGB, VERSION]) => self.class = Some(RasterClass::Rgb),
            Some([CLIP_POLYGON, VERSION]) => self.is_clipped = true,
            Some([COLOR_TABLE, VERSION]) => {}
            _ => return false,
        }
        true
    }

    /// The image, counted from 0. The guide counts from 1, and we take 0 for the first too.
    pub fn image_index(&self) -> usize {
        self.image_number.saturating_sub(1) as usize
    }

    /// The folders that the file specification names, outermost first, without its drive or
    /// logical name. Since 1.2.
    pub fn folders(&self) -> Vec<&str> {
        let path = self.file_specification.rsplit(':').next().unwrap_or_default();
        let mut folders = Vec::new();
        if let Some((vms_folders, _)) = path.rsplit_once(']') {
            // VMS writes [MAPS.NORTH]A.CIT.
            folders.extend(vms_folders.split(['[', '.']));
        } else if let Some((parent, _)) = path.rsplit_once(['/', '\\']) {
            folders.extend(parent.split(['/', '\\']));
        }
        folders.retain(|name| !matches!(*name, "" | "."));
        folders
    }

    /// The last part of the file specification, in the form of Unix, DOS or VMS.
    pub fn file_name(&self) -> &str {
        let name = self.file_specification.rsplit(['/', '\\', ':', ']']).next().unwrap_or_default();
        // VMS puts a version number after the name, as in A.CIT;2.
        match name.rsplit_once(';') {
            Some((bare, version)) if version.bytes().all(|byte| byte.is_ascii_digit()) => bare,
            _ => name,
        }
    }
}
