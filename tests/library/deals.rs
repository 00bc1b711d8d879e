//! Terms and marks that have to survive the way from a file to a price.

use curvesmith::calendar::{Catalogue, Date};
use curvesmith::import::Kind;
use curvesmith::model::Calibration;
use curvesmith::pricing::Outcome;
use jiff::civil::date;

use crate::assert_close;
use crate::synthetic::*;

fn flat(on: Date, price: f64) -> String {
    marks("CL", on, |_| price, |_| Some(0.3), 0.0)
}

/// Every contract at one price on each business day from one date through another.
fn history(from: Date, to: Date, price: f64) -> String {
    let wti = Catalogue::built_in().get("CL").unwrap().clone();
    let mut text = "date,contract,settle\n".to_owned();
    for day in wti.calendar().days(from, to) {
        for month in wti.prompt(day).through(wti.prompt(day).plus(14)) {
            text += &format!("{day},{},{price}\n", wti.contract(month));
        }
    }
    text
}

#[test]
fn a_physical_swaption_is_priced_as_a_cash_one_and_then_becomes_its_swap() {
    let rows = "cash,swaption,Cal20,call,55,,1000\ncall,swaption,Cal20,call,55,,1000,physical\n\
                out,swaption,Cal20,put,55,,1000,physical\nput,swaption,Cal20,put,65,,1000,Physical\n\
                long,swap,Cal20,,55,,1000\nshort,swap,Cal20,,65,,1000";
    let calibration = wti(0.35, 1.6, -0.2, 0.5);
    let before = valuations(
        desk_holding(&[(Kind::Marks, &flat(TODAY, 60.0))], rows).book(),
        &calibration,
    );
    assert_eq!(before[0], before[1]);

    let today = date(2020, 1, 15);
    let marks = flat(today, 48.0);
    let after = desk_holding(
        &[
            (Kind::Marks, &marks),
            (Kind::History, &history(date(2019, 12, 30), today, 60.0)),
        ],
        rows,
    );
    let prices = after.book().prices_by(
        curvesmith::pricing::Pricer::Exact,
        &calibration,
        &Default::default(),
    );
    let price = |deal: usize| *prices[deal].priced().unwrap();
    assert_eq!(
        [&prices[0], &prices[2]],
        [&Outcome::Expired(date(2019, 12, 31)); 2]
    );
    assert!(price(1) < 0.0);
    assert_eq!([price(1), price(3)], [price(4), -price(5)]);
    assert!(
        after
            .book()
            .warnings(&calibration)
            .iter()
            .any(|warning| warning.contains("call, put expired in the money"))
    );

    let unknown = desk_holding(
        &[
            (Kind::Marks, &marks),
            (Kind::History, &history(date(2020, 1, 2), today, 60.0)),
        ],
        rows,
    );
    let error = unknown.book().price(&calibration)[1]
        .error()
        .unwrap()
        .to_string();
    assert!(
        error.contains("that day's swap rate is not known"),
        "{error}"
    );
}

#[test]
fn a_daily_weighting_weighs_months_by_their_days() {
    let trades = "id,type,underlying,option,strike,quantity,weighting\nq,asian,1Q21,call,ATM,1,daily\n\
                  a,asian,Jan21,call,ATM,1,\nb,asian,Feb21,call,ATM,1,\nc,asian,Mar21,call,ATM,1,";
    let desk = desk(&[(Kind::Marks, &wti_marks()), (Kind::Trades, trades)]);
    let prices = valuations(desk.book(), &wti(0.35, 1.6, -0.2, 0.0));
    let by_days = 31.0 * prices[1].forward + 28.0 * prices[2].forward + 31.0 * prices[3].forward;
    assert_close(prices[0].forward, by_days / 90.0, 1e-12);
}

#[test]
fn a_moneyness_is_a_multiple_of_the_forward() {
    let trades = "id,type,underlying,option,moneyness,lots\na,vanilla,CLZ19,call,110%,3";
    let desk = desk(&[(Kind::Marks, &flat(TODAY, 50.0)), (Kind::Trades, trades)]);
    let prices = valuations(desk.book(), &wti(0.35, 1.6, -0.2, 0.0));
    assert_close(prices[0].strike, 55.0, 1e-12);
}

#[test]
fn a_negative_mark_is_read_and_fails_only_the_deals_that_touch_it() {
    let marks = flat(TODAY, 90.0).replace("CLZ19,90", "CLZ19,-37.63");
    let rows = "a,vanilla,CLZ19,call,85,,1\nb,swaption,Cal20,call,85,,1";
    let desk = desk_holding(&[(Kind::Marks, &marks)], rows);
    let prices = desk.book().price(&wti(0.35, 1.6, -0.2, 0.0));
    let error = prices[0].error().unwrap().to_string();
    assert!(error.contains("CLZ19 is marked at -37.63"), "{error}");
    assert!(prices[1].priced().is_some());
}

#[test]
fn a_price_beside_a_serial_option_is_that_of_the_futures_that_it_is_on() {
    // October's option is on December's futures, which have no price of their own here.
    let marks = format!(
        "date,contract,futures,atm_vol\n{TODAY},ZCU19,420,0.34\n{TODAY},ZCV19,430,0.3\n{TODAY},ZCZ19,,0.27\n"
    );
    let trades = "id,type,underlying,option,strike,quantity\na,vanilla,ZCV19,call,ATM,5000\nb,vanilla,ZCZ19,call,ATM,5000";
    let workspace = workspace(&[(Kind::Marks, &marks), (Kind::Trades, trades)], &|_| {});
    let desk = workspace.desk(root("ZC"), None).unwrap();
    let calibration = Calibration::new(root("ZC"), parameters(0.8, 1.5, 0.1, 0.4));
    for (price, vol) in valuations(desk.book(), &calibration)
        .iter()
        .zip([0.3, 0.27])
    {
        assert_close(price.forward, 430.0, 1e-12);
        assert_close(price.vol, vol, 1e-12);
    }
}
