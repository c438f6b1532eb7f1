//! An image's bands, and the records that hold them in each line.

use super::header::{Header, byte_place};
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
    pixel_size: usize,
}

impl Channels {
    /// Without the last `phantoms` auxiliary channels, which are counted and not stored.
    pub fn of(header: &Header, phantoms: usize) -> Self {
        let (mut channels, letters, mut bands) =
            (Self::default(), header.letters(), header.bands());
        bands.truncate(bands.len() - if letters.is_some() { header.aux_count() } else { phantoms });
        for mut band in bands {
            if letters.is_some() && band.bits == 32 {
                band.sample = SampleType::F32;
            }
            channels.records.push(Record { band, first_byte: channels.pixel_size });
            channels.add(band, "");
        }
        for (sample, names) in letters.iter().flat_map(|letters| letters.channels()) {
            // Each byte of the little-endian value is a record of its own, the last first.
            let (size, start) = (sample.size(), channels.pixel_size);
            let places = (0..names.len() * size)
                .rev()
                .map(|byte| start + byte / size * size + byte_place(size - 1 - byte % size, size));
            channels.records.extend(places.map(|first_byte| Record {
                band: Band::new(SampleType::U8, Meaning::Other),
                first_byte,
            }));
            names.iter().for_each(|name| channels.add(Band::new(sample, Meaning::Other), name));
        }
        channels
    }

    fn add(&mut self, band: Band, name: &'static str) {
        self.pixel_size += band.sample.size();
        self.bands.push(band);
        self.names.push(name);
    }
}
