//! What is odd about coded lines, but leaves them readable.

use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Oddity {
    ClippedRun,
    DataAfterLine,
    WrongWordCount,
    Group3InBothForms,
    Group3LineTooLong,
    /// Only from a decoder that was asked to pass such lines. This one has no pixels.
    Group3BadLine,
    Group4EndsEarly,
    Group4GoesOn,
    JpegTooLarge,
}

impl Oddity {
    /// Whether the data says more than the pixels that are read from it.
    pub fn leaves_data_unused(self) -> bool {
        !matches!(self, Self::WrongWordCount | Self::Group3InBothForms | Self::Group4EndsEarly)
    }
}

impl fmt::Display for Oddity {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::ClippedRun => "a run passes the end of the line and is clipped",
            Self::DataAfterLine => "data after the line's last pixel is ignored",
            Self::WrongWordCount => "the line header's word count is wrong",
            Self::Group3InBothForms => {
                "the Group 3 data makes sense in one dimension and in two, and is read in one"
            }
            Self::Group3LineTooLong => {
                "the Group 3 line before this one is too long; it may be damaged"
            }
            Self::Group3BadLine => "the Group 3 line is damaged",
            Self::Group4EndsEarly => "the Group 4 data ends here; the lines from here on are blank",
            Self::Group4GoesOn => "the Group 4 data goes on after the last line; it may be damaged",
            Self::JpegTooLarge => {
                "the JPEG data is larger than the header says, and is cropped; the size in the \
                 header may be damaged"
            }
        })
    }
}
