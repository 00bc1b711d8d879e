//! The plot of the model against the quotes, which several views show.

use curvesmith_base::Result;
use curvesmith_calibrate::review::Review;
use curvesmith_desk::report::views::quotes;
use curvesmith_desk::report::{Chart, Role};
use curvesmith_desk::{Desk, Measure};
use egui::Ui;

use crate::scene::Scene;
use crate::{pin_plots, widgets};

/// Two reviews of a desk's quotes. `before` is drawn as the approved set is.
pub fn chart(desk: &Desk, review: &Review, before: Option<&Review>, measure: Measure) -> Chart {
    let market = desk.quotes();
    // A result that is about to be replaced may be of other quotes.
    let before = before.filter(|before| before.points.len() == review.points.len());
    let plotted = quotes::Plotted {
        review,
        measure,
        tolerance: market.rules().tolerance,
        levels: &market.levels(review, measure),
        approved: &before
            .map(|before| market.levels(before, measure))
            .unwrap_or_default(),
    };
    quotes::chart(desk.subject(), &plotted)
}

/// For two sets that are not the approved one and the sliders'.
pub fn renamed(mut chart: Chart, before: &str, after: &str) -> Chart {
    for series in &mut chart.series {
        match series.role {
            Role::Approved => series.name = before.to_owned(),
            Role::Model => series.name = series.name.replacen("Model", after, 1),
            _ => {}
        }
    }
    chart
}

/// With no quotes, the model's own swaptions.
fn of_scene(scene: &Scene, measure: Measure) -> Result<Chart> {
    if let Some(review) = scene.reviewed() {
        return Ok(chart(
            &scene.desk,
            review,
            scene.approved_review.as_deref(),
            measure,
        ));
    }
    let model = scene.benchmarks.clone()?;
    let approved = scene.approved_benchmarks.as_deref();
    Ok(quotes::benchmark_chart(
        scene.subject(),
        &model,
        approved,
        measure,
    ))
}

pub fn show(ui: &mut Ui, scene: &Scene, measure: Measure, least_height: f32) {
    pin_plots::compare(ui, scene, "quotes", measure, move |scene, _| {
        Ok([of_scene(scene, measure)?])
    });
    match of_scene(scene, measure) {
        Ok(chart) => widgets::chart(ui, &chart, least_height),
        Err(error) => widgets::problem(ui, &error),
    }
}
