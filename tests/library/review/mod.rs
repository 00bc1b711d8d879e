//! Synthetic markets made from known parameters, which the review's tests share.

mod adjustments;
mod listed;
mod points;
mod solving;
mod verification;

use curvesmith::calendar::Date;
use curvesmith::import::Kind;
use curvesmith::model::{Calibration, Parameter, Parameters};
use curvesmith::review::*;
use curvesmith::workspace::{Desk, Settings};
use curvesmith::{Progress, WarningKind};
use jiff::civil::date;

use crate::assert_close;
use crate::synthetic::*;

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
    market_under(&|_| {}, truth, tilts, month_ends, trades)
}

/// The same with other settings.
fn market_under(
    adjust: &dyn Fn(&mut Settings),
    truth: &Parameters,
    tilts: [f64; 3],
    month_ends: &[(Date, f64)],
    trades: &str,
) -> Desk {
    let mut totem = "date,underlying,option,strike,consensus\n".to_owned();
    let mut broker = "date,underlying,option,strike,bid,offer\n".to_owned();
    let marks: Vec<String> = month_ends
        .iter()
        .map(|&(on, front)| month_end_marks(on, front))
        .collect();
    for ((on, _), marks) in month_ends.iter().zip(&marks) {
        let calls = desk_holding(
            &[(Kind::Marks, marks)],
            &TENORS
                .map(|tenor| format!("{tenor},swaption,{tenor},call,ATM,,1\n"))
                .concat(),
        );
        for ((tenor, tilt), call) in TENORS.iter().zip(tilts).zip(valuations(
            calls.book(),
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
    let workspace = workspace(&files.collect::<Vec<_>>(), adjust);
    workspace.desk(root("CL"), None).unwrap()
}

fn goal(aim: Aim, locked: &[Parameter]) -> Goal {
    Goal {
        aim,
        locked: locked.to_vec(),
        ..Goal::default()
    }
}

fn one_day(truth: &Parameters, tilts: [f64; 3]) -> Desk {
    market(
        truth,
        tilts,
        &MONTH_ENDS[3..],
        "a,swaption,Cal21,call,ATM,1000,,",
    )
}
