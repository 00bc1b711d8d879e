//! The sum of many days' fixings on a batch of paths, in single precision.
//!
//! Its rounding is about 1e-7 of the sum on each path, and has no sign of its own. What bias is left is shared by the
//! control variates, which take it out. The plain version is `PathPayoff::sums`.

use std::f64::consts::LN_2;

use curvesmith_math::kernels::vectorised;
use curvesmith_math::random::{Batch, STREAMS};
use curvesmith_math::single::exp2_both_ways;

use super::paths::Paths;

/// One number from each stream.
pub type SingleBatch = [f32; STREAMS];

/// With fewer days the sum is quick anyway, and its standard error may be near the rounding of single precision.
const MIN_DAYS: usize = 8;
/// A log price of this standard deviation cannot come near the exponential's limit.
const MAX_DEVIATION: f64 = 5.0;

pub struct PathObservation {
    /// Whether the factors take a step before it.
    pub is_on_new_day: bool,
    pub amount: f64,
    /// The median of its price times its weight.
    pub median: f64,
}

/// The floating sum on each path and on its twin, and x on the first.
pub struct Sums {
    pub twins: [Batch; 2],
    pub linear: Batch,
}

/// A sum that has one observation a day.
pub struct DailySums {
    factors: usize,
    /// For each day: the step as [`Paths::steps`] has it, the observation's loadings, its amount and its median. The
    /// loadings and the amount are those of logs to base 2.
    days: Vec<f32>,
}

impl DailySums {
    /// `loadings` are by observation and then by factor. It is `None` for a sum that this does not suit.
    pub fn new(paths: &Paths, observations: &[PathObservation], loadings: &[f64]) -> Option<Self> {
        let factors = paths.size();
        let is_tame =
            |o: &PathObservation| o.median / o.amount > (-0.5 * MAX_DEVIATION.powi(2)).exp();
        let is_plain = |o: &PathObservation| o.is_on_new_day && o.amount > 0.0 && is_tame(o);
        if observations.len() < MIN_DAYS || !observations.iter().all(is_plain) {
            return None;
        }
        let mut days = Vec::new();
        for ((step, loadings), o) in paths
            .steps()
            .zip(loadings.chunks_exact(factors))
            .zip(observations)
        {
            let in_bits = loadings.iter().map(|loading| loading / LN_2);
            let numbers = step
                .iter()
                .copied()
                .chain(in_bits)
                .chain([o.amount * LN_2, o.median]);
            days.extend(numbers.map(|number| number as f32));
        }
        Some(Self { factors, days })
    }

    /// `normals` holds one batch for each day and factor, or more.
    pub fn on(&self, normals: &[SingleBatch]) -> Sums {
        sums(self, normals)
    }
}

/// `factors` start at zero. Their number is known to the compiler where this is inlined with an array.
#[inline(always)]
fn walk(days: &[f32], factors: &mut [SingleBatch], normals: &[SingleBatch]) -> Sums {
    let size = factors.len();
    let mut twins = [[0.0; STREAMS]; 2];
    let mut linear = [0.0; STREAMS];
    for (day, normals) in days
        .chunks_exact(size * (size + 2) + 2)
        .zip(normals.chunks_exact(size))
    {
        let (step, rest) = day.split_at(size * (size + 1));
        let mut logs = [0.0; STREAMS];
        for (factor, levels) in factors.iter_mut().enumerate() {
            let row = &step[factor * (size + 1)..][..size + 1];
            let mut next = *levels;
            for level in &mut next {
                *level *= row[0];
            }
            for (normals, &weight) in normals.iter().zip(&row[1..]) {
                for lane in 0..STREAMS {
                    next[lane] += normals[lane] * weight;
                }
            }
            for lane in 0..STREAMS {
                logs[lane] += next[lane] * rest[factor];
            }
            *levels = next;
        }
        let amount = rest[size];
        let median = rest[size + 1];
        for lane in 0..STREAMS {
            let [up, down] = exp2_both_ways(logs[lane]);
            twins[0][lane] += median * up;
            twins[1][lane] += median * down;
            linear[lane] += amount * logs[lane];
        }
    }
    Sums {
        twins: [widened(twins[0]), widened(twins[1])],
        linear: widened(linear),
    }
}

#[inline(always)]
fn widened(values: SingleBatch) -> Batch {
    Batch::from_fn(|lane| values[lane].into())
}

vectorised! {
    fn sums(sum: &DailySums, normals: &[SingleBatch]) -> Sums {
        match sum.factors {
            2 => walk(&sum.days, &mut [[0.0; STREAMS]; 2], normals),
            factors => walk(&sum.days, &mut vec![[0.0; STREAMS]; factors], normals),
        }
    }
}
