//! The tuned kernels against the plain versions, on varied books.

use curvesmith_base::Progress;
use curvesmith_market::{Mark, SmilePoint};
use curvesmith_math::assert_close;
use proptest::prelude::*;

use crate::model::{Calibration, Model, VolBump};
use crate::testing::*;
use crate::{Book, Ladder, Period, Pricer, VolScenario};

/// A bump of nothing sends a price down the plain route.
const PLAIN: Option<VolBump> = Some(VolBump {
    curve: 0,
    knot: 0,
    amount: 0.0,
});

const OTHER_SPREADS: &str = "x,swaption,CL 1Q21 - CL 4Q21,call,1.5,,1\ny,asian,CL 1Q20 - CL 3Q20,put,2,,1\n\
                             z,basket,CLH20-2*CLM20+CLU20,call,0.1,,1\n";

fn mixed_book(deals: usize, seed: u64) -> Book {
    book(&wti_marks(), &(mixed_rows(deals, seed) + OTHER_SPREADS))
}

fn with_factors(calibration: Calibration, count: usize) -> Calibration {
    let parameters = calibration.parameters(root("CL")).unwrap();
    calibration.with(root("CL"), parameters.with_factor_count(count).unwrap())
}

fn largest(ladder: &Ladder) -> f64 {
    ladder
        .iter()
        .map(|(_, value)| value.abs())
        .fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(property_config(8))]

    #[test]
    fn a_books_prices_and_vegas_are_those_of_each_payoff_alone(
        seed in 0..1000u64,
        beta in 0.1f64..3.0,
        rho in -0.6f64..0.8,
        epsilon in prop::sample::select(vec![0.0, 0.3, 0.5, 1.0]),
        factors in 1..=3usize,
    ) {
        let book = mixed_book(120, seed);
        let calibration = with_factors(wti(beta, 1.4, rho, epsilon), factors);
        let model = Model::new(&book.market, &calibration);
        let vegas = book.vega(Pricer::TwoMoment, &calibration, &Progress::default());
        for (deal, valuation) in valuations(&book, &calibration).into_iter().enumerate() {
            let (resolved, terms) = book.resolved(deal).unwrap();
            let schedules = resolved.schedules.iter();
            let plain: f64 = schedules.clone().map(|one| one.price_each(&model, &[terms], PLAIN).unwrap()[0].price).sum();
            assert_close(valuation.price, plain, 1e-9);
            if deal % 12 == 0 || (resolved.is_spread() && factors > 1) {
                let bumped: Vec<Ladder> = schedules.map(|one| one.vegas_by_bumping(&model, &[terms]).unwrap().remove(0)).collect();
                let parts = bumped.iter().map(|ladder| (1.0, ladder)).chain([(-1.0, vegas[deal].priced().unwrap())]);
                assert_close(largest(&Ladder::sum(parts)), 0.0, 1e-7);
            }
        }
    }
}

#[test]
fn a_deals_results_do_not_depend_on_the_rest_of_the_book() {
    let book = mixed_book(300, 1);
    let calibration = wti(0.56, 1.44, 0.1, 0.4);
    let progress = Progress::default();
    let slopes = book.delta_gamma(Pricer::TwoMoment, &calibration, &progress);
    let prices = valuations(&book, &calibration);
    for deal in (0..300).step_by(13) {
        let alone = book.filtered(|place, _| place == deal);
        assert_close(
            valuations(&alone, &calibration)[0].price,
            prices[deal].price,
            1e-12,
        );
        let own = alone
            .delta_gamma(Pricer::TwoMoment, &calibration, &progress)
            .remove(0)
            .into_result()
            .unwrap();
        let apart = Ladder::sum([
            (1.0, &own.delta),
            (-1.0, &slopes[deal].priced().unwrap().delta),
        ]);
        assert_close(largest(&apart), 0.0, 1e-10);
    }
}

/// With every futures price moved by an amount, or one contract's alone.
fn moved(book: &Book, only: Option<curvesmith_market::calendar::Contract>, by: f64) -> Book {
    let market = book.market.remarked(&|_, month, mark| Mark {
        futures: mark.futures.map(|price| {
            if only.is_none_or(|only| only.month == month) {
                price + by
            } else {
                price
            }
        }),
        smile: mark.smile.clone(),
    });
    Book::new(market, book.deals.clone())
}

#[test]
fn delta_matches_remarking_each_contract() {
    let book = mixed_book(60, 2);
    let calibration = wti(0.56, 1.44, 0.1, 0.4);
    let risk = book
        .total_risk(
            Pricer::TwoMoment,
            &calibration,
            root("CL"),
            &Progress::default(),
        )
        .unwrap();
    for (contract, delta) in risk.delta.iter() {
        let [up, down] = [0.007, -0.007].map(|by| {
            moved(&book, Some(contract), by)
                .value(&calibration)
                .unwrap()
        });
        assert_close(delta, (up - down) / 0.014, 1e-5 * largest(&risk.delta));
        assert_close(risk.delta_lots.get(contract), delta / 1000.0, 1e-9);
    }
    for period in [Period::Quarter, Period::Year] {
        assert_close(risk.delta.by(period).total(), risk.delta.total(), 1e-6);
    }
    let (first, sum) = risk.delta.by(Period::Year).iter().nth(2).unwrap();
    let of_year = risk
        .delta
        .iter()
        .filter(|(contract, _)| contract.month.year() == 2021);
    assert_eq!(
        [Period::Year, Period::Quarter].map(|period| period.label(first)),
        ["CL Cal21", "CL 1Q21"]
    );
    assert_close(sum, of_year.map(|(_, delta)| delta).sum(), 1e-6);
}

#[test]
fn exact_greeks_match_remarking_and_repricing_exactly() {
    let seasonal = |years: f64| (std::f64::consts::TAU * years).cos();
    let marks = marks(
        "NG",
        TODAY,
        |years| 3.0 - 0.5 * seasonal(years),
        |years| Some(0.45 - 0.15 * seasonal(years)),
        0.0,
    );
    let book = book(
        &marks,
        "a,swaption,NG Cal20,call,4.6,,1\nb,asian,NG 1H20,put,2.2,,1",
    );
    let gas = root("NG");
    let calibration = Calibration::new(gas, parameters(1.5, 2.0, 0.0, 1.0));
    let progress = Progress::default();
    for deal in 0..2 {
        let book = book.filtered(|place, _| place == deal);
        let value = |book: Book| {
            book.value_by(Pricer::Exact, &calibration, &progress)
                .unwrap()
        };
        let [exact, matched] = [Pricer::Exact, Pricer::TwoMoment].map(|pricer| {
            book.total_risk(pricer, &calibration, gas, &progress)
                .unwrap()
        });
        let [down, base, up] = [-0.005, 0.0, 0.005].map(|by| value(moved(&book, None, by)));
        let vega = value(book.under(gas, VolScenario::Parallel(0.05)))
            - value(book.under(gas, VolScenario::Parallel(-0.05)));
        for (found, rough, repriced) in [
            (exact.value, matched.value, base),
            (
                exact.delta.total(),
                matched.delta.total(),
                (up - down) / 0.01,
            ),
            (
                exact.parallel_gamma,
                matched.parallel_gamma,
                (up - 2.0 * base + down) / 0.005f64.powi(2),
            ),
            (exact.vega.total(), matched.vega.total(), vega / 0.1),
        ] {
            assert_close(found, repriced, 3e-4 * repriced.abs());
            assert!(
                (rough - repriced).abs() > 5.0 * (found - repriced).abs(),
                "{rough} {found} {repriced}"
            );
        }
    }
}

#[test]
fn a_spreads_sides_are_the_same_from_three_sums_as_from_every_pair() {
    let book = mixed_book(0, 0);
    let calibration = wti(0.9, 1.44, 0.1, 0.4);
    let model = Model::new(&book.market, &calibration);
    for group in book.groups.iter() {
        let schedule = &group.resolved.schedules[0];
        let tuned = schedule.smiled_sides(&model, &group.terms, None).unwrap()[0].atm;
        let plain = schedule
            .sum_at(&model, SmilePoint::ATM, None)
            .unwrap()
            .sides();
        assert_close(tuned.covariance, plain.covariance, 1e-14);
    }
}
