//! The Sensitivities tab: what moves prices, and what a move would cost.

use std::collections::BTreeMap;
use std::sync::Arc;

use egui::Ui;

use super::Page;
use super::view::SensitivitiesView;
use crate::diagnostics::missing;
use crate::pricing::{Book, VolScenario};
use crate::report::views::risk;
use crate::report::{Format, Role};
use crate::ui::job::Job;
use crate::ui::scene::{Key, Scene};
use crate::ui::widgets;
use crate::workspace::ParameterTable;
use crate::{Progress, Result};

#[derive(Default)]
pub struct SensitivitiesTab {
    approved: Job<u64, ParameterTable>,
    sweeps: Job<Key, Vec<crate::report::Chart>>,
    /// One for each view of the book.
    pages: BTreeMap<SensitivitiesView, Job<(Key, Typed), Page>>,
    typed: Typed,
}

/// The text fields above the book's views.
#[derive(Clone, Default, PartialEq)]
struct Typed {
    /// An id, or nothing for the whole book.
    deal: String,
    /// A contract whose vol a further scenario moves, and by how much.
    contract: String,
    vol_points: String,
}

impl Typed {
    fn trimmed(&self) -> Self {
        Self {
            deal: self.deal.trim().to_owned(),
            contract: self.contract.trim().to_owned(),
            vol_points: self.vol_points.trim().to_owned(),
        }
    }
}

/// The whole book, or the one deal with this id.
fn chosen_book(scene: &Scene, id: &str) -> Result<Arc<Book>> {
    scene.desk.require_deals()?;
    if id.is_empty() {
        return Ok(scene.desk.priceable(&scene.marking));
    }
    let book = scene
        .desk
        .book()
        .filtered(|_, deal| deal.id().eq_ignore_ascii_case(id));
    book.price(scene.calibration())
        .pop()
        .ok_or_else(|| {
            missing!("no deal has the id `{id}`; clear the field to see the whole book")
        })?
        .into_result()?;
    Ok(Arc::new(book))
}

fn greeks(scene: &Scene, Typed { deal: id, .. }: &Typed, progress: &Progress) -> Result<Page> {
    let desk = &scene.desk;
    let root = scene.desk.root;
    let total = chosen_book(scene, id)?.total_risk(scene.calibration(), root, progress)?;
    let charts = [
        ("Delta by contract", "Volume", "Delta", &total.delta),
        ("Vega by contract", "$ a vol point", "Vega", &total.vega),
    ]
    .map(|(title, unit, name, ladder)| {
        risk::ladder_chart(root, title, unit, &[(name.to_owned(), Role::Model, ladder)])
    });
    let deals = risk::deal_risks(desk, Arc::new(desk.deal_risks(&scene.marking, progress)?));
    let contracts = risk::by_contract(&total);
    Ok(Page::new(
        charts,
        [
            risk::totals(
                root,
                &crate::workspace::Move {
                    approved: None,
                    current: total,
                },
            ),
            contracts,
            deals,
        ],
    ))
}

fn vega_and_epsilon(
    scene: &Scene,
    Typed { deal: id, .. }: &Typed,
    progress: &Progress,
) -> Result<Page> {
    let book = chosen_book(scene, id)?;
    let root = scene.desk.root;
    let now = book.total_vega(scene.calibration(), progress)?;
    let ends = scene
        .desk
        .vega_by_epsilon(&book, &scene.marking, progress)?;
    let sliders = [(
        format!("ε = {}", scene.parameters.epsilon()),
        Role::Model,
        &now,
    )];
    let extremes = [
        ("ε = 0, non-seasonal".to_owned(), Role::Nth(1), &ends[0].1),
        ("ε = 1, seasonal".to_owned(), Role::Nth(2), &ends[2].1),
    ];
    let charts = [
        ("Vega at the slider's ε", &sliders[..]),
        ("Vega at the two ends", &extremes),
    ]
    .map(|(title, ladders)| risk::ladder_chart(root, title, "$ a vol point", ladders));
    let columns = [
        ("Sliders", &now),
        ("ε = 0", &ends[0].1),
        ("ε = 0.5", &ends[1].1),
        ("ε = 1", &ends[2].1),
    ];
    let note = "At ε = 0 vega sits with the options that expire when the deal does. At ε = 1 it sits with the contracts that the deal is on.";
    Ok(Page::new(
        charts,
        [risk::ladders("Vega as ε moves, $", Format::Amount, &columns).noted(note)],
    ))
}

fn scenarios(
    scene: &Scene,
    Typed {
        deal: id,
        contract,
        vol_points: points,
    }: &Typed,
    progress: &Progress,
) -> Result<Page> {
    let desk = &scene.desk;
    let book = chosen_book(scene, id)?;
    let single = (!contract.is_empty())
        .then(|| desk.single_scenario((contract, if points.is_empty() { "2" } else { points })))
        .transpose()?;
    let all: Vec<VolScenario> = single.into_iter().chain(VolScenario::STANDARD).collect();
    let profits = desk.scenario_profits(&book, &scene.marking, &all, progress)?;
    Ok(Page::new(
        [
            risk::scenario_curves(desk, &all)?,
            risk::scenario_chart(desk.root, &profits),
        ],
        [risk::scenarios(desk.root, &profits)],
    ))
}

fn hedges(scene: &Scene, _: &Typed, progress: &Progress) -> Result<Page> {
    let desk = &scene.desk;
    let root = scene.desk.root;
    desk.require_deals()?;
    let moved = desk.book_move(&scene.marking, progress)?;
    let trades = moved.hedges().ok_or_else(|| {
        missing!("no set is in force, so there is no move to hedge; approve one first")
    })?;
    let charts = [
        ("Futures to buy", "Volume", 0),
        ("Vega to buy", "$ a vol point", 1),
    ]
    .map(|(title, unit, index)| {
        risk::ladder_chart(
            root,
            title,
            unit,
            &[(title.to_owned(), Role::Model, &trades[index])],
        )
    });
    let totals = risk::totals(root, &moved);
    let table = risk::hedges(&trades);
    if table.len == 0 {
        let note = "Move a slider away from the set in force to see the hedges that the change would need.";
        return Ok(Page::new([], [totals, table.noted(note)]));
    }
    Ok(Page::new(charts, [totals, table]))
}

impl SensitivitiesTab {
    pub fn show(&mut self, ui: &mut Ui, view: SensitivitiesView, scene: &Scene) {
        let page = match view {
            SensitivitiesView::Parameters => return self.parameters(ui, scene),
            SensitivitiesView::Greeks => greeks,
            SensitivitiesView::VegaAndEpsilon => vega_and_epsilon,
            SensitivitiesView::Scenarios => scenarios,
            SensitivitiesView::Hedges => hedges,
        };
        if view != SensitivitiesView::Hedges {
            widgets::controls(ui, |ui| {
                widgets::text_field(ui, "Deal", &mut self.typed.deal, "the whole book", 130.0);
                if view == SensitivitiesView::Scenarios {
                    widgets::text_field(
                        ui,
                        "Also move one contract",
                        &mut self.typed.contract,
                        "such as CLZ14",
                        110.0,
                    );
                    widgets::text_field(ui, "by vol points", &mut self.typed.vol_points, "2", 44.0);
                }
            });
        }
        let typed = self.typed.trimmed();
        let key = (scene.key(), typed.clone());
        self.pages.entry(view).or_default().show(
            ui,
            key,
            scene.work(move |scene, progress| Ok(page(scene, &typed, progress)?.of_book(scene))),
            Page::show,
        );
    }

    fn parameters(&mut self, ui: &mut Ui, scene: &Scene) {
        let table = match scene.desk.parameter_table(&scene.parameters) {
            Ok(table) => table,
            Err(error) => return widgets::problem(ui, &error),
        };
        let approved = scene.approved().map(|set| {
            self.approved
                .now(scene.version, || scene.desk.parameter_table(set))
        });
        let ratios =
            risk::vol_ratio_chart(&table, approved.and_then(|approved| approved.as_ref().ok()));
        // Each further factor adds columns, and then the table needs the whole width.
        widgets::grid(
            ui,
            2,
            110.0 * table.bumps.len().max(4) as f32,
            |ui, index| match index {
                0 => widgets::table(ui, &risk::parameter_table(&table)),
                _ => widgets::chart(ui, &ratios, 140.0),
            },
        );
        let work = scene.work(
            move |Scene {
                      desk, parameters, ..
                  },
                  _| {
                Ok(parameters
                    .knobs()
                    .into_iter()
                    .map(|knob| {
                        risk::sweep_chart(&desk.sweep(parameters, knob), &table, parameters)
                    })
                    .collect())
            },
        );
        self.sweeps.show(ui, scene.key(), work, |ui, charts| {
            let height = (0.5 * (ui.ctx().content_rect().height() - 450.0)).clamp(150.0, 320.0);
            widgets::grid(ui, charts.len(), 320.0, |ui, index| {
                widgets::chart(ui, &charts[index], height)
            });
        });
        widgets::warnings(ui, &scene.desk.benchmarks().warnings(scene.calibration()));
    }
}
