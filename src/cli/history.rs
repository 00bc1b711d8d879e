//! `fit` and `correlations`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::common::{Common, MARKET, desk_on};
use super::output::{Output, parameter_fields, with_parameters};
use crate::calendar::{Date, Root, Tenor};
use crate::diagnostics::invalid;
use crate::history::{FitMethod, RelativeValue, Window};
use crate::import::{Kind, parse_date};
use crate::model::{Knob, Parameters};
use crate::report::Table;
use crate::report::views::{self, history};
use crate::workspace::{Desk, Marking, Workspace};
use crate::{Progress, Result};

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

fn targets(analysis: &RelativeValue, parameters: &Parameters) -> Result<Vec<serde_json::Value>> {
    let described = analysis.targets.iter().zip(analysis.model_vols(parameters)?).map(|(target, model_vol)| {
        let past = &target.past;
        let realised = target.past.realised();
        json!({ "underlying": target.tenor, "first_contract": target.first_contract, "implied_vol": target.implied_vol,
            "realised_on": past.tenor, "realised_contract": past.first_contract, "realised_swap_vol": realised.swap,
            "realised_futures_vol": realised.futures, "vol_ratio": realised.ratio, "target_vol": target.vol, "model_vol": model_vol })
    });
    Ok(described.collect())
}

pub fn fit(options: &Fit, output: &mut Output) -> Result<()> {
    let is_relative = options.method == FitMethod::RelativeValue;
    let needed = [
        &[Kind::History][..],
        if is_relative { &MARKET[..2] } else { &[] },
    ]
    .concat();
    let common = &options.common;
    let workspace = common.workspace(&needed, |_| {}, output)?;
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
    let mut extra = Vec::<Table>::new();
    let fit = if is_relative {
        let analysis = desk.relative_value(&window, &options.tenors)?;
        let fit = analysis.fit(&template)?;
        output.say("Relative value takes its own windows, which end by --to. `returns` and `explained` describe the window of the other fits.");
        output.field("targets", targets(&analysis, &fit.parameters)?);
        extra.push(history::targets(&analysis, &fit.parameters));
        fit
    } else {
        desk.fit(&window, options.method, &template)?
    };
    output.warnings.absorb(&fit.warnings);
    let body = with_parameters(
        json!({ "method": options.method.name(), "rms_miss": fit.error }),
        &fit.parameters,
    );
    let study = match study {
        // Relative value has its own windows, and does not need this one.
        Err(_) if is_relative && !options.seasonality => {
            output.field("explained", json!([]));
            output.field("returns", 0);
            return output.show(
                body,
                [views::ledger::parameters(
                    "Historical fit",
                    &[("relative-value", Some(&fit.parameters))],
                )]
                .into_iter()
                .chain(extra),
            );
        }
        study => study?,
    };
    output.field("from", study.span().0);
    output.field("to", study.span().1);
    output.field("nearbys", study.nearbys());
    output.field("explained", &study.sample.shape.explained);
    output.field("returns", study.returns.days.len());
    output.field(
        "dropped",
        study
            .returns
            .dropped
            .iter()
            .map(|(date, reason)| json!({ "date": date, "reason": reason }))
            .collect::<Vec<_>>(),
    );
    if options.firmness {
        let firmness = desk.firmness(
            &window,
            options.method,
            &template,
            options.seed,
            &Progress::default(),
        )?;
        output.warnings.absorb(&firmness.warnings);
        output.field(
            "intervals",
            firmness
                .intervals
                .iter()
                .map(|interval| (interval.knob.to_string(), json!(interval)))
                .collect::<serde_json::Map<_, _>>(),
        );
        output.field(
            "rolling",
            firmness
                .rolling
                .iter()
                .map(|(to, fit)| with_parameters(json!({ "to": to }), fit))
                .collect::<Vec<_>>(),
        );
        output.field(
            "by_nearbys",
            firmness
                .by_nearbys
                .iter()
                .map(|(last, fit)| with_parameters(json!({ "last_nearby": last }), fit))
                .collect::<Vec<_>>(),
        );
        extra.extend(
            [history::intervals(&fit.parameters, &firmness)]
                .into_iter()
                .chain(history::firmness_tables(&firmness)),
        );
    }
    if options.seasonality {
        output.field(
            "seasonality",
            json!({ "prices": study.seasonality.prices, "vols": study.seasonality.vols }),
        );
        extra.push(history::seasonality(&study));
    }
    let mut fits = vec![(options.method, Ok(fit))];
    if options.compare {
        let others = [FitMethod::Pca, FitMethod::Stats, FitMethod::RelativeValue]
            .into_iter()
            .filter(|&method| method != options.method);
        for method in others {
            let fit = desk.fit_on_tenors(&window, method, &template, &options.tenors);
            if let Ok(fit) = &fit {
                output.warnings.absorb_from(
                    format!("The {} fit", method.name()),
                    &fit.warnings.without(&output.warnings),
                );
            }
            fits.push((method, fit));
        }
        let described = fits.iter().map(|(method, fit)| match fit {
            Ok(fit) => with_parameters(
                json!({ "method": method.name(), "warnings": fit.warnings }),
                &fit.parameters,
            ),
            Err(error) => json!({ "method": method.name(), "error": error.to_string() }),
        });
        output.field("methods", described.collect::<Vec<_>>());
    }
    output.show(
        body,
        [history::fits(&desk, &study, &fits)]
            .into_iter()
            .chain(extra),
    )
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
    let parameters: serde_json::Map<_, _> = calibration
        .parameters
        .iter()
        .map(|(root, set)| (root.to_string(), json!(parameter_fields(set))))
        .collect();
    let body = json!({ "factors": study.history.names, "matrix": matrix, "returns": study.history.returns, "sources": study.history.sources, "sets": parameters });
    output.show(
        body,
        [
            views::simulation::factor_map(&desk, &study).table(),
            views::simulation::factor_pairs(&study, &calibration.correlations),
        ],
    )
}
