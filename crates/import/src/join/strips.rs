//! Months from marks that are quoted as quarters, seasons and years.
//!
//! Of all the sets of months that keep every quote's price, the one chosen changes least from month to month, once the
//! history's seasonal shape has been divided out.

use std::collections::BTreeMap;

use curvesmith_base::{Place, Result, brief_list, invalid};
use curvesmith_engine::{black, swap_weights};
use curvesmith_market::calendar::{Commodity, Date, Month, Tenor, year_fraction};
use curvesmith_market::{MarketData, OptionKind, Pillar};
use nalgebra::{DMatrix, DVector};

use super::gathered::{DayMarks, Gathered};
use super::notes::{Notes, Topic};
use crate::contents::MarkValue;

/// A quote that others already settle contradicts them if it is further than this share from what they give. Less is
/// the rounding of the quotes.
const CONTRADICTION: f64 = 1e-3;
/// The limit for a vol, which is marked less finely than a price: a whole point.
const VOL_CONTRADICTION: f64 = 0.01;
/// Newton's steps from vega-weighted vols to the ones that keep each strip's price.
const VOL_STEPS: usize = 6;

/// One mark of a run of months.
#[derive(Clone, Debug)]
pub struct StripMark {
    pub place: Place,
    pub tenor: Tenor,
    pub value: MarkValue,
}

/// A strip with its vol.
type StripVol = (Tenor, f64);

/// A weighted mean of months that has to equal a quote.
struct Constraint {
    name: String,
    weights: BTreeMap<Month, f64>,
    level: f64,
}

/// Each month's value, and what had to be left out.
struct Filled {
    months: BTreeMap<Month, f64>,
    contradictions: Vec<String>,
    /// How many of the constraints the others do not settle.
    rank: usize,
}

/// Earlier constraints win over later ones. `shape` is each calendar month's usual level.
fn fill(constraints: &[Constraint], shape: [f64; 12]) -> Option<Filled> {
    let mut months: Vec<Month> = constraints
        .iter()
        .flat_map(|one| one.weights.keys().copied())
        .collect();
    months.sort();
    months.dedup();
    let size = Some(months.len()).filter(|&size| size > 0)?;
    let season = |month: &Month| shape[month.number() as usize - 1];
    let row_of = |one: &Constraint| {
        DVector::from_iterator(
            size,
            months
                .iter()
                .map(|month| one.weights.get(month).unwrap_or(&0.0) * season(month)),
        )
    };

    // Gram-Schmidt finds the constraints that the earlier ones already settle, and what they settle them at.
    let mut basis: Vec<(DVector<f64>, f64)> = Vec::new();
    let mut contradictions = Vec::new();
    for (place, one) in constraints.iter().enumerate() {
        let mut row = row_of(one);
        let mut implied = 0.0;
        for (direction, level) in &basis {
            let part = row.dot(direction);
            row -= direction * part;
            implied += part * level;
        }
        let length = row.norm();
        if length > 1e-6 {
            basis.push((row / length, (one.level - implied) / length));
        } else if (implied - one.level).abs() > CONTRADICTION * one.level.abs() {
            let overlaps = |other: &&Constraint| {
                other
                    .weights
                    .keys()
                    .any(|month| one.weights.contains_key(month))
            };
            let others = brief_list(
                constraints[..place]
                    .iter()
                    .filter(overlaps)
                    .map(|other| &other.name),
            );
            contradictions.push(format!(
                "{} is {} where {others} give {implied:.4}",
                one.name, one.level
            ));
        }
    }

    // Lagrange's equations for the least sum of squared steps.
    let mut system = DMatrix::zeros(size + basis.len(), size + basis.len());
    let mut levels = DVector::zeros(size + basis.len());
    for later in 1..size {
        let stiffness = 1.0 / f64::from(months[later].since(months[later - 1]));
        for (own, other) in [(later, later - 1), (later - 1, later)] {
            system[(own, own)] += stiffness;
            system[(own, other)] -= stiffness;
        }
    }
    for (place, (direction, level)) in basis.iter().enumerate() {
        system
            .view_mut((0, size + place), (size, 1))
            .copy_from(direction);
        system
            .view_mut((size + place, 0), (1, size))
            .copy_from(&direction.transpose());
        levels[size + place] = *level;
    }
    let solved = system.lu().solve(&levels)?;
    let values = months
        .iter()
        .zip(&solved)
        .map(|(month, level)| (*month, level * season(month)));
    Some(Filled {
        months: values.collect(),
        rank: basis.len(),
        contradictions,
    })
}

/// One commodity's strips of one day, with the marks of its single months.
pub struct StripDay<'a> {
    pub commodity: &'a Commodity,
    pub date: Date,
    pub months: &'a mut DayMarks,
    pub notes: &'a mut Notes,
}

impl StripDay<'_> {
    /// Gives the months that lack them the prices and vols that the strips imply.
    pub fn fill_in(&mut self, mut strips: Vec<StripMark>, data: &MarketData) -> Result<()> {
        // The shorter a quote is, the more it is trusted.
        strips.sort_by_key(|strip| (strip.tenor.months().count(), strip.tenor));
        let mut live = Vec::new();
        for strip in strips {
            let (weights, _) = swap_weights(self.commodity, strip.tenor)?;
            let has_begun = self
                .commodity
                .fixings(strip.tenor.first())
                .first()
                .is_some_and(|&(day, _)| day < self.date);
            if has_begun || weights.is_empty() {
                self.note(
                    Topic::StripsBegun,
                    format!("{} ({})", strip.tenor, strip.place),
                );
            } else {
                live.push(strip);
            }
        }
        let Some(first) = live.first() else {
            return Ok(());
        };
        let unsolved = || {
            invalid!(
                "the strips of {} cannot be made into months; check them",
                self.date
            )
            .at(first.place.clone())
        };
        let unsolved = unsolved();
        let history = data
            .fixings
            .futures
            .get(&self.commodity.root())
            .filter(|_| self.commodity.spec.seasonal);
        let shape = history.and_then(|history| history.seasonal_shape(self.date));
        self.fill_prices(&live, shape.unwrap_or([1.0; 12]))?
            .ok_or(unsolved.clone())?;

        let mut pillars = Vec::new();
        for strip in &live {
            if let Some((pillar, _)) =
                VolMark::of(strip.value).filter(|(pillar, _)| !pillars.contains(pillar))
            {
                pillars.push(pillar);
            }
        }
        for pillar in pillars {
            self.fill_vols(&live, pillar).ok_or(unsolved.clone())?;
        }
        let shaped = if shape.is_some() { "with" } else { "without" };
        self.note(
            Topic::FilledFromStrips,
            format!("{shaped} a seasonal shape from the history"),
        );
        Ok(())
    }

    fn note(&mut self, topic: Topic, detail: String) {
        let root = self.commodity.root();
        self.notes.add_about(
            root,
            topic,
            self.date,
            format!("{root} on {}, {detail}", self.date),
        );
    }

    /// The months that are marked by themselves.
    fn singles(&self, level: impl Fn(&Gathered) -> Option<f64>) -> Vec<Constraint> {
        let single = |(&month, held): (&Month, &Gathered)| {
            Some(Constraint {
                name: self.commodity.contract(month).to_string(),
                weights: [(month, 1.0)].into(),
                level: level(held)?,
            })
        };
        self.months.iter().filter_map(single).collect()
    }

    fn month(&mut self, month: Month, strips: &[StripMark]) -> &mut Gathered {
        self.months
            .entry(month)
            .or_insert_with(|| Gathered::new(strips[0].place.clone()))
    }

    /// A strip's price is that of its swap, undiscounted.
    fn fill_prices(&mut self, strips: &[StripMark], shape: [f64; 12]) -> Result<Option<()>> {
        let mut constraints = self.singles(|held| held.futures);
        let singles = constraints.len();
        for strip in strips {
            if let MarkValue::Futures(level) = strip.value {
                let (weights, _) = swap_weights(self.commodity, strip.tenor)?;
                constraints.push(Constraint {
                    name: strip.tenor.to_string(),
                    weights,
                    level,
                });
            }
        }
        if constraints.len() == singles {
            return Ok(Some(()));
        }
        let Some(filled) = fill(&constraints, shape) else {
            return Ok(None);
        };
        for (month, price) in filled.months {
            self.month(month, strips).futures.get_or_insert(price);
        }
        for contradiction in filled.contradictions {
            self.note(Topic::StripsContradict, contradiction);
        }
        Ok(Some(()))
    }

    /// A strip's vol is the one vol that prices all its months' options, struck at the strip's own price.
    fn fill_vols(&mut self, strips: &[StripMark], pillar: VolMark) -> Option<()> {
        let quoted = |strip: &StripMark| {
            Some((
                strip.tenor,
                VolMark::of(strip.value)
                    .filter(|&(own, _)| own == pillar)?
                    .1,
            ))
        };
        let (free, settled) =
            self.split_settled(strips.iter().filter_map(quoted).collect(), pillar);
        let mut vols = BTreeMap::new();
        for _ in 0..VOL_STEPS {
            let mut constraints = self.singles(|held| pillar.in_month(held));
            constraints.extend(
                free.iter()
                    .filter_map(|&(tenor, vol)| self.vol_constraint(tenor, pillar, vol, &vols)),
            );
            if constraints.is_empty() {
                return Some(());
            }
            vols = fill(&constraints, [1.0; 12])?.months;
        }
        let mut contradictions = Vec::new();
        for (tenor, vol) in settled {
            if let Some(Constraint { weights, level, .. }) =
                self.vol_constraint(tenor, pillar, vol, &vols)
            {
                let given: f64 = weights
                    .iter()
                    .map(|(month, weight)| weight * vols.get(month).unwrap_or(&vol))
                    .sum();
                if (given - level).abs() > VOL_CONTRADICTION {
                    contradictions.push(format!(
                        "{tenor} is {:.2}% where the shorter quotes give {:.2}%",
                        100.0 * vol,
                        100.0 * (vol + given - level)
                    ));
                }
            }
        }
        for (month, vol) in vols {
            let held = self.month(month, strips);
            if pillar.in_month(held).is_none() {
                let list = if pillar.is_spread {
                    &mut held.spreads
                } else {
                    &mut held.vols
                };
                list.push((pillar.pillar, vol));
            }
        }
        for contradiction in contradictions {
            self.note(
                Topic::StripsContradict,
                format!("the vol of {contradiction}"),
            );
        }
        Some(())
    }

    /// The vols that add something, and those whose months shorter quotes already make up. The latter differ from their
    /// parts only in their strike, so to meet them too would take wild monthly vols.
    fn split_settled(
        &self,
        quotes: Vec<StripVol>,
        pillar: VolMark,
    ) -> (Vec<StripVol>, Vec<StripVol>) {
        let mut covered = self.singles(|held| pillar.in_month(held));
        quotes.into_iter().partition(|&(tenor, _)| {
            let before = fill(&covered, [1.0; 12]).map_or(0, |filled| filled.rank);
            let weights = self
                .commodity
                .listed(tenor.first(), tenor.last())
                .map(|month| (month, 1.0))
                .collect();
            covered.push(Constraint {
                name: tenor.to_string(),
                weights,
                level: 0.0,
            });
            fill(&covered, [1.0; 12]).is_none_or(|filled| filled.rank > before)
        })
    }

    /// The constraint that the strip keeps its price, to first order about the months' vols so far.
    fn vol_constraint(
        &self,
        tenor: Tenor,
        mark: VolMark,
        quoted: f64,
        so_far: &BTreeMap<Month, f64>,
    ) -> Option<Constraint> {
        const STEP: f64 = 1e-5;
        let commodity = self.commodity;
        let years = |month: Month| year_fraction(self.date, commodity.option_expiry(month));
        let live = commodity
            .listed(tenor.first(), tenor.last())
            .filter(|&month| years(month) > 0.0);
        let months: Vec<Month> = live.collect();
        let volume = |month: Month| commodity.spec.volume.of(month);
        let futures = |month: &Month| self.months.get(month)?.futures.filter(|&price| price > 0.0);
        // Without every month's price, the options are all taken to be at the money.
        let prices: Option<Vec<f64>> = months.iter().map(futures).collect();
        let is_priced = prices.is_some();
        let prices = prices.unwrap_or(vec![1.0; months.len()]);
        let total: f64 = months.iter().map(|&month| volume(month)).sum();
        let average = months
            .iter()
            .zip(&prices)
            .map(|(&month, price)| volume(month) * price)
            .sum::<f64>()
            / total;
        let strike = match mark.pillar {
            Pillar::Strike(strike) if is_priced => strike,
            _ => average,
        };
        let mut weights = BTreeMap::new();
        let mut level = 0.0;
        for (&month, &price) in months.iter().zip(&prices) {
            let value = |vol: f64| match mark.is_spread {
                true => volume(month) * vol,
                false => {
                    volume(month)
                        * black(OptionKind::Call, price, strike, vol * years(month).sqrt())
                }
            };
            let vol = so_far
                .get(&month)
                .copied()
                .filter(|&vol| vol > 0.0)
                .unwrap_or(quoted);
            let vega = (value(vol + STEP) - value(vol - STEP)) / (2.0 * STEP);
            weights.insert(month, vega);
            level += value(quoted) - value(vol) + vega * vol;
        }
        let vega: f64 = weights.values().sum();
        for weight in weights.values_mut() {
            *weight /= vega;
        }
        (vega > 0.0).then(|| Constraint {
            name: tenor.to_string(),
            weights,
            level: level / vega,
        })
    }
}

/// Which of a month's vols a mark is.
#[derive(Clone, Copy, PartialEq)]
struct VolMark {
    pillar: Pillar,
    is_spread: bool,
}

impl VolMark {
    fn of(value: MarkValue) -> Option<(Self, f64)> {
        match value {
            MarkValue::Vol(pillar, vol) => Some((
                Self {
                    pillar,
                    is_spread: false,
                },
                vol,
            )),
            MarkValue::SpreadOverAtm(pillar, spread) => Some((
                Self {
                    pillar,
                    is_spread: true,
                },
                spread,
            )),
            MarkValue::Futures(_) | MarkValue::Premium(_) => None,
        }
    }

    fn in_month(self, held: &Gathered) -> Option<f64> {
        let marks = if self.is_spread {
            &held.spreads
        } else {
            &held.vols
        };
        marks
            .iter()
            .find(|(pillar, _)| *pillar == self.pillar)
            .map(|&(_, vol)| vol)
    }
}
