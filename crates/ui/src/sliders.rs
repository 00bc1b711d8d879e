//! The left panel: a slider for each parameter, marked with its approved, historical and pinned values.

use std::sync::Arc;

use curvesmith_calibrate::review::Verdict;
use curvesmith_desk::report::{Format, Role};
use curvesmith_desk::{Basis, BookValue, MethodFit};
use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_math::round_to;
use egui::{
    Align, Align2, Button, Color32, DragValue, Layout, Rangef, Rect, Response, RichText,
    ScrollArea, Sense, Shape, Slider, Stroke, Ui, pos2, vec2,
};

use super::action::Action;
use super::job::{Job, Latest, Pace};
use super::opened::Workings;
use super::pinned::{Pins, Slot};
use super::scene::{Fitted, Shared, with_epsilon_of};
use super::tracks::{self, Track};
use super::{glossary, theme, widgets};
use crate::view::{PricerView, View};

/// For the book's value and the buttons, which never scroll out of sight.
const FOOT_HEIGHT: f32 = 92.0;
/// Two lines, however long the hint, so that the sliders below stay where they are.
const HINT_HEIGHT: f32 = 28.0;
/// The handle is narrow, so that it hides little of the track.
const HANDLE_ASPECT: f32 = 0.4;

pub struct Sliders {
    /// Why the last change was refused, and the nearest valid set if there is one.
    refused: Option<(String, Option<Parameters>)>,
    tracks: Job<(u64, Parameters), Arc<[Track]>>,
}

impl Default for Sliders {
    fn default() -> Self {
        Self {
            refused: None,
            tracks: Job::at(Pace::Unhurried),
        }
    }
}

fn name(parameter: Parameter) -> String {
    match parameter {
        Parameter::RATIO => "Vol ratio".to_owned(),
        Parameter::Beta(_) => format!("{}  Mean reversion", parameter.symbol()),
        Parameter::Ratio(_) => format!("{}  Vol ratio", parameter.symbol()),
        Parameter::Rho(..) => format!("{}  Correlation", parameter.symbol()),
        Parameter::Epsilon => "ε  Non-fungibility".to_owned(),
    }
}

/// A value set with the pointer keeps three decimals.
pub fn rounded(value: f64) -> f64 {
    round_to(value, 3)
}

/// Another set's value on a slider.
struct Marker {
    name: &'static str,
    role: Role,
    value: f64,
}

impl Marker {
    /// The approved value points at the rail from above and history's from below. A pin is its letter.
    fn paint(&self, ui: &Ui, x: f32, rail: f32) {
        let color = theme::role(ui, self.role);
        let side = match self.role {
            Role::Approved => -1.0,
            Role::History => 1.0,
            // The two letters stand on either side of their ticks, in case the pins are equal.
            pin => {
                let (offset, anchor) = match pin {
                    Role::PinA => (-5.0, Align2::RIGHT_TOP),
                    _ => (5.0, Align2::LEFT_TOP),
                };
                let painter = ui.painter();
                painter.vline(x, rail - 5.0..=rail + 10.0, Stroke::new(1.5, color));
                painter.text(
                    pos2(x + offset, rail + 4.0),
                    anchor,
                    self.name,
                    theme::bold_font(10.0),
                    color,
                );
                return;
            }
        };
        let base = rail + 13.0 * side;
        let corners = vec![
            pos2(x, rail + 6.0 * side),
            pos2(x - 4.5, base),
            pos2(x + 4.5, base),
        ];
        ui.painter()
            .add(Shape::convex_polygon(corners, color, Stroke::NONE));
    }
}

struct ParameterRow<'a> {
    parameter: Parameter,
    value: f64,
    markers: Vec<Marker>,
    track: Option<&'a Track>,
}

/// The places that a slider's handle can reach.
fn reach(slider: &Response) -> Rangef {
    slider
        .rect
        .x_range()
        .shrink(HANDLE_ASPECT * slider.rect.height() / 2.5)
}

impl ParameterRow<'_> {
    fn field(&self, ui: &mut Ui) -> f64 {
        let (low, high) = self.parameter.range();
        let mut typed = self.value;
        ui.horizontal(|ui| {
            let label = ui.label(theme::bold(name(self.parameter)));
            if let Some(meaning) = glossary::explain(&self.parameter.symbol()) {
                label.on_hover_text(meaning);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let field = DragValue::new(&mut typed)
                    .speed(0.002 * (high - low).min(20.0) / 2.0)
                    .fixed_decimals(4)
                    .range(low..=high.max(self.value))
                    .custom_parser(widgets::decimal)
                    .update_while_editing(false);
                widgets::named(
                    &ui.add_sized([68.0, 20.0], field),
                    &format!("{} value", self.parameter),
                );
            });
        });
        typed
    }

    fn slider(&self, ui: &mut Ui, position: &mut f64) -> Response {
        // The track is painted once the slider's place is known, but has to lie under its handle.
        let under = ui.painter().add(Shape::Noop);
        let add = |ui: &mut Ui| {
            ui.spacing_mut().slider_width = ui.available_width();
            ui.spacing_mut().slider_rail_height = if self.track.is_some() { 0.0 } else { 5.0 };
            ui.spacing_mut().interact_size.y = 17.0;
            let accent = theme::colors(ui).accent;
            let visuals = ui.visuals_mut();
            visuals.handle_shape = egui::style::HandleShape::Rect {
                aspect_ratio: HANDLE_ASPECT,
            };
            let states = &mut visuals.widgets;
            for state in [
                &mut states.inactive,
                &mut states.hovered,
                &mut states.active,
            ] {
                state.fg_stroke = Stroke::new(3.0, accent);
            }
            ui.add(
                Slider::new(position, 0.0..=1.0)
                    .show_value(false)
                    .smart_aim(false),
            )
        };
        let slider = widgets::named(&ui.scope(add).inner, &format!("{} slider", self.parameter));
        let rail = slider.rect.center().y;
        if let Some(track) = self.track {
            ui.painter()
                .set(under, track.mesh(ui, reach(&slider), rail));
        }
        for marker in &self.markers {
            marker.paint(
                ui,
                egui::lerp(reach(&slider), self.parameter.position(marker.value) as f32),
                rail,
            );
        }
        slider
    }

    /// The verdict under the pointer, and the markers' values.
    fn tooltip(&self, slider: &Response) -> String {
        let mut lines = Vec::new();
        if let Some((track, pointer)) = self.track.zip(slider.hover_pos()) {
            let position = egui::remap_clamp(pointer.x, reach(slider), 0.0..=1.0).into();
            let verdict = track
                .verdict_at(position)
                .map_or("not a valid set".to_owned(), |verdict| verdict.to_string());
            lines.push(format!(
                "At {}: {verdict}",
                rounded(self.parameter.value_at(position))
            ));
        }
        lines.extend(
            self.markers
                .iter()
                .map(|marker| format!("{} {:.4}", marker.name, marker.value)),
        );
        lines.join("\n")
    }

    /// Returns the new value if the user changed it.
    fn show(&self, ui: &mut Ui) -> Option<f64> {
        let typed = self.field(ui);
        let mut position = self.parameter.position(self.value);
        let slider = self.slider(ui, &mut position);
        if slider.changed() {
            return Some(rounded(self.parameter.value_at(position)));
        }
        let tooltip = self.tooltip(&slider);
        if !tooltip.is_empty() {
            slider.on_hover_text_at_pointer(tooltip);
        }
        Some(typed).filter(|&typed| typed != self.value)
    }
}

fn markers(parameter: Parameter, workings: &Workings, history: Option<&Fitted>) -> Vec<Marker> {
    let approved = workings.desk.in_force().map(|set| set.parameters());
    let fit = history.and_then(|history| history.fits[0].fit.as_ref().ok());
    let fitted = fit
        .map(|fit| &fit.parameters)
        .filter(|_| parameter != Parameter::Epsilon);
    let pins = workings.pins.held();
    let pinned = pins
        .iter()
        .map(|pin| (pin.name, pin.role, Some(&pin.parameters)));
    [
        ("Approved", Role::Approved, approved),
        ("History", Role::History, fitted),
    ]
    .into_iter()
    .chain(pinned)
    .filter_map(|(name, role, set)| {
        Some(Marker {
            name,
            role,
            value: set?.get(parameter)?,
        })
    })
    .collect()
}

fn key(ui: &mut Ui, has_tracks: bool) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().interact_size.y = 14.0;
        ui.spacing_mut().item_spacing.y = 0.0;
        let word = |ui: &mut Ui, text: String, color: Color32| {
            ui.label(RichText::new(text).small().color(color))
        };
        for (text, role) in [
            ("▼ approved", Role::Approved),
            ("▲ history (pca)", Role::History),
        ] {
            word(ui, text.to_owned(), theme::role(ui, role));
        }
        if !has_tracks {
            return;
        }
        ui.end_row();
        for verdict in [Verdict::Hold, Verdict::Watch, Verdict::Recalibrate] {
            let color = theme::role(ui, Role::Verdict(verdict));
            let (area, _) = ui.allocate_exact_size(vec2(10.0, 14.0), Sense::hover());
            let size = vec2(14.0, tracks::thickness(verdict));
            ui.painter().rect_filled(
                Rect::from_center_size(area.center() + vec2(2.0, 0.0), size),
                0.0,
                tracks::color(ui, verdict),
            );
            word(ui, verdict.to_string(), color);
        }
    });
}

impl Sliders {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        workings: &mut Workings,
        version: u64,
        shared: &mut Shared,
        is_brief: bool,
    ) {
        let history = shared
            .history(ui.ctx(), version, workings)
            .and_then(Result::ok);
        let history = history.as_deref();
        ui.horizontal(|ui| {
            ui.heading("Parameters");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                factor_count(ui, &mut workings.draft.values.parameters)
            });
        });
        ScrollArea::vertical()
            .max_height(ui.available_height() - FOOT_HEIGHT)
            .auto_shrink(false)
            .show(ui, |ui| {
                ui.set_width(ui.available_width() - 2.0);
                let hints = self.parameter_sliders(ui, workings, version, history, is_brief);
                // After the sliders, so that each hint is of this frame's set.
                let benchmarks = shared.benchmarks(version, workings).ok();
                for (parameter, area) in hints {
                    let hint = benchmarks
                        .as_ref()
                        .and_then(|table| tracks::hint(table, parameter));
                    let meaning = glossary::explain(&parameter.symbol()).unwrap_or_default();
                    let mut place = ui.new_child(egui::UiBuilder::new().max_rect(area));
                    widgets::note(&mut place, hint.unwrap_or(meaning.to_owned()));
                }
                let parameters = &mut workings.draft.values.parameters;
                self.refusal(ui, parameters);
                fit_buttons(ui, parameters, history);
                pin_buttons(ui, parameters, &mut workings.pins);
            });
        ui.separator();
        let value = shared.value(ui.ctx(), version, workings);
        book_value(ui, &value, workings.marking().basis());
        buttons(ui, workings);
    }

    /// Returns the places that are kept for their hints.
    fn parameter_sliders(
        &mut self,
        ui: &mut Ui,
        workings: &mut Workings,
        version: u64,
        history: Option<&Fitted>,
        is_brief: bool,
    ) -> Vec<(Parameter, Rect)> {
        let desk = workings.desk.clone();
        let shown = workings.draft.values.parameters.clone();
        let values = shown.values();
        let tracks = self
            .tracks
            .latest(ui.ctx(), (version, shown.clone()), move |_| {
                Track::of_every_parameter(&desk, &shown).map(Arc::from)
            });
        let tracks = tracks.result.and_then(Result::ok).unwrap_or_default();
        key(ui, !tracks.is_empty());
        let mut hints = Vec::new();
        for (parameter, value) in values {
            let row = ParameterRow {
                parameter,
                value,
                markers: markers(parameter, workings, history),
                track: tracks.iter().find(|track| track.parameter == parameter),
            };
            if let Some(new) = row.show(ui) {
                self.set(&mut workings.draft.values.parameters, parameter, new);
            }
            ui.add_space(4.0);
            if !is_brief {
                hints.push((
                    parameter,
                    ui.allocate_space(vec2(ui.available_width(), HINT_HEIGHT)).1,
                ));
            }
        }
        hints
    }

    fn set(&mut self, parameters: &mut Parameters, parameter: Parameter, value: f64) {
        self.refused = match parameters.with([(parameter, value)]) {
            Ok(changed) => {
                *parameters = changed;
                None
            }
            Err(error) => Some((
                widgets::sentence(&error),
                parameters.nearest_with(parameter, value).ok(),
            )),
        };
    }

    fn refusal(&mut self, ui: &mut Ui, parameters: &mut Parameters) {
        let Some((reason, nearest)) = self.refused.clone() else {
            return;
        };
        let text = RichText::new(format!("Refused. {reason}")).small();
        ui.label(text.color(ui.visuals().error_fg_color));
        if let Some(nearest) = nearest
            && ui.button("Use the nearest valid set").clicked()
        {
            *parameters = nearest;
            self.refused = None;
        }
    }
}

fn book_value(ui: &mut Ui, latest: &Latest<BookValue>, basis: &Basis) {
    let line = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.x = 5.0;
        let book = match &latest.result {
            Some(Ok(book)) => book,
            Some(Err(_)) => return widgets::note(ui, "No book to value"),
            None => return widgets::note(ui, "Valuing the book…"),
        };
        let standing = match basis {
            Basis::Approved(_) => "Book",
            Basis::WhatIf(_) => "What-if",
        };
        ui.label(standing)
            .on_hover_text(format!("The book is marked with {basis}."));
        ui.label(theme::bold(curvesmith_desk::report::money(
            book.currency,
            book.value,
        )))
        .on_hover_text("The priced deals' value at the sliders' parameters.");
        if let Some(change) = book.change.filter(|change| change.abs() >= 0.5) {
            ui.colored_label(theme::role(ui, Role::Model), Format::signed_amount(change))
                .on_hover_text("The change from the set in force.");
        }
        if let Some(warning) = &book.left_out {
            let sign = RichText::new("⚠").color(ui.visuals().error_fg_color);
            let sign = ui.add(egui::Label::new(sign).sense(Sense::click()));
            if sign
                .on_hover_text(format!("{warning} Click to see why."))
                .clicked()
            {
                Action::Go(View::Pricer(PricerView::WholeBook)).send(ui.ctx());
            }
        }
    };
    ui.horizontal(|ui| latest.dimmed(ui, line));
}

fn pin_buttons(ui: &mut Ui, parameters: &mut Parameters, pins: &mut Pins) {
    ui.horizontal(|ui| {
        for Slot { name, role, held } in pins.slots() {
            let Some(pinned) = held.clone() else {
                let button = ui.button(format!("Pin as {name}"));
                if button
                    .on_hover_text("Keep these values in the plots, to compare with.")
                    .clicked()
                {
                    *held = Some(parameters.clone());
                }
                continue;
            };
            let text = theme::bold(format!("Go to {name}")).color(theme::role(ui, role));
            if ui.button(text).on_hover_text(pinned.to_string()).clicked() {
                *parameters = pinned;
            }
            ui.add_space(2.0 - theme::GAP);
            let unpin = format!("Unpin {name}");
            if widgets::named(&ui.button("×"), &unpin)
                .on_hover_text(&unpin)
                .clicked()
            {
                *held = None;
            }
        }
    });
}

fn factor_count(ui: &mut Ui, parameters: &mut Parameters) {
    let name = |count: usize| curvesmith_base::counted(count, "factor");
    let list = egui::ComboBox::from_id_salt("factors")
        .selected_text(name(parameters.factors().len()))
        .width(84.0)
        .show_ui(ui, |ui| {
            for count in 1..=curvesmith_engine::model::MAX_FACTORS {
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

fn buttons(ui: &mut Ui, Workings { desk, draft, .. }: &mut Workings) {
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
