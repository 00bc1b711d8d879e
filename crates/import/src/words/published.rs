//! The names under which FRED, the US Treasury and Yahoo publish their series.

use curvesmith_market::DOMESTIC;
use curvesmith_market::calendar::{Root, Term};

/// A published series of one interest rate. All are in percent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PublishedRate {
    pub currency: Root,
    pub term: Term,
    /// For a bill that is quoted on a discount basis, the days that it runs.
    discounted_days: Option<f64>,
}

impl PublishedRate {
    /// The continuous zero rate of a published one, both as decimals. A bill at a discount d costs 1 - d·days/360.
    pub fn zero_rate(self, published: f64) -> f64 {
        let of_bill = |days: f64| -(-published * days / 360.0).ln_1p() * 365.0 / days;
        self.discounted_days.map_or(published, of_bill)
    }
}

pub fn rate(heading: &str) -> Option<PublishedRate> {
    let name = heading.trim().to_ascii_uppercase();
    let overnight = |currency: &[u8; 3]| {
        Some(PublishedRate {
            currency: Root::from_code(currency),
            term: Term::Days(1),
            discounted_days: None,
        })
    };
    let bill = |weeks: &str| {
        Some(PublishedRate {
            currency: DOMESTIC,
            term: format!("{weeks}W").parse().ok()?,
            discounted_days: Some(7.0 * weeks.parse::<f64>().ok()?),
        })
    };
    let term = match name.as_str() {
        "SOFR" | "DFF" | "EFFR" | "OBFR" | "FEDFUNDS" => return overnight(b"USD"),
        "ESTR" | "ECBESTRVOLWGTTRMDMNRT" => return overnight(b"EUR"),
        "SONIA" | "IUDSOIA" => return overnight(b"GBP"),
        // FRED has each bill by the day, the week and the month.
        "DTB4WK" | "WTB4WK" | "TB4WK" => return bill("4"),
        "DTB3" | "WTB3MS" | "TB3MS" => return bill("13"),
        "DTB6" | "WTB6MS" | "TB6MS" => return bill("26"),
        "DTB1YR" | "WTB1YR" | "TB1YR" => return bill("52"),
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
        discounted_days: None,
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
