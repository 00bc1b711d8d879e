//! The view of the change in the book's value since an earlier day.

use std::sync::Arc;

use curvesmith_base::Warnings;
use curvesmith_desk::report::views::pnl;
use curvesmith_desk::report::{Chart, Table, money};
use curvesmith_market::calendar::Date;
use egui::Ui;

use super::page::Page;
use crate::job::Job;
use crate::scene::{Key, Scene};
use crate::widgets::Headline;
use crate::{pin_plots, widgets};

const WATERFALL_HEIGHT: f32 = 200.0;
/// Enough to name every bar.
const WATERFALL_WIDTH: f32 = 600.0;

#[derive(Default)]
pub struct PnlView {
    from: Option<Date>,
    page: Job<(Key, Option<Date>), PnlPage>,
}

struct PnlPage {
    headlines: [Headline; 3],
    waterfall: Chart,
    causes: Table,
    deals: Table,
    warnings: Warnings,
}

impl PnlView {
    pub fn show(&mut self, ui: &mut Ui, scene: &Scene) {
        widgets::controls(ui, |ui| {
            self.from =
                widgets::date_field(ui, "From", self.from, "last marks").unwrap_or(self.from);
            widgets::note(ui, format!("to the valuation date, {}", scene.desk.date()));
        });
        let from = self.from;
        pin_plots::compare(ui, scene, "pnl", from, move |scene, progress| {
            let from = from.map_or_else(|| scene.desk.previous_marks_date(), Ok)?;
            Ok([pnl::waterfall(
                scene.subject(),
                &scene.desk.pnl(&scene.marking, from, progress)?,
            )])
        });
        let work = scene.work(move |scene, progress| {
            let from = from.map_or_else(|| scene.desk.previous_marks_date(), Ok)?;
            let found = Arc::new(scene.desk.pnl(&scene.marking, from, progress)?);
            let mut warnings = Page::default().of_book(scene).warnings;
            warnings.absorb(&found.warnings);
            let headlines = [
                (format!("Change in value since {from}"), found.change),
                ("By the Greeks".to_owned(), found.greeks.total()),
                ("Unexplained".to_owned(), found.unexplained),
            ];
            Ok(PnlPage {
                headlines: headlines
                    .map(|(name, amount)| Headline::new(name, money(found.currency, amount))),
                waterfall: pnl::waterfall(scene.subject(), &found),
                causes: pnl::causes(&found),
                deals: pnl::deals(found),
                warnings,
            })
        });
        self.page.show(ui, (scene.key(), from), work, |ui, page| {
            widgets::headlines(ui, &page.headlines);
            widgets::grid(ui, 2, WATERFALL_WIDTH, |ui, index| match index {
                0 => widgets::chart(ui, &page.waterfall, WATERFALL_HEIGHT),
                _ => widgets::table(ui, &page.causes),
            });
            widgets::warnings(ui, &page.warnings);
            widgets::table_rows(ui, &page.deals, widgets::MIN_ROWS, None);
        });
    }
}
