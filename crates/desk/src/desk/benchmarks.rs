//! How the swaptions that matter to a desk depend on the parameters.

use std::collections::BTreeSet;

use curvesmith_base::{Result, Warnings, missing};
use curvesmith_calibrate::review;
use curvesmith_calibrate::review::EquivalentSet;
use curvesmith_engine::model::{Calibration, Model, Parameter, Parameters};
use curvesmith_engine::{Book, Deal, Instrument, Outcome, Valuation, bumped};
use curvesmith_market::calendar::{Month, Tenor};
use curvesmith_market::{OptionKind, Style, Underlying};
use curvesmith_math::linspace;

use super::Desk;

const MAX_BENCHMARKS: usize = 12;
const SWEEP_POINTS: usize = 41;

/// The paper's Table 3. Each list has an entry for each benchmark.
#[derive(Clone, Debug)]
pub struct ParameterTable {
    /// Their tenors.
    pub names: Vec<String>,
    /// Their prices before any bump.
    pub base: Vec<Valuation>,
    /// One for each parameter.
    pub bumps: Vec<ParameterBump>,
    /// The ATM vol of each one's first contract: the marked one, or else the model's.
    pub vanilla_vols: Vec<Option<f64>>,
}

/// What a step of 0.1 in one parameter does to the benchmarks.
#[derive(Clone, Debug)]
pub struct ParameterBump {
    /// The parameter.
    pub parameter: Parameter,
    /// Whether it is at the top of its range, so that the step was taken from 0.1 below.
    pub is_from_below: bool,
    /// The change in each price.
    pub changes: Vec<f64>,
}

/// The benchmarks' prices as one parameter crosses its range.
#[derive(Clone, Debug)]
pub struct Sweep {
    /// The parameter.
    pub parameter: Parameter,
    /// Values at which the model is not valid are left out.
    pub points: Vec<SweepPoint>,
}

/// One value of a sweep.
#[derive(Clone, Debug)]
pub struct SweepPoint {
    /// The parameter's value.
    pub value: f64,
    /// Each benchmark's price there.
    pub prices: Vec<f64>,
}

/// ATM calls on the tenors that are quoted, or else on the book's if those are few, or else on the coming years.
///
/// ```
/// # use curvesmith::model::Parameter;
/// # use curvesmith::workspace::Loader;
/// # let folder = "../../tests/fixtures/v1/demo";
/// let desk = Loader::in_folder(folder).load()?.desk()?;
/// let table = desk.benchmarks().parameter_table(&desk.starting_parameters())?;
///
/// // Faster mean reversion makes every swaption cheaper.
/// let beta = table.bumps.iter().find(|bump| bump.parameter == Parameter::BETA).expect("the model has a β");
/// assert!(beta.changes[0] < 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Benchmarks<'a> {
    desk: &'a Desk,
}

impl Desk {
    /// The swaptions by which parameter sets are compared.
    pub fn benchmarks(&self) -> Benchmarks<'_> {
        Benchmarks { desk: self }
    }
}

impl<'a> Benchmarks<'a> {
    /// Each benchmark's price, and its change for a step in each parameter.
    ///
    /// # Errors
    ///
    /// If there are no marks or no rates, or the curve is too short for any swaption.
    pub fn parameter_table(&self, parameters: &Parameters) -> Result<ParameterTable> {
        let book = self.calls();
        let base = self.prices(parameters.clone())?;
        let calibration = Calibration::new(self.desk.root, parameters.clone());
        let bump = |parameter: Parameter| {
            let changes = book
                .bump(
                    curvesmith_engine::Pricer::default(),
                    &calibration,
                    self.desk.root,
                    parameter,
                )
                .ok()?;
            let changes = changes.iter().map(|outcome| outcome.priced().copied());
            Some(ParameterBump {
                parameter,
                is_from_below: bumped(parameters, parameter).ok()?.sign < 0.0,
                changes: changes.collect::<Option<_>>()?,
            })
        };
        Ok(ParameterTable {
            names: book.deals.iter().map(|deal| deal.id.clone()).collect(),
            bumps: parameters.list().into_iter().filter_map(bump).collect(),
            vanilla_vols: (0..base.len())
                .map(|deal| self.vanilla_vol(deal, &calibration))
                .collect(),
            base,
        })
    }

    /// Their prices across one parameter's range, with the others held.
    pub fn sweep(&self, parameters: &Parameters, parameter: Parameter) -> Sweep {
        let point = |position: f64| {
            let value = parameter.value_at(position);
            let valuations = self
                .prices(parameters.with([(parameter, value)]).ok()?)
                .ok()?;
            Some(SweepPoint {
                value,
                prices: valuations.iter().map(|valuation| valuation.price).collect(),
            })
        };
        Sweep {
            parameter,
            points: linspace(0.0, 1.0, SWEEP_POINTS).filter_map(point).collect(),
        }
    }

    /// For each ε, the β and ratio that best keep their prices: the paper's Table 4.
    ///
    /// # Errors
    ///
    /// As [`Self::parameter_table`], or if an ε is not from 0 to 1.
    pub fn equivalent_sets(
        &self,
        parameters: &Parameters,
        epsilons: &[f64],
    ) -> Result<Vec<EquivalentSet>> {
        let equivalent = |&epsilon: &f64| {
            review::equivalent_set(self.required()?, self.desk.root, parameters, epsilon)
        };
        epsilons.iter().map(equivalent).collect()
    }

    /// What their prices rest on.
    pub fn warnings(&self, parameters: &Parameters) -> Warnings {
        self.calls()
            .warnings(&Calibration::new(self.desk.root, parameters.clone()))
    }

    pub(super) fn calls(&self) -> &'a Book {
        self.desk.benchmarks.get_or_init(|| {
            let mut choices = self
                .candidate_tenors()
                .into_iter()
                .map(|tenors| self.live_calls(tenors));
            let deals = choices.find(|deals| !deals.is_empty()).unwrap_or_default();
            Book::new(self.desk.market.clone(), deals)
        })
    }

    pub(super) fn required(&self) -> Result<&'a Book> {
        let desk = self.desk;
        if self.calls().deals.is_empty() {
            // Whatever stops next year's swaption is the reason that there are none.
            let next_year = Tenor::year_of(Month::of(desk.date).plus(12));
            Instrument::swaption(desk.root, next_year).resolve(&desk.market)?;
            return Err(missing!(
                "the curve is too short for any swaption; add later contracts to the marks"
            ));
        }
        Ok(self.calls())
    }

    /// In order of preference.
    fn candidate_tenors(&self) -> [BTreeSet<Tenor>; 3] {
        let desk = self.desk;
        let own_swap = |(style, underlying): (Style, Underlying)| {
            (style == Style::Swaption && underlying.root() == desk.root).then(|| underlying.tenor())
        };
        let points = desk
            .quotes()
            .resolved()
            .into_iter()
            .flat_map(|quotes| &quotes.points);
        let quoted =
            points.map(|point| (point.position.terms.style, point.position.terms.underlying));
        let booked = desk
            .held_deals()
            .map(|deal| (deal.instrument.style(), deal.instrument.legs[0].underlying));
        let years = (1..=5).map(|year| Tenor::year_of(Month::of(desk.date).plus(12 * year)));
        let booked: BTreeSet<Tenor> = booked.filter_map(own_swap).collect();
        let mut choices = [
            quoted.filter_map(own_swap).collect(),
            booked,
            years.collect(),
        ];
        // The first few of a large book's tenors would all be at the front of the curve.
        if choices[1].len() > MAX_BENCHMARKS {
            choices.swap(1, 2);
        }
        choices
    }

    fn live_calls(&self, tenors: BTreeSet<Tenor>) -> Vec<Deal> {
        let is_live = |swaption: &Instrument| {
            let resolved = swaption
                .resolve(&self.desk.market)
                .and_then(|resolution| resolution.live());
            resolved.is_ok_and(|resolved| resolved.schedules[0].horizon() > 0.0)
        };
        tenors
            .into_iter()
            .map(|tenor| Instrument::swaption(self.desk.root, tenor))
            .filter(is_live)
            .take(MAX_BENCHMARKS)
            .map(|swaption| Deal::at_the_money(swaption, OptionKind::Call))
            .collect()
    }

    fn prices(&self, parameters: Parameters) -> Result<Vec<Valuation>> {
        let outcomes = self
            .required()?
            .price(&Calibration::new(self.desk.root, parameters));
        outcomes.into_iter().map(Outcome::into_result).collect()
    }

    fn vanilla_vol(&self, deal: usize, calibration: &Calibration) -> Option<f64> {
        let market = &self.desk.market;
        let curve = market.curve(self.desk.root).ok()?;
        let (resolved, _) = self.calls().resolved(deal).ok()?;
        let (_, row) = *resolved.contracts().first()?;
        if let Some(knot) = curve.knots.iter().rfind(|knot| knot.row == row) {
            return Some(knot.smile.atm());
        }
        let contract = curve.rows[row].contract;
        let expiry = curve.commodity.option_expiry(contract.month);
        let variance = Model::new(market, calibration)
            .log_covariance(contract, contract, expiry)
            .ok()?;
        Some((variance / market.time_to(expiry)).sqrt()).filter(|vol| vol.is_normal())
    }
}
