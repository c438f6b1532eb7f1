//! Any bytes as a design file, and as each kind of side file.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| ingr_fuzz::georeferencing::exercise(input));
