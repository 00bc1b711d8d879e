//! The view of what would flatten the book, and of what a move of the sliders would call for.

use curvesmith_base::{Progress, Result, Warnings};
use curvesmith_desk::report::views::{hedges, risk};
use curvesmith_desk::report::{Chart, Table, money};
use curvesmith_engine::{Period, Pricer};
use egui::Ui;

use super::page::Page;
use crate::job::Job;
use crate::scene::{Key, Scene};
use crate::widgets::Headline;
use crate::{pin_plots, widgets};

const CHART_HEIGHT: f32 = 170.0;

#[derive(Default)]
pub struct HedgesView {
    page: Job<(Key, Pricer), HedgesPage>,
}

struct HedgesPage {
    /// The risk to each parameter.
    headlines: Vec<Headline>,
    charts: [Chart; 2],
    trades: Table,
    left_over: Table,
    /// The totals and the trades that differ from the approved set's, if the sliders have left it.
    since_approved: Option<[Table; 2]>,
    warnings: Warnings,
}

fn page(scene: &Scene, pricer: Pricer, progress: &Progress) -> Result<HedgesPage> {
    let root = scene.desk.root();
    let marking = scene.marking_by(pricer);
    let book_risk = scene.desk.risk(&marking)?;
    let flattening = book_risk.flattening(&book_risk.by_deal(progress)?, progress)?;
    let moved = book_risk.beside_approved(flattening.before.clone(), progress)?;
    let for_move = moved
        .hedges()
        .map(|trades| hedges::for_move(&trades, Period::Contract));
    let mut warnings = Page::default().of_book(scene).warnings;
    warnings.absorb(&flattening.warnings);
    let headline = |risk: &curvesmith_desk::ParameterRisk| {
        let name = format!("Unhedgeable: {root} {} +0.1", risk.parameter.symbol());
        Headline::new(name, money(flattening.before.currency, risk.change))
    };
    Ok(HedgesPage {
        headlines: flattening.parameters.iter().map(headline).collect(),
        charts: hedges::trade_charts(root, &flattening),
        trades: hedges::trades(&flattening),
        left_over: hedges::left_over(root, &flattening),
        since_approved: for_move
            .filter(|table| table.len > 0)
            .map(|table| [table, risk::totals(root, &moved)]),
        warnings,
    })
}

impl HedgesView {
    pub fn show(&mut self, ui: &mut Ui, scene: &Scene, pricer: Pricer) {
        pin_plots::compare(ui, scene, "hedges", pricer, move |scene, progress| {
            Ok(page(scene, pricer, progress)?.charts)
        });
        let work = scene.work(move |scene, progress| page(scene, pricer, progress));
        self.page.show(ui, (scene.key(), pricer), work, |ui, page| {
            widgets::headlines(ui, &page.headlines);
            widgets::apart(ui, |ui| {
                if let Some([trades, totals]) = &page.since_approved {
                    widgets::table_pair(ui, [trades, totals]);
                }
            });
            widgets::grid(ui, page.charts.len(), 400.0, |ui, index| {
                widgets::chart(ui, &page.charts[index], CHART_HEIGHT)
            });
            widgets::pair(
                ui,
                |ui| widgets::table(ui, &page.trades),
                |ui| _ = widgets::table_rows(ui, &page.left_over, page.left_over.len, None),
            );
            widgets::warnings(ui, &page.warnings);
        });
    }
}
