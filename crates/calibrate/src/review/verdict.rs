//! Whether the parameters must change (the end of the paper's section 4).

use std::fmt;

use curvesmith_base::{Error, Origin, Result, Warnings, ensure, invalid, warning};
use curvesmith_engine::Pricer;
use curvesmith_engine::model::{Calibration, Model, Parameters};
use curvesmith_market::OptionKind;
use curvesmith_market::calendar::Date;
use serde::{Deserialize, Serialize};

use super::Quotes;
use super::quotes::{Point, QuoteSource, Target};

/// A bid may be zero, and a gap relative to it must still be a number.
const MIN_BID: f64 = 1e-12;

/// What the market says of a parameter set. Later is worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// No source is out.
    Hold,
    /// A source is out, but the two do not agree on the direction.
    Watch,
    /// Totem and the broker are both out, on the same side.
    Recalibrate,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Hold => "hold",
            Self::Watch => "watch",
            Self::Recalibrate => "recalibrate",
        })
    }
}

/// Whether the desk owns swaptions or has sold them. It decides which direction is called conservative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Side {
    /// A price above the market is aggressive.
    #[default]
    Long,
    /// A price below the market is aggressive.
    Short,
}

/// How a review judges the model against quotes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Rules {
    /// Around Totem, relative to the consensus.
    pub tolerance: f64,
    /// The desk's side.
    pub side: Side,
    /// Which price of the model is compared.
    pub pricer: Pricer,
    /// A quote older than this is flagged.
    pub stale_after_days: i32,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            tolerance: 0.01,
            side: Side::Long,
            pricer: Pricer::TwoMoment,
            stale_after_days: 35,
        }
    }
}

impl Rules {
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        ensure!(
            (0.0..0.5).contains(&self.tolerance),
            "a tolerance of {} is not from 0 to 0.5; 0.01 means 1%",
            self.tolerance
        );
        Ok(())
    }
}

/// Where the model's price stands against one source. Gaps are relative, and positive when it is out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standing {
    pub model: f64,
    above: Option<f64>,
    below: Option<f64>,
    /// The model over the middle of the source's market, less one.
    pub from_middle: f64,
}

impl Standing {
    fn new(model: f64, low: Option<f64>, high: Option<f64>) -> Self {
        let middle = low
            .zip(high)
            .map(|(low, high)| 0.5 * (low + high))
            .or(low)
            .or(high)
            .filter(|&middle| middle > 0.0);
        let above = high.map(|high| (model - high) / high);
        let below = low.map(|low| (low - model) / low.max(MIN_BID));
        Self {
            model,
            above,
            below,
            from_middle: middle.map_or(0.0, |middle| model / middle - 1.0),
        }
    }

    fn is_out(self) -> bool {
        [self.above, self.below]
            .into_iter()
            .flatten()
            .any(|gap| gap > 0.0)
    }
}

/// One point against Totem and against the broker.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standings {
    pub totem: Option<Standing>,
    pub broker: Option<Standing>,
}

impl Standings {
    /// Above and then below, each against Totem and then the broker.
    pub fn gaps(self) -> [[Option<f64>; 2]; 2] {
        let sources = [self.totem, self.broker];
        [
            sources.map(|source| source?.above),
            sources.map(|source| source?.below),
        ]
    }

    /// How far the model is beyond both sources on one side: positive exactly when the verdict is to recalibrate.
    pub fn excess(self) -> f64 {
        self.gaps()
            .into_iter()
            .filter_map(|[totem, broker]| Some(totem?.min(broker?)))
            .fold(-1.0, f64::max)
    }

    /// Whether the model is within the range that the sources span. A lone source is its own range.
    pub fn is_in_range(self) -> bool {
        self.gaps().into_iter().all(|side| {
            side.into_iter()
                .flatten()
                .reduce(f64::min)
                .is_none_or(|gap| gap <= 0.0)
        })
    }

    pub fn verdict(self) -> Verdict {
        let mut sources = [self.totem, self.broker].into_iter().flatten();
        if self.excess() > 0.0 {
            Verdict::Recalibrate
        } else if sources.any(Standing::is_out) {
            Verdict::Watch
        } else {
            Verdict::Hold
        }
    }
}

impl Point {
    pub(super) fn standings(&self, models: &[Model], rules: &Rules) -> Result<Standings> {
        let against = |target: &Result<Target>, low, high| {
            Ok::<_, Error>(Standing::new(
                target
                    .as_ref()
                    .map_err(Clone::clone)?
                    .price(models, rules.pricer)?,
                low,
                high,
            ))
        };
        let band = |price: f64, side: f64| Some(price * (1.0 + side * rules.tolerance));
        let totem = self.totem.as_ref().map(|(quote, target)| {
            against(target, band(quote.price, -1.0), band(quote.price, 1.0))
        });
        let broker = self
            .broker
            .as_ref()
            .map(|(quote, target)| against(target, quote.bid, quote.offer));
        Ok(Standings {
            totem: totem.transpose()?,
            broker: broker.transpose()?,
        })
    }

    fn reason(&self, standings: Standings, rules: &Rules) -> String {
        let lean = |is_above: bool| {
            if is_above == (rules.side == Side::Long) {
                "aggressive"
            } else {
                "conservative"
            }
        };
        let tolerance = (rules.tolerance * 1e6).round() / 1e4;
        let totem = standings
            .totem
            .map_or("has no Totem consensus".to_owned(), |totem| {
                let size = 100.0 * totem.from_middle.abs();
                let is_above = totem.from_middle > 0.0;
                let judged = if totem.is_out() {
                    format!("{}, beyond", lean(is_above))
                } else {
                    "within".to_owned()
                };
                format!(
                    "is {size:.1}% {} Totem ({judged} the {tolerance}% tolerance)",
                    if is_above { "above" } else { "below" }
                )
            });
        let broker = standings
            .broker
            .map_or("has no broker quote".to_owned(), |broker| {
                match (broker.above, broker.below) {
                    (Some(gap), _) if gap > 0.0 => {
                        format!(
                            "is {:.1}% above the broker's offer ({})",
                            100.0 * gap,
                            lean(true)
                        )
                    }
                    (_, Some(gap)) if gap > 0.0 => {
                        format!(
                            "is {:.1}% below the broker's bid ({})",
                            100.0 * gap,
                            lean(false)
                        )
                    }
                    _ => "is inside the broker's market".to_owned(),
                }
            });
        let conclusion = match standings.verdict() {
            Verdict::Hold => "No source is out",
            Verdict::Watch
                if standings
                    .totem
                    .zip(standings.broker)
                    .is_some_and(|(t, b)| t.is_out() && b.is_out()) =>
            {
                "The sources disagree"
            }
            Verdict::Watch => "Only one source is out",
            Verdict::Recalibrate => "Both are out on the same side",
        };
        format!("The model {totem} and {broker}. {conclusion}.")
    }

    fn reviewed(&self, models: &[Model], rules: &Rules) -> ReviewedPoint {
        let standings = self.standings(models, rules);
        let totem = self.totem.as_ref().map(|source| &source.0);
        let broker = self.broker.as_ref().map(|source| &source.0);
        let priced = standings.as_ref().ok();
        ReviewedPoint {
            underlying: self.position.terms.underlying_name(),
            name: self.name.clone(),
            option: totem.map(|quote| quote.terms.option),
            totem_date: totem.map(|quote| quote.date),
            model: priced.and_then(|standings| Some(standings.totem?.model)),
            consensus: totem.map(|quote| quote.price),
            broker_option: broker.map(|quote| quote.terms.option),
            broker_date: broker.map(|quote| quote.date),
            ref_swap: broker.and_then(|quote| quote.reference),
            broker_model: priced.and_then(|standings| Some(standings.broker?.model)),
            bid: broker.and_then(|quote| quote.bid),
            offer: broker.and_then(|quote| quote.offer),
            verdict: priced.map(|standings| standings.verdict()),
            reason: priced.map(|&standings| self.reason(standings, rules)),
            error: standings.err().map(|error| error.to_string()),
        }
    }
}

/// One point of the market against the model: a row of the paper's Tables 1 and 2.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ReviewedPoint {
    /// The tenor, contract or spread.
    pub underlying: String,
    /// The underlying, with the style, strike and expiry where they are not the standard ones. No two points share one.
    pub name: String,
    /// The option that Totem prices.
    pub option: Option<OptionKind>,
    /// The date of the consensus.
    pub totem_date: Option<Date>,
    /// The model's price of Totem's option, on the marks of its date.
    pub model: Option<f64>,
    /// Totem's price.
    pub consensus: Option<f64>,
    /// The option that the broker quotes.
    pub broker_option: Option<OptionKind>,
    /// The date of the broker's quote.
    pub broker_date: Option<Date>,
    /// The swap rate against which it was quoted.
    pub ref_swap: Option<f64>,
    /// The model's price of the broker's option, at that swap rate.
    pub broker_model: Option<f64>,
    /// The brokers' best bid, as a price of that option.
    pub bid: Option<f64>,
    /// Their best offer.
    pub offer: Option<f64>,
    /// The verdict, unless the point cannot be priced.
    pub verdict: Option<Verdict>,
    /// The reason for it, in words.
    pub reason: Option<String>,
    /// Why the point cannot be priced.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

impl ReviewedPoint {
    /// The middle of a source's market. A one-sided market is its own middle.
    #[doc(hidden)]
    pub fn middle(&self, source: QuoteSource) -> Option<f64> {
        match source {
            QuoteSource::Totem => self.consensus,
            QuoteSource::Broker => {
                Some(0.5 * (self.bid.or(self.offer)? + self.offer.or(self.bid)?))
            }
        }
    }
}

/// A parameter set against all the quotes.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Review {
    /// The worst verdict among the points that can be priced.
    pub verdict: Verdict,
    /// Which pricer was used: `two-moment` or `exact`.
    pub pricer: &'static str,
    /// The points, in order of tenor.
    pub points: Vec<ReviewedPoint>,
    /// Stale data, and what else the prices rest on.
    #[serde(skip)]
    pub warnings: Warnings,
}

impl Quotes {
    pub fn review(&self, parameters: &Parameters, rules: &Rules) -> Result<Review> {
        let calibration = Calibration::new(self.root, parameters.clone());
        let models = self.models(&calibration);
        let points: Vec<ReviewedPoint> = self
            .points
            .iter()
            .map(|point| point.reviewed(&models, rules))
            .collect();
        let mut warnings = self.warnings.clone();
        warnings.extend(
            models
                .iter()
                .filter_map(|model| model.floor_warning(self.root)),
        );
        let failures = points.iter().filter_map(|point| {
            Some(format!(
                "{} cannot be priced: {}",
                point.name,
                point.error.as_ref()?
            ))
        });
        let none_priced = || {
            invalid!(
                "{}",
                failures
                    .clone()
                    .next()
                    .unwrap_or_else(|| "there are no quotes".to_owned())
            )
        };
        let verdict = points
            .iter()
            .filter_map(|point| point.verdict)
            .max()
            .ok_or_else(none_priced)?;
        for failure in failures {
            warnings.push(
                warning!(ResultLeftOut, "{failure}. The verdict leaves it out.")
                    .arising_in(Origin::Quotes),
            );
        }
        Ok(Review {
            verdict,
            pricer: rules.pricer.name(),
            points,
            warnings,
        })
    }

    /// Runs `use_them` on the standings of the points that resolved, which are priced only as it asks for them.
    pub(super) fn with_standings<T>(
        &self,
        parameters: Parameters,
        rules: &Rules,
        use_them: impl FnOnce(&mut dyn Iterator<Item = Result<Standings>>) -> T,
    ) -> T {
        let calibration = Calibration {
            parameters: [(self.root, parameters)].into(),
            ..Calibration::default()
        };
        let models = self.models(&calibration);
        let is_resolved = |point: &&Point| {
            point.totem.iter().all(|q| q.1.is_ok()) && point.broker.iter().all(|q| q.1.is_ok())
        };
        use_them(
            &mut self
                .points
                .iter()
                .filter(is_resolved)
                .map(|point| point.standings(&models, rules)),
        )
    }

    pub(super) fn standings(
        &self,
        parameters: Parameters,
        rules: &Rules,
    ) -> Result<Vec<Standings>> {
        self.with_standings(parameters, rules, |standings| standings.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_two_sources_out_on_one_side_call_for_recalibration() {
        let source =
            |model: Option<f64>| model.map(|model| Standing::new(model, Some(9.9), Some(10.1)));
        let low = Some(9.0);
        let inside = Some(10.0);
        let high = Some(11.0);
        for (totem, broker, expected, is_in_range) in [
            (inside, inside, Verdict::Hold, true),
            (inside, None, Verdict::Hold, true),
            (high, inside, Verdict::Watch, true),
            (inside, low, Verdict::Watch, true),
            (high, low, Verdict::Watch, true),
            (high, None, Verdict::Watch, false),
            (None, low, Verdict::Watch, false),
            (high, high, Verdict::Recalibrate, false),
            (low, low, Verdict::Recalibrate, false),
        ] {
            let standings = Standings {
                totem: source(totem),
                broker: source(broker),
            };
            assert_eq!(
                (standings.verdict(), standings.is_in_range()),
                (expected, is_in_range),
                "{totem:?} {broker:?}"
            );
        }
        let bid_only = Standings {
            totem: source(high),
            broker: Some(Standing::new(11.0, Some(9.9), None)),
        };
        assert_eq!(bid_only.verdict(), Verdict::Watch);
    }
}
