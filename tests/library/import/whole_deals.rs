//! A deal or a quote is read whole, or not at all.

use curvesmith::calendar::Volume;
use curvesmith::pricing::Deal;

use super::*;

const DEALS: &str = "id,type,underlying,option,strike,quantity,side,expiry,trade_date,currency,settlement\n\
    A,swaption,Cal15,call,88.5,120000,sell,2014-12-15,2014-01-15,USD,physical\n";
const SWAP: &str = "id,type,underlying,strike,quantity\nA,swap,Cal15,88.5,1000\n";
const ASIAN: &str = "id,type,underlying,option,strike,quantity\nA,asian,1Q15,put,80,-3000\n";
const QUOTE: &str = "date,type,underlying,option,strike,ref_swap,bid,offer\n2014-02-28,swaption,Cal15,call,90,88.5,4.57,4.97\n";
const CONSENSUS: &str =
    "date,underlying,option,strike,consensus,std_dev\n2014-02-28,Cal15,straddle,ATM,9.97,0.2\n";
const FILES: [(Kind, &str); 5] = [
    (Kind::Trades, DEALS),
    (Kind::Trades, SWAP),
    (Kind::Trades, ASIAN),
    (Kind::Broker, QUOTE),
    (Kind::Totem, CONSENSUS),
];

/// What a file of one row was read as. `None` if it was refused or asked about.
fn outcome(kind: Kind, text: &str) -> Option<String> {
    let read = read_with("file.csv", text.as_bytes(), &of_kind(kind)).ok()?;
    let contents = &read.contents;
    let count = contents.deals.len()
        + contents.broker.len()
        + contents.totem.len()
        + contents.rejected.len();
    assert_eq!(count, 1, "the row was dropped from\n{text}");
    let read = format!("{:?}", (&contents.deals, &contents.broker, &contents.totem));
    contents.rejected.is_empty().then_some(read)
}

fn cells(text: &str) -> [Vec<String>; 2] {
    let mut lines = text
        .lines()
        .map(|line| line.split(',').map(str::to_owned).collect());
    [lines.next().unwrap(), lines.next().unwrap()]
}

fn file(rows: &[Vec<String>; 2]) -> String {
    rows.iter().map(|row| row.join(",") + "\n").collect()
}

fn with_column(text: &str, heading: &str, cell: &str) -> String {
    let mut rows = cells(text);
    rows[0].push(heading.to_owned());
    rows[1].push(cell.to_owned());
    file(&rows)
}

#[track_caller]
fn deal(text: &str) -> Deal {
    let read = read_with("file.csv", text.as_bytes(), &of_kind(Kind::Trades)).unwrap();
    assert!(
        read.contents.rejected.is_empty(),
        "{:?}",
        read.contents.rejected
    );
    read.contents.deals[0].clone()
}

/// Text that changes, or may change, what it is added to. None of it leaves a deal as it was.
fn qualifier() -> impl Strategy<Value = String> {
    let known = "KO 65|x2|net of fees|per trading day|leg 2|client|inverse|geometric|2|ex div|if called|max";
    let words = prop_oneof![
        prop::sample::select(known.split('|').map(str::to_owned).collect::<Vec<_>>()),
        "q[xzj][a-z]{2,6}"
    ];
    let forms = prop::sample::select(vec![" ({})", " [{}]", " {}", "/{}", "_{}", " - {}"]);
    (words, forms).prop_map(|(words, form)| form.replace("{}", &words))
}

proptest! {
    #![proptest_config(property_config(3000))]

    /// The id is only a name, so it may be anything.
    #[test]
    fn words_added_to_any_heading_or_cell_are_never_dropped(
        (kind, clean) in prop::sample::select(FILES.to_vec()), row in 0usize..2, column in 0usize..11, added in qualifier(),
    ) {
        let mut rows = cells(clean);
        let column = column % rows[0].len();
        let column = column + usize::from(rows[0][column] == "id");
        rows[row][column] += &added;
        let text = file(&rows);
        let read = outcome(kind, &text);
        // A column of words that has lost its heading is still known by them, or says what the default does.
        let is_known_by_its_words = row == 0 && !added.contains(['(', '[']) && !rows[1][column].contains(char::is_numeric);
        prop_assert!(read.is_none() || is_known_by_its_words && read == outcome(kind, clean), "{text}");
    }

    #[test]
    fn a_damaged_heading_gives_the_same_deal_or_none(
        (kind, clean) in prop::sample::select(FILES.to_vec()), column in 0usize..11, place in 0usize..12, letter in "[a-z0-9 _%$]?",
    ) {
        let mut rows = cells(clean);
        let column = column % rows[0].len();
        let place = place % rows[0][column].len();
        rows[0][column].replace_range(place..=place, &letter);
        let read = outcome(kind, &file(&rows));
        // Without its first letter `bid` is `id`, which makes a quote of one side and a name.
        let is_now_a_label = rows[0][column].replace(|c: char| !c.is_alphabetic(), "") == "id";
        prop_assert!(read.is_none() || read == outcome(kind, clean) || is_now_a_label, "{}", file(&rows));
    }

    /// The deal as now written is built here from the cells, by Rust's own parsers.
    #[test]
    fn a_damaged_cell_gives_the_deal_as_now_written_or_none(column in 1usize..5, place in 0usize..6, letter in "[a-zA-Z0-9./-]", is_added: bool) {
        let mut rows = cells(SWAP);
        let place = place % rows[1][column].len();
        rows[1][column].replace_range(place..place + usize::from(!is_added), &letter);
        let text = file(&rows);
        if outcome(Kind::Trades, &text).is_none() {
            return Ok(());
        }
        let read = deal(&text);
        let [_, kind, tenor, strike, quantity] = &rows[1][..] else { unreachable!() };
        let bare = |cell: &str| cell.replace(['.', '/', '-'], "").to_lowercase();
        // A minus may follow its number, as in accounts, and a unit its quantity.
        let number = |cell: &str| cell.strip_suffix('-').map_or(cell.parse::<f64>(), |size| size.parse().map(|size: f64| -size)).unwrap();
        let units = [("k", 1e3), ("b", 1.0), ("d", 365.0), ("a", 1.0)];
        let unit = units.into_iter().find_map(|(unit, size)| Some(number(quantity.to_lowercase().strip_suffix(unit)?) * size));
        prop_assert!(["swap", "swaps"].contains(&&*bare(kind)), "{text}");
        prop_assert_eq!(bare(&read.instrument().to_string()), format!("cl {}", bare(tenor)).replace("cl cal20", "cl cal").replace("cl cy", "cl cal"));
        prop_assert_eq!(read.strike().to_string(), number(strike).to_string());
        prop_assert_eq!(read.quantity(), unit.unwrap_or_else(|| number(quantity)));
    }

    #[test]
    fn a_column_of_numbers_that_is_added_is_never_passed_over(
        (kind, clean) in prop::sample::select(FILES.to_vec()), heading in "q[xzj][a-z]{2,6}",
        cell in prop::sample::select(vec!["65", "1.5", "-2", "2014-06-30", "30/06/2014", "150%", "Cal16", "CLZ15", "55/68", "500 bpd"]),
    ) {
        let text = with_column(clean, &heading, cell);
        prop_assert_eq!(outcome(kind, &text), None);
        let answered = answering(of_kind(kind), "ignore-columns", &heading.to_uppercase());
        prop_assert!(read_with("file.csv", text.as_bytes(), &answered).is_ok());
    }
}

#[test]
fn a_filled_term_is_honoured_or_refuses_its_row() {
    #[rustfmt::skip]
    let refused = [
        ("barrier", "65"), ("KO level", "65"), ("knock_out", "Y"), ("Barrier Type", "up-and-out"), ("status", "knocked out"),
        ("status", "expired"), ("status", "#N/A"), ("exercise", "American"), ("style", "Bermudan"), ("leverage", "2"),
        ("gearing", "150%"), ("strike2", "95"), ("Put Strike", "70"), ("cap", "100"), ("deferred_premium", "1.5"),
        ("extension", "Cal16"), ("end_date", "2014-06-30"), ("start", "2015-01-15"), ("index", "Midland"),
        ("load", "peak"), ("averaging", "geometric"), ("price unit", "$/MT"), ("commodity", "Waha"), ("flag", "cancelled"),
        ("kind", "digital"), ("payoff", "put"),
    ];
    for (heading, cell) in refused {
        for (kind, clean) in [(Kind::Trades, DEALS), (Kind::Broker, QUOTE)] {
            assert_eq!(
                outcome(kind, &with_column(clean, heading, cell)),
                None,
                "{heading} {cell}"
            );
        }
    }
    #[rustfmt::skip]
    let harmless = [
        ("barrier", ""), ("barrier", "0"), ("knock_out", "N"), ("status", "Live"), ("exercise", "European"), ("leverage", "1"),
        ("participation", "100%"), ("start date", "2015-01-01"), ("end date", "2015-12-31"), ("maturity", "2014-12-15"),
        ("index", "NYMEX WTI"), ("price unit", "USD/bbl"), ("commodity", "WTI Crude Oil"), ("Comment", "knocked out at 65"),
        ("Ticket no", "4711"), ("Last modified", "2014-02-27 23:00:00Z"), ("Counterparty", "American"), ("Region", "East"),
    ];
    for (heading, cell) in harmless {
        let read = outcome(Kind::Trades, &with_column(DEALS, heading, cell));
        assert_eq!(read, outcome(Kind::Trades, DEALS), "{heading} {cell}");
    }
}

#[test]
fn a_cancelled_deal_is_out_and_its_amendment_keeps_its_id() {
    let read = reading(
        "id,type,underlying,strike,quantity,status\nA,swap,Cal15,88,1000,VOID\nA,swap,Cal15,89,1000,live\nB,swap,Cal13,90,1000,matured\n",
    );
    let strikes: Vec<String> = read
        .contents
        .deals
        .iter()
        .map(|deal| deal.strike().to_string())
        .collect();
    assert_eq!(
        (strikes, read.counts.skipped),
        (vec!["89".to_owned(), "90".to_owned()], 1)
    );
}

#[test]
fn volumes_a_day_or_a_month_are_read_as_such_wherever_they_are_stated() {
    let (daily, monthly) = ((365_000.0, Some(Volume::Daily)), (12_000.0, None));
    for (heading, cell, expected) in [
        ("quantity (bpd)", "1000", daily),
        ("Daily volume", "1000", daily),
        ("Volume bbl/d", "1000", daily),
        ("bpd", "1000", daily),
        ("Notional (kb/d)", "1", daily),
        ("quantity", "1000 bbl/day", daily),
        ("quantity,unit", "1000,b/d", daily),
        ("lots per day", "1", daily),
        ("Qty per month", "1000", monthly),
        ("quantity ('000 bbl/month)", "1", monthly),
        ("volume,volume frequency", "1000,Monthly", monthly),
        ("quantity,UoM", "1,lots/month", monthly),
        ("quantity (bbl/quarter)", "3000", monthly),
        ("quantity\n,,,,bpd", "1000", daily),
    ] {
        let read = deal(&format!(
            "id,type,underlying,strike,{heading}\nA,swap,Cal15,88,{cell}\n"
        ));
        assert_eq!(
            (read.quantity(), read.instrument().volume()),
            expected,
            "{heading}"
        );
    }
    for (heading, cell) in [
        ("quantity (Mbbl)", "1"),
        ("quantity (bpd),unit", "1,bbl/month"),
        ("quantity (bpd),weighting", "1,monthly"),
        ("quantity,frequency", "1,Monthly"),
        ("quantity,lot size", "1,1000"),
        ("quantity (MMBtu/d)", "1"),
    ] {
        let text = format!("id,type,underlying,strike,{heading}\nA,swap,Cal15,88,{cell}\n");
        assert_eq!(outcome(Kind::Trades, &text), None, "{heading}");
    }
    assert_eq!(
        outcome(Kind::Trades, &format!("Volumes in bbl/d\n\n{SWAP}")),
        None
    );
}

#[test]
fn a_number_format_is_part_of_its_cell() {
    let quantity = |code: &str| {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        let sheet = workbook.add_worksheet();
        sheet
            .write_row(0, 0, ["id", "type", "underlying", "strike", "quantity"])
            .unwrap();
        sheet.write_row(1, 0, ["A", "swap", "Cal15", "88"]).unwrap();
        let format = rust_xlsxwriter::Format::new().set_num_format(code);
        sheet.write_number_with_format(1, 4, 2000, &format).unwrap();
        let read = read_with(
            "file.xlsx",
            &workbook.save_to_buffer().unwrap(),
            &Mapping::default(),
        );
        read.unwrap().contents.deals.first().map(Deal::quantity)
    };
    for (code, expected) in [
        ("#,##0_);[Red](#,##0)", Some(2000.0)),
        ("0.00E+00", Some(2000.0)),
        ("#,##0\" bbl\"", Some(2000.0)),
        ("#,##0,\"k\"", Some(2000.0)),
        ("#,##0\" kb\"", Some(2e6)),
        ("#,##0\" bbl/d\"", Some(730_000.0)),
        ("#,##0\" MT\"", None),
        ("#,##0\" cargoes\"", None),
        ("$#,##0", None),
    ] {
        assert_eq!(quantity(code), expected, "{code}");
    }
}

#[test]
fn a_first_deal_with_units_in_its_cells_is_not_a_row_of_units() {
    for first in [
        "A,swap,Cal15,45 $/bbl,1000 bbl/d",
        "A,swap,TTF Cal15,13 EUR/MWh,10 MW",
        "#1,swap,Cal15,88,1",
    ] {
        let read = reading(&format!(
            "id,type,underlying,strike,quantity\n{first}\n#2,swap,Cal16,88,5000\n"
        ));
        let contents = &read.contents;
        assert_eq!(contents.deals.len() + contents.rejected.len(), 2, "{first}");
        assert_eq!(contents.deals.last().unwrap().quantity(), 5000.0);
    }
}

#[test]
fn a_description_a_flag_or_a_side_under_any_heading_is_true_of_the_deal() {
    #[rustfmt::skip]
    let refused = [
        ("Product", "Knock-out swap"), ("Product", "WTI Midland"), ("Market", "Brent"), ("Symbol", "BRNZ15"), ("Commodity name", "NBP"),
        ("Reference price", "Dubai"), ("Area", "FR"), ("Block", "5x16"), ("Family", "Brent"), ("Active", "N"), ("Expired", "Y"),
        ("Sold", "Y"), ("is_buy", "false"), ("Pay", "Float"), ("Client side", "Buy"), ("Vol UOM", "MT"), ("Premium type", "Deferred"),
        ("Price Source", "ICE Brent"), ("Underlying ID", "Brent"), ("Action", "Delete"), ("American", "Y"), ("Written", "Yes"),
    ];
    for (heading, cell) in refused {
        assert_eq!(
            outcome(Kind::Trades, &with_column(SWAP, heading, cell)),
            None,
            "{heading} {cell}"
        );
    }
    for (heading, cell) in [
        ("Structure", "APO"),
        ("Structure", "Call spread"),
        ("Quote type", "Vol"),
        ("Units", "cents"),
    ] {
        assert_eq!(
            outcome(Kind::Broker, &with_column(QUOTE, heading, cell)),
            None,
            "{heading} {cell}"
        );
    }
    #[rustfmt::skip]
    let harmless = [
        ("Market", "OTC"), ("Product name", "WTI Cal15 swap"), ("Asset class", "Energy"), ("Active", "Y"), ("Deleted", "FALSE"),
        ("Deal structure", "Collar"), ("Structure ID", "12"), ("Action", "BOT"), ("Market", "US Crude"), ("Market Maker", "Yes"),
        ("Contract No", "4412"), ("Trade Type", "New"), ("Status", "Pending"), ("Exchange", "NYMEX WTI"),
    ];
    for (heading, cell) in harmless {
        assert_eq!(
            outcome(Kind::Trades, &with_column(SWAP, heading, cell)),
            outcome(Kind::Trades, SWAP),
            "{heading} {cell}"
        );
    }
    assert_eq!(
        deal(&with_column(SWAP, "B/S Flag", "SLD")).quantity(),
        -1000.0
    );
    assert!(
        reading(&with_column(SWAP, "is_deleted", "true"))
            .contents
            .deals
            .is_empty()
    );
}

#[test]
fn a_title_or_a_note_that_changes_the_deals_is_not_passed_over() {
    for text in [
        format!("Volumes in lots\n\n{SWAP}"),
        format!("Unit:,lots\n\n{SWAP}"),
        format!("Brent swaps\n\n{SWAP}"),
        format!("Strikes in EUR/bbl\n\n{SWAP}"),
        format!("{SWAP}Cancelled trades\nB,swap,Cal15,88,1\n"),
        format!("{SWAP}Sells\nB,swap,Cal15,88,1\n"),
        format!("{DEALS}All options are American\n"),
        format!("Commodity:,Brent\n\n{SWAP}"),
        format!("{SWAP}Note: volumes are bbl per month\n"),
        SWAP.replace("Cal15,88.5", "HG Cal15,6400"),
    ] {
        assert_eq!(outcome(Kind::Trades, &text), None, "{text}");
    }
}

#[test]
fn titles_and_notes_that_say_nothing_of_the_deals_stop_nothing() {
    for text in [
        format!("WTI and Brent swaps for American Airlines\n\n{SWAP}"),
        format!(
            "{SWAP}Note: cancelled trades are not shown\nAll prices in USD\nCrude Total,,,,1000\n"
        ),
    ] {
        assert_eq!(
            outcome(Kind::Trades, &text),
            outcome(Kind::Trades, SWAP),
            "{text}"
        );
    }
}

#[test]
fn a_date_that_is_shown_as_a_tenor_is_that_tenor() {
    for (code, expected) in [
        ("\"Cal\"yy", "CL Cal15"),
        ("\"Q1-\"yy", "CL 1Q15"),
        ("mmm-yy", "CL Jan15"),
    ] {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        let sheet = workbook.add_worksheet();
        sheet
            .write_row(0, 0, ["id", "type", "strike", "quantity", "underlying"])
            .unwrap();
        sheet.write_row(1, 0, ["A", "swap", "88", "1000"]).unwrap();
        let format = rust_xlsxwriter::Format::new().set_num_format(code);
        sheet
            .write_number_with_format(1, 4, 42005, &format)
            .unwrap();
        let read = read_with(
            "file.xlsx",
            &workbook.save_to_buffer().unwrap(),
            &Mapping::default(),
        )
        .unwrap();
        assert_eq!(read.contents.deals[0].instrument().to_string(), expected);
    }
}

#[test]
fn marks_in_another_unit_than_their_commoditys_are_refused() {
    for (headings, cells) in [
        ("futures,ATM vol ($/bbl)", "86,12.6"),
        ("futures,ATM vol (daily)", "86,1.9%"),
        ("futures ($/t),atm_vol", "310,0.2"),
        ("futures (EUR),atm_vol", "86,0.2"),
        ("futures,atm_vol,currency", "86,0.2,EUR"),
    ] {
        let text = format!("date,contract,{headings}\n2014-02-28,CLZ15,{cells}\n");
        assert!(
            read_with("file.csv", text.as_bytes(), &of_kind(Kind::Marks)).is_err(),
            "{text}"
        );
    }
}
