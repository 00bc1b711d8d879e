//! Which contract a row or a column is about, for the history and the marks alike.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::Result;
use crate::calendar::{Contract, Date, Month, Root, Ticker};
use crate::diagnostics::{brief_list, invalid, warning};
use crate::import::table::Table;
use crate::import::table::row::Row;
use crate::import::words::fields::plain;
use crate::import::words::names::{self, Series};
use crate::import::{Field, Reading};

/// A column that holds one series.
pub struct SeriesColumn {
    pub column: usize,
    pub ticker: Ticker,
    /// Whether a second label says that it holds vols.
    pub is_vol: bool,
    /// The nearest date column on its left, where each series has its own.
    pub date: Option<usize>,
}

/// Those headed as dates, and those with no heading, or a numbered one such as `Date.1`, that hold dates.
fn date_columns(table: &Table) -> Result<Vec<usize>> {
    let mut dates = table
        .columns_starting_with(|cell| crate::import::words::cells::written_date(cell).is_ok())?;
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

/// The columns of a wide layout. Where a ticker heads several fields, its price is the one kept.
pub fn series_columns(table: &Table) -> Result<Vec<SeriesColumn>> {
    let catalogue = table.context.catalogue;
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
            .find_map(|label| Some((names::contract_series(label, catalogue)?, label)));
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
        let prompt = || match self.0.get(&root) {
            Some(&(on, month)) if on == date => month,
            _ => {
                let month = table
                    .context
                    .catalogue
                    .of(root)
                    .map_or(Month::of(date), |commodity| commodity.prompt(date));
                self.0.insert(root, (date, month));
                month
            }
        };
        Contract {
            root,
            month: ticker.month_on(date, prompt),
        }
    }
}

/// The contract of each row of a long layout.
pub struct RowContracts {
    name: Option<usize>,
    is_nearby: bool,
    commodity: Option<usize>,
    in_title: Option<Ticker>,
    known: HashMap<String, Option<Series>>,
    prompts: Prompts,
    /// Products that the catalogue does not have.
    foreign: BTreeSet<String>,
}

impl RowContracts {
    pub fn new(table: &Table) -> Result<Self> {
        let contract = table.optional(Field::Contract)?;
        let name = if contract.is_some() {
            contract
        } else {
            table.optional(Field::Nearby)?
        };
        let in_title = table.named_in_title().filter(|_| name.is_none());
        match in_title {
            Some(Ticker::Contract(contract)) => table.guess(format!(
                "the contract was taken as {contract} from the title or the file's name"
            )),
            Some(_) => {
                table.guess("the series was taken from the title or the file's name".to_owned())
            }
            None if name.is_none() => return Err(table.lacking(Field::Contract)),
            None => {}
        }

        Ok(Self {
            name,
            is_nearby: contract.is_none(),
            commodity: table.optional(Field::Commodity)?,
            in_title,
            known: Default::default(),
            prompts: Default::default(),
            foreign: Default::default(),
        })
    }

    /// `None` for a product that the catalogue does not have.
    pub fn contract(&mut self, table: &Table, row: &Row, date: Date) -> Result<Option<Contract>> {
        let ticker = match self.in_title {
            Some(ticker) => Some(ticker),
            None => self.ticker(table, row)?,
        };
        Ok(ticker.map(|ticker| self.prompts.contract(table, ticker, date)))
    }

    fn ticker(&mut self, table: &Table, row: &Row) -> Result<Option<Ticker>> {
        let catalogue = table.context.catalogue;
        row.check_terms([self.commodity])?;
        let product = row.text(self.commodity);
        // An exchange's product code is never an alias: on NYMEX, CO is not Brent.
        let is_code = self
            .commodity
            .is_some_and(|column| plain(&table.header.heading(column)).contains("symbol"));
        let stated = product.map(|name| {
            catalogue
                .find(name)
                .map(|c| c.root())
                .filter(|root| !is_code || root.as_str() == name)
        });
        let name = row.needed_text(self.name);
        if let (Some(product), Some(None)) = (product, stated)
            && (is_code
                || !name
                    .as_ref()
                    .is_ok_and(|name| catalogue.ticker(name).is_some()))
        {
            self.foreign.insert(product.to_owned());
            return Ok(None);
        }
        let name = name?;
        let series = self.known.get(name).copied().unwrap_or_else(|| {
            let number = name
                .parse()
                .ok()
                .filter(|number| self.is_nearby && (1..=240).contains(number));
            let series = number
                .map(Series::Nearby)
                .or_else(|| names::contract_series(name, catalogue));
            *self.known.entry(name.to_owned()).or_insert(series)
        });
        let unknown = || {
            invalid!(
                "`{name}` is not a contract of a known commodity; write it like CLZ15, or add its commodity to commodities.ron"
            )
        };
        let ticker = row
            .check(self.name, series.ok_or_else(unknown))?
            .ticker(|| stated.flatten().map_or_else(|| table.commodity(true), Ok))?;
        match stated.flatten().filter(|root| *root != ticker.root()) {
            Some(root) => Err(row.fail(
                self.name,
                invalid!("`{name}` is not a contract of {root}; correct one of the two"),
            )),
            None => Ok(Some(ticker)),
        }
    }

    pub fn finish(self, reading: &mut Reading) {
        if !self.foreign.is_empty() {
            reading.warn(warning!(
                DataLeftOut,
                "products that are not in the catalogue were left out: {}",
                brief_list(&self.foreign)
            ));
        }
    }
}
