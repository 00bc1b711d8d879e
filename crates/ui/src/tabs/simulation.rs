//! The Simulation tab.

use std::sync::Arc;

use curvesmith_base::{Progress, Result, Warning, WarningKind, Warnings};
use curvesmith_calibrate::history::Window;
use curvesmith_desk::report::views::simulation;
use curvesmith_desk::report::{Role, money};
use curvesmith_desk::{DateGrid, FactorStudy};
use curvesmith_engine::simulation::{Algorithm, Credit, Exposure, Run};
use curvesmith_market::calendar::{Month, Root, Tenor};
use egui::Ui;

use super::page::Page;
use crate::action::Action;
use crate::job::Job;
use crate::scene::{Key, Scene};
use crate::view::SimulationView;
use crate::{pin_plots, theme, widgets};

const FAN_STEPS: usize = 48;
const CHART_HEIGHT: f32 = 170.0;

const USUAL_CREDIT: Credit = Credit {
    spread: 0.01,
    recovery: Credit::USUAL_RECOVERY,
};

/// The near and the far one whose returns are used, unless the usual ones.
type Nearbys = Option<(i32, i32)>;

pub struct SimulationTab {
    run: Run,
    underlying: String,
    sample_path: u64,
    curves: Job<(Key, Run, String, u64), Page>,
    prices: Job<(Key, Run), Page>,
    exposure: Job<(Key, Run), (Exposure, Warnings)>,
    left_out: Vec<Root>,
    nearbys: Nearbys,
    factors: Job<(Key, Window, Vec<Root>, Nearbys), FactorStudy>,
}

impl Default for SimulationTab {
    fn default() -> Self {
        let run = Run {
            seed: 1,
            first: 0,
            paths: 5000,
            algorithm: Algorithm::Exact,
        };
        Self {
            run,
            underlying: String::new(),
            sample_path: 0,
            curves: Job::default(),
            prices: Job::default(),
            exposure: Job::default(),
            left_out: Vec::new(),
            nearbys: None,
            factors: Job::default(),
        }
    }
}

fn curves(scene: &Scene, run: Run, name: &str, path: u64, progress: &Progress) -> Result<Page> {
    let subject = scene.subject();
    let underlying = scene.desk.underlying(name)?;
    let grid = DateGrid {
        horizon: Some(underlying.tenor().first().first_day()),
        steps: Some(FAN_STEPS),
    };
    let paths = scene.desk.simulation(&scene.marking, run).on(grid);
    let fan = paths.fan(underlying, progress)?;
    let title = format!("{underlying} under the model");
    let mut page = Page::new(
        [simulation::fan_chart(subject, title, Role::Model, &fan)],
        [],
    );
    match paths.component_fan(underlying, progress) {
        Ok(fan) => {
            let title = format!("{underlying} from historical components");
            let chart = simulation::fan_chart(subject, title, Role::History, &fan);
            page.charts
                .push(chart.synthetic(subject.is_synthetic(curvesmith_import::Kind::History)));
        }
        Err(error) => {
            let lead = "No simulation from historical components";
            page.warnings
                .push(Warning::of_error(WarningKind::ResultLeftOut, lead, &error));
        }
    }
    page.charts.push(simulation::sample_curves(
        subject,
        path,
        &paths.sample_curves(path)?,
    ));
    progress.check().map(|()| page)
}

fn prices(scene: &Scene, run: Run, progress: &Progress) -> Result<Page> {
    scene.desk.require_deals()?;
    let one_step = DateGrid {
        horizon: None,
        steps: Some(1),
    };
    let paths = scene.desk.simulation(&scene.marking, run).on(one_step);
    let prices = paths.prices(progress)?;
    let mut page = Page::default().of_book(scene);
    page.warnings.absorb(&prices.warnings);
    page.tables.push(simulation::prices(Arc::new(prices)));
    if let Some(errors) = paths.cheap_errors(&paths.book_assets()) {
        page.tables.push(simulation::cheap_errors(errors));
    }
    Ok(page)
}

fn scenario_button(ui: &mut Ui, scene: &Scene, run: Run) {
    if ui
        .button("Save scenarios…")
        .on_hover_text("Every contract of the book's commodities, on each path and date, as CSV.")
        .clicked()
    {
        let name = format!("scenarios-{}.csv", scene.desk.date());
        let scene = scene.clone();
        let make = move |_: &_, file: &mut dyn std::io::Write, progress: &_| {
            let paths = scene.desk.simulation(&scene.marking, run);
            paths.write_scenarios(&paths.book_assets(), file, progress)
        };
        Action::Save {
            name,
            make: Arc::new(make),
        }
        .send(ui.ctx());
    }
}

fn whole(ui: &mut Ui, name: &str, value: &mut u64, range: std::ops::RangeInclusive<f64>) {
    *value = widgets::number_field(ui, name, *value as f64, range, (0, ""), false)
        .map_or(*value, |new| new.round() as u64);
}

impl SimulationTab {
    pub fn show(&mut self, ui: &mut Ui, view: SimulationView, scene: &Scene) {
        match view {
            SimulationView::Curves => self.curves(ui, scene),
            SimulationView::Prices => {
                self.book_controls(ui);
                let run = self.run;
                let work = scene.work(move |scene, progress| prices(scene, run, progress));
                self.prices.show(ui, (scene.key(), run), work, Page::show);
            }
            SimulationView::Exposure => {
                self.book_controls(ui);
                self.exposure(ui, scene);
            }
            SimulationView::Correlations => self.correlations(ui, scene),
        }
    }

    fn run_fields(&mut self, ui: &mut Ui) {
        whole(ui, "Paths", &mut self.run.paths, 100.0..=1e7);
        whole(ui, "Seed", &mut self.run.seed, 0.0..=1e9);
    }

    fn book_controls(&mut self, ui: &mut Ui) {
        widgets::controls(ui, |ui| {
            self.run_fields(ui);
            widgets::label(ui, "Across assets", 200.0);
            let algorithms = [
                (Algorithm::Exact, "full covariance"),
                (Algorithm::Cheap, "the paper's cheap way"),
            ];
            widgets::choice(ui, &mut self.run.algorithm, algorithms);
        });
    }

    fn curves(&mut self, ui: &mut Ui, scene: &Scene) {
        let usual = Tenor::year_of(Month::of(scene.desk.date()).plus(24)).to_string();
        widgets::controls(ui, |ui| {
            self.run_fields(ui);
            widgets::text_field(ui, "Fan of", &mut self.underlying, &usual, 90.0);
            whole(ui, "Sample path", &mut self.sample_path, 0.0..=1e7);
            scenario_button(ui, scene, self.run);
        });
        let run = self.run;
        let path = self.sample_path;
        let name = match self.underlying.trim() {
            "" => usual,
            typed => typed.to_owned(),
        };
        let key = (scene.key(), run, name.clone(), path);
        let pinned = name.clone();
        pin_plots::compare(
            ui,
            scene,
            "curves",
            (run, &name, path),
            move |scene, progress| Ok(curves(scene, run, &pinned, path, progress)?.charts),
        );
        let work = scene.work(move |scene, progress| curves(scene, run, &name, path, progress));
        self.curves.show(ui, key, work, |ui, page| {
            let Some((samples, fans)) = page.charts.split_last() else {
                return;
            };
            widgets::grid(ui, fans.len(), 400.0, |ui, index| {
                widgets::chart(ui, &fans[index], CHART_HEIGHT)
            });
            widgets::chart(ui, samples, CHART_HEIGHT);
            widgets::warnings(ui, &page.warnings);
        });
    }

    fn exposure(&mut self, ui: &mut Ui, scene: &Scene) {
        let run = self.run;
        pin_plots::compare(ui, scene, "exposure", run, move |scene, progress| {
            let exposure = scene
                .desk
                .simulation(&scene.marking, run)
                .exposure(progress)?;
            Ok([simulation::exposure_chart(&exposure)])
        });
        let work = scene.work(move |scene, progress| {
            scene.desk.require_deals()?;
            let exposure = scene
                .desk
                .simulation(&scene.marking, run)
                .exposure(progress)?;
            Ok((exposure, Page::default().of_book(scene).warnings))
        });
        self.exposure
            .show(ui, (scene.key(), run), work, |ui, (exposure, warnings)| {
                let credit = scene.desk.settings().credit.unwrap_or(USUAL_CREDIT);
                let cva = exposure.cva(credit);
                widgets::controls(ui, |ui| {
                    let spread = widgets::number_field(
                        ui,
                        "Credit spread",
                        1e4 * credit.spread,
                        0.0..=5000.0,
                        (0, " bp"),
                        false,
                    )
                    .map(|bp| Credit {
                        spread: bp / 1e4,
                        ..credit
                    });
                    let recovery = widgets::number_field(
                        ui,
                        "Recovery",
                        100.0 * credit.recovery,
                        0.0..=99.0,
                        (0, "%"),
                        false,
                    )
                    .map(|percent| Credit {
                        recovery: percent / 100.0,
                        ..credit
                    });
                    if let Some(credit) = spread.or(recovery) {
                        Action::configure(move |config| config.settings.credit = Some(credit))
                            .send(ui.ctx());
                    }
                    widgets::label(ui, "CVA", 80.0);
                    ui.label(theme::bold(
                        cva.as_ref().map_or_else(widgets::sentence, |cva| {
                            money(scene.desk.book().currency(), *cva)
                        }),
                    ));
                });
                Page::show(
                    ui,
                    &Page {
                        warnings: warnings.clone(),
                        ..Page::new(
                            [simulation::exposure_chart(exposure)],
                            [simulation::exposure(exposure, cva.ok())],
                        )
                    },
                );
            });
    }

    fn correlations(&mut self, ui: &mut Ui, scene: &Scene) {
        if let Err(error) = scene.desk.history().require() {
            return widgets::problem(ui, &error);
        }
        let mut assets = scene.desk.history().assets();
        widgets::controls(ui, |ui| {
            for &asset in assets.iter().filter(|&&asset| asset != scene.desk.root()) {
                let mut is_in = !self.left_out.contains(&asset);
                ui.checkbox(&mut is_in, asset.as_str());
                self.left_out.retain(|other| *other != asset);
                if !is_in {
                    self.left_out.push(asset);
                }
            }
            let shown = self.nearbys.unwrap_or((3, 36));
            self.nearbys =
                widgets::nearby_fields(ui, ["Returns of nearby", "and"], shown, 1, false)
                    .or(self.nearbys);
            widgets::note(ui, "Over the History tab's window.");
        });
        assets.retain(|asset| !self.left_out.contains(asset));
        let key = (
            scene.key(),
            scene.window.clone(),
            assets.clone(),
            self.nearbys,
        );
        let nearbys = self.nearbys;
        self.factors.show(
            ui,
            key,
            scene.work(move |scene, _| {
                scene.desk.history().factor_study(
                    Some(&scene.marking),
                    &assets,
                    &scene.window,
                    nearbys,
                )
            }),
            |ui, study| {
                let pairs = |ui: &mut Ui| {
                    widgets::table(
                        ui,
                        &simulation::factor_pairs(study, &scene.calibration().correlations),
                    );
                    let chosen = &study.across;
                    ui.horizontal_wrapped(|ui| {
                        if ui
                            .add_enabled(!chosen.is_empty(), widgets::primary(ui, "Use history's"))
                            .clicked()
                        {
                            Action::SetCorrelations(chosen.clone()).send(ui.ctx());
                        }
                        widgets::note(ui, "The pricers then use them, and a proposal stores them.");
                    });
                    widgets::table(ui, &simulation::contract_pairs(study));
                };
                widgets::pair(
                    ui,
                    |ui| {
                        widgets::heatmap(ui, &simulation::factor_map(scene.subject(), study), 260.0)
                    },
                    pairs,
                );
                widgets::warnings(ui, &study.warnings);
            },
        );
    }
}
