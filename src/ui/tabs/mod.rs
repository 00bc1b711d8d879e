//! The centre of the window: the tabs, in the order of the work.

mod approvals;
mod data;
mod history;
mod ipv;
mod map;
mod pricer;
mod quotes;
mod sensitivities;
mod simulation;

use egui::{RichText, ScrollArea, Ui};
use serde::{Deserialize, Serialize};

pub use data::open_bar;

use super::opened::Opened;
use super::preferences::Preferences;
use super::scene::Scene;
use super::{theme, widgets};
use crate::Warnings;
use crate::diagnostics::missing;
use crate::report::{Chart, Table};

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum Tab {
    Data,
    History,
    #[default]
    Quotes,
    Sensitivities,
    Pricer,
    Ipv,
    Simulation,
    Approvals,
}

/// A tab, and the number of one of its views.
pub type Place = (Tab, usize);

impl Tab {
    pub const ALL: [Self; 8] = [
        Self::Data,
        Self::History,
        Self::Quotes,
        Self::Sensitivities,
        Self::Pricer,
        Self::Ipv,
        Self::Simulation,
        Self::Approvals,
    ];

    pub fn name(self) -> &'static str {
        [
            "Data",
            "History",
            "Quotes",
            "Sensitivities",
            "Pricer",
            "IPV",
            "Simulation",
            "Approvals",
        ][self as usize]
    }

    fn views(self) -> &'static [&'static str] {
        match self {
            Self::Data => &["Market", "Files", "Quality"],
            Self::History => &[
                "Fit",
                "Correlation matrix",
                "Relative value",
                "Firmness",
                "Seasonality",
            ],
            Self::Quotes => &["Review", "Solve", "Map", "Vanillas", "Calibrate ε"],
            Self::Sensitivities => &[
                "To parameters",
                "Greeks",
                "Vega and ε",
                "Scenarios",
                "Hedges",
            ],
            Self::Pricer => &["One deal", "Whole book", "Strips"],
            Self::Ipv => &["Month-end", "Over time", "Uncertainty", "Limits"],
            Self::Simulation => &[
                "Curves",
                "Monte Carlo prices",
                "Exposure",
                "Factor correlations",
            ],
            Self::Approvals => &["Sets", "Timeline", "Compare"],
        }
    }
}

/// What many jobs produce: charts above tables above warnings.
#[derive(Default)]
struct Page {
    charts: Vec<Chart>,
    tables: Vec<Table>,
    warnings: Warnings,
}

impl Page {
    fn new(
        charts: impl IntoIterator<Item = Chart>,
        tables: impl IntoIterator<Item = Table>,
    ) -> Self {
        Self {
            charts: charts.into_iter().collect(),
            tables: tables.into_iter().collect(),
            warnings: Warnings::default(),
        }
    }

    /// With what the book's totals rest on, and what they leave out.
    fn of_book(mut self, scene: &Scene) -> Self {
        if let Some(left_out) = scene.desk.left_out(&scene.marking) {
            self.warnings.push(left_out);
        }
        self.warnings
            .absorb(&scene.desk.book_warnings(&scene.marking));
        self
    }

    fn show(ui: &mut Ui, page: &Self) {
        widgets::warnings(ui, &page.warnings);
        widgets::charts(ui, &page.charts);
        // Narrow tables stand two abreast.
        for tables in page
            .tables
            .chunk_by(|a, b| a.headings.len().max(b.headings.len()) <= 5)
        {
            let rows = if page.charts.is_empty() && page.tables.len() == 1 {
                rows_that_fit(ui)
            } else {
                14
            };
            widgets::grid(ui, tables.len(), 440.0, |ui, index| {
                widgets::table_rows(ui, &tables[index], rows, None);
            });
        }
    }
}

/// How many rows of a table fill the rest of the window.
fn rows_that_fit(ui: &Ui) -> usize {
    (((ui.ctx().content_rect().bottom() - ui.cursor().top().max(130.0) - 135.0) / 20.0) as usize)
        .max(8)
}

#[derive(Default)]
pub struct Tabs {
    data: data::DataTab,
    history: history::HistoryTab,
    quotes: quotes::QuotesTab,
    sensitivities: sensitivities::SensitivitiesTab,
    pricer: pricer::PricerTab,
    ipv: ipv::IpvTab,
    simulation: simulation::SimulationTab,
    approvals: approvals::ApprovalsTab,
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
            *current = if response.clicked() { tab } else { *current };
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
    if let Some(damage) = workspace.ledger.check().err() {
        widgets::problem(ui, &damage);
    }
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
    pub fn show(
        &mut self,
        ui: &mut Ui,
        opened: &Opened,
        scene: Option<&Scene>,
        preferences: &mut Preferences,
    ) {
        tab_bar(ui, &mut preferences.tab);
        let tab = preferences.tab;
        let mut view = preferences
            .views
            .get(&preferences.tab)
            .copied()
            .unwrap_or(0)
            .min(preferences.tab.views().len() - 1);
        if ui
            .horizontal(|ui| {
                widgets::choice(ui, &mut view, tab.views().iter().copied().enumerate())
            })
            .inner
        {
            preferences.views.insert(tab, view);
        }
        ScrollArea::vertical()
            .id_salt((tab, view))
            .auto_shrink(false)
            .show(ui, |ui| {
                ui.set_width(ui.available_width() - 4.0);
                // In a scope of their own, so that their coming and going leaves the ids of what follows alone.
                ui.scope(|ui| {
                    alarms(ui, opened);
                    ui.add_space(-ui.spacing().item_spacing.y);
                });
                ui.push_id(
                    (
                        &opened.folder,
                        scene.map(|scene| scene.desk.root),
                        tab,
                        view,
                    ),
                    |ui| match (tab, scene) {
                        (Tab::Data, _) => self.data.show(ui, view, opened, scene, preferences),
                        (_, None) => widgets::problem(
                            ui,
                            &missing!(
                                "this tab needs marks.csv or history.csv; add them in the Data tab"
                            ),
                        ),
                        (Tab::History, Some(scene)) => self.history.show(ui, view, scene),
                        (Tab::Quotes, Some(scene)) => self.quotes.show(ui, view, scene),
                        (Tab::Sensitivities, Some(scene)) => {
                            self.sensitivities.show(ui, view, scene)
                        }
                        (Tab::Pricer, Some(scene)) => self.pricer.show(ui, view, scene),
                        (Tab::Ipv, Some(scene)) => self.ipv.show(ui, view, scene),
                        (Tab::Simulation, Some(scene)) => self.simulation.show(ui, view, scene),
                        (Tab::Approvals, Some(scene)) => {
                            self.approvals.show(ui, view, scene, preferences)
                        }
                    },
                );
            });
    }
}
