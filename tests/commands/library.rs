//! The public API, used as a program would use it.

use std::sync::Arc;

use curvesmith::calendar::{Catalogue, Date, Month, Root};
use curvesmith::import::Kind;
use curvesmith::market::{
    BrokerQuote, Consensus, FxMarks, Mark, MarketData, OptionKind, QuotedOption, Smile, Strike,
    Style, Underlying,
};
use curvesmith::model::{Calibration, Parameters};
use curvesmith::pricing::{Book, Deal, Instrument};
use curvesmith::review::{Goal, Verdict};
use curvesmith::workspace::{Desk, Loader, Settings, Workspace};
use curvesmith::{Error, Need, Progress, WarningKind};

use super::*;

const TODAY: Date = Date::constant(2014, 2, 28);

fn root(code: &str) -> Root {
    code.parse().unwrap()
}

fn parameters(beta: f64) -> Parameters {
    Parameters::two_factor(beta, 1.6, -0.2, 0.0).unwrap()
}

/// A synthetic WTI curve at $80 with a 25% vol, and no rates.
fn marks_only() -> MarketData {
    let catalogue = Catalogue::built_in();
    let wti = catalogue.get("CL").unwrap().clone();
    let mut data = MarketData::new(catalogue);
    for months in 2..40 {
        let mark = Mark {
            futures: Some(80.0),
            smile: Some(Smile::new(0.25, &[]).unwrap()),
        };
        data.set_mark(TODAY, wti.contract(Month::of(TODAY).plus(months)), mark)
            .unwrap();
    }
    data
}

fn swaption(id: &str) -> Deal {
    let instrument = Instrument::swaption(root("CL"), "Cal16".parse().unwrap());
    Deal::new(id, instrument, OptionKind::Call, Strike::Atm, 1000.0).unwrap()
}

fn desk_of(data: MarketData, deals: Vec<Deal>) -> Desk {
    let workspace = Workspace::from_data(data, deals, Settings::default()).unwrap();
    workspace.desk(root("CL"), None).unwrap()
}

#[test]
fn a_market_built_in_code_is_reviewed_solved_and_verified() {
    let mut data = marks_only();
    data.set_rates(TODAY, root("USD"), &[(5.0, 0.02), (1.0, 0.01)])
        .unwrap();
    let book = Book::new(data.snapshot(TODAY), vec![swaption("A")]);
    let price_at = |beta| {
        book.price(&Calibration::new(root("CL"), parameters(beta)))[0]
            .priced()
            .unwrap()
            .price
    };
    let market_price = price_at(0.9);
    let swap = Underlying::Swap(root("CL"), "Cal16".parse().unwrap());
    let terms = QuotedOption::new(Style::Swaption, swap, OptionKind::Call, Strike::Atm).unwrap();
    data.add_consensus(Consensus::new(TODAY, terms, market_price))
        .unwrap();
    let quote = BrokerQuote::new(
        TODAY,
        terms,
        Some(market_price - 0.02),
        Some(market_price + 0.02),
    );
    data.add_broker_quote(quote).unwrap();

    let desk = desk_of(data, vec![swaption("A").in_book("Flow")]);
    let progress = Progress::default();
    let solution = desk
        .quotes()
        .solve(&parameters(0.2), &Goal::default(), &progress)
        .unwrap();
    assert_eq!(solution.before, Some(Verdict::Recalibrate));
    assert_ne!(solution.review.unwrap().verdict, Verdict::Recalibrate);

    let marking = desk.marking_at(parameters(0.2), &Default::default());
    let study = desk.control(&marking).ipv(&[], &progress).unwrap();
    let expected = 1000.0 * (market_price - price_at(0.2));
    assert!((study.latest().ipv - expected).abs() < 1e-6);
    assert_eq!(study.latest().books[0].name, "Flow");
}

#[test]
fn impossible_market_data_is_refused() {
    let mut data = marks_only();
    let euro = root("EUR");
    let april = Catalogue::built_in().contract("CLJ14", TODAY).unwrap();
    let saturday = Date::constant(2014, 3, 1);
    for refused in [
        data.set_rates(TODAY, euro, &[]),
        data.set_rates(TODAY, euro, &[(1.0, 1.5)]),
        data.set_rates(TODAY, euro, &[(1.0, 0.01), (1.0, 0.02)]),
        data.set_rates(TODAY, euro, &[(f64::NAN, 0.01)]),
        data.set_fx(TODAY, euro, &FxMarks::new(1.3).with_vol(1.0, 9.0)),
        data.set_fx(TODAY, euro, &FxMarks::new(1.3).with_forward(0.0, 1.3)),
        data.set_fx(TODAY, root("USD"), &FxMarks::new(1.0)),
        data.set_fx_fixing(TODAY, euro, 0.0),
        data.add_settlements([(saturday, april, 80.0)]),
        data.add_settlements([(TODAY, april, 80.0), (TODAY, april, 81.0)]),
    ] {
        assert!(matches!(refused, Err(Error::Invalid(_))), "{refused:?}");
    }
    assert_eq!(data.settlement(april, TODAY), None);
    assert!(
        Workspace::from_data(
            data,
            vec![swaption("A"), swaption("A")],
            Settings::default()
        )
        .is_err()
    );
}

#[test]
fn a_missing_input_is_typed_except_from_the_first_releases_functions() {
    let desk = desk_of(marks_only(), vec![swaption("A")]);
    let error = desk.quotes().review(&parameters(0.3)).unwrap_err();
    assert_eq!(error.need(), Some(Need::Quotes));
    assert_eq!(desk.review(&parameters(0.3)).unwrap_err(), error.plain());
    assert!(matches!(
        desk.review(&parameters(0.3)),
        Err(Error::Missing(_))
    ));

    let marking = desk.marking_at(parameters(0.3), &Default::default());
    let outcomes = desk.book().price(marking.calibration());
    assert!(matches!(outcomes[0].error(), Some(Error::Missing(_))));
    let warnings = desk.marked(&marking).warnings();
    assert!(
        warnings
            .typed()
            .iter()
            .any(|warning| warning.need == Some(Need::Rates))
    );

    let empty = Workspace::from_data(
        MarketData::new(Catalogue::built_in()),
        Vec::new(),
        Settings::default(),
    )
    .unwrap();
    assert_eq!(
        empty.commodity(None).unwrap_err().need(),
        Some(Need::MarksOrHistory)
    );
    assert!(matches!(
        Desk::new(Arc::new(empty), None, None),
        Err(Error::Missing(_))
    ));
}

#[test]
fn a_deal_traded_at_the_money_is_never_struck_again_at_todays_forward() {
    let mut data = marks_only();
    data.set_flat_rate(0.01).unwrap();
    let deal = swaption("A").traded_on(Date::constant(2014, 1, 15));
    let book = Book::new(data.snapshot(TODAY), vec![deal]);
    let outcomes = book.price(&Calibration::new(root("CL"), parameters(0.3)));
    assert_mentions(
        outcomes[0].error().unwrap(),
        "traded at the money on 2014-01-15",
    );
}

#[test]
fn a_caller_sees_rejected_deals_and_gets_the_commands_figures() {
    let folder = demo();
    let trades = folder.path().join("other-trades.csv");
    let rows = "id,type,underlying,option,strike,quantity,currency\nA,asian,Cal15,put,90,-500,EUR\nB,asian,Cal15,put,ninety,1,\n";
    std::fs::write(&trades, rows).unwrap();
    let loaded = Loader::in_folder(folder.path())
        .file(Kind::Trades, &trades)
        .load()
        .unwrap();
    assert!(loaded.warnings.has(WarningKind::Synthetic));
    assert_mentions(
        loaded.workspace.warnings().join(" "),
        "row 3, column `strike`",
    );
    let [deal] = loaded.workspace.deals() else {
        panic!("one deal can be read");
    };
    assert_eq!(
        (deal.option(), deal.strike(), deal.quantity()),
        (OptionKind::Put, Strike::At(90.0), -500.0)
    );
    assert_eq!(
        (deal.instrument().style(), deal.instrument().currency()),
        (Style::Asian, Some(root("EUR")))
    );

    let desk = loaded.desk().unwrap();
    let marking = desk.approved_marking().unwrap();
    let total = desk.marked(&marking).value().unwrap();
    assert!(total.left_out.unwrap().text.ends_with("B."));
    let (_, json) = attempt(folder.path(), "price --trades other-trades.csv", &[]);
    assert_eq!(json["value"], total.value);
    assert_ne!(total.value, 0.0);
}

/// Making the script builds every command, and clap then checks each one's definition.
#[test]
fn every_commands_flags_are_consistent() {
    let output = command(Path::new("."), "completions bash", &[])
        .output()
        .unwrap();
    assert!(output.status.success());
    assert_mentions(String::from_utf8_lossy(&output.stdout), "replay");
}

#[test]
fn a_marking_is_refused_by_another_desk_and_a_move_that_is_no_number_by_any() {
    let folder = demo();
    let workspace = curvesmith::workspace::Workspace::open(folder.path()).unwrap();
    let [crude, product] =
        ["CL", "HO"].map(|root| workspace.desk(root.parse().unwrap(), None).unwrap());
    let marking = crude.approved_marking().unwrap();
    assert_mentions(product.risk(&marking).unwrap_err(), "the marking is of CL");
    assert!(product.marked(&marking).value().is_err());

    let moves = [curvesmith::pricing::VolScenario::Parallel(f64::NAN)];
    let profits = crude
        .risk(&marking)
        .unwrap()
        .scenario_profits(&moves, &Progress::default());
    assert_mentions(profits.unwrap_err(), "vol points");
}
