//! Futures and vol marks: a row for each contract, a row for each vol, a column for each contract, or option prices.

use curvesmith_base::{Need, Place, Result, brief_list, ensure, invalid, warning};
use curvesmith_market::calendar::{Date, Departure};
use curvesmith_market::{OptionKind, Pillar, Strike};
use curvesmith_math::round_to;

use super::contracts::{Prompts, SeriesColumn, series_columns};
use super::row_contracts::RowContracts;
use super::whose_expiry::ExpiryColumns;
use super::wings::settle_wings;
use crate::contents::{Delivery, Entry, MarkValue, Premium};
use crate::mapping::{Decimal, Exercise, GridValues, SmileAxis, ask, choice_name, question};
use crate::table::Table;
use crate::table::counts::{Fate, Skip};
use crate::table::row::Row;
use crate::table::scale::Scaled;
use crate::words::cells::{Number, moneyness, number};
use crate::words::fields::plain;
use crate::words::names;
use crate::{Field, Reading};

const MAX_PLAUSIBLE_VOL: f64 = 8.0;

pub fn read(table: &Table, reading: &mut Reading) -> Result<()> {
    let series = series_columns(table)?;
    let date = table.date_column()?;
    if series.is_empty() {
        read_by_row(table, date, reading)
    } else {
        read_by_column(table, date, &series, reading)
    }?;
    settle_wings(table, &mut reading.contents.marks)?;
    if reading.contents.marks.is_empty() {
        return Err(invalid!(
            "it has no futures prices or vols of a known commodity; check its columns"
        )
        .at(table.place()));
    }
    let marks = std::mem::take(&mut reading.contents.marks);
    for entry in &marks {
        reading.saw(entry.date);
    }
    reading.name_series(marks.iter().map(|entry| entry.key));
    reading.contents.marks = marks;
    Ok(())
}

fn on_axis(axis: SmileAxis, size: f64) -> Result<Pillar> {
    let delta = || {
        names::fraction(size)
            .ok_or_else(|| invalid!("{size} is not a delta; write it like 0.25 or 25"))
    };
    match axis {
        SmileAxis::QuickDelta => delta().map(Pillar::QuickDelta),
        SmileAxis::CallDelta => delta().map(Pillar::CallDelta),
        SmileAxis::PutDelta => delta().map(Pillar::PutDelta),
        // A strike that was computed, such as 40.00000000000001, is the one that was meant.
        SmileAxis::Strike => Ok(Pillar::Strike(round_to(size, 9))),
        SmileAxis::Moneyness => moneyness(Number {
            value: size,
            is_percent: false,
        })
        .map(Pillar::of_moneyness)
        .ok_or_else(|| {
            invalid!("{size} is not a strike over its forward; write it like 1.1 or 110%")
        }),
    }
}

fn asked_axis(table: &Table, place: Place, size: f64) -> Result<SmileAxis> {
    table.mapping.smile_axis.ok_or_else(|| {
        ask::<SmileAxis>(
            place,
            &format!("Is {size} a quick delta, a delta, a strike or a moneyness?"),
            "smile-axis",
        )
    })
}

/// The column that says where on the smile each row is.
#[derive(Clone, Copy)]
struct PillarColumn {
    column: usize,
    axis: Option<SmileAxis>,
    option: Option<usize>,
}

impl PillarColumn {
    fn find(table: &Table) -> Result<Option<Self>> {
        if let Some(column) = table.moneyness()? {
            return Ok(Some(Self {
                column,
                axis: Some(SmileAxis::Moneyness),
                option: None,
            }));
        }
        for (field, axis) in [
            (Field::QuickDelta, Some(SmileAxis::QuickDelta)),
            (Field::Strike, Some(SmileAxis::Strike)),
            (Field::Delta, None),
        ] {
            if let Some(column) = table.optional(field)? {
                let option = if table.has(Field::Option) {
                    table.optional(Field::Option)
                } else {
                    table.optional(Field::Type)
                }?;
                return Ok(Some(Self {
                    column,
                    axis,
                    option,
                }));
            }
        }
        Ok(None)
    }

    fn pillar(self, table: &Table, row: &Row) -> Result<Pillar> {
        if let Some(pillar) = row.text(self.column).and_then(names::pillar) {
            return Ok(pillar);
        }
        let size = match self.axis {
            Some(SmileAxis::Moneyness) => {
                return row
                    .need(self.column, Row::moneyness)
                    .map(Pillar::of_moneyness);
            }
            Some(SmileAxis::Strike) => row.need(self.column, Row::number)?,
            _ => row.need(self.column, Row::written_number)?.value,
        };
        let axis = match (self.axis, row.parse(self.option)?) {
            (Some(axis), _) => return row.check(self.column, on_axis(axis, size)),
            (None, Some(OptionKind::Call)) => SmileAxis::CallDelta,
            (None, option) if option == Some(OptionKind::Put) || size < 0.0 => SmileAxis::PutDelta,
            (None, _) => asked_axis(table, row.place(self.column), size)?,
        };
        row.check(self.column, on_axis(axis, size.abs()))
    }
}

/// The columns headed by a point of the smile.
fn wing_columns(table: &Table) -> Result<Vec<(usize, Pillar)>> {
    let mut wings = Vec::new();
    for (column, labels) in table
        .columns()
        .filter(|(column, _)| !table.is_claimed(*column))
    {
        let bare = [Decimal::Point, Decimal::Comma]
            .into_iter()
            .find_map(|decimal| number(&labels[0], decimal));
        let place = Place {
            column: Some(labels[0].clone()),
            ..table.place()
        };
        let pillar = match (labels.iter().find_map(|label| names::pillar(label)), bare) {
            (Some(pillar), _) => pillar,
            (None, Some(bare)) => {
                on_axis(asked_axis(table, place.clone(), bare.value)?, bare.value)
                    .map_err(|error| error.at(place))?
            }
            (None, None) => continue,
        };
        table.claim(column, "vol");
        wings.push((column, pillar));
    }
    Ok(wings)
}

/// The unit of the vols. ATM vols show it best, since the others may be spreads.
fn vol_divisor(
    table: &Table,
    atm: Option<usize>,
    others: &[usize],
    pillars: Option<PillarColumn>,
) -> Result<f64> {
    let is_atm = |row: &Row| {
        pillars.is_some_and(|pillars| {
            pillars
                .pillar(table, row)
                .is_ok_and(|pillar| pillar == Pillar::ATM)
        })
    };
    let mut has_atm_rows = false;
    let mut has_bare_atm = false;
    table.probe(|row| {
        has_atm_rows |= is_atm(row);
        has_bare_atm |= row
            .written_number(atm)?
            .is_some_and(|number| !number.is_percent);
        Ok(())
    })?;
    match atm {
        Some(atm) if has_bare_atm => table.divisor(&[atm], Scaled::Vol, &|_| true),
        _ if has_atm_rows => table.divisor(others, Scaled::Vol, &is_atm),
        _ => table.divisor(others, Scaled::Wing, &|_| true),
    }
}

fn read_by_row(table: &Table, date: Option<usize>, reading: &mut Reading) -> Result<()> {
    let mut contracts = RowContracts::new(table)?;
    let ExpiryColumns {
        last_trade,
        option_expiry,
    } = ExpiryColumns::find(table, date, &mut contracts)?;
    let atm = table.optional(Field::AtmVol)?;
    let pillars = PillarColumn::find(table)?;
    let vol = if table.has_vol() && (atm.is_none() || pillars.is_some()) {
        table.optional(Field::Vol)?
    } else {
        None
    };
    let wings = wing_columns(table)?;
    let strikes =
        pillars.filter(|pillars| pillars.axis == Some(SmileAxis::Strike) && vol.is_none());
    let mut futures = table.optional(Field::Futures)?;
    let mut premiums = Vec::new();
    if strikes.is_some() {
        premiums.extend(
            table
                .optional(Field::Call)?
                .map(|column| (column, Some(OptionKind::Call))),
        );
        premiums.extend(
            table
                .optional(Field::Put)?
                .map(|column| (column, Some(OptionKind::Put))),
        );
        if premiums.is_empty() {
            premiums.push((
                table.required(if table.has(Field::Premium) {
                    Field::Premium
                } else {
                    Field::Settle
                })?,
                None,
            ));
        }
    } else if futures.is_none() {
        futures = table.optional(Field::Settle)?;
    }
    if futures.is_none()
        && vol.is_some()
        && pillars.is_some_and(|pillars| pillars.axis == Some(SmileAxis::Strike))
    {
        ask_for_futures(table)?;
    }
    if futures.or(atm).or(vol).is_none() && wings.is_empty() && premiums.is_empty() {
        return Err(table.lacking(Field::Futures));
    }
    let others: Vec<usize> = wings.iter().map(|wing| wing.0).chain(vol).collect();
    let divisor = vol_divisor(table, atm, &others, pillars.filter(|_| vol.is_some()))?;
    let mut without_atm = Vec::new();
    table.rows(|row| {
        let date = row.dated(date)?;
        if atm.is_some()
            && row.text(atm).is_none()
            && wings.iter().any(|wing| row.text(wing.0).is_some())
        {
            without_atm.push(row.number);
        }
        let Some(delivery) = contracts.delivery(table, row, date)? else {
            return Ok(Fate::Skipped(Skip::OtherProduct));
        };
        row.check_terms([
            last_trade,
            option_expiry,
            pillars.and_then(|pillars| pillars.option),
        ])?;
        let held = reading.contents.marks.len();
        let given = Departure {
            last_trade: row.date(last_trade)?,
            option_expiry: row.date(option_expiry)?,
        };
        if let Some(contract) = delivery.contract() {
            let stated = reading
                .contents
                .depart(contract, given, date, table.context.catalogue);
            row.check(option_expiry.or(last_trade), stated)?;
        }
        let mut add = |value| {
            reading.contents.marks.push(Entry {
                row: row.number,
                date,
                key: delivery,
                value,
            })
        };
        if let Some(price) = row.price(futures)? {
            add(MarkValue::Futures(price));
        }
        for (column, pillar) in atm
            .map(|atm| (atm, Pillar::ATM))
            .into_iter()
            .chain(wings.iter().copied())
        {
            if let Some(value) = read_vol(row, column, pillar, divisor)? {
                add(value);
            }
        }
        if let Some(column) = vol.filter(|&column| row.text(column).is_some()) {
            let pillar = pillars.map_or(Ok(Pillar::ATM), |pillars| pillars.pillar(table, row))?;
            if let Some(value) = read_vol(row, column, pillar, divisor)? {
                add(value);
            }
        }
        for (strikes, &(column, option)) in strikes.into_iter().cycle().zip(&premiums) {
            if let Some(value) = read_premium(table, row, delivery, strikes, column, option)? {
                add(value);
            }
        }
        Ok(Fate::used_if(
            reading.contents.marks.len() > held || given != Departure::default(),
        ))
    })?;
    contracts.ask_if_all_foreign(
        table,
        reading.contents.marks.is_empty() && !table.sheet().has_siblings,
    )?;
    contracts.finish(reading);
    if !without_atm.is_empty() {
        reading.warn(warning!(
            Substituted,
            "with no ATM vol, it is interpolated from the wings: row {}",
            brief_list(without_atm)
        ));
    }
    Ok(())
}

/// Vols by strike need a futures price. It may come from another file, unless this one has a column that could be it.
fn ask_for_futures(table: &Table) -> Result<()> {
    let could_be = |heading: &String| {
        ["close", "last", "price", "settle", "und"]
            .iter()
            .any(|word| plain(heading).starts_with(word))
    };
    let free = table
        .columns()
        .filter(|&(column, _)| !table.is_claimed(column));
    let headings = free
        .map(|(column, _)| table.header.heading(column))
        .filter(could_be);
    let choices: Vec<String> = headings
        .map(|heading| format!("futures={heading}"))
        .collect();
    if choices.is_empty() {
        return Ok(());
    }
    Err(question(
        table.place(),
        "Vols by strike need the futures price. Which column is it?",
        "column",
        &choices,
    ))
}

fn read_vol(row: &Row, column: usize, pillar: Pillar, divisor: f64) -> Result<Option<MarkValue>> {
    let Some(vol) = row.scaled(column, divisor)? else {
        return Ok(None);
    };
    let plausible = || {
        // One number in percent among decimals, or the reverse, lands far outside any market.
        ensure!(
            pillar != Pillar::ATM || vol > 0.0,
            "an ATM vol must be above zero; leave the cell empty if there is none"
        );
        ensure!(
            pillar != Pillar::ATM || vol >= 0.01 || divisor == 1.0,
            "a vol of {}% among others in percent looks like a decimal; use one unit",
            row.verbatim(column)
        );
        if vol > MAX_PLAUSIBLE_VOL {
            let error = invalid!(
                "a vol of {:.0}% is not plausible; use one unit throughout, or state it",
                100.0 * vol
            );
            return Err(error.needing(Need::answer("vol-unit")));
        }
        Ok(Some(MarkValue::Vol(pillar, vol)))
    };
    row.check(column, plausible())
}

fn read_premium(
    table: &Table,
    row: &Row,
    delivery: Delivery,
    strikes: PillarColumn,
    column: usize,
    option: Option<OptionKind>,
) -> Result<Option<MarkValue>> {
    // A cabinet trade is below the minimum tick.
    if row.verbatim(column).eq_ignore_ascii_case("cab") {
        return Ok(None);
    }
    let Some(price) = row.price(column)? else {
        return Ok(None);
    };
    // A row with no strike is the futures' own, so a strike that failed to load must not pass for none.
    row.check_terms([Some(strikes.column)])?;
    let Some(Strike::At(strike)) = row.strike(strikes.column)? else {
        return Ok(Some(MarkValue::Futures(price)).filter(|_| row.text(strikes.column).is_none()));
    };
    let of_strip = || {
        invalid!(
            "option prices on a strip such as {delivery} are not read; give its vol, or give it as a broker's quote"
        )
    };
    let contract = row.check(column, delivery.contract().ok_or_else(of_strip))?;
    let option = option.map_or_else(
        || {
            row.need(
                strikes.option.ok_or_else(|| table.lacking(Field::Option))?,
                Row::parse,
            )
        },
        Ok,
    )?;
    let listed = &table
        .context
        .catalogue
        .of(contract.root)?
        .spec
        .listed_options;
    let style_of = |american: bool| {
        if american {
            Exercise::American
        } else {
            Exercise::European
        }
    };
    let exercise = match (table.mapping.exercise, &listed[..]) {
        (Some(exercise), _) => exercise,
        (None, [only, others @ ..])
            if others.iter().all(|other| other.american == only.american) =>
        {
            table.guess(format!(
                "options on {} were taken as {}",
                contract.root,
                choice_name(&style_of(only.american))
            ));
            style_of(only.american)
        }
        (None, _) => {
            return Err(ask::<Exercise>(
                table.place(),
                &format!("How are these {} options exercised?", contract.root),
                "exercise",
            ));
        }
    };
    let tick = listed
        .iter()
        .find(|listed| style_of(listed.american) == exercise)
        .or(listed.first())
        .map_or(0.0, |listed| listed.tick);
    Ok(Some(MarkValue::Premium(Premium {
        option,
        strike,
        price,
        exercise,
        tick,
        preference: 0,
    })))
}

fn read_by_column(
    table: &Table,
    date: Option<usize>,
    series: &[SeriesColumn],
    reading: &mut Reading,
) -> Result<()> {
    let unheaded =
        (0..series[0].column).find(|&column| !table.is_claimed(column) && date.is_none());
    let pillars = PillarColumn::find(table)?.or(unheaded.map(|column| PillarColumn {
        column,
        axis: None,
        option: None,
    }));
    let is_labelled = pillars.is_some() || series.iter().any(|series| series.is_vol);
    let all_vols = match table.mapping.values {
        None if !is_labelled => {
            return Err(ask::<GridValues>(
                table.place(),
                "Do the contracts' columns hold futures prices or ATM vols?",
                "values",
            ));
        }
        values => pillars.is_some() || values == Some(GridValues::Vols),
    };
    let is_price_row = |row: &Row| {
        let label = pillars
            .and_then(|pillars| row.text(pillars.column))
            .map(plain)
            .unwrap_or_default();
        Field::Futures
            .tier(&label)
            .or(Field::Settle.tier(&label))
            .is_some()
    };
    let vols: Vec<usize> = series
        .iter()
        .filter(|series| all_vols || series.is_vol)
        .map(|series| series.column)
        .collect();
    let divisor = vol_divisor(table, None, &vols, pillars)?;
    let mut prompts = Prompts::default();
    table.rows(|row| {
        let held = reading.contents.marks.len();
        for series in series
            .iter()
            .filter(|series| row.text(series.column).is_some())
        {
            let date: Date = row.dated(series.date.or(date))?;
            let value = if is_price_row(row) || !(all_vols || series.is_vol) {
                row.price(series.column)?.map(MarkValue::Futures)
            } else {
                read_vol(
                    row,
                    series.column,
                    pillars.map_or(Ok(Pillar::ATM), |pillars| pillars.pillar(table, row))?,
                    divisor,
                )?
            };
            let key = prompts.contract(table, series.ticker, date).into();
            reading.contents.marks.extend(value.map(|value| Entry {
                row: row.number,
                date,
                key,
                value,
            }));
        }
        Ok(Fate::used_if(reading.contents.marks.len() > held))
    })
}
