//! The causes of a change in IPV. The rest of the review is tested through a desk, in `tests/library`.

use curvesmith_engine::Deal;
use curvesmith_engine::testing::*;
use curvesmith_market::{
    Consensus, Mark, OptionKind, QuotedOption, Snapshot, Strike, Style, Underlying,
};
use curvesmith_math::assert_close;
use jiff::civil::date;

use super::*;

/// The end of May, when Totem has each year's ATM straddle at its price under the tests' set times its tilt.
fn may(tilts: [f64; 3], trades: &str) -> MonthEnd {
    let on = date(2019, 5, 31);
    let mut data = marks(
        "CL",
        on,
        |years| 70.0 - 0.6 * (-years).exp(),
        |years| Some(0.22 - 0.02 * (-0.7 * years).exp()),
        0.01,
    );
    for (tenor, tilt) in ["Cal20", "Cal21", "Cal22"].into_iter().zip(tilts) {
        let straddle = book(&data, &format!("a,swaption,{tenor},straddle,ATM,,1"));
        let price = valuations(&straddle, &wti(0.56, 1.44, 0.0, 0.5))[0].price;
        let swap = Underlying::Swap(root("CL"), tenor.parse().unwrap());
        let terms = QuotedOption::new(Style::Swaption, swap, OptionKind::Straddle, Strike::Atm);
        let consensus = Consensus::new(on, terms.unwrap(), tilt * price);
        data.add_consensus(consensus).unwrap();
    }
    let deals: Vec<Deal> = trades.lines().map(deal).collect();
    MonthEnd::new(&data, &deals, root("CL"), on).unwrap()
}

#[test]
fn a_point_that_totem_drops_is_no_move_in_the_consensus() {
    let trades = "a,swaption,Cal20,call,ATM,,1000\nb,swaption,Cal22,call,ATM,,1000";
    let whole = may([1.03, 0.98, 1.02], trades);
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
    let trades = "a,swaption,Cal20,straddle,70,,1000\nb,swaption,Cal21,call,75,,-3000";
    let may = may([1.03, 0.98, 1.0], trades);
    let marked = wti(0.56, 1.44, 0.0, 0.5);
    let on = |market: Snapshot| may.carried_to(&market.into(), &marked).unwrap();
    let mut more_deals = may.clone();
    let mut copy = may.deals[0].clone();
    copy.id = "c".into();
    more_deals.deals = may.deals.iter().cloned().chain([copy]).collect();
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
    let trades = "a,swaption,Cal20,straddle,70,,1000\nb,swaption,Cal21,call,75,,3000";
    let before = may([1.01; 3], trades);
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
