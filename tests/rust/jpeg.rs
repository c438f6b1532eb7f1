//! Bare and whole JPEG. The plugin's tests compare it with libjpeg-turbo.

use ingr::{ErrorKind, Window};
use jpeg_encoder::{ColorType, Encoder, QuantizationTableType, SamplingFactor};

use crate::support::*;

/// A whole JPEG with one quantisation table, and where its entropy-coded data starts.
fn encode(picture: &Picture, table: [u16; 64]) -> (Vec<u8>, usize) {
    let mut jpeg = Vec::new();
    let mut encoder = Encoder::new(&mut jpeg, 50);
    let custom = || QuantizationTableType::Custom(Box::new(table));
    encoder.set_quantization_tables(custom(), custom());
    encoder.set_sampling_factor(SamplingFactor::F_1_1);
    encoder
        .encode(&picture.data, picture.width as u16, picture.height as u16, ColorType::Luma)
        .unwrap();
    let scan = jpeg.windows(2).position(|pair| pair == [0xFF, 0xDA]).unwrap();
    (jpeg, scan + 10)
}

#[test]
fn data_that_starts_with_soi_is_a_whole_jpeg() {
    let picture = Picture::smooth(50, 30, 1);
    let (jpeg, _) = encode(&picture, [2; 64]);
    let data = try_pixels(&forge(30, (50, 30), &jpeg)).unwrap();
    assert!(psnr(&data, &picture.data) > 45.0);
}

#[test]
fn stored_tables_are_used_and_the_end_marker_is_optional() {
    let picture = Picture::smooth(50, 30, 1);
    let (jpeg, scan) = encode(&picture, [3; 64]);
    let tables = packet(2, 12, &[vec![0; 64].with(4, words(&[8, 1])), vec![3; 64]].concat());
    for bare in [&jpeg[scan..], &jpeg[scan..jpeg.len() - 2]] {
        let data = try_pixels(&forge(30, (50, 30), bare).with_packets(&tables)).unwrap();
        assert!(psnr(&data, &picture.data) > 45.0);
    }
}

#[test]
fn the_factor_comes_from_the_packet_or_an_option_and_is_else_30() {
    let Sample { mut spec, picture } = sample(31, (60, 40), 32, 0);
    spec.intergraph.jpeg_factor = Some(60);
    let coarse = write("x", &spec, &picture).unwrap();
    let without_packet = coarse.clone().with(offset::PACKET_POINTER, [0; 8]);
    let told =
        open_with(&without_packet, |options| options.intergraph.jpeg_factor = Some(60)).unwrap();
    assert!(psnr(&pixels(&open(&coarse)), &picture.data) > 33.0);
    assert_eq!(pixels(&told), pixels(&open(&coarse)));
    let untold = open(&without_packet);
    assert_eq!(untold.images()[0].intergraph().unwrap().jpeg_factor(), Some(30));
    assert!(psnr(&pixels(&untold), &picture.data) < 25.0);
}

#[test]
fn type_32_has_four_components_in_turn() {
    // For each: a DC difference of 0, then the end of the block.
    let unit = [0b0010_1000, 0b1010_0010, 0b1000_1010];
    assert_eq!(try_pixels(&forge(32, (2, 1), &unit)).unwrap(), [128; 8]);
}

#[test]
fn large_untiled_images_go_in_strips_and_pieces() {
    for (code, (width, height)) in [(31, (1100, 1003)), (30, (33000, 20))] {
        let SampleFile { bytes, picture } = sample_file(code, (width, height), 0);
        let file = open_with(&bytes, |options| options.cache_bytes = 0).unwrap();
        let all = Picture { data: pixels(&file), ..picture.clone() };
        assert!(psnr(&all.data, &picture.data) > 36.0);
        let window = Window::new(width - 300, height - 15, 300, 15);
        assert_eq!(read(file.images()[0].upright(), window).unwrap(), all.crop(window).data);
    }
}

#[test]
fn cut_data_is_an_error_and_not_grey() {
    let bytes = sample_file(30, (64, 64), 0).bytes;
    // Zeros for MicroStation follow the data.
    let end = bytes.iter().rposition(|&byte| byte != 0).unwrap() + 1;
    assert_fails(try_pixels(&bytes[..end - 40]), ErrorKind::Malformed, &["ends early"]);
}

#[test]
fn a_mutated_whole_jpeg_is_read_or_refused() {
    let picture = Picture::smooth(40, 24, 3);
    let mut random = Random(7);
    for is_progressive in [false, true] {
        let mut jpeg = Vec::new();
        let mut encoder = Encoder::new(&mut jpeg, 80);
        encoder.set_progressive(is_progressive);
        encoder.set_restart_interval(4);
        encoder.set_optimized_huffman_tables(true);
        encoder.encode(&picture.data, 40, 24, ColorType::Rgb).unwrap();
        assert!(psnr(&try_pixels(&forge(31, (40, 24), &jpeg)).unwrap(), &picture.data) > 30.0);
        let mut refused = 0;
        for _ in 0..5000 {
            let mut bad = jpeg.clone();
            for _ in 0..=random.below(2) {
                let byte = random.below(256) as u8;
                let position = 2 + random.below(jpeg.len() as u32 - 2) as usize;
                bad[position] = byte;
            }
            if let Err(error) = try_pixels(&forge(31, (40, 24), &bad)) {
                assert!(error.to_string().contains("JPEG"), "{error}");
                refused += 1;
            }
        }
        assert!(refused > 2500, "{refused}");
    }
}
