//! The closed-form integral of an option on Σ cₖ·exp(bₖz - ½bₖ²) over one normal z, given the exercise boundary.

use curvesmith_math::kernels::{exp_each, ln, normal_cdf_each, vectorised};
use curvesmith_math::lanes::{Lanes, WIDE, flat, keep_lanes_together};
use curvesmith_math::{bracketed_root, dot, linspace, normal};

type Batch = Lanes<WIDE>;

/// Beyond this many standard deviations nothing contributes.
const FAR: f64 = 30.0;

/// The loadings b and the option. The amounts c vary from node to node but keep their signs.
pub struct Line<'a> {
    signs: &'a [f64],
    loadings: &'a [f64],
    /// exp(-½b²).
    drifts: Vec<f64>,
    strike: f64,
    is_put: bool,
    gap: f64,
    /// Where the search for a single root starts, and each term's exp(b·z) there. Every node's root is near the first's.
    start: Option<(f64, Vec<f64>)>,
    scratch: Vec<Batch>,
    /// For sums with several roots: a grid of z, and each term's multiplier there.
    grid: Vec<(f64, Vec<f64>)>,
}

impl<'a> Line<'a> {
    pub fn new(signs: &'a [f64], loadings: &'a [f64], strike: f64, is_put: bool) -> Self {
        let mut least_long = f64::INFINITY;
        let mut most_short = f64::NEG_INFINITY;
        for (&sign, &loading) in signs.iter().zip(loadings).chain([(&-strike, &0.0)]) {
            if sign > 0.0 {
                least_long = least_long.min(loading);
            } else if sign < 0.0 {
                most_short = most_short.max(loading);
            }
        }
        let mut drifts: Vec<f64> = loadings.iter().map(|b| -0.5 * b * b).collect();
        exp_each(&mut drifts);
        let gap = least_long - most_short;
        let scratch = vec![Batch::ZERO; signs.len() + 1];
        Self {
            signs,
            loadings,
            drifts,
            strike,
            is_put,
            gap,
            start: None,
            scratch,
            grid: Vec::new(),
        }
    }

    /// If positive, every long term grows faster than every short one by this much, so there is exactly one root.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// The strike, and whether the option is the put.
    pub fn terms(&self) -> (f64, bool) {
        (self.strike, self.is_put)
    }

    /// The option's value for the first `filled` lanes of amounts.
    pub fn values(&mut self, amounts: &[Batch], filled: usize) -> Batch {
        if let Some(values) = (self.gap > 0.0)
            .then(|| with_one_root(self, amounts))
            .flatten()
        {
            return values;
        }
        let mut values = Batch::ZERO;
        for lane in 0..filled {
            values.0[lane] = self.with_any_roots(
                &amounts
                    .iter()
                    .map(|lanes| lanes.0[lane])
                    .collect::<Vec<_>>(),
            );
        }
        values
    }

    fn multipliers(&self, z: f64) -> Vec<f64> {
        let mut logs: Vec<f64> = self.loadings.iter().map(|b| b * (z - 0.5 * b)).collect();
        exp_each(&mut logs);
        logs
    }

    /// Splits a grid at the sum's turning points, so that each piece has at most one root.
    fn with_any_roots(&mut self, amounts: &[f64]) -> f64 {
        if self.grid.is_empty() {
            let reach = 9.0
                + self
                    .loadings
                    .iter()
                    .fold(0.0, |widest: f64, b| widest.max(b.abs()));
            self.grid = linspace(-reach, reach, 25)
                .map(|z| (z, self.multipliers(z)))
                .collect();
        }
        let slopes: Vec<f64> = amounts
            .iter()
            .zip(self.loadings)
            .map(|(amount, b)| amount * b)
            .collect();
        let excess = |z: f64| dot(amounts, &self.multipliers(z)) - self.strike;
        let mut stops: Vec<(f64, f64)> = Vec::new();
        let mut previous: Option<(f64, f64)> = None;
        for (z, multipliers) in &self.grid {
            let slope = dot(&slopes, multipliers);
            if let Some((before, _)) = previous
                .replace((*z, slope))
                .filter(|before| before.1 * slope < 0.0)
            {
                let turn = bracketed_root(|z| dot(&slopes, &self.multipliers(z)), before, *z);
                stops.extend(turn.map(|turn| (turn, excess(turn))));
            }
            stops.push((*z, dot(amounts, multipliers) - self.strike));
        }
        let side = if self.is_put { -1.0 } else { 1.0 };
        let is_exercised = |stop: (f64, f64)| side * stop.1 > 0.0;
        // The discounted payoff's integral from z upwards, or for a put minus its integral up to z.
        let beyond = |z: f64| {
            let mut chances: Vec<f64> = self.loadings.iter().map(|b| side * (b - z)).collect();
            normal_cdf_each(&mut chances);
            dot(amounts, &chances) - self.strike * normal::cdf(-side * z)
        };
        let mut value = if is_exercised(stops[0]) {
            beyond(-2.0 * FAR)
        } else {
            0.0
        };
        for pair in stops
            .windows(2)
            .filter(|pair| is_exercised(pair[0]) != is_exercised(pair[1]))
        {
            let root = bracketed_root(excess, pair[0].0, pair[1].0).unwrap_or(pair[0].0);
            value += if is_exercised(pair[1]) {
                beyond(root)
            } else {
                -beyond(root)
            };
        }
        if stops.last().copied().is_some_and(is_exercised) {
            value - beyond(2.0 * FAR)
        } else {
            value
        }
    }
}

vectorised! {
    /// Newton's method on the log of long over short, which is nearly linear. `None` if it does not settle.
    fn with_one_root(line: &mut Line<'_>, amounts: &[Batch]) -> Option<Batch> {
        let count = amounts.len();
        let mut root = Batch::ZERO;
        line.scratch.fill(Batch::splat(1.0));
        if let Some((start, multipliers)) = &line.start {
            root = Batch::splat(*start);
            for (lanes, &multiplier) in line.scratch.iter_mut().zip(multipliers) {
                keep_lanes_together::<WIDE>();
                *lanes = Batch::splat(multiplier);
            }
        }
        for _ in 0..40 {
            let mut long = Batch::splat((-line.strike).max(0.0));
            let mut short = Batch::splat(line.strike.max(0.0));
            let mut long_slope = Batch::ZERO;
            let mut short_slope = Batch::ZERO;
            for (k, &amount) in amounts.iter().enumerate() {
                keep_lanes_together::<WIDE>();
let term = amount * line.scratch[k] * line.drifts[k];
                if line.signs[k] > 0.0 {
                    long += term;
                    long_slope += term * line.loadings[k];
                } else {
                    short = short - term;
                    short_slope = short_slope - term * line.loadings[k];
                }
            }
            let step = (long / short).map(ln) / (long_slope / long - short_slope / short);
            let next = (root - step).map(|z| z.clamp(-FAR, FAR));
            // The value is stationary at the root, so an error of 1e-8 after this step is lost in rounding.
            let has_settled = (next - root).0.iter().all(|moved| moved.abs() < 1e-4);
            root = next;
            if has_settled {
                line.start.get_or_insert_with(|| {
                    let mut multipliers: Vec<f64> = line.loadings.iter().map(|b| b * root.0[0]).collect();
                    exp_each(&mut multipliers);
                    (root.0[0], multipliers)
                });
                let side = if line.is_put { -1.0 } else { 1.0 };
                for (chance, &loading) in line.scratch.iter_mut().zip(line.loadings) {
                    keep_lanes_together::<WIDE>();
*chance = (root - loading) * -side;
                }
                line.scratch[count] = root * -side;
                normal_cdf_each(flat(&mut line.scratch));
                let mut value = line.scratch[count] * -line.strike;
                for (&amount, &chance) in amounts.iter().zip(&line.scratch) {
                    keep_lanes_together::<WIDE>();
value += amount * chance;
                }
                return Some(value * side);
            }
            for (multiplier, &loading) in line.scratch.iter_mut().zip(line.loadings) {
                keep_lanes_together::<WIDE>();
*multiplier = root * loading;
            }
            exp_each(flat(&mut line.scratch[..count]));
        }
        None
    }
}
