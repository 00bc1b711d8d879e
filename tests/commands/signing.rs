//! A ledger that has signers: its rules, and what it survives.

use std::process::Stdio;

use curvesmith::ledger::{Ledger, SigningKey};

use super::ledger::{kill_writers, race_writers};
use super::team::{Team, proposing, record};
use super::*;

/// An unsigned proposal, the enrolment, and then a signed proposal and its approval.
fn signed(team: &Team) -> TempDir {
    let folder = scratch("cases/paper-2014");
    run(folder.path(), &(proposing(1.2) + " --user desk"));
    team.enrol(folder.path());
    team.run(folder.path(), "desk", &proposing(1.43));
    team.run(folder.path(), "control", "sets approve --id CL-0003");
    folder
}

fn signature(folder: &Path, number: u32) -> PathBuf {
    let steps = run(folder, "sets signers")["steps"].take();
    let file = steps[number as usize - 1]["signature_file"].as_str();
    folder.join("parameter-sets").join(file.unwrap())
}

#[test]
fn without_signers_names_are_said_to_be_on_trust() {
    let team = Team::new();
    let folder = scratch("cases/paper-2014");
    assert_mentions(
        team.refusal(folder.path(), "desk", &proposing(1.3)),
        "no signers",
    );
    for words in [&*proposing(1.3), "sets list", "sets verify"] {
        assert_mentions(&run(folder.path(), words)["trust"], "on trust");
    }
}

#[test]
fn every_step_needs_the_key_of_someone_who_may_take_it() {
    let team = Team::new();
    let folder = signed(&team);
    let folder = folder.path();
    let id = team.run(folder, "head", &proposing(1.5))["id"].take();
    assert_eq!(id, "CL-0005");
    let approve = "sets approve --id CL-0005";
    assert_mentions(
        refusal(folder, &format!("{approve} --user control")),
        "with --key",
    );
    for (key, words, expected) in [
        ("head", approve, "the proposer cannot approve"),
        (
            "head",
            &format!("{approve} --user control"),
            "belongs to head, not to control",
        ),
        ("desk", approve, "desk may not approve"),
        ("outsider", approve, "not among the signers"),
        ("control.pub", approve, "not an OpenSSH private key"),
        ("control", &proposing(1.6), "control may not propose"),
        ("desk", "sets withdraw --id CL-0005", "only head"),
        (
            "desk",
            "sets close --explain-rest why",
            "desk may not approve",
        ),
    ] {
        assert_mentions(team.refusal(folder, key, words), expected);
    }
    let approved = team.run(folder, "control", &format!("{approve} --user CONTROL"));
    assert_eq!(approved["sets"][2]["decided"]["user"], "control");
    assert_eq!(run(folder, "sets verify")["records"], 6);
    assert_eq!(run(folder, "price")["parameters"]["ratio"], 1.5);
}

#[test]
fn approving_what_was_proposed_on_trust_says_so() {
    let team = Team::new();
    let folder = scratch("cases/paper-2014");
    run(folder.path(), &(proposing(1.2) + " --user Head"));
    team.enrol(folder.path());
    let approve = "sets approve --id CL-0001";
    assert_mentions(
        team.refusal(folder.path(), "head", approve),
        "cannot approve",
    );
    assert_mentions(
        &team.run(folder.path(), "control", approve)["warnings"],
        "on trust",
    );
}

#[test]
fn an_encrypted_key_signs_and_leaves_no_secret_behind() {
    const PASSPHRASE: &str = "a long phrase 7";
    let team = Team::new();
    let key = SigningKey::create(&team.path("locked"), Some(PASSPHRASE)).unwrap();
    edit(team.path("signers"), |lines| {
        lines + &key.signers_line("Locked Key")
    });
    let folder = scratch("cases/paper-2014");
    team.enrol(folder.path());
    let words = proposing(1.3);
    assert_mentions(
        team.refusal(folder.path(), "locked", &words),
        "CURVESMITH_PASSPHRASE",
    );
    let mut written = String::new();
    for (passphrase, is_right) in [(&PASSPHRASE[1..], false), (PASSPHRASE, true)] {
        let mut step = command(folder.path(), &words, &["--key", &team.text("locked")]);
        let output = step
            .env("CURVESMITH_PASSPHRASE", passphrase)
            .output()
            .unwrap();
        assert_eq!(output.status.success(), is_right);
        written += &String::from_utf8_lossy(&[output.stdout, output.stderr].concat());
    }
    assert_mentions(&written, "Locked Key");
    for file in files_under(folder.path()) {
        written += &std::fs::read_to_string(file).unwrap();
    }
    assert!(!written.contains(&PASSPHRASE[1..]) && !written.contains("PRIVATE KEY"));
}

#[test]
fn a_forged_copied_or_unsigned_record_is_damage() {
    let team = Team::new();
    let original = signed(&team);
    let [of_proposal, of_approval] = [3, 4].map(|number| {
        let path = signature(original.path(), number);
        path.strip_prefix(original.path()).unwrap().to_owned()
    });
    // The forger keeps the old signature, under the name that the new hash gives it.
    let forged = |folder: &Path, change: &dyn Fn(String) -> String| {
        let hash = forge(folder, 4, change);
        let name = format!("parameter-sets/signatures/000004-{}.sig", &hash[..16]);
        std::fs::copy(folder.join(&of_approval), folder.join(name)).unwrap();
    };
    let without_key = |text: String| {
        let start = text.find("    key: (").unwrap();
        let end = text.find("    event: ").unwrap();
        [&text[..start], &text[end..]].concat()
    };
    // The same people, with the same steps, in another workspace.
    let other = scratch("cases/paper-2014");
    team.enrol(other.path());
    for ratio in [1.3, 1.43] {
        team.run(other.path(), "desk", &proposing(ratio));
    }
    team.run(other.path(), "control", "sets approve --id CL-0003");

    type Damage<'a> = &'a dyn Fn(&Path);
    let damages: [(Damage, &str); 7] = [
        (
            &|folder| forged(folder, &|text| text.replace("2014-03-24", "2014-03-25")),
            "is not control's signature",
        ),
        (
            &|folder| forged(folder, &|text| text.replace("\"control\"", "\"head\"")),
            "belongs to control",
        ),
        (&|folder| forged(folder, &without_key), "it is not signed"),
        (
            &|folder| {
                forged(folder, &|text| {
                    without_key(text).replace("version: 3", "version: 2")
                })
            },
            "it is not signed",
        ),
        (
            &|folder| std::fs::remove_file(folder.join(&of_approval)).unwrap(),
            "is missing",
        ),
        (
            &|folder| {
                _ = std::fs::copy(folder.join(&of_proposal), folder.join(&of_approval)).unwrap()
            },
            "is not control's signature",
        ),
        (
            &|folder| {
                let signatures = "parameter-sets/signatures";
                copy_into(&other.path().join(signatures), &folder.join(signatures));
                std::fs::copy(record(other.path(), 4), record(folder, 4)).unwrap();
            },
            "does not follow",
        ),
    ];
    for (damage, expected) in damages {
        let copy = TempDir::new().unwrap();
        let folder = copy.path();
        copy_into(original.path(), folder);
        damage(folder);
        assert_mentions(refusal(folder, "price"), expected);
        assert_mentions(team.refusal(folder, "desk", &proposing(1.5)), expected);
        assert_mentions(
            team.refusal(folder, "head", "sets repair"),
            "not a conflict",
        );
    }
}

#[test]
fn changing_any_one_value_of_a_signed_record_is_caught_though_its_hash_is_mended() {
    let team = Team::new();
    let folder = signed(&team);
    let ledger = folder.path().join("parameter-sets");
    for number in [4, 2] {
        let signature = std::fs::read(signature(folder.path(), number)).unwrap();
        let original = std::fs::read_to_string(record(folder.path(), number)).unwrap();
        let letters = original.as_bytes();
        let word_ends = (original.find("number:").unwrap()..letters.len() - 1).filter(|&at| {
            letters[at].is_ascii_alphanumeric() && !letters[at + 1].is_ascii_alphanumeric()
        });
        for at in word_ends {
            let mut changed = letters.to_vec();
            changed[at] ^= 1;
            let hash = forge(folder.path(), number, |_| {
                String::from_utf8(changed).unwrap()
            });
            let name = format!("signatures/{number:06}-{}.sig", &hash[..16]);
            std::fs::write(ledger.join(name), &signature).unwrap();
            let problems = Ledger::open(&ledger).problems().join(" ");
            assert_mentions(problems, &format!("record {number:06}.ron"));
        }
        forge(folder.path(), number, |_| original);
    }
}

#[test]
fn a_ledger_cut_back_to_before_its_signers_is_damage_to_whoever_has_opened_it() {
    let team = Team::new();
    let folder = signed(&team);
    let folder = folder.path();
    let head = run(folder, "sets verify")["head"].take();
    forge(folder, 3, |text| text);
    assert_mentions(&run(folder, "sets verify")["warnings"], "has lost records");

    forge(folder, 1, |text| text);
    let newcomer = TempDir::new().unwrap();
    let passes_for_newcomer = |words: &str| {
        let mut step = command(folder, words, &[]);
        let output = step.env("CURVESMITH_HOME", newcomer.path()).output();
        output.unwrap().status.success()
    };
    assert!(passes_for_newcomer(
        "sets approve --id CL-0001 --user forger"
    ));
    assert!(!passes_for_newcomer(&format!(
        "sets verify --head {}",
        head.as_str().unwrap()
    )));
    assert_mentions(refusal(folder, "price"), "cut back");
    assert_mentions(
        team.refusal(folder, "head", "sets repair"),
        "signers is gone",
    );
    std::fs::remove_dir_all(folder.join("parameter-sets")).unwrap();
    assert_mentions(refusal(folder, &proposing(1.3)), "cut back");
}

#[test]
fn signed_writers_can_race_and_be_killed() {
    let team = Team::new();
    let folder = scratch("cases/paper-2014");
    team.enrol(folder.path());
    let key = ["--key", &team.text("desk")];
    race_writers(folder.path(), &key);
    assert_eq!(run(folder.path(), "sets verify")["records"], 25);
    let signatures = files_under(&folder.path().join("parameter-sets/signatures"));
    assert_eq!(signatures.len(), 25);

    let folder = scratch("cases/paper-2014");
    team.enrol(folder.path());
    kill_writers(folder.path(), &key);
}

#[test]
#[ignore = "needs OpenSSH"]
fn openssh_makes_the_keys_and_checks_every_signature() {
    let team = Team::new();
    let mut lines = String::new();
    for (name, kind) in [("first", "rsa"), ("second", "ecdsa"), ("third", "ed25519")] {
        let words = ["-q", "-t", kind, "-N", "secret", "-f", &team.text(name)];
        assert!(
            Command::new("ssh-keygen")
                .args(words)
                .status()
                .unwrap()
                .success()
        );
        let public = std::fs::read_to_string(team.path(&format!("{name}.pub")));
        lines += &format!("{name} {}", public.unwrap());
    }
    edit(team.path("signers"), |own| own + &lines);
    let folder = signed(&team);
    for (name, words) in [
        ("first", &*proposing(1.5)),
        ("second", "sets approve --id CL-0005"),
        ("third", "sets reject --id CL-0001"),
    ] {
        let mut step = command(folder.path(), words, &["--key", &team.text(name)]);
        let output = step
            .env("CURVESMITH_PASSPHRASE", "secret")
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
    }
    let ledger = folder.path().join("parameter-sets");
    let steps = run(folder.path(), "sets signers")["steps"].take();
    assert_eq!(list(&steps).len(), 7);
    for step in &list(&steps)[1..] {
        let field = |name: &str| step[name].as_str().unwrap();
        let verifies = |file: &str| {
            Command::new("ssh-keygen")
                .args(["-Y", "verify", "-f", &team.text("signers")])
                .args(["-I", step["signed"]["user"].as_str().unwrap()])
                .args(["-n", field("namespace"), "-s"])
                .arg(ledger.join(field("signature_file")))
                .stdin(Stdio::from(std::fs::File::open(ledger.join(file)).unwrap()))
                .output()
                .unwrap()
                .status
                .success()
        };
        assert!(verifies(field("file")) && !verifies("000001.ron"), "{step}");
    }
}
