//! Delivering warnings to the caller's handler, on the caller's thread, wherever they arise.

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
    /// On a worker thread, the channel to the thread that it works for. Only [`routed`] fills it,
    /// and empties it again, so a host's thread needs no destructor for it.
    static ROUTE: Cell<ManuallyDrop<Option<Sender<Warning>>>> =
        const { Cell::new(ManuallyDrop::new(None)) };
}

/// The route that this thread had before. Dropping it puts that route back.
struct FormerRoute {
    route: Option<Sender<Warning>>,
}

fn swap_route(route: Option<Sender<Warning>>) -> Option<Sender<Warning>> {
    ManuallyDrop::into_inner(ROUTE.replace(ManuallyDrop::new(route)))
}

impl Drop for FormerRoute {
    fn drop(&mut self) {
        swap_route(self.route.take());
    }
}

/// Does `work` with this thread's warnings sent along `route`. Without a route, they go straight
/// to their handlers.
pub(crate) fn routed<R>(route: Option<Sender<Warning>>, work: impl FnOnce() -> R) -> R {
    let _former = FormerRoute { route: swap_route(route) };
    work()
}

impl Warning {
    pub fn new(handler: &WarningHandler, message: impl Display) -> Self {
        Self { handler: handler.clone(), message: message.to_string() }
    }

    /// Hosts such as GDAL keep a handler for each thread, so it must be called on the caller's.
    pub fn deliver(self) {
        let former = FormerRoute { route: swap_route(None) };
        match &former.route {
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
