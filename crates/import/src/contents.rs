//! What reading one file gives.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use curvesmith_base::{Error, Result, Warning, WarningKind, Warnings, ensure, invalid};
use curvesmith_engine::Deal;
use curvesmith_market::calendar::{
    Catalogue, Contract, Date, Departure, Root, Tenor, days_between,
};
use curvesmith_market::{
    BrokerQuote, Consensus, Correlations, ListedSpread, OptionKind, Pillar, PriceHistory,
    StatedExpiry,
};

use crate::mapping::Exercise;
use crate::{Kind, Mapping, RowCounts, Skip};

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

/// What a mark is of: one contract, or a strip of several months.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Delivery {
    pub root: Root,
    pub tenor: Tenor,
}

impl Delivery {
    pub fn contract(self) -> Option<Contract> {
        let month = self.tenor.first();
        (month == self.tenor.last()).then_some(Contract {
            root: self.root,
            month,
        })
    }
}

impl From<Contract> for Delivery {
    fn from(Contract { root, month }: Contract) -> Self {
        Self {
            root,
            tenor: Tenor::single(month),
        }
    }
}

impl fmt::Display for Delivery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.contract() {
            Some(contract) => write!(f, "{contract}"),
            None => write!(f, "{} {}", self.root, self.tenor.name_for(self.root)),
        }
    }
}

/// A quote with the row that gave it.
#[derive(Clone, Debug)]
pub struct Located<T> {
    pub row: usize,
    pub value: T,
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

/// A row of a trades file that could not be read as a deal.
#[derive(Clone, Debug)]
pub struct RejectedDeal {
    /// What the row gives as its id.
    pub id: String,
    /// How many good deals come before it.
    #[doc(hidden)]
    pub position: usize,
    /// What is wrong, with the file, row and column.
    pub error: Error,
}

#[derive(Clone, Debug, Default)]
pub struct Contents {
    pub history: BTreeMap<Root, Arc<PriceHistory>>,
    pub expiries: BTreeMap<Contract, Vec<StatedExpiry>>,
    pub marks: Vec<Entry<Delivery, MarkValue>>,
    /// Points of rate and FX curves: the currency and measure, then the years and the value.
    pub terms: Vec<Entry<(Root, Measure), (f64, f64)>>,
    pub correlations: Correlations,
    pub totem: Vec<Consensus>,
    pub broker: Vec<BrokerQuote>,
    /// Quotes whose numbers are vols. They become prices when they are joined with the marks.
    pub totem_in_vol: Vec<Located<Consensus>>,
    pub broker_in_vol: Vec<Located<BrokerQuote>>,
    pub listed: Vec<Located<ListedSpread>>,
    pub deals: Arc<[Deal]>,
    pub rejected: Vec<RejectedDeal>,
    /// Whether a deal's contract, such as `CLZ5`, was settled by the date in the reader's context.
    pub needs_valuation_date: bool,
}

impl Contents {
    /// Records the dates that a row of one day gives for a contract.
    pub fn depart(
        &mut self,
        contract: Contract,
        given: Departure,
        day: Date,
        catalogue: &Catalogue,
    ) -> Result<()> {
        if given == Departure::default() {
            return Ok(());
        }
        let held = self.expiries.entry(contract).or_default();
        let place = match held.iter().position(|statement| statement.given == given) {
            Some(place) => place,
            None => {
                check_plausible(contract, given, held, catalogue)?;
                held.push(StatedExpiry {
                    contract,
                    given,
                    from: day,
                    to: day,
                });
                held.len() - 1
            }
        };
        held[place].from = held[place].from.min(day);
        held[place].to = held[place].to.max(day);
        held.iter()
            .try_for_each(|other| held[place].check_against(other))
    }

    /// The last trading day that the file gives most recently.
    pub fn last_trade(&self, contract: Contract) -> Option<Date> {
        let statements = self.expiries.get(&contract)?.iter();
        let latest = statements
            .filter(|statement| statement.given.last_trade.is_some())
            .max_by_key(|statement| statement.from);
        latest?.given.last_trade
    }
}

fn check_plausible(
    contract: Contract,
    given: Departure,
    held: &[StatedExpiry],
    catalogue: &Catalogue,
) -> Result<()> {
    const MAX_DAYS_FROM_RULE: i32 = 75;
    let rule = catalogue.of(contract.root)?.last_trade(contract.month);
    for date in [given.last_trade, given.option_expiry]
        .into_iter()
        .flatten()
    {
        ensure!(
            days_between(date, rule).abs() <= MAX_DAYS_FROM_RULE,
            "{contract} cannot expire on {date}, since it normally trades until {rule}; correct the date or the contract"
        );
    }
    let stated = held.iter().find_map(|statement| statement.given.last_trade);
    let last_trade = given.last_trade.or(stated).unwrap_or(rule);
    ensure!(
        given
            .option_expiry
            .is_none_or(|expiry| expiry <= last_trade),
        "the option on {contract} expires after its futures on {last_trade}; correct it"
    );
    Ok(())
}

/// Joins histories. Where they overlap they must agree.
pub fn join_histories(
    root: Root,
    parts: &[&Arc<PriceHistory>],
) -> Result<Arc<PriceHistory>, (Error, Date, curvesmith_market::calendar::Month)> {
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
    joined.is_unit_confirmed = parts.iter().any(|part| part.is_unit_confirmed);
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
    /// The number of rows below the header that are not notes.
    pub rows: usize,
    pub counts: RowCounts,
    pub dates: Option<(Date, Date)>,
    pub series: Vec<String>,
    /// Each column used: its heading, and what it was taken for.
    pub columns: Vec<(String, String)>,
    /// What was let through for a workspace of an earlier release, as the answers that would let it through again.
    pub kept: Mapping,
    /// What the reader worked out for itself.
    pub guesses: Warnings,
    /// What it left out.
    pub warnings: Warnings,
    pub contents: Contents,
}

impl Reading {
    pub fn new(file: &str, kind: Kind) -> Self {
        Self {
            file: file.to_owned(),
            kind,
            rows: 0,
            counts: RowCounts::default(),
            dates: None,
            series: Vec::new(),
            columns: Vec::new(),
            kept: Mapping::default(),
            guesses: Warnings::default(),
            warnings: Warnings::default(),
            contents: Contents::default(),
        }
    }

    pub fn guess(&mut self, guess: String) {
        self.warn(Warning::new(WarningKind::Guess, guess));
    }

    /// Makes a sentence of a clause about this file.
    pub fn warn(&mut self, clause: Warning) {
        let warning = Warning {
            text: format!("{}: {clause}.", self.file),
            ..clause
        };
        if warning.kind == WarningKind::Guess {
            self.guesses.push(warning);
        } else {
            self.warnings.push(warning);
        }
    }

    /// Adds a routine clause, which only says that part of a vendor's file is of no use here.
    pub fn remark(&mut self, clause: Warning) {
        let is_routine = matches!(self.kind, Kind::History | Kind::Marks | Kind::Listed);
        self.warn(Warning {
            is_routine,
            ..clause
        });
    }

    /// Keeps the counts, and reports the rows that were skipped.
    pub fn count(&mut self, counts: RowCounts) {
        for (reason, warning) in counts.skip_warnings() {
            if reason == Skip::OtherProduct {
                self.remark(warning)
            } else {
                self.warn(warning)
            }
        }
        self.counts = counts;
    }

    pub fn saw(&mut self, date: Date) {
        self.dates = Some(self.dates.map_or((date, date), |(first, last)| {
            (first.min(date), last.max(date))
        }));
    }

    /// Lists each of these once, in order.
    pub fn name_series<T: Ord + ToString>(&mut self, series: impl IntoIterator<Item = T>) {
        self.series = series
            .into_iter()
            .collect::<BTreeSet<T>>()
            .iter()
            .map(T::to_string)
            .collect();
    }

    /// Adds another sheet of history or marks.
    pub fn absorb(&mut self, other: Self) -> Result<()> {
        self.rows += other.rows;
        self.counts.absorb(&other.counts);
        for date in other.dates.into_iter().flat_map(<[Date; 2]>::from) {
            self.saw(date);
        }
        self.series.extend(other.series);
        self.columns.extend(other.columns);
        self.guesses.absorb(&other.guesses);
        self.warnings.absorb(&other.warnings);
        self.contents.marks.extend(other.contents.marks);
        self.contents.listed.extend(other.contents.listed);
        for (contract, statements) in other.contents.expiries {
            self.contents
                .expiries
                .entry(contract)
                .or_default()
                .extend(statements);
        }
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
