//! Bytes that no image accounts for. One flipped bit in a line count, or a link of 0, leaves a file
//! that decodes without a fault; only what is left over shows the loss.

use crate::codec::line_header::starts_with_marker;
use crate::io::read_up_to;
use crate::stored::context::Context;
use crate::stored::reader::Extent;

/// Writers pad to a word or two.
const LONGEST_PAD: u64 = 7;
/// Old systems store whole blocks, and leave anything in the rest of the last.
const BLOCK: u64 = 512;
/// More zeros than this are no gap, but more likely black pixels.
const LONGEST_GAP: u64 = 1 << 20;

/// Decides whether the bytes that follow an image's data are worth a warning.
///
/// The header of another image always is. Other bytes are too, unless edits may have left them or
/// they are fill: a short pad, a gap of zeros, or the rest of a disk block.
#[derive(Clone, Copy)]
pub struct UnusedData {
    /// Whether bytes are the start of a header of this format.
    pub is_header: fn(&[u8]) -> bool,
    /// Whether old tiles may lie here, which edits leave behind. Then only a header is warned of.
    pub is_expected: bool,
}

impl UnusedData {
    /// Warns unless the bytes are fill. `label` names the image or tile that they follow.
    pub fn examine(self, rest: &Extent, label: &str, context: &Context) {
        if rest.len() <= LONGEST_PAD {
            return;
        }
        // No pixel depends on these bytes, so failing to read them must not fail the caller.
        let Ok(mut bytes) = context.budget.buffer(rest.len().min(LONGEST_GAP)) else { return };
        let start = rest.range.start;
        let Ok(count) = read_up_to(&*rest.source, start, &mut bytes) else { return };
        let bytes = &bytes[..count];

        // A header may follow at once, or after a gap of zeros.
        let first_used = bytes.iter().position(|&byte| byte != 0);
        let likely_starts = [0, first_used.unwrap_or(0)];
        let header = likely_starts.into_iter().find(|&offset| (self.is_header)(&bytes[offset..]));
        if let Some(offset) = header {
            context.warn_of_unused(format_args!(
                "byte {}: another image starts here, but no link leads to it, so it is not read",
                start + offset as u64
            ));
            return;
        }

        let is_gap = first_used.is_none() && rest.len() <= LONGEST_GAP;
        let ends_block = rest.len() < BLOCK && rest.range.end.is_multiple_of(BLOCK);
        let is_fill = is_gap || (ends_block && !starts_with_marker(bytes));
        if !is_fill && !self.is_expected {
            context.warn_of_unused(format_args!(
                "{label}byte {start}: {} bytes belong to no image; the size in the header may be damaged",
                rest.len()
            ));
        }
    }
}
