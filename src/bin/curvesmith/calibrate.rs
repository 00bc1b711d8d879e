//! `review`, `listed`, `smiles`, `solve`, `map`, `equivalent` and `epsilon`.

use clap::Args;
use curvesmith::Result;
use curvesmith::import::Kind;
use curvesmith::model::Parameter;
use curvesmith::report::tables;
use curvesmith::results::{ReviewResult, SolveResult};
use curvesmith::review::{Aim, Goal, ListedChoice, MapAxis, Side, Verdict, Weights};
use curvesmith::workspace::{FittedChain, Settings};

use super::common::{Common, MARKET, Opened, optional_fraction};
use super::json::calibrate as json;
use super::output::Output;
use super::remedy::bad_flag;
use super::values::one_of;

#[derive(Args)]
pub struct Review {
    /// The tolerance around Totem [default: the workspace's, or 0.01]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tolerance: Option<String>,
    #[command(flatten)]
    pricer: super::common::PricerFlags,
    /// The desk's side, which decides what is called conservative
    #[arg(long, value_parser = one_of::<Side>())]
    side: Option<Side>,
    #[command(flatten)]
    pub common: Common,
}

impl Review {
    /// These options as changes to the workspace's settings.
    fn adjustments(&self) -> Result<impl FnOnce(&mut Settings)> {
        let tolerance = optional_fraction("tolerance", self.tolerance.as_deref(), 0.5)?;
        Ok(move |Settings { review, .. }: &mut Settings| {
            review.tolerance = tolerance.unwrap_or(review.tolerance);
            review.side = self.side.unwrap_or(review.side);
            review.pricer = self.pricer.chosen().unwrap_or(review.pricer);
        })
    }

    /// For a command that needs the quotes and these other kinds of file.
    pub fn open(&self, also: &[Kind], output: &mut Output) -> Result<Opened> {
        self.common.open(
            &[&[Kind::Totem, Kind::Broker], also].concat(),
            self.adjustments()?,
            output,
        )
    }

    /// For a search over all sets, which hardly depends on where it starts and so needs no parameters.
    fn open_anywhere(&self, output: &mut Output) -> Result<Opened> {
        let needed = [&MARKET[..], &[Kind::Totem, Kind::Broker, Kind::Listed]].concat();
        let desk = self.common.desk(&needed, self.adjustments()?, output)?;
        let marking = desk.marking_or_start(&self.common.choice(), &mut output.warnings)?;
        Ok(Opened::announced(desk, marking, output))
    }
}

fn note_review(review: &curvesmith::review::Review, output: &mut Output) {
    output.warnings.absorb(&review.warnings);
    output.fail_if(review.points.iter().any(|point| point.error.is_some()));
}

pub fn review(options: &Review, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = options.open(&[Kind::Listed], output)?;
    output.present(&ReviewResult::new(&desk, marking.parameters())?)
}

#[derive(Args)]
pub struct Listed {
    /// Use every liquid quote, and not only the one nearest the money for each spread
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    common: Common,
}

pub fn listed(options: &Listed, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = options.common.open(&[Kind::Listed], |_| {}, output)?;
    let choice = if options.all {
        ListedChoice::AllLiquid
    } else {
        ListedChoice::NearTheMoney
    };
    let review = desk.listed().review(marking.parameters(), choice)?;
    output.warnings.absorb(&review.warnings);
    output.show(&review, tables::listed(&review))
}

#[derive(Args)]
pub struct Smiles {
    /// Also list each strike of this contract, such as CLZ20
    #[arg(long, value_name = "NAME")]
    contract: Option<String>,
    #[command(flatten)]
    common: Common,
}

pub fn smiles(options: &Smiles, output: &mut Output) -> Result<()> {
    let desk = options
        .common
        .desk(&[Kind::Marks, Kind::History, Kind::Rates], |_| {}, output)?;
    let chains = desk.chains()?;
    let named = |name: &String| {
        let found = chains
            .iter()
            .find(|chain| chain.contract.eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            bad_flag(format!(
                "{name} has no chain; leave --contract out to list those that have"
            ))
        })
    };
    let one = options.contract.as_ref().map(named).transpose()?;
    let body = json::Smiles {
        settlements: chains.iter().map(|chain| chain.strikes.len()).sum(),
        repriced: chains.iter().map(FittedChain::repriced).sum(),
        chains: &chains,
    };
    output.show(body, tables::chains(&chains, one))
}

/// Such as `totem=1,listed=0.05`. A source that is not named keeps its default.
fn weights(text: &str) -> Result<Weights> {
    let mut weights = Weights::default();
    let unreadable = || bad_flag("write it like totem=1,broker=1,listed=0.01");
    for part in text.split(',') {
        let (source, number) = part.split_once('=').ok_or_else(unreadable)?;
        let weight = match source.trim() {
            "totem" => &mut weights.totem,
            "broker" => &mut weights.broker,
            "listed" => &mut weights.listed,
            _ => return Err(unreadable()),
        };
        *weight = number.trim().parse().map_err(|_| unreadable())?;
    }
    Ok(weights)
}

#[derive(Args)]
pub struct Solve {
    /// Parameters that must not move, such as beta,epsilon
    #[arg(long, value_delimiter = ',')]
    lock: Vec<Parameter>,
    /// How hard to hold still: 1 stops at the edge of the acceptable range, and less goes on towards its middle
    #[arg(long, default_value_t = 1.0, allow_negative_numbers = true)]
    hold: f64,
    /// What to look for
    #[arg(long, default_value = "nearest", value_parser = one_of::<Aim>())]
    aim: Aim,
    /// What each source's mean squared relative error counts for in a joint fit [default: totem=1,broker=1,listed=0.01]
    #[arg(long, value_name = "SOURCE=W,...", value_parser = weights)]
    weights: Option<Weights>,
    #[command(flatten)]
    review: Review,
}

pub fn solve(options: &Solve, output: &mut Output) -> Result<()> {
    if options.weights.is_some() && options.aim != Aim::Joint {
        return Err(bad_flag("--weights is for a joint fit; add --aim joint"));
    }
    let Opened { desk, marking } = match options.aim {
        Aim::Listed | Aim::Joint => options.review.open_anywhere(output),
        _ => options.review.open(&[Kind::Listed], output),
    }?;
    let goal = Goal {
        weights: options.weights.unwrap_or_default(),
        aim: options.aim,
        locked: options.lock.clone(),
        hold: options.hold,
    };
    output.present(&SolveResult::new(
        &desk,
        marking.parameters(),
        &goal,
        &output.progress(),
    )?)
}

#[derive(Args)]
pub struct Map {
    /// The parameter across
    #[arg(long, default_value = "beta")]
    x: Parameter,
    /// The parameter upwards
    #[arg(long, default_value = "ratio")]
    y: Parameter,
    /// Cells a side
    #[arg(long, default_value_t = 40)]
    size: usize,
    #[command(flatten)]
    review: Review,
}

pub fn map(options: &Map, output: &mut Output) -> Result<()> {
    let Opened { desk, marking } = options.review.open(&[], output)?;
    let axes =
        [options.x, options.y].map(|parameter| MapAxis::around(parameter, [marking.parameters()]));
    let map = desk
        .quotes()
        .map(marking.parameters(), axes, options.size, &output.progress())?;
    note_review(&desk.quotes().review(marking.parameters())?, output);
    output.say(format!(
        "\n{} upwards, {} from {} to {} across: o hold, . watch, # recalibrate",
        map.y.parameter, map.x.parameter, map.x.low, map.x.high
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
