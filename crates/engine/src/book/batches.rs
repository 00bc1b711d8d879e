//! A book's payoffs, sorted so that those which can share their work are priced together.
//!
//! Every option on one payoff is in one batch, whichever deal it is part of. So all the strips that have a month price
//! that month together. Swaptions seldom share an expiry, and are batched by their contracts instead.

use std::sync::Arc;

use curvesmith_base::Result;
use curvesmith_market::Snapshot;
use curvesmith_math::lanes::WIDE;

use crate::engines::moments::one_expiry::{Contracts, OneExpiryOptions};
use crate::model::Model;
use crate::risk::futures_move::FuturesMove;
use crate::{Instrument, Observation, Resolved, Schedule, Terms, Valuation};

/// The most options in one piece of work for a thread.
const OPTIONS_PER_BATCH: usize = 256;

/// The live deals on one instrument, in order of strike.
#[derive(Debug)]
pub struct Group {
    pub instrument: Arc<Instrument>,
    pub resolved: Resolved,
    pub deals: Vec<usize>,
    pub terms: Vec<Terms>,
    /// What turns a price into the currency of the book's totals.
    pub to_total: f64,
}

/// Options that observe the same contracts, each on the whole of its deal's volume.
#[derive(Debug)]
pub(crate) enum Batch {
    OnePayoff {
        schedule: Schedule,
        terms: Vec<Terms>,
    },
    OneExpiry(OneExpiryOptions),
}

impl Batch {
    fn len(&self) -> usize {
        match self {
            Self::OnePayoff { terms, .. } => terms.len(),
            Self::OneExpiry(options) => options.terms.len(),
        }
    }

    /// Each payoff with the options on it, in the order of the batch's results.
    pub fn payoffs(&self) -> Vec<(&Schedule, &[Terms])> {
        match self {
            Self::OnePayoff { schedule, terms } => vec![(schedule, terms)],
            Self::OneExpiry(options) => options
                .schedules
                .iter()
                .zip(options.terms.chunks(1))
                .collect(),
        }
    }

    /// Each option with its payoff, in the same order.
    pub fn options(&self) -> impl Iterator<Item = (&Schedule, Terms)> {
        let payoffs = self.payoffs().into_iter();
        payoffs.flat_map(|(schedule, all)| all.iter().map(move |&terms| (schedule, terms)))
    }

    /// The observations of its first payoff, which are of the same contracts as any other's.
    pub fn observations(&self) -> &[Observation] {
        match self {
            Self::OnePayoff { schedule, .. } => &schedule.observations,
            Self::OneExpiry(options) => &options.schedules[0].observations,
        }
    }

    /// After a move, only the prices and the vols of the valuations are meant.
    pub fn price(&self, model: &Model, moved: Option<FuturesMove>) -> Result<Vec<Valuation>> {
        match (self, moved) {
            (Self::OnePayoff { schedule, terms }, None) => schedule.price_each(model, terms, None),
            (Self::OnePayoff { schedule, terms }, Some(moved)) => moved
                .applied(schedule, model.market)
                .price_each(model, terms, None),
            (Self::OneExpiry(options), moved) => options.price(model, moved),
        }
    }
}

/// Where the result for one payoff of one deal is.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub batch: usize,
    pub position: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Batches {
    pub batches: Vec<Batch>,
    /// By group, then by deal and by payoff.
    pub places: Vec<Vec<Place>>,
}

/// What the options of one batch have in common.
#[derive(PartialEq, Eq, Hash)]
enum BatchKey {
    /// By the address of its observations.
    Payoff(*const Observation),
    Contracts(Contracts),
}

/// One payoff of one deal.
struct Member<'a> {
    schedule: &'a Schedule,
    terms: Terms,
    group: usize,
    /// Among that group's places.
    place: usize,
}

impl Batches {
    pub fn new(groups: &[Group], market: &Snapshot) -> Self {
        let mut families = indexmap::IndexMap::<BatchKey, Vec<Member>>::new();
        for (number, group) in groups.iter().enumerate() {
            let schedules = &group.resolved.schedules;
            for (payoff, schedule) in schedules.iter().enumerate() {
                // Options enough to fill the lanes by themselves are better off sharing their ATM variance.
                let contracts = (group.terms.len() < WIDE).then(|| Contracts::of(schedule));
                let key = contracts.flatten().map_or_else(
                    || BatchKey::Payoff(Arc::as_ptr(&schedule.observations).cast()),
                    BatchKey::Contracts,
                );
                let member = |(deal, &terms): (usize, &Terms)| Member {
                    schedule,
                    terms,
                    group: number,
                    place: deal * schedules.len() + payoff,
                };
                let members = group.terms.iter().enumerate().map(member);
                families.entry(key).or_default().extend(members);
            }
        }
        let room = |group: &Group| {
            vec![Place::default(); group.terms.len() * group.resolved.schedules.len()]
        };
        let mut all = Self {
            batches: Vec::new(),
            places: groups.iter().map(room).collect(),
        };
        for (key, mut members) in families {
            // Neighbouring strikes read the same pieces of the smiles.
            members.sort_by(|a, b| a.terms.strike.total_cmp(&b.terms.strike));
            for members in members.chunks(OPTIONS_PER_BATCH) {
                all.add(&key, members, market);
            }
        }
        all
    }

    fn add(&mut self, key: &BatchKey, members: &[Member], market: &Snapshot) {
        let batch = self.batches.len();
        for (position, member) in members.iter().enumerate() {
            self.places[member.group][member.place] = Place { batch, position };
        }
        let whole = |member: &Member| member.schedule.clone().with_share(1.0);
        self.batches.push(match key {
            BatchKey::Payoff(_) => Batch::OnePayoff {
                schedule: whole(&members[0]),
                terms: members.iter().map(|member| member.terms).collect(),
            },
            BatchKey::Contracts(contracts) => {
                let mut options = OneExpiryOptions::new(contracts.clone());
                for member in members {
                    options.push(&market.curves, whole(member), member.terms);
                }
                Batch::OneExpiry(options)
            }
        });
    }

    pub fn options(&self) -> usize {
        self.batches.iter().map(Batch::len).sum()
    }
}
