//! Errors and warnings, with the ways to their causes.

use curvesmith_base::{Error, Need, Origin, Warning, WarningKind, Warnings};
use curvesmith_desk::{template, template_name};
use curvesmith_import::Kind;
use egui::{Label, Sense, Ui};

use super::card;
use crate::action::{Action, maker};
use crate::view::{ApprovalsView, DataView, HistoryView, IpvView, PricerView, QuotesView, View};

/// An error as a sentence. File names keep their case.
pub fn sentence(error: &Error) -> String {
    let error = error.clone().plain();
    let mut text = error.statement();
    // In the window a question is answered with a button.
    if matches!(error, Error::Ambiguous(_)) {
        return text;
    }
    if let Some(first) = text
        .get_mut(..1)
        .filter(|_| !matches!(error, Error::Input { .. }))
    {
        first.make_ascii_uppercase();
    }
    text + "."
}

/// The kind of file that would meet a need.
fn file_for(need: &Need) -> Option<Kind> {
    match need {
        Need::Marks | Need::MarksOrHistory => Some(Kind::Marks),
        Need::History => Some(Kind::History),
        Need::Rates => Some(Kind::Rates),
        Need::Fx => Some(Kind::Fx),
        Need::Consensus | Need::Quotes => Some(Kind::Totem),
        Need::ListedSpreads => Some(Kind::Listed),
        Need::Deals => Some(Kind::Trades),
        Need::Commodity
        | Need::Parameters(_)
        | Need::WindowDates
        | Need::Tenors
        | Need::Answer { .. }
        | Need::Question { .. }
        | Need::AllWarnings
        | Need::Key
        | Need::Passphrase
        | Need::Repair
        | Need::Explanations
        | Need::Upgrade => None,
    }
}

pub fn template_button(ui: &mut Ui, kind: Kind) {
    let button = ui.button("Save a template…").on_hover_text(
        "A small file with the right headings. Replace its synthetic rows with your own, and then add it.",
    );
    if super::named(&button, &format!("Template of {}", kind.name())).clicked() {
        Action::Save {
            name: template_name(kind),
            make: maker(move |_, _| Ok(template(kind).into())),
        }
        .send(ui.ctx());
    }
}

/// Why there is nothing to show. Data that is merely missing is no alarm.
pub fn problem(ui: &mut Ui, error: &Error) {
    card(ui, |ui| {
        let color = if matches!(error.clone().plain(), Error::Missing(_)) {
            ui.visuals().text_color()
        } else {
            ui.visuals().error_fg_color
        };
        ui.colored_label(color, sentence(error));
        if let Some(kind) = error.need().as_ref().and_then(file_for) {
            ui.horizontal_wrapped(|ui| {
                if ui.button("Add files…").clicked() {
                    crate::file_dialog::pick(ui.ctx(), false);
                }
                template_button(ui, kind);
            });
        }
    });
}

/// The view that shows what a warning is about.
fn view_of(warning: &Warning) -> Option<View> {
    let files = View::Data(DataView::Files);
    let by_origin = warning.origin.as_ref().map(|origin| match origin {
        Origin::Source(_) => files,
        Origin::Deals => View::Pricer(PricerView::WholeBook),
        Origin::Quotes => View::Quotes(QuotesView::Review),
        Origin::Edits(_) => View::Data(DataView::Edit),
    });
    let by_need = warning.need.as_ref().and_then(file_for).map(|_| files);
    let by_kind = match warning.kind {
        WarningKind::Synthetic
        | WarningKind::FileNotRead
        | WarningKind::Guess
        | WarningKind::MissingInput
        | WarningKind::Stale
        | WarningKind::Omitted => Some(files),
        WarningKind::DataLeftOut | WarningKind::SuspectData | WarningKind::WildDays => {
            Some(View::Data(DataView::Quality))
        }
        WarningKind::Substituted | WarningKind::Extrapolated => Some(View::Data(DataView::Market)),
        WarningKind::FlooredVariance => Some(View::Quotes(QuotesView::Vanillas)),
        WarningKind::Unapproved | WarningKind::Ledger => Some(View::Approvals(ApprovalsView::Sets)),
        WarningKind::Unchecked => Some(View::Ipv(IpvView::MonthEnd)),
        WarningKind::Edited => Some(View::Data(DataView::Edit)),
        WarningKind::PoorlyDetermined | WarningKind::Degenerate => {
            Some(View::History(HistoryView::Firmness))
        }
        // These are about the result that they stand beside.
        WarningKind::ResultLeftOut
        | WarningKind::OnBound
        | WarningKind::NotConverged
        | WarningKind::SmallSample
        | WarningKind::PoorFit
        | WarningKind::Adjusted
        | WarningKind::Stored => None,
    };
    by_origin.or(by_need).or(by_kind)
}

fn linked_warning(ui: &mut Ui, warning: &Warning) {
    let Some(view) = view_of(warning) else {
        return warning_line(ui, &warning.text);
    };
    let (action, hint) = match &warning.origin {
        Some(Origin::Source(path)) => (
            Action::Remap(path.clone()),
            format!("Show how {path} was read"),
        ),
        Some(Origin::Edits(name)) => {
            let kind = Kind::ALL.into_iter().find(|kind| kind.name() == *name);
            (
                kind.map_or(Action::Go(view), Action::ShowEdits),
                "Show the edits".to_owned(),
            )
        }
        Some(_) | None => (Action::Go(view), format!("Open {}", view.full_name())),
    };
    ui.horizontal_top(|ui| {
        ui.colored_label(ui.visuals().warn_fg_color, "⚠");
        let line = ui.add(Label::new(&warning.text).wrap().sense(Sense::click()));
        let line = line
            .on_hover_cursor(egui::CursorIcon::PointingHand)
            .on_hover_text(hint);
        if line.clicked() {
            action.send(ui.ctx());
        }
    });
}

pub fn warnings(ui: &mut Ui, warnings: &Warnings) {
    if !warnings.is_empty() {
        card(ui, |ui| {
            for warning in warnings.typed() {
                linked_warning(ui, warning);
            }
        });
    }
}

pub fn warning_line(ui: &mut Ui, warning: &str) {
    ui.horizontal_top(|ui| {
        ui.colored_label(ui.visuals().warn_fg_color, "⚠");
        ui.add(Label::new(warning).wrap().selectable(true));
    });
}
