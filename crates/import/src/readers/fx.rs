//! FX: curves of forwards and vols, or a history of spot rates with a column for each currency.

use curvesmith_base::{Result, invalid};
use curvesmith_market::DOMESTIC;
use curvesmith_market::calendar::Root;

use crate::contents::{Entry, Measure};
use crate::table::Table;
use crate::table::counts::Fate;
use crate::table::row::Row;
use crate::table::scale::Scaled;
use crate::words::names;
use crate::{Field, Reading};

const EURO: Root = Root::from_code(b"EUR");

pub fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let date = table.date_column()?;
    let pairs: Vec<_> = table
        .columns()
        .filter_map(|(column, labels)| Some((column, names::currency_pair(&labels[0])?)))
        .collect();
    let entries = if pairs.is_empty() {
        curves(table, date)
    } else {
        spot_history(table, date, &pairs)
    }?;
    for entry in &entries {
        reading.saw(entry.date);
    }
    reading.name_series(entries.iter().map(|entry| entry.key.0));
    reading.contents.terms = entries;
    Ok(())
}

type FxEntry = Entry<(Root, Measure), (f64, f64)>;

fn positive(row: &Row, column: Option<usize>, value: Option<f64>) -> Result<Option<f64>> {
    match value {
        Some(value) if value <= 0.0 => Err(row.fail(
            column,
            invalid!("{value} is not above zero; correct it or leave it empty"),
        )),
        value => Ok(value),
    }
}

fn curves(table: &Table, date: Option<usize>) -> Result<Vec<FxEntry>> {
    let currency = table.required(Field::Currency)?;
    let tenor = table.optional(Field::Tenor)?;
    let forward = table.required(Field::Forward)?;
    let vol = table.optional(Field::Vol)?;
    let divisor = table.divisor(vol.as_slice(), Scaled::Vol, &|_| true)?;
    let mut entries = Vec::new();
    table.rows(|row| {
        let date = row.dated(date)?;
        let code: Root = row.need(currency, Row::parse)?;
        if code == DOMESTIC || code.as_str().len() != 3 {
            return Err(row.fail(
                currency,
                invalid!("give the foreign currency alone, such as EUR, with its price in dollars"),
            ));
        }
        let years = if tenor.is_some() {
            row.years(tenor, date)?
        } else {
            0.0
        };
        let forward = positive(row, Some(forward), row.number(forward)?)?;
        let vol = positive(row, vol, row.scaled(vol, divisor)?)?;
        // A vol on the spot row stands for every expiry.
        let points = [
            forward.map(|price| (Measure::FxForward, years, price)),
            vol.map(|vol| (Measure::FxVol, years.max(1e-3), vol)),
        ];
        let entry = |(measure, years, value)| Entry {
            row: row.number,
            date,
            key: (code, measure),
            value: (years, value),
        };
        entries.extend(points.into_iter().flatten().map(entry));
        Ok(Fate::used_if(forward.or(vol).is_some()))
    })?;
    Ok(entries)
}

fn spot_history(
    table: &Table,
    date: Option<usize>,
    pairs: &[(usize, (Option<Root>, Root))],
) -> Result<Vec<FxEntry>> {
    let bare = |currency: Root| {
        pairs
            .iter()
            .find(|(_, pair)| *pair == (None, currency))
            .map(|found| found.0)
    };
    let dollars_per_euro = bare(DOMESTIC).filter(|_| bare(EURO).is_none());
    if pairs.iter().any(|(_, (base, _))| base.is_none()) {
        let unclear = || {
            invalid!(
                "the headings do not say which way the rates are quoted; write them like EURUSD or USDJPY"
            )
        };
        dollars_per_euro.ok_or_else(|| unclear().at(table.place()))?;
        table.guess(
            "with a USD column and none for EUR, the rates were read as units per euro, as the ECB gives them"
                .to_owned(),
        );
    }
    for pair in pairs {
        table.claim(pair.0, "spot");
    }
    let mut entries = Vec::new();
    table.rows(|row| {
        let date = row.dated(date)?;
        let euro = row.number(dollars_per_euro)?;
        let held = entries.len();
        for &(column, pair) in pairs {
            let spot =
                positive(row, Some(column), row.number(column)?)?.and_then(|rate| match pair {
                    (base, DOMESTIC) => Some((base.unwrap_or(EURO), rate)),
                    (Some(_), quoted) => Some((quoted, rate.recip())),
                    (None, quoted) => Some((quoted, euro? / rate)),
                });
            entries.extend(spot.map(|(code, spot)| Entry {
                row: row.number,
                date,
                key: (code, Measure::FxForward),
                value: (0.0, spot),
            }));
        }
        Ok(Fate::used_if(entries.len() > held))
    })?;
    Ok(entries)
}
