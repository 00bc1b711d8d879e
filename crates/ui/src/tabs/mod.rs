//! The centre of the window: the tabs, in the order of the work.

mod approvals;
mod bench;
mod checklist;
mod closing;
mod curves;
mod data;
mod edit;
mod errand;
mod evidence;
mod hedges;
mod history;
mod ipv;
mod listed;
mod map;
mod page;
mod pnl;
mod pricer;
mod prudence;
mod quote_plots;
mod quotes;
mod sensitivities;
mod signers;
mod simulation;
mod smiles;
mod solve;
mod views;

use curvesmith_base::Result;
use curvesmith_desk::Desk;
pub use data::open_bar;
use egui::{Align, RichText, Ui};
pub use map::Picture;
use views::Views;

use super::action::Action;
use super::opened::Opened;
use super::preferences::Preferences;
use super::scene::Scene;
use super::{theme, widgets};
use crate::view::{ApprovalsView, DataView, PricerView, Tab, View};

#[derive(Default)]
pub struct Tabs {
    bench: bench::BenchTab,
    views: Views,
}

fn tab_bar(ui: &mut Ui, current: &mut Tab) {
    let colors = theme::colors(ui);
    let row = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.spacing_mut().button_padding = egui::vec2(10.0, 6.0);
        for tab in Tab::ALL {
            let text = RichText::new(tab.name())
                .font(theme::bold_font(14.0))
                .color(if tab == *current {
                    colors.text
                } else {
                    colors.muted
                });
            let response = ui.add(egui::Button::new(text).frame_when_inactive(false));
            if response.clicked() {
                *current = tab;
            }
            if tab == *current {
                ui.painter().hline(
                    response.rect.x_range().shrink(6.0),
                    response.rect.bottom(),
                    egui::Stroke::new(2.5, colors.accent),
                );
            }
        }
    });
    ui.painter().hline(
        ui.max_rect().left()..=ui.max_rect().right() - 6.0,
        row.response.rect.bottom() + 1.5,
        egui::Stroke::new(1.0, colors.border),
    );
    ui.add_space(2.0);
}

/// Whatever makes the numbers on every tab doubtful.
fn alarms(ui: &mut Ui, opened: &Opened) {
    let workspace = &opened.workspace;
    if let Err(damage) = workspace.ledger.check() {
        widgets::card(ui, |ui| {
            ui.colored_label(ui.visuals().error_fg_color, widgets::sentence(&damage));
            if workspace.ledger.has_conflict() && ui.button("Repair…").clicked() {
                Action::Go(View::Approvals(ApprovalsView::Signers)).send(ui.ctx());
            }
        });
    }
    widgets::warnings(ui, workspace.ledger.warnings());
    for problem in workspace.problems.iter().take(3) {
        widgets::card(ui, |ui| {
            ui.colored_label(
                ui.visuals().error_fg_color,
                widgets::sentence(&problem.error),
            );
            let is_kept = workspace.inputs.iter().any(|input| {
                problem
                    .source
                    .as_ref()
                    .map_or(Some(input.reading.kind) == problem.kind, |source| {
                        *source == input.source
                    })
            });
            widgets::note(
                ui,
                if is_kept {
                    "What was loaded before is still in use. Mend the file and it reloads, or see Data, Files."
                } else {
                    "It is not in use. Mend the file and it reloads, or see Data, Files."
                },
            );
        });
    }
}

impl Tabs {
    pub fn dock(&mut self, view: View, preferences: &mut Preferences) {
        if let View::Bench(layout) = preferences.view_in(Tab::Bench) {
            preferences.set_layout(layout, preferences.layout(layout).with_view(view));
            preferences.tab = Tab::Bench;
        }
    }

    pub fn open_deal(
        &mut self,
        desk: &Desk,
        id: &str,
        preferences: &mut Preferences,
    ) -> Result<()> {
        self.views.pricer.open(desk, id)?;
        let pricer = View::Pricer(PricerView::OneDeal);
        let is_in_sight = match preferences.view() {
            View::Bench(layout) => preferences.layout(layout).shows(pricer),
            _ => false,
        };
        if !is_in_sight {
            preferences.go_to(pricer);
        }
        Ok(())
    }

    pub fn show_edits(&mut self, kind: curvesmith_import::Kind, preferences: &mut Preferences) {
        self.views.data.edit.choose(kind);
        preferences.go_to(View::Data(DataView::Edit));
    }

    pub fn choose_set(&mut self, id: String) {
        self.views.approvals.choose(id);
    }

    /// The row of a tab's views, with the buttons for the bench at its end.
    fn view_bar(&mut self, ui: &mut Ui, has_data: bool, preferences: &mut Preferences) -> View {
        let mut view = preferences.view();
        let views = view.tab().views().iter().copied();
        ui.horizontal(|ui| {
            if widgets::choice(ui, &mut view, views) {
                preferences.go_to(view);
            }
            ui.with_layout(egui::Layout::right_to_left(Align::Center), |ui| {
                ui.add_space(4.0);
                match view {
                    _ if !has_data => {}
                    View::Bench(layout) => self.bench.tools(ui, layout, preferences),
                    _ => {
                        let dock = egui::Button::new(RichText::new("Dock on the bench").weak());
                        if ui.add(dock.frame_when_inactive(false)).clicked() {
                            Action::Dock(view).send(ui.ctx());
                        }
                    }
                }
            });
        });
        view
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        opened: &Opened,
        scene: Option<&Scene>,
        preferences: &mut Preferences,
    ) {
        tab_bar(ui, &mut preferences.tab);
        let view = self.view_bar(ui, scene.is_some(), preferences);
        widgets::apart(ui, |ui| alarms(ui, opened));
        let id = (&opened.folder, scene.map(|scene| scene.desk.root()), view);
        ui.push_id(id, |ui| match (view, scene) {
            (View::Bench(layout), Some(scene)) => {
                let others = bench::Others {
                    views: &mut self.views,
                    opened,
                    preferences,
                };
                self.bench.show(ui, layout, scene, others);
            }
            _ => widgets::page(ui, |ui| {
                self.views.show(ui, view, opened, scene, preferences)
            }),
        });
        self.views.data.edit.finish_if_hidden(ui.ctx());
    }
}
