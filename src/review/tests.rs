//! The solver, the choice of ε and IPV, on synthetic markets made from known parameters.

use jiff::civil::date;

use super::*;
use crate::Progress;
use crate::calendar::Date;
use crate::import::Kind;
use crate::model::{Calibration, Knob, Parameters};
use crate::numerics::{assert_close, linspace};
use crate::testing::*;
use crate::workspace::Desk;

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
    let (mut totem, mut broker) = (
        "date,underlying,option,strike,consensus\n".to_owned(),
        "date,underlying,option,strike,bid,offer\n".to_owned(),
    );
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
        .unwrap()
        .solve(base, desk.rules(), &goal, &Progress::default())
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
        assert_eq!(solution.before, Verdict::Recalibrate);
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
            looser.distance > solution.distance && looser.review.verdict != Verdict::Recalibrate
        );
    }
}

#[test]
fn solve_holds_still_keeps_its_locks_and_names_conflicts() {
    let (truth, base) = (
        parameters(0.9, 1.9, 0.2, 0.5),
        parameters(0.6, 1.4, 0.0, 0.5),
    );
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
        impossible.review.verdict == Verdict::Recalibrate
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
    let (truth, base) = (
        parameters(0.9, 1.9, 0.2, 0.5),
        parameters(0.6, 1.4, 0.2, 0.5),
    );
    for aim in [Aim::Totem, Aim::Broker] {
        assert_eq!(
            solve(
                &one_day(&truth, [1.0; 3]),
                &base,
                Goal {
                    aim,
                    locked: vec![Knob::RHO, Knob::Epsilon],
                    hold: 1.0
                }
            )
            .parameters,
            truth
        );
    }
}

#[test]
fn the_map_agrees_with_the_review_in_every_cell() {
    let (truth, progress) = (parameters(0.9, 1.9, 0.2, 0.5), Progress::default());
    let (desk, axes) = (
        one_day(&truth, [1.0; 3]),
        [(Knob::BETA, 0.6), (Knob::RATIO, 1.6)].map(|(knob, low)| MapAxis {
            knob,
            low,
            high: low + 0.6,
        }),
    );
    let map = desk
        .quotes()
        .unwrap()
        .map(&truth, desk.rules(), axes, 15, &progress)
        .unwrap();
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
        let start = desk.equivalent_sets(&truth, &[0.5]).unwrap().remove(0);
        assert!(start.mismatch < 0.01 && start.parameters != truth);
        assert_close(
            desk.calibrate_epsilon(&start.parameters, &Progress::default())
                .unwrap()
                .best
                .epsilon(),
            epsilon,
            0.05,
        );
    }
    let alone = one_day(&parameters(0.56, 1.44, 0.0, 0.5), [1.0; 3])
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
    let (calibration, tilts) = (wti(0.56, 1.44, 0.0, 0.5), [1.03, 0.98, 1.0]);
    let desk = market(
        &parameters(0.56, 1.44, 0.0, 0.5),
        tilts,
        &MONTH_ENDS[3..],
        trades,
    );
    let (study, prices) = (
        desk.ipv(&marking(&desk, &calibration), &[], &Progress::default())
            .unwrap(),
        valuations(desk.book(), &calibration),
    );
    let found = &study.dates[0];
    // The model is the truth, so each consensus is the model's price times its tilt.
    let by_hand = [
        1000.0 * 0.03 * prices[0].price,
        -3000.0 * -0.02 * prices[1].price,
    ];
    found
        .trades
        .iter()
        .zip(by_hand)
        .for_each(|(deal, expected)| assert_close(deal.ipv.unwrap(), expected, 1e-7));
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
        &desk.workspace.data,
        &desk.workspace.deals,
        desk.root,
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
fn the_parts_of_a_change_in_ipv_sum_to_it_and_land_on_their_cause() {
    let trades =
        "old,swaption,Cal20,straddle,ATM,1000,,\nnew,swaption,Cal21,call,ATM,-3000,,2019-06-03";
    let desk = market(
        &parameters(0.56, 1.44, 0.0, 0.5),
        [1.03, 0.98, 1.0],
        &MONTH_ENDS[2..],
        trades,
    );
    let [may, june] = [MONTH_ENDS[2].0, TODAY].map(|on| {
        MonthEnd::new(&desk.workspace.data, &desk.workspace.deals, desk.root, on).unwrap()
    });
    let (old, new, rules) = (
        wti(0.56, 1.44, 0.0, 0.5),
        wti(0.56, 1.7, 0.0, 0.5),
        IpvRules::default(),
    );
    let change = attribute((&may, &old), (&june, &new), &rules).unwrap();
    assert_close(
        change.deals
            + change.time
            + change.curve
            + change.vols
            + change.parameters
            + change.consensus,
        change.change,
        1e-8,
    );
    assert_close(
        change.deals,
        june.verify(&new, &rules).unwrap().trades[1].ipv.unwrap(),
        1e-8,
    );
    let only_parameters = attribute((&june, &old), (&june, &new), &rules).unwrap();
    assert!(only_parameters.change.abs() > 1.0);
    assert_close(only_parameters.parameters, only_parameters.change, 1e-8);
}

#[test]
fn the_uncertainty_of_a_quoted_deal_is_its_quotes_range() {
    let (truth, calibration) = (parameters(0.9, 1.9, 0.2, 0.5), wti(0.9, 1.9, 0.2, 0.5));
    let desk = one_day(&truth, [1.0; 3]);
    let found = desk
        .uncertainty(&marking(&desk, &calibration), &Progress::default())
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
