//! Writing GeoTIFF: a page for each image, Group 4 if bi-level and Deflate otherwise.

use std::io::{BufWriter, Seek, Write};

use flate2::write::ZlibEncoder;
use ingr::fax::Group4Encoder;
use ingr::intergraph::DataType;
use ingr::{Band, File, Meaning, NewFile, Orientation, SampleType, Sink};
use tiff::encoder::{
    DirectoryEncoder, Rational, TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard,
};
use tiff::tags::Tag;

use crate::args::ConvertArgs;
use crate::geotiff;
use crate::picture::Picture;
use crate::report::Result;

const STRIP_BYTES: usize = 1 << 20;
/// Leaves room under 4 GiB for the tags.
const MOST_CLASSIC_BYTES: u64 = 4_200_000_000;
const PAGE_NUMBER: u16 = 297;

#[derive(Debug)]
struct NeedsBigTiff;

impl std::fmt::Display for NeedsBigTiff {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("too large for classic TIFF")
    }
}

impl std::error::Error for NeedsBigTiff {}

pub fn write(
    file: &File,
    pictures: &[Picture],
    output: &NewFile,
    args: &ConvertArgs,
) -> Result<()> {
    let pages = Pages { file, pictures, epsg: args.epsg };
    let raw_bytes: u64 =
        pictures.iter().map(|picture| picture.row_bytes() as u64 * u64::from(picture.size.1)).sum();
    let classic = match args.bigtiff || raw_bytes > MOST_CLASSIC_BYTES {
        true => Err(NeedsBigTiff.into()),
        false => pages.write::<TiffKindStandard>(output.as_file(), MOST_CLASSIC_BYTES),
    };
    match classic {
        // Also when compression makes the data larger, as Group 4 does with noise.
        Err(failure) if failure.is::<NeedsBigTiff>() => {
            pages.write::<TiffKindBig>(output.as_file(), u64::MAX)?
        }
        written => written?,
    }
    Ok(output.commit()?)
}

struct Pages<'a> {
    file: &'a File,
    pictures: &'a [Picture<'a>],
    epsg: Option<u16>,
}

/// One page while its data is being written.
struct Page<'a, W: Write + Seek, K: TiffKind> {
    directory: DirectoryEncoder<'a, W, K>,
    most_bytes: u64,
    /// Offset and length.
    strips: Vec<(u64, u64)>,
}

impl Pages<'_> {
    fn write<K: TiffKind>(&self, mut file: &std::fs::File, most_bytes: u64) -> Result<()> {
        file.set_len(0)?;
        file.rewind()?;
        let mut buffered = BufWriter::with_capacity(1 << 18, file);
        let mut encoder = TiffEncoder::<_, K>::new_generic(&mut buffered)?;
        for (number, picture) in self.pictures.iter().enumerate() {
            let mut page =
                Page { directory: encoder.image_directory()?, most_bytes, strips: Vec::new() };
            let rows = if self.can_copy(picture)? {
                page.copy_group4(picture)?
            } else {
                page.encode(picture)?
            };
            page.describe_data(picture, rows)?;
            page.describe_colors(picture)?;
            page.describe_place(picture, self.epsg)?;
            if self.pictures.len() > 1 {
                page.directory.write_tag(Tag::NewSubfileType, 2u32)?;
                page.shorts(
                    Tag::Unknown(PAGE_NUMBER),
                    &[number as u16, self.pictures.len() as u16],
                )?;
            }
            page.directory.finish()?;
        }
        Ok(buffered.flush()?)
    }

    /// Whether the image's own stream is what the page needs, and is flawless.
    fn can_copy(&self, picture: &Picture) -> Result<bool> {
        let (image, view) = (picture.image(), picture.image().stored());
        let is_group4 =
            image.intergraph().is_some_and(|details| details.data_type() == DataType::GROUP4);
        let is_as_stored = picture.is_whole()
            && image.orientation() == Orientation::UPRIGHT
            && view.tile_size().is_none();
        // An early end of the data is only a warning here, but an error for TIFF readers.
        Ok(is_group4
            && is_as_stored
            && view.verify(None)?.is_empty()
            && self.file.warnings().is_empty())
    }
}

/// TIFF wants one sample type for all bands; a float that holds them all does if they differ.
fn common_type(bands: &[Band]) -> SampleType {
    match bands[0].sample {
        first if bands.iter().all(|band| band.sample == first) => first,
        _ if bands.iter().any(|band| band.sample == SampleType::U32) => SampleType::F64,
        _ => SampleType::F32,
    }
}

fn to_common_type(mut pixels: &[u8], bands: &[Band], common: SampleType) -> Vec<u8> {
    let mut out = Vec::new();
    for band in bands.iter().cycle() {
        let value = match (pixels.split_off(..band.sample.size()), band.sample) {
            (Some(&[byte]), _) => byte.into(),
            (Some(&[a, b]), _) => u16::from_ne_bytes([a, b]).into(),
            (Some(&[a, b, c, d]), SampleType::F32) => f32::from_ne_bytes([a, b, c, d]).into(),
            (Some(&[a, b, c, d]), _) => f64::from(u32::from_ne_bytes([a, b, c, d])),
            _ => break,
        };
        match common {
            SampleType::F32 => out.extend((value as f32).to_ne_bytes()),
            _ => out.extend(value.to_ne_bytes()),
        }
    }
    out
}

fn compress(picture: &Picture, mut pixels: Vec<u8>) -> Result<Vec<u8>> {
    let (bands, mut out) = (picture.bands(), Vec::new());
    if picture.is_bilevel() {
        let mut encoder = Group4Encoder::new(picture.size.0)?;
        pixels
            .chunks(picture.row_bytes())
            .try_for_each(|line| encoder.encode_line(line, &mut out))?;
        encoder.end(&mut out);
        reverse_bits(&mut out);
        return Ok(out);
    }
    if bands[0].meaning == Meaning::Cyan {
        pixels.iter_mut().for_each(|ink| *ink = 255 - *ink);
    }
    if bands.iter().any(|band| band.sample != common_type(&bands)) {
        pixels = to_common_type(&pixels, &bands, common_type(&bands));
    }
    let mut encoder = ZlibEncoder::new(out, flate2::Compression::new(3));
    encoder.write_all(&pixels)?;
    Ok(encoder.finish()?)
}

/// Intergraph fills bytes from the low bit. TIFF can say so, but not all its readers listen.
fn reverse_bits(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
}

impl<W: Write + Seek, K: TiffKind> Page<'_, W, K> {
    fn append(&mut self, bytes: &[u8]) -> Result<u64> {
        let offset = self.directory.write_data(bytes)?;
        if offset + bytes.len() as u64 > self.most_bytes {
            Err(NeedsBigTiff.into())
        } else {
            Ok(offset)
        }
    }

    fn shorts(&mut self, tag: Tag, values: &[u16]) -> Result<()> {
        Ok(self.directory.write_tag(tag, values)?)
    }

    /// Returns the rows in a strip.
    fn copy_group4(&mut self, picture: &Picture) -> Result<u32> {
        let (view, mut piece) = (picture.image().stored(), vec![0; STRIP_BYTES]);
        let len = view.compressed_len(0)?;
        for offset in (0..len).step_by(STRIP_BYTES) {
            let piece = &mut piece[..(len - offset).min(STRIP_BYTES as u64) as usize];
            view.read_compressed(0, offset, piece)?;
            reverse_bits(piece);
            let start = self.append(piece)?;
            self.strips.extend((offset == 0).then_some((start, len)));
        }
        Ok(picture.size.1)
    }

    /// Returns the rows in a strip.
    fn encode(&mut self, picture: &Picture) -> Result<u32> {
        let mut rows = 0;
        for strip in picture.strips(STRIP_BYTES) {
            let bytes = compress(picture, picture.read(strip)?)?;
            let start = self.append(&bytes)?;
            self.strips.push((start, bytes.len() as u64));
            rows = rows.max(strip.height);
        }
        Ok(rows)
    }

    fn describe_data(&mut self, picture: &Picture, rows: u32) -> Result<()> {
        // Values that do not fit in their tags must start on a word.
        if self.strips.last().is_some_and(|(start, len)| (start + len) % 2 == 1) {
            self.append(&[0])?;
        }
        let (count, sample) = (picture.bands().len(), common_type(&picture.bands()));
        let format = match sample {
            SampleType::I16 | SampleType::I32 => 2,
            SampleType::F32 | SampleType::F64 => 3,
            SampleType::ComplexF32 | SampleType::ComplexF64 => 6,
            _ => 1,
        };
        self.directory.write_tag(Tag::ImageWidth, picture.size.0)?;
        self.directory.write_tag(Tag::ImageLength, picture.size.1)?;
        self.directory.write_tag(Tag::RowsPerStrip, rows)?;
        self.shorts(Tag::Compression, &[if picture.is_bilevel() { 4 } else { 8 }])?;
        self.shorts(Tag::PlanarConfiguration, &[1])?;
        self.shorts(Tag::SamplesPerPixel, &[count as u16])?;
        self.shorts(
            Tag::BitsPerSample,
            &vec![Band::new(sample, Meaning::Gray).bits as u16; count],
        )?;
        self.shorts(Tag::SampleFormat, &vec![format; count])?;
        let (offsets, lens): (Vec<u64>, Vec<u64>) = self.strips.iter().copied().unzip();
        for (tag, values) in [(Tag::StripOffsets, offsets), (Tag::StripByteCounts, lens)] {
            let values =
                values.into_iter().map(K::convert_offset).collect::<tiff::TiffResult<Vec<_>>>()?;
            self.directory.write_tag(tag, K::convert_slice(&values))?;
        }
        Ok(())
    }

    fn describe_colors(&mut self, picture: &Picture) -> Result<()> {
        let (bands, palette) = (picture.bands(), picture.palette());
        let (photometric, color_bands) = match (bands[0].meaning, palette) {
            (_, [[255, 255, 255], [0, 0, 0]]) if picture.is_bilevel() => (0, 1),
            (_, [[0, 0, 0], [255, 255, 255]]) if picture.is_bilevel() => (1, 1),
            (Meaning::Palette, _) => (3, 1),
            (Meaning::Red, _) => (2, 3),
            (Meaning::Cyan, _) => (5, 4),
            _ => (1, 1),
        };
        self.shorts(Tag::PhotometricInterpretation, &[photometric])?;
        if photometric == 3 {
            let level = |channel: usize, index: usize| {
                palette.get(index).map_or(0, |color| 257 * u16::from(color[channel]))
            };
            let map = (0..3).flat_map(|channel| {
                (0..1 << bands[0].bits).map(move |index| level(channel, index))
            });
            self.shorts(Tag::ColorMap, &map.collect::<Vec<_>>())?;
        }
        // The first matte is associated alpha: renderers multiply colours by it.
        let extra =
            |(index, band): (usize, &Band)| u16::from(index == 0 && band.meaning == Meaning::Alpha);
        let extras: Vec<u16> = bands[color_bands..].iter().enumerate().map(extra).collect();
        if extras.is_empty() { Ok(()) } else { self.shorts(Tag::ExtraSamples, &extras) }
    }

    fn describe_place(&mut self, picture: &Picture, epsg: Option<u16>) -> Result<()> {
        if let Some((across, down)) = picture.dpi {
            for (tag, dpi) in [(Tag::XResolution, across), (Tag::YResolution, down)] {
                self.directory.write_tag(
                    tag,
                    Rational { n: (dpi * 1000.0).round().max(1.0) as u32, d: 1000 },
                )?;
            }
            self.shorts(Tag::ResolutionUnit, &[2])?;
        }
        for (tag, values) in picture.geotransform.map(geotiff::placement_tags).unwrap_or_default() {
            self.directory.write_tag(Tag::from_u16_exhaustive(tag), &values[..])?;
        }
        epsg.map_or(Ok(()), |epsg| {
            self.shorts(
                Tag::from_u16_exhaustive(geotiff::KEY_DIRECTORY),
                &geotiff::key_directory(epsg),
            )
        })
    }
}
