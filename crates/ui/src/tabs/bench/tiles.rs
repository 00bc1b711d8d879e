//! The single plots and tables that the bench is made of.

use std::sync::Arc;

use curvesmith_calibrate::review::Ipv;
use curvesmith_desk::report::views::{hedges, history, ipv, quotes, risk};
use curvesmith_desk::report::{Chart, Table};
use curvesmith_desk::{Measure, Move};
use egui::Ui;
use strum::VariantArray;

use super::effects::Effects;
use crate::action::Action;
use crate::job::Latest;
use crate::layout::Tile;
use crate::scene::Scene;
use crate::tabs::curves::CurveOf;
use crate::tabs::{curves, quote_plots};
use crate::view::{QuotesView, View};
use crate::{pin_plots, widgets};

/// A pane's own size decides, so these are only what is still readable.
const MIN_HEIGHT: f32 = 110.0;
const MIN_ROWS: usize = 2;
/// The verdicts' reasons are shown in a pane that is this much taller than their rows.
const HEIGHT_FOR_REASONS: f32 = 210.0;
const HEIGHT_PER_POINT: f32 = 20.0;

impl Tile {
    pub const ALL: &[Self] = Self::VARIANTS;

    pub fn name(self) -> &'static str {
        match self {
            Self::Quotes => "Quotes plot",
            Self::Verdicts => "Verdicts",
            Self::Components => "Principal components",
            Self::RelativeVols => "Relative vols",
            Self::Correlations => "Correlations",
            Self::Hedges => "Futures hedges",
            Self::IpvByTenor => "IPV by tenor",
            Self::IpvByDeal => "IPV by deal",
            Self::Sensitivities => "Price sensitivities",
            Self::Futures => "Futures curve",
            Self::Vols => "Vol curve",
        }
    }
}

#[derive(Default)]
pub struct Tiles {
    /// Too long to make every frame, so it is kept with the IPV that it is of.
    deals: Option<(Arc<Ipv>, Table)>,
}

fn shape_charts(scene: &Scene) -> Option<[Chart; 3]> {
    let shapes = scene
        .fitted()?
        .study
        .shapes(&scene.parameters, scene.approved());
    Some(history::compact_shape_charts(scene.subject(), &shapes))
}

fn shape(ui: &mut Ui, scene: &Scene, pick: fn([Chart; 3]) -> Chart) {
    if let Some(Err(error)) = &scene.history {
        return widgets::problem(ui, error);
    }
    let fitted = scene.fitted().map(Arc::as_ptr);
    pin_plots::compare(ui, scene, "shape", fitted, move |scene, _| {
        Ok(shape_charts(scene).map(pick))
    });
    match shape_charts(scene) {
        Some(charts) => widgets::chart(ui, &pick(charts), MIN_HEIGHT),
        None => widgets::card(ui, |ui| widgets::note(ui, "Reading the history…")),
    }
}

fn verdicts(ui: &mut Ui, scene: &Scene) {
    let table = match (scene.reviewed(), &scene.benchmarks) {
        (Some(review), _) => quotes::gaps(review),
        (None, Ok(model)) => quotes::benchmarks(model, scene.approved_benchmarks.as_deref()),
        (None, Err(error)) => return widgets::problem(ui, error),
    };
    let spare = ui.clip_rect().height() - HEIGHT_PER_POINT * table.len as f32;
    let explained = scene.reviewed().filter(|_| spare >= HEIGHT_FOR_REASONS);
    let rows = if explained.is_some() {
        table.len
    } else {
        MIN_ROWS
    };
    if widgets::table_rows(ui, &table, rows, None).is_some() {
        Action::Go(View::Quotes(QuotesView::Review)).send(ui.ctx());
    }
    if let Some(review) = explained {
        widgets::table_rows(ui, &quotes::reasons(review), MIN_ROWS, None);
    }
}

fn when_ready<T>(ui: &mut Ui, latest: &Latest<T>, draw: impl FnOnce(&mut Ui, &T)) {
    latest.dimmed(ui, |ui| match &latest.result {
        Some(Ok(found)) => draw(ui, found),
        Some(Err(error)) => widgets::problem(ui, error),
        None => widgets::card(ui, |ui| widgets::note(ui, "Working it out…")),
    });
    ui.add_space(-ui.spacing().item_spacing.y);
}

/// Its title says if deals are left out, so a pin is not drawn beside the hedges of a different book.
fn hedge_chart(scene: &Scene, moved: &Move, is_whole: bool) -> Chart {
    let mut chart = hedges::delta_chart(scene.desk.root(), moved);
    if !is_whole {
        chart.title = "Hedges, with deals left out".to_owned();
    }
    chart
}

fn futures_hedges(ui: &mut Ui, scene: &Scene, effects: &Effects) {
    pin_plots::compare(ui, scene, "hedges", (), |scene, progress| {
        let moved = scene.desk.impact(&scene.marking).risk(progress)?;
        Ok([hedge_chart(
            scene,
            &moved,
            scene.book().left_out().is_none(),
        )])
    });
    let is_whole = !matches!(&scene.value.result, Some(Ok(book)) if book.left_out.is_some());
    when_ready(ui, &effects.risk, |ui, moved| {
        widgets::chart(ui, &hedge_chart(scene, moved, is_whole), MIN_HEIGHT)
    });
}

fn ipv_by_tenor(ui: &mut Ui, scene: &Scene, effects: &Effects) {
    pin_plots::compare(ui, scene, "ipv", (), |scene, _| {
        let moved = scene.desk.impact(&scene.marking).ipv()?;
        Ok([ipv::tenor_chart(scene.subject(), &moved.current, None)])
    });
    when_ready(ui, &effects.ipv, |ui, moved| {
        let chart = ipv::tenor_chart(scene.subject(), &moved.current, moved.approved.as_deref());
        widgets::chart(ui, &chart, MIN_HEIGHT)
    });
}

impl Tiles {
    fn ipv_by_deal(&mut self, ui: &mut Ui, effects: &Effects) {
        when_ready(ui, &effects.ipv, |ui, moved| {
            let now = &moved.current;
            self.deals.take_if(|(held, _)| !Arc::ptr_eq(held, now));
            let (_, table) = self
                .deals
                .get_or_insert_with(|| (now.clone(), ipv::deals(now)));
            widgets::table_rows(ui, table, MIN_ROWS, None);
        });
    }

    pub fn show(&mut self, ui: &mut Ui, tile: Tile, scene: &Scene, effects: &Effects) {
        match tile {
            Tile::Quotes => quote_plots::show(ui, scene, Measure::Gap, MIN_HEIGHT),
            Tile::Verdicts => verdicts(ui, scene),
            Tile::Components => shape(ui, scene, |[components, _, _]| components),
            Tile::RelativeVols => shape(ui, scene, |[_, vols, _]| vols),
            Tile::Correlations => shape(ui, scene, |[_, _, correlations]| correlations),
            Tile::Hedges => futures_hedges(ui, scene, effects),
            Tile::IpvByTenor => ipv_by_tenor(ui, scene, effects),
            Tile::IpvByDeal => self.ipv_by_deal(ui, effects),
            Tile::Sensitivities => match &scene.benchmarks {
                Ok(table) => {
                    _ = widgets::table_rows(ui, &risk::parameter_table(table), MIN_ROWS, None)
                }
                Err(error) => widgets::problem(ui, error),
            },
            Tile::Futures => curves::show(ui, scene, CurveOf::Futures, MIN_HEIGHT),
            Tile::Vols => curves::show(ui, scene, CurveOf::Vols, MIN_HEIGHT),
        }
    }
}
