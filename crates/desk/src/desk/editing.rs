//! The rows that the window edits, and what the edits have changed.

use curvesmith_base::{Result, Warnings};
use curvesmith_import::{Contents, Kind, TypedRow};
use curvesmith_market::Curve;

use super::Desk;
use crate::{Blotter, EditUse, Edits};

#[derive(Clone, Copy, Debug)]
pub struct Editing<'a> {
    desk: &'a Desk,
}

impl Desk {
    #[doc(hidden)]
    pub fn editing(&self) -> Editing<'_> {
        Editing { desk: self }
    }
}

impl<'a> Editing<'a> {
    /// The deals or quotes of a row typed on this desk.
    pub fn read_typed(self, row: &TypedRow, kind: Kind) -> Result<Contents> {
        row.read(kind, self.desk.context())
    }

    /// The rows of one kind under some edits, which may be later than the desk's own.
    pub fn blotter(self, kind: Kind, edits: Edits) -> Blotter {
        let desk = self.desk;
        let curve = desk.market.curve(desk.root).ok();
        let marked_on = curve
            .map(|curve| curve.marked_on())
            .filter(|_| kind == Kind::Marks);
        let date = marked_on.unwrap_or(desk.date);
        Blotter::new(desk.workspace.clone(), kind, desk.root, date, edits)
    }

    /// The edits that the desk's data has in it.
    pub fn edits(self) -> &'a Edits {
        &self.desk.workspace.edits
    }

    pub fn uses(self) -> impl Iterator<Item = EditUse<'a>> {
        self.desk.workspace.edit_uses()
    }

    pub fn unused_warnings(self) -> Warnings {
        let mut warnings = Warnings::default();
        warnings.extend(self.desk.workspace.unused_edit_warning(&Kind::ALL));
        warnings
    }

    /// The commodity's curve as its files have it, if any mark is edited.
    pub fn unedited_curve(self) -> Option<Curve> {
        if self.edits().count_of(Kind::Marks) == 0 {
            return None;
        }
        let desk = self.desk;
        let market = desk.workspace.as_read.data.snapshot(desk.date);
        market.curve(desk.root).ok().cloned()
    }
}
