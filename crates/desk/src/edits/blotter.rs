//! One kind of data as rows to look at and to change.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use curvesmith_base::{Result, ensure, invalid};
use curvesmith_import::{Context, Field, Kind, TypedRow};
use curvesmith_market::calendar::{Date, Root};

use super::overlay::{Line, Overlay};
use super::rows::{self, DatedMark, Editable};
use super::{Edits, RowEdit};
use crate::Workspace;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowState {
    AsRead,
    Changed,
    Added,
    Deleted,
    /// The edit is not used.
    Unused,
}

/// Text for some of a row's cells.
#[derive(Clone, Debug)]
pub struct Entry {
    /// With none, it changes the row that is for the same thing, or else is added.
    pub line: Option<usize>,
    pub cells: TypedRow,
}

/// A commodity's quotes, its marks of one day, or all the deals, together with every edit of that kind.
#[derive(Clone)]
pub struct Blotter {
    pub kind: Kind,
    workspace: Arc<Workspace>,
    root: Root,
    date: Date,
    edits: Edits,
    lines: Vec<Line>,
    originals: Arc<dyn Originals>,
}

/// The files' rows of any kind. One is made as text only when it is looked at.
trait Originals: Send + Sync {
    fn row(&self, place: usize) -> TypedRow;

    fn key(&self, place: usize) -> String;
}

impl<T: Editable> Originals for Arc<[T]> {
    fn row(&self, place: usize) -> TypedRow {
        self[place].row()
    }

    fn key(&self, place: usize) -> String {
        self[place].key()
    }
}

/// An edit that is not used calls for attention, and has no place among the files' rows.
fn put_unused_first(lines: &mut [Line]) {
    lines.sort_by_key(|line| line.fault.is_none());
}

impl Blotter {
    /// `date` is that of the marks that are shown, and of a row that is added without one.
    pub fn new(
        workspace: Arc<Workspace>,
        kind: Kind,
        root: Root,
        date: Date,
        edits: Edits,
    ) -> Self {
        let as_read = workspace.as_read.clone();
        let empty = Self {
            kind,
            workspace,
            root,
            date,
            edits,
            lines: Vec::new(),
            originals: Arc::new(Arc::<[DatedMark]>::default()),
        };
        match kind {
            Kind::Marks => {
                let marks = as_read.marks(&empty.edits, Some(date));
                empty.over(marks.into(), |mark| {
                    mark.date == date && mark.contract.root == root
                })
            }
            Kind::Totem => {
                let mut quotes = as_read.data.totem.clone();
                quotes.sort_by_key(|quote| std::cmp::Reverse(quote.date));
                empty.over(quotes.into(), |quote| quote.terms.underlying.root() == root)
            }
            Kind::Broker => {
                let mut quotes = as_read.data.broker.clone();
                quotes.sort_by_key(|quote| std::cmp::Reverse(quote.date));
                empty.over(quotes.into(), |quote| quote.terms.underlying.root() == root)
            }
            Kind::Trades => empty.over(as_read.deals.clone(), |_| true),
            Kind::History | Kind::Rates | Kind::Fx | Kind::Correlations | Kind::Listed => empty,
        }
    }

    fn over<T: Editable>(self, originals: Arc<[T]>, is_shown: impl Fn(&T) -> bool) -> Self {
        let mut lines = Overlay::new(&originals, &self.edits, self.context()).lines;
        lines.retain(|line| {
            line.edit.is_some()
                || line
                    .original
                    .is_some_and(|place| is_shown(&originals[place]))
        });
        put_unused_first(&mut lines);
        Self {
            lines,
            originals: Arc::new(originals),
            ..self
        }
    }

    fn context(&self) -> Context<'_> {
        Context {
            commodity: Some(self.root),
            date: Some(self.date),
            ..self.workspace.context()
        }
    }

    pub fn row_count(&self) -> usize {
        self.lines.len()
    }

    pub fn columns(&self) -> &'static [Field] {
        rows::columns_of(self.kind)
    }

    fn edit(&self, line: usize) -> Option<&RowEdit> {
        Some(&self.edits.rows()[self.lines[line].edit?])
    }

    pub fn state(&self, line: usize) -> RowState {
        match (self.edit(line), &self.lines[line].fault) {
            (None, _) => RowState::AsRead,
            (Some(_), Some(_)) => RowState::Unused,
            (Some(edit), None) if edit.now.is_none() => RowState::Deleted,
            (Some(edit), None) if edit.was.is_none() => RowState::Added,
            (Some(_), None) => RowState::Changed,
        }
    }

    /// As the files have it.
    pub fn was(&self, line: usize) -> Option<TypedRow> {
        Some(self.originals.row(self.lines[line].original?))
    }

    /// As it stands, or for a deleted row as it stood.
    pub fn row(&self, line: usize) -> TypedRow {
        let edited = self
            .edit(line)
            .and_then(|edit| edit.now.clone().or(edit.was.clone()));
        edited.or_else(|| self.was(line)).unwrap_or_default()
    }

    /// Each row that can be named, with its key.
    fn keys(&self) -> impl Iterator<Item = (String, usize)> {
        let key = |line: usize| match self.lines[line] {
            Line {
                original: Some(place),
                edit: None,
                ..
            } => self.originals.key(place),
            Line { .. } => rows::key(self.kind, &self.row(line)),
        };
        let usable = (0..self.row_count()).filter(|&line| self.lines[line].fault.is_none());
        usable.map(move |line| (key(line), line))
    }

    /// What a new row starts from.
    pub fn blank(&self) -> TypedRow {
        let usual = [
            (Field::Date, self.date.to_string()),
            (Field::Commodity, self.root.to_string()),
        ];
        let has_column = |(field, _): &(Field, String)| self.columns().contains(field);
        TypedRow::filled(usual.into_iter().filter(has_column))
    }

    /// `base` with some of its cells replaced, as the readers understand it.
    fn understood(&self, mut base: TypedRow, cells: &TypedRow) -> Result<TypedRow> {
        for (&field, text) in &cells.0 {
            base.0.insert(field, super::paste::plain_cell(field, text)?);
        }
        rows::understood(self.kind, &base, self.context())
    }

    /// The row whose naming cells are written as these are.
    pub fn line_named(&self, names: &TypedRow) -> Option<usize> {
        let wanted = rows::key(self.kind, names);
        self.keys()
            .find(|(key, _)| *key == wanted)
            .map(|(_, line)| line)
    }

    /// The row that is for the same thing as these cells, if there is one.
    fn line_for(&self, cells: &TypedRow, by_key: &HashMap<String, usize>) -> Option<usize> {
        // Cells that make no whole row, such as an id and a quantity, can still name one as it is written.
        let mut written = self.blank();
        written.0.extend(cells.0.clone());
        let whole = self.understood(self.blank(), cells).unwrap_or(written);
        by_key.get(&rows::key(self.kind, &whole)).copied()
    }

    /// The edits with these entries made. If any cannot be, none is.
    pub fn entered(&self, entries: &[Entry]) -> Result<Edits> {
        let mut by_key = HashMap::new();
        if entries.iter().any(|entry| entry.line.is_none()) {
            by_key.extend(self.keys());
        }
        let mut changed = BTreeMap::new();
        let mut added = Vec::new();
        for (number, Entry { line, cells }) in (1..).zip(entries) {
            let line = line.or_else(|| self.line_for(cells, &by_key));
            let base = line.map_or_else(|| self.blank(), |line| self.row(line));
            let mut enter = || {
                let now = self.understood(base.clone(), cells)?;
                let Some(line) = line else {
                    added.push(now);
                    return Ok(());
                };
                ensure!(
                    changed.insert(line, Some(now)).is_none(),
                    "an earlier row is for the same thing; keep one"
                );
                Ok(())
            };
            enter().map_err(|error: curvesmith_base::Error| match entries.len() {
                1 => error,
                _ => invalid!(
                    "nothing was changed, because of row {number}: {}",
                    error.statement()
                ),
            })?;
        }
        self.checked(self.with_rows(changed, added))
    }

    /// The edits with one more row, which must not be for the same thing as another.
    pub fn added(&self, cells: &TypedRow) -> Result<Edits> {
        let now = self.understood(self.blank(), cells)?;
        self.checked(self.with_rows(BTreeMap::new(), vec![now]))
    }

    pub fn deleted(&self, lines: &[usize]) -> Edits {
        self.with_rows(lines.iter().map(|&line| (line, None)).collect(), Vec::new())
    }

    /// The edits without those to these rows.
    pub fn restored(&self, lines: &[usize]) -> Edits {
        let as_read = lines.iter().map(|&line| (line, self.was(line)));
        self.with_rows(as_read.collect(), Vec::new())
    }

    fn with_rows(&self, changed: BTreeMap<usize, Option<TypedRow>>, added: Vec<TypedRow>) -> Edits {
        let edit = |was, now| RowEdit {
            kind: self.kind,
            was,
            now,
        };
        let mut all = self.edits.rows().to_vec();
        for (line, now) in changed {
            let made = edit(self.was(line), now);
            match self.lines[line].edit {
                Some(place) => all[place] = made,
                None => all.push(made),
            }
        }
        all.extend(added.into_iter().map(|now| edit(None, Some(now))));
        all.into_iter()
            .filter(|edit| edit.was != edit.now)
            .collect()
    }

    /// Each edit that is not used, with the reason.
    fn unused(&self) -> impl Iterator<Item = (&RowEdit, &String)> {
        (0..self.row_count())
            .filter_map(|line| self.edit(line).zip(self.lines[line].fault.as_ref()))
    }

    /// Fails if the new edits hold one that would not be used.
    fn checked(&self, edits: Edits) -> Result<Edits> {
        let after = Self::new(
            self.workspace.clone(),
            self.kind,
            self.root,
            self.date,
            edits,
        );
        // Those that were already out of use are no fault of this change.
        let mut known: Vec<&RowEdit> = self.unused().map(|(edit, _)| edit).collect();
        for (edit, fault) in after.unused() {
            let place = known.iter().position(|&other| other == edit);
            let place = place
                .ok_or_else(|| invalid!("{}: {fault}; change that row instead", edit.name()))?;
            known.swap_remove(place);
        }
        Ok(after.edits)
    }
}
