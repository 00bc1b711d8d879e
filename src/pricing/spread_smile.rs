//! The smile of a spread, or of a basket with weights of both signs.
//!
//! Its long and its short side are each a lognormal. Of all the moves in the two that take the spread to its strike, one
//! is the likeliest at ATM vols. Each side takes its variance from the model refitted at its own standardised move there,
//! and the two keep their ATM correlation. If one side is tiny or has fixed, that is the other's own smile.

use super::lognormal_sum::Sides;
use super::{Observation, Schedule};
use crate::Result;
use crate::corrections::Correction;
use crate::market::SmilePoint;
use crate::model::{Model, VolBump};
use crate::numerics::{bracketed_root, linspace};

/// In standard deviations. A strike that needs more is out of reach, and its vol does not matter.
const FURTHEST_MOVE: f64 = 12.0;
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
        let scale = self.side_scales[usize::from(observation.weight < 0.0)];
        for loading in &mut loadings {
            *loading *= scale;
        }
        loadings
    }
}

/// A spread's sides at one strike.
pub(super) struct SmiledSides {
    pub sides: Sides,
    pub scales: [f64; 2],
    /// That of the side whose amount varies more.
    pub point: SmilePoint,
}

impl Sides {
    fn swapped(self) -> Self {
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
    fn likeliest_moves(self, strike: f64) -> [f64; 2] {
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
        // With a strike of zero or more, any move in the short side can be met by one in the long.
        let short_level = |short_move: f64| short * (short_deviation * short_move).exp();
        let long_move =
            |short_move: f64| ((strike + short_level(short_move)) / long).ln() / long_deviation;
        if short_deviation == 0.0 {
            return [long_move(0.0), 0.0];
        }
        let correlation = (self.covariance / (long_deviation * short_deviation)).clamp(-1.0, 1.0);
        // The squared Mahalanobis distance times 1 - ρ², which keeps it finite where the sides move as one.
        let distance = |y: f64| {
            let x = long_move(y);
            x * x - 2.0 * correlation * x * y + y * y
        };
        let half_slope = |y: f64| {
            let x = long_move(y);
            let following =
                short_deviation / long_deviation * short_level(y) / (strike + short_level(y));
            (x - correlation * y) * following + y - correlation * x
        };
        let grid: Vec<f64> = linspace(-FURTHEST_MOVE, FURTHEST_MOVE, SEARCHED_MOVES).collect();
        let slopes: Vec<f64> = grid.iter().map(|&y| half_slope(y)).collect();
        let mut best = if distance(-FURTHEST_MOVE) < distance(FURTHEST_MOVE) {
            -FURTHEST_MOVE
        } else {
            FURTHEST_MOVE
        };
        for (ends, slopes) in grid.windows(2).zip(slopes.windows(2)) {
            if slopes[0] <= 0.0
                && slopes[1] > 0.0
                && let Some(valley) = bracketed_root(half_slope, ends[0], ends[1])
                && distance(valley) <= distance(best)
            {
                best = valley;
            }
        }
        [long_move(best), best]
    }
}

impl Schedule {
    /// `atm` are the sides at ATM vols.
    pub(super) fn smiled_sides(
        &self,
        model: &Model,
        atm: Sides,
        strike: f64,
        bump: Option<VolBump>,
    ) -> Result<SmiledSides> {
        let mut smiled = SmiledSides {
            sides: atm,
            scales: [1.0; 2],
            point: SmilePoint::ATM,
        };
        if model.market.conventions.lacks(Correction::SpreadSmile) {
            return Ok(smiled);
        }
        let moves = atm.likeliest_moves(self.effective_strike(strike));
        let points = moves.map(|moved| {
            if moved.abs() > NO_MOVE {
                SmilePoint::at(moved)
            } else {
                SmilePoint::ATM
            }
        });
        for (side, point) in points.into_iter().enumerate() {
            if point != SmilePoint::ATM && atm.variances[side] > 0.0 {
                let variance = self.sum_at(model, point, bump)?.sides().variances[side];
                smiled.sides.variances[side] = variance;
                smiled.scales[side] = (variance / atm.variances[side]).sqrt();
            }
        }
        smiled.sides.covariance *= smiled.scales[0] * smiled.scales[1];
        let size = |side: usize| atm.means[side] * atm.variances[side].sqrt();
        smiled.point = points[usize::from(size(1) > size(0))];
        Ok(smiled)
    }
}
