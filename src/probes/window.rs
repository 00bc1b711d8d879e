//! The work behind the window's editor, sliders and map, without the drawing.

use std::path::Path;

use crate::import::Kind;
use crate::ledger::ParameterSet;
use crate::model::{Knob, Parameters};
use crate::review::MapAxis;
use crate::workspace::{self, Desk, ParameterTable};
use crate::{Progress, Result, ui};

pub type Blotter = workspace::Blotter;
pub type Edits = workspace::Edits;
pub type Entry = workspace::Entry;
pub type RowState = workspace::RowState;
pub type Track = ui::Track;
pub const EDITABLE: [Kind; 4] = workspace::EDITABLE;

pub fn edits_in(folder: &Path) -> Result<Edits> {
    Edits::read(folder)
}

pub fn blotter(desk: &Desk, kind: Kind, edits: Edits) -> Blotter {
    desk.editing().blotter(kind, edits)
}

/// The names of the files that a proposal keeps.
pub fn evidence_files(set: &ParameterSet) -> impl Iterator<Item = &String> {
    let inputs = set.proposal.evidence.inputs.iter();
    inputs.map(|input| &input.name)
}

pub fn template(kind: Kind) -> &'static str {
    workspace::template(kind)
}

pub fn template_name(kind: Kind) -> String {
    workspace::template_name(kind)
}

pub fn hint(table: &ParameterTable, knob: Knob) -> Option<String> {
    ui::hint(table, knob)
}

/// Where each piece starts of the line that the map draws around the sets that need no recalibration, in shares of the
/// way across and down.
pub fn acceptable_boundary(
    desk: &Desk,
    base: &Parameters,
    axes: [MapAxis; 2],
    size: usize,
) -> Result<Vec<[f32; 2]>> {
    let quotes = desk.quotes();
    let map = quotes.distance_map(base, axes, size, &Progress::default())?;
    let segments = ui::Picture::new(&map, false).acceptable.into_iter();
    Ok(segments.map(|[start, _]| start.into()).collect())
}
