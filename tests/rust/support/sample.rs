//! Images of each data type, and the files that our writer makes of them.

use ingr::intergraph::{DataType, Tiling};
use ingr::{Band, ImageSpec, Orientation, Pixels, SampleType};

use super::{Picture, write, written};

pub const LOSSLESS_TYPES: [u16; 17] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 24, 25, 27, 28, 29, 67, 69];

/// An image that is ready to be written.
pub struct Sample {
    pub spec: ImageSpec,
    pub picture: Picture,
}

/// A file, and the upright picture that it holds.
pub struct SampleFile {
    pub bytes: Vec<u8>,
    pub picture: Picture,
}

/// An image of the data type `code`, with a picture that suits it. A tile size of 0 means untiled.
pub fn sample(code: u16, (width, height): (u32, u32), tile_size: u32, seed: u64) -> Sample {
    let data_type = DataType(code);
    let sample_type = data_type.sample_type();
    let band_count = data_type.band_count();
    let mut spec = ImageSpec::new(width, height, sample_type, band_count);
    if band_count == 4 {
        spec.bands = Band::cmyk();
    }
    spec.intergraph.data_type = Some(data_type);
    spec.intergraph.tiling = if tile_size == 0 { Tiling::Untiled } else { Tiling::Size(tile_size) };

    let is_jpeg = matches!(code, 30 | 31);
    let picture = if is_jpeg {
        Picture::smooth(width, height, band_count)
    } else if sample_type == SampleType::Bit {
        Picture::bilevel(seed, width, height)
    } else {
        Picture::random(seed, width, height, band_count * sample_type.size())
    };
    Sample { spec, picture }
}

pub fn sample_file(code: u16, size: (u32, u32), tile_size: u32) -> SampleFile {
    let Sample { spec, picture } = sample(code, size, tile_size, code.into());
    let bytes = write("sample", &spec, &picture).unwrap();
    SampleFile { bytes, picture }
}

/// A file in the given orientation, whose stored lines are a sample's rows.
pub fn stored_in(
    orientation: u8,
    code: u16,
    size: (u32, u32),
    tile_size: u32,
    seed: u64,
) -> SampleFile {
    let Sample { mut spec, picture: stored } = sample(code, size, tile_size, seed);
    let upright = stored.upright_from(orientation);
    spec.width = upright.width;
    spec.height = upright.height;
    spec.orientation = Orientation::from_code(orientation).unwrap();
    let bytes = written("x", |writer| {
        writer.begin_image(&spec)?;
        writer.write_lines(stored.height, Pixels::new(&stored.data))
    });
    SampleFile { bytes: bytes.unwrap(), picture: upright }
}
