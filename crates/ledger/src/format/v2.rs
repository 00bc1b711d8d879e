//! The evidence of a version 2 record and of later ones. Frozen: what a stored record means may not change.
//!
//! It names the corrections that it was computed with, and identifies each quote by its terms.

use std::collections::BTreeMap;

use curvesmith_base::{Error, Result, invalid};
use curvesmith_market as market;
use curvesmith_market::calendar::{Date, Month, Root};
use serde::{Deserialize, Serialize};

use super::Recorded;
use super::v1::{Correlations, Input, Parameters, Verdict, live_parameters, parameter_key};
use super::v1_settings::{MaxAge, Rules, Window};
use crate as ledger;
use crate::figures::{Entry, Measured, QuotePrice, Value};

frozen_enum!(
    Style = market::Style {
        Swaption,
        Asian,
        AsianStrip,
        European
    }
);
frozen_enum!(
    OptionKind = market::OptionKind {
        Call,
        Put,
        Straddle
    }
);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Evidence {
    program: String,
    corrections: Vec<String>,
    valuation_date: Date,
    inputs: Vec<Input>,
    default_commodity: Option<Root>,
    flat_rate: Option<f64>,
    /// From version 4 on.
    #[serde(default)]
    max_age: MaxAge,
    rules: Rules,
    window: Window,
    in_force: BTreeMap<Root, Parameters>,
    correlations: Correlations,
    before: Option<Figures>,
    after: Figures,
    notes: Vec<String>,
}

impl Evidence {
    pub fn of(live: ledger::Evidence) -> Result<Self> {
        let figures = |recorded: Recorded| match recorded {
            Recorded::V2(figures) => Ok(figures),
            Recorded::V1(_) => Err(invalid!("figures of version 1 cannot enter a new record")),
        };
        let in_force = live.in_force.iter();
        Ok(Self {
            program: live.provenance.release,
            corrections: live.provenance.corrections,
            max_age: live.max_age.into(),
            valuation_date: live.valuation_date,
            inputs: live.inputs.into_iter().map(Into::into).collect(),
            default_commodity: live.default_commodity,
            flat_rate: live.flat_rate,
            rules: live.rules.into(),
            window: live.window.into(),
            in_force: in_force
                .map(|(&root, set)| (root, Parameters::of(set)))
                .collect(),
            correlations: Correlations::of(&live.correlations),
            before: live.before.map(figures).transpose()?,
            after: figures(live.after)?,
            notes: live.notes,
        })
    }
}

impl TryFrom<Evidence> for ledger::Evidence {
    type Error = Error;

    fn try_from(stored: Evidence) -> Result<Self> {
        Ok(Self {
            provenance: ledger::Provenance {
                release: stored.program,
                corrections: stored.corrections,
            },
            max_age: stored.max_age.into(),
            valuation_date: stored.valuation_date,
            inputs: stored.inputs.into_iter().map(Into::into).collect(),
            default_commodity: stored.default_commodity,
            flat_rate: stored.flat_rate,
            rules: stored.rules.into(),
            window: stored.window.into(),
            in_force: live_parameters(stored.in_force)?,
            correlations: stored.correlations.into_live()?,
            before: stored.before.map(Recorded::V2),
            after: Recorded::V2(stored.after),
            notes: stored.notes,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Figures {
    verdict: Option<Verdict>,
    points: Vec<Point>,
    book: Option<Book>,
    /// By `beta`, `ratio`, `rho`, `beta3` and so on.
    history: BTreeMap<String, f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Point {
    /// For people. A replay goes by the quotes' terms.
    name: String,
    verdict: Verdict,
    totem: Option<Quote>,
    broker: Option<Quote>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Quote {
    terms: Terms,
    model: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Terms {
    style: Style,
    first: Month,
    last: Month,
    /// For a spread, the first and last month of the leg that is sold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    less: Option<(Month, Month)>,
    /// None is the standard one.
    expiry: Option<Date>,
    /// None is at the money.
    strike: Option<f64>,
    option: OptionKind,
}

impl Quote {
    fn of(QuotePrice { terms, price }: QuotePrice) -> Self {
        let tenor = terms.underlying.tenor();
        let terms = Terms {
            style: terms.style.into(),
            first: tenor.first(),
            last: tenor.last(),
            less: terms
                .less
                .map(|leg| (leg.tenor().first(), leg.tenor().last())),
            expiry: terms.expiry,
            strike: match terms.strike {
                market::Strike::Atm => None,
                market::Strike::At(strike) => Some(strike),
            },
            option: terms.option.into(),
        };
        Self {
            terms,
            model: price,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Book {
    deals_priced: usize,
    value: f64,
    delta: f64,
    gamma: f64,
    vega: f64,
    theta: f64,
}

impl Figures {
    pub fn of(measured: &Measured) -> Self {
        let points = measured.points.iter().map(|point| Point {
            name: point.name.clone(),
            verdict: point.verdict.into(),
            totem: point.totem.map(Quote::of),
            broker: point.broker.map(Quote::of),
        });
        let book = measured.book.map(|book| Book {
            deals_priced: book.deals_priced,
            value: book.value,
            delta: book.delta,
            gamma: book.gamma,
            vega: book.vega,
            theta: book.theta,
        });
        let history = measured.history.iter();
        Self {
            verdict: measured.verdict.map(Into::into),
            points: points.collect(),
            book,
            history: history
                .map(|&(parameter, fitted)| (parameter_key(parameter), fitted))
                .collect(),
        }
    }

    pub(super) fn entries(&self) -> Vec<Entry> {
        let mut entries = Vec::new();
        if let Some(verdict) = self.verdict {
            entries.push(Entry::named(
                "all points",
                Value::OverallVerdict(verdict.into()),
            ));
        }
        for point in &self.points {
            let terms = [point.totem, point.broker].map(|quote| quote.map(|quote| quote.terms));
            entries.push(Entry {
                key: format!("{terms:?}"),
                label: point.name.clone(),
                value: Value::Verdict(point.verdict.into()),
            });
            for (source, quote) in [("Totem", point.totem), ("broker", point.broker)] {
                if let Some(quote) = quote {
                    let option = market::OptionKind::from(quote.terms.option).name();
                    entries.push(Entry {
                        key: format!("{terms:?} {source}"),
                        label: format!("{} ({source} {option})", point.name),
                        value: Value::Price(quote.model),
                    });
                }
            }
        }
        if let Some(book) = self.book {
            let totals = [
                ("deals priced", book.deals_priced as f64),
                ("value", book.value),
                ("delta", book.delta),
                ("gamma", book.gamma),
                ("vega", book.vega),
                ("theta", book.theta),
            ];
            entries.extend(totals.map(|(name, total)| Entry::named(name, Value::Book(total))));
        }
        for (key, &fitted) in &self.history {
            entries.push(Entry::named(key, Value::Historical(fitted)));
        }
        entries
    }
}
