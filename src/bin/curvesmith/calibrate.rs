//! `review`, `solve`, `map`, `equivalent` and `epsilon`.

use super::json::calibrate as json;
use super::values::one_of;
use clap::Args;

use super::common::{Common, Opened, optional_fraction};
use super::output::Output;
use curvesmith::Result;
use curvesmith::import::Kind;
use curvesmith::model::Knob;
use curvesmith::pricing::Method;
use curvesmith::report::tables;
use curvesmith::review::{Aim, Goal, MapAxis, Side, Verdict};
use curvesmith::workspace::Settings;

#[derive(Args)]
pub struct Review {
    /// The tolerance around Totem [default: the workspace's, or 0.01]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tolerance: Option<String>,
    /// Use the exact pricer
    #[arg(long)]
    exact: bool,
    /// The desk's side, which decides what is called conservative
    #[arg(long, value_parser = one_of::<Side>())]
    side: Option<Side>,
    #[command(flatten)]
    pub common: Common,
}

impl Review {
    /// For a command that needs the quotes and these other kinds of file.
    pub fn open(&self, also: &[Kind], output: &mut Output) -> Result<Opened> {
        let tolerance = optional_fraction("tolerance", self.tolerance.as_deref(), 0.5)?;
        let adjust = |Settings { review, .. }: &mut Settings| {
            review.tolerance = tolerance.unwrap_or(review.tolerance);
            review.side = self.side.unwrap_or(review.side);
            if self.exact {
                review.pricer = Method::Exact;
            }
        };
        self.common.open(
            &[&[Kind::Totem, Kind::Broker], also].concat(),
            adjust,
            output,
        )
    }
}

fn note_review(review: &curvesmith::review::Review, output: &mut Output) {
    output.warnings.absorb(&review.warnings);
    output.fail_if(review.points.iter().any(|point| point.error.is_some()));
}

pub fn review(options: &Review, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = options.open(&[], output)?;
    let review = desk.quotes().review(marking.parameters())?;
    note_review(&review, output);
    let body = json::Review {
        tolerance: desk.quotes().rules().tolerance,
        verdict: review.verdict,
        pricer: review.pricer,
        points: &review.points,
    };
    output.show(body, tables::review(&review))
}

#[derive(Args)]
pub struct Solve {
    /// Parameters that must not move, such as beta,epsilon
    #[arg(long, value_delimiter = ',')]
    lock: Vec<Knob>,
    /// How hard to hold still: 1 stops at the edge of the acceptable range, and less goes on towards its middle
    #[arg(long, default_value_t = 1.0, allow_negative_numbers = true)]
    hold: f64,
    /// What to look for
    #[arg(long, default_value = "nearest", value_parser = one_of::<Aim>())]
    aim: Aim,
    #[command(flatten)]
    review: Review,
}

pub fn solve(options: &Solve, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = options.review.open(&[], output)?;
    let mut goal = Goal::default();
    goal.aim = options.aim;
    goal.locked.clone_from(&options.lock);
    goal.hold = options.hold;
    let solution = desk
        .quotes()
        .solve(marking.parameters(), &goal, &output.progress())?;
    note_review(&solution.review, output);
    output.warnings.absorb(&solution.warnings);
    let body = json::Solution {
        verdict: solution.review.verdict,
        verdict_before: solution.before,
        changed: solution.parameters != *marking.parameters(),
        distance: solution.distance,
        conflicts: &solution.conflicts,
        summary: &solution.summary,
        points: &solution.review.points,
        parameters: (&solution.parameters).into(),
    };
    output.show(body, tables::solution(marking.parameters(), &solution))
}

#[derive(Args)]
pub struct Map {
    /// The parameter across
    #[arg(long, default_value = "beta")]
    x: Knob,
    /// The parameter upwards
    #[arg(long, default_value = "ratio")]
    y: Knob,
    /// Cells a side
    #[arg(long, default_value_t = 40)]
    size: usize,
    #[command(flatten)]
    review: Review,
}

pub fn map(options: &Map, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = options.review.open(&[], output)?;
    let axes = [options.x, options.y].map(|knob| MapAxis::around(knob, [marking.parameters()]));
    let map = desk
        .quotes()
        .map(marking.parameters(), axes, options.size, &output.progress())?;
    note_review(&desk.quotes().review(marking.parameters())?, output);
    output.say(format!(
        "\n{} upwards, {} from {} to {} across: o hold, . watch, # recalibrate",
        map.y.knob, map.x.knob, map.x.low, map.x.high
    ));
    let sign = |cell: &Option<Verdict>| match cell {
        Some(Verdict::Hold) => 'o',
        Some(Verdict::Watch) => '.',
        Some(Verdict::Recalibrate) => '#',
        None => ' ',
    };
    for (row, cells) in map.cells.iter().enumerate().rev() {
        output.say(format!(
            "{:8.3}  {}",
            map.y.value(row, options.size),
            cells.iter().map(sign).collect::<String>()
        ));
    }
    output.show(&map, [])
}

#[derive(Args)]
pub struct Equivalent {
    /// The values of ε
    #[arg(long, value_name = "EPSILON", value_delimiter = ',', default_values_t = [0.0, 0.5, 1.0])]
    at: Vec<f64>,
    #[command(flatten)]
    common: Common,
}

pub fn equivalent(options: &Equivalent, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } =
        options
            .common
            .open(&[Kind::Totem, Kind::Broker], |_| {}, output)?;
    let sets = desk
        .benchmarks()
        .equivalent_sets(marking.parameters(), &options.at)?;
    for set in &sets {
        output.warnings.absorb(&set.warnings);
    }
    let described: Vec<_> = sets
        .iter()
        .map(|set| json::EquivalentSet {
            mismatch: set.mismatch,
            parameters: (&set.parameters).into(),
        })
        .collect();
    output.show(
        json::EquivalentSets { sets: described },
        tables::equivalent_sets(&sets),
    )
}

pub fn epsilon(common: &Common, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = common.open(&[Kind::Totem], |_| {}, output)?;
    let fit = desk
        .quotes()
        .calibrate_epsilon(marking.parameters(), &output.progress())?;
    output.warnings.absorb(&fit.warnings);
    let curve: Vec<_> = fit
        .curve
        .iter()
        .map(|point| json::EpsilonPoint {
            swing: point.swing,
            parameters: (&point.parameters).into(),
        })
        .collect();
    output.show(
        json::Epsilon {
            month_ends: &fit.dates,
            curve,
            best: (&fit.best).into(),
        },
        tables::epsilon(&fit),
    )
}
