//! Reading an output back: what it says of itself, and whether it has its source's pixels.

use std::path::Path;

use ingr::{Band, Color, Encoding, File, Format, GeoTransform, Image, SampleType};

use crate::job::Target;
use crate::picture::Picture;
use crate::read::page::{Document, Page};
use crate::record::Record;
use crate::report::Result;
use crate::source::Source;
use crate::{read, write};

const STRIP_BYTES: usize = 4 << 20;
/// JPEG loses detail, but keeps the means of squares of this side.
const JPEG_SQUARE: usize = 16;
/// If those differ by more than the first on average, or one by the second, it is another picture.
const JPEG_SLACK: (f64, f64) = (12.0, 32.0);

pub enum Written {
    Foreign(Document),
    Native(File),
}

impl Written {
    pub fn open(path: &Path, source: &Source) -> Result<Self> {
        let mut options = ingr::OpenOptions::default();
        options.limits = source.job.args.reading.options().limits;
        let open = match source.job.target {
            _ if !path.is_file() => return Err("it is not a regular file".into()),
            Target::Native(_) => return Ok(Self::Native(File::open_with(path, &options)?)),
            Target::Tiff => read::tiff::open,
            Target::Png => read::png::open,
            Target::Pdf => read::pdf::open,
        };
        Ok(Self::Foreign(open(std::fs::File::open(path)?, &options.limits)?))
    }

    pub fn record(&self) -> Option<Record> {
        match self {
            Self::Foreign(document) => Record::from_notes(&document.pages[0].notes),
            Self::Native(file) => {
                file.images()[0].intergraph()?.packets().find_map(Record::from_packet)
            }
        }
    }

    /// Whether it has not been cut short.
    pub fn is_whole(&self) -> bool {
        match self {
            Self::Foreign(document) => document.is_whole,
            Self::Native(file) => {
                let is_sound = |image: &Image| {
                    image.stored().verify(None).is_ok_and(|damage| damage.is_empty())
                };
                file.defects().is_empty() && file.images().iter().all(is_sound)
            }
        }
    }

    pub fn geotransform(&self) -> Option<GeoTransform> {
        match self {
            Self::Foreign(document) => document.pages[0].geotransform,
            Self::Native(file) => file.images()[0].upright().geotransform(),
        }
    }

    /// Says how it differs from its source, if it does.
    pub fn compare(self, source: &Source) -> Result<()> {
        let (pictures, target) = (source.pictures()?, source.job.target);
        let expected: Vec<Picture> = match target {
            Target::Tiff => pictures,
            Target::Png => pictures.iter().map(write::png::suited).collect(),
            Target::Pdf => pictures.iter().flat_map(write::pdf::layers).collect(),
            Target::Native(format) => {
                pictures.iter().map(|own| write::native::suited(own, format, source.job)).collect()
            }
        };
        let count = match &self {
            Self::Foreign(document) => document.pages.len(),
            Self::Native(file) => file.images().len(),
        };
        if count != expected.len() {
            return Err(format!("it has {count} images, and not {}", expected.len()).into());
        }
        match self {
            Self::Foreign(document) => document
                .pages
                .into_iter()
                .zip(&expected)
                .try_for_each(|(page, picture)| compare_page(page, picture, target)),
            Self::Native(file) => file
                .images()
                .iter()
                .zip(&expected)
                .try_for_each(|(image, picture)| compare_image(image, picture, file.format())),
        }
    }
}

fn compare_frame(size: (u32, u32), palette: &[Color], picture: &Picture) -> Result<()> {
    if size != picture.size {
        return Err(format!("it is {} x {} pixels", size.0, size.1).into());
    }
    let is_same = palette.iter().zip(picture.palette()).all(|(found, wanted)| found == wanted);
    if is_same { Ok(()) } else { Err("its colours differ".into()) }
}

fn compare_page(mut page: Page, picture: &Picture, target: Target) -> Result<()> {
    compare_frame(page.size, &page.palette, picture)?;
    let samples = write::tiff::samples_of(picture);
    let pitch = if target == Target::Tiff {
        samples.row_bytes(picture.size.0).1
    } else {
        picture.row_bytes()
    };
    if page.row_bytes() != pitch || page.orientation != ingr::Orientation::UPRIGHT {
        return Err("it has other bands, or lies another way".into());
    }
    let mut found = vec![0; pitch];
    for strip in picture.strips(STRIP_BYTES) {
        let pixels = if target == Target::Tiff {
            samples.convert(picture.read(strip)?)?
        } else {
            picture.read(strip)?
        };
        for (y, wanted) in (strip.y..).zip(pixels.chunks(pitch)) {
            (page.rows)(&mut found)?;
            if picture.is_bilevel() {
                found[pitch - 1] &= 0xFF << (8 * pitch - picture.size.0 as usize);
            }
            if found != wanted {
                return Err(format!("row {y} differs").into());
            }
        }
    }
    Ok(())
}

/// Every number of some rows.
fn numbers(mut rest: &[u8], is_packed: bool, bands: &[Band], width: u32) -> Vec<f64> {
    fn take<const N: usize, T: Into<f64>>(
        bytes: &mut &[u8],
        parse: fn([u8; N]) -> T,
    ) -> Option<f64> {
        Some(parse(bytes.split_off(..N)?.try_into().ok()?).into())
    }
    let width = width as usize;
    if is_packed {
        return rest
            .chunks(width.div_ceil(8))
            .flat_map(|row| (0..width).map(|x| f64::from(row[x / 8] >> (7 - x % 8) & 1)))
            .collect();
    }
    let number = |band: &Band| match band.sample {
        SampleType::U16 => take(&mut rest, u16::from_ne_bytes),
        SampleType::I16 => take(&mut rest, i16::from_ne_bytes),
        SampleType::U32 => take(&mut rest, u32::from_ne_bytes),
        SampleType::I32 => take(&mut rest, i32::from_ne_bytes),
        SampleType::F32 | SampleType::ComplexF32 => take(&mut rest, f32::from_ne_bytes),
        SampleType::F64 | SampleType::ComplexF64 => take(&mut rest, f64::from_ne_bytes),
        _ => take(&mut rest, u8::from_ne_bytes),
    };
    bands.iter().cycle().map_while(number).collect()
}

/// As writing RLA does.
fn premultiply(numbers: &mut [f64], bands: &[Band]) {
    let Some(matte) = bands.iter().position(|band| band.meaning == ingr::Meaning::Alpha) else {
        return;
    };
    let opaque = if bands[matte].sample == SampleType::F32 {
        1.0
    } else {
        f64::from(bands[matte].bits).exp2() - 1.0
    };
    let stored = |level: f64| {
        if bands[0].sample == SampleType::F32 { f64::from(level as f32) } else { level.round() }
    };
    for pixel in numbers.chunks_exact_mut(bands.len()) {
        let opacity = pixel[matte] / opaque;
        pixel[..matte].iter_mut().for_each(|color| *color = stored(*color * opacity));
    }
}

/// Whether rows differ no more than JPEG makes them.
fn is_close(found: &[f64], wanted: &[f64], width: usize, bands: usize) -> bool {
    let (pitch, mut total, mut worst) = (width * bands, 0.0, 0.0);
    for (found, wanted) in found.chunks(JPEG_SQUARE * pitch).zip(wanted.chunks(JPEG_SQUARE * pitch))
    {
        let mut squares = vec![0.0; width.div_ceil(JPEG_SQUARE) * bands];
        for (at, (found, wanted)) in found.iter().zip(wanted).enumerate() {
            squares[at % pitch / bands / JPEG_SQUARE * bands + at % bands] += found - wanted;
        }
        for square in squares.into_iter().map(f64::abs) {
            (total, worst) = (total + square, square.max(worst));
        }
    }
    total <= JPEG_SLACK.0 * found.len() as f64 && worst <= JPEG_SLACK.1 * JPEG_SQUARE.pow(2) as f64
}

/// The output may hold the same numbers in another type.
fn compare_image(image: &Image, picture: &Picture, format: Format) -> Result<()> {
    compare_frame(
        image.upright().size(),
        if format == Format::Rla { &[] } else { image.palette() },
        picture,
    )?;
    let is_jpeg = image.intergraph().is_some_and(|details| details.data_type().is_jpeg());
    let is_alike = image
        .bands()
        .iter()
        .map(|band| band.sample)
        .eq(picture.bands().iter().map(|band| band.sample));
    let encoding = if image.is_bilevel() { Encoding::PackedBits } else { Encoding::Samples };
    for strip in picture.strips(STRIP_BYTES / 16) {
        let (found, wanted) =
            (image.upright().read_to_vec(strip, &encoding.into())?, picture.read(strip)?);
        if is_alike && found == wanted {
            continue;
        }
        let found = numbers(&found, image.is_bilevel(), image.bands(), strip.width);
        let mut wanted = numbers(&wanted, picture.is_bilevel(), &picture.bands(), strip.width);
        if picture.has_straight_alpha() {
            premultiply(&mut wanted, image.bands());
        }
        let is_same = |(a, b): (&f64, &f64)| a == b || a.is_nan() && b.is_nan();
        let agrees = match is_jpeg {
            _ if found.len() != wanted.len() => false,
            true => is_close(&found, &wanted, strip.width as usize, image.bands().len()),
            false => found.iter().zip(&wanted).all(is_same),
        };
        if !agrees {
            return Err(format!("rows {} to {} differ", strip.y, strip.y + strip.height - 1).into());
        }
    }
    Ok(())
}
