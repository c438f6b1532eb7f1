//! Where the guide puts each part of an Intergraph header, in bytes from its start.

pub const HEADER_TYPE: usize = 0;
pub const WORDS_TO_FOLLOW: usize = 2;
pub const DATA_TYPE: usize = 4;
pub const APPLICATION_TYPE: usize = 6;
pub const VIEW_ORIGIN: usize = 8;
pub const MATRIX: usize = 56;
pub const PIXELS_PER_LINE: usize = 184;
pub const LINE_COUNT: usize = 188;
pub const RESOLUTION: usize = 192;
pub const ORIENTATION: usize = 194;
pub const SCANNABLE: usize = 195;
pub const ROTATION: usize = 196;
pub const TYPE_MODIFIER: usize = 212;
pub const DESIGN_FILE: usize = 214;
pub const DATABASE_FILE: usize = 280;
pub const PARENT_FILE: usize = 346;
pub const DESCRIPTION: usize = 412;
pub const MINIMUM: usize = 492;
pub const MAXIMUM: usize = 500;
pub const VERSION: usize = 511;
pub const GAIN: usize = 512;
pub const ASPECT_RATIO: usize = 520;
pub const NEXT_IMAGE: usize = 528;
pub const COLOR_TABLE_TYPE: usize = 532;
pub const COLOR_COUNT: usize = 536;
pub const PACKET_POINTER: usize = 540;
pub const APPLICATION_DATA: usize = 768;
/// An IGDS table is stored over the application data.
pub const IGDS_TABLE: usize = 768;
pub const ENVIRON_V_TABLE: usize = 1024;
/// The fourth block, where forged files have their packets.
pub const PACKETS: usize = 1536;
