//! A market with one kind of input changed, for risk and for explaining a change in value.

use std::sync::Arc;

use super::{Curve, DOMESTIC, Mark, Marks, Snapshot};
use crate::calendar::{Contract, Date, Month, Root};

impl Snapshot {
    /// A later date with nothing else changed: each contract keeps its price and vols, and fixes at that price.
    #[doc(hidden)]
    pub fn rolled_to(&self, date: Date) -> Self {
        let rolled = |curve: &Curve| {
            Curve::new(
                curve.commodity.clone(),
                curve.sources.clone(),
                curve.marks.clone(),
                date,
            )
        };
        Self {
            date,
            curves: self.curves.iter().map(rolled).collect(),
            ..self.clone()
        }
    }

    /// The same market with every mark replaced by `change(curve, month, mark)`.
    #[doc(hidden)]
    pub fn remarked(&self, change: &dyn Fn(&Curve, Month, &Mark) -> Mark) -> Self {
        let remarked = |curve: &Curve| {
            let marks: Marks = curve
                .marks
                .iter()
                .map(|(&month, mark)| (month, change(curve, month, mark)))
                .collect();
            Curve::new(
                curve.commodity.clone(),
                curve.sources.clone(),
                Arc::new(marks),
                self.date,
            )
        };
        Self {
            curves: self.curves.iter().map(remarked).collect(),
            ..self.clone()
        }
    }

    #[doc(hidden)]
    pub fn mark(&self, contract: Contract) -> Option<&Mark> {
        self.curve(contract.root).ok()?.marks.get(&contract.month)
    }

    /// A contract's marked price, or for one that has left the curve its last settlement.
    #[doc(hidden)]
    pub fn last_price(&self, contract: Contract) -> Option<f64> {
        let settled = || {
            let last_trade = self
                .catalogue
                .of(contract.root)
                .ok()?
                .last_trade(contract.month);
            let history = self.fixings.futures.get(&contract.root)?;
            history.price(last_trade.min(self.known_until), contract.month)
        };
        self.mark(contract)
            .and_then(|mark| mark.futures)
            .or_else(settled)
    }

    /// With the same amount added to all of a currency's zero rates. FX forwards stay as they are, even those that
    /// come from interest parity.
    #[doc(hidden)]
    pub fn with_rates_raised(&self, currency: Root, by: f64) -> Self {
        let mut moved = self.clone();
        if let Some((_, curve)) = moved.rates.get_mut(&currency) {
            *curve = curve.raised(by);
            for (&foreign, (_, fx)) in &mut moved.fx {
                if currency == DOMESTIC {
                    fx.parity_offset -= by;
                } else if currency == foreign {
                    fx.parity_offset += by;
                }
            }
        }
        moved
    }

    /// With every zero rate moved a share of the way to another market's.
    #[doc(hidden)]
    pub fn with_rates_towards(&self, other: &Self, share: f64) -> Self {
        let mut moved = self.clone();
        for (currency, (_, curve)) in &mut moved.rates {
            if let Some((_, target)) = other.rates.get(currency) {
                *curve = curve.towards(target, share);
            }
        }
        moved
    }

    /// With a currency's spot and forwards multiplied by `scale`, and `vol_shift` added to its vols.
    #[doc(hidden)]
    pub fn with_fx_moved(&self, currency: Root, scale: f64, vol_shift: f64) -> Self {
        let mut moved = self.clone();
        if let Some((_, curve)) = moved.fx.get_mut(&currency) {
            *curve = curve.with_spot(scale * curve.spot);
            for (_, vol) in &mut curve.vols {
                *vol += vol_shift;
            }
        }
        moved
    }

    /// With every currency's spot, forwards and vols moved a share of the way to another market's.
    #[doc(hidden)]
    pub fn with_fx_towards(&self, other: &Self, share: f64) -> Self {
        let mut moved = self.clone();
        for (currency, (_, curve)) in &mut moved.fx {
            if let Some((_, target)) = other.fx.get(currency) {
                *curve = curve.towards(target, share);
            }
        }
        moved
    }

    #[doc(hidden)]
    pub fn with_rates_of(&self, other: &Self) -> Self {
        Self {
            rates: other.rates.clone(),
            ..self.clone()
        }
    }

    /// With an earlier market's FX, whose spot then stands in for the fixings since.
    #[doc(hidden)]
    pub fn with_fx_of(&self, earlier: &Self) -> Self {
        Self {
            fx: earlier.fx.clone(),
            fx_known_until: earlier.fx_known_until,
            ..self.clone()
        }
    }
}
