//! Working through files on all cores.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::report::{Meter, lock};

/// Gives `work` each item and its share of the threads, and `take` the results in order.
pub fn work_through<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    meter: Option<Meter>,
    work: impl Fn(&T, usize) -> R + Sync,
    take: impl FnMut(R) + Send,
) {
    let (queue, workers) = (Mutex::new(items.iter().enumerate()), threads.min(items.len()).max(1));
    let results = Mutex::new((0, BTreeMap::new(), take));
    let drain = || {
        for (index, item) in std::iter::from_fn(|| lock(&queue).next()) {
            let result = work(item, threads / workers);
            let (next, early, take) = &mut *lock(&results);
            early.insert(index, result);
            while let Some(result) = early.remove(next) {
                take(result);
                *next += 1;
            }
            meter.iter().for_each(|meter| meter.advance(1));
        }
    };
    std::thread::scope(|scope| (0..workers).for_each(|_| drop(scope.spawn(drain))));
}
