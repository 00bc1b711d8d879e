//! Who takes a step in the ledger, and with which key.

use std::path::{Path, PathBuf};

use clap::Args;
use curvesmith::ledger::{Signature, SigningKey};
use curvesmith::{Error, Need, Result};
use zeroize::Zeroizing;

use super::output::Output;

/// There is no flag for it, since other users can see a command's words and the shell keeps them.
pub const PASSPHRASE_VARIABLE: &str = "CURVESMITH_PASSPHRASE";

#[derive(Args, Clone)]
pub struct Signing {
    /// Your name in the ledger [default: that of the key's holder, or else the login]
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// Your OpenSSH private key, for a ledger that has signers. A passphrase is asked for, or read from CURVESMITH_PASSPHRASE
    #[arg(long, value_name = "F")]
    key: Option<PathBuf>,
}

fn unlock(path: &Path, output: &Output) -> Result<SigningKey> {
    let given = std::env::var(PASSPHRASE_VARIABLE).ok().map(Zeroizing::new);
    let is_locked = |error: &Error| error.need() == Some(Need::Passphrase);
    match SigningKey::read(path, given.as_deref().map(String::as_str)) {
        Err(error) if is_locked(&error) => {
            let typed = output.ask_secret(&format!("Passphrase for {}: ", path.display()));
            SigningKey::read(path, Some(&typed.ok_or(error)?))
        }
        read => read,
    }
}

impl Signing {
    pub fn sign(&self, reason: &str, output: &Output) -> Result<Signature> {
        let user = self.user.as_deref();
        match &self.key {
            Some(path) => Signature::by_key(unlock(path, output)?, user, reason),
            None => Signature::now(user, reason),
        }
    }
}
