//! The book's Greeks, and what moves in the parameters and the vols would do to it.

use std::sync::Arc;

use curvesmith_base::{Progress, Result, Warning, Warnings, ensure, missing, warning};
use curvesmith_engine::model::{Calibration, Parameter};
use curvesmith_engine::{
    Book, BookRisk, CurrencyBump, Greeks, Ladder, Outcome, Pricer, Slopes, Valuation, VolScenario,
    bump_changes, bumped,
};
use curvesmith_market::calendar::Root;
use rayon::prelude::*;
use serde::Serialize;

use super::Desk;
use crate::{Listing, Marking};

/// The book under the set in force and under a marking.
#[derive(Clone, Debug)]
pub struct Move {
    /// Absent if no set is in force.
    pub approved: Option<BookRisk>,
    /// Under the marking.
    pub current: BookRisk,
}

/// What to buy. A negative amount is a sale.
#[derive(Clone, Debug, Serialize)]
pub struct Hedges {
    /// Futures, in units of volume.
    pub delta: Ladder,
    /// The same in lots, for the commodities that have a lot.
    pub delta_lots: Ladder,
    /// For a vol point.
    pub vega: Ladder,
    /// The currency of the book's totals.
    pub currency: Root,
}

impl Move {
    /// What the desk would have to trade to get its delta and its vega back to where they were.
    pub fn hedges(&self) -> Option<Hedges> {
        let old = self.approved.as_ref()?;
        let new = &self.current;
        let difference = |old, new| Ladder::sum([(1.0, old), (-1.0, new)]);
        Some(Hedges {
            currency: new.currency,
            delta: difference(&old.delta, &new.delta),
            delta_lots: difference(&old.delta_lots, &new.delta_lots),
            vega: difference(&old.vega, &new.vega),
        })
    }
}

/// Each deal's price and sensitivities per unit, in the order of the book's deals.
#[derive(Debug)]
pub struct DealRisks {
    /// By the risk's pricer.
    pub prices: Vec<Outcome<Valuation>>,
    /// As [`Book::delta_gamma`] gives them.
    pub delta_gamma: Vec<Outcome<Slopes>>,
    /// As [`Book::vega`] gives them.
    pub vega: Vec<Outcome<Ladder>>,
    /// As [`Book::theta`] gives them.
    pub theta: Vec<Outcome<f64>>,
    /// One for each of the desk's parameters.
    pub bumps: Vec<DealBump>,
    /// One for each FX rate, FX vol and interest rate that the book depends on.
    pub currency_bumps: Vec<CurrencyBump>,
    root: Root,
    pub(crate) listing: Listing,
}

/// What a step of 0.1 in one parameter does to each deal.
#[derive(Debug)]
pub struct DealBump {
    /// The parameter.
    pub parameter: Parameter,
    /// As [`Book::bump`] gives them, with the step also taken in any commodity that borrows the parameters.
    pub changes: Vec<Outcome<f64>>,
}

impl DealRisks {
    /// Over all the deals that have a price. It saves working their Greeks out again for [`Risk::totals`].
    ///
    /// # Errors
    ///
    /// If a deal has a price but lacks a Greek.
    pub fn totals(&self) -> Result<BookRisk> {
        let greeks = Greeks {
            prices: &self.prices,
            slopes: &self.delta_gamma,
            vegas: &self.vega,
            thetas: &self.theta,
            currency_bumps: &self.currency_bumps,
        };
        self.listing.book.totals_of(greeks, self.root)
    }

    /// Priced only if every one of its Greeks was.
    ///
    /// # Panics
    ///
    /// If the book has no deal at that index.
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

/// Vega by contract in dollars, with ε moved and the other parameters held.
#[derive(Clone, Debug, Serialize)]
pub struct VegaAtEpsilon {
    /// The currency of the book's totals.
    pub currency: Root,
    /// The value of ε.
    pub epsilon: f64,
    /// For a vol point.
    pub vega: Ladder,
}

/// The profit in dollars from a move in the vols.
#[derive(Clone, Copy, Debug)]
pub struct ScenarioProfit {
    /// The currency of the book's totals.
    pub currency: Root,
    /// The move.
    pub scenario: VolScenario,
    /// Under the marking.
    pub as_marked: f64,
    /// With its ε at 0.
    pub non_seasonal: f64,
    /// With its ε at 1.
    pub seasonal: f64,
}

/// The risk of a desk's book under a marking. Totals are in dollars, over the deals that can be priced.
///
/// ```
/// # use curvesmith::pricing::VolScenario;
/// # use curvesmith::workspace::Loader;
/// # let folder = "../../tests/fixtures/v1/demo";
/// let desk = Loader::in_folder(folder).load()?.desk()?;
/// let marking = desk.approved_marking().expect("the demo has an approved set");
/// let risk = desk.risk(&marking)?;
/// let progress = Default::default();
///
/// // A small parallel move in the vols earns about the total vega.
/// let vega = risk.vega(&progress)?.total();
/// let profit = risk.scenario_profits(&[VolScenario::Parallel(0.01)], &progress)?[0].as_marked;
/// assert!((100.0 * profit / vega - 1.0).abs() < 0.05);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Risk<'a> {
    pub(super) desk: &'a Desk,
    pub(super) marking: &'a Marking,
    /// The deals in the totals.
    book: Arc<Book>,
    /// Of every deal in the desk's book.
    two_moment: Arc<[Outcome<Valuation>]>,
    left_out: Option<Warning>,
}

impl Desk {
    /// The book's risk under a marking.
    ///
    /// # Errors
    ///
    /// If the marking is another desk's, or with [`Need::Deals`](curvesmith_base::Need::Deals) if there is no book.
    pub fn risk<'a>(&'a self, marking: &'a Marking) -> Result<Risk<'a>> {
        self.check_is_own(marking)?;
        self.require_deals()?;
        let prices = self.book().price(marking.calibration());
        Ok(Risk {
            desk: self,
            marking,
            book: self.shared_book().clone().without_failures(&prices),
            left_out: self.left_out(&prices),
            two_moment: prices.into(),
        })
    }
}

impl Risk<'_> {
    /// With one deal alone in the totals.
    ///
    /// # Errors
    ///
    /// If no deal has this id, or it has expired or cannot be priced.
    pub fn of_deal(self, id: &str) -> Result<Self> {
        // An id in another letter case will do, unless the book has the very one.
        let deals = self.desk.book().deals();
        let same_but_for_case = || {
            deals
                .iter()
                .position(|deal| deal.id().eq_ignore_ascii_case(id))
        };
        let wanted = deals
            .iter()
            .position(|deal| deal.id() == id)
            .or_else(same_but_for_case);
        let book = self.desk.book().filtered(|place, _| Some(place) == wanted);
        let outcome = book.price(self.calibration()).pop();
        outcome
            .ok_or_else(|| missing!("no deal has the id `{id}`"))?
            .into_result()?;
        Ok(Self {
            book: Arc::new(book),
            ..self
        })
    }

    /// Names the deals that the totals leave out, the parameters whose bumps have to be measured from below, and any
    /// vol that is too low for the standard scenarios.
    pub fn warnings(&self) -> Warnings {
        let parameters = self.marking.parameters();
        let mut warnings = Warnings::default();
        warnings.extend(self.left_out.clone());
        for parameter in parameters.list() {
            if bumped(parameters, parameter).is_ok_and(|bumped| bumped.sign < 0.0) {
                warnings.push(warning!(
                    Adjusted,
                    "{parameter} cannot rise by 0.1, so its bump is measured from 0.1 below."
                ));
            }
        }
        let root = self.desk.root;
        let too_low = |&scenario| self.book.first_too_low_for(root, scenario);
        if let Some(contract) = VolScenario::STANDARD.iter().find_map(too_low) {
            warnings.push(warning!(
                Adjusted,
                "The vols of {contract} are too low to fall by all that the scenarios ask, so there they stop just above zero."
            ));
        }
        warnings
    }

    /// The sensitivities of every deal in the desk's book. One that fails leaves the rest.
    ///
    /// # Errors
    ///
    /// If it is cancelled.
    pub fn by_deal(&self, progress: &Progress) -> Result<DealRisks> {
        let book = self.desk.book();
        let calibration = self.calibration();
        let greeks = book.greeks(
            self.two_moment.to_vec(),
            self.marking.pricer(),
            calibration,
            progress,
        );
        let prices = greeks
            .prices
            .iter()
            .map(|outcome| outcome.map(|valuation| valuation.price));
        let prices: Vec<Outcome<f64>> = prices.collect();
        let bump = |&parameter: &Parameter| {
            let moved = bumped(self.marking.parameters(), parameter).ok()?;
            let after = book.prices_by(
                self.marking.pricer(),
                &self.marking.calibration_at(&moved.parameters),
                progress,
            );
            let changes = bump_changes(&prices, &after, moved.sign);
            Some(DealBump { parameter, changes })
        };
        let bumps = self
            .marking
            .parameters()
            .list()
            .par_iter()
            .map(bump)
            .collect::<Vec<_>>();
        let risks = DealRisks {
            bumps: bumps.into_iter().flatten().collect(),
            prices: greeks.prices,
            delta_gamma: greeks.slopes,
            vega: greeks.vegas,
            theta: greeks.thetas,
            currency_bumps: greeks.currency_bumps,
            root: self.desk.root,
            listing: self.desk.listing(),
        };
        progress.check()?;
        Ok(risks)
    }

    /// The value and the Greeks.
    ///
    /// # Errors
    ///
    /// If a deal has a price but a Greek of it cannot be computed, or if it is cancelled.
    pub fn totals(&self, progress: &Progress) -> Result<BookRisk> {
        self.book.total_risk(
            self.marking.pricer(),
            self.calibration(),
            self.desk.root,
            progress,
        )
    }

    /// The vega alone, by contract.
    ///
    /// # Errors
    ///
    /// As [`Self::totals`].
    pub fn vega(&self, progress: &Progress) -> Result<Ladder> {
        self.book
            .total_vega(self.marking.pricer(), self.calibration(), progress)
    }

    /// Totals that are already known, beside those under the set in force.
    ///
    /// # Errors
    ///
    /// As [`Self::totals`], under the set in force.
    pub fn beside_approved(&self, current: BookRisk, progress: &Progress) -> Result<Move> {
        let approved = match self.desk.baseline(self.marking) {
            Some(baseline) if baseline == *self.calibration() => Some(current.clone()),
            Some(baseline) => Some(self.book.total_risk(
                self.marking.pricer(),
                &baseline,
                self.desk.root,
                progress,
            )?),
            None => None,
        };
        Ok(Move { approved, current })
    }

    /// The vega at ε of 0, a half and 1.
    ///
    /// # Errors
    ///
    /// As [`Self::totals`], at any of them.
    pub fn vega_by_epsilon(&self, progress: &Progress) -> Result<[VegaAtEpsilon; 3]> {
        let at = |epsilon: f64| -> Result<VegaAtEpsilon> {
            let vega = self.book.total_vega(
                self.marking.pricer(),
                &self.at_epsilon(epsilon)?,
                progress,
            )?;
            Ok(VegaAtEpsilon {
                currency: self.book.currency(),
                epsilon,
                vega,
            })
        };
        Ok([at(0.0)?, at(0.5)?, at(1.0)?])
    }

    /// A move in one contract's vols, from its name and the vol points as a user typed them.
    ///
    /// # Errors
    ///
    /// If the contract has no live vol, or the move is not a number from -100 to 100.
    pub fn single_scenario(&self, contract: &str, points: &str) -> Result<VolScenario> {
        let contract = self
            .desk
            .market
            .catalogue
            .contract(contract, self.desk.date)?;
        ensure!(
            contract.root == self.desk.root,
            "{contract} has no live {} vol to move",
            self.desk.root
        );
        let scenario =
            VolScenario::Single(contract.month, points.trim().parse().unwrap_or(f64::NAN));
        self.check_scenario(scenario).map(|()| scenario)
    }

    fn check_scenario(&self, scenario: VolScenario) -> Result<()> {
        let root = self.desk.root;
        let points = match scenario {
            VolScenario::Parallel(points)
            | VolScenario::Front(points)
            | VolScenario::Back(points) => points,
            VolScenario::Single(month, points) => {
                let curve = self.desk.market.curve(root)?;
                let contract = curve.commodity.contract(month);
                ensure!(
                    (0..curve.knots.len()).any(|knot| curve.knot_contract(knot) == contract),
                    "{contract} has no live {root} vol to move"
                );
                points
            }
        };
        ensure!(
            points.abs() <= 100.0,
            "give the move in vol points, from -100 to 100"
        );
        // The standard ones come unasked, so they are cut short with a warning instead.
        if let Some(contract) = self.book.first_too_low_for(root, scenario) {
            ensure!(
                VolScenario::STANDARD.contains(&scenario),
                "a move of {points} points would take a vol of {contract} to zero or below; give a smaller one"
            );
        }
        Ok(())
    }

    /// The profit under each of these moves in the desk's commodity's vols, with the model refitted.
    ///
    /// # Errors
    ///
    /// If a move is not one that can be made, if a deal cannot be priced after it, or if it is cancelled.
    pub fn scenario_profits(
        &self,
        scenarios: &[VolScenario],
        progress: &Progress,
    ) -> Result<Vec<ScenarioProfit>> {
        let marked = self.profits_under(self.calibration(), scenarios, progress)?;
        let at_epsilon = |epsilon: f64| {
            let calibration = self.at_epsilon(epsilon)?;
            if calibration == *self.calibration() {
                return Ok(marked.clone());
            }
            self.profits_under(&calibration, scenarios, progress)
        };
        let non_seasonal = at_epsilon(0.0)?;
        let seasonal = at_epsilon(1.0)?;
        let profit = |(place, &scenario): (usize, &VolScenario)| ScenarioProfit {
            currency: self.book.currency(),
            scenario,
            as_marked: marked[place],
            non_seasonal: non_seasonal[place],
            seasonal: seasonal[place],
        };
        Ok(scenarios.iter().enumerate().map(profit).collect())
    }

    /// The profits under the marking alone, which take a third of the time.
    ///
    /// # Errors
    ///
    /// As [`Self::scenario_profits`].
    pub fn marked_profits(
        &self,
        scenarios: &[VolScenario],
        progress: &Progress,
    ) -> Result<Vec<f64>> {
        self.profits_under(self.calibration(), scenarios, progress)
    }

    fn profits_under(
        &self,
        calibration: &Calibration,
        scenarios: &[VolScenario],
        progress: &Progress,
    ) -> Result<Vec<f64>> {
        for &scenario in scenarios {
            self.check_scenario(scenario)?;
        }
        let is_priced = self.marking.pricer() == Pricer::TwoMoment
            && self.has_every_deal()
            && calibration == self.calibration();
        let before = if is_priced {
            self.book
                .total(&self.two_moment, |valuation| valuation.price)
        } else {
            self.book
                .value_by(self.marking.pricer(), calibration, progress)?
        };
        progress.expect(scenarios.len());
        let profit = |&scenario: &VolScenario| {
            progress.step()?;
            let moved = self.book.under(self.desk.root, scenario);
            Ok(moved.value_by(self.marking.pricer(), calibration, progress)? - before)
        };
        scenarios.par_iter().map(profit).collect()
    }

    pub(super) fn has_every_deal(&self) -> bool {
        Arc::ptr_eq(&self.book, self.desk.shared_book())
    }

    pub(super) fn calibration(&self) -> &Calibration {
        self.marking.calibration()
    }

    fn at_epsilon(&self, epsilon: f64) -> Result<Calibration> {
        let parameters = self
            .marking
            .parameters()
            .with([(Parameter::Epsilon, epsilon)])?;
        Ok(self.marking.calibration_at(&parameters))
    }
}
