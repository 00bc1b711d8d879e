//! A smile continued beyond its last marks, so that prices stay convex in the strike.
//!
//! Beyond each end, the out-of-the-money price is A·Black(F, K, s). The scale A and the deviation s are those that keep
//! the price and its slope in the strike at that end. A positive multiple of a Black price is convex, so there is neither
//! a kink nor a negative butterfly however steep the smile is, and a flat smile stays flat. The vols of those prices are
//! tabulated when first needed.

use std::sync::OnceLock;

use curvesmith_math::interpolation::{Cubic, Node};
use curvesmith_math::lanes::Lanes;
use curvesmith_math::{bracketed_root, linspace, normal};

use super::smile::{MAX_MONEYNESS, Span};
use super::{Smile, SmilePoint, SmilePoints};

/// Where a wing is tabulated, in standard deviations beyond the last mark.
const DISTANCES: [f64; 22] = [
    0.0, 0.15, 0.3, 0.5, 0.75, 1.0, 1.3, 1.6, 2.0, 2.5, 3.0, 3.75, 4.5, 5.5, 7.0, 9.0, 11.5, 15.0,
    19.0, 24.0, 30.0, 38.0,
];
/// As a share of the forward. A wing ends where its price is less, long before rounding would spoil the vol.
const MIN_PRICE: f64 = 1e-60;
/// The σ√t of the fattest tail that is tried. At this a Black price is all but linear in the strike.
const FATTEST_TAIL: f64 = 12.0;
/// The parallel move in the marks by which a wing's response to one is measured.
const SHIFT: f64 = 1e-5;
/// The spacing in moneyness at which marks are searched for arbitrage.
const ARBITRAGE_STEP: f64 = 0.04;

/// The out-of-the-money option on one side of a forward of 1: a put for a `side` of -1, and a call for 1.
#[derive(Clone, Copy)]
struct Outer {
    side: f64,
    log_strike: f64,
}

impl Outer {
    fn d1(self, deviation: f64) -> f64 {
        -self.log_strike / deviation + 0.5 * deviation
    }

    /// The price's derivative in the log strike, at a fixed σ√t.
    fn strike_slope(self, deviation: f64) -> f64 {
        -self.side
            * self.log_strike.exp()
            * normal::cdf(self.side * (self.d1(deviation) - deviation))
    }

    fn price(self, deviation: f64) -> f64 {
        self.side * normal::cdf(self.side * self.d1(deviation)) + self.strike_slope(deviation)
    }

    fn vega(self, deviation: f64) -> f64 {
        normal::pdf(self.d1(deviation))
    }

    /// The log price's derivative in the log strike, where σ√t changes by `skew` for each unit of it.
    fn elasticity(self, deviation: f64, skew: f64) -> f64 {
        (self.strike_slope(deviation) + self.vega(deviation) * skew) / self.price(deviation)
    }

    /// Newton's method on the log price, which is concave in σ√t, from a nearby `guess`.
    fn implied_deviation(self, price: f64, guess: f64) -> Option<f64> {
        let mut deviation = guess;
        for _ in 0..60 {
            let own = self.price(deviation);
            let step = (price / own).ln() * own / self.vega(deviation);
            deviation += step.clamp(-0.3 * deviation, deviation);
            // Convergence is quadratic, so a step this small leaves no error.
            if step.abs() <= 1e-9 * deviation {
                return Some(deviation);
            }
        }
        None
    }
}

/// What a wing starts from.
#[derive(Clone, Copy, Debug)]
struct End {
    side: f64,
    /// The last mark's moneyness, vol and slope in moneyness.
    node: Node,
    atm: f64,
    root_time: f64,
}

impl End {
    fn option(self, distance: f64) -> Outer {
        Outer {
            side: self.side,
            log_strike: (self.node.x + self.side * distance) * self.atm * self.root_time,
        }
    }

    fn elasticity(self) -> f64 {
        self.option(0.0)
            .elasticity(self.node.value * self.root_time, self.node.slope / self.atm)
    }

    /// Whether no convex prices at all can follow: a call's price has to fall with the strike, and a put's to rise
    /// faster than in proportion to it.
    fn is_too_steep(self) -> bool {
        if self.side > 0.0 {
            self.elasticity() >= 0.0
        } else {
            self.elasticity() <= 1.0
        }
    }

    fn shifted(self, shift: f64) -> Self {
        Self {
            node: Node {
                value: self.node.value + shift,
                ..self.node
            },
            atm: self.atm + shift,
            ..self
        }
    }

    /// The tail's σ√t. If none keeps the slope, the nearest that there is.
    fn tail_deviation(self) -> f64 {
        let start = self.option(0.0);
        let own = self.node.value * self.root_time;
        let thinnest = (start.log_strike.abs() / 25.0).max(0.01 * own).min(own);
        let is_fatter = self.side * self.node.slope > 0.0;
        let limit = if is_fatter {
            FATTEST_TAIL.max(own)
        } else {
            thinnest
        };
        let wanted = self.elasticity();
        bracketed_root(
            |deviation| start.elasticity(deviation, 0.0) - wanted,
            own,
            limit,
        )
        .unwrap_or(limit)
    }

    /// The vols by distance beyond the end, as far as prices can be told from zero.
    fn nodes(self) -> Vec<Node> {
        let mut nodes = vec![Node {
            x: 0.0,
            value: self.node.value,
            slope: self.side * self.node.slope,
        }];
        let mut deviation = self.node.value * self.root_time;
        if self.node.slope == 0.0 || self.option(0.0).price(deviation) < MIN_PRICE {
            return nodes;
        }
        let tail = self.tail_deviation();
        let scale = self.option(0.0).price(deviation) / self.option(0.0).price(tail);
        nodes.clear();
        for distance in DISTANCES {
            let option = self.option(distance);
            let price = scale * option.price(tail);
            let implied = (price >= MIN_PRICE || nodes.is_empty())
                .then(|| option.implied_deviation(price, deviation));
            let Some(implied) = implied.flatten() else {
                break;
            };
            deviation = implied;
            let skew = (scale * option.strike_slope(tail) - option.strike_slope(deviation))
                / option.vega(deviation);
            nodes.push(Node {
                x: distance,
                value: deviation / self.root_time,
                slope: self.side * skew * self.atm,
            });
        }
        if nodes.is_empty() {
            nodes.push(Node {
                x: 0.0,
                value: self.node.value,
                slope: 0.0,
            });
        }
        nodes
    }
}

#[derive(Clone, Debug)]
struct Wing {
    end: End,
    vols: OnceLock<Cubic>,
    /// How each vol moves when all the marks move by one.
    responses: OnceLock<Cubic>,
}

impl Wing {
    fn vols(&self) -> &Cubic {
        self.vols.get_or_init(|| Cubic::hermite(&self.end.nodes()))
    }

    fn responses(&self) -> &Cubic {
        self.responses.get_or_init(|| {
            let difference = |(up, down): (Node, Node)| Node {
                x: up.x,
                value: (up.value - down.value) / (2.0 * SHIFT),
                slope: (up.slope - down.slope) / (2.0 * SHIFT),
            };
            let up = self.end.shifted(SHIFT).nodes();
            let down = self.end.shifted(-SHIFT).nodes();
            Cubic::hermite(&up.into_iter().zip(down).map(difference).collect::<Vec<_>>())
        })
    }

    /// How far beyond the end each point is, if any is.
    #[inline(always)]
    fn distances<const L: usize>(&self, points: &SmilePoints<L>) -> Option<Span<L>> {
        let End { side, node, .. } = self.end;
        let of_low = (points.moneyness.low - node.x) * side;
        let of_high = (points.moneyness.high - node.x) * side;
        (of_low > 0.0 || of_high > 0.0).then(|| Span {
            lanes: (points.moneyness.lanes - node.x) * side,
            low: of_low.min(of_high),
            high: of_low.max(of_high),
        })
    }
}

/// The strikes between which a smile's prices are not convex, as quick deltas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arbitrage {
    pub from: f64,
    pub to: f64,
}

/// A smile at a known time to expiry, with its wings.
#[derive(Clone, Debug)]
pub struct WholeSmile {
    marked: Smile,
    root_time: f64,
    /// None if there is only an ATM vol.
    wings: Vec<Wing>,
}

impl std::ops::Deref for WholeSmile {
    type Target = Smile;

    fn deref(&self) -> &Smile {
        &self.marked
    }
}

impl WholeSmile {
    pub fn new(marked: Smile, time: f64) -> Self {
        let mut whole = Self {
            marked,
            root_time: time.sqrt(),
            wings: Vec::new(),
        };
        if !whole.is_atm_only() {
            let wing = |(side, node)| Wing {
                end: End {
                    side,
                    node,
                    atm: whole.atm(),
                    root_time: whole.root_time,
                },
                vols: OnceLock::new(),
                responses: OnceLock::new(),
            };
            let sides = [-1.0, 1.0].into_iter().zip(whole.ends());
            let wings = sides
                .filter(|(_, node)| node.x.abs() < MAX_MONEYNESS)
                .map(wing)
                .collect();
            whole.wings = wings;
        }
        whole
    }

    pub fn vol_at(&self, point: SmilePoint) -> f64 {
        self.vols_at(&SmilePoints::<1>::new(1, |_| point)).0[0]
    }

    #[inline(always)]
    pub fn vols_at<const L: usize>(&self, points: &SmilePoints<L>) -> Lanes<L> {
        let mut vols = self.marked.vols(points);
        for wing in &self.wings {
            if let Some(Span { lanes, low, high }) = wing.distances(points) {
                vols = lanes.if_negative(vols, wing.vols().at_lanes(lanes, low, high));
            }
        }
        vols
    }

    /// In moneyness. `densities` are the normal density at each point.
    #[inline(always)]
    pub fn slopes_at<const L: usize>(
        &self,
        points: &SmilePoints<L>,
        densities: Lanes<L>,
    ) -> Lanes<L> {
        let mut slopes = self.marked.slopes(points, densities);
        for wing in &self.wings {
            if let Some(Span { lanes, low, high }) = wing.distances(points) {
                slopes = lanes.if_negative(
                    slopes,
                    wing.vols().slope_lanes(lanes, low, high) * wing.end.side,
                );
            }
        }
        slopes
    }

    /// How the vol at each point moves when all the marks move by one. Between the marks it moves by one too.
    #[inline(always)]
    pub fn responses_at<const L: usize>(&self, points: &SmilePoints<L>) -> Lanes<L> {
        let mut responses = Lanes::splat(1.0);
        for wing in &self.wings {
            if let Some(Span { lanes, low, high }) = wing.distances(points) {
                responses =
                    lanes.if_negative(responses, wing.responses().at_lanes(lanes, low, high));
            }
        }
        responses
    }

    /// The range of strikes in which a butterfly or a vertical spread has a negative price, if there is one.
    pub fn arbitrage(&self) -> Option<Arbitrage> {
        let mut faults = Vec::new();
        for wing in self.wings.iter().filter(|wing| wing.end.is_too_steep()) {
            faults.push(wing.end.node.x);
        }
        // Beyond this no butterfly can be told from rounding.
        let [first, last] = self.ends().map(|node| node.x.clamp(-6.0, 6.0));
        let count = ((last - first) / ARBITRAGE_STEP).ceil() as usize + 1;
        let grid: Vec<f64> = if count < 3 {
            Vec::new()
        } else {
            linspace(first, last, count).collect()
        };
        let put = |&moneyness: &f64| {
            let option = Outer {
                side: -1.0,
                log_strike: moneyness * self.atm() * self.root_time,
            };
            let deviation = self.vol_at(SmilePoint::at(moneyness)) * self.root_time;
            (option.log_strike.exp(), option.price(deviation))
        };
        let puts: Vec<(f64, f64)> = grid.iter().map(put).collect();
        let slope =
            |(low, cheap): (f64, f64), (high, dear): (f64, f64)| (dear - cheap) / (high - low);
        for (three, &middle) in puts.windows(3).zip(grid.iter().skip(1)) {
            if slope(three[1], three[2]) < slope(three[0], three[1]) - 1e-9 {
                faults.push(middle);
            }
        }
        let (from, to) = curvesmith_math::statistics::extent(faults)?;
        Some(Arbitrage {
            from: normal::cdf(from),
            to: normal::cdf(to),
        })
    }
}

impl std::fmt::Display for Arbitrage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [from, to] = [self.from, self.to].map(|quick_delta| (100.0 * quick_delta).round());
        if from == to {
            write!(f, "at quick delta {from}")
        } else {
            write!(f, "from quick delta {from} to {to}")
        }
    }
}
