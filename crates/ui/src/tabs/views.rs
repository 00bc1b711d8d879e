//! The state of every view but the bench, and which of them draws each.

use curvesmith_base::missing;
use egui::Ui;

use super::{
    approvals, checklist, data, history, ipv, pricer, quotes, sensitivities, signers, simulation,
};
use crate::opened::Opened;
use crate::preferences::Preferences;
use crate::scene::Scene;
use crate::view::{ApprovalsView, View};
use crate::widgets;

/// Every view but the bench, on which any of these can be docked.
#[derive(Default)]
pub struct Views {
    pub data: data::DataTab,
    pub history: history::HistoryTab,
    pub quotes: quotes::QuotesTab,
    pub sensitivities: sensitivities::SensitivitiesTab,
    pub pricer: pricer::PricerTab,
    pub ipv: ipv::IpvTab,
    pub simulation: simulation::SimulationTab,
    pub approvals: approvals::ApprovalsTab,
    pub signers: signers::SignersView,
}

impl Views {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        view: View,
        opened: &Opened,
        scene: Option<&Scene>,
        preferences: &mut Preferences,
    ) {
        match (view, scene) {
            (View::Data(view), _) => self.data.show(ui, view, opened, scene, preferences),
            // The bench comes here only when it has no data.
            (View::Bench(_), _) => {
                data::open_bar(ui, preferences);
                checklist::show(ui, opened);
            }
            (View::Approvals(ApprovalsView::Signers), _) => {
                self.signers.show(ui, opened, preferences)
            }
            (_, None) => widgets::problem(
                ui,
                &missing!("this tab needs marks.csv or history.csv; add them in the Data tab")
                    .needing(curvesmith_base::Need::MarksOrHistory),
            ),
            (View::History(view), Some(scene)) => self.history.show(ui, view, scene),
            (View::Quotes(view), Some(scene)) => self.quotes.show(ui, view, scene),
            (View::Sensitivities(view), Some(scene)) => self.sensitivities.show(ui, view, scene),
            (View::Pricer(view), Some(scene)) => self.pricer.show(ui, view, scene),
            (View::Ipv(view), Some(scene)) => self.ipv.show(ui, view, scene, preferences),
            (View::Simulation(view), Some(scene)) => self.simulation.show(ui, view, scene),
            (View::Approvals(view), Some(scene)) => {
                self.approvals.show(ui, view, scene, preferences)
            }
        }
    }
}
