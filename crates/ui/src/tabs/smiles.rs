//! The Data tab's view of option chains.

use curvesmith_desk::FittedChain;
use curvesmith_desk::report::views::{data, smiles};
use egui::Ui;

use crate::job::Job;
use crate::scene::Scene;
use crate::widgets;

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
            return widgets::chart(ui, &data::smiles(scene.subject(), curve), 220.0);
        }
        let selected = &mut self.selected;
        let work = scene.work(|scene, _| scene.desk.chains());
        self.chains.show(ui, scene.version, work, |ui, chains| {
            let shown = (*selected).min(chains.len() - 1);
            widgets::chart(ui, &smiles::chart(scene.subject(), &chains[shown]), 220.0);
            let rows = widgets::MIN_ROWS;
            let table = smiles::chains(chains);
            let note = format!("{} Click a row to see its chain.", table.note);
            let list = |ui: &mut Ui| {
                *selected =
                    widgets::table_rows(ui, &table.noted(note), rows, Some(shown)).unwrap_or(shown);
            };
            widgets::pair(ui, list, |ui| {
                widgets::table_rows(ui, &smiles::strikes(&chains[shown]), rows, None);
            });
        });
    }
}
