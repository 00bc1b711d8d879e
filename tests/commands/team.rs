//! People with keys, for the tests of a signed ledger. Each is named after a part.

use curvesmith::ledger::SigningKey;

use super::*;

pub struct Team(pub TempDir);

impl Team {
    /// `desk` may only propose and `control` only approve. `head` may do both, and `outsider` is no signer.
    pub fn new() -> Self {
        let team = Self(TempDir::new().unwrap());
        let mut lines = String::new();
        for (name, limit) in [
            ("desk", "namespaces=\"curvesmith-propose\" "),
            ("control", "namespaces=\"curvesmith-approve\" "),
            ("head", ""),
        ] {
            let key = SigningKey::create(&team.path(name), None).unwrap();
            lines += &(key
                .signers_line(name)
                .replacen(' ', &format!(" {limit}"), 1)
                + "\n");
        }
        SigningKey::create(&team.path("outsider"), None).unwrap();
        std::fs::write(team.path("signers"), lines).unwrap();
        team
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn text(&self, name: &str) -> String {
        self.path(name).display().to_string()
    }

    pub fn attempt(&self, folder: &Path, name: &str, words: &str) -> (i32, Value) {
        attempt(folder, words, &["--key", &self.text(name)])
    }

    #[track_caller]
    pub fn run(&self, folder: &Path, name: &str, words: &str) -> Value {
        run_with(folder, words, &["--key", &self.text(name)])
    }

    #[track_caller]
    pub fn refusal(&self, folder: &Path, name: &str, words: &str) -> String {
        let (status, json) = self.attempt(folder, name, words);
        assert_eq!(status, 1, "{words}: {json:#}");
        json["error"].as_str().unwrap().to_owned()
    }

    #[track_caller]
    pub fn enrol(&self, folder: &Path) -> Value {
        let more = [
            "--signers",
            &self.text("signers"),
            "--key",
            &self.text("head"),
        ];
        run_with(folder, "sets enrol", &more)
    }
}

pub fn proposing(ratio: f64) -> String {
    format!("sets propose --beta 1.09 --ratio {ratio} --rho 0.13 --epsilon 0.5 --reason r{ratio}")
}

pub fn record(folder: &Path, number: u32) -> PathBuf {
    folder.join(format!("parameter-sets/{number:06}.ron"))
}

/// Each set's id, status and reason.
pub fn standings(json: &Value) -> Vec<String> {
    let standing = |set: &Value| {
        let fields = ["id", "status", "reason"].map(|field| set[field].as_str().unwrap());
        fields.join(" ")
    };
    list(&json["sets"]).iter().map(standing).collect()
}
