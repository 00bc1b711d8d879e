//! Reads a workspace's files, each by itself, and joins their deals.

use std::sync::Arc;

use curvesmith_base::{Error, Place, Result, invalid};
use curvesmith_engine::Deal;
use curvesmith_import as import;
use curvesmith_import::{Context, Kind, Mapping, Reading, RejectedDeal};
use curvesmith_market::calendar::{Catalogue, Date, Root};

use super::{Purpose, Source};

/// A file that was read. Its bytes are kept, so that a proposal's evidence is exactly what was used.
#[derive(Clone, Debug)]
pub struct Input {
    /// The path of the source that it belongs to.
    pub source: String,
    pub name: String,
    pub bytes: Arc<Vec<u8>>,
    pub mapping: Mapping,
    pub synthetic: bool,
    pub purpose: Purpose,
    pub reading: Arc<Reading>,
}

#[derive(Clone, Debug)]
pub struct Problem {
    /// `None` where several files do not fit together.
    pub source: Option<String>,
    pub kind: Option<Kind>,
    pub error: Error,
}

/// What the caller knows, and the files may not say.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints {
    /// The commodity of bare names, if nothing else settles it.
    pub commodity: Option<Root>,
    /// The valuation date.
    pub date: Option<Date>,
}

/// A file waiting to be read.
pub(super) struct Pending {
    pub source: Source,
    pub name: String,
    pub bytes: Result<Arc<Vec<u8>>>,
}

pub(super) fn only<T: Ord>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut distinct: std::collections::BTreeSet<T> = items.collect();
    distinct.pop_first().filter(|_| distinct.is_empty())
}

/// Curves are read first, because they settle the commodity and the date of bare names in the other files.
pub(super) fn read_all(
    pending: &[Pending],
    catalogue: &Catalogue,
    stated: Option<Root>,
    hints: Hints,
    previous: &[Input],
) -> (Vec<Input>, Vec<Problem>, Option<Root>) {
    let read = |Pending {
                    source,
                    name,
                    bytes,
                }: &Pending,
                context: Context| {
        let bytes = bytes.clone()?;
        let is_same = |held: &&Input| {
            held.reading.kind == Kind::History
                && (&held.name, &held.mapping, &held.bytes) == (name, &source.mapping, &bytes)
        };
        let reading = match previous.iter().find(is_same) {
            Some(held) => held.reading.clone(),
            None => Arc::new(import::read(name, &bytes, &source.mapping, context)?),
        };
        Ok::<_, Error>(Input {
            source: source.path.clone(),
            name: name.clone(),
            bytes,
            mapping: source.mapping.clone(),
            synthetic: source.synthetic,
            purpose: source.purpose,
            reading,
        })
    };
    let is_curve = |kind: Kind| matches!(kind, Kind::History | Kind::Marks);
    let early = Context {
        catalogue,
        commodity: stated.or(hints.commodity),
        date: None,
        latest: None,
    };
    let curve = |file: &Pending| {
        file.source
            .mapping
            .kind
            .is_none_or(is_curve)
            .then(|| read(file, early).ok())
            .flatten()
            .filter(|input| is_curve(input.reading.kind))
    };
    let curves: Vec<Option<Input>> = pending.iter().map(curve).collect();

    let contents = || curves.iter().flatten().map(|input| &input.reading.contents);
    let is_known = |date: Date| hints.date.is_none_or(|until| date <= until);
    let marked = || {
        contents()
            .flat_map(|contents| &contents.marks)
            .filter(|entry| is_known(entry.date))
    };
    let histories = contents().flat_map(|contents| &contents.history);
    let begun =
        histories.filter(|(_, history)| history.span().is_some_and(|(first, _)| is_known(first)));
    let any_root = marked()
        .map(|entry| entry.key.root)
        .chain(begun.map(|(&root, _)| root));
    let commodity = stated
        .or_else(|| only(marked().map(|entry| entry.key.root)))
        .or(hints.commodity)
        .or_else(|| only(any_root))
        // Before all the data, the fault to report is its date and not its commodity.
        .or_else(|| {
            only(
                contents()
                    .flat_map(|contents| &contents.marks)
                    .map(|entry| entry.key.root),
            )
        });
    let last_settled = contents()
        .flat_map(|contents| contents.history.values())
        .filter_map(|history| Some(history.span()?.1));
    let last_marked = contents()
        .flat_map(|contents| &contents.marks)
        .map(|entry| entry.date);
    let late = Context {
        latest: last_settled.chain(last_marked).chain(hints.date).max(),
        commodity,
        date: marked().map(|entry| entry.date).max(),
        ..early
    };

    let mut inputs = Vec::new();
    let mut problems = Vec::new();
    for (file, curve) in pending.iter().zip(curves) {
        match curve.map_or_else(|| read(file, late), Ok) {
            Ok(input) => inputs.push(input),
            Err(error) => problems.push(Problem {
                source: Some(file.source.path.clone()),
                kind: file.source.mapping.kind,
                error,
            }),
        }
    }
    // An unreadable curve leaves the other files without their commodity, so it is the fault to report.
    problems.sort_by_key(|problem| !problem.kind.is_none_or(is_curve));
    (inputs, problems, commodity)
}

/// The deals of all the files. An id that an earlier file has used is rejected.
pub(super) fn join_deals(inputs: &[Input]) -> (Arc<[Deal]>, Vec<RejectedDeal>) {
    let files: Vec<&Input> = inputs
        .iter()
        .filter(|input| input.reading.kind == Kind::Trades)
        .collect();
    if let [only] = files[..] {
        return (
            only.reading.contents.deals.clone(),
            only.reading.contents.rejected.clone(),
        );
    }
    let mut deals = Vec::new();
    let mut rejected = Vec::new();
    let mut ids = std::collections::HashSet::new();
    for Input { name, reading, .. } in files {
        for deal in reading.contents.deals.iter() {
            if ids.insert(deal.id()) {
                deals.push(deal.clone());
            } else {
                let error = invalid!(
                    "another file has the id `{}` too; give each deal its own",
                    deal.id
                )
                .at(Place::file(name));
                rejected.push(RejectedDeal {
                    id: deal.id.clone(),
                    position: deals.len(),
                    error,
                });
            }
        }
        rejected.extend(reading.contents.rejected.iter().map(|bad| RejectedDeal {
            position: deals.len(),
            ..bad.clone()
        }));
    }
    (deals.into(), rejected)
}
