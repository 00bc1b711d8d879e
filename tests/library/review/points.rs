//! How quotes become the points of a review.

use super::*;

/// A review of these rows on a flat market at 70, whose Cal21 swaption expires on 2020-12-31.
fn review_of(totem: &str, broker: &str) -> Review {
    let marks = marks("CL", date(2019, 5, 31), |_| 70.0, |_| Some(0.25), 0.0);
    let totem = format!("date,underlying,option,strike,expiry,consensus\n{totem}");
    let broker = format!("date,underlying,option,strike,expiry,ref_swap,bid,offer\n{broker}");
    let files = [
        (Kind::Marks, &*marks),
        (Kind::Totem, &*totem),
        (Kind::Broker, &*broker),
    ];
    let desk = workspace(&files, &|_| {}).desk(root("CL"), Some(TODAY));
    desk.unwrap()
        .review(&parameters(0.56, 1.44, 0.0, 0.5))
        .unwrap()
}

#[test]
fn quotes_are_one_point_within_a_week_and_a_tenth_of_quick_delta() {
    for (strike, expiry, points) in [
        ("ATM", "2020-12-24", 1),
        ("ATM", "2020-12-23", 2),
        ("75", "", 1),
        ("77", "", 2),
        ("65.5", "2020-12-31", 1),
        ("63", "", 2),
    ] {
        let review = review_of(
            "2019-05-31,Cal21,straddle,ATM,,14",
            &format!("2019-05-31,Cal21,call,{strike},{expiry},70,5,9"),
        );
        assert_eq!(review.points.len(), points, "{strike} {expiry}");
        assert_eq!(
            review.warnings.concat().contains("cannot be recalibrate"),
            points == 2
        );
    }
}

#[test]
fn later_quotes_replace_earlier_ones_however_they_are_written() {
    let totem = "2019-05-31,Cal21,straddle,ATM,,14\n2019-06-05,Cal21,call,70.5,2020-12-31,7";
    let broker = "2019-06-20,Cal21,put,71,,70,7,8\n2019-06-03,Cal21,call,ATM,,70,7.4,7.5";
    let review = review_of(totem, broker);
    let [point] = &review.points[..] else {
        panic!("{review:?}")
    };
    assert_eq!(
        (point.consensus, point.bid, point.offer),
        (Some(7.0), Some(7.0), Some(8.0))
    );
}

#[test]
fn brokers_of_one_day_make_one_market_in_vol() {
    // An ATM straddle is two calls, and an ATM price is in proportion to its reference swap.
    let broker = "2019-05-31,Cal21,call,ATM,,70,6,7.2\n2019-05-31,Cal21,straddle,ATM,,77,14.3,17";
    let review = review_of("2019-05-31,Cal21,straddle,ATM,,14", broker);
    let [point] = &review.points[..] else {
        panic!("{review:?}")
    };
    assert_close(point.bid.unwrap(), 14.3 / 2.0 * 70.0 / 77.0, 1e-9);
    assert_eq!(point.offer, Some(7.2));

    let crossed = review_of(
        "2019-05-31,Cal21,straddle,ATM,,14",
        &broker.replace("14.3", "16.5"),
    );
    assert!(crossed.warnings.concat().contains("is crossed"));
}

#[test]
fn a_consensus_that_contradicts_itself_or_is_in_another_unit_is_flagged() {
    let totem = "2019-05-31,Cal21,straddle,ATM,,14\n2019-05-31,Cal21,straddle,70,2020-12-31,15\n2019-05-31,Cal22,straddle,ATM,,0.22";
    let review = review_of(totem, "2019-05-31,Cal21,call,ATM,,70,6,7.2");
    assert!(
        review.points[0]
            .error
            .as_ref()
            .unwrap()
            .contains("both 14 and 15")
    );
    assert!(review.warnings.concat().contains("Cal22's price of 0.22"));
}
