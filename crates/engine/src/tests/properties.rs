use curvesmith_market::MarketData;
use curvesmith_math::assert_close;
use proptest::prelude::*;

use crate::Terms;
use crate::model::{Calibration, Model, Parameter};
use crate::testing::*;

/// Each slider's whole range, with its ends and the values beside them drawn often.
fn sliders() -> impl Strategy<Value = (f64, f64, f64, f64)> {
    let beta = prop_oneof![Just(0.0), Just(1e-9), Just(5.0), 0.0..5.0];
    let ratio = prop_oneof![Just(0.0), Just(5.0), 0.0..5.0];
    let rho = prop_oneof![Just(-1.0), Just(1.0), -1.0..1.0];
    (
        beta,
        ratio,
        rho,
        prop_oneof![Just(0.0), Just(1.0), 0.0..1.0],
    )
}

fn cliff_marks() -> MarketData {
    marks(
        "CL",
        TODAY,
        |_| 40.0,
        |years| (years < 3.0).then(|| 0.22 + 1.1 * (-5.0 * years).exp()),
        0.012,
    )
}

proptest! {
    #![proptest_config(property_config(150))]

    #[test]
    fn vanillas_reprice_and_parity_holds_everywhere((beta, ratio, rho, epsilon) in sliders(), is_steep: bool, strike in 20.0..150.0) {
        let kinds = ["swaption,Cal21", "asian,2H20", "strip,1Q20", "vanilla,CLZ20", "spread,CLZ20-CLZ21"];
        let row = |kind: &str, option: &str| format!("{kind} {option},{kind},{option},{},,1\n", if kind.starts_with("spread") { strike / 10.0 - 6.0 } else { strike });
        let rows: String = kinds.iter().flat_map(|kind| ["call", "put", "straddle"].map(|option| row(kind, option).replacen(',', " ", 1))).collect();
        let book = book(&if is_steep { cliff_marks() } else { wti_marks() }, &rows);
        let calibration = wti(beta, ratio, rho, epsilon);
        for fit in Model::new(&book.market, &calibration).vanillas(root("CL")).unwrap() {
            assert_close(fit.model_vol, fit.market_vol, 1e-12);
        }
        for (index, three) in valuations(&book, &calibration).chunks(3).enumerate() {
            let (resolved, terms) = book.resolved(3 * index).unwrap();
            let forward_value: f64 = resolved.schedules.iter().map(|s| s.payoff_terms.present_value * (s.floating - s.effective_strike(terms.strike))).sum();
            prop_assert!(three.iter().all(|v| v.price >= 0.0 && (v.price + v.vol + v.quick_delta).is_finite()));
            assert_close(three[0].price - three[1].price, forward_value, 1e-10);
            assert_close(three[0].price + three[1].price, three[2].price, 1e-10);
        }
    }

    #[test]
    fn the_fast_pricer_agrees_with_the_general_one((beta, ratio, rho, epsilon) in sliders(), factors in 1usize..5, is_steep: bool) {
        let strikes = [30.0, 40.0, 45.0, 60.0, 70.0, 72.0, 75.0, 80.0, 90.0, 140.0];
        let book = book(&if is_steep { cliff_marks() } else { wti_marks() }, "a,swaption,Cal22,call,ATM,,1\nb,asian,1Q20,call,ATM,,1");
        let calibration = Calibration::new(root("CL"), parameters(beta, ratio, rho, epsilon).with_factor_count(factors).unwrap());
        let model = Model::new(&book.market, &calibration);
        let terms = strikes.map(|strike| Terms { option: curvesmith_market::OptionKind::Call, strike });
        for schedule in book.groups.iter().map(|group| &group.resolved.schedules[0]) {
            let fast = schedule.price_each(&model, &terms, None).unwrap();
            let general = schedule.price_each(&model, &terms, Some(crate::model::VolBump { curve: 0, knot: 0, amount: 0.0 })).unwrap();
            for ((fast, general), terms) in fast.iter().zip(general).zip(terms) {
                assert_close(fast.price, general.price, 1e-10);
                // A deal's price must not depend on which others it is priced with.
                prop_assert_eq!(*fast, schedule.price_each(&model, &[terms], None).unwrap()[0]);
            }
        }
    }
}

#[test]
fn factors_with_one_rate_that_nearly_cancel_still_reprice() {
    let book = book(&wti_marks(), "a,swaption,Cal21,call,ATM,,1");
    for (beta, ratio) in [(0.0, 0.992), (1e-9, 0.992), (0.0, 1.0002)] {
        let fits = Model::new(&book.market, &wti(beta, ratio, -1.0, 0.0))
            .vanillas(root("CL"))
            .unwrap();
        for fit in &fits {
            assert_close(fit.model_vol, fit.market_vol, 1e-12);
        }
    }
}

#[test]
fn factors_that_cancel_are_an_error_and_not_a_nan() {
    let book = book(&wti_marks(), "a,swaption,Cal21,call,ATM,,1");
    for beta in [0.0, 1e-9] {
        assert!(
            book.price(&wti(beta, 1.0, -1.0, 0.5))[0]
                .error()
                .unwrap()
                .to_string()
                .contains("the factors cancel")
        );
    }
}

#[test]
fn a_very_fast_factor_leaves_vanillas_exact() {
    let book = book(&wti_marks(), "a,asian,Cal22,call,75,,1");
    let fast = parameters(1.0, 2.7, 0.4, 1.0)
        .with_factor_count(3)
        .unwrap()
        .with([(Parameter::Beta(2), 300.0), (Parameter::Ratio(2), 15.0)])
        .unwrap();
    let calibration = Calibration::new(root("CL"), fast);
    for fit in &Model::new(&book.market, &calibration)
        .vanillas(root("CL"))
        .unwrap()
    {
        assert_close(fit.model_vol, fit.market_vol, 1e-12);
    }
    assert!(valuations(&book, &calibration)[0].price > 0.0);
}

#[test]
fn prices_are_continuous_where_a_variance_is_first_floored() {
    let book = book(&cliff_marks(), "a,swaption,2H20,call,ATM,,1");
    let floored = |beta: f64| {
        Model::new(&book.market, &wti(beta, 3.0, 0.0, 0.0))
            .vanillas(root("CL"))
            .unwrap()
            .iter()
            .filter(|fit| fit.floored)
            .count()
    };
    let mut low = 0.3;
    let mut high = 5.0;
    assert_ne!(floored(low), floored(high));
    while high - low > 1e-10 {
        let middle = 0.5 * (low + high);
        if floored(middle) == floored(low) {
            low = middle
        } else {
            high = middle
        }
    }
    let [before, after] =
        [low, high].map(|beta| valuations(&book, &wti(beta, 3.0, 0.0, 0.0))[0].price);
    assert_close(before, after, 1e-8);
}

#[test]
fn log_covariance_matches_the_closed_form_of_the_seasonal_model() {
    let book = book(&wti_marks(), "a,vanilla,CLZ20,call,ATM,,1");
    let calibration = wti(0.8, 1.5, 0.3, 1.0);
    let model = Model::new(&book.market, &calibration);
    let fits = model.vanillas(root("CL")).unwrap();
    let near = fits[12];
    let far = fits[30];
    let until = jiff::civil::date(2020, 3, 2);
    let time = book.market.time_to(until);
    let commodity = &book.market.curves[0].commodity;
    let [a, b] = [near, far].map(|fit| {
        1.5 * (-0.8
            * (book
                .market
                .time_to(commodity.last_trade(fit.contract.month))
                - time))
            .exp()
    });
    let integral = |rate: f64| (1.0 - (-rate * time).exp()) / rate;
    let expected =
        near.lambda * far.lambda * (a * b * integral(1.6) + 0.3 * (a + b) * integral(0.8) + time);
    assert_close(
        model
            .log_covariance(near.contract, far.contract, until)
            .unwrap(),
        expected,
        1e-14,
    );
}
