//! `fit` and `correlations`.

use std::path::PathBuf;

use super::json::history as json;
use crate::history::HistoricalFit;
use clap::Args;

use super::common::{Common, desk_on};
use super::output::Output;
use crate::Result;
use crate::calendar::{Date, Root, Tenor};
use crate::diagnostics::invalid;
use crate::history::{FitMethod, Window};
use crate::import::{Kind, parse_date};
use crate::model::{Knob, Parameters};
use crate::report::views::{self, history};
use crate::workspace::{Desk, Marking, Workspace};

#[derive(Args)]
#[command(next_help_heading = "The window")]
pub struct WindowOptions {
    /// The first day [default: two years before the last]
    #[arg(long, value_name = "D", value_parser = parse_date)]
    from: Option<Date>,
    /// The last day, which cannot be after --date [default: the valuation date]
    #[arg(long, value_name = "D", value_parser = parse_date)]
    to: Option<Date>,
    /// The returns over which a weight halves [default: 125]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    half_life: Option<f64>,
    /// The first and last nearby, such as 1-35
    #[arg(long, value_name = "A-B", value_parser = pair)]
    nearbys: Option<(i32, i32)>,
    /// The nearby against which vols and correlations are measured [default: 12]
    #[arg(long, value_name = "N")]
    reference: Option<i32>,
    /// Days to leave out, besides those stored in the workspace
    #[arg(long, value_name = "D", value_delimiter = ',', value_parser = parse_date)]
    exclude: Vec<Date>,
}

fn pair(text: &str) -> Result<(i32, i32)> {
    let numbers = text
        .split_once(['-', ','])
        .and_then(|(first, last)| first.trim().parse().ok().zip(last.trim().parse().ok()));
    numbers.ok_or_else(|| invalid!("write it like 1-35"))
}

impl WindowOptions {
    /// With no --date, a window that asks for history after the latest marks moves the valuation date to its end.
    fn valuation_date(&self, common: &Common, workspace: &Workspace, root: Root) -> Result<Date> {
        match common.date {
            Some(date) => Ok(date),
            None => workspace.date_for_window(root, self.from, self.to),
        }
    }
    pub fn over(&self, stored: Window) -> Window {
        Window {
            from: self.from.or(stored.from),
            to: self.to.or(stored.to),
            half_life: self.half_life.unwrap_or(stored.half_life),
            nearbys: self.nearbys.or(stored.nearbys),
            reference: self.reference.unwrap_or(stored.reference),
            excluded: stored
                .excluded
                .into_iter()
                .chain(self.exclude.iter().copied())
                .collect(),
        }
    }
}

#[derive(Args)]
pub struct Fit {
    #[arg(long, value_enum, default_value_t)]
    method: FitMethod,
    /// The tenors of a relative-value fit [default: those quoted]
    #[arg(long, value_delimiter = ',')]
    tenors: Vec<Tenor>,
    /// Also set the three methods side by side
    #[arg(long)]
    compare: bool,
    /// Also give 90% intervals, the rolling fit, and the fit by range of nearbys
    #[arg(long)]
    firmness: bool,
    /// The seed of the bootstrap
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Also give the seasonality of prices and vols by delivery month
    #[arg(long)]
    seasonality: bool,
    #[command(flatten)]
    window: WindowOptions,
    #[command(flatten)]
    common: Common,
}

/// The factors to fit, and the ε to hold.
fn template(desk: &Desk, common: &Common) -> Result<Parameters> {
    let choice = common.choice();
    let start = desk.starting_parameters();
    start
        .with_factor_count(choice.factors.unwrap_or(start.factors().len()))?
        .with(
            choice
                .changes
                .into_iter()
                .filter(|change| change.0 == Knob::Epsilon),
        )
}

/// The fits by the methods that were not asked for.
fn other_fits(
    options: &Fit,
    desk: &Desk,
    window: &Window,
    template: &Parameters,
    output: &mut Output,
) -> Vec<(FitMethod, Result<HistoricalFit>)> {
    let mut fits = Vec::new();
    for method in [FitMethod::Pca, FitMethod::Stats, FitMethod::RelativeValue] {
        if method == options.method {
            continue;
        }
        let fit = desk.fit_on_tenors(window, method, template, &options.tenors);
        if let Ok(fit) = &fit {
            let unsaid = fit.warnings.without(&output.warnings);
            output
                .warnings
                .absorb_from(format!("The {} fit", method.name()), &unsaid);
        }
        fits.push((method, fit));
    }
    fits
}

pub fn fit(options: &Fit, output: &mut Output) -> Result<()> {
    let is_relative = options.method == FitMethod::RelativeValue;
    let needed: &[Kind] = if is_relative {
        &[Kind::History, Kind::Marks, Kind::Rates]
    } else {
        &[Kind::History]
    };
    let common = &options.common;
    let workspace = common.workspace(needed, |_| {}, output)?;
    let root = workspace.commodity(common.commodity.as_deref())?;
    let date = if is_relative {
        common.date
    } else {
        Some(options.window.valuation_date(common, &workspace, root)?)
    };
    let desk = desk_on(workspace, root, date, output)?;
    let window = options.window.over(desk.window());
    let template = template(&desk, &options.common)?;
    let study = desk.study(&window);
    let mut tables = Vec::new();
    let mut targets = None;
    let fit = if is_relative {
        let analysis = desk.relative_value(&window, &options.tenors)?;
        let fit = analysis.fit(&template)?;
        output.say("Relative value takes its own windows, which end by --to. `returns` and `explained` describe the window of the other fits.");
        targets = Some(json::Target::all(&analysis, &fit.parameters)?);
        tables.push(history::targets(&analysis, &fit.parameters));
        fit
    } else {
        desk.fit(&window, options.method, &template)?
    };
    output.warnings.absorb(&fit.warnings);
    let mut body = json::Fit {
        targets,
        window: json::Window::default(),
        firmness: None,
        seasonality: None,
        methods: None,
        method: options.method.name(),
        rms_miss: fit.error,
        parameters: (&fit.parameters).into(),
    };
    // Relative value has its own windows, and does not need this one.
    if study.is_err() && is_relative && !options.seasonality {
        let named = [(options.method.name(), Some(&fit.parameters))];
        tables.insert(0, views::ledger::parameters("Historical fit", &named));
        return output.show(body, tables);
    }
    let study = study?;
    body.window = json::Window::from(&study);

    if options.firmness {
        let progress = output.progress();
        let firmness =
            desk.firmness(&window, options.method, &template, options.seed, &progress)?;
        output.warnings.absorb(&firmness.warnings);
        body.firmness = Some((&firmness).into());
        tables.push(history::intervals(&fit.parameters, &firmness));
        tables.extend(history::firmness_tables(&firmness));
    }
    if options.seasonality {
        body.seasonality = Some(json::Seasonality {
            prices: study.seasonality.prices,
            vols: study.seasonality.vols,
        });
        tables.push(history::seasonality(&study));
    }
    let mut fits = vec![(options.method, Ok(fit))];
    if options.compare {
        fits.extend(other_fits(options, &desk, &window, &template, output));
        let methods = fits
            .iter()
            .map(|(method, fit)| json::MethodFit::new(*method, fit));
        body.methods = Some(methods.collect());
    }
    tables.insert(0, history::fits(&desk, &study, &fits));
    output.show(body, tables)
}

#[derive(Args)]
pub struct FactorCorrelations {
    /// Commodities and currencies, such as CL,BRN,EUR [default: all that have a history]
    #[arg(long, value_delimiter = ',')]
    assets: Vec<Root>,
    /// The two nearbys that factors are backed out of [default: 3,36, or the furthest there is]
    #[arg(long, value_name = "A,B", value_parser = pair)]
    factor_nearbys: Option<(i32, i32)>,
    /// Write those across assets as a correlations.csv
    #[arg(long, value_name = "F")]
    out: Option<PathBuf>,
    /// Write the nearest that hold with each commodity's own ρ, if history's do not
    #[arg(long, requires = "out")]
    nearest: bool,
    #[command(flatten)]
    window: WindowOptions,
    #[command(flatten)]
    common: Common,
}

pub fn correlations(options: &FactorCorrelations, output: &mut Output) -> Result<()> {
    let common = &options.common;
    let choice = options.common.choice();
    let workspace = common.workspace(&[Kind::History, Kind::Fx], |_| {}, output)?;
    let named = options
        .assets
        .iter()
        .copied()
        .find(|&root| workspace.data.history(root).is_ok());
    let first = named
        .or(workspace.default_commodity)
        .or(workspace.data.roots().first().copied());
    let root = match first {
        Some(root) if common.commodity.is_none() => root,
        Some(_) | None => workspace.commodity(common.commodity.as_deref())?,
    };
    let date = options.window.valuation_date(common, &workspace, root)?;
    let desk = Desk::new(workspace.into(), Some(root.as_str()), Some(date))?;
    // With no set in force and no parameters given, each commodity is studied under its own fit.
    let marking = if choice.is_empty() && desk.in_force().is_none() {
        None
    } else {
        Some(desk.marking(&choice, &mut output.warnings)?)
    };
    let calibration = marking
        .as_ref()
        .map_or_else(|| desk.calibration().clone(), Marking::unlent);
    let assets = if options.assets.is_empty() {
        desk.historical_assets()
    } else {
        options.assets.clone()
    };
    let study = desk.factor_study(
        marking.as_ref(),
        &assets,
        &options.window.over(desk.window()),
        options.factor_nearbys,
    )?;
    output.warnings.absorb(&study.warnings);
    if let Some(path) = &options.out {
        let chosen = study
            .nearest
            .as_ref()
            .filter(|_| options.nearest)
            .unwrap_or(&study.across);
        let rows = chosen
            .iter()
            .map(|(first, second, value)| [first.to_owned(), second.to_owned(), value.to_string()]);
        crate::ledger::replace(
            path,
            crate::text::separated(
                b',',
                [["factor_a", "factor_b", "correlation"].map(str::to_owned)]
                    .into_iter()
                    .chain(rows),
            )
            .as_bytes(),
        )?;
    }
    let matrix: Vec<Vec<f64>> = study
        .history
        .matrix
        .row_iter()
        .map(|row| row.iter().copied().collect())
        .collect();
    let sets = calibration
        .parameters
        .iter()
        .map(|(&root, set)| (root, set.into()));
    let body = json::Correlations {
        factors: &study.history.names,
        matrix,
        returns: study.history.returns,
        sources: &study.history.sources,
        sets: sets.collect(),
    };
    output.show(
        body,
        [
            views::simulation::factor_map(&desk, &study).table(),
            views::simulation::factor_pairs(&study, &calibration.correlations),
        ],
    )
}
