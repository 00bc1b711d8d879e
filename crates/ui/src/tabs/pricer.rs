//! The Pricer tab: any deal, taken apart.

use std::sync::Arc;

use curvesmith_base::{Result, Warnings, invalid, missing};
use curvesmith_desk::report::views::{pricer, risk};
use curvesmith_desk::report::{Chart, Format, Heatmap, Table};
use curvesmith_desk::{Desk, Edits};
use curvesmith_import::{Field, Kind, TypedRow};
use curvesmith_market::calendar::{Date, Month, Tenor};
use curvesmith_math::round_to;
use egui::Ui;

use crate::action::Action;
use crate::job::Job;
use crate::pinned::Pin;
use crate::scene::{Key, Scene};
use crate::view::PricerView;
use crate::widgets;
use crate::widgets::Headline;

const UNBOOKED_ID: &str = "this deal";
/// The most calendar years whose correlations are mapped.
const MAX_YEARS: i32 = 6;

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
        Field::Book | Field::TradeDate => false,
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
    /// What the deal is to be booked under.
    new_id: String,
    new_book: String,
    with_exact: bool,
    book: Job<(Key, bool), BookPage>,
    strips: [String; 2],
    until: Option<Date>,
    correlation: Job<(Key, [String; 2], Option<Date>), Table>,
    years: Job<(Key, Vec<Pin>), Vec<Heatmap>>,
}

struct DealPage {
    headlines: Vec<Headline>,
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

fn explained(scene: &Scene, typed: &TypedRow) -> Result<curvesmith_engine::Explanation> {
    let deals = scene.desk.editing().read_typed(typed, Kind::Trades)?.deals;
    let deal = deals
        .first()
        .ok_or_else(|| invalid!("fill in the deal's terms"))?;
    scene.book().explain_deal(deal.clone())
}

/// The edits with the deal added, as traded on the valuation date. A strike at the money becomes today's number.
fn booked(scene: &Scene, mut typed: TypedRow) -> Result<Edits> {
    let strike = explained(scene, &typed)?.valuation.strike;
    if typed.text(Field::Strike).trim().parse::<f64>().is_err() {
        typed
            .0
            .insert(Field::Strike, round_to(strike, 4).to_string());
    }
    typed
        .0
        .insert(Field::TradeDate, scene.desk.date().to_string());
    scene
        .desk
        .editing()
        .blotter(Kind::Trades, scene.edits.clone())
        .added(&typed)
}

/// As many of the coming years as the curve reaches.
fn year_correlations(scene: &Scene) -> Result<Heatmap> {
    let correlation = |first: &str, second: &str| {
        scene
            .book()
            .strip_correlation([first, second], None)
            .map(|found| found.correlation)
    };
    let mut years: Vec<String> = (1..=MAX_YEARS)
        .map(|ahead| year(&scene.desk, ahead))
        .collect();
    years.retain(|name| correlation(name, name).is_ok());
    if years.len() < 2 {
        return Err(missing!(
            "the curve does not reach two whole years, so there is no map of their correlations"
        ));
    }
    let mut values = nalgebra::DMatrix::identity(years.len(), years.len());
    for (row, first) in years.iter().enumerate() {
        for (column, second) in years.iter().enumerate().take(row) {
            values[(row, column)] = correlation(first, second)?;
            values[(column, row)] = values[(row, column)];
        }
    }
    Ok(pricer::strip_map(years, values))
}

fn year(desk: &Desk, ahead: i32) -> String {
    Tenor::year_of(Month::of(desk.date()).plus(12 * ahead)).to_string()
}

fn explain(scene: &Scene, typed: &TypedRow) -> Result<DealPage> {
    let explained = explained(scene, typed)?;
    let valuation = explained.valuation;
    let price = |name: &str, value: f64| Headline::new(name, Format::Fixed(4).show(value));
    Ok(DealPage {
        headlines: vec![
            price(
                &format!("Price of {}, per unit", typed.text(Field::Id)),
                valuation.price,
            ),
            price("Forward", valuation.forward),
            price("Strike", valuation.strike),
        ],
        summary: pricer::summary(&explained),
        smile_steps: pricer::smile_steps(&explained),
        weights: pricer::weights(&explained),
        weight_chart: pricer::weight_chart(&explained),
        warnings: explained.warnings,
    })
}

impl PricerTab {
    /// Takes the terms of one of the book's deals.
    pub fn open(&mut self, desk: &Desk, id: &str) -> Result<()> {
        let book = desk.book();
        let index = book.deals().iter().position(|deal| deal.id() == id);
        let index = index.ok_or_else(|| {
            invalid!("the deal `{id}` could not be read; mend its row in its file")
        })?;
        let strike = book.resolved(index).ok().map(|(_, terms)| terms.strike);
        self.deal = TypedRow::of(&book.deals()[index], strike);
        Ok(())
    }

    pub fn show(&mut self, ui: &mut Ui, view: PricerView, scene: &Scene) {
        if self.deal.0.is_empty() {
            self.deal = TypedRow::filled([
                (Field::Id, UNBOOKED_ID.to_owned()),
                (Field::Underlying, year(&scene.desk, 1)),
                (Field::Strike, "ATM".to_owned()),
                (Field::Quantity, "1000".to_owned()),
            ]);
        }
        if self.strips == [""; 2] {
            self.strips = [1, 2].map(|ahead| year(&scene.desk, ahead));
        }
        match view {
            PricerView::OneDeal => self.one_deal(ui, scene),
            PricerView::WholeBook => self.whole_book(ui, scene),
            PricerView::Strips => self.two_strips(ui, scene),
        }
    }

    /// A field that is out of sight must not count, and keeps its value for when it is back.
    fn terms(&self) -> TypedRow {
        let mut typed = self.deal.clone();
        typed.0.retain(|&field, _| applies(field, &self.deal));
        typed
    }

    fn booking(&mut self, ui: &mut Ui, scene: &Scene) {
        widgets::text_field(ui, "New id", &mut self.new_id, "to book it", 90.0);
        widgets::text_field(ui, "In book", &mut self.new_book, "optional", 80.0);
        let id = self.new_id.trim().to_owned();
        let button = ui.add_enabled(!id.is_empty(), widgets::primary(ui, "Book the deal"));
        if !button
            .on_disabled_hover_text("Give it an id first.")
            .clicked()
        {
            return;
        }
        let mut typed = self.terms();
        typed.0.extend([
            (Field::Id, id.clone()),
            (Field::Book, self.new_book.clone()),
        ]);
        let told = booked(scene, typed).map(|edits| {
            Action::SetEdits(edits).send(ui.ctx());
            self.new_id.clear();
            format!(
                "Booked {id}, as traded on {}. It is among the edits under Data, Edit.",
                scene.desk.date()
            )
        });
        Action::Tell(told).send(ui.ctx());
    }

    fn one_deal(&mut self, ui: &mut Ui, scene: &Scene) {
        widgets::controls(ui, |ui| {
            let before = self.deal.clone();
            widgets::typed_row(ui, &mut self.deal, &fields_for(&before));
            if self
                .deal
                .0
                .iter()
                .any(|(&field, text)| text != before.text(field))
            {
                // Once its terms are changed it is no longer the booked deal.
                self.deal.0.insert(Field::Id, UNBOOKED_ID.to_owned());
            }
            self.booking(ui, scene);
        });
        let typed = self.terms();
        self.explained.show(
            ui,
            (scene.key(), typed.clone()),
            scene.work(move |scene, _| explain(scene, &typed)),
            |ui, page| {
                widgets::headlines(ui, &page.headlines);
                let steps = |ui: &mut Ui| {
                    if let Some(steps) = &page.smile_steps {
                        widgets::table(ui, steps);
                    }
                    widgets::chart(ui, &page.weight_chart, 130.0);
                };
                let summary = |ui: &mut Ui| {
                    _ = widgets::table_rows(ui, &page.summary, page.summary.len, None)
                };
                widgets::pair(ui, summary, steps);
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
                widgets::table(ui, &page.prices);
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
        let work = scene.work(|scene, _| {
            let mut maps = vec![year_correlations(scene)?];
            for pin in &scene.pins {
                maps.push(Heatmap {
                    title: format!("The same at {}", pin.name),
                    ..year_correlations(&scene.at(pin.parameters.clone()))?
                });
            }
            Ok(maps)
        });
        self.years
            .show(ui, (scene.key(), scene.pins.clone()), work, |ui, maps| {
                widgets::grid(ui, maps.len(), 320.0, |ui, index| {
                    widgets::heatmap(ui, &maps[index], 200.0)
                })
            });
    }
}
