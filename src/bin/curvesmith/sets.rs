//! `sets`.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use curvesmith::calendar::Date;
use curvesmith::import::{Kind, parse_date};
use curvesmith::ledger::{Enrolment, ExportFormat, Ledger, ParameterSet, Signature, Signers};
use curvesmith::report::tables;
use curvesmith::workspace::{self, Workspace};
use curvesmith::{Result, Warning, WarningKind};

use super::calibrate::Review;
use super::common::{Common, MARKET, Opened};
use super::json::sets as json;
use super::months;
use super::output::Output;
use super::remedy::bad_flag;
use super::values::one_of;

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
    /// Start signing with keys, or take one of the two steps that change the signers
    Enrol {
        /// An OpenSSH allowed-signers file, of two people or more
        #[arg(long, value_name = "F")]
        signers: PathBuf,
        #[command(flatten)]
        step: Remarked,
    },
    /// List the signers, and who signed each step
    Signers(Common),
    /// Close a month: record its IPV, coverage, breaches and inputs. --date is the month-end [default: the latest]
    Close(months::Close),
    /// List the closed months, and where today's files would give another answer
    Months(Common),
    /// Mend a conflict from a git merge or a sync tool, keeping both people's steps
    Repair(Remarked),
    /// Check the hash chain, the signatures and the stored inputs
    Verify {
        /// A head from an earlier report, which must still be in the chain
        #[arg(long, value_name = "HASH")]
        head: Option<String>,
        #[command(flatten)]
        common: Common,
    },
    /// Compute the numbers of a set or a closed month again from its evidence alone
    Replay {
        /// The set or the month [default: all]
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
        /// The form of the text
        #[arg(long, default_value = "json", value_parser = one_of::<ExportFormat>())]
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

#[derive(Args)]
pub struct Remarked {
    /// Why
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    reason: Option<String>,
    #[command(flatten)]
    common: Common,
}

impl Remarked {
    fn sign(&self, output: &Output) -> Result<Signature> {
        let reason = self.reason.as_deref().unwrap_or_default();
        self.common.signing.sign(reason, output)
    }
}

/// "1 record", "2 records".
fn count_of(count: usize, noun: &str) -> String {
    match count {
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

fn folder_of(common: &Common) -> Result<&Path> {
    let folder = common.folder();
    folder
        .ok_or_else(|| bad_flag("the ledger is in a workspace; give its folder after the command"))
}

/// The ledger alone, so that it can be audited whatever state the other files are in.
fn ledger_of(common: &Common, output: &mut Output) -> Result<Ledger> {
    let ledger = Workspace::ledger_in(folder_of(common)?)?;
    output.warnings.absorb(ledger.warnings());
    output.warnings.extend(ledger.void_steps_warning());
    Ok(ledger)
}

fn show_set(ledger: &Ledger, set: &ParameterSet, output: &mut Output) -> Result<()> {
    output.say(ledger.trust());
    output.warnings.absorb(&set.warnings());
    output.show(json::Shown::new(ledger, set), tables::evidence(set))
}

fn decide(
    decision: &Decision,
    output: &mut Output,
    step: impl FnOnce(&mut Ledger, &str, &Signature) -> Result<ParameterSet>,
) -> Result<()> {
    let mut ledger = ledger_of(&decision.one.common, output)?;
    let One { id, common } = &decision.one;
    let set = step(
        &mut ledger,
        id,
        &common.signing.sign(&decision.reason, output)?,
    )?;
    output.say(set.standing());
    show_set(&ledger, &set, output)
}

fn list(common: &Common, output: &mut Output) -> Result<()> {
    let ledger = ledger_of(common, output)?;
    let wanted = match &common.commodity {
        Some(name) => Some(Workspace::catalogue_in(common.folder())?.get(name)?.root()),
        None => None,
    };
    let is_wanted = |set: &&ParameterSet| wanted.is_none_or(|root| root == set.commodity());
    let sets: Vec<&ParameterSet> = ledger.sets().iter().filter(is_wanted).collect();
    let is_current = |set: &ParameterSet| {
        let current = match common.date {
            Some(date) => ledger.in_force(set.commodity(), date),
            None => ledger.latest(set.commodity()),
        };
        current.is_ok_and(|current| current == Some(set))
    };
    let current: Vec<&str> = sets
        .iter()
        .filter(|set| is_current(set))
        .map(|set| set.id.as_str())
        .collect();
    if let Err(damage) = ledger.check() {
        output
            .warnings
            .push(Warning::new(WarningKind::Ledger, damage.to_string()));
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
    output.say(ledger.trust());
    let body = json::List {
        trust: (&ledger).into(),
        sets: sets.iter().map(|&set| set.into()).collect(),
        in_force: current,
        head: ledger.head(),
    };
    output.show(body, tables::sets(&sets))
}

fn verify(common: &Common, head: Option<&str>, output: &mut Output) -> Result<()> {
    let ledger = ledger_of(common, output)?;
    let problems = ledger.verify_records(head);

    output.fail_if(!problems.is_empty());
    for problem in &problems {
        output.say(format!("FAILED: {problem}"));
    }
    if problems.is_empty() {
        output.say(format!(
            "The chain of {} and its stored inputs are intact. Head: {}",
            count_of(ledger.records(), "record"),
            ledger.head().unwrap_or("none")
        ));
        output.say(ledger.trust());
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

fn show_signers(ledger: &Ledger, enrolment: Option<Enrolment>, output: &mut Output) -> Result<()> {
    output.say(ledger.trust());
    let body = json::Signing {
        ledger: ledger.into(),
        enrolment,
        changes: ledger.signers_changes().iter().map(Into::into).collect(),
        steps: ledger.steps(),
    };
    output.show(body, tables::signers(ledger))
}

fn enrol(file: &Path, step: &Remarked, output: &mut Output) -> Result<()> {
    let mut ledger = ledger_of(&step.common, output)?;
    let enrolment = ledger.enrol(&Signers::read(file)?, &step.sign(output)?)?;
    output.say(enrolment.standing());
    show_signers(&ledger, Some(enrolment), output)
}

fn repair(step: &Remarked, output: &mut Output) -> Result<()> {
    let mut ledger = Workspace::ledger_in(folder_of(&step.common)?)?;
    let repair = ledger.repair(&step.sign(output)?)?;
    output.warnings.absorb(ledger.warnings());
    for sentence in repair.account() {
        output.say(sentence);
    }
    let sets: Vec<&ParameterSet> = ledger.sets().iter().collect();
    let body = json::Repaired {
        ledger: (&ledger).into(),
        repair,
    };
    output.show(body, tables::sets(&sets))
}

fn replay(common: &Common, id: Option<&str>, output: &mut Output) -> Result<()> {
    let ledger = ledger_of(common, output)?;
    let found = workspace::Replays::new(&ledger, id, &output.progress())?;
    for replay in &found.replays {
        output.say(replay.summary());
        for difference in &replay.differences {
            output.say(format!("  {difference}"));
        }
        for moved in &replay.moved {
            output.say(format!("  {}", moved.describe("recorded", "today")));
        }
        for refusal in &replay.refused {
            output.say(format!("  Refused today: {refusal}"));
        }
        if !replay.corrections.is_empty() {
            let names: Vec<&str> = replay.corrections.iter().map(|since| since.name).collect();
            output.say(format!("  Corrected since: {}.", names.join(", ")));
        }
    }
    output.warnings.absorb(&found.warnings);
    output.fail_if(!found.ok);
    output.show(
        json::Replayed {
            ledger: (&ledger).into(),
            ok: found.ok,
            replays: found.replays,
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
    let ledger = desk.ledger();
    let progress = output.progress();
    let old = with.map_or_else(
        || {
            desk.in_force()
                .ok_or_else(|| bad_flag("no set is in force to compare with; pass --with"))
        },
        |with| ledger.set(with),
    )?;
    let new = ledger.set(id)?;
    let figures = desk.approvals().compare_sets([old, new], &progress)?;
    let tables = tables::compared_sets(desk.date(), [old, new], &figures);
    output.show(
        json::Compared {
            sets: [old.into(), new.into()],
            figures,
        },
        tables,
    )
}

pub fn run(action: &Action, output: &mut Output) -> Result<()> {
    match action {
        Action::List(common) => list(common, output),
        Action::Show(One { id, common }) => {
            ledger_of(common, output).and_then(|ledger| show_set(&ledger, ledger.set(id)?, output))
        }
        Action::Propose { reason, review } => {
            let signed = review.common.signing.sign(reason, output)?;
            let Opened { desk, marking } = review.open(&[], output)?;
            let folder = folder_of(&review.common)?;
            let set =
                desk.approvals()
                    .propose(marking.calibration(), &signed, &output.progress())?;
            output.say(format!(
                "Proposed {}. Someone else must approve it: curvesmith sets approve {} --id {0}{}",
                set.id,
                folder.display(),
                if set.proposed.key.is_some() {
                    " --key KEY"
                } else {
                    ""
                }
            ));
            show_set(&ledger_of(&review.common, output)?, &set, output)
        }
        Action::Approve {
            effective,
            decision,
        } => decide(decision, output, |ledger, id, signed| {
            ledger.approve(id, signed, effective.or(decision.one.common.date))
        }),
        Action::Reject(decision) => decide(decision, output, Ledger::reject),
        Action::Withdraw(decision) => decide(decision, output, Ledger::withdraw),
        Action::Enrol { signers, step } => enrol(signers, step, output),
        Action::Signers(common) => {
            let ledger = ledger_of(common, output)?;
            ledger.check()?;
            show_signers(&ledger, None, output)
        }
        Action::Close(options) => months::close(options, output),
        Action::Months(common) => months::list(common, output),
        Action::Repair(step) => repair(step, output),
        Action::Verify { head, common } => verify(common, head.as_deref(), output),
        Action::Replay { id, common } => replay(common, id.as_deref(), output),
        Action::Compare { with, one } => compare(one, with.as_deref(), output),
        Action::Export { format, out, one } => {
            let text = ledger_of(&one.common, output)?.export(&one.id, *format)?;
            match out {
                Some(path) => workspace::save(path, text.as_bytes())?,
                None if !output.json => output.raw(&text),
                None => {}
            }
            output.show(json::Exported { id: &one.id, text }, [])
        }
    }
}
