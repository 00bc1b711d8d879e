//! The numbers that a parameter set gives: as measured today, and as listed for people and for comparison.

use std::collections::BTreeMap;
use std::fmt;

use curvesmith_calibrate::review::Verdict;
use curvesmith_engine::model::Parameter;
use curvesmith_market::QuotedOption;
use serde::Serialize;

/// What one parameter set gives today. Each format version takes from it the figures that it stores.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Measured {
    pub verdict: Option<Verdict>,
    /// The points that could be priced.
    pub points: Vec<MeasuredPoint>,
    pub book: Option<BookTotals>,
    /// The `pca` fit to the history.
    pub history: Vec<(Parameter, f64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MeasuredPoint {
    pub name: String,
    pub verdict: Verdict,
    pub totem: Option<QuotePrice>,
    pub broker: Option<QuotePrice>,
}

/// The model's price of a quoted option.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct QuotePrice {
    pub terms: QuotedOption,
    pub price: f64,
}

/// In dollars.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BookTotals {
    pub deals_priced: usize,
    pub value: f64,
    pub delta: f64,
    pub gamma: f64,
    pub vega: f64,
    pub theta: f64,
}

/// One stored figure, by what it measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    OverallVerdict(Verdict),
    Verdict(Verdict),
    Price(f64),
    Book(f64),
    Historical(f64),
}

impl Value {
    /// Differences and searches magnify the last digits, which vary between platforms' mathematical libraries.
    fn agrees_with(self, other: Self) -> bool {
        let (old, new, tolerance) = match (self, other) {
            (Self::Price(old), Self::Price(new)) => (old, new, 1e-9),
            (Self::Book(old), Self::Book(new)) => (old, new, 1e-6),
            (Self::Historical(old), Self::Historical(new)) => (old, new, 1e-4),
            (old, new) => return old == new,
        };
        (old - new).abs() <= tolerance * old.abs().max(1.0)
    }

    fn kind(self) -> &'static str {
        match self {
            Self::OverallVerdict(_) | Self::Verdict(_) => "verdict of",
            Self::Price(_) => "price of",
            Self::Book(_) => "book",
            Self::Historical(_) => "historical",
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OverallVerdict(verdict) | Self::Verdict(verdict) => verdict.fmt(f),
            Self::Price(number) | Self::Book(number) | Self::Historical(number) => number.fmt(f),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Entry {
    /// Tells the figure from the others of its kind. It is made of stored values, and never of today's wording.
    pub key: String,
    pub label: String,
    pub value: Value,
}

impl Entry {
    /// A figure whose name in its format also serves as its label.
    pub fn named(name: &str, value: Value) -> Self {
        Self {
            key: name.to_owned(),
            label: name.to_owned(),
            value,
        }
    }

    fn is_same_figure(&self, other: &Self) -> bool {
        std::mem::discriminant(&self.value) == std::mem::discriminant(&other.value)
            && self.key == other.key
    }
}

/// A figure that is not the same in two calculations. Either may lack it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Difference {
    /// What it measures.
    pub figure: String,
    /// In the earlier calculation.
    pub old: Option<String>,
    /// In the later one.
    pub new: Option<String>,
}

impl Difference {
    /// With a word for each of the two calculations.
    pub fn describe(&self, old_name: &str, new_name: &str) -> String {
        let old = self.old.as_deref().unwrap_or("nothing");
        let new = self.new.as_deref().unwrap_or("nothing");
        format!("{}: {old_name} {old}, {new_name} {new}", self.figure)
    }
}

pub(super) fn differences(old: &[Entry], new: &[Entry]) -> Vec<Difference> {
    let twin = |entry: &Entry, among: &[Entry]| {
        let found = among.iter().find(|other| other.is_same_figure(entry));
        found.map(|other| other.value)
    };
    let difference = |entry: &Entry, old: Option<Value>, new: Option<Value>| Difference {
        figure: format!("{} {}", entry.value.kind(), entry.label),
        old: old.map(|value| value.to_string()),
        new: new.map(|value| value.to_string()),
    };
    let mut differences = Vec::new();
    for entry in old {
        let now = twin(entry, new);
        if !now.is_some_and(|now| entry.value.agrees_with(now)) {
            differences.push(difference(entry, Some(entry.value), now));
        }
    }
    for entry in new.iter().filter(|entry| twin(entry, old).is_none()) {
        differences.push(difference(entry, None, Some(entry.value)));
    }
    differences
}

/// A set's figures by their labels, for tables and for JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Figures {
    /// The overall one.
    pub verdict: Option<Verdict>,
    /// Each point's.
    pub verdicts: BTreeMap<String, Verdict>,
    /// The model's price of each quote.
    pub prices: BTreeMap<String, f64>,
    /// The book's value, delta, gamma, vega and theta, in dollars.
    pub book: BTreeMap<String, f64>,
    /// The `pca` fit to the history.
    pub history: BTreeMap<String, f64>,
}

impl Figures {
    pub(super) fn of(entries: Vec<Entry>) -> Self {
        let mut figures = Self::default();
        for Entry { label, value, .. } in entries {
            match value {
                Value::OverallVerdict(verdict) => figures.verdict = Some(verdict),
                Value::Verdict(verdict) => {
                    figures.verdicts.insert(label, verdict);
                }
                Value::Price(price) => {
                    figures.prices.insert(label, price);
                }
                Value::Book(total) => {
                    figures.book.insert(label, total);
                }
                Value::Historical(fitted) => {
                    figures.history.insert(label, fitted);
                }
            }
        }
        figures
    }

    #[doc(hidden)]
    pub fn count(&self) -> usize {
        self.verdicts.len() + self.prices.len() + self.book.len() + self.history.len()
    }
}
