//! A closed month: what price verification found, and enough to find it again after the source files have changed.

use std::collections::{BTreeMap, BTreeSet};

use curvesmith_base::{Result, Warning, WarningKind, Warnings, ensure};
use curvesmith_calibrate::review::{Breach, Check, IpvRules};
use curvesmith_engine::Pricer;
use curvesmith_engine::model::Calibration;
use curvesmith_market::calendar::{Date, Month, Root};
use serde::Serialize;

use super::state::Sets;
use super::{Difference, Signature, StoredInput};

/// What a month-end's checks found. Amounts are in the commodity's currency.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct MonthFigures {
    /// The commodity's.
    pub currency: Root,
    /// Over the covered deals.
    pub ipv: f64,
    /// The check against the book's threshold.
    pub status: Check,
    /// The covered deals' share of the gross value.
    pub coverage: f64,
    /// Their share of the gross vega.
    pub vega_coverage: f64,
    /// How many there are.
    pub covered_deals: usize,
    /// How many are not covered.
    pub uncovered_deals: usize,
    /// Net, for a vol point.
    pub swaption_vega: f64,
    /// The IPV of each tenor that has a covered deal.
    pub tenors: BTreeMap<String, f64>,
    /// The same by book.
    pub books: BTreeMap<String, f64>,
    /// Whatever is over its limit.
    pub breaches: Vec<Breach>,
}

/// An IPV is a small difference of large values, so its last digits vary between platforms.
const SAME_AMOUNT: f64 = 0.01;
const SAME_SHARE: f64 = 1e-6;

#[derive(Clone, Copy)]
enum Figure {
    Amount(f64),
    Share(f64),
    Count(usize),
    Status(Check),
}

impl Figure {
    fn agrees_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Amount(old), Self::Amount(new)) => {
                (old - new).abs() <= SAME_AMOUNT.max(SAME_SHARE * old.abs())
            }
            (Self::Share(old), Self::Share(new)) => (old - new).abs() <= SAME_SHARE,
            (old, new) => old.shown() == new.shown(),
        }
    }

    fn shown(self) -> String {
        match self {
            Self::Amount(amount) => format!("{amount:.2}"),
            Self::Share(share) => format!("{:.4}%", 100.0 * share),
            Self::Count(count) => count.to_string(),
            Self::Status(check) => check.words().to_owned(),
        }
    }
}

impl MonthFigures {
    fn named(&self) -> indexmap::IndexMap<String, Figure> {
        let totals = [
            ("IPV", Figure::Amount(self.ipv)),
            ("status", Figure::Status(self.status)),
            ("value covered", Figure::Share(self.coverage)),
            ("vega covered", Figure::Share(self.vega_coverage)),
            ("deals covered", Figure::Count(self.covered_deals)),
            ("deals not covered", Figure::Count(self.uncovered_deals)),
            ("swaption vega", Figure::Amount(self.swaption_vega)),
        ];
        let mut named = indexmap::IndexMap::new();
        named.extend(totals.map(|(name, figure)| (name.to_owned(), figure)));
        for (kind, subtotals) in [("tenor", &self.tenors), ("book", &self.books)] {
            for (name, &ipv) in subtotals {
                named.insert(format!("IPV of {kind} {name}"), Figure::Amount(ipv));
            }
        }
        for breach in &self.breaches {
            let name = format!("breach of {}", breach.name);
            named.insert(name, Figure::Amount(breach.amount));
        }
        named
    }

    #[doc(hidden)]
    pub fn has_ipv(&self, ipv: f64) -> bool {
        Figure::Amount(self.ipv).agrees_with(Figure::Amount(ipv))
    }

    #[doc(hidden)]
    pub fn count(&self) -> usize {
        self.named().len()
    }

    #[doc(hidden)]
    pub fn differences(&self, other: &Self) -> Vec<Difference> {
        let old = self.named();
        let new = other.named();
        let added = new.keys().filter(|name| !old.contains_key(*name));
        let difference = |name: &String| {
            let [old, new] = [&old, &new].map(|figures| figures.get(name).copied());
            let agree = old.zip(new).is_some_and(|(old, new)| old.agrees_with(new));
            (!agree).then(|| Difference {
                figure: name.clone(),
                old: old.map(Figure::shown),
                new: new.map(Figure::shown),
            })
        };
        old.keys().chain(added).filter_map(difference).collect()
    }
}

/// What a record of a closed month holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Closing {
    pub commodity: Root,
    pub date: Date,
    /// The id of the set in force.
    pub set: String,
    /// Whether it takes the place of an earlier close of its month.
    pub restates: bool,
    pub provenance: super::Provenance,
    pub max_age: curvesmith_market::MaxAge,
    pub inputs: Vec<StoredInput>,
    pub default_commodity: Option<Root>,
    pub flat_rate: Option<f64>,
    pub rules: IpvRules,
    pub vega_limit: Option<f64>,
    pub pricer: Pricer,
    pub calibration: Calibration,
    pub figures: MonthFigures,
    /// By the breach's name.
    pub explanations: BTreeMap<String, String>,
    /// What the figures rest on.
    pub notes: Vec<String>,
}

impl Closing {
    pub(crate) fn is_of_month(&self, commodity: Root, date: Date) -> bool {
        self.commodity == commodity && Month::of(self.date) == Month::of(date)
    }

    /// The rules of closing, which belong to format version 3 and are frozen with it.
    pub(super) fn applied(
        &self,
        number: u32,
        signed: &Signature,
        sets: &Sets,
        earlier: &[ClosedMonth],
    ) -> Result<ClosedMonth> {
        let Self {
            commodity, date, ..
        } = *self;
        let in_force = sets.in_force(commodity, date);
        ensure!(
            in_force.is_some_and(|set| set.id == self.set),
            "{} is no longer the set in force on {date}; close the month again",
            self.set
        );
        let mut earlier = earlier.iter().rev();
        match earlier.find(|month| month.closing.is_of_month(commodity, date)) {
            Some(month) => {
                ensure!(
                    self.restates,
                    "{} closed that month as {}; to record other figures, restate it and give the reason",
                    month.signed.user,
                    month.id
                );
                ensure!(!signed.reason.is_empty(), "a restatement needs a reason");
            }
            None => {
                ensure!(
                    !self.restates,
                    "the month of {date} has not been closed, so there is nothing to restate"
                );
            }
        }
        let names: BTreeSet<&String> = self.figures.breaches.iter().map(|own| &own.name).collect();
        ensure!(
            self.explanations.keys().eq(names)
                && self.explanations.values().all(|text| !text.is_empty()),
            "each breach needs an explanation"
        );
        Ok(ClosedMonth {
            id: format!("{commodity}-M{number:04}"),
            signed: signed.clone(),
            closing: self.clone(),
        })
    }
}

/// A month-end as it was signed. Nothing that happens to the workspace's files can change it.
#[derive(Clone, Debug, PartialEq)]
pub struct ClosedMonth {
    /// The commodity and the number of its record, such as `CL-M0009`.
    pub id: String,
    /// Who closed it.
    pub signed: Signature,
    #[doc(hidden)]
    pub closing: Closing,
}

impl ClosedMonth {
    /// The commodity that it is of.
    pub fn commodity(&self) -> Root {
        self.closing.commodity
    }

    /// The date of its consensus.
    pub fn date(&self) -> Date {
        self.closing.date
    }

    /// The id of the set that it was marked with.
    pub fn set(&self) -> &str {
        &self.closing.set
    }

    /// Whether it takes the place of an earlier close of its month.
    pub fn restates(&self) -> bool {
        self.closing.restates
    }

    /// What was found.
    pub fn figures(&self) -> &MonthFigures {
        &self.closing.figures
    }

    /// Of each breach, by its name.
    pub fn explanations(&self) -> &BTreeMap<String, String> {
        &self.closing.explanations
    }

    /// The name and the SHA-256 of each file that is kept with it.
    pub fn inputs(&self) -> impl Iterator<Item = (&str, &str)> {
        let inputs = self.closing.inputs.iter();
        inputs.map(|input| (input.name.as_str(), input.sha256.as_str()))
    }

    /// The explanation of a breach which it had, with the amount that was explained if it is now another.
    #[doc(hidden)]
    pub fn explanation_of(&self, breach: &Breach) -> Option<(&String, Option<f64>)> {
        let mut breaches = self.figures().breaches.iter();
        let then = breaches.find(|own| own.name == breach.name)?.amount;
        let is_same = Figure::Amount(then).agrees_with(Figure::Amount(breach.amount));
        Some((
            self.explanations().get(&breach.name)?,
            (!is_same).then_some(then),
        ))
    }

    /// What the figures rest on, as it was said at the time.
    pub fn warnings(&self) -> Warnings {
        let mut warnings = Warnings::default();
        for note in &self.closing.notes {
            warnings.push(Warning::new(WarningKind::Stored, note));
        }
        warnings
    }
}
