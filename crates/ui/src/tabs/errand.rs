//! Something that a button does to the ledger, off the UI thread, and how it went.

use std::sync::Arc;

use curvesmith_base::{Progress, Result};
use curvesmith_calibrate::review::Verdict;
use curvesmith_desk::report::Role;
use egui::Ui;

use crate::action::Action;
use crate::job::Job;
use crate::{theme, widgets};

type Work = Arc<dyn Fn(&Progress) -> Result<String> + Send + Sync>;

#[derive(Default)]
pub struct Errand {
    pending: Option<Work>,
    job: Job<(), String>,
    outcome: Option<Result<String>>,
}

pub fn show_outcome(ui: &mut Ui, outcome: Result<&String, &curvesmith_base::Error>) {
    match outcome {
        Ok(message) => ui.colored_label(theme::role(ui, Role::Verdict(Verdict::Hold)), message),
        Err(error) => ui.colored_label(ui.visuals().error_fg_color, widgets::sentence(error)),
    };
}

impl Errand {
    /// `work` returns what to tell the user.
    pub fn start(&mut self, work: impl Fn(&Progress) -> Result<String> + Send + Sync + 'static) {
        if self.pending.is_none() {
            self.pending = Some(Arc::new(work));
            self.outcome = None;
        }
    }

    /// Returns whether it has just succeeded, and then reloads the workspace in `folder`.
    pub fn advance(&mut self, ui: &Ui, folder: &std::path::Path) -> bool {
        let Some(work) = self.pending.clone() else {
            return false;
        };
        self.outcome = self.job.take(ui.ctx(), (), move |progress| work(progress));
        self.pending.take_if(|_| self.outcome.is_some());
        let has_succeeded = matches!(self.outcome, Some(Ok(_)));
        if has_succeeded {
            Action::Refresh(folder.to_owned()).send(ui.ctx());
        }
        has_succeeded
    }

    /// What there was to tell, if it went well.
    pub fn message(&self) -> Option<&String> {
        self.outcome.as_ref()?.as_ref().ok()
    }

    pub fn has_news(&self) -> bool {
        self.pending.is_some() || self.outcome.is_some()
    }

    pub fn show(&self, ui: &mut Ui) {
        match &self.outcome {
            Some(outcome) => show_outcome(ui, outcome.as_ref()),
            None if self.pending.is_some() => widgets::note(ui, "Working…"),
            None => {}
        }
    }
}
