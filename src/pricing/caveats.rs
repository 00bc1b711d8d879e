//! What a book's prices rest on, as warnings.

use std::collections::BTreeSet;

use super::Book;
use super::schedule::Shape;
use crate::Warnings;
use crate::calendar::Root;
use crate::diagnostics::brief_list;
use crate::market::is_another_unit;
use crate::model::{Calibration, Model};

impl Book {
    /// What the prices rest on: stale data, floored variances, contracts without a vol, FX fixings carried over a
    /// holiday, and strikes that look to be in another unit.
    pub fn warnings(&self, calibration: &Calibration) -> Warnings {
        let assets: BTreeSet<Root> = self
            .groups
            .iter()
            .flat_map(|group| group.instrument.assets())
            .collect();
        let mut warnings = self.market.staleness(assets.iter().copied());
        let model = Model::new(&self.market, calibration);
        let floors = assets.iter().filter_map(|&root| model.floor_warning(root));
        let others = [
            self.extrapolation_warning(),
            self.carried_fx_warning(),
            self.strike_warning(),
        ];
        for warning in floors.chain(others.into_iter().flatten()) {
            warnings.push(warning);
        }
        warnings
    }

    fn ids(&self, deals: BTreeSet<usize>) -> String {
        brief_list(deals.into_iter().map(|deal| &self.deals[deal].id))
    }

    fn extrapolation_warning(&self) -> Option<String> {
        let mut contracts = BTreeSet::new();
        let mut deals = BTreeSet::new();
        for group in &self.groups {
            let extrapolated = group.resolved.extrapolated(&self.market);
            if !extrapolated.is_empty() {
                contracts.extend(extrapolated);
                deals.extend(&group.deals);
            }
        }
        (!deals.is_empty()).then(|| {
            format!(
                "The prices of {} rest on extrapolated volatility: no live vanilla pins {}, so λ comes from other contracts and after the last expiry α² is its mean over the year before.",
                self.ids(deals),
                brief_list(contracts)
            )
        })
    }

    fn carried_fx_warning(&self) -> Option<String> {
        let mut days = BTreeSet::new();
        let mut deals = BTreeSet::new();
        for group in &self.groups {
            for schedule in &group.resolved.schedules {
                if let Some(date) = schedule.settlement.fx_carried_on {
                    days.insert(format!("{} on {date}", schedule.settlement.currency));
                    deals.extend(&group.deals);
                }
            }
        }
        (!deals.is_empty()).then(|| {
            format!(
                "On days with no FX fixing, such as {}, the one before is used for {}, as after a holiday.",
                brief_list(days),
                self.ids(deals)
            )
        })
    }

    fn strike_warning(&self) -> Option<String> {
        let mut deals = BTreeSet::new();
        for group in &self.groups {
            // A spread's forward can be next to nothing, so its strike is judged against the size of its legs.
            let is_spread = group.instrument.legs.len() > 1;
            let size = group.resolved.average(|schedule| match schedule.shape {
                Shape::TwoSided => schedule
                    .observations
                    .iter()
                    .map(|o| o.amount().abs())
                    .fold(0.0, f64::max),
                Shape::Known | Shape::Strip(_) | Shape::OneSided => schedule.forward().abs(),
            });
            for (&deal, terms) in group.deals.iter().zip(&group.terms) {
                let strike = terms.strike.abs();
                if is_another_unit(strike, size) && (strike > size || !is_spread) {
                    deals.insert(deal);
                }
            }
        }
        (!deals.is_empty()).then(|| {
            format!(
                "The strikes of {} are over 20 times from their forwards; check that they are not in cents, or a moneyness.",
                self.ids(deals)
            )
        })
    }
}
