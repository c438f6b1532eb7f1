//! What an Intergraph header holds beyond its fields, and a header that has lost its pixels.

use super::fact::{ApplicationData, Fact};
use super::notes;
use crate::format::file::File;
use crate::format::ingr::header_alone;
use crate::format::ingr::parts::packets::Packet;
use crate::format::kind::Format;
use crate::format::options::OpenOptions;
use crate::format::spec::ImageSpec;
use crate::image::Image;
use crate::model::description::Field;
use crate::text::without_trailing_zeros;

/// The application and subtype of the packet that holds a conversion's record: "IN" and "GR".
const RECORD_APPLICATION: u16 = 0x4E49;
const RECORD_SUBTYPE: u16 = 0x5247;

pub fn is_record(packet: &Packet) -> bool {
    packet.application == RECORD_APPLICATION && packet.subtype == RECORD_SUBTYPE
}

pub fn record_packet(record: &[Field]) -> Packet {
    let mut data = notes::to_lines(record).into_bytes();
    data.resize(data.len().next_multiple_of(8), 0);
    Packet { application: RECORD_APPLICATION, subtype: RECORD_SUBTYPE, data }
}

pub fn record_in(image: &Image) -> Option<Vec<Field>> {
    let packet = image.intergraph()?.packets().find(|packet| is_record(packet))?;
    Some(notes::from_lines(str::from_utf8(&packet.data).ok()?))
}

/// Nothing if applications have stored nothing.
pub fn application_data(image: &Image) -> Option<Fact> {
    image.intergraph()?;
    let choices = ImageSpec::like(image, Format::Ingr).intergraph;
    let mut packets = choices.packets;
    packets.retain(|packet| !packet.is_structural() && !is_record(packet));
    for packet in &mut packets {
        packet.data.truncate(without_trailing_zeros(&packet.data).len());
    }
    // A new colour table may move the blocks, so the zeros before them do not count either.
    let blocks = without_trailing_zeros(&choices.application_blocks);
    let blocks: Vec<u8> = blocks.iter().copied().skip_while(|&byte| byte == 0).collect();
    if packets.is_empty() && blocks.is_empty() {
        return None;
    }
    Some(Fact::ApplicationData(ApplicationData { packets, blocks }))
}

/// A file that has this header and no pixels, if it is an Intergraph header.
pub fn open(raw: &[u8], reading: &OpenOptions) -> Option<File> {
    let quiet = OpenOptions { on_warning: None, ..reading.clone() };
    File::from_bytes(header_alone(raw)?, &quiet).ok()
}
