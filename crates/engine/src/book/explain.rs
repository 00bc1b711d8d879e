//! A price taken apart, for showing to people.

use curvesmith_base::{Result, Warnings, ensure};
use curvesmith_market::calendar::{Contract, Date, Root, Tenor};
use curvesmith_market::{Level, SmilePoint};

use crate::model::{Asset, Calibration, Joint, Model, VolChoice};
use crate::{Book, ExactPrice, Instrument, LognormalSum, Observation, Resolved, Valuation};

/// One contract's part in a deal.
#[derive(Clone, Debug)]
pub struct ContractPart {
    /// The contract.
    pub contract: Contract,
    /// Its weight in the forward. The weights of an unseasoned swap sum to one.
    pub weight: f64,
    /// Its marked price.
    pub futures: Option<f64>,
    /// How many times the deal observes it.
    pub observations: usize,
    /// The last of those days.
    pub last_observed: Date,
    /// Its marked vols at the money and at the deal's quick delta.
    #[doc(hidden)]
    pub vols: Option<(f64, f64)>,
}

/// One deal's price taken apart. Prices are per unit.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// The deal.
    pub deal: crate::Deal,
    /// The currency of its strike and its payment.
    pub currency: Root,
    /// The whole position's, in that currency.
    pub value: f64,
    /// The two-moment price.
    pub valuation: Valuation,
    /// The price by quadrature.
    pub exact: ExactPrice,
    /// The price of the smile's first step.
    pub atm_price: f64,
    /// Whether its weights have both signs.
    pub is_spread: bool,
    /// Whether it is a swap or a future, or has been exercised into a swap. It then has no vol.
    pub is_outright: bool,
    /// The part of the forward that is already fixed.
    pub fixed: f64,
    /// From its payment.
    pub discount: f64,
    /// The sum of a swaption's discounted weights, and 1 for other styles.
    pub annuity: f64,
    /// Its last expiry.
    pub expiry: Date,
    /// Its last payment.
    pub payment: Date,
    /// One for each contract that it observes.
    pub parts: Vec<ContractPart>,
    /// What the price rests on.
    pub warnings: Warnings,
}

impl Book {
    #[doc(hidden)]
    pub fn explain(&self, deal: usize, calibration: &Calibration) -> Result<Explanation> {
        let (resolved, terms) = self.resolved(deal)?;
        let model = Model::new(&self.market, calibration);
        let valuation = resolved.price(&model, terms)?;
        let is_spread = resolved.is_spread();
        let mut atm_price = 0.0;
        for schedule in &resolved.schedules {
            atm_price += if schedule.is_spread() {
                let sides = schedule.sum_at(&model, SmilePoint::ATM, None)?.sides();
                schedule.payoff_terms.present_value
                    * sides.value(terms.option, schedule.effective_strike(terms.strike))
            } else {
                let atm_vol = schedule.price_each(&model, &[terms], None)?[0].atm_vol;
                schedule.black(terms, atm_vol * schedule.horizon().sqrt())
            };
        }
        let settlements = || {
            resolved
                .schedules
                .iter()
                .map(|schedule| schedule.payoff_terms)
        };
        Ok(Explanation {
            deal: self.deals[deal].clone(),
            currency: resolved.currency,
            value: valuation.price * self.deals[deal].quantity * resolved.price_unit,
            valuation,
            exact: resolved.exact(&model, terms)?,
            atm_price,
            is_spread,
            is_outright: resolved.is_outright(),
            fixed: resolved.average(|s| s.payoff_terms.fixed / s.payoff_terms.annuity),
            discount: resolved.average(|s| s.payoff_terms.discount),
            annuity: resolved.average(|s| s.payoff_terms.annuity),
            expiry: settlements()
                .map(|payoff_terms| payoff_terms.expiry)
                .fold(Date::MIN, Date::max),
            payment: settlements()
                .map(|payoff_terms| payoff_terms.payment)
                .fold(Date::MIN, Date::max),
            parts: self.parts(resolved, valuation.point()),
            warnings: self
                .filtered(|index, _| index == deal)
                .warnings(calibration),
        })
    }

    fn parts(&self, resolved: &Resolved, point: SmilePoint) -> Vec<ContractPart> {
        let part = |(index, place): (usize, usize)| {
            let curve = &self.market.curves[index];
            let is_its = |o: &&Observation| (o.curve, o.row) == (index, place);
            let row = &curve.rows[place];
            let smile = if let Level::Own(knot) = row.level {
                Some(&curve.knots[knot].smile)
            } else {
                None
            };
            let weight = |s: &crate::Schedule| {
                s.observations
                    .iter()
                    .filter(is_its)
                    .map(|o| o.weight)
                    .sum::<f64>()
            };
            ContractPart {
                contract: row.contract,
                weight: resolved
                    .average(|schedule| weight(schedule) / schedule.payoff_terms.annuity),
                futures: row.futures,
                observations: resolved.observations().filter(is_its).count(),
                last_observed: resolved
                    .observations()
                    .filter(is_its)
                    .map(|o| o.date)
                    .fold(Date::MIN, Date::max),
                vols: smile.map(|smile| (smile.atm(), smile.vol_at(point))),
            }
        };
        resolved.contracts().into_iter().map(part).collect()
    }
}

/// Two swap rates' ATM vols and their correlation.
#[derive(Clone, Copy, Debug)]
pub struct StripCorrelation {
    /// The date up to which they are measured.
    pub until: Date,
    /// In the order in which the two were named.
    pub vols: [f64; 2],
    /// Of their logs.
    pub correlation: f64,
}

/// By two-moment matching, from today until `until`: by default the expiry of the earlier swap's swaption.
pub fn strip_correlation(
    model: &Model,
    strips: [(Root, Tenor); 2],
    until: Option<Date>,
) -> Result<StripCorrelation> {
    let resolve = |instrument: Instrument| {
        Ok::<_, curvesmith_base::Error>(
            instrument
                .resolve(model.market)?
                .live()?
                .schedules
                .remove(0),
        )
    };
    let swaption = |side: usize| Instrument::swaption(strips[side].0, strips[side].1);
    let until = match until {
        Some(date) => date,
        None => resolve(swaption(0))?
            .payoff_terms
            .expiry
            .min(resolve(swaption(1))?.payoff_terms.expiry),
    };
    let time = model.market.time_to(until);
    ensure!(
        time > 0.0,
        "vols are measured from the valuation date until a later one, not until {until}"
    );
    // The second swap is entered short, which makes the two the sides of one spread.
    let mut observations = resolve(swaption(0).expiring(until))?.observations.to_vec();
    let second = resolve(swaption(1).expiring(until))?.observations;
    observations.extend(second.iter().map(|o| Observation {
        weight: -o.weight,
        ..*o
    }));
    let joint = Joint::new(
        model,
        observations.iter().map(|o| Asset::Commodity(o.curve)),
        VolChoice::ATM,
    )?;
    let sides = LognormalSum::observed(&joint, &observations, observations[0].currency).sides();
    let deviations = sides.variances.map(f64::sqrt);
    let scale = deviations[0] * deviations[1];
    ensure!(
        scale > 0.0 && scale.is_finite(),
        "one of the strips has no volatility until {until}"
    );
    let correlation = (sides.covariance / scale).clamp(-1.0, 1.0);
    Ok(StripCorrelation {
        until,
        vols: deviations.map(|deviation| deviation / time.sqrt()),
        correlation,
    })
}
