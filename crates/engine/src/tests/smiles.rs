//! Smiles beyond their marks, smiles fitted to chains, and the smile of a spread.

use curvesmith_base::Progress;
use curvesmith_market::{Chain, ChainQuote, Mark, OptionKind, Smile, SmilePoint, WholeSmile};
use curvesmith_math::{assert_close, bracketed_root, linspace};
use proptest::prelude::*;

use crate::simulation::Run;
use crate::testing::{
    TODAY, book, empty_market, marks, property_config, root, valuations, wti, wti_marks,
};
use crate::{Book, Pricer, VolScenario, black};

/// The most by which the slope of put prices in the strike falls, between moneynesses on a fine grid.
fn worst_butterfly(smile: &WholeSmile, time: f64, low: f64, high: f64) -> f64 {
    let put = |moneyness: f64| {
        let strike = (moneyness * smile.atm() * time.sqrt()).exp();
        let deviation = smile.vol_at(SmilePoint::at(moneyness)) * time.sqrt();
        (strike, black(OptionKind::Put, 1.0, strike, deviation))
    };
    let puts: Vec<(f64, f64)> = linspace(low, high, 600).map(put).collect();
    let slopes: Vec<f64> = puts
        .windows(2)
        .map(|pair| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0))
        .collect();
    slopes
        .windows(2)
        .map(|pair| pair[0] - pair[1])
        .fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(property_config(200))]

    #[test]
    fn marks_without_arbitrage_go_on_without_any(
        atm in 0.15..0.9f64,
        time in 0.05..4.0f64,
        skew in -0.1..0.22f64,
        bend in 0.0..0.07f64,
    ) {
        let vol = |lean: f64| atm * (1.0 - skew * lean + bend * lean * lean);
        let wings = [(0.1, vol(-1.28)), (0.25, vol(-0.67)), (0.75, vol(0.67)), (0.9, vol(1.28))];
        let smile = WholeSmile::new(Smile::new(atm, &wings).unwrap(), time);
        prop_assume!(smile.arbitrage().is_none());
        for (low, high) in [(-9.0, -1.25), (1.25, 9.0)] {
            prop_assert!(worst_butterfly(&smile, time, low, high) < 1e-7);
        }
    }
}

#[test]
fn a_flat_smile_stays_flat_and_marks_that_hold_an_arbitrage_say_where() {
    let flat = WholeSmile::new(Smile::new(0.3, &[(0.1, 0.3), (0.9, 0.3)]).unwrap(), 1.0);
    assert_eq!(
        [-7.0, 7.0].map(|at| flat.vol_at(SmilePoint::at(at))),
        [0.3; 2]
    );
    assert_eq!(flat.arbitrage(), None);

    let wings = [(0.1, 0.26), (0.25, 0.4), (0.75, 0.25), (0.9, 0.25)];
    let mark = Mark {
        futures: Some(90.0),
        smile: Some(Smile::new(0.25, &wings).unwrap()),
    };
    let date = jiff::civil::date(2014, 2, 28);
    let mut humped = empty_market();
    let contract = humped.catalogue.contract("CLZ14", date).unwrap();
    humped.set_mark(date, contract, mark).unwrap();
    let book = book(&humped, "a,vanilla,CLZ14,put,80,,1");
    let found = book.market.curves[0].knots[0].smile.arbitrage().unwrap();
    assert!(
        found.from < 0.25 && 0.25 < found.to && found.to < 0.5,
        "{found}"
    );
    let warnings = book.warnings(&wti(0.35, 1.6, -0.2, 0.0)).join(" ");
    assert!(warnings.contains(&format!("CLZ14 {found}")), "{warnings}");
}

/// Prices from a mixture of two lognormals hold no arbitrage, and give a true smile to recover from rounded premiums.
#[test]
fn a_chain_of_rounded_prices_gives_back_its_smile() {
    let time: f64 = 0.5;
    let futures = 60.0;
    let price = |option, strike| {
        0.8 * black(option, 62.0, strike, 0.17) + 0.2 * black(option, 52.0, strike, 0.42)
    };
    let vol_of = |strike: f64, round: fn(f64) -> f64| {
        let option = if strike < futures {
            OptionKind::Put
        } else {
            OptionKind::Call
        };
        let premium = round(price(option, strike));
        bracketed_root(
            |vol| black(option, futures, strike, vol * time.sqrt()) - premium,
            0.01,
            3.0,
        )
        .unwrap()
    };
    let quote = |strike: f64| {
        let vol = vol_of(strike, |price| (100.0 * price).round() / 100.0);
        let call = |vol: f64| black(OptionKind::Call, futures, strike, vol * time.sqrt());
        ChainQuote {
            strike,
            vol,
            vol_tick: 0.01 * 1e-4 / (call(vol + 1e-4) - call(vol)),
        }
    };
    let mut quotes: Vec<ChainQuote> = linspace(25.0, 110.0, 86).map(quote).collect();
    // One settlement is stale.
    quotes[30].vol += 0.03;
    let smile = WholeSmile::new(
        Chain {
            futures,
            time,
            quotes,
        }
        .into_smile()
        .unwrap(),
        time,
    );
    for strike in linspace(35.0, 90.0, 12) {
        let point = SmilePoint::of_strike(strike, futures, smile.atm() * time.sqrt());
        assert_close(smile.vol_at(point), vol_of(strike, |price| price), 0.004);
    }
    assert!(worst_butterfly(&smile, time, -10.0, 8.0) < 1e-7);
}

fn skewed_book(rows: &str) -> Book {
    book(&wti_marks(), rows)
}

#[test]
fn vega_in_the_wings_is_what_moving_the_marks_gives() {
    let book = skewed_book(
        "a,vanilla,CLH20,put,48,,1\nb,swaption,Cal20,call,125,,1\nc,spread,CLH20-0.5*CLH21,put,15,,1",
    );
    let calibration = wti(0.35, 1.6, -0.2, 0.5);
    let at = |points| {
        valuations(
            &book.under(root("CL"), VolScenario::Parallel(points)),
            &calibration,
        )
    };
    let vegas = book.vega(Pricer::TwoMoment, &calibration, &Progress::default());
    for ((up, down), vega) in at(0.01).iter().zip(at(-0.01)).zip(vegas) {
        assert!(!(0.1..=0.9).contains(&up.quick_delta), "{up:?}");
        let expected = (up.price - down.price) / 0.02;
        assert_close(vega.priced().unwrap().total(), expected, 1e-4 * expected);
    }
}

#[test]
fn a_spread_with_a_tiny_leg_has_the_vanillas_smile_whichever_way_round() {
    let expiry = "2020-02-14";
    let book = skewed_book(&format!(
        "a,vanilla,CLH20,put,62,,1\nb,spread,CLH20-0.000001*CLH21,put,62,{expiry},1\nc,spread,0.000001*CLH21-CLH20,call,-62,{expiry},1"
    ));
    let prices = valuations(&book, &wti(0.35, 1.6, -0.2, 0.5));
    assert!(prices[0].vol > prices[0].atm_vol + 0.01);
    for spread in &prices[1..] {
        assert_close(spread.price, prices[0].price, 1e-4 * prices[0].price);
    }
}

#[test]
fn under_a_flat_smile_a_spread_keeps_its_atm_vols() {
    let flat = marks(
        "CL",
        TODAY,
        |years| 80.0 - years,
        |years| Some(0.3 - 0.02 * years),
        0.0,
    );
    let book = book(
        &flat,
        "a,spread,CLH20-CLH21,call,6,,1\nb,spread,CLH20-CLH21,put,-3,,1",
    );
    for price in valuations(&book, &wti(0.35, 1.6, -0.2, 0.5)) {
        assert_close(price.vol, price.atm_vol, 1e-12);
        assert_ne!(price.quick_delta, 0.5);
    }
}

#[test]
fn the_three_pricers_give_a_spread_the_same_smile() {
    let book =
        skewed_book("a,spread,CLH20-CLH21,put,-2,,1\nb,asian,CL Cal20 - CL Cal21,call,18,,1");
    let calibration = wti(0.8, 1.6, 0.1, 0.5);
    let progress = Progress::default();
    let exact = book.exact(&calibration, &progress);
    let simulated = book.simulate(&calibration, &Run::new(20_000, 1).unwrap(), &progress);
    for (deal, matched) in valuations(&book, &calibration).iter().enumerate() {
        let exact = exact[deal].priced().unwrap().price;
        let simulated = simulated[deal].priced().unwrap();
        assert!(
            (matched.vol / matched.atm_vol - 1.0).abs() > 0.01,
            "{matched:?}"
        );
        assert_close(simulated.price, exact, 4.0 * simulated.std_error.unwrap());
        assert_close(matched.price, exact, [1e-7, 0.05 * exact][deal]);
    }
}
