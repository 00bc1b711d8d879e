//! The model against the market: the paper's Tables 1, 2 and 4, the fit to vanillas, and the solver.

use curvesmith_calibrate::review::{
    EpsilonFit, EquivalentSet, QuoteSource, Review, ReviewedPoint, Solution, VerdictMap,
};
use curvesmith_engine::Valuation;
use curvesmith_engine::model::{Parameter, Parameters, VanillaFit};
use curvesmith_import::Kind;
use curvesmith_market::calendar::Date;
use curvesmith_math::round_to;

use super::{PRICE, VOL, headings, parameter_cells, parameters_of};
use crate::report::table::row;
use crate::report::{Axis, Cell, Chart, Format, Role, SeriesStyle, Table};
use crate::{Measure, ParameterTable, PointLevels, Subject};

/// A difference in vol below this is rounding, and no error.
const VOL_NOISE: f64 = 1e-12;

pub fn totem(review: &Review) -> Table {
    let quoted = Format::as_quoted(review.points.iter().filter_map(|point| point.consensus));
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
                quoted.cell(point.consensus),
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
    Table::new("Against Totem", headings, rows).in_paper("Table 1")
}

pub fn broker(review: &Review) -> Table {
    let points = || review.points.iter();
    let swaps = Format::as_quoted(points().filter_map(|point| point.ref_swap));
    let quoted = Format::as_quoted(
        points()
            .flat_map(|point| [point.bid, point.offer])
            .flatten(),
    );
    let rows = review
        .points
        .iter()
        .filter(|point| point.broker_date.is_some())
        .map(|point| {
            row![
                &point.name,
                point.broker_option.map(|option| option.name()),
                point.broker_date,
                swaps.cell(point.ref_swap),
                quoted.cell(point.bid),
                quoted.cell(point.offer),
                PRICE.cell(point.broker_model)
            ]
        });
    let headings = [
        "Tenor", "Option", "Date", "Ref swap", "Bid", "Offer", "Model",
    ];
    Table::new("Against the brokers", headings, rows).in_paper("Table 2")
}

/// The verdicts with their gaps, narrow enough to stand beside a plot.
pub fn gaps(review: &Review) -> Table {
    let gap = Format::PercentChange(1);
    let row = |point: &ReviewedPoint| {
        let to_totem = point.model.zip(point.consensus);
        let to_broker = point.broker_model.zip(point.middle(QuoteSource::Broker));
        let relative = |(model, market): (f64, f64)| model / market - 1.0;
        row![
            &point.name,
            gap.cell(to_totem.map(relative)),
            gap.cell(to_broker.map(relative)),
            point
                .verdict
                .map_or(Cell::Alert("no price".to_owned()), Cell::Verdict)
        ]
    };
    let headings = ["Tenor", "To Totem", "To broker", "Verdict"];
    Table::new("Verdicts by tenor", headings, review.points.iter().map(row))
}

/// The worst verdicts come first.
pub fn reasons(review: &Review) -> Table {
    let mut points: Vec<&ReviewedPoint> = review.points.iter().collect();
    points.sort_by_key(|point| std::cmp::Reverse(point.verdict));
    // One column leaves the reason all the width of a narrow pane.
    let row = |point: &ReviewedPoint| {
        let reason = point.reason.as_ref().or(point.error.as_ref())?;
        Some(row![format!("{}: {reason}", point.name)])
    };
    Table::new("Why", ["Reason"], points.into_iter().filter_map(row))
}

/// The model's own swaptions, for a desk that has no quotes.
pub fn benchmarks(model: &ParameterTable, approved: Option<&ParameterTable>) -> Table {
    let row = |(place, name): (usize, &String)| {
        let own = model.base[place];
        let change = approved.map(|approved| own.price / approved.base[place].price - 1.0);
        row![
            name,
            Format::Fixed(2).cell(own.forward),
            PRICE.cell(own.price),
            VOL.cell(own.vol),
            Format::PercentChange(1).cell(change)
        ]
    };
    let headings = ["ATM call", "Swap", "Price", "Vol", "From approved"];
    Table::new(
        "The model's swaptions",
        &headings[..4 + usize::from(approved.is_some())],
        model.names.iter().enumerate().map(row),
    )
}

pub fn benchmark_chart(
    subject: &Subject,
    model: &ParameterTable,
    approved: Option<&ParameterTable>,
    measure: Measure,
) -> Chart {
    let (title, y) = match measure {
        Measure::Price => ("The model's swaption prices", Axis::number(subject.unit())),
        Measure::Vol | Measure::Gap => {
            ("The model's swaption vols", Axis::percent("Composite vol"))
        }
    };
    let levels = |table: &ParameterTable| -> Vec<(f64, f64)> {
        let level = |valuation: &Valuation| match measure {
            Measure::Price => valuation.price,
            Measure::Vol | Measure::Gap => valuation.vol,
        };
        (0..)
            .map(f64::from)
            .zip(table.base.iter().map(level))
            .collect()
    };
    Chart::new(title, Axis::names("Tenor", &model.names), y)
        .with(
            SeriesStyle::Line,
            "Approved",
            Role::Approved,
            approved.map(levels).unwrap_or_default(),
        )
        .with(SeriesStyle::Dotted, "Model", Role::Model, levels(model))
        .synthetic(subject.is_synthetic(Kind::Marks))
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
    /// The levels under the set in force, or nothing.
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
        Measure::Gap => ("Gaps to the market by tenor", Axis::percent("From mid")),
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
    let error = |fit: &VanillaFit| {
        Some(fit.model_vol - fit.market_vol).filter(|error| error.abs() > VOL_NOISE)
    };
    let rows = fits.iter().map(|fit| {
        let vols = row![
            fit.contract.to_string(),
            fit.expiry,
            VOL.cell(fit.market_vol),
            VOL.cell(fit.model_vol),
            Format::Scientific.cell(error(fit).unwrap_or(0.0))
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
    let note = match fits.iter().filter_map(error).map(f64::abs).reduce(f64::max) {
        Some(worst) => format!(
            "The largest error in vol is {}.",
            Format::Scientific.show(worst)
        ),
        None => "No vol has an error beyond rounding.".to_owned(),
    };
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
    .noted(note)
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
    let parameter_list = base.list();
    let moves = parameter_list.iter().map(|&parameter| {
        Format::Change(4).cell(
            solution
                .parameters
                .get(parameter)
                .zip(base.get(parameter))
                .map(|(new, old)| new - old),
        )
    });
    let rows = [
        [
            row!["From"],
            parameter_cells(&parameter_list, base),
            row![solution.before],
        ]
        .concat(),
        [
            row!["To"],
            parameter_cells(&parameter_list, &solution.parameters),
            row![solution.review.as_ref().map(|review| review.verdict)],
        ]
        .concat(),
        row!["Move"].into_iter().chain(moves).collect(),
    ];
    Table::new(
        "Solution",
        headings(&["Set"], &parameter_list, &["Verdict"]),
        rows,
    )
    .noted(&solution.summary)
}

pub fn map(map: &VerdictMap) -> Table {
    let size = map.cells.len();
    let map = map.clone();
    Table::lazy(
        "Verdict map",
        [
            map.x.parameter.symbol(),
            map.y.parameter.symbol(),
            "Verdict".to_owned(),
            "Beyond both sources".to_owned(),
        ],
        size * size,
        move |cell| {
            let row = cell / size;
            let column = cell % size;
            row![
                PRICE.cell(map.x.value(column, size)),
                PRICE.cell(map.y.value(row, size)),
                map.cells[row][column],
                Format::Percent(2)
                    .cell(map.margins[row][column].map(|at| at.beyond_both().max(0.0)))
            ]
        },
    )
}

pub fn equivalent_sets(sets: &[EquivalentSet]) -> Table {
    let parameter_list = parameters_of(sets.iter().map(|set| &set.parameters));
    let rows = sets.iter().map(|set| {
        [
            parameter_cells(&parameter_list, &set.parameters),
            row![Format::Percent(3).cell(set.mismatch)],
        ]
        .concat()
    });
    Table::new(
        "Sets that price alike at each ε",
        headings(&[], &parameter_list, &["Largest price change"]),
        rows,
    )
    .in_paper("Table 4")
    .noted("For each ε, the β and ratio that best keep today's ATM swaption prices.")
}

pub fn equivalent_chart(sets: &[EquivalentSet]) -> Chart {
    let mut chart = Chart::new(
        "The β and ratio that keep today's prices",
        Axis::number("ε"),
        Axis::number("Value"),
    );
    for (place, parameter) in [Parameter::BETA, Parameter::RATIO].into_iter().enumerate() {
        let point =
            |set: &EquivalentSet| Some((set.parameters.epsilon(), set.parameters.get(parameter)?));
        let points = sets.iter().filter_map(point);
        chart = chart.with(
            SeriesStyle::Line,
            parameter.symbol(),
            Role::Nth(place),
            points,
        );
    }
    chart
}

pub fn epsilon_chart(subject: &Subject, fit: &EpsilonFit) -> Chart {
    let curve: Vec<(f64, f64)> = fit
        .curve
        .iter()
        .map(|point| (point.parameters.epsilon(), point.swing))
        .collect();
    let best = curvesmith_math::interpolation::linear(&curve, fit.best.epsilon())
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
    let parameter_list = fit.best.list();
    let rows = fit.curve.iter().map(|point| {
        [
            parameter_cells(&parameter_list, &point.parameters),
            row![Format::Percent(3).cell(point.swing)],
        ]
        .concat()
    });
    Table::new(
        "How steadily each ε tracks Totem",
        headings(&[], &parameter_list, &["RMS swing"]),
        rows,
    )
    .noted(format!(
        "The steadiest over {} month-ends is {}.",
        fit.dates.len(),
        fit.best
    ))
}
