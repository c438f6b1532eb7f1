//! A JPEG that has a header of its own: sequential or progressive, with Huffman codes and 8 bits.
//!
//! JPEG has no checksum, so damage shows only as a breach of its rules. Every scan must therefore
//! fill its data exactly, and follow on from the scans before it.

mod blocks;
mod codes;
mod headers;
mod pixels;
mod scans;
mod segments;

use headers::{Frame, Scan, Tables};
use scans::Picture;
use segments::{Segments, ends_early};

use super::marker;
use crate::error::{Error, Result, ensure, error};
use crate::memory::{Budget, Buffer};

/// What the components stand for.
#[derive(Clone, Copy)]
pub enum Colors {
    /// What the JPEG's own header says.
    Declared,
    /// YCbCr, which becomes RGB.
    YCbCr,
    /// They are given out as they are.
    Unconverted,
}

/// What the file around a JPEG says of it. The JPEG may be wider and higher.
#[derive(Clone, Copy)]
pub struct Expected {
    pub width: usize,
    pub height: usize,
    pub components: usize,
    pub colors: Colors,
}

pub struct Whole {
    /// Rows of interleaved samples.
    pub pixels: Buffer,
    pub width: usize,
    pub height: usize,
    /// How many of the bytes given are the JPEG's.
    pub coded_len: usize,
}

impl Expected {
    fn check(&self, frame: &Frame) -> Result<()> {
        let Self { width, height, components, .. } = *self;
        ensure!(
            frame.width >= width && frame.height >= height && frame.components.len() == components,
            Malformed,
            "the JPEG data is {} x {} x {}, not {width} x {height} x {components}",
            frame.width,
            frame.height,
            frame.components.len()
        );
        Ok(())
    }

    /// Starts on the picture that a frame header describes, in a JPEG of `jpeg_len` bytes.
    fn start_picture(&self, frame: Frame, jpeg_len: usize, budget: &Budget) -> Result<Picture> {
        self.check(&frame)?;
        // Every block takes at least a bit, so a short file cannot ask for much memory.
        if frame.block_count() / 8 > jpeg_len {
            return Err(ends_early());
        }
        Picture::new(frame, budget)
    }

    pub fn decode_whole(&self, jpeg: &[u8], budget: &Budget) -> Result<Whole> {
        let mut segments = Segments::new(jpeg)?;
        let mut tables = Tables::default();
        let mut declared = Declared::default();
        let mut picture: Option<Picture> = None;
        let has_end_marker = loop {
            let Some(code) = segments.next_marker()? else { break false };
            match code {
                marker::END_OF_IMAGE => break true,
                // Some encoders put one after the last interval too.
                marker::FIRST_RESTART..=marker::LAST_RESTART => {}
                marker::HUFFMAN_TABLES => tables.read_huffman(segments.body()?)?,
                marker::QUANTIZATION_TABLES => tables.read_quantization(segments.body()?)?,
                marker::RESTART_INTERVAL => tables.read_restart_interval(segments.body()?)?,
                marker::FIRST_FRAME..=marker::LAST_FRAME => {
                    ensure!(picture.is_none(), Malformed, "the JPEG data has two frames");
                    let frame = Frame::read(code, segments.body()?)?;
                    picture = Some(self.start_picture(frame, jpeg.len(), budget)?);
                }
                marker::SCAN => {
                    let picture = picture.as_mut().ok_or_else(no_frame)?;
                    let scan = Scan::read(segments.body()?, &picture.frame, &tables)?;
                    picture.add_scan(&scan, &mut segments)?;
                }
                marker::FIRST_APPLICATION..=marker::LAST_APPLICATION
                | marker::COMMENT
                | marker::LINE_COUNT => declared.note(code, segments.body()?),
                _ => return Err(error!(Malformed, "an undefined JPEG marker, {code:#04X}")),
            }
        };
        let picture = picture.ok_or_else(no_frame)?;
        // Without the marker, scans may have been cut off, or the end overwritten with zeros.
        let is_whole = if has_end_marker {
            picture.has_all_components()
        } else {
            picture.is_exact() && !jpeg.ends_with(&[0])
        };
        if !is_whole {
            return Err(ends_early());
        }
        let is_ycc = match self.colors {
            Colors::Declared => declared.is_ycc(&picture.frame),
            Colors::YCbCr => true,
            Colors::Unconverted => false,
        };
        Ok(Whole {
            width: picture.frame.width,
            height: picture.frame.height,
            coded_len: jpeg.len() - segments.unread_len(),
            pixels: picture.into_pixels(is_ycc)?,
        })
    }
}

fn no_frame() -> Error {
    error!(Malformed, "the JPEG data has no frame")
}

/// Where Adobe's segment says how the colours were transformed: 0 for not at all.
const ADOBE_TRANSFORM_OFFSET: usize = 11;

/// What the application segments say of the colours.
#[derive(Default)]
struct Declared {
    is_jfif: bool,
    adobe_transform: Option<u8>,
}

impl Declared {
    fn note(&mut self, code: u8, body: &[u8]) {
        if code == marker::JFIF && body.starts_with(b"JFIF\0") {
            self.is_jfif = true;
        }
        if code == marker::ADOBE && body.starts_with(b"Adobe") {
            self.adobe_transform = body.get(ADOBE_TRANSFORM_OFFSET).copied();
        }
    }

    /// Whether the first three components are luma and chroma.
    ///
    /// JFIF always means that they are. Otherwise Adobe's segment says. With neither, three
    /// components are taken for YCbCr unless they are named R, G and B, and four for CMYK.
    fn is_ycc(&self, frame: &Frame) -> bool {
        let names = frame.components.iter().map(|component| component.name);
        match (frame.components.len(), self.adobe_transform) {
            (3, _) if self.is_jfif => true,
            (3 | 4, Some(transform)) => transform != 0,
            (3, None) => names.ne(*b"RGB"),
            _ => false,
        }
    }
}
