//! Numbers and dates as people write them.

use curvesmith_base::{Result, invalid};
use curvesmith_market::calendar::{Date, add_days, checked_date, full_year, month_of_name, runs};

use super::stamps::{Clock, clock};
use crate::mapping::{DateOrder, Decimal};

/// Starts the text of a workbook cell that holds a true number, whose decimal mark is therefore not in doubt.
pub const NUMBER_MARK: char = '\u{e000}';

/// Comes between such a number and the words or signs that its format shows beside it.
pub const LABEL_MARK: char = '\u{a0}';

/// Whether trimmed text is one of the ways of writing "no value".
pub fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 7] = ["n/a", "na", "nan", "null", "none", "n.a.", "#na"];
    match text.as_bytes().first() {
        None => true,
        Some(b'0'..=b'9') => false,
        Some(b'#')
            if text
                .get(..4)
                .is_some_and(|start| start.eq_ignore_ascii_case("#n/a")) =>
        {
            true
        }
        _ => {
            text.chars().all(|c| "-–—.".contains(c))
                || WORDS.iter().any(|word| word.eq_ignore_ascii_case(text))
        }
    }
}

/// Whether trimmed text is a spreadsheet's or a vendor's error, such as `#N/A` or `#REF!`.
pub fn is_error(text: &str) -> bool {
    // Spreadsheets translate `#N/A`, and LibreOffice has numbered errors of its own.
    const OTHERS: [&str; 6] = ["#NV", "#N/D", "#N/B", "#I/T", "#SAKNAS", "#Н/Д"];
    text.starts_with('#')
        && (is_missing(text) || text.ends_with(['!', '?']) || OTHERS.contains(&text))
        || text
            .strip_prefix("Err:")
            .is_some_and(|code| code.parse::<u16>().is_ok())
}

/// A cell such as `1,000 bbl/d` as its number and its unit.
pub fn split_unit(text: &str) -> (&str, &str) {
    match text.find(char::is_alphabetic) {
        Some(unit) if text.parse::<f64>().is_err() => (text[..unit].trim_end(), &text[unit..]),
        Some(_) | None => (text, ""),
    }
}

/// With either decimal mark.
pub fn is_number(text: &str) -> bool {
    [Decimal::Point, Decimal::Comma]
        .iter()
        .any(|&mark| number(text, mark).is_some())
}

/// A workbook's number without its marks and its label. Any other text stays as it is.
pub fn unmarked(text: &str) -> &str {
    match text.strip_prefix(NUMBER_MARK) {
        Some(marked) => marked
            .split_once(LABEL_MARK)
            .map_or(marked, |(number, _)| number),
        None => text,
    }
}

/// A number as written: 25% has the value 25.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    pub value: f64,
    pub is_percent: bool,
}

pub fn number(text: &str, decimal: Decimal) -> Option<Number> {
    let plain = |text: &str| text.parse::<f64>().ok().filter(|value| value.abs() < 1e100);
    let exact =
        (text.starts_with(NUMBER_MARK) || decimal == Decimal::Point).then(|| unmarked(text));
    if let Some(value) = exact.and_then(plain) {
        return Some(Number {
            value,
            is_percent: false,
        });
    }
    let shown_as_percent = text
        .strip_prefix(NUMBER_MARK)
        .and_then(|text| text.strip_suffix('%'));
    if let Some(value) = shown_as_percent.and_then(plain) {
        return Some(Number {
            value,
            is_percent: true,
        });
    }
    let bracketed = text
        .strip_prefix('(')
        .and_then(|text| text.strip_suffix(')'));
    let text = bracketed.unwrap_or(text);
    let percent = text.strip_suffix('%');
    let unadorned =
        |text| str::trim_matches(text, |c: char| c.is_whitespace() || "$€£".contains(c));
    let text = unadorned(percent.unwrap_or(text));
    let negated = text
        .strip_prefix(['-', '−', '–'])
        .or_else(|| text.strip_suffix('-'));
    let text = unadorned(negated.or_else(|| text.strip_prefix('+')).unwrap_or(text));

    let (mark, other) = if decimal == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let groups: Vec<&str> = whole
        .split([other, ' ', '\'', '’', '\u{a0}', '\u{202f}'])
        .collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..].iter().all(|g| g.len() == 3);
    let starts_well = text.starts_with(|c: char| c.is_ascii_digit() || c == mark);
    if !starts_well
        || (groups.len() > 1 && !is_grouped)
        || (bracketed.is_some() && negated.is_some())
    {
        return None;
    }
    let size = plain(&if fraction.is_empty() {
        groups.concat()
    } else {
        format!("{}.{fraction}", groups.concat())
    })?;
    Some(Number {
        value: if bracketed.or(negated).is_some() {
            -size
        } else {
            size
        },
        is_percent: percent.is_some(),
    })
}

/// A price in whole cents and eighths, as grains are quoted: `338'4` and `338-4` are 338.5, and `'2` is 0.25.
pub fn eighths(text: &str) -> Option<f64> {
    let (whole, eighths) = text
        .split_once('\'')
        .or(text.split_once('-').filter(|(whole, _)| !whole.is_empty()))?;
    let eighths = eighths
        .parse::<u8>()
        .ok()
        .filter(|&count| count < 8 && eighths.len() == 1)?;
    let whole: u32 = if whole.is_empty() {
        0
    } else {
        whole.parse().ok()?
    };
    Some(f64::from(whole) + f64::from(eighths) / 8.0)
}

/// A strike over its forward. Nobody strikes at ten times it or at a fifth of it by such a measure, so a larger number is
/// a percentage, and a smaller one is a distance from the money and is refused.
pub fn moneyness(number: Number) -> Option<f64> {
    let ratio = if number.is_percent || number.value >= 10.0 {
        number.value / 100.0
    } else {
        number.value
    };
    Some(ratio).filter(|ratio| (0.2..10.0).contains(ratio))
}

/// A date, or one that depends on whether the day or the month comes first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WrittenDate {
    Certain(Date),
    Numeric { first: i32, second: i32, year: i32 },
}

impl WrittenDate {
    /// The only order in which it is a date, if there is just one.
    pub fn proves(self) -> Option<DateOrder> {
        match self {
            Self::Numeric {
                first: 13..=31,
                second: ..=12,
                ..
            } => Some(DateOrder::Dmy),
            Self::Numeric {
                first: ..=12,
                second: 13..=31,
                ..
            } => Some(DateOrder::Mdy),
            _ => None,
        }
    }

    /// `order` is consulted only if it matters.
    pub fn settle(self, order: impl FnOnce() -> Result<DateOrder>) -> Result<Date> {
        match self {
            Self::Certain(date) => Ok(date),
            Self::Numeric {
                first,
                second,
                year,
            } if first == second || first.min(second) > 12 || order()? == DateOrder::Mdy => {
                checked_date(year, first, second)
            }
            Self::Numeric {
                first,
                second,
                year,
            } => checked_date(year, second, first),
        }
    }
}

/// A date's text, and that of any time after it.
fn split_time(text: &str) -> (&str, Option<&str>) {
    let Some(colon) = text.find(':') else {
        return (text, None);
    };
    let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    (day.trim_end_matches('T'), Some(&text[day.len()..]))
}

/// The time of a stamp that is in UTC.
pub fn utc_time(text: &str) -> Option<jiff::civil::Time> {
    match clock(split_time(text).1?)? {
        Clock::Utc(time) => Some(time),
        Clock::Local => None,
    }
}

/// The day as it is written, whatever time follows it.
pub fn written_date(text: &str) -> Result<WrittenDate> {
    const WEEKDAYS: [&str; 7] = [
        "monday",
        "tuesday",
        "wednesday",
        "thursday",
        "friday",
        "saturday",
        "sunday",
    ];
    let text = unmarked(text);
    let malformed = || invalid!("`{text}` is not a date; write it like 2014-02-28");
    // Excel counts days from 1899-12-30, with the time as a fraction. These serials span 1950 to 2173.
    let serial = text
        .split_once(['.', ','])
        .filter(|parts| parts.1.bytes().all(|b| b.is_ascii_digit()))
        .map_or(text, |parts| parts.0);
    if let Some(days) = Some(serial)
        .filter(|serial| serial.len() == 5)
        .and_then(|serial| serial.parse().ok())
        .filter(|days| *days >= 18_264)
    {
        return Ok(WrittenDate::Certain(add_days(
            jiff::civil::date(1899, 12, 30),
            days,
        )));
    }
    let (day_part, time) = split_time(text);
    if time.is_some_and(|time| clock(time).is_none()) {
        return Err(malformed());
    }
    let is_noise = |word: &&str| {
        let abbreviates = |day: &&str| {
            day.get(..word.len())
                .is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        word.len() > 2 && WEEKDAYS.iter().any(abbreviates)
            || ["st", "nd", "rd", "th"]
                .iter()
                .any(|ending| ending.eq_ignore_ascii_case(word))
    };
    let mut parts = runs(day_part).filter(|word| !is_noise(word));
    let count = |digits: &str| digits.parse::<i32>().ok().filter(|_| digits.len() <= 2);
    let month = |word: &str| month_of_name(word).or_else(|| count(word));
    let year = |digits: &str| {
        if digits.len() == 4 {
            digits.parse().ok()
        } else {
            full_year(digits)
        }
    };
    let (year, month, day) = match [parts.next(), parts.next(), parts.next(), parts.next()] {
        [Some(all), None, ..] if all.len() == 8 => {
            (year(&all[..4]), count(&all[4..6]), count(&all[6..]))
        }
        [Some(a), Some(b), Some(c), None] if a.len() == 4 && year(a).is_some() => {
            (year(a), month(b), count(c))
        }
        [Some(a), Some(b), Some(c), None] if month_of_name(a).is_some() => {
            (year(c), month(a), count(b))
        }
        [Some(a), Some(b), Some(c), None] if month_of_name(b).is_some() => {
            (year(c), month(b), count(a))
        }
        [Some(a), Some(b), Some(c), None] => {
            let ((first, second), year) =
                count(a).zip(count(b)).zip(year(c)).ok_or_else(malformed)?;
            return Ok(WrittenDate::Numeric {
                first,
                second,
                year,
            });
        }
        _ => return Err(malformed()),
    };
    let ((year, month), day) = year.zip(month).zip(day).ok_or_else(malformed)?;
    checked_date(year, month, day).map(WrittenDate::Certain)
}

/// A date that stands alone, so that nothing else can settle its order.
///
/// # Errors
///
/// If it is not a date, or its day and month could be either way round.
pub fn parse_date(text: &str) -> Result<Date> {
    let written = written_date(text.trim())?;
    written.settle(|| {
        written.proves().ok_or_else(|| {
            invalid!("`{text}` could be day or month first; write it like 2014-02-28")
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_written() {
        let value = |text, decimal| number(text, decimal).map(|number| number.value);
        for (text, expected) in [
            ("1,200,000.5", 1_200_000.5),
            ("(0.022)", -0.022),
            ("−3", -3.0),
            ("$ 88.00", 88.0),
            (".165", 0.165),
            ("1'200", 1200.0),
        ] {
            assert_eq!(value(text, Decimal::Point), Some(expected), "{text}");
        }
        for (text, expected) in [
            ("1.200.000,5", 1_200_000.5),
            ("0,25", 0.25),
            ("1 200", 1200.0),
            ("1,5E-3", 0.0015),
            ("2e3", 2e3),
        ] {
            assert_eq!(value(text, Decimal::Comma), Some(expected), "{text}");
        }
        for text in [
            "1,5",
            "0,250",
            "12,34,567",
            "inf",
            "NaN",
            "1e999",
            "--1",
            "1.2.3",
            "",
            "(-1)",
            "1 2",
        ] {
            assert_eq!(value(text, Decimal::Point), None, "{text}");
        }
        assert_eq!(value("102.6", Decimal::Comma), None);
        assert_eq!(
            number("25 %", Decimal::Point),
            Some(Number {
                value: 25.0,
                is_percent: true
            })
        );
    }

    #[test]
    fn dates_are_read_as_written() {
        #[rustfmt::skip]
        let spellings = [
            "2014-02-28", "2014/2/28", "20140228", "2/28/2014", "28/02/14", "28.02.2014", "28-Feb-14", "28FEB2014",
            "Feb 28, 2014", "Friday, February 28th, 2014", "41698", "41698.75", "2014-02-28T17:30:00Z", "2/28/2014 5:30 PM",
        ];
        for text in &spellings {
            assert_eq!(
                parse_date(text).unwrap().to_string(),
                "2014-02-28",
                "{text}"
            );
        }
        for text in [
            "01/02/2014",
            "2014-02-30",
            "Dec-15",
            "102.6",
            "9999-01-01",
            "13/13/2014",
            "",
        ] {
            assert!(parse_date(text).is_err(), "{text}");
        }
    }
}
