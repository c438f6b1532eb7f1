//! LZW, PackBits and Zstandard, as readers.

use std::io::{self, BufRead, Read};

use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

fn damaged(coding: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("the {coding} data is damaged"))
}

pub struct Zstandard<R: Read>(StreamingDecoder<R, FrameDecoder>);

impl<R: Read> Zstandard<R> {
    pub fn new(coded: R) -> io::Result<Self> {
        StreamingDecoder::new(coded).map(Self).map_err(|_| damaged("Zstandard"))
    }
}

impl<R: Read> Read for Zstandard<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out).map_err(|_| damaged("Zstandard"))?;
        let decoder = &self.0.decoder;
        let is_at_end = count == 0 && !out.is_empty();
        let stored = decoder.get_checksum_from_data();
        if is_at_end && stored.is_some() && stored != decoder.get_calculated_checksum() {
            return Err(damaged("Zstandard"));
        }
        Ok(count)
    }
}

pub struct Lzw<R> {
    coded: R,
    decoder: weezl::decode::Decoder,
}

impl<R: BufRead> Lzw<R> {
    pub fn new(mut coded: R) -> io::Result<Self> {
        // Before version 5 of TIFF, codes started at the low bit, as the clear code at the start shows.
        let decoder = match coded.fill_buf()? {
            [0, second, ..] if second & 1 == 1 => {
                weezl::decode::Decoder::new(weezl::BitOrder::Lsb, 8)
            }
            _ => weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8),
        };
        Ok(Self { coded, decoder })
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let step = self.decoder.decode_bytes(self.coded.fill_buf()?, out);
            self.coded.consume(step.consumed_in);
            match step.status {
                _ if step.consumed_out > 0 => return Ok(step.consumed_out),
                Ok(weezl::LzwStatus::Ok) => {}
                Ok(weezl::LzwStatus::NoProgress) if step.consumed_in > 0 => {}
                Ok(_) => return Ok(0),
                Err(_) => return Err(damaged("LZW")),
            }
        }
    }
}

pub struct PackBits<R> {
    coded: R,
    /// The bytes that the current run has still to give.
    left: usize,
    /// The byte of that run, unless it is of literal bytes.
    repeated: Option<u8>,
}

impl<R: Read> PackBits<R> {
    pub fn new(coded: R) -> Self {
        Self { coded, left: 0, repeated: None }
    }

    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.coded.read_exact(&mut byte)?;
        Ok(byte[0])
    }

    fn start_run(&mut self) -> io::Result<()> {
        const NO_OPERATION: usize = 128;
        match usize::from(self.byte()?) {
            code @ 0..NO_OPERATION => {
                self.repeated = None;
                self.left = code + 1;
            }
            NO_OPERATION => {}
            code => {
                self.repeated = Some(self.byte()?);
                self.left = 257 - code;
            }
        }
        Ok(())
    }
}

impl<R: Read> Read for PackBits<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            self.start_run()?;
        }
        let count = self.left.min(out.len());
        match self.repeated {
            Some(byte) => out[..count].fill(byte),
            None => self.coded.read_exact(&mut out[..count])?,
        }
        self.left -= count;
        Ok(count)
    }
}
