use curvesmith_base::Progress;
use curvesmith_market::OptionKind;
use curvesmith_math::{add_scaled, assert_close, dot, normal};
use proptest::prelude::*;

use crate::engines::quadrature::conditional::FactorSum;
use crate::model::{Calibration, Parameter};
use crate::simulation::Run;
use crate::testing::*;
use crate::{LognormalSum, black};

/// The payoff integrated over two normals with no use of its structure, by the midpoint rule on a grid.
/// The grid is turned by a radian, so that no kink lines up with it.
fn brute_force(amounts: &[f64], loadings: &[[f64; 2]], strike: f64) -> f64 {
    const STEP: f64 = 0.015;
    let (sin, cos) = 1f64.sin_cos();
    let nodes: Vec<f64> = (-500..500).map(|node| STEP * f64::from(node)).collect();
    // Each lognormal, and the density, is a product of one factor for each of the grid's axes.
    let lognormal = |loading: f64| -> Vec<f64> {
        let at = |z: &f64| (loading * (z - 0.5 * loading)).exp();
        nodes.iter().map(at).collect()
    };
    let across: Vec<_> = loadings
        .iter()
        .map(|[x, y]| lognormal(cos * x + sin * y))
        .collect();
    let up: Vec<_> = loadings
        .iter()
        .map(|[x, y]| lognormal(cos * y - sin * x))
        .collect();
    let weights: Vec<f64> = nodes.iter().map(|&z| STEP * normal::pdf(z)).collect();

    let mut price = 0.0;
    for (row, weight) in weights.iter().enumerate() {
        let mut sums = vec![-strike; nodes.len()];
        for (term, amount) in amounts.iter().enumerate() {
            add_scaled(&mut sums, amount * up[term][row], &across[term]);
        }
        let payoffs: Vec<f64> = sums.iter().map(|sum| sum.max(0.0)).collect();
        price += weight * dot(&payoffs, &weights);
    }
    price
}

proptest! {
    #![proptest_config(property_config(24))]

    #[test]
    fn any_signs_and_loadings_match_brute_force(terms in prop::collection::vec((-60.0..100.0, -0.6..0.6, -0.6..0.6), 2..5), moneyness in -30.0..30.0) {
        let (amounts, loadings): (Vec<f64>, Vec<[f64; 2]>) = terms.iter().map(|&(amount, x, y)| (amount, [x, y])).unzip();
        let strike = amounts.iter().sum::<f64>() + moneyness;
        let found = FactorSum::new(amounts.clone(), loadings.as_flattened()).option(OptionKind::Call, strike, 1e-9);
        assert_close(found.price, brute_force(&amounts, &loadings, strike), 2e-5);
        prop_assert!(found.error < 1e-7, "{found:?}");
    }
}

#[test]
fn singular_covariances_have_their_closed_forms() {
    let together = LognormalSum::new(&[30.0, 50.0, 20.0], &[0.09; 9]).unwrap();
    assert_close(
        together.exact(OptionKind::Put, 90.0).unwrap().price,
        black(OptionKind::Put, 100.0, 90.0, 0.3),
        1e-12,
    );
    // Perfectly opposed, the sum is 100·cosh(0.3z)·exp(-0.045), which crosses the strike twice.
    let opposed = LognormalSum::new(&[50.0, 50.0], &[0.09, -0.09, -0.09, 0.09]).unwrap();
    let root = (1.02 * 0.045f64.exp()).acosh() / 0.3;
    let cdf = normal::cdf;
    assert_close(
        opposed.exact(OptionKind::Call, 102.0).unwrap().price,
        100.0 * (cdf(0.3 - root) + cdf(-0.3 - root)) - 204.0 * cdf(-root),
        1e-12,
    );
    assert_eq!(
        LognormalSum::new(&[5.0], &[0.0])
            .unwrap()
            .exact(OptionKind::Call, 3.0)
            .unwrap()
            .price,
        2.0
    );
    assert!(
        LognormalSum::new(&[1.0, 1.0], &[1.0, 2.0, 2.0, 1.0])
            .unwrap()
            .exact(OptionKind::Call, 2.0)
            .is_err()
    );
}

#[test]
fn three_factors_are_integrated_to_nine_digits() {
    let three = parameters(1.0, 2.7, 0.4, 0.8)
        .with_factor_count(3)
        .unwrap()
        .with([(Parameter::Beta(2), 8.0), (Parameter::Ratio(2), 4.0)])
        .unwrap();
    let book = book(
        &wti_marks(),
        "a,swaption,Cal20,call,ATM,,1\nb,swaption,Cal20,put,60,,1\nc,basket,CLG20-2*CLJ20+CLM20,call,0.1,,1",
    );
    let calibration = Calibration::new(root("CL"), three);
    let simulated = book.simulate(
        &calibration,
        &Run::new(400_000, 3).unwrap(),
        &Progress::default(),
    );
    for (exact, simulated) in book
        .exact(&calibration, &Progress::default())
        .iter()
        .zip(&simulated)
    {
        let exact = exact.priced().unwrap();
        let simulated = simulated.priced().unwrap();
        assert!(exact.error < 1e-9 * exact.price.max(1.0), "{exact:?}");
        assert_close(
            exact.price,
            simulated.price,
            4.0 * simulated.std_error.unwrap(),
        );
    }
}

#[test]
fn asians_agree_with_simulation_within_their_stated_error() {
    let book = book(
        &wti_marks(),
        "a,asian,4Q19,call,ATM,,1\nb,asian,4Q19,put,70,,1\nc,asian,CL Oct19 - CL Dec19,call,1,,1",
    );
    let calibration = wti(0.6, 1.5, 0.1, 0.5);
    let simulated = book.simulate(
        &calibration,
        &Run::new(200_000, 5).unwrap(),
        &Progress::default(),
    );
    for (exact, simulated) in book
        .exact(&calibration, &Progress::default())
        .iter()
        .zip(&simulated)
    {
        let exact = exact.priced().unwrap();
        let simulated = simulated.priced().unwrap();
        assert!(exact.error < 1e-4 * exact.price, "{exact:?}");
        assert_close(
            exact.price,
            simulated.price,
            4.0 * simulated.std_error.unwrap() + exact.error,
        );
    }
}
