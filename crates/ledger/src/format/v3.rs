//! Versions 3 and 4 of a record. Frozen: what a stored record means may not change.
//!
//! It can name the key that signed it, and has the steps that enrol signers, close a month and repair a conflict.
//! Version 4 adds the limits on the age of data, and more answers about files, to the records that hold figures.

use std::collections::BTreeMap;

use curvesmith_base::{Result, invalid};
use curvesmith_calibrate::review;
use curvesmith_engine as pricing;
use curvesmith_engine::model::Calibration;
use curvesmith_market::calendar::{Date, Root};
use serde::{Deserialize, Serialize};

use super::v1::{Correlations, Input, Parameters, Proposal, Signature, live_parameters};
use super::v1_settings::MaxAge;
use super::v2::Evidence;
use crate as ledger;
use crate::record::Label;
use crate::{Decision, record};

frozen_enum!(Duty = ledger::Duty { Propose, Approve });
frozen_enum!(Pricer = pricing::Pricer { TwoMoment, Exact });
frozen_enum!(
    Check = review::Check {
        Breach,
        Within,
        NoLimit,
        PartlyCovered,
        NotCovered
    }
);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record {
    version: u32,
    hash: String,
    number: u32,
    previous: String,
    signed: Signature,
    key: Option<Key>,
    event: Event,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Key {
    fingerprint: String,
    /// It gives the namespace of the signature.
    duty: Duty,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
enum Event {
    Propose(Box<Proposal<Evidence>>),
    Approve { id: String, in_force_from: Date },
    Reject { id: String },
    Withdraw { id: String },
    Enrol { signers: Vec<String> },
    Close(Box<Closing>),
    Merge { record: String, hash: String },
    WriteOff { record: String },
}

impl Record {
    pub fn of(live: &record::Record, version: u32) -> Result<Self> {
        let key = live.signed.key.clone().zip(live.duty);
        Ok(Self {
            version,
            hash: live.hash.clone(),
            number: live.number,
            previous: live.previous.clone(),
            signed: Signature::of(&live.signed),
            key: key.map(|(fingerprint, duty)| Key {
                fingerprint,
                duty: duty.into(),
            }),
            event: Event::of(live.event.clone())?,
        })
    }

    pub fn into_live(self) -> Result<record::Record> {
        let mut signed = self.signed.into_live();
        signed.key = self.key.as_ref().map(|key| key.fingerprint.clone());
        Ok(record::Record {
            hash: self.hash,
            number: self.number,
            previous: self.previous,
            signed,
            duty: self.key.map(|key| key.duty.into()),
            event: self.event.into_live()?,
        })
    }
}

impl Event {
    fn of(live: ledger::Event) -> Result<Self> {
        Ok(match live {
            ledger::Event::Propose(proposal) => {
                Self::Propose(Box::new(Proposal::of(*proposal, Evidence::of)?))
            }
            ledger::Event::Decide { id, decision } => match decision {
                Decision::Approve { in_force_from } => Self::Approve { id, in_force_from },
                Decision::Reject => Self::Reject { id },
                Decision::Withdraw => Self::Withdraw { id },
            },
            ledger::Event::Enrol(signers) => Self::Enrol {
                signers: signers.lines,
            },
            ledger::Event::Close(closing) => Self::Close(Box::new(Closing::of(*closing))),
            ledger::Event::Merge { record, hash } => Self::Merge {
                record: record.to_string(),
                hash,
            },
            ledger::Event::WriteOff { record } => Self::WriteOff {
                record: record.to_string(),
            },
        })
    }

    fn into_live(self) -> Result<ledger::Event> {
        let decided = |id, decision| ledger::Event::Decide { id, decision };
        let label = |text: String| {
            Label::parse(&text).ok_or_else(|| invalid!("`{text}` does not name a record"))
        };
        Ok(match self {
            Self::Propose(proposal) => ledger::Event::Propose(Box::new(proposal.into_live()?)),
            Self::Approve { id, in_force_from } => decided(id, Decision::Approve { in_force_from }),
            Self::Reject { id } => decided(id, Decision::Reject),
            Self::Withdraw { id } => decided(id, Decision::Withdraw),
            Self::Enrol { signers } => {
                ledger::Event::Enrol(ledger::Signers::parse("its signers", &signers.join("\n"))?)
            }
            Self::Close(closing) => ledger::Event::Close(Box::new(closing.into_live()?)),
            Self::Merge { record, hash } => ledger::Event::Merge {
                record: label(record)?,
                hash,
            },
            Self::WriteOff { record } => ledger::Event::WriteOff {
                record: label(record)?,
            },
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Closing {
    commodity: Root,
    date: Date,
    set: String,
    restates: bool,
    currency: Root,
    ipv: f64,
    status: Check,
    coverage: f64,
    vega_coverage: f64,
    covered_deals: usize,
    uncovered_deals: usize,
    swaption_vega: f64,
    tenors: BTreeMap<String, f64>,
    books: BTreeMap<String, f64>,
    breaches: Vec<Breach>,
    notes: Vec<String>,
    program: String,
    corrections: Vec<String>,
    inputs: Vec<Input>,
    default_commodity: Option<Root>,
    flat_rate: Option<f64>,
    /// From version 4 on.
    #[serde(default)]
    max_age: MaxAge,
    deal_threshold: Option<f64>,
    tenor_threshold: Option<f64>,
    book_threshold: Option<f64>,
    quick_delta_reach: f64,
    vega_limit: Option<f64>,
    pricer: Pricer,
    in_force: BTreeMap<Root, Parameters>,
    correlations: Correlations,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Breach {
    name: String,
    amount: f64,
    limit: Option<f64>,
    explanation: String,
}

impl Closing {
    fn of(live: ledger::Closing) -> Self {
        let figures = live.figures;
        let explained = |breach: review::Breach| Breach {
            explanation: live
                .explanations
                .get(&breach.name)
                .cloned()
                .unwrap_or_default(),
            name: breach.name,
            amount: breach.amount,
            limit: breach.limit,
        };
        let in_force = live.calibration.parameters.iter();
        Self {
            commodity: live.commodity,
            date: live.date,
            set: live.set,
            restates: live.restates,
            currency: figures.currency,
            ipv: figures.ipv,
            status: figures.status.into(),
            coverage: figures.coverage,
            vega_coverage: figures.vega_coverage,
            covered_deals: figures.covered_deals,
            uncovered_deals: figures.uncovered_deals,
            swaption_vega: figures.swaption_vega,
            tenors: figures.tenors,
            books: figures.books,
            breaches: figures.breaches.into_iter().map(explained).collect(),
            notes: live.notes,
            program: live.provenance.release,
            corrections: live.provenance.corrections,
            max_age: live.max_age.into(),
            inputs: live.inputs.into_iter().map(Into::into).collect(),
            default_commodity: live.default_commodity,
            flat_rate: live.flat_rate,
            deal_threshold: live.rules.deal_threshold,
            tenor_threshold: live.rules.tenor_threshold,
            book_threshold: live.rules.book_threshold,
            quick_delta_reach: live.rules.quick_delta_reach,
            vega_limit: live.vega_limit,
            pricer: live.pricer.into(),
            in_force: in_force
                .map(|(&root, set)| (root, Parameters::of(set)))
                .collect(),
            correlations: Correlations::of(&live.calibration.correlations),
        }
    }

    fn into_live(self) -> Result<ledger::Closing> {
        let mut breaches = Vec::new();
        let mut explanations = BTreeMap::new();
        for breach in self.breaches {
            explanations.insert(breach.name.clone(), breach.explanation);
            breaches.push(review::Breach {
                name: breach.name,
                amount: breach.amount,
                limit: breach.limit,
            });
        }
        Ok(ledger::Closing {
            commodity: self.commodity,
            date: self.date,
            set: self.set,
            restates: self.restates,
            provenance: ledger::Provenance {
                release: self.program,
                corrections: self.corrections,
            },
            max_age: self.max_age.into(),
            inputs: self.inputs.into_iter().map(Into::into).collect(),
            default_commodity: self.default_commodity,
            flat_rate: self.flat_rate,
            rules: review::IpvRules {
                deal_threshold: self.deal_threshold,
                tenor_threshold: self.tenor_threshold,
                book_threshold: self.book_threshold,
                quick_delta_reach: self.quick_delta_reach,
            },
            vega_limit: self.vega_limit,
            pricer: self.pricer.into(),
            calibration: Calibration {
                parameters: live_parameters(self.in_force)?,
                correlations: self.correlations.into_live()?,
            },
            figures: ledger::MonthFigures {
                currency: self.currency,
                ipv: self.ipv,
                status: self.status.into(),
                coverage: self.coverage,
                vega_coverage: self.vega_coverage,
                covered_deals: self.covered_deals,
                uncovered_deals: self.uncovered_deals,
                swaption_vega: self.swaption_vega,
                tenors: self.tenors,
                books: self.books,
                breaches,
            },
            explanations,
            notes: self.notes,
        })
    }
}
