//! The fits on synthetic histories with known parameters.

use curvesmith_base::Progress;
use curvesmith_engine::model::{Parameter, Parameters};
use curvesmith_engine::testing::parameters;
use curvesmith_market::calendar::{Catalogue, Commodity, Date, Month, year_fraction};
use curvesmith_market::{PriceHistory, Settlement};
use curvesmith_math::assert_close;
use curvesmith_math::matrix::{is_positive_semidefinite, lower_root};
use jiff::civil::date;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::*;

const START: Date = date(2015, 1, 2);

fn commodity(name: &str) -> Commodity {
    Commodity::clone(Catalogue::built_in().get(name).unwrap())
}

fn normals(seed: u64) -> impl FnMut() -> f64 {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    move || random.sample(StandardNormal)
}

/// Daily prices of 37 nearbys. `shocks` gives each factor's standard normal for a date.
fn history(
    commodity: &Commodity,
    truth: &Parameters,
    end: Date,
    season: fn(Month) -> f64,
    mut shocks: impl FnMut(Date) -> Vec<f64>,
) -> PriceHistory {
    let first = commodity.prompt(START);
    let mut contracts: Vec<(Month, Date, f64)> = first
        .through(commodity.prompt(end).plus(37))
        .map(|month| (month, commodity.last_trade(month), 50.0 * season(month)))
        .collect();
    let mut settlements = Vec::new();
    for date in commodity.calendar().days(START, end) {
        let shocks = shocks(date);
        for (month, last_trade, price) in contracts
            .iter_mut()
            .filter(|contract| contract.1 >= date)
            .take(37)
        {
            let loading = |factor: &curvesmith_engine::model::Factor| {
                0.008
                    * season(*month)
                    * factor.vol
                    * (-factor.beta * year_fraction(date, *last_trade)).exp()
            };
            *price *= truth
                .factors()
                .iter()
                .zip(&shocks)
                .map(|(factor, shock)| loading(factor) * shock)
                .sum::<f64>()
                .exp();
            settlements.push(Settlement {
                date,
                month: *month,
                price: *price,
            });
        }
    }
    PriceHistory::new(settlements).unwrap()
}

fn simulated(commodity: &Commodity, truth: &Parameters, end: Date, seed: u64) -> PriceHistory {
    let root = lower_root(&truth.correlation_matrix());
    let mut normal = normals(seed);
    history(
        commodity,
        truth,
        end,
        |_| 1.0,
        |_| {
            (&root * nalgebra::DVector::from_fn(root.nrows(), |_, _| normal()))
                .data
                .into()
        },
    )
}

fn long_window() -> Window {
    Window {
        from: Some(START),
        half_life: 1e6,
        ..Window::default()
    }
}

#[test]
fn both_fits_recover_two_factors_and_three() {
    let wti = commodity("CL");
    let two = parameters(0.6, 1.5, 0.2, 0.0);
    let three = two
        .with_factor_count(3)
        .unwrap()
        .with([
            (Parameter::Beta(2), 5.0),
            (Parameter::Ratio(2), 2.0),
            (Parameter::Rho(0, 2), 0.3),
        ])
        .unwrap();
    for truth in [two, three] {
        let sample = Sample::new(
            &Returns::new(
                &wti,
                &simulated(&wti, &truth, date(2034, 12, 29), 1),
                &long_window(),
            )
            .unwrap(),
        )
        .unwrap();
        for method in [FitMethod::Pca, FitMethod::Stats] {
            let fit = fit_shape(&sample, method, &truth).unwrap().parameters;
            for (parameter, value) in truth.values() {
                assert_close(
                    fit.get(parameter).unwrap(),
                    value,
                    0.1 * value.abs().max(0.7),
                );
            }
        }
    }
}

#[test]
fn intervals_cover_the_truth_about_nine_times_in_ten() {
    let wti = commodity("CL");
    let truth = parameters(0.6, 1.5, 0.2, 0.0);
    let window = Window {
        nearbys: Some((1, 12)),
        ..Window::default()
    };
    let mut covered = Vec::new();
    for seed in 0..60 {
        let returns = Returns::new(
            &wti,
            &simulated(&wti, &truth, date(2016, 12, 30), seed),
            &window,
        )
        .unwrap();
        let intervals = bootstrap(&returns, FitMethod::Pca, &truth, seed, &Progress::default())
            .unwrap()
            .intervals;
        // β is fixed by the shape alone, so with no noise off the factors it has no sampling error to cover.
        covered.extend(intervals[1..].iter().map(|interval| {
            (interval.low..=interval.high).contains(&truth.get(interval.parameter).unwrap())
        }));
    }
    assert_close(
        covered.iter().filter(|&&is_covered| is_covered).count() as f64 / covered.len() as f64,
        0.9,
        0.08,
    );
}

#[test]
fn with_noise_in_the_prices_the_stats_intervals_still_cover_every_parameter() {
    const HISTORIES: u64 = 20;
    let wti = commodity("CL");
    let truth = parameters(0.6, 1.5, 0.2, 0.0);
    let window = Window {
        nearbys: Some((1, 18)),
        ..Window::default()
    };
    let mut covered = [0; 3];
    for seed in 0..HISTORIES {
        let mut noise = normals(1000 + seed);
        let mut prices = simulated(&wti, &truth, date(2016, 12, 30), seed)
            .settlements()
            .to_vec();
        for settlement in &mut prices {
            settlement.price *= 1.0 + 0.001 * noise();
        }
        let history = PriceHistory::new(prices).unwrap();
        let returns = Returns::new(&wti, &history, &window).unwrap();
        let found = bootstrap(
            &returns,
            FitMethod::Stats,
            &truth,
            seed,
            &Progress::default(),
        )
        .unwrap();
        for (count, interval) in covered.iter_mut().zip(&found.intervals) {
            *count += u64::from(
                (interval.low..=interval.high).contains(&truth.get(interval.parameter).unwrap()),
            );
        }
        let estimated = (Sample::new(&returns).unwrap().noise_variance() / 504.0).sqrt();
        assert_close(estimated, 0.001, 1e-4);
    }
    // Nine in ten would fall below 15 of 20 about once in a hundred.
    assert!(covered.iter().all(|&count| count >= 15), "{covered:?}");
}

/// Five days on which the short factor alone moves thirty times as much as usual.
#[test]
fn wild_days_settle_a_plain_fit_but_not_a_scaled_one() {
    let wti = commodity("CL");
    let truth = parameters(0.6, 1.5, 0.0, 0.0);
    let mut normal = normals(3);
    let wild = date(2016, 10, 17)..=date(2016, 10, 21);
    let history = history(
        &wti,
        &truth,
        date(2016, 12, 30),
        |_| 1.0,
        |day| {
            let swing = if day.day() % 2 == 0 { 15.0 } else { -15.0 };
            vec![if wild.contains(&day) { swing } else { normal() }, normal()]
        },
    );
    let fit = |scale_returns| {
        let returns = Returns::new(
            &wti,
            &history,
            &Window {
                scale_returns,
                ..Window::default()
            },
        )
        .unwrap();
        let fit = fit_shape(&Sample::new(&returns).unwrap(), FitMethod::Pca, &truth).unwrap();
        (
            fit.parameters.get(Parameter::RATIO).unwrap(),
            returns.warnings,
        )
    };
    let (plain, warnings) = fit(false);
    assert!(
        plain > 3.0 && warnings.has(curvesmith_base::WarningKind::WildDays),
        "{plain}"
    );
    assert!(warnings[0].contains("2016-10-17, 2016-10-18, 2016-10-19, 2016-10-20, 2016-10-21"));
    let (scaled, warnings) = fit(true);
    assert!(scaled < 2.2 && warnings.is_empty(), "{scaled}");
}

#[test]
fn on_the_models_own_history_the_truth_and_the_fits_forecast_well_and_a_wrong_set_does_not() {
    let wti = commodity("CL");
    let truth = parameters(0.6, 1.5, 0.2, 0.0);
    let history = simulated(&wti, &truth, date(2019, 3, 29), 4);
    let window = Window {
        from: Some(date(2017, 1, 1)),
        to: Some(date(2017, 12, 31)),
        nearbys: Some((1, 18)),
        ..Window::default()
    };
    let run = |fixed: &Parameters| {
        super::backtest(&wti, &history, &window, fixed, &Progress::default()).unwrap()
    };
    let right = run(&truth);
    let dates: Vec<String> = right
        .dates
        .iter()
        .map(|found| found.date.to_string())
        .collect();
    assert_eq!(
        dates,
        ["2017-03-31", "2017-06-30", "2017-09-29", "2017-12-29"]
    );
    assert!(
        right.methods.iter().all(|method| method.rms < 0.015),
        "{:?}",
        right.methods
    );
    let wrong = run(&parameters(0.05, 0.3, 0.0, 0.0));
    assert!(wrong.methods[0].bias > 0.08 && wrong.best().name != "fixed");
    assert_eq!(wrong.choices.len(), 5);
}

#[test]
fn a_return_never_crosses_a_roll() {
    let wti = commodity("CL");
    // Nothing moves, but each month's price is its own, so only a return across a roll could differ from zero.
    let still = history(
        &wti,
        &parameters(0.5, 1.0, 0.0, 0.0),
        date(2015, 6, 30),
        |month| f64::from(month.number()),
        |_| vec![0.0; 2],
    );
    let returns = Returns::new(&wti, &still, &Window::default()).unwrap();
    assert!(
        returns.dropped.is_empty()
            && returns
                .days
                .iter()
                .flat_map(|day| &day.returns)
                .all(|&value| value == 0.0)
    );
    assert!(
        Sample::new(&returns)
            .unwrap_err()
            .to_string()
            .contains("never moves")
    );
}

#[test]
fn bad_days_are_dropped_whole_and_reported() {
    let wti = commodity("CL");
    let negative = date(2015, 4, 8);
    let excluded = date(2015, 5, 6);
    let mut prices = simulated(&wti, &parameters(0.5, 1.0, 0.0, 0.0), date(2015, 6, 30), 2)
        .settlements()
        .to_vec();
    prices
        .iter_mut()
        .find(|settlement| settlement.date == negative)
        .unwrap()
        .price = -1.0;
    let window = Window {
        excluded: [excluded].into(),
        ..Window::default()
    };
    let returns = Returns::new(&wti, &PriceHistory::new(prices).unwrap(), &window).unwrap();
    assert_eq!(
        returns
            .dropped
            .iter()
            .map(|day| day.date)
            .collect::<Vec<_>>(),
        [negative, date(2015, 4, 9), excluded, date(2015, 5, 7)]
    );
    assert!(returns.warnings[0].contains("CLK15 is at -1 on 2015-04-08"));
}

#[test]
fn a_fit_says_when_it_is_on_a_bound_or_poorly_determined() {
    let wti = commodity("CL");
    let doubt = |truth: Parameters| {
        let sample = Sample::new(
            &Returns::new(
                &wti,
                &simulated(&wti, &truth, date(2016, 12, 30), 3),
                &Window::default(),
            )
            .unwrap(),
        )
        .unwrap();
        fit_shape(&sample, FitMethod::Pca, &truth).unwrap().doubt()
    };
    assert_eq!(doubt(parameters(0.6, 1.5, 0.2, 0.0)), None);
    assert_eq!(doubt(parameters(0.6, 12.0, 0.2, 0.0)), Some("on a bound"));
    assert!(doubt(parameters(0.0, 1.5, 0.2, 0.0)).is_some());
}

#[test]
fn seasonality_is_recovered() {
    let gas = commodity("NG");
    let truth = parameters(1.0, 1.0, 0.0, 1.0);
    let mut normal = normals(4);
    let season = |month: Month| {
        1.0 + 0.1 * (f64::from(month.number() - 1) * std::f64::consts::TAU / 12.0).cos()
    };
    let prices = history(&gas, &truth, date(2017, 12, 29), season, |_| {
        vec![0.1 * normal(), 0.1 * normal()]
    });
    let returns = Returns::new(&gas, &prices, &long_window()).unwrap();
    let found = Seasonality::new(&prices, &returns, &Sample::new(&returns).unwrap());
    for (index, level) in [(0, 1.1), (3, 1.0), (6, 0.9)] {
        assert_close(found.prices[index].unwrap(), level, 0.01);
        assert_close(found.vols[index].unwrap(), level, 0.02);
    }
}

#[test]
fn known_factor_correlations_are_recovered_across_different_calendars() {
    let truth = parameters(0.6, 1.5, 0.0, 0.0);
    let mut normal = normals(5);
    let end = date(2026, 12, 31);
    let wti = commodity("CL");
    let brent = commodity("BRN");
    let common: std::collections::BTreeMap<Date, [f64; 2]> = brent
        .calendar()
        .days(START, end)
        .map(|date| (date, [normal(), normal()]))
        .collect();
    let first = history(
        &wti,
        &truth,
        end,
        |_| 1.0,
        |date| {
            common
                .get(&date)
                .map_or(vec![0.0; 2], |shocks| shocks.to_vec())
        },
    );
    let second = history(
        &brent,
        &truth,
        end,
        |_| 1.0,
        |date| {
            vec![
                0.8 * common[&date][0] + 0.6 * normal(),
                -0.6 * common[&date][1] + 0.8 * normal(),
            ]
        },
    );
    let factors = |data| FactorHistory::of_commodity(data, &truth, &long_window(), None).unwrap();
    let found = FactorCorrelations::new(
        &[factors((&wti, &first)), factors((&brent, &second))],
        &long_window(),
    )
    .unwrap();
    assert_eq!(
        (found.names.join(" "), &*found.sources[0]),
        (
            "CL.short CL.long BRN.short BRN.long".to_owned(),
            "CL nearbys 3 and 36"
        )
    );
    for (pair, truth) in [((0, 2), 0.8), ((1, 3), -0.6), ((0, 1), 0.0), ((0, 3), 0.0)] {
        assert_close(found.matrix[pair], truth, 0.05);
    }
    assert!(is_positive_semidefinite(&found.matrix));

    // Under other sets, including degenerate ones, the near contracts keep their correlation and the matrix stays valid.
    for marked in [
        parameters(1.5, 0.7, -0.8, 0.0),
        parameters(0.0, 1.0, 0.5, 0.0),
        parameters(0.3, 2.0, 1.0, 0.0),
        truth.with_factor_count(1).unwrap(),
        truth.with_factor_count(4).unwrap(),
    ] {
        let own =
            FactorHistory::of_commodity((&wti, &first), &marked, &long_window(), None).unwrap();
        let carried =
            FactorCorrelations::new(&[own, factors((&brent, &second))], &long_window()).unwrap();
        assert!(is_positive_semidefinite(&carried.matrix), "{marked}");
        // Worked out here from the factors' matrix alone, at about the third nearbys' mean times to expiry.
        let exposures = |set: &Parameters| -> Vec<f64> {
            set.factors()
                .iter()
                .map(|factor| factor.vol * (-factor.beta * 0.207).exp())
                .collect()
        };
        let count = marked.factors().len();
        let near = nalgebra::DVector::from_vec([exposures(&marked), vec![0.0; 2]].concat());
        let other = nalgebra::DVector::from_vec([vec![0.0; count], exposures(&truth)].concat());
        let covariance = |a: &nalgebra::DVector<f64>, b| a.dot(&(&carried.matrix * b));
        let implied = covariance(&near, &other)
            / (covariance(&near, &near) * covariance(&other, &other)).sqrt();
        assert_close(implied, found.contracts[0].realised, 0.005);
        if count > 1 {
            assert_close(
                carried.matrix[(0, 1)],
                marked.get(Parameter::RHO).unwrap(),
                1e-12,
            );
        }
    }

    let spots = [(date(2001, 1, 2), 1.0), (date(2001, 1, 3), 1.1)].into();
    let apart = FactorCorrelations::new(
        &[
            factors((&wti, &first)),
            FactorHistory::of_currency(
                curvesmith_engine::testing::root("EUR"),
                &spots,
                &Window::default(),
            ),
        ],
        &long_window(),
    );
    assert!(
        apart
            .unwrap_err()
            .to_string()
            .contains("have 0 common dates")
    );
}
