//! Commodities with listed months and serial options, in cents and in euros.

use curvesmith_base::Progress;
use curvesmith_market::{FxMarks, Mark, MarketData, OptionKind, Smile};
use curvesmith_math::assert_close;

use crate::model::{Calibration, Model};
use crate::simulation::Run;
use crate::testing::{TODAY, book, empty_market, marks, parameters, root, valuations};
use crate::{Book, Pricer, VolScenario, black};

/// September's and October's options are on September's and December's futures, and so is November's on December's.
fn corn(vols: [f64; 6]) -> MarketData {
    let rows = [
        ("Q19", 420),
        ("U19", 420),
        ("V19", 430),
        ("X19", 430),
        ("Z19", 430),
        ("H20", 440),
    ];
    let mut data = empty_market();
    for ((code, price), vol) in rows.into_iter().zip(vols) {
        let smile = Smile::new(vol, &[(0.75, vol + 0.02)]).unwrap();
        mark_corn(&mut data, code, price, Some(smile));
    }
    data
}

fn mark_corn(data: &mut MarketData, code: &str, cents: i32, smile: Option<Smile>) {
    let contract = data
        .catalogue
        .contract(&format!("ZC{code}"), TODAY)
        .unwrap();
    let futures = Some(cents.into());
    data.set_mark(TODAY, contract, Mark { futures, smile })
        .unwrap();
}

fn calibration(name: &str, epsilon: f64) -> Calibration {
    Calibration::new(root(name), parameters(0.8, 1.5, 0.1, epsilon))
}

/// The second has a fall into October steep enough to floor that serial option's α.
const CORN_VOLS: [[f64; 6]; 2] = [
    [0.36, 0.34, 0.3, 0.28, 0.27, 0.24],
    [0.5, 0.48, 0.27, 0.27, 0.26, 0.24],
];

#[test]
fn serial_options_reprice_on_the_futures_that_they_exercise_into() {
    for vols in CORN_VOLS {
        let book = book(
            &corn(vols),
            "a,vanilla,ZCV19,call,ATM,,5000\nb,vanilla,ZCZ19,call,430,2019-09-20,5000",
        );
        for epsilon in [0.0, 0.4, 1.0] {
            let calibration = calibration("ZC", epsilon);
            let fits = Model::new(&book.market, &calibration)
                .vanillas(root("ZC"))
                .unwrap();
            assert_eq!(fits.len(), 6);
            for fit in fits {
                assert_close(fit.model_vol, fit.market_vol, 1e-12);
            }
            let years: f64 = 84.0 / 365.0;
            let expected = (-0.02 * years).exp()
                * black(OptionKind::Call, 430.0, 430.0, vols[2] * years.sqrt());
            for valuation in valuations(&book, &calibration) {
                assert_close(valuation.price, expected, 1e-9);
            }
            assert_close(
                book.value(&calibration).unwrap(),
                2.0 * 50.0 * expected,
                1e-7,
            );
        }
    }
}

#[test]
fn vega_through_serial_options_is_what_moving_each_mark_gives() {
    for vols in CORN_VOLS {
        let rows = "a,asian,ZC Sep19-Dec19,call,450,,1\nb,vanilla,ZCZ19,put,420,2019-10-10,1\nc,swaption,ZC 1Q20,call,ATM,2019-09-05,1";
        let mut with_may = corn(vols);
        mark_corn(&mut with_may, "K20", 445, None);
        let book = book(&with_may, rows);
        let calibration = calibration("ZC", 0.4);
        let vegas = book.vega(Pricer::TwoMoment, &calibration, &Progress::default());
        for knot in &book.market.curves[0].knots {
            let at = |points| {
                valuations(
                    &book.under(root("ZC"), VolScenario::Single(knot.month, points)),
                    &calibration,
                )
            };
            let contract = book.market.curves[0].commodity.contract(knot.month);
            for ((up, down), vega) in at(1e-3).iter().zip(at(-1e-3)).zip(&vegas) {
                assert_close(
                    vega.priced().unwrap().get(contract),
                    (up.price - down.price) / 2e-3,
                    1e-5,
                );
            }
        }
    }
}

#[test]
fn a_books_delta_is_a_volume_whatever_the_unit_of_its_prices() {
    let book = book(&corn(CORN_VOLS[0]), "a,vanilla,ZCZ19,call,1,,5000");
    let risk = book
        .total_risk(
            Pricer::TwoMoment,
            &calibration("ZC", 0.5),
            root("ZC"),
            &Progress::default(),
        )
        .unwrap();
    assert_close(
        risk.delta.total(),
        5000.0 * f64::exp(-0.02 * 147.0 / 365.0),
        1e-3,
    );
}

fn gas_in_euros(fx: Option<FxMarks>, rows: &str) -> Book {
    let mut data = marks("TTF", TODAY, |years| 20.0 + years, |_| Some(0.4), 0.0);
    data.set_rates(TODAY, root("EUR"), &[(1.0, 0.005)]).unwrap();
    if let Some(fx) = fx {
        data.set_fx(TODAY, root("EUR"), &fx).unwrap();
    }
    book(&data, rows)
}

#[test]
fn a_commodity_in_euros_needs_fx_only_to_convert() {
    let rows = "a,swaption,TTF Cal20,call,ATM,,1000\nb,asian,TTF Cal20,put,21,,1000,EUR";
    let fx = FxMarks::new(1.25).with_vol(1.0, 0.3);
    let [alone, converted] = [None, Some(fx)].map(|fx| gas_in_euros(fx, rows));
    let calibration = calibration("TTF", 1.0);
    assert_eq!(
        valuations(&alone, &calibration),
        valuations(&converted, &calibration)
    );
    assert_eq!(
        [alone.currency(), converted.currency()],
        [root("EUR"), root("USD")]
    );
    let value = alone.value(&calibration).unwrap();
    assert_close(converted.value(&calibration).unwrap(), 1.25 * value, 1e-9);
    let deltas = [&alone, &converted].map(|book| {
        book.total_risk(
            Pricer::TwoMoment,
            &calibration,
            root("TTF"),
            &Progress::default(),
        )
        .unwrap()
        .delta
        .total()
    });
    assert_close(deltas[0], deltas[1], 1e-9);

    let dates = [jiff::civil::date(2019, 10, 1)];
    let exposure = alone
        .exposure(
            &calibration,
            &dates,
            &Run::new(4000, 1).unwrap(),
            &Progress::default(),
        )
        .unwrap();
    assert_close(
        exposure.expected_value[exposure.dates.len() - 1],
        value,
        0.03 * value,
    );
}

#[test]
fn a_dollar_option_on_a_commodity_in_euros_has_the_vol_of_their_product() {
    let fx = FxMarks::new(1.25).with_vol(1.0, 0.1);
    let book = gas_in_euros(
        Some(fx),
        "a,vanilla,TTFM20,call,ATM,,1,USD\nb,vanilla,TTFM20,call,ATM,,1",
    );
    let mut correlations = curvesmith_market::Correlations::default();
    correlations.set("TTF", "EUR", 0.5).unwrap();
    let one_factor = crate::model::Parameters::one_factor(1.0).unwrap();
    let prices = valuations(
        &book,
        &Calibration::new(root("TTF"), one_factor).with_correlations(&correlations),
    );
    assert_close(
        prices[0].vol,
        f64::sqrt(0.16 + 0.01 + 2.0 * 0.5 * 0.04),
        1e-12,
    );
    let years: f64 = 334.0 / 365.0;
    assert_close(
        prices[0].forward,
        prices[1].forward * 1.25 * (0.015 * years).exp(),
        1e-10,
    );
}
