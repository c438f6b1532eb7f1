//! Where warnings go.

use std::cell::Cell;
use std::fmt::Display;
use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use crate::text::escape_path;

/// Receives a warning that names the file. It is called on the thread whose call raised the
/// warning, never on one that the library has started.
pub type WarningHandler = Arc<dyn Fn(&str) + Send + Sync>;

/// A warning on its way to a handler.
pub(crate) struct Warning {
    handler: WarningHandler,
    message: String,
}

thread_local! {
    /// On a thread of ours, the way to the thread that it works for. Only [`routed`] fills it, and
    /// empties it again, so a host's thread needs no destructor for it.
    static ROUTE: Cell<ManuallyDrop<Option<Sender<Warning>>>> =
        const { Cell::new(ManuallyDrop::new(None)) };
}

/// Holds this thread's route aside until it is dropped.
struct FormerRoute(Option<Sender<Warning>>);

fn swap_route(route: Option<Sender<Warning>>) -> Option<Sender<Warning>> {
    ManuallyDrop::into_inner(ROUTE.replace(ManuallyDrop::new(route)))
}

impl Drop for FormerRoute {
    fn drop(&mut self) {
        swap_route(self.0.take());
    }
}

/// Does `work` with this thread's warnings sent along `route`, or without one given to their handlers.
pub(crate) fn routed<R>(route: Option<Sender<Warning>>, work: impl FnOnce() -> R) -> R {
    let _former = FormerRoute(swap_route(route));
    work()
}

impl Warning {
    pub fn new(handler: &WarningHandler, message: impl Display) -> Self {
        Self { handler: handler.clone(), message: message.to_string() }
    }

    /// Hosts such as GDAL keep a handler for each thread, so it must be called on the caller's.
    pub fn deliver(self) {
        let former = FormerRoute(swap_route(None));
        match &former.0 {
            // The receiver is gone only if its thread has panicked.
            Some(route) => drop(route.send(self)),
            None => (self.handler)(&self.message),
        }
    }
}

/// Warns about one file.
#[derive(Clone, Default)]
pub(crate) struct Warner {
    name: String,
    handler: Option<WarningHandler>,
}

impl Warner {
    pub fn new(name: &Path, handler: &Option<WarningHandler>) -> Self {
        Self { name: escape_path(name), handler: handler.clone() }
    }

    /// The same for another file.
    pub fn about(&self, name: &Path) -> Self {
        Self::new(name, &self.handler)
    }

    pub fn warn(&self, message: impl Display) {
        if let Some(handler) = &self.handler {
            Warning::new(handler, format_args!("{}: {message}", self.name)).deliver();
        }
    }
}
