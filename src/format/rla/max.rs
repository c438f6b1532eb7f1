//! 3ds Max's dialect: letters in brackets at the end of the program field name further channels.

use crate::model::band::SampleType::{self, F32, U8, U16, U32};

/// A channel's letter, sample type and band names, in the order in which they are stored.
const CHANNELS: [(u8, SampleType, &[&str]); 14] = [
    (b'Z', F32, &["depth"]),
    (b'E', U8, &["material"]),
    (b'O', U16, &["object"]),
    (b'U', F32, &["u", "v"]),
    (b'N', U32, &["normal"]),
    (b'R', U8, &["unclamped red", "unclamped green", "unclamped blue", "unclamped exponent"]),
    (b'C', U8, &["coverage"]),
    (b'B', U8, &["behind red", "behind green", "behind blue"]),
    (b'I', U16, &["render id"]),
    (b'G', U8, &["colour red", "colour green", "colour blue"]),
    (b'T', U8, &["transparency red", "transparency green", "transparency blue"]),
    (b'V', F32, &["velocity x", "velocity y"]),
    (b'W', U8, &["weight red", "weight green", "weight blue"]),
    (b'M', U16, &["mask"]),
];
const STRAIGHT_ALPHA: u8 = b'A';
/// These stand for records that the offset table leads past.
const NO_CHANNELS: &[u8] = b"APDL";

pub struct Letters(Vec<u8>);

impl Letters {
    /// From a field such as `3ds max : ( Z O L P )`, with where its bracket opens.
    pub fn of(program: &[u8]) -> Option<(Self, usize)> {
        let start = program.iter().rposition(|&byte| byte == b'(')?;
        let inside = program[start + 1..].trim_ascii_end().strip_suffix(b")")?;
        let words = inside.split(|&byte| byte == b' ').filter(|word| !word.is_empty());
        let letters =
            words.map(|word| (word.len() == 1 && word[0].is_ascii_uppercase()).then_some(word[0]));
        // A trademark's "(R)" has no room around its letter.
        let is_spaced = inside.first().is_none_or(|&byte| byte == b' ');
        Some((Self(letters.collect::<Option<_>>().filter(|_| is_spaced)?), start))
    }

    pub fn has_straight_alpha(&self) -> bool {
        self.0.contains(&STRAIGHT_ALPHA)
    }

    pub fn channels(&self) -> impl Iterator<Item = (SampleType, &'static [&'static str])> {
        CHANNELS
            .into_iter()
            .filter(|(letter, ..)| self.0.contains(letter))
            .map(|(_, sample, names)| (sample, names))
    }

    pub fn unknown(&self) -> impl Iterator<Item = char> {
        let is_known = |letter: &u8| {
            NO_CHANNELS.contains(letter) || CHANNELS.iter().any(|channel| channel.0 == *letter)
        };
        self.0.iter().filter(move |letter| !is_known(letter)).map(|&letter| letter.into())
    }
}
