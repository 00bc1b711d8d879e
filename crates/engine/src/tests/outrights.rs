//! Swaps and futures, and the risk to FX and to rates.

use curvesmith_base::Progress;
use curvesmith_market::MarketData;
use curvesmith_market::calendar::{Catalogue, Date};
use curvesmith_math::assert_close;
use jiff::civil::date;

use crate::model::Calibration;
use crate::testing::*;
use crate::{Book, BookRisk, Outcome, Pricer};

fn risk(book: &Book, calibration: &Calibration) -> BookRisk {
    book.total_risk(
        Pricer::TwoMoment,
        calibration,
        root("CL"),
        &Progress::default(),
    )
    .unwrap()
}

fn flat(on: Date, price: f64) -> MarketData {
    marks("CL", on, |_| price, |_| Some(0.3), 0.0)
}

/// Gives a market every contract at one price, on each business day from one date through another.
fn with_history(mut data: MarketData, from: Date, to: Date, price: f64) -> MarketData {
    let wti = Catalogue::built_in().get("CL").unwrap().clone();
    let mut settlements = Vec::new();
    for day in wti.calendar().days(from, to) {
        for month in wti.prompt(day).through(wti.prompt(day).plus(14)) {
            settlements.push((day, wti.contract(month), price));
        }
    }
    data.add_settlements(settlements).unwrap();
    data
}

#[test]
fn a_future_is_its_price_less_its_traded_price_undiscounted_and_needs_no_model() {
    let marks = marks("CL", TODAY, |_| 80.0, |_| None, 0.0);
    let book = book(
        &marks,
        "f,future,CLZ21,,75,,-2000\ng,future,CLM19,,75,,1000",
    );
    let found = book.filtered(|place, _| place == 0);
    let found = risk(&found, &Calibration::default());
    assert_close(found.value, -10_000.0, 1e-9);
    assert_close(found.delta.total(), -2000.0, 1e-6);
    assert_close(found.delta_lots.total(), -2.0, 1e-9);
    assert_eq!(
        [
            found.parallel_gamma,
            found.vega.total(),
            found.theta,
            found.rate_risk[&root("USD")]
        ],
        [0.0; 4]
    );
    assert_eq!(
        book.price(&Calibration::default())[1],
        Outcome::Expired(date(2019, 5, 21))
    );
}

#[test]
fn a_swap_is_a_call_less_a_put_as_a_swaption_or_as_a_strip() {
    let rows = "s,swap,Cal21,,70,,1\na,swaption,Cal21,call,70,,1\nb,swaption,Cal21,put,70,,1\n\
                c,strip,Cal21,call,70,,1\nd,strip,Cal21,put,70,,1\np,swap,Cal21,,ATM,,1";
    let book = book(&wti_marks(), rows);
    let found = valuations(&book, &wti(0.56, 1.44, 0.1, 0.4));
    assert_close(found[0].price, found[1].price - found[2].price, 1e-12);
    assert_close(found[0].price, found[3].price - found[4].price, 1e-12);
    assert_close(found[5].strike, found[1].forward, 1e-12);
    assert_close(found[5].price, 0.0, 1e-12);
}

#[test]
fn a_seasoned_swap_counts_what_has_fixed_and_drops_what_has_been_paid() {
    let today = date(2019, 6, 14);
    let market = with_history(flat(today, 60.0), date(2019, 4, 1), today, 50.0);
    let found = risk(
        &book(&market, "s,swap,May19-Jul19,,55,,3000"),
        &Calibration::default(),
    );
    // May was paid on 7 June. Ten of June's 20 days have fixed, and it pays on 8 July. July pays on 7 August.
    let [june, july] = [24.0, 54.0].map(|days: f64| (-0.02 * days / 365.0).exp());
    assert_close(
        found.value,
        1000.0 * (june * (55.0 - 55.0) + july * (60.0 - 55.0)),
        1e-8,
    );
    assert_close(found.delta.total(), 1000.0 * (0.5 * june + july), 1e-6);
}

#[test]
fn fx_and_rate_risk_match_moving_the_market() {
    let rows =
        "a,asian,Cal20,call,66,,1000,EUR\nb,swaption,Cal21,put,75,,500\nc,swap,2H20,,60,,-700,EUR";
    let on = |spot: f64, vol: f64, euro_rate: f64| {
        book(&with_euros(wti_marks(), spot, vol, euro_rate), rows)
    };
    let mut calibration = wti(0.35, 1.6, -0.2, 0.5);
    for factor in ["CL.short", "CL.long"] {
        calibration.correlations.set(factor, "EUR", 0.3).unwrap();
    }
    let value = |book: Book| book.value(&calibration).unwrap();
    let found = risk(&on(1.2, 0.1, 0.01), &calibration);
    let euro = root("EUR");
    let of_spot = (value(on(1.2012, 0.1, 0.01)) - value(on(1.1988, 0.1, 0.01))) * 5.0;
    let of_vol = (value(on(1.2, 0.101, 0.01)) - value(on(1.2, 0.099, 0.01))) * 5.0;
    assert_close(found.fx_delta[&euro], of_spot, 1e-4 * of_spot.abs());
    assert_close(found.fx_vega[&euro], of_vol, 1e-4 * of_vol.abs());
    // The forwards stay where parity had them, which here is done by marking one.
    let mut raised = with_euros(wti_marks(), 1.2, 0.1, 0.0101);
    let market = on(1.2, 0.1, 0.01).market;
    let mut fx = curvesmith_market::FxMarks::new(1.2).with_vol(1.0, 0.1);
    for days in 1..700 {
        let years = f64::from(days) / 365.0;
        fx = fx.with_forward(years, market.fx_forward(euro, years).unwrap());
    }
    raised.set_fx(TODAY, euro, &fx).unwrap();
    assert_close(
        found.rate_risk[&euro],
        value(book(&raised, rows)) - found.value,
        1e-8,
    );

    // A vanilla's one payment is discounted from its expiry.
    let vanilla = book(&wti_marks(), "v,vanilla,CLZ20,call,75,,1000");
    let found = risk(&vanilla, &calibration);
    let years = vanilla.market.time_to(date(2020, 11, 17));
    assert_close(
        found.rate_risk[&root("USD")],
        found.value * (-1e-4 * years).exp_m1(),
        1e-9,
    );
    assert!(found.fx_delta.is_empty() && found.fx_vega.is_empty());
}
