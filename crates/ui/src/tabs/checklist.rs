//! What a workspace has, what it lacks, and what each missing file would unlock.

use curvesmith_base::counted;
use curvesmith_calibrate::review::Verdict;
use curvesmith_desk::report::Role;
use curvesmith_desk::report::views::edits;
use curvesmith_import::Kind;
use egui::{Align, Label, Layout, RichText, Ui, vec2};

use crate::opened::Opened;
use crate::{theme, widgets};

const NAME_WIDTH: f32 = 160.0;
const STATE_WIDTH: f32 = 130.0;

/// In the order in which a desk needs them, each with what it is needed for.
const NEEDS: [(Kind, &str); 9] = [
    (
        Kind::Marks,
        "The model's fit to the vanillas, and every price.",
    ),
    (
        Kind::Rates,
        "Discounting, which every price needs. A flat rate will do.",
    ),
    (
        Kind::History,
        "Principal components, historical fits and the fixings of seasoned deals.",
    ),
    (
        Kind::Totem,
        "The verdict, month-end price verification and the choice of ε.",
    ),
    (
        Kind::Broker,
        "The second source, without which the verdict never calls for recalibration.",
    ),
    (
        Kind::Trades,
        "The book's value, Greeks, hedges, P&L and exposure.",
    ),
    (
        Kind::Listed,
        "A check of the parameters that needs only the exchange's data.",
    ),
    (
        Kind::Fx,
        "Deals in another currency than their commodity's.",
    ),
    (
        Kind::Correlations,
        "Deals on two commodities, or in another currency.",
    ),
];

/// In a few words, if it has any.
fn held(opened: &Opened, kind: Kind) -> Option<String> {
    let workspace = &opened.workspace;
    let inputs = workspace
        .inputs
        .iter()
        .filter(|input| input.reading.kind == kind);
    let rows: usize = inputs.map(|input| input.reading.rows).sum();
    let data = &workspace.data;
    match kind {
        Kind::Rates if data.flat_rate.is_some() => Some("a flat rate".to_owned()),
        _ if rows > 0 => Some(counted(rows, "row")),
        Kind::Rates if !data.rates.is_empty() => Some("with the marks".to_owned()),
        Kind::Listed if !data.listed.is_empty() => Some("with the marks".to_owned()),
        _ if workspace.edits.count_of(kind) > 0 => Some("typed in".to_owned()),
        _ => None,
    }
}

fn cell(ui: &mut Ui, width: f32, text: RichText) {
    let size = vec2(width, ui.spacing().interact_size.y);
    ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
        ui.set_min_width(width);
        ui.add(Label::new(text).truncate());
    });
}

pub fn show(ui: &mut Ui, opened: &Opened) {
    widgets::card(ui, |ui| {
        ui.label(theme::bold(
            "What this workspace has, and what the rest would unlock",
        ));
        for (kind, unlocks) in NEEDS {
            let state = match held(opened, kind) {
                Some(amount) => RichText::new(format!("✓ {amount}"))
                    .color(theme::role(ui, Role::Verdict(Verdict::Hold))),
                None => RichText::new("missing").weak(),
            };
            ui.horizontal(|ui| {
                cell(ui, NAME_WIDTH, edits::name(kind).into());
                cell(ui, STATE_WIDTH, state);
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    widgets::template_button(ui, kind);
                    cell(ui, ui.available_width(), RichText::new(unlocks).weak());
                });
            });
        }
        widgets::note(
            ui,
            format!(
                "Add files above, or save them as marks.csv, totem.csv and so on in {}",
                opened.folder.display()
            ),
        );
    });
}
