//! What several tabs show in the same way.

use curvesmith_base::Warnings;
use curvesmith_desk::report::{Chart, Table};
use curvesmith_engine::Pricer;
use egui::Ui;

use crate::scene::Scene;
use crate::widgets;

/// What many jobs produce: charts above warnings above tables.
#[derive(Default)]
pub struct Page {
    pub charts: Vec<Chart>,
    pub tables: Vec<Table>,
    pub warnings: Warnings,
}

impl Page {
    pub fn new(
        charts: impl IntoIterator<Item = Chart>,
        tables: impl IntoIterator<Item = Table>,
    ) -> Self {
        Self {
            charts: charts.into_iter().collect(),
            tables: tables.into_iter().collect(),
            warnings: Warnings::default(),
        }
    }

    /// With what the book's totals rest on, and what they leave out.
    pub fn of_book(mut self, scene: &Scene) -> Self {
        self.warnings.extend(scene.book().left_out());
        self.warnings.absorb(&scene.book().warnings());
        self
    }

    pub fn show(ui: &mut Ui, page: &Self) {
        widgets::charts(ui, &page.charts);
        widgets::warnings(ui, &page.warnings);
        // Narrow tables stand two abreast.
        for tables in page
            .tables
            .chunk_by(|a, b| a.headings.len().max(b.headings.len()) <= 5)
        {
            widgets::grid(ui, tables.len(), 440.0, |ui, index| {
                widgets::table(ui, &tables[index])
            });
        }
    }
}

pub fn pricer_choice(ui: &mut Ui, pricer: &mut Pricer) {
    widgets::label(ui, "Pricer", 150.0);
    widgets::choice(
        ui,
        pricer,
        [Pricer::TwoMoment, Pricer::Exact].map(|pricer| (pricer, pricer.name())),
    );
}
