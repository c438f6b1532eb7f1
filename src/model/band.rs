//! What a pixel is made of.

use super::geometry::Window;
use crate::codec::simd::accelerated;

/// The type of one sample. In memory, samples are in the machine's byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum SampleType {
    /// Bi-level: a byte of 0 or 1, or one bit if packed.
    Bit,
    U8,
    U16,
    I16,
    U32,
    I32,
    F32,
    F64,
    /// Real and imaginary `f32`.
    ComplexF32,
    /// Real and imaginary `f64`.
    ComplexF64,
}

/// Runs `$body` with `$number` as the Rust type of a sample, or of each part of a complex one.
macro_rules! with_number {
    ($sample:expr, $number:ident => $body:expr) => {
        with_number!($sample, $number => $body;
            Bit | U8: u8, U16: u16, I16: i16, U32: u32, I32: i32,
            F32 | ComplexF32: f32, F64 | ComplexF64: f64)
    };
    ($sample:expr, $number:ident => $body:expr; $($($name:ident)|+: $type:ty),+) => {
        match $sample {
            $($(SampleType::$name)|+ => {
                type $number = $type;
                $body
            })+
        }
    };
}

impl SampleType {
    /// Bytes in one sample.
    pub fn size(self) -> usize {
        self.parts() * with_number!(self, Number => size_of::<Number>())
    }

    /// A short lower-case name, such as `uint16`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bit => "bit",
            Self::U8 => "uint8",
            Self::U16 => "uint16",
            Self::I16 => "int16",
            Self::U32 => "uint32",
            Self::I32 => "int32",
            Self::F32 => "float32",
            Self::F64 => "float64",
            Self::ComplexF32 => "complex64",
            Self::ComplexF64 => "complex128",
        }
    }

    /// Numbers in one sample.
    pub(crate) fn parts(self) -> usize {
        if matches!(self, Self::ComplexF32 | Self::ComplexF64) { 2 } else { 1 }
    }

    /// A value as it compares with samples of this type, which may have fewer digits.
    pub(crate) fn as_stored(self, value: f64) -> f64 {
        if self == Self::F32 { f64::from(value as f32) } else { value }
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64 | Self::ComplexF32 | Self::ComplexF64)
    }

    /// Reads as many numbers as `numbers` holds.
    #[inline]
    #[allow(clippy::useless_conversion)]
    pub(crate) fn load(self, bytes: &[u8], numbers: &mut [f64]) {
        accelerated(
            #[inline(always)]
            || {
                with_number!(self, Number => {
                    let (samples, _) = bytes.as_chunks();
                    for (number, &sample) in numbers.iter_mut().zip(samples) {
                        *number = Number::from_ne_bytes(sample).into();
                    }
                })
            },
        )
    }

    /// Writes numbers, rounded and clamped to the type.
    #[inline]
    #[allow(clippy::unnecessary_cast)]
    pub(crate) fn store(self, numbers: &[f64], bytes: &mut [u8]) {
        let round =
            |number: f64| if self.is_float() { number } else { number + 0.5f64.copysign(number) };
        with_number!(self, Number => {
            let (samples, _) = bytes.as_chunks_mut();
            for (&number, sample) in numbers.iter().zip(samples) {
                *sample = (round(number) as Number).to_ne_bytes();
            }
        })
    }
}

/// What a band's values stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Meaning {
    /// Brightness, or a measurement such as height.
    Gray,
    /// An index into the image's palette.
    Palette,
    Red,
    Green,
    Blue,
    Alpha,
    /// As stored: in the four ink bands, 0 is full ink.
    Cyan,
    Magenta,
    Yellow,
    Black,
    /// Anything else, such as depth.
    Other,
}

impl Meaning {
    /// A short lower-case name, such as `red`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gray => "gray",
            Self::Palette => "palette",
            Self::Red => "red",
            Self::Green => "green",
            Self::Blue => "blue",
            Self::Alpha => "alpha",
            Self::Cyan => "cyan",
            Self::Magenta => "magenta",
            Self::Yellow => "yellow",
            Self::Black => "black",
            Self::Other => "other",
        }
    }
}

/// One band of an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Band {
    /// The type of its samples.
    pub sample: SampleType,
    /// How many low bits of a sample are in use.
    pub bits: u32,
    /// What its values stand for.
    pub meaning: Meaning,
}

impl Band {
    /// A band that uses all the bits of its samples.
    pub fn new(sample: SampleType, meaning: Meaning) -> Self {
        let bits = if sample == SampleType::Bit { 1 } else { 8 * sample.size() as u32 };
        Self { sample, bits, meaning }
    }

    /// The usual bands for a count: grey, grey and alpha, RGB, or RGB, alpha and others.
    pub fn usual(sample: SampleType, count: usize) -> Vec<Self> {
        use Meaning::*;
        let named: &[Meaning] = if count < 3 { &[Gray, Alpha] } else { &[Red, Green, Blue, Alpha] };
        (0..count)
            .map(|index| Self::new(sample, named.get(index).copied().unwrap_or(Other)))
            .collect()
    }

    /// Cyan, magenta, yellow and black, of 8 bits each.
    pub fn cmyk() -> Vec<Self> {
        use Meaning::*;
        [Cyan, Magenta, Yellow, Black].map(|ink| Self::new(SampleType::U8, ink)).to_vec()
    }
}

/// Red, green and blue.
pub type Color = [u8; 3];

/// The palette of a bi-level image that names none: white paper, black ink.
pub(crate) const PAPER_AND_INK: [Color; 2] = [[255; 3], [0; 3]];

/// In thousandths of a level, by the weights of ITU-R BT.601.
pub(crate) fn luminance([red, green, blue]: Color) -> u32 {
    299 * u32::from(red) + 587 * u32::from(green) + 114 * u32::from(blue)
}

/// How a pixel lies in a decoded line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    Bit,
    Bytes(usize),
}

impl Cell {
    pub fn of(bands: &[Band]) -> Self {
        match bands {
            [Band { sample: SampleType::Bit, .. }] => Self::Bit,
            _ => Self::Bytes(bands.iter().map(|band| band.sample.size()).sum()),
        }
    }

    pub fn line_bytes(self, width: usize) -> usize {
        match self {
            Self::Bit => width.div_ceil(8),
            Self::Bytes(size) => width * size,
        }
    }

    /// The bytes of a window's decoded lines.
    pub fn window_bytes(self, window: Window) -> u64 {
        self.line_bytes(window.width as usize) as u64 * u64::from(window.height)
    }

    /// The whole bytes in one pixel, which for bits is 0.
    pub fn whole_bytes(self) -> usize {
        match self {
            Self::Bit => 0,
            Self::Bytes(size) => size,
        }
    }
}

/// The numbers in one pixel.
pub(crate) fn numbers_per_pixel(bands: &[Band]) -> usize {
    bands.iter().map(|band| band.sample.parts()).sum()
}

/// The one type of all bands, if they share it.
fn shared_type(bands: &[Band]) -> Option<SampleType> {
    let first = bands[0].sample;
    bands.iter().all(|band| band.sample == first).then_some(first)
}

/// Reads a line of interleaved samples as numbers.
pub(crate) fn load_line(bands: &[Band], mut line: &[u8], mut numbers: &mut [f64]) {
    if let Some(sample) = shared_type(bands) {
        return sample.load(line, numbers);
    }
    for band in bands.iter().cycle() {
        let Some(parts) = numbers.split_off_mut(..band.sample.parts()) else { return };
        band.sample.load(line, parts);
        line = &line[band.sample.size()..];
    }
}

/// Writes numbers as a line of interleaved samples.
pub(crate) fn store_line(bands: &[Band], mut numbers: &[f64], mut line: &mut [u8]) {
    if let Some(sample) = shared_type(bands) {
        return sample.store(numbers, line);
    }
    for band in bands.iter().cycle() {
        let Some(parts) = numbers.split_off(..band.sample.parts()) else { return };
        band.sample.store(parts, line);
        line = &mut line[band.sample.size()..];
    }
}
