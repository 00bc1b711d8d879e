//! A name means one thing, and a time stamp one day.

use curvesmith::calendar::{Month, Tenor};
use curvesmith::market::Underlying;
use curvesmith::pricing::Instrument;

use super::*;

const ROOTS: [&str; 14] = [
    "CL", "NG", "HO", "RB", "BRN", "G", "TTF", "DEB", "HG", "GC", "SI", "ZC", "ZW", "ZS",
];

#[test]
fn every_contract_and_tenor_that_is_printed_reads_back_as_itself() {
    let catalogue = Catalogue::built_in();
    let start = Month::new(2015, 1).unwrap();
    for commodity in ROOTS.map(|root| catalogue.get(root).unwrap()) {
        for month in start.plus(-50 * 12).through(start.plus(60 * 12)) {
            let contract = commodity.contract(month);
            assert_eq!(
                catalogue.contract(&contract.to_string(), TODAY),
                Ok(contract)
            );
        }
        let mut text = "id,type,underlying,strike,quantity\n".to_owned();
        let mut swaps = Vec::new();
        for first in start.through(start.plus(11)) {
            for last in first.through(first.plus(24)) {
                let tenor = Tenor::new(first, last).unwrap();
                let bare = Underlying::Swap(commodity.root(), tenor).to_string();
                assert_eq!(commodity.tenor(&bare), Ok(tenor));
                let swap = Instrument::swap(commodity.root(), tenor);
                text += &format!("{},swap,{swap},0,1\n", swaps.len());
                swaps.push(swap);
            }
        }
        let deals = reading(&text).contents.deals;
        assert!(
            deals.iter().map(|deal| deal.instrument()).eq(&swaps),
            "{}",
            commodity.root()
        );
    }
}

#[test]
fn no_alias_makes_a_ticker_of_one_commodity_anothers() {
    let catalogue = Catalogue::built_in();
    for commodity in ROOTS.map(|root| catalogue.get(root).unwrap()) {
        let root = commodity.root();
        let read = |name: String| {
            catalogue
                .contract(&name, jiff::civil::date(2014, 2, 27))
                .unwrap()
        };
        for number in 1..=36 {
            let nearby = read(format!("{root}{number}"));
            assert_eq!(nearby.root, root);
            for name in [
                format!("{root}c{number}"),
                format!("{root}{number:02}"),
                format!("{root}{number} Comdty"),
            ] {
                assert_eq!(read(name), nearby);
            }
        }
        for (number, code) in (1..).zip("FGHJKMNQUVXZ".chars()) {
            let contract = commodity.contract(Month::new(2016, number).unwrap());
            for year in ["6", "16", "2016", "6 Comdty"] {
                assert_eq!(read(format!("{root}{code}{year}")), contract);
            }
        }
    }
    // Vendors' own names for gold and gas still differ by one letter.
    for (name, expected) in [
        ("NGC0616", "GCM16"),
        ("NGC1", "NGJ14"),
        ("RNGC1", "NGJ14"),
        ("DEBMc1", "DEBG14"),
    ] {
        assert_eq!(
            catalogue
                .contract(name, jiff::civil::date(2014, 2, 27))
                .unwrap()
                .to_string(),
            expected
        );
    }
    assert!(refusal(Kind::History, "date,DEBM1,DEBM2\n2014-02-27,35,36\n").contains("DEBMc1"));
}

#[test]
fn every_word_of_a_tenor_counts() {
    for (text, expected) in [
        ("Win 20/21", "Win20"),
        ("Winter 2020-21", "Win20"),
        ("Nov-Mar 20/21", "Win20"),
        ("Cal21-22", "Jan21-Dec22"),
        ("Cal 2021-2023", "Jan21-Dec23"),
        ("Jan21 to Jun21", "1H21"),
        ("Jan/21-Dec/21", "Cal21"),
        ("2021 Q3", "3Q21"),
    ] {
        assert_eq!(
            text.parse::<Tenor>().unwrap().to_string(),
            expected,
            "{text}"
        );
    }
    for text in [
        "Win 20/22",
        "Sum 20/21",
        "Q1 20/21",
        "Dec 20/21",
        "Cal21/22",
        "Mar/Apr21",
        "Jan21/Dec21",
        "Cal22-21",
        "Cal 2 1",
        "Cal21+",
    ] {
        assert!(text.parse::<Tenor>().is_err(), "{text}");
    }
}

#[test]
fn a_stamp_in_utc_takes_the_day_of_its_zone() {
    let first_date = |stamp: &str, zone: Option<&str>| {
        let text = format!("date,contract,settle\n{stamp},CLZ21,60\n");
        let mapping = zone.map_or(Mapping::default(), |zone| {
            answering(Mapping::default(), "time-zone", zone)
        });
        read_with("file.csv", text.as_bytes(), &mapping)
            .map(|read| read.dates.unwrap().0.to_string())
    };
    for stamp in [
        "2021-03-02 00:00:00+00:00",
        "2021-03-02T05:00:00Z",
        "2021-03-02 00:00:00+01:00",
        "2021-03-02 20:00:00-06:00",
        "2021-03-02 23:00",
    ] {
        assert_eq!(first_date(stamp, None).unwrap(), "2021-03-02", "{stamp}");
    }
    for (stamp, zone) in [
        ("2021-03-01T23:00:00Z", "Europe/Berlin"),
        ("2021-03-03 01:30:00 UTC", "America/Chicago"),
        ("2021-03-01 15:00:00+0000", "+09:00"),
    ] {
        assert!(
            matches!(first_date(stamp, None), Err(Error::Ambiguous(_))),
            "{stamp}"
        );
        assert_eq!(
            first_date(stamp, Some(zone)).unwrap(),
            "2021-03-02",
            "{stamp}"
        );
    }
}

#[test]
fn prices_outside_their_range_are_a_question_whose_answer_converts_them() {
    for (written, answer, clean) in [
        ("RBZ14,285.25", "cents", "RBZ14,2.8525"),
        ("ZCZ14,4.6325", "dollars", "ZCZ14,463.25"),
    ] {
        let marks = |row: &str| format!("date,contract,futures,atm_vol\n2014-02-28,{row},0.3\n");
        assert!(refusal(Kind::Marks, &marks(written)).contains("cents"));
        let mapping = answering(Mapping::default(), "price-unit", answer);
        let read = read_with("file.csv", marks(written).as_bytes(), &mapping).unwrap();
        assert_eq!(fingerprint(&[read]), fingerprint(&[reading(&marks(clean))]));
    }
    let strikes = reading(
        "id,type,underlying,strike,lots\na,future,RBZ14,285,1\nb,future,ZCZ14,4.6,1\nc,future,CLZ14,0.5,1\n",
    );
    assert_eq!(
        (
            strikes.contents.rejected.len(),
            strikes.contents.deals.len()
        ),
        (2, 1)
    );
}
