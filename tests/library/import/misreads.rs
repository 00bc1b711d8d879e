//! Files that could be read as the wrong numbers. Each is read rightly, refused, or flagged.

use super::*;

const BY_STRIKE: &str =
    "date,contract,futures,strike,vol\n2014-02-28,CLZ15,86,ATM,0.2\n2014-02-28,CLZ15,86,0.9,0.22\n";

/// The warnings and the guesses.
fn remarks(text: &str) -> String {
    let read = reading(text);
    let joined = join(std::slice::from_ref(&read), None);
    read.warnings
        .iter()
        .chain(read.guesses.iter())
        .chain(joined.notes.iter())
        .cloned()
        .collect()
}

fn with_column(text: &str, cells: &[&str]) -> String {
    text.lines()
        .zip(cells)
        .map(|(line, cell)| format!("{line},{cell}\n"))
        .collect()
}

#[test]
fn each_series_keeps_its_own_dates() {
    let rows = "2014-03-20,92.1,2014-03-21,86.1\n2014-03-21,92.3,2014-03-24,86.2\n";
    let long = "date,contract,settle\n2014-03-20,CLZ14,92.1\n2014-03-21,CLZ14,92.3\n2014-03-21,CLZ15,86.1\n2014-03-24,CLZ15,86.2\n";
    for header in [
        ",CLZ14 Comdty,,CLZ15 Comdty",
        "Date,CLZ14,Date.1,CLZ15",
        "CLZ14 Comdty,,CLZ15 Comdty,\nDate,PX_LAST,Date,PX_LAST",
    ] {
        assert_same(long, &[&format!("{header}\n{rows}")]);
    }
}

#[test]
fn unusual_headings_and_footers_change_nothing() {
    let two_rows = MARKS.replace(
        "date,contract,futures,atm_vol,qd25,qd75",
        ",,,ATM,QD,QD\ndate,contract,futures,Vol,25,75",
    );
    let footed = ["Rows: 2\n", "2 rows selected\n"].map(|footer| MARKS.to_owned() + footer);
    assert_same(
        MARKS,
        &[
            &with_column(MARKS, &["Skew", "0.03", "0.02"]),
            &two_rows,
            &footed[0],
            &footed[1],
        ],
    );
    assert_same(
        RATES,
        &["date,tenor,rate (bp)\n2014-02-28,1M,25\n2014-02-28,10Y,275\n"],
    );
    assert_same(TOTEM, &[&TOTEM.replace("1Q16", "2016Q1")]);
    let sided = with_column(&TRADES.replace("-5000", "5000"), &["Action", "Buy", "SELL"]);
    assert_same(
        TRADES,
        &[&sided, &TRADES.replace("expiry", "Exercise Date")],
    );
    assert_same(
        HISTORY,
        &[&format!("{HISTORY}2014-02-28,CLK14,101.890001\n")],
    );
}

#[test]
fn a_percent_heading_means_the_same_in_a_workbook() {
    let read = |text: &str| {
        read_with(
            "book.xlsx",
            &workbook(&[("Sheet1", text)]),
            &Mapping::default(),
        )
    };
    let in_percent = RATES
        .replace("rate", "Rate (%)")
        .replace("0.0025", "0.25")
        .replace("0.0275", "2.75");
    assert_eq!(
        fingerprint(&[read(&in_percent).unwrap()]),
        fingerprint(&[reading(RATES)])
    );
    let marks = read(&MARKS.replace("atm_vol", "ATM vol (%)")).unwrap();
    assert_eq!(fingerprint(&[marks]), fingerprint(&[reading(MARKS)]));
}

#[test]
fn other_units_and_conventions_are_refused() {
    for (kind, text, expected) in [
        (
            Kind::Trades,
            TRADES.replace("quantity", "quantity (cargoes)"),
            "`cargoes` in this heading is not understood",
        ),
        (Kind::Marks, MARKS.replace("86.25", "8625"), "in cents"),
        (
            Kind::Trades,
            format!("{TRADES}id,type,underlying,option,quantity,expiry,strike\n"),
            "change order",
        ),
        (
            Kind::Trades,
            "id;type;underlying;option;strike;quantity\n1.1;vanilla;CLZ15;call;95;250.000\n".into(),
            "`decimal`",
        ),
        (
            Kind::Totem,
            TOTEM.replace("consensus", "Consensus (cents)"),
            "has to be a price",
        ),
        (
            Kind::Totem,
            with_column(TOTEM, &["currency", "USD", "EUR"]),
            "row 3, column `currency`",
        ),
        (Kind::Marks, BY_STRIKE.to_owned(), "not as moneyness"),
        (
            Kind::Marks,
            BY_STRIKE.replace("0.9", "90%"),
            "is a percentage",
        ),
        (
            Kind::Marks,
            MARKS.replace("0.2,", "20,").replace("0.18,", "18,"),
            "`wings`",
        ),
        (
            Kind::History,
            "date,CL0,CL1\n2014-02-28,102.59,101.89\n".into(),
            "counts nearbys from 0",
        ),
    ] {
        let message = refusal(kind, &text);
        assert!(message.contains(expected), "{message}");
    }
    let mistyped = answering(of_kind(Kind::Totem), "column", "consensus=Stret");
    let error = read_with(
        "file.csv",
        TOTEM.replace("consensus", "Price").as_bytes(),
        &mistyped,
    )
    .unwrap_err();
    assert!(error.to_string().contains("no column `Stret`"));
}

#[test]
fn a_deal_with_no_side_or_the_wrong_commodity_is_rejected() {
    for (cells, expected) in [
        (["side", "#N/A", "sell"], "the side is missing"),
        (["commodity", "CL", "NG"], "not on NG"),
    ] {
        let rejected = reading(&with_column(TRADES, &cells)).contents.rejected;
        assert!(
            matches!(&rejected[..], [only] if only.error.to_string().contains(expected)),
            "{rejected:?}"
        );
    }
}

#[test]
fn what_is_readable_but_doubtful_is_flagged() {
    for (text, expected) in [
        (RATES.replace("0.0275", "0.13"), "0.13 was read as 13.00%"),
        (MARKS.replace("86.25", "8.625"), "95.5 then 8.625 for CLZ15"),
        (
            MARKS.replace("0.18,", "#N/A,"),
            "interpolated from the wings: row 3",
        ),
        (
            "date,contract,futures,atm_vol\n2014-02-28,CLZ14,95.5,303\n".into(),
            "over 150%",
        ),
        (
            "date,contract,qd25,qd75\n2014-02-28,CLZ14,0.3,0.15\n".into(),
            "the wings were read as vols",
        ),
        (
            HISTORY.replace("101.65", "#N/A"),
            "1 row left out for having no value: row 3",
        ),
        (
            MARKS.replace("0.22", "#N/A"),
            "errors such as #N/A were read as gaps: row 2",
        ),
    ] {
        assert!(
            remarks(&text).contains(expected),
            "{text}: {}",
            remarks(&text)
        );
    }
}

#[test]
fn vol_beside_open_interest_is_volume_unless_it_is_mapped() {
    let text = "date,contract,futures,Vol,OI\n2014-02-28,CLZ15,86,0.2,100\n";
    assert_same("date,contract,futures\n2014-02-28,CLZ15,86\n", &[text]);
    let mapping = answering(Mapping::default(), "column", "vol=Vol");
    let mapped = read_with("file.csv", text.as_bytes(), &mapping).unwrap();
    assert_eq!(
        fingerprint(&[mapped]),
        fingerprint(&[reading(&text.replace("Vol", "atm_vol"))])
    );
}

#[test]
fn marks_pivoted_by_pandas_keep_their_vols_apart_from_their_prices() {
    let long = "date,contract,futures,atm_vol\n2014-02-28,CLZ14,92,0.21\n2014-02-28,CLZ15,86,0.2\n";
    let pivoted = ",futures,futures,atm_vol,atm_vol\ncontract,CLZ14,CLZ15,CLZ14,CLZ15\ndate,,,,\n\
                   2014-02-28,92,86,0.21,0.2\n";
    assert_same(long, &[pivoted]);
}

#[test]
fn an_unused_column_that_looks_like_a_smile_is_never_a_routine_note() {
    for (heading, is_routine) in [
        ("qd25_x", false),
        ("25d RR", false),
        ("BF10", false),
        ("Volume", true),
        ("Change 1", true),
    ] {
        let read = reading(&with_column(MARKS, &[heading, "0.03", "0.02"]));
        let mut said = read.warnings.typed().iter().chain(read.guesses.typed());
        let warning = said.find(|warning| warning.text.contains(heading));
        assert_eq!(warning.unwrap().is_routine, is_routine, "{heading}");
    }
}
