//! The units that a heading, a cell or a number format states. Each word is understood, or is listed as unknown.

use curvesmith_market::calendar::Root;

/// A dollar sign is left out, because several currencies use it.
const SIGNS: [(char, &str); 3] = [('€', "EUR"), ('£', "GBP"), ('¥', "JPY")];
const CODES: &str =
    "USD EUR GBP JPY CHF CAD AUD NZD NOK SEK DKK PLN CZK HUF MXN BRL ZAR CNY INR KRW SGD HKD";
/// The currencies that are written with a dollar sign.
pub const DOLLARS: [&str; 8] = ["USD", "CAD", "AUD", "NZD", "MXN", "BRL", "SGD", "HKD"];
/// Each measure's name, and then the other ways of writing it.
const MEASURES: [&str; 15] = [
    "barrels barrel bbl bbls b",
    "gallons gallon gal gals usg",
    "MMBtu mmbtus dth dths dekatherms",
    "therms therm th",
    "MWh",
    "GWh",
    "kWh",
    "GJ",
    "tonnes tonne tons ton mt t",
    "kilograms kilogram kg",
    "pounds lb lbs",
    "ounces ounce oz toz ozt",
    "bushels bushel bu",
    "litres litre liters liter m3 cbm",
    "Mcf mmcf bcf",
];
/// Abbreviations that stand for several words.
const COMPOUNDS: [(&str, &str); 16] = [
    ("bpd", "barrels day"),
    ("bd", "barrels day"),
    ("bopd", "barrels day"),
    ("bbld", "barrels day"),
    ("bpm", "barrels month"),
    ("kb", "thousand barrels"),
    ("kbbl", "thousand barrels"),
    ("kbbls", "thousand barrels"),
    ("kbd", "thousand barrels day"),
    ("kbpd", "thousand barrels day"),
    ("kt", "thousand tonnes"),
    ("kmt", "thousand tonnes"),
    ("mmbtud", "mmbtu day"),
    ("tpd", "tonnes day"),
    ("mw", "mwh hour"),
    ("cpg", "cents gallon"),
];
/// A thousand to some desks and a million to others.
const VAGUE_SCALES: [&str; 9] = [
    "m", "mm", "mb", "mbd", "mbpd", "mbbl", "mbbls", "mmbbl", "mmbbls",
];

/// The time for which a volume is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Period {
    /// The whole tenor.
    Total,
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

impl Period {
    fn named(word: &str) -> Option<Self> {
        Some(match word {
            "total" => Self::Total,
            "h" | "hr" | "hour" | "hourly" => Self::Hour,
            "d" | "pd" | "day" | "daily" => Self::Day,
            "wk" | "week" | "weekly" => Self::Week,
            "mo" | "pm" | "pcm" | "mth" | "month" | "monthly" => Self::Month,
            "qtr" | "quarter" | "quarterly" => Self::Quarter,
            "pa" | "yr" | "year" | "yearly" | "annum" | "annual" => Self::Year,
            _ => return None,
        })
    }
}

/// What some text says that a number is in.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Units {
    pub currency: Option<Root>,
    pub has_dollar_sign: bool,
    pub is_cents: bool,
    pub measure: Option<&'static str>,
    /// 1,000 if it is in thousands.
    pub scale: Option<f64>,
    pub period: Option<Period>,
    pub is_lots: bool,
    pub is_percent: bool,
    pub is_basis_points: bool,
    pub is_vol: bool,
    /// Whether it is measured against the forward.
    pub is_relative: bool,
    /// The words that are no unit, in lower case.
    pub unknown: Vec<String>,
    /// Why it cannot be read in one way, if it cannot.
    pub doubt: Option<String>,
}

/// Sets a unit, and says whether another of its kind was there.
fn clashes<T: PartialEq + Copy>(held: &mut Option<T>, unit: T) -> bool {
    held.replace(unit).is_some_and(|earlier| earlier != unit)
}

impl Units {
    pub fn of(text: &str) -> Self {
        let mut units = Self::default();
        units.add(text);
        units
    }

    /// Adds what more text says about the same number.
    pub fn add(&mut self, text: &str) {
        self.has_dollar_sign |= text.contains('$');
        self.is_percent |= text.contains('%');
        // Bloomberg writes cents as `USd`.
        self.is_cents |= text.contains('¢') || text.contains("USd");
        for (_, code) in SIGNS.iter().filter(|(sign, _)| text.contains(*sign)) {
            self.add_word(&code.to_lowercase());
        }
        let text = text
            .to_lowercase()
            .replace(",000", "000")
            .replace('/', " per ");
        let words: Vec<&str> = text
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        for (place, &word) in words.iter().enumerate() {
            let follows_per = place > 0 && words[place - 1] == "per";
            let precedes_per = words.get(place + 1) == Some(&"per");
            let spelled_out = match word {
                "m" if follows_per => "month",
                "c" if precedes_per => "cents",
                _ => COMPOUNDS
                    .iter()
                    .find(|(short, _)| *short == word)
                    .map_or(word, |(_, long)| long),
            };
            spelled_out.split(' ').for_each(|word| self.add_word(word));
        }
    }

    fn add_word(&mut self, word: &str) {
        let is_among = |names: &&str| names.split(' ').any(|name| name.eq_ignore_ascii_case(word));
        let mut is_clash = false;
        match word {
            "per" | "a" | "in" | "of" | "each" | "us" | "troy" | "metric" | "unit" | "units" => {}
            "cent" | "cents" | "usc" | "usx" => self.is_cents = true,
            "dollar" | "dollars" => self.has_dollar_sign = true,
            "euro" | "euros" => self.add_word("eur"),
            "lot" | "lots" | "contracts" => self.is_lots = true,
            "pct" | "percent" => self.is_percent = true,
            "bp" | "bps" => self.is_basis_points = true,
            "vol" | "vols" => self.is_vol = true,
            "moneyness" | "fwd" | "forward" | "atm" | "atmf" | "relative" => {
                self.is_relative = true
            }
            "k" | "000" | "000s" | "1000" | "1000s" | "thousand" | "thousands" => {
                is_clash = clashes(&mut self.scale, 1e3);
            }
            "mn" | "million" | "millions" => is_clash = clashes(&mut self.scale, 1e6),
            _ if VAGUE_SCALES.contains(&word) => {
                self.doubt = Some(format!("`{word}` may mean thousands or millions"));
            }
            _ => {
                if let Some(period) = Period::named(word) {
                    is_clash = clashes(&mut self.period, period);
                } else if let Some(names) = MEASURES.into_iter().find(is_among) {
                    is_clash = clashes(&mut self.measure, names.split(' ').next().unwrap_or(names));
                } else if let Some(code) = word.parse().ok().filter(|_| is_among(&CODES)) {
                    is_clash = clashes(&mut self.currency, code);
                } else {
                    self.unknown.push(word.to_owned());
                }
            }
        }
        if is_clash {
            self.doubt = Some(format!("`{word}` contradicts another unit beside it"));
        }
    }

    pub fn is_money(&self) -> bool {
        self.currency.is_some() || self.has_dollar_sign || self.is_cents
    }

    /// Whether it says something that only a volume can be.
    pub fn is_of_volume(&self) -> bool {
        self.is_lots || self.scale.is_some() || self.period.is_some()
    }

    /// Whether it is a ratio or a vol, and so neither a price nor a volume.
    pub fn is_ratio(&self) -> bool {
        self.is_percent || self.is_basis_points || self.is_vol || self.is_relative
    }

    /// Whether it states any unit at all.
    pub fn is_stated(&self) -> bool {
        self.is_money()
            || self.is_of_volume()
            || self.is_ratio()
            || self.measure.is_some()
            || self.doubt.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn volumes_a_day_and_a_month_are_told_apart_however_they_are_written() {
        let volume = |text: &str| {
            let units = Units::of(text);
            assert_eq!((&units.unknown, &units.doubt), (&vec![], &None), "{text}");
            (units.scale, units.measure, units.period)
        };
        for text in [
            "bpd",
            "bbl/d",
            "b/d",
            "Barrels per day",
            "(bbls a day)",
            "BOPD",
        ] {
            assert_eq!(
                volume(text),
                (None, Some("barrels"), Some(Period::Day)),
                "{text}"
            );
        }
        for text in ["kb/m", "'000 bbl/month", "1,000 bbls per mth"] {
            let expected = (Some(1e3), Some("barrels"), Some(Period::Month));
            assert_eq!(volume(text), expected, "{text}");
        }
        assert_eq!(volume("MW"), (None, Some("MWh"), Some(Period::Hour)));
    }

    #[test]
    fn what_is_not_understood_is_kept() {
        assert_eq!(Units::of("bbl per business day").unknown, ["business"]);
        for text in ["Mbbl", "bbl/day/month", "USD EUR"] {
            assert!(Units::of(text).doubt.is_some(), "{text}");
        }
    }
}
