//! Zero rates: a row for each tenor, or a column for each.

use curvesmith_base::{Need, Result, invalid, warning};
use curvesmith_market::DOMESTIC;
use curvesmith_market::calendar::{Root, Term};

use crate::contents::{Entry, Measure};
use crate::table::Table;
use crate::table::counts::Fate;
use crate::table::row::Row;
use crate::table::scale::Scaled;
use crate::words::fields::words_of;
use crate::words::published;
use crate::words::units::Units;
use crate::{Field, Reading};

/// The currency that a name such as `EUR-ESTR`, `SONIA` or `rate (GBP)` gives.
fn currency_of_curve(name: &str) -> Option<Root> {
    words_of(name).iter().find_map(|word| {
        let code = match word.as_str() {
            "estr" | "ester" | "eonia" | "euribor" => "eur",
            "sonia" => "gbp",
            "saron" => "chf",
            "tona" | "tonar" => "jpy",
            "corra" => "cad",
            other => other,
        };
        Units::of(code).currency
    })
}

pub fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let date = table.date_column()?;
    let currency = table.optional(Field::Currency)?;
    let published = |column: usize| published::rate(&table.header.heading(column));
    let term = |column: usize, label: &str| {
        label
            .parse()
            .ok()
            .or(published(column).map(|rate| rate.term))
    };
    let mut rates: Vec<(usize, Option<Term>)> = table
        .columns()
        .filter_map(|(column, labels)| Some((column, Some(term(column, &labels[0])?))))
        .collect();
    let series: Vec<_> = table
        .columns()
        .map(|(column, _)| published(column))
        .collect();
    if series.iter().any(Option::is_some) {
        table.guess("published rates were read as percent, and taken as zero rates; any that is a bill's discount was first made a yield".to_owned());
    }
    for rate in &rates {
        table.claim(rate.0, "rate");
    }
    let tenor = if rates.is_empty() {
        Some(table.required(Field::Tenor)?)
    } else {
        None
    };
    if rates.is_empty() {
        rates.push((table.required(Field::Rate)?, None));
    }
    let divisor = table.divisor(
        &rates.iter().map(|rate| rate.0).collect::<Vec<_>>(),
        Scaled::Rate,
        &|_| true,
    )?;
    // Without a column of currencies, one that names the curve may still give it.
    let names: Vec<usize> = table
        .columns()
        .map(|(column, _)| column)
        .filter(|&column| !table.is_claimed(column))
        .collect();
    table.rows(|row: &Row| {
        row.check_terms([currency])?;
        let held = reading.contents.terms.len();
        let date = row.dated(date)?;
        let named = || {
            names
                .iter()
                .find_map(|&column| currency_of_curve(row.text(column)?))
        };
        let currency = row.parse(currency)?.or_else(named);
        for &(column, term) in &rates {
            let currency = currency
                .or_else(|| currency_of_curve(&table.header.heading(column)))
                .unwrap_or(DOMESTIC);
            let Some(rate) = row.scaled(column, divisor)? else {
                reading.warn(warning!(DataLeftOut, "empty rates were left out"));
                continue;
            };
            if rate.abs() > 1.0 {
                return Err(row.fail(
                    column,
                    invalid!(
                        "a rate of {:.0}% is not plausible; state its unit",
                        100.0 * rate
                    )
                    .needing(Need::answer("rate-unit")),
                ));
            }
            let years =
                term.map_or_else(|| row.years(tenor, date), |term| Ok(term.years_from(date)))?;
            reading.saw(date);
            reading.contents.terms.push(Entry {
                row: row.number,
                date,
                key: (
                    series[column].map_or(currency, |series| series.currency),
                    Measure::Rate,
                ),
                value: (
                    years,
                    series[column].map_or(rate, |series| series.zero_rate(rate)),
                ),
            });
        }
        Ok(Fate::used_if(reading.contents.terms.len() > held))
    })?;
    reading.name_series(
        reading
            .contents
            .terms
            .iter()
            .map(|entry| entry.key.0)
            .collect::<Vec<_>>(),
    );
    Ok(())
}
