//! In every format, a workbook means what it shows.

use std::io::Write;

use rust_xlsxwriter::{Format, Workbook, Worksheet};

use super::*;

const HEADER: [&str; 7] = [
    "id",
    "type",
    "underlying",
    "option",
    "strike",
    "quantity",
    "expiry",
];
const BOTH_EXPIRE_EARLY: &str = "id,type,underlying,option,strike,quantity,expiry\na,swaption,Cal16,call,85,1000,2014-06-30\nb,swaption,Cal16,call,85,1000,2014-06-30\n";

macro_rules! xls {
    ($name:literal) => {
        include_bytes!(concat!("../../cases/workbooks/", $name, ".xls")).to_vec()
    };
}

fn read_deals(bytes: &[u8]) -> Result<Reading> {
    read_with("deals", bytes, &Mapping::default())
}

/// The file's error, or else that of its only rejected deal.
fn complaint(bytes: &[u8]) -> String {
    match read_deals(bytes) {
        Ok(read) => match &read.contents.rejected[..] {
            [only] => only.error.to_string(),
            other => panic!("{other:?}"),
        },
        Err(error) => error.to_string(),
    }
}

/// Two deals struck at 85, which `finish` changes.
fn xlsx(finish: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, HEADER).unwrap();
    for (row, id) in [(1, "a"), (2, "b")] {
        sheet
            .write_row(row, 0, [id, "swaption", "Cal16", "call"])
            .unwrap();
        sheet.write_row(row, 4, [85, 1000]).unwrap();
    }
    finish(sheet);
    let hidden = workbook.add_worksheet().set_hidden(true);
    hidden.write_row(0, 0, HEADER).unwrap();
    hidden
        .write_row(1, 0, ["z", "swaption", "Cal16", "put", "1", "1"])
        .unwrap();
    workbook.save_to_buffer().unwrap()
}

const STRIKE: &str = r#"<table:table-cell office:value-type="float" office:value="85"/>"#;

/// Two deals, of which the first has these cells for its strike and its expiry. `below` follows them.
fn ods(strike: &str, expiry: &str, below: &str) -> Vec<u8> {
    let texts = |cells: &[&str]| -> String {
        let cell = |text: &&str| {
            format!(
                r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
            )
        };
        cells.iter().map(cell).collect()
    };
    let deal = |id: &str, strike: &str, expiry: &str| {
        let terms = texts(&[id, "swaption", "Cal16", "call"]);
        format!(
            r#"<table:table-row>{terms}{strike}<table:table-cell office:value="1000"/>{expiry}</table:table-row>"#
        )
    };
    let header = format!("<table:table-row>{}</table:table-row>", texts(&HEADER));
    let first = deal("a", strike, expiry);
    let second = deal("b", STRIKE, "<table:covered-table-cell/>");
    let content = format!(
        r#"<office:document-content><style:style style:name="gone"><style:table-properties table:display="false"/></style:style>
        <table:table table:name="deals">{header}{first}{second}{below}</table:table>
        <table:table table:name="old" table:style-name="gone">{header}{second}</table:table></office:document-content>"#
    );
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive
        .start_file("content.xml", zip::write::SimpleFileOptions::default())
        .unwrap();
    archive.write_all(content.as_bytes()).unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_merged_cell_fills_its_rows_and_a_hidden_sheet_is_left_out() {
    let merged = r#"<table:table-cell office:date-value="2014-06-30" table:number-rows-spanned="2"><office:annotation><text:p>Agreed</text:p></office:annotation></table:table-cell>"#;
    let with_note = xlsx(|sheet| {
        sheet
            .merge_range(1, 6, 2, 6, "2014-06-30", &Format::new())
            .unwrap();
        sheet
            .merge_range(3, 0, 3, 6, "Checked on 28 February", &Format::new())
            .unwrap();
    });
    for bytes in [
        with_note,
        xls!("merged-hidden-1904"),
        ods(STRIKE, merged, ""),
    ] {
        let read = read_deals(&bytes).unwrap();
        assert!(read.guesses.concat().contains("hidden sheets"));
        assert_eq!(
            fingerprint(&[read]),
            fingerprint(&[reading(BOTH_EXPIRE_EARLY)])
        );
    }
}

#[test]
fn a_percentage_is_not_a_strike() {
    let shown = xlsx(|sheet| {
        sheet
            .write_with_format(1, 4, 1.1, &Format::new().set_num_format_index(9))
            .unwrap();
        sheet
            .write_with_format(2, 4, 85, &Format::new().set_num_format("[$$-409]0_%"))
            .unwrap();
    });
    let percent = r#"<table:table-cell office:value-type="percentage" office:value="1.1"/>"#;
    let labelled = xlsx(|sheet| {
        sheet
            .write_with_format(1, 4, 110, &Format::new().set_num_format("0\"%\""))
            .unwrap();
    });
    for bytes in [shown, labelled, xls!("percent"), ods(percent, "", "")] {
        assert!(
            complaint(&bytes).contains("row 2, column `strike`: `110%` is a percentage"),
            "{}",
            complaint(&bytes)
        );
    }
}

#[test]
fn a_strike_shown_in_euros_is_not_in_dollars() {
    let formatted = |code: &str| {
        xlsx(|sheet| {
            sheet
                .write_with_format(1, 4, 64, &Format::new().set_num_format(code))
                .unwrap();
        })
    };
    let cell = r#"<table:table-cell office:value-type="currency" office:currency="EUR" office:value="64"/>"#;
    for bytes in [
        formatted("#,##0.00\\ [$€-407]"),
        formatted("0\" EUR\""),
        xls!("euros"),
        ods(cell, "", ""),
    ] {
        let complaint = complaint(&bytes);
        assert!(
            complaint.contains("row 2, column `strike`: the price is given in EUR"),
            "{complaint}"
        );
    }
}

#[test]
fn a_formula_that_was_never_calculated_is_not_empty_or_zero() {
    let stored_as_zero = xlsx(|sheet| _ = sheet.write_formula(1, 4, "=80+5").unwrap());
    let formula = r#"<table:table-cell table:formula="of:=DATE(2014;6;30)"/>"#;
    for bytes in [stored_as_zero, xls!("formula"), ods(STRIKE, formula, "")] {
        assert!(complaint(&bytes).contains("formula that was saved without its value"));
    }
    let calculated = xlsx(|sheet| {
        sheet
            .write_formula(1, 4, "=80+5")
            .unwrap()
            .set_formula_result(1, 4, "85");
    });
    assert_eq!(read_deals(&calculated).unwrap().contents.deals.len(), 2);
}

#[test]
fn one_far_cell_is_named_without_filling_the_sheet() {
    assert!(complaint(&xls!("far-cell")).contains("a cell far from the rest"));
    let far = r#"<table:table-row table:number-rows-repeated="1048572"><table:table-cell table:number-columns-repeated="16384"/></table:table-row>
        <table:table-row><table:table-cell table:number-columns-repeated="16383"/><table:table-cell office:value="1"/></table:table-row>"#;
    assert!(complaint(&ods(STRIKE, "", far)).contains("row 1048576"));
}
