//! The library's one error type.

use std::fmt::Display;
use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file system or a callback failed.
    Io,
    /// The file is in none of our formats.
    NotRecognized,
    /// The file is cut short or corrupt.
    Malformed,
    /// The file or request is valid, but the format or library cannot do it.
    Unsupported,
    /// The caller passed something wrong.
    Usage,
    /// One of the [`Limits`](crate::Limits), or a limit of the format, was exceeded.
    Limit,
    /// An allocation failed.
    OutOfMemory,
    /// The progress callback asked to stop.
    Cancelled,
}

/// A failure, with a message that names the file, the position in it and the cause. If an
/// [`io::Error`] caused it, that is its [`source`](std::error::Error::source).
///
/// ```
/// use ingr::{ErrorKind, File, OpenOptions};
///
/// let Err(error) = File::from_bytes(b"not a raster", &OpenOptions::default()) else {
///     panic!("text is in none of our formats");
/// };
/// assert_eq!(error.kind(), ErrorKind::NotRecognized);
/// eprintln!("{error}");
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: Box<str>,
    source: Option<SharedCause>,
    names_file: bool,
}

/// Not an error itself, so that `source` gives the [`io::Error`] and a downcast finds it.
#[derive(Clone, Debug)]
struct SharedCause(Arc<io::Error>);

impl std::ops::Deref for SharedCause {
    type Target = io::Error;
    fn deref(&self) -> &io::Error {
        &self.0
    }
}

// The cause is never changed, so no panic can leave it half changed.
impl UnwindSafe for SharedCause {}
impl RefUnwindSafe for SharedCause {}

/// The result of a fallible call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string().into(), source: None, names_file: false }
    }

    /// An I/O failure in doing `what`.
    pub(crate) fn io(what: impl Display, cause: io::Error) -> Self {
        Self::from(cause).within(what)
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Puts the file, or the part of it where this happened, in front of the message.
    pub(crate) fn within(self, context: impl Display) -> Self {
        self.prefixed(format_args!("{context}: "))
    }

    /// Puts the file's name in front, unless the message is about another file already.
    pub(crate) fn in_file(self, name: impl Display) -> Self {
        if self.names_file { self } else { Self { names_file: true, ..self.within(name) } }
    }

    pub(crate) fn prefixed(self, start: impl Display) -> Self {
        Self { message: format!("{start}{}", self.message).into(), ..self }
    }

    /// Adds advice to the end of the message.
    #[cfg(feature = "convert")]
    pub(crate) fn followed_by(self, end: &str) -> Self {
        Self { message: format!("{}{end}", self.message).into(), ..self }
    }

    /// Whether trying again may succeed, so that it must not be remembered.
    pub(crate) fn is_transient(&self) -> bool {
        self.kind == ErrorKind::Io
    }

    /// Whether the stored data is at fault, so that salvage may go on without it.
    pub(crate) fn is_damage(&self) -> bool {
        matches!(self.kind, ErrorKind::Malformed | ErrorKind::Io)
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        let plain = Self::new(ErrorKind::Io, &cause);
        Self { source: Some(SharedCause(Arc::new(cause))), ..plain }
    }
}

/// Makes an [`Error`] of the named kind from a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format_args!($($message)+))
    };
}

/// Returns an [`Error`] of the named kind unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($error:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::error!($($error)+));
        }
    };
}

pub(crate) use {ensure, error};
