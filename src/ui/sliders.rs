//! The left panel: a slider for each parameter, marked with its approved and its historical value.

use egui::{
    Align, Button, DragValue, Layout, Rect, RichText, ScrollArea, Shape, Slider, Stroke, Ui, pos2,
};

use super::action::Action;
use super::job::Job;
use super::opened::Bench;
use super::scene::{Fitted, Key, with_epsilon_of};
use super::{theme, widgets};
use crate::model::{Knob, Parameters};
use crate::numerics::round_to;
use crate::report::{Format, Role};
use crate::workspace::{Basis, BookValue, MethodFit};

#[derive(Default)]
pub struct Sliders {
    /// Why the last change was refused, and the nearest valid set if there is one.
    refused: Option<(String, Option<Parameters>)>,
    value: Job<Key, BookValue>,
}

fn describe(knob: Knob) -> (String, &'static str) {
    match knob {
        Knob::BETA => (
            "β  Mean reversion".to_owned(),
            "How fast the short factor fades along the curve. It tilts prices between front and back tenors.",
        ),
        Knob::RATIO => (
            "Vol ratio".to_owned(),
            "Short-factor vol over long-factor vol. Higher lowers every swaption.",
        ),
        Knob::RHO => (
            "ρ  Correlation".to_owned(),
            "Between the two factors. Higher lowers swaptions, most at the back.",
        ),
        Knob::Epsilon => (
            "ε  Non-fungibility".to_owned(),
            "At 0 a vol mark speaks of a period of time; at 1, of its own contract.",
        ),
        Knob::Beta(_) => (
            format!("{}  Mean reversion", knob.symbol()),
            "A very fast factor moves only the days before delivery.",
        ),
        Knob::Ratio(_) => (
            format!("{}  Vol ratio", knob.symbol()),
            "Its vol over the long factor's.",
        ),
        Knob::Rho(..) => (format!("{}  Correlation", knob.symbol()), ""),
    }
}

/// A value set with the pointer keeps three decimals.
pub fn rounded(value: f64) -> f64 {
    round_to(value, 3)
}

/// A triangle pointing at the rail, from above or from below.
fn mark(ui: &Ui, rail: Rect, position: f64, role: Role, side: f32) {
    let x = egui::lerp(rail.x_range().shrink(rail.height() / 2.5), position as f32);
    let tip = rail.center().y + 5.0 * side;
    let base = rail.center().y + 12.0 * side;
    ui.painter().add(Shape::convex_polygon(
        vec![pos2(x, tip), pos2(x - 4.5, base), pos2(x + 4.5, base)],
        theme::role(ui, role),
        Stroke::NONE,
    ));
}

/// Returns the new value if the user changed it.
fn knob_row(
    ui: &mut Ui,
    knob: Knob,
    value: f64,
    marks: [Option<f64>; 2],
    is_brief: bool,
) -> Option<f64> {
    let (name, effect) = describe(knob);
    let (low, high) = knob.range();
    let mut typed = value;
    let mut slid = knob.position(value);
    ui.horizontal(|ui| {
        ui.label(theme::bold(name)).on_hover_text(effect);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let field = DragValue::new(&mut typed)
                .speed(0.002 * (high - low).min(20.0) / 2.0)
                .fixed_decimals(4)
                .range(low..=high.max(value))
                .update_while_editing(false);
            widgets::named(&ui.add_sized([68.0, 20.0], field), &format!("{knob} value"));
        });
    });
    let slider = ui.scope(|ui| {
        ui.spacing_mut().slider_width = ui.available_width();
        ui.spacing_mut().slider_rail_height = 5.0;
        ui.spacing_mut().interact_size.y = 17.0;
        let accent = theme::colors(ui).accent;
        ui.visuals_mut().widgets.inactive.fg_stroke = Stroke::new(2.5, accent);
        ui.visuals_mut().widgets.hovered.fg_stroke = Stroke::new(3.0, accent);
        ui.add(
            Slider::new(&mut slid, 0.0..=1.0)
                .show_value(false)
                .smart_aim(false),
        )
    });
    let slider = widgets::named(&slider.inner, &format!("{knob} slider"));
    let described = marks
        .into_iter()
        .zip([
            ("Approved", Role::Approved, -1.0),
            ("History", Role::History, 1.0),
        ])
        .filter_map(|(value, (name, role, side))| {
            mark(ui, slider.rect, knob.position(value?), role, side);
            Some(format!("{name} {:.4}", value?))
        });
    let described = described.collect::<Vec<_>>().join("\n");
    if !described.is_empty() {
        slider.clone().on_hover_text(described);
    }
    if !is_brief && !effect.is_empty() {
        widgets::note(ui, effect);
    }
    ui.add_space(5.0);
    if slider.changed() {
        Some(rounded(knob.value_at(slid)))
    } else {
        Some(typed).filter(|&typed| typed != value)
    }
}

impl Sliders {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        bench: &mut Bench,
        version: u64,
        history: Option<&Fitted>,
        is_brief: bool,
    ) {
        ui.horizontal(|ui| {
            ui.heading("Parameters");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                factor_count(ui, &mut bench.draft.values.parameters)
            });
        });
        let actions_height = 92.0;
        ScrollArea::vertical()
            .max_height(ui.available_height() - actions_height)
            .auto_shrink(false)
            .show(ui, |ui| {
                ui.set_width(ui.available_width() - 2.0);
                self.knobs(ui, bench, history, is_brief);
                fit_buttons(ui, &mut bench.draft.values.parameters, history);
            });
        ui.separator();
        self.book_value(ui, bench, version);
        buttons(ui, bench);
    }

    fn knobs(
        &mut self,
        ui: &mut Ui,
        Bench { desk, draft, .. }: &mut Bench,
        history: Option<&Fitted>,
        is_brief: bool,
    ) {
        ui.horizontal(|ui| {
            for (text, role) in [
                ("▼ approved", Role::Approved),
                ("▲ history (pca)", Role::History),
            ] {
                ui.label(RichText::new(text).small().color(theme::role(ui, role)));
            }
        });
        let parameters = &mut draft.values.parameters;
        let fitted = history.and_then(|history| history.fits[0].fit.as_ref().ok());
        for (knob, value) in parameters.values() {
            let marks = [
                desk.in_force().and_then(|set| set.parameters().get(knob)),
                fitted
                    .and_then(|fit| fit.parameters.get(knob))
                    .filter(|_| knob != Knob::Epsilon),
            ];
            let Some(new) = knob_row(ui, knob, value, marks, is_brief) else {
                continue;
            };
            match parameters.with([(knob, new)]) {
                Ok(changed) => (*parameters, self.refused) = (changed, None),
                Err(error) => {
                    self.refused = Some((
                        widgets::sentence(&error),
                        parameters.nearest_with(knob, new).ok(),
                    ))
                }
            }
        }
        if let Some((reason, nearest)) = self.refused.clone() {
            ui.label(
                RichText::new(format!("Refused. {reason}"))
                    .small()
                    .color(ui.visuals().error_fg_color),
            );
            if let Some(nearest) =
                nearest.filter(|_| ui.button("Use the nearest valid set").clicked())
            {
                *parameters = nearest;
                self.refused = None;
            }
        }
    }

    fn book_value(&mut self, ui: &mut Ui, bench: &Bench, version: u64) {
        let desk = bench.desk.clone();
        let marking = bench.marking();
        let basis = marking.basis().clone();
        let key = (version, marking.calibration().clone());
        let (result, is_current) = self
            .value
            .get(ui.ctx(), key, move |_| desk.marked(&marking).value());
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 5.0;
            let Some(Ok(BookValue {
                value,
                change,
                left_out,
                currency,
            })) = result
            else {
                return widgets::note(ui, "No book to value");
            };
            ui.multiply_opacity(if is_current { 1.0 } else { 0.6 });
            let standing = match basis {
                Basis::Approved(_) => "Book",
                Basis::WhatIf(_) => "What-if",
            };
            ui.label(standing)
                .on_hover_text(format!("The book is marked with {basis}."));
            ui.label(theme::bold(crate::report::money(*currency, *value)))
                .on_hover_text("The priced deals' value at the sliders' parameters.");
            if let Some(change) = change.filter(|change| change.abs() >= 0.5) {
                let text = format!(
                    "{}{}",
                    if change > 0.0 { "+" } else { "" },
                    Format::Amount.show(change)
                );
                ui.colored_label(theme::role(ui, Role::Model), text)
                    .on_hover_text("The change from the set in force.");
            }
            if let Some(warning) = left_out {
                ui.colored_label(ui.visuals().error_fg_color, "⚠")
                    .on_hover_text(&warning.text);
            }
        });
    }
}

fn factor_count(ui: &mut Ui, parameters: &mut Parameters) {
    let name = |count: usize| crate::diagnostics::counted(count, "factor");
    let list = egui::ComboBox::from_id_salt("factors")
        .selected_text(name(parameters.factors().len()))
        .width(84.0)
        .show_ui(ui, |ui| {
            for count in 1..=crate::model::MOST_FACTORS {
                if ui
                    .selectable_label(count == parameters.factors().len(), name(count))
                    .clicked()
                {
                    *parameters = parameters
                        .with_factor_count(count)
                        .unwrap_or_else(|_| parameters.clone());
                }
            }
        });
    widgets::named(&list.response, "Factors").on_hover_text(
        "Two suit most futures. A third, very fast one suits gas and power, and time spreads.",
    );
}

fn fit_buttons(ui: &mut Ui, parameters: &mut Parameters, history: Option<&Fitted>) {
    ui.horizontal_wrapped(|ui| {
        for (method, fit) in history
            .iter()
            .flat_map(|history| &history.fits)
            .filter_map(|MethodFit { method, fit, .. }| Some((method, fit.as_ref().ok()?)))
        {
            let fitted = with_epsilon_of(&fit.parameters, parameters);
            if ui
                .button(format!("Use {} fit", method.name()))
                .on_hover_text(fitted.to_string())
                .clicked()
            {
                *parameters = fitted;
            }
        }
    });
}

fn buttons(ui: &mut Ui, Bench { desk, draft, .. }: &mut Bench) {
    let start = desk.starting_parameters().into();
    ui.columns(3, |columns| {
        let button = |ui: &mut Ui, is_enabled: bool, label: &str| {
            ui.add_enabled(
                is_enabled,
                Button::new(label).min_size(egui::vec2(ui.available_width(), 0.0)),
            )
            .clicked()
        };
        if button(&mut columns[0], draft.can_undo(), "Undo") {
            draft.step(false);
        }
        if button(&mut columns[1], draft.can_redo(), "Redo") {
            draft.step(true);
        }
        if button(&mut columns[2], draft.values != start, "Reset") {
            draft.values = start;
        }
    });
    let propose = widgets::primary(ui, "Propose…");
    if ui
        .add_sized([ui.available_width(), 26.0], propose)
        .on_hover_text("Put the sliders' values in the ledger, for someone else to approve.")
        .clicked()
    {
        Action::Propose.send(ui.ctx());
    }
}
