//! Where each field of a header is, in bytes from its start, and the sizes that go with that.

pub const HEADER_TYPE: usize = 0;
pub const WORDS_TO_FOLLOW: usize = 2;
pub const DATA_TYPE_CODE: usize = 4;
pub const APPLICATION_TYPE: usize = 6;
pub const VIEW_ORIGIN: usize = 8;
pub const VIEW_EXTENT: usize = 32;
pub const MATRIX: usize = 56;
pub const PIXELS_PER_LINE: usize = 184;
pub const LINE_COUNT: usize = 188;
pub const DEVICE_RESOLUTION: usize = 192;
pub const ORIENTATION: usize = 194;
pub const SCANNABLE: usize = 195;
pub const ROTATION: usize = 196;
pub const SKEW: usize = 204;
pub const DATA_TYPE_MODIFIER: usize = 212;
pub const DESIGN_FILE: usize = 214;
pub const DATABASE_FILE: usize = 280;
pub const PARENT_FILE: usize = 346;
pub const DESCRIPTION: usize = 412;
pub const MINIMUM: usize = 492;
pub const MAXIMUM: usize = 500;
pub const VERSION: usize = 511;
pub const GAIN: usize = 512;
pub const OFFSET_THRESHOLD: usize = 513;
pub const VIEW_SCREEN_1: usize = 514;
pub const VIEW_SCREEN_2: usize = 515;
pub const VIEW_NUMBER: usize = 516;
pub const ASPECT_RATIO: usize = 520;
pub const NEXT_IMAGE: usize = 528;
pub const COLOR_TABLE_TYPE: usize = 532;
pub const COLOR_TABLE_ENTRIES: usize = 536;
pub const PACKET_OFFSET: usize = 540;
pub const PACKET_WORDS: usize = 544;
pub const APPLICATION_DATA: usize = 768;

pub const BLOCK: usize = 512;
/// Past the two blocks of fields: colour tables, an application's own blocks, and packets.
pub const THIRD_BLOCK: usize = 2 * BLOCK;
pub const LONGEST_HEADER: usize = 256 * BLOCK;

/// The size of each field that names a file.
pub const FILE_NAME_SIZE: usize = 66;
pub const DESCRIPTION_SIZE: usize = 80;
pub const APPLICATION_DATA_SIZE: usize = 256;
