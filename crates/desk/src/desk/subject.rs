//! What a desk's results are of.

use std::sync::Arc;

use curvesmith_base::Result;
use curvesmith_import::Kind;
use curvesmith_market::calendar::{Commodity, Date, Root};

use crate::Workspace;

/// The commodity, the date and which inputs are synthetic: all that a table or a chart needs beside its result.
#[derive(Clone, Debug)]
pub struct Subject {
    /// The commodity.
    pub root: Root,
    /// The valuation date.
    pub date: Date,
    commodity: Arc<Commodity>,
    synthetic: Vec<SyntheticFile>,
}

#[derive(Clone, Copy, Debug)]
struct SyntheticFile {
    kind: Kind,
    /// The first and the last.
    dates: Option<(Date, Date)>,
}

impl Subject {
    pub(super) fn new(workspace: &Workspace, root: Root, date: Date) -> Result<Self> {
        let inputs = workspace.inputs.iter().filter(|input| input.synthetic);
        let synthetic = inputs.map(|input| SyntheticFile {
            kind: input.reading.kind,
            dates: input.reading.dates,
        });
        Ok(Self {
            root,
            date,
            commodity: workspace.data.catalogue.of(root)?.clone(),
            synthetic: synthetic.collect(),
        })
    }

    /// The commodity's name in words.
    pub fn name(&self) -> &str {
        &self.commodity.spec.name
    }

    /// The unit of its prices.
    pub fn unit(&self) -> &str {
        &self.commodity.spec.unit
    }

    /// Whether any file of this kind is made up.
    pub fn is_synthetic(&self, kind: Kind) -> bool {
        self.synthetic.iter().any(|file| file.kind == kind)
    }

    /// Whether a made-up file of this kind spans a date.
    pub(crate) fn is_synthetic_on(&self, kind: Kind, date: Date) -> bool {
        let spans = |(first, last)| (first..=last).contains(&date);
        self.synthetic
            .iter()
            .any(|file| file.kind == kind && file.dates.is_some_and(spans))
    }

    /// The commodity, with its rules.
    pub fn commodity(&self) -> &Commodity {
        &self.commodity
    }
}
