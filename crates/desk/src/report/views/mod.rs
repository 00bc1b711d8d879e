//! Each result as a table or a chart.

pub mod backtest;
pub mod data;
pub mod edits;
pub mod hedges;
pub mod history;
pub mod ipv;
pub mod ladders;
pub mod ledger;
pub mod listed;
pub mod months;
pub mod pnl;
pub mod pricer;
pub mod prudence;
pub mod quotes;
pub mod risk;
pub mod signers;
pub mod simulation;
pub mod smiles;

use std::sync::Arc;

use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_engine::{Book, Outcome};

use super::{Cell, Format, Table};
use crate::report::table::row;
use crate::{DealRow, Listing};

const PRICE: Format = Format::Fixed(4);
const VOL: Format = Format::Percent(2);
const AMOUNT: Format = Format::Amount;
const LOTS: Format = Format::Fixed(1);

/// A heading with the currency of its amounts, such as `Vega, $`.
fn in_currency(heading: &str, currency: curvesmith_market::calendar::Root) -> String {
    format!("{heading}, {}", currency.sign())
}

/// Every parameter that any of these sets has.
fn parameters_of<'a>(sets: impl IntoIterator<Item = &'a Parameters>) -> Vec<Parameter> {
    sets.into_iter()
        .max_by_key(|set| set.factors().len())
        .map_or(Parameter::MAIN.to_vec(), Parameters::list)
}

fn parameter_cells(parameter_list: &[Parameter], parameters: &Parameters) -> Vec<Cell> {
    parameter_list
        .iter()
        .map(|&parameter| Format::Fixed(4).cell(parameters.get(parameter)))
        .collect()
}

fn headings(before: &[&str], parameter_list: &[Parameter], after: &[&str]) -> Vec<String> {
    let texts = |texts: &[&str]| {
        texts
            .iter()
            .map(|text| (*text).to_owned())
            .collect::<Vec<_>>()
    };
    [
        texts(before),
        parameter_list
            .iter()
            .map(|parameter| parameter.symbol())
            .collect(),
        texts(after),
    ]
    .concat()
}

/// A row for each row of the trades file: the deal's terms, then its `cells` if it was priced, or else why not.
fn deal_table<T: Send + Sync + 'static>(
    Listing { book, rows, .. }: Listing,
    title: &str,
    columns: &[&str],
    results: Arc<T>,
    status: impl Fn(&T, usize) -> Outcome<()> + Send + Sync + 'static,
    cells: impl Fn(&Book, &T, usize) -> Vec<Cell> + Send + Sync + 'static,
) -> Table {
    let width = 3 + columns.len();
    Table::lazy(
        title,
        [&["Id", "Underlying", "Option"], columns, &["Note"]].concat(),
        rows.len(),
        move |index| {
            let (mut row, note) = match &rows[index] {
                DealRow::Rejected(bad) => (row![&bad.id], Cell::Alert(bad.error.to_string())),
                &DealRow::Deal(place) => {
                    let deal = &book.deals[place];
                    let instrument = &book.deals[place].instrument;
                    let currency = Some(instrument.currency_among(&book.market.catalogue))
                        .filter(|&currency| currency != curvesmith_market::DOMESTIC);
                    let terms = row![&deal.id, instrument.to_string(), deal.description()];
                    match status(&results, place) {
                        Outcome::Priced(()) => (
                            [terms, cells(&book, &results, place)].concat(),
                            currency
                                .map(|currency| format!("per unit in {currency}"))
                                .into(),
                        ),
                        Outcome::Expired(date) => (terms, format!("expired on {date}").into()),
                        Outcome::NotYetTraded(date) => {
                            (terms, format!("not traded until {date}").into())
                        }
                        Outcome::Failed(error) => (terms, Cell::Alert(error.to_string())),
                    }
                }
            };
            row.resize(width, Cell::Empty);
            row.push(note);
            row
        },
    )
    .listing_deals()
}
