//! Files as people save them give the same data as clean ones, or a question.

mod damage;
mod joined;
mod misreads;
mod names;
mod rows;
mod strips;
mod vendors;
mod whole_deals;
mod workbooks;

use curvesmith::calendar::{Catalogue, Date};
use curvesmith::import::{Kind, Mapping, parse_date};
use curvesmith::market::{MarketData, OptionKind};
use curvesmith::{Error, Result};
use curvesmith_import::Reading;
use joined::{findings, join};
use proptest::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::assert_close;
use crate::synthetic::{TODAY, root, years_between};

const HISTORY: &str = "date,contract,settle\n2014-02-27,CLJ14,102.4\n2014-02-27,CLK14,101.65\n2014-02-28,CLJ14,102.59\n2014-02-28,CLK14,101.89\n";
const MARKS: &str = "date,contract,futures,atm_vol,qd25,qd75\n2014-02-28,CLZ14,95.5,0.2,0.22,0.19\n2014-02-28,CLZ15,86.25,0.18,0.195,0.175\n";
const RATES: &str = "date,tenor,rate\n2014-02-28,1M,0.0025\n2014-02-28,10Y,0.0275\n";
const TOTEM: &str = "date,underlying,option,strike,consensus\n2014-02-28,Cal15,straddle,ATM,9.97\n2014-02-28,1Q16,put,80.5,4.25\n";
const BROKER: &str = "date,underlying,option,strike,ref_swap,bid,offer\n2014-03-19,Cal15,call,ATM,88.5,4.57,4.97\n2014-03-24,2H14,put,90.5,94.25,2.1,\n";
const TRADES: &str = "id,type,underlying,option,strike,expiry,quantity\nA,swaption,Cal15,call,88.5,,1200000\nB,vanilla,CLZ15,put,ATM,2014-11-17,-5000\n";

/// Seeded, so that a failure always repeats.
fn property_config(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(2014),
        failure_persistence: None,
        ..Default::default()
    }
}

fn read_with(name: &str, bytes: &[u8], mapping: &Mapping) -> Result<Reading> {
    let date = jiff::civil::date(2014, 2, 28);
    joined::read(name, bytes, mapping, Some(root("CL")), Some(date))
}

fn of_kind(kind: Kind) -> Mapping {
    Mapping {
        kind: Some(kind),
        ..Mapping::default()
    }
}

/// A mapping that gives one answer.
fn answering(mut mapping: Mapping, option: &str, answer: &str) -> Mapping {
    mapping.answer(option, answer).unwrap();
    mapping
}

fn reading(text: &str) -> Reading {
    read_with("file.csv", text.as_bytes(), &Mapping::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn market(readings: &[Reading]) -> MarketData {
    let joined = join(readings, None);
    assert!(joined.problems.is_empty(), "{:?}", joined.problems);
    joined.data
}

/// Everything that was read, to twelve decimals.
fn fingerprint(readings: &[Reading]) -> String {
    let deals: Vec<_> = readings
        .iter()
        .filter(|reading| reading.kind == Kind::Trades)
        .map(|reading| (&reading.contents.deals, &reading.contents.rejected))
        .collect();
    format!("{} {deals:?}", joined::fingerprint(&market(readings)))
}

#[track_caller]
fn assert_same(clean: &str, variants: &[&str]) {
    for variant in variants {
        assert_eq!(
            fingerprint(&[reading(variant)]),
            fingerprint(&[reading(clean)]),
            "{variant}"
        );
    }
}

fn refusal(kind: Kind, text: &str) -> String {
    let read = read_with("file.csv", text.as_bytes(), &of_kind(kind));
    read.map_or_else(
        |error| error.to_string(),
        |read| join(&[read], None).problems[0].to_string(),
    )
}

fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for (name, text) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        for (row, column, cell) in (2..).zip(text.lines()).flat_map(|(row, line)| {
            (1..)
                .zip(line.split(','))
                .map(move |(column, cell)| (row, column, cell))
        }) {
            match (
                cell.parse::<f64>(),
                rust_xlsxwriter::ExcelDateTime::parse_from_str(cell)
                    .ok()
                    .filter(|_| cell.len() == 10 && cell.starts_with("20")),
            ) {
                (Ok(number), _) => sheet.write_number(row, column, number),
                (_, Some(date)) => sheet.write_datetime_with_format(
                    row,
                    column,
                    date,
                    &rust_xlsxwriter::Format::new().set_num_format("d/m/yy"),
                ),
                _ => sheet.write_string(row, column, cell),
            }
            .unwrap();
        }
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
fn every_kind_survives_every_way_of_saving() {
    let dated = |text: &str, form: fn(Date) -> String| {
        let cell = |cell: &str| cell.parse::<Date>().map_or(cell.to_owned(), form);
        text.lines()
            .map(|line| line.split(',').map(cell).collect::<Vec<_>>().join(",") + "\n")
            .collect::<String>()
    };
    for clean in [HISTORY, MARKS, RATES, TOTEM, BROKER, TRADES] {
        let (header, body) = clean.split_once('\n').unwrap();
        let texts = [
            format!("\u{feff}{}", clean.replace('\n', "\r\n")),
            clean.replace('\n', "\r"),
            clean.replace(',', "\t"),
            clean.replace(',', " | "),
            format!("sep=;\n{}", clean.replace(',', ";").replace('.', ",")),
            format!("{}\n{body}", header.to_uppercase().replace('_', " ")),
            format!(
                "Month-end export, desk 7\nRun at 17:30\n\n{header}\n\n,,\n{body}\nSource: the desk, 2014\nTotal,2\n"
            ),
            clean
                .replace(",\n", ",#N/A N/A\n")
                .replace(",,", ",----,")
                .replace("1200000", "\"1,200,000\""),
            dated(clean, |date| date.strftime("%m/%d/%Y").to_string()),
            dated(clean, |date| date.strftime("%d.%m.%Y").to_string()),
            dated(clean, |date| date.strftime("%d-%b-%y").to_string()),
            dated(clean, |date| {
                (date - jiff::civil::date(1899, 12, 30))
                    .get_days()
                    .to_string()
            }),
        ];
        let wide = |order: fn(u16) -> [u8; 2], text: &str| {
            text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
        };
        let binary = [
            wide(u16::to_le_bytes, &format!("\u{feff}{clean}")),
            wide(u16::to_be_bytes, clean),
            [b"Soci\xe9t\xe9\n", clean.as_bytes()].concat(),
            workbook(&[("Cover", "Notes"), ("Data", clean)]),
        ];
        for bytes in texts.map(String::into_bytes).iter().chain(&binary) {
            let found = read_with("file", bytes, &Mapping::default())
                .unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(bytes)));
            assert_eq!(
                fingerprint(&[found]),
                fingerprint(&[reading(clean)]),
                "{}",
                String::from_utf8_lossy(bytes)
            );
        }
    }
}

#[test]
fn history_layouts_agree() {
    assert_same(
        HISTORY,
        &[
            ",CL_2014J,CL_2014K\n2014-02-28,102.59,101.89\n2014-02-27,102.4,101.65\n2014-02-17,100,99\n",
            "date,CLc1,CL02\n2014-02-27,102.4,101.65\n2014-02-28,102.59,101.89\n2014-03-03,null,NaN",
            "WTI,Apr-14,May-14\n2014-02-27,102.4,101.65\n2014-02-28,102.59,101.89",
            ",CLJ4 Comdty,,CLK4 Comdty,\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME\n2014-02-27,102.4,9,101.65,9\n2014-02-28,102.59,9,101.89,9",
            "Date,CLJ14,Date,CLK14\n2014-02-27,102.4,2014-02-28,101.89\n2014-02-28,102.59,2014-02-27,101.65",
            "date,nearby,close\n2014-02-27,1,102.4\n2014-02-27,2,101.65\n2014-02-28,1,102.59\n2014-02-28,2,101.89\n2014-02-28,2,101.89",
        ],
    );
    let one_each = [
        ("CME-CLJ2014.csv", [102.4, 102.59]),
        ("CLK14.csv", [101.65, 101.89]),
    ]
    .map(|(name, [first, second])| {
        read_with(
            name,
            format!("Date,Last,Settle\n2014-02-27,1,{first}\n2014-02-28,1,{second}").as_bytes(),
            &Mapping::default(),
        )
        .unwrap()
    });
    assert_eq!(fingerprint(&one_each), fingerprint(&[reading(HISTORY)]));
}

#[test]
fn marks_layouts_and_units_agree() {
    assert_same(
        MARKS,
        &[
            "date,contract,futures,atm_vol,qd25,qd75\n2014-02-28,CLZ4,95.5,20,22,19\n2014-02-28,CLZ5,86.25,18,19.5,17.5",
            "date,contract,futures,atm_vol,qd25,qd75\n2014-02-28,Dec-14,95.5,20%,22%,19%\n2014-02-28,Dec-15,86.25,18%,19.5%,17.5%",
            "date,contract,futures,atm_vol,qd25,qd75\n2014-02-28,CLZ14,95.5,20,2,-1\n2014-02-28,CLZ15,86.25,18,1.5,-0.5",
            "Marks as of 28-Feb-2014\n,,ATM,,\nContract,Futures,Vol,QD25,QD75\nCLZ14,95.5,0.2,0.22,0.19\nCLZ15,86.25,0.18,0.195,0.175",
            "date,contract,futures,qd,vol\n2014-02-28,CLZ14,95.5,25,0.22\n2014-02-28,CLZ14,95.5,50,0.2\n2014-02-28,CLZ14,95.5,75,0.19\n\
             2014-02-28,CLZ15,86.25,25,0.195\n2014-02-28,CLZ15,86.25,ATM,0.18\n2014-02-28,CLZ15,86.25,75,0.175",
            "2014-02-28\npillar,CLZ14,CLZ15\nFutures,95.5,86.25\nqd25,22,19.5\nATM,20,18\nqd75,19,17.5",
        ],
    );
    let vols = reading(
        "date,contract,atm_vol,qd25,qd75\n2014-02-28,CLZ14,0.2,0.22,0.19\n2014-02-28,CLZ15,0.18,0.195,0.175",
    );
    let futures = reading("date,contract,futures\n2014-02-28,CLZ14,95.5\n2014-02-28,CLZ15,86.25");
    assert_eq!(
        fingerprint(&[vols.clone(), futures]),
        fingerprint(&[reading(MARKS)])
    );
    assert_eq!(
        joined::marks(&market(&[
            vols,
            reading("date,CLZ14,CLZ15\n2014-02-28,95.5,86.25")
        ])),
        joined::marks(&market(&[reading(MARKS)]))
    );
}

#[test]
fn other_spellings_agree() {
    assert_same(
        RATES,
        &[
            "date,1M,10Y\n2014-02-28,0.25%,2.75%",
            "date,tenor,rate (%)\n2014-02-28,1 month,0.25\n2014-02-28,120M,2.75",
        ],
    );
    assert_same(
        BROKER,
        &[
            "Date,Tenor,Type,Strike,Ref Swap,Bid,Ask\n2014-03-19,CAL-15,payer,atm,88.5,4.57,4.97\n2014-03-24,H2 14,receiver,90.5,94.25,2.1,null",
        ],
    );
    assert_same(
        TRADES,
        &[
            "id,type,underlying,option,strike,expiry,quantity,side\nA,Swaption,Cal 2015,C,88.5,,1200000,Buy\nB,vanilla,CLZ5 Comdty,P,ATM,17-Nov-14,5000,Sell",
        ],
    );
}

#[test]
fn what_a_file_cannot_settle_is_asked_and_the_answer_works() {
    for (kind, text, option, answer) in [
        (
            Kind::History,
            "date,CLZ14\n03/04/2014,95.5\n02/04/2014,95.25",
            "date-order",
            "dmy",
        ),
        (
            Kind::History,
            "date,contract,close,last\n2014-02-28,CLZ14,95.5,95.4",
            "column",
            "settle=close",
        ),
        (
            Kind::History,
            "date;CLZ14\n2014-02-28;95,500",
            "decimal",
            "comma",
        ),
        (
            Kind::Rates,
            "date,tenor,rate\n2014-02-28,1Y,1.5",
            "rate-unit",
            "percent",
        ),
        (
            Kind::Marks,
            "date,contract,futures,atm_vol\n2014-02-28,CLZ14,95.5,2.5",
            "vol-unit",
            "decimal",
        ),
        (
            Kind::Marks,
            "contract,futures,atm_vol\nCLZ14,95.5,0.2",
            "date",
            "2014-02-28",
        ),
        (
            Kind::Marks,
            "date,contract,futures,90,100\n2014-02-28,CLZ14,95.5,0.21,0.19",
            "smile-axis",
            "strike",
        ),
        (
            Kind::Marks,
            "date,contract,futures,atm_vol,qd25\n2014-02-28,CLZ14,95.5,0.2,0.08",
            "wings",
            "spreads",
        ),
        (
            Kind::Marks,
            "date,CLZ14,CLZ15\n2014-02-28,25,22",
            "values",
            "vols",
        ),
        (
            Kind::Totem,
            "date,underlying,option,strike,level\n2014-02-28,Cal15,call,ATM,4.9",
            "column",
            "consensus=level",
        ),
    ] {
        let mut mapping = of_kind(kind);
        let message = refusal(kind, text);
        assert!(
            message.contains(&format!("Settle it with the option `{option}`")),
            "{message}"
        );
        mapping.answer(option, answer).unwrap();
        let answered = read_with("file.csv", text.as_bytes(), &mapping).unwrap();
        assert!(answered.counts.used > 0, "{text}");
        market(&[answered]);
    }
    let unnamed = joined::read(
        "curve.csv",
        b"date,Dec-14\n2014-02-28,95.5",
        &Mapping::default(),
        None,
        None,
    );
    assert!(unnamed.unwrap_err().to_string().contains("`commodity`"));
    let two_books = workbook(&[("January", TRADES), ("February", TRADES)]);
    assert!(
        read_with("book.xlsx", &two_books, &Mapping::default())
            .unwrap_err()
            .to_string()
            .contains("`sheet`: January|February")
    );
    assert_eq!(
        read_with(
            "book.xlsx",
            &two_books,
            &answering(Mapping::default(), "sheet", "february")
        )
        .unwrap()
        .rows,
        2
    );
}

#[test]
fn faults_are_named_by_file_row_and_column() {
    for (kind, text, expected) in [
        (Kind::Marks, String::new(), "file.csv: the file is empty"),
        (
            Kind::Marks,
            "date,contract,futures\n".to_owned(),
            "file.csv: there are no rows",
        ),
        (
            Kind::History,
            "date,CL01\n".to_owned(),
            "file.csv: there are no rows",
        ),
        (
            Kind::Marks,
            MARKS.replace("86.25", "8b.25").replace('\n', "\r\n\r\n"),
            "file.csv, row 5, column `futures`: `8b.25` is not a number",
        ),
        (Kind::Marks, MARKS.replace("0.18,", "18,"), "file.csv"),
        (
            Kind::Marks,
            MARKS.replace("CLZ15", "CLZ14"),
            "file.csv, row 3: CLZ14 is marked at both 95.5 and 86.25",
        ),
        (
            Kind::Marks,
            MARKS.replace("95.5", "95,5"),
            "row 2: the row has 7 cells",
        ),
        (
            Kind::History,
            HISTORY.replace("28,CLK14", "28,CLJ14"),
            "CLJ14 settles at both 102.59 and 101.89 on 2014-02-28, in rows 4, 5",
        ),
        (
            Kind::History,
            HISTORY.replace("27,CLK14", "27,\"CLK14"),
            "row 3: a quotation mark is never closed",
        ),
        (
            Kind::History,
            HISTORY.replace("2014-02-27,CLK14", "2014-02-30,CLK14"),
            "row 3, column `date`",
        ),
        (
            Kind::Totem,
            TOTEM.replace("1Q16", "5Q16"),
            "row 3, column `underlying`: `5Q16` is not a tenor",
        ),
        (
            Kind::Broker,
            BROKER.replace("4.57", "5.57"),
            "row 2, column `bid`: the bid 5.57 is above the offer 4.97",
        ),
        (
            Kind::History,
            format!("date{}\n", ",x".repeat(20_000)),
            "over the limit of 16384",
        ),
        (
            Kind::History,
            "PK\u{3}\u{4}not a workbook".to_owned(),
            "the workbook cannot be read",
        ),
    ] {
        let message = refusal(kind, &text);
        assert!(message.contains(expected), "{message}");
    }
    assert!(
        curvesmith_import::check_size("big.csv", curvesmith_import::MAX_BYTES + 1)
            .unwrap_err()
            .to_string()
            .contains("over the limit")
    );
    let trades = reading(&format!(
        "{TRADES}Total,swaption,Cal1X,call,ATM,,1\nA,asian,Cal15,call,ATM,,1\n"
    ))
    .contents;
    assert_eq!(
        (
            trades.deals.len(),
            trades
                .rejected
                .iter()
                .map(|bad| &*bad.id)
                .collect::<Vec<_>>()
        ),
        (2, vec!["Total", "A"])
    );
}

#[test]
fn a_workbook_that_unpacks_too_far_is_refused() {
    let mut bytes = workbook(&[("Data", HISTORY)]);
    let entry = bytes
        .windows(4)
        .position(|window| window == b"PK\x01\x02")
        .unwrap();
    bytes[entry + 24..entry + 28].copy_from_slice(&(1u32 << 31).to_le_bytes());
    assert!(
        read_with("bomb.xlsx", &bytes, &Mapping::default())
            .unwrap_err()
            .to_string()
            .contains("unpacks to over")
    );
}

#[test]
fn dates_in_the_marks_win_over_the_rules() {
    let data = market(&[reading(
        "date,contract,futures,atm_vol,option_expiry,futures_expiry\n2014-02-28,CLZ14,95.5,0.2,2014-11-12,2014-11-18",
    )]);
    let catalogue = data.catalogue_on(jiff::civil::date(2014, 2, 28));
    let wti = catalogue.get("CL").unwrap();
    let month = "Dec14".parse().unwrap();
    assert_eq!(
        [wti.option_expiry(month), wti.last_trade(month)].map(|date| date.to_string()),
        ["2014-11-12", "2014-11-18"]
    );
}

#[test]
fn option_prices_and_vols_by_strike_give_back_their_smile() {
    let time = years_between(TODAY, jiff::civil::date(2020, 11, 17));
    let vol = |strike: f64| 0.3 - 0.05 * (strike / 60.0).ln();
    let price = |option, strike| {
        curvesmith_engine::american_price(
            option,
            60.0,
            strike,
            vol(strike) * time.sqrt(),
            0.05 * time,
        )
        .max(0.01)
    };
    let mut table = "date,contract,futures,strike,call,put\n".to_owned();
    let mut by_strike = "date,contract,futures,strike,vol\n".to_owned();
    let mut report = "  FINAL PRICES AS OF 06/28/19\nSTRIKE OPEN HIGH LOW LAST SETT\nCL Crude Futures\nDEC20 ---- ---- ---- ---- 60.00 UNCH\n".to_owned();
    for strike in (1..90).map(|step| 2.5 * f64::from(step)) {
        table += &format!(
            "{TODAY},CLZ20,60,{strike},{},{}\n",
            price(OptionKind::Call, strike),
            price(OptionKind::Put, strike)
        );
        by_strike += &format!("{TODAY},CLZ20,60,{strike},{}\n", vol(strike));
        for option in [OptionKind::Call, OptionKind::Put] {
            report += &format!(
                "LO DEC20 Crude Option {}\n{} ---- 1.0B ---- ---- {} UNCH\n",
                format!("{option:?}").to_uppercase(),
                100.0 * strike,
                price(option, strike)
            );
        }
    }
    for text in [table, by_strike, report] {
        let data = join(&[reading(&text)], Some(0.05)).data;
        let (_, _, mark) = joined::marks(&data).remove(0);
        let smile = mark.smile.unwrap();
        for quick_delta in [0.1, 0.25, 0.5, 0.75, 0.9] {
            assert_close(
                smile.vol(quick_delta),
                vol(60.0 * (Normal::standard().inverse_cdf(quick_delta) * 0.3 * time.sqrt()).exp()),
                1e-4,
            );
        }
    }
}

#[test]
fn suspect_data_is_found() {
    let wti = Catalogue::built_in().get("CL").unwrap().clone();
    let days: Vec<_> = wti
        .calendar()
        .days(
            jiff::civil::date(2014, 1, 2),
            jiff::civil::date(2014, 4, 30),
        )
        .collect();
    let price = |day: usize| match day {
        30..=36 => 90.0,
        50 => 9.0,
        70 => -1.0,
        _ => 90.0 + 0.3 * (day % 3) as f64,
    };
    let rows: String = days
        .iter()
        .enumerate()
        .filter(|(day, _)| *day != 20)
        .map(|(day, date)| format!("{date},{}\n", price(day)))
        .collect();
    let marks = "date,contract,futures,atm_vol,qd25,qd75\n2014-02-28,CLZ14,95,0.4,0.4,0.4\n2014-02-28,CLF15,95,0.2,0.05,0.5";
    let mapping = answering(Mapping::default(), "wings", "vols");
    let data = market(&[
        reading(&format!("date,CLZ14\n{rows}2014-02-17,90\n2014-01-02,90\n")),
        read_with("marks.csv", marks.as_bytes(), &mapping).unwrap(),
    ]);
    let checks: std::collections::BTreeSet<&str> = findings(&data)
        .iter()
        .map(|finding| finding.check)
        .collect();
    assert_eq!(
        checks,
        [
            "butterfly arbitrage",
            "calendar arbitrage",
            "duplicate",
            "gap",
            "holiday",
            "not positive",
            "outlier",
            "stale"
        ]
        .into()
    );
    assert_eq!(findings(&market(&[reading(MARKS), reading(HISTORY)])), []);
}
