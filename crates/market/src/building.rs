//! Market data given in code. It is checked as a file's would be, but nothing is guessed or dropped.

use std::sync::Arc;

use curvesmith_base::{Result, ensure, invalid};

use super::{
    BrokerQuote, Consensus, Correlations, DOMESTIC, FxCurve, MarketData, PriceHistory, Settlement,
    ZeroCurve,
};
use crate::calendar::{Contract, Date, Root};

/// 200%: no currency is this volatile, so a larger number is a percentage.
const MAX_FX_VOL: f64 = 2.0;

/// A foreign currency's marks on one day. Prices are dollars for one unit of it.
#[derive(Clone, Debug, PartialEq)]
pub struct FxMarks {
    spot: f64,
    forwards: Vec<(f64, f64)>,
    vols: Vec<(f64, f64)>,
}

impl FxMarks {
    /// The spot rate alone. Until forwards are added, they come from the two currencies' interest rates.
    pub fn new(spot: f64) -> Self {
        Self {
            spot,
            forwards: Vec::new(),
            vols: Vec::new(),
        }
    }

    /// With the forward for delivery in so many years.
    pub fn with_forward(mut self, years: f64, price: f64) -> Self {
        self.forwards.push((years, price));
        self
    }

    /// With the vol, as a decimal, of an option that expires in so many years.
    pub fn with_vol(mut self, years: f64, vol: f64) -> Self {
        self.vols.push((years, vol));
        self
    }
}

/// Points of a curve in order of years, each with a value that `is_valid`.
fn term_structure(
    what: &str,
    points: &[(f64, f64)],
    is_valid: impl Fn(f64) -> bool,
) -> Result<Vec<(f64, f64)>> {
    for &(years, value) in points {
        ensure!(
            years > 0.0 && years.is_finite(),
            "a {what} is for {years} years; give a time after today"
        );
        ensure!(
            is_valid(value),
            "a {what} of {value} at {years} years is not possible; check its unit"
        );
    }
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    for pair in sorted.windows(2) {
        let years = pair[0].0;
        ensure!(
            years < pair[1].0,
            "there is more than one {what} at {years} years; keep one"
        );
    }
    Ok(sorted)
}

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

impl MarketData {
    /// Sets a currency's curve on a date, from (years, continuous zero rate) points. A flat rate wins over a dollar curve.
    ///
    /// # Errors
    ///
    /// If there are no points, a time is repeated or not positive, or a rate is beyond ±100%.
    pub fn set_rates(&mut self, date: Date, currency: Root, points: &[(f64, f64)]) -> Result<()> {
        ensure!(
            !points.is_empty(),
            "a {currency} curve needs at least one rate"
        );
        let points = term_structure("rate", points, |rate| rate.abs() <= 1.0)?;
        self.rates
            .entry(currency)
            .or_default()
            .insert(date, ZeroCurve::new(points));
        Ok(())
    }

    /// Sets a foreign currency's marks on a date. The spot is also that day's fixing.
    ///
    /// # Errors
    ///
    /// As [`Self::set_fx_fixing`], or if a time is repeated or not positive, or a forward or a vol is not possible.
    pub fn set_fx(&mut self, date: Date, currency: Root, marks: &FxMarks) -> Result<()> {
        let curve = FxCurve::new(
            date,
            marks.spot,
            term_structure("forward", &marks.forwards, is_positive)?,
            term_structure("vol", &marks.vols, |vol| vol > 0.0 && vol <= MAX_FX_VOL)?,
        );
        self.set_fx_fixing(date, currency, marks.spot)?;
        self.fx.entry(currency).or_default().insert(date, curve);
        Ok(())
    }

    /// Sets a past day's rate in dollars for one unit of a currency, at which a seasoned deal's fixing is converted.
    ///
    /// # Errors
    ///
    /// If the currency is the dollar or a commodity, or the rate is not above zero.
    pub fn set_fx_fixing(&mut self, date: Date, currency: Root, spot: f64) -> Result<()> {
        ensure!(
            currency != DOMESTIC && self.catalogue.of(currency).is_err(),
            "{currency} is not a foreign currency"
        );
        ensure!(
            is_positive(spot),
            "the {currency} spot of {spot} on {date} is not above zero"
        );
        let fixings = Arc::make_mut(&mut self.fixings);
        fixings.fx.entry(currency).or_default().insert(date, spot);
        Ok(())
    }

    /// Adds past settlements, as (day, contract, price). They are both deals' fixings and the history for fits. Each call
    /// sorts a commodity's whole history, so give many at once.
    ///
    /// # Errors
    ///
    /// If a price is not a number, is dated on a closed day or after its contract's last trade, or contradicts another.
    /// Nothing is added then.
    pub fn add_settlements(
        &mut self,
        settlements: impl IntoIterator<Item = (Date, Contract, f64)>,
    ) -> Result<()> {
        let mut by_root = std::collections::BTreeMap::<Root, Vec<Settlement>>::new();
        for (date, contract, price) in settlements {
            let commodity = self.catalogue.of(contract.root)?;
            ensure!(
                price.is_finite(),
                "the price of {contract} on {date} is not a number"
            );
            ensure!(
                commodity.calendar().is_open(date) && date <= commodity.last_trade(contract.month),
                "{contract} did not trade on {date}; leave that price out"
            );
            let month = contract.month;
            by_root
                .entry(contract.root)
                .or_default()
                .push(Settlement { date, month, price });
        }
        let mut histories = Vec::new();
        for (root, mut all) in by_root {
            if let Some(held) = self.fixings.futures.get(&root) {
                all.extend(held.settlements());
            }
            let mut history = PriceHistory::new(all).map_err(|[first, second]| {
                let contract = Contract {
                    root,
                    month: first.month,
                };
                invalid!(
                    "{contract} settles at both {} and {} on {}; keep one",
                    first.price,
                    second.price,
                    first.date
                )
            })?;
            // Prices given in code are in the unit that the caller says.
            history.is_unit_confirmed = true;
            histories.push((root, Arc::new(history)));
        }
        Arc::make_mut(&mut self.fixings).futures.extend(histories);
        Ok(())
    }

    /// Adds one of Totem's prices.
    ///
    /// # Errors
    ///
    /// If its commodity is not in the catalogue, or its price is not above zero.
    pub fn add_consensus(&mut self, quote: Consensus) -> Result<()> {
        self.catalogue.of(quote.terms.underlying.root())?;
        ensure!(
            is_positive(quote.price),
            "a consensus of {} is not above zero",
            quote.price
        );
        self.totem.push(quote);
        Ok(())
    }

    /// Adds a broker's quote.
    ///
    /// # Errors
    ///
    /// If its commodity is not in the catalogue, it has neither side, or its bid is negative or above its offer.
    pub fn add_broker_quote(&mut self, quote: BrokerQuote) -> Result<()> {
        self.catalogue.of(quote.terms.underlying.root())?;
        quote.check()?;
        self.broker.push(quote);
        Ok(())
    }

    /// Adds a listed spread option's settlement.
    ///
    /// # Errors
    ///
    /// If its legs are not two months of one commodity in the catalogue, or its settlement is negative.
    pub fn add_listed_spread(&mut self, quote: super::ListedSpread) -> Result<()> {
        self.catalogue.of(quote.first.root)?;
        quote.check()?;
        self.listed.push(quote);
        Ok(())
    }

    /// Adds correlations across assets, in place of any that the same pairs had.
    pub fn set_correlations(&mut self, correlations: &Correlations) {
        self.correlations.overlay(correlations);
    }
}
