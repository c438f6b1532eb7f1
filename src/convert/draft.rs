//! An output that is complete but has no name yet, so that it can be checked first.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::io::{Sink, Source};
use crate::memory::lock;

/// Passes every call on to its sink except the commit, which waits for [`Self::publish`].
pub struct Draft {
    sink: Arc<dyn Sink>,
    /// The other files of its set.
    siblings: Mutex<Vec<Sibling>>,
}

struct Sibling {
    name: PathBuf,
    draft: Arc<Draft>,
}

impl Draft {
    pub fn new(sink: Arc<dyn Sink>) -> Arc<Self> {
        Arc::new(Self { sink, siblings: Mutex::default() })
    }

    /// The names of the other files of its set.
    pub fn sibling_names(&self) -> Vec<PathBuf> {
        lock(&self.siblings).iter().map(|sibling| sibling.name.clone()).collect()
    }

    /// Lets all its files appear under their names. Its own is the last, since that marks it as done.
    pub fn publish(&self) -> io::Result<()> {
        for sibling in lock(&self.siblings).iter() {
            sibling.draft.publish()?;
        }
        self.sink.commit()
    }

    /// Writes from the start on.
    pub(super) fn appender(&self) -> Appending<'_> {
        Appending { draft: self, position: 0 }
    }
}

impl Source for Draft {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.sink.read_at(offset, buffer)
    }

    fn size(&self) -> io::Result<u64> {
        self.sink.size()
    }

    fn open_sibling(&self, name: &Path) -> io::Result<Arc<dyn Source>> {
        let siblings = lock(&self.siblings);
        match siblings.iter().find(|sibling| sibling.name == name) {
            Some(sibling) => Ok(sibling.draft.clone()),
            None => Err(io::ErrorKind::NotFound.into()),
        }
    }
}

impl Sink for Draft {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.sink.write_at(offset, bytes)
    }

    fn sync(&self) -> io::Result<()> {
        self.sink.sync()
    }

    fn create_sibling(&self, name: &Path) -> io::Result<Arc<dyn Sink>> {
        let draft = Self::new(self.sink.create_sibling(name)?);
        lock(&self.siblings).push(Sibling { name: name.into(), draft: draft.clone() });
        Ok(draft)
    }
}

pub(super) struct Appending<'a> {
    draft: &'a Draft,
    pub position: u64,
}

impl Write for Appending<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.draft.write_at(self.position, bytes)?;
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
