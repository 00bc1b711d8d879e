//! Vendors' own layouts, and the units that desks write deals and marks in.

use curvesmith::calendar::Root;
use curvesmith_import::{MarkValue, Measure};

use super::*;

fn named(name: &str, text: &str) -> Reading {
    read_with(name, text.as_bytes(), &Mapping::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[test]
fn month_codes_are_contracts_among_their_kind_and_nearbys_otherwise() {
    let series = |text: &str| reading(text).series;
    assert_eq!(
        series("date,G15,M15,Z15\n2014-02-28,93,90,86\n"),
        ["CLG15", "CLM15", "CLZ15"]
    );
    assert_eq!(
        series("date,contract,settle\n2014-02-28,M15,90\n2014-02-28,Z15,86\nTotal,,176\n"),
        ["CLM15", "CLZ15"]
    );
    assert_eq!(
        series("date,M1,M15\n2014-02-28,102,90\n"),
        ["CLJ14", "CLM15"]
    );
    assert_eq!(
        series("date,M11,M12\n2014-02-28,95,94\n"),
        ["CLG15", "CLH15"]
    );
}

#[test]
fn one_series_is_named_by_its_file_or_by_an_answer() {
    let bars = "Date,Open,Close,Adj Close\n2021-06-14,70,70.5,70.5\n";
    for (name, contract) in [
        ("BZ=F.csv", "BRNQ21"),
        ("ZC=F.csv", "ZCN21"),
        ("CHRIS-ICE_B2.csv", "BRNU21"),
        ("CHRIS-CME_C2.csv", "ZCU21"),
    ] {
        assert_eq!(named(name, bars).series, [contract], "{name}");
    }
    assert_eq!(named("CLZ2021.csv", "2021-06-14,70.1,500\n").rows, 1);
    let unclear = read_with(
        "CLZ2021.csv",
        b"2021-06-14,70.1,71.2,69.5\n",
        &Mapping::default(),
    );
    assert!(matches!(unclear, Err(Error::Ambiguous(question)) if question.option == "column"));
}

#[test]
fn published_rates_and_exchange_rates_keep_their_units_and_direction() {
    let only = |name: &str, text: &str| -> (Root, Measure, f64) {
        let [entry] = named(name, text).contents.terms[..] else {
            panic!("{text}");
        };
        (entry.key.0, entry.key.1, entry.value.1)
    };
    assert_eq!(
        only("a.csv", "observation_date,SOFR\n2021-06-23,0.05\n"),
        (root("USD"), Measure::Rate, 0.0005)
    );
    assert_eq!(
        only("a.csv", "DATE,DGS3MO\n2021-06-23,0.04\n"),
        (root("USD"), Measure::Rate, 0.0004)
    );
    assert_eq!(
        only(
            "a.csv",
            "Date,4 WEEKS BANK DISCOUNT,4 WEEKS COUPON EQUIVALENT\n2023-06-15,5,5.1\n"
        )
        .2,
        0.051
    );
    assert_eq!(
        only("a.csv", "DATE,DEXCAUS\n2021-06-14,1.25\n"),
        (root("CAD"), Measure::FxForward, 0.8)
    );
    assert_eq!(
        only("a.csv", "DATE,DEXUSEU\n2021-06-14,1.25\n"),
        (root("EUR"), Measure::FxForward, 1.25)
    );
    assert_eq!(
        only("GBPUSD=X.csv", "Date,Open,Close\n2021-06-14,1.3,1.4\n"),
        (root("GBP"), Measure::FxForward, 1.4)
    );
}

#[test]
fn grain_prices_may_be_in_eighths() {
    let data = market(&[reading(
        "date,contract,settle\n2020-06-30,ZCU20 (Sep '20),341-4s\n2020-06-30,ZCZ20,350'2\n",
    )]);
    let day = jiff::civil::date(2020, 6, 30);
    let prices = ["ZCU20", "ZCZ20"].map(|name| {
        let contract = Catalogue::built_in().contract(name, day).unwrap();
        data.settlement(contract, day).unwrap()
    });
    assert_eq!(prices, [341.5, 350.25]);
}

#[test]
fn a_contract_may_be_named_by_its_delivery_period() {
    let text = "Identifier;TimeStamp;Begin;End;Settlement\nEEX_POWER_FUT_DE_BASE_M;2021-01-04T00:00:00.000+0100;2021-02-01T00:00:00.000+0100;2021-03-01T00:00:00.000+0100;52,72\nEEX_POWER_FUT_DE_BASE_Q;2021-01-04T00:00:00.000+0100;2021-04-01T00:00:00.000+0200;2021-07-01T00:00:00.000+0200;44,10\n";
    assert_eq!(reading(text).series, ["DEBG21"]);
    assert_eq!(
        read_with("a.csv", text.as_bytes(), &of_kind(Kind::Marks))
            .unwrap()
            .series,
        ["DEBG21", "DEB 2Q21"]
    );
}

#[test]
fn ores_format_gives_the_same_marks_and_rates_as_tables() {
    let ore = "# A comment\n2014-02-28 MM/RATE/USD/0D/1M 0.0025\n20140228 IR_SWAP/RATE/USD/2D/1D/10Y 0.0275\n2014-02-28 COMMODITY_FWD/PRICE/NYMEX:CL/USD/2014-11-20 95.5\n2014-02-28 COMMODITY_OPTION/RATE_LNVOL/NYMEX:CL/USD/2014-11-17/ATM/AtmFwd 0.2\n2014-02-28 COMMODITY_OPTION/RATE_LNVOL/NYMEX:CL/USD/c9/DEL/Fwd/Put/0.25 0.22\n2014-02-28 EQUITY/PRICE/X/USD 3\n";
    let marks = "date,contract,futures,atm_vol,25DP\n2014-02-28,CLZ14,95.5,0.2,0.22\n";
    assert_eq!(
        fingerprint(&[reading(ore)]),
        fingerprint(&[reading(marks), reading(RATES)])
    );
    assert_eq!(reading(ore).counts.skipped, 2);
}

#[test]
fn vols_by_moneyness_are_those_by_strike() {
    let by = |heading: &str, [low, atm, high]: [&str; 3]| {
        let rows = [(low, 0.24), (atm, 0.2), (high, 0.19)]
            .map(|(at, vol)| format!("2014-02-28,CLZ14,100,{at},{vol}\n"));
        fingerprint(&[reading(&format!(
            "date,contract,futures,{heading},vol\n{}",
            rows.concat()
        ))])
    };
    let by_strike = by("strike", ["80", "100", "120"]);
    assert_eq!(by("moneyness", ["0.8", "1", "1.2"]), by_strike);
    assert_eq!(
        by("strike (% of forward)", ["80", "100", "120%"]),
        by_strike
    );
}

#[test]
fn deals_may_be_in_lots_and_struck_by_moneyness() {
    let deals = |heading: &str, rows: &str| {
        reading(&format!(
            "id,type,underlying,option,moneyness,{heading}\n{rows}"
        ))
        .contents
        .deals
    };
    let rows = "a,vanilla,CLZ15,call,110%,3\nb,swaption,Jan-Dec15,put,0.9,-3\nc,swaption,TTF Cal15,call,ATM,3\nd,crack,42*HOZ15-CLZ15,call,ATM,3\n";
    let quantities = |heading| {
        deals(heading, rows)
            .iter()
            .map(|deal| deal.quantity())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        quantities("quantity (lots)"),
        [3000.0, -3000.0, 3.0 * 8760.0, 3000.0]
    );
    assert_eq!(
        quantities("lots (per month)"),
        [3000.0, -36_000.0, 3.0 * 8760.0, 3000.0]
    );
    let deal = &deals("lots", rows)[0];
    assert_eq!(deal.strike(), curvesmith::market::Strike::Atm);
    assert_close(50.0 * deal.moneyness(), 55.0, 1e-12);
}

#[test]
fn a_spread_of_swaps_is_a_swaption() {
    let deal = |kind: &str| {
        format!("id,type,underlying,option,strike,quantity\na,{kind},CL 1Q16 - CL 4Q16,call,1,1\n")
    };
    assert_eq!(reading(&deal("spread")).contents.deals.len(), 1);
    assert_same(&deal("swaption"), &[&deal("spread")]);
}

#[test]
fn all_of_a_files_questions_come_at_once() {
    let text = "Date;Close\n01/02/2021;70,123\n02/03/2021;71,456\n";
    let Err(Error::Ambiguous(first)) =
        read_with("prices.csv", text.as_bytes(), &Mapping::default())
    else {
        panic!("nothing was asked");
    };
    let mut options: Vec<&str> = first
        .more
        .iter()
        .chain([&*first])
        .map(|question| question.option)
        .collect();
    options.sort_unstable();
    assert!(
        options.contains(&"series") && options.contains(&"date-order"),
        "{options:?}"
    );
}

#[test]
fn a_file_that_leaves_its_first_nearby_empty_after_each_expiry_counts_calendar_months() {
    let text = "date,M1,M2\n2024-06-27,34.3,34.5\n2024-06-28,,34.6\n2025-01-31,,53.6\n";
    let data = market(&[named("ttf.csv", text)]);
    let day = jiff::civil::date(2024, 6, 28);
    let august = Catalogue::built_in().contract("TTFQ24", day).unwrap();
    assert_eq!(data.settlement(august, day), Some(34.6));
}

#[test]
fn megawatts_run_through_the_tenor_and_dollars_are_not_taken_for_cents() {
    let read = |headings: &str, row: &str| {
        reading(&format!("id,type,underlying,option,{headings}\n{row}\n")).contents
    };
    assert_eq!(
        read("strike,quantity (MW)", "a,swaption,TTF Cal15,call,20,10").deals[0].quantity(),
        87_600.0
    );
    for (headings, row) in [
        ("strike,quantity (MW)", "a,swaption,Cal15,call,90,10"),
        ("strike,quantity,unit", "a,swaption,Cal15,call,90,10,MW"),
        ("strike ($/bu),quantity", "a,vanilla,ZCZ15,call,3.5,5000"),
        ("strike,quantity", "a,vanilla,ZCZ15,call,$3.50,5000"),
    ] {
        assert_eq!(read(headings, row).rejected.len(), 1, "{headings} {row}");
    }
    let ore = reading("2020-07-22 COMMODITY_FWD/PRICE/CBOT:ZC/USD/2020-12-14 3.35\n");
    assert_eq!(ore.contents.marks[0].value, MarkValue::Futures(335.0));
    assert_eq!(
        named("CME-CZ2020.csv", "Date,Settle\n2020-07-22,335\n").series,
        ["ZCZ20"]
    );
}

#[test]
fn yfinance_gives_closing_prices_in_each_of_its_layouts() {
    let expected = fingerprint(&[reading(
        "date,contract,settle\n2021-03-17,CLJ21,64.6\n2021-03-18,CLJ21,60\n\
         2021-03-17,BRNK21,68\n2021-03-18,BRNK21,63.28\n",
    )]);
    let by_field = "2021-03-17,1,2,68,64.6,69,65.3,9,8\n2021-03-18,1,2,63.28,60,68,64.8,9,8\n";
    let by_name =
        "2021-03-17 00:00:00+00:00,65,64.6,69,68\n2021-03-18 00:00:00+00:00,64,60,68,63.28\n";
    let fields = "Adj Close,Adj Close,Close,Close,High,High,Volume,Volume";
    let names = "BZ=F,CL=F,BZ=F,CL=F,BZ=F,CL=F,BZ=F,CL=F";
    for text in [
        format!("Price,{fields}\nTicker,{names}\nDate,,,,,,,,\n{by_field}"),
        format!("Oil\nSource:,Yahoo\nPrice,{fields}\nTicker,{names}\nDate,,,,,,,,\n{by_field}"),
        format!("Price,{fields}\nTicker,{names}\nDate,,,,,,,,\n{by_field}").replace('\n', ",\n"),
        format!("Date,{fields}\n,{names}\n{by_field}"),
        format!(
            "Ticker,CLJ21.NYM,CLJ21.NYM,BZ=F,BZ=F\nPrice,Open,Close,Open,Close\nDate,,,,\n{by_name}"
        ),
        "Date,BZ=F,CL=F\n2021-03-17,68,64.6\n2021-03-18,63.28,60\n".to_owned(),
    ] {
        assert_eq!(fingerprint(&[reading(&text)]), expected, "{text}");
    }

    let rates = reading(
        "Price,Close,Close,High,High\nTicker,EURUSD=X,JPY=X,EURUSD=X,JPY=X\nDate,,,,\n2021-03-17,1.19,125,1.2,126\n",
    );
    let entries = rates.contents.terms.iter();
    let spots: Vec<(Root, f64)> = entries.map(|entry| (entry.key.0, entry.value.1)).collect();
    assert_eq!(spots, [(root("EUR"), 1.19), (root("JPY"), 0.008)]);
}

/// A Parquet file of one settlement of CLZ21, stamped with a time of this type.
fn stamped(logical_type: &str, ticks: i64) -> Result<Reading> {
    use parquet::data_type::{DoubleType, Int64Type};
    use parquet::file::writer::SerializedFileWriter;

    let schema = format!(
        "message prices {{ required int64 date ({logical_type}); required double CLZ21; }}"
    );
    let schema = parquet::schema::parser::parse_message_type(&schema).unwrap();
    let mut writer =
        SerializedFileWriter::new(Vec::new(), schema.into(), Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut dates = group.next_column().unwrap().unwrap();
    let written = dates.typed::<Int64Type>().write_batch(&[ticks], None, None);
    written.and_then(|_| dates.close()).unwrap();
    let mut prices = group.next_column().unwrap().unwrap();
    let written = prices
        .typed::<DoubleType>()
        .write_batch(&[70.5], None, None);
    written.and_then(|_| prices.close()).unwrap();
    group.close().unwrap();
    read_with(
        "a.parquet",
        &writer.into_inner().unwrap(),
        &Mapping::default(),
    )
}

#[test]
fn a_parquet_timestamp_is_a_date_unless_its_time_zone_could_change_that() {
    const HOUR: i64 = 3600;
    let day = jiff::civil::date(2021, 6, 15);
    let midnight = day.in_tz("UTC").unwrap().timestamp().as_second();
    for (unit, a_second) in [
        ("MILLIS", 1_000),
        ("MICROS", 1_000_000),
        ("NANOS", 1_000_000_000),
    ] {
        let read = |is_utc: bool, hours: i64| {
            let ticks = (midnight + hours * HOUR) * a_second;
            stamped(&format!("TIMESTAMP({unit},{is_utc})"), ticks)
        };
        // Midnight in London and in Chicago, and a settlement by the local clock.
        for (is_utc, hours) in [(true, 0), (true, 5), (false, 19)] {
            assert_eq!(
                read(is_utc, hours).unwrap().dates,
                Some((day, day)),
                "{unit}"
            );
        }
        // This is midnight of the 16th in Amsterdam.
        let error = read(true, 22).unwrap_err().to_string();
        assert!(error.contains("may be of another day"), "{error}");
    }
}
