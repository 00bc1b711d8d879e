//! Correlations across assets: a row for each pair of factors.

use curvesmith_base::{Result, invalid};

use crate::table::Table;
use crate::table::counts::{Fate, Skip};
use crate::{Field, Reading};

pub fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let first = table.required(Field::FactorA)?;
    let second = table.required(Field::FactorB)?;
    let value = table.required(Field::Correlation)?;
    let correlations = &mut reading.contents.correlations;
    table.rows(|row| {
        let correlation = row.need(value, |row, column| row.scaled(column, 1.0))?;
        match row.check(
            None,
            correlations.set(row.verbatim(first), row.verbatim(second), correlation),
        )? {
            Some(earlier) if earlier != correlation => Err(row.fail(
                value,
                invalid!("an earlier row gives this pair {earlier}; keep one"),
            )),
            Some(_) => Ok(Fate::Skipped(Skip::Repeat)),
            None => Ok(Fate::Used),
        }
    })?;
    let factors: Vec<String> = correlations
        .iter()
        .flat_map(|(first, second, _)| [first.to_owned(), second.to_owned()])
        .collect();
    reading.name_series(factors);
    Ok(())
}
