//! `fit`, `backtest` and `correlations`.

use std::path::PathBuf;

use clap::Args;
use curvesmith::calendar::{Date, Root, Tenor};
use curvesmith::history::{FitMethod, Window};
use curvesmith::import::{Kind, parse_date};
use curvesmith::report::tables;
use curvesmith::{Result, workspace};

use super::common::{Common, announce};
use super::json::history as json;
use super::output::Output;
use super::remedy::bad_flag;

#[derive(Args)]
#[command(next_help_heading = "The window")]
pub struct WindowOptions {
    /// The first day [default: two years before the last]
    #[arg(long, value_name = "D", value_parser = parse_date)]
    from: Option<Date>,
    /// The last day, which cannot be after --date [default: the valuation date]
    #[arg(long, value_name = "D", value_parser = parse_date)]
    to: Option<Date>,
    /// Divide each day's returns by their recent size, so that a few wild days cannot settle the result [default]
    #[arg(long)]
    scale_returns: bool,
    /// Take the returns as they are, which gives the paper's fit
    #[arg(long, conflicts_with = "scale_returns")]
    plain_returns: bool,
    #[command(flatten)]
    weighting: Weighting,
}

#[derive(Args)]
#[command(next_help_heading = "The window")]
struct Weighting {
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
    numbers.ok_or_else(|| bad_flag("write it like 1-35"))
}

impl Weighting {
    fn over(&self, stored: Window) -> Window {
        let mut window = stored;
        window.half_life = self.half_life.unwrap_or(window.half_life);
        window.nearbys = self.nearbys.or(window.nearbys);
        window.reference = self.reference.unwrap_or(window.reference);
        window.excluded.extend(&self.exclude);
        window
    }
}

impl WindowOptions {
    pub fn over(&self, stored: Window) -> Window {
        let mut window = self.weighting.over(stored);
        window.from = self.from.or(window.from);
        window.to = self.to.or(window.to);
        window.scale_returns = self.scale_returns || window.scale_returns && !self.plain_returns;
        window
    }

    /// With nothing but what the flags say.
    fn asked(&self) -> Window {
        self.over(Window::default())
    }
}

#[derive(Args)]
pub struct Fit {
    /// What to match
    #[arg(long, value_parser = super::values::one_of::<FitMethod>(), default_value = "pca")]
    method: FitMethod,
    /// The tenors of a relative-value fit [default: those quoted]
    #[arg(long, value_delimiter = ',')]
    tenors: Vec<String>,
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

pub fn fit(options: &Fit, output: &mut Output) -> Result<()> {
    let is_relative = options.method == FitMethod::RelativeValue;
    let needed: &[Kind] = if is_relative {
        &[Kind::History, Kind::Marks, Kind::Rates]
    } else {
        &[Kind::History]
    };
    let loaded = options.common.load(needed, |_| {}, output)?;
    let desk = announce(
        loaded.desk_for_fit(options.method, &options.window.asked())?,
        output,
    );
    let commodity = desk.subject().commodity();
    let tenors: Vec<Tenor> = options
        .tenors
        .iter()
        .map(|name| commodity.tenor(name))
        .collect::<Result<_>>()?;
    let history = desk.history().on_tenors(&tenors);
    let window = options.window.over(history.window());
    let template = history.template(&options.common.choice())?;
    let mut fits = history.fits(&window, &[options.method], &template);
    let fit = fits[0].fit.clone()?;
    output.warnings.absorb(&fit.warnings);
    let study = match history.study(&window) {
        // Relative value has its own windows, and does not need this one.
        Err(_) if is_relative && !options.seasonality => None,
        study => Some(study?),
    };

    let counterparts = history.counterparts(&window, &[options.method], &template);
    let of_returns = |is_scaled: bool| {
        let found = fits
            .iter()
            .chain(&counterparts)
            .find(|found| found.is_scaled == is_scaled);
        found.map(json::MethodFit::from)
    };
    let mut tables = Vec::new();
    let mut body = json::Fit {
        scale_returns: window.scale_returns,
        plain: of_returns(false),
        scaled: of_returns(true),
        targets: None,
        window: study.as_ref().map(json::Window::from).unwrap_or_default(),
        firmness: None,
        seasonality: None,
        methods: None,
        method: options.method.name(),
        rms_miss: fit.error,
        parameters: (&fit.parameters).into(),
    };
    if is_relative {
        output.say("Relative value takes its own windows, which end by --to. `returns` and `explained` describe the window of the other fits.");
        let targets = history.relative_value(&window)?.compare(&fit.parameters)?;
        tables.extend(tables::targets(&targets));
        body.targets = Some(targets);
    }
    if options.firmness {
        let firmness = history.firmness(
            &window,
            options.method,
            &template,
            options.seed,
            &output.progress(),
        )?;
        output.warnings.absorb(&firmness.warnings);
        body.firmness = Some((&firmness).into());
        tables.extend(tables::firmness(&fit.parameters, &firmness));
    }
    if let Some(study) = study.as_ref().filter(|_| options.seasonality) {
        body.seasonality = Some(json::Seasonality {
            prices: study.seasonality.prices,
            vols: study.seasonality.vols,
        });
        tables.extend(tables::seasonality(study));
    }
    if options.compare {
        let mut others = FitMethod::ALL.to_vec();
        others.retain(|&method| method != options.method);
        for other in history.fits(&window, &others, &template) {
            if let Ok(fit) = &other.fit {
                output
                    .warnings
                    .absorb_from(format!("The {} fit", other.name()), &fit.warnings);
            }
            fits.push(other);
        }
        body.methods = Some(fits.iter().map(Into::into).collect());
        fits.extend(counterparts);
        fits.extend(history.counterparts(&window, &others, &template));
    } else {
        fits.extend(counterparts);
    }
    let summary = tables::fits(desk.subject(), study.as_ref(), &fits);
    output.show(body, summary.into_iter().chain(tables))
}

#[derive(Args)]
pub struct Backtest {
    /// The earliest date of a forecast [default: two years into the history]
    #[arg(long, value_name = "D", value_parser = parse_date)]
    from: Option<Date>,
    /// The latest date of a forecast [default: a year before the history's end]
    #[arg(long, value_name = "D", value_parser = parse_date)]
    to: Option<Date>,
    #[command(flatten)]
    weighting: Weighting,
    #[command(flatten)]
    common: Common,
}

pub fn backtest(options: &Backtest, output: &mut Output) -> Result<()> {
    let loaded = options.common.load(&[Kind::History], |_| {}, output)?;
    let desk = announce(loaded.desk_for_backtest()?, output);
    let marking = desk.marking_or_start(&options.common.choice(), &mut output.warnings)?;
    let mut window = options.weighting.over(desk.history().window());
    window.from = options.from;
    window.to = options.to;
    let backtest = desk
        .history()
        .backtest(&window, marking.parameters(), &output.progress())?;
    output.warnings.absorb(&backtest.warnings);
    output.say(format!(
        "The fixed parameters are {} ({}).",
        marking.parameters(),
        marking.basis()
    ));
    output.context.marked_with = Some((&marking).into());
    output.show(&backtest, tables::backtest(&backtest))
}

#[derive(Args)]
pub struct FactorCorrelations {
    /// Commodities and currencies, such as CL,BRN,EUR [default: all that have a history]
    #[arg(long, value_delimiter = ',')]
    assets: Vec<Root>,
    /// The near and the far nearby whose returns are used [default: 3,36, or the furthest there is]
    #[arg(long, value_name = "A,B", value_parser = pair)]
    factor_nearbys: Option<(i32, i32)>,
    /// Write those across assets as a correlations.csv
    #[arg(long, value_name = "F")]
    out: Option<PathBuf>,
    /// Has no effect, because the correlations always hold with each commodity's own ρ
    #[arg(long, requires = "out")]
    nearest: bool,
    #[command(flatten)]
    window: WindowOptions,
    #[command(flatten)]
    common: Common,
}

pub fn correlations(options: &FactorCorrelations, output: &mut Output) -> Result<()> {
    let choice = options.common.choice();
    let loaded = options
        .common
        .load(&[Kind::History, Kind::Fx], |_| {}, output)?;
    let desk = loaded.desk_for_assets(&options.assets, &options.window.asked())?;
    // With no set in force and no parameters given, each commodity is studied under its own fit.
    let marking = if choice.is_empty() && desk.in_force().is_none() {
        None
    } else {
        Some(desk.marking(&choice, &mut output.warnings)?)
    };
    let assets = if options.assets.is_empty() {
        desk.history().assets()
    } else {
        options.assets.clone()
    };
    let study = desk.history().factor_study(
        marking.as_ref(),
        &assets,
        &options.window.over(desk.window()),
        options.factor_nearbys,
    )?;
    output.warnings.absorb(&study.warnings);
    if let Some(path) = &options.out {
        workspace::save(path, study.across.to_csv().as_bytes())?;
    }
    let sets = study
        .calibration
        .commodities()
        .map(|(root, set)| (root, set.into()));
    let body = json::Correlations {
        factors: study.factors(),
        matrix: study.matrix(),
        contracts: study.contracts(),
        returns: study.returns(),
        sources: study.sources(),
        sets: sets.collect(),
    };
    output.show(body, tables::factor_correlations(desk.subject(), &study))
}
