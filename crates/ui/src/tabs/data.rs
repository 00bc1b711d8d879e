//! The Data tab: opening files, what they hold, and what is suspect in them.

use std::path::PathBuf;

use curvesmith_base::counted;
use curvesmith_desk::report::views::data;
use curvesmith_desk::report::{Chart, Role, Table};
use curvesmith_desk::{Input, Source};
use curvesmith_import::Finding;
use curvesmith_market::calendar::Date;
use egui::{Align, Layout, Ui};

use super::checklist;
use super::curves::{self, CurveOf};
use super::edit::EditView;
use super::smiles::SmilesView;
use crate::action::Action;
use crate::job::Job;
use crate::opened::Opened;
use crate::preferences::Preferences;
use crate::scene::Scene;
use crate::view::DataView;
use crate::{theme, widgets};

const MIN_HEIGHT: f32 = 170.0;

#[derive(Default)]
pub struct DataTab {
    history: Job<u64, Chart>,
    pub edit: EditView,
    findings: Job<u64, (Vec<Finding>, Table)>,
    selected: Option<usize>,
    smiles: SmilesView,
}

/// Every way of opening something.
pub fn open_bar(ui: &mut Ui, preferences: &Preferences) {
    widgets::controls(ui, |ui| {
        let id = ui.scope_id().with("path");
        let mut path: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
        let field = widgets::text_field(
            ui,
            "Path",
            &mut path,
            "A workspace folder or a data file",
            (ui.available_width() - 480.0).max(200.0),
        );
        let is_entered =
            field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        if (ui.add(widgets::primary(ui, "Open")).clicked() || is_entered) && !path.trim().is_empty()
        {
            // Windows puts quotation marks around a copied path.
            let typed = std::mem::take(&mut path)
                .trim()
                .trim_matches('"')
                .to_owned();
            let expanded = typed
                .strip_prefix("~/")
                .zip(dirs::home_dir())
                .map(|(rest, home)| home.join(rest));
            Action::OpenPaths(vec![expanded.unwrap_or_else(|| PathBuf::from(typed))])
                .send(ui.ctx());
        }
        ui.data_mut(|data| data.insert_temp(id, path));
        for (label, folder) in [("Files…", false), ("Folder…", true)] {
            if ui.button(label).clicked() {
                crate::file_dialog::pick(ui.ctx(), folder);
            }
        }
        if ui
            .button("Paste a table")
            .on_hover_text("Copy cells in Excel first, with their headings.")
            .clicked()
        {
            ui.ctx()
                .send_viewport_cmd(egui::ViewportCommand::RequestPaste);
        }
        ui.menu_button("Recent", |ui| {
            crate::recent::workspace_list(ui, preferences)
        });
    });
}

fn source_row(ui: &mut Ui, opened: &Opened, source: &Source) {
    let inputs: Vec<&Input> = opened
        .workspace
        .inputs
        .iter()
        .filter(|input| input.source == source.path)
        .collect();
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if widgets::named(&ui.button("Remove"), &format!("Remove {}", source.path))
                .on_hover_text("From the workspace. The file itself stays.")
                .clicked()
            {
                let path = source.path.clone();
                Action::configure(move |config| config.remove_source(&path)).send(ui.ctx());
            }
            if widgets::named(&ui.button("Preview…"), &format!("Preview {}", source.path)).clicked()
            {
                Action::Remap(source.path.clone()).send(ui.ctx());
            }
            if source.synthetic {
                widgets::pill(ui, "synthetic", Role::History);
            }
            if let Some(first) = inputs.first() {
                let spans = || inputs.iter().filter_map(|input| input.reading.dates);
                let dates = spans()
                    .map(|span| span.0)
                    .min()
                    .zip(spans().map(|span| span.1).max())
                    .map_or(String::new(), |(from, to)| format!(", {from} to {to}"));
                ui.weak(format!(
                    "{}, {}{dates}",
                    first.reading.kind.name(),
                    counted(inputs.iter().map(|input| input.reading.rows).sum(), "row")
                ));
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(egui::Label::new(&source.path).truncate())
            });
        });
    });
    for problem in opened
        .workspace
        .problems
        .iter()
        .filter(|problem| problem.source.as_ref() == Some(&source.path))
    {
        ui.colored_label(
            ui.visuals().error_fg_color,
            widgets::sentence(&problem.error),
        );
    }
}

fn files(ui: &mut Ui, opened: &Opened) {
    let config = &opened.workspace.config;
    widgets::card(ui, |ui| {
        ui.label(theme::bold("Files"));
        for source in config.sources.iter().filter(|source| !source.skip) {
            source_row(ui, opened, source);
        }
        widgets::note(ui, "A file reloads when it changes.");
    });
    widgets::controls(ui, |ui| {
        let mut is_flat = config.settings.rate.is_some();
        let switched = ui
            .checkbox(&mut is_flat, "Discount at a flat rate instead of rates.csv")
            .changed()
            .then(|| is_flat.then_some(0.0));
        let typed = config.settings.rate.and_then(|rate| {
            widgets::number_field(ui, "Rate", 100.0 * rate, -5.0..=50.0, (3, "%"), false)
        });
        if let Some(rate) = switched.or(typed.map(|percent| Some(percent / 100.0))) {
            Action::configure(move |config| config.settings.rate = rate).send(ui.ctx());
        }
        if ui.button("Add a commodity…").clicked() {
            Action::AddCommodity.send(ui.ctx());
        }
    });
}

fn set_excluded(ui: &Ui, scene: &Scene, date: Date, is_excluded: bool) {
    let root = scene.desk.root();
    let change = move |config: &mut curvesmith_desk::Config| {
        let excluded = &mut config.settings.history.entry(root).or_default().excluded;
        excluded.retain(|day| *day != date);
        if is_excluded {
            excluded.insert(date);
        }
    };
    Action::configure(change).send(ui.ctx());
}

impl DataTab {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        view: DataView,
        opened: &Opened,
        scene: Option<&Scene>,
        preferences: &Preferences,
    ) {
        match (view, scene) {
            (DataView::Market, Some(scene)) => self.market(ui, scene),
            (DataView::Quality, Some(scene)) => return self.quality(ui, scene),
            (DataView::Smiles, Some(scene)) => return self.smiles.show(ui, scene),
            (DataView::Edit, Some(scene)) => return self.edit.show(ui, scene),
            (DataView::Files, _) | (_, None) => {
                open_bar(ui, preferences);
                checklist::show(ui, opened);
                files(ui, opened);
            }
        }
        let mut warnings = opened.workspace.warnings();
        if let Some(scene) = scene {
            if let Some(Ok(review)) = &scene.review {
                warnings.absorb(&review.warnings);
            }
            if let Some(Ok(fitted)) = &scene.history {
                warnings.absorb(&fitted.study.returns.warnings);
            }
        }
        widgets::warnings(ui, &warnings);
    }

    fn price_history(&mut self, ui: &mut Ui, scene: &Scene) {
        let work = scene.work(|Scene { desk, .. }, _| {
            let nearbys = [1, 12, 36].map(|nearby| desk.history().nearby_prices(nearby));
            let nearbys: curvesmith_base::Result<Vec<_>> = nearbys.into_iter().collect();
            Ok(data::history(desk.subject(), &nearbys?))
        });
        self.history.show(ui, scene.version, work, |ui, chart| {
            widgets::chart(ui, chart, MIN_HEIGHT)
        });
    }

    fn market(&mut self, ui: &mut Ui, scene: &Scene) {
        widgets::pair(
            ui,
            |ui| curves::show(ui, scene, CurveOf::Futures, MIN_HEIGHT),
            |ui| self.price_history(ui, scene),
        );
        if let Ok(curve) = scene.desk.market().curve(scene.desk.root()) {
            widgets::pair(
                ui,
                |ui| curves::show(ui, scene, CurveOf::Vols, MIN_HEIGHT),
                |ui| widgets::chart(ui, &data::smiles(scene.subject(), curve), MIN_HEIGHT),
            );
        }
    }

    fn quality(&mut self, ui: &mut Ui, scene: &Scene) {
        let work = scene.work(|scene, _| {
            let findings = scene.desk.findings();
            let table = data::findings(findings.clone()).noted("Checked: holidays filled forward, stale runs, gaps, outliers, repeats, prices of zero or less, and arbitrage in the marks.");
            Ok((findings, table))
        });
        self.findings
            .show(ui, scene.version, work, |ui, (findings, table)| {
                widgets::controls(ui, |ui| {
                    let chosen = self
                        .selected
                        .and_then(|row| findings.get(row))
                        .filter(|finding| finding.is_excludable())
                        .and_then(|finding| finding.date);
                    let label = chosen.map_or(
                        "Select an outlier or a stale day to exclude it".to_owned(),
                        |date| format!("Exclude {date}"),
                    );
                    let clicked = ui
                        .add_enabled(chosen.is_some(), egui::Button::new(label))
                        .clicked()
                        .then_some(chosen)
                        .flatten();
                    if let Some(date) = clicked.or(widgets::date_field(
                        ui,
                        "Exclude a day from fits",
                        None,
                        "2014-02-28",
                    )
                    .flatten())
                    {
                        set_excluded(ui, scene, date, true);
                    }
                    for &date in &scene.window.excluded {
                        if ui
                            .button(format!("{date} ×"))
                            .on_hover_text("Excluded from fits. Click to include it again.")
                            .clicked()
                        {
                            set_excluded(ui, scene, date, false);
                        }
                    }
                });
                self.selected = widgets::table_rows(ui, table, widgets::MIN_ROWS, self.selected)
                    .or(self.selected);
            });
        self.price_history(ui, scene);
    }
}
