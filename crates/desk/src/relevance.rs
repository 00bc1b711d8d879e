//! Which of the readers' notes bear on one result.

use std::collections::BTreeSet;

use curvesmith_base::{Need, Warning, WarningKind, Warnings, counted, warning};
use curvesmith_import::Kind;
use curvesmith_ledger::content_hash;

use super::Workspace;

impl Workspace {
    /// The warnings about these commodities, with a count of the rest. If there are no `roots`, every commodity counts.
    pub(super) fn relevant(&self, warnings: &Warnings, roots: &BTreeSet<String>) -> Warnings {
        let already_shown = self.shown_when_added();
        let is_wanted = |warning: &&Warning| {
            let is_of_another = warning
                .about
                .as_ref()
                .is_some_and(|root| !roots.is_empty() && !roots.contains(root));
            !(is_of_another || warning.is_routine || already_shown.contains(&warning.text))
        };
        let mut kept = Warnings::default();
        kept.extend(warnings.typed().iter().filter(is_wanted).cloned());
        let left_out = warnings.len() - kept.len();
        if left_out > 0 {
            let count = warning!(
                Omitted,
                "Not shown: {} on other commodities, on unused parts of files, or that came when a file was added.",
                counted(left_out, "note")
            );
            kept.push(count.needing(Need::AllWarnings));
        }
        kept
    }

    /// How the files that have not changed since they were added were read. A doubt about the data is never among these,
    /// and nor is anything about deals.
    fn shown_when_added(&self) -> BTreeSet<&String> {
        let mut shown = BTreeSet::new();
        for input in self
            .inputs
            .iter()
            .filter(|input| input.reading.kind != Kind::Trades)
        {
            let source = self
                .config
                .sources
                .iter()
                .find(|source| source.path == input.source);
            if source
                .and_then(|source| source.reviewed.as_ref())
                .is_some_and(|hash| *hash == content_hash(&input.bytes))
            {
                let notes = input
                    .reading
                    .guesses
                    .typed()
                    .iter()
                    .chain(input.reading.warnings.typed());
                shown.extend(
                    notes
                        .filter(|note| note.kind != WarningKind::SuspectData)
                        .map(|note| &note.text),
                );
            }
        }
        shown
    }
}
