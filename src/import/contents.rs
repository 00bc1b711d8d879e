//! What reading one file gives.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Kind;
use super::mapping::Exercise;
use crate::calendar::{Catalogue, Contract, Date, Departure, Root};
use crate::diagnostics::{ensure, invalid};
use crate::market::{BrokerQuote, Consensus, Correlations, OptionKind, Pillar, PriceHistory};
use crate::pricing::Deal;
use crate::{Error, Result, Warnings};

/// The start of a file, as split into cells.
#[derive(Clone, Debug, Default)]
pub struct Preview {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
    pub sheets: Vec<String>,
    pub kind: Option<Kind>,
}

/// A value with the row that gave it, for errors that only show when files are joined.
#[derive(Clone, Copy, Debug)]
pub struct Entry<K, V> {
    pub row: usize,
    pub date: Date,
    pub key: K,
    pub value: V,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Premium {
    pub option: OptionKind,
    pub strike: f64,
    pub price: f64,
    pub exercise: Exercise,
    pub tick: f64,
    /// Where several products list options on one contract, the lowest is used.
    pub preference: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MarkValue {
    Futures(f64),
    Vol(Pillar, f64),
    SpreadOverAtm(Pillar, f64),
    Premium(Premium),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    Rate,
    FxForward,
    FxVol,
}

/// A row of `trades.csv` that is not a deal.
#[derive(Clone, Debug)]
pub struct RejectedDeal {
    pub id: String,
    /// How many good deals come before it.
    pub position: usize,
    pub error: Error,
}

#[derive(Clone, Debug, Default)]
pub struct Contents {
    pub history: BTreeMap<Root, Arc<PriceHistory>>,
    pub departures: BTreeMap<Contract, Departure>,
    pub marks: Vec<Entry<Contract, MarkValue>>,
    /// Points of rate and FX curves: the currency and measure, then the years and the value.
    pub terms: Vec<Entry<(Root, Measure), (f64, f64)>>,
    pub correlations: Correlations,
    pub totem: Vec<Consensus>,
    pub broker: Vec<BrokerQuote>,
    pub deals: Arc<[Deal]>,
    pub rejected: Vec<RejectedDeal>,
}

impl Contents {
    /// Records dates given for a contract, which win over the rules but must agree with each other.
    pub fn depart(
        &mut self,
        contract: Contract,
        given: Departure,
        catalogue: &Catalogue,
    ) -> Result<()> {
        if given == Departure::default() {
            return Ok(());
        }
        let held = self.departures.entry(contract).or_default();
        for (held, given) in [
            (&mut held.last_trade, given.last_trade),
            (&mut held.option_expiry, given.option_expiry),
        ] {
            if let Some((held, given)) = held.zip(given) {
                ensure!(
                    held == given,
                    "{contract} is said to expire on both {held} and {given}; keep one"
                );
            }
            *held = held.or(given);
        }
        let rule = catalogue.of(contract.root)?.last_trade(contract.month);
        for date in [held.last_trade, held.option_expiry].into_iter().flatten() {
            let is_near = crate::calendar::days_between(date, rule).abs() <= 75;
            ensure!(
                is_near,
                "{contract} cannot expire on {date}, since it normally trades until {rule}; correct the date or the contract"
            );
        }
        let last_trade = held.last_trade.unwrap_or(rule);
        ensure!(
            held.option_expiry.is_none_or(|expiry| expiry <= last_trade),
            "the option on {contract} expires after its futures on {last_trade}; correct it"
        );
        Ok(())
    }
}

/// Joins histories. Where they overlap they must agree.
pub fn join_histories(
    root: Root,
    parts: &[&Arc<PriceHistory>],
) -> Result<Arc<PriceHistory>, (Error, Date, crate::calendar::Month)> {
    if let [only] = parts {
        return Ok(Arc::clone(only));
    }
    let mut joined = PriceHistory::new(
        parts
            .iter()
            .flat_map(|part| part.settlements())
            .copied()
            .collect(),
    )
    .map_err(|[a, b]| {
        let contract = Contract {
            root,
            month: a.month,
        };
        (
            invalid!(
                "{contract} settles at both {} and {} on {}; keep one",
                a.price,
                b.price,
                a.date
            ),
            a.date,
            a.month,
        )
    })?;
    joined.duplicates += parts.iter().map(|part| part.duplicates).sum::<usize>();
    joined.closed_days = parts
        .iter()
        .flat_map(|part| &part.closed_days)
        .copied()
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect();
    Ok(Arc::new(joined))
}

/// One file's contents, and how they were understood.
#[derive(Clone, Debug)]
pub struct Reading {
    pub file: String,
    pub kind: Kind,
    pub rows: usize,
    pub dates: Option<(Date, Date)>,
    pub series: Vec<String>,
    /// Each column used: its heading, and what it was taken for.
    pub columns: Vec<(String, String)>,
    /// What the reader worked out for itself.
    pub guesses: Warnings,
    /// What it left out.
    pub warnings: Warnings,
    pub contents: Contents,
}

impl Reading {
    pub(super) fn new(file: &str, kind: Kind) -> Self {
        let (series, columns, guesses, warnings, contents) = Default::default();
        Self {
            file: file.to_owned(),
            kind,
            rows: 0,
            dates: None,
            series,
            columns,
            guesses,
            warnings,
            contents,
        }
    }

    pub(super) fn guess(&mut self, guess: String) {
        self.guesses.push(format!("{}: {guess}.", self.file));
    }

    pub(super) fn warn(&mut self, warning: String) {
        self.warnings.push(format!("{}: {warning}.", self.file));
    }

    pub(super) fn saw(&mut self, date: Date) {
        self.dates = Some(self.dates.map_or((date, date), |(first, last)| {
            (first.min(date), last.max(date))
        }));
    }

    /// Lists each of these once, in order.
    pub(super) fn name_series<T: Ord + ToString>(&mut self, series: impl IntoIterator<Item = T>) {
        self.series = series
            .into_iter()
            .collect::<BTreeSet<T>>()
            .iter()
            .map(T::to_string)
            .collect();
    }

    /// Adds another sheet of history or marks.
    pub(super) fn absorb(&mut self, other: Self) -> Result<()> {
        self.rows += other.rows;
        other
            .dates
            .into_iter()
            .flat_map(<[Date; 2]>::from)
            .for_each(|date| self.saw(date));
        self.series.extend(other.series);
        self.columns.extend(other.columns);
        self.guesses.absorb(&other.guesses);
        self.warnings.absorb(&other.warnings);
        self.contents.marks.extend(other.contents.marks);
        self.contents.departures.extend(other.contents.departures);
        for (root, history) in other.contents.history {
            let parts: Vec<_> = self
                .contents
                .history
                .get(&root)
                .into_iter()
                .chain([&history])
                .collect();
            let joined = join_histories(root, &parts).map_err(|conflict| conflict.0)?;
            self.contents.history.insert(root, joined);
        }
        Ok(())
    }
}
