//! The smile of a spread, or of a basket with weights of both signs.
//!
//! Its long and its short side are each a lognormal. Of all the moves in the two that take the spread to its strike, one
//! is the likeliest at ATM vols. Each side takes its variance from the model refitted at its own standardised move there,
//! and the two keep their ATM correlation. If one side is tiny or has fixed, that is the other's own smile.

use curvesmith_base::Result;
use curvesmith_market::SmilePoint;
use curvesmith_math::bracketed_root;
use curvesmith_math::kernels::{exp, ln, vectorised};

use super::lognormal_sum::Sides;
use super::matcher::SpreadMatcher;
use crate::model::{Model, VolBump};
use crate::{Observation, Schedule, Terms};

/// In standard deviations. A strike that needs more is out of reach, and its vol does not matter.
const MAX_MOVE: f64 = 12.0;
/// The search looks for a change of slope between this many moves, because there can be more than one valley.
const SEARCHED_MOVES: usize = 49;
/// A move of less is rounding, in a strike at the money.
const NO_MOVE: f64 = 1e-10;

/// How the smile changes the model for one option.
#[derive(Clone, Copy, Debug)]
pub struct Refit {
    /// Where every contract's vol is read.
    pub point: SmilePoint,
    /// What the σ√t of the long and of the short side is then multiplied by.
    pub side_scales: [f64; 2],
}

impl Refit {
    pub fn at(point: SmilePoint) -> Self {
        Self {
            point,
            side_scales: [1.0; 2],
        }
    }

    /// An observation's loadings on the factors, scaled for its side.
    pub fn scaled(&self, observation: &Observation, mut loadings: Vec<f64>) -> Vec<f64> {
        let scale = self.side_scales[observation.side()];
        for loading in &mut loadings {
            *loading *= scale;
        }
        loadings
    }
}

/// A spread's sides at one strike.
#[derive(Clone, Copy)]
pub(crate) struct SmiledSides {
    pub atm: Sides,
    pub sides: Sides,
    pub scales: [f64; 2],
    pub points: [SmilePoint; 2],
}

impl SmiledSides {
    /// With each side's σ²t at its own point.
    pub fn new(atm: Sides, points: [SmilePoint; 2], variances: [f64; 2]) -> Self {
        let mut sides = atm;
        let mut scales = [1.0; 2];
        for side in 0..2 {
            if atm.variances[side] > 0.0 {
                sides.variances[side] = variances[side];
                scales[side] = (variances[side] / atm.variances[side]).sqrt();
            }
        }
        sides.covariance *= scales[0] * scales[1];
        Self {
            atm,
            sides,
            scales,
            points,
        }
    }

    /// The point of the side whose amount varies more.
    pub fn main_point(&self) -> SmilePoint {
        let size = |side: usize| self.atm.means[side] * self.atm.variances[side].sqrt();
        self.points[usize::from(size(1) > size(0))]
    }
}

/// The pairs of moves at which a spread meets a strike of zero or more. Any move in the short side has one.
#[derive(Clone, Copy)]
struct Boundary {
    long: f64,
    short: f64,
    long_deviation: f64,
    short_deviation: f64,
    correlation: f64,
    strike: f64,
}

impl Boundary {
    #[inline(always)]
    fn short_level(self, short_move: f64) -> f64 {
        self.short * exp(self.short_deviation * short_move)
    }

    #[inline(always)]
    fn long_move(self, short_move: f64) -> f64 {
        ln((self.strike + self.short_level(short_move)) / self.long) / self.long_deviation
    }

    /// The squared Mahalanobis distance times 1 - ρ², which keeps it finite where the sides move as one.
    fn distance(self, y: f64) -> f64 {
        let x = self.long_move(y);
        x * x - 2.0 * self.correlation * x * y + y * y
    }

    /// Half the derivative of that.
    #[inline(always)]
    fn half_slope(self, y: f64) -> f64 {
        let x = self.long_move(y);
        let level = self.short_level(y);
        let following = self.short_deviation / self.long_deviation * level / (self.strike + level);
        (x - self.correlation * y) * following + y - self.correlation * x
    }
}

#[inline(always)]
fn searched_move(place: usize) -> f64 {
    MAX_MOVE * (2.0 * place as f64 / (SEARCHED_MOVES - 1) as f64 - 1.0)
}

vectorised! {
    fn searched_slopes(boundary: Boundary) -> [f64; SEARCHED_MOVES] {
        let mut slopes: [f64; SEARCHED_MOVES] = std::array::from_fn(searched_move);
        for slope in &mut slopes {
            *slope = boundary.half_slope(*slope);
        }
        slopes
    }
}

impl Sides {
    pub(crate) fn swapped(self) -> Self {
        let [long, short] = self.means;
        let [long_variance, short_variance] = self.variances;
        Self {
            means: [short, long],
            variances: [short_variance, long_variance],
            ..self
        }
    }

    /// The log moves of the long and the short side, each over its σ√t, at the likeliest point where their difference
    /// is the strike.
    pub(crate) fn likeliest_moves(self, strike: f64) -> [f64; 2] {
        if strike < 0.0 {
            let [short, long] = self.swapped().likeliest_moves(-strike);
            return [long, short];
        }
        let [long, short] = self.means;
        let [long_deviation, short_deviation] = self.variances.map(f64::sqrt);
        if long_deviation == 0.0 {
            let needed = ((long - strike) / short).ln() / short_deviation;
            return [0.0, if needed.is_finite() { needed } else { 0.0 }];
        }
        if short_deviation == 0.0 {
            return [((strike + short) / long).ln() / long_deviation, 0.0];
        }
        let boundary = Boundary {
            long,
            short,
            long_deviation,
            short_deviation,
            correlation: self.correlation(),
            strike,
        };
        let mut best = if boundary.distance(-MAX_MOVE) < boundary.distance(MAX_MOVE) {
            -MAX_MOVE
        } else {
            MAX_MOVE
        };
        let slope = |y: f64| boundary.half_slope(y);
        for (place, slopes) in searched_slopes(boundary).windows(2).enumerate() {
            if slopes[0] <= 0.0
                && slopes[1] > 0.0
                && let Some(valley) =
                    bracketed_root(slope, searched_move(place), searched_move(place + 1))
                && boundary.distance(valley) <= boundary.distance(best)
            {
                best = valley;
            }
        }
        [boundary.long_move(best), best]
    }
}

impl Schedule {
    /// Each side's place on the smile at a strike. `atm` are the sides at ATM vols.
    pub(crate) fn side_points(&self, atm: Sides, strike: f64) -> [SmilePoint; 2] {
        atm.likeliest_moves(self.effective_strike(strike))
            .map(|moved| {
                if moved.abs() > NO_MOVE {
                    SmilePoint::at(moved)
                } else {
                    SmilePoint::ATM
                }
            })
    }

    pub(crate) fn smiled_sides(
        &self,
        model: &Model,
        terms: &[Terms],
        bump: Option<VolBump>,
    ) -> Result<Vec<SmiledSides>> {
        let matcher = SpreadMatcher::new(self, model, bump)?;
        let atm = matcher.at_atm_vols()?;
        let points: Vec<[SmilePoint; 2]> = terms
            .iter()
            .map(|terms| self.side_points(atm, terms.strike))
            .collect();
        let of_side = |side: usize| {
            let own: Vec<SmilePoint> = points.iter().map(|points| points[side]).collect();
            matcher.side_at_each(side, &own, atm)
        };
        let long = of_side(0)?;
        let short = of_side(1)?;
        let smiled =
            |option: usize| SmiledSides::new(atm, points[option], [long[option], short[option]]);
        Ok((0..terms.len()).map(smiled).collect())
    }
}
