//! The time of day that may follow a date. A stamp in UTC may be of another day where it was made.

use curvesmith_base::{Result, invalid};
use curvesmith_market::calendar::Date;
use jiff::civil::{DateTime, Time};
use jiff::tz::{Offset, TimeZone};

/// What follows a date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    /// A time in the writer's own zone, whose day is the one written.
    Local,
    Utc(Time),
}

/// Reads `17:30`, `5:30:00 PM`, `23:00:00+00:00` or `14:30 CST`.
pub fn clock(text: &str) -> Option<Clock> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c));
    let (digits, rest) = text.split_at(end.unwrap_or(text.len()));
    let mut parts = digits.split([':', '.', ',']).map(str::parse::<i8>);
    let (mut hour, minute) = (parts.next()?.ok()?, parts.next()?.ok()?);
    let second = parts.next().map_or(Some(0), Result::ok)?;
    let rest = rest.trim().to_ascii_uppercase();
    let mut zone = rest.as_str();
    for (half, start) in [("AM", 0), ("PM", 12)] {
        if let Some(after) = zone.strip_prefix(half) {
            (hour, zone) = (hour % 12 + start, after.trim_start());
        }
    }
    let time = Time::new(hour, minute, second, 0).ok()?;
    // A zone's name may follow its offset in brackets.
    let zone = zone.split('[').next()?.trim_matches(['(', ')', ' ']);
    let offset = ["UTC", "GMT", "Z"]
        .iter()
        .find_map(|name| zone.strip_prefix(name))
        .unwrap_or(zone);
    let is_offset = offset.starts_with(['+', '-'])
        && offset[1..]
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b':');
    let is_abbreviation = (2..=4).contains(&zone.len())
        && zone.ends_with('T')
        && zone.bytes().all(|byte| byte.is_ascii_alphabetic());
    match offset.trim_start_matches(['+', '-', '0', ':']) {
        _ if zone.is_empty() => Some(Clock::Local),
        "" => Some(Clock::Utc(time)),
        _ => (is_offset || is_abbreviation).then_some(Clock::Local),
    }
}

/// Whether a time in UTC may be of another day where it was stamped.
///
/// Midnight in UTC is how a plain date is stored, and the whole hours from 4 to 7 are midnight in the Americas. From 8 to
/// 11 it is one day from Los Angeles to Auckland. Until 16 that holds as far as Singapore, unless the time is round
/// enough to be midnight further east.
pub fn may_be_another_day(time: Time) -> bool {
    let is_round = time.second() == 0 && time.minute() % 30 == 0;
    match time.hour() {
        0 | 4..=7 => !is_round || time.minute() > 0,
        8..=10 => false,
        11..=15 => is_round,
        _ => true,
    }
}

/// A zone by its name, such as `Europe/Berlin`, or by its offset.
pub fn time_zone(name: &str) -> Result<TimeZone> {
    let parsed = jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(name.trim());
    parsed.map_err(|_| {
        invalid!("`{name}` is not a time zone; write it like Europe/Berlin, UTC or +01:00")
    })
}

/// The day in a zone of a date and a time in UTC.
pub fn day_in(zone: &TimeZone, utc: DateTime) -> Date {
    let instant = Offset::UTC.to_timestamp(utc);
    instant.map_or(utc.date(), |instant| zone.to_datetime(instant).date())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_stamp_in_utc_needs_its_zone() {
        let evening = Some(Clock::Utc(jiff::civil::time(23, 0, 0, 0)));
        for text in [
            "23:00Z",
            "23:00:00+00:00",
            "23:00:00.000 UTC",
            "11:00 PM GMT",
            "23:00:00-0000",
        ] {
            assert_eq!(clock(text), evening, "{text}");
        }
        for text in [
            "23:00",
            "5:30 PM",
            "00:00:00+01:00",
            "14:30 CST",
            "00:00+01:00[Europe/Berlin]",
        ] {
            assert_eq!(clock(text), Some(Clock::Local), "{text}");
        }
        for text in ["25:00", "12:00 or later", "12:"] {
            assert_eq!(clock(text), None, "{text}");
        }
    }
}
