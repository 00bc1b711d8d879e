//! A person's private key. It is held in memory only, and nothing here can print it.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use curvesmith_base::{Error, Need, Place, Result, ensure, invalid, missing};
use ssh_key::rand_core::UnwrapErr;
use ssh_key::{Algorithm, EcdsaCurve, HashAlg, LineEnding, PrivateKey, PublicKey};
use zeroize::Zeroizing;

use super::Duty;

pub(super) fn fingerprint_of(key: &PublicKey) -> String {
    key.fingerprint(HashAlg::Sha256).to_string()
}

pub(super) fn check_algorithm(key: &PublicKey) -> Result<()> {
    let algorithm = key.algorithm();
    let p256 = Algorithm::Ecdsa {
        curve: EcdsaCurve::NistP256,
    };
    ensure!(
        algorithm == p256 || matches!(algorithm, Algorithm::Ed25519 | Algorithm::Rsa { .. }),
        "only Ed25519, RSA and ECDSA P-256 keys can be used; make one with `ssh-keygen -t ed25519`"
    );
    Ok(())
}

/// An OpenSSH private key, ready to sign. [`Ledger::enrol`](super::Ledger::enrol) has an example.
#[derive(Clone)]
pub struct SigningKey(Arc<PrivateKey>);

impl fmt::Debug for SigningKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SigningKey({})", self.fingerprint())
    }
}

impl PartialEq for SigningKey {
    fn eq(&self, other: &Self) -> bool {
        self.0.public_key() == other.0.public_key()
    }
}

impl SigningKey {
    /// Reads a private key's file.
    ///
    /// # Errors
    ///
    /// If it is no OpenSSH private key or the passphrase is wrong, or with [`Need::Passphrase`] if it lacks one.
    pub fn read(path: &Path, passphrase: Option<&str>) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|cause| Error::io("read", path, &cause))?;
        Self::parse(&Zeroizing::new(bytes), passphrase)
            .map_err(|error| error.at(Place::file(&path.display().to_string())))
    }

    fn parse(bytes: &[u8], passphrase: Option<&str>) -> Result<Self> {
        let mut key = PrivateKey::from_openssh(bytes.trim_ascii()).map_err(|_| {
            invalid!(
                "it is not an OpenSSH private key; give the file without .pub, or convert an older key with `ssh-keygen -p -f`"
            )
        })?;
        check_algorithm(key.public_key())?;
        if key.is_encrypted() {
            let passphrase = passphrase.ok_or_else(|| {
                missing!("the key is encrypted; give its passphrase").needing(Need::Passphrase)
            })?;
            key = key
                .decrypt(passphrase)
                .map_err(|_| invalid!("the passphrase does not open this key; try again"))?;
        }
        Ok(Self(Arc::new(key)))
    }

    /// Makes an Ed25519 key in a new file that only its owner can read, with the public half beside it as `.pub`.
    ///
    /// # Errors
    ///
    /// If either file exists or cannot be written.
    pub fn create(path: &Path, passphrase: Option<&str>) -> Result<Self> {
        let failed = |cause: ssh_key::Error| invalid!("the key could not be made: {cause}");
        let mut random = UnwrapErr(ssh_key::getrandom::SysRng);
        let key = PrivateKey::random(&mut random, Algorithm::Ed25519).map_err(failed)?;
        let stored = match passphrase {
            Some(passphrase) => key.encrypt(&mut random, passphrase).map_err(failed)?,
            None => key.clone(),
        };
        let mut public_path = path.as_os_str().to_owned();
        public_path.push(".pub");
        let public_path = PathBuf::from(public_path);
        ensure!(
            !path.exists() && !public_path.exists(),
            "{} or its .pub exists, and a key is never replaced; choose another name",
            path.display()
        );
        let text = stored.to_openssh(LineEnding::LF).map_err(failed)?;
        write_private(path, text.as_bytes()).map_err(|cause| Error::io("write", path, &cause))?;
        let key = Self(Arc::new(key));
        super::create_new(&public_path, (key.public_text() + "\n").as_bytes())?;
        Ok(key)
    }

    /// As `ssh-keygen -l` prints it.
    pub fn fingerprint(&self) -> String {
        fingerprint_of(self.0.public_key())
    }

    /// Its line in an allowed-signers file, under its holder's name.
    pub fn signers_line(&self, name: &str) -> String {
        if name.contains(char::is_whitespace) {
            format!("\"{name}\" {}", self.public_text())
        } else {
            format!("{name} {}", self.public_text())
        }
    }

    fn public_text(&self) -> String {
        self.0.public_key().to_string()
    }

    /// The same as `ssh-keygen -Y sign` would write.
    pub(super) fn sign(&self, duty: Duty, text: &str) -> Result<String> {
        let signature = self
            .0
            .sign(duty.namespace(), HashAlg::Sha512, text.as_bytes());
        signature
            .and_then(|signature| signature.to_pem(LineEnding::LF))
            .map_err(|cause| invalid!("the key {} cannot sign: {cause}", self.fingerprint()))
    }
}

fn write_private(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)?;
    }
    let mut options = std::fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    file.write_all(bytes)?;
    file.sync_all()
}
