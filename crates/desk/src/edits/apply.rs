//! A workspace with its edits laid over what its files hold.

use std::collections::BTreeSet;
use std::sync::Arc;

use curvesmith_base::{Origin, Warning, Warnings, brief_list, warning};
use curvesmith_engine::Deal;
use curvesmith_import as import;
use curvesmith_import::{Field, Kind, Reading, RejectedDeal};
use curvesmith_market::MarketData;
use curvesmith_market::calendar::{Contract, Date};

use super::overlay::{Line, Overlay};
use super::rows::DatedMark;
use super::{EDITS_FILE, Edits, RowEdit};
use crate::{Purpose, Workspace};

/// What the files hold. Quotes that they give in vol are priced on the edited marks.
#[derive(Clone, Debug)]
pub struct AsRead {
    pub data: MarketData,
    pub deals: Arc<[Deal]>,
    pub rejected: Vec<RejectedDeal>,
}

/// An edit, with the reason if it is not used.
#[derive(Clone, Copy)]
pub struct EditUse<'a> {
    pub edit: &'a RowEdit,
    pub fault: Option<&'a str>,
}

impl AsRead {
    /// Every mark of the days that have an edit, and of one more day.
    pub(super) fn marks(&self, edits: &Edits, also: Option<Date>) -> Vec<DatedMark> {
        let of_marks = edits.rows().iter().filter(|edit| edit.kind == Kind::Marks);
        let days: BTreeSet<Date> = of_marks
            .flat_map(|edit| edit.was.iter().chain(&edit.now))
            .filter_map(|row| row.text(Field::Date).parse().ok())
            .chain(also)
            .collect();
        let mut found = Vec::new();
        for (&root, dated) in &self.data.marks {
            for (&date, marks) in dated.iter().filter(|(date, _)| days.contains(date)) {
                found.extend(marks.iter().map(|(&month, mark)| DatedMark {
                    date,
                    contract: Contract { root, month },
                    mark: mark.clone(),
                }));
            }
        }
        found
    }
}

impl Workspace {
    /// The same files under other edits. Nothing is written.
    #[doc(hidden)]
    pub fn with_edits(&self, edits: Edits) -> Self {
        let mut edited = self.clone();
        edited.edits = edits;
        edited.unused_edits.clear();
        edited.data = self.as_read.data.clone();
        edited.edit_marks();
        if edited.edits.count_of(Kind::Marks) + self.edits.count_of(Kind::Marks) > 0 {
            edited.price_quotes_again();
        }
        edited.edit_quotes();
        edited.edit_deals();
        edited
    }

    fn note_faults(&mut self, lines: &[Line]) {
        for line in lines {
            if let (Some(edit), Some(fault)) = (line.edit, &line.fault) {
                self.unused_edits.insert(edit, fault.clone());
            }
        }
    }

    fn edit_marks(&mut self) {
        let originals = self.as_read.marks(&self.edits, None);
        let overlay = Overlay::new(&originals, &self.edits, self.context());
        let is_used = |line: &&Line| line.edit.is_some() && line.fault.is_none();
        let used = || overlay.lines.iter().filter(is_used);
        for place in used().filter_map(|line| line.original) {
            let DatedMark { date, contract, .. } = originals[place];
            self.data
                .marks_mut(contract.root, date)
                .remove(&contract.month);
        }
        for line in used() {
            let Some(mut now) = overlay.value(line, &originals).cloned() else {
                continue;
            };
            if let Some(place) = line.original {
                now = now.keeping_smile_of(&originals[place]);
            }
            let marks = self.data.marks_mut(now.contract.root, now.date);
            marks.insert(now.contract.month, now.mark);
        }
        self.note_faults(&overlay.lines);
    }

    /// A quote in vol stands for another price once its marks have moved.
    fn price_quotes_again(&mut self) {
        let inputs = self
            .inputs
            .iter()
            .filter(|input| input.purpose != Purpose::WhatIf);
        let readings: Vec<&Reading> = inputs.map(|input| &*input.reading).collect();
        import::requote(&readings, &mut self.data);
        let as_read = Arc::make_mut(&mut self.as_read);
        as_read.data.totem.clone_from(&self.data.totem);
        as_read.data.broker.clone_from(&self.data.broker);
    }

    fn edit_quotes(&mut self) {
        let as_read = self.as_read.clone();
        let totem = Overlay::new(&as_read.data.totem, &self.edits, self.context());
        let broker = Overlay::new(&as_read.data.broker, &self.edits, self.context());
        self.data.totem = totem.edited(&as_read.data.totem);
        self.data.broker = broker.edited(&as_read.data.broker);
        self.note_faults(&totem.lines);
        self.note_faults(&broker.lines);
    }

    pub(crate) fn edit_deals(&mut self) {
        let as_read = self.as_read.clone();
        self.deals = as_read.deals.clone();
        self.rejected.clone_from(&as_read.rejected);
        if self.edits.count_of(Kind::Trades) == 0 {
            return;
        }
        let overlay = Overlay::new(&as_read.deals, &self.edits, self.context());
        // The grid has no column for a premium, so an edited deal keeps its file's.
        let with_premium = |line: &Line| {
            let deal = overlay.value(line, &as_read.deals)?.clone();
            let premium = line.original.and_then(|place| as_read.deals[place].premium);
            Some(Deal {
                premium: premium.filter(|_| deal.instrument.is_option()),
                ..deal
            })
        };
        self.deals = overlay.lines.iter().filter_map(with_premium).collect();
        let lines = overlay.lines.iter();
        let deleted: Vec<usize> = lines
            .filter(|line| overlay.value(line, &as_read.deals).is_none())
            .filter_map(|line| line.original)
            .collect();
        for bad in &mut self.rejected {
            bad.position -= deleted.partition_point(|&place| place < bad.position);
        }
        self.note_faults(&overlay.lines);
    }

    pub(crate) fn edit_uses(&self) -> impl Iterator<Item = EditUse<'_>> {
        self.edits
            .rows()
            .iter()
            .enumerate()
            .map(|(place, edit)| EditUse {
                edit,
                fault: self.unused_edits.get(&place).map(String::as_str),
            })
    }

    /// Names the edits to these kinds of data that are not used.
    pub(crate) fn unused_edit_warning(&self, kinds: &[Kind]) -> Option<Warning> {
        let unused = || {
            self.edit_uses()
                .filter(|made| made.fault.is_some() && kinds.contains(&made.edit.kind))
        };
        let origin = Origin::Edits(unused().next()?.edit.kind.name());
        let named = brief_list(
            unused().filter_map(|made| Some(format!("{} ({})", made.edit.name(), made.fault?))),
        );
        let warning = warning!(
            Edited,
            "These edits in {EDITS_FILE} are not used, and should be removed or made again: {named}."
        );
        Some(warning.arising_in(origin))
    }

    /// Names the edits to these kinds of data, and then those that are not used.
    pub(crate) fn edit_warnings(&self, kinds: &[Kind]) -> Warnings {
        let used = || {
            self.edit_uses()
                .filter(|made| made.fault.is_none() && kinds.contains(&made.edit.kind))
        };
        let mut warnings = Warnings::default();
        if let Some(first) = used().next() {
            let named = brief_list(
                used().map(|made| format!("{} ({})", made.edit.name(), made.edit.change())),
            );
            let warning = warning!(
                Edited,
                "These rows differ from their files, by the edits in {EDITS_FILE}: {named}."
            );
            warnings.push(warning.arising_in(Origin::Edits(first.edit.kind.name())));
        }
        warnings.extend(self.unused_edit_warning(kinds));
        warnings
    }
}
