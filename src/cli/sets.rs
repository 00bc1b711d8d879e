//! `sets`.

use std::path::PathBuf;

use super::json::sets as json;
use clap::{Args, Subcommand};

use super::calibrate::Review;
use super::common::{Common, MARKET, Opened};
use super::output::Output;
use crate::Result;
use crate::calendar::Date;
use crate::diagnostics::{counted, missing};
use crate::import::{Kind, parse_date};
use crate::ledger::{Ledger, ParameterSet, Signature};
use crate::report::views::ledger::{self as views, ExportFormat};
use crate::workspace::Workspace;

#[derive(Subcommand)]
pub enum Action {
    /// List the sets
    List(Common),
    /// Show one set with its evidence
    Show(One),
    /// Propose the parameters given, with evidence from the workspace
    Propose {
        /// Why they should change
        #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
        reason: String,
        #[command(flatten)]
        review: Review,
    },
    /// Approve someone else's proposal
    Approve {
        /// The first valuation date for which it is in force [default: --date, or the proposal's]
        #[arg(long, value_name = "D", value_parser = parse_date)]
        effective: Option<Date>,
        #[command(flatten)]
        decision: Decision,
    },
    /// Reject someone else's proposal
    Reject(Decision),
    /// Withdraw your own proposal
    Withdraw(Decision),
    /// Check the hash chain and the stored inputs
    Verify {
        /// A head from an earlier report, which must still be in the chain
        #[arg(long, value_name = "HASH")]
        head: Option<String>,
        #[command(flatten)]
        common: Common,
    },
    /// Compute a set's numbers again from its evidence alone
    Replay {
        /// The set [default: every set]
        #[arg(long)]
        id: Option<String>,
        #[command(flatten)]
        common: Common,
    },
    /// Compare two sets on the workspace's market
    Compare {
        /// The set to compare it with [default: the one in force]
        #[arg(long, value_name = "ID")]
        with: Option<String>,
        #[command(flatten)]
        one: One,
    },
    /// Write a set for a pricing system
    Export {
        #[arg(long, value_enum, default_value = "json")]
        format: ExportFormat,
        /// The file [default: standard output]
        #[arg(long, value_name = "F")]
        out: Option<PathBuf>,
        #[command(flatten)]
        one: One,
    },
}

#[derive(Args)]
pub struct One {
    /// The set, such as CL-0003
    #[arg(long)]
    id: String,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct Decision {
    /// Why
    #[arg(
        long,
        value_name = "TEXT",
        default_value = "",
        hide_default_value = true,
        allow_hyphen_values = true
    )]
    reason: String,
    #[command(flatten)]
    one: One,
}

/// The ledger alone, so that it can be audited whatever state the other files are in.
fn ledger_of(common: &Common) -> Result<Ledger> {
    Workspace::ledger_in(common.folder().ok_or_else(|| {
        missing!("the ledger is in a workspace; give its folder after the command")
    })?)
}

fn show_set(ledger: &Ledger, set: &ParameterSet, output: &mut Output) -> Result<()> {
    if set.has_one_login() {
        output.warnings.push(format!(
            "The login {} both proposed and approved {}.",
            set.proposed.login, set.id
        ));
    }
    for note in set
        .proposal
        .evidence
        .notes
        .iter()
        .chain(&set.timing_warning())
    {
        output.warnings.push(note);
    }

    let tables = [
        views::sets(&[set], None),
        views::steps(&[set]),
        views::evidence(set),
        views::evidence_inputs(set),
    ];
    output.show(json::Shown::new(ledger, set), tables)
}

fn decide(
    decision: &Decision,
    output: &mut Output,
    step: impl FnOnce(&mut Ledger, &str, &Signature) -> Result<ParameterSet>,
) -> Result<()> {
    let mut ledger = ledger_of(&decision.one.common)?;
    let One { id, common } = &decision.one;
    let set = step(
        &mut ledger,
        id,
        &Signature::now(common.user.as_deref(), &decision.reason)?,
    )?;
    output.say(set.standing());
    show_set(&ledger, &set, output)
}

fn list(common: &Common, output: &mut Output) -> Result<()> {
    let ledger = ledger_of(common)?;
    let wanted = match &common.commodity {
        Some(name) => Some(Workspace::catalogue_in(common.folder())?.get(name)?.root()),
        None => None,
    };
    let is_wanted = |set: &&ParameterSet| wanted.is_none_or(|root| root == set.commodity());
    let sets: Vec<&ParameterSet> = ledger.sets().iter().filter(is_wanted).collect();
    let is_current = |set: &ParameterSet| {
        ledger
            .in_force(set.commodity(), common.date.unwrap_or(Date::MAX))
            .is_ok_and(|current| current == Some(set))
    };
    let current: Vec<&str> = sets
        .iter()
        .filter(|set| is_current(set))
        .map(|set| set.id.as_str())
        .collect();
    if let Err(damage) = ledger.check() {
        output.warnings.push(damage.to_string());
    }
    output.fail_if(!ledger.problems().is_empty());
    output.say(if current.is_empty() {
        "No set is in force.".to_owned()
    } else {
        let dated = |id: &&str| Some(format!("{id} from {}", ledger.set(id).ok()?.in_force_from?));
        format!(
            "In force: {}.",
            current
                .iter()
                .filter_map(dated)
                .collect::<Vec<_>>()
                .join(", ")
        )
    });
    let body = json::List {
        sets: sets.iter().map(|&set| set.into()).collect(),
        in_force: current,
        head: ledger.head(),
    };
    output.show(body, [views::sets(&sets, None), views::steps(&sets)])
}

fn verify(common: &Common, head: Option<&str>, output: &mut Output) -> Result<()> {
    let ledger = ledger_of(common)?;
    let problems = ledger.verify_records(head);

    output.fail_if(!problems.is_empty());
    for problem in &problems {
        output.say(format!("FAILED: {problem}"));
    }
    if problems.is_empty() {
        output.say(format!(
            "The chain of {} and its stored inputs are intact. Head: {}",
            counted(ledger.records(), "record"),
            ledger.head().unwrap_or("none")
        ));
    }
    output.show(
        json::Verified {
            ledger: (&ledger).into(),
            ok: problems.is_empty(),
            records: ledger.records(),
            problems,
        },
        [],
    )
}

fn replay(common: &Common, id: Option<&str>, output: &mut Output) -> Result<()> {
    let ledger = ledger_of(common)?;
    ledger.check()?;
    let sets = match id {
        Some(id) => std::slice::from_ref(ledger.set(id)?),
        None => ledger.sets(),
    };
    let mut replays = Vec::new();
    for set in sets {
        let replay = ledger.audit(&set.id, &output.progress())?;
        output.say(format!(
            "{}: {} recomputed, with {}.",
            set.id,
            counted(replay.figures, "figure"),
            counted(replay.differences.len(), "difference")
        ));
        for difference in &replay.differences {
            output.say(format!("  {difference}"));
        }
        for correction in &replay.corrections {
            output.say(format!(
                "  Corrected since, by {}: {}.",
                correction.name, correction.description
            ));
            for change in &correction.changes {
                output.say(format!("    {change}"));
            }
        }
        if replay.figures == 0 {
            output.warnings.push(format!(
                "{} records no figures, so its replay checked nothing.",
                set.id
            ));
        }
        replays.push(replay);
    }
    if replays.is_empty() {
        output
            .warnings
            .push("The ledger has no sets, so nothing was replayed; check the workspace's folder.");
    }
    let ok = replays.iter().any(|replay| replay.figures > 0)
        && replays.iter().all(|replay| replay.differences.is_empty());
    output.fail_if(!ok);

    output.show(
        json::Replayed {
            ledger: (&ledger).into(),
            ok,
            replays,
        },
        [],
    )
}

fn compare(One { id, common }: &One, with: Option<&str>, output: &mut Output) -> Result<()> {
    let desk = common.desk(
        &[&MARKET[..], &[Kind::Totem, Kind::Broker, Kind::Trades]].concat(),
        |_| {},
        output,
    )?;
    let ledger = &desk.workspace.ledger;
    let progress = output.progress();
    let old = with.map_or_else(
        || {
            desk.in_force()
                .ok_or_else(|| missing!("no set is in force to compare with; pass --with"))
        },
        |with| ledger.set(with),
    )?;
    let new = ledger.set(id)?;
    let figures = desk.compare_sets([old, new], &progress)?;
    let table = views::compared(desk.date, [old, new], &figures);
    output.show(
        json::Compared {
            sets: [old.into(), new.into()],
            figures,
        },
        [table],
    )
}

pub fn run(action: &Action, output: &mut Output) -> Result<()> {
    match action {
        Action::List(common) => list(common, output),
        Action::Show(One { id, common }) => {
            ledger_of(common).and_then(|ledger| show_set(&ledger, ledger.set(id)?, output))
        }
        Action::Propose { reason, review } => {
            let signed = Signature::now(review.common.user.as_deref(), reason)?;
            let Opened { desk, marking } = review.open(&[], output)?;
            let set = desk.propose(marking.calibration(), &signed, &output.progress())?;
            output.say(format!(
                "Proposed {}. Someone else must approve it: curvesmith sets approve {} --id {0}",
                set.id,
                desk.workspace.folder()?.display()
            ));
            show_set(&ledger_of(&review.common)?, &set, output)
        }
        Action::Approve {
            effective,
            decision,
        } => decide(decision, output, |ledger, id, signed| {
            ledger.approve(id, signed, effective.or(decision.one.common.date))
        }),
        Action::Reject(decision) => decide(decision, output, Ledger::reject),
        Action::Withdraw(decision) => decide(decision, output, Ledger::withdraw),
        Action::Verify { head, common } => verify(common, head.as_deref(), output),
        Action::Replay { id, common } => replay(common, id.as_deref(), output),
        Action::Compare { with, one } => compare(one, with.as_deref(), output),
        Action::Export { format, out, one } => {
            let text = views::export(&ledger_of(&one.common)?, &one.id, *format)?;
            match out {
                Some(path) => crate::ledger::replace(path, text.as_bytes())?,
                None if !output.json => output.raw(&text),
                None => {}
            }
            output.show(json::Exported { id: &one.id, text }, [])
        }
    }
}
