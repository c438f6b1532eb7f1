//! The units in a design file's first element.

use std::ops::Range;

use super::elements::Element;
use crate::text::TextEncoding;

pub const ELEMENT_LEN: usize = 1536;
const SUBS_PER_MASTER_AT: usize = 1112;
const UORS_PER_SUB_AT: usize = 1116;
const MASTER_NAME: Range<usize> = 1120..1122;
const SUB_NAME: Range<usize> = 1122..1124;
const GLOBAL_ORIGIN_AT: usize = 1240;

/// A design file counts in units of resolution (UORs), and people in master units.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Units {
    /// Two letters at most, such as "m".
    pub master_name: String,
    /// Likewise, such as "cm".
    pub sub_name: String,
    /// Sub-units in a master unit.
    pub subs_per_master: u32,
    /// UORs in a sub-unit.
    pub uors_per_sub: u32,
    /// Where master coordinates are 0, in UORs.
    pub global_origin: [f64; 3],
}

impl Units {
    pub(super) fn parse(element: Element, encoding: TextEncoding) -> Self {
        Self {
            master_name: element.text(MASTER_NAME, encoding),
            sub_name: element.text(SUB_NAME, encoding),
            subs_per_master: element.long(SUBS_PER_MASTER_AT),
            uors_per_sub: element.long(UORS_PER_SUB_AT),
            global_origin: element.point(GLOBAL_ORIGIN_AT),
        }
    }

    /// UORs in a master unit.
    pub fn uors_per_master(&self) -> f64 {
        f64::from(self.subs_per_master) * f64::from(self.uors_per_sub)
    }
}
