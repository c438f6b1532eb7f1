//! One codec's data behind a sound header.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| ingr_fuzz::codec::INDEXED_RUNS.exercise(input));
