//! The Sensitivities tab: what moves prices, and what a move would cost.

use std::collections::BTreeMap;
use std::sync::Arc;

use curvesmith_base::{Progress, Result};
use curvesmith_desk::report::views::{ladders, risk};
use curvesmith_desk::report::{Chart, Role};
use curvesmith_desk::{Marking, Move, Risk};
use curvesmith_engine::{Period, Pricer, VolScenario};
use egui::Ui;

use super::hedges::HedgesView;
use super::page::Page;
use super::pnl::PnlView;
use crate::job::Job;
use crate::scene::{Key, Scene};
use crate::view::SensitivitiesView;
use crate::{pin_plots, widgets};

#[derive(Default)]
pub struct SensitivitiesTab {
    sweeps: Job<Key, Vec<Chart>>,
    /// One for each view of the book.
    pages: BTreeMap<SensitivitiesView, Job<(Key, Typed), Page>>,
    typed: Typed,
    hedges: HedgesView,
    pnl: PnlView,
}

/// The fields above the book's views.
#[derive(Clone, Debug, Default, PartialEq)]
struct Typed {
    /// An id, or nothing for the whole book.
    deal: String,
    /// A contract whose vol a further scenario moves, and by how much.
    contract: String,
    vol_points: String,
    period: Period,
    pricer: Pricer,
}

impl Typed {
    fn trimmed(&self) -> Self {
        Self {
            deal: self.deal.trim().to_owned(),
            contract: self.contract.trim().to_owned(),
            vol_points: self.vol_points.trim().replace(',', "."),
            ..*self
        }
    }
}

/// The whole book, or the one deal that is asked for.
fn chosen_risk<'a>(scene: &'a Scene, marking: &'a Marking, typed: &Typed) -> Result<Risk<'a>> {
    let risk = scene.desk.risk(marking)?;
    if typed.deal.is_empty() {
        Ok(risk)
    } else {
        risk.of_deal(&typed.deal)
    }
}

fn greeks(scene: &Scene, typed: &Typed, progress: &Progress) -> Result<Page> {
    let root = scene.desk.root();
    let marking = scene.marking_by(typed.pricer);
    let chosen = chosen_risk(scene, &marking, typed)?;
    let by_deal = chosen.by_deal(progress)?;
    let total = if typed.deal.is_empty() {
        by_deal.totals()?
    } else {
        chosen.totals(progress)?
    };
    let period = typed.period;
    let (delta, delta_unit) = match total.has_lots(root) {
        true => (&total.delta_lots, "Lots"),
        false => (&total.delta, "Volume"),
    };
    let vega_unit = format!("{} a vol point", total.currency.sign());
    let charts = [
        ("Delta", delta_unit, delta),
        ("Vega", &vega_unit, &total.vega),
    ]
    .map(|(name, unit, ladder)| {
        let title = format!("{name} by {}", period.name());
        ladders::chart(
            root,
            &title,
            unit,
            period,
            &[(name.to_owned(), Role::Model, ladder)],
        )
    });
    let by_period = ladders::greeks(&total, period);
    let unmoved = Move {
        approved: None,
        current: total,
    };
    let deals = risk::deal_risks(root, Arc::new(by_deal));
    Ok(Page::new(
        charts,
        [risk::totals(root, &unmoved), by_period, deals],
    ))
}

fn vega_and_epsilon(scene: &Scene, typed: &Typed, progress: &Progress) -> Result<Page> {
    let marking = scene.marking_by(typed.pricer);
    let chosen = chosen_risk(scene, &marking, typed)?;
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
    let currency = scene.desk.book().currency();
    let sign = currency.sign();
    let charts = [
        ("Vega at the slider's ε", &sliders[..]),
        ("Vega at the two ends", &extremes),
    ]
    .map(|(title, ladders)| {
        ladders::chart(
            root,
            title,
            &format!("{sign} a vol point"),
            typed.period,
            ladders,
        )
    });
    let columns = [
        ("Sliders", &now),
        ("ε = 0", &non_seasonal),
        ("ε = 0.5", &hybrid),
        ("ε = 1", &seasonal),
    ]
    .map(|(heading, ladder)| ladders::Column::amounts(heading, ladder));
    let note = "At ε = 0 vega sits with the options that expire when the deal does. At ε = 1 it sits with the contracts that the deal is on.";
    Ok(Page::new(
        charts,
        [ladders::table(&format!("Vega as ε moves, {sign}"), typed.period, &columns).noted(note)],
    ))
}

fn scenarios(scene: &Scene, typed: &Typed, progress: &Progress) -> Result<Page> {
    let desk = &scene.desk;
    let Typed {
        contract,
        vol_points: points,
        ..
    } = typed;
    let marking = scene.marking_by(typed.pricer);
    let chosen = chosen_risk(scene, &marking, typed)?;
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

fn sweeps(scene: &Scene) -> Result<Vec<Chart>> {
    let table = scene.benchmarks.clone()?;
    let parameters = &scene.parameters;
    let chart = |parameter| {
        risk::sweep_chart(
            &scene.desk.benchmarks().sweep(parameters, parameter),
            &table,
            parameters,
        )
    };
    Ok(parameters.list().into_iter().map(chart).collect())
}

impl SensitivitiesTab {
    pub fn show(&mut self, ui: &mut Ui, view: SensitivitiesView, scene: &Scene) {
        let page = match view {
            SensitivitiesView::Parameters => return self.parameters(ui, scene),
            SensitivitiesView::Greeks => greeks,
            SensitivitiesView::VegaAndEpsilon => vega_and_epsilon,
            SensitivitiesView::Scenarios => scenarios,
            SensitivitiesView::Hedges => {
                widgets::controls(ui, |ui| {
                    super::page::pricer_choice(ui, &mut self.typed.pricer)
                });
                return self.hedges.show(ui, scene, self.typed.pricer);
            }
            SensitivitiesView::Pnl => return self.pnl.show(ui, scene),
        };
        widgets::controls(ui, |ui| {
            let typed = &mut self.typed;
            widgets::text_field(ui, "Deal", &mut typed.deal, "the whole book", 130.0);
            if view == SensitivitiesView::Scenarios {
                widgets::text_field(
                    ui,
                    "Also move one contract",
                    &mut typed.contract,
                    "such as CLZ14",
                    110.0,
                );
                widgets::text_field(ui, "by vol points", &mut typed.vol_points, "2", 44.0);
            } else {
                widgets::label(ui, "Sum by", 180.0);
                widgets::choice(
                    ui,
                    &mut typed.period,
                    Period::ALL.map(|period| (period, period.name())),
                );
            }
            super::page::pricer_choice(ui, &mut typed.pricer);
        });
        let typed = self.typed.trimmed();
        let key = (scene.key(), typed.clone());
        let pinned = typed.clone();
        pin_plots::compare(ui, scene, "book", &typed, move |scene, progress| {
            Ok(page(scene, &pinned, progress)?.charts)
        });
        self.pages.entry(view).or_default().show(
            ui,
            key,
            scene.work(move |scene, progress| Ok(page(scene, &typed, progress)?.of_book(scene))),
            Page::show,
        );
    }

    fn parameters(&mut self, ui: &mut Ui, scene: &Scene) {
        let table = match &scene.benchmarks {
            Ok(table) => table,
            Err(error) => return widgets::problem(ui, error),
        };
        pin_plots::compare(ui, scene, "parameters", (), |scene, _| {
            let ratios = risk::vol_ratio_chart(&*scene.benchmarks.clone()?, None);
            Ok(sweeps(scene)?.into_iter().chain([ratios]))
        });
        let ratios = risk::vol_ratio_chart(table, scene.approved_benchmarks.as_deref());
        // Each further factor adds columns, and then the table needs the whole width.
        widgets::grid(
            ui,
            2,
            110.0 * table.bumps.len().max(4) as f32,
            |ui, index| match index {
                0 => widgets::table(ui, &risk::parameter_table(table)),
                _ => widgets::chart(ui, &ratios, 140.0),
            },
        );
        let work = scene.work(|scene, _| sweeps(scene));
        self.sweeps.show(ui, scene.key(), work, |ui, charts| {
            widgets::grid(ui, charts.len(), 320.0, |ui, index| {
                widgets::chart(ui, &charts[index], 135.0)
            });
        });
        widgets::warnings(ui, &scene.desk.benchmarks().warnings(&scene.parameters));
    }
}
