//! The uncertainty of a value, and the prudent adjustments to it.

use super::*;

#[test]
fn the_uncertainty_of_a_quoted_deal_is_its_quotes_range() {
    let truth = parameters(0.9, 1.9, 0.2, 0.5);
    let calibration = wti(0.9, 1.9, 0.2, 0.5);
    let desk = one_day(&truth, [1.0; 3]);
    let found = desk
        .control(&marking(&desk, &calibration))
        .uncertainty(&Progress::default())
        .unwrap();
    assert_close(found.low / found.marked, 0.99, 1e-3);
    assert_close(found.high / found.marked, 1.01, 1e-3);
    assert_close(
        found
            .values
            .iter()
            .filter(|&&value| value >= found.prudent)
            .count() as f64
            / found.values.len() as f64,
        0.9,
        0.01,
    );
}

#[test]
fn a_quoted_deals_adjustments_are_its_quotes_widths() {
    let calibration = wti(0.9, 1.9, 0.2, 0.5);
    let trades = "a,swaption,Cal21,call,ATM,1000,,\nb,swaption,Cal22,call,ATM,-1000,,\n\
                  c,swaption,Cal20,call,ATM,1000,,\nd,swaption,Cal20,call,ATM,-1000,,\ne,swaption,4Q19,put,ATM,10,,";
    let desk = market(
        &parameters(0.9, 1.9, 0.2, 0.5),
        [1.0; 3],
        &MONTH_ENDS[3..],
        trades,
    );
    let marking = marking(&desk, &calibration);
    let found = desk
        .control(&marking)
        .uncertainty(&Progress::default())
        .unwrap();
    let [beyond, offset, bought, sold] = &found.tenors[..] else {
        panic!("{:?}", found.tenors);
    };
    // The brokers are 0.5% either side. Totem gives no dispersion, so it is taken to be even over the tolerance of 1%.
    // An unquoted deal takes the widest width in vol, which is Cal22's. An ATM price moves by 1 - σ²T/12 of a
    // relative move in its vol, so the shorter deal's price moves by a little more than Cal22's.
    let priced = valuations(desk.book(), &calibration);
    let elasticity = |deal: usize, years: f64| 1.0 - priced[deal].vol.powi(2) * years / 12.0;
    let carried_over = elasticity(4, 0.25) / elasticity(1, 2.5);
    for (tenor, scale) in [(bought, 1.0), (sold, 1.0), (beyond, carried_over)] {
        let share = |amount: Option<f64>| amount.unwrap() / tenor.marked.abs() / scale;
        assert_close(share(tenor.adjustments.close_out), 0.005, 5e-5);
        assert_close(share(tenor.adjustments.price_uncertainty), 0.008, 5e-5);
    }
    for tenor in [bought, sold] {
        let share = tenor.adjustments.model_risk / tenor.marked.abs();
        assert!(share > 0.002 && share < 0.01, "{share}");
    }
    assert_close(offset.adjustments.aggregated, 0.0, 1e-9);
    assert_eq!(found.unconstrained, ["CL 4Q19"]);
    assert!(found.adjustments.model_risk > found.adjustment);
    assert!(found.warnings.has(WarningKind::Substituted));
}
