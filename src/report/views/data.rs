//! The inputs.

use crate::calendar::{Commodity, Date, Month};
use crate::import::{Finding, Kind, Preview, Reading};
use crate::market::Curve;
use crate::numerics::linspace;
use crate::report::table::row;
use crate::report::{Axis, Cell, Chart, Role, SeriesStyle, Table};
use crate::workspace::Desk;

fn vol_points(curve: &Curve, x: impl Fn(&crate::market::Knot) -> f64) -> Vec<(f64, f64)> {
    curve
        .knots
        .iter()
        .map(|knot| (x(knot), knot.smile.atm()))
        .collect()
}

/// The futures curve, the ATM vols and the smiles.
pub fn marks(desk: &Desk, curve: &Curve) -> [Chart; 3] {
    let date = curve.marked_on;
    let name = desk.root.to_string();
    let prices = curve
        .rows
        .iter()
        .filter_map(|row| Some((Axis::day(row.contract.month.first_day()), row.futures?)));
    let prices = Chart::new(
        format!("Futures curve on {date}"),
        Axis::dates("Delivery month"),
        Axis::number(&desk.commodity.spec.unit),
    )
    .with(SeriesStyle::Dotted, &name, Role::Market, prices);
    let vols = Chart::new(
        "Vol term structure",
        Axis::dates("Option expiry"),
        Axis::percent("ATM vol"),
    )
    .with(
        SeriesStyle::Dotted,
        &name,
        Role::Market,
        vol_points(curve, |knot| Axis::day(knot.expiry)),
    );
    let mut smiles = Chart::new("Smile", Axis::percent("Quick delta"), Axis::percent("Vol"));
    let mut shown: Vec<usize> = [0, 5, 11, 23, 47]
        .into_iter()
        .map(|knot: usize| knot.min(curve.knots.len().saturating_sub(1)))
        .collect();
    shown.dedup();
    for (place, knot) in shown
        .into_iter()
        .filter(|_| !curve.knots.is_empty())
        .enumerate()
    {
        let name = curve.knot_contract(knot).to_string();
        let smile = &curve.knots[knot].smile;
        smiles = smiles.with(
            SeriesStyle::Line,
            &name,
            Role::Nth(place),
            linspace(0.02, 0.98, 49).map(|quick_delta| (quick_delta, smile.vol(quick_delta))),
        );
        smiles = smiles.with(
            SeriesStyle::Points,
            name,
            Role::Nth(place),
            smile.cubic().points(),
        );
    }
    [prices, vols, smiles].map(|chart| chart.synthetic(desk.workspace.is_synthetic(Kind::Marks)))
}

pub fn history(desk: &Desk) -> crate::Result<Chart> {
    let (commodity, history) = desk.history()?;
    let prompts: Vec<(Date, Month)> = history
        .days()
        .map(|day| (day[0].date, commodity.prompt(day[0].date)))
        .collect();
    let chart = Chart::new(
        "Price history",
        Axis::dates("Date"),
        Axis::number(&commodity.spec.unit),
    );
    let add = |chart: Chart, (nearby, role): (i32, Role)| {
        let prices = prompts.iter().filter_map(|&(date, prompt)| {
            Some((
                Axis::day(date),
                history.price(date, prompt.plus(nearby - 1))?,
            ))
        });
        chart.with(SeriesStyle::Line, format!("Nearby {nearby}"), role, prices)
    };
    Ok([(1, Role::History), (12, Role::Nth(2)), (36, Role::Nth(3))]
        .into_iter()
        .fold(chart, add)
        .synthetic(desk.workspace.is_synthetic(Kind::History)))
}

/// The paper's Figure 5, for the latest eight dates.
pub fn month_end_vols(desk: &Desk, dates: &[Date]) -> Chart {
    let chart = Chart::new(
        "Month-end vol curves",
        Axis::number("Years to option expiry"),
        Axis::percent("ATM vol"),
    );
    let add = |chart: Chart, (place, &date): (usize, &Date)| {
        let points = desk
            .workspace
            .data
            .snapshot(date)
            .curve(desk.root)
            .map(|curve| vol_points(curve, |knot| knot.time))
            .unwrap_or_default();
        chart.with(
            SeriesStyle::Line,
            date.to_string(),
            Role::Nth(place),
            points,
        )
    };
    dates[dates.len().saturating_sub(8)..]
        .iter()
        .enumerate()
        .fold(chart, add)
        .synthetic(desk.workspace.is_synthetic(Kind::Marks))
}

pub fn reading(reading: &Reading) -> Table {
    let (first, last) = reading.dates.unzip();
    let series = match &reading.series[..] {
        [first, .., last] if reading.series.len() > 6 => {
            format!("{}, from {first} to {last}", reading.series.len())
        }
        few => few.join(", "),
    };
    let columns =
        crate::diagnostics::brief_list(reading.columns.iter().map(|(heading, meaning)| {
            if heading == meaning {
                heading.clone()
            } else {
                format!("{heading} as {meaning}")
            }
        }));
    let counts = &reading.counts;
    let fates = format!(
        "{}: {} used, {} skipped, {} refused, {} of titles and headings",
        counts.total, counts.used, counts.skipped, counts.refused, counts.headings
    );
    let rows = [
        row!["Kind", reading.kind.name()],
        row!["Rows", fates],
        row!["First date", first],
        row!["Last date", last],
        row!["Series", series],
        row!["Columns", columns],
    ];
    Table::new(&reading.file, ["Item", "Understood as"], rows)
}

pub fn preview(preview: &Preview) -> Table {
    Table::new(
        "The first rows",
        preview.headings.iter().take(40),
        preview
            .rows
            .iter()
            .map(|cells| cells.iter().map(Cell::from).collect()),
    )
}

pub fn findings(findings: Vec<Finding>) -> Table {
    Table::lazy(
        "Data quality",
        ["Commodity", "Date", "Check", "Finding"],
        findings.len(),
        move |index| {
            let finding = &findings[index];
            row![
                finding.commodity.to_string(),
                finding.date,
                finding.check,
                &finding.detail
            ]
        },
    )
}

pub fn expiries(commodity: &Commodity, months: impl Iterator<Item = Month>) -> Table {
    let rows = months.map(|month| {
        row![
            commodity.contract(month).to_string(),
            commodity.last_trade(month),
            commodity.option_expiry(month)
        ]
    });
    Table::new(
        &commodity.spec.name,
        ["Contract", "Last trade", "Option expiry"],
        rows,
    )
}
