//! Options as the market quotes them: against a reference swap, and in vol.
//!
//! The vol of a spread is its normal vol, in the unit of its price. That of anything else is its composite lognormal vol.

use curvesmith_base::{Result, ensure};
use curvesmith_market::calendar::{Catalogue, Date};
use curvesmith_market::{QuotedOption, Snapshot, Style};
use curvesmith_math::normal;

use crate::model::{Calibration, Model, Parameters};
use crate::{Instrument, Observation, Resolved, Terms, Valuation, standard_expiry};

/// Where a price stands on the vol surface.
#[derive(Clone, Copy, Debug)]
pub struct SurfacePoint {
    /// The one vol that gives the price.
    pub vol: f64,
    pub quick_delta: f64,
}

impl Resolved {
    /// Of the model's price.
    pub fn surface_point(&self, terms: Terms, valuation: &Valuation) -> SurfacePoint {
        if self.is_spread() {
            let vol = self.implied_vol(terms, valuation.price).unwrap_or(0.0);
            let deviation = vol * self.average(|schedule| schedule.horizon()).sqrt();
            let moneyness = (terms.strike - self.forward()) / deviation.max(f64::MIN_POSITIVE);
            return SurfacePoint {
                vol,
                quick_delta: normal::cdf(moneyness),
            };
        }
        // Only a strip of monthly options has to search for its vol.
        let searched = (self.schedules.len() > 1).then(|| self.implied_vol(terms, valuation.price));
        SurfacePoint {
            vol: searched.flatten().unwrap_or(valuation.vol),
            quick_delta: valuation.quick_delta,
        }
    }
}

/// The expiry of a quote that gives none. A spread expires with its earlier leg, or if it is an Asian with its later one.
pub fn quoted_expiry(catalogue: &Catalogue, quoted: &QuotedOption) -> Result<Date> {
    let first = standard_expiry(catalogue, quoted.style, quoted.underlying)?;
    let Some(less) = quoted.less else {
        return Ok(first);
    };
    let second = standard_expiry(catalogue, quoted.style, less)?;
    Ok(match quoted.style {
        Style::Asian | Style::AsianStrip => first.max(second),
        Style::Swaption | Style::European => first.min(second),
    })
}

/// A quoted option resolved on a market.
#[derive(Clone, Debug)]
pub struct QuoteOnMarket {
    pub resolved: Resolved,
    pub terms: Terms,
    /// What the curve was multiplied by to meet the reference swap.
    pub scale: f64,
}

impl QuoteOnMarket {
    /// With a `reference`, the curve is scaled so that the swap rate equals it. Of a spread, only the bought leg is.
    pub fn new(market: &Snapshot, quoted: &QuotedOption, reference: Option<f64>) -> Result<Self> {
        if reference.is_some() {
            return Self::at_any_age(market, quoted, reference);
        }
        let resolved = Instrument::quoted(quoted).resolve(market)?;
        Self::of_resolved(resolved.live()?, market, quoted, None)
    }

    /// Stale marks will do where a reference swap brings them up to date, and for placing a quote on the smile.
    pub fn at_any_age(
        market: &Snapshot,
        quoted: &QuotedOption,
        reference: Option<f64>,
    ) -> Result<Self> {
        let resolved = Instrument::quoted(quoted).resolve_at_any_age(market)?;
        Self::of_resolved(resolved.live()?, market, quoted, reference)
    }

    fn of_resolved(
        mut resolved: Resolved,
        market: &Snapshot,
        quoted: &QuotedOption,
        reference: Option<f64>,
    ) -> Result<Self> {
        let mut scale = 1.0;
        if let Some(reference) = reference {
            let is_bought = |observation: &Observation| observation.weight > 0.0;
            let floating = resolved.average(|schedule| {
                let bought = schedule.observations.iter().filter(|o| is_bought(o));
                bought.map(Observation::amount).sum::<f64>() / schedule.payoff_terms.annuity
            });
            scale += (reference - resolved.forward()) / floating;
            ensure!(
                scale > 0.0 && scale.is_finite(),
                "a reference swap of {reference} is below what has already fixed, or for a spread needs a price below zero; correct it"
            );
            resolved = resolved.scaled(|o| if is_bought(o) { scale } else { 1.0 }, market);
        }
        let terms = Terms {
            option: quoted.option,
            strike: quoted.strike.given(resolved.forward()),
        };
        Ok(Self {
            resolved,
            terms,
            scale,
        })
    }

    pub fn vol_of(&self, price: f64) -> Option<f64> {
        self.resolved.implied_vol(self.terms, price)
    }

    pub fn price_at(&self, vol: f64) -> f64 {
        self.resolved.price_at_vol(self.terms, vol)
    }

    /// Its valuation when every contract moves together at its own marked vol. A spread would then hardly move, so it
    /// takes the paper's set. No slider enters, so the points of the market stay the same whatever they do.
    pub fn at_marked_vols(&self, market: &Snapshot, quoted: &QuotedOption) -> Result<Valuation> {
        let is_spread = self.resolved.is_spread();
        let parameters = if is_spread {
            Parameters::two_factor(0.35, 1.6, -0.2, 0.0)
        } else {
            Parameters::one_factor(1.0)
        };
        let calibration = Calibration::new(quoted.underlying.root(), parameters?);
        let mut valuation = self
            .resolved
            .price(&Model::new(market, &calibration), self.terms)?;
        if is_spread {
            let point = self.resolved.surface_point(self.terms, &valuation);
            valuation.vol = point.vol;
            valuation.quick_delta = point.quick_delta;
        }
        Ok(valuation)
    }
}
