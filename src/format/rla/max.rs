//! 3ds Max's dialect: letters in brackets at the end of the program field name further channels.

use crate::model::band::SampleType::{self, F32, U8, U16, U32};

/// What one letter stands for.
pub struct Channel {
    letter: u8,
    pub sample: SampleType,
    pub band_names: &'static [&'static str],
}

const fn channel(letter: u8, sample: SampleType, band_names: &'static [&'static str]) -> Channel {
    Channel { letter, sample, band_names }
}

/// In the order in which they are stored, whatever the order of the letters.
const CHANNELS: &[Channel] = &[
    channel(b'Z', F32, &["depth"]),
    channel(b'E', U8, &["material"]),
    channel(b'O', U16, &["object"]),
    channel(b'U', F32, &["u", "v"]),
    channel(b'N', U32, &["normal"]),
    channel(
        b'R',
        U8,
        &["unclamped red", "unclamped green", "unclamped blue", "unclamped exponent"],
    ),
    channel(b'C', U8, &["coverage"]),
    channel(b'B', U8, &["behind red", "behind green", "behind blue"]),
    channel(b'I', U16, &["render id"]),
    channel(b'G', U8, &["colour red", "colour green", "colour blue"]),
    channel(b'T', U8, &["transparency red", "transparency green", "transparency blue"]),
    channel(b'V', F32, &["velocity x", "velocity y"]),
    channel(b'W', U8, &["weight red", "weight green", "weight blue"]),
    channel(b'M', U16, &["mask"]),
];
const STRAIGHT_ALPHA: u8 = b'A';
/// Letters that name no channel. P, D and L stand for records that the offset table leads past.
const NO_CHANNELS: &[u8] = b"APDL";

pub struct Letters {
    letters: Vec<u8>,
    /// Where the bracket opens in the program field.
    pub bracket_at: usize,
}

impl Letters {
    /// From a field such as `3ds max : ( Z O L P )`.
    pub fn of(program: &[u8]) -> Option<Self> {
        let bracket_at = program.iter().rposition(|&byte| byte == b'(')?;
        let inside = program[bracket_at + 1..].trim_ascii_end().strip_suffix(b")")?;
        // A trademark's "(R)" has no space before its letter.
        if inside.first().is_some_and(|&byte| byte != b' ') {
            return None;
        }
        let mut letters = Vec::new();
        for word in inside.split(|&byte| byte == b' ') {
            match *word {
                [] => {}
                [letter @ b'A'..=b'Z'] => letters.push(letter),
                _ => return None,
            }
        }
        Some(Self { letters, bracket_at })
    }

    pub fn has_straight_alpha(&self) -> bool {
        self.letters.contains(&STRAIGHT_ALPHA)
    }

    pub fn channels(&self) -> impl Iterator<Item = &'static Channel> {
        CHANNELS.iter().filter(|channel| self.letters.contains(&channel.letter))
    }

    pub fn unknown(&self) -> impl Iterator<Item = char> {
        self.letters.iter().copied().filter(|&letter| !is_known(letter)).map(char::from)
    }
}

fn is_known(letter: u8) -> bool {
    NO_CHANNELS.contains(&letter) || CHANNELS.iter().any(|channel| channel.letter == letter)
}
