//! What the writer and the editor both keep in a header.

use ingr::intergraph::{ColorTable, Editor, Packet};
use ingr::*;

use crate::editing::edited;
use crate::support::*;

fn copy_with(bytes: &[u8], change: impl FnOnce(&mut ImageSpec)) -> Vec<u8> {
    let file = open(bytes);
    let mut spec = ImageSpec::like(&file.images()[0], Format::Ingr);
    change(&mut spec);
    written("x", |writer| {
        writer.begin_image(&spec)?;
        writer.copy_pixels(&file.images()[0], None)
    })
    .unwrap()
}

fn text(name: &str, value: &str) -> Vec<Field> {
    vec![(name.into(), value.into())]
}

#[test]
fn application_data_never_overwrites_an_igds_table() {
    let bytes = forge(2, (1, 1), &[0])
        .with(offset::COLOR_TABLE_TYPE, [1])
        .with(offset::IGDS_TABLE, [10, 20, 30]);
    let other_bytes = forge(2, (1, 1), &[0])
        .with(offset::APPLICATION_DATA, "junk")
        .with(offset::DESCRIPTION, "other");
    let other = open(&other_bytes);
    let other = other.images()[0].intergraph().unwrap().header();
    let sink = Faulty::new(&bytes, u64::MAX);
    let recorder = Recorder::default();
    let options = options(|options| options.on_warning = recorder.handler());
    let mut editor = Editor::from_sink(sink.clone(), "x", 0, &options).unwrap();
    editor.set_field("APPLICATION_DATA", "ffffff").unwrap();
    editor.set_header(other).unwrap();
    editor.commit().unwrap();
    assert_eq!(recorder.warnings().len(), 2);
    assert_mentions(&recorder.warnings(), "x: APPLICATION_DATA is not stored");
    for bytes in [
        sink.content.take(),
        copy_with(&bytes, |spec| spec.intergraph.header = Some(other.clone())),
    ] {
        let file = open(&bytes);
        assert_eq!(file.images()[0].palette()[0], [10, 20, 30]);
        assert_eq!(field(&file.images()[0], "DESCRIPTION"), "other");
    }
}

#[test]
fn no_edit_costs_type_10_its_sample_size() {
    let wide = forge(10, (1, 1), &words(&[300, 1]));
    let by_maximum = wide.clone().with(offset::MAXIMUM, words(&[300]));
    let by_table = wide
        .with(offset::COLOR_TABLE_TYPE, [2])
        .with(offset::COLOR_COUNT, [1])
        .with(offset::ENVIRON_V_TABLE, words(&[300, 0, 0, 0]));
    for bytes in [
        edited(&by_maximum, 0, |editor| editor.set_field("MAXIMUM", "0")).unwrap(),
        edited(&by_table, 0, |editor| editor.set_palette(&[], None)).unwrap(),
        copy_with(&by_maximum, |spec| spec.fields = text("MAXIMUM", "9")),
    ] {
        assert_eq!(try_pixels(&bytes).unwrap(), 300u16.to_ne_bytes());
    }
}

#[test]
fn an_edit_that_would_turn_vax_floats_into_ieee_is_refused() {
    let bytes = forge(5, (1, 1), &[0x20, 0xC1, 0, 0])
        .with(offset::VERSION, [2])
        .with(offset::MATRIX + 8 * 15, [0x80, 0x40]);
    let refused = edited(&bytes, 0, |editor| editor.set_field("MATRIX", &"0 ".repeat(16)));
    assert_fails(refused, ErrorKind::Unsupported, &["would be misread"]);
}

#[test]
fn an_applications_blocks_survive_a_copy_and_a_new_table() {
    let blocks: Vec<u8> = (0..700).map(|index| 1 + (index % 250) as u8).collect();
    let bytes =
        forge_blocks(20, 2, (1, 1), &[7]).with(offset::APPLICATION_TYPE, [4]).with(1536, &blocks);
    let packets = vec![Packet { application: 9, subtype: 9, data: vec![1; 8] }];
    let copy = copy_with(&bytes, |spec| spec.intergraph.packets = packets.clone());
    assert_eq!(&copy[1536..2236], &blocks[..]);
    assert_eq!(long_at(&copy, offset::PACKET_POINTER), 10240);
    assert!(copy_with(&copy, |_| {}) == copy);

    let colors = vec![[1, 2, 3]; 256];
    let with_table = copy_with(&copy, |spec| {
        spec.palette = colors.clone();
        spec.intergraph.color_table = Some(ColorTable::EnvironV);
    });
    let disk = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(disk.path(), copy).unwrap();
    let mut editor = Editor::open(disk.path(), 0, &OpenOptions::default()).unwrap();
    editor.set_palette(&colors, Some(ColorTable::EnvironV)).unwrap();
    editor.commit().unwrap();
    for bytes in [with_table, std::fs::read(disk.path()).unwrap()] {
        let file = open(&bytes);
        assert_eq!(&bytes[3072..3772], &blocks[..]);
        assert_eq!(file.images()[0].palette(), &colors[..]);
        assert_eq!(pixels(&file), vec![7]);
        assert!(file.images()[0].intergraph().unwrap().packets().eq(&packets));
    }
}

#[test]
fn packets_are_written_on_multiples_of_8_and_read_either_way() {
    let kinds = |bytes: &[u8]| -> Vec<_> {
        let file = open(bytes);
        let packets = file.images()[0].intergraph().unwrap().packets();
        packets.map(|packet| (packet.application, packet.data[0])).collect()
    };
    for gap in [&[][..], &[0; 6], &[0xEE; 6]] {
        let packets =
            [&packet(5, 1, &[1; 2]), gap, &packet(6, 1, &[2; 8]), &packet(7, 1, &[3; 4])].concat();
        let bytes = forge(2, (1, 1), &[0]).with_packets(&packets);
        assert_eq!(kinds(&bytes), [(5, 1), (6, 2), (7, 3)]);
        let aligned =
            [packet(5, 1, &[1, 1, 0, 0, 0, 0, 0, 0]), packet(6, 1, &[2; 8]), packet(7, 1, &[3; 4])]
                .concat();
        assert!(copy_with(&bytes, |_| {})[1536..].starts_with(&aligned));
    }
}

#[test]
fn the_minimum_and_maximum_are_those_of_the_pixels() {
    let cases: [(SampleType, Vec<u8>, [&str; 2]); 4] = [
        (SampleType::U8, vec![9, 3, 200], ["3", "200"]),
        (SampleType::Bit, vec![0, 1, 0], ["0", "1"]),
        (SampleType::I16, [5i16, -700, 9].map(i16::to_ne_bytes).concat(), ["-700", "9"]),
        (SampleType::F32, [f32::NAN, 2.5, -1.0].map(f32::to_ne_bytes).concat(), ["-1", "2.5"]),
    ];
    let extremes = |bytes: &[u8]| {
        ["MINIMUM", "MAXIMUM"].map(|name| field(&open(bytes).images()[0], name).to_owned())
    };
    for (sample, data, expected) in cases {
        let picture = Picture { width: 3, height: 1, pixel_size: sample.size(), data };
        let bytes = write("x", &ImageSpec::new(3, 1, sample, 1), &picture).unwrap();
        assert_eq!(extremes(&bytes), expected);
    }
    let tiled = write(
        "x.t29",
        &ImageSpec::new(1, 1, SampleType::U8, 1),
        &Picture::from_fn(1, 1, |_, _| [9]),
    );
    let widened = edited(&tiled.unwrap(), 0, |editor| {
        editor.write_tile(0, Frame::Stored, Pixels::new(&[99]))
    });
    assert_eq!(extremes(&widened.unwrap()), ["9", "99"]);
}

#[test]
fn oblong_pixels_have_two_resolutions_however_they_are_stored() {
    let bytes = forge(2, (1, 1), &[0])
        .with(offset::RESOLUTION, (-100i16).to_le_bytes())
        .with(offset::ASPECT_RATIO, doubles(&[0.5]));
    let turned = copy_with(&bytes, |spec| spec.orientation = Orientation::from_code(0).unwrap());
    for bytes in [bytes, turned] {
        assert_eq!(open(&bytes).images()[0].dpi(), Some((200.0, 100.0)));
    }
}

#[test]
fn a_copy_leaves_out_the_georeferencing_and_resolution_that_its_spec_does() {
    let georeferenced = copy_with(&forge(2, (1, 1), &[0]), |spec| {
        spec.geotransform = Some(GeoTransform([5.0, 2.0, 0.0, 9.0, 0.0, -2.0]));
        spec.resolution = Some(Resolution::Dpi(400));
    });
    let file = open(&copy_with(&georeferenced, |spec| {
        spec.geotransform = None;
        spec.resolution = None;
    }));
    assert_eq!(file.images()[0].upright().geotransform(), None);
    assert_eq!(file.images()[0].resolution(), None);
}

#[test]
fn text_is_read_and_written_in_the_code_page_given() {
    let pages: [(&str, &[u8]); 3] = [
        ("CP1250", b"\x8e\xef\xe1r"),
        ("cp852", b"\xa6\xd4\xa0r"),
        ("ISO-8859-2", b"\xae\xef\xe1r"),
    ];
    for (name, raw) in pages {
        let encoding: TextEncoding = name.parse().unwrap();
        for (file_name, field_name) in
            [("x.cot", "DESCRIPTION"), ("x.rla", "DESC"), ("x.p", "ASSOCIATED_DATA")]
        {
            let sink = Faulty::new(&[], u64::MAX);
            let mut options = WriteOptions::default();
            options.text_encoding = encoding;
            let mut writer = Writer::to_sink(sink.clone(), file_name, &options);
            let mut spec = sample(2, (1, 1), 0, 1).spec;
            spec.fields = text(field_name, "漢");
            assert_fails(writer.begin_image(&spec), ErrorKind::Usage, &["cannot hold"]);
            spec.fields = text(field_name, "Žďár");
            add_image(&mut writer, &spec, &Picture::from_fn(1, 1, |_, _| [1])).unwrap();
            writer.finish().unwrap();
            let bytes = sink.content.take();
            assert!(bytes.windows(4).any(|part| part == raw), "{name} in {file_name}");
            let file = open_with(&bytes, |options| options.text_encoding = encoding).unwrap();
            assert_eq!(field(&file.images()[0], field_name), "Žďár");
        }
    }
    assert_fails("UTF-16".parse::<TextEncoding>(), ErrorKind::Usage, &["UTF-16"]);
}
