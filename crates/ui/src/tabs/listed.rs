//! The Quotes tab's view of listed spread options.

use curvesmith_calibrate::review::{ListedChoice, ListedReview};
use curvesmith_desk::report::views::listed;
use curvesmith_engine::model::Parameters;
use egui::Ui;

use crate::job::Job;
use crate::scene::Scene;
use crate::{pin_plots, widgets};

#[derive(Default)]
pub struct ListedView {
    /// The quotes that are not used number hundreds, which is too many to price in a frame.
    all: Job<(u64, Parameters), ListedReview>,
    /// The place among the used quotes of the spread whose strikes are plotted.
    selected: usize,
}

impl ListedView {
    pub fn show(&mut self, ui: &mut Ui, scene: &Scene) {
        let review = match &scene.listed {
            Ok(review) => review,
            Err(error) => return widgets::problem(ui, error),
        };
        pin_plots::compare(ui, scene, "listed", (), |scene, _| {
            Ok(listed::charts(
                scene.subject(),
                &*scene.listed.clone()?,
                None,
            ))
        });
        widgets::charts(
            ui,
            &listed::charts(scene.subject(), review, scene.approved_listed.as_deref()),
        );
        self.selected = self.selected.min(review.quotes.len() - 1);
        let table = listed::used_quotes(review);
        let note = format!("{} Click a row to see all its strikes below.", table.note);
        if let Some(row) = widgets::table_rows(
            ui,
            &table.noted(note),
            widgets::MIN_ROWS,
            Some(self.selected),
        ) {
            self.selected = row;
        }
        widgets::warnings(ui, &review.warnings);
        let underlying = &review.quotes[self.selected].underlying;
        let spread = underlying.clone();
        pin_plots::compare(ui, scene, "strikes", underlying, move |scene, _| {
            let all = scene
                .desk
                .listed()
                .review(&scene.parameters, ListedChoice::default())?;
            Ok([listed::smile_chart(scene.subject(), &all, &spread)])
        });
        let work = scene.work(|scene, _| {
            scene
                .desk
                .listed()
                .review(&scene.parameters, ListedChoice::default())
        });
        self.all.show(
            ui,
            (scene.version, scene.parameters.clone()),
            work,
            |ui, all| {
                widgets::chart(
                    ui,
                    &listed::smile_chart(scene.subject(), all, underlying),
                    240.0,
                );
                widgets::table(ui, &listed::unused_quotes(all));
            },
        );
    }
}
