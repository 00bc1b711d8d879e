//! The History tab: the past against the model.

use std::sync::Arc;

use curvesmith_calibrate::history::{Backtest, FitMethod, HistoricalFit, RelativeValue, Window};
use curvesmith_desk::report::views::{backtest, history};
use curvesmith_desk::report::{Chart, Heatmap};
use curvesmith_engine::model::Parameters;
use egui::Ui;

use super::page::Page;
use crate::action::Action;
use crate::job::Job;
use crate::scene::{Fitted, Scene, with_epsilon_of};
use crate::view::HistoryView;
use crate::{pin_plots, widgets};

const SEED: u64 = 1;

struct Relative {
    analysis: Arc<RelativeValue>,
    fit: HistoricalFit,
}

#[derive(Default)]
pub struct HistoryTab {
    /// The fit depends on ε and on the number of factors, but not on the other sliders.
    relative: Job<(u64, Window, usize, u64), Relative>,
    tenor: usize,
    firmness: Job<(u64, Window, usize, FitMethod), Page>,
    method: FitMethod,
    backtest: Job<(u64, Window, Parameters), Backtest>,
}

fn window_controls(ui: &mut Ui, scene: &Scene, fitted: Option<&Fitted>) {
    let mut window = scene.window.clone();
    let hints = fitted.map_or([String::new(), String::new()], |fitted| {
        <[_; 2]>::from(fitted.study.span().into_inner()).map(|date| date.to_string())
    });
    let (first, last) = window
        .nearbys
        .or(fitted.map(|fitted| fitted.study.nearbys().into_inner()))
        .unwrap_or((1, 35));
    widgets::controls(ui, |ui| {
        window.from =
            widgets::date_field(ui, "From", window.from, &hints[0]).unwrap_or(window.from);
        window.to = widgets::date_field(ui, "To", window.to, &hints[1]).unwrap_or(window.to);
        window.half_life = widgets::number_field(
            ui,
            "Half-life",
            window.half_life,
            5.0..=10_000.0,
            (0, ""),
            true,
        )
        .unwrap_or(window.half_life);
        window.nearbys = widgets::nearby_fields(ui, ["Nearbys", "through"], (first, last), 2, true)
            .or(window.nearbys);
        window.reference =
            widgets::whole_field(ui, "Reference", window.reference, first..=last, true)
                .unwrap_or(window.reference);
        ui.checkbox(&mut window.scale_returns, "Scale returns")
            .on_hover_text("Divide each day's returns by their recent size, so that a few wild days cannot settle a fit.");
        if window != scene.desk.window() {
            keep_button(ui, scene, &window);
        }
    });
    if window != scene.window {
        Action::SetWindow(window).send(ui.ctx());
    }
}

fn keep_button(ui: &mut Ui, scene: &Scene, window: &Window) {
    let hint =
        "Store this window in the workspace, for the commands, the report and proposals to use.";
    if ui.button("Keep").on_hover_text(hint).clicked() {
        let root = scene.desk.root();
        let kept = window.clone();
        Action::configure(move |config| {
            config.settings.history.insert(root, kept.clone());
        })
        .send(ui.ctx());
    }
}

fn use_button(ui: &mut Ui, scene: &Scene, label: &str, fit: &Parameters) {
    if ui
        .button(label)
        .on_hover_text("Move the sliders to this fit.")
        .clicked()
    {
        Action::SetParameters(with_epsilon_of(fit, &scene.parameters)).send(ui.ctx());
    }
}

fn shape_charts(scene: &Scene) -> Vec<Chart> {
    let Some(fitted) = scene.fitted() else {
        return Vec::new();
    };
    history::shape_charts(
        scene.subject(),
        &fitted.study.shapes(&scene.parameters, scene.approved()),
    )
}

fn fit(
    ui: &mut Ui,
    scene: &Scene,
    Fitted {
        study,
        fits,
        counterparts,
    }: &Fitted,
) {
    pin_plots::compare(
        ui,
        scene,
        "shapes",
        scene.fitted().map(Arc::as_ptr),
        |scene, _| Ok(shape_charts(scene)),
    );
    widgets::charts(ui, &shape_charts(scene));
    widgets::table(
        ui,
        &history::fits(scene.subject(), study, &[&fits[..], counterparts].concat()),
    );
    let mut warnings = study.returns.warnings.clone();
    for found in fits {
        if let Ok(fit) = &found.fit {
            warnings.absorb_from(found.name(), &fit.warnings);
        }
    }
    widgets::warnings(ui, &warnings);
}

/// Draws the controls for the window of returns, and then a view of those returns once they are ready.
fn with_window(ui: &mut Ui, scene: &Scene, draw: impl FnOnce(&mut Ui, &Fitted)) {
    let ready = scene
        .history
        .as_ref()
        .and_then(|fitted| fitted.as_deref().ok());
    window_controls(ui, scene, ready);
    match &scene.history {
        Some(Ok(fitted)) => draw(ui, fitted),
        Some(Err(error)) => widgets::problem(ui, error),
        None => widgets::note(ui, "Reading the history…"),
    }
}

fn correlation_matrix(ui: &mut Ui, scene: &Scene, fitted: &Fitted) {
    let maps_at = |parameters| {
        history::correlation_maps(
            scene.subject(),
            &fitted.study,
            fitted.study.correlations(parameters),
        )
    };
    let mut maps = Vec::from(maps_at(&scene.parameters));
    for pin in &scene.pins {
        let [_, model] = maps_at(&pin.parameters);
        maps.push(Heatmap {
            title: format!("The correlations at {}", pin.name),
            ..model
        });
    }
    widgets::grid(ui, maps.len(), 320.0, |ui, index| {
        widgets::heatmap(ui, &maps[index], 200.0)
    });
}

impl HistoryTab {
    pub fn show(&mut self, ui: &mut Ui, view: HistoryView, scene: &Scene) {
        if let Err(error) = scene.desk.history().require() {
            return widgets::problem(ui, &error);
        }
        match view {
            HistoryView::Fit => with_window(ui, scene, |ui, fitted| fit(ui, scene, fitted)),
            HistoryView::CorrelationMatrix => with_window(ui, scene, |ui, fitted| {
                correlation_matrix(ui, scene, fitted)
            }),
            HistoryView::RelativeValue => self.relative_value(ui, scene),
            HistoryView::Firmness => with_window(ui, scene, |ui, _| self.firmness(ui, scene)),
            HistoryView::Backtest => self.backtest(ui, scene),
            HistoryView::Seasonality => with_window(ui, scene, |ui, fitted| {
                let charts = history::seasonality_charts(scene.subject(), &fitted.study);
                Page::show(
                    ui,
                    &Page::new(charts, [history::seasonality(&fitted.study)]),
                );
            }),
        }
    }

    /// The fits take seconds, so the fixed parameters are the set in force and do not follow the sliders.
    fn backtest(&mut self, ui: &mut Ui, scene: &Scene) {
        let fixed = scene.desk.starting_parameters();
        let window = Window {
            from: None,
            to: None,
            scale_returns: false,
            ..scene.window.clone()
        };
        let whose = if scene.approved().is_some() {
            "the set in force"
        } else {
            "the usual starting point"
        };
        widgets::note(
            ui,
            format!(
                "Over the whole history, with the Fit view's nearbys and half-life. The fixed parameters are {whose}: {fixed}."
            ),
        );
        let key = (scene.version, window.clone(), fixed.clone());
        let work = scene
            .work(move |scene, progress| scene.desk.history().backtest(&window, &fixed, progress));
        self.backtest.show(ui, key, work, |ui, found| {
            widgets::table_pair(ui, [&backtest::methods(found), &backtest::choices(found)]);
            widgets::chart(ui, &backtest::chart(scene.subject(), found), 200.0);
            widgets::warnings(ui, &found.warnings);
            widgets::table(ui, &backtest::dates(found));
        });
    }

    fn relative_value(&mut self, ui: &mut Ui, scene: &Scene) {
        let key = (
            scene.version,
            scene.window.clone(),
            scene.parameters.factors().len(),
            scene.parameters.epsilon().to_bits(),
        );
        let work = scene.work(|scene, _| {
            let analysis = scene.desk.history().relative_value(&scene.window)?;
            Ok(Relative {
                fit: analysis.fit(&scene.parameters)?,
                analysis: Arc::new(analysis),
            })
        });
        self.relative
            .show(ui, key, work, |ui, Relative { analysis, fit }| {
                self.tenor = self.tenor.min(analysis.targets.len() - 1);
                widgets::controls(ui, |ui| {
                    widgets::label(ui, "History behind", 0.0);
                    widgets::choice(
                        ui,
                        &mut self.tenor,
                        analysis
                            .targets
                            .iter()
                            .map(|target| target.tenor.to_string())
                            .enumerate(),
                    );
                    use_button(ui, scene, "Use relative-value fit", &fit.parameters);
                    ui.weak(fit.parameters.to_string());
                });
                let [vols, ratio] =
                    history::realised_charts(scene.subject(), &analysis.targets[self.tenor].past);
                widgets::pair(
                    ui,
                    |ui| widgets::chart(ui, &vols, 190.0),
                    |ui| widgets::chart(ui, &ratio, 190.0),
                );
                let targets = match analysis.compare(&scene.parameters) {
                    Ok(targets) => targets,
                    Err(error) => return widgets::problem(ui, &error),
                };
                let approved = scene
                    .approved()
                    .and_then(|set| analysis.compare(set).ok())
                    .unwrap_or_default();
                let pinned = analysis.clone();
                pin_plots::compare(
                    ui,
                    scene,
                    "targets",
                    Arc::as_ptr(analysis),
                    move |scene, _| {
                        Ok([history::target_chart(
                            scene.subject(),
                            &pinned.compare(&scene.parameters)?,
                            &[],
                        )])
                    },
                );
                widgets::table(ui, &history::targets(&targets));
                widgets::chart(
                    ui,
                    &history::target_chart(scene.subject(), &targets, &approved),
                    220.0,
                );
                widgets::warnings(ui, &fit.warnings);
            });
    }

    fn firmness(&mut self, ui: &mut Ui, scene: &Scene) {
        ui.horizontal(|ui| {
            widgets::label(ui, "Method", 0.0);
            widgets::choice(
                ui,
                &mut self.method,
                [FitMethod::Pca, FitMethod::Stats].map(|method| (method, method.name())),
            )
        });
        let method = self.method;
        let work = scene.work(
            move |Scene {
                      desk,
                      window,
                      parameters,
                      ..
                  },
                  progress| {
                let past = desk.history();
                let firmness = past.firmness(window, method, parameters, SEED, progress)?;
                let fits = past.fits(window, FitMethod::ALL, parameters);
                let fit = past.fit(window, method, parameters)?;
                let tables = [
                    history::intervals(&fit.parameters, &firmness),
                    history::fits(desk.subject(), &past.study(window)?, &fits),
                ];
                let mut page =
                    Page::new(history::firmness_charts(desk.subject(), &firmness), tables);
                for warnings in [&fit.warnings, &firmness.warnings] {
                    page.warnings.absorb(warnings);
                }
                Ok(page)
            },
        );
        self.firmness.show(
            ui,
            (
                scene.version,
                scene.window.clone(),
                scene.parameters.factors().len(),
                method,
            ),
            work,
            |ui, page| {
                widgets::grid(ui, 2, 400.0, |ui, index| {
                    widgets::chart(ui, &page.charts[index], 215.0)
                });
                widgets::grid(ui, 2, 440.0, |ui, index| {
                    widgets::table(ui, &page.tables[index])
                });
                widgets::warnings(ui, &page.warnings);
            },
        );
    }
}
