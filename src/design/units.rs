//! The units in a design file's first element.

use super::elements::Element;
use crate::text::{self, TextEncoding};

pub const ELEMENT_LEN: usize = 1536;
const SUBS_PER_MASTER_AT: usize = 1112;
const UORS_PER_SUB_AT: usize = 1116;
const MASTER_NAME_AT: usize = 1120;
const SUB_NAME_AT: usize = 1122;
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
        let name = |at: usize| {
            encoding.decode(text::until_nul(&element.bytes[at..at + 2])).trim().to_owned()
        };
        Self {
            master_name: name(MASTER_NAME_AT),
            sub_name: name(SUB_NAME_AT),
            subs_per_master: element.long(SUBS_PER_MASTER_AT),
            uors_per_sub: element.long(UORS_PER_SUB_AT),
            global_origin: [0, 8, 16].map(|at| element.double(GLOBAL_ORIGIN_AT + at)),
        }
    }

    /// UORs in a master unit.
    pub fn uors_per_master(&self) -> f64 {
        f64::from(self.subs_per_master) * f64::from(self.uors_per_sub)
    }
}
