//! Simulated moments against the model's own.

use curvesmith_base::Progress;
use curvesmith_market::DOMESTIC;
use curvesmith_math::random::STREAMS;
use curvesmith_math::statistics::{mean, root_mean_square};
use curvesmith_math::{assert_close, linspace};
use jiff::civil::date;

use super::paths::{Paths, cheap_correlation_error};
use super::*;
use crate::Book;
use crate::model::{Asset, Calibration, Joint, Model, Parameters, VolChoice};
use crate::testing::*;

fn two_commodities(rows: &str, crude: Parameters) -> (Book, Calibration) {
    let mut data = wti_marks();
    let vol = |years: f64| Some(0.2 + 0.1 * (-years).exp());
    add_marks(&mut data, "HO", TODAY, &|_| 2.2, &vol, 0.0);
    let book = book(&data, rows);
    let rho = crude.correlation(0, 1);
    let mut calibration =
        Calibration::new(root("CL"), crude).with(root("HO"), parameters(3.0, 1.2, rho, 0.0));
    for (crude, product, share) in [
        ("short", "short", 1.0),
        ("long", "long", 1.0),
        ("short", "long", rho),
        ("long", "short", rho),
    ] {
        calibration
            .correlations
            .set(
                &format!("CL.{crude}"),
                &format!("HO.{product}"),
                0.8 * share,
            )
            .unwrap();
    }
    (book, calibration)
}

#[test]
fn futures_are_martingales_with_the_models_covariance_in_one_step_or_250() {
    let until = date(2020, 6, 26);
    // The later sets have singular step covariances: perfect correlation, and equal rates.
    for crude in [
        parameters(0.35, 1.6, -0.2, 0.5),
        parameters(0.35, 1.6, 1.0, 0.0),
        parameters(0.0, 1.2, 1.0, 0.0),
    ] {
        let (book, calibration) = two_commodities("a,vanilla,CLZ20,call,ATM,,1", crude);
        let model = Model::new(&book.market, &calibration);
        let time = book.market.time_to(until);
        let joint = Joint::new(&model, [0, 1].map(Asset::Commodity), VolChoice::ATM).unwrap();
        let rows = [(0, 12), (0, 40), (1, 14)];
        for (steps, algorithm) in [
            (1, Algorithm::Exact),
            (250, Algorithm::Exact),
            (250, Algorithm::Cheap),
        ] {
            let paths = Paths::new(
                &joint,
                &linspace(0.0, time, steps + 1).skip(1).collect::<Vec<_>>(),
                algorithm,
            );
            let prices = rows.map(|(curve, row)| {
                paths.price(steps - 1, 1.0, joint.loadings(curve, row, DOMESTIC, time))
            });
            let mut ends: Vec<[f64; 3]> = Vec::new();
            for batch in 0..400 {
                paths.walk(7, batch * STREAMS as u64, |step, factors| {
                    let values = (step + 1 == steps)
                        .then(|| prices.each_ref().map(|price| price.on(factors)[0]));
                    ends.extend(values.into_iter().flat_map(|values| {
                        (0..STREAMS).map(move |lane| values.map(|value| value.0[lane]))
                    }));
                });
            }
            let noise = 4.0 / (ends.len() as f64).sqrt();
            let contract =
                |index: usize| book.market.curves[rows[index].0].rows[rows[index].1].contract;
            let expected = |i: usize, j: usize| {
                model
                    .log_covariance(contract(i), contract(j), until)
                    .unwrap()
            };
            for (i, j) in [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2)] {
                assert_close(
                    mean(ends.iter().map(|end| end[i])),
                    1.0,
                    noise * expected(i, i).exp_m1().sqrt(),
                );
                let sample = mean(ends.iter().map(|end| {
                    (end[i] / prices[i].median).ln() * (end[j] / prices[j].median).ln()
                }));
                assert_close(
                    sample,
                    expected(i, j),
                    noise * (2.0 * expected(i, i) * expected(j, j)).sqrt(),
                );
            }
        }
    }
}

#[test]
fn the_cheap_algorithm_errs_only_across_assets_and_over_long_steps() {
    let (book, calibration) = two_commodities(
        "a,vanilla,CLZ20,call,ATM,,1",
        parameters(0.35, 1.6, 0.0, 1.0),
    );
    let model = Model::new(&book.market, &calibration);
    let error = |curves: &[usize], step| {
        cheap_correlation_error(
            &Joint::new(
                &model,
                curves.iter().copied().map(Asset::Commodity),
                VolChoice::ATM,
            )
            .unwrap(),
            0.0,
            step,
        )
    };
    assert!(error(&[0], 1.0) < 1e-12);
    assert!(error(&[0, 1], 1.0 / 365.0) < 1e-5 && (0.03..0.3).contains(&error(&[0, 1], 1.0)));
}

#[test]
fn standard_errors_are_honest_over_repeated_seeds() {
    let rows = "a,swaption,Cal21,call,85,,1\nb,vanilla,CLZ20,put,ATM,,1\nc,asian,Sep19,call,ATM,,1\nd,spread,42*HOZ20-CLZ20,call,15,,1\ne,strip,4Q19,put,80,,1";
    let (book, calibration) = two_commodities(rows, parameters(0.35, 1.6, -0.2, 0.5));
    let progress = Progress::default();
    let exact = book.exact(&calibration, &progress);
    let runs: Vec<_> = (0..100)
        .map(|seed| book.simulate(&calibration, &Run::new(3000, seed).unwrap(), &progress))
        .collect();
    for (deal, exact) in exact.iter().enumerate() {
        let scores = || {
            runs.iter()
                .map(|run| run[deal].priced().unwrap())
                .map(|found| {
                    (found.price - exact.priced().unwrap().price) / found.std_error.unwrap()
                })
        };
        assert_close(root_mean_square(scores()), 1.0, 0.25);
        assert_close(mean(scores()), 0.0, 0.4);
    }
}

#[test]
fn results_do_not_depend_on_the_threads_and_ranges_of_paths_join() {
    let (book, calibration) = two_commodities(
        "a,spread,42*HOZ20-CLZ20,call,15,,1\nb,asian,Sep19,call,ATM,,1",
        parameters(0.35, 1.6, -0.2, 0.5),
    );
    let run = Run::new(5001, 9).unwrap();
    let dates = date_grid(TODAY, date(2020, 6, 26), Some(3)).unwrap();
    let progress = Progress::default();
    let on = |threads| {
        let work = || {
            (
                book.simulate(&calibration, &run, &progress),
                book.exposure(&calibration, &dates, &run, &progress),
            )
        };
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(work)
    };
    assert_eq!(on(1), on(5));
    let scenarios = |first, paths| {
        let mut text = Vec::new();
        let model = Model::new(&book.market, &calibration);
        let scenarios = Scenarios::new(
            &model,
            &[root("CL"), root("HO")],
            dates.clone(),
            Run::new(paths, 9).unwrap().starting_at(first).unwrap(),
        );
        scenarios
            .unwrap()
            .write_scenarios(&mut text, &progress)
            .unwrap();
        String::from_utf8(text)
            .unwrap()
            .lines()
            .skip(1)
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        scenarios(0, 150),
        [scenarios(0, 77), scenarios(77, 73)].concat()
    );
    assert_eq!(scenarios(0, 150).len(), 450);
}

#[test]
fn a_bought_options_discounted_exposure_is_its_price_and_gives_the_cva() {
    let marks = marks("CL", TODAY, |_| 80.0, |_| Some(0.3), 0.0);
    let market = with_euros(marks, 1.25, 0.15, 0.05);
    let mut calibration = wti(0.35, 1.6, -0.2, 0.0);
    for factor in ["CL.short", "CL.long"] {
        calibration.correlations.set(factor, "EUR", 0.4).unwrap();
    }
    for row in [
        "a,asian,2Q20,call,80,,1000",
        "b,swaption,2H20,straddle,66,,1000,EUR",
    ] {
        let book = book(&market, row);
        let value = book.value(&calibration).unwrap();
        let dates = date_grid(TODAY, date(2020, 6, 26), Some(6)).unwrap();
        let exposure = book
            .exposure(
                &calibration,
                &dates,
                &Run::new(40_000, 2).unwrap(),
                &Progress::default(),
            )
            .unwrap();
        assert_close(exposure.expected[0], value, 1e-9 * value);
        for (expected, discount) in exposure.expected.iter().zip(&exposure.discounts) {
            assert_close(expected * discount, value, 0.025 * value);
        }
        let lost = 0.6 * (1.0 - (-0.02 / 0.6 * book.market.time_to(dates[5])).exp());
        assert_close(
            exposure
                .cva(Credit {
                    spread: 0.02,
                    recovery: 0.4,
                })
                .unwrap(),
            lost * value,
            0.02 * lost * value,
        );
        assert!(exposure.peak[6] > 2.0 * value);
    }
}

#[test]
fn fans_have_lognormal_quantiles() {
    let book = book(
        &marks("CL", TODAY, |_| 80.0, |_| Some(0.3), 0.0),
        "a,vanilla,CLZ20,call,ATM,,1",
    );
    let calibration = wti(0.35, 1.6, -0.2, 0.5);
    let expiry = date(2020, 11, 17);
    let run = Run::new(100_000, 1).unwrap();
    let futures = book.deals[0].instrument.legs[0].underlying;
    let dates = date_grid(TODAY, expiry, Some(4)).unwrap();
    let model = Scenarios::new(
        &Model::new(&book.market, &calibration),
        &[root("CL")],
        dates.clone(),
        run,
    )
    .unwrap()
    .fan(futures, &Progress::default());
    let flat = ComponentModel {
        first_nearby: 1,
        components: vec![vec![0.24; 9], vec![0.18; 9]],
        seasonal: [1.0; 12],
    };
    for fan in [
        model.unwrap(),
        flat.fan(&book.market, futures, &dates, &run, &Progress::default())
            .unwrap(),
    ] {
        let deviation = 0.3 * book.market.time_to(expiry).sqrt();
        assert_close(fan.means[4], 80.0, 0.2);
        assert_close(
            fan.quantiles[4][4],
            80.0 * (1.644_853_6 * deviation - 0.5 * deviation * deviation).exp(),
            1.0,
        );
    }
}

#[test]
fn absurd_runs_are_refused_and_a_run_can_be_cancelled() {
    assert!(
        Run::new(0, 1).is_err()
            && Run::new(u64::MAX, 1).is_err()
            && date_grid(TODAY, TODAY, None).is_err()
    );
    let book = book(&wti_marks(), "a,asian,Cal21,call,ATM,,1");
    let progress = Progress::default();
    progress.cancel();
    assert_eq!(
        book.simulate(
            &wti(0.35, 1.6, -0.2, 0.0),
            &Run::new(100_000_000, 1).unwrap(),
            &progress
        )[0]
        .error(),
        Some(&curvesmith_base::Error::Cancelled)
    );
}

fn monthly_exposure(book: &Book, calibration: &Calibration, paths: u64) -> Exposure {
    let dates = date_grid(TODAY, book.run_off_date().unwrap(), None).unwrap();
    book.exposure(
        calibration,
        &dates,
        &Run::new(paths, 5).unwrap(),
        &Progress::default(),
    )
    .unwrap()
}

#[test]
fn surfaces_move_the_exposure_by_far_less_than_its_sampling_error() {
    use super::exposure::Revaluing;

    let hedges = "s,swap,Cal21,,72,,-90000\nf,future,CLZ20,,70,,50000\np,swaption,2H20,put,75,,30000,,,physical\n";
    let book = book(&wti_marks(), &(mixed_rows(80, 4) + hedges));
    let two = wti(0.35, 1.6, -0.2, 0.5);
    let three = two
        .parameters(root("CL"))
        .unwrap()
        .with_factor_count(3)
        .unwrap();
    let dates = date_grid(TODAY, date(2021, 9, 30), Some(9)).unwrap();
    let run = Run::new(1024, 1).unwrap();
    for calibration in [
        wti(2.5, 2.2, 0.4, 1.0),
        wti(0.0, 1.0, 1.0, 0.0),
        two.with(root("CL"), three),
        two,
    ] {
        let [tuned, plain] = [Revaluing::OnSurfaces, Revaluing::OnEveryPath].map(|revaluing| {
            book.exposure_by(revaluing, &calibration, &dates, &run, &Progress::default())
                .unwrap()
        });
        assert_ne!(tuned.expected, plain.expected);
        for date in 1..plain.dates.len() {
            // The peak is 1.6 standard deviations or so above the mean, and the usual run has 10,000 paths.
            let sampling_error = (plain.peak[date] - plain.expected_value[date]) / 1.6 / 100.0;
            assert_close(
                tuned.expected[date],
                plain.expected[date],
                0.1 * sampling_error,
            );
            assert_close(
                tuned.expected_value[date],
                plain.expected_value[date],
                0.1 * sampling_error,
            );
        }
    }
}

#[test]
fn a_physical_swaption_keeps_its_exposure_until_its_swap_is_paid() {
    let marks = marks("CL", TODAY, |_| 60.0, |_| Some(0.3), 0.0);
    let calibration = wti(0.35, 1.6, -0.2, 0.5);
    // These are the reference values of the specification.
    for (settlement, reference) in [("cash", 46_100.0), ("physical", 103_600.0)] {
        let book = book(
            &marks,
            &format!("a,swaption,Cal20,call,ATM,,1000000,,,{settlement}"),
        );
        let cva = monthly_exposure(&book, &calibration, 40_000)
            .cva(Credit::new(0.02, 0.4))
            .unwrap();
        assert_close(cva, reference, 0.015 * reference);
    }
}

#[test]
fn physical_options_that_make_a_swap_have_its_exposure_and_a_hedged_book_has_none() {
    let calibration = wti(0.35, 1.6, -0.2, 0.5);
    let of = |rows: &str| monthly_exposure(&book(&wti_marks(), rows), &calibration, 500);
    let hedged = of(
        "a,swaption,1H20,call,78,,1000,,,physical\nb,swaption,1H20,put,78,,-1000,,,physical\nc,swap,1H20,,78,,-1000",
    );
    assert!(
        hedged
            .expected
            .iter()
            .chain(&hedged.peak)
            .all(|amount| amount.abs() < 1e-6),
        "{hedged:?}"
    );
    assert!(of("c,swap,1H20,,78,,-1000").peak[5] > 5000.0);
}

#[test]
fn a_futures_expected_value_stays_where_it_is_until_its_last_trade() {
    let marks = marks("CL", TODAY, |_| 60.0, |_| Some(0.3), 0.0);
    let book = book(&marks, "f,future,CLZ21,,10,,1000");
    let exposure = monthly_exposure(&book, &wti(0.35, 1.6, -0.2, 0.5), 20_000);
    let (after, alive) = exposure.expected_value.split_last().unwrap();
    for &value in alive {
        assert_close(value, 50_000.0, 400.0);
    }
    assert_eq!(*after, 0.0);
}
