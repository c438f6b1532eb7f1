//! The changes to an existing header, and its bytes with them.

use crate::error::{Result, ensure};
use crate::format::ingr::parts::compose::{Extras, application_blocks, compose, first_used};
use crate::format::ingr::parts::header::Header;
use crate::format::ingr::parts::offsets::{self as at, THIRD_BLOCK};
use crate::format::ingr::parts::options::ReadChoices;
use crate::format::ingr::parts::packets::Packet;
use crate::format::ingr::parts::palette::Table;
use crate::format::ingr::parts::rules;
use crate::format::ingr::read::details::Details;
use crate::format::ingr::read::dialect;
use crate::text::until_nul;

#[derive(Clone)]
pub struct HeaderEdit {
    pub header: Header,
    /// A new colour table, which `header` announces.
    pub table: Option<Table>,
}

impl HeaderEdit {
    /// Overrules what would harm the image, and returns a warning for each.
    pub fn enforce_rules(&mut self, details: &Details) -> Vec<String> {
        let (old, maximum) = (details.header(), self.header.maximum);
        // An old table, or an option, may be what tells the size of a sample; then it still does.
        if maximum == old.maximum
            && self.table.is_none()
            && self.header.application_data == old.application_data
        {
            return Vec::new();
        }
        rules::enforce(&mut self.header, &details.coding)
    }

    /// The bytes that take the place of `old`, and a warning if there is one.
    pub fn to_bytes(
        &self,
        old: &[u8],
        details: &Details,
        choices: &ReadChoices,
    ) -> Result<(Vec<u8>, Option<String>)> {
        let (mut raw, table) = (old.to_vec(), self.table.as_ref());
        let table_end = table.map_or(0, |table| table.range().end);
        let blocks = application_blocks(old, &details.packets);
        let packets: Vec<Packet> = details.packets().cloned().collect();
        let starts = details.packets.iter().map(|found| found.range().start);
        let is_in_the_way =
            |start: usize| start < table_end || start >= old.len() && table_end > old.len();
        let must_move = starts.clone().chain(first_used(&blocks)).any(is_in_the_way);
        let covers_packet = details.packets.iter().any(|found| {
            found.range().start < THIRD_BLOCK && found.range().end > at::APPLICATION_DATA
        });
        ensure!(
            !covers_packet || self.header.application_data == details.header().application_data,
            Unsupported,
            "a packet lies in the place of APPLICATION_DATA; copy the file first"
        );
        let extras = must_move.then_some(Extras { application_blocks: &blocks, packets: &packets });
        let warning = compose(&mut raw, &self.header, table, extras, details.dialect)?;
        if raw[old.len()..].iter().all(|&byte| byte == 0) && table_end <= old.len() {
            // A header of one block stays so while block two has nothing to say.
            raw.truncate(old.len());
            raw[at::WORDS_TO_FOLLOW..][..2].copy_from_slice(&old[at::WORDS_TO_FOLLOW..][..2]);
        }
        self.check_reads_back(&raw, details, choices).map(|()| (raw, warning))
    }

    /// Version 2 does not say how it stores numbers and strings, so a change can mislead a reader.
    fn check_reads_back(&self, raw: &[u8], details: &Details, choices: &ReadChoices) -> Result<()> {
        let (known, (found, _)) =
            (details.dialect, dialect::detect(raw, details.dialect.extremes, choices));
        let (meant, read) = (Header::parse(raw, known), Header::parse(raw, found));
        ensure!(
            read.texts() == self.header.texts().map(until_nul)
                && (found.vax == known.vax || read == meant && !known.extremes.is_float()),
            Unsupported,
            "this header of version {} would be misread after the change; copy the file first",
            meant.version
        );
        Ok(())
    }
}
