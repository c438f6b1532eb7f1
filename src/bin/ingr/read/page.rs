//! A picture in another's format, row by row.

use ingr::{Band, Color, Field, GeoTransform, Orientation, SampleType};

use crate::report::Result;

/// Fills in the next row: packed if it has single bits, else interleaved in the machine's order.
pub type Rows = Box<dyn FnMut(&mut [u8]) -> Result<()>>;

pub struct Page {
    /// As stored.
    pub size: (u32, u32),
    pub orientation: Orientation,
    pub bands: Vec<Band>,
    pub palette: Vec<Color>,
    /// Whether samples count from white.
    pub is_inverted: bool,
    pub is_premultiplied: bool,
    /// Along the stored rows, and across them.
    pub dpi: Option<(f64, f64)>,
    pub geotransform: Option<GeoTransform>,
    /// What it has and an Intergraph file cannot.
    pub extras: Vec<&'static str>,
    pub notes: Vec<Field>,
    pub rows: Rows,
}

pub struct Document {
    pub pages: Vec<Page>,
    /// Whether the file is as long as it should be.
    pub is_whole: bool,
}

pub const BLACK_THEN_WHITE: [Color; 2] = [[0; 3], [255; 3]];
pub const WHITE_THEN_BLACK: [Color; 2] = [[255; 3], [0; 3]];

impl Page {
    pub fn new(size: (u32, u32), bands: Vec<Band>, rows: Rows) -> Self {
        Self {
            size,
            orientation: Orientation::UPRIGHT,
            bands,
            palette: Vec::new(),
            is_inverted: false,
            is_premultiplied: false,
            dpi: None,
            geotransform: None,
            extras: Vec::new(),
            notes: Vec::new(),
            rows,
        }
    }

    pub fn row_bytes(&self) -> usize {
        match self.bands[0].sample {
            SampleType::Bit => (self.size.0 as usize).div_ceil(8),
            sample => self.size.0 as usize * self.bands.len() * sample.size(),
        }
    }
}

/// Shades from black, for samples of fewer than 8 bits.
pub fn gray_ramp(bits: usize) -> Vec<Color> {
    (0..1usize << bits).map(|level| [(level * 255 / ((1 << bits) - 1)) as u8; 3]).collect()
}

/// Gives samples of 2 or 4 bits a byte each.
pub fn unpack(row: &[u8], bits: usize, out: &mut [u8]) {
    for (x, out) in out.iter_mut().enumerate() {
        *out = row[x * bits / 8] >> (8 - bits - x * bits % 8) & ((1 << bits) - 1);
    }
}

/// Intergraph fills bytes from the low bit, and TIFF and PDF from the high one.
pub fn reverse_bits(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
}

/// Decodes Group 4 data, which must have all its lines, to packed rows.
pub fn decode_group4(mut coded: Vec<u8>, width: u32, rows: &mut [u8]) -> Result<()> {
    reverse_bits(&mut coded);
    let mut decoder = ingr::fax::Group4Decoder::new(&coded, width)?;
    rows.chunks_mut(width.div_ceil(8) as usize).try_for_each(|row| decoder.next_packed(row))?;
    if decoder.has_ended() { Err("the Group 4 data ends early".into()) } else { Ok(()) }
}

/// A buffer whose size a file has asked for.
pub fn room(bytes: u64, most: u64) -> Result<Vec<u8>> {
    let mut buffer = Vec::new();
    if bytes > most || buffer.try_reserve_exact(bytes as usize).is_err() {
        return Err(format!("{bytes} bytes would exceed the memory_bytes limit of {most}").into());
    }
    buffer.resize(bytes as usize, 0);
    Ok(buffer)
}

pub fn read_at(mut file: &std::fs::File, offset: u64, buffer: &mut [u8]) -> Result<()> {
    use std::io::{Read, Seek, SeekFrom};
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(buffer).map_err(|cause| match cause.kind() {
        std::io::ErrorKind::UnexpectedEof => format!("byte {offset}: the data ends early").into(),
        _ => cause.into(),
    })
}

pub fn ends_with(file: &std::fs::File, end: &[u8]) -> Result<bool> {
    let (mut last, start) =
        (vec![0; end.len()], file.metadata()?.len().saturating_sub(end.len() as u64));
    Ok(read_at(file, start, &mut last).is_ok() && last == end)
}
