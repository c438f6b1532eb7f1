//! Working through files on all cores.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::console::lock;

/// Passes results on in the order of their items, whichever is done first.
struct InOrder<R, F> {
    next: usize,
    early: BTreeMap<usize, R>,
    take: F,
}

impl<R, F: FnMut(R)> InOrder<R, F> {
    fn add(&mut self, index: usize, result: R) {
        self.early.insert(index, result);
        while let Some(result) = self.early.remove(&self.next) {
            (self.take)(result);
            self.next += 1;
        }
    }
}

/// Gives `work` each item and its share of the threads, and `take` the results in order.
pub fn work_through<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T, usize) -> R + Sync,
    take: impl FnMut(R) + Send,
) {
    let worker_count = threads.min(items.len()).max(1);
    let queue = Mutex::new(items.iter().enumerate());
    let results = Mutex::new(InOrder { next: 0, early: BTreeMap::new(), take });
    let drain = || {
        for (index, item) in std::iter::from_fn(|| lock(&queue).next()) {
            let result = work(item, threads / worker_count);
            lock(&results).add(index, result);
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..worker_count {
            scope.spawn(drain);
        }
        drain();
    });
}
