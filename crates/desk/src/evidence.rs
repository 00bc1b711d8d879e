//! A workspace's files into the ledger as evidence, and a workspace out of that evidence again.

use std::sync::Arc;

use curvesmith_base::Result;
use curvesmith_import::{Kind, Mapping};
use curvesmith_ledger::{Ledger, StoredInput};

use super::edits::{EDITS_FILE, Edits};
use super::load::CATALOGUE_FILE;
use super::reading::{Hints, Pending};
use super::{Config, Source, Workspace};

pub(super) struct EvidenceFile {
    pub name: String,
    pub bytes: Arc<Vec<u8>>,
    /// It has no kind for the commodities and the edits.
    pub mapping: Mapping,
}

impl Workspace {
    /// Every file that was read.
    pub(super) fn evidence_files(&self) -> Result<Vec<EvidenceFile>> {
        let own = |name: &str, bytes| EvidenceFile {
            name: name.to_owned(),
            bytes,
            mapping: Mapping::default(),
        };
        let mut files = Vec::new();
        if let Some(bytes) = &self.catalogue_file {
            files.push(own(CATALOGUE_FILE, bytes.clone()));
        }
        if !self.edits.is_empty() {
            files.push(own(
                EDITS_FILE,
                Arc::new(self.edits.to_text()?.into_bytes()),
            ));
        }
        for input in &self.inputs {
            files.push(EvidenceFile {
                name: input.name.clone(),
                bytes: input.bytes.clone(),
                mapping: Mapping {
                    kind: Some(input.reading.kind),
                    ..input.mapping.or(&input.reading.kept)
                },
            });
        }
        Ok(files)
    }

    pub(super) fn store_inputs(&self, ledger: &Ledger) -> Result<Vec<StoredInput>> {
        let store = |file: EvidenceFile| {
            Ok(StoredInput {
                sha256: ledger.store_input(&file.bytes)?,
                name: file.name,
                mapping: file.mapping,
            })
        };
        self.evidence_files()?.into_iter().map(store).collect()
    }

    pub(super) fn from_evidence(
        ledger: &Ledger,
        inputs: &[StoredInput],
        config: Config,
        hints: Hints,
    ) -> Result<Self> {
        let mut catalogue_file = None;
        let mut edits = Edits::default();
        let mut pending = Vec::new();
        for input in inputs {
            let bytes = Arc::new(ledger.stored_input(&input.sha256)?);
            match input.mapping.kind {
                None if input.name == EDITS_FILE => edits = Edits::parse(&bytes)?,
                None => catalogue_file = Some(bytes),
                // A record holds the correlations that it used itself.
                Some(Kind::Correlations) => {}
                Some(_) => pending.push(Pending {
                    source: Source::new(&input.name, input.mapping.clone()),
                    name: input.name.clone(),
                    bytes: Ok(bytes),
                }),
            }
        }
        let mut workspace = Self::from_files(config, catalogue_file, pending, hints, None)?;
        if !edits.is_empty() {
            workspace = workspace.with_edits(edits);
        }
        workspace.require(&Kind::ALL)?;
        Ok(workspace)
    }
}
