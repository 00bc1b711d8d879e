//! The demo workspaces. The Totem and broker prices of February and March 2014 are the paper's; the rest is synthetic.

mod crude;
mod gas;
mod market;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use curvesmith_base::{Error, Progress, Result, ensure};
use curvesmith_engine::model::Parameters;
use curvesmith_import::{Kind, Mapping};
use curvesmith_ledger::Signature;
use curvesmith_market::calendar::{Date, Root};

use super::{Config, Desk, Source, Workspace};

/// The folder of the gas workspace within the demo's.
pub const DEMO_FOLDER: &str = concat!("demo-", env!("CARGO_PKG_VERSION"));
const GAS_FOLDER: &str = "gas";

/// Writes the WTI demo into a folder that is new or empty, and a gas workspace into `gas` within it.
///
/// # Errors
///
/// If the folder holds anything, or cannot be written.
pub fn write_demo(folder: impl AsRef<Path>) -> Result<()> {
    let folder = folder.as_ref();
    let is_free = !folder.exists()
        || folder
            .read_dir()
            .is_ok_and(|mut entries| entries.next().is_none());
    ensure!(
        is_free,
        "{} already holds something, and the demo never overwrites; name a new or empty folder",
        folder.display()
    );
    let (crude, gas) = rayon::join(
        || crude::write(folder),
        || gas::write(&folder.join(GAS_FOLDER)),
    );
    crude.and(gas)
}

/// The folder of this user's copy of a demo, which is written on first use so that approvals in it last.
pub fn built_in_demo(home: PathBuf, gas: bool) -> Result<PathBuf> {
    let write_in = |home: PathBuf| {
        let folder = home.join(DEMO_FOLDER);
        if !folder.exists() {
            // Written aside and then renamed, so that an interrupted start leaves no half of a demo.
            let failed = |cause| Error::io("write", &folder, &cause);
            let staging = std::fs::create_dir_all(&home)
                .and_then(|()| tempfile::tempdir_in(&home))
                .map_err(failed)?;
            write_demo(staging.path())?;
            std::fs::rename(staging.path(), &folder).or_else(|cause| {
                if folder.exists() {
                    Ok(())
                } else {
                    Err(failed(cause))
                }
            })?;
        }
        Ok::<_, Error>(if gas { folder.join(GAS_FOLDER) } else { folder })
    };
    write_in(home).or_else(|_| {
        write_in(
            tempfile::tempdir()
                .map_err(|cause| Error::io("write", &std::env::temp_dir(), &cause))?
                .keep(),
        )
    })
}

/// A demo workspace being written.
struct Writer<'a> {
    folder: &'a Path,
    config: Config,
}

impl<'a> Writer<'a> {
    fn new(folder: &'a Path, name: &str, commodity: Root) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, &cause))?;
        let mut config = Config::default();
        config.name = Some(name.to_owned());
        config.commodity = Some(commodity);
        Ok(Self { folder, config })
    }

    fn file(&mut self, name: &str, kind: Kind, synthetic: bool, text: &str) -> Result<()> {
        let path = self.folder.join(name);
        self.config.sources.push(Source {
            synthetic,
            ..Source::new(name, Mapping::of_kind(kind))
        });
        std::fs::write(&path, text).map_err(|cause| Error::io("write", &path, &cause))
    }

    fn open(&self) -> Result<Workspace> {
        self.config.write(self.folder)?;
        Workspace::open(self.folder)
    }
}

/// Signed by a role, not a person, at noon on a date.
fn signature(role: &str, date: Date, reason: &str) -> Signature {
    let at = format!("{date}T12:00:00Z").parse().unwrap_or_default();
    let reason = format!("Synthetic example: {reason}");
    Signature::unkeyed(role.to_owned(), role.to_owned(), at, reason)
}

/// Proposes a set on the evidence of one date and, if given a date for it, approves it.
fn record(
    workspace: &mut Workspace,
    root: Root,
    date: Date,
    parameters: Parameters,
    reason: &str,
    approved_from: Option<Date>,
) -> Result<()> {
    let desk = Desk::new(Arc::new(workspace.clone()), Some(root.as_str()), Some(date))?;
    let set = desk.propose(
        &desk.calibration().with(root, parameters),
        &signature("demo-desk", date, reason),
        &Progress::default(),
    )?;
    match approved_from {
        Some(from) => workspace
            .ledger
            .approve(
                &set.id,
                &signature("demo-control", from, "evidence checked"),
                Some(from),
            )
            .map(drop),
        None => Ok(()),
    }
}
