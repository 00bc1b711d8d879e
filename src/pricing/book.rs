//! Deals resolved once against one market, and grouped so that those on one instrument share their work.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use rayon::prelude::*;

use super::{Deal, ExactPrice, Instrument, Resolution, Resolved, Terms, Valuation};
use crate::calendar::{Date, Root};
use crate::diagnostics::missing;
use crate::market::DOMESTIC;
use crate::market::Snapshot;
use crate::model::{Calibration, Model};
use crate::numerics::without_negative_zero;
use crate::{Error, Progress, Result};

/// How many options on one instrument make one piece of work for a thread.
const OPTIONS_A_TASK: usize = 256;

/// What became of one deal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outcome<T> {
    /// It is alive, and this is the result.
    Priced(T),
    /// It expired on this date and has been paid.
    Expired(Date),
    /// It is traded on this date, after the valuation date.
    NotYetTraded(Date),
    /// It cannot be priced.
    Failed(Error),
}

impl<T> Outcome<T> {
    /// The result, if there is one.
    pub fn priced(&self) -> Option<&T> {
        if let Self::Priced(result) = self {
            Some(result)
        } else {
            None
        }
    }

    /// What became of the deal, without the result.
    pub(crate) fn status(&self) -> Outcome<()> {
        self.map(|_| ())
    }

    /// The same outcome with its result changed.
    pub fn map<U>(&self, change: impl FnOnce(&T) -> U) -> Outcome<U> {
        self.and_then(|result| Outcome::Priced(change(result)))
    }

    fn and_then<U>(&self, next: impl FnOnce(&T) -> Outcome<U>) -> Outcome<U> {
        match self {
            Self::Priced(result) => next(result),
            Self::Expired(date) => Outcome::Expired(*date),
            Self::NotYetTraded(date) => Outcome::NotYetTraded(*date),
            Self::Failed(error) => Outcome::Failed(error.clone()),
        }
    }

    /// Why the deal cannot be priced, if it failed.
    pub fn error(&self) -> Option<&Error> {
        if let Self::Failed(error) = self {
            Some(error)
        } else {
            None
        }
    }

    /// The result, for callers to whom anything else is a mistake.
    pub(crate) fn into_result(self) -> Result<T> {
        match self {
            Self::Priced(result) => Ok(result),
            Self::Expired(date) => Err(Error::Invalid(format!("the option expired on {date}"))),
            Self::NotYetTraded(date) => Err(Error::Invalid(format!(
                "the deal is not traded until {date}"
            ))),
            Self::Failed(error) => Err(error),
        }
    }
}

/// The live deals on one instrument, in order of strike.
#[derive(Debug)]
pub(crate) struct Group {
    pub instrument: Arc<Instrument>,
    pub resolved: Resolved,
    pub deals: Vec<usize>,
    pub terms: Vec<Terms>,
    /// What turns a price into the currency of the book's totals.
    pub to_total: f64,
}

/// Deals resolved against one market. Results come in the order of the deals, and one that fails leaves the rest.
#[derive(Debug)]
pub struct Book {
    pub(crate) market: Arc<Snapshot>,
    pub(crate) deals: Arc<[Deal]>,
    pub(crate) groups: Vec<Group>,
    slots: Vec<Outcome<Slot>>,
    currency: Root,
}

/// Where a live deal is kept.
#[derive(Clone, Copy, Debug)]
struct Slot {
    group: usize,
    /// Among that group's deals.
    position: usize,
}

/// A deal's size in its own currency.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// That of its strike and its payment.
    pub currency: Root,
    /// What its value moves by when its price rises by 1.
    pub size: f64,
}

fn total_currency(market: &Snapshot, groups: &[Group]) -> Root {
    let currencies: BTreeSet<Root> = groups.iter().map(|group| group.resolved.currency).collect();
    let only = currencies
        .first()
        .filter(|&&only| currencies.len() == 1 && market.spot(only).is_err());
    only.copied().unwrap_or(DOMESTIC)
}

impl Book {
    /// Resolves each deal to its observations.
    pub fn new(market: impl Into<Arc<Snapshot>>, deals: impl Into<Arc<[Deal]>>) -> Self {
        let market: Arc<Snapshot> = market.into();
        let deals: Arc<[Deal]> = deals.into();
        let mut groups: Vec<Group> = Vec::new();
        let mut known: HashMap<&Instrument, Outcome<Slot>> = HashMap::new();
        let mut slots = Vec::with_capacity(deals.len());
        for (index, deal) in deals.iter().enumerate() {
            if let Some(date) = deal.traded_on.filter(|&date| date > market.date) {
                slots.push(Outcome::NotYetTraded(date));
                continue;
            }
            if let Some(traded) = deal.lacks_strike_on(&market) {
                slots.push(match deal.instrument.resolve(&market) {
                    Ok(Resolution::Expired(date)) => Outcome::Expired(date),
                    Ok(Resolution::Live(_)) => Outcome::Failed(missing!(
                        "it was traded at the money on {traded}, and that day's forward is not known; give the strike as a number, or add that day's prices to the marks or the history, and for a foreign deal its FX and interest rates"
                    )),
                    Err(error) => Outcome::Failed(error),
                });
                continue;
            }
            let slot = known.entry(&deal.instrument).or_insert_with(|| {
                match deal.instrument.resolve(&market) {
                    Ok(Resolution::Live(resolved)) => {
                        groups.push(Group {
                            instrument: deal.instrument.clone(),
                            resolved,
                            deals: vec![],
                            terms: vec![],
                            to_total: 0.0,
                        });
                        // Positions are known only once each group has been sorted.
                        Outcome::Priced(Slot {
                            group: groups.len() - 1,
                            position: 0,
                        })
                    }
                    Ok(Resolution::Expired(date)) => Outcome::Expired(date),
                    Err(error) => Outcome::Failed(error),
                }
            });

            if let Outcome::Priced(Slot { group, .. }) = *slot {
                groups[group].deals.push(index);
            }
            slots.push(slot.clone());
        }
        let currency = total_currency(&market, &groups);
        groups.retain_mut(|group| {
            let own = group.resolved.currency;
            let spot = if own == currency {
                Ok(1.0)
            } else {
                market.spot(own)
            };
            match spot {
                Ok(spot) => group.to_total = spot * group.resolved.price_unit,
                Err(ref error) => {
                    for &deal in &group.deals {
                        slots[deal] = Outcome::Failed(error.clone());
                    }
                }
            }
            group.to_total > 0.0
        });
        for (number, group) in groups.iter_mut().enumerate() {
            let forward = group.resolved.forward();
            let terms = |deal: usize| Terms {
                option: deals[deal].option,
                strike: deals[deal].strike_at(forward),
            };
            group
                .deals
                .sort_by(|&a, &b| terms(a).strike.total_cmp(&terms(b).strike));
            group.terms = group.deals.iter().map(|&deal| terms(deal)).collect();
            for (position, &deal) in group.deals.iter().enumerate() {
                slots[deal] = Outcome::Priced(Slot {
                    group: number,
                    position,
                });
            }
        }

        drop(known);
        Self {
            market,
            deals,
            groups,
            slots,
            currency,
        }
    }

    /// That of its totals. It is the dollar, unless every live deal is in one other currency that has no spot rate.
    pub fn currency(&self) -> Root {
        self.currency
    }

    /// A live deal's own currency, and what turns its price into its whole position's value in that currency.
    pub fn position(&self, deal: usize) -> Option<Position> {
        let resolved = &self.groups[self.slots.get(deal)?.priced()?.group].resolved;
        Some(Position {
            currency: resolved.currency,
            size: self.deals[deal].quantity * resolved.price_unit,
        })
    }

    /// The deals.
    pub fn deals(&self) -> &[Deal] {
        &self.deals
    }

    /// The paper's two-moment prices, with the smile.
    pub fn price(&self, calibration: &Calibration) -> Vec<Outcome<Valuation>> {
        let model = Model::new(&self.market, calibration);
        self.per_deal(OPTIONS_A_TASK, |group, terms| {
            group.resolved.price_each(&model, terms)
        })
    }

    /// Prices under the same refitted models, without the lognormal approximation.
    pub fn exact(
        &self,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<ExactPrice>> {
        let model = Model::new(&self.market, calibration);
        self.each_alone(progress, |group, terms| group.resolved.exact(&model, terms))
    }

    /// Runs `work` on batches of options that share an instrument, in parallel.
    pub(crate) fn per_deal<T: Send>(
        &self,
        batch_size: usize,
        work: impl Fn(&Group, &[Terms]) -> Result<Vec<T>> + Sync,
    ) -> Vec<Outcome<T>> {
        let batches = self.groups.iter().flat_map(|group| {
            group
                .deals
                .chunks(batch_size)
                .zip(group.terms.chunks(batch_size))
                .map(move |batch| (group, batch))
        });
        let batches: Vec<_> = batches.collect();
        let run = |&(group, (_, terms)): &(&Group, (&[usize], &[Terms]))| work(group, terms);
        // Waking the other threads costs more than a few two-moment prices do.
        let results: Vec<Result<Vec<T>>> =
            if batches.len() > 1 && (batch_size == 1 || self.deals.len() > 16) {
                batches.par_iter().map(run).collect()
            } else {
                batches.iter().map(run).collect()
            };
        let unpriced = |slot: &Outcome<_>| match slot.error() {
            Some(error) => Outcome::Failed(error.clone().plain()),
            // A live deal keeps this only if its batch gives no result.
            None => slot.and_then(|_| Outcome::Failed(Error::Cancelled)),
        };
        let mut outcomes: Vec<Outcome<T>> = self.slots.iter().map(unpriced).collect();
        for ((_, (deals, _)), result) in batches.into_iter().zip(results) {
            match result {
                Ok(results) => {
                    for (&deal, one) in deals.iter().zip(results) {
                        outcomes[deal] = Outcome::Priced(one);
                    }
                }
                Err(error) => {
                    for &deal in deals {
                        outcomes[deal] = Outcome::Failed(error.clone().plain());
                    }
                }
            }
        }
        outcomes
    }

    /// [`Self::per_deal`] in the usual batches, reporting progress.
    pub(crate) fn in_batches<T: Send>(
        &self,
        progress: &Progress,
        work: impl Fn(&Group, &[Terms]) -> Result<Vec<T>> + Sync,
    ) -> Vec<Outcome<T>> {
        progress.expect(
            self.groups
                .iter()
                .map(|group| group.deals.len().div_ceil(OPTIONS_A_TASK))
                .sum(),
        );
        self.per_deal(OPTIONS_A_TASK, |group, terms| {
            progress.step().and_then(|()| work(group, terms))
        })
    }

    /// For work that shares nothing between deals.
    pub(crate) fn each_alone<T: Send>(
        &self,
        progress: &Progress,
        work: impl Fn(&Group, Terms) -> Result<T> + Sync,
    ) -> Vec<Outcome<T>> {
        progress.expect(self.groups.iter().map(|group| group.deals.len()).sum());
        self.per_deal(1, |group, terms| {
            progress
                .step()
                .and_then(|()| Ok(vec![work(group, terms[0])?]))
        })
    }

    /// The inputs for want of which deals cannot be priced, each as an error that has a [`Need`](crate::Need).
    pub(crate) fn unmet_needs(&self, calibration: &Calibration) -> Vec<Error> {
        let unresolved = self.slots.iter().filter_map(Outcome::error).cloned();
        let legs = self.groups.iter().flat_map(|group| &group.instrument.legs);
        let roots: BTreeSet<Root> = legs.map(|leg| leg.underlying.root()).collect();
        let without_parameters = roots
            .into_iter()
            .filter_map(|root| calibration.needed_parameters(root).err());
        let mut errors = Vec::new();
        for error in unresolved.chain(without_parameters) {
            if error.need().is_some() && !errors.contains(&error) {
                errors.push(error);
            }
        }
        errors
    }

    /// A live deal's observations and terms.
    pub(crate) fn resolved(&self, deal: usize) -> Result<(&Resolved, Terms)> {
        let Slot { group, position } = self.slots[deal].clone().into_result()?;
        Ok((
            &self.groups[group].resolved,
            self.groups[group].terms[position],
        ))
    }

    /// What turns a live deal's result per unit into one for the position, in the currency of the totals.
    pub(crate) fn total_per_unit(&self, deal: usize) -> f64 {
        let to_total = self.slots[deal]
            .priced()
            .map_or(0.0, |slot| self.groups[slot.group].to_total);
        self.deals[deal].quantity * to_total
    }

    /// The sum over the priced deals of a result per unit, in dollars.
    pub(crate) fn total<T>(&self, outcomes: &[Outcome<T>], per_unit: impl Fn(&T) -> f64) -> f64 {
        let dollars = |(deal, outcome): (usize, &Outcome<T>)| {
            Some(self.total_per_unit(deal) * per_unit(outcome.priced()?))
        };
        without_negative_zero(outcomes.iter().enumerate().filter_map(dollars).sum())
    }

    /// The book's value in dollars. Deals that could not be resolved are left out, but one that resolves and then
    /// fails is an error: a total without it could not be compared with the total under other parameters.
    pub(crate) fn value(&self, calibration: &Calibration) -> Result<f64> {
        let outcomes = self.price(calibration);
        self.require_live(&outcomes)?;
        Ok(self.total(&outcomes, |valuation| valuation.price))
    }

    /// Fails with the first error among the deals that resolved.
    pub(crate) fn require_live<T>(&self, outcomes: &[Outcome<T>]) -> Result<()> {
        let failure = |deal: &usize| Some((*deal, outcomes[*deal].error()?));
        match self
            .groups
            .iter()
            .flat_map(|group| &group.deals)
            .find_map(failure)
        {
            None => Ok(()),
            Some((_, Error::Cancelled)) => Err(Error::Cancelled),
            Some((deal, error)) => Err(Error::Invalid(format!("{}: {error}", self.deals[deal].id))),
        }
    }

    /// The deals for which `keep` holds, on the same market.
    pub(crate) fn filtered(&self, keep: impl Fn(usize, &Deal) -> bool) -> Self {
        let kept = self
            .deals
            .iter()
            .enumerate()
            .filter(|(index, deal)| keep(*index, deal));
        Self::new(
            self.market.clone(),
            kept.map(|(_, deal)| deal.clone()).collect::<Vec<_>>(),
        )
    }

    /// Without the deals that resolve but cannot be priced under a calibration.
    pub(crate) fn priceable(self: Arc<Self>, calibration: &Calibration) -> Arc<Self> {
        let outcomes = self.price(calibration);
        match self.require_live(&outcomes) {
            Ok(()) => self,
            Err(_) => self
                .filtered(|deal, _| outcomes[deal].error().is_none())
                .into(),
        }
    }
}
