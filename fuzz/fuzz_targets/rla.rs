//! Any bytes as a file; seeded with RLA files.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| ingr_fuzz::reading::exercise(input));
