//! `sets close` and `sets months`.

use clap::Args;
use curvesmith::import::Kind;
use curvesmith::report::{Format, tables};
use curvesmith::workspace::{Desk, Statement, Workspace};
use curvesmith::{Need, Result};

use super::common::{Common, MARKET, PricerFlags};
use super::json::sets as json;
use super::output::Output;
use super::remedy::bad_flag;

#[derive(Args)]
pub struct Close {
    /// Why one breach came about, such as "tenor Cal15=Totem is stale". Repeat it for each
    #[arg(long, value_name = "BREACH=TEXT")]
    explain: Vec<String>,
    /// The explanation of every breach that has none of its own
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    explain_rest: Option<String>,
    /// A remark on the month, or why it is restated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    reason: Option<String>,
    /// Take the place of an earlier close of this month, which stays in the ledger
    #[arg(long, requires = "reason")]
    restate: bool,
    #[command(flatten)]
    pricer: PricerFlags,
    #[command(flatten)]
    common: Common,
}

fn desk(common: &Common, output: &mut Output) -> Result<Desk> {
    let needed = [&MARKET[..], &[Kind::Totem, Kind::Trades]].concat();
    let desk = common.desk(&needed, |_| {}, output)?;
    output.warnings.absorb(desk.ledger().warnings());
    output.warnings.extend(desk.ledger().void_steps_warning());
    Ok(desk)
}

impl Close {
    fn statement(&self) -> Result<Statement> {
        let mut statement = Statement::default();
        statement.for_the_rest.clone_from(&self.explain_rest);
        statement.restates = self.restate;
        for given in &self.explain {
            let (name, text) = given.split_once('=').ok_or_else(|| {
                bad_flag("--explain takes a breach's name, `=` and the explanation, such as \"vega=Sold in March\"")
            })?;
            let earlier = statement
                .explanations
                .insert(name.trim().to_lowercase(), text.into());
            if earlier.is_some() {
                return Err(bad_flag(format!("`{name}` is explained twice; keep one")));
            }
        }
        Ok(statement)
    }
}

pub fn close(options: &Close, output: &mut Output) -> Result<()> {
    let common = &options.common;
    if !common.choice().is_empty() {
        return Err(bad_flag(
            "a month is closed on the set that was in force; leave the parameters out",
        ));
    }
    let statement = options.statement()?;
    let reason = options.reason.as_deref().unwrap_or_default();
    let signed = common.signing.sign(reason, output)?;
    let desk = desk(common, output)?;
    let months = desk
        .months()
        .by(options.pricer.chosen().unwrap_or_default());
    let progress = output.progress();
    let month = match months.close(common.date, &statement, &signed, &progress) {
        // The message can name only the first few, and gives no amounts.
        Err(error) if error.need() == Some(Need::Explanations) && !output.json => {
            let open = months.open(common.date, &progress)?;
            output.show((), tables::open_month(&open))?;
            return Err(error);
        }
        closed => closed?,
    };
    let folder = desk.folder().unwrap_or(".".as_ref());
    let ledger = Workspace::ledger_in(folder)?;
    output.say(format!(
        "Closed the month-end of {} as {}, with an IPV of {} {} under {}. {}",
        month.date(),
        month.id,
        month.figures().currency,
        Format::Amount.show(month.figures().ipv),
        month.set(),
        ledger.trust()
    ));
    output.warnings.absorb(&month.warnings());
    let body = json::Closed {
        ledger: (&ledger).into(),
        month: json::Month::new(&month, None),
    };
    output.show(body, tables::closed_month(&month))
}

/// The exit status is 1 if today's files would give a month other figures, unless it has been restated.
pub fn list(common: &Common, output: &mut Output) -> Result<()> {
    let desk = desk(common, output)?;
    desk.ledger().check()?;
    let progress = output.progress();
    let months = desk.months().compared(&progress)?;
    if months.is_empty() {
        output.say(format!("No {} month has been closed.", desk.root()));
    }
    let mut drifts = months.iter().flat_map(|own| &own.drift);
    output.fail_if(drifts.any(|drift| !drift.agrees()));
    let listed = months
        .iter()
        .map(|own| json::Month::new(&own.month, own.drift.as_ref()));
    let body = json::Months {
        months: listed.collect(),
        head: desk.ledger().head(),
    };
    output.show(body, tables::closed_months(&months))
}
