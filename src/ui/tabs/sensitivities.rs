//! The Sensitivities tab: what moves prices, and what a move would cost.

use std::collections::BTreeMap;
use std::sync::Arc;

use egui::Ui;

use super::Page;
use super::view::SensitivitiesView;
use crate::diagnostics::missing;
use crate::pricing::VolScenario;
use crate::report::views::risk;
use crate::report::{Format, Role};
use crate::ui::job::Job;
use crate::ui::scene::{Key, Scene};
use crate::ui::widgets;
use crate::workspace::{Move, ParameterTable, Risk};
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
fn chosen_risk<'a>(scene: &'a Scene, id: &str) -> Result<Risk<'a>> {
    let risk = scene.desk.risk(&scene.marking)?;
    if id.is_empty() {
        Ok(risk)
    } else {
        risk.of_deal(id)
    }
}

fn greeks(scene: &Scene, Typed { deal: id, .. }: &Typed, progress: &Progress) -> Result<Page> {
    let root = scene.desk.root();
    let chosen = chosen_risk(scene, id)?;
    let total = chosen.totals(progress)?;
    let charts = [
        ("Delta by contract", "Volume", "Delta", &total.delta),
        ("Vega by contract", "$ a vol point", "Vega", &total.vega),
    ]
    .map(|(title, unit, name, ladder)| {
        risk::ladder_chart(root, title, unit, &[(name.to_owned(), Role::Model, ladder)])
    });
    let deals = risk::deal_risks(root, Arc::new(chosen.by_deal(progress)?));
    let contracts = risk::by_contract(&total);
    Ok(Page::new(
        charts,
        [
            risk::totals(
                root,
                &Move {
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
    let chosen = chosen_risk(scene, id)?;
    let root = scene.desk.root();
    let now = chosen.vega(progress)?;
    let [non_seasonal, hybrid, seasonal] = chosen.vega_by_epsilon(progress)?.map(|at| at.vega);
    let sliders = [(
        format!("ε = {}", scene.parameters.epsilon()),
        Role::Model,
        &now,
    )];
    let extremes = [
        (
            "ε = 0, non-seasonal".to_owned(),
            Role::Nth(1),
            &non_seasonal,
        ),
        ("ε = 1, seasonal".to_owned(), Role::Nth(2), &seasonal),
    ];
    let charts = [
        ("Vega at the slider's ε", &sliders[..]),
        ("Vega at the two ends", &extremes),
    ]
    .map(|(title, ladders)| risk::ladder_chart(root, title, "$ a vol point", ladders));
    let columns = [
        ("Sliders", &now),
        ("ε = 0", &non_seasonal),
        ("ε = 0.5", &hybrid),
        ("ε = 1", &seasonal),
    ];
    let note = "At ε = 0 vega sits with the options that expire when the deal does. At ε = 1 it sits with the contracts that the deal is on.";
    Ok(Page::new(
        charts,
        [risk::ladders(
            &format!("Vega as ε moves, {}", scene.desk.book().currency().sign()),
            Format::Amount,
            &columns,
        )
        .noted(note)],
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
    let chosen = chosen_risk(scene, id)?;
    let mut all = VolScenario::STANDARD.to_vec();
    if !contract.is_empty() {
        let points = if points.is_empty() { "2" } else { points };
        all.insert(0, chosen.single_scenario(contract, points)?);
    }
    let profits = chosen.scenario_profits(&all, progress)?;
    Ok(Page::new(
        [
            risk::scenario_curves(desk.market().curve(desk.root())?, &all),
            risk::scenario_chart(desk.root(), &profits),
        ],
        [risk::scenarios(desk.root(), &profits)],
    ))
}

fn hedges(scene: &Scene, _: &Typed, progress: &Progress) -> Result<Page> {
    let desk = &scene.desk;
    let root = scene.desk.root();
    let moved = desk.risk(&scene.marking)?.against_approved(progress)?;
    let trades = moved.hedges().ok_or_else(|| {
        missing!("no set is in force, so there is no move to hedge; approve one first")
    })?;
    let charts = [
        ("Futures to buy", "Volume", &trades.delta),
        ("Vega to buy", "$ a vol point", &trades.vega),
    ]
    .map(|(title, unit, ladder)| {
        risk::ladder_chart(
            root,
            title,
            unit,
            &[(title.to_owned(), Role::Model, ladder)],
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
        let table = match scene.desk.benchmarks().parameter_table(&scene.parameters) {
            Ok(table) => table,
            Err(error) => return widgets::problem(ui, &error),
        };
        let approved = scene.approved().map(|set| {
            self.approved.now(scene.version, || {
                scene.desk.benchmarks().parameter_table(set)
            })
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
                        risk::sweep_chart(
                            &desk.benchmarks().sweep(parameters, knob),
                            &table,
                            parameters,
                        )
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
        widgets::warnings(ui, &scene.desk.benchmarks().warnings(&scene.parameters));
    }
}
