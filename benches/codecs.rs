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
    let mut best = vec![f64::INFINITY; contestants.len()];
    for _ in 0..RUNS {
        for (best, (_, run)) in best.iter_mut().zip(&mut *contestants) {
            let start = Instant::now();
            run();
            *best = best.min(start.elapsed().as_secs_f64() * 1000.0);
        }
    }
    print!("{title:32}{} {:.1} ms", contestants[0].0, best[0]);
    for ((name, _), time) in contestants.iter().zip(&best).skip(1) {
        print!("   {name} {time:.1} ms ({:.2}x)", time / best[0]);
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
        self.count +=
            black_box(changes).iter().rposition(|&x| x < self.width).map_or(0, |last| last + 1);
    }
}

fn race_to_run_ends(stream: &[u8], top_bit_first: &[u8], (width, height): (u32, u32)) {
    use hayro_ccitt::Decoder;
    let [mut ours, mut hayro, mut other] = [(); 3].map(|()| Changes { width, count: 0 });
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
            other.push_row(line)
        })
        .unwrap()
    };
    race(
        "Group 4 to run ends",
        &mut [("ingr", &mut run_ours), ("hayro-ccitt", &mut run_hayro), ("fax", &mut run_fax)],
    );
    assert_eq!([hayro.count, other.count], [ours.count; 2]);
}

fn main() -> ingr::Result<()> {
    let file = ingr::File::open(std::env::args_os().nth(1).expect("usage: codecs SHEET.cit"))?;
    let view = file.image(0)?.stored();
    let (width, height) = view.size();
    let mut stream = vec![0; view.compressed_len(0)? as usize];
    view.read_compressed(0, 0, &mut stream)?;
    let top_bit_first: Vec<u8> = stream.iter().map(|byte| byte.reverse_bits()).collect();
    let row_bytes = width.div_ceil(8) as usize;
    let scratch = std::env::temp_dir().join(format!("ingr-bench-{}.tif", std::process::id()));

    race_to_run_ends(&stream, &top_bit_first, (width, height));

    let (mut ours, mut theirs) =
        (vec![0x80; row_bytes * height as usize], vec![0x80; row_bytes * height as usize]);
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

    let (mut encoded, mut their_len) = (Vec::new(), 0);
    let mut encode = || {
        let mut encoder = Group4Encoder::new(width).unwrap();
        encoded.clear();
        ours.chunks(row_bytes).for_each(|line| encoder.encode_line(line, &mut encoded).unwrap());
        encoder.end(&mut encoded);
        // libtiff cannot but write its result, so we do too.
        std::fs::write(&scratch, &encoded).unwrap();
    };
    let mut encode_theirs =
        || their_len = libtiff::Tiff::create(&scratch, width, height).write(&mut theirs);
    race("packed bits to Group 4", &mut [("ingr", &mut encode), ("libtiff", &mut encode_theirs)]);
    println!("{:32}ingr {} bytes   libtiff {their_len} bytes", "", encoded.len());
    Ok(std::fs::remove_file(scratch)?)
}
