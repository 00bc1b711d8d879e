//! The inputs.

use curvesmith_import::{Finding, Kind, Preview, Reading};
use curvesmith_market::calendar::{Commodity, Month};
use curvesmith_market::{Curve, SmilePoint};
use curvesmith_math::{linspace, normal};

use crate::report::table::row;
use crate::report::{Axis, Cell, Chart, Role, SeriesStyle, Table};
use crate::{NearbyPrices, Subject, VolCurve};

pub fn futures(subject: &Subject, curve: &Curve) -> Chart {
    let prices = curve
        .rows
        .iter()
        .filter_map(|row| Some((Axis::day(row.contract.month.first_day()), row.futures?)));
    Chart::new(
        format!("Futures curve on {}", curve.sources.priced_on),
        Axis::dates("Delivery month"),
        Axis::number(subject.unit()),
    )
    .with(
        SeriesStyle::Dotted,
        subject.root.to_string(),
        Role::Market,
        prices,
    )
    .synthetic(subject.is_synthetic(Kind::Marks))
}

pub fn vols(subject: &Subject, curve: &Curve) -> Chart {
    let vols = curve
        .knots
        .iter()
        .map(|knot| (Axis::day(knot.expiry), knot.smile.atm()));
    Chart::new(
        "Vol term structure",
        Axis::dates("Option expiry"),
        Axis::percent("ATM vol"),
    )
    .with(
        SeriesStyle::Dotted,
        subject.root.to_string(),
        Role::Market,
        vols,
    )
    .synthetic(subject.is_synthetic(Kind::Marks))
}

/// The smiles of a few expiries along the curve.
pub fn smiles(subject: &Subject, curve: &Curve) -> Chart {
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
            linspace(0.02, 0.98, 49).map(|quick_delta| {
                (
                    quick_delta,
                    smile.vol_at(SmilePoint::at(normal::inverse_cdf(quick_delta))),
                )
            }),
        );
        smiles = smiles.with(SeriesStyle::Points, name, Role::Nth(place), smile.marks());
    }
    smiles.synthetic(subject.is_synthetic(Kind::Marks))
}

/// The first nearby is history's own colour.
pub fn history(subject: &Subject, nearbys: &[NearbyPrices]) -> Chart {
    let mut chart = Chart::new(
        "Price history",
        Axis::dates("Date"),
        Axis::number(subject.unit()),
    );
    for (index, NearbyPrices { nearby, prices }) in nearbys.iter().enumerate() {
        let role = if index == 0 {
            Role::History
        } else {
            Role::Nth(index + 1)
        };
        let points = prices.iter().map(|&(date, price)| (Axis::day(date), price));
        chart = chart.with(SeriesStyle::Line, format!("Nearby {nearby}"), role, points);
    }
    chart.synthetic(subject.is_synthetic(Kind::History))
}

/// The paper's Figure 5.
pub fn month_end_vols(subject: &Subject, curves: &[VolCurve]) -> Chart {
    let mut chart = Chart::new(
        "Month-end vol curves",
        Axis::number("Years to option expiry"),
        Axis::percent("ATM vol"),
    );
    for (index, VolCurve { date, vols }) in curves.iter().enumerate() {
        chart = chart.with(
            SeriesStyle::Line,
            date.to_string(),
            Role::Nth(index),
            vols.iter().copied(),
        );
    }
    chart.synthetic(subject.is_synthetic(Kind::Marks))
}

pub fn reading(reading: &Reading) -> Table {
    let (first, last) = reading.dates.unzip();
    let series = match &reading.series[..] {
        [first, .., last] if reading.series.len() > 6 => {
            format!("{}, from {first} to {last}", reading.series.len())
        }
        few => few.join(", "),
    };
    let columns = curvesmith_base::brief_list(reading.columns.iter().map(|(heading, meaning)| {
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

pub fn expiries(commodity: &Commodity, first: Month, last: Month) -> Table {
    let rows = first.through(last).map(|month| {
        let futures = commodity.exercised_into(month);
        row![
            commodity.contract(month).to_string(),
            commodity
                .has_futures(month)
                .then(|| commodity.last_trade(month)),
            commodity.option_expiry(month),
            (futures != month)
                .then(|| format!("a serial option on {}", commodity.contract(futures)))
        ]
    });
    Table::new(
        &commodity.spec.name,
        ["Contract", "Last trade", "Option expiry", "Note"],
        rows,
    )
}
