//! The part of the fit to vanillas that depends on the parameters and the dates but not on the vols.
//!
//! The fit carries the factors' covariance Vᵢⱼ(t) = ∫₀ᵗ α²·pᵢpⱼρᵢⱼ·exp(-(βᵢ + βⱼ)(t - s)) ds from knot to knot. Unlike
//! the paper's sums, that has no positive exponent, so a rate of 300 over ten years is safe.

use curvesmith_base::{Result, ensure, missing};
use curvesmith_market::Curve;
use curvesmith_math::kernels::exp_m1_each;

use super::Parameters;

/// Below this share of the factors' separate variances, what is left of their sum is mostly rounding error.
const MIN_UNCANCELLED: f64 = 1e-9;

/// Two factors, `first` ≤ `second`.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub first: usize,
    pub second: usize,
    covariance: f64,
    /// -covariance / (βᵢ + βⱼ), or zero where the rates vanish.
    per_decay: f64,
}

impl Pair {
    /// How V decays over `elapsed`, and what it gains for each unit of α², from each factor's exp(-β·elapsed) - 1.
    #[inline(always)]
    pub fn advance(&self, elapsed: f64, first_loss: f64, second_loss: f64) -> (f64, f64) {
        let loss = first_loss + second_loss + first_loss * second_loss;
        (
            1.0 + loss,
            if self.per_decay == 0.0 {
                self.covariance * elapsed
            } else {
                self.per_decay * loss
            },
        )
    }
}

/// One pair over the interval that ends at one knot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub decay: f64,
    pub gain: f64,
    /// The weight of the pair's V in the variance of the knot's contract.
    pub reach: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct KnotPlan {
    pub time: f64,
    /// The contract's variance to expiry with α = q = 1.
    pub unit_variance: f64,
    /// One over the part of it that arises since the previous knot.
    pub per_own_variance: f64,
    /// Its α²'s share in the α² after the last knot.
    pub tail_weight: f64,
    /// The last knot on the same contract, which gives it its λ.
    pub owner: usize,
    /// Whether the knot before it is on the same contract.
    pub follows_serial: bool,
}

#[derive(Clone, Debug)]
pub struct FitPlan {
    pub rates: Vec<f64>,
    pub pairs: Vec<Pair>,
    pub(super) epsilon: f64,
    pub(super) knots: Vec<KnotPlan>,
    /// By knot, then by pair.
    pub(super) steps: Vec<Step>,
}

/// The covariance of two sums of factors. What is left where they cancel is only rounding error, and counts as zero.
pub(super) fn folded_covariance(
    first: impl Iterator<Item = usize>,
    second: impl Iterator<Item = usize> + Clone,
    covariance: impl Fn(usize, usize) -> f64,
) -> f64 {
    let terms = first
        .flat_map(|i| second.clone().map(move |j| (i, j)))
        .map(|(i, j)| covariance(i, j));
    let (net, gross) = terms.fold((0.0, 0.0), |(net, gross): (f64, f64), term| {
        (net + term, gross + term.abs())
    });
    if net.abs() > MIN_UNCANCELLED * gross {
        net
    } else {
        0.0
    }
}

fn pairs_of(parameters: &Parameters) -> Vec<Pair> {
    let factors = parameters.factors();
    let pair = |first: usize, second: usize| {
        let sharing = |host| parameters.folded_into(host);
        let covariance = folded_covariance(sharing(first), sharing(second), |i, j| {
            parameters.covariance(i, j)
        });
        let rate = factors[first].beta + factors[second].beta;
        Pair {
            first,
            second,
            covariance,
            per_decay: if rate < 1e-100 {
                0.0
            } else {
                -covariance / rate
            },
        }
    };
    (0..factors.len())
        .flat_map(|second| (0..=second).map(move |first| pair(first, second)))
        .collect()
}

impl FitPlan {
    pub fn new(curve: &Curve, parameters: &Parameters) -> Result<Self> {
        let root = curve.commodity.root();
        let count = curve.knots.len();
        if count == 0 {
            let lack = match curve.sources.marked_on {
                Some(date) => format!(
                    "the {root} marks of {date} have no vol for an option that is still alive; add atm_vol"
                ),
                None => format!(
                    "there are no {root} marks, and an option needs their vols; add marks.csv"
                ),
            };
            return Err(missing!("{lack}").needing(curvesmith_base::Need::Marks));
        }
        let rates: Vec<f64> = parameters
            .factors()
            .iter()
            .map(|factor| factor.beta)
            .collect();
        let pairs = pairs_of(parameters);
        let interval =
            |k: usize| curve.knots[k].time - k.checked_sub(1).map_or(0.0, |k| curve.knots[k].time);

        // For each knot and factor: the loss over the interval, and from the option's expiry to the futures'.
        let mut losses = vec![[0.0; 2]; count * rates.len()];
        for (k, (knot, losses)) in curve
            .knots
            .iter()
            .zip(losses.chunks_exact_mut(rates.len()))
            .enumerate()
        {
            let spans = [interval(k), curve.rows[knot.row].maturity - knot.time];
            ensure!(
                spans[0] > 0.0 && spans[1] >= 0.0,
                "the option on {} expires on {}, out of order or after its futures; correct option_expiry",
                curve.knot_contract(k),
                knot.expiry
            );
            for (loss, rate) in losses.iter_mut().zip(&rates) {
                *loss = spans.map(|span| -rate * span);
            }
        }
        exp_m1_each(losses.as_flattened_mut());

        let mut knots = Vec::with_capacity(count);
        let mut steps = Vec::with_capacity(count * pairs.len());
        let mut unit_state = vec![0.0; pairs.len()];
        for (k, losses) in losses.chunks_exact(rates.len()).enumerate() {
            let interval = interval(k);
            let mut unit_variance = 0.0;
            let mut own = 0.0;
            let mut gross = 0.0;
            for (pair, state) in pairs.iter().zip(&mut unit_state) {
                let first = losses[pair.first];
                let second = losses[pair.second];
                let (decay, gain) = pair.advance(interval, first[0], second[0]);
                let reach = (1.0 + first[1])
                    * (1.0 + second[1])
                    * if pair.first == pair.second { 1.0 } else { 2.0 };
                *state = *state * decay + gain;
                unit_variance += reach * *state;
                own += reach * gain;
                gross += (reach * gain).abs();
                steps.push(Step { decay, gain, reach });
            }
            ensure!(
                own > MIN_UNCANCELLED * gross && own > 1e-100,
                "at {parameters} the factors cancel and leave {} no volatility, so no vanilla can be matched; move ρ or the ratio",
                curve.knot_contract(k)
            );
            knots.push(KnotPlan {
                time: curve.knots[k].time,
                unit_variance,
                per_own_variance: own.recip(),
                tail_weight: curve.tail_weights[k],
                owner: curve.owner(k),
                follows_serial: k > 0 && curve.owner(k - 1) >= k,
            });
        }
        Ok(Self {
            rates,
            pairs,
            epsilon: parameters.epsilon(),
            knots,
            steps,
        })
    }
}
