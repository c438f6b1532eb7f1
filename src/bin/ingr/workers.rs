//! Working through files on all cores, with results that do not depend on which finishes first.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::console::lock;

/// Holds results back until those of all earlier items have been passed on.
struct InOrder<'a, T, R, F> {
    items: &'a [T],
    next_index: usize,
    waiting: BTreeMap<usize, R>,
    on_result: F,
}

impl<T, R, F: FnMut(&T, R)> InOrder<'_, T, R, F> {
    fn add(&mut self, index: usize, result: R) {
        self.waiting.insert(index, result);
        while let Some(result) = self.waiting.remove(&self.next_index) {
            (self.on_result)(&self.items[self.next_index], result);
            self.next_index += 1;
        }
    }
}

/// Runs `work` on the items in parallel, and calls `on_result` with each item and its result, in
/// the order of the items.
///
/// With fewer items than threads, each item can use several. `work` is told how many.
pub fn map_in_order<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T, usize) -> R + Sync,
    on_result: impl FnMut(&T, R) + Send,
) {
    let worker_count = threads.min(items.len()).max(1);
    let threads_per_item = threads / worker_count;
    let queue = Mutex::new(items.iter().enumerate());
    let results = Mutex::new(InOrder { items, next_index: 0, waiting: BTreeMap::new(), on_result });
    // As a closure, this unlocks the queue before the work starts.
    let next_item = || lock(&queue).next();
    let worker = || {
        while let Some((index, item)) = next_item() {
            let result = work(item, threads_per_item);
            lock(&results).add(index, result);
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..worker_count {
            scope.spawn(worker);
        }
        worker();
    });
}
