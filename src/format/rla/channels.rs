//! An image's bands, and the records that hold them in each line.

use super::header::{Header, byte_position};
use super::max::Channel;
use crate::model::band::{Band, Meaning, SampleType};

/// A record of a line: what it holds, and the first byte of a pixel that it fills.
pub struct Record {
    pub band: Band,
    pub first_byte: usize,
}

#[derive(Default)]
pub struct Channels {
    pub bands: Vec<Band>,
    /// Empty for a band that has none.
    pub names: Vec<&'static str>,
    pub records: Vec<Record>,
    /// Whether any band has 3ds Max's floats, which its header calls integers.
    pub has_max_floats: bool,
    pixel_size: usize,
}

impl Channels {
    /// The channels that a header describes, without the last `phantom_count` auxiliary ones,
    /// which are counted but not stored.
    pub fn of(header: &Header, phantom_count: usize) -> Self {
        let letters = header.letters();
        // In 3ds Max's dialect the letters say what follows the matte, whatever the count is.
        let left_out = if letters.is_some() { header.aux_count() } else { phantom_count };
        let mut bands = header.bands();
        bands.truncate(bands.len() - left_out);

        let mut channels = Self::default();
        for mut band in bands {
            if letters.is_some() && band.bits == 32 && band.sample != SampleType::F32 {
                band.sample = SampleType::F32;
                channels.has_max_floats = true;
            }
            channels.records.push(Record { band, first_byte: channels.pixel_size });
            channels.add(band, "");
        }
        if let Some(letters) = letters {
            for channel in letters.channels() {
                channels.add_max_channel(channel);
            }
        }
        channels
    }

    /// 3ds Max takes all bands of a channel as one little-endian value. Each byte of that is a
    /// record of its own, the last byte first.
    fn add_max_channel(&mut self, channel: &Channel) {
        let size = channel.sample.size();
        let one_byte = Band::new(SampleType::U8, Meaning::Other);
        for index in (0..channel.band_names.len()).rev() {
            let sample_start = self.pixel_size + index * size;
            for rank in 0..size {
                let first_byte = sample_start + byte_position(rank, size);
                self.records.push(Record { band: one_byte, first_byte });
            }
        }
        for name in channel.band_names {
            self.add(Band::new(channel.sample, Meaning::Other), name);
        }
    }

    fn add(&mut self, band: Band, name: &'static str) {
        self.pixel_size += band.sample.size();
        self.bands.push(band);
        self.names.push(name);
    }
}
