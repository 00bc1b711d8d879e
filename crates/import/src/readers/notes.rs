//! The titles and the notes around deals or quotes. One that may say something of the rows is never passed over.

use std::collections::BTreeSet;

use curvesmith_base::{Result, invalid};
use curvesmith_market::calendar::Root;

use super::kinds::Side;
use crate::table::Table;
use crate::words::fields::words_of;
use crate::words::terms::{is_cancelled, mentions_unsupported};
use crate::words::units::Units;

/// Whether a line heads a section of rows that are dead, or that are all of one side.
fn heads_a_section(words: &[String]) -> bool {
    const ROWS: [&str; 7] = [
        "trades",
        "deals",
        "options",
        "swaps",
        "futures",
        "positions",
        "quotes",
    ];
    let first = match words {
        [first] => first,
        [first, rows] if ROWS.contains(&rows.as_str()) => first,
        _ => return false,
    };
    let is_sold = Side::named(first.trim_end_matches('s')) == Some(Side::Sold);
    is_sold || is_cancelled(first)
}

/// `currencies` are those that the rows were read in. The rows have to have been read.
pub fn check(table: &Table, currencies: impl Iterator<Item = Root>) -> Result<()> {
    let tally = table.tally.borrow();
    if table.header.title.is_empty() && tally.notes.is_empty() {
        return Ok(());
    }
    let currencies: BTreeSet<Root> = currencies.collect();
    for line in table.header.title.iter().chain(&tally.notes) {
        let words = words_of(line);
        let is_about = |stems: &[&str]| {
            words
                .iter()
                .any(|word| stems.iter().any(|stem| word.starts_with(stem)))
        };
        let is_other_currency = Units::of(line)
            .currency
            .is_some_and(|stated| currencies.iter().any(|&own| own != stated));
        if heads_a_section(&words)
            || is_about(&["strike", "price", "premium"]) && is_other_currency
            || is_about(&["option", "exercise"]) && mentions_unsupported(line)
        {
            let error = invalid!(
                "`{line}` may say something of the rows; give that a column of its own, or remove that line"
            );
            return Err(error.at(table.place()));
        }
    }
    Ok(())
}
