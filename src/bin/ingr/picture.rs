//! The part of an image to convert, at the size and in the colours wanted, strip by strip.

use ingr::{
    Band, Color, Encoding, Frame, Georeferencing, Image, Meaning, ReadOptions, Region, Resampling,
    SampleType, Window,
};

use crate::args::convert::ConvertArgs;
use crate::report::{Meter, Result};

#[derive(Clone)]
pub struct Picture<'a> {
    image: &'a Image,
    window: Window,
    resampling: Option<Resampling>,
    /// If set, these channels of the image as shown, instead of its samples.
    shown: Option<&'static [usize]>,
    /// Whether 16-bit colours are to be divided by their alpha, which is the last band.
    straightens: bool,
    pub size: (u32, u32),
    pub place: Georeferencing,
    /// Counts the pixels that are read.
    pub meter: Option<&'a Meter>,
    /// Across and down.
    pub dpi: Option<(f64, f64)>,
}

impl<'a> Picture<'a> {
    pub fn new(image: &'a Image, mut place: Georeferencing, args: &ConvertArgs) -> Result<Self> {
        let (full, whole) = (image.upright().size(), image.upright().whole());
        let window = args.window.unwrap_or(whole);
        if window.x.saturating_add(window.width) > full.0
            || window.y.saturating_add(window.height) > full.1
        {
            return Err(format!(
                "the window {window} is not inside the {} x {} image",
                full.0, full.1
            )
            .into());
        }
        if window.width == 0 || window.height == 0 {
            return Err("the image has no pixels".into());
        }
        let longest = f64::from(window.width.max(window.height));
        let scale = args.max_size.map_or(1.0, |most| (f64::from(most.get()) / longest).min(1.0));
        let scaled = |side: u32| (f64::from(side) * scale).round().max(1.0) as u32;
        let size = (scaled(window.width), scaled(window.height));
        let steps = (
            f64::from(window.width) / f64::from(size.0),
            f64::from(window.height) / f64::from(size.1),
        );
        let (left, top) = (f64::from(window.x), f64::from(window.y));
        place.geotransform =
            place.geotransform.map(|whole| whole.part(left, top, steps.0, steps.1));
        for point in &mut place.control_points {
            (point.column, point.row) =
                ((point.column - left) / steps.0, (point.row - top) / steps.1);
        }
        let dpi = image.dpi().or(args.dpi.map(|dpi| (dpi.into(), dpi.into())));
        Ok(Self {
            image,
            window,
            resampling: args.resampling,
            shown: None,
            straightens: false,
            size,
            place,
            meter: None,
            dpi: dpi.map(|(across, down)| (across * scale, down * scale)),
        })
    }

    pub fn image(&self) -> &'a Image {
        self.image
    }

    pub fn with_straight_alpha(self) -> Self {
        Self { straightens: self.image.is_premultiplied(), ..self }
    }

    /// The same part at another size.
    pub fn resized(&self, size: (u32, u32)) -> Self {
        Self { size, meter: None, ..self.clone() }
    }

    pub fn scale(&self) -> f64 {
        f64::from(self.size.0) / f64::from(self.window.width)
    }

    pub fn area(&self) -> u64 {
        u64::from(self.size.0) * u64::from(self.size.1)
    }

    pub fn count(&self, pixels: u64) {
        self.meter.inspect(|meter| meter.advance(pixels));
    }

    /// Only the alpha of the picture as shown, if it has one.
    pub fn alpha(&self) -> Option<Self> {
        let has_alpha = self.image.bands().iter().any(|band| band.meaning == Meaning::Alpha);
        has_alpha.then(|| Self { shown: Some(&[3]), meter: None, ..self.clone() })
    }

    pub fn is_scaled(&self) -> bool {
        (self.window.width, self.window.height) != self.size
    }

    /// Whether it is all of the image, pixel for pixel.
    pub fn is_whole(&self) -> bool {
        self.size == self.image().upright().size() && self.shown.is_none()
    }

    /// Turns it into 8-bit colours as they are shown: grey if that will do and is `allowed`.
    pub fn shown(self, allow_gray: bool, allow_alpha: bool) -> Self {
        let has = |meaning| self.image().bands().iter().any(|band| band.meaning == meaning);
        let is_gray = !has(Meaning::Red)
            && !has(Meaning::Cyan)
            && self.image().palette().iter().all(|&[r, g, b]| r == g && g == b);
        let channels: &[usize] = match (is_gray && allow_gray, has(Meaning::Alpha) && allow_alpha) {
            (true, false) => &[0],
            (true, true) => &[0, 3],
            (false, false) => &[0, 1, 2],
            (false, true) => &[0, 1, 2, 3],
        };
        Self { shown: Some(channels), ..self }
    }

    /// Whether scaling would blend its palette's colours, were it allowed to.
    pub fn would_blend(&self) -> bool {
        self.is_scaled()
            && !self.palette().is_empty()
            && self.resampling.is_none_or(|how| how == Resampling::Average)
    }

    pub fn bands(&self) -> Vec<Band> {
        self.shown.map_or_else(
            || self.image().bands().to_vec(),
            |channels| Band::usual(SampleType::U8, channels.len()),
        )
    }

    pub fn palette(&self) -> &'a [Color] {
        if self.bands()[0].meaning == Meaning::Palette { self.image().palette() } else { &[] }
    }

    /// Whether writing it to RLA multiplies its colours by its alpha.
    pub fn has_straight_alpha(&self) -> bool {
        self.alpha().is_some() && !self.image.is_premultiplied()
    }

    pub fn is_bilevel(&self) -> bool {
        self.shown.is_none() && self.image().is_bilevel()
    }

    pub fn row_bytes(&self) -> usize {
        let width = self.size.0 as usize;
        if self.is_bilevel() {
            width.div_ceil(8)
        } else {
            width * self.bands().iter().map(|band| band.sample.size()).sum::<usize>()
        }
    }

    /// Whole rows, about `bytes` at a time.
    pub fn strips(&self, bytes: usize) -> impl Iterator<Item = Window> + use<> {
        let (width, height) = self.size;
        let rows = (bytes / self.row_bytes()).clamp(1, height as usize);
        (0..height)
            .step_by(rows)
            .map(move |y| Window::new(0, y, width, (height - y).min(rows as u32)))
    }

    /// Reads a window of the result: packed if bi-level, else interleaved.
    pub fn read(&self, window: Window) -> Result<Vec<u8>> {
        let (mut pixels, count) = (self.fetch(window)?, self.image.bands().len());
        for pixel in
            pixels.as_chunks_mut::<2>().0.chunks_exact_mut(count).take_while(|_| self.straightens)
        {
            let alpha = u32::from(u16::from_ne_bytes(pixel[count - 1]));
            for color in &mut pixel[..count - 1] {
                let straight =
                    (u32::from(u16::from_ne_bytes(*color)) * 65535 + alpha / 2).checked_div(alpha);
                *color = straight.map_or(*color, |level| (level.min(65535) as u16).to_ne_bytes());
            }
        }
        Ok(pixels)
    }

    fn fetch(&self, window: Window) -> Result<Vec<u8>> {
        let mut options = ReadOptions::from(match self.shown {
            Some(_) => Encoding::Rgba,
            None if self.is_bilevel() => Encoding::PackedBits,
            None => Encoding::Samples,
        });
        options.bands = self.shown;
        self.count(u64::from(window.width) * u64::from(window.height));
        let (view, Region { x, y, width, height }) = (self.image.upright(), self.window.into());
        if !self.is_scaled() {
            return Ok(view.read_to_vec(
                Window { x: x as u32 + window.x, y: y as u32 + window.y, ..window },
                &options,
            )?);
        }
        let (across, down) = (width / f64::from(self.size.0), height / f64::from(self.size.1));
        let own = Region::from(window);
        let region = Region {
            x: x + own.x * across,
            y: y + own.y * down,
            width: own.width * across,
            height: own.height * down,
        };
        let size = (window.width, window.height);
        let mut pixels = vec![0; view.buffer_len(size, &options)?];
        // Stored overviews may have been made by another rule, or with another ink.
        match self.resampling.or(self.is_bilevel().then_some(Resampling::Ink)) {
            Some(how) => view.read_scaled(region, size, how, &mut pixels, &options)?,
            None => {
                self.image.read_region(Frame::Upright, region, size, None, &mut pixels, &options)?
            }
        }
        Ok(pixels)
    }
}
