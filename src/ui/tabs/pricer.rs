//! The Pricer tab: any deal, taken apart.

use std::sync::Arc;

use egui::Ui;

use super::View;
use super::view::PricerView;
use crate::Result;
use crate::Warnings;
use crate::calendar::{Date, Month, Tenor};
use crate::diagnostics::invalid;
use crate::import::{Field, Kind, TypedRow};

use crate::report::views::{pricer, risk};
use crate::report::{Chart, Table};
use crate::ui::action::Action;
use crate::ui::job::Job;
use crate::ui::scene::{Key, Scene};
use crate::ui::widgets;

use crate::workspace::DealRow;

const FIELDS: [(Field, &str, &str, f32); 11] = [
    (
        Field::Type,
        "Type",
        "swaption|asian|strip|vanilla|spread|basket|swap|future",
        90.0,
    ),
    (
        Field::Underlying,
        "Underlying",
        "Cal15, CLZ15 or 42*HOZ15-CLZ15",
        215.0,
    ),
    (Field::Option, "Option", "call|put|straddle", 80.0),
    (Field::Strike, "Strike", "ATM", 60.0),
    (Field::Quantity, "Quantity", "", 85.0),
    (Field::Expiry, "Expiry", "standard", 90.0),
    (Field::Settlement, "Settlement", "cash|physical", 75.0),
    (Field::Currency, "Currency", "usual", 48.0),
    (
        Field::Weighting,
        "Weighting",
        "usual|monthly|daily|hourly",
        80.0,
    ),
    (Field::PaymentDays, "Payment days", "5", 36.0),
    (Field::FirstFixing, "First leg fixes", "at expiry", 90.0),
];

/// Whether a deal of the chosen type has this term.
fn applies(field: Field, deal: &TypedRow) -> bool {
    let type_name = deal.0.get(&Field::Type).map_or("swaption", String::as_str);
    match field {
        Field::Option | Field::Expiry | Field::FirstFixing => {
            !["swap", "future"].contains(&type_name)
        }
        Field::Settlement => type_name == "swaption",
        _ => true,
    }
}

fn fields_for(deal: &TypedRow) -> Vec<(Field, &'static str, &'static str, f32)> {
    FIELDS
        .into_iter()
        .filter(|&(field, ..)| applies(field, deal))
        .collect()
}

#[derive(Default)]
pub struct PricerTab {
    deal: TypedRow,
    explained: Job<(Key, TypedRow), DealPage>,
    with_exact: bool,
    book: Job<(Key, bool), BookPage>,
    strips: [String; 2],
    until: Option<Date>,
    correlation: Job<(Key, [String; 2], Option<Date>), Table>,
}

struct DealPage {
    summary: Table,
    smile_steps: Option<Table>,
    weights: Table,
    weight_chart: Chart,
    warnings: Warnings,
}

struct BookPage {
    prices: Table,
    warnings: Warnings,
}

fn explain(scene: &Scene, typed: &TypedRow) -> Result<DealPage> {
    let deals = scene.desk.read_typed(typed, Kind::Trades)?.deals;
    let deal = deals
        .first()
        .ok_or_else(|| invalid!("fill in the deal's terms"))?;
    let explained = scene.book().explain_deal(deal.clone())?;
    Ok(DealPage {
        summary: pricer::summary(&explained),
        smile_steps: pricer::smile_steps(&explained),
        weights: pricer::weights(&explained),
        weight_chart: pricer::weight_chart(&explained),
        warnings: explained.warnings,
    })
}

impl PricerTab {
    pub fn show(&mut self, ui: &mut Ui, view: PricerView, scene: &Scene) {
        if self.deal.0.is_empty() {
            let year = |ahead: i32| {
                Tenor::year_of(Month::of(scene.desk.date()).plus(12 * ahead)).to_string()
            };
            self.strips = [year(1), year(2)];
            self.deal = TypedRow(
                [
                    (Field::Id, "this deal".to_owned()),
                    (Field::Underlying, year(1)),
                    (Field::Strike, "ATM".to_owned()),
                    (Field::Quantity, "1000".to_owned()),
                ]
                .into(),
            );
        }
        match view {
            PricerView::OneDeal => self.one_deal(ui, scene),
            PricerView::WholeBook => self.whole_book(ui, scene),
            PricerView::Strips => self.two_strips(ui, scene),
        }
    }

    fn one_deal(&mut self, ui: &mut Ui, scene: &Scene) {
        let before = self.deal.clone();
        widgets::controls(ui, |ui| {
            widgets::typed_row(ui, &mut self.deal, &fields_for(&before))
        });
        if self.deal != before {
            // Once its terms are changed it is no longer the booked deal.
            self.deal.0.insert(Field::Id, "this deal".to_owned());
        }
        // A field that is out of sight must not count, and keeps its value for when it is back.
        let mut typed = self.deal.clone();
        typed.0.retain(|&field, _| applies(field, &self.deal));
        self.explained.show(
            ui,
            (scene.key(), typed.clone()),
            scene.work(move |scene, _| explain(scene, &typed)),
            |ui, page| {
                let steps = |ui: &mut Ui| {
                    if let Some(steps) = &page.smile_steps {
                        widgets::table(ui, steps);
                    }
                    widgets::chart(ui, &page.weight_chart, 130.0);
                };
                widgets::pair(ui, |ui| widgets::table(ui, &page.summary), steps);
                widgets::warnings(ui, &page.warnings);
                widgets::table(ui, &page.weights);
            },
        );
    }

    fn whole_book(&mut self, ui: &mut Ui, scene: &Scene) {
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.with_exact, "With exact prices");
            widgets::note(ui, "Click a deal to take it apart.");
        });
        let with_exact = self.with_exact;
        let work = scene.work(move |scene, progress| {
            scene.desk.require_deals()?;
            let prices = scene.book().prices(with_exact, progress);
            progress.check().map(|()| BookPage {
                warnings: scene.book().warnings(),
                prices: risk::prices(Arc::new(prices)),
            })
        });
        self.book
            .show(ui, (scene.key(), with_exact), work, |ui, page| {
                let clicked =
                    widgets::table_rows(ui, &page.prices, super::rows_that_fit(ui), Some(None));
                if let Some(&DealRow::Deal(index)) =
                    clicked.and_then(|row| scene.desk.deal_rows().get(row))
                {
                    let book = scene.desk.book();
                    let strike = book.resolved(index).ok().map(|(_, terms)| terms.strike);
                    self.deal = TypedRow::of(&book.deals()[index], strike);
                    Action::Go(View::Pricer(PricerView::OneDeal)).send(ui.ctx());
                }
                widgets::warnings(ui, &page.warnings);
            });
    }

    fn two_strips(&mut self, ui: &mut Ui, scene: &Scene) {
        widgets::controls(ui, |ui| {
            widgets::text_field(ui, "First strip", &mut self.strips[0], "Cal15", 120.0);
            widgets::text_field(ui, "Second strip", &mut self.strips[1], "HO Cal15", 120.0);
            self.until =
                widgets::date_field(ui, "Until", self.until, "first expiry").unwrap_or(self.until);
        });
        let strips = self.strips.clone();
        let until = self.until;
        let work = scene.work(move |scene, _| {
            let names = [strips[0].trim(), strips[1].trim()];
            Ok(pricer::strips(
                names,
                &scene.book().strip_correlation(names, until)?,
            ))
        });
        self.correlation.show(
            ui,
            (scene.key(), self.strips.clone(), until),
            work,
            widgets::table,
        );
    }
}
