//! A commodity's contract rules: when futures and options expire, and what a swap month fixes on.

use std::sync::Arc;

use curvesmith_base::Result;

use super::{Calendar, Contract, Date, Fixing, Month, Root, Specification, Tenor};

/// A commodity with its calendars.
#[derive(Clone, Debug)]
pub struct Commodity {
    #[doc(hidden)]
    pub spec: Specification,
    pub(super) calendar: Arc<Calendar>,
    pub(super) expiry_calendar: Arc<Calendar>,
}

impl Commodity {
    /// The short name, such as `CL`.
    pub fn root(&self) -> Root {
        self.spec.root
    }

    /// The contract that delivers in a month.
    pub fn contract(&self, month: Month) -> Contract {
        Contract {
            root: self.root(),
            month,
        }
    }

    /// The last trading day of the futures.
    pub fn last_trade(&self, month: Month) -> Date {
        let given = self
            .spec
            .overrides
            .get(&month)
            .and_then(|departure| departure.last_trade);
        given.unwrap_or_else(|| {
            self.spec
                .last_trade
                .date(month, &self.expiry_calendar, month.first_day())
        })
    }

    /// The expiry of the standard option on the futures.
    pub fn option_expiry(&self, month: Month) -> Date {
        let given = self
            .spec
            .overrides
            .get(&month)
            .and_then(|departure| departure.option_expiry);
        given.unwrap_or_else(|| {
            self.spec
                .option_expiry
                .date(month, &self.expiry_calendar, self.last_trade(month))
        })
    }

    /// The delivery month of nearby 1. A contract is nearby 1 through its last trading day.
    pub fn prompt(&self, date: Date) -> Month {
        let earliest = Month::of(date).plus(-1);
        self.listed(earliest, earliest.plus(150))
            .find(|&month| self.last_trade(month) >= date)
            .unwrap_or(earliest)
    }

    /// The currency of its prices.
    pub fn currency(&self) -> Root {
        self.spec.currency
    }

    /// What a price of 1 is in that currency: 0.01 if it is quoted in cents.
    pub fn price_unit(&self) -> f64 {
        if self.spec.cents { 0.01 } else { 1.0 }
    }

    /// Whether a price is above zero, and outside the range that it can plausibly take.
    #[doc(hidden)]
    pub fn is_implausible(&self, price: f64) -> bool {
        let range = self.spec.price_range;
        price > 0.0 && range.is_some_and(|(low, high)| !(low..=high).contains(&price))
    }

    /// The last day on which a contract may settle, given its last trade. An index is final only when its month ends.
    #[doc(hidden)]
    pub fn last_settlement(&self, month: Month, last_trade: Date) -> Date {
        match self.spec.fixing {
            Fixing::Index => last_trade.max(month.first_day().last_of_month()),
            Fixing::Prompt { .. } | Fixing::LastDay => last_trade,
        }
    }

    /// The delivery months in a range that are listed all along the curve.
    pub fn listed(&self, first: Month, last: Month) -> impl Iterator<Item = Month> + Clone + use<> {
        let months = self.spec.months;
        first
            .through(last)
            .filter(move |&month| months.contains(month))
    }

    /// The futures that a month's option exercises into. Only for a serial option is that a later month.
    pub fn exercised_into(&self, month: Month) -> Month {
        self.spec
            .exercise_months
            .unwrap_or(self.spec.months)
            .from(month)
    }

    /// Whether a month ever has futures of its own.
    #[doc(hidden)]
    pub fn has_futures(&self, month: Month) -> bool {
        self.spec.near_months || self.spec.months.contains(month)
    }

    /// The delivery month of a nearby, given that of nearby 1.
    #[doc(hidden)]
    pub fn nearby(&self, prompt: Month, number: i32) -> Month {
        let months = self.spec.months;
        if months.is_every_month() {
            return prompt.plus(number - 1);
        }
        (1..number).fold(prompt, |month, _| months.from(month.plus(1)))
    }

    /// A tenor as this commodity's market means it, which matters for the seasons.
    ///
    /// # Errors
    ///
    /// If the text is not a tenor.
    pub fn tenor(&self, text: &str) -> Result<Tenor> {
        let tenor: Tenor = text.parse()?;
        let season = super::runs(text)
            .next()
            .and_then(|name| name.get(..3))
            .filter(|_| self.spec.winter_from_october);
        match season.map(str::to_lowercase).as_deref() {
            Some("win") => Tenor::new(tenor.first().plus(-1), tenor.last()),
            Some("sum") => Tenor::new(tenor.first(), tenor.last().plus(-1)),
            _ => Ok(tenor),
        }
    }

    /// The volume of one lot. Where that is so much a day or an hour, it runs through the whole tenor.
    #[doc(hidden)]
    pub fn lot_over(&self, tenor: Tenor) -> Option<f64> {
        let periods = match self.spec.volume {
            super::Volume::Monthly => 1.0,
            volume => tenor.months().map(|month| volume.of(month)).sum(),
        };
        Some(self.spec.lot? * periods)
    }

    /// Whether a product's name in a report has a word that is this commodity's.
    #[doc(hidden)]
    pub fn is_named_in(&self, words: &[&str]) -> bool {
        const TOO_COMMON: [&str; 8] = [
            "oil", "ice", "cme", "cbot", "comex", "nymex", "futures", "option",
        ];
        let spec = &self.spec;
        let own = spec.name.split_whitespace().chain(
            spec.aliases
                .iter()
                .chain(&spec.report_words)
                .map(String::as_str),
        );
        let mut telling =
            own.filter(|word| word.len() > 2 && !TOO_COMMON.contains(&&*word.to_lowercase()));
        telling.any(|own| words.iter().any(|word| word.eq_ignore_ascii_case(own)))
    }

    /// Whether every word of some text is this commodity's, as those of `WTI crude` and of `Henry Hub` are.
    #[doc(hidden)]
    pub fn is_called(&self, text: &str) -> bool {
        const GENERAL: [&str; 12] = [
            "nymex", "ice", "cme", "comex", "cbot", "eex", "endex", "futures", "swap", "option",
            "1st", "line",
        ];
        let spec = &self.spec;
        let own = || {
            let names = spec
                .aliases
                .iter()
                .chain(&spec.report_words)
                .map(String::as_str);
            names
                .chain(spec.name.split_whitespace())
                .chain([spec.root.as_str()])
        };
        let is_general = |word: &&str| {
            GENERAL
                .iter()
                .any(|general| general.eq_ignore_ascii_case(word))
        };
        let mut telling = text
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .filter(|word| !word.is_empty() && !is_general(word))
            .peekable();
        telling.peek().is_some()
            && telling.all(|word| own().any(|own| own.eq_ignore_ascii_case(word)))
    }

    #[doc(hidden)]
    pub fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    /// The dates on which a swap month fixes, each with the delivery month observed.
    #[doc(hidden)]
    pub fn fixings(&self, month: Month) -> Vec<(Date, Month)> {
        let own = self.spec.months.from(month);
        let through_last_day = match self.spec.fixing {
            Fixing::Prompt { through_last_day } => through_last_day,
            Fixing::LastDay => return vec![(self.last_trade(month), own)],
            Fixing::Index => {
                let last_trade = self.last_trade(month);
                let earlier = self.calendar.days_in(month).filter(|&day| day < last_trade);
                return earlier.chain([last_trade]).map(|day| (day, own)).collect();
            }
        };
        let mut observed = self.prompt(month.first_day());
        let mut last_trade = self.last_trade(observed);
        let fixing = |day: Date| {
            while day > last_trade || (day == last_trade && !through_last_day) {
                observed = self.nearby(observed, 2);
                last_trade = self.last_trade(observed);
            }
            (day, observed)
        };
        self.calendar.days_in(month).map(fixing).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calendar::Catalogue;

    #[test]
    fn expiries_follow_the_exchanges_rules_and_departures() {
        let catalogue = Catalogue::built_in();
        for (root, month, last_trade, option_expiry) in [
            ("CL", "May20", "2020-04-21", "2020-04-16"),
            ("CL", "Dec11", "2011-11-18", "2011-11-15"),
            ("NG", "Jan11", "2010-12-28", "2010-12-27"),
            ("NG", "Dec24", "2024-11-26", "2024-11-25"),
            ("HO", "Jan15", "2014-12-31", "2014-12-26"),
            ("BRN", "Feb16", "2016-01-14", "2016-01-11"),
            ("BRN", "Mar16", "2016-01-29", "2016-01-26"),
            ("BRN", "Feb21", "2020-12-30", "2020-12-23"),
            ("HG", "Dec24", "2024-12-27", "2024-11-25"),
            ("HG", "Sep23", "2023-09-27", "2023-08-28"),
            ("HG", "Jun23", "2023-06-28", "2023-05-25"),
            ("G", "May06", "2006-05-11", "2006-05-04"),
            ("TTF", "Jul25", "2025-06-27", "2025-06-26"),
            ("TTF", "Aug25", "2025-07-30", "2025-07-25"),
            ("GC", "Sep21", "2021-09-28", "2021-08-26"),
            ("ZC", "Dec99", "1999-12-21", "1999-11-26"),
            ("ZC", "Sep20", "2020-09-14", "2020-08-21"),
            ("ZS", "Jan22", "2022-01-14", "2021-12-23"),
        ] {
            let commodity = catalogue.get(root).unwrap();
            let month = month.parse().unwrap();
            assert_eq!(
                commodity.last_trade(month).to_string(),
                last_trade,
                "{root} {month}"
            );
            assert_eq!(
                commodity.option_expiry(month).to_string(),
                option_expiry,
                "{root} {month}"
            );
        }
    }

    #[test]
    fn nearbys_fixings_and_serial_options_follow_the_listed_months() {
        let catalogue = Catalogue::built_in();
        let corn = catalogue.get("ZC").unwrap();
        let name = |month| corn.contract(month).to_string();
        let prompt = corn.prompt(jiff::civil::date(2021, 9, 15));
        assert_eq!(
            [1, 2, 6].map(|number| name(corn.nearby(prompt, number))),
            ["ZCZ21", "ZCH22", "ZCZ22"]
        );
        let fixings = corn.fixings("Sep21".parse().unwrap());
        assert_eq!(
            [0, fixings.len() - 1].map(|day| name(fixings[day].1)),
            ["ZCU21", "ZCZ21"]
        );
        assert_eq!(name(corn.exercised_into("Oct21".parse().unwrap())), "ZCZ21");
    }

    #[test]
    fn european_gas_has_its_own_seasons_and_a_lot_for_every_hour() {
        let catalogue = Catalogue::built_in();
        let gas = catalogue.get("TTF").unwrap();
        assert_eq!(
            ["Win25", "Sum26"].map(|name| gas.tenor(name).unwrap().to_string()),
            ["Oct25-Mar26", "Apr26-Sep26"]
        );
        assert_eq!(
            ["Cal26", "1Q26"].map(|name| gas.lot_over(name.parse().unwrap())),
            [Some(8760.0), Some(2159.0)]
        );
    }

    #[test]
    fn a_wti_year_fixes_on_thirteen_contracts() {
        let catalogue = Catalogue::built_in();
        let wti = catalogue.get("CL").unwrap();
        let january = Month::new(2015, 1).unwrap();
        let fixings = january
            .through(january.plus(11))
            .flat_map(|month| wti.fixings(month));
        let mut contracts: Vec<String> = fixings
            .map(|(_, month)| wti.contract(month).to_string())
            .collect();
        assert_eq!(contracts.len(), 252);
        contracts.dedup();
        assert_eq!(
            (contracts.len(), &*contracts[0], &*contracts[12]),
            (13, "CLG15", "CLG16")
        );
    }

    #[test]
    fn brent_leaves_its_last_day_to_the_next_contract() {
        let mut brent = Commodity::clone(Catalogue::built_in().get("BRN").unwrap());
        let month = Month::new(2021, 3).unwrap();
        assert_eq!(brent.fixings(month).last().unwrap().1, month.plus(3));
        brent.spec.fixing = Fixing::Prompt {
            through_last_day: true,
        };
        assert_eq!(brent.fixings(month).last().unwrap().1, month.plus(2));
    }
}
