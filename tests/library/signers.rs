//! The signers' file, and the rules of signing.

use curvesmith::Need;
use curvesmith::ledger::{Duty, Enrolment, Ledger, Signature, Signers, SigningKey};

/// A signed ledger is noted in the user's data folder, which must not be the real one.
fn keep_notes_out_of_the_real_home() {
    let home = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("home");
    // SAFETY: these tests read the environment only through the standard library, which locks it.
    unsafe { std::env::set_var("CURVESMITH_HOME", home) };
}

struct Keys {
    keys: Vec<SigningKey>,
    folder: tempfile::TempDir,
}

impl Keys {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let create = |key: usize| SigningKey::create(&folder.path().join(key.to_string()), None);
        Self {
            keys: (0..4).map(|key| create(key).unwrap()).collect(),
            folder,
        }
    }

    /// `@0` to `@3` stand for the public keys.
    fn signers(&self, lines: &str) -> curvesmith::Result<Signers> {
        let mut text = lines.to_owned();
        for (number, key) in self.keys.iter().enumerate() {
            text = text.replace(&format!("@{number}"), key.signers_line("").trim());
        }
        Signers::parse("signers", &text)
    }

    fn enrol(&self, ledger: &mut Ledger, lines: &str, key: usize) -> Result<Enrolment, String> {
        let signed = Signature::by_key(self.keys[key].clone(), None, "").unwrap();
        let enrolment = ledger.enrol(&self.signers(lines).unwrap(), &signed);
        enrolment.map_err(|error| error.to_string())
    }
}

#[test]
fn a_signers_file_is_read_as_openssh_reads_it() {
    let keys = Keys::new();
    let signers = keys.signers(
        "# The desk\r\n\r\n\"Desk Quant,quant\"\tnamespaces=\"git,curvesmith-propose\" @0 a laptop\r\n\
         control namespaces=\"curvesmith-*,!curvesmith-propose\" @1\r\n  head @2\r\n",
    );
    let signers = signers.unwrap();
    let read: Vec<_> = signers
        .iter()
        .map(|signer| (signer.names.join("+"), signer.duties.clone()))
        .collect();
    let expected = [
        ("Desk Quant+quant", vec![Duty::Propose]),
        ("control", vec![Duty::Approve]),
        ("head", vec![Duty::Propose, Duty::Approve]),
    ];
    assert_eq!(
        read,
        expected.map(|(name, duties)| (name.to_owned(), duties))
    );
}

#[test]
fn namespaces_are_patterns_and_a_negated_one_bars_whatever_else_matches() {
    let keys = Keys::new();
    for (patterns, duties) in [
        ("curvesmith-*,!*-approve", &[Duty::Propose][..]),
        ("!*-approve,*", &[Duty::Propose]),
        ("*,!curvesmith-pro????", &[Duty::Approve]),
        ("c*-*p*e", &[Duty::Propose, Duty::Approve]),
        ("curvesmith-?pprove", &[Duty::Approve]),
    ] {
        let lines = format!("a namespaces=\"{patterns}\" @0\nb @1\nc @2");
        let signers = keys.signers(&lines).unwrap();
        assert_eq!(signers.iter().next().unwrap().duties, duties, "{patterns}");
    }
}

#[test]
fn a_signers_file_that_would_not_give_four_eyes_is_refused() {
    let keys = Keys::new();
    for (lines, expected) in [
        ("", "at least two people"),
        ("a @0\nA @1", "at least two people"),
        ("a @0\nb @0", "at least two people"),
        ("a @0\nb @1\nb,a @2", "at least two people"),
        (
            "a @0\n*@example.com @1",
            "row 2: a name is empty or is a pattern",
        ),
        ("a @0\n@1", "row 2: it is not a name and a public key"),
        ("a @0\nb cert-authority @1", "the only option"),
        (
            "a @0\nb namespaces=\"*\",valid-before=\"20300101\" @1",
            "the only option",
        ),
        ("a @0\nb namespaces=\"git\" @1", "allow nothing here"),
        (
            "a namespaces=\"curvesmith-propose\" @0\nb namespaces=\"curvesmith-propose\" @1",
            "nobody could approve",
        ),
    ] {
        let error = keys.signers(lines).unwrap_err().to_string();
        assert!(error.contains(expected), "{lines}: {error}");
    }
}

#[test]
fn a_private_key_is_never_shown() {
    let keys = Keys::new();
    let path = keys.folder.path().join("0");
    let private = std::fs::read_to_string(&path).unwrap();
    let signed = Signature::by_key(keys.keys[0].clone(), None, "").unwrap();
    let shown = format!(
        "{:?} {signed:?} {}",
        Signers::read(&path).unwrap_err(),
        serde_json::to_string(&signed).unwrap()
    );
    assert!(private.lines().all(|line| !shown.contains(line)), "{shown}");
}

#[test]
fn an_encrypted_key_needs_its_passphrase_and_no_key_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("key");
    let key = SigningKey::create(&path, Some("pass phrase")).unwrap();
    let lacking = SigningKey::read(&path, None).unwrap_err();
    assert_eq!(lacking.need(), Some(Need::Passphrase));
    assert!(SigningKey::read(&path, Some("pass")).is_err());
    assert!(SigningKey::create(&path, None).is_err());
    assert_eq!(SigningKey::read(&path, Some("pass phrase")).unwrap(), key);
}

#[test]
fn a_change_of_signers_takes_two_people_who_are_signers_now() {
    keep_notes_out_of_the_real_home();
    let keys = Keys::new();
    let mut ledger = Ledger::open(keys.folder.path().join("parameter-sets"));
    let first = "a @0\nalso-a,a @1\nb @2";
    let second = "b @2\nc @3";
    let mut enrol = |lines, key| keys.enrol(&mut ledger, lines, key);
    assert!(
        enrol(first, 3)
            .unwrap_err()
            .contains("not among the signers")
    );
    assert_eq!(enrol(first, 0), Ok(Enrolment::Started));
    assert!(enrol(first, 2).unwrap_err().contains("the signers already"));
    assert_eq!(enrol(second, 0), Ok(Enrolment::Requested));
    assert!(enrol(second, 1).unwrap_err().contains("another of them"));
    assert!(
        enrol(second, 3)
            .unwrap_err()
            .contains("not among the signers")
    );
    // Agreeing to other signers is no second signature.
    assert_eq!(enrol("a @0\nc @3", 2), Ok(Enrolment::Requested));
    assert_eq!(enrol("c @3 a remark\nb @2", 2), Ok(Enrolment::Changed));
    assert!(
        enrol(first, 0)
            .unwrap_err()
            .contains("not among the signers")
    );
    // The other request went with the signers who made it.
    assert_eq!(enrol("a @0\nc @3", 3), Ok(Enrolment::Requested));
}
