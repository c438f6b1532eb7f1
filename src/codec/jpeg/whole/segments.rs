//! The markers of a JPEG, and the bytes between them.

use crate::error::{Error, Result, ensure, error};

/// The byte after 0xFF.
pub mod marker {
    pub const FIRST_FRAME: u8 = 0xC0;
    pub const HUFFMAN_TABLES: u8 = 0xC4;
    pub const LAST_FRAME: u8 = 0xCF;
    pub const FIRST_RESTART: u8 = 0xD0;
    pub const LAST_RESTART: u8 = 0xD7;
    pub const START_OF_IMAGE: u8 = 0xD8;
    pub const END_OF_IMAGE: u8 = 0xD9;
    pub const SCAN: u8 = 0xDA;
    pub const QUANTIZATION_TABLES: u8 = 0xDB;
    pub const LINE_COUNT: u8 = 0xDC;
    pub const RESTART_INTERVAL: u8 = 0xDD;
    pub const FIRST_APPLICATION: u8 = 0xE0;
    pub const JFIF: u8 = 0xE0;
    pub const ADOBE: u8 = 0xEE;
    pub const LAST_APPLICATION: u8 = 0xEF;
    pub const COMMENT: u8 = 0xFE;
}

pub fn ends_early() -> Error {
    error!(Malformed, "the JPEG data ends early")
}

/// Whether these bytes are only what encoders pad with.
pub fn is_fill(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, 0 | 0xFF))
}

pub struct Segments<'a> {
    rest: &'a [u8],
}

impl<'a> Segments<'a> {
    pub fn new(jpeg: &'a [u8]) -> Result<Self> {
        match jpeg {
            [0xFF, marker::START_OF_IMAGE, rest @ ..] => Ok(Self { rest }),
            _ => Err(error!(Malformed, "the JPEG data has no start marker")),
        }
    }

    pub fn unread_len(&self) -> usize {
        self.rest.len()
    }

    /// All up to the next marker, or to the end.
    pub fn coded_data(&mut self) -> &'a [u8] {
        let marker_at = self.rest.windows(2).position(|pair| pair[0] == 0xFF && pair[1] != 0);
        let (data, rest) = self.rest.split_at(marker_at.unwrap_or(self.rest.len()));
        self.rest = rest;
        data
    }

    /// Gives `None` at the end of the data.
    pub fn next_marker(&mut self) -> Result<Option<u8>> {
        ensure!(is_fill(self.coded_data()), Malformed, "the JPEG data has stray bytes");
        let fill = self.rest.iter().take_while(|&&byte| byte == 0xFF).count();
        self.rest = &self.rest[fill..];
        Ok(self.rest.split_off_first().copied())
    }

    /// The bytes that belong to the last marker.
    pub fn body(&mut self) -> Result<&'a [u8]> {
        let len = u16::from_be_bytes(*self.rest.first_chunk().ok_or_else(ends_early)?);
        let segment = self.rest.split_off(..usize::from(len)).ok_or_else(ends_early)?;
        segment.get(2..).ok_or_else(|| error!(Malformed, "a JPEG segment has no length"))
    }
}
