//! From the bytes of a file to market values and deals.
//!
//! A `Loader` reads files, and an `Inspection` shows how they
//! were understood. What a file cannot settle becomes a [`Question`], never a silent guess, and a
//! [`Mapping`] holds the answers.

// Every input takes one path. `sheet` yields rows of text cells, `table` finds the header and settles how dates and
// numbers are written, one of the `readers` reads the rows, and `join` puts the files together. All of them use `words`
// for what a single cell means.

mod contents;
mod join;
mod mapping;
mod price_range;
mod readers;
mod sheet;
mod table;
mod typed;
mod words;

pub use contents::{Contents, MarkValue, Measure, Preview, Reading, RejectedDeal};
use curvesmith_base::{Error, Need, Place, Question, Result, brief_list, invalid};
use curvesmith_market::calendar::{Catalogue, Date, Root};
pub use join::assemble::{assemble, requote};
pub use join::notes::Notes;
pub use join::quality::{Finding, findings};
pub use join::units::check_units;
pub use mapping::{
    DateOrder, Decimal, Exercise, GridValues, Kind, Mapping, PriceUnit, SmileAxis, Unit, Wings,
    column_key,
};
use readers::{cme, correlations, fx, history, listed, marks, ore, quotes, rates, trades};
use sheet::container;
pub use sheet::container::{MAX_BYTES, check_size};
use table::Table;
pub use table::counts::{RowCounts, RowList, Skip};
pub use typed::TypedRow;
pub use words::cells::parse_date;
pub use words::fields::{Field, plain as plain_heading};
pub use words::names::underlying;

/// What the rest of the workspace tells a reader.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub catalogue: &'a Catalogue,
    /// The commodity of names that do not give one, such as `Cal15`.
    pub commodity: Option<Root>,
    /// The date that settles a one-digit year in a row that has none.
    pub date: Option<Date>,
    /// The last day of all the workspace's prices, by which a deal that is said to have expired must have.
    pub latest: Option<Date>,
}

/// The first rows of a file as they were split into cells, whether or not it can be read.
pub fn preview(name: &str, bytes: &[u8], mapping: &Mapping, context: Context) -> Result<Preview> {
    let container = container::open(name, bytes, mapping)?;
    // CME's report and ORE's format are not tables, and have no columns to map.
    let sheets = container.sheets.iter().filter(|sheet| {
        !sheet
            .text()
            .is_some_and(|text| cme::is_report(text) || ore::is_market_data(text))
    });
    let tables = sheets.filter_map(|sheet| Table::new(sheet, mapping, context).ok());
    let best = tables.min_by_key(|table| table.kind().is_err());
    Ok(Preview {
        sheets: container.sheet_names.clone(),
        ..best.map(|table| table.preview()).unwrap_or_default()
    })
}

/// Reads a file of any supported container and kind. If it has to ask, it asks all that it can foresee.
pub fn read(name: &str, bytes: &[u8], mapping: &Mapping, context: Context) -> Result<Reading> {
    const MAX_QUESTIONS: usize = 8;
    let mut first = match read_once(name, bytes, mapping, context) {
        Err(Error::Ambiguous(question)) => question,
        settled => return settled,
    };
    // Any answer lets the reading go on to its next doubt, unless the answer is what decides the layout.
    let mut supposed = mapping.clone();
    while first.more.len() < MAX_QUESTIONS {
        let latest = first.more.last().unwrap_or(&first);
        let answer = match latest.option {
            "kind" | "sheet" => break,
            "date" => "2000-01-03",
            "series" => "CL1",
            _ => latest.choices.last().map_or("", String::as_str),
        };
        let went_on = supposed
            .answer(latest.option, answer)
            .and_then(|()| read_once(name, bytes, &supposed, context));
        let is_new =
            |next: &Question| next.option != latest.option || next.choices != latest.choices;
        match went_on {
            Err(Error::Ambiguous(next)) if is_new(&next) => first.more.push(*next),
            _ => break,
        }
    }
    Err(Error::Ambiguous(first))
}

fn read_once(name: &str, bytes: &[u8], mapping: &Mapping, context: Context) -> Result<Reading> {
    let container = container::open(name, bytes, mapping)?;
    let results: Vec<_> = container
        .sheets
        .iter()
        .map(|sheet| (sheet, read_sheet(sheet, mapping, context)))
        .collect();
    let mut readings = Vec::new();
    let mut passed_over = Vec::new();
    for (sheet, result) in results {
        match result {
            Ok(reading) => readings.push((sheet.name.clone(), reading)),
            // Workbooks have covers, notes and other products. A sheet that is recognised but faulty is an error.
            Err(Failure::Unrecognised(error)) => passed_over.push((sheet.name.clone(), error)),
            Err(Failure::Faulty(error)) => return Err(error),
        }
    }
    let is_one_job = |kind: Kind| matches!(kind, Kind::History | Kind::Marks);
    if readings.len() > 1
        && !readings
            .iter()
            .all(|(_, r)| r.kind == readings[0].1.kind && is_one_job(r.kind))
    {
        let choices: Vec<&str> = readings.iter().map(|(sheet, _)| sheet.as_str()).collect();
        return Err(mapping::question(
            Place::file(name),
            "Several sheets could be meant. Which one?",
            "sheet",
            &choices,
        ));
    }
    let mut readings = readings.into_iter().map(|(_, reading)| reading);
    let Some(mut reading) = readings.next() else {
        let empty = || {
            invalid!("the file is empty; it needs a header and at least one row")
                .at(Place::file(name))
        };
        return Err(passed_over
            .into_iter()
            .next_back()
            .map_or_else(empty, |(_, error)| error));
    };
    name.clone_into(&mut reading.file);

    for other in readings {
        reading.absorb(other).map_err(|error| {
            invalid!("{error}, or choose one sheet")
                .needing(Need::answer("sheet"))
                .at(Place::file(name))
        })?;
    }
    price_range::settle(&mut reading, mapping, context.catalogue)?;
    if !passed_over.is_empty() {
        reading.guess(format!(
            "sheets with nothing recognisable were left out: {}",
            brief_list(passed_over.iter().map(|p| &p.0))
        ));
    }
    for guess in container.guesses {
        reading.guess(guess);
    }

    Ok(reading)
}

enum Failure {
    Unrecognised(Error),
    Faulty(Error),
}

fn read_sheet(
    sheet: &container::Sheet,
    mapping: &Mapping,
    context: Context,
) -> Result<Reading, Failure> {
    if let Some(report) = sheet.text().filter(|text| cme::is_report(text)) {
        return cme::read(&sheet.place, report, mapping, context).map_err(Failure::Faulty);
    }
    if let Some(text) = sheet.text().filter(|text| ore::is_market_data(text)) {
        return ore::read(&sheet.place, text, mapping, context).map_err(Failure::Faulty);
    }
    let table = Table::new(sheet, mapping, context).map_err(Failure::Unrecognised)?;
    let kind = table.kind().map_err(Failure::Unrecognised)?;
    table.check_is_alone().map_err(Failure::Faulty)?;
    let mut reading = Reading::new(&sheet.place, kind);
    let read = match kind {
        Kind::History => history::read,
        Kind::Marks => marks::read,
        Kind::Rates => rates::read,
        Kind::Fx => fx::read,
        Kind::Correlations => correlations::read,
        Kind::Totem | Kind::Broker => quotes::read,
        Kind::Trades => trades::read,
        Kind::Listed => listed::read,
    };
    read(&table, &mut reading).map_err(|error| {
        let is_foreign = sheet.has_siblings && table.lacks_columns();
        if is_foreign {
            Failure::Unrecognised(error)
        } else {
            Failure::Faulty(error)
        }
    })?;
    table.check_curve_units(&reading).map_err(Failure::Faulty)?;
    table.finish(&mut reading);
    Ok(reading)
}
