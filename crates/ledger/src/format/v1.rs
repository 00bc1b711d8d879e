//! Version 1 of a record. Frozen: nothing here may change.
//!
//! Version 2 differs only in its evidence, so the frame around that is generic.

use std::collections::BTreeMap;

use curvesmith_base::{Error, Result};
use curvesmith_calibrate::review;
use curvesmith_engine::model;
use curvesmith_engine::model::Parameter;
use curvesmith_market as market;
use curvesmith_market::calendar::{Contract, Date, Root};
use curvesmith_market::{OptionKind, QuotedOption, Strike, Style, Underlying};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Recorded;
use super::v1_settings::{Mapping, Rules, Window};
use crate as ledger;
use crate::figures::{Entry, Measured, Value};
use crate::{Decision, record};

frozen_enum!(
    #[serde(rename_all = "lowercase")]
    Verdict = review::Verdict {
        Hold,
        Watch,
        Recalibrate
    }
);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record<E> {
    version: u32,
    hash: String,
    number: u32,
    previous: String,
    signed: Signature,
    event: Event<E>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Signature {
    user: String,
    login: String,
    at: Timestamp,
    reason: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
enum Event<E> {
    Propose(Box<Proposal<E>>),
    Approve { id: String, in_force_from: Date },
    Reject { id: String },
    Withdraw { id: String },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Proposal<E> {
    commodity: Root,
    parameters: Parameters,
    correlations: Correlations,
    base: Option<String>,
    evidence: E,
}

impl Signature {
    pub fn of(live: &ledger::Signature) -> Self {
        Self {
            user: live.user.clone(),
            login: live.login.clone(),
            at: live.at,
            reason: live.reason.clone(),
        }
    }

    pub fn into_live(self) -> ledger::Signature {
        ledger::Signature::unkeyed(self.user, self.login, self.at, self.reason)
    }
}

impl<E: TryInto<ledger::Evidence, Error = Error>> Proposal<E> {
    pub fn of(
        live: ledger::Proposal,
        store_evidence: impl FnOnce(ledger::Evidence) -> Result<E>,
    ) -> Result<Self> {
        Ok(Self {
            commodity: live.commodity,
            parameters: Parameters::of(&live.parameters),
            correlations: Correlations::of(&live.correlations),
            base: live.base,
            evidence: store_evidence(live.evidence)?,
        })
    }

    pub fn into_live(self) -> Result<ledger::Proposal> {
        Ok(ledger::Proposal {
            commodity: self.commodity,
            parameters: self.parameters.into_live()?,
            correlations: self.correlations.into_live()?,
            base: self.base,
            evidence: self.evidence.try_into()?,
        })
    }
}

impl<E: TryInto<ledger::Evidence, Error = Error>> Record<E> {
    pub fn into_live(self) -> Result<record::Record> {
        let decided = |id, decision| ledger::Event::Decide { id, decision };
        let event = match self.event {
            Event::Propose(proposal) => ledger::Event::Propose(Box::new(proposal.into_live()?)),
            Event::Approve { id, in_force_from } => {
                decided(id, Decision::Approve { in_force_from })
            }
            Event::Reject { id } => decided(id, Decision::Reject),
            Event::Withdraw { id } => decided(id, Decision::Withdraw),
        };
        Ok(record::Record {
            hash: self.hash,
            number: self.number,
            previous: self.previous,
            signed: self.signed.into_live(),
            duty: None,
            event,
        })
    }

    /// `None` for a record that this frame cannot hold.
    pub fn of(
        live: &record::Record,
        version: u32,
        store_evidence: impl FnOnce(ledger::Evidence) -> Result<E>,
    ) -> Result<Option<Self>> {
        let event = match live.event.clone() {
            _ if live.duty.is_some() => return Ok(None),
            ledger::Event::Propose(proposal) => {
                Event::Propose(Box::new(Proposal::of(*proposal, store_evidence)?))
            }
            ledger::Event::Decide { id, decision } => match decision {
                Decision::Approve { in_force_from } => Event::Approve { id, in_force_from },
                Decision::Reject => Event::Reject { id },
                Decision::Withdraw => Event::Withdraw { id },
            },
            ledger::Event::Enrol(_)
            | ledger::Event::Close(_)
            | ledger::Event::Merge { .. }
            | ledger::Event::WriteOff { .. } => return Ok(None),
        };
        Ok(Some(Self {
            version,
            hash: live.hash.clone(),
            number: live.number,
            previous: live.previous.clone(),
            signed: Signature::of(&live.signed),
            event,
        }))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Factor {
    beta: f64,
    vol: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameters {
    factors: Vec<Factor>,
    /// Below the diagonal, row by row.
    correlations: Vec<f64>,
    epsilon: f64,
}

impl Parameters {
    pub fn of(live: &model::Parameters) -> Self {
        let stored = |&model::Factor { beta, vol }: &model::Factor| Factor { beta, vol };
        let row = |i: usize| (0..i).map(move |j| live.correlation(i, j));
        Self {
            factors: live.factors().iter().map(stored).collect(),
            correlations: (0..live.factors().len()).flat_map(row).collect(),
            epsilon: live.epsilon(),
        }
    }

    fn into_live(self) -> Result<model::Parameters> {
        let live = |Factor { beta, vol }| model::Factor { beta, vol };
        let factors = self.factors.into_iter().map(live).collect();
        model::Parameters::new(factors, self.correlations, self.epsilon)
    }
}

pub fn live_parameters(
    stored: BTreeMap<Root, Parameters>,
) -> Result<BTreeMap<Root, model::Parameters>> {
    stored
        .into_iter()
        .map(|(root, parameters)| Ok((root, parameters.into_live()?)))
        .collect()
}

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub struct Correlations(BTreeMap<(String, String), f64>);

impl Correlations {
    pub fn of(live: &market::Correlations) -> Self {
        let stored =
            |(first, second, value): (&str, &str, f64)| ((first.into(), second.into()), value);
        Self(live.iter().map(stored).collect())
    }

    pub fn into_live(self) -> Result<market::Correlations> {
        let mut live = market::Correlations::default();
        for ((first, second), value) in self.0 {
            live.set(&first, &second, value)?;
        }
        Ok(live)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Input {
    name: String,
    sha256: String,
    mapping: Mapping,
}

impl From<Input> for ledger::StoredInput {
    fn from(stored: Input) -> Self {
        Self {
            name: stored.name,
            sha256: stored.sha256,
            mapping: stored.mapping.into(),
        }
    }
}

impl From<ledger::StoredInput> for Input {
    fn from(live: ledger::StoredInput) -> Self {
        Self {
            name: live.name,
            sha256: live.sha256,
            mapping: live.mapping.into(),
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Evidence {
    program: String,
    valuation_date: Date,
    inputs: Vec<Input>,
    default_commodity: Option<Root>,
    flat_rate: Option<f64>,
    rules: Rules,
    window: Window,
    in_force: BTreeMap<Root, Parameters>,
    correlations: Correlations,
    before: Option<Figures>,
    after: Figures,
    notes: Vec<String>,
}

impl TryFrom<Evidence> for ledger::Evidence {
    type Error = Error;

    fn try_from(stored: Evidence) -> Result<Self> {
        Ok(Self {
            provenance: ledger::Provenance {
                release: stored.program,
                corrections: Vec::new(),
            },
            max_age: Default::default(),
            valuation_date: stored.valuation_date,
            inputs: stored.inputs.into_iter().map(Into::into).collect(),
            default_commodity: stored.default_commodity,
            flat_rate: stored.flat_rate,
            rules: stored.rules.into(),
            window: stored.window.into(),
            in_force: live_parameters(stored.in_force)?,
            correlations: stored.correlations.into_live()?,
            before: stored.before.map(Recorded::V1),
            after: Recorded::V1(stored.after),
            notes: stored.notes,
        })
    }
}

/// Keyed by the first release's wording, which the functions below keep.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Figures {
    verdict: Option<Verdict>,
    verdicts: BTreeMap<String, Verdict>,
    prices: BTreeMap<String, f64>,
    book: BTreeMap<String, f64>,
    history: BTreeMap<String, f64>,
}

fn option_key(option: OptionKind) -> &'static str {
    match option {
        OptionKind::Call => "call",
        OptionKind::Put => "put",
        OptionKind::Straddle => "straddle",
    }
}

fn point_key(terms: &QuotedOption) -> String {
    let mut key = match terms.underlying {
        Underlying::Swap(_, tenor) => tenor.to_string(),
        Underlying::Futures(root, month) => Contract { root, month }.to_string(),
    };
    key += match terms.style {
        Style::Asian => " asian",
        Style::AsianStrip => " strip",
        Style::Swaption | Style::European => "",
    };
    if let Strike::At(strike) = terms.strike {
        key += &format!(" {strike} {}", option_key(terms.option));
    }
    if let Some(expiry) = terms.expiry {
        key += &format!(" exp {expiry}");
    }
    key
}

pub fn parameter_key(parameter: Parameter) -> String {
    match parameter {
        Parameter::Beta(0) => "beta".to_owned(),
        Parameter::Ratio(0) => "ratio".to_owned(),
        Parameter::Rho(0, 1) => "rho".to_owned(),
        Parameter::Epsilon => "epsilon".to_owned(),
        Parameter::Beta(i) => format!("beta{}", i + 1),
        Parameter::Ratio(i) => format!("ratio{}", i + 1),
        Parameter::Rho(i, j) => format!("rho{}{}", i + 1, j + 1),
    }
}

impl Figures {
    /// Of two points with one key, such as an ATM call and an ATM straddle, this version kept the later's verdict.
    pub fn of(measured: &Measured) -> Self {
        let mut figures = Self {
            verdict: measured.verdict.map(Into::into),
            ..Self::default()
        };
        for point in &measured.points {
            let Some(first) = point.totem.or(point.broker) else {
                continue;
            };
            let key = point_key(&first.terms);
            for (source, quote) in [("Totem", point.totem), ("broker", point.broker)] {
                if let Some(quote) = quote {
                    let option = option_key(quote.terms.option);
                    figures
                        .prices
                        .insert(format!("{key} ({source} {option})"), quote.price);
                }
            }
            figures.verdicts.insert(key, point.verdict.into());
        }
        if let Some(book) = measured.book {
            let totals = [
                ("deals priced", book.deals_priced as f64),
                ("value", book.value),
                ("delta", book.delta),
                ("gamma", book.gamma),
                ("vega", book.vega),
                ("theta", book.theta),
            ];
            figures.book = totals.map(|(key, total)| (key.to_owned(), total)).into();
        }
        for &(parameter, fitted) in &measured.history {
            figures.history.insert(parameter_key(parameter), fitted);
        }
        figures
    }

    pub(super) fn entries(&self) -> Vec<Entry> {
        let mut entries = Vec::new();
        if let Some(verdict) = self.verdict {
            entries.push(Entry::named(
                "all points",
                Value::OverallVerdict(verdict.into()),
            ));
        }
        for (key, &verdict) in &self.verdicts {
            entries.push(Entry::named(key, Value::Verdict(verdict.into())));
        }
        for (key, &price) in &self.prices {
            entries.push(Entry::named(key, Value::Price(price)));
        }
        for (key, &total) in &self.book {
            entries.push(Entry::named(key, Value::Book(total)));
        }
        for (key, &fitted) in &self.history {
            entries.push(Entry::named(key, Value::Historical(fitted)));
        }
        entries
    }
}
