//! Independent pieces of work, shared among the threads.
//!
//! Rayon's iterators are a lot of code, which is compiled again for each closure that they are given. Here they are
//! compiled once. That costs a task and a lock for each piece, so loops over many quick pieces use rayon directly.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::Result;

fn for_each_index(count: usize, work: &(dyn Fn(usize) + Sync)) {
    // Pieces can differ greatly in size, so each is a task of its own.
    (0..count).into_par_iter().with_max_len(1).for_each(work);
}

/// The results of `work` on the indices below `count`, in their order.
pub fn map_indices<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let results: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
    for_each_index(count, &|index| {
        let result = work(index);
        *results[index]
            .lock()
            .unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    results
        .into_iter()
        .filter_map(|result| result.into_inner().unwrap_or_else(PoisonError::into_inner))
        .collect()
}

/// As [`map_indices`], but no more work starts once a piece has failed.
pub fn try_map_indices<T: Send>(
    count: usize,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let has_failed = AtomicBool::new(false);
    let unless_failed = |index| {
        (!has_failed.load(Relaxed))
            .then(|| work(index).inspect_err(|_| has_failed.store(true, Relaxed)))
    };
    map_indices(count, unless_failed)
        .into_iter()
        .flatten()
        .collect()
}

/// The results of `work` on the items, in their order.
pub fn map<I: Sync, T: Send>(items: &[I], work: impl Fn(&I) -> T + Sync) -> Vec<T> {
    map_indices(items.len(), |index| work(&items[index]))
}

/// As [`map`], but no more work starts once a piece has failed.
pub fn try_map<I: Sync, T: Send>(
    items: &[I],
    work: impl Fn(&I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    try_map_indices(items.len(), |index| work(&items[index]))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;

    use super::*;
    use crate::Error;

    fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.build().unwrap().install(work)
    }

    #[test]
    fn results_keep_their_order_and_a_failure_is_never_lost() {
        let items: Vec<usize> = (0..500).collect();
        for threads in [1, 4] {
            for failing in [None, Some(0), Some(250), Some(499)] {
                let started = AtomicUsize::new(0);
                let work = |&item: &usize| {
                    started.fetch_add(1, Relaxed);
                    if Some(item) == failing {
                        Err(Error::Cancelled)
                    } else {
                        Ok(item)
                    }
                };
                let found = on_threads(threads, || try_map(&items, work));
                let expected = failing.map_or(Ok(items.clone()), |_| Err(Error::Cancelled));
                assert_eq!(found, expected);
                if threads == 1 {
                    assert_eq!(started.into_inner(), failing.unwrap_or(499) + 1);
                }
            }
        }
    }
}
