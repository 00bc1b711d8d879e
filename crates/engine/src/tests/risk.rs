use curvesmith_base::Progress;
use curvesmith_math::{assert_close, normal};
use jiff::civil::date;

use crate::model::Parameter;
use crate::testing::*;
use crate::{Book, Pricer, VolScenario};

#[test]
fn vega_matches_bumping_the_marks() {
    let steep = marks(
        "CL",
        TODAY,
        |_| 70.0,
        |years| {
            (years < 2.2 && !(0.8..1.0).contains(&years)).then(|| 0.22 + 0.9 * (-5.0 * years).exp())
        },
        0.012,
    );
    let rows = "a,swaption,Cal21,call,85,,1\nb,swaption,Cal21,put,ATM,,1\nc,asian,2Q20,put,65,,1\nd,strip,1Q20,call,80,,1\ne,spread,CLZ20-CLZ21,call,1,,1\nf,vanilla,CLZ21,call,60,2020-01-15,1";
    for (marks, calibration) in [
        (wti_marks(), wti(0.56, 1.44, 0.0, 0.5)),
        (steep.clone(), wti(0.35, 1.6, -0.2, 0.0)),
        (steep, wti(0.56, 1.44, 0.1, 0.4)),
    ] {
        let book = book(&marks, rows);
        let vegas = book.vega(Pricer::TwoMoment, &calibration, &Progress::default());
        for contract in book.market.curves[0].rows.iter().map(|row| row.contract) {
            let [up, down] = [1e-4, -1e-4].map(|points| {
                valuations(
                    &book.under(root("CL"), VolScenario::Single(contract.month, points)),
                    &calibration,
                )
            });
            for ((vega, up), down) in vegas.iter().zip(up).zip(down) {
                assert_close(
                    vega.priced().unwrap().get(contract),
                    (up.price - down.price) / 2e-4,
                    1e-7,
                );
            }
        }
    }
}

#[test]
fn a_vanillas_greeks_are_blacks() {
    let book = book(
        &marks("CL", TODAY, |_| 80.0, |_| Some(0.3), 0.0),
        "v,vanilla,CLZ20,call,85,,1",
    );
    let progress = Progress::default();
    let calibration = wti(0.56, 1.44, 0.0, 0.5);
    let time = book.market.time_to(date(2020, 11, 17));
    let deviation = 0.3 * time.sqrt();
    let discount = (-0.02 * time).exp();
    let d1 = (80.0f64 / 85.0).ln() / deviation + 0.5 * deviation;
    let slopes = book
        .delta_gamma(Pricer::TwoMoment, &calibration, &progress)
        .remove(0)
        .into_result()
        .unwrap();
    assert_close(slopes.delta.total(), discount * normal::cdf(d1), 1e-8);
    assert_close(
        slopes.gamma.total(),
        discount * normal::pdf(d1) / (80.0 * deviation),
        1e-8,
    );
    assert_close(
        book.vega(Pricer::TwoMoment, &calibration, &progress)[0]
            .priced()
            .unwrap()
            .total(),
        0.8 * discount * normal::pdf(d1) * time.sqrt(),
        1e-12,
    );
    // The valuation date is a Friday, so the next business day is three days on.
    let black = |time: f64| {
        (-0.02 * time).exp()
            * crate::black(
                curvesmith_market::OptionKind::Call,
                80.0,
                85.0,
                0.3 * time.sqrt(),
            )
    };
    assert_close(
        *book.theta(Pricer::TwoMoment, &calibration, &progress)[0]
            .priced()
            .unwrap(),
        black(time - 3.0 / 365.0) - black(time),
        1e-12,
    );
}

#[test]
fn parallel_gamma_has_the_cross_terms() {
    let at = |shift: f64| {
        book(
            &marks("CL", TODAY, |_| 80.0 + shift, |_| Some(0.3), 0.0),
            "s,swaption,Cal21,call,85,,1",
        )
    };
    let calibration = wti(0.56, 1.44, 0.0, 0.5);
    let [down, base, up] =
        [-0.05, 0.0, 0.05].map(|shift| valuations(&at(shift), &calibration)[0].price);
    let slopes = at(0.0)
        .delta_gamma(Pricer::TwoMoment, &calibration, &Progress::default())
        .remove(0)
        .into_result()
        .unwrap();
    assert_close(
        slopes.parallel_gamma[&root("CL")],
        (up - 2.0 * base + down) / 0.0025,
        1e-7,
    );
    assert!(slopes.parallel_gamma[&root("CL")] > 10.0 * slopes.gamma.total());
}

#[test]
fn the_papers_early_expiry_vega_moves_with_epsilon() {
    let book: Book = book(
        &marks("CL", date(2013, 10, 8), |_| 90.0, |_| Some(0.2), 0.0),
        "e,vanilla,CLZ15,call,ATM,2014-11-17,1",
    );
    let [near, far] = ["CLZ14", "CLZ15"].map(|name| {
        book.market
            .catalogue
            .contract(name, book.market.date)
            .unwrap()
    });
    for epsilon in [0.0, 0.5, 1.0] {
        let vega = book
            .vega(
                Pricer::TwoMoment,
                &wti(0.56, 1.44, 0.0, epsilon),
                &Progress::default(),
            )
            .remove(0)
            .into_result()
            .unwrap();
        assert_close(vega.get(far) / vega.total(), epsilon, 1e-12);
        assert!(
            epsilon == 1.0
                || vega
                    .iter()
                    .all(|(contract, value)| contract == far || value <= vega.get(near))
        );
    }
}

#[test]
fn a_bump_at_the_top_of_a_range_is_taken_from_below() {
    let book = book(&wti_marks(), "s,swaption,Cal21,call,ATM,,1");
    let [from_below, at_top] = [0.9, 1.0].map(|epsilon| {
        book.bump(
            Pricer::TwoMoment,
            &wti(0.56, 1.44, 0.0, epsilon),
            root("CL"),
            Parameter::Epsilon,
        )
        .unwrap()
    });
    assert_eq!(from_below, at_top);
    assert!(at_top[0].priced().unwrap().abs() > 1e-3);
}
