//! The solver, the verdict map and the choice of ε.

use super::*;

fn solve(desk: &Desk, base: &Parameters, goal: Goal) -> Solution {
    desk.quotes()
        .solve(base, &goal, &Progress::default())
        .unwrap()
}

fn values(parameters: &Parameters) -> [(Parameter, f64); 4] {
    Parameter::MAIN.map(|parameter| (parameter, parameters.get(parameter).unwrap()))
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
        let steps: Vec<f64> = (-6..=6)
            .map(|step| solution.distance * f64::from(step) / 6.0)
            .collect();
        for code in 0..steps.len().pow(4) {
            let moves =
                [0, 1, 2, 3].map(|digit| steps[code / steps.len().pow(digit) % steps.len()]);
            let nearer = base
                .with(
                    values(&base)
                        .into_iter()
                        .zip(moves)
                        .map(|((parameter, value), by)| (parameter, value + by)),
                )
                .ok();
            let distance = moves.iter().map(|by| by * by).sum::<f64>().sqrt();
            let nearer = nearer.filter(|_| distance < solution.distance - 1e-3);
            assert!(
                nearer.is_none_or(
                    |nearer| desk.review(&nearer).unwrap().verdict == Verdict::Recalibrate
                ),
                "{moves:?} passes"
            );
        }
        let held = Goal {
            hold: 0.2,
            ..Goal::default()
        };
        let looser = solve(&desk, &base, held);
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
        goal(Goal::default().aim, &[Parameter::BETA, Parameter::Epsilon]),
    )
    .parameters;
    assert_eq!(
        (locked.get(Parameter::BETA), locked.epsilon()),
        (Some(0.6), 0.5)
    );

    let impossible = solve(&one_day(&truth, [1.0, 1.4, 0.8]), &base, Goal::default());
    assert!(
        impossible.review.unwrap().verdict == Verdict::Recalibrate
            && impossible.conflicts.contains(&"Cal21".to_owned())
    );
    assert!(
        values(&impossible.parameters)
            .into_iter()
            .all(
                |(parameter, value)| (parameter.value_at(0.0)..=parameter.value_at(1.0))
                    .contains(&value)
            )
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
                goal(aim, &[Parameter::RHO, Parameter::Epsilon])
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
    let axes = [(Parameter::BETA, 0.6), (Parameter::RATIO, 1.6)].map(|(parameter, low)| {
        let mut axis = MapAxis::around(parameter, [&truth]);
        axis.low = low;
        axis.high = low + 0.6;
        axis
    });
    let map = desk.quotes().map(&truth, axes, 15, &progress).unwrap();
    for (row, column) in (0..225).map(|cell| (cell / 15, cell % 15)) {
        let set = truth
            .with([
                (Parameter::BETA, map.x.value(column, 15)),
                (Parameter::RATIO, map.y.value(row, 15)),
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
fn a_solution_on_a_bound_or_with_too_few_quotes_says_so() {
    let base = parameters(0.6, 1.4, 0.0, 0.5);
    let only = |free: Parameter| {
        let others = Parameter::MAIN
            .into_iter()
            .filter(|&parameter| parameter != free);
        goal(Aim::Totem, &others.collect::<Vec<_>>())
    };
    let far = solve(&one_day(&base, [0.8; 3]), &base, only(Parameter::RHO));
    assert!(
        far.warnings.concat().contains("on a bound, with ρ at 1.00"),
        "{:?}",
        far.warnings
    );
    let near = one_day(&base, [1.002; 3]);
    assert!(
        solve(&near, &base, only(Parameter::RATIO))
            .warnings
            .is_empty()
    );
    let free = solve(&near, &base, goal(Aim::Totem, &[]));
    assert!(
        free.warnings
            .concat()
            .contains("3 quotes cannot fix 4 parameters")
    );
}
