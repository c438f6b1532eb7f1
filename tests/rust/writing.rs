//! What the writer stores.

use std::sync::Arc;

use ingr::intergraph::{ColorTable, DataType, Overview, Packet, Tiling};
use ingr::*;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_type_comes_back_tiled_or_not_in_every_orientation(
        code in select([&LOSSLESS_TYPES[..], &[30, 31]].concat()), size in (1..140u32, 1..140u32),
        tile in select(&[0, 32, 96][..]), orientation in 0..8u8, as_tiles: bool, headers: bool, seed: u64,
    ) {
        let Sample { mut spec, picture } = sample(code, size, tile, seed);
        spec.orientation = Orientation::from_code(orientation).unwrap();
        if matches!(code, 1..=10 | 25 | 28 | 29) {
            spec.intergraph.line_headers = Some(headers);
        }
        let bytes = written("x", |writer| {
            if tile == 0 || !as_tiles {
                return add_image(writer, &spec, &picture);
            }
            writer.begin_image(&spec)?;
            (0..writer.tile_count()).rev().try_for_each(|tile| {
                let part = picture.crop(writer.tile_window(tile, Frame::Upright)?);
                writer.write_tile(tile, Frame::Upright, Pixels::new(&part.data))
            })
        });
        let file = open(&bytes.unwrap());
        let least_psnr = if matches!(code, 30 | 31) { 33.0 } else { f64::INFINITY };
        prop_assert!(psnr(&pixels(&file), &picture.data) >= least_psnr);
        prop_assert_eq!(file.warnings(), Vec::<String>::new());
        prop_assert_eq!(file.images()[0].orientation(), spec.orientation);
    }

    #[test]
    fn overviews_are_the_scaled_image(
        code in select(&[24, 9, 2, 27, 5][..]), tile in select(&[0, 32][..]),
        tiling in select(&[Tiling::Auto, Tiling::Untiled, Tiling::Size(32)][..]),
        resampling in select(&[Resampling::Nearest, Resampling::Average, Resampling::Ink][..]), seed in 0..8u64,
    ) {
        let Sample { mut spec, picture } = sample(code, (131, 77), tile, seed);
        spec.orientation = Orientation::from_code(seed as u8).unwrap();
        for factor in [4, 2] {
            let mut overview = Overview::reduced((131, 77), factor);
            overview.sampling = Some(resampling);
            overview.tiling = tiling;
            spec.intergraph.overviews.push(overview);
        }
        let file = open(&write("x", &spec, &picture).unwrap());
        prop_assert_eq!(file.images()[0].view(1, Frame::Upright).unwrap().size(), (66, 39));
        assert_overviews_are_true(&file.images()[0], 2);
    }
}

#[test]
fn type_9_has_line_headers_an_odd_number_of_runs_and_none_above_32767() {
    let picture = Picture::from_fn(70000, 1, |x, _| [u8::from(x >= 66000)]);
    let bytes = write("x.rle", &ImageSpec::new(70000, 1, SampleType::Bit, 1), &picture).unwrap();
    let runs = words(&[32767, 0, 32767, 0, 466, 4000, 0]);
    assert_eq!(bytes[offset::SCANNABLE], 1);
    assert_eq!(&bytes[header_len(&bytes)..], &line_with_header(LINE_MARKER, 1, 0, &runs)[..]);
}

#[test]
fn the_extension_chooses_type_and_tiling() {
    let cases = [
        ("cit", 24, 0),
        ("TG4", 24, 512),
        ("rle", 9, 0),
        ("crl", 10, 0),
        ("c29", 29, 0),
        ("t29", 29, 128),
        ("t27", 27, 128),
        ("cmp", 30, 128),
        ("cmp", 31, 128),
        ("cot", 2, 0),
        ("rgb", 28, 0),
    ];
    for (extension, code, tile) in cases {
        let Sample { mut spec, picture } = sample(code, (9, 9), 0, 1);
        spec.intergraph = Default::default();
        let bytes = write(&format!("x.{extension}"), &spec, &picture).unwrap();
        let file = open(&bytes);
        assert_eq!(file.images()[0].intergraph().unwrap().data_type(), DataType(code));
        assert_eq!(file.images()[0].stored().tile_size().unwrap_or(0), tile);
        assert_eq!(bytes[offset::SCANNABLE], u8::from(code == 9), "only type 9 has line headers");
    }
}

#[test]
fn solid_tiles_are_left_out_where_other_readers_take_them_rightly() {
    let cases: [(u16, &[u8], Option<u32>); 6] = [
        (24, &[0], Some(0)),
        (24, &[1], Some(0xFF)),
        (29, &[7], Some(7)),
        (27, &[9, 9, 9], Some(0x090909)),
        (27, &[9, 9, 8], None),
        (3, &[1, 1], None),
    ];
    for (code, pixel, color) in cases {
        let picture = Picture::from_fn(32, 32, |_, _| pixel);
        let bytes = write("x", &sample(code, (32, 32), 32, 0).spec, &picture).unwrap();
        let entry = header_len(&bytes) + DIRECTORY_HEAD_LEN;
        let is_left_out = long_at(&bytes, entry) == 0;
        let solid_color = if is_left_out { Some(long_at(&bytes, entry + 8)) } else { None };
        assert_eq!(solid_color, color);
        assert_eq!(try_pixels(&bytes).unwrap(), picture.data);
    }
}

#[test]
fn the_layout_is_what_microstation_wants() {
    let Sample { mut spec, picture } = sample(29, (300, 300), 0, 1);
    spec.palette = vec![[1, 2, 3]; 4];
    let alone = write("x", &spec, &picture).unwrap();
    spec.intergraph.overviews = [4, 2].map(|factor| Overview::reduced((300, 300), factor)).to_vec();
    let bytes = write("x", &spec, &picture).unwrap();
    let packet = long_at(&bytes, offset::PACKET_POINTER) as usize;
    let data_len = alone.len() - header_len(&alone);
    assert_eq!(bytes[offset::COLOR_TABLE_TYPE], 1);
    assert_eq!(&bytes[768..771], &[1, 2, 3][..]);
    assert_eq!(packet, 1536);
    assert_eq!([20, 36].map(|field| long_at(&bytes, packet + field)), [150, 75]);
    assert_eq!(long_at(&bytes, packet + 52) as usize, data_len + header_len(&bytes));
}

#[test]
fn a_copy_keeps_fields_packets_table_overviews_and_every_image() {
    let Sample { mut spec, picture } = sample(10, (70, 40), 32, 1);
    spec.fields = [("DESCRIPTION", "Flur 7 – Süd"), ("GAIN", "9"), ("VIEW_ORIGIN", "1 2 3.5")]
        .map(|(name, value)| (name.into(), value.into()))
        .to_vec();
    spec.orientation = Orientation::from_code(1).unwrap();
    spec.resolution = Some(Resolution::Microns(85));
    spec.palette = vec![[1, 2, 3], [4, 5, 6]];
    spec.intergraph.color_table = Some(ColorTable::EnvironV);
    spec.intergraph.packets = vec![Packet { application: 77, subtype: 3, data: vec![5; 3000] }];
    spec.intergraph.overviews = vec![Overview::reduced((70, 40), 2)];
    let Sample { spec: second_spec, picture: second } = sample(24, (33, 50), 0, 2);
    let original = written("x", |writer| {
        add_image(writer, &spec, &picture)?;
        add_image(writer, &second_spec, &second)
    });
    let original = original.unwrap();
    let file = open(&original);
    let image = &file.images()[0];
    assert!(spec.fields.iter().all(|given| image.fields().contains(given)));
    assert_eq!(image.palette(), &spec.palette[..]);
    assert_eq!(image.resolution(), spec.resolution);
    assert_eq!(image.intergraph().unwrap().packets().last(), spec.intergraph.packets.last());
    assert_eq!(whole(file.images()[1].upright()).unwrap(), second.data);
    let copy = written("y", |writer| {
        file.images().iter().try_for_each(|image| writer.copy_image(image, None))
    });
    assert!(copy.unwrap() == original);
}

#[test]
fn a_copy_of_a_vax_file_says_the_same_in_ieee() {
    let old = forge(2, (1, 1), &[7])
        .with(offset::VERSION, [1])
        .with(offset::ASPECT_RATIO, [0x20, 0xC1])
        .with(offset::DESCRIPTION, b"\x03old");
    let copy =
        open(&written("x", |writer| writer.copy_image(&open(&old).images()[0], None)).unwrap());
    let shown =
        ["VERSION", "ASPECT_RATIO", "DESCRIPTION"].map(|name| field(&copy.images()[0], name));
    assert_eq!(shown, ["3", "-2.5", "old"]);
}

#[test]
fn unsigned_and_wide_samples_come_back_as_such() {
    for (name, sample) in
        [("x.cot", SampleType::U16), ("x.cot", SampleType::U32), ("x.crl", SampleType::U16)]
    {
        let picture = Picture::random(1, 20, 10, sample.size());
        let file = open(&write(name, &ImageSpec::new(20, 10, sample, 1), &picture).unwrap());
        assert_eq!(file.images()[0].bands()[0].sample, sample);
        assert_eq!(pixels(&file), picture.data);
    }
}

#[test]
fn samples_are_converted_only_if_nothing_is_lost() {
    let spec = ImageSpec::new(1, 1, SampleType::F32, 1);
    let store =
        |name, value: f32| write(name, &spec, &Picture::from_fn(1, 1, |_, _| value.to_ne_bytes()));
    assert_eq!(try_pixels(&store("x.c29", 200.0).unwrap()).unwrap(), [200]);
    for (name, value) in
        [("x.c29", 256.0), ("x.c29", -1.0), ("x.c29", 0.5), ("x.cit", 2.0), ("x.cit", f32::NAN)]
    {
        assert_fails(
            store(name, value),
            ErrorKind::Usage,
            &[name, &format!("cannot hold the value {value}")],
        );
    }
}

#[test]
fn threads_and_the_size_of_the_pieces_given_change_no_byte() {
    for code in [24, 31] {
        let Sample { spec, picture } = sample(code, (200, 150), 32, 1);
        let sink = Arc::new(MemorySink::default());
        let mut options = WriteOptions::default();
        options.threads = 3;
        let mut writer = Writer::to_sink(sink.clone(), "x", &options);
        writer.begin_image(&spec).unwrap();
        for rows in picture.data.chunks(50 * 200 * picture.pixel_size) {
            writer.write_lines(50, Pixels::new(rows)).unwrap();
        }
        writer.finish().unwrap();
        assert!(sink.take() == write("x", &spec, &picture).unwrap());
    }
}
