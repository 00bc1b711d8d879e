//! The same payoff under the same smile-refitted model, without the lognormal approximation.

use curvesmith_base::{Result, ensure};
use curvesmith_market::SmilePoint;
use curvesmith_math::add_scaled;
use curvesmith_math::kernels::exp_each;
use curvesmith_math::matrix::cholesky_root;
use serde::Serialize;

use super::conditional::FactorSum;
use crate::model::{Joint, Model, VolChoice};
use crate::products::schedule::SumKind;
use crate::{Observation, Refit, Resolved, Schedule, Terms};

/// A price by numerical integration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct ExactPrice {
    /// The price.
    pub price: f64,
    /// An estimate of its absolute error.
    pub error: f64,
}

impl Resolved {
    pub fn exact(&self, model: &Model, terms: Terms) -> Result<ExactPrice> {
        let mut total = ExactPrice::default();
        for schedule in &self.schedules {
            let ExactPrice { price, error } = schedule.exact(model, terms)?;
            total.price += price;
            total.error += error;
        }
        Ok(total)
    }
}

impl Schedule {
    /// How the smile changes the model for this option.
    pub fn refit(&self, model: &Model, terms: Terms) -> Result<Refit> {
        if terms.strike == self.forward() {
            return Ok(Refit::at(SmilePoint::ATM));
        }
        if self.is_spread() {
            return Ok(Refit {
                point: SmilePoint::ATM,
                side_scales: self.smiled_sides(model, &[terms], None)?[0].scales,
            });
        }
        Ok(Refit::at(
            self.price_each(model, &[terms], None)?[0].point(),
        ))
    }

    pub fn exact(&self, model: &Model, terms: Terms) -> Result<ExactPrice> {
        let ExactPrice { price, error } = self.undiscounted_exact(model, terms)?;
        ensure!(
            (price + error).is_finite(),
            "the integral overflows at these parameters; check them"
        );
        Ok(ExactPrice {
            price: self.payoff_terms.present_value * price,
            error: self.payoff_terms.present_value * error,
        })
    }

    fn undiscounted_exact(&self, model: &Model, terms: Terms) -> Result<ExactPrice> {
        let effective_strike = self.effective_strike(terms.strike);
        let time = self.horizon();
        let currency = self.payoff_terms.currency;
        if matches!(self.kind, SumKind::Known | SumKind::Outright) {
            return Ok(ExactPrice {
                price: self.payoff(terms.option, terms.strike, self.floating),
                error: 0.0,
            });
        }
        let refit = self.refit(model, terms)?;
        if self.observations[0].time != time {
            let sum = self
                .sum_at(model, refit.point, None)?
                .scaled_by_side(refit.side_scales);
            return Ok(sum.integrate(terms.option, effective_strike));
        }
        // At one expiry the payoff depends on just the factors there.
        let (exposures, covariance) = if let SumKind::OneCurve(curve_sum) = &self.kind {
            self.curve_factors(model, curve_sum.curve, curve_sum.knots, refit.point)?
        } else {
            let joint = Joint::new(
                model,
                self.assets(),
                VolChoice {
                    point: refit.point,
                    bump: None,
                },
            )?;
            let exposures = self
                .observations
                .iter()
                .flat_map(|o| refit.scaled(o, joint.loadings(o.curve, o.row, currency, time)));
            (exposures.collect(), joint.covariance(0.0, time))
        };
        let size = covariance.len().isqrt();
        let root = cholesky_root(&covariance, size);
        let mut loadings = vec![0.0; exposures.len()];
        for (row, exposures) in loadings
            .chunks_exact_mut(size)
            .zip(exposures.chunks_exact(size))
        {
            for (&exposure, root) in exposures.iter().zip(root.chunks_exact(size)) {
                add_scaled(row, exposure, root);
            }
        }
        let amounts = self.observations.iter().map(Observation::amount).collect();
        Ok(FactorSum::new(amounts, &loadings).option(terms.option, effective_strike, 1e-9))
    }

    /// What [`Joint`] gives, read straight from one commodity's fit: each observation's loadings, and the factors'
    /// covariance at the expiry.
    fn curve_factors(
        &self,
        model: &Model,
        index: usize,
        knots: usize,
        point: SmilePoint,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let curve = &model.market.curves[index];
        let fit = model.fit(index)?;
        let refitted = (point != SmilePoint::ATM)
            .then(|| fit.refit(curve.knots[..knots].iter().map(|k| k.smile.vol_at(point))));
        let solved = refitted.as_ref().unwrap_or(&fit.atm);
        let rates = &fit.plan.rates;
        let mut exposures = Vec::with_capacity(self.observations.len() * rates.len());
        for o in self.observations.iter() {
            exposures.extend(
                rates
                    .iter()
                    .map(|rate| -rate * (curve.rows[o.row].maturity - o.time)),
            );
        }
        exp_each(&mut exposures);
        for (row, o) in exposures
            .chunks_exact_mut(rates.len())
            .zip(self.observations.iter())
        {
            let scale = solved.scale(curve.level_at(o.row, o.time)).0[0];
            for exposure in row.iter_mut() {
                *exposure *= scale;
            }
        }
        Ok((
            exposures,
            fit.factor_covariance(solved, curve, self.horizon()),
        ))
    }
}
