use curvesmith_base::Progress;
use curvesmith_market::calendar::{Catalogue, Date};
use curvesmith_market::{Mark, MarketData, OptionKind};
use curvesmith_math::assert_close;
use jiff::civil::date;

use crate::testing::*;
use crate::{Book, Deal, Outcome, Pricer, black};

fn flat_marks(on: Date) -> MarketData {
    marks("CL", on, |_| 90.0, |_| Some(0.3), 0.0)
}

/// Gives a market the prompt contract at 90, and the next at 88, on each of these days that is a business day.
fn with_fixings(mut data: MarketData, days: impl IntoIterator<Item = Date>) -> MarketData {
    let wti = Catalogue::built_in().get("CL").unwrap().clone();
    let mut settlements = Vec::new();
    for day in days.into_iter().filter(|&day| wti.calendar().is_open(day)) {
        settlements.push((day, wti.contract(wti.prompt(day)), 90.0));
        settlements.push((day, wti.contract(wti.prompt(day).plus(1)), 88.0));
    }
    data.add_settlements(settlements).unwrap();
    data
}

fn month_until(last: Date) -> impl Iterator<Item = Date> {
    (1..=last.day()).map(move |day| date(last.year(), last.month(), day))
}

#[test]
fn an_asian_whose_fixings_already_beat_the_strike_is_worth_its_forward() {
    // July 2019 has 22 fixings. Twenty have passed at 90, and two are left.
    let today = date(2019, 7, 29);
    let book = book(
        &with_fixings(flat_marks(today), month_until(today)),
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
    let today = date(2019, 7, 29);
    let days = month_until(today).filter(|day| day.day() != 10);
    let book = book(
        &with_fixings(flat_marks(today), days),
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
        &flat_marks(TODAY),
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
    let book = book(&flat_marks(TODAY), rows);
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
        book.delta_gamma(Pricer::TwoMoment, &calibration, &Progress::default())[0]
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
    let mut marks = flat_marks(TODAY);
    let contract = marks.catalogue.contract("CLZ19", TODAY).unwrap();
    let negative = Mark {
        futures: Some(-37.63),
        ..marks.snapshot(TODAY).mark(contract).unwrap().clone()
    };
    marks.set_mark(TODAY, contract, negative).unwrap();
    let book = book(
        &marks,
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
    let book = book(&with_fixings(wti_marks(), month_until(TODAY)), rows);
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
    let book = book(&flat, "s,spread,CLZ20-CLZ21,call,0,,1");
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
    let prices = valuations(&book(&wti_marks(), rows), &wti(0.35, 1.6, -0.2, 0.0));
    assert_close(
        prices[0].price,
        prices[1..].iter().map(|month| month.price).sum::<f64>() / 3.0,
        1e-12,
    );
}

#[test]
fn daily_volume_weighs_months_by_their_days() {
    let mut deals: Vec<Deal> = ["1Q21", "Jan21", "Feb21", "Mar21"]
        .map(|tenor| deal(&format!("{tenor},asian,{tenor},call,ATM,,1")))
        .into();
    deals[0].instrument = deals[0].instrument().clone().with_daily_volume().into();
    let prices = valuations(
        &Book::new(wti_marks().snapshot(TODAY), deals),
        &wti(0.35, 1.6, -0.2, 0.0),
    );
    assert_close(
        prices[0].forward,
        (31.0 * prices[1].forward + 28.0 * prices[2].forward + 31.0 * prices[3].forward) / 90.0,
        1e-12,
    );
}
