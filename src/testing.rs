//! Synthetic markets for the unit tests.

use std::sync::Arc;

use crate::calendar::{Catalogue, Contract, Date, Month, Root, Tenor, add_days, year_fraction};
use crate::import::Kind;
use crate::model::{Calibration, Parameters};
use crate::pricing::{Book, Valuation};
use crate::workspace::{Desk, Marking, Workspace};

pub const TODAY: Date = jiff::civil::date(2019, 6, 28);
pub const TRADES_HEADER: &str = "id,type,underlying,option,strike,expiry,quantity,currency,first_fixing,settlement,trade_date\n";

pub fn root(name: &str) -> Root {
    name.parse().unwrap()
}

pub fn parameters(beta: f64, ratio: f64, rho: f64, epsilon: f64) -> Parameters {
    Parameters::two_factor(beta, ratio, rho, epsilon).unwrap()
}

pub fn wti(beta: f64, ratio: f64, rho: f64, epsilon: f64) -> Calibration {
    Calibration::new(root("CL"), parameters(beta, ratio, rho, epsilon))
}

/// A marks file of 48 contracts. `price` and `vol` are given the years to the option's expiry. With `skew`, low
/// strikes have higher vols.
pub fn marks(
    name: &str,
    date: Date,
    price: impl Fn(f64) -> f64,
    vol: impl Fn(f64) -> Option<f64>,
    skew: f64,
) -> String {
    let commodity = Catalogue::built_in().get(name).unwrap().clone();
    let row = |month: Month| {
        let years = year_fraction(date, commodity.option_expiry(month));
        let vols = vol(years).map_or(",,,,".to_owned(), |atm| {
            [0.0, 2.0, 1.0, -0.8, -1.1]
                .map(|lean| (atm + lean * skew).to_string())
                .join(",")
        });
        format!(
            "{date},{},{},{vols}\n",
            commodity.contract(month),
            price(years)
        )
    };
    let prompt = commodity.prompt(date);
    prompt.through(prompt.plus(47)).map(row).fold(
        "date,contract,futures,atm_vol,qd10,qd25,qd75,qd90\n".to_owned(),
        |text, row| text + &row,
    )
}

/// A backwardated WTI market with a falling vol curve and a smile.
pub fn wti_marks() -> String {
    marks(
        "CL",
        TODAY,
        |years| 68.0 + 18.0 * (-0.6 * years).exp(),
        |years| Some(0.21 + 0.14 * (-0.7 * years).exp()),
        0.012,
    )
}

/// A WTI desk on these files, at a flat rate of 2%.
pub fn desk(files: &[(Kind, &str)]) -> Desk {
    desk_of("CL", files)
}

fn desk_of(commodity: &str, files: &[(Kind, &str)]) -> Desk {
    let workspace = Workspace::from_texts(files, 0.02);
    workspace.require(&Kind::ALL).unwrap();
    Desk::new(Arc::new(workspace), Some(commodity), None).unwrap()
}

/// Deals written as rows of `trades.csv`, on these files.
pub fn book(files: &[(Kind, &str)], rows: &str) -> Book {
    book_of("CL", files, rows)
}

pub fn book_of(commodity: &str, files: &[(Kind, &str)], rows: &str) -> Book {
    let trades = format!("{TRADES_HEADER}{rows}");
    let desk = desk_of(commodity, &[files, &[(Kind::Trades, &trades)]].concat());
    assert!(
        desk.workspace().rejected.is_empty(),
        "{:?}",
        desk.workspace().rejected
    );
    Book::new(desk.market().clone(), desk.workspace().deals.clone())
}

/// Rows for [`book`] on [`wti_marks`], as varied as a desk's: few deals share an instrument, and many share a month.
pub fn mixed_rows(deals: usize, seed: u64) -> String {
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let contract = |month| Contract {
        root: root("CL"),
        month,
    };
    let mut rows = String::new();
    for number in 0..deals {
        let first = Month::of(TODAY).plus(random.random_range(5..30));
        let last = first.plus([0, 2, 5, 11][random.random_range(0..4)]);
        let tenor = Tenor::new(first, last).unwrap();
        let option = ["call", "put", "straddle"][random.random_range(0..3)];
        let strike = random.random_range(55.0..100.0);
        let terms = match random.random_range(0..10) {
            0..4 => {
                let expiry = add_days(first.first_day(), -random.random_range(1..120));
                format!("swaption,{tenor},{option},{strike},{expiry}")
            }
            4 | 5 => format!("asian,{tenor},{option},{strike},"),
            6 | 7 => format!("strip,{tenor},{option},{strike},"),
            8 => format!("vanilla,{},{option},{strike},", contract(first)),
            _ => format!(
                "spread,{}-{},{option},{},",
                contract(first),
                contract(last.plus(1)),
                0.1 * strike - 7.0
            ),
        };
        rows += &format!(
            "M{number},{terms},{}\n",
            1000 * random.random_range(-40..50)
        );
    }
    rows
}

/// A what-if at a calibration's values.
pub fn marking(desk: &Desk, calibration: &Calibration) -> Marking {
    let parameters = calibration.parameters(desk.root()).unwrap().clone();
    desk.marking_at(parameters, &calibration.correlations)
}

pub fn valuations(book: &Book, calibration: &Calibration) -> Vec<Valuation> {
    book.price(calibration)
        .into_iter()
        .map(|outcome| outcome.into_result().unwrap())
        .collect()
}

/// Seeded, so that a failure always repeats.
pub fn property_config(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(2014),
        failure_persistence: None,
        ..Default::default()
    }
}
