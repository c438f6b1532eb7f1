//! A page's pixels: a part of an image, at the size and in the form that is wanted, strip by strip.

use std::rc::Rc;

use super::meter::Meter;
use crate::error::{Result, ensure};
use crate::image::{Image, View};
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, Color, Meaning, SampleType};
use crate::model::geometry::{Frame, Region, Window};
use crate::model::request::{Encoding, ReadOptions};
use crate::model::sampling::Resampling;

/// How much of a picture is read at a time, where no format has a say in that.
pub const STRIP_BYTES: usize = 4 << 20;

/// The channels of a picture as it is shown.
pub mod channel {
    pub const RED: usize = 0;
    pub const GREEN: usize = 1;
    pub const BLUE: usize = 2;
    pub const ALPHA: usize = 3;
}

/// What a picture's numbers mean.
#[derive(Clone, PartialEq)]
pub struct Form {
    pub bands: Vec<Band>,
    /// Empty unless the first band holds indices.
    pub palette: Vec<Color>,
    pub is_premultiplied: bool,
}

impl Form {
    pub fn of_bands(bands: Vec<Band>) -> Self {
        Self { bands, palette: Vec::new(), is_premultiplied: false }
    }

    pub fn cell(&self) -> Cell {
        Cell::of(&self.bands)
    }

    pub fn sample(&self) -> SampleType {
        self.bands[0].sample
    }

    pub fn is_bilevel(&self) -> bool {
        self.cell() == Cell::Bit
    }

    pub fn has(&self, meaning: Meaning) -> bool {
        self.bands.iter().any(|band| band.meaning == meaning)
    }

    /// The leading bands that make up the colour.
    pub fn color_count(&self) -> usize {
        let is_color = |band: &&Band| !matches!(band.meaning, Meaning::Alpha | Meaning::Other);
        self.bands.iter().take_while(is_color).count().max(1)
    }

    /// The band that follows the colours, if that is alpha.
    pub fn alpha_band(&self) -> Option<Band> {
        self.bands.get(self.color_count()).copied().filter(|band| band.meaning == Meaning::Alpha)
    }
}

/// Turns the pixels of a window into those of another form.
type Adjustment<'a> = Rc<dyn Fn(Vec<u8>, Window) -> Result<Vec<u8>> + 'a>;

/// Bi-level pixels are packed, and all others interleaved.
#[derive(Clone)]
pub struct Picture<'a> {
    view: View<'a>,
    level: usize,
    window: Window,
    pub size: (u32, u32),
    /// Without one, the image's usual method is used.
    pub resampling: Option<Resampling>,
    /// The value that scaling leaves out.
    pub nodata: Option<f64>,
    encoding: Encoding,
    /// The bands that are read, if not all.
    bands: Option<Vec<usize>>,
    adjustments: Vec<Adjustment<'a>>,
    pub form: Form,
}

impl<'a> Picture<'a> {
    /// All of an image, or of one of its overviews.
    pub fn of(image: &'a Image, level: usize) -> Result<Self> {
        let view = image.view(level, Frame::Upright)?;
        let is_indexed = image.bands()[0].meaning == Meaning::Palette;
        Ok(Self {
            view,
            level,
            window: view.whole(),
            size: view.size(),
            resampling: None,
            nodata: None,
            encoding: if image.is_bilevel() { Encoding::PackedBits } else { Encoding::Samples },
            bands: None,
            adjustments: Vec::new(),
            form: Form {
                bands: image.bands().to_vec(),
                palette: if is_indexed { image.palette().to_vec() } else { Vec::new() },
                is_premultiplied: image.is_premultiplied(),
            },
        })
    }

    pub fn cropped(self, window: Window) -> Result<Self> {
        let (width, height) = self.size;
        ensure!(
            window.check_inside(self.size).is_ok(),
            Usage,
            "the window {window} is not inside the {width} x {height} image"
        );
        Ok(Self { window, size: (window.width, window.height), ..self })
    }

    /// The same part at another size.
    pub fn resized(&self, size: (u32, u32)) -> Self {
        Self { size, ..self.clone() }
    }

    /// These channels of the picture as RGBA, in place of its samples.
    pub fn shown(self, channels: &[usize]) -> Self {
        let form = Form::of_bands(Band::usual(SampleType::U8, channels.len()));
        Self { encoding: Encoding::Rgba, bands: Some(channels.into()), form, ..self }
    }

    /// Only the first bands. It must not have been adjusted yet.
    pub fn with_first_bands(mut self, count: usize) -> Self {
        if count < self.form.bands.len() {
            self.form.bands.truncate(count);
            let bands = self.bands.get_or_insert_with(|| (0..count).collect());
            bands.truncate(count);
        }
        self
    }

    pub fn adjusted(
        mut self,
        form: Form,
        adjust: impl Fn(Vec<u8>, Window) -> Result<Vec<u8>> + 'a,
    ) -> Self {
        self.adjustments.push(Rc::new(adjust));
        Self { form, ..self }
    }

    pub fn image(&self) -> &'a Image {
        self.view.image()
    }

    /// The part of the image that it shows.
    pub fn window(&self) -> Window {
        self.window
    }

    pub fn whole(&self) -> Window {
        let (width, height) = self.size;
        Window::new(0, 0, width, height)
    }

    /// Its size over that of its part of the image.
    pub fn scale(&self) -> f64 {
        let (width, height) = self.size;
        f64::from(width.max(height)) / f64::from(self.window.width.max(self.window.height))
    }

    pub fn is_scaled(&self) -> bool {
        (self.window.width, self.window.height) != self.size
    }

    /// Whether it is the image, pixel for pixel and number for number.
    pub fn is_the_image(&self) -> bool {
        let is_all = self.level == 0 && self.size == self.view.size();
        is_all && self.bands.is_none() && self.adjustments.is_empty()
    }

    /// Whether its pixels are means of the image's.
    pub fn is_averaged(&self) -> bool {
        let usual = self.image().usual_resampling(self.encoding);
        self.is_scaled() && self.resampling.unwrap_or(usual) == Resampling::Average
    }

    /// Whether scaling would blend its palette's colours, were it allowed to.
    pub fn would_blend(&self) -> bool {
        let may_average = self.resampling.is_none_or(|how| how == Resampling::Average);
        self.is_scaled() && !self.form.palette.is_empty() && may_average
    }

    pub fn row_bytes(&self) -> usize {
        let (width, _) = self.size;
        self.form.cell().line_bytes(width as usize)
    }

    /// A window in pieces of whole rows, of about `bytes` each.
    pub fn strips(&self, window: Window, bytes: usize) -> impl Iterator<Item = Window> + use<> {
        let rows = (bytes / self.form.cell().line_bytes(window.width as usize)).max(1);
        let strip =
            move |y: u32| Window { y, height: (window.rows().end - y).min(rows as u32), ..window };
        window.rows().step_by(rows).map(strip)
    }

    pub fn read(&self, window: Window, meter: &Meter) -> Result<Vec<u8>> {
        let pixels = meter.during(window.area(), |progress| {
            let bands = self.bands.as_deref();
            let options =
                ReadOptions { bands, nodata: self.nodata, progress, ..self.encoding.into() };
            self.fetch(window, &options)
        })?;
        let adjusted =
            self.adjustments.iter().try_fold(pixels, |pixels, adjust| adjust(pixels, window));
        self.image().context.named(adjusted)
    }

    fn fetch(&self, window: Window, options: &ReadOptions) -> Result<Vec<u8>> {
        if !self.is_scaled() {
            let moved =
                Window { x: self.window.x + window.x, y: self.window.y + window.y, ..window };
            return self.view.read_to_vec(moved, options);
        }
        let unscaled_size = (self.window.width, self.window.height);
        let mut region = Region::behind(window, self.size, unscaled_size);
        region.x += f64::from(self.window.x);
        region.y += f64::from(self.window.y);
        let size = (window.width, window.height);
        let len = self.view.buffer_len(size, options)?;
        let mut pixels = self.image().context.named(zeroed(len))?;
        let resampling = match self.resampling {
            // Bits are not taken from stored overviews, which may have been made by another rule, or
            // with another ink.
            None if self.encoding == Encoding::PackedBits => Some(Resampling::Ink),
            asked => asked,
        };
        match resampling {
            Some(how) => self.view.read_scaled(region, size, how, &mut pixels, options)?,
            None => self.image().read_region(
                Frame::Upright,
                region,
                size,
                None,
                &mut pixels,
                options,
            )?,
        }
        Ok(pixels)
    }
}
