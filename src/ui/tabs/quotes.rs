//! The Quotes tab: the model against Totem and the brokers, and what to do about it.

use egui::Ui;

use super::Page;
use super::listed::ListedView;
use super::map::MapView;
use super::view::QuotesView;
use crate::import::{Field, TypedRow};
use crate::model::{Knob, Parameters};
use crate::pricing::Method;
use crate::report::views::{data, listed, quotes};
use crate::report::{Chart, tables};
use crate::review::{Aim, EquivalentSet, Goal, Review, Rules, Side, Solution};
use crate::ui::action::Action;
use crate::ui::job::Job;
use crate::ui::scene::Scene;
use crate::ui::widgets;
use crate::workspace::Measure;
use crate::{Error, Result};

/// As many as there are colours to tell apart.
const MOST_VOL_CURVES: usize = 8;

#[derive(Default)]
pub struct QuotesTab {
    measure: Measure,
    /// The broker quote being typed in, and why it was refused.
    typed: Option<(TypedRow, Option<Error>)>,
    goal: Goal,
    solution: Job<(u64, Parameters, Goal), Solution>,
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
        [Method::TwoMoment, Method::Exact].map(|method| (method, method.name())),
    );
    if rules != current {
        Action::edit(move |config| config.settings.review = rules).send(ui.ctx());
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

/// A review beside the set in force's.
fn review_chart(scene: &Scene, review: &Review, measure: Measure) -> Chart {
    let market = scene.desk.quotes();
    // A solution that is about to be replaced may be of other quotes.
    let approved = scene
        .approved_review
        .as_deref()
        .filter(|approved| approved.points.len() == review.points.len());
    let plotted = quotes::Plotted {
        review,
        measure,
        tolerance: market.rules().tolerance,
        levels: &market.levels(review, measure),
        approved: &approved
            .map(|approved| market.levels(approved, measure))
            .unwrap_or_default(),
    };
    quotes::chart(scene.subject(), &plotted)
}

/// Against the swaptions if there are any, or else against the listed spread options.
fn solution_chart(scene: &Scene, solution: &Solution) -> Option<Chart> {
    let chart = match (&solution.review, &solution.listed) {
        (Some(review), _) => review_chart(scene, review, Measure::Gap),
        (None, listed) => {
            let [in_price, _] = listed::charts(
                scene.subject(),
                listed.as_ref()?,
                scene.approved_listed.as_deref(),
            );
            in_price
        }
    };
    Some(Chart {
        title: "The solution against the market".to_owned(),
        ..chart
    })
}

fn rivals(ui: &mut Ui, solution: &Solution) {
    let sets = |ui: &mut Ui| {
        let table = listed::rivals(&solution.rivals);
        let note = format!("{} Click a row to move the sliders to it.", table.note);
        if let Some(row) = widgets::table_rows(ui, &table.noted(note), 8, Some(None)) {
            Action::SetParameters(solution.rivals[row].parameters.clone()).send(ui.ctx());
        }
    };
    widgets::pair(ui, sets, |ui| {
        widgets::table(ui, &listed::swaption_ranges(&solution.ranges))
    });
}

fn to_sliders(ui: &mut Ui, label: &str, parameters: &Parameters, is_enabled: bool) {
    if ui
        .add_enabled(is_enabled, widgets::primary(ui, label))
        .on_hover_text(parameters.to_string())
        .clicked()
    {
        Action::SetParameters(parameters.clone()).send(ui.ctx());
    }
}

impl QuotesTab {
    pub fn show(&mut self, ui: &mut Ui, view: QuotesView, scene: &Scene) {
        match view {
            QuotesView::Review => self.review(ui, scene),
            QuotesView::Listed => self.listed.show(ui, scene),
            QuotesView::Solve => self.solve(ui, scene),
            QuotesView::Map => with_review(ui, scene, |ui, _| self.map.show(ui, scene)),
            // Drawn in two parts, because a warning that came and went above the plots would shake them during a drag.
            QuotesView::Vanillas => match vanillas(scene) {
                Ok(mut page) => {
                    let warnings = std::mem::take(&mut page.warnings);
                    Page::show(ui, &page);
                    widgets::warnings(ui, &warnings);
                }
                Err(error) => widgets::problem(ui, &error),
            },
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
        ui.scope(|ui| self.quote_form(ui, scene));
        ui.add_space(-ui.spacing().item_spacing.y);
        if let (Some(Err(error)), Ok(_)) = (&scene.review, &scene.listed) {
            widgets::note(
                ui,
                format!(
                    "{} Until then, here are the exchange's spread options.",
                    widgets::sentence(error)
                ),
            );
            return self.listed.show(ui, scene);
        }
        with_review(ui, scene, |ui, review| {
            let chart = review_chart(scene, review, self.measure);
            widgets::chart(
                ui,
                &chart,
                (ui.ctx().content_rect().height() - 440.0).clamp(200.0, 420.0),
            );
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

    fn solve(&mut self, ui: &mut Ui, scene: &Scene) {
        let base = scene.approved().unwrap_or(&scene.parameters).clone();
        let goal = &mut self.goal;
        widgets::controls(ui, |ui| {
            widgets::choice(
                ui,
                &mut goal.aim,
                [
                    (Aim::Nearest, "Smallest move"),
                    (Aim::Totem, "Fit Totem"),
                    (Aim::Broker, "Fit the brokers"),
                    (Aim::Listed, "Fit listed spreads"),
                    (Aim::Joint, "Fit all"),
                ],
            );
            widgets::label(ui, "Lock", 160.0);
            for knob in base.knobs() {
                let mut is_locked = goal.locked.contains(&knob);
                if widgets::named(
                    &ui.checkbox(&mut is_locked, knob.symbol()),
                    &format!("Lock {knob}"),
                )
                .changed()
                {
                    goal.locked = base
                        .knobs()
                        .into_iter()
                        .filter(|other| {
                            if *other == knob {
                                is_locked
                            } else {
                                goal.locked.contains(other)
                            }
                        })
                        .collect::<Vec<Knob>>();
                }
            }
            if goal.aim == Aim::Nearest {
                goal.hold =
                    widgets::number_field(ui, "Hold still", goal.hold, 0.01..=1.0, (2, ""), true)
                        .unwrap_or(goal.hold);
            }
            if goal.aim == Aim::Joint {
                let weights = &mut goal.weights;
                for (label, weight) in [
                    ("Totem's weight", &mut weights.totem),
                    ("Brokers'", &mut weights.broker),
                    ("Listed", &mut weights.listed),
                ] {
                    *weight = widgets::number_field(ui, label, *weight, 0.0..=100.0, (3, ""), true)
                        .unwrap_or(*weight);
                }
            }
        });
        let from = base.clone();
        let wanted = goal.clone();
        let work =
            scene.work(move |scene, progress| scene.desk.quotes().solve(&from, &wanted, progress));
        self.solution.show(
            ui,
            (scene.version, base.clone(), goal.clone()),
            work,
            |ui, solution| {
                let table = |ui: &mut Ui| {
                    widgets::table(ui, &quotes::solution(&base, solution));
                    ui.horizontal(|ui| {
                        to_sliders(
                            ui,
                            "Move the sliders there",
                            &solution.parameters,
                            solution.parameters != scene.parameters,
                        );
                        widgets::note(
                            ui,
                            if scene.approved().is_some() {
                                "Solved from the set in force."
                            } else {
                                "No set is in force, so it is solved from the sliders."
                            },
                        );
                    });
                };
                match solution_chart(scene, solution) {
                    Some(chart) => widgets::pair(ui, table, |ui| widgets::chart(ui, &chart, 235.0)),
                    None => table(ui),
                }
                widgets::warnings(ui, &solution.warnings);
                if !solution.rivals.is_empty() {
                    rivals(ui, solution);
                }
                if let Some(review) = &solution.review {
                    widgets::table(ui, &quotes::verdicts(review));
                    widgets::warnings(ui, &review.warnings);
                }
                if let Some(review) = solution
                    .listed
                    .as_ref()
                    .filter(|_| !solution.rivals.is_empty())
                {
                    widgets::table_rows(ui, &listed::used_quotes(review), 16, None);
                }
            },
        );
    }

    fn calibrate_epsilon(&mut self, ui: &mut Ui, scene: &Scene) {
        let key = (scene.version, scene.parameters.clone());
        let work = scene.work(
            |Scene {
                 desk, parameters, ..
             },
             progress| {
                let fit = desk.quotes().calibrate_epsilon(parameters, progress)?;
                let latest = &fit.dates[fit.dates.len().saturating_sub(MOST_VOL_CURVES)..];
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
                if let Some(row) = widgets::table_rows(ui, &table.noted(note), 8, Some(None)) {
                    Action::SetParameters(sets[row].parameters.rounded()).send(ui.ctx());
                }
                for set in sets {
                    widgets::warnings(ui, &set.warnings);
                }
            },
        );
    }
}
