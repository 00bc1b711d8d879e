//! Which paths to simulate, and how they are shared among threads.

use std::ops::Range;

use curvesmith_base::{Progress, Result, ensure};
use curvesmith_math::random::STREAMS;
use rayon::prelude::*;

use super::Algorithm;

const MAX_PATHS: u64 = 100_000_000;
const LAST_PATH: u64 = 1 << 50;
/// The size of a piece of work is fixed, so that sums are always added in the same order.
const BATCHES_PER_CHUNK: u64 = 8;

/// A range of paths from one seed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    #[doc(hidden)]
    pub seed: u64,
    #[doc(hidden)]
    pub first: u64,
    #[doc(hidden)]
    pub paths: u64,
    #[doc(hidden)]
    pub algorithm: Algorithm,
}

impl Run {
    /// The first `paths` paths of a seed, by the exact algorithm.
    ///
    /// # Errors
    ///
    /// If there are no paths, or over a hundred million.
    pub fn new(paths: u64, seed: u64) -> Result<Self> {
        ensure!(
            (1..=MAX_PATHS).contains(&paths),
            "{paths} paths cannot be simulated; ask for 1 to {MAX_PATHS}, and split a larger run into ranges of paths"
        );
        Ok(Self {
            seed,
            first: 0,
            paths,
            algorithm: Algorithm::Exact,
        })
    }

    /// As many paths, starting from this path number instead of zero.
    ///
    /// # Errors
    ///
    /// If the number is 2⁵⁰ or more.
    pub fn starting_at(self, first: u64) -> Result<Self> {
        ensure!(first < LAST_PATH, "path numbers stop at {LAST_PATH}");
        Ok(Self { first, ..self })
    }

    /// With another way of stepping several assets.
    pub fn by(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    pub(super) fn has_path(&self, path: u64) -> bool {
        (self.first..self.first + self.paths).contains(&path)
    }

    /// The streams of the antithetic pairs that the paths belong to.
    pub(super) fn streams(&self) -> Range<u64> {
        self.first / 2..(self.first + self.paths).div_ceil(2)
    }

    /// The antithetic pairs whose first path it has, so that runs which meet within a pair do not both count it.
    pub(super) fn pairs_that_it_begins(&self) -> Self {
        let first = self.first.next_multiple_of(2);
        Self {
            first,
            paths: (self.first + self.paths).next_multiple_of(2) - first,
            ..*self
        }
    }

    /// How many steps of progress one pass over the paths takes.
    pub(super) fn chunks(&self) -> usize {
        let Range { start, end } = self.streams();
        (end - start).div_ceil(STREAMS as u64 * BATCHES_PER_CHUNK) as usize
    }

    /// Runs `work` on each chunk of batches in parallel, and hands the results to `merge` in order. A batch is a range
    /// of at most [`STREAMS`] streams. Only a few results are held at once. The caller announces the [steps](Self::chunks).
    pub(super) fn for_chunks<T: Send>(
        &self,
        progress: &Progress,
        work: impl Fn(&mut dyn Iterator<Item = Range<u64>>) -> T + Sync,
        mut merge: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let Range { start, end } = self.streams();
        let width = STREAMS as u64;
        let chunks = self.chunks();
        let run_chunk = |chunk: usize| {
            progress.step()?;
            let firsts = (0..BATCHES_PER_CHUNK)
                .map(|batch| start + (chunk as u64 * BATCHES_PER_CHUNK + batch) * width);
            Ok(work(
                &mut firsts
                    .filter(|&first| first < end)
                    .map(|first| first..end.min(first + width)),
            ))
        };
        let wave = 16 * rayon::current_num_threads();
        for first in (0..chunks).step_by(wave) {
            let count = wave.min(chunks - first);
            let results = (0..count)
                .into_par_iter()
                .map(|offset| run_chunk(first + offset))
                .collect::<Result<Vec<_>>>()?;
            results.into_iter().try_for_each(&mut merge)?;
        }
        Ok(())
    }
}
