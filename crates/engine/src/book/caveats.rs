//! What a book's prices rest on, as warnings.

use std::collections::{BTreeMap, BTreeSet};

use curvesmith_base::{Warning, Warnings, brief_list, warning};
use curvesmith_market::calendar::Root;
use curvesmith_market::{DOMESTIC, Level, Underlying, is_another_unit};

use super::batches::Group;
use crate::model::{Calibration, Model};
use crate::{Book, Leg};

impl Book {
    /// What the prices rest on: stale data, floored variances, contracts without a vol, arbitrage, doubtful fixings, FX
    /// fixings carried over a holiday, and strikes and legs that look to be in another unit.
    pub fn warnings(&self, calibration: &Calibration) -> Warnings {
        let assets: BTreeSet<Root> = self
            .groups
            .iter()
            .flat_map(|group| group.instrument.assets(&self.market))
            .collect();
        let mut warnings = self.market.staleness(assets.iter().copied());
        let model = Model::new(&self.market, calibration);
        let floors = assets.iter().filter_map(|&root| model.floor_warning(root));
        let others = [
            self.currency_warning(),
            self.serial_warning(),
            self.exercise_warning(),
            self.extrapolation_warning(),
            self.arbitrage_warning(),
            self.carried_fx_warning(),
            self.fixing_warning(),
            self.strike_warning(),
            self.leg_warning(),
        ];
        warnings.extend(floors.chain(others.into_iter().flatten()));
        warnings
    }

    fn ids(&self, deals: BTreeSet<usize>) -> String {
        brief_list(deals.into_iter().map(|deal| &self.deals[deal].id))
    }

    fn currency_warning(&self) -> Option<Warning> {
        let currency = self.currency();
        (currency != DOMESTIC).then(|| {
            warning!(Substituted, "The book is all in {currency}, which has no spot rate, so its totals are in {currency} and not in dollars.")
        })
    }

    fn exercise_warning(&self) -> Option<Warning> {
        let exercised: BTreeSet<usize> = (0..self.deals.len())
            .filter(|&deal| self.deals[deal].instrument.is_option() && self.is_outright(deal))
            .collect();
        (!exercised.is_empty()).then(|| {
            warning!(Substituted, "The physical swaptions {} expired in the money, and are valued as their swaps. If those swaps are booked too, they count twice; keep one of the two.",
                self.ids(exercised)
            )
        })
    }

    fn serial_warning(&self) -> Option<Warning> {
        let mut serials = BTreeSet::new();
        for group in self.option_groups() {
            if let [
                Leg {
                    underlying: Underlying::Futures(root, month),
                    ..
                },
            ] = group.instrument.legs[..]
                && let Ok(commodity) = self.market.catalogue.of(root)
                && commodity.exercised_into(month) != month
            {
                serials.insert(
                    [month, commodity.exercised_into(month)].map(|month| commodity.contract(month)),
                );
            }
        }
        let named = brief_list(
            serials
                .iter()
                .map(|[option, futures]| format!("{option} on {futures}")),
        );
        (!named.is_empty()).then(|| {
            warning!(
                Substituted,
                "Serial options are priced on the futures that they exercise into: {named}."
            )
        })
    }

    fn extrapolation_warning(&self) -> Option<Warning> {
        let mut contracts = BTreeSet::new();
        let mut deals = BTreeSet::new();
        for group in self.option_groups() {
            let extrapolated = group.resolved.extrapolated(&self.market);
            if !extrapolated.is_empty() {
                contracts.extend(extrapolated);
                deals.extend(&group.deals);
            }
        }
        (!deals.is_empty()).then(|| {
            warning!(Extrapolated, "The prices of {} rest on extrapolated volatility: no live vanilla pins {}, so λ comes from other contracts and after the last expiry α² is its mean over the year before.",
                self.ids(deals),
                brief_list(contracts)
            )
        })
    }

    /// An option at the money does not use the smile, so only the others are concerned.
    fn arbitrage_warning(&self) -> Option<Warning> {
        let mut faults = BTreeMap::new();
        let mut deals = BTreeSet::new();
        for group in self.option_groups() {
            let forward = group.resolved.forward();
            let struck = group.deals.iter().zip(&group.terms);
            let off_the_money: Vec<usize> = struck
                .filter(|(_, terms)| terms.strike != forward)
                .map(|(&deal, _)| deal)
                .collect();
            if off_the_money.is_empty() {
                continue;
            }
            for (index, row) in group.resolved.contracts() {
                let curve = &self.market.curves[index];
                let row = &curve.rows[row];
                if let Level::Own(knot) = row.level
                    && faults
                        .entry(row.contract)
                        .or_insert_with(|| curve.knots[knot].smile.arbitrage())
                        .is_some()
                {
                    deals.extend(&off_the_money);
                }
            }
        }
        let places = faults
            .iter()
            .filter_map(|(contract, strikes)| Some(format!("{contract} {}", (*strikes)?)));
        (!deals.is_empty()).then(|| {
            warning!(
                SuspectData,
                "The prices of {} rest on marks that hold an arbitrage: a butterfly or a vertical spread has a negative price on {}.",
                self.ids(deals),
                brief_list(places)
            )
        })
    }

    fn carried_fx_warning(&self) -> Option<Warning> {
        let mut days = BTreeSet::new();
        let mut deals = BTreeSet::new();
        for group in self.groups.iter() {
            for schedule in &group.resolved.schedules {
                if let Some(date) = schedule.payoff_terms.fx_carried_on {
                    days.insert(format!("{} on {date}", schedule.payoff_terms.currency));
                    deals.extend(&group.deals);
                }
            }
        }
        (!deals.is_empty()).then(|| {
            warning!(Substituted, "On days with no FX fixing, such as {}, the one before is used for {}, as after a holiday.",
                brief_list(days),
                self.ids(deals)
            )
        })
    }

    fn fixing_warning(&self) -> Option<Warning> {
        let mut fixings = BTreeSet::new();
        let mut deals = BTreeSet::new();
        for group in self.groups.iter() {
            for schedule in &group.resolved.schedules {
                if let Some((contract, date)) = schedule.payoff_terms.doubtful_fixing {
                    fixings.insert(format!("{contract} on {date}"));
                    deals.extend(&group.deals);
                }
            }
        }
        (!deals.is_empty()).then(|| {
            warning!(SuspectData, "The prices of {} rest on fixings that are negative or jump by over half in a day, such as {}; check the history.",
                self.ids(deals),
                brief_list(fixings)
            )
        })
    }

    /// The size of each leg that is still floating: its weight times a price of its commodity.
    fn leg_sizes(&self, group: &Group) -> Vec<f64> {
        let size = |leg: &Leg| {
            let curve = self.market.curve_index(leg.underlying.root()).ok()?;
            let observation = group.resolved.observations().find(|o| o.curve == curve)?;
            Some((leg.weight * observation.forward).abs())
        };
        group.instrument.legs.iter().filter_map(size).collect()
    }

    fn strike_warning(&self) -> Option<Warning> {
        let mut deals = BTreeSet::new();
        for group in self.groups.iter() {
            let legs = &group.instrument.legs;
            let is_spread = legs.iter().any(|leg| leg.weight * legs[0].weight < 0.0);
            let forward = group.resolved.forward().abs();
            // A spread's forward can be next to nothing, so its strike is judged against the size of its legs.
            let largest_leg = self.leg_sizes(group).into_iter().reduce(f64::max);
            for (&deal, terms) in group.deals.iter().zip(&group.terms) {
                let strike = terms.strike.abs();
                let is_far = if is_spread {
                    largest_leg.is_some_and(|leg| strike > 2.0 * leg.max(forward))
                } else {
                    is_another_unit(strike, forward)
                };
                if is_far {
                    deals.insert(deal);
                }
            }
        }
        (!deals.is_empty()).then(|| {
            warning!(SuspectData, "The strikes of {} are over 20 times from their forwards, or twice a spread's legs; check whether they are in cents or in dollars, or are a moneyness.",
                self.ids(deals)
            )
        })
    }

    /// A crack spread that lacks its 42 takes dollars a barrel from dollars a gallon.
    fn leg_warning(&self) -> Option<Warning> {
        let mut deals = BTreeSet::new();
        for group in self.groups.iter() {
            let legs = &group.instrument.legs;
            let unit = |leg: &Leg| {
                Some(
                    &self
                        .market
                        .catalogue
                        .of(leg.underlying.root())
                        .ok()?
                        .spec
                        .unit,
                )
            };
            let is_unconverted =
                |leg: &Leg| unit(leg) != unit(&legs[0]) && leg.weight.abs() == legs[0].weight.abs();
            if legs.iter().any(is_unconverted) {
                deals.extend(&group.deals);
            }
        }
        (!deals.is_empty()).then(|| {
            warning!(SuspectData, "The legs of {} are priced in different units but have equal weights; a weight converts one, as in 42*HOZ15-CLZ15.",
                self.ids(deals)
            )
        })
    }
}
