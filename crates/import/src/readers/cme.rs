//! CME's daily settlement report: fixed-width text with a block for each futures curve and each option chain.

use std::collections::{BTreeMap, BTreeSet};

use curvesmith_base::{Place, Result, brief_list, invalid, warning};
use curvesmith_market::calendar::{Catalogue, Contract, Month, Root};
use curvesmith_market::{ListedSpread, OptionKind, Settlement};
use curvesmith_math::statistics::quantile;

use super::history;
use crate::contents::{Delivery, Entry, Located, MarkValue, Premium};
use crate::mapping::{DateOrder, Exercise};
use crate::table::counts::{Fate, RowCounts, Skip};
use crate::words::cells::{eighths, written_date};
use crate::{Context, Kind, Mapping, Reading};

/// The settlement is the sixth word of a line. The words after it may be absent.
const SETTLEMENT_WORD: usize = 5;

pub fn is_report(text: &str) -> bool {
    let start = || text.lines().take(6);
    start().any(|line| line.contains("PRICES AS OF"))
        && start().any(|line| line.starts_with("STRIKE") && line.contains("SETT"))
}

fn strike_of(word: &str) -> Option<f64> {
    let number = word.parse().ok().filter(|strike: &f64| strike.is_finite());
    number.or_else(|| eighths(word).filter(|_| word.contains('\'')))
}

/// The present layout prints a strike as the price itself, and the older one as a whole number: the price times its
/// product's scale. Returns what turns one product's printed strikes into prices.
///
/// Whole numbers may be either, so they take the reading that is nearer to the `futures`.
fn strike_divisor(printed: &mut [f64], scale: f64, futures: Option<f64>) -> f64 {
    if printed.iter().any(|strike| strike.fract() != 0.0) {
        return 1.0;
    }
    match quantile(printed, 0.5).zip(futures) {
        Some((typical, futures)) if typical < futures * scale.sqrt() => 1.0,
        Some(_) | None => scale,
    }
}

/// Makes prices of the chains' printed strikes.
fn scale_chains(marks: &mut [Entry<Delivery, MarkValue>], catalogue: &Catalogue) -> Result<()> {
    let mut futures: BTreeMap<Root, Vec<f64>> = BTreeMap::new();
    let mut printed: BTreeMap<(Root, usize), Vec<f64>> = BTreeMap::new();
    for Entry { key, value, .. } in &*marks {
        match value {
            MarkValue::Futures(price) => futures.entry(key.root).or_default().push(*price),
            MarkValue::Premium(premium) => printed
                .entry((key.root, premium.preference))
                .or_default()
                .push(premium.strike),
            MarkValue::Vol(..) | MarkValue::SpreadOverAtm(..) => {}
        }
    }
    let mut divisors = BTreeMap::new();
    for ((root, product), mut strikes) in printed {
        let scale = catalogue.of(root)?.spec.listed_options[product].strike_scale;
        let level = futures
            .get_mut(&root)
            .and_then(|prices| quantile(prices, 0.5));
        divisors.insert((root, product), strike_divisor(&mut strikes, scale, level));
    }
    for Entry { key, value, .. } in marks {
        if let MarkValue::Premium(premium) = value {
            premium.strike /= divisors[&(key.root, premium.preference)];
        }
    }
    Ok(())
}

/// Whether any strike has a decimal point, as only the present layout's do. A spread's have no futures to be judged by.
fn has_decimal_strikes(text: &str) -> bool {
    let mut first_words = text
        .lines()
        .filter_map(|line| line.split_whitespace().next());
    first_words.any(|word| word.contains('.') && strike_of(word).is_some())
}

enum Block {
    Futures(Root),
    /// The premium is a template, which lacks its strike and its price.
    Chain(Contract, Premium),
    Spreads(SpreadBlock),
    Other,
}

/// One month's calls or puts of a calendar spread option.
struct SpreadBlock {
    product: String,
    legs: [Contract; 2],
    option: OptionKind,
    strike_scale: f64,
}

impl SpreadBlock {
    /// The heading names the first leg's month.
    fn headed(words: &[&str], catalogue: &Catalogue) -> Option<Self> {
        catalogue.iter().find_map(|commodity| {
            let mut products = commodity.spec.listed_spreads.iter();
            let product =
                products.find(|product| product.code == words[0] && product.months > 0)?;
            let month: Month = words.get(1)?.parse().ok()?;
            Some(Self {
                product: product.code.clone(),
                legs: [month, month.plus(product.months.into())]
                    .map(|month| commodity.contract(month)),
                option: words.last()?.parse().ok()?,
                strike_scale: product.strike_scale,
            })
        })
    }
}

/// The last column, which is empty where there is none. `start` is where the column before it ends.
fn open_interest(line: &str, start: Option<usize>) -> Option<f64> {
    let cell = line.get(start?..).unwrap_or_default().trim();
    if cell.is_empty() {
        Some(0.0)
    } else {
        cell.parse().ok()
    }
}

impl Block {
    fn root(&self) -> Option<Root> {
        match self {
            Self::Futures(root) => Some(*root),
            Self::Chain(contract, _) => Some(contract.root),
            Self::Spreads(block) => Some(block.legs[0].root),
            Self::Other => None,
        }
    }

    /// CME's exchanges reuse codes: `RB` is gasoline on NYMEX and cheese in Chicago. So a heading that names its
    /// product has to name the commodity. Returns the name if it does not.
    fn other_name(&self, heading: &[&str], catalogue: &Catalogue) -> Option<String> {
        let commodity = catalogue.of(self.root()?).ok()?;
        let name = match self {
            Self::Chain(..) | Self::Spreads(_) => heading.get(2..heading.len() - 1)?,
            Self::Futures(_) | Self::Other => &heading[1..],
        };
        (!name.is_empty() && !commodity.is_named_in(name))
            .then(|| format!("{} {}", heading[0], name.join(" ")))
    }
}

fn block(words: &[&str], catalogue: &Catalogue) -> Block {
    if let Some(commodity) = catalogue.iter().find(|commodity| {
        commodity.root().as_str() == words[0]
            || commodity.spec.report_code.as_deref() == Some(words[0])
    }) {
        return Block::Futures(commodity.root());
    }
    let chain = catalogue.iter().find_map(|commodity| {
        let (preference, listed) = commodity
            .spec
            .listed_options
            .iter()
            .enumerate()
            .find(|(_, listed)| listed.code == words[0])?;
        let month: Month = words.get(1)?.parse().ok()?;
        let option: OptionKind = words.last()?.parse().ok()?;
        let exercise = if listed.american {
            Exercise::American
        } else {
            Exercise::European
        };
        let premium = Premium {
            option,
            strike: 0.0,
            price: 0.0,
            exercise,
            tick: listed.tick,
            preference,
        };
        Some(Block::Chain(commodity.contract(month), premium))
    });
    let spreads = || SpreadBlock::headed(words, catalogue).map(Block::Spreads);
    chain.or_else(spreads).unwrap_or(Block::Other)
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
            .filter(|&kind| matches!(kind, Kind::History | Kind::Listed))
            .unwrap_or(Kind::Marks),
    );
    let mut current = Block::Other;
    let mut marks: Vec<Entry<Delivery, MarkValue>> = Vec::new();
    let mut listed = Vec::new();
    let header = text
        .lines()
        .find(|line| line.starts_with("STRIKE") && line.trim_end().ends_with("INT"));
    let interest_starts = header.and_then(|line| Some(line.rfind("VOL")? + "VOL".len()));
    let has_decimal_strikes = has_decimal_strikes(text);
    let mut counts = RowCounts::default();
    let mut namesakes = BTreeSet::new();
    for (index, line) in text.lines().enumerate() {
        let words: Vec<&str> = line.split_whitespace().collect();
        if words.is_empty() {
            continue;
        }
        let is_price = |word: &&str| {
            word.starts_with(|c: char| c.is_ascii_digit() || ".-'".contains(c)) || *word == "CAB"
        };
        let malformed = || {
            invalid!(
                "`{}` is not a line of the report; download it again",
                line.trim()
            )
            .at(Place::row(file, index + 1))
        };
        let is_row = strike_of(words[0]).is_some() || words[0].parse::<Month>().is_ok();
        if !(is_row && words.len() > 1 && words[1..].iter().take(SETTLEMENT_WORD).all(is_price)) {
            // Such a line would end the block, and the contracts below it would be lost as another product's.
            if is_row
                && words.len() > SETTLEMENT_WORD
                && current.root().is_some()
                && is_price(&words[1])
            {
                return Err(malformed());
            }
            current = block(&words, context.catalogue);
            if let Some(name) = current.other_name(&words, context.catalogue) {
                namesakes.insert(name);
                current = Block::Other;
            }
            counts.add(index + 1, Fate::Heading);
            continue;
        }

        let price = || match words.get(SETTLEMENT_WORD) {
            Some(&("----" | "CAB")) => Ok(None),
            word => word
                .and_then(|word| word.parse::<f64>().ok().or_else(|| eighths(word)))
                .filter(|price| price.is_finite())
                .map(Some)
                .ok_or_else(malformed),
        };
        if let Block::Spreads(block) = &current {
            let settlement = price()?;
            counts.add(index + 1, Fate::used_if(settlement.is_some()));
            if let Some(settlement) = settlement {
                let scale = if has_decimal_strikes {
                    1.0
                } else {
                    block.strike_scale
                };
                let strike = strike_of(words[0]).ok_or_else(malformed)? / scale;
                let value = ListedSpread {
                    product: block.product.clone(),
                    open_interest: open_interest(line, interest_starts),
                    ..ListedSpread::new(date, block.legs, block.option, strike, settlement)
                };
                value.check().map_err(|_| malformed())?;
                listed.push(Located {
                    row: index + 1,
                    value,
                });
            }
            continue;
        }
        let found = match current {
            Block::Futures(root) => {
                let month = words[0].parse().map_err(|_| malformed())?;
                price()?.map(|price| (Contract { root, month }, MarkValue::Futures(price)))
            }
            Block::Chain(contract, template) => {
                let strike = strike_of(words[0]).ok_or_else(malformed)?;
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
            Block::Spreads(_) | Block::Other => None,
        };
        let fate = match current {
            Block::Other => Fate::Skipped(Skip::OtherProduct),
            _ => Fate::used_if(found.is_some()),
        };
        counts.add(index + 1, fate);
        marks.extend(found.map(|(key, value)| Entry {
            row: index + 1,
            date,
            key: key.into(),
            value,
        }));
    }
    scale_chains(&mut marks, context.catalogue)?;
    if marks.is_empty() {
        return Err(invalid!(
            "the report has no product whose code and name are in the catalogue; add one to commodities.ron"
        )
        .at(Place::file(file)));
    }
    if !text.contains("END OF REPORT") {
        reading.warn(warning!(
            SuspectData,
            "the report has no last line, so it may have been cut short"
        ));
    }
    if !namesakes.is_empty() {
        reading.warn(warning!(DataLeftOut, "products with a known code but another name were left out: {}. If one is the catalogue's, add a word of its name to `report_words` in commodities.ron",
            brief_list(namesakes)
        ));
    }
    reading.count(counts);
    reading.rows = marks.len() + listed.len();
    reading.saw(date);
    reading.name_series(marks.iter().map(|entry| entry.key));
    if reading.kind == Kind::Marks {
        reading.contents.marks = marks;
        reading.contents.listed = listed;
        return Ok(reading);
    }
    if reading.kind == Kind::Listed {
        reading.contents.listed = listed;
        return Ok(reading);
    }
    let mut found: BTreeMap<Root, Vec<Settlement>> = BTreeMap::new();
    for Entry { key, value, .. } in marks {
        if let MarkValue::Futures(price) = value {
            found.entry(key.root).or_default().push(Settlement {
                date,
                month: key.tenor.first(),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_strikes_take_the_reading_that_is_nearer_to_the_futures() {
        let divisor = |mut strikes: [f64; 3]| strike_divisor(&mut strikes, 100.0, Some(41.0));
        assert_eq!(divisor([35.0, 40.0, 60.0]), 1.0);
        assert_eq!(divisor([3500.0, 4000.0, 6000.0]), 100.0);
        assert_eq!(divisor([35.0, 40.5, 6000.0]), 1.0);
    }
}
