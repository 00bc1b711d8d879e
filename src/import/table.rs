//! A sheet with its header found: which column holds what, and how its dates and numbers are written.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow::{Break, Continue};

use super::cells::{NUMBER_MARK, is_missing, number, parse_date, written_date};
use super::container::Sheet;
use super::fields::plain;
use super::header::Header;
use super::mapping::{DateOrder, Decimal, Unit, ask, question};
use super::row::Row;
use super::{Context, Field, Kind, Mapping, Preview, Reading, names};
use crate::calendar::{Date, Root, Term};
use crate::diagnostics::{brief_list, counted, invalid};
use crate::numerics::statistics::quantile;
use crate::{Error, Place, Result, Warnings};

/// A quantity that may be written as a decimal or in percent.
#[derive(Clone, Copy, PartialEq)]
pub enum Scaled {
    Vol,
    Rate,
}

pub struct Table<'a> {
    sheet: &'a Sheet<'a>,
    pub mapping: &'a Mapping,
    pub context: Context<'a>,
    pub header: Header,
    /// `None` where the file does not tell.
    decimal: OnceCell<Option<Decimal>>,
    date_order: OnceCell<Option<DateOrder>>,
    used: RefCell<BTreeMap<usize, String>>,
    guesses: RefCell<Warnings>,
    lacks_columns: Cell<bool>,
    tally: RefCell<Tally>,
}

/// What the last full pass over the rows saw.
#[derive(Default)]
struct Tally {
    rows: usize,
    skipped: Vec<usize>,
    short: Vec<usize>,
}

impl<'a> Table<'a> {
    pub fn new(sheet: &'a Sheet<'a>, mapping: &'a Mapping, context: Context<'a>) -> Result<Self> {
        let header = Header::find(sheet, mapping, context.catalogue)?;
        let (decimal, date_order) = Default::default();
        let (used, guesses, lacks_columns, tally) = Default::default();
        Ok(Self { sheet, mapping, context, header, decimal, date_order, used, guesses, lacks_columns, tally })
    }

    pub fn place(&self) -> Place {
        Place::file(&self.sheet.place)
    }

    pub fn guess(&self, guess: String) {
        self.guesses.borrow_mut().push(guess);
    }

    pub fn columns(&self) -> impl Iterator<Item = (usize, &[String])> {
        self.header.labels.iter().map(Vec::as_slice).enumerate()
    }

    /// Records what a column was taken for.
    pub fn claim(&self, column: usize, meaning: impl ToString) {
        self.used.borrow_mut().insert(column, meaning.to_string());
    }

    pub fn is_claimed(&self, column: usize) -> bool {
        self.used.borrow().contains_key(&column)
    }

    /// The columns that name a field best, and their tier.
    pub fn candidates(&self, field: Field) -> (Vec<usize>, usize) {
        if let Some(wanted) = self.mapping.columns.get(&field) {
            let is_wanted = |column: &usize| self.header.heading(*column).eq_ignore_ascii_case(wanted);
            let found: Vec<usize> = (0..self.header.labels.len()).filter(is_wanted).take(1).collect();
            if !found.is_empty() {
                return (found, 0);
            }
        }
        let is_mapped = |labels: &[String]| self.mapping.columns.values().any(|mapped| labels.contains(mapped));
        let tier = |labels: &[String]| labels.iter().filter_map(|label| field.tier(&plain(label))).min();
        let free = self.columns().filter(|(column, labels)| !is_mapped(labels) && !self.is_claimed(*column));
        let tiers: Vec<(usize, usize)> = free.filter_map(|(column, labels)| Some((column, tier(labels)?))).collect();
        let best = tiers.iter().map(|found| found.1).min().unwrap_or(0);
        (tiers.iter().filter(|found| found.1 == best).map(|found| found.0).collect(), best)
    }

    pub fn has(&self, field: Field) -> bool {
        !self.candidates(field).0.is_empty()
    }

    pub fn optional(&self, field: Field) -> Result<Option<usize>> {
        match self.candidates(field) {
            (none, _) if none.is_empty() => Ok(None),
            (only, tier) if only.len() == 1 => {
                if tier > 0 {
                    self.guess(format!("the column `{}` was taken as {}", self.header.heading(only[0]), field.name()));
                }
                self.claim(only[0], field.name());
                Ok(Some(only[0]))
            }
            (several, _) => Err(self.which_column(field, "Several columns could be", several)),
        }
    }

    pub fn required(&self, field: Field) -> Result<usize> {
        self.optional(field)?.ok_or_else(|| self.lacking(field))
    }

    pub fn lacking(&self, field: Field) -> Error {
        self.lacks_columns.set(true);
        let free = (0..self.header.labels.len()).filter(|&column| !self.is_claimed(column)).take(12).collect();
        self.which_column(field, "No column is recognisable as", free)
    }

    fn which_column(&self, field: Field, opening: &str, columns: Vec<usize>) -> Error {
        let choices: Vec<String> =
            columns.iter().map(|&c| format!("{}={}", field.name(), self.header.heading(c))).collect();
        if choices.is_empty() {
            return invalid!("there is no `{}` column; add one", field.name()).at(self.place());
        }
        question(self.place(), &format!("{opening} `{}`. Which is it?", field.name()), "column", &choices)
    }

    pub fn lacks_columns(&self) -> bool {
        self.lacks_columns.get()
    }

    /// The kind asked for, or else the one that the columns show.
    pub fn kind(&self) -> Result<Kind> {
        let any_label =
            |test: &dyn Fn(&str) -> bool| self.columns().any(|(_, labels)| labels.iter().any(|label| test(label)));
        let surely = |field| matches!(self.candidates(field), (found, 0) if !found.is_empty());
        let has_series = any_label(&|label| names::series(label, self.context.catalogue).is_some());
        let has_smile =
            any_label(&|label| names::pillar(label).is_some()) || self.has(Field::QuickDelta) || self.has(Field::Delta);
        let has_contract = self.has(Field::Contract) || self.has(Field::Nearby);
        // `vol` beside open interest is volume.
        let has_vol =
            self.has(Field::Vol) && !any_label(&|label| ["oi", "openinterest", "openint"].contains(&&*plain(label)));
        let shown = match () {
            () if surely(Field::Consensus) => Some(Kind::Totem),
            () if (self.has(Field::Bid) || self.has(Field::Offer)) && self.has(Field::Underlying) => Some(Kind::Broker),
            () if self.has(Field::Id) && self.has(Field::Quantity) && self.has(Field::Strike) => Some(Kind::Trades),
            () if self.has(Field::FactorA) => Some(Kind::Correlations),
            () if self.has(Field::Currency) && !has_contract && (surely(Field::Forward) || has_vol) => Some(Kind::Fx),
            () if self.has(Field::Tenor) && self.has(Field::Rate) => Some(Kind::Rates),
            () if (has_contract || has_series)
                && (has_smile || has_vol || self.has(Field::Strike) || self.has(Field::Futures)) =>
            {
                Some(Kind::Marks)
            }
            () if has_series || (self.has(Field::Settle) && (has_contract || self.named_in_title().is_some())) => {
                Some(Kind::History)
            }
            () if any_label(&|label| names::currency_pair(label).is_some()) => Some(Kind::Fx),
            () if any_label(&|label| label.parse::<Term>().is_ok()) => Some(Kind::Rates),
            () => None,
        };
        let is_curve = |kind| matches!(kind, Kind::History | Kind::Marks);
        match (self.mapping.kind, shown) {
            (Some(asked), Some(shown)) if asked == shown || (is_curve(asked) && is_curve(shown)) => Ok(asked),
            (Some(asked), _) if !self.sheet.has_siblings => Ok(asked),
            (None, Some(shown)) => Ok(shown),
            _ => {
                let headings = brief_list((0..self.header.labels.len()).map(|column| self.header.heading(column)));
                Err(ask::<Kind>(self.place(), &format!("The columns ({headings}) do not show what it holds."), "kind"))
            }
        }
    }

    /// The words of the title, the first heading and the file's name.
    fn title_words(&self) -> impl Iterator<Item = &str> {
        let file = self.sheet.place.rsplit(['/', '\\']).next();
        let texts = self
            .header
            .title
            .iter()
            .chain(self.header.labels.first().into_iter().flatten())
            .map(String::as_str)
            .chain(file);
        texts
            .flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_'))
            .flat_map(|word| word.split('_').chain([word]))
    }

    /// The one series that the title or the file's name gives, as with one file for each contract.
    pub fn named_in_title(&self) -> Option<crate::calendar::Ticker> {
        let mut named = self.title_words().filter_map(|word| self.context.catalogue.ticker(word));
        named.next().filter(|first| named.all(|other| other == *first))
    }

    /// The commodity of names that lack one. Only a curve's title is searched for it.
    pub fn commodity(&self, search_title: bool) -> Result<Root> {
        let catalogue = self.context.catalogue;
        // Two letters count only as a root in capitals: `Co` is usually a company.
        let named =
            |word: &str| catalogue.find(word).map(|c| c.root()).filter(|root| word.len() > 2 || root.as_str() == word);
        let in_title: BTreeSet<Root> = self.title_words().filter(|_| search_title).filter_map(named).collect();
        match (self.mapping.commodity, in_title.first().filter(|_| in_title.len() == 1), self.context.commodity) {
            (Some(root), ..) => Ok(root),
            (None, None, Some(root)) => {
                if search_title {
                    self.guess(format!("the commodity was taken as the workspace's, {root}"));
                }
                Ok(root)
            }
            (None, Some(&root), _) => {
                self.guess(format!("the commodity was taken as {root} from the title or the file's name"));
                Ok(root)
            }
            (None, None, None) => {
                let roots: Vec<Root> = catalogue.iter().map(|commodity| commodity.root()).collect();
                Err(question(self.place(), "The names do not say which commodity they are for.", "commodity", &roots))
            }
        }
    }

    /// The date column: one so headed, or else an unrecognised first column that starts with a date.
    pub fn date_column(&self) -> Result<Option<usize>> {
        if let Some(column) = self.optional(Field::Date)? {
            return Ok(Some(column));
        }
        let mut found = None;
        self.sheet.rows(|row, cells| {
            let first = cells
                .iter()
                .enumerate()
                .find(|(_, cell)| !cell.trim().is_empty())
                .filter(|_| row > self.header.last_row);
            let is_free = |column: usize| {
                self.header.labels.get(column).is_some_and(|labels| !Field::is_named_by(&plain(&labels[0])))
            };
            found = first
                .filter(|&(column, cell)| is_free(column) && written_date(cell.trim()).is_ok())
                .map(|first| first.0);
            Ok(if first.is_some() { Break(()) } else { Continue(()) })
        })?;
        found.into_iter().for_each(|column| self.claim(column, "date"));
        Ok(found)
    }

    /// The date of a table that has no date column.
    pub fn single_date(&self) -> Result<Date> {
        if let Some(date) = self.mapping.date {
            return Ok(date);
        }
        let texts = self.header.title.iter().map(String::as_str).chain(self.sheet.place.rsplit(['/', '\\']).next());
        let words = texts.flat_map(|text| text.split([' ', '_', '.', ',']).chain([text]));
        let dates: BTreeSet<Date> =
            words.filter(|word| word.len() > 5).filter_map(|word| parse_date(word).ok()).collect();
        let date = *dates.first().filter(|_| dates.len() == 1).ok_or_else(|| {
            question(self.place(), "There is no date column. Which date is it for?", "date", &[] as &[&str])
        })?;
        self.guess(format!("the date was taken as {date} from the title or the file's name"));
        Ok(date)
    }

    /// The first answer that any cell below the header gives.
    fn first_evidence<T>(&self, mut evidence: impl FnMut(&str) -> Option<T>) -> Option<T> {
        let mut found = None;
        let searched = self.sheet.rows(|row, cells| {
            found = cells.iter().filter(|_| row > self.header.last_row).find_map(|cell| evidence(cell.trim()));
            Ok(if found.is_some() { Break(()) } else { Continue(()) })
        });
        searched.ok().and(found)
    }

    pub(super) fn decimal(&self) -> Option<Decimal> {
        *self.decimal.get_or_init(|| {
            let is_csv = self.sheet.separator() == Some(b',');
            let mut has_commas = false;
            let proof = |cell: &str| match [Decimal::Point, Decimal::Comma].map(|decimal| number(cell, decimal)) {
                [Some(_), None] => Some(Decimal::Point),
                [None, Some(_)] => Some(Decimal::Comma),
                [Some(_), Some(_)] => {
                    has_commas |= cell.contains(',');
                    None
                }
                [None, None] => None,
            };
            let proven = self.mapping.decimal.or_else(|| self.first_evidence(proof));
            proven.or((is_csv && !has_commas).then_some(Decimal::Point))
        })
    }

    pub(super) fn date_order(&self) -> Option<DateOrder> {
        *self.date_order.get_or_init(|| {
            self.mapping.date_order.or_else(|| self.first_evidence(|cell| written_date(cell).ok()?.proves()))
        })
    }

    /// What the numbers without a % sign in these columns are to be divided by.
    pub fn divisor(&self, columns: &[usize], what: Scaled, keep: impl Fn(&Row) -> bool) -> Result<f64> {
        let is_headed_percent = |&column: &usize| {
            self.header.labels[column]
                .iter()
                .any(|label| label.contains('%') && names::pillar(label).is_none_or(|_| label.contains("(%")))
        };
        let answered = if what == Scaled::Vol { self.mapping.vol_unit } else { self.mapping.rate_unit };
        if let Some(unit) = answered.or(columns.iter().any(is_headed_percent).then_some(Unit::Percent)) {
            return Ok(if unit == Unit::Percent { 100.0 } else { 1.0 });
        }
        let mut sizes = Vec::new();
        self.rows(|row| {
            for &column in columns.iter().filter(|_| keep(row)) {
                sizes.extend(
                    row.written_number(column)?.filter(|number| !number.is_percent).map(|number| number.value.abs()),
                );
            }
            Ok(())
        })?;
        // A typical vol of 150% or a highest rate of 15% is about the most that markets see, and 5% the least for a vol.
        let (level, most_as_decimal, noun, option) =
            if what == Scaled::Vol { (0.5, 1.5, "vol", "vol-unit") } else { (1.0, 0.15, "rate", "rate-unit") };
        match quantile(&mut sizes, level).unwrap_or(0.0) {
            size if size <= most_as_decimal => Ok(1.0),
            size if size >= 5.0 => {
                self.guess(format!("{noun}s such as {size:.1} were read as percent"));
                Ok(100.0)
            }
            size => {
                let place = Place { column: Some(self.header.heading(columns[0])), ..self.place() };
                let (percent, decimal) = ((size * 1e4).round() / 1e4, (size * 1e4).round() / 100.0);
                Err(ask::<Unit>(
                    place,
                    &format!("Is a {noun} of {percent} a decimal ({decimal}%) or percent ({percent}%)?"),
                    option,
                ))
            }
        }
    }

    /// Streams the rows of data, leaving out empty rows, notes, totals and repeats of the header.
    pub fn rows(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let (mut tally, width) = (Tally::default(), self.header.labels.len());
        let filled_width = self
            .header
            .labels
            .iter()
            .rposition(|labels| labels.iter().any(|label| !label.is_empty()))
            .map_or(0, |last| last + 1);
        self.sheet.rows(|number, cells| {
            let row = Row { table: self, number, cells };
            let starts_with_digit = cells.as_slice().as_bytes().first().is_some_and(u8::is_ascii_digit);
            if number <= self.header.last_row
                || (!starts_with_digit && cells.iter().all(|cell| is_missing(cell.trim())))
            {
                return Ok(Continue(()));
            }
            if !starts_with_digit && self.is_remark(cells) {
                tally.skipped.push(number);
                return Ok(Continue(()));
            }
            let is_short = cells.len() < filled_width && self.sheet.separator().is_some();
            if (cells.len() > width && cells.iter().skip(width).any(|cell| !cell.trim().is_empty()))
                || (is_short && self.sheet.separator() == Some(b' '))
            {
                let problem = invalid!(
                    "the row has {} cells but the header has {width}; look for a stray or missing separator",
                    cells.len()
                );
                return Err(row.fail(None, problem));
            }
            tally.short.extend(is_short.then_some(number));
            tally.rows += 1;
            visit(&row).map(Continue)
        })?;
        self.tally.replace(tally);
        Ok(())
    }

    fn is_remark(&self, cells: &csv::StringRecord) -> bool {
        const OPENINGS: &str = "total totals sum subtotal grand average count source note notes generated exported printed copyright disclaimer page end";
        let filled: Vec<&str> = cells
            .iter()
            .map(|cell| cell.trim().trim_start_matches(NUMBER_MARK))
            .filter(|cell| !cell.is_empty())
            .collect();
        let opening = filled[0].split([' ', ':']).next().unwrap_or_default().to_lowercase();
        let is_announced = OPENINGS.split(' ').any(|word| word == opening) || opening.starts_with(['#', '*', '©']);
        // A deal may be called anything, so a row that names an option is never a remark.
        let names_option =
            filled.iter().any(|cell| cell.len() > 1 && cell.parse::<crate::market::OptionKind>().is_ok());
        let is_header =
            cells.iter().zip(&self.header.labels).all(|(cell, labels)| labels.iter().any(|label| label == cell.trim()));
        let is_prose = !filled.iter().any(|cell| cell.contains(|c: char| c.is_ascii_digit()))
            || (filled.len() == 1 && filled[0].contains(' '));
        is_header || (!names_option && (is_announced || is_prose))
    }

    pub fn preview(&self) -> Preview {
        let headings = (0..self.header.labels.len()).map(|column| self.header.heading(column)).collect();
        let mut rows = Vec::new();
        let listed = self.sheet.rows(|number, cells| {
            let cells = cells.iter().map(|cell| cell.trim_start_matches(NUMBER_MARK).to_owned());
            rows.extend((number > self.header.last_row).then(|| cells.collect()));
            Ok(if rows.len() < 6 { Continue(()) } else { Break(()) })
        });
        Preview {
            headings,
            rows: listed.map(|()| rows).unwrap_or_default(),
            sheets: Vec::new(),
            kind: self.kind().ok(),
        }
    }

    /// Adds to a reading what the table itself noticed.
    pub fn finish(&self, reading: &mut Reading) -> Result<()> {
        let Tally { rows, skipped, short } = &*self.tally.borrow();
        if *rows == 0 {
            return Err(
                invalid!("there are no rows below the header; add some, or leave the file out").at(self.place())
            );
        }
        reading.rows = *rows;
        self.guesses.borrow().iter().for_each(|guess| reading.guess(guess.clone()));
        if self.decimal.get() == Some(&Some(Decimal::Comma)) && self.mapping.decimal.is_none() {
            reading.guess("the decimal mark was taken as a comma".to_owned());
        }
        if let (Some(Some(order)), None) = (self.date_order.get(), self.mapping.date_order) {
            reading.guess(format!(
                "dates were read with the {} first",
                if *order == DateOrder::Dmy { "day" } else { "month" }
            ));
        }
        if !skipped.is_empty() {
            reading.warn(format!(
                "{} left out as notes or totals: row {}",
                counted(skipped.len(), "row"),
                brief_list(skipped)
            ));
        }
        if !short.is_empty() {
            reading.warn(format!(
                "fewer cells than the header, so the last ones were taken as empty: row {}",
                brief_list(short)
            ));
        }
        let used = self.used.borrow();
        let unused = self
            .columns()
            .filter(|(column, labels)| !used.contains_key(column) && labels.iter().any(|label| !label.is_empty()));
        let unused = brief_list(unused.map(|(column, _)| self.header.heading(column)));
        if !unused.is_empty() {
            reading.guess(format!("these columns were not used: {unused}"));
        }
        reading.columns =
            used.iter().map(|(&column, meaning)| (self.header.heading(column), meaning.clone())).collect();
        Ok(())
    }
}
