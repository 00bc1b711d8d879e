//! The ledger itself: who may sign it, every step in it, and the repair of a conflict.

use std::path::{Path, PathBuf};

use curvesmith_base::{Result, ensure, missing};
use curvesmith_calibrate::review::Verdict;
use curvesmith_desk::report::Role;
use curvesmith_desk::report::views::signers;
use curvesmith_ledger::{Ledger, Signers, SigningKey};
use egui::Ui;

use super::errand::Errand;
use crate::opened::Opened;
use crate::preferences::Preferences;
use crate::signing::{Passphrase, SigningFields};
use crate::widgets::{Headline, PathField};
use crate::{theme, widgets};

const PATH_WIDTH: f32 = 220.0;
const USUAL_KEY: &str = "~/.ssh/curvesmith";

#[derive(Default)]
pub struct SignersView {
    signing: SigningFields,
    file: String,
    file_field: PathField,
    step: Errand,
    maker: KeyMaker,
}

#[derive(Default)]
struct KeyMaker {
    name: String,
    path: String,
    passphrases: [Passphrase; 2],
    errand: Errand,
    /// Where the key that is being made goes.
    making: Option<PathBuf>,
}

/// The nearest folder that exists is asked, since a link may lead into the workspace.
fn is_within(path: &Path, folder: &Path) -> bool {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = path.ancestors().find_map(|own| own.canonicalize().ok());
    real.zip(folder.canonicalize().ok())
        .is_some_and(|(real, folder)| real.starts_with(folder))
}

fn make_key(
    name: &str,
    path: &Path,
    passphrases: &[Passphrase; 2],
    workspace: &Path,
) -> Result<String> {
    ensure!(
        !name.is_empty() && !name.contains([',', '"', '*', '?', '!']),
        "give the name that you will sign under, without commas, quotes, *, ? or !"
    );
    ensure!(
        passphrases[0] == passphrases[1],
        "the two passphrases differ; type them again"
    );
    ensure!(
        !is_within(path, workspace),
        "a private key must not be in the workspace, which others can read; choose a folder of your own"
    );
    let key = SigningKey::create(path, passphrases[0].given())?;
    Ok(format!(
        "The key is in {}. Keep that file to yourself, and have this line put in the signers' file:\n{}",
        path.display(),
        key.signers_line(name)
    ))
}

impl KeyMaker {
    fn show(&mut self, ui: &mut Ui, opened: &Opened, preferences: &mut Preferences) {
        if self.errand.advance(ui, &opened.folder)
            && let Some(path) = self.making.take()
        {
            preferences.key = path.display().to_string();
        }
        ui.label(theme::bold("Make a key"));
        widgets::note(
            ui,
            "Each signer makes their own. An OpenSSH key that you already have will also do.",
        );
        ui.horizontal_wrapped(|ui| {
            widgets::text_field(ui, "Signer's name", &mut self.name, "", 120.0);
            widgets::text_field(ui, "New key's file", &mut self.path, USUAL_KEY, PATH_WIDTH);
            self.passphrases[0].show(ui, "New passphrase");
            self.passphrases[1].show(ui, "Again");
        });
        if ui.button("Make the key").clicked() {
            let name = self.name.trim().to_owned();
            let path = PathField::path(&self.path)
                .or(PathField::path(USUAL_KEY))
                .unwrap_or_default();
            let passphrases = std::mem::take(&mut self.passphrases);
            let workspace = opened.folder.clone();
            self.making = Some(path.clone());
            self.errand
                .start(move |_| make_key(&name, &path, &passphrases, &workspace));
        }
        self.errand.show(ui);
        if let Some(line) = self.errand.message().and_then(|text| text.lines().last())
            && ui.button("Copy the line").clicked()
        {
            ui.ctx().copy_text(line.to_owned());
        }
    }
}

fn headlines(ledger: &Ledger) -> [Headline; 4] {
    let names = match ledger.signers() {
        Some(signers) => Headline::new("Names are", "signed")
            .detailed(format!(
                "by the keys of {} people",
                signers.people().count()
            ))
            .colored(Role::Verdict(Verdict::Hold)),
        None => Headline::new("Names are", "on trust")
            .detailed("no signers are enrolled")
            .colored(Role::Verdict(Verdict::Watch)),
    };
    let chain = match ledger.problems() {
        [] => Headline::new("The chain is", "sound"),
        _ => Headline::new("The chain is", "damaged").colored(Role::ALERT),
    };
    [
        names,
        chain,
        Headline::new("Sound records", ledger.records()),
        Headline::new("Changes of signers waiting", ledger.signers_changes().len()),
    ]
}

impl SignersView {
    pub fn show(&mut self, ui: &mut Ui, opened: &Opened, preferences: &mut Preferences) {
        let ledger = &opened.workspace.ledger;
        self.step.advance(ui, &opened.folder);
        widgets::headlines(ui, &headlines(ledger));
        widgets::grid(ui, 2, 440.0, |ui, place| {
            widgets::card(ui, |ui| match place {
                0 => self.step_form(ui, ledger, preferences),
                _ => self.maker.show(ui, opened, preferences),
            });
        });
        for table in signers::present_and_asked_for(ledger) {
            widgets::table(ui, &table);
        }
        for change in ledger.signers_changes() {
            if ui
                .button(format!("Second {}'s change", change.requested.user))
                .clicked()
            {
                let signers = change.signers.clone();
                self.enrol(ledger, preferences, move || Ok(signers.clone()));
            }
        }
        if !ledger.steps().is_empty() {
            let steps = signers::steps("Every step, the latest first", ledger.steps().iter().rev());
            widgets::table(
                ui,
                &steps.noted(format!("Ledger head: {}", ledger.head().unwrap_or("none"))),
            );
        }
    }

    fn enrol(
        &mut self,
        ledger: &Ledger,
        preferences: &Preferences,
        signers: impl Fn() -> Result<Signers> + Send + Sync + 'static,
    ) {
        let unsigned = self.signing.take("", preferences);
        let ledger = ledger.clone();
        self.step.start(move |_| {
            let enrolment = ledger.clone().enrol(&signers()?, &unsigned.sign()?)?;
            Ok(enrolment.standing().to_owned())
        });
    }

    fn step_form(&mut self, ui: &mut Ui, ledger: &Ledger, preferences: &mut Preferences) {
        let is_sound = ledger.problems().is_empty();
        let (title, note) = match ledger.signers() {
            _ if !is_sound => (
                "Repair the ledger",
                "If two people each added a record, this keeps both. It changes nothing if a record was edited or forged.",
            ),
            Some(_) => (
                "Change the signers",
                "A change takes two of the present signers.",
            ),
            None => (
                "Enrol signers",
                "The file is an OpenSSH allowed-signers file, with a name and a public key on each line. From then on every step needs a key, and that cannot be undone.",
            ),
        };
        ui.label(theme::bold(title));
        widgets::note(ui, note);
        ui.horizontal_wrapped(|ui| {
            if is_sound {
                self.file_field
                    .show(ui, "Signers' file", &mut self.file, "", PATH_WIDTH);
            }
            let needs_key = is_sound || ledger.may_have_signers();
            self.signing.show(ui, "Your name", needs_key, preferences);
        });
        if is_sound && ui.add(widgets::primary(ui, "Enrol")).clicked() {
            let path = PathField::path(&self.file);
            self.enrol(ledger, preferences, move || {
                let path = path
                    .as_ref()
                    .ok_or_else(|| missing!("choose the signers' file"))?;
                Signers::read(path)
            });
        }
        if !is_sound && ui.add(widgets::primary(ui, "Repair")).clicked() {
            let unsigned = self.signing.take("", preferences);
            let ledger = ledger.clone();
            self.step.start(move |_| {
                Ok(ledger
                    .clone()
                    .repair(&unsigned.sign()?)?
                    .account()
                    .join("\n"))
            });
        }
        self.step.show(ui);
    }
}
