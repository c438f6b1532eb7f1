//! Pixels in the plainest form, as the model that reads are compared with.

use ingr::Window;

/// A linear congruential generator with Knuth's constants. The fixtures were written from its
/// numbers, so they must never change.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (((self.0 >> 32) * u64::from(limit)) >> 32) as u32
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.below(256) as u8).collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub width: u32,
    pub height: u32,
    pub pixel_size: usize,
    pub data: Vec<u8>,
}

impl Picture {
    pub fn from_fn<P: AsRef<[u8]>>(
        width: u32,
        height: u32,
        mut pixel: impl FnMut(u32, u32) -> P,
    ) -> Self {
        let mut data = Vec::new();
        for y in 0..height {
            for x in 0..width {
                data.extend_from_slice(pixel(x, y).as_ref());
            }
        }
        let pixel_size = data.len() / (width * height) as usize;
        Self { width, height, pixel_size, data }
    }

    /// Noise, runs, repeats of the row above, and a blank corner large enough for a solid tile.
    pub fn random(seed: u64, width: u32, height: u32, pixel_size: usize) -> Self {
        let mut random = Random(seed);
        let mut data = Vec::new();
        let row_len = width as usize * pixel_size;
        while data.len() < row_len * height as usize {
            let kind = random.below(4);
            let len = 1 + random.below(40) as usize;
            match kind {
                0 => data.extend(random.bytes(len * pixel_size)),
                1 | 2 if data.len() >= row_len => {
                    for _ in 0..len * pixel_size {
                        let above = data[data.len() - row_len];
                        data.push(above);
                    }
                }
                _ => data.extend(random.bytes(pixel_size).repeat(len * len / 8 + 1)),
            }
        }
        data.truncate(row_len * height as usize);
        for line in data.chunks_mut(row_len).take(height as usize / 2) {
            line[..width as usize / 2 * pixel_size].fill(seed as u8);
        }
        Self { width, height, pixel_size, data }
    }

    pub fn bilevel(seed: u64, width: u32, height: u32) -> Self {
        let mut picture = Self::random(seed, width, height, 1);
        for byte in &mut picture.data {
            *byte &= 1;
        }
        picture
    }

    /// Waves that JPEG keeps well, and that differ across and down.
    pub fn smooth(width: u32, height: u32, bands: usize) -> Self {
        Self::from_fn(width, height, |x, y| {
            let wave =
                |band| (f64::from(x) / 17.0 + band as f64).sin() * (f64::from(y) / 7.0).cos();
            (0..bands).map(|band| (128.0 + 90.0 * wave(band)) as u8).collect::<Vec<_>>()
        })
    }

    pub fn pixel(&self, x: u32, y: u32) -> &[u8] {
        let start = (y * self.width + x) as usize * self.pixel_size;
        &self.data[start..start + self.pixel_size]
    }

    pub fn rows(&self) -> std::slice::Chunks<'_, u8> {
        self.data.chunks(self.width as usize * self.pixel_size)
    }

    pub fn crop(&self, window: Window) -> Self {
        Self::from_fn(window.width, window.height, |x, y| self.pixel(window.x + x, window.y + y))
    }

    pub fn paste(&mut self, window: Window, other: &Self) {
        for (y, row) in (window.y..).zip(other.rows()) {
            let start = (y * self.width + window.x) as usize * self.pixel_size;
            self.data[start..start + row.len()].copy_from_slice(row);
        }
    }

    pub fn fill(&mut self, window: Window, byte: u8) {
        let pixel = vec![byte; self.pixel_size];
        self.paste(window, &Self::from_fn(window.width, window.height, |_, _| &pixel));
    }

    /// Transposed if bit 2 is clear; then mirrored left-right for bit 0, and top-bottom for bit 1.
    pub fn upright_from(&self, orientation: u8) -> Self {
        let transposed = orientation & 4 == 0;
        let width = if transposed { self.height } else { self.width };
        let height = if transposed { self.width } else { self.height };
        Self::from_fn(width, height, |x, y| {
            let x = if orientation & 1 != 0 { width - 1 - x } else { x };
            let y = if orientation & 2 != 0 { height - 1 - y } else { y };
            if transposed { self.pixel(y, x) } else { self.pixel(x, y) }
        })
    }

    /// Eight pixels to a byte, the leftmost in the top bit. Each row starts a new byte.
    pub fn packed(&self) -> Vec<u8> {
        let pack =
            |eight: &[u8]| eight.iter().enumerate().map(|(i, bit)| bit << (7 - i)).sum::<u8>();
        self.rows().flat_map(|row| row.chunks(8).map(pack)).collect()
    }
}

/// The peak signal-to-noise ratio in decibels, which is infinite for equal pixels.
pub fn psnr(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    let squares: f64 = a.iter().zip(b).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    10.0 * (255.0 * 255.0 * a.len() as f64 / squares).log10()
}
