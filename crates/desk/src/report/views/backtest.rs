//! The historical fits' forecasts against what happened next.

use curvesmith_calibrate::history::Backtest;
use curvesmith_import::Kind;

use crate::Subject;
use crate::report::table::row;
use crate::report::{Axis, Chart, Format, Role, SeriesStyle, Table};

const RATIO: Format = Format::Fixed(3);

fn method_names(backtest: &Backtest) -> impl Iterator<Item = &str> {
    backtest.methods.iter().map(|method| method.name.as_str())
}

pub fn methods(backtest: &Backtest) -> Table {
    let rows = backtest.methods.iter().map(|method| {
        row![
            &method.name,
            RATIO.cell(method.rms),
            Format::Change(3).cell(method.bias)
        ]
    });
    let dates = &backtest.dates;
    Table::new("Errors in forecasting the vol ratio", ["Method", "RMS error", "Bias"], rows).noted(format!(
        "The ratio is next year's swap vol over its first contract's, forecast on {} from {} to {}. The smallest errors are those of {}, but the years overlap, so small differences mean little.",
        curvesmith_base::counted(dates.len(), "date"),
        dates[0].date,
        dates[dates.len() - 1].date,
        backtest.best().name
    ))
}

pub fn choices(backtest: &Backtest) -> Table {
    let rows = backtest.choices.iter().map(|choice| {
        let [first, last] = choice.nearbys;
        let mut row = row![
            format!("{first}-{last}"),
            Format::Amount.cell(choice.half_life),
            choice.dates
        ];
        row.extend(choice.methods.iter().map(|method| RATIO.cell(method.rms)));
        row
    });
    let headings = ["Nearbys", "Half-life", "Dates"]
        .into_iter()
        .chain(method_names(backtest));
    Table::new("RMS error by nearbys and half-life", headings, rows)
        .noted("The first row is the choice in use.")
}

pub fn dates(backtest: &Backtest) -> Table {
    let rows = backtest.dates.iter().map(|date| {
        let mut row = row![date.date, RATIO.cell(date.outcome)];
        row.extend(date.forecasts.values().map(|&ratio| RATIO.cell(ratio)));
        row
    });
    let headings = ["Date", "Outcome"]
        .into_iter()
        .chain(method_names(backtest));
    Table::new("Forecasts and outcomes", headings, rows)
}

pub fn chart(subject: &Subject, backtest: &Backtest) -> Chart {
    let days = || {
        backtest
            .dates
            .iter()
            .map(|date| (Axis::day(date.date), date))
    };
    let mut chart = Chart::new(
        "The next year's vol ratio, and its forecasts",
        Axis::dates("Date of forecast"),
        Axis::number("Swap vol / first contract's"),
    );
    for (index, name) in method_names(backtest).enumerate() {
        // The first is the fixed parameters. The others keep clear of its colour and of history's.
        let role = if index == 0 {
            Role::Model
        } else {
            Role::Nth(index + 1)
        };
        chart = chart.with(
            SeriesStyle::Line,
            name,
            role,
            days().map(|(day, date)| (day, date.forecasts[index])),
        );
    }
    chart
        .with(
            SeriesStyle::Points,
            "Outcome",
            Role::History,
            days().map(|(day, date)| (day, date.outcome)),
        )
        .synthetic(subject.is_synthetic(Kind::History))
}
