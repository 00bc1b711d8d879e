//! Listed spread options, the joint fit, and Totem's and the brokers' quotes on spreads and in vol.

use curvesmith::market::OptionKind;
use curvesmith::pricing::black;

use super::*;

const LISTED_HEADER: &str = "date,product,underlying,expiry,option,strike,settle,open_interest\n";
/// Each spread with its expiry and a strike near the money.
const SPREADS: [(&str, &str, f64); 5] = [
    ("CLV19-CLX19", "2019-09-19", 0.75),
    ("CLZ19-CLF20", "2019-11-19", 0.7),
    ("CLH20-CLJ20", "2020-02-19", 0.6),
    ("CLM20-CLZ20", "2020-05-18", 2.7),
    ("CLZ20-CLF21", "2020-11-19", 0.4),
];

fn prices(truth: &Parameters, rows: &str) -> Vec<f64> {
    let desk = desk_holding(&[(Kind::Marks, &wti_marks())], rows);
    let valuations = valuations(desk.book(), &Calibration::new(root("CL"), truth.clone()));
    valuations.iter().map(|valuation| valuation.price).collect()
}

/// Settlements at the prices that the same options have as deals.
fn listed(truth: &Parameters) -> String {
    let mut text = LISTED_HEADER.to_owned();
    for (spread, expiry, strike) in SPREADS {
        let price = prices(
            truth,
            &format!("a,spread,{spread},call,{strike},{expiry},1"),
        )[0];
        text += &format!("{TODAY},WA,{spread},{expiry},call,{strike},{price},1000\n");
    }
    text
}

fn desk_with(files: &[(Kind, &str)]) -> Desk {
    desk(&[&[(Kind::Marks, &*wti_marks())], files].concat())
}

fn weighted_goal(aim: Aim, listed: f64) -> Goal {
    let mut goal = goal(aim, &[Parameter::RHO, Parameter::Epsilon]);
    goal.weights.listed = listed;
    goal
}

#[test]
fn one_liquid_quote_near_the_money_stands_for_a_spread_and_the_others_say_why_not() {
    let rows = [
        ("call,0.7,0.30,500", None),
        (
            "put,0.7,0.31,400",
            Some("the WA 0.7 call stands for its spread"),
        ),
        ("call,0.69,0.30,99", Some("open interest")),
        ("call,0.68,0.30,", Some("open interest")),
        ("call,3,0.04,900", Some("5 ticks")),
        ("call,1.5,0.10,900", Some("from the money")),
        ("call,-1,0.50,900", Some("no time value")),
    ];
    let line = |row: &str| format!("{TODAY},WA,CLZ19-CLF20,,{row}\n");
    let text = LISTED_HEADER.to_owned() + &rows.map(|(row, _)| line(row)).concat();
    let backwards: String = rows.iter().rev().map(|(row, _)| line(row)).collect();
    let review = |text: &str, choice| {
        let desk = desk_with(&[(Kind::Listed, text)]);
        desk.listed()
            .review(&parameters(0.6, 1.4, 0.0, 0.0), choice)
            .unwrap()
    };
    let found = review(&text, ListedChoice::NearTheMoney);
    assert_eq!(
        found,
        review(
            &format!("{LISTED_HEADER}{backwards}"),
            ListedChoice::NearTheMoney
        )
    );
    for (row, expected) in rows {
        let written = |quote: &&ListedQuote| {
            row.starts_with(&format!(
                "{},{},",
                format!("{:?}", quote.option).to_lowercase(),
                quote.strike
            ))
        };
        let quote = found.quotes.iter().find(written).unwrap();
        assert_eq!(quote.expiry.to_string(), "2019-11-19");
        assert_eq!(quote.used, expected.is_none(), "{quote:?}");
        assert!(
            quote
                .reason
                .as_deref()
                .unwrap_or("")
                .contains(expected.unwrap_or("")),
            "{quote:?}"
        );
        if quote.used {
            assert_close(
                found.fit.rms,
                (quote.model.unwrap() / 0.3 - 1.0).abs(),
                1e-12,
            );
        }
    }
    assert_eq!(review(&text, ListedChoice::AllLiquid).fit.used, 3);
}

#[test]
fn a_fit_to_listed_spreads_recovers_the_set_that_made_them_and_needs_no_swaptions() {
    let truth = parameters(1.2, 1.1, 0.1, 0.0);
    let base = parameters(0.3, 1.6, 0.1, 0.0);
    let desk = desk_with(&[(Kind::Listed, &listed(&truth))]);
    let before = desk.listed().used(&base).unwrap();
    assert!(before.fit.alarm && before.fit.bias < 0.0 && before.warnings.has(WarningKind::PoorFit));

    let solution = desk
        .quotes()
        .solve(
            &base,
            &weighted_goal(Aim::Listed, 0.0),
            &Progress::default(),
        )
        .unwrap();
    assert_eq!((solution.parameters, solution.before), (truth, None));
    assert!(solution.listed.unwrap().fit.rms < 1e-9);
}

#[test]
fn one_spread_cannot_settle_swaption_prices_and_the_fit_shows_their_range() {
    let truth = parameters(1.2, 1.1, 0.1, 0.0);
    let one: Vec<String> = listed(&truth).lines().take(2).map(str::to_owned).collect();
    let desk = desk_with(&[(Kind::Listed, &one.join("\n"))]);
    let solution = desk
        .quotes()
        .solve(
            &truth,
            &weighted_goal(Aim::Listed, 0.0),
            &Progress::default(),
        )
        .unwrap();
    assert!(solution.rivals.len() > 2 && solution.rivals.iter().all(|rival| rival.rms < 2e-3));
    let range = &solution.ranges[0];
    let under_rivals = solution.rivals.iter().map(|rival| {
        prices(
            &rival.parameters,
            &format!("a,swaption,{},call,ATM,,1", range.underlying),
        )[0]
    });
    assert_close(under_rivals.fold(0.0, f64::max), range.high, 1e-12);
    assert!(range.high > 1.02 * range.low && solution.warnings.has(WarningKind::PoorlyDetermined));
}

#[test]
fn a_joint_fit_moves_from_the_swaptions_to_the_spreads_as_their_weight_grows_and_the_verdict_ignores_them()
 {
    let of_swaptions = parameters(0.5, 1.5, 0.1, 0.0);
    let mut totem = "date,underlying,option,strike,consensus\n".to_owned();
    for tenor in ["Cal20", "Cal21", "1Q20"] {
        totem += &format!(
            "{TODAY},{tenor},call,ATM,{}\n",
            prices(&of_swaptions, &format!("a,swaption,{tenor},call,ATM,,1"))[0]
        );
    }
    let desk = desk_with(&[
        (Kind::Totem, &totem),
        (Kind::Listed, &listed(&parameters(1.2, 1.1, 0.1, 0.0))),
    ]);
    assert!(desk.listed().used(&of_swaptions).unwrap().fit.alarm);
    assert_eq!(desk.review(&of_swaptions).unwrap().verdict, Verdict::Hold);

    let solve = |weight| {
        desk.quotes().solve(
            &parameters(2.0, 1.0, 0.1, 0.0),
            &weighted_goal(Aim::Joint, weight),
            &Progress::default(),
        )
    };
    assert_eq!(solve(0.0).unwrap().parameters, of_swaptions);
    let errors = [0.0, 1e-3, 1e3].map(|weight| solve(weight).unwrap().listed.unwrap().fit.rms);
    assert!(
        errors[0] > errors[1] && errors[1] > errors[2] && errors[2] < 1e-3,
        "{errors:?}"
    );
    assert!(solve(-1.0).is_err());
}

#[test]
fn quotes_in_vol_are_blacks_prices_and_on_spreads_bacheliers() {
    let flat = marks("CL", TODAY, |_| 60.0, |_| Some(0.3), 0.0);
    let years = 140.0 / 365.0;
    let discount = f64::exp(-0.02 * years);
    let totem = format!(
        "date,underlying,option,strike,expiry,consensus_vol\n{TODAY},CLZ19,put,55,,31\n{TODAY},CLZ19-CLF20,straddle,ATM,2019-11-15,1.5\n"
    );
    let broker = format!(
        "date,underlying,option,strike,ref_swap,Bid (vol),Offer (vol)\n{TODAY},CLZ19,put,55,61,0.29,0.3\n"
    );
    let desk = desk(&[
        (Kind::Marks, &flat),
        (Kind::Totem, &totem),
        (Kind::Broker, &broker),
    ]);
    let review = desk.review(&parameters(0.6, 1.4, 0.0, 0.0)).unwrap();
    let [vanilla, spread] = &review.points[..] else {
        panic!("{review:?}");
    };
    let put = |futures, vol: f64| {
        discount * black(OptionKind::Put, futures, 55.0, vol * f64::sqrt(years))
    };
    assert_close(vanilla.consensus.unwrap(), put(60.0, 0.31), 1e-10);
    assert_close(vanilla.bid.unwrap(), put(61.0, 0.29), 1e-10);
    assert_close(vanilla.offer.unwrap(), put(61.0, 0.3), 1e-10);
    assert_eq!(spread.underlying, "CLZ19-CLF20");
    assert_close(
        spread.consensus.unwrap(),
        discount * 2.0 * 1.5 * years.sqrt() / std::f64::consts::TAU.sqrt(),
        1e-10,
    );
}

#[test]
fn a_quote_in_vol_with_no_marks_is_named_and_left_out() {
    let totem = "date,underlying,option,strike,consensus_vol\n2019-01-31,Cal20,call,ATM,0.25\n";
    let files = [(Kind::Marks, &*wti_marks()), (Kind::Totem, totem)];
    let warnings = workspace(&files, &|_| {}).warnings();
    assert!(
        warnings.has(WarningKind::DataLeftOut)
            && warnings.iter().any(|warning| warning.contains("row 2")),
        "{warnings:?}"
    );
}

#[test]
fn quotes_on_spreads_enter_the_verdict_and_verify_the_deals_on_them() {
    let truth = parameters(1.2, 1.1, 0.1, 0.0);
    let terms = [
        "spread,CLZ19-CLM20,call,3.5",
        "swaption,CL Cal20 - CL Cal21,put,4",
    ];
    let fair = prices(
        &truth,
        &terms
            .map(|terms| format!("{0},{terms},,1\n", &terms[..3]))
            .concat(),
    );
    let mut totem = "date,type,underlying,option,strike,consensus\n".to_owned();
    let mut broker = "date,type,underlying,option,strike,bid,offer\n".to_owned();
    for (terms, price) in terms.iter().zip(&fair) {
        totem += &format!("{TODAY},{terms},{price}\n");
        broker += &format!("{TODAY},{terms},{},{}\n", 0.97 * price, 1.03 * price);
    }
    let trades = format!(
        "id,type,underlying,option,strike,quantity\nsame,{},1000\nturned,spread,CLM20-CLZ19,put,-3.5,1000\nswaps,{},1000\nother,spread,CLZ19-CLZ20,call,6,1000\nleg,vanilla,CLZ19,call,80,1000\n",
        terms[0], terms[1]
    );
    let desk = desk_with(&[
        (Kind::Totem, &totem),
        (Kind::Broker, &broker),
        (Kind::Trades, &trades),
    ]);
    let slow = parameters(0.3, 1.1, 0.1, 0.0);
    assert_eq!(desk.review(&truth).unwrap().points.len(), 2);
    assert_eq!(
        [&truth, &slow].map(|set| desk.review(set).unwrap().verdict),
        [Verdict::Hold, Verdict::Recalibrate]
    );

    let marking = marking(&desk, &Calibration::new(root("CL"), slow));
    let study = desk
        .control(&marking)
        .ipv(&[], &Progress::default())
        .unwrap();
    let deals = &study.latest().trades;
    for (deal, expected) in deals.iter().zip([fair[0], fair[0], fair[1]]) {
        assert_close(deal.consensus.unwrap(), expected, 1e-7);
    }
    assert!(!deals[3].covered && !deals[4].covered);
}

#[test]
fn a_spread_written_from_its_later_leg_is_the_opposite_option_on_the_usual_one() {
    let truth = parameters(0.56, 1.44, 0.1, 0.5);
    let usual = "CLM20-CLZ20,call,2.9";
    let reversed = "CLZ20-CLM20,put,-2.9";
    let rows = format!("a,spread,{usual},2020-05-18,1\nb,spread,{reversed},2020-05-18,1");
    let deals = prices(&truth, &rows);
    assert_close(deals[1], deals[0], 1e-12);

    let price = deals[0];
    for terms in [usual, reversed] {
        let text = format!(
            "date,underlying,option,strike,expiry,settle,open_interest\n{TODAY},{terms},2020-05-18,{price},1000\n"
        );
        let desk = desk_with(&[(Kind::Listed, &text)]);
        let review = desk
            .listed()
            .review(&truth, ListedChoice::NearTheMoney)
            .unwrap();
        assert_close(review.fit.rms, 0.0, 1e-9);
        assert_eq!(review.fit.used, 1);
    }

    // A consensus written one way and a broker's quote written the other are one point, with two sources.
    let totem = format!(
        "date,type,underlying,option,strike,expiry,consensus\n{TODAY},spread,{usual},2020-05-18,{price}\n"
    );
    let broker = format!(
        "date,type,underlying,option,strike,expiry,bid,offer\n{TODAY},spread,{reversed},2020-05-18,{},{}\n",
        price - 0.01,
        price + 0.01
    );
    let desk = desk_with(&[(Kind::Totem, &totem), (Kind::Broker, &broker)]);
    let review = desk.review(&truth).unwrap();
    assert_eq!(review.points.len(), 1);
    assert_eq!(review.points[0].verdict, Some(Verdict::Hold));
}
