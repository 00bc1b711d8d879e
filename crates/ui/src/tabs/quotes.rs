//! The Quotes tab: the model against Totem and the brokers, and what to do about it.

use curvesmith_base::{Error, Result};
use curvesmith_calibrate::review::{EquivalentSet, Review, Rules, Side};
use curvesmith_desk::Measure;
use curvesmith_desk::report::tables;
use curvesmith_desk::report::views::{data, quotes};
use curvesmith_engine::Pricer;
use curvesmith_engine::model::Parameters;
use curvesmith_import::{Field, TypedRow};
use egui::Ui;

use super::listed::ListedView;
use super::map::MapView;
use super::page::Page;
use super::quote_plots;
use super::solve::{SolveView, to_sliders};
use crate::action::Action;
use crate::job::Job;
use crate::scene::Scene;
use crate::view::QuotesView;
use crate::{pin_plots, widgets};

/// As many as there are colours to tell apart.
const MAX_VOL_CURVES: usize = 8;
const PLOT_HEIGHT: f32 = 210.0;
const EQUIVALENTS_HEIGHT: f32 = 150.0;

#[derive(Default)]
pub struct QuotesTab {
    measure: Measure,
    /// The broker quote being typed in, and why it was refused.
    typed: Option<(TypedRow, Option<Error>)>,
    solve: SolveView,
    map: MapView,
    listed: ListedView,
    equivalents: Job<(u64, Parameters), Vec<EquivalentSet>>,
    epsilon: Job<(u64, Parameters), (Page, Parameters)>,
}

fn rule_controls(ui: &mut Ui, current: Rules) {
    let mut rules = current;
    rules.tolerance = widgets::number_field(
        ui,
        "Tolerance",
        100.0 * rules.tolerance,
        0.0..=25.0,
        (2, "%"),
        false,
    )
    .map_or(rules.tolerance, |percent| percent / 100.0);
    widgets::label(ui, "Side", 100.0);
    widgets::choice(
        ui,
        &mut rules.side,
        [(Side::Long, "long"), (Side::Short, "short")],
    );
    widgets::label(ui, "Pricer", 150.0);
    widgets::choice(
        ui,
        &mut rules.pricer,
        [Pricer::TwoMoment, Pricer::Exact].map(|pricer| (pricer, pricer.name())),
    );
    if rules != current {
        Action::configure(move |config| config.settings.review = rules).send(ui.ctx());
    }
}

fn with_review(ui: &mut Ui, scene: &Scene, draw: impl FnOnce(&mut Ui, &Review)) {
    match &scene.review {
        Some(Ok(review)) => draw(ui, review),
        Some(Err(error)) => widgets::problem(ui, error),
        None => {
            ui.spinner();
        }
    }
}

fn vanillas(scene: &Scene) -> Result<Page> {
    let desk = &scene.desk;
    let fits = scene.book().vanillas()?;
    let approved = desk
        .approved_marking()
        .and_then(|marking| desk.marked(&marking).vanillas().ok());
    let approved = approved.map(|fits| fits.vanillas).unwrap_or_default();
    let charts = quotes::fit_charts(scene.subject(), &fits.vanillas, &approved);
    Ok(Page {
        warnings: fits.warnings.clone(),
        ..Page::new(charts, tables::vanillas(&fits))
    })
}

impl QuotesTab {
    pub fn show(&mut self, ui: &mut Ui, view: QuotesView, scene: &Scene) {
        match view {
            QuotesView::Review => self.review(ui, scene),
            QuotesView::Listed => self.listed.show(ui, scene),
            QuotesView::Solve => self.solve.show(ui, scene),
            QuotesView::Map => with_review(ui, scene, |ui, _| self.map.show(ui, scene)),
            QuotesView::Vanillas => {
                pin_plots::compare(ui, scene, "vanillas", (), |scene, _| {
                    Ok(vanillas(scene)?.charts)
                });
                match vanillas(scene) {
                    Ok(page) => Page::show(ui, &page),
                    Err(error) => widgets::problem(ui, &error),
                }
            }
            QuotesView::CalibrateEpsilon => self.calibrate_epsilon(ui, scene),
        }
    }

    fn review(&mut self, ui: &mut Ui, scene: &Scene) {
        widgets::controls(ui, |ui| {
            widgets::label(ui, "Plot", 0.0);
            widgets::choice(
                ui,
                &mut self.measure,
                [
                    (Measure::Price, "price"),
                    (Measure::Vol, "vol"),
                    (Measure::Gap, "gap"),
                ],
            );
            rule_controls(ui, *scene.desk.quotes().rules());
            if self.typed.is_none() && ui.button("Add a broker quote").clicked() {
                let start = [
                    (Field::Date, scene.desk.date().to_string()),
                    (Field::Commodity, scene.desk.root().to_string()),
                    (Field::Strike, "ATM".to_owned()),
                ];
                self.typed = Some((TypedRow(start.into()), None));
            }
        });
        widgets::apart(ui, |ui| self.quote_form(ui, scene));
        if let Some(Err(error)) = &scene.review {
            return self.without_quotes(ui, scene, error);
        }
        with_review(ui, scene, |ui, review| {
            quote_plots::show(ui, scene, self.measure, PLOT_HEIGHT);
            widgets::table_pair(ui, [&quotes::totem(review), &quotes::broker(review)]);
            widgets::table(ui, &quotes::verdicts(review));
            let mut warnings = review.warnings.clone();
            warnings.extend(
                scene
                    .listed
                    .as_ref()
                    .ok()
                    .and_then(|listed| listed.fit.warning()),
            );
            widgets::warnings(ui, &warnings);
        });
    }

    /// The model's own swaptions, and the exchange's spread options if there are any.
    fn without_quotes(&mut self, ui: &mut Ui, scene: &Scene, error: &Error) {
        widgets::problem(ui, error);
        match &scene.benchmarks {
            Ok(model) => widgets::pair(
                ui,
                |ui| quote_plots::show(ui, scene, self.measure, PLOT_HEIGHT),
                |ui| {
                    widgets::table(
                        ui,
                        &quotes::benchmarks(model, scene.approved_benchmarks.as_deref()),
                    )
                },
            ),
            Err(other) if other != error => widgets::problem(ui, other),
            Err(_) => {}
        }
        if scene.listed.is_ok() {
            self.listed.show(ui, scene);
        }
    }

    fn quote_form(&mut self, ui: &mut Ui, scene: &Scene) {
        const FIELDS: [(Field, &str, &str, f32); 11] = [
            (Field::Date, "Date", "", 90.0),
            (Field::Type, "Type", "swaption|asian|vanilla", 90.0),
            (Field::Underlying, "Underlying", "Cal16", 70.0),
            (Field::Option, "Option", "call|put|straddle", 80.0),
            (Field::Strike, "Strike", "ATM", 55.0),
            (Field::RefSwap, "Ref swap", "optional", 65.0),
            (Field::Bid, "Bid", "", 55.0),
            (Field::Offer, "Offer", "", 55.0),
            (Field::BidVol, "Bid vol", "or 24.5%", 65.0),
            (Field::OfferVol, "Offer vol", "or 25.5%", 65.0),
            (Field::Broker, "Broker", "optional", 90.0),
        ];
        let Some((row, refusal)) = &mut self.typed else {
            return;
        };
        let is_done = widgets::controls(ui, |ui| {
            widgets::typed_row(ui, row, &FIELDS);
            let kept = ui
                .add(widgets::primary(ui, "Keep the quote"))
                .clicked()
                .then(|| scene.desk.quotes().keep_typed(row));
            match kept {
                Some(Ok(date)) => {
                    // A quote from after the valuation date would otherwise vanish from the review as it is typed.
                    let view = (date > scene.desk.date()).then_some(Action::View {
                        root: scene.desk.root(),
                        date: Some(date),
                    });
                    let told = Action::Tell(Ok(format!(
                        "The quote is kept in broker-typed.csv.{}",
                        if view.is_some() {
                            " The valuation date has moved to its date."
                        } else {
                            ""
                        }
                    )));
                    for action in [scene.refresh(), told].into_iter().chain(view) {
                        action.send(ui.ctx());
                    }
                    return true;
                }
                Some(Err(error)) => *refusal = Some(error),
                None => {}
            }
            ui.button("Cancel").clicked()
        });
        if let Some(error) = refusal {
            widgets::problem(ui, error);
        }
        self.typed.take_if(|_| is_done);
    }

    fn calibrate_epsilon(&mut self, ui: &mut Ui, scene: &Scene) {
        pin_plots::compare(ui, scene, "epsilon", (), |scene, progress| {
            let fit = scene
                .desk
                .quotes()
                .calibrate_epsilon(&scene.parameters, progress)?;
            Ok([quotes::epsilon_chart(scene.subject(), &fit)])
        });
        let key = (scene.version, scene.parameters.clone());
        let work = scene.work(
            |Scene {
                 desk, parameters, ..
             },
             progress| {
                let fit = desk.quotes().calibrate_epsilon(parameters, progress)?;
                let latest = &fit.dates[fit.dates.len().saturating_sub(MAX_VOL_CURVES)..];
                Ok((
                    Page {
                        warnings: fit.warnings.clone(),
                        ..Page::new(
                            [
                                quotes::epsilon_chart(desk.subject(), &fit),
                                data::month_end_vols(
                                    desk.subject(),
                                    &desk.quotes().vol_curves(latest),
                                ),
                            ],
                            [],
                        )
                    },
                    fit.best,
                ))
            },
        );
        self.epsilon
            .show(ui, key.clone(), work, |ui, (page, best)| {
                Page::show(ui, page);
                widgets::controls(ui, |ui| {
                    to_sliders(ui, "Use the steadiest set", best, true);
                    ui.label(best.to_string());
                });
            });
        self.equivalents.show(
            ui,
            key,
            scene.work(|scene, _| {
                scene
                    .desk
                    .benchmarks()
                    .equivalent_sets(&scene.parameters, &[0.0, 0.25, 0.5, 0.75, 1.0])
            }),
            |ui, sets| {
                let table = quotes::equivalent_sets(sets);
                let note = format!("{} Click a row to move the sliders to it.", table.note);
                widgets::pair(
                    ui,
                    |ui| widgets::chart(ui, &quotes::equivalent_chart(sets), EQUIVALENTS_HEIGHT),
                    |ui| {
                        if let Some(row) = widgets::table_rows(ui, &table.noted(note), 8, None) {
                            Action::SetParameters(sets[row].parameters.rounded()).send(ui.ctx());
                        }
                    },
                );
                for set in sets {
                    widgets::warnings(ui, &set.warnings);
                }
            },
        );
    }
}
