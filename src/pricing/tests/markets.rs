//! Commodities with listed months and serial options, in cents and in euros, and marks that are quoted as strips.

use crate::import::Kind;
use crate::market::OptionKind;
use crate::model::{Calibration, Model};
use crate::numerics::assert_close;
use crate::pricing::{Book, VolScenario, black};
use crate::simulation::Run;
use crate::testing::{TODAY, book_of, marks, parameters, root, valuations};
use crate::workspace::Workspace;
use crate::{Progress, WarningKind};

/// September's and October's options are on September's and December's futures, and so is November's on December's.
fn corn(vols: [f64; 6]) -> String {
    let rows = [
        ("Q19", 420),
        ("U19", 420),
        ("V19", 430),
        ("X19", 430),
        ("Z19", 430),
        ("H20", 440),
    ];
    let row = |((code, price), vol): ((&str, i32), f64)| {
        format!("{TODAY},ZC{code},{price},{vol},{}\n", vol + 0.02)
    };
    "date,contract,futures,atm_vol,qd75\n".to_owned()
        + &rows.into_iter().zip(vols).map(row).collect::<String>()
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
        let book = book_of(
            "ZC",
            &[(Kind::Marks, &corn(vols))],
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
        let with_may = corn(vols) + &format!("{TODAY},ZCK20,445,,\n");
        let book = book_of("ZC", &[(Kind::Marks, &with_may)], rows);
        let calibration = calibration("ZC", 0.4);
        let vegas = book.vega(&calibration, &Progress::default());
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
    let book = book_of(
        "ZC",
        &[(Kind::Marks, &corn(CORN_VOLS[0]))],
        "a,vanilla,ZCZ19,call,1,,5000",
    );
    let risk = book
        .total_risk(
            crate::pricing::Method::TwoMoment,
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

fn gas_in_euros(fx: Option<&str>, rows: &str) -> Book {
    let marks = marks("TTF", TODAY, |years| 20.0 + years, |_| Some(0.4), 0.0);
    let rates = format!("date,tenor,rate,currency\n{TODAY},1Y,0.005,EUR\n");
    let trades = format!("id,type,underlying,option,strike,quantity,currency\n{rows}");
    let mut files = vec![
        (Kind::Marks, &*marks),
        (Kind::Rates, &*rates),
        (Kind::Trades, &*trades),
    ];
    files.extend(fx.map(|fx| (Kind::Fx, fx)));
    let workspace = Workspace::from_texts(&files, 0.02);
    Book::new(workspace.data.snapshot(TODAY), workspace.deals.clone())
}

#[test]
fn a_commodity_in_euros_needs_fx_only_to_convert() {
    let rows = "a,swaption,TTF Cal20,call,ATM,1000,\nb,asian,TTF Cal20,put,21,1000,EUR";
    let fx = format!("date,currency,tenor,forward,vol\n{TODAY},EUR,spot,1.25,0.3\n");
    let [alone, converted] = [None, Some(&*fx)].map(|fx| gas_in_euros(fx, rows));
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
            crate::pricing::Method::TwoMoment,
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
    let fx = format!("date,currency,tenor,forward,vol\n{TODAY},EUR,spot,1.25,0.1\n");
    let book = gas_in_euros(
        Some(&fx),
        "a,vanilla,TTFM20,call,ATM,1,USD\nb,vanilla,TTFM20,call,ATM,1,",
    );
    let mut correlations = crate::market::Correlations::default();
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

fn strips(rows: &[&str]) -> Workspace {
    let rows: String = rows.iter().map(|row| format!("{TODAY},{row}\n")).collect();
    let marks = format!("date,contract,futures,atm_vol\n{rows}");
    let workspace = Workspace::from_texts(&[(Kind::Marks, &marks)], 0.0);
    workspace.require(&Kind::ALL).unwrap();
    workspace
}

#[test]
fn months_made_from_strips_keep_every_quotes_price_and_vol_without_jumps() {
    let quotes = [
        "TTFV19,17,0.6",
        "TTF Q4-19,19,0.55",
        "TTF Win19,20,0.5",
        "TTF Sum20,18,0.4",
        "TTF Cal20,19.2,0.41",
    ];
    let workspace = strips(&quotes);
    assert!(!workspace.warnings().has(WarningKind::SuspectData));
    let market = workspace.data.snapshot(TODAY);
    let curve = &market.curves[0];
    let commodity = &curve.commodity;
    for quote in &quotes[1..] {
        let [name, price, vol] = quote[4..].split(',').collect::<Vec<_>>()[..] else {
            panic!("{quote}");
        };
        let [price, vol]: [f64; 2] = [price, vol].map(|number| number.parse().unwrap());
        let tenor = commodity.tenor(name).unwrap();
        let mut sums = [0.0; 4];
        for knot in curve
            .knots
            .iter()
            .filter(|knot| tenor.months().any(|month| month == knot.month))
        {
            let futures = curve.rows[knot.row].futures.unwrap();
            let call = |vol: f64| black(OptionKind::Call, futures, price, vol * knot.time.sqrt());
            for (sum, value) in
                sums.iter_mut()
                    .zip([1.0, futures, call(vol), call(knot.smile.atm())])
            {
                *sum += commodity.spec.volume.of(knot.month) * value;
            }
        }
        assert_close(sums[1] / sums[0], price, 1e-9);
        assert_close(sums[3] / sums[0], sums[2] / sums[0], 1e-7);
    }
    assert_eq!(curve.rows[0].futures, Some(17.0));
    let prices: Vec<f64> = curve.rows.iter().filter_map(|row| row.futures).collect();
    assert!(
        prices.len() == 15
            && prices[1..]
                .windows(2)
                .all(|pair| (pair[1] - pair[0]).abs() < 1.5),
        "{prices:?}"
    );
}

#[test]
fn strips_that_contradict_each_other_are_named() {
    let workspace = strips(&["TTF 1H20,20,", "TTF 2H20,20,", "TTF Cal20,21,"]);
    let warnings = workspace.warnings().join(" ");
    assert!(
        warnings.contains("Cal20 is 21 where 1H20, 2H20 give 20.0000"),
        "{warnings}"
    );
}

#[test]
fn a_years_months_take_the_seasonal_shape_of_the_history() {
    let winter = |month: crate::calendar::Month| {
        if [12, 1, 2].contains(&month.number()) {
            1.2
        } else {
            1.0
        }
    };
    let first = "Aug19".parse::<crate::calendar::Month>().unwrap();
    let rows = first.through(first.plus(30)).map(|month| {
        format!(
            "2019-06-27,TTF {},{}\n",
            crate::calendar::Tenor::single(month),
            20.0 * winter(month)
        )
    });
    let history = "date,contract,settle\n".to_owned() + &rows.collect::<String>();
    let marks = format!("date,contract,futures\n{TODAY},TTF Cal22,30\n");
    let market = Workspace::from_texts(&[(Kind::History, &history), (Kind::Marks, &marks)], 0.0)
        .data
        .snapshot(TODAY);
    let rows = &market.curves[0].rows;
    assert_close(
        rows[0].futures.unwrap() / rows[5].futures.unwrap(),
        1.2,
        1e-9,
    );
}

#[test]
fn a_vol_that_shorter_strips_make_up_is_only_checked() {
    let parts = ["TTF Q4-19,21,0.5", "TTF Q1-20,19,0.48"];
    let vols = |workspace: &Workspace| -> Vec<f64> {
        let market = workspace.data.snapshot(TODAY);
        market.curves[0]
            .knots
            .iter()
            .map(|knot| knot.smile.atm())
            .collect()
    };
    for (whole, contradicts) in [("TTF Win19,,0.49", false), ("TTF Win19,,0.55", true)] {
        let workspace = strips(&[parts[0], parts[1], whole]);
        assert_eq!(vols(&workspace), vols(&strips(&parts)));
        assert_eq!(
            workspace.warnings().has(WarningKind::SuspectData),
            contradicts
        );
    }
}
