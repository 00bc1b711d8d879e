//! Published prices, each by the method that it was published for.

use std::collections::HashMap;

use curvesmith::market::OptionKind;
use curvesmith::pricing::{LognormalSum, black};

use super::*;

struct Row(HashMap<String, String>);

impl Row {
    fn number(&self, column: &str) -> f64 {
        self.0[column].parse().unwrap()
    }

    fn numbers(&self, column: &str) -> Vec<f64> {
        self.0[column]
            .split(' ')
            .map(|number| number.parse().unwrap())
            .collect()
    }

    fn option(&self) -> OptionKind {
        self.0["type"].parse().unwrap()
    }

    /// Half a unit of the last printed digit, plus what the source says an accurate recomputation misses it by.
    fn printed_precision(&self, decimals: i32) -> f64 {
        0.5 * 0.1f64.powi(decimals) + self.number("recomputed_minus_value").abs()
    }

    #[track_caller]
    fn check(&self, undiscounted: f64, years: f64, tolerance: f64) -> f64 {
        let gap = undiscounted * (-self.number("rate_cc") * years).exp() - self.number("value");
        assert!(
            gap.abs() <= tolerance,
            "off by {gap:e}, over {tolerance:e}: {:?}",
            self.0
        );
        gap
    }
}

fn rows(file: &str) -> Vec<Row> {
    csv_rows(&real_data::data().join("published").join(file))
        .into_iter()
        .map(Row)
        .collect()
}

fn sum(amounts: &[f64], covariance: impl Fn(usize, usize) -> f64) -> LognormalSum {
    let count = amounts.len();
    LognormalSum::new(
        amounts,
        &(0..count * count)
            .map(|cell| covariance(cell / count, cell % count))
            .collect::<Vec<_>>(),
    )
    .unwrap()
}

/// The average of one lognormal price at these times.
fn average(row: &Row, times: &[f64], weight: f64) -> LognormalSum {
    let amounts: Vec<f64> = times
        .iter()
        .map(|time| {
            weight
                * row.number("spot")
                * ((row.number("rate_cc") - row.number("yield_cc")) * time).exp()
        })
        .collect();
    let variance = row.number("vol").powi(2);
    sum(&amounts, |i, j| variance * times[i.min(j)])
}

/// A continuous average, by the midpoint rule at two step sizes and Richardson extrapolation.
fn continuous(row: &Row, years: f64, share: f64, value: impl Fn(LognormalSum) -> f64) -> f64 {
    let at = |steps: u32| {
        value(average(
            row,
            &(0..steps)
                .map(|step| years * (f64::from(step) + 0.5) / f64::from(steps))
                .collect::<Vec<_>>(),
            share / f64::from(steps),
        ))
    };
    (4.0 * at(120) - at(60)) / 3.0
}

#[test]
#[ignore = "needs real data"]
fn black_matches_haug() {
    for row in rows("black76_haug.csv") {
        let years = row.number("years");
        row.check(
            black(
                row.option(),
                row.number("forward"),
                row.number("strike"),
                row.number("vol") * years.sqrt(),
            ),
            years,
            row.number("tolerance"),
        );
    }
}

#[test]
#[ignore = "needs real data"]
fn two_moment_matching_matches_haug_and_krekel() {
    for row in rows("asian_turnbull_wakeman_haug.csv") {
        let variance = |i: usize| {
            (row.number("implied_vol_first_fixing")
                + row.number("implied_vol_step_per_fixing") * i as f64)
                .powi(2)
                * (i + 1) as f64
                / 52.0
        };
        let covariances: Vec<f64> = (0..26 * 26)
            .map(|cell| variance((cell / 26).min(cell % 26)))
            .collect();
        let asian = LognormalSum::new(&[row.number("forward") / 26.0; 26], &covariances).unwrap();
        row.check(
            asian.two_moment(row.option(), row.number("strike")),
            0.5,
            row.printed_precision(4),
        );
    }
    for row in rows("asian_levy_seasoned_haug.csv") {
        let left = row.number("window_years") - row.number("elapsed_years");
        let past = row.number("elapsed_years") / row.number("window_years");
        let strike = row.number("strike") - past * row.number("average_so_far");
        row.check(
            continuous(&row, left, 1.0 - past, |sum| {
                sum.two_moment(row.option(), strike)
            }),
            left,
            row.printed_precision(4),
        );
    }
    for row in rows("basket_approximations_krekel.csv") {
        let variance = row.number("vol_each").powi(2) * row.number("years");
        let basket = sum(
            &[row.number("forward_each") * row.number("weight_each"); 4],
            |i, j| variance * if i == j { 1.0 } else { row.number("rho") },
        );
        // Ju's rows are another approximation, good to a few cents, and are compared with the exact price.
        match row.0["method"].as_str() {
            "levy_two_moment" => row.check(
                basket.two_moment(row.option(), row.number("strike")),
                0.0,
                0.005,
            ),
            _ => row.check(
                basket
                    .exact(row.option(), row.number("strike"))
                    .unwrap()
                    .price,
                0.0,
                0.03,
            ),
        };
    }
}

#[test]
#[ignore = "needs real data"]
fn exact_prices_match_linetsky_cerny_and_choi() {
    for row in rows("asian_exact.csv") {
        let years = row.number("years");
        let exact =
            |sum: LognormalSum| sum.exact(row.option(), row.number("strike")).unwrap().price;
        let monthly = || {
            exact(average(
                &row,
                &(0..=12)
                    .map(|month| f64::from(month) / 12.0)
                    .collect::<Vec<_>>(),
                1.0 / 13.0,
            ))
        };
        let price = if row.0["averaging"].starts_with("continuous") {
            continuous(&row, years, 1.0, exact)
        } else {
            monthly()
        };
        println!(
            "asian {:e}",
            row.check(price, years, row.printed_precision(6))
        );
    }
    for row in rows("basket_spread_exact.csv") {
        let years = row.number("days_act365_use_this") / 365.0;
        let vols = row.numbers("vols");
        let correlations = row.numbers("correlation_scalar_or_row_major");
        let legs = row
            .numbers("spots")
            .into_iter()
            .zip(row.numbers("weights"))
            .zip(row.numbers("yields_cc"));
        let amounts: Vec<f64> = legs
            .map(|((spot, weight), paid)| {
                spot * weight * ((row.number("rate_cc") - paid) * years).exp()
            })
            .collect();
        let correlation = |i: usize, j: usize| {
            if i == j {
                1.0
            } else {
                correlations[(i * vols.len() + j).min(correlations.len() - 1)]
            }
        };
        let found = sum(&amounts, |i, j| {
            vols[i] * vols[j] * correlation(i, j) * years
        })
        .exact(row.option(), row.number("strike"))
        .unwrap();
        let tolerance = if vols.len() <= 3 {
            1e-9 * row.number("value").max(1.0)
        } else {
            2.0 * row.printed_precision(6)
        };
        println!(
            "basket of {}: {:e}, estimated {:e}",
            vols.len(),
            row.check(found.price, years, tolerance),
            found.error
        );
    }
}

#[test]
#[ignore = "needs real data"]
fn kirks_approximation_is_near_the_exact_spread() {
    let gaps = rows("spread_kirk_haug.csv").into_iter().map(|row| {
        let years = row.number("years");
        let vols = [row.number("vol1"), row.number("vol2")];
        let spread = sum(
            &[row.number("forward1"), -row.number("forward2")],
            |i, j| vols[i] * vols[j] * years * if i == j { 1.0 } else { row.number("rho") },
        );
        row.check(
            spread
                .exact(row.option(), row.number("strike"))
                .unwrap()
                .price,
            years,
            // Kirk's own error, which is 0.00154 in the worst row.
            0.00155,
        )
        .abs()
    });
    println!(
        "The largest gap between Kirk's published prices and the exact ones is {:.1e}.",
        gaps.fold(0.0, f64::max)
    );
}
