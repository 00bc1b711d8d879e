//! A smooth smile fitted to a chain of option prices.
//!
//! The log of the vol is a cubic spline in asinh(z), where z is the moneyness, so that its knots are close near the money
//! and far apart in the wings. It is fitted by weighted least squares, with a penalty on its roughness and, where that is
//! not enough, on a negative density.

use curvesmith_math::interpolation::{Node, linear};
use curvesmith_math::least_squares::minimise;
use curvesmith_math::{linspace, normal};
use nalgebra::{DMatrix, DVector};

use super::{Smile, quick_delta};

/// The most between two knots, in asinh(z).
const KNOT_SPACING: f64 = 0.3;
/// The weights on the log vol's first, second and third derivative, against misses of one standard error.
const ROUGHNESS: [f64; 3] = [0.5, 2.0, 10.0];
/// A settlement's vol is never trusted to less than a tenth of a point.
const MIN_ERROR: f64 = 0.001;
/// A miss of more than this many standard errors counts less and less, since it is more likely a stale settlement.
const OUTLIER: f64 = 3.0;
/// The least density that is aimed at, as a share of the lognormal's at the same vol.
const MIN_DENSITY: f64 = 0.03;
const ARBITRAGE_WEIGHT: f64 = 1000.0;
/// How many times in each interval the density is checked, and the result is tabulated.
const STEPS_PER_INTERVAL: usize = 6;

/// One settlement, as a vol.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChainQuote {
    pub strike: f64,
    pub vol: f64,
    /// What one tick of the premium is worth in vol.
    pub vol_tick: f64,
}

/// One contract's options on one day.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    pub futures: f64,
    /// Years to their expiry.
    pub time: f64,
    /// In order of strike, with no strike twice.
    pub quotes: Vec<ChainQuote>,
}

/// The log of the vol over the rough ATM vol at one moneyness, and its first two derivatives in moneyness.
#[derive(Clone, Copy)]
struct Local {
    moneyness: f64,
    level: f64,
    slope: f64,
    bend: f64,
}

/// Uniform cubic B-splines in asinh(z).
#[derive(Clone, Copy)]
struct Basis {
    low: f64,
    width: f64,
    intervals: usize,
}

impl Basis {
    fn size(self) -> usize {
        self.intervals + 3
    }

    /// The first of the four splines that reach a point, and how far into their interval the point is.
    fn locate(self, x: f64) -> (usize, f64) {
        let position = (x - self.low) / self.width;
        let first = (position as usize).min(self.intervals - 1);
        (first, position - first as f64)
    }

    fn values(t: f64) -> [f64; 4] {
        let u = 1.0 - t;
        let inner = |t: f64| 3.0 * t * t * t - 6.0 * t * t + 4.0;
        [u * u * u, inner(t), inner(u), t * t * t].map(|value| value / 6.0)
    }

    fn local(self, coefficients: &[f64], x: f64) -> Local {
        let (first, t) = self.locate(x);
        let u = 1.0 - t;
        let sum = |weights: [f64; 4]| curvesmith_math::dot(&weights, &coefficients[first..]);
        let per_x =
            sum([-u * u, 3.0 * t * t - 4.0 * t, 4.0 * u - 3.0 * u * u, t * t]) / (2.0 * self.width);
        let per_x_squared = sum([u, 3.0 * t - 2.0, 3.0 * u - 2.0, t]) / (self.width * self.width);
        let moneyness = x.sinh();
        let stretch = x.cosh();
        let slope = per_x / stretch;
        Local {
            moneyness,
            level: sum(Self::values(t)),
            slope,
            bend: (per_x_squared - slope * moneyness) / (stretch * stretch),
        }
    }

    fn high(self) -> f64 {
        self.low + self.width * self.intervals as f64
    }
}

struct Problem {
    basis: Basis,
    /// The rough ATM σ√t, which defines the moneyness during the fit.
    deviation: f64,
    /// A row for each quote.
    design: DMatrix<f64>,
    targets: DVector<f64>,
    /// One over each target's standard error.
    weights: DVector<f64>,
}

impl Problem {
    fn new(chain: &Chain, rough_atm: f64) -> Self {
        let deviation = rough_atm * chain.time.sqrt();
        let place = |quote: &ChainQuote| ((quote.strike / chain.futures).ln() / deviation).asinh();
        let places: Vec<f64> = chain.quotes.iter().map(place).collect();
        // It always reaches a little to each side of the money, so that the ATM vol is never at an end.
        let low = places[0].min(-0.5 * KNOT_SPACING);
        let high = places[places.len() - 1].max(0.5 * KNOT_SPACING);
        let intervals = ((high - low) / KNOT_SPACING).ceil() as usize;
        let basis = Basis {
            low,
            width: (high - low) / intervals as f64,
            intervals,
        };
        let mut design = DMatrix::zeros(places.len(), basis.size());
        for (row, &x) in places.iter().enumerate() {
            let (first, t) = basis.locate(x);
            for (offset, value) in Basis::values(t).into_iter().enumerate() {
                design[(row, first + offset)] = value;
            }
        }
        let of_quotes = |value: &dyn Fn(&ChainQuote) -> f64| {
            DVector::from_iterator(places.len(), chain.quotes.iter().map(value))
        };
        Self {
            basis,
            deviation,
            design,
            targets: of_quotes(&|quote| (quote.vol / rough_atm).ln()),
            weights: of_quotes(&|quote| quote.vol / quote.vol_tick.hypot(MIN_ERROR)),
        }
    }

    /// The quadratic form that sums the weighted squares of the coefficients' differences.
    fn roughness(&self, stiffness: f64) -> DMatrix<f64> {
        let size = self.basis.size();
        let mut form = DMatrix::zeros(size, size);
        let mut differences = DMatrix::<f64>::identity(size, size);
        for weight in ROUGHNESS {
            let rows = differences.nrows() - 1;
            differences =
                (differences.rows(1, rows) - differences.rows(0, rows)) / self.basis.width;
            form += differences.tr_mul(&differences)
                * ((stiffness * weight).powi(2) * self.basis.width);
        }
        form
    }

    /// The best coefficients with no regard to arbitrage, and a root R of the cost |R·(c - best)|² of leaving them.
    fn smooth(&self, stiffness: f64) -> Option<(DVector<f64>, DMatrix<f64>)> {
        let roughness = self.roughness(stiffness);
        let mut weights = self.weights.clone();
        let mut solution = None;
        for _ in 0..3 {
            let weighted =
                DMatrix::from_fn(self.design.nrows(), self.design.ncols(), |row, column| {
                    weights[row] * self.design[(row, column)]
                });
            let normal = (weighted.tr_mul(&weighted) + &roughness).cholesky()?;
            let best = normal.solve(&weighted.tr_mul(&self.targets.component_mul(&weights)));
            let misses = (&self.design * &best - &self.targets).component_mul(&self.weights);
            weights = self.weights.zip_map(&misses, |weight, miss| {
                weight / (1.0 + (miss / OUTLIER).powi(2)).powf(0.25)
            });
            solution = Some((best, normal.l().transpose()));
        }
        solution
    }

    /// Numbers that are all positive if there is no arbitrage: the density on a grid, as a share of the lognormal's
    /// (Gatheral 2006), and at each end how far the skew is from the steepest that convex prices could follow.
    fn margins(&self, coefficients: &[f64]) -> Vec<f64> {
        let basis = self.basis;
        let density = |x: f64| {
            let Local {
                moneyness,
                level,
                slope,
                bend,
            } = basis.local(coefficients, x);
            let ratio_squared = (2.0 * level).exp();
            (1.0 - moneyness * slope).powi(2) + ratio_squared * (bend + slope * slope)
                - (0.5 * self.deviation * ratio_squared * slope).powi(2)
        };
        let room = |side: f64, x: f64| {
            let Local {
                moneyness,
                level,
                slope,
                ..
            } = basis.local(coefficients, x);
            let ratio = level.exp();
            let d = side * moneyness / ratio + 0.5 * self.deviation * ratio;
            1.0 - side * ratio * slope * normal::pdf(d) / normal::cdf(-d)
        };
        let grid = linspace(
            basis.low,
            basis.high(),
            STEPS_PER_INTERVAL * basis.intervals + 1,
        );
        grid.map(density)
            .chain([room(-1.0, basis.low), room(1.0, basis.high())])
            .collect()
    }

    fn is_clear(&self, coefficients: &[f64], least: f64) -> bool {
        self.margins(coefficients)
            .iter()
            .all(|&margin| margin >= least)
    }

    fn solve(&self, stiffness: f64) -> Option<Vec<f64>> {
        let (best, root) = self.smooth(stiffness)?;
        if self.is_clear(best.as_slice(), MIN_DENSITY) {
            return Some(best.data.into());
        }
        let residuals = |coefficients: &[f64]| {
            let departure = &root * (DVector::from_column_slice(coefficients) - &best);
            let margins = self.margins(coefficients).into_iter();
            let shortfalls =
                margins.map(|margin| ARBITRAGE_WEIGHT * (margin - MIN_DENSITY).min(0.0));
            Some(departure.iter().copied().chain(shortfalls).collect())
        };
        let unbounded = vec![(f64::NEG_INFINITY, f64::INFINITY); best.len()];
        let found = minimise(&residuals, best.as_slice(), &unbounded)?.point;
        self.is_clear(&found, 0.5 * MIN_DENSITY).then_some(found)
    }

    /// In the moneyness of the fitted ATM vol, with a node at the money.
    fn nodes(&self, coefficients: &[f64], rough_atm: f64) -> Vec<Node> {
        let basis = self.basis;
        let atm_ratio = basis.local(coefficients, 0.0).level.exp();
        let node = |x: f64| {
            let Local {
                moneyness,
                level,
                slope,
                ..
            } = basis.local(coefficients, x);
            let value = rough_atm * level.exp();
            Node {
                x: moneyness / atm_ratio,
                value,
                slope: value * slope * atm_ratio,
            }
        };
        let count =
            |length: f64| (length / basis.width * STEPS_PER_INTERVAL as f64).ceil() as usize + 1;
        let below = linspace(basis.low, 0.0, count(-basis.low)).take(count(-basis.low) - 1);
        below
            .chain(linspace(0.0, basis.high(), count(basis.high())))
            .map(node)
            .collect()
    }
}

impl Chain {
    /// Whether its strikes are too few, or too far to one side of the money, to show a smile by themselves.
    pub fn is_thin(&self) -> bool {
        const MIN_STRIKES: usize = 3;
        let place = |quote: &ChainQuote| {
            quick_delta(quote.strike, self.futures, quote.vol * self.time.sqrt())
        };
        match &self.quotes[..] {
            [low, .., high] => {
                self.quotes.len() < MIN_STRIKES || place(low) >= 0.6 || place(high) <= 0.4
            }
            _ => true,
        }
    }

    /// The smile that fits it and holds no arbitrage. `None` if it has no quotes.
    pub fn into_smile(self) -> Option<Smile> {
        let nodes = self.fitted_nodes()?;
        Some(Smile::fitted(&nodes, self))
    }

    /// The same for a thin chain. Beyond its own strikes it takes a shape, which gives the vol at a quick delta over the
    /// ATM vol, from where the nearest of them leaves off.
    pub fn into_smile_with_shape(self, shape: impl Fn(f64) -> f64) -> Option<Smile> {
        const BORROWED_QUICK_DELTAS: [f64; 9] = [0.02, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.98];
        /// A borrowed vol is trusted to a point, so that it gives way to the chain's own.
        const BORROWED_ERROR: f64 = 0.01;
        let root_time = self.time.sqrt();
        let mut guided = self.clone();
        for (side, end) in [(-1.0, self.quotes.first()?), (1.0, self.quotes.last()?)] {
            // The end's quick delta depends on the ATM vol, but so little that a few rounds settle both.
            let atm = (0..8).fold(end.vol, |atm, _| {
                end.vol / shape(quick_delta(end.strike, self.futures, atm * root_time))
            });
            let borrowed = BORROWED_QUICK_DELTAS.map(|place| ChainQuote {
                strike: self.futures * (normal::inverse_cdf(place) * atm * root_time).exp(),
                vol: atm * shape(place),
                vol_tick: BORROWED_ERROR,
            });
            let is_beyond = |quote: &ChainQuote| {
                side * (quote.strike / end.strike).ln() > 0.1 * atm * root_time
            };
            guided.quotes.extend(borrowed.into_iter().filter(is_beyond));
        }
        guided.quotes.sort_by(|a, b| a.strike.total_cmp(&b.strike));
        Some(Smile::fitted(&guided.fitted_nodes()?, self))
    }

    fn fitted_nodes(&self) -> Option<Vec<Node>> {
        let by_strike: Vec<(f64, f64)> = self
            .quotes
            .iter()
            .map(|quote| (quote.strike, quote.vol))
            .collect();
        let rough_atm = linear(&by_strike, self.futures)?;
        let problem = Problem::new(self, rough_atm);
        // A stiffer spline is flatter, and a flat smile holds no arbitrage, so one of these will do.
        let mut stiffnesses = [1.0, 4.0, 16.0, 100.0, 1e3, 1e5].into_iter();
        let coefficients = stiffnesses.find_map(|stiffness| problem.solve(stiffness))?;
        Some(problem.nodes(&coefficients, rough_atm))
    }
}
