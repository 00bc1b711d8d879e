//! `add`, `inspect`, `expiries`, `report` and `demo`.

use std::path::{Path, PathBuf};

use clap::Args;
use curvesmith::calendar::{Date, Month};
use curvesmith::import::{Kind, Mapping, parse_date};
use curvesmith::report::{self, ReportFormat, tables};
use curvesmith::workspace::{self, Added, Inspection, MonthEndResults, Workspace};
use curvesmith::{Result, Warning, WarningKind};

use super::calibrate::Review;
use super::common::{Opened, flat_rate};
use super::json::files as json;
use super::output::Output;
use super::reading::Reading;
use super::remedy::bad_flag;
use super::values::one_of;

#[derive(Args)]
pub struct Add {
    /// The workspace's folder
    workspace: PathBuf,
    #[command(flatten)]
    files: Inspect,
}

pub fn add(Add { workspace, files }: &Add, output: &mut Output) -> Result<()> {
    let rate = flat_rate(files.rate.as_deref())?;
    let added = Added::new(workspace, &files.files, &files.answers(workspace)?, rate)?;
    output.warnings.absorb(&added.warnings);
    output.show(&added, tables::added(&added))
}

#[derive(Args)]
pub struct Inspect {
    /// Files, or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What they hold, if the columns do not show it
    #[arg(long, value_parser = one_of::<Kind>())]
    kind: Option<Kind>,
    /// The commodity, if the names do not show it
    #[arg(long, value_name = "ROOT")]
    commodity: Option<String>,
    /// The date, if there is no column for it
    #[arg(long, value_name = "D", value_parser = parse_date)]
    date: Option<Date>,
    /// A flat rate, such as 0.015 or 1.5%, which option prices need to give vols
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    rate: Option<String>,
    #[command(flatten)]
    reading: Reading,
}

impl Inspect {
    /// `folder` is the one whose commodities apply.
    fn answers(&self, folder: &Path) -> Result<Mapping> {
        let mut answers = self.reading.mapping()?;
        answers.kind = self.kind;
        answers.date = self.date;
        if let Some(name) = &self.commodity {
            answers.commodity = Some(Workspace::catalogue_in(Some(folder))?.get(name)?.root());
        }
        Ok(answers)
    }
}

pub fn inspect(options: &Inspect, output: &mut Output) -> Result<()> {
    let answers = options.answers(Path::new("."))?;
    let inspection = Inspection::new(
        &options.files,
        &answers,
        flat_rate(options.rate.as_deref())?,
    )?;
    output.warnings.absorb(&inspection.warnings);
    output.fail_if(inspection.rejected_deals > 0);
    output.show(&inspection, tables::inspection(&inspection))
}

#[derive(Args)]
pub struct Expiries {
    /// The commodity, such as CL
    root: String,
    /// The first delivery month, such as 2011-01 [default: this month]
    #[arg(long, value_name = "MONTH")]
    from: Option<Month>,
    /// The last delivery month [default: two years on]
    #[arg(long, value_name = "MONTH")]
    to: Option<Month>,
    /// A workspace whose commodities.ron applies
    #[arg(long, value_name = "FOLDER")]
    workspace: Option<PathBuf>,
}

pub fn expiries(options: &Expiries, output: &mut Output) -> Result<()> {
    let catalogue =
        Workspace::catalogue_in(Some(options.workspace.as_deref().unwrap_or(Path::new("."))))?;
    let commodity = catalogue.get(&options.root)?;
    let today = || {
        jiff::tz::Offset::UTC
            .to_datetime(jiff::Timestamp::now())
            .date()
    };
    let two_years_before_last = options.to.map(|to| to.plus(-23));
    let from = options
        .from
        .or(two_years_before_last)
        .unwrap_or_else(|| Month::of(today()));
    let to = options.to.unwrap_or(from.plus(23));
    if from > to {
        return Err(bad_flag(format!("--from {from} is after --to {to}")));
    }
    let described = |month| json::ContractDates {
        contract: commodity.contract(month),
        last_trade: commodity.last_trade(month),
        option_expiry: commodity.option_expiry(month),
        exercises_into: commodity.contract(commodity.exercised_into(month)),
    };
    output.show(
        json::Expiries {
            contracts: commodity.listed(from, to).map(described).collect(),
        },
        tables::expiries(commodity, from, to),
    )
}

#[derive(Args)]
pub struct Report {
    /// The file, ending in .html or .xlsx
    #[arg(long, value_name = "F")]
    out: PathBuf,
    #[command(flatten)]
    review: Review,
}

pub fn report(options: &Report, output: &mut Output) -> Result<()> {
    let format = ReportFormat::of(&options.out)?;
    let Opened { desk, marking } = options
        .review
        .open(<Kind as strum::VariantArray>::VARIANTS, output)?;
    let results =
        MonthEndResults::new(&desk, &marking, output.warnings.clone(), &output.progress())?;
    workspace::save(&options.out, &report::Report::new(&results).render(format)?)?;
    output.warnings = results.warnings;
    output.say(format!("Wrote {}", options.out.display()));
    output.show(
        json::Report {
            out: options.out.display().to_string(),
            head: desk.ledger().head(),
        },
        [],
    )
}

pub fn demo(folder: &Path, output: &mut Output) -> Result<()> {
    workspace::write_demo(folder)?;
    output.say(format!(
        "Wrote the WTI demo to {}, and the gas demo to {}.",
        folder.display(),
        folder.join("gas").display()
    ));
    output
        .warnings
        .push(Warning::new(WarningKind::Synthetic, "The demo is synthetic, apart from the paper's Totem and broker prices in totem.csv and broker.csv."));
    output.show(
        json::Demo {
            folder: folder.display().to_string(),
        },
        [],
    )
}
