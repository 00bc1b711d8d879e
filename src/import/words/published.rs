//! The names under which FRED, the US Treasury and Yahoo publish their series.

use crate::calendar::{Root, Term};
use crate::market::DOMESTIC;

/// A published series of one interest rate. All are in percent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PublishedRate {
    pub currency: Root,
    pub term: Term,
}

pub fn rate(heading: &str) -> Option<PublishedRate> {
    let name = heading.trim().to_ascii_uppercase();
    let overnight = |currency: &[u8; 3]| {
        Some(PublishedRate {
            currency: Root::from_code(currency),
            term: Term::Days(1),
        })
    };
    let term = match name.as_str() {
        "SOFR" | "DFF" | "EFFR" | "OBFR" | "FEDFUNDS" => return overnight(b"USD"),
        "ESTR" | "ECBESTRVOLWGTTRMDMNRT" => return overnight(b"EUR"),
        "SONIA" | "IUDSOIA" => return overnight(b"GBP"),
        "DTB4WK" => "4W".to_owned(),
        "DTB3" => "3M".to_owned(),
        "DTB6" => "6M".to_owned(),
        "DTB1YR" => "1Y".to_owned(),
        // A bill's coupon equivalent is its yield. Its bank discount is not, and is left unused.
        _ if name.ends_with(" COUPON EQUIVALENT") => {
            name.trim_end_matches(" COUPON EQUIVALENT").to_owned()
        }
        _ => match name.strip_prefix("DGS")? {
            months if months.ends_with("MO") => months.replace("MO", "M"),
            years => format!("{years}Y"),
        },
    };
    Some(PublishedRate {
        currency: DOMESTIC,
        term: term.parse().ok()?,
    })
}

/// FRED's `DEXCAUS` is Canadian dollars for one US dollar. The result is the pair as markets write it, `USDCAD`.
pub fn currency_pair(heading: &str) -> Option<String> {
    const COUNTRIES: [(&str, &str); 21] = [
        ("US", "USD"),
        ("EU", "EUR"),
        ("UK", "GBP"),
        ("AL", "AUD"),
        ("NZ", "NZD"),
        ("CA", "CAD"),
        ("JP", "JPY"),
        ("SZ", "CHF"),
        ("NO", "NOK"),
        ("SD", "SEK"),
        ("DN", "DKK"),
        ("CH", "CNY"),
        ("HK", "HKD"),
        ("SI", "SGD"),
        ("IN", "INR"),
        ("KO", "KRW"),
        ("BZ", "BRL"),
        ("MX", "MXN"),
        ("SF", "ZAR"),
        ("MA", "MYR"),
        ("TH", "THB"),
    ];
    let heading = heading.trim().to_ascii_uppercase();
    let (quote, base) = heading.strip_prefix("DEX")?.split_at_checked(2)?;
    let currency = |code: &str| {
        COUNTRIES
            .iter()
            .find(|(country, _)| *country == code)
            .map(|&(_, currency)| currency)
    };
    Some(format!("{}{}", currency(base)?, currency(quote)?))
}

/// A name of Yahoo's as markets write it. `CL=F` is the first nearby, `CLZ21.NYM` a contract, `EURUSD=X` an exchange
/// rate, and `JPY=X` the yen for one dollar.
pub fn yahoo_series(name: &str) -> Option<String> {
    const EXCHANGES: [&str; 5] = ["NYM", "CMX", "CBT", "CME", "NYB"];
    if let Some((contract, exchange)) = name.rsplit_once('.') {
        return EXCHANGES.contains(&exchange).then(|| contract.to_owned());
    }
    match name.split_once('=')? {
        (root, "F") => Some(format!("{root}1")),
        (currency, "X") if currency.len() == 3 => Some(format!("{DOMESTIC}{currency}")),
        (pair, "X") => Some(pair.to_owned()),
        _ => None,
    }
}
