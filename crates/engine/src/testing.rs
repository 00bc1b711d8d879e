//! Synthetic markets and deals for the unit tests.

use curvesmith_market::calendar::{
    Catalogue, Contract, Date, Month, Root, Tenor, add_days, year_fraction,
};
use curvesmith_market::{FxMarks, Mark, MarketData, OptionKind, Smile, Strike, Style, Underlying};

use crate::model::{Calibration, Parameters};
use crate::{Book, Deal, ExerciseInto, Instrument, Leg, Product, Valuation};

pub const TODAY: Date = jiff::civil::date(2019, 6, 28);

pub fn root(name: &str) -> Root {
    name.parse().unwrap()
}

pub fn parameters(beta: f64, ratio: f64, rho: f64, epsilon: f64) -> Parameters {
    Parameters::two_factor(beta, ratio, rho, epsilon).unwrap()
}

pub fn wti(beta: f64, ratio: f64, rho: f64, epsilon: f64) -> Calibration {
    Calibration::new(root("CL"), parameters(beta, ratio, rho, epsilon))
}

/// No marks yet, at a flat rate of 2%.
pub fn empty_market() -> MarketData {
    let mut data = MarketData::new(Catalogue::built_in());
    data.set_flat_rate(0.02).unwrap();
    data
}

/// A market of one commodity, as [`add_marks`] marks it.
pub fn marks(
    name: &str,
    date: Date,
    price: impl Fn(f64) -> f64,
    vol: impl Fn(f64) -> Option<f64>,
    skew: f64,
) -> MarketData {
    let mut data = empty_market();
    add_marks(&mut data, name, date, &price, &vol, skew);
    data
}

/// Marks 48 contracts. `price` and `vol` are given the years to the option's expiry. With `skew`, low strikes have
/// higher vols.
pub fn add_marks(
    data: &mut MarketData,
    name: &str,
    date: Date,
    price: &dyn Fn(f64) -> f64,
    vol: &dyn Fn(f64) -> Option<f64>,
    skew: f64,
) {
    let smile = |atm: f64| {
        let leans = [(0.1, 2.0), (0.25, 1.0), (0.75, -0.8), (0.9, -1.1)];
        let wings = leans.map(|(quick_delta, lean)| (quick_delta, atm + lean * skew));
        Smile::new(atm, &wings).unwrap()
    };
    let commodity = data.catalogue.get(name).unwrap().clone();
    let prompt = commodity.prompt(date);
    for month in prompt.through(prompt.plus(47)) {
        let years = year_fraction(date, commodity.option_expiry(month));
        let mark = Mark {
            futures: Some(price(years)),
            smile: vol(years).map(smile),
        };
        data.set_mark(date, commodity.contract(month), mark)
            .unwrap();
    }
}

/// A backwardated WTI market with a falling vol curve and a smile.
pub fn wti_marks() -> MarketData {
    marks(
        "CL",
        TODAY,
        |years| 68.0 + 18.0 * (-0.6 * years).exp(),
        |years| Some(0.21 + 0.14 * (-0.7 * years).exp()),
        0.012,
    )
}

/// Gives a market euros today, with a flat vol and a flat rate.
pub fn with_euros(mut data: MarketData, spot: f64, vol: f64, rate: f64) -> MarketData {
    let fx = FxMarks::new(spot).with_vol(1.0, vol);
    data.set_fx(TODAY, root("EUR"), &fx).unwrap();
    data.set_rates(TODAY, root("EUR"), &[(1.0, rate)]).unwrap();
    data
}

/// The legs of a sum of contracts such as `CLZ20-2*CLZ21`, or of swaps such as `Cal20 - HO Cal20`.
fn legs(sum: &str, style: Style) -> Vec<Leg> {
    let catalogue = Catalogue::built_in();
    let terms = match style {
        Style::European => sum.replace(' ', "").replace('-', "+-"),
        _ => sum.replace(" - ", "+-"),
    };
    let leg = |term: &str| {
        let (sign, term) = term
            .trim()
            .strip_prefix('-')
            .map_or((1.0, term.trim()), |rest| (-1.0, rest));
        let (weight, name) = term.split_once('*').unwrap_or(("1", term));
        let underlying = if style == Style::European {
            let contract = catalogue.contract(name, TODAY).unwrap();
            Underlying::Futures(contract.root, contract.month)
        } else {
            let (commodity, tenor) = name.split_once(' ').unwrap_or(("CL", name));
            Underlying::Swap(root(commodity), tenor.parse().unwrap())
        };
        Leg {
            weight: sign * weight.parse::<f64>().unwrap(),
            underlying,
        }
    };
    terms
        .split('+')
        .filter(|term| !term.is_empty())
        .map(leg)
        .collect()
}

/// A deal from `id,type,underlying,option,strike,expiry,quantity,currency,first_fixing,settlement`, of which the last
/// three may be left off. A name with no commodity is WTI's. Unlike a file's row, a spread of swaps needs the type
/// `swaption`.
pub fn deal(row: &str) -> Deal {
    let mut cells = row.split(',').chain(std::iter::repeat(""));
    let [id, kind, underlying, option, strike, expiry, quantity] =
        std::array::from_fn(|_| cells.next().unwrap());
    let [currency, first_fixing, settlement] = std::array::from_fn(|_| cells.next().unwrap());

    let product = match (kind, settlement) {
        ("swaption", "physical") => Product::Swaption(ExerciseInto::Swap),
        ("swaption", _) => Product::Swaption(ExerciseInto::Cash),
        ("asian", _) => Product::Asian,
        ("strip", _) => Product::Strip,
        ("swap", _) => Product::Swap,
        ("future", _) => Product::Future,
        ("vanilla" | "spread" | "basket", _) => Product::European,
        _ => panic!("{row}"),
    };
    let date = |cell: &str| (!cell.is_empty()).then(|| cell.parse().unwrap());
    let mut instrument = Instrument::new(product, legs(underlying, product.style())).unwrap();
    instrument.expiry = date(expiry);
    instrument.first_leg_fixing = date(first_fixing);
    instrument.currency = (!currency.is_empty()).then(|| root(currency));
    let option = if product.is_option() {
        option.parse().unwrap()
    } else {
        OptionKind::Call
    };
    let strike = match strike {
        "ATM" => Strike::Atm,
        price => Strike::At(price.parse().unwrap()),
    };
    Deal::new(id, instrument, option, strike, quantity.parse().unwrap()).unwrap()
}

/// A [`deal`] for each line, on the date of the market's latest marks.
pub fn book(data: &MarketData, rows: &str) -> Book {
    let dates = data.marks.values().flat_map(|dated| dated.keys());
    let deals: Vec<Deal> = rows.lines().map(deal).collect();
    Book::new(data.snapshot(*dates.max().unwrap()), deals)
}

/// Rows for [`book`] on [`wti_marks`], as varied as a desk's: few deals share an instrument, and many share a month.
pub fn mixed_rows(deals: usize, seed: u64) -> String {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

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

pub fn valuations(book: &Book, calibration: &Calibration) -> Vec<Valuation> {
    book.price(calibration)
        .into_iter()
        .map(|outcome| outcome.into_result().unwrap())
        .collect()
}

/// Seeded, so that a failure always repeats.
#[cfg(test)]
pub fn property_config(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(2014),
        failure_persistence: None,
        ..Default::default()
    }
}
