//! Identities between instruments, over currencies, commodities and seasoned deals.

use curvesmith_base::Progress;
use curvesmith_market::calendar::{Catalogue, Date, Month, Tenor, add_days, year_fraction};
use curvesmith_market::{FxMarks, Mark, Smile};
use curvesmith_math::assert_close;
use jiff::civil::date;
use proptest::prelude::*;

use crate::model::Calibration;
use crate::testing::*;
use crate::{Book, Pricer};

const DOLLAR_RATE: f64 = 0.02;
const FIRST_DAY: Date = date(2019, 3, 1);
/// Easter Monday and May Day, on which NYMEX trades and the ECB publishes no rate.
const FX_HOLIDAYS: [Date; 2] = [date(2019, 4, 22), date(2019, 5, 1)];

/// A synthetic market in which every past and future price is a known function.
#[derive(Clone, Copy, Debug)]
struct Market {
    root: &'static str,
    currency: &'static str,
    foreign_rate: f64,
    today: Date,
}

impl Market {
    fn rate(self) -> f64 {
        if self.currency == "USD" {
            DOLLAR_RATE
        } else {
            self.foreign_rate
        }
    }

    /// A contract's settlement on a day, and its mark from today on.
    fn futures(self, month: Month, on: Date) -> f64 {
        let drift = year_fraction(on.min(self.today), self.today);
        60.0 + 0.7 * f64::from(month.since(Month::of(FIRST_DAY))) + 20.0 * drift
    }

    /// Dollars for a unit of the currency: the fixing on a past day, or the forward by interest parity.
    fn fx(self, on: Date) -> f64 {
        let on = match on {
            _ if self.currency == "USD" => return 1.0,
            holiday if FX_HOLIDAYS.contains(&holiday) && holiday < self.today => {
                add_days(holiday, -1)
            }
            other => other,
        };
        0.5 * ((DOLLAR_RATE - self.foreign_rate) * year_fraction(self.today, on)).exp()
    }

    fn book(self, rows: &str) -> (Book, Calibration) {
        let Self {
            root: name, today, ..
        } = self;
        let commodity = Catalogue::built_in().get(name).unwrap().clone();
        let mut data = empty_market();
        let mut settlements = Vec::new();
        for day in commodity.calendar().days(FIRST_DAY, today) {
            for month in commodity.prompt(day).through(commodity.prompt(day).plus(1)) {
                settlements.push((day, commodity.contract(month), self.futures(month, day)));
            }
        }
        data.add_settlements(settlements).unwrap();
        for month in commodity
            .prompt(today)
            .through(commodity.prompt(today).plus(40))
        {
            let mark = Mark {
                futures: Some(self.futures(month, today)),
                smile: Some(Smile::new(0.3, &[(0.25, 0.33), (0.75, 0.29)]).unwrap()),
            };
            data.set_mark(today, commodity.contract(month), mark)
                .unwrap();
        }
        let foreign = Self {
            currency: "MXN",
            ..self
        };
        let peso = root("MXN");
        let days = FIRST_DAY
            .series(jiff::Span::new().days(1))
            .take_while(|&day| day < today);
        for day in days.filter(|day| !FX_HOLIDAYS.contains(day)) {
            data.set_fx_fixing(day, peso, foreign.fx(day)).unwrap();
        }
        let fx = FxMarks::new(foreign.fx(today)).with_vol(1.0, 0.12);
        data.set_fx(today, peso, &fx).unwrap();
        data.set_rates(today, peso, &[(1.0, self.foreign_rate)])
            .unwrap();
        let mut calibration = Calibration::new(root(name), parameters(0.5, 1.5, -0.1, 0.5));
        for (factor, correlation) in [("short", 0.2), ("long", -0.3)] {
            calibration
                .correlations
                .set(&format!("{name}.{factor}"), "MXN", correlation)
                .unwrap();
        }
        (book(&data, rows), calibration)
    }

    /// Today's value of receiving each unpaid month's average less a strike, from the fixings alone.
    fn swap_value(self, tenor: Tenor, strike: f64) -> f64 {
        let commodity = Catalogue::built_in().get(self.root).unwrap().clone();
        let mut value = 0.0;
        for month in tenor.months() {
            let fixings = commodity.fixings(month);
            let payment = commodity
                .calendar()
                .advance(fixings[fixings.len() - 1].0, 5);
            if payment >= self.today {
                let sum: f64 = fixings
                    .iter()
                    .map(|&(day, delivery)| self.futures(delivery, day) / self.fx(day))
                    .sum();
                let discount = (-self.rate() * year_fraction(self.today, payment)).exp();
                value += discount * (sum / fixings.len() as f64 - strike);
            }
        }
        value / tenor.months().count() as f64
    }

    /// The two-moment and the exact price of each `(type, tenor, option, strike)`.
    fn prices<const N: usize>(self, deals: [(&str, Tenor, &str, f64); N]) -> [[f64; N]; 2] {
        let row = |(id, (style, tenor, option, strike)): (usize, &(&str, Tenor, &str, f64))| {
            format!(
                "{id},{style},{} {tenor},{option},{strike},,1,{}\n",
                self.root, self.currency
            )
        };
        let (book, calibration) = self.book(&deals.iter().enumerate().map(row).collect::<String>());
        let approximate = valuations(&book, &calibration);
        let exact = book.exact(&calibration, &Progress::default());
        [
            std::array::from_fn(|deal| approximate[deal].price),
            std::array::from_fn(|deal| exact[deal].priced().unwrap().price),
        ]
    }
}

fn markets() -> impl Strategy<Value = Market> {
    let roots = prop::sample::select(&["CL", "NG", "HO", "RB", "BRN", "HG", "G", "GC", "SI"][..]);
    let currencies = prop::sample::select(&["USD", "MXN"][..]);
    (roots, currencies, -0.01..0.12, 0..60).prop_map(|(root, currency, foreign_rate, days)| {
        let today = Catalogue::built_in()
            .get(root)
            .unwrap()
            .calendar()
            .advance(date(2019, 4, 23), days);
        Market {
            root,
            currency,
            foreign_rate,
            today,
        }
    })
}

fn tenor_from(first: Month, months: i32) -> Tenor {
    Tenor::new(first, first.plus(months - 1)).unwrap()
}

proptest! {
    #![proptest_config(property_config(40))]

    #[test]
    fn a_zero_strike_swaption_and_strip_are_both_worth_their_swap(market in markets(), ahead in 2..14, months in 1..13) {
        let tenor = tenor_from(Month::of(market.today).plus(ahead), months);
        for prices in market.prices([("swaption", tenor, "call", 0.0), ("strip", tenor, "call", 0.0)]) {
            for price in prices {
                assert_close(price, market.swap_value(tenor, 0.0), 1e-8);
            }
        }
    }

    #[test]
    fn a_payer_less_a_receiver_is_the_swap(market in markets(), ahead in 2..14, months in 1..13, moneyness in 0.7..1.4) {
        let tenor = tenor_from(Month::of(market.today).plus(ahead), months);
        let strike = moneyness * 70.0 / market.fx(market.today);
        for [payer, receiver] in market.prices([("swaption", tenor, "call", strike), ("swaption", tenor, "put", strike)]) {
            assert_close(payer - receiver, market.swap_value(tenor, strike), 1e-8);
        }
    }

    #[test]
    fn a_seasoned_strip_of_calls_less_puts_is_the_unpaid_swap(market in markets(), months in 5..9, moneyness in 0.8..1.2) {
        let tenor = tenor_from(Month::new(2019, 4).unwrap(), months);
        let strike = moneyness * 63.0 / market.fx(market.today);
        for [calls, puts] in market.prices([("strip", tenor, "call", strike), ("strip", tenor, "put", strike)]) {
            assert_close(calls - puts, market.swap_value(tenor, strike), 1e-8);
        }
    }

    #[test]
    fn a_strip_is_the_mean_of_its_months_asians(market in markets(), moneyness in 0.8..1.2) {
        // Gas has fixed and paid for the current month before it begins.
        let first = Month::of(market.today).plus(i32::from(market.root == "NG"));
        let strike = moneyness * 63.0 / market.fx(market.today);
        let asian = |month: Month| ("asian", Tenor::single(month), "call", strike);
        for [strip, this_month, next_month] in market.prices([("strip", tenor_from(first, 2), "call", strike), asian(first), asian(first.plus(1))]) {
            assert_close(strip, 0.5 * (this_month + next_month), 1e-10);
        }
    }
}

#[test]
fn a_fixing_carried_over_an_fx_holiday_is_reported() {
    let market = Market {
        root: "CL",
        currency: "MXN",
        foreign_rate: 0.08,
        today: date(2019, 5, 10),
    };
    let (book, calibration) = market.book("may,asian,May19,call,120,,1,MXN");
    assert!(
        book.warnings(&calibration)
            .concat()
            .contains("such as MXN on 2019-05-01")
    );
}

#[test]
fn a_strike_in_another_unit_is_flagged() {
    let market = Market {
        root: "CL",
        currency: "USD",
        foreign_rate: 0.0,
        today: TODAY,
    };
    let rows = "cents,asian,Dec19,put,6500,,1\nmoneyness,vanilla,CLZ19,call,1.1,,1\nzero,swaption,Cal20,call,0,,1\nspread,spread,CLZ19-CLF20,call,0.1,,1";
    let (book, calibration) = market.book(rows);
    assert!(
        book.warnings(&calibration)
            .concat()
            .contains("The strikes of cents, moneyness are")
    );
}

/// The adjoint has to carry the tail's α back to the knots of the year before it.
#[test]
fn vega_after_the_last_vol_matches_a_bump() {
    let marks = marks(
        "CL",
        TODAY,
        |_| 60.0,
        |years| (years < 1.6).then_some(0.35 - 0.04 * years),
        0.01,
    );
    let book = book(
        &marks,
        "a,swaption,Cal22,call,70,,1\nb,asian,1H21,put,55,,1",
    );
    let calibration = wti(0.35, 1.6, -0.2, 0.3);
    let vegas = book.vega(Pricer::TwoMoment, &calibration, &Progress::default());
    for (deal, vega) in vegas.iter().enumerate() {
        for (contract, vega) in vega.priced().unwrap().iter() {
            let price = |points: f64| {
                let moved = book.under(
                    root("CL"),
                    crate::VolScenario::Single(contract.month, points),
                );
                valuations(&moved, &calibration)[deal].price
            };
            assert_close(vega, (price(1e-4) - price(-1e-4)) / 2e-4, 1e-6);
        }
    }
}
