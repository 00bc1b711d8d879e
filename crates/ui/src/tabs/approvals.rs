//! The Approvals tab: the ledger, with each proposal's evidence beside the buttons that decide it.

use curvesmith_base::{Progress, Result, counted, ensure, invalid, missing};
use curvesmith_desk::Measure;
use curvesmith_desk::report::views::ledger;
use curvesmith_desk::report::{Chart, Table};
use curvesmith_ledger::{ExportFormat, Ledger, ParameterSet, Status};
use curvesmith_market::calendar::Date;
use egui::Ui;

use super::errand::show_outcome;
use super::evidence::{self, Pictured};
use super::page::Page;
use super::quote_plots;
use crate::action::Action;
use crate::job::Job;
use crate::preferences::Preferences;
use crate::scene::Scene;
use crate::signing::{SigningFields, Unsigned};
use crate::view::ApprovalsView;
use crate::{theme, widgets};

const PLOT_HEIGHT: f32 = 190.0;

/// Something done to the ledger, off the UI thread.
#[derive(Clone, PartialEq)]
enum Step {
    Approve(Unsigned, Option<Date>),
    Reject(Unsigned),
    Withdraw(Unsigned),
    Replay,
    Verify,
}

/// What to tell the user about a step that went well.
struct Done {
    message: String,
    /// After the replay of a record of an older method.
    moved: Option<Table>,
}

impl Done {
    fn saying(message: String) -> Self {
        Self {
            message,
            moved: None,
        }
    }
}

impl Step {
    fn take(self, mut ledger: Ledger, id: &str, progress: &Progress) -> Result<Done> {
        let all_well = |faults: Vec<String>, message: String| {
            if faults.is_empty() {
                Ok(Done::saying(message))
            } else {
                Err(invalid!("{}", faults.join("; ")))
            }
        };
        let set = match self {
            Self::Approve(signed, from) => ledger.approve(id, &signed.sign()?, from)?,
            Self::Reject(signed) => ledger.reject(id, &signed.sign()?)?,
            Self::Withdraw(signed) => ledger.withdraw(id, &signed.sign()?)?,
            Self::Replay => {
                let replay = curvesmith_desk::Replay::new(&ledger, id, progress)?;
                ensure!(
                    replay.figures > 0,
                    "{id} records no figures, so its replay checked nothing"
                );
                let (message, moved) = if replay.corrections.is_empty() {
                    (
                        format!("{id} replays from its evidence with no difference."),
                        None,
                    )
                } else {
                    (replay.summary(), Some(ledger::moved_figures(&replay)))
                };
                return Ok(Done {
                    moved,
                    ..all_well(replay.differences, message)?
                });
            }
            Self::Verify => {
                return all_well(
                    ledger.verify_records(None),
                    format!(
                        "The chain of {} and its stored inputs are intact.",
                        counted(ledger.records(), "record")
                    ),
                );
            }
        };
        Ok(Done::saying(set.standing()))
    }
}

struct Compared {
    table: Table,
    quotes: Option<Chart>,
}

#[derive(Default)]
pub struct ApprovalsTab {
    /// The id of the set that is shown. With none it is the latest.
    chosen: Option<String>,
    pictured: Job<String, Pictured>,
    reason: String,
    signing: SigningFields,
    in_force_from: Option<Date>,
    pending: Option<(String, Step)>,
    job: Job<(String, Step), Done>,
    /// The last step's outcome, and the set that it was for.
    outcome: Option<(String, Result<Done>)>,
    compared: [Option<String>; 2],
    comparison: Job<(u64, [String; 2]), Compared>,
}

impl ApprovalsTab {
    pub fn choose(&mut self, id: String) {
        self.chosen = Some(id);
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        view: ApprovalsView,
        scene: &Scene,
        preferences: &mut Preferences,
    ) {
        let desk = &scene.desk;
        let mut sets = desk.approvals().sets();
        sets.reverse();
        if sets.is_empty() {
            return widgets::problem(
                ui,
                &missing!(
                    "no {} set has been proposed yet; set the sliders and press Propose",
                    desk.root()
                ),
            );
        }
        if let Some(void) = desk.ledger().void_steps_warning() {
            widgets::card(ui, |ui| widgets::warning_line(ui, &void.text));
        }
        self.advance(ui, scene);
        match view {
            ApprovalsView::Sets => self.sets(ui, scene, &sets, preferences),
            ApprovalsView::Timeline => Page::show(
                ui,
                &Page::new(
                    [ledger::timeline(&sets, desk.date())],
                    [ledger::steps(&sets)],
                ),
            ),
            ApprovalsView::Compare => self.compare(ui, scene, &sets),
            // It needs no market, and so is not drawn from here.
            ApprovalsView::Signers => {}
        }
    }

    fn advance(&mut self, ui: &Ui, scene: &Scene) {
        let Some((id, step)) = self.pending.clone() else {
            return;
        };
        let key = (id.clone(), step.clone());
        let ledger = scene.desk.ledger().clone();
        let Some(outcome) = self.job.take(ui.ctx(), key.clone(), move |progress| {
            step.take(ledger, &id, progress)
        }) else {
            return;
        };
        if outcome.is_ok() && !matches!(key.1, Step::Replay | Step::Verify) {
            self.reason.clear();
            self.in_force_from = None;
            scene.refresh().send(ui.ctx());
        }
        self.outcome = Some((key.0, outcome));
        self.pending = None;
    }

    fn sets(
        &mut self,
        ui: &mut Ui,
        scene: &Scene,
        sets: &[&ParameterSet],
        preferences: &mut Preferences,
    ) {
        let listed = sets
            .iter()
            .position(|set| Some(&set.id) == self.chosen.as_ref());
        let table = ledger::sets(sets, scene.desk.in_force());
        let clicked = widgets::table_rows(ui, &table, 3, listed.or(Some(0)));
        let set = sets[clicked.or(listed).unwrap_or(0)];
        // A proposal that arrives now must not take the place of the one that is about to be approved.
        if listed.is_some() || self.chosen.is_none() || clicked.is_some() {
            self.chosen = Some(set.id.clone());
        }
        let own = set.clone();
        let work = scene.work(move |scene, _| Pictured::new(scene.desk.ledger(), &own));
        // Another set's picture must never stand beside this one's buttons.
        let (pictured, is_current) = self.pictured.get(ui.ctx(), set.id.clone(), work);
        let pictured = pictured.filter(|_| is_current).cloned();
        let found = pictured
            .as_ref()
            .and_then(|pictured| pictured.as_ref().ok());
        evidence::headlines(
            ui,
            set,
            found.map_or(scene.desk.book().currency(), |found| found.currency),
        );
        let plot = |ui: &mut Ui| match pictured
            .as_ref()
            .map(|pictured| pictured.as_ref()?.quotes.as_ref())
        {
            Some(Ok(chart)) => widgets::chart(ui, chart, PLOT_HEIGHT),
            Some(Err(error)) => widgets::card(ui, |ui| {
                _ = ui.label(format!(
                    "There is no plot of the quotes. {}",
                    widgets::sentence(error)
                ))
            }),
            None => widgets::card(ui, |ui| widgets::note(ui, "Reading the evidence…")),
        };
        let decision = |ui: &mut Ui| {
            widgets::card(ui, |ui| self.decision(ui, scene, set, preferences));
            if let Some(edits) = found.and_then(|found| found.edits.as_ref()) {
                widgets::table(ui, edits);
            }
            if !set.proposal.evidence.notes.is_empty() {
                widgets::card(ui, |ui| {
                    for note in &set.proposal.evidence.notes {
                        widgets::warning_line(ui, note);
                    }
                });
            }
        };
        widgets::pair(ui, plot, decision);
        if let Some((id, Ok(done))) = &self.outcome
            && let Some(moved) = done.moved.as_ref().filter(|_| *id == set.id)
        {
            widgets::table(ui, moved);
        }
        widgets::pair(
            ui,
            |ui| widgets::table(ui, &ledger::evidence(set)),
            |ui| widgets::table(ui, &ledger::evidence_inputs(set)),
        );
        widgets::note(
            ui,
            format!(
                "{} Ledger head: {}",
                scene.desk.ledger().trust(),
                scene.desk.ledger().head().unwrap_or("none")
            ),
        );
    }

    fn decision(
        &mut self,
        ui: &mut Ui,
        scene: &Scene,
        set: &ParameterSet,
        preferences: &mut Preferences,
    ) {
        ui.label(theme::bold(format!("{} is {}", set.id, set.status)));
        for (verb, signed) in [
            Some(("proposed".to_owned(), &set.proposed)),
            set.decided
                .as_ref()
                .map(|decided| (set.status.to_string(), decided)),
        ]
        .into_iter()
        .flatten()
        {
            widgets::note(
                ui,
                format!(
                    "{} (login {}) {verb} it at {}, {}",
                    signed.user,
                    signed.login,
                    signed.at,
                    if signed.key.is_some() {
                        "and signed that"
                    } else {
                        "on trust"
                    }
                ),
            );
            if !signed.reason.is_empty() {
                ui.add(egui::Label::new(&signed.reason).selectable(true));
            }
        }
        if let Some(warning) = set.timing_warning() {
            widgets::warning_line(ui, &warning.text);
        }
        if set.status == Status::Stale {
            widgets::warning_line(
                ui,
                "The set that it was compared with has since been replaced. Load it into the sliders, look again, and propose it anew.",
            );
        }
        let mut step = None;
        if set.is_open() {
            ui.separator();
            let needs_key = scene.desk.ledger().signers().is_some();
            step = self.decision_form(ui, set, needs_key, preferences);
        }
        ui.separator();
        let tool = ui.horizontal_wrapped(|ui| tools(ui, scene, set)).inner;
        if let Some(step) = step.or(tool).filter(|_| self.pending.is_none()) {
            self.pending = Some((set.id.clone(), step));
            self.outcome = None;
        }
        if self
            .pending
            .as_ref()
            .is_some_and(|pending| pending.1 == Step::Replay)
            && self.job.progress(ui)
        {
            self.pending = None;
        }
        if let Some((_, outcome)) = self.outcome.as_ref().filter(|(id, _)| *id == set.id) {
            show_outcome(ui, outcome.as_ref().map(|done| &done.message));
        }
    }

    fn decision_form(
        &mut self,
        ui: &mut Ui,
        set: &ParameterSet,
        needs_key: bool,
        preferences: &mut Preferences,
    ) -> Option<Step> {
        ui.horizontal_wrapped(|ui| {
            self.signing.show(ui, "Your name", needs_key, preferences);
            let usual = set.proposal.evidence.valuation_date.to_string();
            self.in_force_from =
                widgets::date_field(ui, "In force from", self.in_force_from, &usual)
                    .unwrap_or(self.in_force_from);
        });
        ui.horizontal(|ui| {
            widgets::text_field(
                ui,
                "Comment",
                &mut self.reason,
                "Why",
                ui.available_width() - 75.0,
            )
        });
        let has_reason = !self.reason.trim().is_empty();
        let mut signed = || self.signing.take(&self.reason, preferences);
        let buttons = |ui: &mut Ui| {
            let is_approvable = set.status == Status::Proposed;
            let approve = ui.add_enabled(is_approvable, widgets::primary(ui, "Approve"));
            let reject = ui
                .add_enabled(has_reason, egui::Button::new("Reject"))
                .on_disabled_hover_text("Give the reason as a comment first.");
            let withdraw = ui.button("Withdraw");
            if !has_reason {
                widgets::note(ui, "Rejecting needs a comment.");
            }
            if approve.clicked() {
                Some(Step::Approve(signed(), self.in_force_from))
            } else if reject.clicked() {
                Some(Step::Reject(signed()))
            } else {
                withdraw.clicked().then(|| Step::Withdraw(signed()))
            }
        };
        ui.horizontal(buttons).inner
    }

    fn compare(&mut self, ui: &mut Ui, scene: &Scene, sets: &[&ParameterSet]) {
        let usual = [
            scene
                .desk
                .in_force()
                .filter(|set| set.id != sets[0].id)
                .unwrap_or(sets[1.min(sets.len() - 1)]),
            sets[0],
        ];
        let ids = [0, 1].map(|side| {
            self.compared[side]
                .clone()
                .unwrap_or_else(|| usual[side].id.clone())
        });
        widgets::controls(ui, |ui| {
            for (side, name) in ["Set", "against"].into_iter().enumerate() {
                widgets::label(ui, name, 110.0);
                let list = egui::ComboBox::from_id_salt(name)
                    .selected_text(&ids[side])
                    .show_ui(ui, |ui| {
                        for set in sets {
                            ui.selectable_value(
                                &mut self.compared[side],
                                Some(set.id.clone()),
                                format!("{}  {}", set.id, set.parameters()),
                            );
                        }
                    });
                widgets::named(&list.response, name);
            }
        });
        let key = (scene.version, ids.clone());
        let work = scene.work(move |Scene { desk, .. }, progress| {
            let old = desk.ledger().set(&ids[0])?;
            let new = desk.ledger().set(&ids[1])?;
            let figures = desk.approvals().compare_sets([old, new], progress)?;
            let [before, after] = [old, new].map(|set| desk.quotes().review(set.parameters()).ok());
            let plot = |after| {
                let chart = quote_plots::chart(desk, &after, before.as_ref(), Measure::Gap);
                quote_plots::renamed(chart, &old.id, &new.id)
            };
            Ok(Compared {
                table: ledger::compared(desk.date(), [old, new], &figures),
                quotes: after.map(plot),
            })
        });
        self.comparison.show(
            ui,
            key,
            work,
            |ui, Compared { table, quotes }| match quotes {
                Some(chart) => widgets::pair(
                    ui,
                    |ui| widgets::chart(ui, chart, PLOT_HEIGHT),
                    |ui| widgets::table(ui, table),
                ),
                None => widgets::table(ui, table),
            },
        );
    }
}

fn tools(ui: &mut Ui, scene: &Scene, set: &ParameterSet) -> Option<Step> {
    if ui.button("Load into sliders").clicked() {
        for action in [
            Action::SetParameters(set.parameters().clone()),
            Action::SetCorrelations(set.proposal.correlations.clone()),
        ] {
            action.send(ui.ctx());
        }
    }
    ui.menu_button("Export set", |ui| {
        for (extension, format) in [
            ("ron", ExportFormat::Ron),
            ("json", ExportFormat::Json),
            ("csv", ExportFormat::Csv),
        ] {
            if ui
                .button(format!("As {}…", extension.to_uppercase()))
                .clicked()
            {
                let desk = scene.desk.clone();
                let id = set.id.clone();
                Action::save(&set.id, extension, move || {
                    desk.ledger().export(&id, format).map(String::into_bytes)
                })
                .send(ui.ctx());
            }
        }
    });
    let replay = ui
        .button("Replay")
        .on_hover_text("Compute its figures again from the stored evidence alone.")
        .clicked();
    let verify = ui
        .button("Verify ledger")
        .on_hover_text("Check the hash chain, the signatures and every stored input.")
        .clicked();
    replay
        .then_some(Step::Replay)
        .or(verify.then_some(Step::Verify))
}
