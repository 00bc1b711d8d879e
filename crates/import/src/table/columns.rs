//! A sheet with its header found: which column holds what, and what was noticed on the way.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow::{Break, Continue};

use curvesmith_base::{Error, Place, Result, Warnings, brief_list, invalid, warning};
use curvesmith_market::calendar::{Root, Term};

use super::counts::{RowList, Tally};
use super::header::Header;
use crate::mapping::{DateOrder, Decimal, question};
use crate::sheet::container::Sheet;
use crate::words::cells::written_date;
use crate::words::fields::plain;
use crate::words::names;
use crate::words::units::Units;
use crate::{Context, Field, Kind, Mapping, Reading};

pub struct Table<'a> {
    stored: &'a Sheet<'a>,
    /// With the merged cells below the header filled in, if there are any.
    unmerged: Option<Sheet<'a>>,
    pub mapping: &'a Mapping,
    pub context: Context<'a>,
    pub header: Header,
    /// `None` where the file does not tell.
    pub decimal: OnceCell<Option<Decimal>>,
    pub date_order: OnceCell<Option<DateOrder>>,
    units: OnceCell<Vec<Units>>,
    pub(super) has_doubtful_stamps: OnceCell<bool>,
    /// The unknown columns and the headings that were let through for a workspace of an earlier release.
    pub ignored: RefCell<BTreeSet<String>>,
    pub(super) confirmed: RefCell<BTreeMap<Field, String>>,
    pub(super) has_month_codes: OnceCell<bool>,
    /// Rows in which a word such as `n/a` stood for a term's default.
    pub defaulted: RefCell<RowList>,
    /// The first currency other than dollars whose sign a number had.
    pub foreign_sign: Cell<Option<Root>>,
    used: RefCell<BTreeMap<usize, String>>,
    required: RefCell<Vec<usize>>,
    guesses: RefCell<Warnings>,
    lacks_columns: Cell<bool>,
    pub tally: RefCell<Tally>,
}

impl<'a> Table<'a> {
    pub fn new(sheet: &'a Sheet<'a>, mapping: &'a Mapping, context: Context<'a>) -> Result<Self> {
        let mut header = Header::find(sheet, mapping, context.catalogue)?;
        // Yahoo names an exchange rate's file like `EURUSD=X.csv`.
        let in_name = sheet
            .place
            .split_once("=X")
            .and_then(|(before, _)| before.get(before.len().checked_sub(6)?..));
        let is_pair =
            |name: &str| names::currency_pair(name).is_some_and(|(base, _)| base.is_some());

        if let Some(name) = mapping.series.as_deref().or(in_name)
            && (is_pair(name) || name.parse::<Term>().is_ok())
            && mapping
                .kind
                .is_none_or(|kind| matches!(kind, Kind::Fx | Kind::Rates))
        {
            header.name_only_series(name);
        }
        Ok(Self {
            stored: sheet,
            unmerged: sheet.unmerged(header.last_row, header.labels.len()),
            mapping,
            context,
            header,
            decimal: OnceCell::new(),
            date_order: OnceCell::new(),
            units: OnceCell::new(),
            has_doubtful_stamps: OnceCell::new(),
            ignored: RefCell::default(),
            confirmed: RefCell::default(),
            has_month_codes: OnceCell::new(),
            defaulted: RefCell::default(),
            foreign_sign: Cell::new(None),
            used: RefCell::default(),
            required: RefCell::default(),
            guesses: RefCell::default(),
            lacks_columns: Cell::new(false),
            tally: RefCell::default(),
        })
    }

    pub fn sheet(&self) -> &Sheet<'a> {
        self.unmerged.as_ref().unwrap_or(self.stored)
    }

    pub fn place(&self) -> Place {
        Place::file(&self.sheet().place)
    }

    /// What a column's heading says that its numbers are in. The words of a field's own name, such as `forward`, say nothing.
    pub fn units(&self, column: usize) -> &Units {
        let of_heading = |(_, labels): (usize, &[String])| {
            let mut units = Units::default();
            for label in labels {
                let (name, rest) = label.split_at(label.find(['(', '[']).unwrap_or(label.len()));
                if Field::is_named_by(&plain(name)) && Field::Lots.tier(&plain(name)).is_none() {
                    units.add(&name.replace(char::is_alphanumeric, ""));
                } else {
                    units.add(name);
                }
                units.add(rest);
            }
            units
        };
        &self
            .units
            .get_or_init(|| self.columns().map(of_heading).collect())[column]
    }

    pub fn guess(&self, guess: String) {
        self.doubt(curvesmith_base::Warning::new(
            curvesmith_base::WarningKind::Guess,
            guess,
        ));
    }

    /// Keeps a clause about how the table was read, for its reading.
    pub fn doubt(&self, clause: curvesmith_base::Warning) {
        self.guesses.borrow_mut().push(clause);
    }

    pub fn columns(&self) -> impl Iterator<Item = (usize, &[String])> {
        self.header.labels.iter().map(Vec::as_slice).enumerate()
    }

    /// The column with this plain heading.
    pub fn headed(&self, heading: &str) -> Option<usize> {
        self.columns()
            .position(|(_, labels)| plain(&labels[0]) == heading)
    }

    /// Records what a column was taken for.
    pub fn claim(&self, column: usize, meaning: impl ToString) {
        self.used.borrow_mut().insert(column, meaning.to_string());
    }

    /// Each column that is used, with what it was taken for.
    pub fn claims(&self) -> BTreeMap<usize, String> {
        self.used.borrow().clone()
    }

    pub fn is_claimed(&self, column: usize) -> bool {
        self.used.borrow().contains_key(&column)
    }

    /// The columns that name a field best, and their tier.
    pub fn candidates(&self, field: Field) -> (Vec<usize>, usize) {
        if let Some(wanted) = self.mapping.columns.get(&field) {
            let is_wanted =
                |column: &usize| self.header.heading(*column).eq_ignore_ascii_case(wanted);
            let found: Vec<usize> = (0..self.header.labels.len())
                .filter(is_wanted)
                .take(1)
                .collect();
            if !found.is_empty() {
                return (found, 0);
            }
        }
        // One answer on the command line goes to every file, and must not take a column from another kind.
        let is_own = |field: &Field| {
            self.mapping
                .kind
                .is_none_or(|kind| Field::of_kind(kind).contains(field))
        };
        let is_mapped = |labels: &[String]| {
            let mut mapped = self.mapping.columns.iter();
            mapped.any(|(field, heading)| is_own(field) && labels.contains(heading))
        };
        let tier = |labels: &[String]| labels.iter().filter_map(|label| field.tier_of(label)).min();
        let free = self
            .columns()
            .filter(|(column, labels)| !is_mapped(labels) && !self.is_claimed(*column));
        let tiers: Vec<(usize, usize)> = free
            .filter_map(|(column, labels)| Some((column, tier(labels)?)))
            .collect();
        // Booking systems have a `Trade type` or a `Deal type` beside it, for other things.
        let is_exact =
            |&&(column, _): &&(usize, usize)| plain(&self.header.heading(column)) == "type";
        if let [&(column, 0)] = tiers.iter().filter(is_exact).collect::<Vec<_>>()[..] {
            return (vec![column], 0);
        }
        let best = tiers.iter().map(|found| found.1).min().unwrap_or(0);
        (
            tiers
                .iter()
                .filter(|found| found.1 == best)
                .map(|found| found.0)
                .collect(),
            best,
        )
    }

    pub fn has(&self, field: Field) -> bool {
        !self.candidates(field).0.is_empty()
    }

    /// `vol` beside open interest is volume, unless the user has said otherwise.
    pub fn has_vol(&self) -> bool {
        let is_named = |column: usize, names: &[&str]| {
            self.header.labels[column]
                .iter()
                .any(|label| names.contains(&&*plain(label)))
        };
        let has_interest = self
            .columns()
            .any(|(column, _)| is_named(column, &["oi", "openinterest", "openint"]));
        let is_volume = |column| {
            has_interest
                && is_named(column, &["vol"])
                && !self.mapping.columns.contains_key(&Field::Vol)
        };
        self.candidates(Field::Vol)
            .0
            .into_iter()
            .any(|column| !is_volume(column))
    }

    pub fn optional(&self, field: Field) -> Result<Option<usize>> {
        match self.candidates(field) {
            (none, _) if none.is_empty() => Ok(None),
            (only, tier) if only.len() == 1 => {
                if let Some(wanted) = self.mapping.columns.get(&field).filter(|_| tier > 0) {
                    return Err(invalid!(
                        "there is no column `{wanted}` to take as {}; check its heading",
                        field.name()
                    )
                    .at(self.place()));
                }
                self.check_unit(only[0], field)?;
                if tier > 0 && self.header.heading(only[0]) != field.name() {
                    self.guess(format!(
                        "the column `{}` was taken as {}",
                        self.header.heading(only[0]),
                        field.name()
                    ));
                }
                self.claim(only[0], field.name());
                Ok(Some(only[0]))
            }
            (several, _) => Err(self.which_column(field, "Several columns could be", several)),
        }
    }

    /// The columns of a quote that may be given in price, in vol or in both. `Bid (vol)` is the same as `bid_vol`.
    pub fn price_or_vol(&self, price: Field, vol: Field) -> Result<PriceOrVol> {
        let (prices, _) = self.candidates(price);
        let (in_vol, in_price): (Vec<usize>, Vec<usize>) = prices
            .into_iter()
            .partition(|&column| self.units(column).is_vol);
        if let ([column], [] | [_]) = (&in_vol[..], &in_price[..]) {
            self.claim(*column, vol.name());
            if let Some(&column) = in_price.first() {
                self.check_unit(column, price)?;
                self.claim(column, price.name());
            }
            return Ok(PriceOrVol {
                price: in_price.first().copied(),
                vol: Some(*column),
            });
        }
        let price = self.optional(price)?;
        // Beside a price, a column that only may be its vol is left alone.
        let is_wanted = price.is_none() || self.candidates(vol).1 == 0;
        Ok(PriceOrVol {
            price,
            vol: if is_wanted { self.optional(vol)? } else { None },
        })
    }

    /// The column of strikes, if its heading says that they are moneyness, or else a column headed `moneyness` if it is alone.
    pub fn moneyness(&self) -> Result<Option<usize>> {
        match self.candidates(Field::Strike).0[..] {
            [] => self.optional(Field::Moneyness),
            [only] if self.units(only).is_percent || self.units(only).is_relative => {
                self.claim(only, Field::Moneyness.name());
                Ok(Some(only))
            }
            _ => Ok(None),
        }
    }

    /// Refuses a column of prices whose heading says that it holds vols or ratios.
    pub fn check_unit(&self, column: usize, field: Field) -> Result<()> {
        use Field::*;
        let is_price = matches!(
            field,
            Settle | Futures | Premium | Call | Put | Strike | Consensus | RefSwap | Bid | Offer
        );
        let units = self.units(column);
        if is_price && (units.is_vol || units.is_percent || units.is_basis_points) {
            let place = Place {
                column: Some(self.header.heading(column)),
                ..self.place()
            };
            return Err(invalid!(
                "{} has to be a price; convert the column, and correct its heading",
                field.name()
            )
            .at(place));
        }
        Ok(())
    }

    pub fn required(&self, field: Field) -> Result<usize> {
        let column = self.optional(field)?.ok_or_else(|| self.lacking(field))?;
        self.required.borrow_mut().push(column);
        Ok(column)
    }

    /// The columns that every row has to fill.
    pub fn required_columns(&self) -> Vec<usize> {
        self.required.borrow().clone()
    }

    /// Refuses a sheet in which another table stands above the header, where it would pass for a title.
    pub fn check_is_alone(&self) -> Result<()> {
        match self.header.earlier_header {
            Some(row) => Err(invalid!(
                "the columns change here, below the table that starts in row {row}; give each table its own file"
            )
            .at(Place::row(&self.sheet().place, self.header.first_row))),
            None => Ok(()),
        }
    }

    pub fn lacking(&self, field: Field) -> Error {
        self.lacks_columns.set(true);
        let free = (0..self.header.labels.len())
            .filter(|&column| !self.is_claimed(column))
            .take(12)
            .collect();
        self.which_column(field, "No column is recognisable as", free)
    }

    fn which_column(&self, field: Field, opening: &str, columns: Vec<usize>) -> Error {
        let choices: Vec<String> = columns
            .iter()
            .map(|&c| format!("{}={}", field.name(), self.header.heading(c)))
            .collect();
        if choices.is_empty() {
            return invalid!("there is no `{}` column; add one", field.name()).at(self.place());
        }
        question(
            self.place(),
            &format!("{opening} `{}`. Which is it?", field.name()),
            "column",
            &choices,
        )
    }

    pub fn lacks_columns(&self) -> bool {
        self.lacks_columns.get()
    }

    /// The date column: one so headed, or else an unrecognised first column that starts with a date.
    pub fn date_column(&self) -> Result<Option<usize>> {
        if let Some(column) = self.optional(Field::Date)? {
            return Ok(Some(column));
        }
        let mut found = None;
        self.sheet().rows(|row, cells| {
            let first = cells
                .iter()
                .enumerate()
                .find(|(_, cell)| !cell.trim().is_empty())
                .filter(|_| row > self.header.last_row);
            let is_free = |column: usize| {
                self.header
                    .labels
                    .get(column)
                    .is_some_and(|labels| !Field::is_named_by(&plain(&labels[0])))
            };
            found = first
                .filter(|&(column, cell)| is_free(column) && written_date(cell.trim()).is_ok())
                .map(|first| first.0);
            Ok(if first.is_some() {
                Break(())
            } else {
                Continue(())
            })
        })?;
        if let Some(column) = found {
            self.claim(column, "date");
        }
        Ok(found)
    }

    /// Adds to a reading what the table itself noticed.
    pub fn finish(&self, reading: &mut Reading) {
        let Tally {
            rows,
            counts,
            short,
            with_errors,
            ..
        } = self.tally.take();
        reading.rows = rows;
        reading.kept.ignored_columns = self.ignored.take();
        reading.kept.columns = self.confirmed.take();
        reading.count(counts);
        for guess in self.guesses.borrow().typed() {
            reading.warn(guess.clone());
        }
        if self.decimal.get() == Some(&Some(Decimal::Comma)) && self.mapping.decimal.is_none() {
            reading.guess("the decimal mark was taken as a comma".to_owned());
        }
        if let (Some(Some(order)), None) = (self.date_order.get(), self.mapping.date_order) {
            reading.guess(format!(
                "dates were read with the {} first",
                if *order == DateOrder::Dmy {
                    "day"
                } else {
                    "month"
                }
            ));
        }
        if !self.header.data_above.is_empty() {
            reading.warn(warning!(DataLeftOut, "rows above the header were taken as its title, although they look like data: row {}",
                brief_list(&self.header.data_above)
            ));
        }
        if short.count > 0 {
            reading.warn(warning!(
                Substituted,
                "fewer cells than the header, so the last ones were taken as empty{}",
                short.named()
            ));
        }
        if with_errors.count > 0 {
            reading.warn(warning!(
                DataLeftOut,
                "errors such as #N/A were read as gaps{}",
                with_errors.named()
            ));
        }
        let defaulted = self.defaulted.take();
        if defaulted.count > 0 {
            reading.warn(warning!(
                Substituted,
                "words such as n/a were read as empty cells, so those terms take their defaults{}",
                defaulted.named()
            ));
        }
        let used = self.used.borrow();
        let unused = self.columns().filter(|(column, labels)| {
            !used.contains_key(column) && labels.iter().any(|label| !label.is_empty())
        });
        let (smile_like, others): (Vec<String>, Vec<String>) = unused
            .map(|(column, _)| self.header.heading(column))
            .partition(|heading| reading.kind == Kind::Marks && names::resembles_pillar(heading));
        if !smile_like.is_empty() {
            reading.warn(warning!(
                DataLeftOut,
                "these columns look like vols, but were not understood or used: {}; head them like atm_vol, qd25 or 25DC",
                brief_list(smile_like)
            ));
        }
        if !others.is_empty() {
            let unused = brief_list(others);
            reading.remark(warning!(Guess, "these columns were not used: {unused}"));
        }
        reading.columns = used
            .iter()
            .map(|(&column, meaning)| (self.header.heading(column), meaning.clone()))
            .collect();
    }
}

/// Where a quote's price and its vol are.
#[derive(Clone, Copy)]
pub struct PriceOrVol {
    pub price: Option<usize>,
    pub vol: Option<usize>,
}
