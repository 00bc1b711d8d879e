//! The market on one valuation date.

use std::collections::BTreeMap;
use std::sync::Arc;

use curvesmith_base::{Need, Result, invalid, missing};

use super::age::in_other_unit;
use super::{Curve, DOMESTIC, FxCurve, MaxAge, PriceHistory, ZeroCurve};
use crate::calendar::{Catalogue, Contract, Date, Root, days_between, year_fraction};

/// The longest that a central bank goes without an FX fixing: from the Thursday before Easter to the Monday after.
pub(super) const FX_HOLIDAY_DAYS: i32 = 4;

/// Values by asset and then by date.
pub type Dated<T> = BTreeMap<Root, BTreeMap<Date, T>>;

/// Whether two prices of one commodity are further apart than markets move, as cents are from dollars.
pub fn is_another_unit(price: f64, other: f64) -> bool {
    const MAX_TIMES: f64 = 20.0;
    price > 0.0 && other > 0.0 && price.max(other) > MAX_TIMES * price.min(other)
}

/// A past price in a deal's currency.
#[derive(Clone, Copy, Debug)]
pub struct Fixing {
    pub price: f64,
    /// Whether the day had no FX fixing, so that the one before it was used.
    pub is_fx_carried: bool,
}

/// Past prices.
#[derive(Clone, Debug, Default)]
pub struct Fixings {
    pub futures: BTreeMap<Root, Arc<PriceHistory>>,
    /// Dollars per unit of each currency.
    pub fx: Dated<f64>,
}

/// Curves, vols, rates and FX as seen from one valuation date.
#[derive(Clone, Debug)]
pub struct Snapshot {
    #[doc(hidden)]
    pub date: Date,
    #[doc(hidden)]
    pub catalogue: Catalogue,
    #[doc(hidden)]
    pub curves: Vec<Curve>,
    pub(super) rates: BTreeMap<Root, (Date, ZeroCurve)>,
    pub(super) fx: BTreeMap<Root, (Date, FxCurve)>,
    pub(super) fixings: Arc<Fixings>,
    /// The last day whose fixings are known. From it on, the marks stand in. Rolling the date leaves this as it is.
    pub(super) known_until: Date,
    /// The last day whose FX fixings are known.
    pub(super) fx_known_until: Date,
    pub(super) max_age: MaxAge,
}

impl Snapshot {
    /// The valuation date.
    pub fn date(&self) -> Date {
        self.date
    }

    #[doc(hidden)]
    pub fn time_to(&self, date: Date) -> f64 {
        year_fraction(self.date, date)
    }

    #[doc(hidden)]
    pub fn times_to(&self, dates: &[Date]) -> Vec<f64> {
        dates.iter().map(|&date| self.time_to(date)).collect()
    }

    #[doc(hidden)]
    pub fn curve_index(&self, root: Root) -> Result<usize> {
        let index = self
            .curves
            .iter()
            .position(|curve| curve.commodity.root() == root);
        index.ok_or_else(|| {
            missing!(
                "there are no {root} marks on or before {}; add marks.csv",
                self.date
            )
            .needing(Need::Marks)
        })
    }

    #[doc(hidden)]
    pub fn curve(&self, root: Root) -> Result<&Curve> {
        Ok(&self.curves[self.curve_index(root)?])
    }

    #[doc(hidden)]
    pub fn rates(&self, currency: Root) -> Result<&ZeroCurve> {
        let curve = self.rates.get(&currency).map(|(_, curve)| curve);
        curve.ok_or_else(|| {
            let lack = format!("there are no {currency} rates on or before {}", self.date);
            if currency == DOMESTIC {
                missing!("{lack}; add rates.csv").needing(Need::Rates)
            } else {
                missing!("{lack}; add them to rates.csv")
            }
        })
    }

    #[doc(hidden)]
    pub fn fx(&self, currency: Root) -> Result<&FxCurve> {
        let (spot_on, curve) = self.fx.get(&currency).ok_or_else(|| {
            missing!(
                "there is no {currency} spot rate on or before {}; add it to fx.csv",
                self.date
            )
        })?;
        self.check_spot_age(currency, *spot_on)?;
        Ok(curve)
    }

    /// Dollars per unit of a currency, for delivery after `time`.
    #[doc(hidden)]
    pub fn fx_forward(&self, currency: Root, time: f64) -> Result<f64> {
        if currency == DOMESTIC {
            return Ok(1.0);
        }
        Ok(self
            .fx(currency)?
            .forward(time, self.rates(DOMESTIC)?, self.rates(currency)?))
    }

    /// Units of `other` for one of `currency`, for delivery after `time`. It takes no data if they are the same.
    #[doc(hidden)]
    pub fn cross_forward(&self, currency: Root, other: Root, time: f64) -> Result<f64> {
        if currency == other {
            return Ok(1.0);
        }
        Ok(self.fx_forward(currency, time)? / self.fx_forward(other, time)?)
    }

    /// Dollars per unit of a currency today.
    #[doc(hidden)]
    pub fn spot(&self, currency: Root) -> Result<f64> {
        if currency == DOMESTIC {
            Ok(1.0)
        } else {
            Ok(self.fx(currency)?.spot)
        }
    }

    /// The currency of a commodity's prices.
    #[doc(hidden)]
    pub fn currency_of(&self, root: Root) -> Root {
        self.catalogue
            .of(root)
            .map_or(DOMESTIC, |commodity| commodity.currency())
    }

    /// A contract's settlement on a date up to the valuation date, in a currency.
    #[doc(hidden)]
    pub fn fixing(&self, contract: Contract, date: Date, currency: Root) -> Result<Fixing> {
        let price = self.settlement(contract, date)?;
        let own = self.currency_of(contract.root);
        if currency == own {
            return Ok(Fixing {
                price,
                is_fx_carried: false,
            });
        }
        let from = self.fx_fixing(own, date)?;
        let into = self.fx_fixing(currency, date)?;
        Ok(Fixing {
            price: price * from.price / into.price,
            is_fx_carried: from.is_fx_carried || into.is_fx_carried,
        })
    }

    /// A currency's price in dollars on such a date.
    fn fx_fixing(&self, currency: Root, date: Date) -> Result<Fixing> {
        if currency == DOMESTIC {
            return Ok(Fixing {
                price: 1.0,
                is_fx_carried: false,
            });
        }
        let rates = self
            .fixings
            .fx
            .get(&currency)
            .filter(|_| date <= self.fx_known_until);
        let latest = rates.and_then(|rates| rates.range(..=date).next_back());
        let (rate, is_fx_carried) = match latest {
            Some((&on, &rate)) if on == date => (rate, false),
            _ if date >= self.fx_known_until => (self.fx(currency)?.spot, false),
            Some((&on, &rate)) if days_between(on, date) <= FX_HOLIDAY_DAYS => (rate, true),
            _ => {
                return Err(missing!(
                    "the {currency} fixing on {date} is missing; add that day's spot to fx.csv"
                ));
            }
        };
        Ok(Fixing {
            price: rate,
            is_fx_carried,
        })
    }

    #[doc(hidden)]
    pub fn is_doubtful_fixing(&self, contract: Contract, date: Date) -> bool {
        let history = self.fixings.futures.get(&contract.root);
        history.is_some_and(|history| history.is_doubtful(date, contract.month))
    }

    fn settlement(&self, contract: Contract, date: Date) -> Result<f64> {
        let history = self
            .fixings
            .futures
            .get(&contract.root)
            .filter(|_| date <= self.known_until);
        let curve = self.curve(contract.root).ok();
        let commodity = self.catalogue.of(contract.root)?;
        // An index's final price may be published after its last trade, and then replaces that day's.
        let final_day = Some(commodity.last_settlement(contract.month, date)).filter(|&day| {
            day > date && day <= self.known_until && date == commodity.last_trade(contract.month)
        });
        let settled = history.and_then(|history| {
            let price = |day| history.price(day, contract.month);
            Some((history, final_day.and_then(price).or_else(|| price(date))?))
        });
        let Some((history, settled)) = settled else {
            let lacking =
                || missing!("the fixing of {contract} on {date} is missing; add it to the history");
            let curve = curve
                .filter(|_| date >= self.known_until)
                .ok_or_else(lacking)?;
            if let Some(price) = curve.sources.price_in_other_unit {
                return Err(in_other_unit(contract.root, price, curve.sources.priced_on));
            }
            let marked = curve
                .marks
                .get(&contract.month)
                .and_then(|mark| mark.futures);
            let marked = marked.ok_or_else(lacking)?;
            self.check_price_age(curve, contract.month)?;
            return Ok(marked);
        };
        if settled == 0.0 {
            return Err(invalid!(
                "the history has {contract} at 0 on {date}, as some vendors write a gap; give that day's settlement"
            ));
        }
        let marked = curve
            .into_iter()
            .flat_map(|curve| &curve.rows)
            .filter_map(|row| row.futures);
        if let Some(front) = marked.clone().next()
            && marked.clone().all(|price| is_another_unit(settled, price))
        {
            return Err(invalid!(
                "the history has {contract} at {settled} on {date}, but the marks start at {front}, so one of them is in cents or another unit; convert it"
            ));
        }
        if commodity.is_implausible(settled) && history.is_implausible_on(date, commodity) {
            return Err(in_other_unit(contract.root, settled, date));
        }
        Ok(settled)
    }
}
