//! The columns of deals or quotes that are not read as fields.
//!
//! One that names a term has to agree with the row as it was read, or the row is refused. An unknown one of numbers or
//! dates is a question. Labels stop nothing.

use curvesmith_base::{Error, Result, ensure, invalid};
use curvesmith_engine::Instrument;
use curvesmith_market::calendar::{Commodity, Date, Month, Root, Tenor, Ticker};
use curvesmith_market::{OptionKind, Strike, Style, Underlying};

use super::kinds::{DealType, Side, commodities_named, is_descriptive};
use crate::Field;
use crate::mapping::{column_key, question};
use crate::table::row::Row;
use crate::table::{PricedIn, Table};
use crate::words::cells::{is_error, is_number, split_unit, written_date};
use crate::words::fields::{letters, plain};
use crate::words::terms;
use crate::words::terms::{Heading, Term};
use crate::words::units::Units;

/// A deal or a quote as its fields give it.
#[derive(Clone, Copy)]
pub struct AsRead<'a> {
    pub instrument: &'a Instrument,
    pub priced_in: PricedIn<'a>,
    pub option: OptionKind,
    pub strike: Strike,
    /// A quote has none of these three.
    pub quantity: Option<f64>,
    pub is_in_lots: bool,
    pub traded_on: Option<Date>,
}

pub struct OtherColumns {
    terms: Vec<(usize, Term)>,
    /// The columns that describe what is traded.
    subjects: Vec<usize>,
    /// Unknown ones that hold words.
    worded: Vec<usize>,
}

/// Whether a cell could change a value: a number, a date, a tenor, a contract or a unit of volume.
fn is_value(cell: &str, table: &Table) -> bool {
    let (digits, unit) = split_unit(cell);
    let units = Units::of(unit);
    cell.split('/').all(is_number)
        || units.unknown.is_empty()
            && (is_number(digits) || digits.is_empty() && cell.len() > 2 && units.is_of_volume())
        || written_date(cell).is_ok()
        || cell.parse::<Tenor>().is_ok()
        || cell.len() > 3 && table.context.catalogue.ticker(cell).is_some()
}

impl OtherColumns {
    /// Every field has to have been claimed.
    pub fn find(table: &Table) -> Result<Self> {
        table.check_headings()?;
        let mut terms = Vec::new();
        let mut unknown = Vec::new();
        let mut subjects = Vec::new();
        let mut sides = Vec::new();
        let mut sources = Vec::new();
        let claims = table.claims();
        let column_of = |field: Field| {
            claims
                .iter()
                .find(|(_, meaning)| **meaning == field.name())
                .map(|(&column, _)| column)
        };
        let lacks_side = column_of(Field::Id).is_some() && column_of(Field::Side).is_none();
        let is_ignored = |column: usize| {
            let key = column_key(&table.header.heading(column));
            table.mapping.ignored_columns.contains(&key)
        };
        subjects.extend(
            column_of(Field::Commodity)
                .filter(|&column| is_descriptive(table, column) && !is_ignored(column)),
        );
        for (column, labels) in table
            .columns()
            .filter(|&(column, _)| !table.is_claimed(column))
        {
            // A DataFrame is saved with its rows' numbers first.
            let is_row_number =
                column == 0 && ["", "unnamed0", "index"].contains(&&*plain(&labels[0]));
            let heading = table.header.heading(column);
            match Heading::of(&heading) {
                _ if is_row_number => {}
                Heading::Label => {}
                Heading::Term(term)
                    if !(term == Term::OtherStrike && table.units(column).is_ratio()) =>
                {
                    terms.push((column, term));
                }
                _ if is_ignored(column) => {}
                Heading::Source => sources.push(column),
                Heading::Subject if !table.holds_only(column, is_number)? => subjects.push(column),
                Heading::Side if lacks_side => {
                    sides.push(column);
                    unknown.push(column);
                }
                _ => unknown.push(column),
            }
        }
        if table.mapping.keeps_its_columns {
            subjects = keep_only_telling(table, subjects)?;
        }
        let mut with_values = Vec::new();
        if !unknown.is_empty() {
            table.probe(|row| {
                let has_value = |column: &mut usize| {
                    row.text(*column)
                        .is_some_and(|cell| sides.contains(column) || is_value(cell, table))
                };
                with_values.extend(unknown.extract_if(.., has_value));
                Ok(())
            })?;
        }
        with_values.sort_unstable();
        let headings: Vec<String> = with_values
            .iter()
            .map(|&column| table.header.heading(column))
            .collect();
        if table.mapping.keeps_its_columns {
            table
                .ignored
                .borrow_mut()
                .extend(headings.iter().map(|heading| column_key(heading)));
        } else if !headings.is_empty() {
            return Err(unknown_columns(table, &headings));
        }
        for &(column, _) in &terms {
            table.claim(column, "a term that is checked");
        }
        Ok(Self {
            terms,
            subjects,
            worded: [unknown, sources].concat(),
        })
    }

    /// Whether a row's status takes it out.
    pub fn is_cancelled(&self, row: &Row) -> bool {
        self.terms.iter().any(|&(column, term)| {
            let word = || letters(row.verbatim(column));
            match term {
                Term::Status => terms::is_cancelled(&word()),
                Term::IsCancelled => terms::yes_or_no(&word()) == Some(true),
                _ => false,
            }
        })
    }

    pub fn check(&self, row: &Row, read: AsRead) -> Result<()> {
        for &(column, term) in &self.terms {
            let text = row.verbatim(column);
            if is_error(text) {
                return Err(row.fail(
                    column,
                    invalid!("the cell holds the error {text}; correct it"),
                ));
            }
            if row.text(column).is_some() {
                row.check(column, read.check_term(row, column, term))?;
            }
        }
        for &column in &self.subjects {
            if let Some(text) = row.text(column) {
                row.check(column, read.check_subject(text, row.table))?;
            }
        }
        for &column in &self.worded {
            if let Some(text) = row.text(column) {
                row.check(column, read.check_word(text, row.table))?;
            }
        }
        Ok(())
    }
}

/// A workspace of an earlier release keeps opening, so of its descriptions only those are checked that name a commodity
/// or a term. The rest are stored as ignored.
fn keep_only_telling(table: &Table, subjects: Vec<usize>) -> Result<Vec<usize>> {
    let says_nothing = |cell: &str| {
        table.context.catalogue.called(cell).is_none() && !terms::mentions_unsupported(cell)
    };
    let mut telling = Vec::new();
    for column in subjects {
        if table.holds_only(column, says_nothing)? {
            let key = column_key(&table.header.heading(column));
            table.ignored.borrow_mut().insert(key);
        } else {
            telling.push(column);
        }
    }
    Ok(telling)
}

fn unknown_columns(table: &Table, headings: &[String]) -> Error {
    let named: Vec<String> = headings
        .iter()
        .map(|heading| format!("`{heading}`"))
        .collect();
    let text = format!(
        "What stands under {} is not read. Can it be ignored, as changing nothing that is paid? If it gives the side or the quantity's unit, head it `side` or `unit` instead. A file that is added to a workspace keeps the answer.",
        named.join(", ")
    );
    let listed: Vec<String> = headings
        .iter()
        .map(|heading| heading.replace(',', " "))
        .collect();
    question(table.place(), &text, "ignore-columns", &[listed.join(",")])
}

impl AsRead<'_> {
    fn commodity(&self) -> &Commodity {
        self.priced_in.commodities[0]
    }

    fn check_term(&self, row: &Row, column: usize, term: Term) -> Result<()> {
        let text = row.verbatim(column);
        let word = letters(text);
        let is_among = |words: &[&str]| words.contains(&word.as_str());
        let instrument = self.instrument;
        let is_average = instrument.product().is_average();
        let flag = terms::yes_or_no(&word);
        let has_ended = match term {
            Term::Status => terms::has_ended(&word),
            Term::IsLive => flag == Some(false),
            Term::HasEnded => flag == Some(true),
            _ => false,
        };
        match term {
            _ if has_ended => {
                let last_day = instrument.last_day(row.table.context.catalogue)?;
                ensure!(
                    row.table
                        .context
                        .latest
                        .is_some_and(|latest| last_day <= latest),
                    "`{text}` says that it has ended, but it runs until {last_day}; correct one of the two, or delete the row"
                );
            }
            Term::Status => ensure!(
                terms::is_live(&word),
                "the status `{text}` is not understood; write live, cancelled or expired, or delete the row"
            ),
            Term::IsLive | Term::IsCancelled | Term::HasEnded => {
                ensure!(
                    flag.is_some(),
                    "`{text}` is not understood; write yes or no"
                );
            }
            Term::Exercise => {
                let names_its_type = DealType::named(text)
                    .is_ok_and(|named| named.product.style() == instrument.style());
                ensure!(
                    is_among(&["european", "euro", "eu", "e"]) || names_its_type,
                    "the exercise `{text}` is not that of a European {}, and no other can be valued; leave the deal out",
                    instrument.type_name()
                );
            }
            Term::Leverage => ensure!(
                is_among(&["1x", "x1", "n", "no", "false"])
                    || row.scaled(column, 1.0).ok() == Some(Some(1.0)),
                "a leverage of {text} cannot be valued; book each leg in a row of its own, with its whole volume"
            ),
            Term::LotSize => {
                let size = row.number(column)?;
                let is_right = if self.is_in_lots {
                    size == self.commodity().spec.lot
                } else {
                    size == Some(1.0)
                };
                ensure!(
                    is_right || self.quantity.is_none(),
                    "a multiplier or a lot of {text} does not go with the quantity; head that `lots` if it counts the exchange's lots, or give the total volume and clear this"
                );
            }
            Term::Start | Term::End => self.check_tenor_date(row, column, term)?,
            Term::Index => ensure!(
                self.priced_in
                    .commodities
                    .iter()
                    .any(|commodity| commodity.is_called(text)),
                "`{text}` is not {}, on which the deal would be valued; add it to commodities.ron, or correct it",
                self.commodity().spec.name
            ),
            Term::Load => ensure!(
                is_among(&["base", "baseload", "flat", "7x24", "24x7", "atc"]),
                "only a flat load can be valued, and not `{text}`; leave the deal out"
            ),
            Term::Averaging if is_average || instrument.style() == Style::Swaption => ensure!(
                is_among(&["arithmetic", "average", "standard", "y", "yes", "true"]),
                "only the commodity's usual arithmetic average can be valued, and not `{text}`; clear it if it is that"
            ),
            Term::PaymentFrequency => {
                let tenor = instrument.legs[0].underlying.tenor();
                let is_monthly = is_among(&["monthly", "month", "m", "1m"]);
                let is_once = is_among(&[
                    "term",
                    "once",
                    "maturity",
                    "atmaturity",
                    "expiry",
                    "atexpiry",
                ]);
                let is_right = match instrument.style() {
                    _ if tenor.first() == tenor.last() => is_monthly || is_once,
                    Style::Asian => is_once,
                    _ => is_monthly,
                };
                ensure!(
                    is_right,
                    "the type {} does not pay `{text}`: an asian pays once, and a swap or a strip each month; correct one of the two",
                    instrument.type_name()
                );
            }
            Term::PriceUnit => {
                let units = Units::of(text);
                ensure!(
                    units.unknown.is_empty(),
                    "`{text}` is not a price's unit; write it like $/bbl"
                );
                self.priced_in.check(&units)?;
            }
            Term::OtherStrike => ensure!(
                terms::is_absent(&word)
                    || is_among(&["fixed", "absolute"])
                    || row.strike(column).ok() == Some(Some(self.strike)),
                "only one fixed strike can be valued, and not `{text}` beside it; give each leg a row of its own"
            ),
            Term::Unsupported | Term::Averaging => ensure!(
                terms::is_absent(&word),
                "`{text}` gives the deal a term that cannot be valued; leave the deal out, or if the column is no term, head it as a comment"
            ),
        }
        Ok(())
    }

    fn check_tenor_date(&self, row: &Row, column: usize, term: Term) -> Result<()> {
        let tenor = self.instrument.legs[0].underlying.tenor();
        let commodity = self.commodity();
        let month = if term == Term::Start {
            tenor.first()
        } else {
            tenor.last()
        };
        let text = row.verbatim(column);
        let is_right = text.parse::<Month>().ok() == Some(month) || {
            let given = row.date(column)?;
            let fixings = commodity.fixings(month);
            let mut days = commodity.calendar().days_in(month);
            let usual = if term == Term::Start {
                [
                    Some(month.first_day()),
                    days.next(),
                    fixings.first().map(|fixing| fixing.0),
                    self.traded_on,
                ]
            } else {
                let last_day = self.instrument.last_day(row.table.context.catalogue)?;
                [
                    Some(month.first_day().last_of_month()),
                    days.last(),
                    fixings.last().map(|fixing| fixing.0),
                    Some(last_day),
                ]
            };
            usual.contains(&given)
        };
        let end = if term == Term::Start { "start" } else { "end" };
        ensure!(
            is_right,
            "{text} is not the {end} of {}, and only whole months can be valued; correct one of the two",
            self.instrument
        );
        Ok(())
    }

    /// Each word of a description has to be true of the deal, or to say nothing.
    fn check_subject(&self, text: &str, table: &Table) -> Result<()> {
        let is_true = |text: &str| {
            let mut commodities = self.priced_in.commodities.iter();
            let mut underlyings = self.instrument.legs.iter().map(|leg| leg.underlying);
            let names_a_leg = match table.context.catalogue.ticker(text) {
                Some(Ticker::Contract(contract)) => {
                    underlyings.any(|leg| leg == Underlying::Futures(contract.root, contract.month))
                }
                Some(Ticker::Nearby { root, .. } | Ticker::ShortYear { root, .. }) => {
                    underlyings.any(|leg| leg.root() == root)
                }
                None => text
                    .parse::<Tenor>()
                    .is_ok_and(|tenor| underlyings.any(|leg| leg.tenor() == tenor)),
            };
            names_a_leg
                || terms::is_generic(&letters(text))
                || commodities.any(|commodity| commodity.is_called(text))
                || DealType::named(text).is_ok_and(|named| named.describes(self.instrument))
                || self.instrument.is_option() && text.parse::<OptionKind>().is_ok_and(|option| option == self.option)
                // A book has each leg of a structure in a row of its own, but a quote is for the whole.
                || self.quantity.is_some() && terms::is_structure(&letters(text))
        };
        let words = text
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty());
        if is_true(text) || words.into_iter().all(is_true) {
            return Ok(());
        }
        Err(self.contradiction(text))
    }

    fn contradiction(&self, text: &str) -> Error {
        let error = invalid!(
            "`{text}` may not be the {} on {} that the other columns give; correct it, or have this column ignored",
            self.instrument.type_name(),
            self.instrument
        );
        error.needing(curvesmith_base::Need::answer("ignore-columns"))
    }

    /// A word under an unknown heading may be a term all the same.
    fn check_word(&self, text: &str, table: &Table) -> Result<()> {
        let word = letters(text);
        // One letter could be anything.
        if word.len() < 2 {
            return Ok(());
        }
        let instrument = self.instrument;
        let is_other_side = || {
            let is_sold = Side::named(text)?.is_sold(instrument).ok()?;
            Some(is_sold != (self.quantity? < 0.0))
        };
        let is_other_option = || Some(text.parse::<OptionKind>().ok()? != self.option);
        let is_other_type = || Some(!DealType::named(text).ok()?.describes(instrument));
        let currency: Option<Root> = Units::of(text).currency.filter(|_| word.len() == 3);
        let named = commodities_named(table, text);
        let is_own = |root: &Root| {
            self.priced_in
                .commodities
                .iter()
                .any(|own| own.root() == *root)
        };
        let units = Units::of(text);
        let contradicts = terms::is_cancelled(&word)
            || !named.is_empty() && !named.iter().any(is_own)
            || units.unknown.is_empty()
                && (units.is_ratio() || units.is_cents && !self.commodity().spec.cents)
                && !units.is_relative
            || terms::is_unsupported(&word)
            || is_other_side() == Some(true)
            || instrument.is_option() && is_other_option() == Some(true)
            || is_other_type() == Some(true)
            || word == "physical"
                && instrument.style() == Style::Swaption
                && !instrument.product().is_physical()
            || currency.is_some_and(|currency| currency != self.priced_in.currency);
        if contradicts {
            return Err(self.contradiction(text));
        }
        Ok(())
    }
}
