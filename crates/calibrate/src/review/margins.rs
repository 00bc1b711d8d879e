//! How far a parameter set is from each verdict, as numbers that vary smoothly between sets.

use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_math::linspace;

use super::verdict::Standings;
use super::{Quotes, Rules, Verdict};

/// A gap where there is no source to have one: the price is as far inside as it can be.
const NO_GAP: f64 = -1.0;

/// The worst relative gaps in price over all the points, each above the market and then below it. Positive is out.
///
/// The two sides are kept apart so that a band of acceptable sets between two samples is not lost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Margins {
    beyond_both: [f64; 2],
    beyond_either: [f64; 2],
}

impl Margins {
    const NONE: Self = Self {
        beyond_both: [NO_GAP; 2],
        beyond_either: [NO_GAP; 2],
    };

    fn add(&mut self, standings: Standings) {
        for (side, [totem, broker]) in standings.gaps().into_iter().enumerate() {
            let totem = totem.unwrap_or(NO_GAP);
            let broker = broker.unwrap_or(NO_GAP);
            self.beyond_both[side] = self.beyond_both[side].max(totem.min(broker));
            self.beyond_either[side] = self.beyond_either[side].max(totem.max(broker));
        }
    }

    /// Positive where the verdict is to recalibrate.
    pub fn beyond_both(self) -> f64 {
        self.beyond_both[0].max(self.beyond_both[1])
    }

    /// Positive unless the verdict is to hold.
    pub fn beyond_either(self) -> f64 {
        self.beyond_either[0].max(self.beyond_either[1])
    }

    pub fn verdict(self) -> Verdict {
        if self.beyond_both() > 0.0 {
            Verdict::Recalibrate
        } else if self.beyond_either() > 0.0 {
            Verdict::Watch
        } else {
            Verdict::Hold
        }
    }

    /// A share of the way from one to another. Beside a set that is not valid, it is the nearer of the two.
    pub fn between(first: Option<Self>, second: Option<Self>, share: f64) -> Option<Self> {
        let (Some(first), Some(second)) = (first, second) else {
            return if share < 0.5 { first } else { second };
        };
        let mixed = |from: [f64; 2], to: [f64; 2]| {
            [0, 1].map(|side| from[side] + share * (to[side] - from[side]))
        };
        Some(Self {
            beyond_both: mixed(first.beyond_both, second.beyond_both),
            beyond_either: mixed(first.beyond_either, second.beyond_either),
        })
    }

    /// At a place that is counted in samples from the first.
    pub fn among(samples: &[Option<Self>], place: f64) -> Option<Self> {
        let (before, share) = straddled(place, samples.len());
        Self::between(samples[before], samples[before + 1], share)
    }
}

/// The sample before a place, and the share of the way from it to the next.
pub(super) fn straddled(place: f64, samples: usize) -> (usize, f64) {
    let before = (place as usize).min(samples - 2);
    (before, place - before as f64)
}

/// How much is wanted of a set that calls for recalibration.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// The first point that calls for it settles that, and the rest need not be priced.
    Verdict,
    Distance,
}

impl Quotes {
    /// `None` where the set is not valid, or a point that could change the verdict cannot be priced.
    pub(super) fn margins(
        &self,
        base: &Parameters,
        moved: impl IntoIterator<Item = (Parameter, f64)>,
        rules: &Rules,
        detail: Detail,
    ) -> Option<Margins> {
        self.with_standings(base.with(moved).ok()?, rules, |points| {
            let mut margins = Margins::NONE;
            for standings in points {
                match standings {
                    Ok(standings) => margins.add(standings),
                    Err(_) if margins.verdict() == Verdict::Recalibrate => {}
                    Err(_) => return None,
                }
                if detail == Detail::Verdict && margins.verdict() == Verdict::Recalibrate {
                    break;
                }
            }
            Some(margins)
        })
    }

    /// At evenly spaced positions of one parameter's slider, from end to end.
    pub fn margins_along(
        &self,
        base: &Parameters,
        parameter: Parameter,
        samples: usize,
        rules: &Rules,
    ) -> Vec<Option<Margins>> {
        let at = |position| {
            self.margins(
                base,
                [(parameter, parameter.value_at(position))],
                rules,
                Detail::Distance,
            )
        };
        linspace(0.0, 1.0, samples).map(at).collect()
    }
}
