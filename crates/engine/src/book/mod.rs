//! Deals resolved once against one market, and grouped so that those on one instrument share their work.

pub mod batches;
pub mod caveats;
pub mod explain;
pub mod outcome;

use std::collections::BTreeSet;
use std::sync::Arc;

use curvesmith_base::{Error, Progress, Result, missing};
use curvesmith_market::calendar::{Date, Root};
use curvesmith_market::{DOMESTIC, Snapshot, Strike};
use curvesmith_math::without_negative_zero;
use indexmap::IndexMap;
use rayon::prelude::*;

use crate::book::batches::{Batch, Batches, Group, Place};
use crate::engines::engine::Context;
use crate::model::{Calibration, Model};
use crate::products::deal::Holding;
use crate::products::resolve::resolve_all;
use crate::{
    Deal, ExactPrice, Instrument, Outcome, Pricer, Resolution, Resolved, Terms, Valuation,
};

/// Waking the other threads costs more than this many two-moment prices do.
const MIN_FOR_THREADS: usize = 16;
/// Putting a deal's results together is so quick that a thread should take many at once.
const DEALS_PER_TASK: usize = 512;

/// Deals resolved against one market. Results come in the order of the deals, and one that fails leaves the rest.
#[derive(Debug)]
pub struct Book {
    #[doc(hidden)]
    pub market: Arc<Snapshot>,
    #[doc(hidden)]
    pub deals: Arc<[Deal]>,
    #[doc(hidden)]
    pub groups: Arc<[Group]>,
    slots: Arc<[Outcome<Slot>]>,
    batches: Arc<Batches>,
    currency: Root,
}

/// Where a live deal is kept.
#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    group: usize,
    /// Among that group's deals.
    position: usize,
}

/// The results for one deal's payoffs, in their order.
pub(crate) struct Parts<'a, P> {
    places: std::slice::Iter<'a, Place>,
    results: &'a [Result<Vec<P>>],
}

impl<'a, P> Iterator for Parts<'a, P> {
    type Item = &'a P;

    fn next(&mut self) -> Option<&'a P> {
        let place = self.places.next()?;
        self.results[place.batch].as_ref().ok()?.get(place.position)
    }
}

/// A deal's size in its own currency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    /// The currency of its strike and its payment.
    pub currency: Root,
    /// What its value moves by when its price rises by 1.
    pub size: f64,
}

/// What a deal holds on a market's date.
fn held(deal: &Deal, market: &Snapshot) -> Outcome<Holding> {
    if let Some(date) = deal.traded_on.filter(|&date| date > market.date) {
        return Outcome::NotYetTraded(date);
    }
    if let Some(due) = deal
        .premium
        .and_then(|premium| premium.paid_on)
        .filter(|&due| due > market.date)
    {
        return Outcome::Failed(missing!(
            "its premium is not paid until {due}, and a premium that is still owed cannot be valued; clear the premium's date to value the option alone"
        ));
    }
    if let Some(traded) = deal.lacks_strike_on(market) {
        return match deal.instrument.resolve(market) {
            Ok(Resolution::Expired(date)) => Outcome::Expired(date),
            Ok(Resolution::Live(_)) => Outcome::Failed(missing!(
                "it was traded at the money on {traded}, and that day's forward is not known; give the strike as a number, or add that day's prices to the marks or the history, and for a foreign deal its FX and interest rates"
            )),
            Err(error) => Outcome::Failed(error),
        };
    }
    deal.holding(market)
        .map_or_else(Outcome::Failed, Outcome::Priced)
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
        let mut holders: IndexMap<Arc<Instrument>, Vec<usize>> = IndexMap::new();
        let mut options: Vec<_> = deals.iter().map(Deal::option).collect();
        // A live deal's place is known only once its group has been sorted.
        let mut slots = vec![Outcome::Priced(Slot::default()); deals.len()];
        for (index, deal) in deals.iter().enumerate() {
            match held(deal, &market) {
                Outcome::Priced(holding) => {
                    options[index] = holding.option;
                    holders.entry(holding.instrument).or_default().push(index);
                }
                not_live => slots[index] = not_live.map(|_| Slot::default()),
            }
        }
        let instruments: Vec<&Instrument> = holders.keys().map(Arc::as_ref).collect();
        let resolutions = resolve_all(&instruments, &market);
        let mut groups: Vec<Group> = Vec::new();
        for ((instrument, deals), resolution) in holders.into_iter().zip(resolutions) {
            let not_live = match resolution {
                Ok(Resolution::Live(resolved)) => {
                    groups.push(Group {
                        instrument,
                        resolved,
                        deals,
                        terms: vec![],
                        to_total: 0.0,
                    });
                    continue;
                }
                Ok(Resolution::Expired(date)) => Outcome::Expired(date),
                Err(error) => Outcome::Failed(error),
            };
            for deal in deals {
                slots[deal] = not_live.clone();
            }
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
                option: options[deal],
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

        Self {
            batches: Arc::new(Batches::new(&groups, &market)),
            market,
            deals,
            groups: groups.into(),
            slots: slots.into(),
            currency,
        }
    }

    /// The same deals on a market that differs only in its vols, on which they resolve as they do here.
    #[doc(hidden)]
    pub fn with_vols_of(&self, market: Snapshot) -> Self {
        Self {
            market: Arc::new(market),
            deals: self.deals.clone(),
            groups: self.groups.clone(),
            slots: self.slots.clone(),
            batches: self.batches.clone(),
            currency: self.currency,
        }
    }

    /// The currency of its totals. It is the dollar, unless every live deal is in one other currency that has no spot rate.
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

    /// Whether a deal is live as a swap or a future, so that it has no vol. An exercised physical swaption is one.
    pub fn is_outright(&self, deal: usize) -> bool {
        self.resolved(deal)
            .is_ok_and(|(resolved, _)| resolved.is_outright())
    }

    /// The groups whose prices depend on the model.
    #[doc(hidden)]
    pub fn option_groups(&self) -> impl Iterator<Item = &Group> {
        self.groups
            .iter()
            .filter(|group| group.instrument.is_option())
    }

    /// The deals.
    pub fn deals(&self) -> &[Deal] {
        &self.deals
    }

    /// The paper's two-moment prices, with the smile.
    pub fn price(&self, calibration: &Calibration) -> Vec<Outcome<Valuation>> {
        let model = Model::new(&self.market, calibration);
        self.by_batch(
            &Progress::default(),
            |batch| batch.price(&model, None),
            |resolved, parts| resolved.combined(parts.copied()),
        )
    }

    /// Prices under the same refitted models, without the lognormal approximation.
    pub fn exact(
        &self,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<ExactPrice>> {
        let model = Model::new(&self.market, calibration);
        self.map_deals(progress, |group, terms| group.resolved.exact(&model, terms))
    }

    /// The prices alone, by either pricer.
    #[doc(hidden)]
    pub fn prices_by(
        &self,
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<f64>> {
        self.prices_paid_from(self.market.date, pricer, calibration, progress)
    }

    /// The part of each price that is paid on a day or later.
    #[doc(hidden)]
    pub fn prices_paid_from(
        &self,
        day: Date,
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Vec<Outcome<f64>> {
        let context = Context::new(&self.market, calibration, progress);
        let of_batch = |batch: &Batch| pricer.engine().prices(batch, &context, None);
        self.by_batch(&progress.silent(), of_batch, |resolved, parts| {
            let payoffs = resolved
                .schedules
                .iter()
                .map(|schedule| &schedule.payoff_terms);
            let unpaid = payoffs
                .zip(parts)
                .filter(|(payoff, _)| payoff.payment >= day);
            unpaid.map(|(payoff, price)| payoff.share * price).sum()
        })
    }

    /// Runs `work` on every batch in parallel. `combine` then makes each deal's result from those of its payoffs.
    pub(crate) fn by_batch<P: Send + Sync, T: Send>(
        &self,
        progress: &Progress,
        work: impl Fn(&Batch) -> Result<Vec<P>> + Sync,
        combine: impl Fn(&Resolved, Parts<P>) -> T + Sync,
    ) -> Vec<Outcome<T>> {
        let batches = &self.batches.batches;
        progress.expect(batches.len());
        let run = |batch: &Batch| progress.step().and_then(|()| work(batch));
        let results: Vec<Result<Vec<P>>> = if self.batches.options() > MIN_FOR_THREADS {
            batches.par_iter().map(run).collect()
        } else {
            batches.iter().map(run).collect()
        };
        self.each_slot(DEALS_PER_TASK, |Slot { group, position }| {
            let resolved = &self.groups[group].resolved;
            let count = resolved.schedules.len();
            let places = &self.batches.places[group][position * count..][..count];
            for place in places {
                results[place.batch].as_ref().map_err(Clone::clone)?;
            }
            let parts = Parts {
                places: places.iter(),
                results: &results,
            };
            Ok(combine(resolved, parts))
        })
    }

    /// For work that shares nothing between deals.
    pub(crate) fn map_deals<T: Send>(
        &self,
        progress: &Progress,
        work: impl Fn(&Group, Terms) -> Result<T> + Sync,
    ) -> Vec<Outcome<T>> {
        progress.expect(self.groups.iter().map(|group| group.deals.len()).sum());
        self.each_slot(1, |Slot { group, position }| {
            progress.step()?;
            let group = &self.groups[group];
            work(group, group.terms[position])
        })
    }

    /// Each live deal's result, and what became of the others.
    fn each_slot<T: Send>(
        &self,
        deals_per_task: usize,
        work: impl Fn(Slot) -> Result<T> + Sync,
    ) -> Vec<Outcome<T>> {
        let outcome = |slot: &Outcome<Slot>| match slot {
            Outcome::Failed(error) => Outcome::Failed(error.clone().plain()),
            slot => slot.and_then(|&slot| Outcome::of(work(slot))),
        };
        if self.slots.len() <= deals_per_task {
            return self.slots.iter().map(outcome).collect();
        }
        let slots = self.slots.par_iter().with_min_len(deals_per_task);
        slots
            .with_max_len(4 * deals_per_task)
            .map(outcome)
            .collect()
    }

    /// What became of a deal, before any pricing.
    #[doc(hidden)]
    pub fn unpriced(&self, deal: usize) -> Outcome<()> {
        match &self.slots[deal] {
            Outcome::Failed(error) => Outcome::Failed(error.clone().plain()),
            slot => slot.status(),
        }
    }

    /// The inputs for want of which deals cannot be priced, each as an error that has a [`Need`](curvesmith_base::Need).
    #[doc(hidden)]
    pub fn unmet_needs(&self, calibration: &Calibration) -> Vec<Error> {
        let unresolved = self.slots.iter().filter_map(Outcome::error).cloned();
        let legs = self
            .option_groups()
            .flat_map(|group| &group.instrument.legs);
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
    #[doc(hidden)]
    pub fn resolved(&self, deal: usize) -> Result<(&Resolved, Terms)> {
        let Slot { group, position } = self.slots[deal].clone().into_result()?;
        Ok((
            &self.groups[group].resolved,
            self.groups[group].terms[position],
        ))
    }

    /// What turns a live deal's result per unit into one for the position, in the currency of the totals.
    #[doc(hidden)]
    pub fn total_per_unit(&self, deal: usize) -> f64 {
        let to_total = self.slots[deal]
            .priced()
            .map_or(0.0, |slot| self.groups[slot.group].to_total);
        self.deals[deal].quantity * to_total
    }

    /// The sum over the priced deals of a result per unit, in dollars.
    #[doc(hidden)]
    pub fn total<T>(&self, outcomes: &[Outcome<T>], per_unit: impl Fn(&T) -> f64) -> f64 {
        let dollars = |(deal, outcome): (usize, &Outcome<T>)| {
            Some(self.total_per_unit(deal) * per_unit(outcome.priced()?))
        };
        without_negative_zero(outcomes.iter().enumerate().filter_map(dollars).sum())
    }

    #[cfg(test)]
    #[doc(hidden)]
    pub fn value(&self, calibration: &Calibration) -> Result<f64> {
        self.value_by(Pricer::TwoMoment, calibration, &Progress::default())
    }

    /// The book's value in dollars. Deals that could not be resolved are left out, but one that resolves and then
    /// fails is an error: a total without it could not be compared with the total under other parameters.
    #[doc(hidden)]
    pub fn value_by(
        &self,
        pricer: Pricer,
        calibration: &Calibration,
        progress: &Progress,
    ) -> Result<f64> {
        let prices = self.prices_by(pricer, calibration, progress);
        self.require_live(&prices)?;
        Ok(self.total(&prices, |price| *price))
    }

    /// Fails with the first error among the deals that resolved.
    #[doc(hidden)]
    pub fn require_live<T>(&self, outcomes: &[Outcome<T>]) -> Result<()> {
        self.require_among(outcomes, |deal| self.slots[deal].priced().is_some())
    }

    /// Fails with the first error among some deals.
    #[doc(hidden)]
    pub fn require_among<T>(
        &self,
        outcomes: &[Outcome<T>],
        is_among: impl Fn(usize) -> bool,
    ) -> Result<()> {
        let failure = |deal: usize| Some((deal, outcomes[deal].error()?));
        match (0..outcomes.len())
            .filter(|&deal| is_among(deal))
            .find_map(failure)
        {
            None => Ok(()),
            Some((_, Error::Cancelled)) => Err(Error::Cancelled),
            Some((deal, error)) => Err(Error::Invalid(format!("{}: {error}", self.deals[deal].id))),
        }
    }

    /// The same deals with the strikes that they have here, so that another market does not move those at the money.
    #[doc(hidden)]
    pub fn struck_deals(&self) -> Arc<[Deal]> {
        if self.deals.iter().all(|deal| deal.strike != Strike::Atm) {
            return self.deals.clone();
        }
        let struck = |(index, deal): (usize, &Deal)| Deal {
            strike: self
                .resolved(index)
                .map_or(deal.strike, |(_, terms)| Strike::At(terms.strike)),
            ..deal.clone()
        };
        self.deals.iter().enumerate().map(struck).collect()
    }

    /// The deals for which `keep` holds, on the same market.
    #[doc(hidden)]
    pub fn filtered(&self, keep: impl Fn(usize, &Deal) -> bool) -> Self {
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
    #[doc(hidden)]
    pub fn priceable(self: Arc<Self>, calibration: &Calibration) -> Arc<Self> {
        let outcomes = self.price(calibration);
        self.without_failures(&outcomes)
    }

    /// Without the deals that resolve but have failed in some results.
    #[doc(hidden)]
    pub fn without_failures<T>(self: Arc<Self>, outcomes: &[Outcome<T>]) -> Arc<Self> {
        match self.require_live(outcomes) {
            Ok(()) => self,
            Err(_) => self
                .filtered(|deal, _| outcomes[deal].error().is_none())
                .into(),
        }
    }
}
