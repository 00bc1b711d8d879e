//! IPV, and the causes of its change.

use super::*;

#[test]
fn ipv_is_the_sum_done_by_hand() {
    let trades = "long,swaption,Cal20,straddle,ATM,1000,A,\nshort,swaption,Cal21,call,ATM,-3000,B,\nbetween,swaption,Jul20-Jun21,put,ATM,500,A,\nwing,swaption,Cal21,call,120,700,A,\nearly,swaption,4Q19,call,ATM,900,A,";
    let calibration = wti(0.56, 1.44, 0.0, 0.5);
    let tilts = [1.03, 0.98, 1.0];
    let desk = market(
        &parameters(0.56, 1.44, 0.0, 0.5),
        tilts,
        &MONTH_ENDS[3..],
        trades,
    );
    let study = desk
        .control(&marking(&desk, &calibration))
        .ipv(&[], &Progress::default())
        .unwrap();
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

    let rules = IpvRules {
        deal_threshold: Some(0.5 * (by_hand[0] + by_hand[1])),
        ..IpvRules::default()
    };
    let checked = MonthEnd::new(
        &desk.workspace().data,
        &desk.workspace().deals,
        desk.root(),
        TODAY,
    )
    .unwrap()
    .verify(&calibration, &rules)
    .unwrap();
    assert_eq!(
        [checked.trades[0].breach, checked.trades[1].breach],
        [by_hand[0] > by_hand[1], by_hand[1] > by_hand[0]]
    );
}

#[test]
fn a_point_that_totem_drops_is_no_move_in_the_consensus() {
    let trades = "a,swaption,Cal20,call,ATM,1000,,\nb,swaption,Cal22,call,ATM,1000,,";
    let truth = parameters(0.56, 1.44, 0.0, 0.5);
    let desk = market(&truth, [1.03, 0.98, 1.02], &MONTH_ENDS[2..3], trades);
    let workspace = desk.workspace();
    let whole = MonthEnd::new(&workspace.data, &workspace.deals, desk.root(), desk.date()).unwrap();
    let mut without_cal20 = whole.clone();
    without_cal20.consensus.remove(0);
    let marked = wti(0.56, 1.44, 0.0, 0.5);
    let rules = IpvRules::default();
    let own = whole.verify(&marked, &rules).unwrap().trades[0]
        .ipv
        .unwrap();
    assert!(own > 100.0);
    for (start, end, sign) in [
        (&whole, &without_cal20, -1.0),
        (&without_cal20, &whole, 1.0),
    ] {
        let found = attribute((start, &marked), (end, &marked), &rules).unwrap();
        assert_close(found.deals, sign * own, 1e-9);
        assert_close(found.consensus, 0.0, 1e-9);
    }
}

#[test]
fn a_change_in_ipv_with_one_cause_lands_on_that_cause() {
    let trades = "a,swaption,Cal20,straddle,70,1000,,\nb,swaption,Cal21,call,75,-3000,,";
    let desk = market(
        &parameters(0.56, 1.44, 0.0, 0.5),
        [1.03, 0.98, 1.0],
        &MONTH_ENDS[2..3],
        trades,
    );
    let may = MonthEnd::new(
        &desk.workspace().data,
        &desk.workspace().deals,
        desk.root(),
        desk.date(),
    )
    .unwrap();
    let marked = wti(0.56, 1.44, 0.0, 0.5);
    let on = |market: Snapshot| may.carried_to(&market.into(), &marked).unwrap();
    let mut more_deals = may.clone();
    more_deals.deals = may
        .deals
        .iter()
        .cloned()
        .chain([Deal {
            id: "c".into(),
            ..may.deals[0].clone()
        }])
        .collect();
    let mut other_consensus = may.clone();
    other_consensus.consensus[0].vol += 0.01;
    let higher_curve = may.market.remarked(&|_, _, mark| Mark {
        futures: mark.futures.map(|price| price + 3.0),
        ..mark.clone()
    });
    let higher_vols = may.market.remarked(&|_, _, mark| Mark {
        smile: mark.smile.as_ref().map(|smile| smile.shifted(0.01)),
        ..mark.clone()
    });
    // In the order of the parts: deals, time, curve, vols, parameters and consensus.
    let ends = [
        (more_deals, marked.clone()),
        (on(may.market.rolled_to(TODAY)), marked.clone()),
        (on(higher_curve), marked.clone()),
        (on(higher_vols), marked.clone()),
        (may.clone(), wti(0.56, 1.7, 0.0, 0.5)),
        (other_consensus, marked.clone()),
    ];
    let rules = IpvRules::default();
    let start = may.verify(&marked, &rules).unwrap().ipv;
    for (cause, (end, calibration)) in ends.iter().enumerate() {
        let whole = end.verify(calibration, &rules).unwrap().ipv - start;
        assert!(whole.abs() > 1.0, "{cause}");
        let found = attribute((&may, &marked), (end, calibration), &rules).unwrap();
        let parts = [
            found.deals,
            found.time,
            found.curve,
            found.vols,
            found.parameters,
            found.consensus,
        ];
        for (place, part) in parts.into_iter().enumerate() {
            assert_close(part, if place == cause { whole } else { 0.0 }, 1e-8);
        }
    }
}

#[test]
fn marks_and_consensus_that_rise_together_leave_no_part_larger_than_the_ipv() {
    let marked = wti(0.56, 1.44, 0.0, 0.5);
    let trades = "a,swaption,Cal20,straddle,70,1000,,\nb,swaption,Cal21,call,75,3000,,";
    let desk = market(
        &parameters(0.56, 1.44, 0.0, 0.5),
        [1.01; 3],
        &MONTH_ENDS[2..3],
        trades,
    );
    let workspace = desk.workspace();
    let before =
        MonthEnd::new(&workspace.data, &workspace.deals, desk.root(), desk.date()).unwrap();
    let mut after = before.clone();
    let raised = before.market.remarked(&|_, _, mark| Mark {
        smile: mark
            .smile
            .as_ref()
            .map(|smile| smile.shifted(0.1 * smile.atm())),
        ..mark.clone()
    });
    after.market = raised.into();
    for point in &mut after.consensus {
        point.vol *= 1.1;
    }
    let rules = IpvRules::default();
    let ipv = before.verify(&marked, &rules).unwrap().ipv;
    let found = attribute((&before, &marked), (&after, &marked), &rules).unwrap();
    // The gaps in vol grow by a tenth, and vega hardly moves.
    assert_close(found.vols / ipv, 0.1, 0.01);
    assert_close(found.consensus / ipv, 0.0, 0.02);
}
