//! Which contract or strip each row of a long layout is about, for the history and the marks alike.

use std::collections::{BTreeSet, HashMap};

use curvesmith_base::{Error, Result, brief_list, invalid, warning};
use curvesmith_market::calendar::{Contract, Date, Month, Root, Tenor, Ticker, add_days};

use super::contracts::Prompts;
use crate::contents::Delivery;
use crate::mapping::question;
use crate::table::Table;
use crate::table::row::Row;
use crate::words::cells::{parse_date, written_date};
use crate::words::fields::plain;
use crate::words::names::Series;
use crate::{Field, Reading};

/// Where a row's commodity is stated.
#[derive(Clone, Copy)]
enum Product {
    Unstated,
    /// By its root or an alias.
    Named(usize),
    /// By CME's code, which is never an alias: on NYMEX, CO is not Brent.
    CmeCode(usize),
    /// By ICE's code, beside a column that has `F` for futures.
    IceCode {
        code: usize,
        contract_type: usize,
    },
}

pub struct RowContracts {
    name: Option<usize>,
    is_nearby: bool,
    /// Where a contract is named by its delivery period, that period's end.
    end: Option<usize>,
    product: Product,
    in_title: Option<Ticker>,
    known: HashMap<String, Option<Series>>,
    prompts: Prompts,
    /// Products that the catalogue does not have.
    foreign: BTreeSet<String>,
}

/// The question for a file that does not say what it prices.
fn unnamed(table: &Table) -> Result<Error> {
    let is_text = |cell: &str| {
        cell.contains(char::is_alphabetic)
            && written_date(cell).is_err()
            && !cell.starts_with(|c: char| c.is_ascii_digit())
    };
    let unnamed = table.lacking(Field::Contract);
    if !table.has(Field::Settle) && !table.header.is_absent()
        || !table.columns_starting_with(is_text)?.is_empty()
    {
        return Ok(unnamed);
    }
    let choices: Vec<String> = table
        .commodity(true)
        .iter()
        .map(|root| format!("{root}1"))
        .collect();
    Ok(question(
        table.place(),
        "The file does not say what it prices. Which nearby is it, such as CL1, or which contract, such as CLZ21?",
        "series",
        &choices,
    ))
}

fn product_column(table: &Table) -> Result<Product> {
    let Some(column) = table.optional(Field::Commodity)? else {
        return Ok(Product::Unstated);
    };
    if plain(&table.header.heading(column)).contains("symbol") {
        return Ok(Product::CmeCode(column));
    }
    // A file of one product under a name that nobody knows is of whichever commodity the user says.
    let mut names = BTreeSet::new();
    if table.mapping.commodity.is_some() {
        table.probe(|row| {
            if names.len() < 2 {
                names.extend(row.text(column).map(str::to_owned));
            }
            Ok(())
        })?;
    }
    match (names.first(), table.mapping.commodity) {
        (Some(only), Some(root))
            if names.len() == 1 && table.context.catalogue.find(only).is_none() =>
        {
            table.guess(format!("the product {only} was taken as {root}"));
            Ok(Product::Unstated)
        }
        _ => Ok(Product::Named(column)),
    }
}

impl RowContracts {
    pub fn new(table: &Table) -> Result<Self> {
        let mut contracts = Self {
            name: None,
            is_nearby: false,
            end: None,
            product: Product::Unstated,
            in_title: None,
            known: HashMap::new(),
            prompts: Prompts::default(),
            foreign: BTreeSet::new(),
        };
        // In ICE's end-of-day report `CONTRACT` is the product's code, and `STRIP` the delivery month.
        if let [Some(strip), Some(code), Some(contract_type)] =
            ["strip", "contract", "contracttype"].map(|heading| table.headed(heading))
        {
            for (column, meaning) in [
                (strip, "contract"),
                (code, "commodity"),
                (contract_type, "type"),
            ] {
                table.claim(column, meaning);
            }
            contracts.name = Some(strip);
            contracts.product = Product::IceCode {
                code,
                contract_type,
            };
            return Ok(contracts);
        }
        contracts.name = table.optional(Field::Contract)?;
        if contracts.name.is_none() {
            contracts.name = table.optional(Field::Nearby)?;
            contracts.is_nearby = true;
        }
        if contracts.name.is_none() {
            contracts.in_title = table.named_in_title()?;
            match contracts.in_title {
                None => return Err(unnamed(table)?),
                Some(_) if table.mapping.series.is_some() => {}
                Some(Ticker::Contract(contract)) => table.guess(format!("the contract was taken as {contract} from the title or the file's name")),
                Some(Ticker::Nearby { root, number }) => table.guess(format!("the series was taken as {root}'s nearby {number} from the title or the file's name")),
                Some(Ticker::ShortYear { .. }) => table.guess("the series was taken from the title or the file's name".to_owned()),
            }
        }
        contracts.end = ["end", "deliveryend"]
            .into_iter()
            .find_map(|heading| table.headed(heading));
        if let Some(column) = contracts.end {
            table.claim(column, "end of delivery");
        }
        contracts.product = product_column(table)?;
        Ok(contracts)
    }

    /// `None` for a strip, a cash price, or a product that the catalogue does not have.
    pub fn contract(&mut self, table: &Table, row: &Row, date: Date) -> Result<Option<Contract>> {
        let delivery = self.delivery(table, row, date)?;
        if let Some(strip) = delivery.filter(|delivery| delivery.contract().is_none()) {
            self.foreign.insert(strip.to_string());
        }
        Ok(delivery.and_then(Delivery::contract))
    }

    /// `None` for a cash price, or a product that the catalogue does not have.
    pub fn delivery(&mut self, table: &Table, row: &Row, date: Date) -> Result<Option<Delivery>> {
        if let Some(ticker) = self.in_title {
            return Ok(Some(self.prompts.contract(table, ticker, date).into()));
        }
        let Some(stated) = self.stated_root(table, row)? else {
            return Ok(None);
        };
        let name = row.needed_text(self.name)?;
        if name.to_lowercase().ends_with("(cash)") {
            self.foreign.insert(name.to_owned());
            return Ok(None);
        }
        let root = || stated.map_or_else(|| table.commodity(true), Ok);
        let delivery = match self.series(table, row, name) {
            Some(series) => self
                .prompts
                .contract(table, series.ticker(root)?, date)
                .into(),
            None => row.check(self.name, strip(table, name, root))?,
        };
        if let Some(root) = stated.filter(|&root| root != delivery.root) {
            return Err(row.fail(
                self.name,
                invalid!("`{name}` is not a contract of {root}; correct one of the two"),
            ));
        }
        let Some(end) = row.date(self.end)? else {
            return Ok(Some(delivery));
        };
        // The end is the last day of delivery, or the first day after it.
        let last = Month::of(add_days(end, -1));
        let tenor = row.check(self.end, Tenor::new(delivery.tenor.first(), last))?;
        let is_whole = end.day() == 1 || end == end.last_of_month();
        Ok(is_whole.then_some(Delivery { tenor, ..delivery }))
    }

    /// The outer `None` is for a product that is left out, and the inner one for a row that states none.
    fn stated_root(&mut self, table: &Table, row: &Row) -> Result<Option<Option<Root>>> {
        let catalogue = table.context.catalogue;
        let (Product::Named(column)
        | Product::CmeCode(column)
        | Product::IceCode { code: column, .. }) = self.product
        else {
            return Ok(Some(None));
        };
        row.check_terms([Some(column)])?;
        let Some(product) = row.text(column) else {
            return Ok(Some(None));
        };
        let known = match self.product {
            Product::IceCode { contract_type, .. } => catalogue
                .of_ice_code(product)
                .filter(|_| row.verbatim(contract_type) == "F"),
            Product::CmeCode(_) => catalogue.iter().find(|known| {
                known.root().as_str() == product
                    || known.spec.report_code.as_deref() == Some(product)
            }),
            Product::Named(_) | Product::Unstated => catalogue.find(product),
        };
        let names_itself = matches!(self.product, Product::Named(_))
            && row
                .text(self.name)
                .is_some_and(|name| catalogue.ticker(name).is_some());
        if known.is_none() && !names_itself {
            self.foreign.insert(product.to_owned());
            return Ok(None);
        }
        Ok(Some(known.map(|commodity| commodity.root())))
    }

    fn series(&mut self, table: &Table, row: &Row, name: &str) -> Option<Series> {
        if let Some(&known) = self.known.get(name) {
            return known;
        }
        let number = name
            .parse()
            .ok()
            .filter(|number| self.is_nearby && (1..=240).contains(number));
        // A first day of delivery may be written in the file's own order of day and month.
        let first_day = || {
            row.date(self.name)
                .ok()?
                .filter(|date| date.day() == 1)
                .map(|date| Series::Month(Month::of(date)))
        };
        let series = number
            .map(Series::Nearby)
            .or_else(|| table.series(name))
            .or_else(first_day);
        self.known.insert(name.to_owned(), series);
        series
    }

    /// For a file whose every row was left out, asks whose prices they are if they are all one product's.
    pub fn ask_if_all_foreign(&self, table: &Table, is_empty: bool) -> Result<()> {
        match (self.product, self.foreign.first()) {
            (Product::Named(_), Some(product))
                if is_empty && self.foreign.len() == 1 && table.mapping.commodity.is_none() =>
            {
                let roots: Vec<Root> = table
                    .context
                    .catalogue
                    .iter()
                    .map(|commodity| commodity.root())
                    .collect();
                let text = format!(
                    "The product {product} is not in the catalogue. Which commodity is it? If it is none of these, add it to commodities.ron."
                );
                Err(question(table.place(), &text, "commodity", &roots))
            }
            _ => Ok(()),
        }
    }

    /// Whether any row was named by its nearby number.
    pub fn has_nearbys(&self) -> bool {
        let is_nearby = |series: &Series| {
            matches!(
                series,
                Series::Nearby(_) | Series::Ticker(Ticker::Nearby { .. })
            )
        };
        let in_title = self.in_title.map(Series::Ticker);
        self.known
            .values()
            .chain([&in_title])
            .flatten()
            .any(is_nearby)
    }

    pub fn finish(self, reading: &mut Reading) {
        if !self.foreign.is_empty() {
            reading.remark(warning!(
                DataLeftOut,
                "products that are not in the catalogue were left out: {}",
                brief_list(&self.foreign)
            ));
        }
    }
}

/// A run of months such as `Q1-26` or `TTF Cal26`.
fn strip(table: &Table, name: &str, root: impl Fn() -> Result<Root>) -> Result<Delivery> {
    let catalogue = table.context.catalogue;
    let prefixed = name
        .split_once([' ', ':'])
        .and_then(|(root, tenor)| Some((catalogue.find(root)?.root(), tenor)));
    let text = prefixed.map_or(name, |(_, tenor)| tenor);
    if text.parse::<Tenor>().is_err() {
        return Err(match parse_date(name) {
            Ok(date) => invalid!(
                "`{name}` is a date and not a contract. Excel turns a typed {}-{} into such a date; format the column as text, and type the contracts again",
                Month::of(date).name(),
                date.day()
            ),
            Err(_) => invalid!(
                "`{name}` is not a contract of a known commodity; write it like CLZ15, or add its commodity to commodities.ron"
            ),
        });
    }
    let root = prefixed.map_or_else(root, |(root, _)| Ok(root))?;
    Ok(Delivery {
        root,
        tenor: catalogue.of(root)?.tenor(text)?,
    })
}
