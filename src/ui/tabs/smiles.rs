//! The Data tab's view of option chains.

use egui::Ui;

use crate::report::views::{data, smiles};
use crate::ui::job::Job;
use crate::ui::scene::Scene;
use crate::ui::widgets;
use crate::workspace::FittedChain;

#[derive(Default)]
pub struct SmilesView {
    chains: Job<u64, Vec<FittedChain>>,
    selected: usize,
}

impl SmilesView {
    pub fn show(&mut self, ui: &mut Ui, scene: &Scene) {
        if let Ok(curve) = scene.desk.market().curve(scene.desk.root())
            && !curve.knots.is_empty()
            && curve.knots.iter().all(|knot| knot.smile.chain().is_none())
        {
            widgets::note(
                ui,
                "These marks give vols, and hold no chain of option prices. With CME's settlement report, each chain is shown here against its fitted smile.",
            );
            let [.., smiles] = data::marks(scene.subject(), curve);
            return widgets::chart(ui, &smiles, 0.55 * ui.ctx().content_rect().height());
        }
        let selected = &mut self.selected;
        let work = scene.work(|scene, _| scene.desk.chains());
        self.chains.show(ui, scene.version, work, |ui, chains| {
            let shown = (*selected).min(chains.len() - 1);
            let height = (0.36 * ui.ctx().content_rect().height()).max(220.0);
            widgets::chart(ui, &smiles::chart(scene.subject(), &chains[shown]), height);
            let rows = super::rows_that_fit(ui);
            let table = smiles::chains(chains);
            let note = format!("{} Click a row to see its chain.", table.note);
            let list = |ui: &mut Ui| {
                *selected = widgets::table_rows(ui, &table.noted(note), rows, Some(Some(shown)))
                    .unwrap_or(shown);
            };
            widgets::pair(ui, list, |ui| {
                widgets::table_rows(ui, &smiles::strikes(&chains[shown]), rows, None);
            });
        });
    }
}
