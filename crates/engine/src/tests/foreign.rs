use curvesmith_base::Progress;
use curvesmith_math::assert_close;
use curvesmith_math::statistics::{mean, root_mean_square};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::Book;
use crate::model::{Calibration, Factor, Parameters};
use crate::testing::*;

const OIL_VOL: f64 = 0.3;
const FX_VOL: f64 = 0.15;
const SPOT: f64 = 1.25;
const CARRY: f64 = 0.02 - 0.05;

fn euro_book(rows: &str, correlation: f64) -> (Book, Calibration) {
    let marks = marks("CL", TODAY, |_| 80.0, |_| Some(OIL_VOL), 0.0);
    let book = book(&with_euros(marks, SPOT, FX_VOL, 0.05), rows);
    let mut calibration = Calibration::new(
        root("CL"),
        Parameters::new(
            vec![Factor {
                beta: 0.0,
                vol: 1.0,
            }],
            vec![],
            0.0,
        )
        .unwrap(),
    );
    calibration
        .correlations
        .set("CL", "EUR", correlation)
        .unwrap();
    (book, calibration)
}

/// Simulates oil and the euro in the dollar measure, turns the payoff into dollars when it is paid, and discounts
/// in dollars. Nothing here knows of the foreign measure. Returns euros, with the standard error.
fn direct_simulation(book: &Book, correlation: f64) -> (f64, f64) {
    let (resolved, terms) = book.resolved(0).unwrap();
    let schedule = &resolved.schedules[0];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(11);
    let paid = book.market.time_to(schedule.payoff_terms.payment);
    // A swaption's weights hold the FX carry from its expiry to each fixing. `identities` checks them against a strip.
    let mut path = |_| {
        let mut oil = 80.0;
        let mut euro = SPOT;
        let mut now = 0.0;
        let mut average = 0.0;
        for (time, weight) in schedule
            .observations
            .iter()
            .map(|o| (o.time, o.weight))
            .chain([(paid, 0.0)])
        {
            let step: f64 = time - now;
            let [first, second]: [f64; 2] = [(); 2].map(|()| random.sample(StandardNormal));
            oil *= (OIL_VOL * step.sqrt() * first - 0.5 * OIL_VOL * OIL_VOL * step).exp();
            euro *= (FX_VOL
                * step.sqrt()
                * (correlation * first + (1.0 - correlation * correlation).sqrt() * second)
                + (CARRY - 0.5 * FX_VOL * FX_VOL) * step)
                .exp();
            now = time;
            average += weight * oil / euro;
        }
        terms
            .option
            .payoff(average - terms.strike * schedule.payoff_terms.annuity)
            * euro
            * (-0.02 * paid).exp()
            / SPOT
    };
    let payoffs: Vec<f64> = (0..120_000).map(&mut path).collect();
    let price = mean(payoffs.iter().copied());
    (
        price,
        root_mean_square(payoffs.iter().map(|payoff| payoff - price))
            / (payoffs.len() as f64).sqrt(),
    )
}

#[test]
fn foreign_prices_agree_with_a_direct_simulation_for_both_signs_of_correlation() {
    for row in [
        "a,asian,Jun20,call,68,,1,EUR",
        "s,swaption,Cal21,put,65,,1,EUR",
    ] {
        let prices = [0.6, -0.6].map(|correlation| {
            let (book, calibration) = euro_book(row, correlation);
            let (simulated, error) = direct_simulation(&book, correlation);
            assert_close(
                book.exact(&calibration, &Progress::default())[0]
                    .priced()
                    .unwrap()
                    .price,
                simulated,
                4.0 * error,
            );
            assert_close(
                valuations(&book, &calibration)[0].price,
                simulated,
                4.0 * error,
            );
            simulated
        });
        // Oil that rises with the euro moves less in euros.
        assert!(prices[0] < 0.7 * prices[1], "{prices:?}");
    }
}

#[test]
fn correlations_that_are_missing_or_impossible_are_refused() {
    let (book, _) = euro_book("s,swaption,Cal21,put,65,,1,EUR", 0.0);
    let mut calibration = wti(0.5, 1.5, 0.0, 0.0);
    let error = |calibration: &Calibration| book.price(calibration)[0].error().unwrap().to_string();
    assert!(error(&calibration).contains("CL.short with EUR is not known"));
    for factor in ["CL.short", "CL.long"] {
        calibration.correlations.set(factor, "EUR", 0.9).unwrap();
    }
    assert!(
        error(&calibration).contains("nearest valid one has CL.short/EUR = 0.70"),
        "{}",
        error(&calibration)
    );
}
