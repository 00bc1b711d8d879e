//! Means and quantiles over all paths, in memory that does not grow with their number.

use curvesmith_base::{Progress, Result, ensure};
use curvesmith_math::random::Batch;
use curvesmith_math::statistics::QuantileSketch;

use super::Run;

/// What is kept of one quantity's values over all paths.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Distribution {
    count: f64,
    sum: f64,
    positive_sum: f64,
    pub sketch: QuantileSketch,
}

impl Distribution {
    /// Takes in that of other paths.
    pub fn add(&mut self, other: &Self) {
        self.count += other.count;
        self.sum += other.sum;
        self.positive_sum += other.positive_sum;
        self.sketch.absorb(&other.sketch);
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.count
    }

    pub fn positive_mean(&self) -> f64 {
        self.positive_sum / self.count
    }
}

impl Run {
    /// The distributions of `count` quantities, which `simulate` reports by number for a batch of streams.
    pub(super) fn distributions(
        &self,
        count: usize,
        progress: &Progress,
        simulate: impl Fn(u64, &mut dyn FnMut(usize, [Batch; 2])) + Sync,
    ) -> Result<Vec<Distribution>> {
        let work = |batches: &mut dyn Iterator<Item = std::ops::Range<u64>>| {
            let mut values = vec![Vec::new(); count];
            for streams in batches {
                simulate(streams.start, &mut |index, pair| {
                    let paths =
                        (2 * streams.start..2 * streams.end).filter(|&path| self.has_path(path));
                    values[index].extend(paths.map(|path| {
                        pair[path as usize % 2].0[(path / 2 - streams.start) as usize]
                    }));
                });
            }
            values
        };
        let mut totals = vec![Distribution::default(); count];
        progress.expect(self.chunks());
        self.for_chunks(progress, work, |chunk| {
            for (total, values) in totals.iter_mut().zip(chunk) {
                for value in values {
                    total.count += 1.0;
                    total.sum += value;
                    total.positive_sum += value.max(0.0);
                    total.sketch.add(value);
                }
            }
            Ok(())
        })?;
        ensure!(
            totals.iter().all(|total| total.sum.is_finite()),
            "the simulation overflows at these parameters; check them"
        );
        Ok(totals)
    }
}
