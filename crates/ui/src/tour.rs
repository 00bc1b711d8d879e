//! A guided tour of the demo, shown as a strip above the tabs. It follows one recalibration from its cause to its approval.

use curvesmith_desk::{DEMO_FOLDER, Desk};
use curvesmith_ledger::{ParameterSet, Status};
use curvesmith_market::calendar::Date;
use egui::{Align, Context, Frame, Layout, Ui};
use jiff::civil::date;

use super::action::Action;
use super::opened::Opened;
use super::{theme, widgets};
use crate::view::{ApprovalsView, BenchView, QuotesView, SensitivitiesView, View};

/// The demo's month-end that calls for recalibration.
const MONTH_END: Option<Date> = Some(date(2013, 8, 30));
const BENCH: View = View::Bench(BenchView::Recalibrate);
const SETS: View = View::Approvals(ApprovalsView::Sets);

/// The set that a step is about.
#[derive(Clone, Copy, PartialEq)]
enum Subject {
    /// The sliders stay as they are.
    Any,
    InForce,
    /// The one that was proposed on the month-end.
    Answer,
    /// The one that waits for a decision.
    Waiting,
}

struct Step {
    view: View,
    /// `None` is the latest.
    date: Option<Date>,
    subject: Subject,
    text: &'static str,
}

const STEPS: [Step; 7] = [
    Step {
        view: BENCH,
        date: None,
        subject: Subject::Any,
        text: "The bench weighs the market's quotes against history. Drag a slider on the left, and all of it follows.",
    },
    Step {
        view: BENCH,
        date: MONTH_END,
        subject: Subject::InForce,
        text: "It is now the end of August 2013. On some tenors the model is above both Totem and the brokers' offers, so the verdict is to recalibrate.",
    },
    Step {
        view: View::Quotes(QuotesView::Solve),
        date: MONTH_END,
        subject: Subject::InForce,
        text: "Solve finds the smallest move of the parameters that the quotes accept.",
    },
    Step {
        view: BENCH,
        date: MONTH_END,
        subject: Subject::Answer,
        text: "The desk chose to raise the vol ratio alone. The top row shows the better verdict, and its cost: the book is worth less, and its IPV breaches.",
    },
    Step {
        view: View::Sensitivities(SensitivitiesView::Hedges),
        date: MONTH_END,
        subject: Subject::Answer,
        text: "The move also changes the book's delta and vega. The first table has the trades that restore them.",
    },
    Step {
        view: SETS,
        date: MONTH_END,
        subject: Subject::Answer,
        text: "Propose… put the set in the ledger with this evidence. A second person saw the quotes before and after, and approved it.",
    },
    Step {
        view: SETS,
        date: None,
        subject: Subject::Waiting,
        text: "Back on the latest date, another proposal is waiting. Give your name, and approve or reject it.",
    },
];

/// What is still to be done before a step is on screen. Each waits for the loading that the last one asked for.
#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    OpenDemo,
    SetDate,
    SetView,
    #[default]
    Shown,
}

#[derive(Default)]
pub struct Tour {
    step: Option<usize>,
    stage: Stage,
}

fn set_of(subject: Subject, desk: &Desk) -> Option<&ParameterSet> {
    let mut sets = desk.approvals().sets().into_iter();
    match subject {
        Subject::Any => None,
        Subject::InForce => desk.in_force(),
        Subject::Answer => sets.find(|set| Some(set.proposal.evidence.valuation_date) == MONTH_END),
        Subject::Waiting => sets.rfind(|set| set.status == Status::Proposed),
    }
}

impl Tour {
    pub fn start(&mut self) {
        self.step = Some(0);
        self.stage = Stage::OpenDemo;
    }

    pub fn is_preparing(&self) -> bool {
        self.stage != Stage::Shown
    }

    fn prepare(&mut self, ctx: &Context, step: &Step, opened: &Opened) {
        let desk = opened.workings.as_ref().map(|workings| &workings.desk);
        match (self.stage, desk) {
            (Stage::Shown, _) => return,
            (Stage::OpenDemo, _) => {
                if opened.folder.file_name() != Some(DEMO_FOLDER.as_ref()) {
                    Action::OpenDemo { gas: false }.send(ctx);
                }
                self.stage = Stage::SetDate;
            }
            (Stage::SetDate, Some(desk)) => {
                let root = opened.workspace.default_commodity.unwrap_or(desk.root());
                if (opened.date, desk.root()) != (step.date, root) {
                    Action::View {
                        root,
                        date: step.date,
                    }
                    .send(ctx);
                }
                self.stage = Stage::SetView;
            }
            (Stage::SetView, Some(desk)) => {
                if let Some(set) = set_of(step.subject, desk) {
                    Action::ChooseSet(set.id.clone()).send(ctx);
                    if step.subject != Subject::Waiting {
                        Action::SetParameters(set.parameters().clone()).send(ctx);
                    }
                }
                Action::Go(step.view).send(ctx);
                self.stage = Stage::Shown;
            }
            (Stage::SetDate | Stage::SetView, None) => *self = Self::default(),
        }
        ctx.request_repaint();
    }

    /// Leaves the demo on its latest date.
    fn end(&mut self, ctx: &Context, opened: Option<&Opened>) {
        *self = Self::default();
        if let Some(opened) = opened.filter(|opened| opened.date == MONTH_END)
            && let Some(workings) = &opened.workings
        {
            let root = workings.desk.root();
            Action::View { root, date: None }.send(ctx);
        }
    }

    /// `opened` is absent while anything is loading.
    pub fn show(&mut self, ui: &mut Ui, opened: Option<&Opened>) {
        let Some(step) = self.step else { return };
        if let Some(opened) = opened {
            self.prepare(ui.ctx(), &STEPS[step], opened);
        }
        let strip = Frame::new()
            .fill(theme::colors(ui).selected)
            .corner_radius(6)
            .inner_margin(egui::Margin::symmetric(10, 5))
            .outer_margin(egui::Margin {
                right: 6,
                top: 4,
                ..Default::default()
            });
        let contents = |ui: &mut Ui| {
            if ui.button("End tour").clicked() {
                self.end(ui.ctx(), opened);
            }
            if step + 1 < STEPS.len() && ui.add(widgets::primary(ui, "Next")).clicked() {
                self.step = Some(step + 1);
                // The user may have opened a workspace of their own since the last step.
                self.stage = Stage::OpenDemo;
            }
            ui.with_layout(
                Layout::left_to_right(Align::Center).with_main_wrap(true),
                |ui| {
                    ui.label(theme::bold(format!("Tour {}/{}", step + 1, STEPS.len())));
                    ui.label(STEPS[step].text);
                },
            );
        };
        strip.show(ui, |ui| {
            ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), contents))
        });
    }
}
