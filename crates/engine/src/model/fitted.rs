//! The model fitted to one day's market.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use curvesmith_base::{Error, Need, Result, Warning, brief_list, ensure, missing, warning};
use curvesmith_market::calendar::{Contract, Date, Root};
use curvesmith_market::{Correlations, Curve, Snapshot};
use curvesmith_math::dot;
use curvesmith_math::statistics::mean;

use super::{Asset, Bootstrap, FitPlan, Joint, Parameter, Parameters, SchwartzSmith, VolChoice};

/// Parameters for each commodity, and the correlations across assets.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Calibration {
    #[doc(hidden)]
    pub parameters: BTreeMap<Root, Parameters>,
    #[doc(hidden)]
    pub correlations: Correlations,
}

impl Calibration {
    /// For one commodity.
    pub fn new(root: Root, parameters: Parameters) -> Self {
        Self::default().with(root, parameters)
    }

    /// A copy with one commodity's parameters added or replaced.
    pub fn with(&self, root: Root, parameters: Parameters) -> Self {
        let mut changed = self.clone();
        changed.parameters.insert(root, parameters);
        changed
    }

    /// A copy with these correlations across assets added or replaced.
    pub fn with_correlations(&self, correlations: &Correlations) -> Self {
        let mut changed = self.clone();
        changed.correlations.overlay(correlations);
        changed
    }

    /// Each commodity with its parameters, in order of root.
    pub fn commodities(&self) -> impl Iterator<Item = (Root, &Parameters)> {
        self.parameters
            .iter()
            .map(|(&root, parameters)| (root, parameters))
    }

    /// The correlations across assets.
    pub fn correlations(&self) -> &Correlations {
        &self.correlations
    }

    /// One commodity's parameters.
    ///
    /// # Errors
    ///
    /// [`Error::Missing`] if it has none.
    pub fn parameters(&self, root: Root) -> Result<&Parameters> {
        self.needed_parameters(root).map_err(Error::plain)
    }

    pub(crate) fn needed_parameters(&self, root: Root) -> Result<&Parameters> {
        self.parameters.get(&root).ok_or_else(|| {
            let names = [Parameter::BETA, Parameter::RATIO, Parameter::RHO]
                .map(|parameter| parameter.to_string());
            missing!("no {root} parameter set is in force; approve one")
                .needing(Need::Parameters(names.into()))
        })
    }
}

/// One commodity fitted to its ATM vols.
#[derive(Clone, Debug)]
pub struct CurveFit {
    pub plan: FitPlan,
    pub atm: Bootstrap<1>,
}

impl CurveFit {
    /// A fit to other vols, one for each knot.
    pub fn refit(&self, vols: impl Iterator<Item = f64>) -> Bootstrap<1> {
        Bootstrap::fitted(&self.plan, vols)
    }

    /// The covariance of the factors at `time`, row by row.
    pub fn factor_covariance(&self, fit: &Bootstrap<1>, curve: &Curve, time: f64) -> Vec<f64> {
        let plan = &self.plan;
        let since = curve.since_knot(time);
        let size = plan.rates.len();
        let loss =
            |factor: usize| curvesmith_math::kernels::exp_m1(-plan.rates[factor] * since.elapsed);
        let mut covariance = vec![0.0; size * size];
        for (pair, state) in plan
            .pairs
            .iter()
            .zip(fit.state(since.from, plan.pairs.len()))
        {
            let (decay, gain) = pair.advance(since.elapsed, loss(pair.first), loss(pair.second));
            let value = state.0[0] * decay + fit.alpha_squared(since.alpha).0[0] * gain;
            covariance[pair.first * size + pair.second] = value;
            covariance[pair.second * size + pair.first] = value;
        }
        covariance
    }
}

/// How one marked vanilla is matched.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct VanillaFit {
    /// The futures contract, or for a serial option the month that it is named after.
    pub contract: Contract,
    /// Its option's expiry.
    pub expiry: Date,
    /// The marked ATM vol.
    pub market_vol: f64,
    /// The vol from integrating the fitted model's variance, apart from the fit itself.
    pub model_vol: f64,
    /// α(t) over the interval that ends at this expiry.
    pub alpha: f64,
    /// λ(T) of the fully seasonal fit.
    pub lambda: f64,
    /// q(T): λ^ε, or less where `floored`.
    pub scale: f64,
    /// Whether the forward variance was negative, so that α is zero.
    pub floored: bool,
}

/// A calibration fitted to a market. Each commodity is fitted when first needed, which takes microseconds.
#[derive(Debug)]
pub struct Model<'a> {
    #[doc(hidden)]
    pub market: &'a Snapshot,
    #[doc(hidden)]
    pub calibration: &'a Calibration,
    fits: Vec<OnceLock<Result<CurveFit>>>,
}

impl<'a> Model<'a> {
    /// The model of a market under a calibration.
    pub fn new(market: &'a Snapshot, calibration: &'a Calibration) -> Self {
        Self {
            market,
            calibration,
            fits: market.curves.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    #[doc(hidden)]
    pub fn fit(&self, curve_index: usize) -> Result<&CurveFit> {
        let curve = &self.market.curves[curve_index];
        let fit = || {
            let plan = FitPlan::new(curve, self.calibration.parameters(curve.commodity.root())?)?;
            let atm = Bootstrap::fitted(&plan, curve.knots.iter().map(|knot| knot.smile.atm()));
            Ok(CurveFit { plan, atm })
        };
        self.fits[curve_index]
            .get_or_init(fit)
            .as_ref()
            .map_err(Clone::clone)
    }

    /// The covariance of two contracts' log prices from the valuation date until `until`, at ATM vols.
    ///
    /// # Errors
    ///
    /// If a contract has no price, vol or parameters, or `until` is not within its life.
    pub fn log_covariance(&self, first: Contract, second: Contract, until: Date) -> Result<f64> {
        let time = self.market.time_to(until);
        let locate = |contract: Contract| {
            let curve = self
                .market
                .curve_index(contract.root)
                .map_err(Error::plain)?;
            let (row, _) = self.market.curves[curve].forward(contract.month)?;
            let maturity = self.market.curves[curve].rows[row].maturity;
            ensure!(
                (0.0..=maturity).contains(&time),
                "{until} is not between today and the last trade of {contract}"
            );
            Ok((curve, row))
        };
        let first = locate(first)?;
        let second = locate(second)?;
        let joint = Joint::new(
            self,
            [first.0, second.0].map(Asset::Commodity),
            VolChoice::ATM,
        )?;
        let [first, second] =
            [first, second].map(|(curve, row)| joint.own_loadings(curve, row, time));
        let covariance = joint.covariance(0.0, time);
        Ok(covariance
            .chunks(first.len())
            .zip(&first)
            .map(|(row, loading)| loading * dot(row, &second))
            .sum())
    }

    /// The fit to each of a commodity's marked ATM vanillas.
    ///
    /// # Errors
    ///
    /// If the commodity has no live vol or no parameters.
    pub fn vanillas(&self, root: Root) -> Result<Vec<VanillaFit>> {
        let index = self.market.curve_index(root).map_err(Error::plain)?;
        let curve = &self.market.curves[index];
        let CurveFit { plan, atm } = self.fit(index)?;
        let joint = Joint::new(self, [Asset::Commodity(index)], VolChoice::ATM)?;
        let mut state = vec![0.0; plan.rates.len().pow(2)];
        let mut reached = 0.0;
        let mut fits = Vec::new();
        let lambda = |k: usize| {
            curve.knots[k].smile.atm() * (curve.knots[k].time / plan.knots[k].unit_variance).sqrt()
        };
        for (k, knot) in curve.knots.iter().enumerate() {
            joint.accumulate(&mut state, reached, knot.time);
            reached = knot.time;
            let loadings = joint.own_loadings(index, knot.row, knot.time);
            let variance: f64 = state
                .chunks(loadings.len())
                .zip(&loadings)
                .map(|(row, l)| l * dot(row, &loadings))
                .sum();
            fits.push(VanillaFit {
                contract: curve.knot_contract(k),
                expiry: knot.expiry,
                market_vol: knot.smile.atm(),
                model_vol: (variance / knot.time).sqrt(),
                alpha: atm.alpha_squared(k).0[0].sqrt(),
                lambda: lambda(curve.owner(k)),
                scale: atm.scale(curve.level_until(knot.row, k)).0[0],
                floored: atm.is_floored(k),
            });
        }
        Ok(fits)
    }

    /// The Schwartz-Smith equivalent of a two-factor model. Its vols are constant, so σ_ξ is the mean of λ(T).
    ///
    /// # Errors
    ///
    /// As [`Self::vanillas`].
    pub fn schwartz_smith(&self, root: Root) -> Result<Option<SchwartzSmith>> {
        let parameters = self.calibration.parameters(root)?;
        let level = mean(self.vanillas(root)?.iter().map(|v| v.lambda));
        Ok(parameters
            .factors()
            .get(1)
            .and_then(|long| parameters.schwartz_smith(level * long.vol)))
    }

    /// Names the contracts whose forward variance is negative in a commodity's ATM fit.
    #[doc(hidden)]
    pub fn floor_warning(&self, root: Root) -> Option<Warning> {
        let index = self.market.curve_index(root).ok()?;
        let curve = &self.market.curves[index];
        let fit = self.fit(index).ok()?;
        let floored: Vec<usize> = (0..curve.knots.len())
            .filter(|&knot| fit.atm.is_floored(knot))
            .collect();
        let runs = floored.chunk_by(|a, b| a + 1 == *b).map(|run| match *run {
            [first, .., last] => format!(
                "{} to {}",
                curve.knot_contract(first),
                curve.knot_contract(last)
            ),
            _ => curve.knot_contract(run[0]).to_string(),
        });
        let serials = floored
            .iter()
            .filter(|&&knot| fit.plan.knots[knot].follows_serial);
        let missed = match brief_list(serials.map(|knot| curve.knot_contract(knot - 1))) {
            none if none.is_empty() => none,
            names => format!(
                " The serial options {names} have more variance than a later option on the same futures, which is an arbitrage; check the marks."
            ),
        };
        (!floored.is_empty()).then(|| {
            warning!(FlooredVariance, "Negative forward variance on {} for {}: α is zero there, and each contract's own vol level is scaled down to match its vanilla.{missed}",
                self.market.date,
                brief_list(runs)
            )
        })
    }
}
