//! Proposing the sliders' values.

use curvesmith_base::Error;
use curvesmith_desk::report::Role;
use curvesmith_desk::report::views::{edits, ledger};
use curvesmith_ledger::ParameterSet;
use egui::Ui;

use crate::action::Action;
use crate::job::Job;
use crate::preferences::Preferences;
use crate::scene::Scene;
use crate::signing::{SigningFields, Unsigned};
use crate::view::{ApprovalsView, View};
use crate::widgets;

#[derive(Default)]
pub struct Propose {
    reason: String,
    signing: SigningFields,
    signed: Option<Unsigned>,
    job: Job<(), ParameterSet>,
    failure: Option<Error>,
}

impl Propose {
    /// Returns whether to close. A failure leaves it open, with the sliders and the reason as they were.
    pub fn show(&mut self, ui: &mut Ui, scene: &Scene, preferences: &mut Preferences) -> bool {
        ui.heading(format!("Propose a {} set", scene.desk.root()));
        widgets::table(
            ui,
            &ledger::parameters(
                "Parameters",
                &[
                    ("In force", scene.approved()),
                    ("Proposed", Some(&scene.parameters)),
                ],
            ),
        );
        ui.horizontal(|ui| {
            for (whose, review) in [
                ("In force", scene.approved_review.clone()),
                ("Proposed", scene.review.clone().and_then(Result::ok)),
            ] {
                if let Some(review) = review {
                    widgets::pill(
                        ui,
                        &format!("{whose}: {}", review.verdict),
                        Role::Verdict(review.verdict),
                    );
                }
            }
        });
        if !scene.desk.editing().edits().is_empty() {
            let made = edits::list(
                "The evidence will rest on these edits",
                scene.desk.editing().uses(),
            );
            widgets::table_rows(ui, &made, 3, None);
        }
        if let Some(signed) = self.signed.clone() {
            match self.job.take(
                ui.ctx(),
                (),
                scene.work(move |scene, progress| {
                    scene
                        .desk
                        .approvals()
                        .propose(scene.calibration(), &signed.sign()?, progress)
                }),
            ) {
                None => return self.job.progress(ui),
                Some(Err(error)) => (self.failure, self.signed) = (Some(error), None),
                Some(Ok(set)) => {
                    let refresh = scene.refresh();
                    let told = Action::Tell(Ok(format!(
                        "Proposed {}. Someone else must approve it.",
                        set.id
                    )));
                    for action in [
                        refresh,
                        Action::ChooseSet(set.id.clone()),
                        Action::Go(View::Approvals(ApprovalsView::Sets)),
                        told,
                    ] {
                        action.send(ui.ctx());
                    }
                    return true;
                }
            }
        }
        let needs_key = scene.desk.ledger().signers().is_some();
        ui.horizontal_wrapped(|ui| self.signing.show(ui, "Proposer", needs_key, preferences));
        widgets::label(ui, "Reason", 0.0);
        let reason = egui::TextEdit::multiline(&mut self.reason)
            .hint_text("Why the parameters should change")
            .desired_rows(3)
            .desired_width(f32::INFINITY);
        widgets::named(&ui.add(reason), "Reason for the proposal");
        widgets::note(
            ui,
            format!(
                "The inputs, settings, verdicts and effect on the book as of {} are kept with it as evidence. {}",
                scene.desk.date(),
                scene.desk.ledger().trust()
            ),
        );
        if let Some(error) = &self.failure {
            widgets::problem(ui, error);
        }
        ui.horizontal(|ui| {
            if ui
                .add_enabled(
                    !self.reason.trim().is_empty(),
                    widgets::primary(ui, "Submit proposal"),
                )
                .on_disabled_hover_text("Give a reason first.")
                .clicked()
            {
                self.failure = None;
                self.signed = Some(self.signing.take(&self.reason, preferences));
            }
            ui.button("Cancel").clicked()
        })
        .inner
    }
}
