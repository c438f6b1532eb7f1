//! What is written must be read back.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| ingr_fuzz::writing::round_trip(input));
