//! Changes to a workspace's own files. Each starts from what is on disk, and is written atomically.

use std::path::{Path, PathBuf};

use curvesmith_base::{Error, Result, missing};
use curvesmith_import::{Contents, Kind, Mapping, TypedRow};
use curvesmith_ledger as ledger;
use curvesmith_market::BrokerQuote;
use curvesmith_market::calendar::Date;

use super::config::{FILE_NAME, TYPED_QUOTES, usual_kind};
use super::files::stored_path;
use super::{Config, Hints, Source, Workspace};

/// A folder in `home` for a new workspace.
pub fn unused_folder(home: &Path) -> PathBuf {
    let mut numbered = (1..).map(|number| home.join(format!("workspace-{number}")));
    numbered.find(|folder| !folder.exists()).unwrap_or_default()
}

impl Config {
    /// Applies a change to a folder's `workspace.ron`, creating both if need be.
    pub fn edit(folder: &Path, change: impl FnOnce(&mut Self)) -> Result<()> {
        ledger::create_folder(folder).map_err(|cause| Error::io("create", folder, &cause))?;
        let mut config = Self::read(folder)?;
        change(&mut config);
        config.write(folder)
    }

    /// Writes a folder's `workspace.ron`. One of an earlier release is given the answers that keep its files opening.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let mut config = self.clone();
        if self
            .sources
            .iter()
            .any(|source| source.mapping.keeps_its_columns)
        {
            let workspace = Workspace::load(Some(folder), self.clone(), Hints::default(), None)?;
            for source in &mut config.sources {
                for input in workspace
                    .inputs
                    .iter()
                    .filter(|input| input.source == source.path)
                {
                    source.mapping = source.mapping.or(&input.reading.kept);
                }
            }
        }
        ledger::replace(&folder.join(FILE_NAME), config.to_text()?.as_bytes())
    }

    /// Adds a file, or gives it a new mapping if it is a source already.
    pub fn set_source(&mut self, folder: &Path, file: &Path, mapping: Mapping) -> &mut Source {
        let path = stored_path(folder, file);
        let held = self
            .sources
            .iter()
            .position(|source| source.is_of(folder, file));
        let place = held.unwrap_or_else(|| {
            self.sources.push(Source::new(path, Mapping::default()));
            self.sources.len() - 1
        });
        let source = &mut self.sources[place];
        source.mapping = mapping;
        source.skip = false;
        source.reviewed = None;
        source
    }

    /// The file itself is left alone.
    pub fn remove_source(&mut self, path: &str) {
        self.sources
            .retain(|source| source.path != path || usual_kind(path).is_some());
        for source in self.sources.iter_mut().filter(|source| source.path == path) {
            source.skip = true;
        }
    }
}

impl Workspace {
    /// Keeps text that was pasted as a new file in a folder, and returns its path.
    #[doc(hidden)]
    pub fn keep_pasted(folder: &Path, bytes: &[u8]) -> Result<PathBuf> {
        let mut number = 1;
        loop {
            let path = folder.join(format!("pasted-{number}.txt"));
            if ledger::create_new(&path, bytes)? {
                return Ok(path);
            }
            number += 1;
        }
    }

    /// Checks a typed broker quote and adds it to the workspace's file of them. Returns its date.
    pub(crate) fn add_quote(&self, row: &TypedRow) -> Result<Date> {
        let typed = row.read(Kind::Broker, self.context())?;
        let first = typed
            .broker
            .first()
            .or(typed.broker_in_vol.first().map(|quote| &quote.value));
        let date = first.ok_or_else(|| missing!("fill in the quote"))?.date;
        let path = self.folder()?.join(TYPED_QUOTES);
        let mut rows = vec![QUOTE_HEADER.map(str::to_owned).to_vec()];
        if path.exists() {
            // Read and written whole, in case it has been saved from a spreadsheet in another form.
            let bytes = super::read_bytes(&path)?;
            let kept = curvesmith_import::read(
                TYPED_QUOTES,
                &bytes,
                &Mapping::of_kind(Kind::Broker),
                self.context(),
            )?;
            rows.extend(quote_rows(&kept.contents));
        }
        rows.extend(quote_rows(&typed));
        ledger::replace(
            &path,
            curvesmith_base::text::separated(b',', rows).as_bytes(),
        )?;
        Ok(date)
    }
}

const QUOTE_HEADER: [&str; 13] = [
    "date",
    "commodity",
    "type",
    "underlying",
    "option",
    "strike",
    "expiry",
    "ref_swap",
    "bid",
    "offer",
    "broker",
    "bid_vol",
    "offer_vol",
];

/// A file's broker quotes, under [`QUOTE_HEADER`].
fn quote_rows(contents: &Contents) -> Vec<Vec<String>> {
    fn shown(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    let row = |quote: &BrokerQuote, is_in_vol: bool| {
        let terms = quote.terms;
        vec![
            quote.date.to_string(),
            terms.underlying.root().to_string(),
            terms.style.name().to_owned(),
            terms.underlying_name(),
            terms.option.name().to_owned(),
            terms.strike.to_string(),
            shown(terms.expiry),
            shown(quote.reference),
            shown(quote.bid.filter(|_| !is_in_vol)),
            shown(quote.offer.filter(|_| !is_in_vol)),
            curvesmith_base::text::inert(&quote.broker),
            shown(quote.bid.filter(|_| is_in_vol)),
            shown(quote.offer.filter(|_| is_in_vol)),
        ]
    };
    let in_price = contents.broker.iter().map(|quote| row(quote, false));
    let in_vol = contents
        .broker_in_vol
        .iter()
        .map(|quote| row(&quote.value, true));
    in_price.chain(in_vol).collect()
}
