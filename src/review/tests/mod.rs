//! The solver, the choice of ε and IPV, on synthetic markets made from known parameters.

mod listed;

use jiff::civil::date;

use super::*;
use crate::Progress;
use crate::calendar::Date;
use crate::import::Kind;
use crate::market::{Mark, Snapshot};
use crate::model::{Calibration, Knob, Parameters};
use crate::numerics::{assert_close, linspace};
use crate::pricing::Deal;
use crate::testing::*;
use crate::workspace::{Desk, Workspace};

const TENORS: [&str; 3] = ["Cal20", "Cal21", "Cal22"];
const MONTH_ENDS: [(Date, f64); 4] = [
    (date(2019, 3, 29), 0.02),
    (date(2019, 4, 30), 0.15),
    (date(2019, 5, 31), -0.02),
    (TODAY, 0.1),
];

fn month_end_marks(on: Date, front: f64) -> String {
    marks(
        "CL",
        on,
        |years| 70.0 + 30.0 * front * (-years).exp(),
        |years| Some(0.22 + front * (-0.7 * years).exp()),
        0.01,
    )
}

/// Quotes under `truth`, each tenor's times its `tilt`, with a broker's market 0.5% either side.
fn market(truth: &Parameters, tilts: [f64; 3], month_ends: &[(Date, f64)], trades: &str) -> Desk {
    let mut totem = "date,underlying,option,strike,consensus\n".to_owned();
    let mut broker = "date,underlying,option,strike,bid,offer\n".to_owned();
    let marks: Vec<String> = month_ends
        .iter()
        .map(|&(on, front)| month_end_marks(on, front))
        .collect();
    for ((on, _), marks) in month_ends.iter().zip(&marks) {
        let book = book(
            &[(Kind::Marks, marks)],
            &TENORS
                .map(|tenor| format!("{tenor},swaption,{tenor},call,ATM,,1\n"))
                .concat(),
        );
        for ((tenor, tilt), call) in TENORS.iter().zip(tilts).zip(valuations(
            &book,
            &Calibration::new(root("CL"), truth.clone()),
        )) {
            totem += &format!("{on},{tenor},straddle,ATM,{}\n", 2.0 * tilt * call.price);
            broker += &format!(
                "{on},{tenor},call,ATM,{},{}\n",
                0.995 * tilt * call.price,
                1.005 * tilt * call.price
            );
        }
    }
    let trades = format!("id,type,underlying,option,strike,quantity,book,trade_date\n{trades}");
    let files = marks
        .iter()
        .map(|marks| (Kind::Marks, marks.as_str()))
        .chain([
            (Kind::Totem, &*totem),
            (Kind::Broker, &*broker),
            (Kind::Trades, &*trades),
        ]);
    desk(&files.collect::<Vec<_>>())
}

fn one_day(truth: &Parameters, tilts: [f64; 3]) -> Desk {
    market(
        truth,
        tilts,
        &MONTH_ENDS[3..],
        "a,swaption,Cal21,call,ATM,1000,,",
    )
}

fn solve(desk: &Desk, base: &Parameters, goal: Goal) -> Solution {
    desk.quotes()
        .solve(base, &goal, &Progress::default())
        .unwrap()
}

#[test]
fn solve_finds_the_nearest_set_that_passes() {
    let base = parameters(0.6, 1.4, 0.0, 0.5);
    for truth in [
        parameters(0.9, 1.9, 0.2, 0.5),
        parameters(0.3, 1.0, -0.3, 0.2),
    ] {
        let desk = one_day(&truth, [1.0; 3]);
        let solution = solve(&desk, &base, Goal::default());
        assert_eq!(solution.before, Some(Verdict::Recalibrate));
        assert_ne!(
            desk.review(&solution.parameters).unwrap().verdict,
            Verdict::Recalibrate
        );
        let steps: Vec<f64> = linspace(-solution.distance, solution.distance, 13).collect();
        for code in 0..steps.len().pow(4) {
            let moves =
                [0, 1, 2, 3].map(|digit| steps[code / steps.len().pow(digit) % steps.len()]);
            let nearer = base
                .with(
                    base.values()
                        .into_iter()
                        .zip(moves)
                        .map(|((knob, value), by)| (knob, value + by)),
                )
                .ok();
            let nearer = nearer
                .filter(|_| crate::numerics::dot(&moves, &moves).sqrt() < solution.distance - 1e-3);
            assert!(
                nearer.is_none_or(
                    |nearer| desk.review(&nearer).unwrap().verdict == Verdict::Recalibrate
                ),
                "{moves:?} passes"
            );
        }
        let looser = solve(
            &desk,
            &base,
            Goal {
                hold: 0.2,
                ..Goal::default()
            },
        );
        assert!(
            looser.distance > solution.distance
                && looser.review.unwrap().verdict != Verdict::Recalibrate
        );
    }
}

#[test]
fn solve_holds_still_keeps_its_locks_and_names_conflicts() {
    let truth = parameters(0.9, 1.9, 0.2, 0.5);
    let base = parameters(0.6, 1.4, 0.0, 0.5);
    let near = parameters(0.9, 1.92, 0.2, 0.5);
    assert_eq!(
        solve(&one_day(&truth, [1.0; 3]), &near, Goal::default()).parameters,
        near
    );

    let locked = solve(
        &one_day(&truth, [1.0; 3]),
        &base,
        Goal {
            locked: vec![Knob::BETA, Knob::Epsilon],
            ..Goal::default()
        },
    )
    .parameters;
    assert_eq!((locked.get(Knob::BETA), locked.epsilon()), (Some(0.6), 0.5));

    let impossible = solve(&one_day(&truth, [1.0, 1.4, 0.8]), &base, Goal::default());
    assert!(
        impossible.review.unwrap().verdict == Verdict::Recalibrate
            && impossible.conflicts.contains(&"Cal21".to_owned())
    );
    assert!(
        impossible
            .parameters
            .values()
            .into_iter()
            .all(|(knob, value)| (knob.range().0..=knob.range().1).contains(&value))
    );
}

#[test]
fn a_best_fit_recovers_the_parameters_behind_the_quotes() {
    let truth = parameters(0.9, 1.9, 0.2, 0.5);
    let base = parameters(0.6, 1.4, 0.2, 0.5);
    for aim in [Aim::Totem, Aim::Broker] {
        assert_eq!(
            solve(
                &one_day(&truth, [1.0; 3]),
                &base,
                Goal {
                    aim,
                    locked: vec![Knob::RHO, Knob::Epsilon],
                    ..Goal::default()
                }
            )
            .parameters,
            truth
        );
    }
}

#[test]
fn the_map_agrees_with_the_review_in_every_cell() {
    let truth = parameters(0.9, 1.9, 0.2, 0.5);
    let progress = Progress::default();
    let desk = one_day(&truth, [1.0; 3]);
    let axes = [(Knob::BETA, 0.6), (Knob::RATIO, 1.6)].map(|(knob, low)| MapAxis {
        knob,
        low,
        high: low + 0.6,
    });
    let map = desk.quotes().map(&truth, axes, 15, &progress).unwrap();
    for (row, column) in (0..225).map(|cell| (cell / 15, cell % 15)) {
        let set = truth
            .with([
                (Knob::BETA, map.x.value(column, 15)),
                (Knob::RATIO, map.y.value(row, 15)),
            ])
            .unwrap();
        assert_eq!(
            map.cells[row][column],
            Some(desk.review(&set).unwrap().verdict)
        );
    }
    assert_eq!(
        map.cells
            .concat()
            .into_iter()
            .collect::<std::collections::BTreeSet<_>>()
            .len(),
        3
    );
}

#[test]
fn epsilon_is_recovered_from_any_equivalent_set() {
    for epsilon in [0.0, 0.3, 0.75] {
        let truth = parameters(0.56, 1.44, 0.0, epsilon);
        let desk = market(
            &truth,
            [1.0; 3],
            &MONTH_ENDS,
            "a,swaption,Cal21,call,ATM,1,,",
        );
        let start = desk
            .benchmarks()
            .equivalent_sets(&truth, &[0.5])
            .unwrap()
            .remove(0);
        assert!(start.mismatch < 0.01 && start.parameters != truth);
        assert_close(
            desk.quotes()
                .calibrate_epsilon(&start.parameters, &Progress::default())
                .unwrap()
                .best
                .epsilon(),
            epsilon,
            0.05,
        );
    }
    let alone = one_day(&parameters(0.56, 1.44, 0.0, 0.5), [1.0; 3])
        .quotes()
        .calibrate_epsilon(&parameters(0.56, 1.44, 0.0, 0.5), &Progress::default());
    assert!(
        alone
            .unwrap_err()
            .to_string()
            .contains("two month-ends or more")
    );
}

#[test]
fn ipv_is_the_sum_done_by_hand() {
    let trades = "long,swaption,Cal20,straddle,ATM,1000,A,\nshort,swaption,Cal21,call,ATM,-3000,B,\nbetween,swaption,Jul20-Jun21,put,ATM,500,A,\nwing,swaption,Cal21,call,120,700,A,\nearly,swaption,4Q19,call,ATM,900,A,";
    let calibration = wti(0.56, 1.44, 0.0, 0.5);
    let tilts = [1.03, 0.98, 1.0];
    let desk = market(
        &parameters(0.56, 1.44, 0.0, 0.5),
        tilts,
        &MONTH_ENDS[3..],
        trades,
    );
    let study = desk
        .control(&marking(&desk, &calibration))
        .ipv(&[], &Progress::default())
        .unwrap();
    let prices = valuations(desk.book(), &calibration);
    let found = &study.dates[0];
    // The model is the truth, so each consensus is the model's price times its tilt.
    let by_hand = [
        1000.0 * 0.03 * prices[0].price,
        -3000.0 * -0.02 * prices[1].price,
    ];
    for (deal, expected) in found.trades.iter().zip(by_hand) {
        assert_close(deal.ipv.unwrap(), expected, 1e-7);
    }
    assert_close(
        found.trades[2].vol_difference.unwrap(),
        0.5 * (found.points[0].vol_difference + found.points[1].vol_difference),
        1e-12,
    );
    assert_close(
        found.ipv,
        by_hand[0] + by_hand[1] + found.trades[2].ipv.unwrap(),
        1e-7,
    );
    assert_close(found.books[1].ipv, by_hand[1], 1e-7);
    assert!(
        found.trades[3]
            .note
            .as_ref()
            .unwrap()
            .contains("quick delta")
            && found.trades[4]
                .note
                .as_ref()
                .unwrap()
                .contains("tenor is outside")
    );
    assert!(
        study
            .warnings
            .iter()
            .any(|warning| warning.contains("single month-end"))
    );

    let rules = IpvRules {
        deal_threshold: Some(0.5 * (by_hand[0] + by_hand[1])),
        ..IpvRules::default()
    };
    let checked = MonthEnd::new(
        &desk.workspace().data,
        &desk.workspace().deals,
        desk.root(),
        TODAY,
    )
    .unwrap()
    .verify(&calibration, &rules)
    .unwrap();
    assert_eq!(
        [checked.trades[0].breach, checked.trades[1].breach],
        [by_hand[0] > by_hand[1], by_hand[1] > by_hand[0]]
    );
}

#[test]
fn a_point_that_totem_drops_is_no_move_in_the_consensus() {
    let trades = "a,swaption,Cal20,call,ATM,1000,,\nb,swaption,Cal22,call,ATM,1000,,";
    let truth = parameters(0.56, 1.44, 0.0, 0.5);
    let desk = market(&truth, [1.03, 0.98, 1.02], &MONTH_ENDS[2..3], trades);
    let workspace = desk.workspace();
    let whole = MonthEnd::new(&workspace.data, &workspace.deals, desk.root(), desk.date()).unwrap();
    let mut without_cal20 = whole.clone();
    without_cal20.consensus.remove(0);
    let marked = wti(0.56, 1.44, 0.0, 0.5);
    let rules = IpvRules::default();
    let own = whole.verify(&marked, &rules).unwrap().trades[0]
        .ipv
        .unwrap();
    assert!(own > 100.0);
    for (start, end, sign) in [
        (&whole, &without_cal20, -1.0),
        (&without_cal20, &whole, 1.0),
    ] {
        let found = attribute((start, &marked), (end, &marked), &rules).unwrap();
        assert_close(found.deals, sign * own, 1e-9);
        assert_close(found.consensus, 0.0, 1e-9);
    }
}

#[test]
fn a_change_in_ipv_with_one_cause_lands_on_that_cause() {
    let trades = "a,swaption,Cal20,straddle,70,1000,,\nb,swaption,Cal21,call,75,-3000,,";
    let desk = market(
        &parameters(0.56, 1.44, 0.0, 0.5),
        [1.03, 0.98, 1.0],
        &MONTH_ENDS[2..3],
        trades,
    );
    let may = MonthEnd::new(
        &desk.workspace().data,
        &desk.workspace().deals,
        desk.root(),
        desk.date(),
    )
    .unwrap();
    let marked = wti(0.56, 1.44, 0.0, 0.5);
    let on = |market: Snapshot| may.carried_to(&market.into(), &marked).unwrap();
    let mut more_deals = may.clone();
    more_deals.deals = may
        .deals
        .iter()
        .cloned()
        .chain([Deal {
            id: "c".into(),
            ..may.deals[0].clone()
        }])
        .collect();
    let mut other_consensus = may.clone();
    other_consensus.consensus[0].vol += 0.01;
    let higher_curve = may.market.remarked(|_, _, mark| Mark {
        futures: mark.futures.map(|price| price + 3.0),
        ..mark.clone()
    });
    let higher_vols = may.market.remarked(|_, _, mark| Mark {
        smile: mark.smile.as_ref().map(|smile| smile.shifted(0.01)),
        ..mark.clone()
    });
    // In the order of the parts: deals, time, curve, vols, parameters and consensus.
    let ends = [
        (more_deals, marked.clone()),
        (on(may.market.rolled_to(TODAY)), marked.clone()),
        (on(higher_curve), marked.clone()),
        (on(higher_vols), marked.clone()),
        (may.clone(), wti(0.56, 1.7, 0.0, 0.5)),
        (other_consensus, marked.clone()),
    ];
    let rules = IpvRules::default();
    let start = may.verify(&marked, &rules).unwrap().ipv;
    for (cause, (end, calibration)) in ends.iter().enumerate() {
        let whole = end.verify(calibration, &rules).unwrap().ipv - start;
        assert!(whole.abs() > 1.0, "{cause}");
        let found = attribute((&may, &marked), (end, calibration), &rules).unwrap();
        let parts = [
            found.deals,
            found.time,
            found.curve,
            found.vols,
            found.parameters,
            found.consensus,
        ];
        for (place, part) in parts.into_iter().enumerate() {
            assert_close(part, if place == cause { whole } else { 0.0 }, 1e-8);
        }
    }
}

#[test]
fn marks_and_consensus_that_rise_together_leave_no_part_larger_than_the_ipv() {
    let marked = wti(0.56, 1.44, 0.0, 0.5);
    let trades = "a,swaption,Cal20,straddle,70,1000,,\nb,swaption,Cal21,call,75,3000,,";
    let desk = market(
        &parameters(0.56, 1.44, 0.0, 0.5),
        [1.01; 3],
        &MONTH_ENDS[2..3],
        trades,
    );
    let workspace = desk.workspace();
    let before =
        MonthEnd::new(&workspace.data, &workspace.deals, desk.root(), desk.date()).unwrap();
    let mut after = before.clone();
    let raised = before.market.remarked(|_, _, mark| Mark {
        smile: mark
            .smile
            .as_ref()
            .map(|smile| smile.shifted(0.1 * smile.atm())),
        ..mark.clone()
    });
    after.market = raised.into();
    for point in &mut after.consensus {
        point.vol *= 1.1;
    }
    let rules = IpvRules::default();
    let ipv = before.verify(&marked, &rules).unwrap().ipv;
    let found = attribute((&before, &marked), (&after, &marked), &rules).unwrap();
    // The gaps in vol grow by a tenth, and vega hardly moves.
    assert_close(found.vols / ipv, 0.1, 0.01);
    assert_close(found.consensus / ipv, 0.0, 0.02);
}

/// A review of these rows on a flat market at 70, whose Cal21 swaption expires on 2020-12-31.
fn review_of(totem: &str, broker: &str) -> Review {
    let marks = marks("CL", date(2019, 5, 31), |_| 70.0, |_| Some(0.25), 0.0);
    let totem = format!("date,underlying,option,strike,expiry,consensus\n{totem}");
    let broker = format!("date,underlying,option,strike,expiry,ref_swap,bid,offer\n{broker}");
    let files = [
        (Kind::Marks, &*marks),
        (Kind::Totem, &*totem),
        (Kind::Broker, &*broker),
    ];
    let whole = Workspace::from_texts(&files, 0.02).data;
    let quotes = Quotes::latest(&whole, root("CL"), TODAY, &Rules::default()).unwrap();
    quotes
        .review(&parameters(0.56, 1.44, 0.0, 0.5), &Rules::default())
        .unwrap()
}

#[test]
fn quotes_are_one_point_within_a_week_and_a_tenth_of_quick_delta() {
    for (strike, expiry, points) in [
        ("ATM", "2020-12-24", 1),
        ("ATM", "2020-12-23", 2),
        ("75", "", 1),
        ("77", "", 2),
        ("65.5", "2020-12-31", 1),
        ("63", "", 2),
    ] {
        let review = review_of(
            "2019-05-31,Cal21,straddle,ATM,,14",
            &format!("2019-05-31,Cal21,call,{strike},{expiry},70,5,9"),
        );
        assert_eq!(review.points.len(), points, "{strike} {expiry}");
        assert_eq!(
            review.warnings.concat().contains("cannot be recalibrate"),
            points == 2
        );
    }
}

#[test]
fn later_quotes_replace_earlier_ones_however_they_are_written() {
    let totem = "2019-05-31,Cal21,straddle,ATM,,14\n2019-06-14,Cal21,call,70.5,2020-12-31,7";
    let broker = "2019-06-20,Cal21,put,71,,70,7,8\n2019-06-03,Cal21,call,ATM,,70,7.4,7.5";
    let review = review_of(totem, broker);
    let [point] = &review.points[..] else {
        panic!("{review:?}")
    };
    assert_eq!(
        (point.consensus, point.bid, point.offer),
        (Some(7.0), Some(7.0), Some(8.0))
    );
}

#[test]
fn brokers_of_one_day_make_one_market_in_vol() {
    // An ATM straddle is two calls, and an ATM price is in proportion to its reference swap.
    let broker = "2019-05-31,Cal21,call,ATM,,70,6,7.2\n2019-05-31,Cal21,straddle,ATM,,77,14.3,17";
    let review = review_of("2019-05-31,Cal21,straddle,ATM,,14", broker);
    let [point] = &review.points[..] else {
        panic!("{review:?}")
    };
    assert_close(point.bid.unwrap(), 14.3 / 2.0 * 70.0 / 77.0, 1e-9);
    assert_eq!(point.offer, Some(7.2));

    let crossed = review_of(
        "2019-05-31,Cal21,straddle,ATM,,14",
        &broker.replace("14.3", "16.5"),
    );
    assert!(crossed.warnings.concat().contains("is crossed"));
}

#[test]
fn a_consensus_that_contradicts_itself_or_is_in_another_unit_is_flagged() {
    let totem = "2019-05-31,Cal21,straddle,ATM,,14\n2019-05-31,Cal21,straddle,70,2020-12-31,15\n2019-05-31,Cal22,straddle,ATM,,0.22";
    let review = review_of(totem, "2019-05-31,Cal21,call,ATM,,70,6,7.2");
    assert!(
        review.points[0]
            .error
            .as_ref()
            .unwrap()
            .contains("both 14 and 15")
    );
    assert!(review.warnings.concat().contains("Cal22's price of 0.22"));
}

#[test]
fn a_solution_on_a_bound_or_with_too_few_quotes_says_so() {
    let base = parameters(0.6, 1.4, 0.0, 0.5);
    let only = |free: Knob| Goal {
        aim: Aim::Totem,
        locked: Knob::MAIN
            .into_iter()
            .filter(|&knob| knob != free)
            .collect(),
        ..Goal::default()
    };
    let far = solve(&one_day(&base, [0.8; 3]), &base, only(Knob::RHO));
    assert!(
        far.warnings.concat().contains("on a bound, with ρ at 1.00"),
        "{:?}",
        far.warnings
    );
    let near = one_day(&base, [1.002; 3]);
    assert!(solve(&near, &base, only(Knob::RATIO)).warnings.is_empty());
    let free = solve(
        &near,
        &base,
        Goal {
            aim: Aim::Totem,
            ..Goal::default()
        },
    );
    assert!(
        free.warnings
            .concat()
            .contains("3 quotes cannot fix 4 parameters")
    );
}

#[test]
fn the_uncertainty_of_a_quoted_deal_is_its_quotes_range() {
    let truth = parameters(0.9, 1.9, 0.2, 0.5);
    let calibration = wti(0.9, 1.9, 0.2, 0.5);
    let desk = one_day(&truth, [1.0; 3]);
    let found = desk
        .control(&marking(&desk, &calibration))
        .uncertainty(&Progress::default())
        .unwrap();
    assert_close(found.low / found.marked, 0.99, 1e-3);
    assert_close(found.high / found.marked, 1.01, 1e-3);
    assert_close(
        found
            .values
            .iter()
            .filter(|&&value| value >= found.prudent)
            .count() as f64
            / found.values.len() as f64,
        0.9,
        0.01,
    );
}

#[test]
fn a_quoted_deals_adjustments_are_its_quotes_widths() {
    let calibration = wti(0.9, 1.9, 0.2, 0.5);
    let trades = "a,swaption,Cal21,call,ATM,1000,,\nb,swaption,Cal22,call,ATM,-1000,,\n\
                  c,swaption,Cal20,call,ATM,1000,,\nd,swaption,Cal20,call,ATM,-1000,,\ne,swaption,4Q19,put,ATM,10,,";
    let desk = market(
        &parameters(0.9, 1.9, 0.2, 0.5),
        [1.0; 3],
        &MONTH_ENDS[3..],
        trades,
    );
    let marking = marking(&desk, &calibration);
    let found = desk
        .control(&marking)
        .uncertainty(&Progress::default())
        .unwrap();
    let [beyond, offset, bought, sold] = &found.tenors[..] else {
        panic!("{:?}", found.tenors);
    };
    // The brokers are 0.5% either side. Totem gives no dispersion, so it is taken to be even over the tolerance of 1%.
    // An unquoted deal takes the widest width in vol, which is Cal22's. An ATM price moves by 1 - σ²T/12 of a
    // relative move in its vol, so the shorter deal's price moves by a little more than Cal22's.
    let priced = valuations(desk.book(), &calibration);
    let elasticity = |deal: usize, years: f64| 1.0 - priced[deal].vol.powi(2) * years / 12.0;
    let carried_over = elasticity(4, 0.25) / elasticity(1, 2.5);
    for (tenor, scale) in [(bought, 1.0), (sold, 1.0), (beyond, carried_over)] {
        let share = |amount: Option<f64>| amount.unwrap() / tenor.marked.abs() / scale;
        assert_close(share(tenor.adjustments.close_out), 0.005, 5e-5);
        assert_close(share(tenor.adjustments.price_uncertainty), 0.008, 5e-5);
    }
    for tenor in [bought, sold] {
        let share = tenor.adjustments.model_risk / tenor.marked.abs();
        assert!(share > 0.002 && share < 0.01, "{share}");
    }
    assert_close(offset.adjustments.aggregated, 0.0, 1e-9);
    assert_eq!(found.unconstrained, ["CL 4Q19"]);
    assert!(found.adjustments.model_risk > found.adjustment);
    assert!(found.warnings.has(crate::WarningKind::Substituted));
}
