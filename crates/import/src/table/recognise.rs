//! What a table is as a whole: its kind, its commodity and its date, from its headings, its title and its file's name.

use std::collections::BTreeSet;
use std::ops::ControlFlow::{Break, Continue};

use curvesmith_base::{Result, brief_list, invalid};
use curvesmith_market::calendar::{Catalogue, Date, Month, Root, Term, Ticker};

use super::columns::Table;
use crate::mapping::{ask, question};
use crate::words::cells::{parse_date, unmarked};
use crate::words::names::Series;
use crate::words::{names, published};
use crate::{Field, Kind, Preview};

/// Quandl names a contract's file by the exchange's own code, like `CME-CZ2020` for corn or `ICE-BZ2020` for Brent.
fn quandl_contract(file: &str, catalogue: &Catalogue) -> Option<Ticker> {
    let words: Vec<&str> = file.split(|c: char| !c.is_ascii_alphanumeric()).collect();
    words.windows(2).find_map(|pair| {
        let (code, month) = pair[1].split_at_checked(pair[1].len().checked_sub("Z2020".len())?)?;
        let commodity = match pair[0] {
            "CME" => catalogue
                .iter()
                .find(|known| known.spec.report_code.as_deref() == Some(code)),
            "ICE" => catalogue.of_ice_code(code),
            _ => None,
        };
        Some(Ticker::Contract(
            commodity?.contract(Month::of_code(month)?),
        ))
    })
}

impl Table<'_> {
    /// The kind asked for, or else the one that the columns show.
    pub fn kind(&self) -> Result<Kind> {
        let any_label = |test: &dyn Fn(&str) -> bool| {
            self.columns()
                .any(|(_, labels)| labels.iter().any(|label| test(label)))
        };
        let surely = |field| matches!(self.candidates(field), (found, 0) if !found.is_empty());
        let has_series = any_label(&|label| names::series(label, self.context.catalogue).is_some());
        let has_smile = any_label(&|label| names::pillar(label).is_some())
            || self.has(Field::QuickDelta)
            || self.has(Field::Moneyness)
            || self.has(Field::Delta);
        // A column of tenors names strips, except beside currencies or rates.
        let is_term = self.candidates(Field::Contract).0 == self.candidates(Field::Tenor).0
            && (self.has(Field::Currency) || self.has(Field::Rate));
        let has_contract = self.has(Field::Contract) && !is_term || self.has(Field::Nearby);
        let has_vol = self.has_vol();
        let shown = match () {
            () if surely(Field::Consensus) || surely(Field::ConsensusVol) => Some(Kind::Totem),
            () if self.holds_listed_spreads() => Some(Kind::Listed),
            () if [Field::Bid, Field::Offer, Field::BidVol, Field::OfferVol]
                .into_iter()
                .any(|field| self.has(field))
                && self.has(Field::Underlying) =>
            {
                Some(Kind::Broker)
            }
            () if self.has(Field::Id)
                && (self.has(Field::Quantity) || self.has(Field::Lots))
                && (self.has(Field::Strike) || self.has(Field::Moneyness)) =>
            {
                Some(Kind::Trades)
            }
            () if self.has(Field::FactorA) => Some(Kind::Correlations),
            () if self.has(Field::Currency)
                && !has_contract
                && (surely(Field::Forward) || has_vol) =>
            {
                Some(Kind::Fx)
            }
            () if self.has(Field::Tenor) && self.has(Field::Rate) => Some(Kind::Rates),
            () if (has_contract || has_series)
                && (has_smile
                    || has_vol
                    || self.has(Field::Strike)
                    || self.has(Field::Futures)) =>
            {
                Some(Kind::Marks)
            }
            () if has_series
                || (self.has(Field::Settle)
                    && (has_contract || self.named_in_title()?.is_some())) =>
            {
                Some(Kind::History)
            }
            () if any_label(&|label| names::currency_pair(label).is_some()) => Some(Kind::Fx),
            () if any_label(&|label| label.parse::<Term>().is_ok()) => Some(Kind::Rates),
            () if any_label(&|label| published::rate(label).is_some()) => Some(Kind::Rates),
            // One series of prices, which the reader goes on to ask the name of.
            () if !self.sheet().has_siblings
                && (self.header.is_absent()
                    || self.has(Field::Date) && self.has(Field::Settle)) =>
            {
                Some(Kind::History)
            }
            () => None,
        };
        let is_curve = |kind| matches!(kind, Kind::History | Kind::Marks);
        match (self.mapping.kind, shown) {
            (Some(asked), Some(shown))
                if asked == shown || (is_curve(asked) && is_curve(shown)) =>
            {
                Ok(asked)
            }
            (Some(asked), _) if !self.sheet().has_siblings => Ok(asked),
            (None, Some(shown)) => Ok(shown),
            _ => {
                let headings = brief_list(
                    (0..self.header.labels.len()).map(|column| self.header.heading(column)),
                );
                Err(ask::<Kind>(
                    self.place(),
                    &format!("The columns ({headings}) do not show what it holds."),
                    "kind",
                ))
            }
        }
    }

    /// Whether it has options' settlements, on underlyings that are each two contracts.
    fn holds_listed_spreads(&self) -> bool {
        let is_spread = |cell: &str| {
            let is_contract = |name: &str| self.context.catalogue.ticker(name).is_some();
            cell.split_once(['-', '/'])
                .is_some_and(|(first, second)| is_contract(first) && is_contract(second))
        };
        let (underlyings, _) = self.candidates(Field::Underlying);
        let has_spread = || {
            let mut is_found = false;
            let probed = self.probe(|row| {
                is_found |= row
                    .text(underlyings.first().copied())
                    .is_some_and(is_spread);
                Ok(())
            });
            probed.is_ok() && is_found
        };
        self.has(Field::Strike)
            && (self.has(Field::Settle) || self.has(Field::Premium))
            && ![Field::Quantity, Field::Bid, Field::Offer]
                .into_iter()
                .any(|field| self.has(field))
            && !underlyings.is_empty()
            && has_spread()
    }

    /// The words of the title, the first heading and the file's name.
    fn title_words(&self) -> impl Iterator<Item = &str> {
        let file = self.sheet().place.rsplit(['/', '\\']).next();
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

    /// The one series that the user, the title or the file's name gives, as with one file for each contract.
    pub fn named_in_title(&self) -> Result<Option<Ticker>> {
        let catalogue = self.context.catalogue;
        if let Some(name) = &self.mapping.series {
            let is_other_kind =
                names::currency_pair(name).is_some() || name.parse::<Term>().is_ok();
            return match names::series(name, catalogue) {
                Some(series) => series.ticker(|| self.commodity(true)).map(Some),
                None if is_other_kind => Ok(None),
                None => Err(invalid!("the series `{name}` is not a contract such as CLZ21, a nearby such as CL1, a currency pair or a term").at(self.place())),
            };
        }
        // Barchart names the history of an option like `gcz4_2400c`, after its futures.
        let is_option = |word: &str| {
            let strike = word
                .strip_suffix(['c', 'p', 'C', 'P'])
                .filter(|strike| strike.len() > 1);
            strike.is_some_and(|strike| strike.bytes().all(|byte| byte.is_ascii_digit()))
                || ["call", "put", "calls", "puts"]
                    .iter()
                    .any(|option| option.eq_ignore_ascii_case(word))
        };
        let run_together = |word: &str| {
            (3..word.len()).any(|at| {
                word.split_at_checked(at).is_some_and(|(futures, option)| {
                    catalogue.ticker(futures).is_some() && is_option(option)
                })
            })
        };
        if !self.has(Field::Strike)
            && let Some(word) = self
                .title_words()
                .find(|word| is_option(word) || run_together(word))
        {
            let text = format!(
                "`{word}` in the title or the file's name says that these are an option's premiums, which are not read as a history. If they are a future's prices after all, which is it?"
            );
            return Err(question(self.place(), &text, "series", &[] as &[&str]));
        }
        // Yahoo names the first nearby like `CL=F`.
        let yahoo = self
            .sheet()
            .place
            .rsplit_once("=F")
            .and_then(|(before, _)| {
                let root = catalogue
                    .find(before.rsplit(|c: char| !c.is_alphanumeric()).next()?)?
                    .root();
                Some(Ticker::Nearby { root, number: 1 })
            });
        let mut named = self
            .title_words()
            .filter_map(|word| catalogue.ticker(word))
            .chain(yahoo)
            .chain(quandl_contract(&self.sheet().place, catalogue));
        Ok(named
            .next()
            .filter(|first| named.all(|other| other == *first)))
    }

    /// What a heading or a contract's cell names. `M15` and `G15` are nearbys, unless they stand among codes like `Z15`.
    pub fn series(&self, name: &str) -> Option<Series> {
        let has_month_codes = || {
            let is_sure =
                |cell: &str| Month::of_code(cell).is_some() && !cell.trim().starts_with(['M', 'G']);
            let (contracts, _) = self.candidates(Field::Contract);
            let mut is_found = self.columns().any(|(_, labels)| is_sure(&labels[0]));
            let is_listed = self.sheet().rows(|_, cells| {
                let named = |&(column, _): &(usize, &str)| {
                    contracts.contains(&column) || self.is_claimed(column)
                };
                is_found |= cells
                    .iter()
                    .enumerate()
                    .filter(named)
                    .any(|(_, cell)| is_sure(cell));
                Ok(if is_found { Break(()) } else { Continue(()) })
            });
            is_listed.is_ok() && is_found
        };
        let coded =
            Month::of_code(name).filter(|_| *self.has_month_codes.get_or_init(has_month_codes));
        coded
            .map(Series::Month)
            .or_else(|| names::contract_series(name, self.context.catalogue))
    }

    /// The commodity of names that lack one. Only a curve's title is searched for it.
    pub fn commodity(&self, search_title: bool) -> Result<Root> {
        let catalogue = self.context.catalogue;
        // Two letters count only as a root in capitals: `Co` is usually a company.
        let named = |word: &str| {
            catalogue
                .find(word)
                .map(|c| c.root())
                .filter(|root| word.len() > 2 || root.as_str() == word)
        };
        let in_title: BTreeSet<Root> = if search_title {
            self.title_words().filter_map(named).collect()
        } else {
            BTreeSet::new()
        };
        match (
            self.mapping.commodity,
            in_title.first().filter(|_| in_title.len() == 1),
            self.context.commodity,
        ) {
            (Some(root), ..) => Ok(root),
            (None, None, Some(root)) => {
                if search_title {
                    self.guess(format!(
                        "the commodity was taken as the workspace's, {root}"
                    ));
                }
                Ok(root)
            }
            (None, Some(&root), _) => {
                self.guess(format!(
                    "the commodity was taken as {root} from the title or the file's name"
                ));
                Ok(root)
            }
            (None, None, None) => {
                let roots: Vec<Root> = catalogue.iter().map(|commodity| commodity.root()).collect();
                Err(question(
                    self.place(),
                    "The names do not say which commodity they are for.",
                    "commodity",
                    &roots,
                ))
            }
        }
    }

    /// The date of a table that has no date column.
    pub fn single_date(&self) -> Result<Date> {
        if let Some(date) = self.mapping.date {
            return Ok(date);
        }
        let texts = self
            .header
            .title
            .iter()
            .map(String::as_str)
            .chain(self.sheet().place.rsplit(['/', '\\']).next());
        let words = texts.flat_map(|text| text.split([' ', '_', '.', ',']).chain([text]));
        let dates: BTreeSet<Date> = words
            .filter(|word| word.len() > 5)
            .filter_map(|word| parse_date(word).ok())
            .collect();
        let date = *dates.first().filter(|_| dates.len() == 1).ok_or_else(|| {
            question(
                self.place(),
                "There is no date column. Which date is it for?",
                "date",
                &[] as &[&str],
            )
        })?;
        self.guess(format!(
            "the date was taken as {date} from the title or the file's name"
        ));
        Ok(date)
    }

    pub fn preview(&self) -> Preview {
        let headings = (0..self.header.labels.len())
            .map(|column| self.header.heading(column))
            .collect();
        let mut rows = Vec::new();
        let listed = self.sheet().rows(|number, cells| {
            let cells = cells.iter().map(|cell| unmarked(cell).to_owned());
            if number > self.header.last_row {
                rows.push(cells.collect());
            }
            Ok(if rows.len() < 6 {
                Continue(())
            } else {
                Break(())
            })
        });
        Preview {
            headings,
            rows: listed.map(|()| rows).unwrap_or_default(),
            sheets: Vec::new(),
            kind: self.kind().ok(),
        }
    }
}
