//! IPV against a sum done by hand.

use super::*;

#[test]
fn ipv_is_the_sum_done_by_hand() {
    let trades = "long,swaption,Cal20,straddle,ATM,1000,A,\nshort,swaption,Cal21,call,ATM,-3000,B,\nbetween,swaption,Jul20-Jun21,put,ATM,500,A,\nwing,swaption,Cal21,call,120,700,A,\nearly,swaption,4Q19,call,ATM,900,A,";
    let calibration = wti(0.56, 1.44, 0.0, 0.5);
    let tilts = [1.03, 0.98, 1.0];
    let verified = |threshold: Option<f64>| {
        let desk = market_under(
            &|settings| settings.ipv.deal_threshold = threshold,
            &parameters(0.56, 1.44, 0.0, 0.5),
            tilts,
            &MONTH_ENDS[3..],
            trades,
        );
        let study = desk
            .control(&marking(&desk, &calibration))
            .ipv(&[], &Progress::default())
            .unwrap();
        (desk, study)
    };
    let (desk, study) = verified(IpvRules::default().deal_threshold);
    let prices = valuations(desk.book(), &calibration);
    let found = &study.dates[0];
    // The model is the truth, so each consensus is the model's price times its tilt.
    let by_hand = [
        1000.0 * 0.03 * prices[0].price,
        -3000.0 * -0.02 * prices[1].price,
    ];
    for (deal, expected) in found.trades.iter().zip(by_hand) {
        assert_close(deal.ipv.unwrap(), expected, 1e-7);
    }
    assert_close(
        found.trades[2].vol_difference.unwrap(),
        0.5 * (found.points[0].vol_difference + found.points[1].vol_difference),
        1e-12,
    );
    assert_close(
        found.ipv,
        by_hand[0] + by_hand[1] + found.trades[2].ipv.unwrap(),
        1e-7,
    );
    assert_close(found.books[1].ipv, by_hand[1], 1e-7);
    assert!(
        found.trades[3]
            .note
            .as_ref()
            .unwrap()
            .contains("quick delta")
            && found.trades[4]
                .note
                .as_ref()
                .unwrap()
                .contains("tenor is outside")
    );
    assert!(
        study
            .warnings
            .iter()
            .any(|warning| warning.contains("single month-end"))
    );

    let (_, study) = verified(Some(0.5 * (by_hand[0] + by_hand[1])));
    let checked = &study.dates[0];
    assert_eq!(
        [checked.trades[0].breach, checked.trades[1].breach],
        [by_hand[0] > by_hand[1], by_hand[1] > by_hand[0]]
    );
}
