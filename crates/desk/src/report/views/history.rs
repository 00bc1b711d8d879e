//! History against the model: the paper's Figures 1 to 4, and how firm the fits are.

use curvesmith_calibrate::history::{Shape, SwapHistory, TargetVol};
use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_import::Kind;
use curvesmith_market::calendar::Month;

use super::{VOL, headings, parameter_cells, parameters_of};
use crate::report::table::row;
use crate::report::{Axis, Cell, Chart, Format, Heatmap, Role, Series, SeriesStyle, Table};
use crate::{Firmness, MethodFit, Shapes, Study, Subject};

fn labelled(subject: &Subject, chart: Chart) -> Chart {
    chart.synthetic(subject.is_synthetic(Kind::History))
}

/// The principal components, then the relative vols and the correlations.
pub fn shape_charts(subject: &Subject, shapes: &Shapes) -> Vec<Chart> {
    let Shapes {
        nearbys,
        reference,
        history,
        model,
        ..
    } = shapes;
    let approved = shapes.approved.clone().unwrap_or_default();
    let chart = |title: String,
                 y: Axis,
                 values: &dyn Fn(&Shape) -> Option<&Vec<f64>>,
                 share: &dyn Fn(&Shape) -> Option<f64>| {
        let name = |name: &str, shape: &Shape| {
            share(shape).map_or(name.to_owned(), |share| {
                format!("{name}, {:.1}% of variance", 100.0 * share)
            })
        };
        let points = |shape| {
            nearbys
                .iter()
                .map(|&nearby| f64::from(nearby))
                .zip(values(shape).into_iter().flatten().copied())
        };
        let chart = Chart::new(title, Axis::number("Nearby"), y).with(
            SeriesStyle::Points,
            name("History", history),
            Role::History,
            points(history),
        );
        labelled(
            subject,
            chart
                .with(
                    SeriesStyle::Line,
                    "Approved",
                    Role::Approved,
                    points(&approved),
                )
                .with(
                    SeriesStyle::Line,
                    name("Model", model),
                    Role::Model,
                    points(model),
                ),
        )
    };
    let component = |k: usize| {
        chart(
            format!("Principal component {}", k + 1),
            Axis::percent("Annual vol"),
            &|shape| shape.components.get(k),
            &|shape| shape.explained.get(k).copied(),
        )
    };
    let count = model.components.len().clamp(2, history.components.len());
    let mut charts: Vec<Chart> = (0..count).map(component).collect();
    charts.push(chart(
        format!("Vol relative to nearby {reference}"),
        Axis::number("Vol ratio"),
        &|shape| Some(&shape.vols),
        &|_| None,
    ));
    charts.push(chart(
        format!("Correlation with nearby {reference}"),
        Axis::number("Correlation"),
        &|shape| Some(&shape.correlations),
        &|_| None,
    ));
    charts
}

/// The same as three charts: all the principal components in one, the relative vols, and the correlations.
pub fn compact_shape_charts(subject: &Subject, shapes: &Shapes) -> [Chart; 3] {
    let all = shape_charts(subject, shapes);
    let (components, others) = all.split_at(all.len() - 2);
    let title = "Principal components";
    let mut joined = Chart::new(title, components[0].x.clone(), components[0].y.clone());
    for series in components.iter().flat_map(|chart| &chart.series) {
        let name = match series.role {
            Role::History => "History",
            Role::Model => "Model",
            _ => &series.name,
        };
        joined.series.push(Series {
            name: name.to_owned(),
            ..series.clone()
        });
    }
    [
        labelled(subject, joined),
        others[0].clone(),
        others[1].clone(),
    ]
}

/// History's and the model's, on history's scale of colours.
pub fn correlation_maps(
    subject: &Subject,
    study: &Study,
    [history, model]: [nalgebra::DMatrix<f64>; 2],
) -> [Heatmap; 2] {
    let floor = ((history.min() * 20.0).floor() / 20.0).min(0.95);
    let names = study
        .returns
        .nearbys
        .iter()
        .map(i32::to_string)
        .collect::<Vec<_>>();
    let title = if subject.is_synthetic(Kind::History) {
        "Historical correlations (synthetic)"
    } else {
        "Historical correlations"
    };
    [(title, history), ("The model's correlations", model)].map(|(title, values)| Heatmap {
        title: title.to_owned(),
        axis: "Nearby".to_owned(),
        names: names.clone(),
        values,
        floor,
    })
}

pub fn description(subject: &Subject, study: &Study) -> String {
    let (from, to) = study.span().into_inner();
    let (first, last) = study.nearbys().into_inner();
    let explained = &study.sample.shape.explained;
    format!(
        "{} {}returns from {from} to {to} on nearbys {first}-{last}. PC1 explains {} of the variance and PC2 {}.",
        study.returns.days.len(),
        if subject.is_synthetic(Kind::History) {
            "synthetic "
        } else {
            ""
        },
        VOL.show(explained[0]),
        VOL.show(explained[1])
    )
}

pub fn fits(subject: &Subject, study: &Study, fits: &[MethodFit]) -> Table {
    fit_rows(fits).noted(description(subject, study))
}

pub fn fit_rows(fits: &[MethodFit]) -> Table {
    let fitted = fits.iter().filter_map(|found| found.fit.as_ref().ok());
    let mut parameter_list = parameters_of(fitted.map(|fit| &fit.parameters));
    parameter_list.retain(|&parameter| parameter != Parameter::Epsilon);
    let row = |found: &MethodFit| match &found.fit {
        Ok(fit) => [
            row![found.name()],
            parameter_cells(&parameter_list, &fit.parameters),
            row![Format::Fixed(4).cell(fit.error), fit.doubt()],
        ]
        .concat(),
        Err(error) => [
            row![found.name()],
            vec![Cell::Empty; parameter_list.len() + 1],
            row![error.to_string()],
        ]
        .concat(),
    };
    Table::new(
        "Historical fits",
        headings(&["Method"], &parameter_list, &["RMS miss", "Note"]),
        fits.iter().map(row),
    )
}

pub fn intervals(fit: &Parameters, firmness: &Firmness) -> Table {
    let value = |value| Format::Fixed(3).cell(value);
    let rows = firmness.intervals.iter().map(|i| {
        row![
            i.parameter.symbol(),
            value(fit.get(i.parameter)),
            value(Some(i.low)),
            value(Some(i.high))
        ]
    });
    Table::new("90% intervals", ["Parameter", "Fit", "Low", "High"], rows)
        .noted("From 200 seeded resamples of the returns, in blocks of ten days. Each spans the fits with and without the noise in the prices.")
}

/// The fit on a rolling window, and against the last nearby.
pub fn firmness_charts(subject: &Subject, firmness: &Firmness) -> [Chart; 2] {
    let chart = |title: &str, x: Axis, style: SeriesStyle, fits: Vec<(f64, &Parameters)>| {
        let add = |chart: Chart, (place, parameter): (usize, Parameter)| {
            chart.with(
                style,
                parameter.symbol(),
                Role::Nth(place),
                fits.iter()
                    .filter_map(|(x, fit)| Some((*x, fit.get(parameter)?))),
            )
        };
        labelled(
            subject,
            Parameter::MAIN
                .into_iter()
                .take(3)
                .enumerate()
                .fold(Chart::new(title, x, Axis::number("Fitted value")), add),
        )
    };
    [
        chart(
            "The fit on a rolling window",
            Axis::dates("End of window"),
            SeriesStyle::Line,
            firmness
                .rolling
                .iter()
                .map(|fit| (Axis::day(fit.to), &fit.parameters))
                .collect(),
        ),
        chart(
            "The fit against the range of nearbys",
            Axis::number("Last nearby"),
            SeriesStyle::Dotted,
            firmness
                .by_nearbys
                .iter()
                .map(|fit| (f64::from(fit.last_nearby), &fit.parameters))
                .collect(),
        ),
    ]
}

pub fn firmness_tables(firmness: &Firmness) -> [Table; 2] {
    let table = |title: &str, key: &str, fits: Vec<(Cell, &Parameters)>| {
        let parameter_list: Vec<Parameter> = firmness
            .intervals
            .iter()
            .map(|interval| interval.parameter)
            .collect();
        Table::new(
            title,
            headings(&[key], &parameter_list, &[]),
            fits.into_iter()
                .map(|(key, fit)| [vec![key], parameter_cells(&parameter_list, fit)].concat()),
        )
    };
    [
        table(
            "The fit on a rolling window",
            "End of window",
            firmness
                .rolling
                .iter()
                .map(|fit| (fit.to.into(), &fit.parameters))
                .collect(),
        ),
        table(
            "The fit against the range of nearbys",
            "Last nearby",
            firmness
                .by_nearbys
                .iter()
                .map(|fit| ((fit.last_nearby as usize).into(), &fit.parameters))
                .collect(),
        ),
    ]
}

pub fn targets(targets: &[TargetVol]) -> Table {
    let rows = targets.iter().map(|target| {
        row![
            target.underlying.to_string(),
            target.first_contract.to_string(),
            VOL.cell(target.implied_vol),
            format!("{} / {}", target.realised_on, target.realised_contract),
            Format::Fixed(3).cell(target.vol_ratio),
            VOL.cell(target.target_vol),
            VOL.cell(target.model_vol)
        ]
    });
    Table::new(
        "Target vols",
        ["Tenor", "First contract", "Implied vol", "Realised on", "Vol ratio", "Target vol", "Model vol"],
        rows,
    )
    .noted("A target is the implied vol times the realised ratio, over a window as long as the time to expiry.")
}

/// `approved` are the same targets under the set in force, or nothing.
pub fn target_chart(subject: &Subject, targets: &[TargetVol], approved: &[TargetVol]) -> Chart {
    let placed = |targets: &[TargetVol], vol: fn(&TargetVol) -> f64| -> Vec<(f64, f64)> {
        (0..).map(f64::from).zip(targets.iter().map(vol)).collect()
    };
    let tenors = Axis::names("Tenor", targets.iter().map(|target| target.underlying));
    let chart = Chart::new(
        "Target vols by tenor",
        tenors,
        Axis::percent("ATM swaption vol"),
    )
    .with(
        SeriesStyle::Points,
        "Target from history",
        Role::History,
        placed(targets, |target| target.target_vol),
    )
    .with(
        SeriesStyle::Dotted,
        "Approved",
        Role::Approved,
        placed(approved, |target| target.model_vol),
    )
    .with(
        SeriesStyle::Dotted,
        "Model",
        Role::Model,
        placed(targets, |target| target.model_vol),
    );
    labelled(subject, chart)
}

/// The paper's Figure 4: realised vols, and their ratio.
pub fn realised_charts(subject: &Subject, past: &SwapHistory) -> [Chart; 2] {
    let rolling = past.rolling();
    let whole = past.realised().ratio;
    let days = || rolling.iter().map(|(date, vols)| (Axis::day(*date), vols));
    let vols = Chart::new(
        "Realised vols, trailing three months",
        Axis::dates("Date"),
        Axis::percent("Annual vol"),
    )
    .with(
        SeriesStyle::Line,
        past.first_contract.to_string(),
        Role::History,
        days().map(|(day, vols)| (day, vols.futures)),
    )
    .with(
        SeriesStyle::Line,
        format!("{} swap", past.tenor),
        Role::Nth(2),
        days().map(|(day, vols)| (day, vols.swap)),
    );
    let ratio = Chart::new(
        format!("{} vol over {} vol", past.tenor, past.first_contract),
        Axis::dates("Date"),
        Axis::number("Ratio"),
    )
    .with(
        SeriesStyle::Line,
        "Trailing three months",
        Role::History,
        days().map(|(day, vols)| (day, vols.ratio)),
    )
    .with(
        SeriesStyle::Dashed,
        format!("Whole window, {whole:.3}"),
        Role::Market,
        days().map(|(day, _)| (day, whole)),
    );
    [vols, ratio].map(|chart| labelled(subject, chart))
}

pub fn seasonality_charts(subject: &Subject, study: &Study) -> [Chart; 2] {
    let months = || {
        Axis::names(
            "Delivery month",
            (1..=12)
                .filter_map(|number| Month::new(2000, number).ok())
                .map(Month::name),
        )
    };
    let chart = |title: &str, name: &str, levels: [Option<f64>; 12]| {
        let bars = (0..)
            .map(f64::from)
            .zip(levels)
            .filter_map(|(month, level)| Some((month, level? - 1.0)));
        labelled(
            subject,
            Chart::new(title, months(), Axis::percent("Against the year's mean")).with(
                SeriesStyle::Bars,
                name,
                Role::History,
                bars,
            ),
        )
    };
    [
        chart("Seasonality of prices", "Price", study.seasonality.prices),
        chart(
            "Seasonality of vols",
            "Realised vol",
            study.seasonality.vols,
        ),
    ]
}

pub fn seasonality(study: &Study) -> Table {
    let level = |level| Format::Fixed(3).cell(level);
    let months = (1..=12)
        .filter_map(|number| Month::new(2000, number).ok())
        .zip(study.seasonality.prices)
        .zip(study.seasonality.vols);
    Table::new(
        "Seasonality",
        ["Delivery month", "Price", "Vol"],
        months.map(|((month, price), vol)| row![month.name(), level(price), level(vol)]),
    )
    .noted("As multiples of the year's mean.")
}
