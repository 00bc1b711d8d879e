//! What comes out of a simulation.

use std::sync::Arc;

use curvesmith_engine::simulation::{CheapErrors, Exposure, Fan, SampleCurve};
use curvesmith_market::calendar::Date;

use super::{AMOUNT, deal_table};
use crate::report::table::row;
use crate::report::{Axis, Chart, Format, Heatmap, Role, SeriesStyle, Table};
use crate::{FactorStudy, SimulatedPrices, Subject};

pub fn prices(prices: Arc<SimulatedPrices>) -> Table {
    let columns = [
        "Monte Carlo",
        "Std error",
        "Exact",
        "Gap, in errors",
        "Two-moment",
    ];
    let table = deal_table(
        prices.listing.clone(),
        "Monte Carlo prices",
        &columns,
        prices,
        |prices, deal| prices.simulated[deal].status(),
        |_, prices, deal| {
            let Some(simulated) = prices.simulated[deal].priced() else {
                return Vec::new();
            };
            let precise = Format::Fixed(6);
            let exact = prices.exact[deal].priced();
            let gap = exact
                .zip(simulated.std_error)
                .map(|(exact, error)| (simulated.price - exact.price) / error.hypot(exact.error));
            let matched = prices.two_moment[deal]
                .priced()
                .map(|valuation| valuation.price);
            row![
                precise.cell(simulated.price),
                Format::Scientific.cell(simulated.std_error),
                precise.cell(exact.map(|exact| exact.price)),
                Format::Change(1).cell(gap),
                precise.cell(matched)
            ]
        },
    );
    table.noted("Each deal is simulated under its own smile-refitted model, with antithetic and control variates.")
}

pub fn sample_curves(subject: &Subject, path: u64, curves: &[SampleCurve]) -> Chart {
    let chart = Chart::new(
        format!("The curve through time on path {path}"),
        Axis::dates("Delivery month"),
        Axis::number(subject.unit()),
    );
    let add = |chart: Chart, (index, curve): (usize, &SampleCurve)| {
        let points = curve
            .prices
            .iter()
            .map(|(contract, price)| (Axis::day(contract.month.first_day()), *price));
        chart.with(
            SeriesStyle::Line,
            curve.date.to_string(),
            index.checked_sub(1).map_or(Role::Market, Role::Nth),
            points,
        )
    };
    curves
        .iter()
        .step_by(curves.len().div_ceil(7))
        .enumerate()
        .fold(chart, add)
}

pub fn fan_chart(subject: &Subject, title: String, role: Role, fan: &Fan) -> Chart {
    let days = || fan.dates.iter().map(|&date| Axis::day(date));
    let band = |low: usize, high: usize| {
        days()
            .zip(&fan.quantiles)
            .map(move |(day, levels)| (day, levels[low], levels[high]))
    };
    Chart::new(title, Axis::dates("Date"), Axis::number(subject.unit()))
        .spanning(SeriesStyle::Band, "5% to 95%", role, band(0, 4))
        .spanning(SeriesStyle::Band, "25% to 75%", role, band(1, 3))
        .with(
            SeriesStyle::Line,
            "Median",
            role,
            days().zip(fan.quantiles.iter().map(|levels| levels[2])),
        )
        .with(
            SeriesStyle::Dashed,
            "Mean",
            Role::Market,
            days().zip(fan.means.iter().copied()),
        )
}

pub fn fan(title: String, fan: &Fan) -> Table {
    let row = |index: usize| {
        row![fan.dates[index]]
            .into_iter()
            .chain(
                [fan.means[index]]
                    .into_iter()
                    .chain(fan.quantiles[index])
                    .map(|price| Format::Fixed(3).cell(price)),
            )
            .collect()
    };
    Table::new(
        title,
        ["Date", "Mean", "5%", "25%", "50%", "75%", "95%"],
        (0..fan.dates.len()).map(row),
    )
}

pub fn exposure_chart(exposure: &Exposure) -> Chart {
    let over_time = |values: &[f64]| -> Vec<(f64, f64)> {
        exposure
            .dates
            .iter()
            .map(|&date| Axis::day(date))
            .zip(values.iter().copied())
            .collect()
    };
    Chart::new(
        "The book's exposure",
        Axis::dates("Date"),
        Axis::number(exposure.currency.sign()),
    )
    .with(
        SeriesStyle::Line,
        "95% exposure",
        Role::Nth(1),
        over_time(&exposure.peak),
    )
    .with(
        SeriesStyle::Line,
        "Expected exposure",
        Role::Model,
        over_time(&exposure.expected),
    )
    .with(
        SeriesStyle::Dashed,
        "Expected value",
        Role::Market,
        over_time(&exposure.expected_value),
    )
}

pub fn exposure(exposure: &Exposure, cva: Option<f64>) -> Table {
    let row = |(index, &date): (usize, &Date)| {
        row![
            date,
            AMOUNT.cell(exposure.expected_value[index]),
            AMOUNT.cell(exposure.expected[index]),
            AMOUNT.cell(exposure.peak[index])
        ]
    };
    let cva = cva.map_or(String::new(), |cva| {
        format!(
            " The CVA is {}.",
            crate::report::money(exposure.currency, cva)
        )
    });
    Table::new(
        super::in_currency("The book's exposure", exposure.currency),
        [
            "Date",
            "Expected value",
            "Expected exposure",
            "95% exposure",
        ],
        exposure.dates.iter().enumerate().map(row),
    )
    .noted(format!(
        "One netting set with no collateral, at ATM vols.{cva}"
    ))
}

pub fn cheap_errors(errors: CheapErrors) -> Table {
    let rows = [
        ("A day", errors.daily),
        ("A month", errors.monthly),
        ("A year", errors.yearly),
    ]
    .map(|(step, error)| row![step, Format::Scientific.cell(error)]);
    Table::new(
        "The cheap algorithm against the exact one",
        ["Step", "Largest error in a correlation"],
        rows,
    )
    .noted(
        "Within one asset the two agree. Across assets the cheap one errs more as steps lengthen.",
    )
}

pub fn factor_map(subject: &Subject, study: &FactorStudy) -> Heatmap {
    let title = format!(
        "Factor correlations from history{}",
        if subject.is_synthetic(curvesmith_import::Kind::History) {
            " (synthetic)"
        } else {
            ""
        }
    );
    Heatmap {
        title,
        axis: "Factor".to_owned(),
        names: study.history.names.clone(),
        values: study.history.matrix.clone(),
        floor: -1.0,
    }
}

pub fn contract_pairs(study: &FactorStudy) -> Table {
    let value = |value| Format::Fixed(3).cell(value);
    let rows = study.contracts().iter().map(|pair| {
        row![
            &pair.first,
            &pair.second,
            value(pair.realised),
            value(pair.model)
        ]
    });
    Table::new(
        "The contracts' correlations",
        ["Contract", "With", "Realised", "Model"],
        rows,
    )
    .noted("The near contracts' are kept exactly, under the parameters in use. Measure them again after those change.")
}

pub fn factor_pairs(study: &FactorStudy, in_use: &curvesmith_market::Correlations) -> Table {
    let value = |value| Format::Fixed(4).cell(value);
    let rows = study.across.iter().map(|(first, second, found)| {
        row![
            first,
            second,
            value(Some(found)),
            value(in_use.get(first, second))
        ]
    });
    Table::new(
        "Correlations across assets",
        ["Factor", "With", "History", "In use"],
        rows,
    )
    .noted(format!(
        "From {} common returns of {}.",
        study.history.returns,
        study.history.sources.join("; ")
    ))
}
