//! Sensitivities to the parameters, for the benchmark swaptions and for the book.

use super::{Desk, Marking};
use crate::calendar::Date;
use crate::diagnostics::{ensure, invalid};
use crate::import;
use crate::market::Style;
use crate::model::{Calibration, Knob, Model, Parameters};
use crate::numerics::linspace;
use crate::pricing::{
    Book, BookRisk, Ladder, Outcome, Slopes, StripCorrelation, Valuation, VolScenario, bumped,
    strip_correlation,
};
use crate::{Progress, Result};

const SWEEP_POINTS: usize = 41;

/// The paper's Table 3, with a row for each benchmark.
#[derive(Clone, Debug)]
pub struct ParameterTable {
    pub names: Vec<String>,
    pub base: Vec<Valuation>,
    /// Each knob, whether it had to be stepped from below, and each price's change.
    pub bumps: Vec<(Knob, bool, Vec<f64>)>,
    /// The ATM vol of each benchmark's first contract: the marked one, or else the model's.
    pub vanilla_vols: Vec<Option<f64>>,
}

/// The benchmarks' prices as one knob crosses its range. Values at which the model is not valid are left out.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub knob: Knob,
    pub prices: Vec<(f64, Vec<f64>)>,
}

/// The book under the set in force and under other parameters.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Move {
    pub approved: Option<BookRisk>,
    pub current: BookRisk,
}

impl Move {
    /// What the desk would have to trade to get its delta and its vega back to where they were.
    pub fn hedges(&self) -> Option<[Ladder; 2]> {
        let old = self.approved.as_ref()?;
        let new = &self.current;
        Some(
            [(&old.delta, &new.delta), (&old.vega, &new.vega)]
                .map(|(old, new)| Ladder::sum([(1.0, old), (-1.0, new)])),
        )
    }
}

/// Each deal's price and sensitivities, per unit.
#[derive(Debug)]
pub struct DealRisks {
    pub prices: Vec<Outcome<Valuation>>,
    pub delta_gamma: Vec<Outcome<Slopes>>,
    pub vega: Vec<Outcome<Ladder>>,
    pub theta: Vec<Outcome<f64>>,
    pub bumps: Vec<(Knob, Vec<Outcome<f64>>)>,
}

impl DealRisks {
    /// Priced only if every one of its Greeks was.
    pub fn status(&self, deal: usize) -> Outcome<()> {
        let all = [
            self.prices[deal].status(),
            self.delta_gamma[deal].status(),
            self.vega[deal].status(),
            self.theta[deal].status(),
        ];
        all.into_iter()
            .find(|status| status.priced().is_none())
            .unwrap_or(Outcome::Priced(()))
    }
}

impl Desk {
    pub(crate) fn deal_risks(&self, marking: &Marking, progress: &Progress) -> Result<DealRisks> {
        let book = self.book();
        let calibration = marking.calibration();
        let knobs = marking.parameters().knobs();
        let bumps = knobs
            .into_iter()
            .filter_map(|knob| Some((knob, book.bump(calibration, self.root, knob).ok()?)))
            .collect();
        let delta_gamma = book.delta_gamma(calibration, progress);
        let vega = book.vega(calibration, progress);
        let theta = book.theta(calibration, progress);
        progress.step().map(|()| DealRisks {
            prices: book.price(calibration),
            delta_gamma,
            vega,
            theta,
            bumps,
        })
    }

    fn benchmark_prices(&self, parameters: Parameters) -> Result<Vec<Valuation>> {
        self.require_benchmarks()?
            .price(&Calibration::new(self.root, parameters))
            .into_iter()
            .map(|outcome| outcome.into_result())
            .collect()
    }

    pub(crate) fn parameter_table(&self, parameters: &Parameters) -> Result<ParameterTable> {
        let book = self.benchmarks();
        let base = self.benchmark_prices(parameters.clone())?;
        let calibration = Calibration::new(self.root, parameters.clone());
        let bump = |knob: Knob| {
            let changes = book
                .bump(&calibration, self.root, knob)
                .ok()?
                .into_iter()
                .map(|outcome| outcome.into_result().ok());
            Some((
                knob,
                bumped(parameters, knob).ok()?.1 < 0.0,
                changes.collect::<Option<_>>()?,
            ))
        };
        let curve = self.market.curve(self.root)?;
        let vanilla_vol = |deal: usize| {
            let (_, row) = *book.resolved(deal).ok()?.0.contracts().first()?;
            let contract = curve.rows[row].contract;
            let marked = curve
                .knots
                .iter()
                .find(|knot| knot.row == row)
                .map(|knot| knot.smile.atm());
            marked.or_else(|| {
                let expiry = self.commodity.option_expiry(contract.month);
                let variance = Model::new(&self.market, &calibration)
                    .log_covariance(contract, contract, expiry)
                    .ok()?;
                Some((variance / self.market.time_to(expiry)).sqrt()).filter(|vol| vol.is_normal())
            })
        };
        Ok(ParameterTable {
            names: book.deals.iter().map(|deal| deal.id.clone()).collect(),
            bumps: parameters.knobs().into_iter().filter_map(bump).collect(),
            vanilla_vols: (0..base.len()).map(vanilla_vol).collect(),
            base,
        })
    }

    pub(crate) fn sweep(&self, parameters: &Parameters, knob: Knob) -> Sweep {
        let prices_at = |value: f64| {
            Some((
                value,
                self.benchmark_prices(parameters.with([(knob, value)]).ok()?)
                    .ok()?
                    .iter()
                    .map(|v| v.price)
                    .collect(),
            ))
        };
        let spaced = |position| knob.value_at(position);
        Sweep {
            knob,
            prices: linspace(0.0, 1.0, SWEEP_POINTS)
                .map(spaced)
                .filter_map(prices_at)
                .collect(),
        }
    }

    /// The deals that can be priced under a marking. A total over them can be compared with another.
    pub(crate) fn priceable(&self, marking: &Marking) -> std::sync::Arc<Book> {
        self.shared_book().clone().priceable(marking.calibration())
    }

    pub(crate) fn book_move(&self, marking: &Marking, progress: &Progress) -> Result<Move> {
        let calibration = marking.calibration();
        let book = self.priceable(marking);
        let current = book.total_risk(calibration, self.root, progress)?;
        let approved = self.baseline(marking);
        let risk = |approved: Calibration| {
            if approved == *calibration {
                Ok(current.clone())
            } else {
                book.total_risk(&approved, self.root, progress)
            }
        };
        Ok(Move {
            approved: approved.map(risk).transpose()?,
            current,
        })
    }

    /// A book's vega by contract in dollars, at ε of 0, a half and 1.
    pub(crate) fn vega_by_epsilon(
        &self,
        book: &Book,
        marking: &Marking,
        progress: &Progress,
    ) -> Result<Vec<(f64, Ladder)>> {
        let calibration = marking.calibration();
        let parameters = marking.parameters();
        let at = |epsilon: f64| {
            Ok((
                epsilon,
                book.total_vega(
                    &calibration.with(self.root, parameters.with([(Knob::Epsilon, epsilon)])?),
                    progress,
                )?,
            ))
        };
        [0.0, 0.5, 1.0].into_iter().map(at).collect()
    }

    /// A move in one contract's vols, from its name and the vol points as typed.
    pub(crate) fn single_scenario(&self, (contract, points): (&str, &str)) -> Result<VolScenario> {
        let contract = self.market.catalogue.contract(contract, self.date)?;
        let curve = self.market.curve(self.root)?;
        ensure!(
            (0..curve.knots.len()).any(|knot| curve.knot_contract(knot) == contract),
            "{contract} has no live {} vol to move",
            self.root
        );
        let points = points
            .trim()
            .parse()
            .ok()
            .filter(|points: &f64| points.abs() <= 100.0);
        Ok(VolScenario::Single(
            contract.month,
            points.ok_or_else(|| invalid!("give the move in vol points, from -100 to 100"))?,
        ))
    }

    /// The vols of two strips named as in `trades.csv`, and their correlation.
    pub(crate) fn strip_correlation(
        &self,
        marking: &Marking,
        names: [&str; 2],
        until: Option<Date>,
    ) -> Result<StripCorrelation> {
        let [first, second] = names.map(|name| {
            import::underlying(name, Style::Swaption, self.context())
                .map(|swap| (swap.root(), swap.tenor()))
        });
        strip_correlation(
            &Model::new(&self.market, marking.calibration()),
            [first?, second?],
            until,
        )
    }

    /// A book's profit in dollars under each scenario: with the calibration as it is, then at ε of 0 and of 1.
    pub(crate) fn scenario_profits(
        &self,
        book: &Book,
        marking: &Marking,
        scenarios: &[VolScenario],
        progress: &Progress,
    ) -> Result<Vec<(VolScenario, [f64; 3])>> {
        let calibration = marking.calibration();
        let parameters = marking.parameters();
        let at = |epsilon: f64| {
            Ok::<_, crate::Error>(
                calibration.with(self.root, parameters.with([(Knob::Epsilon, epsilon)])?),
            )
        };
        let calibrations = [calibration.clone(), at(0.0)?, at(1.0)?];
        let values = |book: &Book| {
            Ok::<_, crate::Error>([
                book.value(&calibrations[0])?,
                book.value(&calibrations[1])?,
                book.value(&calibrations[2])?,
            ])
        };
        let base = values(book)?;
        progress.expect(scenarios.len());
        let profits = |&scenario: &VolScenario| {
            progress.step()?;
            let moved = values(&book.under(self.root, scenario))?;
            Ok((scenario, [0, 1, 2].map(|index| moved[index] - base[index])))
        };
        scenarios.iter().map(profits).collect()
    }
}
