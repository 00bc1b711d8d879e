//! CME's daily settlement report: fixed-width text with a block for each futures curve and each option chain.

use std::collections::BTreeMap;

use super::cells::written_date;
use super::contents::{Entry, MarkValue, Premium};
use super::mapping::{DateOrder, Exercise};
use super::{Context, Kind, Mapping, Reading, history};
use crate::calendar::{Catalogue, Contract, Month, Root};
use crate::diagnostics::invalid;
use crate::market::{OptionKind, Settlement};
use crate::{Place, Result};

/// The settlement is the sixth word of a line. The words after it may be absent.
const SETTLEMENT_WORD: usize = 5;

pub fn is_report(text: &str) -> bool {
    let start = || text.lines().take(6);
    start().any(|line| line.contains("PRICES AS OF"))
        && start().any(|line| line.starts_with("STRIKE") && line.contains("SETT"))
}

enum Block {
    Futures(Root),
    /// The premium is a template, whose strike holds the scale of the report's strikes.
    Chain(Contract, Premium),
    Other,
}

fn block(words: &[&str], catalogue: &Catalogue) -> Block {
    if let Some(commodity) = catalogue
        .iter()
        .find(|commodity| commodity.root().as_str() == words[0])
    {
        return Block::Futures(commodity.root());
    }
    let chain = catalogue.iter().find_map(|commodity| {
        let (preference, listed) = commodity
            .spec
            .listed_options
            .iter()
            .enumerate()
            .find(|(_, listed)| listed.code == words[0])?;
        let (month, option): (Month, OptionKind) =
            (words.get(1)?.parse().ok()?, words.last()?.parse().ok()?);
        let exercise = if listed.american {
            Exercise::American
        } else {
            Exercise::European
        };
        let premium = Premium {
            option,
            strike: listed.strike_scale,
            price: 0.0,
            exercise,
            tick: listed.tick,
            preference,
        };
        Some(Block::Chain(commodity.contract(month), premium))
    });
    chain.unwrap_or(Block::Other)
}

pub fn read(file: &str, text: &str, mapping: &Mapping, context: Context) -> Result<Reading> {
    let dated = text
        .split_once("PRICES AS OF")
        .and_then(|(_, rest)| rest.split_whitespace().next())
        .unwrap_or_default();
    let date = written_date(dated)
        .and_then(|date| date.settle(|| Ok(DateOrder::Mdy)))
        .map_err(|error| error.at(Place::file(file)))?;
    let mut reading = Reading::new(
        file,
        mapping
            .kind
            .filter(|&kind| kind == Kind::History)
            .unwrap_or(Kind::Marks),
    );
    let (mut current, mut marks) = (Block::Other, Vec::new());
    for (index, line) in text.lines().enumerate() {
        let words: Vec<&str> = line.split_whitespace().collect();
        let is_price = |word: &&str| {
            word.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == '-') || *word == "CAB"
        };
        let is_row = words
            .first()
            .is_some_and(|first| first.parse::<f64>().is_ok() || first.parse::<Month>().is_ok());
        if !(is_row && words.len() > 1 && words[1..].iter().take(SETTLEMENT_WORD).all(is_price)) {
            current = if words.is_empty() {
                current
            } else {
                block(&words, context.catalogue)
            };
            continue;
        }
        let malformed = || {
            invalid!(
                "`{}` is not a line of the report; download it again",
                line.trim()
            )
            .at(Place::row(file, index + 1))
        };
        let price = || match words.get(SETTLEMENT_WORD) {
            Some(&("----" | "CAB")) => Ok(None),
            word => word
                .and_then(|word| word.parse::<f64>().ok())
                .filter(|price| price.is_finite())
                .map(Some)
                .ok_or_else(malformed),
        };
        let found = match current {
            Block::Futures(root) => {
                let month = words[0].parse().map_err(|_| malformed())?;
                price()?.map(|price| (Contract { root, month }, MarkValue::Futures(price)))
            }
            Block::Chain(contract, template) => {
                let strike = words[0].parse::<f64>().map_err(|_| malformed())? / template.strike;
                price()?.map(|price| {
                    (
                        contract,
                        MarkValue::Premium(Premium {
                            strike,
                            price,
                            ..template
                        }),
                    )
                })
            }
            Block::Other => None,
        };
        marks.extend(found.map(|(key, value)| Entry {
            row: index + 1,
            date,
            key,
            value,
        }));
    }
    if marks.is_empty() {
        return Err(invalid!(
            "the report has no product that is in the catalogue; add one to commodities.ron"
        )
        .at(Place::file(file)));
    }
    if !text.contains("END OF REPORT") {
        reading.warn("the report has no last line, so it may have been cut short".to_owned());
    }
    reading.rows = marks.len();
    reading.saw(date);
    reading.name_series(marks.iter().map(|entry| entry.key));
    if reading.kind == Kind::Marks {
        reading.contents.marks = marks;
        return Ok(reading);
    }
    let mut found: BTreeMap<Root, Vec<Settlement>> = BTreeMap::new();
    for Entry { key, value, .. } in marks {
        if let MarkValue::Futures(price) = value {
            found.entry(key.root).or_default().push(Settlement {
                date,
                month: key.month,
                price,
            });
        }
    }
    match history::store(found, context, &mut reading)? {
        Some((root, [first, _])) => Err(invalid!(
            "{root} {} has two settlements; download it again",
            first.month
        )
        .at(Place::file(file))),
        None => Ok(reading),
    }
}
