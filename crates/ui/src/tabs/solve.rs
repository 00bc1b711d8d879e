//! The Quotes tab's solver: the smallest move, or the best fit to a source.

use curvesmith_calibrate::review::{Aim, Goal, ListedReview, Review, Solution};
use curvesmith_desk::Measure;
use curvesmith_desk::report::views::{listed, quotes};
use curvesmith_desk::report::{Chart, Format, Role};
use curvesmith_engine::model::Parameters;
use egui::Ui;

use super::quote_plots;
use crate::action::Action;
use crate::job::Job;
use crate::scene::Scene;
use crate::widgets::Headline;
use crate::{pin_plots, widgets};

const PLOT_HEIGHT: f32 = 170.0;

#[derive(Default)]
pub struct SolveView {
    goal: Goal,
    solution: Job<(u64, Parameters, Goal), Solution>,
}

/// Against the swaptions if there are any, or else against the listed spread options.
fn chart(scene: &Scene, review: Option<&Review>, spreads: Option<&ListedReview>) -> Option<Chart> {
    let chart = match review {
        Some(review) => quote_plots::chart(
            &scene.desk,
            review,
            scene.approved_review.as_deref(),
            Measure::Gap,
        ),
        None => {
            let [in_price, _] =
                listed::charts(scene.subject(), spreads?, scene.approved_listed.as_deref());
            in_price
        }
    };
    Some(Chart {
        title: "The solution against the market".to_owned(),
        ..chart
    })
}

/// Where each of the main parameters goes.
fn moves(base: &Parameters, solution: &Solution) -> Vec<Headline> {
    let headline = |(parameter, new): (curvesmith_engine::model::Parameter, f64)| {
        let old = base.get(parameter).unwrap_or(new);
        let has_moved = (new - old).abs() >= 5e-5;
        let detail = match has_moved {
            true => format!("{} from {old:.4}", Format::Change(4).show(new - old)),
            false => "unchanged".to_owned(),
        };
        Headline::new(parameter.symbol(), Format::Fixed(4).show(new))
            .detailed(detail)
            .colored(has_moved.then_some(Role::Model))
    };
    solution
        .parameters
        .values()
        .into_iter()
        .map(headline)
        .collect()
}

fn rivals(ui: &mut Ui, solution: &Solution) {
    let sets = |ui: &mut Ui| {
        let table = listed::rivals(&solution.rivals);
        let note = format!("{} Click a row to move the sliders to it.", table.note);
        if let Some(row) = widgets::table_rows(ui, &table.noted(note), widgets::MIN_ROWS, None) {
            Action::SetParameters(solution.rivals[row].parameters.clone()).send(ui.ctx());
        }
    };
    widgets::pair(ui, sets, |ui| {
        widgets::table(ui, &listed::swaption_ranges(&solution.ranges))
    });
}

fn draw(ui: &mut Ui, scene: &Scene, base: &Parameters, solution: &Solution) {
    widgets::headlines(ui, &moves(base, solution));
    widgets::controls(ui, |ui| {
        let is_elsewhere = solution.parameters != scene.parameters;
        to_sliders(
            ui,
            "Move the sliders there",
            &solution.parameters,
            is_elsewhere,
        );
        let start = match scene.approved() {
            Some(_) => "Solved from the set in force.",
            None => "No set is in force, so it is solved from the sliders.",
        };
        widgets::note(ui, start);
    });
    if let Some(chart) = chart(scene, solution.review.as_ref(), solution.listed.as_ref()) {
        widgets::chart(ui, &chart, PLOT_HEIGHT);
    }
    let sets = quotes::solution(base, solution);
    match &solution.review {
        Some(review) => widgets::table_pair(ui, [&sets, &quotes::gaps(review)]),
        None => widgets::table(ui, &sets),
    }
    let mut warnings = solution.warnings.clone();
    if let Some(review) = &solution.review {
        warnings.absorb(&review.warnings);
    }
    widgets::warnings(ui, &warnings);
    if !solution.rivals.is_empty() {
        rivals(ui, solution);
        if let Some(review) = &solution.listed {
            widgets::table(ui, &listed::used_quotes(review));
        }
    }
}

impl SolveView {
    fn controls(&mut self, ui: &mut Ui, base: &Parameters) {
        let goal = &mut self.goal;
        let aims = [
            (Aim::Nearest, "Smallest move"),
            (Aim::Totem, "Fit Totem"),
            (Aim::Broker, "Fit the brokers"),
            (Aim::Listed, "Fit listed spreads"),
            (Aim::Joint, "Fit all"),
        ];
        widgets::choice(ui, &mut goal.aim, aims);
        widgets::label(ui, "Lock", 160.0);
        let mut locked = Vec::new();
        for parameter in base.list() {
            let mut is_locked = goal.locked.contains(&parameter);
            widgets::named(
                &ui.checkbox(&mut is_locked, parameter.symbol()),
                &format!("Lock {parameter}"),
            );
            if is_locked {
                locked.push(parameter);
            }
        }
        goal.locked = locked;
        if goal.aim == Aim::Nearest {
            let typed =
                widgets::number_field(ui, "Hold still", goal.hold, 0.01..=1.0, (2, ""), true);
            goal.hold = typed.unwrap_or(goal.hold);
        }
        if goal.aim == Aim::Joint {
            let weights = &mut goal.weights;
            for (label, weight) in [
                ("Totem's weight", &mut weights.totem),
                ("Brokers'", &mut weights.broker),
                ("Listed", &mut weights.listed),
            ] {
                let typed = widgets::number_field(ui, label, *weight, 0.0..=100.0, (3, ""), true);
                *weight = typed.unwrap_or(*weight);
            }
        }
    }

    pub fn show(&mut self, ui: &mut Ui, scene: &Scene) {
        let base = scene.approved().unwrap_or(&scene.parameters).clone();
        widgets::controls(ui, |ui| self.controls(ui, &base));
        pin_plots::compare(ui, scene, "solution", (), |scene, _| {
            Ok(chart(scene, scene.reviewed(), scene.listed.as_deref().ok()))
        });
        let key = (scene.version, base.clone(), self.goal.clone());
        let from = base.clone();
        let goal = self.goal.clone();
        let work =
            scene.work(move |scene, progress| scene.desk.quotes().solve(&from, &goal, progress));
        self.solution.show(ui, key, work, |ui, solution| {
            draw(ui, scene, &base, solution)
        });
    }
}

pub(super) fn to_sliders(ui: &mut Ui, label: &str, parameters: &Parameters, is_enabled: bool) {
    if ui
        .add_enabled(is_enabled, widgets::primary(ui, label))
        .on_hover_text(parameters.to_string())
        .clicked()
    {
        Action::SetParameters(parameters.clone()).send(ui.ctx());
    }
}
