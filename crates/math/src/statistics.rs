//! Summaries of samples.

use std::collections::BTreeMap;

/// The mean, or zero of nothing.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0usize), |(sum, count), value| {
            (sum + value, count + 1)
        });
    sum / count.max(1) as f64
}

pub fn root_mean_square(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

/// The quantile by linear interpolation between order statistics. Sorts `values`.
pub fn quantile(values: &mut [f64], probability: f64) -> Option<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let position = probability * values.len().checked_sub(1)? as f64;
    let below = values[position.floor() as usize];
    let above = values[position.ceil() as usize];
    Some(below + (above - below) * position.fract())
}

/// The lowest and highest value.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    values
        .into_iter()
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// Quantiles of a stream to about 0.1% of their size, in bounded memory and whatever the order of arrival.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct QuantileSketch {
    /// Counts by the leading bits of each value, which sort as the values do, in pages of neighbouring counts.
    pages: BTreeMap<i64, Vec<u64>>,
    extent: Option<(f64, f64)>,
}

impl QuantileSketch {
    const DROPPED_BITS: u32 = 43;
    const PAGE: i64 = 512;

    pub fn add(&mut self, value: f64) {
        let size = ((value.abs().to_bits() + (1 << (Self::DROPPED_BITS - 1))) >> Self::DROPPED_BITS)
            as i64;
        let bucket = if value < 0.0 { -size } else { size };
        let page = self.pages.entry(bucket.div_euclid(Self::PAGE));
        page.or_insert_with(|| vec![0; Self::PAGE as usize])
            [bucket.rem_euclid(Self::PAGE) as usize] += 1;
        self.extent = Some(self.extent.map_or((value, value), |(low, high)| {
            (low.min(value), high.max(value))
        }));
    }

    /// As if it had been given the other's values too.
    pub fn absorb(&mut self, other: &Self) {
        for (&page, counts) in &other.pages {
            let own = self
                .pages
                .entry(page)
                .or_insert_with(|| vec![0; Self::PAGE as usize]);
            for (own, count) in own.iter_mut().zip(counts) {
                *own += count;
            }
        }
        let ends = [self.extent, other.extent].into_iter().flatten();
        self.extent = extent(ends.flat_map(<[f64; 2]>::from));
    }

    pub fn quantile(&self, probability: f64) -> f64 {
        let wanted = probability * self.pages.values().flatten().sum::<u64>() as f64;
        let mut seen = 0;
        let pages = self.pages.iter();
        let mut counts = pages.flat_map(|(page, counts)| (page * Self::PAGE..).zip(counts));
        let reached = counts.find(|&(_, count)| {
            seen += count;
            seen as f64 >= wanted
        });
        let value = |bucket: i64| {
            f64::from_bits(bucket.unsigned_abs() << Self::DROPPED_BITS).copysign(bucket as f64)
        };
        reached
            .zip(self.extent)
            .map_or(0.0, |((bucket, _), (low, high))| {
                value(bucket).max(low).min(high)
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{assert_close, linspace};

    #[test]
    fn the_sketch_agrees_with_exact_quantiles() {
        let mut values: Vec<f64> = linspace(-50.0, 150.0, 20_001).collect();
        let mut sketch = QuantileSketch::default();
        for &value in &values {
            sketch.add(value);
        }
        for (probability, expected) in [(0.05, -40.0f64), (0.5, 50.0), (0.95, 140.0)] {
            assert_close(quantile(&mut values, probability).unwrap(), expected, 1e-9);
            assert_close(
                sketch.quantile(probability),
                expected,
                1e-3 * expected.abs(),
            );
        }
        assert_eq!(quantile(&mut [], 0.5), None);
    }

    #[test]
    fn a_certain_value_is_its_own_quantile() {
        let mut sketch = QuantileSketch::default();
        sketch.add(54_391_549.0);
        assert_eq!(sketch.quantile(0.95), 54_391_549.0);
    }
}
