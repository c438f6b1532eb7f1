//! The colour models that a TIFF may have and our images may not. Each becomes RGB.

use super::tags::Directory;
use crate::model::band::Color;

const YCBCR_COEFFICIENTS: u16 = 529;
const REFERENCE_BLACK_WHITE: u16 = 532;

#[derive(Clone)]
pub struct YCbCr {
    /// The shares of red, green and blue in luma.
    shares: [f64; 3],
    /// For each component, the codes of zero and of full scale.
    ranges: [f64; 6],
}

impl YCbCr {
    /// As in a JPEG file.
    pub const FULL_RANGE: Self =
        Self { shares: [0.299, 0.587, 0.114], ranges: [0.0, 255.0, 128.0, 255.0, 128.0, 255.0] };

    pub fn of(tags: &Directory) -> Self {
        let shares = <[f64; 3]>::try_from(tags.reals(YCBCR_COEFFICIENTS)).ok();
        let ranges = <[f64; 6]>::try_from(tags.reals(REFERENCE_BLACK_WHITE)).ok();
        let are_positive = |shares: &[f64; 3]| shares.iter().all(|&share| share > 0.0);
        // Some writers give chroma the range of RGB, with its zero at 0. Such a tag is ignored.
        let is_credible =
            |ranges: &[f64; 6]| ranges.chunks(2).all(|pair| pair[0] < pair[1]) && ranges[2] > 0.0;
        Self {
            shares: shares.filter(are_positive).unwrap_or(Self::FULL_RANGE.shares),
            ranges: ranges.filter(is_credible).unwrap_or(Self::FULL_RANGE.ranges),
        }
    }

    fn to_rgb(&self, codes: Color) -> Color {
        let component = |index: usize, full_scale: f64| {
            let zero = self.ranges[2 * index];
            let full = self.ranges[2 * index + 1];
            (f64::from(codes[index]) - zero) * full_scale / (full - zero)
        };
        let [red_share, green_share, blue_share] = self.shares;
        let luma = component(0, 255.0);
        let blue = luma + component(1, 127.0) * (2.0 - 2.0 * blue_share);
        let red = luma + component(2, 127.0) * (2.0 - 2.0 * red_share);
        let green = (luma - blue_share * blue - red_share * red) / green_share;
        [red, green, blue].map(|level| level.round() as u8)
    }
}

/// From CIE L*a*b* under D50, which is Photoshop's, to sRGB from 0 to 1.
fn lab_to_rgb(lightness: f64, a: f64, b: f64) -> [f64; 3] {
    const WHITE: [f64; 3] = [0.96422, 1.0, 0.82521];
    const TO_LINEAR_RGB: [[f64; 3]; 3] = [
        [3.133856, -1.616867, -0.490615],
        [-0.978768, 1.916142, 0.033454],
        [0.071945, -0.228991, 1.405243],
    ];

    let middle = (lightness + 16.0) / 116.0;
    let expand = |value: f64| {
        if value > 6.0 / 29.0 { value.powi(3) } else { (value - 4.0 / 29.0) * 108.0 / 841.0 }
    };
    let relative = [middle + a / 500.0, middle, middle - b / 200.0].map(expand);
    TO_LINEAR_RGB.map(|row| {
        let light: f64 = (0..3).map(|axis| row[axis] * relative[axis] * WHITE[axis]).sum();
        if light <= 0.0031308 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
    })
}

/// How stored pixels become those of our lines.
#[derive(Clone)]
pub enum Recoloring {
    YCbCr(YCbCr),
    Lab8,
    Lab16,
    /// An index and further samples become a colour and those samples.
    Palette(Vec<Color>),
}

impl Recoloring {
    /// One pixel. Samples that are no colour pass as they are.
    pub fn apply(&self, stored: &[u8], out: &mut [u8]) {
        let color_len = if matches!(self, Self::Lab16) { 6 } else { 3 };
        let (color, rest) = out.split_at_mut(color_len);
        rest.copy_from_slice(&stored[stored.len() - rest.len()..]);
        match self {
            Self::YCbCr(model) => {
                color.copy_from_slice(&model.to_rgb([stored[0], stored[1], stored[2]]))
            }
            Self::Palette(palette) => {
                color.copy_from_slice(palette.get(usize::from(stored[0])).unwrap_or(&[0; 3]))
            }
            Self::Lab8 => {
                let signed = |index: usize| f64::from(stored[index].cast_signed());
                let levels = lab_to_rgb(f64::from(stored[0]) / 2.55, signed(1), signed(2));
                color.copy_from_slice(&levels.map(|level| (255.0 * level).round() as u8));
            }
            Self::Lab16 => {
                let word =
                    |index: usize| u16::from_ne_bytes([stored[2 * index], stored[2 * index + 1]]);
                let signed = |index: usize| f64::from(word(index).cast_signed()) / 256.0;
                let levels = lab_to_rgb(f64::from(word(0)) / 655.35, signed(1), signed(2));
                let words = levels.map(|level| ((65535.0 * level).round() as u16).to_ne_bytes());
                color.copy_from_slice(words.as_flattened());
            }
        }
    }
}
