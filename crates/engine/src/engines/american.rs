//! American options on futures, by the quadratic approximation of Barone-Adesi and Whaley (1987).

use curvesmith_market::OptionKind;
use curvesmith_math::{bracketed_root, normal};

use crate::black;

/// The present value of a call or a put. `deviation` is σ√t and `interest` is r·t.
pub fn american_price(
    option: OptionKind,
    futures: f64,
    strike: f64,
    deviation: f64,
    interest: f64,
) -> f64 {
    let discount = (-interest).exp();
    let european = |futures: f64| discount * black(option, futures, strike, deviation);
    if interest <= 0.0 || deviation <= 0.0 {
        return european(futures).max(option.payoff(futures - strike));
    }
    let side = if option == OptionKind::Put { -1.0 } else { 1.0 };
    let power = 0.5
        * (1.0 + side * (1.0 + 8.0 * interest / (deviation * deviation * (1.0 - discount))).sqrt());
    let premium_at = |boundary: f64| {
        let d1 = (boundary / strike).ln() / deviation + 0.5 * deviation;
        side * boundary / power * (1.0 - discount * normal::cdf(side * d1))
    };
    let at = |distance: f64| strike * (side * distance).exp();
    let gap = |distance: f64| {
        side * (at(distance) - strike) - european(at(distance)) - premium_at(at(distance))
    };
    match bracketed_root(gap, 0.0, 1.0 + 12.0 * deviation).map(at) {
        Some(boundary) if side * (futures - boundary) >= 0.0 => side * (futures - strike),
        Some(boundary) => {
            european(futures) + premium_at(boundary) * (futures / boundary).powf(power)
        }
        None => european(futures),
    }
}

#[cfg(test)]
mod tests {
    use curvesmith_math::assert_close;

    use super::*;

    fn binomial(
        option: OptionKind,
        futures: f64,
        strike: f64,
        deviation: f64,
        interest: f64,
    ) -> f64 {
        const STEPS: usize = 600;
        let up = (deviation / (STEPS as f64).sqrt()).exp();
        let chance = 1.0 / (1.0 + up);
        let discount = (-interest / STEPS as f64).exp();
        let exercise = |step: usize, ups: usize| {
            option.payoff(futures * up.powi(2 * ups as i32 - step as i32) - strike)
        };
        let mut values: Vec<f64> = (0..=STEPS).map(|ups| exercise(STEPS, ups)).collect();
        for step in (0..STEPS).rev() {
            for ups in 0..=step {
                let held = discount * (chance * values[ups + 1] + (1.0 - chance) * values[ups]);
                values[ups] = held.max(exercise(step, ups));
            }
        }
        values[0]
    }

    #[test]
    fn agrees_with_a_binomial_tree_out_of_the_money() {
        for (option, strike) in [
            (OptionKind::Call, 100.0),
            (OptionKind::Call, 120.0),
            (OptionKind::Put, 85.0),
        ] {
            let tree = binomial(option, 100.0, strike, 0.3, 0.04);
            assert_close(
                american_price(option, 100.0, strike, 0.3, 0.04),
                tree,
                0.007 * tree,
            );
            assert!(
                american_price(option, 100.0, strike, 0.3, 0.04)
                    > (-0.04f64).exp() * black(option, 100.0, strike, 0.3)
            );
        }
    }
}
