//! Several people in one folder, or in clones of it.

use super::team::{Team, proposing, record, standings};
use super::*;

/// Says whether it succeeded.
fn git(folder: &Path, words: &str) -> bool {
    let mut git = Command::new("git");
    git.current_dir(folder)
        .args(["-c", "user.name=test", "-c", "user.email=test@example.com"])
        .args(["-c", "commit.gpgsign=false", "-c", "pull.rebase=false"]);
    let output = git.args(words.split_whitespace()).output();
    output.expect("these tests need git").status.success()
}

fn commit(folder: &Path) {
    assert!(git(folder, "add -A") && git(folder, "commit -m step"));
}

/// Two clones of a workspace in which CL-0001 is in force.
struct Clones {
    ours: TempDir,
    theirs: TempDir,
}

impl Clones {
    fn new(prepare: impl FnOnce(&Path)) -> Self {
        let theirs = scratch("cases/paper-2014");
        run(theirs.path(), &(proposing(1.3) + " --user desk"));
        run(theirs.path(), "sets approve --id CL-0001 --user control");
        prepare(theirs.path());
        assert!(git(theirs.path(), "init"));
        commit(theirs.path());
        let ours = TempDir::new().unwrap();
        let cloned = Command::new("git")
            .arg("clone")
            .args([theirs.path(), ours.path()])
            .output();
        assert!(cloned.unwrap().status.success());
        Self { ours, theirs }
    }

    fn conflict(&self) {
        commit(self.ours.path());
        commit(self.theirs.path());
        assert!(!git(self.ours.path(), "pull"));
        assert_mentions(refusal(self.ours.path(), "price"), "sets repair");
    }

    /// Both end with one sound ledger, whose every set replays.
    fn share_repair(&self) -> Value {
        commit(self.ours.path());
        let mut pull = Command::new("git");
        pull.current_dir(self.theirs.path())
            .args(["pull", "--ff-only"]);
        assert!(
            pull.arg(self.ours.path())
                .output()
                .unwrap()
                .status
                .success()
        );
        let verified = run(self.ours.path(), "sets verify");
        assert_eq!(run(self.theirs.path(), "sets verify"), verified);
        assert_eq!(run(self.theirs.path(), "sets replay")["ok"], true);
        verified
    }
}

/// Records keep whole seconds, and the earlier of two keeps its number.
fn let_a_second_pass() {
    std::thread::sleep(std::time::Duration::from_millis(1100));
}

#[test]
fn in_clones_a_repair_keeps_both_clones_steps_however_the_conflict_was_left() {
    type Settle = fn(&Path);
    let settlements: [Settle; 4] = [
        |_| {},
        |folder| {
            assert!(git(
                folder,
                "checkout --conflict=diff3 parameter-sets/000003.ron"
            ))
        },
        |folder| assert!(git(folder, "checkout --theirs parameter-sets/000003.ron")),
        // Release 0.1.0's receipts are empty, so only git has the other record.
        |folder| {
            assert!(git(folder, "checkout --ours parameter-sets/000003.ron"));
            for receipt in files_under(&folder.join("parameter-sets/receipts")) {
                std::fs::write(receipt, "").unwrap();
            }
            commit(folder);
        },
    ];
    let all = settlements.map(|settle| (settle, Clones::new(|_| {})));
    for (_, clones) in &all {
        run(clones.theirs.path(), &(proposing(1.4) + " --user other"));
    }
    let_a_second_pass();
    for (settle, clones) in &all {
        let ours = clones.ours.path();
        run(ours, &(proposing(1.5) + " --user desk"));
        run(ours, "sets withdraw --id CL-0003 --user desk");
        clones.conflict();
        settle(ours);
        let repaired = run(ours, "sets repair");
        assert_eq!(repaired["merged"][1]["what"], "withdrawn CL-0004");
        // The decision follows the set that was meant, and not the one that now has its old id.
        assert_eq!(
            standings(&clones.share_repair()),
            [
                "CL-0001 approved r1.3",
                "CL-0003 proposed r1.4",
                "CL-0004 withdrawn r1.5"
            ]
        );
        assert_eq!(run(ours, "price")["parameters"]["ratio"], 1.3);
        assert_eq!(run(ours, "sets repair")["merged"], serde_json::json!([]));
    }
}

#[test]
fn in_clones_of_two_signed_decisions_on_one_set_the_later_is_kept_without_effect() {
    let team = Team::new();
    let clones = Clones::new(|folder| {
        team.enrol(folder);
        team.run(folder, "desk", &proposing(1.5));
    });
    let ours = clones.ours.path();
    team.run(clones.theirs.path(), "control", "sets approve --id CL-0004");
    let_a_second_pass();
    let head = team.run(ours, "head", "sets reject --id CL-0004")["head"].take();
    clones.conflict();
    assert_mentions(refusal(ours, "sets repair"), "with --key");
    assert_mentions(team.refusal(ours, "outsider", "sets repair"), "not among");
    let repaired = team.run(ours, "desk", "sets repair");
    assert_mentions(&repaired["merged"][0]["without_effect"], "already approved");
    assert_eq!(
        standings(&clones.share_repair())[1],
        "CL-0004 approved r1.5"
    );
    let noted = format!("sets verify --head {}", head.as_str().unwrap());
    assert_mentions(&attempt(ours, &noted, &[]).1["problems"], "without effect");
    assert_mentions(&run(ours, "sets list")["warnings"], "head rejected CL-0004");

    let merged = ours
        .join("parameter-sets")
        .join(repaired["merged"][0]["file"].as_str().unwrap());
    edit(merged, |text| text.replace("head", "desk"));
    assert_mentions(refusal(ours, "price"), "it was edited");
}

#[test]
fn in_clones_an_unsigned_step_from_a_clone_that_missed_the_enrolment_has_no_effect() {
    let team = Team::new();
    let clones = Clones::new(|folder| _ = run(folder, &(proposing(1.5) + " --user desk")));
    let ours = clones.ours.path();
    run(ours, "sets approve --id CL-0003 --user control");
    let_a_second_pass();
    team.enrol(clones.theirs.path());
    clones.conflict();
    let repaired = team.run(ours, "head", "sets repair");
    assert_mentions(&repaired["merged"][0]["without_effect"], "not signed");
    assert_eq!(
        standings(&clones.share_repair())[1],
        "CL-0003 proposed r1.5"
    );
}

#[test]
fn in_clones_an_older_proposal_does_not_undo_an_approval_that_came_before_its_own() {
    let clones = Clones::new(|_| {});
    let [ours, theirs] = [clones.ours.path(), clones.theirs.path()];
    run(ours, &(proposing(1.5) + " --user desk"));
    let_a_second_pass();
    run(theirs, &(proposing(1.4) + " --user other"));
    run(theirs, "sets approve --id CL-0003 --user control");
    let_a_second_pass();
    run(ours, "sets approve --id CL-0003 --user control");
    clones.conflict();
    run(ours, "sets repair");
    assert_eq!(
        standings(&clones.share_repair())[1..],
        ["CL-0003 approved r1.4", "CL-0005 stale r1.5"]
    );
}

#[test]
fn in_clones_other_signers_cannot_be_merged_in_place_of_the_real_ones() {
    let [real, rival] = [Team::new(), Team::new()];
    for (team, is_refused) in [(&rival, true), (&real, false)] {
        let clones = Clones::new(|_| {});
        let ours = clones.ours.path();
        real.enrol(clones.theirs.path());
        run(ours, &(proposing(1.5) + " --user desk"));
        team.enrol(ours);
        clones.conflict();
        if is_refused {
            assert_mentions(
                team.refusal(ours, "head", "sets repair"),
                "different signers",
            );
        } else {
            team.run(ours, "head", "sets repair");
            assert_eq!(clones.share_repair()["warnings"], serde_json::json!([]));
        }
    }
}

#[test]
fn in_clones_two_people_can_repair_the_same_conflict_and_go_on_from_it() {
    let clones = Clones::new(|_| {});
    let [ours, theirs] = [clones.ours.path(), clones.theirs.path()];
    run(theirs, &(proposing(1.4) + " --user other"));
    let_a_second_pass();
    run(ours, &(proposing(1.5) + " --user desk"));
    // A sync tool gives each side the other's files, and renames one whose name is taken.
    let sync = |from: &Path, to: &Path| {
        for file in files_under(&from.join("parameter-sets")) {
            let mut copy = to.join(file.strip_prefix(from).unwrap());
            let bytes = std::fs::read(&file).unwrap();
            if std::fs::read(&copy).is_ok_and(|held| held != bytes) {
                copy.set_extension("sync-conflict-20140324.ron");
            }
            std::fs::create_dir_all(copy.parent().unwrap()).unwrap();
            std::fs::write(copy, bytes).unwrap();
        }
    };
    sync(ours, theirs);
    sync(theirs, ours);
    assert_mentions(refusal(ours, "price"), "sync-conflict");
    run(theirs, "sets repair --user other");
    let_a_second_pass();
    run(ours, "sets repair --user desk");
    run(ours, "sets approve --id CL-0004 --user control");
    sync(ours, theirs);
    assert_eq!(
        standings(&run(theirs, "sets repair")),
        [
            "CL-0001 approved r1.3",
            "CL-0003 stale r1.4",
            "CL-0004 approved r1.5"
        ]
    );
    assert_eq!(run(theirs, "sets verify")["ok"], true);
}

#[test]
fn a_repair_writes_off_only_a_record_that_is_nowhere_and_mends_no_edit() {
    let folder = scratch("fixtures/v1/workspace");
    let folder = folder.path();
    std::fs::write(
        folder.join("parameter-sets/receipts/000007-0123456789abcdef"),
        "",
    )
    .unwrap();
    assert_mentions(refusal(folder, "price"), "sets repair");
    assert_eq!(
        run(folder, "sets repair")["lost"][0],
        "000007-0123456789abcdef"
    );
    assert_eq!(run(folder, "price")["set"], "CL-0001");

    edit(record(folder, 1), |text| text.replace("1.43", "1.34"));
    assert_mentions(refusal(folder, "sets repair"), "it was edited");
    let folder = scratch("fixtures/v1/workspace");
    std::fs::remove_file(record(folder.path(), 7)).unwrap();
    assert_mentions(refusal(folder.path(), "sets repair"), "was removed");
}

#[cfg(unix)]
#[test]
fn a_folder_that_the_group_may_write_to_gets_a_ledger_that_it_may_write_to() {
    use std::os::unix::fs::PermissionsExt;
    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    let set_mode = |path: &Path, mode| {
        std::fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap()
    };
    let propose = |folder: &Path, umask: &str| {
        let script = format!("umask {umask} && \"$0\" {}", proposing(1.3));
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_curvesmith")]);
        assert!(shell.current_dir(folder).output().unwrap().status.success());
    };
    for (umask, holder, folders, files) in [
        ("022", 0o775, 0o775, 0o644),
        ("077", 0o770, 0o770, 0o640),
        ("022", 0o755, 0o755, 0o644),
    ] {
        let folder = scratch("cases/paper-2014");
        let ledger = folder.path().join("parameter-sets");
        set_mode(folder.path(), holder);
        propose(folder.path(), umask);
        for name in ["", "inputs", "receipts"] {
            assert_eq!(mode(&ledger.join(name)), folders, "{umask} {name}");
        }
        assert_eq!(mode(&record(folder.path(), 1)), files);
        // As release 0.1.0 or git would have left it.
        set_mode(&ledger, folders & 0o755);
        propose(folder.path(), umask);
        assert_eq!(mode(&ledger), folders);
    }
}

#[test]
fn a_read_only_file_is_not_overwritten() {
    let folder = scratch("fixtures/v1/workspace");
    let path = folder.path().join("signed.html");
    std::fs::write(&path, "as signed").unwrap();
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&path, permissions).unwrap();
    for words in ["report", "sets export --id CL-0001"] {
        assert_mentions(
            refusal(folder.path(), &format!("{words} --out signed.html")),
            "read-only",
        );
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), "as signed");
}
