//! The markers of a JPEG, and the bytes between them.

use crate::codec::jpeg::marker;
use crate::error::{Error, Result, ensure, error};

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
        let len = marker::find(self.rest).unwrap_or(self.rest.len());
        let (data, rest) = self.rest.split_at(len);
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
