//! A short guided tour, shown as a strip above the tabs.

use egui::{Align, Context, Frame, Layout, Ui};

use super::action::Action;
use super::tabs::View;
use super::tabs::view::{
    ApprovalsView, DataView, HistoryView, IpvView, QuotesView, SensitivitiesView,
};
use super::{theme, widgets};

const STEPS: [(View, &str); 7] = [
    (
        View::Quotes(QuotesView::Review),
        "Drag a slider on the left. The swaptions reprice against Totem and the brokers, and the verdict follows.",
    ),
    (
        View::Data(DataView::Market),
        "These are the inputs. Drop your own files on the window, or paste from Excel, to start a workspace.",
    ),
    (
        View::History(HistoryView::Fit),
        "Points are history and the line is the model. “Use pca fit” moves the sliders to the best match.",
    ),
    (
        View::Quotes(QuotesView::Solve),
        "When the verdict is recalibrate, Solve finds the smallest move. In the demo, set the date to 2013-08-30.",
    ),
    (
        View::Sensitivities(SensitivitiesView::Parameters),
        "See what each parameter does to prices, and which hedges a move would cost. F5 enlarges it for a room.",
    ),
    (
        View::Ipv(IpvView::MonthEnd),
        "Valuation control checks the book against Totem on each month-end here. Report, at the top, writes it up.",
    ),
    (
        View::Approvals(ApprovalsView::Sets),
        "Propose… puts the sliders' values in the ledger with their evidence. Someone else approves them here.",
    ),
];

#[derive(Default)]
pub struct Tour {
    step: Option<usize>,
}

impl Tour {
    pub fn start(&mut self, ctx: &Context) {
        self.go(ctx, 0);
    }

    fn go(&mut self, ctx: &Context, step: usize) {
        self.step = STEPS
            .get(step)
            .map(|&(view, _)| Action::Go(view).send(ctx))
            .map(|()| step);
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let Some(step) = self.step else { return };
        Frame::new()
            .fill(theme::colors(ui).selected)
            .corner_radius(6)
            .inner_margin(egui::Margin::symmetric(10, 5))
            .outer_margin(egui::Margin {
                right: 6,
                top: 4,
                ..Default::default()
            })
            .show(ui, |ui| {
                ui.horizontal(|ui| {
                    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                        if ui.button("End tour").clicked() {
                            self.step = None;
                        }
                        if step + 1 < STEPS.len() && ui.add(widgets::primary(ui, "Next")).clicked()
                        {
                            self.go(ui.ctx(), step + 1);
                        }
                        ui.with_layout(
                            Layout::left_to_right(Align::Center).with_main_wrap(true),
                            |ui| {
                                ui.label(theme::bold(format!("Tour {}/{}", step + 1, STEPS.len())));
                                ui.label(STEPS[step].1);
                            },
                        );
                    });
                });
            });
    }
}
