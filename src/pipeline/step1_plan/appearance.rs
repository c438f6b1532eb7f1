//! What a read's resampling and encoding mean for this kind of image.

use super::read::Read;
use crate::error::Result;
use crate::memory::collect;
use crate::model::band::{Cell, luminance};
use crate::model::request::Encoding;
use crate::model::sampling::Resampling;
use crate::pipeline::scale_bits::BitBlend;
use crate::pipeline::scale_samples::SampleBlend;
use crate::pipeline::step3_scale::Blend;
use crate::pipeline::step4_color::Look;

pub fn blend(read: &Read, resampling: Resampling) -> Result<Blend> {
    if read.description.cell() == Cell::Bit {
        bit_blend(read, resampling).map(Blend::Bits)
    } else if read.description.is_indexed() {
        index_blend(read, resampling).map(Blend::Samples)
    } else {
        Ok(Blend::Samples(value_blend(read, resampling)))
    }
}

/// The average of bits is a shade if it is to be shown, and otherwise must be a bit again.
fn bit_blend(read: &Read, resampling: Resampling) -> Result<BitBlend> {
    let dark = read.description.dark_value();
    Ok(match resampling {
        Resampling::Nearest => BitBlend::Pick,
        Resampling::Average if read.is_for_display() => BitBlend::Share { dark },
        Resampling::Average => BitBlend::Most { dark },
        Resampling::Ink => BitBlend::Any { ink: read.findings.ink()? },
    })
}

/// Palette indices have no mean. Their colours do, so for display they are coloured before scaling.
fn index_blend(read: &Read, resampling: Resampling) -> Result<SampleBlend> {
    Ok(match resampling {
        Resampling::Average if read.is_for_display() => SampleBlend::Mean,
        Resampling::Nearest | Resampling::Average => SampleBlend::Pick,
        Resampling::Ink => {
            let brightness = read.description.palette.iter().copied().map(luminance);
            SampleBlend::Darkest(collect(brightness)?)
        }
    })
}

fn value_blend(read: &Read, resampling: Resampling) -> SampleBlend {
    let nodata = read.options.nodata.or(read.decoded.context.settings.nodata);
    match (resampling, nodata) {
        (Resampling::Nearest, _) => SampleBlend::Pick,
        (Resampling::Average, None) => SampleBlend::Mean,
        (Resampling::Average, Some(nodata)) => SampleBlend::OfData { nodata, is_mean: true },
        (Resampling::Ink, None) => SampleBlend::Least,
        (Resampling::Ink, Some(nodata)) => SampleBlend::OfData { nodata, is_mean: false },
    }
}

/// How samples become colours once `blend` has scaled them; nothing if they stay samples.
pub fn look(read: &Read, blend: Option<&Blend>) -> Result<Option<Look>> {
    match read.options.encoding {
        Encoding::Samples | Encoding::PackedBits => Ok(None),
        Encoding::Gray => Ok(Some(Look::Gray { dark: read.description.dark_value() })),
        Encoding::Rgba => rgba_look(read, blend).map(Some),
    }
}

fn rgba_look(read: &Read, blend: Option<&Blend>) -> Result<Look> {
    let description = read.description;
    let palette = &description.palette;
    if matches!(blend, Some(Blend::Bits(BitBlend::Share { .. }))) {
        return Ok(Look::between(palette[0], palette[1]));
    }
    if description.is_indexed() {
        return Ok(Look::Palette(palette.clone()));
    }
    let range = if description.measured { Some(read.findings.value_range()?) } else { None };
    Ok(Look::Bands { range, is_premultiplied: description.is_premultiplied })
}
