//! The ledger's rules, and what it survives.

use std::process::Stdio;
use std::time::Instant;

use curvesmith::ledger::Ledger;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::team::record;
use super::*;

#[test]
fn an_odd_start_date_is_flagged_and_a_mistyped_year_can_be_overridden() {
    let folder = scratch("fixtures/v1/workspace");
    let late = run(
        folder.path(),
        "sets approve --id CL-0007 --user control --effective 2141-03-25",
    );
    assert_mentions(&late["warnings"], "does not take effect until 2141-03-25");
    run(
        folder.path(),
        "sets propose --beta 0.9 --user desk --reason mend --date 2014-03-31",
    );
    let early = run(
        folder.path(),
        "sets approve --id CL-0009 --user control --effective 2014-03-25",
    );
    assert_mentions(&early["warnings"], "back-dated");
    assert_eq!(
        run(folder.path(), "sets list")["in_force"],
        serde_json::json!(["CL-0009"])
    );
    assert_eq!(
        run(folder.path(), "sets list --date 2014-03-24")["in_force"],
        serde_json::json!(["CL-0001"])
    );
}

#[test]
fn evidence_compares_the_same_deals_when_one_set_cannot_price_them_all() {
    let folder = demo();
    let proposed = run(
        folder.path(),
        "sets propose --rho -0.9 --user desk --reason test",
    );
    let priced = |side: &str| {
        proposed["evidence"][side]["book"]["deals priced"]
            .as_f64()
            .unwrap()
    };
    assert_eq!([priced("before"), priced("after")], [38.0; 2]);
    assert_eq!(
        run(
            folder.path(),
            &format!("sets replay --id {}", proposed["id"].as_str().unwrap())
        )["ok"],
        true
    );
}

fn propose(folder: &Path, ratio: f64, more: &str) -> String {
    let words = format!(
        "sets propose --beta 1.09 --ratio {ratio} --rho 0.13 --epsilon 0.5 --user quant --reason because {more}"
    );
    run(folder, &words)["id"].as_str().unwrap().to_owned()
}

/// Two sets approved: a ratio of 1.3 from February's month-end, and 1.43 from 24 March.
fn with_two_sets() -> TempDir {
    let folder = scratch("cases/paper-2014");
    for (ratio, date) in [(1.3, "--date 2014-02-28"), (1.43, "")] {
        run(
            folder.path(),
            &format!(
                "sets approve --user checker --id {}",
                propose(folder.path(), ratio, date)
            ),
        );
    }
    folder
}

#[test]
fn each_date_prices_with_the_set_then_in_force() {
    let folder = with_two_sets();
    let ratio = |date: &str| {
        run(folder.path(), &format!("price {date}"))["parameters"]["ratio"]
            .as_f64()
            .unwrap()
    };
    assert_eq!([ratio("--date 2014-03-19"), ratio("")], [1.3, 1.43]);
    assert_mentions(
        refusal(folder.path(), "price --date 2014-02-27"),
        "no CL parameter set is in force on 2014-02-27",
    );
    assert_eq!(
        run(folder.path(), "sets list")["sets"][0]["one_login"],
        true
    );
}

#[test]
fn the_rules_of_approval_hold() {
    let folder = with_two_sets();
    let folder = folder.path();
    let [first, second, third] = [1.5, 1.6, 1.7].map(|ratio| propose(folder, ratio, ""));
    assert_mentions(
        refusal(folder, &format!("sets approve --id {first} --user QUANT")),
        "the proposer cannot approve",
    );
    assert_mentions(
        refusal(
            folder,
            &format!("sets withdraw --id {first} --user checker"),
        ),
        "only quant",
    );
    assert_mentions(
        refusal(
            folder,
            &format!("sets approve --id {first} --user checker --effective 2014-03-01"),
        ),
        "cannot take effect",
    );
    run(folder, &format!("sets approve --id {first} --user checker"));
    assert_mentions(
        refusal(folder, &format!("sets reject --id {first} --user checker")),
        "already approved",
    );
    assert_mentions(
        refusal(
            folder,
            &format!("sets approve --id {second} --user checker"),
        ),
        "propose it again",
    );
    run(
        folder,
        &format!("sets reject --id {second} --user checker --reason stale"),
    );
    let sets = run(folder, &format!("sets withdraw --id {third} --user quant"))["sets"].clone();
    assert_eq!(
        list(&sets)
            .iter()
            .skip(2)
            .map(|set| set["status"].as_str().unwrap())
            .collect::<Vec<_>>(),
        ["approved", "rejected", "withdrawn"]
    );
    assert_eq!(
        folder
            .join("parameter-sets/inputs")
            .read_dir()
            .unwrap()
            .count(),
        5
    );
}

#[test]
fn a_set_replays_after_its_sources_have_gone_and_git_has_changed_the_line_endings() {
    let folder = with_two_sets();
    let files = |folder: PathBuf| {
        folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .filter(|path| path.is_file())
    };
    for source in files(folder.path().to_owned()) {
        std::fs::remove_file(source).unwrap();
    }
    let ledger = folder.path().join("parameter-sets");
    for path in files(ledger.clone()).chain(files(ledger.join("inputs"))) {
        edit(path, |text| {
            text.replace("\r\n", "\n").replace('\n', "\r\n")
        });
    }
    assert_eq!(run(folder.path(), "sets verify")["records"], 4);
    let replay = &run(folder.path(), "sets replay --id CL-0003")["replays"][0];
    assert_eq!(
        (&replay["differences"], &replay["figures"]),
        (&serde_json::json!([]), &42.into())
    );

    edit(files(ledger.join("inputs")).next().unwrap(), |text| {
        text.replacen('1', "2", 1)
    });
    assert_mentions(
        &attempt(folder.path(), "sets verify", &[]).1["problems"],
        "was changed",
    );
    assert_mentions(refusal(folder.path(), "sets replay"), "was changed");
}

#[test]
fn replay_reports_a_figure_that_the_evidence_does_not_give() {
    let folder = scratch("cases/paper-2014");
    propose(folder.path(), 1.43, "");
    // A record that is sealed correctly but holds another price, as a faulty earlier release would have written it.
    forge(folder.path(), 1, |text| text.replace("9.4918", "9.5918"));
    let (status, json) = attempt(folder.path(), "sets replay", &[]);
    assert_eq!(status, 1);
    assert_mentions(
        &json["replays"][0]["differences"],
        "price of Cal15 (Totem straddle): recorded 9.5918",
    );
}

#[test]
fn changing_any_one_value_in_any_record_is_caught() {
    let folder = with_two_sets();
    for number in 1..=4 {
        let path = record(folder.path(), number);
        let original = std::fs::read(record(folder.path(), number)).unwrap();
        let word_ends = (1..original.len()).filter(|&at| {
            original[at - 1].is_ascii_alphanumeric() && !original[at].is_ascii_alphanumeric()
        });
        for at in word_ends.map(|end| end - 1) {
            let mut changed = original.clone();
            changed[at] ^= 1;
            std::fs::write(&path, changed).unwrap();
            let ledger = Ledger::open(folder.path().join("parameter-sets"));
            assert_mentions(
                ledger.problems().join(" "),
                &format!("record {number:06}.ron"),
            );
            assert!(
                ledger
                    .in_force("CL".parse().unwrap(), "2014-03-24".parse().unwrap())
                    .is_err()
            );
        }
        std::fs::write(&path, original).unwrap();
    }
}

#[test]
fn a_damaged_ledger_names_the_record_and_puts_nothing_in_force() {
    type Damage = fn(&Path);
    let swap: Damage = |folder| {
        for (from, to) in [(2, 9), (4, 2), (9, 4)] {
            std::fs::rename(record(folder, from), record(folder, to)).unwrap();
        }
    };
    let damages: [(Damage, &str); 5] = [
        (
            |folder| edit(record(folder, 3), |text| text.replace("1.43", "1.34")),
            "000003.ron: it was edited",
        ),
        (
            |folder| std::fs::remove_file(record(folder, 2)).unwrap(),
            "000002.ron: it was removed",
        ),
        (
            |folder| std::fs::remove_file(record(folder, 4)).unwrap(),
            "000004.ron: it was removed",
        ),
        (swap, "000002.ron: it was reordered"),
        (
            |folder| {
                edit(record(folder, 4), |text| {
                    text.replace("version: 2,", "version: 99, novelty: Some(3),")
                })
            },
            "newer than this program reads",
        ),
    ];
    for (damage, expected) in damages {
        let folder = with_two_sets();
        damage(folder.path());
        let before = std::fs::read(record(folder.path(), 4)).ok();
        let (status, json) = attempt(folder.path(), "sets verify", &[]);
        assert_eq!(status, 1);
        assert_mentions(&json["problems"], expected);
        assert_mentions(refusal(folder.path(), "price"), expected);
        assert_mentions(
            refusal(
                folder.path(),
                &format!("sets propose {PAPER_SET} --reason again"),
            ),
            expected,
        );
        assert_mentions(
            &run(folder.path(), &format!("price {PAPER_SET}"))["warnings"],
            expected,
        );
        assert_eq!(std::fs::read(record(folder.path(), 4)).ok(), before);
    }
}

#[test]
fn a_noted_head_shows_that_the_chain_was_cut() {
    let folder = with_two_sets();
    let check = format!(
        "sets verify --head {}",
        run(folder.path(), "sets verify")["head"].as_str().unwrap()
    );
    run(folder.path(), &check);
    std::fs::remove_file(record(folder.path(), 4))
        .and(std::fs::remove_dir_all(
            folder.path().join("parameter-sets/receipts"),
        ))
        .unwrap();
    assert_mentions(
        &attempt(folder.path(), &check, &[]).1["problems"],
        "cut short",
    );
}

fn proposing(folder: &Path, reason: &str, more: &[&str]) -> std::process::Child {
    command(
        folder,
        &format!("sets propose {PAPER_SET} --json --reason {reason}"),
        more,
    )
    .stdout(Stdio::piped())
    .stderr(Stdio::null())
    .spawn()
    .unwrap()
}

/// Every proposal that was acknowledged is in the ledger under the id that was given, and the ledger verifies.
fn assert_landed(folder: &Path, acknowledged: &[(String, Value)]) {
    let sets = run(folder, "sets verify")["sets"].clone();
    for (reason, json) in acknowledged {
        assert!(
            list(&sets)
                .iter()
                .any(|set| set["id"] == json["id"] && set["reason"] == *reason),
            "{reason} was lost"
        );
    }
}

/// Three rounds of eight proposals at once.
pub fn race_writers(folder: &Path, more: &[&str]) {
    let mut acknowledged = Vec::new();
    for round in 0..3 {
        let writers: Vec<_> = (0..8)
            .map(|writer| format!("r{round}w{writer}"))
            .map(|reason| (proposing(folder, &reason, more), reason))
            .collect();
        for (writer, reason) in writers {
            let output = writer.wait_with_output().unwrap();
            assert!(
                output.status.success(),
                "{}",
                String::from_utf8_lossy(&output.stdout)
            );
            acknowledged.push((reason, serde_json::from_slice(&output.stdout).unwrap()));
        }
    }
    assert_landed(folder, &acknowledged);
}

/// A hundred proposals, each killed at some point of its run.
pub fn kill_writers(folder: &Path, more: &[&str]) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(6);
    let mut acknowledged = Vec::new();
    let mut lifetime = std::time::Duration::ZERO;
    for attempt in 0..110 {
        let reason = format!("attempt{attempt}");
        let started = Instant::now();
        let mut writer = proposing(folder, &reason, more);
        // One in eleven runs to its end, which shows how long a run now takes, so that kills fall all through one.
        if attempt % 11 > 0 {
            std::thread::sleep(lifetime.mul_f64(random.random_range(0.3..1.1)));
            writer.kill().unwrap();
        }
        let output = writer.wait_with_output().unwrap();
        lifetime = if attempt % 11 > 0 {
            lifetime
        } else {
            started.elapsed()
        };
        acknowledged.extend(
            serde_json::from_slice::<Value>(&output.stdout)
                .ok()
                .map(|json| (reason, json)),
        );
    }
    assert!(acknowledged.len() >= 10);
    assert_landed(folder, &acknowledged);
}

#[test]
fn eight_writers_at_once_all_land() {
    let folder = scratch("cases/paper-2014");
    race_writers(folder.path(), &[]);
    assert_eq!(run(folder.path(), "sets verify")["records"], 24);
}

#[test]
fn a_hundred_kills_lose_no_acknowledged_record() {
    kill_writers(scratch("cases/paper-2014").path(), &[]);
}
