//! All of a book's Greeks, by deal and in total.

use std::collections::BTreeMap;

use curvesmith_base::{Progress, Result};
use curvesmith_market::calendar::{Contract, Root, Tenor};
use curvesmith_math::without_negative_zero;
use serde::Serialize;

use crate::model::Calibration;
use crate::{Book, CurrencyBump, CurrencyInput, Ladder, Outcome, Pricer, Slopes, Valuation};

/// A book's value and Greeks in dollars.
#[derive(Clone, Debug, Serialize)]
pub struct BookRisk {
    /// The currency of the value, the vega, the theta, and the FX and rate risk.
    pub currency: Root,
    /// The total.
    pub value: f64,
    /// In units of volume.
    pub delta: Ladder,
    /// The same in lots, for the commodities that have a lot.
    pub delta_lots: Ladder,
    /// The change in each contract's delta for one dollar on that contract alone.
    pub gamma: Ladder,
    /// For a parallel move of one commodity's curve.
    pub parallel_gamma: f64,
    /// For a vol point.
    pub vega: Ladder,
    /// To the next business day.
    pub theta: f64,
    /// For a rise of 1% in each currency against the dollar, with the gain on converting what is paid in it.
    pub fx_delta: BTreeMap<Root, f64>,
    /// For a point on each currency's FX vols.
    pub fx_vega: BTreeMap<Root, f64>,
    /// For a basis point on each currency's zero rates.
    pub rate_risk: BTreeMap<Root, f64>,
}

impl BookRisk {
    /// Whether a commodity's delta is also given in lots, which needs the size of its lot.
    #[doc(hidden)]
    pub fn has_lots(&self, root: Root) -> bool {
        let mut contracts = self.delta_lots.iter();
        contracts.any(|(contract, _)| contract.root == root)
    }

    /// With the Greeks of some hedges added.
    #[doc(hidden)]
    pub fn hedged_by(&self, hedges: &Self) -> Self {
        let ladder = |of: fn(&Self) -> &Ladder| Ladder::sum([(1.0, of(self)), (1.0, of(hedges))]);
        let mut hedged = Self {
            delta: ladder(|risk| &risk.delta),
            delta_lots: ladder(|risk| &risk.delta_lots),
            gamma: ladder(|risk| &risk.gamma),
            vega: ladder(|risk| &risk.vega),
            parallel_gamma: self.parallel_gamma + hedges.parallel_gamma,
            theta: self.theta + hedges.theta,
            ..self.clone()
        };
        for (own, added) in [
            (&mut hedged.fx_delta, &hedges.fx_delta),
            (&mut hedged.rate_risk, &hedges.rate_risk),
        ] {
            for (&currency, amount) in added {
                *own.entry(currency).or_default() += amount;
            }
        }
        hedged
    }
}

/// Each deal's Greeks per unit, held by the caller.
#[derive(Clone, Copy)]
pub struct Greeks<'a> {
    pub prices: &'a [Outcome<Valuation>],
    pub slopes: &'a [Outcome<Slopes>],
    pub vegas: &'a [Outcome<Ladder>],
    pub thetas: &'a [Outcome<f64>],
    pub currency_bumps: &'a [CurrencyBump],
}

/// The same, owned.
pub struct DealGreeks {
    pub prices: Vec<Outcome<Valuation>>,
    pub slopes: Vec<Outcome<Slopes>>,
    pub vegas: Vec<Outcome<Ladder>>,
    pub thetas: Vec<Outcome<f64>>,
    pub currency_bumps: Vec<CurrencyBump>,
}

impl Book {
    /// Each valuation with the price by a pricer, and with the vol that gives that price.
    #[doc(hidden)]
    pub fn valuations_by(
        &self,
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<Valuation>> {
        self.repriced_by(pricer, self.price(calibration), calibration, progress)
    }

    /// The two-moment valuations, each with a pricer's price and the vol that gives it.
    pub(crate) fn repriced_by(
        &self,
        pricer: Pricer,
        valuations: Vec<Outcome<Valuation>>,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<Valuation>> {
        if pricer == Pricer::TwoMoment {
            return valuations;
        }
        let prices = self.prices_by(pricer, calibration, progress);
        let at_exact = |(deal, valuation): (usize, &Outcome<Valuation>)| {
            valuation.and_then(|&valuation| {
                prices[deal].and_then(|&price| {
                    Outcome::of(
                        self.resolved(deal)
                            .map(|(resolved, terms)| resolved.repriced(terms, valuation, price)),
                    )
                })
            })
        };
        valuations.iter().enumerate().map(at_exact).collect()
    }

    #[doc(hidden)]
    pub fn greeks(
        &self,
        two_moment: Vec<Outcome<Valuation>>,
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> DealGreeks {
        let prices = self.repriced_by(pricer, two_moment, calibration, progress);
        let bare: Vec<Outcome<f64>> = prices
            .iter()
            .map(|outcome| outcome.map(|valuation| valuation.price))
            .collect();
        let slopes = || self.delta_gamma(pricer, calibration, progress);
        // Theta and the currency bumps resolve the book again on one thread, which the other work hides.
        let ((thetas, currency_bumps), (slopes, vegas)) = rayon::join(
            || {
                let thetas = self.theta_from(&bare, pricer, calibration, progress);
                (
                    thetas,
                    self.currency_bumps(&bare, pricer, calibration, progress),
                )
            },
            || rayon::join(slopes, || self.vega(pricer, calibration, progress)),
        );
        DealGreeks {
            prices,
            slopes,
            vegas,
            thetas,
            currency_bumps,
        }
    }

    /// Some deals' ladder in dollars, from their ladders per unit.
    fn ladder_over<'a>(
        &self,
        deals: impl Iterator<Item = usize>,
        ladder: impl Fn(usize) -> Option<&'a Ladder>,
    ) -> Ladder {
        Ladder::sum(deals.filter_map(|deal| Some((self.total_per_unit(deal), ladder(deal)?))))
    }

    #[doc(hidden)]
    pub fn total_vega(
        &self,
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Result<Ladder> {
        let vegas = self.vega(pricer, calibration, progress);
        self.require_live(&vegas)?;
        Ok(self.ladder_over(0..vegas.len(), |deal| vegas[deal].priced()))
    }

    /// What one unit of a commodity's volume gains, in the currency of the totals, when its price rises by 1.
    #[doc(hidden)]
    pub fn per_price_unit(&self, root: Root) -> f64 {
        self.market.catalogue.of(root).map_or(1.0, |commodity| {
            commodity.price_unit() * self.market.spot(commodity.currency()).unwrap_or(1.0)
        })
    }

    /// The volume of one lot of a contract, if its commodity has a lot.
    #[doc(hidden)]
    pub fn lot(&self, contract: Contract) -> Option<f64> {
        self.market
            .catalogue
            .of(contract.root)
            .ok()?
            .lot_over(Tenor::single(contract.month))
    }

    /// From a slope in money for a rise of 1 in each price, which for a commodity in dollars is the same.
    fn in_volume(&self, slopes: &Ladder) -> Ladder {
        slopes.mapped(|contract, slope| slope / self.per_price_unit(contract.root))
    }

    pub(crate) fn in_lots(&self, volumes: &Ladder) -> Ladder {
        volumes
            .iter()
            .filter_map(|(contract, volume)| Some((contract, volume / self.lot(contract)?)))
            .collect()
    }

    /// Fails if a live deal cannot be priced.
    #[doc(hidden)]
    pub fn total_risk(
        &self,
        pricer: Pricer,
        calibration: &Calibration,
        root: Root,
        progress: &Progress,
    ) -> Result<BookRisk> {
        let DealGreeks {
            prices,
            slopes,
            vegas,
            thetas,
            currency_bumps,
        } = &self.greeks(self.price(calibration), pricer, calibration, progress);
        self.require_live(prices)?;
        self.totals_of(
            Greeks {
                prices,
                slopes,
                vegas,
                thetas,
                currency_bumps,
            },
            root,
        )
    }

    /// Over the deals that have a price. It fails if one of them lacks a Greek. The parallel gamma is that of `root`.
    #[doc(hidden)]
    pub fn totals_of(&self, greeks: Greeks, root: Root) -> Result<BookRisk> {
        let prices = greeks.prices;
        let is_priced = |deal: usize| prices[deal].priced().is_some();
        self.require_among(greeks.vegas, is_priced)?;
        self.require_among(greeks.slopes, is_priced)?;
        self.require_among(greeks.thetas, is_priced)?;
        for bump in greeks.currency_bumps {
            self.require_among(&bump.changes, is_priced)?;
        }
        let priced = || (0..prices.len()).filter(|&deal| is_priced(deal));
        let total = |of_deal: &dyn Fn(usize) -> Option<f64>| {
            without_negative_zero(priced().filter_map(of_deal).sum())
        };
        let per_unit = |of_deal: &dyn Fn(usize) -> Option<f64>| {
            total(&|deal| Some(self.total_per_unit(deal) * of_deal(deal)?))
        };
        let by_currency = |input: CurrencyInput| {
            let of_bump = |bump: &CurrencyBump| {
                (
                    bump.currency,
                    total(&|deal| self.position_change(deal, bump, prices[deal].priced()?.price)),
                )
            };
            greeks
                .currency_bumps
                .iter()
                .filter(|bump| bump.input == input)
                .map(of_bump)
                .collect()
        };
        let slopes = |deal: usize| greeks.slopes[deal].priced();
        let delta = self.in_volume(&self.ladder_over(priced(), |deal| Some(&slopes(deal)?.delta)));
        Ok(BookRisk {
            currency: self.currency(),
            value: per_unit(&|deal| Some(prices[deal].priced()?.price)),
            delta_lots: self.in_lots(&delta),
            delta,
            gamma: self.in_volume(&self.ladder_over(priced(), |deal| Some(&slopes(deal)?.gamma))),
            parallel_gamma: per_unit(&|deal| slopes(deal)?.parallel_gamma.get(&root).copied())
                / self.per_price_unit(root),
            vega: self.ladder_over(priced(), |deal| greeks.vegas[deal].priced()),
            theta: per_unit(&|deal| greeks.thetas[deal].priced().copied()),
            fx_delta: by_currency(CurrencyInput::Spot),
            fx_vega: by_currency(CurrencyInput::Vol),
            rate_risk: by_currency(CurrencyInput::Rate),
        })
    }
}
