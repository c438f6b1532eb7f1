//! The changes to an existing header, and its bytes with them.

use crate::error::{Result, ensure};
use crate::format::ingr::parts::bytes::{set_u16, u16_at};
use crate::format::ingr::parts::compose::{Extras, application_blocks, compose, first_used};
use crate::format::ingr::parts::header::Header;
use crate::format::ingr::parts::offsets::{self, THIRD_BLOCK};
use crate::format::ingr::parts::options::ReadChoices;
use crate::format::ingr::parts::packets::{Packet, StoredPacket};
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

pub struct HeaderBytes {
    pub raw: Vec<u8>,
    /// To be given if these bytes are stored.
    pub warning: Option<String>,
}

/// Whether a new colour table that ends at `table_end` needs bytes of the header that a packet or
/// an application's blocks use. A packet just beyond the header counts if the header has to grow.
fn table_displaces(
    table_end: usize,
    header_len: usize,
    packets: &[StoredPacket],
    blocks: &[u8],
) -> bool {
    let header_grows = table_end > header_len;
    let packet_starts = packets.iter().map(|packet| packet.range().start);
    let mut starts = packet_starts.chain(first_used(blocks));
    starts.any(|start| start < table_end || (header_grows && start >= header_len))
}

impl HeaderEdit {
    /// Overrules what would harm the image, and returns a warning for each.
    pub fn enforce_rules(&mut self, details: &Details) -> Vec<String> {
        let old = details.header();
        // An old table, or an option, may be what tells the size of a sample; then it still does.
        if self.header.maximum == old.maximum
            && self.table.is_none()
            && self.header.application_data == old.application_data
        {
            return Vec::new();
        }
        rules::enforce(&mut self.header, &details.coding)
    }

    /// The bytes that replace `old`.
    pub fn to_bytes(
        &self,
        old: &[u8],
        details: &Details,
        choices: &ReadChoices,
    ) -> Result<HeaderBytes> {
        self.check_spares_packets(details)?;
        let table = self.table.as_ref();
        let table_end = table.map_or(0, |table| table.range().end);
        let blocks = application_blocks(old, &details.packets);
        let packets: Vec<Packet> = details.packets().cloned().collect();
        let must_move = table_displaces(table_end, old.len(), &details.packets, &blocks);
        let extras = must_move.then_some(Extras { application_blocks: &blocks, packets: &packets });
        let mut raw = old.to_vec();
        let warning = compose(&mut raw, &self.header, table, extras, details.dialect)?;
        if raw[old.len()..].iter().all(|&byte| byte == 0) && table_end <= old.len() {
            // A header of one block stays so while block two has nothing to say.
            raw.truncate(old.len());
            set_u16(&mut raw, offsets::WORDS_TO_FOLLOW, u16_at(old, offsets::WORDS_TO_FOLLOW));
        }
        self.check_reads_back(&raw, details, choices)?;
        Ok(HeaderBytes { raw, warning })
    }

    /// Refuses new application data where the file has a packet.
    fn check_spares_packets(&self, details: &Details) -> Result<()> {
        let covers_packet = details.packets.iter().any(|packet| {
            packet.range().start < THIRD_BLOCK && packet.range().end > offsets::APPLICATION_DATA
        });
        ensure!(
            !covers_packet || self.header.application_data == details.header().application_data,
            Unsupported,
            "a packet lies in the place of APPLICATION_DATA; copy the file first"
        );
        Ok(())
    }

    /// Version 2 does not say how it stores numbers and strings, so a change can mislead a reader.
    fn check_reads_back(&self, raw: &[u8], details: &Details, choices: &ReadChoices) -> Result<()> {
        let known = details.dialect;
        let detected = dialect::detect(raw, known.extremes, choices).dialect;
        let meant = Header::parse(raw, known);
        let read = Header::parse(raw, detected);
        let texts_survive = read.texts() == self.header.texts().map(until_nul);
        // The format of the header's numbers is also that of float samples.
        let numbers_survive =
            detected.vax == known.vax || (read == meant && !known.extremes.is_float());
        ensure!(
            texts_survive && numbers_survive,
            Unsupported,
            "this header of version {} would be misread after the change; copy the file first",
            meant.version
        );
        Ok(())
    }
}
