use jiff::civil::date;

use crate::Progress;
use crate::calendar::{Catalogue, Date};
use crate::import::Kind;
use crate::market::OptionKind;
use crate::numerics::assert_close;
use crate::pricing::{Outcome, black};
use crate::testing::*;

fn flat_marks(on: Date) -> String {
    marks("CL", on, |_| 90.0, |_| Some(0.3), 0.0)
}

/// The prompt contract at 90 on each business day.
fn fixings(from: Date, through: Date) -> String {
    let catalogue = Catalogue::built_in();
    catalogue
        .get("CL")
        .unwrap()
        .calendar()
        .days(from, through)
        .fold("date,CL01,CL02\n".to_owned(), |text, day| {
            text + &format!("{day},90,88\n")
        })
}

#[test]
fn an_asian_whose_fixings_already_beat_the_strike_is_worth_its_forward() {
    // July 2019 has 22 fixings. Twenty have passed at 90, and two are left.
    let today = date(2019, 7, 29);
    let book = book(
        &[
            (Kind::Marks, &flat_marks(today)),
            (Kind::History, &fixings(date(2019, 7, 1), today)),
        ],
        "c,asian,Jul19,call,60,,1\np,asian,Jul19,put,60,,1",
    );
    let calibration = wti(0.35, 1.6, -0.2, 0.0);
    let discount = (-0.02 * 9.0 / 365.0f64).exp();
    assert_eq!(book.resolved(0).unwrap().0.observations().count(), 2);
    let prices = valuations(&book, &calibration);
    let exact = book.exact(&calibration, &Progress::default());
    assert_close(prices[0].price, 30.0 * discount, 1e-12);
    assert_close(exact[0].priced().unwrap().price, 30.0 * discount, 1e-12);
    assert_eq!(
        (prices[1].price, exact[1].priced().unwrap().price),
        (0.0, 0.0)
    );
}

#[test]
fn a_missing_fixing_is_named_by_its_date() {
    let history = fixings(date(2019, 7, 1), date(2019, 7, 29)).replace("2019-07-10,90,88\n", "");
    let book = book(
        &[
            (Kind::Marks, &flat_marks(date(2019, 7, 29))),
            (Kind::History, &history),
        ],
        "c,asian,Jul19,call,60,,1",
    );
    assert!(
        book.price(&wti(0.35, 1.6, -0.2, 0.0))[0]
            .error()
            .unwrap()
            .to_string()
            .contains("CLQ19 on 2019-07-10")
    );
}

#[test]
fn a_strike_of_zero_or_less_gives_the_discounted_forward() {
    let book = book(
        &[(Kind::Marks, &flat_marks(TODAY))],
        "a,vanilla,CLZ19,call,0,,1\nb,vanilla,CLZ19,call,-5,,1\nc,vanilla,CLZ19,put,-5,,1",
    );
    let prices = valuations(&book, &wti(0.35, 1.6, -0.2, 0.0));
    let discount = (-0.02 * book.market.time_to(date(2019, 11, 15))).exp();
    for (payoff, valuation) in [90.0, 95.0, 0.0].into_iter().zip(prices) {
        assert_close(valuation.price, payoff * discount, 1e-12);
    }
}

#[test]
fn a_deal_is_worth_its_payoff_on_its_expiry_and_is_expired_after() {
    let rows = "a,vanilla,CLZ19,call,85,2019-06-28,1\nb,swaption,Cal20,put,ATM,2019-06-28,1\nc,vanilla,CLZ19,call,85,2019-06-27,1\nd,asian,May19,call,1,,1";
    let book = book(&[(Kind::Marks, &flat_marks(TODAY))], rows);
    let calibration = wti(0.35, 1.6, -0.2, 0.0);
    let outcomes = book.price(&calibration);
    assert_eq!(outcomes[0].priced().unwrap().price, 5.0);
    assert_close(outcomes[1].priced().unwrap().price, 0.0, 1e-12);
    assert_eq!(
        outcomes[2..],
        [
            Outcome::Expired(date(2019, 6, 27)),
            Outcome::Expired(date(2019, 5, 31))
        ]
    );
    assert_close(
        book.delta_gamma(&calibration, &Progress::default())[0]
            .priced()
            .unwrap()
            .delta
            .total(),
        1.0,
        1e-10,
    );
}

#[test]
fn a_bad_forward_fails_only_the_deals_that_touch_it() {
    let marks = flat_marks(TODAY).replace("CLZ19,90", "CLZ19,-37.63");
    let book = book(
        &[(Kind::Marks, &marks)],
        "a,vanilla,CLZ19,call,85,,1\nb,swaption,4Q19,call,85,,1\nc,swaption,Cal20,call,85,,1\nd,swaption,Cal30,call,85,,1",
    );
    let errors: Vec<_> = book
        .price(&wti(0.35, 1.6, -0.2, 0.0))
        .iter()
        .map(|outcome| outcome.error().map(ToString::to_string))
        .collect();
    assert!(
        errors[..2].iter().all(|error| error
            .as_ref()
            .unwrap()
            .contains("CLZ19 is marked at -37.63"))
            && errors[2].is_none()
    );
    assert!(
        errors[3]
            .as_ref()
            .unwrap()
            .contains("CLG30 is beyond the curve")
    );
}

#[test]
fn a_spread_with_one_leg_fixed_is_a_vanilla_on_the_other() {
    let rows = "s,spread,CLQ19-CLZ19,call,-3,2019-11-15,1,,2019-06-20\nv,vanilla,CLZ19,put,91,,1";
    let book = book(
        &[
            (Kind::Marks, &wti_marks()),
            (Kind::History, &fixings(date(2019, 6, 3), TODAY)),
        ],
        rows,
    );
    let prices = valuations(&book, &wti(0.35, 1.6, -0.2, 0.5));
    assert_close(prices[0].price, prices[1].price, 1e-12);
}

#[test]
fn a_spread_struck_at_zero_has_margrabes_price() {
    // The formula is for lognormal prices, so the smile has to be flat.
    let flat = marks(
        "CL",
        TODAY,
        |years| 86.0 - 5.0 * years,
        |years| Some(0.33 - 0.03 * years),
        0.0,
    );
    let book = book(&[(Kind::Marks, &flat)], "s,spread,CLZ20-CLZ21,call,0,,1");
    let calibration = wti(0.6, 1.5, 0.1, 0.5);
    let model = crate::model::Model::new(&book.market, &calibration);
    let schedule = &book.groups[0].resolved.schedules[0];
    let [near, far] =
        [0, 1].map(|leg| book.market.curves[0].rows[schedule.observations[leg].row].contract);
    let covariance = |a, b| {
        model
            .log_covariance(a, b, schedule.payoff_terms.expiry)
            .unwrap()
    };
    let deviation =
        (covariance(near, near) + covariance(far, far) - 2.0 * covariance(near, far)).sqrt();
    let margrabe = schedule.payoff_terms.present_value
        * black(
            OptionKind::Call,
            schedule.observations[0].forward,
            schedule.observations[1].forward,
            deviation,
        );
    assert_close(valuations(&book, &calibration)[0].price, margrabe, 1e-9);
}

#[test]
fn a_strip_is_the_mean_of_its_months() {
    let rows = "s,strip,1Q20,put,80,,1\na,asian,Jan20,put,80,,1\nb,asian,Feb20,put,80,,1\nc,asian,Mar20,put,80,,1";
    let prices = valuations(
        &book(&[(Kind::Marks, &wti_marks())], rows),
        &wti(0.35, 1.6, -0.2, 0.0),
    );
    assert_close(
        prices[0].price,
        prices[1..].iter().map(|month| month.price).sum::<f64>() / 3.0,
        1e-12,
    );
}

#[test]
fn daily_volume_weighs_months_by_their_days() {
    let trades = "id,type,underlying,option,strike,quantity,weighting\nq,asian,1Q21,call,ATM,1,daily\na,asian,Jan21,call,ATM,1,\nb,asian,Feb21,call,ATM,1,\nc,asian,Mar21,call,ATM,1,";
    let prices = valuations(
        desk(&[(Kind::Marks, &wti_marks()), (Kind::Trades, trades)]).book(),
        &wti(0.35, 1.6, -0.2, 0.0),
    );
    assert_close(
        prices[0].forward,
        (31.0 * prices[1].forward + 28.0 * prices[2].forward + 31.0 * prices[3].forward) / 90.0,
        1e-12,
    );
}
