//! Whether two pictures show the same, a strip at a time.

use super::adjust::invert_bits;
use super::meter::Meter;
use super::picture::{Form, Picture, STRIP_BYTES};
use super::sequential::gray_ramp;
use crate::codec::bits;
use crate::error::{Error, Result};
use crate::memory::zeroed;
use crate::model::band::{Band, Color, Meaning, SampleType, load_line, numbers_per_pixel};

/// JPEG loses detail, but keeps the means of squares of this side.
const SQUARE: usize = 16;
/// Two pictures are close if those means differ by at most this on average, in levels out of 255,
const MEAN_SLACK: f64 = 12.0;
/// and by at most this in any one square.
const WORST_SLACK: f64 = 32.0;

/// How like the source's pixels an output's must be.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    Equal,
    /// The mean of each square nearly matches.
    Close,
}

/// Our own formats may hold the same numbers in another sample type.
#[derive(Clone, Copy, PartialEq)]
pub enum SampleTypes {
    MustMatch,
    MayDiffer,
}

/// Why a comparison did not end well.
pub enum Mismatch {
    /// Words that can follow "it".
    Differs(String),
    /// The source cannot be read, or the system fails, which says nothing of the output.
    Failed(Error),
}

impl From<Error> for Mismatch {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Mismatch {
    /// The words of a difference. A failure is returned as the error.
    pub fn into_difference(self) -> Result<String> {
        match self {
            Self::Differs(words) => Ok(words),
            Self::Failed(error) => Err(error),
        }
    }

    /// An error in reading the output is a difference if the file is to blame.
    pub fn of_output(error: Error) -> Self {
        use crate::error::ErrorKind::*;
        match error.kind() {
            Malformed | Unsupported | NotRecognized => {
                Self::Differs(format!("cannot be read back ({error})"))
            }
            _ => Self::Failed(error),
        }
    }
}

/// Whether the two are bi-level, and the same colours have each other's values.
fn are_swapped(wanted: &Form, found: &Form) -> bool {
    wanted.is_bilevel() && found.is_bilevel() && wanted.palette.iter().rev().eq(&found.palette)
}

fn have_same_colors(wanted: &Form, found: &Form) -> bool {
    let is_ramp =
        |palette: &[Color]| palette.iter().zip(gray_ramp(8)).all(|(&color, gray)| color == gray);
    match (&wanted.palette[..], &found.palette[..]) {
        _ if are_swapped(wanted, found) => true,
        // Numbers that are all 0 or 1 become bits, which always have colours.
        ([], palette) => found.is_bilevel() || is_ramp(palette),
        (palette, []) => is_ramp(palette),
        (wanted, found) => {
            let is_black = |rest: &[Color]| rest.iter().all(|&color| color == [0; 3]);
            let shared = wanted.len().min(found.len());
            // Bits reach only two colours.
            wanted[..shared] == found[..shared] && (shared == 2 || is_black(&wanted[shared..]))
        }
    }
}

/// Indices count as grey here, since palettes are compared by themselves.
fn are_alike(wanted: &Band, found: &Band, sample_types: SampleTypes) -> bool {
    let meaning =
        |band: &Band| if band.meaning == Meaning::Palette { Meaning::Gray } else { band.meaning };
    meaning(wanted) == meaning(found)
        && wanted.sample.parts() == found.sample.parts()
        && (sample_types == SampleTypes::MayDiffer || wanted.sample == found.sample)
}

fn have_same_bands(wanted: &Form, found: &Form, sample_types: SampleTypes) -> bool {
    let mut pairs = wanted.bands.iter().zip(&found.bands);
    wanted.bands.len() == found.bands.len()
        && pairs.all(|(wanted, found)| are_alike(wanted, found, sample_types))
}

/// How a picture differs before any pixel is read, in words that can follow "it".
pub fn difference_of_form(
    wanted: &Picture,
    found: &Picture,
    sample_types: SampleTypes,
) -> Option<String> {
    let (width, height) = wanted.size;
    let (found_width, found_height) = found.size;
    if wanted.size != found.size {
        return Some(format!(
            "is {found_width} x {found_height} pixels, and not {width} x {height}"
        ));
    }
    if !have_same_bands(&wanted.form, &found.form, sample_types) {
        return Some("has other bands".into());
    }
    if wanted.form.is_premultiplied != found.form.is_premultiplied {
        return Some("has another kind of alpha".into());
    }
    if !have_same_colors(&wanted.form, &found.form) {
        return Some("has other colours".into());
    }
    None
}

/// Buffers that turn a row of any form into numbers.
struct Numbers<'a> {
    form: &'a Form,
    values: Vec<f64>,
    bits: Vec<u8>,
}

impl<'a> Numbers<'a> {
    fn new(picture: &'a Picture) -> Result<Self> {
        let width = picture.whole().width as usize;
        let values = zeroed(width * numbers_per_pixel(&picture.form.bands))?;
        Ok(Self { form: &picture.form, values, bits: zeroed(width)? })
    }

    fn load(&mut self, stored: &[u8]) -> &[f64] {
        let mut row = stored;
        if self.form.is_bilevel() {
            bits::expand(row, &mut self.bits);
            row = &self.bits;
        }
        load_line(&self.form.bands, row, &mut self.values);
        &self.values
    }
}

/// The differences so far, summed over squares.
struct Squares {
    numbers_per_pixel: usize,
    /// For each number of each square in a row of them.
    sums: Vec<f64>,
    /// The differences of all finished squares, without their signs.
    total: f64,
    /// The numbers that have been compared.
    count: f64,
    /// The largest value so far, for samples that do not end at 255.
    peak: f64,
}

impl Squares {
    fn new(picture: &Picture) -> Result<Self> {
        let numbers_per_pixel = numbers_per_pixel(&picture.form.bands);
        let squares_across = (picture.whole().width as usize).div_ceil(SQUARE);
        let sums = zeroed(squares_across * numbers_per_pixel)?;
        let peak = if picture.form.sample() == SampleType::U8 { 255.0 } else { 0.0 };
        Ok(Self { numbers_per_pixel, sums, total: 0.0, count: 0.0, peak })
    }

    fn add_row(&mut self, wanted: &[f64], found: &[f64]) {
        let per_pixel = self.numbers_per_pixel;
        for (index, (wanted, found)) in wanted.iter().zip(found).enumerate() {
            if wanted.is_finite() || found.is_finite() {
                let square = index / per_pixel / SQUARE;
                self.sums[square * per_pixel + index % per_pixel] += found - wanted;
                self.peak = self.peak.max(wanted.abs());
            }
        }
        self.count += wanted.len() as f64;
    }

    /// Ends a row of squares, and says whether the pictures are close so far.
    fn are_close(&mut self) -> bool {
        let level = self.peak / 255.0;
        let worst = WORST_SLACK * level * (SQUARE * SQUARE) as f64;
        let is_each_close = self.sums.iter().all(|sum| sum.abs() <= worst);
        self.total += self.sums.iter().map(|sum| sum.abs()).sum::<f64>();
        self.sums.fill(0.0);
        is_each_close && self.total <= MEAN_SLACK * level * self.count
    }
}

fn are_equal(wanted: &[f64], found: &[f64]) -> bool {
    wanted.iter().zip(found).all(|(one, other)| one == other || (one.is_nan() && other.is_nan()))
}

/// Counts the set bits of a bi-level picture.
pub fn count_ones(picture: &Picture) -> Result<u64> {
    let mut count = 0;
    for strip in picture.strips(picture.whole(), STRIP_BYTES) {
        let rows = picture.read(strip, &Meter::silent())?;
        count += rows.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>();
    }
    Ok(count)
}

/// Compares two pictures of like form.
pub fn compare(
    wanted: &Picture,
    found: &Picture,
    likeness: Likeness,
    meter: &Meter,
) -> Result<(), Mismatch> {
    let wanted_samples = wanted.form.bands.iter().map(|band| band.sample);
    let found_samples = found.form.bands.iter().map(|band| band.sample);
    let has_same_samples = wanted_samples.eq(found_samples);
    let (_, height) = wanted.size;
    let mut wanted_numbers = Numbers::new(wanted)?;
    let mut found_numbers = Numbers::new(found)?;
    let mut squares = Squares::new(wanted)?;
    let larger = if wanted.row_bytes() > found.row_bytes() { wanted } else { found };

    for strip in larger.strips(wanted.whole(), STRIP_BYTES) {
        let wanted_rows = wanted.read(strip, meter)?;
        let mut found_rows = found.read(strip, &Meter::silent()).map_err(Mismatch::of_output)?;
        if are_swapped(&wanted.form, &found.form) {
            invert_bits(&mut found_rows, strip.width as usize);
        }
        if likeness == Likeness::Equal && has_same_samples && wanted_rows == found_rows {
            continue;
        }
        let pairs =
            wanted_rows.chunks(wanted.row_bytes()).zip(found_rows.chunks(found.row_bytes()));
        for (y, (wanted_row, found_row)) in strip.rows().zip(pairs) {
            let wanted_row = wanted_numbers.load(wanted_row);
            let found_row = found_numbers.load(found_row);
            let agrees = match likeness {
                Likeness::Equal => are_equal(wanted_row, found_row),
                Likeness::Close => {
                    squares.add_row(wanted_row, found_row);
                    let ends_squares = (y as usize + 1).is_multiple_of(SQUARE) || y + 1 == height;
                    !ends_squares || squares.are_close()
                }
            };
            if !agrees {
                return Err(Mismatch::Differs(format!("has other pixels in row {y}")));
            }
        }
    }
    Ok(())
}
