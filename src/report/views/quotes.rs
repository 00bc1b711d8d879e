//! The model against the market: the paper's Tables 1, 2 and 4, the fit to vanillas, and the solver.

use super::{PRICE, VOL, headings, knob_cells, knobs_of};
use crate::calendar::Date;
use crate::import::Kind;
use crate::model::{Parameters, VanillaFit};
use crate::numerics::round_to;
use crate::report::table::row;
use crate::report::{Axis, Cell, Chart, Format, Role, SeriesStyle, Table};
use crate::review::{EpsilonFit, EquivalentSet, Review, ReviewedPoint, Solution, VerdictMap};
use crate::workspace::{Measure, PointLevels, Subject};

pub fn totem(review: &Review) -> Table {
    let rows = review
        .points
        .iter()
        .filter(|point| point.consensus.is_some())
        .map(|point| {
            let gap = point
                .model
                .zip(point.consensus)
                .map(|(model, consensus)| model / consensus - 1.0);
            row![
                &point.name,
                point.option.map(|option| option.name()),
                point.totem_date,
                PRICE.cell(point.model),
                PRICE.cell(point.consensus),
                Format::PercentChange(1).cell(gap),
                point.verdict
            ]
        });
    let headings = [
        "Tenor",
        "Option",
        "Date",
        "Model",
        "Consensus",
        "Diff",
        "Verdict",
    ];
    Table::new("Against Totem (Table 1)", headings, rows)
}

pub fn broker(review: &Review) -> Table {
    let rows = review
        .points
        .iter()
        .filter(|point| point.broker_date.is_some())
        .map(|point| {
            let terms = row![
                &point.name,
                point.broker_option.map(|option| option.name()),
                point.broker_date
            ];
            [
                terms,
                [point.ref_swap, point.bid, point.offer, point.broker_model]
                    .map(|price| PRICE.cell(price))
                    .into(),
            ]
            .concat()
        });
    Table::new(
        "Against the brokers (Table 2)",
        [
            "Tenor", "Option", "Date", "Ref swap", "Bid", "Offer", "Model",
        ],
        rows,
    )
}

pub fn verdicts(review: &Review) -> Table {
    let rows = review.points.iter().map(|point| {
        row![
            &point.name,
            point.verdict,
            point
                .error
                .clone()
                .map_or(point.reason.clone().into(), Cell::Alert)
        ]
    });
    Table::new("Verdicts", ["Tenor", "Verdict", "Reason"], rows).noted(format!(
        "Overall: {}. Prices are by the {} pricer.",
        review.verdict, review.pricer
    ))
}

/// A review's points in one measure.
pub struct Plotted<'a> {
    pub review: &'a Review,
    pub measure: Measure,
    pub tolerance: f64,
    pub levels: &'a [PointLevels],
    /// The same under the set in force, or nothing.
    pub approved: &'a [PointLevels],
}

/// How far to each side of a tenor's place on the axis its two sources stand.
const SOURCE_OFFSET: f64 = 0.12;

/// Totem stands left of each tenor and the broker right. Each has the model's price of its own option beside it.
pub fn chart(subject: &Subject, plotted: &Plotted) -> Chart {
    type Level = fn(&PointLevels) -> Option<f64>;
    let Plotted {
        review,
        levels,
        approved,
        ..
    } = *plotted;
    let (title, y) = match plotted.measure {
        Measure::Price => ("Prices by tenor", Axis::number(subject.unit())),
        Measure::Vol => ("Vols by tenor", Axis::percent("Composite vol")),
        Measure::Gap => (
            "Gaps to the market by tenor",
            Axis::percent("From each source's middle"),
        ),
    };
    let points = |all: &[PointLevels], offset: f64, level: Level| -> Vec<(f64, f64)> {
        let placed = |(index, point)| Some((index as f64 + offset, level(point)?));
        all.iter().enumerate().filter_map(placed).collect()
    };
    let spans = |offset: f64, low: Level, high: Level| -> Vec<(f64, f64, f64)> {
        let span = |(index, point)| {
            Some((
                index as f64 + offset,
                low(point).or(high(point))?,
                high(point).or(low(point))?,
            ))
        };
        levels.iter().enumerate().filter_map(span).collect()
    };
    let left = -SOURCE_OFFSET;
    let right = SOURCE_OFFSET;
    let totem = format!("Totem ±{}%", round_to(100.0 * plotted.tolerance, 4));
    let on_brokers_terms = points(levels, right, |point| point.broker_model);
    let is_synthetic =
        |kind, date: Option<Date>| date.is_some_and(|date| subject.is_synthetic_on(kind, date));
    let has_synthetic_quote = |point: &ReviewedPoint| {
        is_synthetic(Kind::Totem, point.totem_date) || is_synthetic(Kind::Broker, point.broker_date)
    };
    Chart::new(
        title,
        Axis::names("Tenor", review.points.iter().map(|point| &point.name)),
        y,
    )
    .spanning(
        SeriesStyle::Ranges,
        &totem,
        Role::Totem,
        spans(left, |point| point.lowest, |point| point.highest),
    )
    .with(
        SeriesStyle::Points,
        &totem,
        Role::Totem,
        points(levels, left, |point| point.consensus),
    )
    .spanning(
        SeriesStyle::Ranges,
        "Broker's bid and offer",
        Role::Broker,
        spans(right, |point| point.bid, |point| point.offer),
    )
    .with(
        SeriesStyle::Line,
        "Approved",
        Role::Approved,
        points(approved, left, |point| point.model),
    )
    .with(
        SeriesStyle::Points,
        "Approved",
        Role::Approved,
        points(approved, right, |point| point.broker_model),
    )
    .with(
        SeriesStyle::Dotted,
        "Model",
        Role::Model,
        points(levels, left, |point| point.model),
    )
    .with(
        SeriesStyle::Dashed,
        "Model on the broker's terms",
        Role::Model,
        on_brokers_terms.clone(),
    )
    .with(
        SeriesStyle::Points,
        "Model on the broker's terms",
        Role::Model,
        on_brokers_terms,
    )
    .synthetic(review.points.iter().any(has_synthetic_quote))
}

pub fn vanillas(fits: &[VanillaFit]) -> Table {
    let rows = fits.iter().map(|fit| {
        let vols = row![
            fit.contract.to_string(),
            fit.expiry,
            VOL.cell(fit.market_vol),
            VOL.cell(fit.model_vol),
            Format::Scientific.cell(fit.model_vol - fit.market_vol)
        ];
        [
            vols,
            row![
                PRICE.cell(fit.alpha),
                PRICE.cell(fit.lambda),
                PRICE.cell(fit.scale),
                Cell::alert_if(fit.floored, "α floored")
            ],
        ]
        .concat()
    });
    let worst = fits.iter().fold(0.0, |worst: f64, fit| {
        worst.max((fit.model_vol - fit.market_vol).abs())
    });
    Table::new(
        "Every vanilla reprices",
        [
            "Contract",
            "Expiry",
            "Marked vol",
            "Model vol",
            "Error",
            "α",
            "λ",
            "q",
            "Note",
        ],
        rows,
    )
    .noted(format!(
        "The largest error in vol is {}.",
        Format::Scientific.show(worst)
    ))
}

/// α(t), and λ(T) with q(T).
pub fn fit_charts(subject: &Subject, fits: &[VanillaFit], approved: &[VanillaFit]) -> [Chart; 2] {
    let steps = |fits: &[VanillaFit]| -> Vec<(f64, f64)> {
        let starts = [subject.date]
            .into_iter()
            .chain(fits.iter().map(|fit| fit.expiry));
        starts
            .zip(fits)
            .flat_map(|(start, fit)| [start, fit.expiry].map(|date| (Axis::day(date), fit.alpha)))
            .collect()
    };
    let levels = |fits: &[VanillaFit]| -> Vec<(f64, f64)> {
        fits.iter()
            .map(|fit| (Axis::day(fit.contract.month.first_day()), fit.lambda))
            .collect()
    };
    let chart = |title: &str, x: &str, y: &str, [model, approved]: [Vec<(f64, f64)>; 2]| {
        Chart::new(title, Axis::dates(x), Axis::number(y))
            .with(SeriesStyle::Line, "Approved", Role::Approved, approved)
            .with(SeriesStyle::Line, "Model", Role::Model, model)
    };
    let floored = fits
        .iter()
        .filter(|fit| fit.floored)
        .map(|fit| (Axis::day(fit.expiry), 0.0));
    [
        chart(
            "α(t), the vol level through time",
            "Date",
            "α",
            [fits, approved].map(steps),
        )
        .with(SeriesStyle::Points, "Floored at zero", Role::ALERT, floored),
        chart(
            "λ(T), each contract's seasonal level",
            "Delivery month",
            "λ",
            [fits, approved].map(levels),
        ),
    ]
}

pub fn solution(base: &Parameters, solution: &Solution) -> Table {
    let knobs = base.knobs();
    let moves = knobs.iter().map(|&knob| {
        Format::Change(4).cell(
            solution
                .parameters
                .get(knob)
                .zip(base.get(knob))
                .map(|(new, old)| new - old),
        )
    });
    let rows = [
        [
            row!["From"],
            knob_cells(&knobs, base),
            row![solution.before],
        ]
        .concat(),
        [
            row!["To"],
            knob_cells(&knobs, &solution.parameters),
            row![solution.review.as_ref().map(|review| review.verdict)],
        ]
        .concat(),
        row!["Move"].into_iter().chain(moves).collect(),
    ];
    Table::new("Solution", headings(&["Set"], &knobs, &["Verdict"]), rows).noted(&solution.summary)
}

pub fn map(map: &VerdictMap) -> Table {
    let size = map.cells.len();
    let map = map.clone();
    Table::lazy(
        "Verdict map",
        [
            map.x.knob.symbol(),
            map.y.knob.symbol(),
            "Verdict".to_owned(),
        ],
        size * size,
        move |cell| {
            let row = cell / size;
            let column = cell % size;
            row![
                PRICE.cell(map.x.value(column, size)),
                PRICE.cell(map.y.value(row, size)),
                map.cells[row][column]
            ]
        },
    )
}

pub fn equivalent_sets(sets: &[EquivalentSet]) -> Table {
    let knobs = knobs_of(sets.iter().map(|set| &set.parameters));
    let rows = sets.iter().map(|set| {
        [
            knob_cells(&knobs, &set.parameters),
            row![Format::Percent(3).cell(set.mismatch)],
        ]
        .concat()
    });
    Table::new(
        "Equivalent sets (Table 4)",
        headings(&[], &knobs, &["Largest price change"]),
        rows,
    )
    .noted("For each ε, the β and ratio that best keep today's ATM swaption prices.")
}

pub fn epsilon_chart(subject: &Subject, fit: &EpsilonFit) -> Chart {
    let curve: Vec<(f64, f64)> = fit
        .curve
        .iter()
        .map(|point| (point.parameters.epsilon(), point.swing))
        .collect();
    let best = crate::numerics::interpolation::linear(&curve, fit.best.epsilon())
        .map(|error| (fit.best.epsilon(), error));
    Chart::new(
        "How steadily each ε tracks Totem",
        Axis::number("ε"),
        Axis::percent("RMS swing of the gap"),
    )
    .with(SeriesStyle::Line, "Equivalent set", Role::Model, curve)
    .with(
        SeriesStyle::Points,
        format!("Steadiest, ε = {}", fit.best.epsilon()),
        Role::Totem,
        best,
    )
    .synthetic(subject.is_synthetic(Kind::Totem))
}

pub fn epsilon(fit: &EpsilonFit) -> Table {
    let knobs = fit.best.knobs();
    let rows = fit.curve.iter().map(|point| {
        [
            knob_cells(&knobs, &point.parameters),
            row![Format::Percent(3).cell(point.swing)],
        ]
        .concat()
    });
    Table::new(
        "How steadily each ε tracks Totem",
        headings(&[], &knobs, &["RMS swing"]),
        rows,
    )
    .noted(format!(
        "The steadiest over {} month-ends is {}.",
        fit.dates.len(),
        fit.best
    ))
}
