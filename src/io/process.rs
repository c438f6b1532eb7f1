//! Telling the process that made something from its forked children.

/// A forked child has copies of its parent's handles. It must not clean up after the parent when it
/// closes them.
#[derive(Clone, Copy)]
pub struct Process(u32);

impl Process {
    pub fn current() -> Self {
        Self(std::process::id())
    }

    pub fn is_current(self) -> bool {
        self.0 == std::process::id()
    }
}
