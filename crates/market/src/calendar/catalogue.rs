//! The known commodities, and the names that vendors give their contracts.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use curvesmith_base::{Result, brief_list, ensure, invalid, stored};
use serde::Deserialize;

use super::contract::{MONTH_CODES, full_year};
use super::{Calendar, Commodity, Contract, Date, Departure, Month, Root, Specification};

/// Versions 2 and 3 only add fields and rules, so the earlier ones are read by the same types.
const FORMAT_VERSION: u32 = 3;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CatalogueFile {
    #[serde(rename = "version")]
    _version: u32,
    #[serde(default)]
    calendars: BTreeMap<String, Calendar>,
    #[serde(default)]
    commodities: Vec<Specification>,
}

/// A set of commodities.
#[derive(Clone, Debug, Default)]
pub struct Catalogue {
    calendars: BTreeMap<String, Arc<Calendar>>,
    commodities: BTreeMap<Root, Arc<Commodity>>,
    /// Every root and alias, in capitals. The search for a file's header looks up each start of each cell.
    names: Arc<BTreeMap<String, Root>>,
}

/// What a series name refers to. Some names need a date before they name a contract.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ticker {
    Contract(Contract),
    /// `CLZ5`: the first such contract that is not yet past.
    ShortYear {
        root: Root,
        month_number: i32,
        digit: i32,
    },
    Nearby {
        root: Root,
        number: i32,
    },
}

impl Ticker {
    pub fn root(self) -> Root {
        match self {
            Self::Contract(Contract { root, .. })
            | Self::ShortYear { root, .. }
            | Self::Nearby { root, .. } => root,
        }
    }

    /// The delivery month meant on a date. `nearby` gives a nearby's on that date, from its number.
    pub fn month_on(self, date: Date, nearby: impl FnOnce(i32) -> Month) -> Month {
        match self {
            Self::Contract(contract) => contract.month,
            Self::Nearby { number, .. } => nearby(number),
            Self::ShortYear {
                month_number,
                digit,
                ..
            } => {
                let now = Month::of(date);
                now.plus(((digit - now.year()) * 12 + month_number - now.number()).rem_euclid(120))
            }
        }
    }
}

impl Catalogue {
    /// CL, NG, HO, RB, BRN, G, TTF, DEB, HG, GC, SI, ZC, ZW and ZS.
    pub fn built_in() -> Self {
        static BUILT_IN: OnceLock<Catalogue> = OnceLock::new();
        let parse = || Self::default().extended(include_str!("../../../../assets/commodities.ron"));
        BUILT_IN
            .get_or_init(|| parse().expect("the built-in catalogue is checked by the tests"))
            .clone()
    }

    /// Adds the calendars and commodities of a `commodities.ron`, replacing any of the same name.
    ///
    /// # Errors
    ///
    /// If the text is not a valid catalogue, or is of a later version.
    pub fn extended(mut self, ron_text: &str) -> Result<Self> {
        let file: CatalogueFile =
            stored::parse(ron_text, FORMAT_VERSION).map_err(curvesmith_base::Error::plain)?;
        for (name, calendar) in file.calendars {
            ensure!(
                calendar.is_well_formed(),
                "the calendar {name} has a holiday on a day that does not exist"
            );
            self.calendars.insert(name, Arc::new(calendar));
        }
        let known = self
            .commodities
            .values()
            .map(|commodity| commodity.spec.clone());
        for spec in known.chain(file.commodities).collect::<Vec<_>>() {
            let commodity = self.commodity_of(spec)?;
            self.commodities
                .insert(commodity.root(), Arc::new(commodity));
        }
        self.names = Arc::new(self.roots_by_name());
        Ok(self)
    }

    /// A root wins over another commodity's alias, and an alias that two share means the first of them.
    fn roots_by_name(&self) -> BTreeMap<String, Root> {
        let mut names = BTreeMap::new();
        for (&root, commodity) in &self.commodities {
            names.insert(root.to_string(), root);
            for alias in &commodity.spec.aliases {
                names.entry(alias.to_ascii_uppercase()).or_insert(root);
            }
        }
        names
    }

    /// A commodity on these calendars, which is not added to them.
    #[doc(hidden)]
    pub fn commodity_of(&self, spec: Specification) -> Result<Commodity> {
        spec.check()?;
        let find = |name: &String| {
            let unknown = || {
                invalid!(
                    "{} uses the calendar {name}; define it under `calendars`",
                    spec.root
                )
            };
            self.calendars.get(name).cloned().ok_or_else(unknown)
        };
        Ok(Commodity {
            calendar: find(&spec.calendar)?,
            expiry_calendar: find(spec.expiry_calendar.as_ref().unwrap_or(&spec.calendar))?,
            spec,
        })
    }

    /// The commodity with this root or alias, in any letter case.
    ///
    /// # Errors
    ///
    /// If no commodity has that name.
    pub fn get(&self, name: &str) -> Result<&Arc<Commodity>> {
        self.find(name).ok_or_else(|| {
            let known = brief_list(self.commodities.keys());
            invalid!("`{name}` is not a known commodity; use one of {known}, or add it to commodities.ron")
        })
    }

    /// The contract that a name such as `CLZ15`, `CLZ5 Comdty` or `CL_2015Z` means on a date.
    ///
    /// # Errors
    ///
    /// If the name is not a contract of one of these commodities.
    pub fn contract(&self, name: &str, date: Date) -> Result<Contract> {
        let unknown =
            || invalid!("`{name}` is not a contract of a known commodity; write it like CLZ15");
        let ticker = self.ticker(name).ok_or_else(unknown)?;
        let commodity = self.of(ticker.root())?;
        Ok(commodity.contract(ticker.month_on(date, |number| {
            commodity.nearby(commodity.prompt(date), number)
        })))
    }

    #[doc(hidden)]
    pub fn of(&self, root: Root) -> Result<&Arc<Commodity>> {
        self.commodities
            .get(&root)
            .map_or_else(|| self.get(root.as_str()), Ok)
    }

    #[doc(hidden)]
    pub fn find(&self, name: &str) -> Option<&Arc<Commodity>> {
        self.commodities
            .get(self.names.get(&name.to_ascii_uppercase())?)
    }

    /// The commodity with this root or alias, or else the only one that is [called](Commodity::is_called) so.
    #[doc(hidden)]
    pub fn called(&self, text: &str) -> Option<&Arc<Commodity>> {
        self.find(text).or_else(|| {
            let mut called = self.iter().filter(|commodity| commodity.is_called(text));
            called.next().filter(|_| called.next().is_none())
        })
    }

    #[doc(hidden)]
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Commodity>> {
        self.commodities.values()
    }

    #[doc(hidden)]
    pub fn calendar_names(&self) -> impl Iterator<Item = &String> {
        self.calendars.keys()
    }

    /// The commodity of a futures code in ICE's reports.
    #[doc(hidden)]
    pub fn of_ice_code(&self, code: &str) -> Option<&Arc<Commodity>> {
        self.iter()
            .find(|commodity| commodity.spec.ice_code.as_deref() == Some(code))
    }

    /// The text of a `commodities.ron` with one more commodity. Whatever it held stays as it was, comments included.
    #[doc(hidden)]
    pub fn text_with(held: Option<&str>, spec: &Specification) -> Result<String> {
        const LIST: &str = "commodities: [";
        let new = format!("(\n    version: {FORMAT_VERSION},\n    {LIST}\n    ],\n)\n");
        let latest = format!("version: {FORMAT_VERSION}");
        let held = (1..FORMAT_VERSION).fold(held.unwrap_or(&new).to_owned(), |text, earlier| {
            text.replacen(&format!("version: {earlier}"), &latest, 1)
        });
        let entry: String = stored::to_text(spec)?
            .lines()
            .map(|line| format!("\n        {line}"))
            .collect();
        let text = held.replacen(LIST, &format!("{LIST}{entry},"), 1);
        let is_added = Self::built_in()
            .extended(&text)?
            .commodities
            .contains_key(&spec.root);
        ensure!(
            is_added && text != held,
            "commodities.ron has no line `{LIST}` to add {} under; add one",
            spec.root
        );
        Ok(text)
    }

    /// Lets dates given in a user's file win over the rules.
    #[doc(hidden)]
    pub fn depart(&mut self, contract: Contract, given: Departure) {
        if let Some(commodity) = self.commodities.get_mut(&contract.root) {
            let held = Arc::make_mut(commodity)
                .spec
                .overrides
                .entry(contract.month)
                .or_default();
            held.last_trade = given.last_trade.or(held.last_trade);
            held.option_expiry = given.option_expiry.or(held.option_expiry);
        }
    }

    #[doc(hidden)]
    pub fn ticker(&self, name: &str) -> Option<Ticker> {
        let upper = name.trim().to_ascii_uppercase();
        // Barchart spells the month out after the ticker: `CLK20 (May '20)`.
        let upper = upper
            .split_once(" (")
            .filter(|(_, remark)| {
                remark
                    .strip_suffix(')')
                    .is_some_and(|month| month.parse::<Month>().is_ok())
            })
            .map_or(&*upper, |(ticker, _)| ticker);
        let plain = upper.strip_suffix("COMDTY").unwrap_or(upper).trim_end();
        if !plain.is_ascii() || plain.len() > 40 {
            return None;
        }
        // Refinitiv's small `c` always starts a nearby's number: `NGc1` is gas, although `NGC` is a name of gold.
        let continuation = || {
            let (name, number) = name.trim().rsplit_once('c')?;
            let is_capitals = name.bytes().all(|byte| byte.is_ascii_uppercase());
            nearby(*self.names.get(name).filter(|_| is_capitals)?, number)
        };
        // A root wins over an alias, so that `DEBM26` is June's contract. Then a contract wins over a nearby, and a longer
        // name over a shorter one.
        let best_split = || {
            let readings = (1..plain.len()).rev().filter_map(|split| {
                let root = *self.names.get(&plain[..split])?;
                let ticker =
                    ticker_of_suffix(root, plain[split..].trim_start_matches([' ', '_', '-']))?;
                let is_alias = root.as_str() != &plain[..split];
                Some(((is_alias, matches!(ticker, Ticker::Nearby { .. })), ticker))
            });
            readings
                .min_by_key(|&(rank, _)| rank)
                .map(|(_, ticker)| ticker)
        };
        continuation().or_else(best_split).or_else(|| {
            let mut patterns = self.iter().flat_map(|c| {
                c.spec
                    .nearby_names
                    .iter()
                    .map(|pattern| (c.root(), pattern))
            });
            patterns.find_map(|(root, pattern)| {
                let (before, after) = pattern.split_once('#')?;
                nearby(root, plain.strip_prefix(before)?.strip_suffix(after)?)
            })
        })
    }
}

fn nearby(root: Root, digits: &str) -> Option<Ticker> {
    let is_number = digits.len() <= 3 && digits.bytes().all(|byte| byte.is_ascii_digit());
    digits
        .parse()
        .ok()
        .filter(|&number| is_number && number > 0)
        .map(|number| Ticker::Nearby { root, number })
}

/// Reads what follows the root: `Z15`, `Z5`, `Z2015`, `Z5 15`, `2015Z`, `1215`, `DEC15`, `1`, `01` or `C1`.
fn ticker_of_suffix(root: Root, suffix: &str) -> Option<Ticker> {
    let number_of = |code: &u8| {
        MONTH_CODES
            .iter()
            .position(|known| known == code)
            .map(|index| index as i32 + 1)
    };
    let dated = |month: Month| Ticker::Contract(Contract { root, month });
    let contract = |year: &str, number: i32| Month::new(full_year(year)?, number).ok().map(dated);
    match suffix.as_bytes() {
        [b'C', ..] => nearby(root, &suffix[1..]),
        [b'0'..=b'9', _, _, _, code] => contract(&suffix[..4], number_of(code)?),
        [b'0'..=b'9', _, _, _] => contract(&suffix[2..], suffix[..2].parse().ok()?),
        [b'0'..=b'9', ..] => nearby(root, suffix),
        [code, digit @ b'0'..=b'9'] => Some(Ticker::ShortYear {
            root,
            month_number: number_of(code)?,
            digit: i32::from(digit - b'0'),
        }),
        [code, digit @ b'0'..=b'9', b' ', _, last] if digit == last => {
            contract(&suffix[3..], number_of(code)?)
        }
        [code, b'0'..=b'9', ..] => contract(&suffix[1..], number_of(code)?),
        _ => suffix.parse().ok().map(dated),
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    fn named(name: &str, on: Date) -> String {
        Catalogue::built_in()
            .contract(name, on)
            .unwrap()
            .to_string()
    }

    #[test]
    fn vendors_names_all_mean_one_contract() {
        for name in [
            "CLZ15",
            "clz5",
            "CLZ2015",
            "CL_2015Z",
            "CLZ5 Comdty",
            "CLZ5 15 Comdty",
            "NCL1215",
            "WTI Dec-15",
            "CL21",
        ] {
            assert_eq!(named(name, date(2014, 2, 28)), "CLZ15", "{name}");
        }
        for name in ["CL1", "CL01", "CL1 Comdty", "CLc1", "RCLC1"] {
            assert_eq!(named(name, date(2014, 3, 20)), "CLJ14", "{name}");
            assert_eq!(named(name, date(2014, 3, 21)), "CLK14", "{name}");
        }
        assert_eq!(named("CO1", date(2021, 3, 1)), "BRNK21");
        assert_eq!(named("EER_EPD2F_PE2_Y35NY_DPG", date(2021, 3, 1)), "HOK21");
    }

    #[test]
    fn a_one_digit_year_follows_the_rows_date() {
        assert_eq!(named("CLZ5", date(2015, 11, 20)), "CLZ15");
        assert_eq!(named("CLZ5", date(2016, 1, 4)), "CLZ25");
        assert_eq!(named("HGH1", date(2010, 9, 7)), "HGH11");
    }

    #[test]
    fn other_text_is_not_a_ticker() {
        for name in [
            "", "CL", "CL0", "CLOSE", "HTT01", "CLA15", "CL1315", "Cal15", "CLZ155", "COMDTY",
            "CLé1",
        ] {
            assert_eq!(Catalogue::built_in().ticker(name), None, "{name}");
        }
    }

    #[test]
    fn a_root_wins_over_an_alias_and_a_replaced_commoditys_aliases_go_with_it() {
        let adding = |root: &str, aliases: &str| {
            format!(
                r#"(version: 1, commodities: [(root: "{root}", name: "Power", unit: "$/MWh", aliases: [{aliases}],
                calendar: "NYMEX", last_trade: FromMonthEnd(month: -1, nth: 2), option_expiry: BeforeLastTrade(1),
                fixing: LastDay)])"#
            )
        };
        let meant = |catalogue: &Catalogue, name: &str| {
            catalogue.find(name).map(|found| found.root().to_string())
        };
        let first = Catalogue::built_in().extended(&adding("AAA", r#""cl", "Pwr""#));
        let last = first.unwrap().extended(&adding("ZZZ", r#""ng", "PWR""#));
        let catalogue = last.unwrap();
        for (name, root) in [("cl", "CL"), ("NG", "NG"), ("pwr", "AAA"), ("wti", "CL")] {
            assert_eq!(meant(&catalogue, name).as_deref(), Some(root), "{name}");
        }
        let replaced = catalogue.extended(&adding("CL", "")).unwrap();
        assert_eq!(meant(&replaced, "WTI"), None);
    }

    #[test]
    fn users_can_add_a_commodity_but_not_from_a_later_format() {
        let text = r#"(version: 1, commodities: [(root: "PWR", name: "Power", unit: "$/MWh", calendar: "NYMEX",
            last_trade: FromMonthEnd(month: -1, nth: 2), option_expiry: BeforeLastTrade(1), fixing: LastDay)])"#;
        let catalogue = Catalogue::built_in().extended(text).unwrap();
        assert_eq!(
            catalogue
                .get("pwr")
                .unwrap()
                .last_trade(Month::new(2021, 4).unwrap()),
            date(2021, 3, 30)
        );
        let error = Catalogue::built_in()
            .extended(&text.replace("version: 1", "version: 99"))
            .unwrap_err();
        assert!(error.to_string().contains("newer"), "{error}");
    }
}
