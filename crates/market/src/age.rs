//! How old a day's market is: what is too old to value a deal on, and what is only to be named.

use std::collections::BTreeMap;

use curvesmith_base::{
    Error, Need, Result, Warnings, brief_list, counted, invalid, missing, warning,
};
use jiff::civil::Weekday;

use super::{Curve, DOMESTIC, Level, Snapshot};
use crate::calendar::{Contract, Date, Month, Root, add_days, days_between};

/// Rates move slowly enough for a curve of this age to pass without comment.
const FRESH_RATE_DAYS: i32 = 7;

/// Whether more than `limit` of the days after `from`, up to `to`, are business days.
fn is_older(from: Date, to: Date, limit: u16, is_open: impl Fn(Date) -> bool) -> bool {
    let days = (1..=days_between(from, to)).map(|days| add_days(from, days));
    days.filter(|&day| is_open(day)).nth(limit.into()).is_some()
}

/// Ages are counted to `known_until`, so that rolling the date forward for theta makes nothing stale.
impl Snapshot {
    /// Fails if a contract's price is too old to value a deal on.
    #[doc(hidden)]
    pub fn check_price_age(&self, curve: &Curve, month: Month) -> Result<()> {
        let priced_on = match curve.sources.carried.get(&month) {
            Some(carried) if !carried.is_moved => carried.priced_on,
            Some(_) | None => curve.sources.priced_on,
        };
        let calendar = curve.commodity.calendar();
        let limit = self.max_age.prices;
        if !is_older(priced_on, self.known_until, limit, |day| {
            calendar.is_open(day)
        }) {
            return Ok(());
        }
        let error = missing!(
            "the price of {} is stale: it is of {priced_on}, over {} before {}; add later marks or settlements",
            curve.commodity.contract(month),
            counted(limit.into(), "business day"),
            self.known_until
        );
        Err(error.needing(Need::MarksOrHistory))
    }

    /// Fails if the vols of an option that looks at a contract after `time` are too old.
    #[doc(hidden)]
    pub fn check_vol_age(&self, curve: &Curve, row: usize, time: f64) -> Result<()> {
        let commodity = &curve.commodity;
        let (contract, level) = (curve.rows[row].contract, curve.rows[row].level);
        for (&month, &marked_on) in &curve.sources.stale_vols {
            // A contract with serial options may have fresh vols of its other ones.
            let is_its_option = || time == self.time_to(commodity.option_expiry(month));
            if commodity.exercised_into(month) == contract.month
                && (matches!(level, Level::Borrowed { .. }) || is_its_option())
            {
                self.check_vols_of(commodity.contract(month), marked_on)
                    .map_err(|error| error.needing(Need::Marks))?;
            }
        }
        self.check_curve_vols(curve)
    }

    /// Fails if a curve's vols are too old. Either all of its knots are or none is.
    #[doc(hidden)]
    pub fn check_curve_vols(&self, curve: &Curve) -> Result<()> {
        let Some(knot) = curve.knots.first() else {
            return Ok(());
        };
        self.check_vols_of(curve.commodity.root(), knot.marked_on)
            .map_err(|error| error.needing(Need::Marks))
    }

    #[doc(hidden)]
    pub fn check_vols_of(&self, name: impl std::fmt::Display, marked_on: Date) -> Result<()> {
        if self.max_age.allows_vols(marked_on, self.known_until) {
            return Ok(());
        }
        Err(missing!(
            "the vols of {name} are stale: they are of {marked_on}, over {} before {}; mark them again",
            counted(self.max_age.vols.into(), "day"),
            self.known_until
        ))
    }

    pub(super) fn check_spot_age(&self, currency: Root, spot_on: Date) -> Result<()> {
        let is_weekday = |day: Date| !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday);
        let limit = self.max_age.prices;
        if !is_older(spot_on, self.fx_known_until, limit, is_weekday) {
            return Ok(());
        }
        Err(missing!(
            "the {currency} spot rate is stale: it is of {spot_on}, over {} before {}; add a later one to fx.csv",
            counted(limit.into(), "business day"),
            self.fx_known_until
        ))
    }

    /// Names, with its age, whatever is carried forward among these commodities and currencies.
    #[doc(hidden)]
    pub fn staleness(&self, assets: impl IntoIterator<Item = Root>) -> Warnings {
        let mut warnings = Warnings::default();
        for asset in assets {
            let mut parts = Vec::new();
            if let Ok(curve) = self.curve(asset) {
                parts.extend(carried_marks(curve));
                warnings.extend(self.moved_prices(curve));
                warnings.extend(self.vols_left_out(curve));
            }
            if let Some((on, _)) = self.rates.get(&asset)
                && days_between(*on, self.date) > FRESH_RATE_DAYS
            {
                parts.push(("rates", asset.to_string(), *on));
            }
            if let Some((spot_on, fx)) = self.fx.get(&asset).filter(|_| asset != DOMESTIC) {
                parts.extend([
                    ("FX marks", format!("the {asset} spot rate"), *spot_on),
                    (
                        "FX marks",
                        format!("the {asset} forwards' carry"),
                        fx.forwards_on,
                    ),
                    ("FX marks", format!("the {asset} vols"), fx.vols_on),
                ]);
            }
            for of_kind in parts.chunk_by(|a, b| a.0 == b.0) {
                let old = of_kind.iter().filter(|(.., on)| *on < self.date);
                let aged = brief_list(old.map(|(_, name, on)| format!("{name} {}", self.age(*on))));
                if !aged.is_empty() {
                    let kind = of_kind[0].0;
                    warnings.push(warning!(
                        Stale,
                        "Stale {kind} are used for {}: {aged}.",
                        self.date
                    ));
                }
            }
        }
        warnings
    }

    fn age(&self, on: Date) -> String {
        let days = days_between(on, self.date).unsigned_abs() as usize;
        format!("of {on} ({} old)", counted(days, "day"))
    }

    /// Names the contracts of each day, with its age.
    fn with_ages(&self, contracts: impl Iterator<Item = (Contract, Date)>) -> String {
        brief_list(by_day(contracts).map(|(names, on)| format!("{names} {}", self.age(on))))
    }

    fn vols_left_out(&self, curve: &Curve) -> Option<curvesmith_base::Warning> {
        let stale = curve.sources.stale_vols.iter();
        let named =
            self.with_ages(stale.map(|(&month, &on)| (curve.commodity.contract(month), on)));
        (!named.is_empty()).then(|| {
            warning!(
                Stale,
                "Vols that are too old are left out, and options on their contracts fail: {named}."
            )
        })
    }

    fn moved_prices(&self, curve: &Curve) -> Option<curvesmith_base::Warning> {
        let moved = curve
            .sources
            .carried
            .iter()
            .filter(|(_, carried)| carried.is_moved);
        let named = self.with_ages(
            moved.map(|(&month, carried)| (curve.commodity.contract(month), carried.priced_on)),
        );
        (!named.is_empty()).then(|| {
            warning!(
                Stale,
                "Contracts with no price on {} move with the nearest that has one, from their last: {named}.",
                curve.sources.priced_on
            )
        })
    }
}

/// Each part of a curve that is used as it was marked: its kind, its name and its day.
fn carried_marks(curve: &Curve) -> Vec<(&'static str, String, Date)> {
    let commodity = &curve.commodity;
    let mut parts = vec![(
        format!("the {} curve", commodity.root()),
        curve.sources.priced_on,
    )];
    let unmoved = curve
        .sources
        .carried
        .iter()
        .filter(|(_, carried)| !carried.is_moved);
    let prices =
        by_day(unmoved.map(|(&month, carried)| (commodity.contract(month), carried.priced_on)));
    parts.extend(prices.map(|(names, on)| (format!("the prices of {names}"), on)));
    let vols = by_day(
        curve
            .knots
            .iter()
            .map(|knot| (commodity.contract(knot.month), knot.marked_on)),
    );
    parts.extend(vols.map(|(names, on)| (format!("the vols of {names}"), on)));
    parts
        .into_iter()
        .map(|(name, on)| ("marks", name, on))
        .collect()
}

/// The contracts of each day in a few words, oldest first.
fn by_day(
    contracts: impl Iterator<Item = (Contract, Date)>,
) -> impl Iterator<Item = (String, Date)> {
    let mut days = BTreeMap::<Date, Vec<Contract>>::new();
    for (contract, day) in contracts {
        days.entry(day).or_default().push(contract);
    }
    days.into_iter()
        .map(|(day, contracts)| match contracts[..] {
            [first, _, _, .., last] => (
                format!("{} contracts from {first} to {last}", contracts.len()),
                day,
            ),
            _ => (brief_list(contracts), day),
        })
}

/// The error for a price of the history that is not in its commodity's unit.
pub(super) fn in_other_unit(curve_root: Root, price: f64, day: Date) -> Error {
    invalid!(
        "the history has {curve_root} at {price} on {day}, far from its marks or its usual prices, so one of them is in cents or another unit; convert it, or say which"
    )
    .needing(Need::answer("price-unit"))
}
