//! Closing a month, and the months that have been closed.

use std::collections::BTreeMap;

use curvesmith_base::Warnings;
use curvesmith_desk::report::views::{ipv, months};
use curvesmith_desk::report::{Chart, Role, Table, money};
use curvesmith_desk::{ComparedMonth, OpenMonth, Statement};
use curvesmith_engine::Pricer;
use curvesmith_market::calendar::Date;
use egui::Ui;

use super::errand::Errand;
use crate::job::Job;
use crate::preferences::Preferences;
use crate::scene::Scene;
use crate::signing::SigningFields;
use crate::widgets::Headline;
use crate::{theme, widgets};

/// A large book can have thousands of breaches. The rest share one explanation.
const MAX_FIELDS: usize = 12;
const BREACH_WIDTH: f32 = 250.0;
const CHART_HEIGHT: f32 = 170.0;

#[derive(Default)]
pub struct ClosingView {
    open: Job<(u64, Option<Date>, Pricer), OpenMonth>,
    closed: Job<u64, Vec<ComparedMonth>>,
    form: Form,
}

/// What today's files give, which stands below what was signed.
struct Today {
    chart: Chart,
    tenors: Table,
    warnings: Warnings,
}

#[derive(Default)]
struct Form {
    /// By month-end and breach, so that one month's words never stand for another's.
    explanations: BTreeMap<(Date, String), String>,
    for_the_rest: BTreeMap<Date, String>,
    reason: String,
    signing: SigningFields,
    errand: Errand,
}

fn headlines(open: &OpenMonth, closed: Option<&ComparedMonth>) -> [Headline; 4] {
    let name = format!("The month-end of {} is", open.date);
    let standing = match closed {
        None => Headline::new(name, "open").detailed(format!("marked with {}", open.set)),
        Some(ComparedMonth { month, drift }) => {
            let differs = drift.as_ref().is_some_and(|drift| !drift.agrees());
            let today = drift.as_ref().map(months::standing);
            let today = today.map_or(String::new(), |today| format!("; today's files {today}"));
            Headline::new(name, "closed")
                .detailed(format!("by {}{today}", month.signed.user))
                .colored(differs.then_some(Role::ALERT))
        }
    };
    let figures = &open.figures;
    let ipv = Headline::new("IPV on today's files", money(figures.currency, figures.ipv));
    let ipv = ipv.detailed(match closed {
        Some(closed) => format!(
            "{} as closed",
            money(figures.currency, closed.month.figures().ipv)
        ),
        None => figures.status.words().to_owned(),
    });
    let breaches = figures.breaches.len();
    [
        standing,
        ipv,
        Headline::new("Value covered", ipv::share(figures.coverage)).detailed(format!(
            "and {} of the vega",
            ipv::share(figures.vega_coverage)
        )),
        Headline::new("Breaches", breaches).colored((breaches > 0).then_some(Role::ALERT)),
    ]
}

impl Form {
    fn explanation_fields(&mut self, ui: &mut Ui, open: &OpenMonth) {
        let figures = &open.figures;
        let field = |ui: &mut Ui, caption: String, name: &str, text: &mut String| {
            ui.horizontal(|ui| {
                let left = egui::Layout::left_to_right(egui::Align::Center);
                ui.allocate_ui_with_layout(egui::vec2(BREACH_WIDTH, 22.0), left, |ui| {
                    ui.set_min_width(BREACH_WIDTH);
                    ui.add(egui::Label::new(caption).truncate());
                });
                let edit =
                    egui::TextEdit::singleline(text).hint_text("Why, and what is being done");
                widgets::named(&ui.add(edit.desired_width(f32::INFINITY)), name);
            });
        };
        for breach in figures.breaches.iter().take(MAX_FIELDS) {
            let name = &breach.name;
            let text = self
                .explanations
                .entry((open.date, name.clone()))
                .or_default();
            let caption = format!("{name}: {}", money(figures.currency, breach.amount));
            field(ui, caption, &format!("Explanation of {name}"), text);
        }
        if figures.breaches.len() > 1 {
            let caption = match figures.breaches.len().saturating_sub(MAX_FIELDS) {
                0 => "Any that is left empty".to_owned(),
                more => format!("Any left empty, and {more} more"),
            };
            let text = self.for_the_rest.entry(open.date).or_default();
            field(ui, caption, "Explanation of the rest", text);
        }
    }

    fn statement(&self, open: &OpenMonth, restates: bool) -> Statement {
        let typed = open.figures.breaches.iter().filter_map(|breach| {
            let text = self.explanations.get(&(open.date, breach.name.clone()))?;
            Some((breach.name.clone(), text.clone()))
        });
        Statement {
            explanations: typed.collect(),
            for_the_rest: self.for_the_rest.get(&open.date).cloned(),
            restates,
            seen: Some(open.figures.clone()),
        }
    }

    fn show(
        &mut self,
        ui: &mut Ui,
        scene: &Scene,
        open: &OpenMonth,
        pricer: Pricer,
        preferences: &mut Preferences,
    ) {
        let ledger = scene.desk.ledger();
        let restates = ledger.closed_month(scene.desk.root(), open.date).is_some();
        let (verb, hint) = match restates {
            true => ("Restate the month", "Why it is restated"),
            false => ("Close the month", "Optional"),
        };
        ui.label(theme::bold(match restates {
            true => "Record today's figures in place of those that were signed",
            false if open.figures.breaches.is_empty() => "Sign these figures",
            false => "Explain each breach, and sign these figures",
        }));
        self.explanation_fields(ui, open);
        ui.horizontal_wrapped(|ui| {
            self.signing
                .show(ui, "Your name", ledger.signers().is_some(), preferences);
            widgets::text_field(ui, "Remark", &mut self.reason, hint, 240.0);
        });
        ui.horizontal_wrapped(|ui| {
            if ui.add(widgets::primary(ui, verb)).clicked() {
                let unsigned = self.signing.take(&self.reason, preferences);
                let statement = self.statement(open, restates);
                let desk = scene.desk.clone();
                let date = open.date;
                self.errand.start(move |progress| {
                    let months = desk.months().by(pricer);
                    let month =
                        months.close(Some(date), &statement, &unsigned.sign()?, progress)?;
                    Ok(format!(
                        "The month-end of {date} is closed, as {}.",
                        month.id
                    ))
                });
            }
            widgets::note(
                ui,
                format!("A copy of every input is kept with it. {}", ledger.trust()),
            );
        });
    }
}

impl ClosingView {
    /// `date` is the month-end, if there is any.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        scene: &Scene,
        date: Option<Date>,
        pricer: Pricer,
        preferences: &mut Preferences,
    ) {
        if let Some(folder) = scene.desk.folder()
            && self.form.errand.advance(ui, folder)
        {
            self.form.reason.clear();
        }
        let work = scene.work(|scene, progress| scene.desk.months().compared(progress));
        let (closed, are_current) = self.closed.get(ui.ctx(), scene.version, work);
        let closed = closed
            .and_then(|closed| closed.as_deref().ok())
            .unwrap_or_default();
        let own = closed.iter().rfind(|own| Some(own.month.date()) == date);
        let agrees = own
            .and_then(|own| own.drift.as_ref())
            .is_some_and(|drift| drift.agrees());

        let work =
            scene.work(move |scene, progress| scene.desk.months().by(pricer).open(date, progress));
        let form = &mut self.form;
        let mut today = None;
        self.open
            .show(ui, (scene.version, date, pricer), work, |ui, open| {
                widgets::headlines(ui, &headlines(open, own));
                if are_current && !agrees {
                    widgets::card(ui, |ui| form.show(ui, scene, open, pricer, preferences));
                }
                today = Some(Today {
                    chart: ipv::tenor_chart(scene.subject(), &open.ipv, None),
                    tenors: ipv::tenors(&open.ipv),
                    warnings: open.warnings.clone(),
                });
            });
        if form.errand.has_news() {
            widgets::card(ui, |ui| form.errand.show(ui));
        }
        let drifts = closed.iter().filter_map(|own| own.drift.as_ref());
        for drift in drifts.filter(|drift| !drift.agrees()) {
            widgets::table(ui, &months::differences(drift));
        }
        if let Some(own) = own.filter(|own| !own.month.figures().breaches.is_empty()) {
            widgets::table(ui, &months::explained_breaches(&own.month));
        }
        if !closed.is_empty() {
            widgets::table(ui, &months::closed(closed));
        }
        if let Some(today) = today {
            widgets::warnings(ui, &today.warnings);
            widgets::pair(
                ui,
                |ui| widgets::chart(ui, &today.chart, CHART_HEIGHT),
                |ui| widgets::table(ui, &today.tenors),
            );
        }
    }
}
