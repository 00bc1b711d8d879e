//! Currencies and measures that a heading or a cell states.

use crate::calendar::Root;

/// A dollar sign is left out, because several currencies use it.
pub const SIGNS: [(char, &str); 3] = [('€', "EUR"), ('£', "GBP"), ('¥', "JPY")];
const CODES: &str =
    "USD EUR GBP JPY CHF CAD AUD NZD NOK SEK DKK PLN CZK HUF MXN BRL ZAR CNY INR KRW SGD HKD";
/// Each measure's name, and then the other ways of writing it.
const MEASURES: [&str; 11] = [
    "barrels barrel bbl bbls",
    "gallons gallon gal gals usg",
    "MMBtu mmbtus dth",
    "therms therm",
    "MWh",
    "GJ",
    "tonnes tonne tons ton mt t",
    "kilograms kilogram kg",
    "pounds lb lbs",
    "ounces ounce oz",
    "bushels bushel bu",
];

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric())
}

/// The currency whose sign or code is in a text.
pub fn currency_in(text: &str) -> Option<Root> {
    // Most cells are bare numbers.
    if text
        .bytes()
        .all(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic())
    {
        return None;
    }
    let by_sign = SIGNS
        .iter()
        .find(|(sign, _)| text.contains(*sign))
        .map(|(_, code)| *code);
    let by_code = || {
        CODES
            .split(' ')
            .find(|code| words(text).any(|word| word.eq_ignore_ascii_case(code)))
    };
    by_sign.or_else(by_code)?.parse().ok()
}

pub fn measures_in(text: &str) -> Vec<&'static str> {
    let is_named = |names: &&str| {
        names
            .split(' ')
            .any(|name| words(text).any(|word| word.eq_ignore_ascii_case(name)))
    };
    MEASURES
        .into_iter()
        .filter(is_named)
        .filter_map(|names| names.split(' ').next())
        .collect()
}

/// What a column's heading says that its numbers are in.
#[derive(Clone, Debug, Default)]
pub struct Stated {
    pub currency: Option<Root>,
    pub measures: Vec<&'static str>,
}

impl Stated {
    pub fn in_heading(heading: &str) -> Self {
        Self {
            currency: currency_in(heading),
            measures: measures_in(heading),
        }
    }
}
