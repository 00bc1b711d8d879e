//! Every row is accounted for, no unreadable term becomes its default, and units are compared across files.

use curvesmith::model::Model;

use super::*;
use crate::synthetic::wti;

fn notes(texts: &[&str]) -> String {
    let readings: Vec<Reading> = texts.iter().map(|text| reading(text)).collect();
    let joined = join(&readings, None);
    joined.notes.concat()
}

#[test]
fn an_error_in_a_term_is_never_its_default() {
    let cases: [(Kind, &str, &[&str]); 6] = [
        (
            Kind::Trades,
            TRADES,
            &[
                "commodity",
                "currency",
                "trade_date",
                "weighting",
                "payment_days",
                "first_fixing",
            ],
        ),
        (
            Kind::Totem,
            TOTEM,
            &["commodity", "type", "expiry", "currency"],
        ),
        (
            Kind::Broker,
            BROKER,
            &["commodity", "type", "expiry", "currency"],
        ),
        (
            Kind::Marks,
            MARKS,
            &["commodity", "option_expiry", "futures_expiry"],
        ),
        (Kind::History, HISTORY, &["commodity", "futures_expiry"]),
        (Kind::Rates, RATES, &["currency"]),
    ];
    let mut files = vec![
        (Kind::Trades, "expiry", TRADES.replace("2014-11-17", "#N/A")),
        (Kind::Broker, "ref_swap", BROKER.replace("88.5", "#N/A N/A")),
    ];
    for (kind, text, columns) in cases {
        for &column in columns {
            let cells = [column, "#N/A"].into_iter().chain(std::iter::repeat(""));
            files.push((
                kind,
                column,
                text.lines()
                    .zip(cells)
                    .map(|(line, cell)| format!("{line},{cell}\n"))
                    .collect(),
            ));
        }
    }
    for (kind, column, text) in files {
        let error = match read_with("file.csv", text.as_bytes(), &of_kind(kind)) {
            Ok(read) => read.contents.rejected[0].error.clone(),
            Err(error) => error,
        };
        assert!(
            error
                .to_string()
                .contains(&format!("column `{column}`: the cell holds the error")),
            "{error}"
        );
    }
}

proptest! {
    #![proptest_config(property_config(100))]

    #[test]
    fn every_row_is_a_heading_or_is_used_skipped_or_refused(
        (clean, is_trades) in prop::sample::select(&[(HISTORY, false), (MARKS, false), (RATES, false), (TOTEM, false), (BROKER, false), (TRADES, true)][..]),
        extras in prop::collection::vec((0..4usize, any::<prop::sample::Index>()), 0..6),
    ) {
        let mut lines: Vec<String> = clean.lines().map(str::to_owned).collect();
        let data_rows = lines.len() - 1;
        let mut skipped = 0;
        let mut refused = 0;
        for (extra, place) in extras {
            let line = match extra {
                0 => String::new(),
                1 => "Source: the desk".to_owned(),
                2 => "#N/A,#N/A,#N/A".to_owned(),
                _ if is_trades => format!("#{},swaption,Cal15,cal,88.5,,1", lines.len()),
                _ => lines[0].clone(),
            };
            refused += usize::from(extra == 3 && is_trades);
            skipped += usize::from(extra == 1 || extra == 2 || (extra == 3 && !is_trades));
            // After the first row of data, so that it is not taken for a part of the header.
            lines.insert(2 + place.index(lines.len() - 1), line);
        }
        let read = reading(&format!("Month-end file\n{}\n", lines.join("\n")));
        let counts = &read.counts;
        prop_assert_eq!((counts.headings, counts.used, counts.skipped, counts.refused), (2, data_rows, skipped, refused));
        prop_assert_eq!(counts.total, 1 + lines.iter().filter(|line| !line.is_empty()).count());
        prop_assert_eq!(read.warnings.concat().contains("left out"), skipped > 0);
    }
}

#[test]
fn a_second_table_is_refused_and_not_read_under_the_wrong_header() {
    let wider =
        "id,type,underlying,option,strike,expiry,quantity,book\nC,swaption,Cal16,call,85,,1,Prop\n";
    assert!(
        refusal(Kind::Trades, &format!("{TRADES}{wider}")).contains("give each table its own file")
    );
    let other = "id,type,underlying,option,strike,trade_date,quantity\nC,swaption,Cal16,call,85,2014-01-02,1\n";
    assert!(
        refusal(Kind::Trades, &format!("{TRADES}{other}")).contains("give each table its own file")
    );
}

#[test]
fn ditto_marks_are_refused_and_notes_of_two_lines_are_not() {
    let header = "id,type,underlying,option,strike,quantity,currency,comment\n";
    for rows in [
        "a,swaption,Cal15,call,88,1,EUR,\nb,swaption,Cal15,call,88,1,\",\nc,swaption,Cal15,call,88,1,\",\n",
        "a,swaption,Cal15,call,88,1,EUR,x\nb,swaption,Cal15,call,88,1,\"\n",
    ] {
        assert!(refusal(Kind::Trades, &format!("{header}{rows}")).contains("quotation mark"));
    }
    let noted =
        format!("{header}a,swaption,Cal15,call,88,1,,\"Agreed by phone,\nthen confirmed\"\n");
    assert_eq!(reading(&noted).contents.deals.len(), 1);
}

#[test]
fn an_unheaded_column_of_b_and_s_gives_the_side() {
    let lettered = "id,type,underlying,option,strike,expiry,quantity,Way\nA,swaption,Cal15,call,88.5,,1200000,B\nB,vanilla,CLZ15,put,ATM,2014-11-17,5000,S\n";
    assert_same(TRADES, &[lettered]);
}

#[test]
fn a_bare_expiry_goes_by_its_dates_or_is_asked_about() {
    let marks = |heading: &str, dates: [&str; 2]| {
        format!(
            "date,contract,{heading},futures,atm_vol\n2014-02-28,CLZ14,{},95,0.2\n2014-02-28,CLZ15,{},86,0.2\n",
            dates[0], dates[1]
        )
    };
    let meaning = |text: &str| reading(text).columns[2].1.clone();
    assert_eq!(
        meaning(&marks("Expiry", ["2014-11-20", "2015-11-20"])),
        "futures_expiry"
    );
    assert_eq!(
        meaning(&marks("Expiry", ["2014-11-17", "2015-11-16"])),
        "option_expiry"
    );
    assert!(
        refusal(Kind::Marks, &marks("Expiry", ["2014-11-20", "2015-11-17"]))
            .contains("Whose expiry")
    );

    // The answer goes to every file, and the deals keep their own column of that name.
    let answered = answering(of_kind(Kind::Trades), "column", "futures_expiry=expiry");
    assert_eq!(
        read_with("file.csv", TRADES.as_bytes(), &answered)
            .unwrap()
            .contents
            .deals,
        reading(TRADES).contents.deals
    );
}

#[test]
fn an_expiry_that_an_exchange_moves_holds_from_the_day_that_it_is_given() {
    let text = "date,contract,futures,atm_vol,option_expiry\n2014-02-28,CLZ14,95,0.2,2014-11-17\n2014-03-31,CLZ14,95,0.2,2014-11-14\n";
    let data = market(&[reading(text)]);
    let expiry = |on: &str| {
        let market = data.snapshot(on.parse().unwrap());
        let fits = Model::new(&market, &wti(0.35, 1.6, -0.2, 0.0)).vanillas(root("CL"));
        fits.unwrap()[0].expiry.to_string()
    };
    assert_eq!(
        [expiry("2014-03-28"), expiry("2014-03-31")],
        ["2014-11-17", "2014-11-14"]
    );
    assert!(refusal(Kind::Marks, &text.replace("03-31", "02-28")).contains("expire on both"));
}

#[test]
fn units_are_compared_across_files() {
    let in_cents = "date,contract,settle\n2014-02-26,CLK14,10165\n";
    let later_marks = "date,contract,futures,atm_vol\n2014-03-31,CLZ14,9550,0.2\n";
    let as_written = answering(Mapping::default(), "price-unit", "as-written");
    let confirmed = read_with("file.csv", later_marks.as_bytes(), &as_written).unwrap();
    let joined = join(&[confirmed, reading(MARKS)], None);
    assert!(
        joined
            .notes
            .concat()
            .contains("The marks move over 20 times")
    );
    let euro_rates = "date,tenor,rate,currency\n2014-02-28,1Y,0.005,EUR\n";
    let fx = "date,currency,tenor,forward\n2014-02-27,EUR,spot,1.37\n2014-02-28,EUR,spot,0.725\n";
    let near_parity =
        |row: &str| format!("date,currency,tenor,forward\n2019-04-01,EUR,spot,1.12\n{row}\n");
    let all_inverted = "date,currency,tenor,forward\n2019-04-01,EUR,spot,0.89\n";
    let by_the_tonne = "date,contract,settle\n2014-03-31,CLZ14,745\n";
    let later_marks_in_dollars = "date,contract,futures,atm_vol\n2014-03-31,CLZ14,100,0.2\n";
    for (files, expected) in [
        (
            [in_cents, MARKS],
            "The history and the marks are over 20 times apart",
        ),
        ([in_cents, HISTORY], "The history moves over 20 times"),
        ([euro_rates, fx], "An FX rate jumps"),
        (
            [euro_rates, &near_parity("2019-04-02,EUR,spot,0.891")],
            "An FX rate jumps",
        ),
        (
            [euro_rates, &near_parity("2019-04-01,EUR,1Y,0.88")],
            "EUR forward at 0.88",
        ),
        ([euro_rates, all_inverted], "quoted the other way round"),
        (
            [by_the_tonne, later_marks_in_dollars],
            "history is 7.45 times its marks",
        ),
    ] {
        assert!(notes(&files).contains(expected), "{}", notes(&files));
    }
    assert_eq!(notes(&[HISTORY, MARKS]), "");
    assert_eq!(
        notes(&[euro_rates, &near_parity("2019-04-02,EUR,spot,1.05")]),
        ""
    );
}

/// The file's error, or else that of its first rejected deal.
fn first_error(text: &str) -> Option<String> {
    match read_with("file.csv", text.as_bytes(), &Mapping::default()) {
        Ok(read) => read
            .contents
            .rejected
            .first()
            .map(|deal| deal.error.to_string()),
        Err(error) => Some(error.to_string()),
    }
}

#[test]
fn a_stated_currency_or_measure_has_to_be_the_rows_own() {
    let deal = |headings: &str, cells: &str| {
        format!("id,type,option,underlying,{headings}\na,swaption,call,{cells}\n")
    };
    let quote = |headings: &str, cells: &str| {
        format!("date,underlying,option,strike,{headings}\n2014-02-28,Cal15,call,ATM,{cells}\n")
    };
    for (text, expected) in [
        (deal("strike (EUR),quantity", "Cal15,64,1"), "given in EUR"),
        (deal("strike,quantity", "Cal15,£54,1"), "given in GBP"),
        (
            deal("strike (USD),quantity,currency", "Cal15,88,1,EUR"),
            "given in USD",
        ),
        (
            deal("strike ($/bbl),quantity", "HO Cal15,120,1"),
            "HO goes by gallons",
        ),
        (
            deal("strike,quantity (MT)", "Cal15,88,1"),
            "given in tonnes",
        ),
        (
            deal("strike,Notional (USD)", "Cal15,88,1"),
            "an amount of money",
        ),
        (
            deal("strike,quantity", "Cal15,88,$1000"),
            "an amount of money",
        ),
        (quote("consensus [EUR/bbl]", "4"), "given in EUR"),
        (quote("bid,offer", "4,€5"), "given in EUR"),
    ] {
        assert!(
            first_error(&text).is_some_and(|error| error.contains(expected)),
            "{text}"
        );
    }
    for text in [
        deal(
            "strike (EUR/bbl),quantity (barrels),currency",
            "Cal15,€64,1,EUR",
        ),
        deal(
            "strike ($/bbl),quantity (bbl)",
            "42*HO Cal15-CL Cal15,$20,1",
        ),
        quote("consensus (USD)", "$4"),
    ] {
        assert_eq!(first_error(&text), None);
    }
    let history = first_error("date,contract,settle (EUR)\n2014-02-28,CLZ14,70\n");
    assert!(history.unwrap().contains("given in EUR"));
}

#[test]
fn a_word_for_nothing_in_a_term_is_reported() {
    let read = reading(
        "id,type,underlying,option,strike,quantity,currency\na,swaption,Cal15,call,88,1,\nb,swaption,Cal15,call,64,1,N/A\n",
    );
    assert!(format!("{:?}", read.warnings).contains("take their defaults: row 3"));
}

#[test]
fn a_damaged_line_of_cmes_report_does_not_end_its_block_unseen() {
    let report = "PRICES AS OF 07/20/21\nSTRIKE OPEN HIGH LOW LAST SETT\nCL Light Sweet Crude Oil Futures\nDEC21 ---- ---- ---- ---- 70.00\nJAN22 ---- ---- ---- ---- ?9.50\nFEB22 ---- ---- ---- ---- 69.00\nEND OF REPORT";
    assert!(refusal(Kind::Marks, report).contains("row 5"));
}
