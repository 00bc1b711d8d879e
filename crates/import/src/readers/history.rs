//! Futures settlements: long, wide by contract or by nearby, or one file for each contract.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use curvesmith_base::{Place, Result, brief_list, counted, invalid, warning};
use curvesmith_market::calendar::{Contract, Date, Departure, Month, Root, Ticker};
use curvesmith_market::{PriceHistory, Settlement};

use super::contracts::{Prompts, series_columns};
use super::row_contracts::RowContracts;
use crate::table::Table;
use crate::table::counts::{Fate, Skip};
use crate::table::row::Row;
use crate::{Context, Field, Reading};

/// The built-in expiries have been checked against published tables from this year on.
const FIRST_CHECKED_YEAR: i16 = 2003;

pub fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let mut found: BTreeMap<Root, Vec<Settlement>> = BTreeMap::new();
    let mut layout = Layout::new(table)?;
    layout.scan(table, reading, |_, contract, date, price| {
        found.entry(contract.root).or_default().push(Settlement {
            date,
            month: contract.month,
            price,
        });
    })?;
    if let Some((root, [first, second])) = store(found, table.context, reading)? {
        // Rows are not kept with the prices, to save memory, so a second pass finds them.
        let clash = Contract {
            root,
            month: first.month,
        };
        let mut rows = Vec::new();
        layout.scan(table, reading, |row, contract, date, _| {
            if (contract, date) == (clash, first.date) {
                rows.push(row);
            }
        })?;
        let problem = invalid!(
            "{clash} settles at both {} and {} on {}, in rows {}; keep one",
            first.price,
            second.price,
            first.date,
            brief_list(&rows)
        );
        return Err(problem.at(Place {
            row: rows.last().copied(),
            ..table.place()
        }));
    }
    let has_nearbys = match &layout {
        Layout::Wide { series, .. } => series
            .iter()
            .any(|series| matches!(series.ticker, Ticker::Nearby { .. })),
        Layout::Long { contracts, .. } => contracts.has_nearbys(),
    };
    if has_nearbys
        && reading
            .dates
            .is_some_and(|(first, _)| first.year() < FIRST_CHECKED_YEAR)
    {
        reading.warn(warning!(SuspectData, "nearbys before {FIRST_CHECKED_YEAR} are assigned to contracts by today's expiry rules, which may misplace a roll"));
    }
    if let Layout::Long { contracts, .. } = layout {
        contracts.ask_if_all_foreign(
            table,
            reading.contents.history.is_empty() && !table.sheet().has_siblings,
        )?;
        contracts.finish(reading);
    }
    if reading.contents.history.is_empty() {
        return Err(invalid!(
            "it has no monthly prices of a known commodity on a trading day; check its columns, or read quarters and years as marks"
        )
        .at(table.place()));
    }
    Ok(())
}

enum Layout {
    Wide {
        date: Option<usize>,
        series: Vec<super::contracts::SeriesColumn>,
        /// Whether `M1` is the next calendar month even after that contract has expired.
        counts_calendar_months: bool,
    },
    Long {
        date: Option<usize>,
        price: usize,
        last_trade: Option<usize>,
        contracts: Box<RowContracts>,
    },
}

/// European gas files number `M1` from the calendar month, and leave it empty once next month's contract has expired.
fn counts_calendar_months(
    table: &Table,
    date: Option<usize>,
    series: &[super::contracts::SeriesColumn],
) -> Result<bool> {
    let [first, second, ..] = series else {
        return Ok(false);
    };
    let Ticker::Nearby { root, number: 1 } = first.ticker else {
        return Ok(false);
    };
    if !table.header.heading(first.column).starts_with(['M', 'm']) {
        return Ok(false);
    }
    let commodity = table.context.catalogue.of(root)?;
    let mut after_expiry = 0;
    let mut left_empty = 0;
    table.probe(|row| {
        if row.text(second.column).is_some()
            && let Ok(day) = row.dated(first.date.or(date))
            && commodity.prompt(day) == Month::of(day).plus(2)
        {
            after_expiry += 1;
            left_empty += usize::from(row.text(first.column).is_none());
        }
        Ok(())
    })?;
    let does = left_empty >= 2 && 2 * left_empty > after_expiry;
    if does {
        table.guess("the first column is empty after each expiry, so the nearbys were counted from the calendar month".to_owned());
    }
    Ok(does)
}

impl Layout {
    fn new(table: &Table) -> Result<Self> {
        let mut series = series_columns(table)?;
        series.retain(|series| !series.is_vol);
        if series.is_empty() {
            let contracts = Box::new(RowContracts::new(table)?);
            let date = table.date_column()?;
            return Ok(Self::Long {
                date,
                price: table.required(Field::Settle)?,
                last_trade: table.optional(Field::FuturesExpiry)?,
                contracts,
            });
        }
        let date = if series.iter().all(|series| series.date.is_some()) {
            None
        } else {
            Some(
                table
                    .date_column()?
                    .ok_or_else(|| table.lacking(Field::Date))?,
            )
        };
        let counts_calendar_months = counts_calendar_months(table, date, &series)?;
        Ok(Self::Wide {
            date,
            series,
            counts_calendar_months,
        })
    }

    /// Calls `visit` with the row, the contract, the date and the price of every settlement.
    fn scan(
        &mut self,
        table: &Table,
        reading: &mut Reading,
        mut visit: impl FnMut(usize, Contract, Date, f64),
    ) -> Result<()> {
        let mut prompts = Prompts::default();
        let mut last = (String::new(), None);
        // Neighbouring prices mostly share a date, and comparing its text is quicker than parsing it.
        let mut date_of = |row: &Row, column: Option<usize>| match &mut last {
            (text, Some(date)) if text == row.verbatim(column) => Ok(*date),
            (text, known) => row.dated(column).inspect(|&date| {
                row.verbatim(column).clone_into(text);
                *known = Some(date);
            }),
        };
        table.rows(|row| match self {
            Self::Wide {
                date,
                series,
                counts_calendar_months,
            } => {
                let mut has_price = false;
                for series in series.iter() {
                    let Some(price) = row.price(series.column)? else {
                        continue;
                    };
                    let date = date_of(row, series.date.or(*date))?;
                    let contract = match series.ticker {
                        Ticker::Nearby { root, number } if *counts_calendar_months => Contract {
                            root,
                            month: Month::of(date).plus(number),
                        },
                        ticker => prompts.contract(table, ticker, date),
                    };
                    visit(row.number, contract, date, price);
                    has_price = true;
                }
                Ok(Fate::used_if(has_price))
            }
            Self::Long {
                date,
                price,
                last_trade,
                contracts,
            } => {
                let Some(price) = row.price(*price)? else {
                    return Ok(Fate::Skipped(Skip::NoValue));
                };
                let date = date_of(row, *date)?;
                let Some(contract) = contracts.contract(table, row, date)? else {
                    return Ok(Fate::Skipped(Skip::OtherProduct));
                };
                row.check_terms([*last_trade])?;
                let given = Departure {
                    last_trade: row.date(*last_trade)?,
                    option_expiry: None,
                };
                let stated =
                    reading
                        .contents
                        .depart(contract, given, date, table.context.catalogue);
                row.check(*last_trade, stated)?;
                visit(row.number, contract, date, price);
                Ok(Fate::Used)
            }
        })
    }
}

/// Drops what cannot be a settlement and keeps the rest. Returns two prices that conflict, if any do.
pub fn store(
    found: BTreeMap<Root, Vec<Settlement>>,
    context: Context,
    reading: &mut Reading,
) -> Result<Option<(Root, [Settlement; 2])>> {
    let mut contracts = Vec::new();
    for (root, mut settlements) in found {
        let commodity = context.catalogue.of(root)?;
        let mut closed_days = BTreeSet::new();
        let mut late = BTreeSet::new();
        // Rows mostly come a day at a time, so the calendar is asked once for each run.
        let mut current_day = None;
        let mut is_open = false;
        let months = || settlements.iter().map(|settlement| settlement.month);
        let Some((first, last)) = months().min().zip(months().max()) else {
            continue;
        };
        let last_trade = |month: Month| {
            let given = reading.contents.last_trade(commodity.contract(month));
            commodity.last_settlement(month, given.unwrap_or_else(|| commodity.last_trade(month)))
        };
        let mut lives: Vec<(Date, bool)> = first
            .through(last)
            .map(|month| (last_trade(month), false))
            .collect();
        settlements.retain(|&Settlement { date, month, .. }| {
            if current_day.replace(date) != Some(date) {
                is_open = commodity.calendar().is_open(date);
                if !is_open {
                    closed_days.insert(date);
                }
            }
            let (last_trade, is_seen) = &mut lives[month.since(first) as usize];
            if is_open && date > *last_trade {
                late.insert(month);
            }
            *is_seen = true;
            is_open && date <= *last_trade
        });
        contracts.extend(
            first
                .through(last)
                .zip(lives)
                .filter(|(_, life)| life.1)
                .map(|(month, _)| commodity.contract(month)),
        );
        let mut history = match PriceHistory::new(settlements) {
            Ok(history) => history,
            Err(conflict) => return Ok(Some((root, conflict))),
        };
        if !closed_days.is_empty() {
            reading.warn(
                warning!(
                    DataLeftOut,
                    "{root} prices on {} when the exchange was closed were dropped: {}",
                    counted(closed_days.len(), "day"),
                    brief_list(&closed_days)
                )
                .about(root),
            );
        }
        if !late.is_empty() {
            reading.warn(
                warning!(
                    DataLeftOut,
                    "prices after the last trading day were dropped for {}",
                    brief_list(late.iter().map(|&month| commodity.contract(month)))
                )
                .about(root),
            );
        }
        if history.duplicates > 0 {
            reading.warn(
                warning!(
                    DataLeftOut,
                    "{} of {root} repeated exactly, and counted once",
                    counted(history.duplicates, "price")
                )
                .about(root),
            );
        }
        history.closed_days = closed_days.into_iter().collect();
        if let Some((first, last)) = history.span() {
            for date in [first, last] {
                reading.saw(date);
            }
            reading.contents.history.insert(root, Arc::new(history));
        }
    }
    reading.name_series(contracts);
    Ok(None)
}
