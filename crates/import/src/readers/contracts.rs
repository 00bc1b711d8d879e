//! Which contract each column of a wide layout is about, for the history and the marks alike.

use std::collections::BTreeMap;

use curvesmith_base::{Result, invalid};
use curvesmith_market::calendar::{Contract, Date, Month, Root, Ticker};

use crate::Field;
use crate::table::Table;
use crate::words::fields::plain;
use crate::words::names;
use crate::words::names::Series;

/// A column that holds one series.
pub struct SeriesColumn {
    pub column: usize,
    pub ticker: Ticker,
    /// Whether a second label says that it holds vols.
    pub is_vol: bool,
    /// The nearest date column on its left, where each series has its own.
    pub date: Option<usize>,
}

/// The columns headed as dates, and those with no heading, or a numbered one such as `Date.1`, that hold dates.
fn date_columns(table: &Table) -> Result<Vec<usize>> {
    let mut dates =
        table.columns_starting_with(|cell| crate::words::cells::written_date(cell).is_ok())?;
    let is_vague = |label: &String| {
        label.is_empty()
            || ["date", "unnamed"]
                .iter()
                .any(|word| plain(label).starts_with(word))
    };
    dates.retain(|&column| table.header.labels[column].iter().all(is_vague));
    dates.extend(table.candidates(Field::Date).0);
    dates.sort_unstable();
    dates.dedup();
    Ok(dates)
}

/// Whether a heading is a nearby numbered zero, such as `M0` or `CL00`.
fn is_nearby_zero(label: &str, table: &Table) -> bool {
    let next = label
        .strip_suffix('0')
        .and_then(|stem| names::series(&format!("{stem}1"), table.context.catalogue));
    matches!(
        next,
        Some(Series::Nearby(1) | Series::Ticker(Ticker::Nearby { number: 1, .. }))
    )
}

/// `DEBM1` is June of a year that ends in 1, but beside `DEBM2` and no other month it may be a nearby of the alias `DEBM`.
fn check_are_not_nearbys(table: &Table, found: &[(SeriesColumn, usize)]) -> Result<()> {
    let alias = |(series, _): &(SeriesColumn, usize)| {
        let heading = table.header.heading(series.column);
        let name = heading.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_nearby = matches!(series.ticker, Ticker::Nearby { .. });
        (!is_nearby && table.context.catalogue.find(name).is_some()).then(|| name.to_owned())
    };
    match found.iter().map(alias).collect::<Option<Vec<String>>>().as_deref() {
        Some([name, _, ..]) if table.headed(&plain(&format!("{name}1"))).is_some() => Err(invalid!(
            "`{name}1` and its neighbours could be nearbys or one month of several years; write nearbys like {name}c1, and contracts with two digits of their year"
        ).at(table.place())),
        _ => Ok(()),
    }
}

/// The columns of a wide layout. Where a ticker heads several fields, its price is the one kept.
pub fn series_columns(table: &Table) -> Result<Vec<SeriesColumn>> {
    let dates = date_columns(table)?;
    let mut found = Vec::<(SeriesColumn, usize)>::new();
    let mut carried = None::<(Series, &String)>;
    for (column, labels) in table.columns() {
        if let Some(zero) = labels.iter().find(|label| is_nearby_zero(label, table)) {
            return Err(
                invalid!("`{zero}` counts nearbys from 0; number the prompt contract 1")
                    .at(table.place()),
            );
        }
        let named = labels
            .iter()
            .find_map(|label| Some((table.series(label)?, label)));
        let fields: Vec<String> = labels
            .iter()
            .filter(|label| named.is_none_or(|named| named.1 != *label))
            .map(|label| plain(label))
            .collect();
        let tier = |field: Field| fields.iter().filter_map(|label| field.tier(label)).min();
        // A merged cell leaves its ticker over the first of its fields only.
        carried = named.or(carried.filter(|_| {
            labels.len() > 1 && (labels.iter().any(String::is_empty) || labels[0] == labels[1])
        }));
        let is_other = fields.iter().any(|field| {
            ["open", "high", "low", "volume", "int", "bid", "ask"]
                .iter()
                .any(|word| field.contains(word) && field.len() < 16)
        });
        let is_vol = tier(Field::AtmVol).or(tier(Field::Vol)).is_some();
        let is_price = tier(Field::Settle).is_some() || is_vol || (named.is_some() && !is_other);
        let Some((series, name)) = carried.filter(|_| is_price && !dates.contains(&column)) else {
            continue;
        };
        let date = dates
            .iter()
            .copied()
            .rfind(|&date| date < column)
            .filter(|_| dates.len() > 1);
        table.claim(column, name);
        let ticker = series.ticker(|| table.commodity(true))?;
        found.push((
            SeriesColumn {
                column,
                ticker,
                is_vol,
                date,
            },
            tier(Field::Settle).unwrap_or(1),
        ));
    }
    check_are_not_nearbys(table, &found)?;
    let settled: Vec<Ticker> = found
        .iter()
        .filter(|(_, tier)| *tier == 0)
        .map(|(series, _)| series.ticker)
        .collect();
    found.retain(|(series, tier)| *tier == 0 || series.is_vol || !settled.contains(&series.ticker));
    for column in found.iter().filter_map(|(series, _)| series.date) {
        table.claim(column, "date");
    }
    Ok(found.into_iter().map(|(series, _)| series).collect())
}

/// Turns tickers into contracts, remembering each commodity's prompt month for the date last seen.
#[derive(Default)]
pub struct Prompts(BTreeMap<Root, (Date, Month)>);

impl Prompts {
    pub fn contract(&mut self, table: &Table, ticker: Ticker, date: Date) -> Contract {
        let root = ticker.root();
        let nearby = |number: i32| {
            let Ok(commodity) = table.context.catalogue.of(root) else {
                return Month::of(date);
            };
            let held = self.0.get(&root).filter(|&&(on, _)| on == date);
            let prompt = held.map_or_else(|| commodity.prompt(date), |&(_, month)| month);
            self.0.insert(root, (date, prompt));
            commodity.nearby(prompt, number)
        };
        Contract {
            root,
            month: ticker.month_on(date, nearby),
        }
    }
}
