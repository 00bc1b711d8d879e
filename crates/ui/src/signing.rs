//! The fields that say who takes a step in the ledger.

use std::path::PathBuf;

use curvesmith_base::Result;
use curvesmith_ledger::{Signature, SigningKey};
use egui::{TextEdit, Ui};
use zeroize::Zeroizing;

use super::preferences::Preferences;
use super::widgets;
use crate::widgets::PathField;

const NAME_WIDTH: f32 = 120.0;
const KEY_WIDTH: f32 = 220.0;

/// It is never stored, and is cleared once it has been used.
#[derive(Clone, Default, PartialEq)]
pub struct Passphrase(Zeroizing<String>);

impl Passphrase {
    pub fn show(&mut self, ui: &mut Ui, name: &str) {
        widgets::label(ui, name, NAME_WIDTH);
        let field = TextEdit::singleline(&mut *self.0)
            .password(true)
            .hint_text("if it has one")
            .align(egui::Align2::LEFT_CENTER);
        let response = widgets::named(&ui.add_sized([NAME_WIDTH, 22.0], field), name);
        // egui would keep it, for undoing.
        if let Some(mut state) = TextEdit::load_state(ui.ctx(), response.id) {
            state.clear_undoer();
            state.store(ui.ctx(), response.id);
        }
    }

    pub fn given(&self) -> Option<&str> {
        Some(self.0.as_str()).filter(|typed| !typed.is_empty())
    }
}

/// What the fields held when a step was asked for. Opening a key is slow by design, so that is left to the step's job.
#[derive(Clone, PartialEq)]
pub struct Unsigned {
    user: String,
    key: Option<PathBuf>,
    passphrase: Passphrase,
    reason: String,
}

impl Unsigned {
    /// With no name given, it is that of the key's holder, or else the login.
    pub fn sign(&self) -> Result<Signature> {
        let user = Some(self.user.as_str()).filter(|user| !user.trim().is_empty());
        match &self.key {
            Some(path) => {
                let key = SigningKey::read(path, self.passphrase.given())?;
                Signature::by_key(key, user, &self.reason)
            }
            None => Signature::now(user, &self.reason),
        }
    }
}

#[derive(Default)]
pub struct SigningFields {
    key: PathField,
    passphrase: Passphrase,
    needs_key: bool,
}

impl SigningFields {
    /// In a row that wraps. `name` is the label of the name's field.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        name: &str,
        needs_key: bool,
        preferences: &mut Preferences,
    ) {
        self.needs_key = needs_key;
        let usual = match needs_key {
            true => "the key's holder".to_owned(),
            false => Signature::current_login(),
        };
        widgets::text_field(ui, name, &mut preferences.user, &usual, NAME_WIDTH);
        if needs_key {
            self.key.show(
                ui,
                "Key",
                &mut preferences.key,
                "your private key's file",
                KEY_WIDTH,
            );
            self.passphrase.show(ui, "Passphrase");
        }
    }

    pub fn take(&mut self, reason: &str, preferences: &Preferences) -> Unsigned {
        Unsigned {
            user: preferences.user.clone(),
            key: PathField::path(&preferences.key).filter(|_| self.needs_key),
            passphrase: std::mem::take(&mut self.passphrase),
            reason: reason.to_owned(),
        }
    }
}
