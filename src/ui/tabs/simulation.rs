//! The Simulation tab.

use std::sync::Arc;

use egui::Ui;

use super::Page;
use super::view::SimulationView;
use crate::calendar::{Month, Root, Tenor};
use crate::history::Window;
use crate::model::Model;
use crate::report::views::simulation;
use crate::report::{Format, Role};
use crate::simulation::{Algorithm, Credit, Exposure, Run, Scenarios};
use crate::ui::action::Action;
use crate::ui::job::Job;
use crate::ui::scene::{Key, Scene};
use crate::ui::{theme, widgets};
use crate::workspace::FactorStudy;
use crate::workspace::SimulatedPrices;
use crate::{Progress, Result, Warnings};

const USUAL_CREDIT: Credit = Credit {
    spread: 0.01,
    recovery: Credit::USUAL_RECOVERY,
};

/// The two that factors are backed out of, unless the usual ones.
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
        let (underlying, sample_path, curves, prices, exposure, left_out, nearbys, factors) =
            Default::default();
        let run = Run {
            seed: 1,
            first: 0,
            paths: 5000,
            algorithm: Algorithm::Exact,
        };
        Self {
            run,
            underlying,
            sample_path,
            curves,
            prices,
            exposure,
            left_out,
            nearbys,
            factors,
        }
    }
}

fn curves(scene: &Scene, run: Run, name: &str, path: u64, progress: &Progress) -> Result<Page> {
    let desk = &scene.desk;
    let underlying = scene.desk.underlying(name)?;
    let model = Model::new(&desk.market, scene.calibration());
    let dates = desk.simulation_dates(Some(underlying.tenor().first().first_day()), Some(48))?;
    let fan = Scenarios::new(&model, &[underlying.root()], dates.clone(), run)?
        .fan(underlying, progress)?;
    let samples = Scenarios::new(&model, &[desk.root], dates.clone(), run.starting_at(path)?)?
        .sample_curves(desk.root)?;
    let fans = [simulation::fan_chart(
        desk,
        format!("{underlying} under the model"),
        Role::Model,
        &fan,
    )];
    let mut page = Page::new(fans, []);
    match desk.component_fan(underlying, &dates, &run, progress) {
        Ok(fan) => page.charts.push(
            simulation::fan_chart(
                desk,
                format!("{underlying} from historical components"),
                Role::History,
                &fan,
            )
            .synthetic(desk.workspace.is_synthetic(crate::import::Kind::History)),
        ),
        Err(error) => page.warnings.push(format!(
            "No simulation from historical components. {}",
            widgets::sentence(&error)
        )),
    }
    page.charts
        .push(simulation::sample_curves(desk, path, &samples));
    progress.step().map(|()| page)
}

fn prices(scene: &Scene, run: Run, progress: &Progress) -> Result<Page> {
    let desk = &scene.desk;
    let book = scene.desk.book();
    let calibration = scene.calibration();
    desk.require_deals()?;
    let prices = SimulatedPrices::new(book, calibration, &run, progress);
    let mut page = Page::default().of_book(scene);
    if let Some(warning) = desk.simulation_warning(&prices.simulated) {
        page.warnings.push(warning);
    }
    page.tables.push(simulation::prices(desk, Arc::new(prices)));
    let assets = desk.book_assets();
    let together = Scenarios::new(
        &Model::new(&desk.market, calibration),
        &assets,
        desk.simulation_dates(None, Some(1))?,
        run,
    )
    .map(|scenarios| scenarios.cheap_errors());
    page.tables.extend(
        together
            .ok()
            .filter(|_| assets.len() > 1)
            .map(simulation::cheap_errors),
    );
    progress.step().map(|()| page)
}

fn scenario_button(ui: &mut Ui, scene: &Scene, run: Run) {
    if ui
        .button("Save scenarios…")
        .on_hover_text("Every contract of the book's commodities, on each path and date, as CSV.")
        .clicked()
    {
        let name = format!("scenarios-{}.csv", scene.desk.date);
        let scene = scene.clone();
        let make = move |_: &_, file: &mut dyn std::io::Write, progress: &_| {
            let desk = &scene.desk;
            let model = Model::new(&scene.desk.market, scene.calibration());
            Scenarios::new(
                &model,
                &desk.book_assets(),
                desk.simulation_dates(None, None)?,
                run,
            )?
            .write_scenarios(file, progress)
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
        let usual = Tenor::year_of(Month::of(scene.desk.date).plus(24)).to_string();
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
        let work = scene.work(move |scene, progress| curves(scene, run, &name, path, progress));
        self.curves.show(ui, key, work, |ui, page| {
            let Some((samples, fans)) = page.charts.split_last() else {
                return;
            };
            let height = (0.5 * (ui.ctx().content_rect().height() - 330.0)).clamp(180.0, 380.0);
            widgets::grid(ui, fans.len(), 400.0, |ui, index| {
                widgets::chart(ui, &fans[index], height)
            });
            widgets::chart(ui, samples, height);
            widgets::warnings(ui, &page.warnings);
        });
    }

    fn exposure(&mut self, ui: &mut Ui, scene: &Scene) {
        let run = self.run;
        let work = scene.work(move |scene, progress| {
            let desk = &scene.desk;
            let calibration = scene.calibration();
            desk.require_deals()?;
            Ok((
                desk.priceable(&scene.marking).exposure(
                    calibration,
                    &desk.simulation_dates(None, None)?,
                    &run,
                    progress,
                )?,
                Page::default().of_book(scene).warnings,
            ))
        });
        self.exposure
            .show(ui, (scene.key(), run), work, |ui, (exposure, warnings)| {
                let credit = scene
                    .desk
                    .workspace
                    .config
                    .settings
                    .credit
                    .unwrap_or(USUAL_CREDIT);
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
                        Action::edit(move |config| config.settings.credit = Some(credit))
                            .send(ui.ctx());
                    }
                    widgets::label(ui, "CVA", 80.0);
                    ui.label(theme::bold(
                        cva.as_ref().map_or_else(widgets::sentence, |cva| {
                            format!("${}", Format::Amount.show(*cva))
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
        if let Err(error) = scene.desk.history() {
            return widgets::problem(ui, &error);
        }
        let mut assets = scene.desk.historical_assets();
        widgets::controls(ui, |ui| {
            for &asset in assets.iter().filter(|&&asset| asset != scene.desk.root) {
                let mut is_in = !self.left_out.contains(&asset);
                ui.checkbox(&mut is_in, asset.as_str());
                self.left_out.retain(|other| *other != asset);
                if !is_in {
                    self.left_out.push(asset);
                }
            }
            let shown = self.nearbys.unwrap_or((3, 36));
            self.nearbys =
                widgets::nearby_fields(ui, ["Factors from nearby", "and"], shown, 1, false)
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
                scene
                    .desk
                    .factor_study(Some(&scene.marking), &assets, &scene.window, nearbys)
            }),
            |ui, study| {
                let pairs = |ui: &mut Ui| {
                    widgets::table(
                        ui,
                        &simulation::factor_pairs(study, &scene.calibration().correlations),
                    );
                    let (label, chosen) = study
                        .nearest
                        .as_ref()
                        .map_or(("Use history's", &study.across), |nearest| {
                            ("Use the nearest valid", nearest)
                        });
                    ui.horizontal_wrapped(|ui| {
                        if ui
                            .add_enabled(!chosen.is_empty(), widgets::primary(ui, label))
                            .clicked()
                        {
                            Action::SetCorrelations(chosen.clone()).send(ui.ctx());
                        }
                        widgets::note(ui, "The pricers then use them, and a proposal stores them.");
                    });
                };
                widgets::pair(
                    ui,
                    |ui| widgets::heatmap(ui, &simulation::factor_map(&scene.desk, study), 330.0),
                    pairs,
                );
                widgets::warnings(ui, &study.warnings);
            },
        );
    }
}
