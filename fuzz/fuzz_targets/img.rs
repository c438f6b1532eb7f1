//! Any bytes as a file, and as each member of an RGB set; seeded with Img files, some compressed.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| ingr_fuzz::reading::exercise_as_set(input));
