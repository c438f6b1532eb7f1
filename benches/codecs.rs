//! `codecs SHEET.cit`: our Group 4 codec beside its peers, on one untiled sheet.
//!
//! Each figure is the best of several runs, with the contestants taking turns. All results are
//! checked against one another.

mod libtiff;

use std::hint::black_box;
use std::time::Instant;

use ingr::fax::{Group4Decoder, Group4Encoder};

const RUNS: usize = 15;

/// Prints each contestant's time, and how many times faster the first one is.
fn race(title: &str, contestants: &mut [(&str, &mut dyn FnMut())]) {
    let mut best_times = vec![f64::INFINITY; contestants.len()];
    for _ in 0..RUNS {
        for (best, (_, run)) in best_times.iter_mut().zip(&mut *contestants) {
            let start = Instant::now();
            run();
            *best = best.min(start.elapsed().as_secs_f64() * 1000.0);
        }
    }
    let (our_name, _) = contestants[0];
    let our_time = best_times[0];
    print!("{title:32}{our_name} {our_time:.1} ms");
    for ((name, _), time) in contestants.iter().zip(&best_times).skip(1) {
        print!("   {name} {time:.1} ms ({:.2}x)", time / our_time);
    }
    println!();
}

/// Counts the changes inside lines, whether or not a decoder lists the line's end too.
struct Changes {
    width: u32,
    count: usize,
}

impl hayro_ccitt::Decoder for Changes {
    fn push_row(&mut self, changes: &[u32]) {
        let last_inside = black_box(changes).iter().rposition(|&x| x < self.width);
        self.count += last_inside.map_or(0, |last| last + 1);
    }
}

fn race_to_run_ends(stream: &[u8], top_bit_first: &[u8], (width, height): (u32, u32)) {
    use hayro_ccitt::Decoder;
    let mut ours = Changes { width, count: 0 };
    let mut hayro = Changes { width, count: 0 };
    let mut fax_crate = Changes { width, count: 0 };
    let settings = hayro_ccitt::DecodeSettings {
        columns: width,
        rows: height,
        end_of_block: true,
        end_of_line: false,
        rows_are_byte_aligned: false,
        encoding: hayro_ccitt::EncodingMode::Group4,
        strict: true,
        cancel: None,
    };
    let mut run_ours = || {
        let mut decoder = Group4Decoder::new(stream, width).unwrap();
        (0..height).for_each(|_| ours.push_row(decoder.next_run_ends().unwrap()));
    };
    let mut run_hayro = || _ = hayro_ccitt::decode(top_bit_first, &mut hayro, &settings).unwrap();
    let mut run_fax = || {
        fax::decoder::decode_g4(top_bit_first.iter().copied(), width, Some(height), |line| {
            fax_crate.push_row(line)
        })
        .unwrap()
    };
    race(
        "Group 4 to run ends",
        &mut [("ingr", &mut run_ours), ("hayro-ccitt", &mut run_hayro), ("fax", &mut run_fax)],
    );
    assert_eq!([hayro.count, fax_crate.count], [ours.count; 2]);
}

fn main() -> ingr::Result<()> {
    let path = std::env::args_os().nth(1).expect("usage: codecs SHEET.cit");
    let file = ingr::File::open(path)?;
    let view = file.image(0)?.stored();
    let (width, height) = view.size();
    let mut stream = vec![0; view.compressed_len(0)? as usize];
    view.read_compressed(0, 0, &mut stream)?;
    let top_bit_first: Vec<u8> = stream.iter().map(|byte| byte.reverse_bits()).collect();
    let row_bytes = width.div_ceil(8) as usize;
    let scratch = std::env::temp_dir().join(format!("ingr-bench-{}.tif", std::process::id()));

    race_to_run_ends(&stream, &top_bit_first, (width, height));

    let mut ours = vec![0x80; row_bytes * height as usize];
    let mut theirs = vec![0x80; row_bytes * height as usize];
    libtiff::Tiff::create(&scratch, width, height).write_raw(&top_bit_first);
    let tiff = libtiff::Tiff::open(&scratch);
    let mut decode = || {
        let mut decoder = Group4Decoder::new(&stream, width).unwrap();
        ours.chunks_mut(row_bytes).for_each(|line| decoder.next_packed(line).unwrap());
    };
    race(
        "Group 4 to packed bits",
        &mut [("ingr", &mut decode), ("libtiff", &mut || tiff.read(&mut theirs))],
    );
    assert!(ours == theirs);
    drop(tiff);

    let mut encoded = Vec::new();
    let mut their_len = 0;
    let mut encode = || {
        let mut encoder = Group4Encoder::new(width).unwrap();
        encoded.clear();
        ours.chunks(row_bytes).for_each(|line| encoder.encode_line(line, &mut encoded).unwrap());
        encoder.end(&mut encoded);
        // libtiff always writes its result to a file, so we do too.
        std::fs::write(&scratch, &encoded).unwrap();
    };
    let mut encode_theirs =
        || their_len = libtiff::Tiff::create(&scratch, width, height).write(&mut theirs);
    race("packed bits to Group 4", &mut [("ingr", &mut encode), ("libtiff", &mut encode_theirs)]);
    println!("{:32}ingr {} bytes   libtiff {their_len} bytes", "", encoded.len());
    Ok(std::fs::remove_file(scratch)?)
}
