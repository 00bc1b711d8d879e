//! What is noticed while files are joined. Each note has its date, so that a valuation shows none about later data.

use std::collections::BTreeMap;

use curvesmith_base::{Need, Warning, WarningKind, Warnings, brief_list};
use curvesmith_market::calendar::{Date, Root};

use crate::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    FilledFromHistory,
    ImpliedRates,
    NoImpliedVol,
    ThinChain,
    NoRateForOptions,
    NeighboursApart,
    WildVols,
    MarksChangeUnit,
    HistoryChangesUnit,
    HistoryAgainstMarks,
    HistoryOffMarks,
    FxJumps,
    FxOutOfRange,
    UnpricedConsensusVols,
    UnpricedBrokerVols,
    FilledFromStrips,
    StripsContradict,
    StripsBegun,
}

impl Topic {
    fn kind(self) -> Kind {
        match self {
            Self::FilledFromHistory
            | Self::ImpliedRates
            | Self::NoImpliedVol
            | Self::ThinChain
            | Self::NoRateForOptions
            | Self::NeighboursApart
            | Self::WildVols
            | Self::MarksChangeUnit
            | Self::HistoryAgainstMarks
            | Self::FilledFromStrips
            | Self::StripsContradict
            | Self::StripsBegun
            | Self::HistoryOffMarks => Kind::Marks,
            Self::HistoryChangesUnit => Kind::History,
            Self::FxJumps | Self::FxOutOfRange => Kind::Fx,
            Self::UnpricedConsensusVols => Kind::Totem,
            Self::UnpricedBrokerVols => Kind::Broker,
        }
    }

    fn warning(self, list: &str) -> Warning {
        let of_kind = |kind| Warning::new(kind, self.sentence(list));
        match self {
            Self::FilledFromHistory
            | Self::FilledFromStrips
            | Self::ImpliedRates
            | Self::ThinChain => of_kind(WarningKind::Substituted),
            Self::StripsBegun => of_kind(WarningKind::DataLeftOut),
            Self::StripsContradict => of_kind(WarningKind::SuspectData),
            Self::NoImpliedVol | Self::UnpricedConsensusVols | Self::UnpricedBrokerVols => {
                of_kind(WarningKind::DataLeftOut)
            }
            Self::NoRateForOptions => of_kind(WarningKind::MissingInput).needing(Need::Rates),
            Self::NeighboursApart
            | Self::WildVols
            | Self::MarksChangeUnit
            | Self::HistoryChangesUnit
            | Self::HistoryAgainstMarks
            | Self::HistoryOffMarks
            | Self::FxJumps
            | Self::FxOutOfRange => of_kind(WarningKind::SuspectData),
        }
    }

    fn sentence(self, list: &str) -> String {
        match self {
            Self::FilledFromHistory => {
                format!("Futures prices that the marks lack were taken from the history: {list}.")
            }
            Self::ImpliedRates => format!(
                "There are no rates, so they were implied from put-call parity on European options: {list}."
            ),
            Self::NoImpliedVol => format!(
                "No vol could be implied for {list}: each lacks a futures price, or any option with a tick of time value."
            ),
            Self::ThinChain => format!(
                "Options with few strikes, or none near the money, take the rest of their smile's shape from the nearest month: {list}."
            ),
            Self::NoRateForOptions => format!(
                "Option prices need a rate to give vols, so there are none for {list}; add rates.csv."
            ),
            Self::UnpricedConsensusVols | Self::UnpricedBrokerVols => {
                format!(
                    "Quotes in vol that cannot be made prices on their date's marks are left out: {list}."
                )
            }
            Self::FilledFromStrips => format!(
                "Months that are quoted only within quarters, seasons or years were filled in smoothly: {list}."
            ),
            Self::StripsContradict => format!(
                "Some quotes contradict each other, and the longer one is left out: {list}."
            ),
            Self::StripsBegun => format!(
                "Strips that have begun to fix are left out; mark their remaining months: {list}."
            ),
            Self::NeighboursApart => {
                format!("Neighbouring futures differ more than fourfold; check the marks: {list}.")
            }
            Self::WildVols => format!("Every ATM vol is over 150% for {list}; check the units."),
            Self::MarksChangeUnit => format!(
                "The marks move over 20 times between dates, as between cents and dollars; use one unit: {list}."
            ),
            Self::HistoryChangesUnit => format!(
                "The history moves over 20 times in a day, as between cents and dollars; use one unit: {list}."
            ),
            Self::HistoryAgainstMarks => format!(
                "The history and the marks are over 20 times apart, as cents and dollars are, so no fixing is taken from it; convert one of them: {list}."
            ),
            Self::HistoryOffMarks => format!(
                "The history and the marks disagree on the same contracts; check their units and dates: {list}."
            ),
            Self::FxOutOfRange => format!(
                "An FX rate looks to be quoted the other way round; give dollars for one unit of the currency: {list}."
            ),
            Self::FxJumps => format!(
                "An FX rate jumps, as it would if some were quoted the other way round; give dollars for one unit throughout: {list}."
            ),
        }
    }
}

#[derive(Clone, Debug)]
struct Note {
    date: Date,
    detail: String,
}

#[derive(Clone, Debug, Default)]
pub struct Notes(BTreeMap<(Topic, Option<Root>), Vec<Note>>);

impl Notes {
    pub fn add(&mut self, topic: Topic, date: Date, detail: String) {
        self.0
            .entry((topic, None))
            .or_default()
            .push(Note { date, detail });
    }

    /// For a note that concerns one commodity alone.
    pub fn add_about(&mut self, root: Root, topic: Topic, date: Date, detail: String) {
        self.0
            .entry((topic, Some(root)))
            .or_default()
            .push(Note { date, detail });
    }

    pub fn keep_until(&mut self, date: Date) {
        self.0.retain(|_, notes| {
            notes.retain(|note| note.date <= date);
            !notes.is_empty()
        });
    }

    /// One warning for each commodity and each topic that concerns these kinds of file.
    pub fn warnings(&self, kinds: &[Kind]) -> Warnings {
        let mut warnings = Warnings::default();
        for ((topic, root), notes) in &self.0 {
            if kinds.contains(&topic.kind()) {
                let warning = topic.warning(&brief_list(notes.iter().map(|note| &note.detail)));
                warnings.push(Warning {
                    about: root.map(|root| root.to_string()),
                    ..warning
                });
            }
        }
        warnings
    }
}
