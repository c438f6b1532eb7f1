//! Which quantisation tables a new JPEG image gets.

use crate::codec::jpeg::Quantization;
use crate::format::ingr::parts::jpeg_packet;
use crate::format::ingr::parts::microstation;
use crate::format::ingr::parts::options::Tiling;
use crate::format::ingr::parts::packets::{JPEG, Packet};
use crate::format::ingr::read::details::Details;
use crate::format::spec::ImageSpec;

/// Whether a JPEG packet stores tables other than those of its factor.
fn has_own_tables(packet: &Packet) -> bool {
    let usual = Quantization::from_factor(jpeg_packet::factor(&packet.data));
    jpeg_packet::quantization(&packet.data).is_ok_and(|tables| tables != usual)
}

/// The packet that says how the image is quantised. By default it has MicroStation's tables, the
/// only ones that it shows rightly. But one of the spec's packets that has the factor wanted is
/// followed, since a source's data may be about to pass through.
pub fn packet(spec: &ImageSpec) -> Packet {
    let factor = spec.intergraph.jpeg_factor.unwrap_or(microstation::JPEG_FACTOR);
    let has_factor =
        |packet: &&Packet| packet.kind() == JPEG && jpeg_packet::factor(&packet.data) == factor;
    match spec.intergraph.packets.iter().find(has_factor) {
        Some(given) if has_own_tables(given) => given.clone(),
        None if factor == microstation::JPEG_FACTOR => {
            jpeg_packet::with_tables(factor, &microstation::jpeg_tables())
        }
        _ => jpeg_packet::with_factor(factor),
    }
}

/// The spec without the packets that were only there to let a source's data pass through.
pub fn for_encoding(spec: &ImageSpec) -> ImageSpec {
    let mut spec = spec.clone();
    spec.intergraph.packets.retain(|packet| packet.kind() != JPEG || has_own_tables(packet));
    spec
}

/// The spec with the JPEG source's tiles and tables, wherever it leaves them open.
pub fn following_source(spec: &ImageSpec, source: &Details) -> ImageSpec {
    let mut spec = spec.clone();
    let choices = &mut spec.intergraph;
    if choices.tiling == Tiling::Auto {
        choices.tiling = Tiling::nearest_to(source.store.grid());
    }
    choices.jpeg_factor = choices.jpeg_factor.or(source.jpeg_factor());
    choices.packets.extend(source.packets().filter(|packet| packet.kind() == JPEG).cloned());
    // For a source whose factor an option has given.
    choices.packets.push(jpeg_packet::with_factor(source.jpeg_factor));
    spec
}
