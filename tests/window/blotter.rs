//! An edit gives the numbers that the same change to the file would.

use std::path::Path;

use curvesmith::import::Kind;
use curvesmith::ledger::Signature;
use curvesmith::model::Parameters;
use curvesmith::workspace::{DealRow, Desk, Loader, Workspace};
use curvesmith::{Progress, Result, WarningKind};
use curvesmith_desk::{Blotter, EDITABLE, Edits, Entry, RowState};
use tempfile::TempDir;

const EDITS_FILE: &str = "edits.ron";
/// From the warning that names the edits which have given way.
const UNUSED: &str = "are not used";
const MARKS: &str = "date,contract,futures,atm_vol,qd25,qd75
2014-02-28,CLZ14,95,0.2,0.22,0.19
2014-02-28,CLF15,94,0.19,0.21,0.18
2014-02-28,CLG15,93,0.18,0.2,0.17
";
const TOTEM: &str = "date,type,underlying,option,strike,consensus,consensus_vol
2014-02-28,swaption,Dec14,call,ATM,,18.5%
2014-02-28,swaption,Nov14,call,ATM,6.1,
";
const BROKER: &str = "date,underlying,option,strike,ref_swap,bid,offer
2014-02-28,Dec14,call,ATM,93.5,5.9,6.2
";
const TRADES: &str = "id,type,underlying,option,strike,quantity,book
A,swaption,Dec14,call,100,1000,one
bad,swaption,Dec14,call,high,1000,one
B,vanilla,CLZ14,put,90,-2500,two
";

fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in [
        ("marks.csv", MARKS),
        ("totem.csv", TOTEM),
        ("broker.csv", BROKER),
        ("trades.csv", TRADES),
        ("rates.csv", "date,tenor,rate\n2014-02-28,1Y,0.01\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn desk(folder: &Path) -> Desk {
    Loader::in_folder(folder).load().unwrap().desk().unwrap()
}

fn blotter(folder: &Path, kind: Kind) -> Blotter {
    desk(folder)
        .editing()
        .blotter(kind, Edits::read(folder).unwrap())
}

fn keep(folder: &Path, edits: Edits) {
    edits.keep(folder, &Edits::read(folder).unwrap()).unwrap();
}

fn paste(folder: &Path, kind: Kind, text: &str) -> Result<()> {
    let blotter = blotter(folder, kind);
    keep(folder, blotter.entered(&blotter.pasted(text, &[], 0)?)?);
    Ok(())
}

fn rewrite(folder: &Path, name: &str, old: &str, new: &str) {
    let path = folder.join(name);
    let text = std::fs::read_to_string(&path).unwrap();
    assert!(text.contains(old));
    std::fs::write(path, text.replace(old, new)).unwrap();
}

/// The book's value, and then every price of the review.
fn figures(folder: &Path) -> Vec<f64> {
    let desk = desk(folder);
    let parameters = Parameters::two_factor(0.35, 1.6, -0.2, 0.5).unwrap();
    let marking = desk.marking_at(parameters.clone(), &Default::default());
    let mut figures = vec![desk.marked(&marking).value().unwrap().value];
    for point in desk.review(&parameters).unwrap().points {
        let prices = [
            point.model,
            point.consensus,
            point.bid,
            point.offer,
            point.broker_model,
        ];
        figures.extend(prices.into_iter().flatten());
    }
    figures
}

#[track_caller]
fn assert_same_figures(first: &Path, second: &Path) {
    let expected = figures(second);
    let found = figures(first);
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found / expected - 1.0).abs() < 1e-9, "{found} {expected}");
    }
}

#[test]
fn edits_price_as_the_same_changes_to_the_files_and_leave_those_alone() {
    let edited = folder();
    let edited = edited.path();
    let before = figures(edited);
    paste(
        edited,
        Kind::Marks,
        "contract\tfutures\tatm_vol\nCLF15\t96,5\t21%",
    )
    .unwrap();
    paste(edited, Kind::Totem, "2014-02-28\tNov14\tcall\tATM\t6.3").unwrap();
    paste(
        edited,
        Kind::Broker,
        "2014-02-28\tNov14\tcall\tATM\t94\t6\t6.4",
    )
    .unwrap();
    paste(edited, Kind::Trades, "id\tqty\nB\t-3,000").unwrap();
    paste(edited, Kind::Trades, "C\tasian\tDec14\tput\t110%\t500").unwrap();
    keep(edited, blotter(edited, Kind::Trades).deleted(&[0]));

    let rewritten = folder();
    let rewritten = rewritten.path();
    rewrite(
        rewritten,
        "marks.csv",
        "94,0.19,0.21,0.18",
        "96.5,0.21,0.23,0.2",
    );
    rewrite(rewritten, "totem.csv", "6.1", "6.3");
    rewrite(
        rewritten,
        "broker.csv",
        "6.2\n",
        "6.2\n2014-02-28,Nov14,call,ATM,94,6,6.4\n",
    );
    rewrite(
        rewritten,
        "trades.csv",
        "A,swaption,Dec14,call,100,1000,one\n",
        "",
    );
    rewrite(rewritten, "trades.csv", "-2500", "-3000");
    let more = "id,type,underlying,option,moneyness,quantity\nC,asian,Dec14,put,1.1,500\n";
    std::fs::write(rewritten.join("more.csv"), more).unwrap();
    let config = r#"(version: 1, sources: [(path: "more.csv", mapping: (kind: Trades))])"#;
    std::fs::write(rewritten.join("workspace.ron"), config).unwrap();

    assert_same_figures(edited, rewritten);
    assert_ne!(figures(edited), before);
    assert_eq!(
        std::fs::read_to_string(edited.join("marks.csv")).unwrap(),
        MARKS
    );
    assert!(matches!(desk(edited).deal_rows()[0], DealRow::Rejected(_)));
    let warnings = Workspace::open(edited).unwrap().warnings().join("\n");
    assert!(warnings.contains("CLF15 on 2014-02-28 (futures 94 to 96.5 and atm_vol 19% to 21%)"));
}

#[test]
fn an_edit_gives_way_to_a_change_in_the_file_and_says_so() {
    let edited = folder();
    let edited = edited.path();
    paste(edited, Kind::Marks, "contract\tfutures\nCLF15\t96").unwrap();
    paste(edited, Kind::Trades, "C\tvanilla\tCLZ14\tcall\t95\t500").unwrap();
    let plain = folder();
    for folder in [edited, plain.path()] {
        rewrite(folder, "marks.csv", "94,", "94.25,");
        rewrite(
            folder,
            "trades.csv",
            "two\n",
            "two\nC,vanilla,CLZ14,call,95,700,two\n",
        );
    }
    assert_same_figures(edited, plain.path());
    let warnings = Workspace::open(edited).unwrap().warnings().join("\n");
    assert!(warnings.contains("CLF15 on 2014-02-28 (the files no longer have the row as it was)"));
    assert!(warnings.contains(UNUSED));
    assert!(warnings.contains("deal C (there is already a row"));

    let marks = blotter(edited, Kind::Marks);
    assert_eq!(marks.state(0), RowState::Unused);
    assert_eq!(marks.restored(&[0]).count_of(Kind::Marks), 0);
}

#[test]
fn a_bad_cell_is_named_and_changes_nothing() {
    let folder = folder();
    let folder = folder.path();
    for (kind, text, expected) in [
        (
            Kind::Marks,
            "contract\tfutures\nCLZ14\t96\nCLF15\tabc",
            "row 2: futures",
        ),
        (
            Kind::Marks,
            "contract\tfutures\nCLZ14\t96,125",
            "thousands or decimals",
        ),
        (
            Kind::Marks,
            "contract\tfutures\tqd25\nCLZ14\t96\t0.2",
            "no column `qd25`",
        ),
        (
            Kind::Marks,
            "contract\tfutures\nCLZ14\t96\nCLZ14\t97",
            "same thing",
        ),
        (Kind::Marks, "96\n\n97", "empty"),
        (
            Kind::Marks,
            "contract\tatm_vol\nCLZ14\t1.5",
            "write 1.5% or 150%",
        ),
        (Kind::Trades, "id\tlots\nA\t5", "no column `lots`"),
        (
            Kind::Trades,
            "id\tquantity\nA\t10.000",
            "thousands or decimals",
        ),
        (
            Kind::Broker,
            "2014-02-28\tDec14\tcall\tATM\t93.5\t6.3\t6.2",
            "above the offer",
        ),
    ] {
        let error = paste(folder, kind, text).unwrap_err().to_string();
        assert!(error.contains(expected), "{text}: {error}");
    }
    assert!(!folder.join(EDITS_FILE).exists());
    let deals = blotter(folder, Kind::Trades);
    assert!(deals.added(&deals.row(0)).is_err());
}

#[test]
fn typing_the_files_value_back_removes_the_edit() {
    let folder = folder();
    paste(folder.path(), Kind::Marks, "contract\tatm_vol\nCLZ14\t25").unwrap();
    assert_eq!(
        blotter(folder.path(), Kind::Marks).state(0),
        RowState::Changed
    );
    paste(folder.path(), Kind::Marks, "contract\tatm_vol\nCLZ14\t0.2").unwrap();
    assert!(Edits::read(folder.path()).unwrap().is_empty());
}

#[test]
fn deleting_every_mark_fails_the_deals_and_can_be_undone() {
    let folder = folder();
    let folder = folder.path();
    let before = figures(folder);
    keep(folder, blotter(folder, Kind::Marks).deleted(&[0, 1, 2]));
    let desk = desk(folder);
    let marking = desk.marking_at(desk.starting_parameters(), &Default::default());
    assert!(desk.marked(&marking).left_out().is_some());
    keep(folder, blotter(folder, Kind::Marks).restored(&[0, 1, 2]));
    assert_eq!(figures(folder), before);
}

#[test]
fn a_proposal_keeps_the_edits_and_replays_after_they_are_gone() {
    let folder = folder();
    let folder = folder.path();
    paste(folder, Kind::Marks, "contract\tatm_vol\nCLF15\t25%").unwrap();
    let desk = desk(folder);
    let calibration = desk
        .calibration()
        .with(desk.root(), desk.starting_parameters());
    let signed = Signature::now(Some("desk"), "why").unwrap();
    let set = desk
        .propose(&calibration, &signed, &Progress::default())
        .unwrap();
    assert!(
        set.proposal
            .evidence
            .inputs
            .iter()
            .any(|input| input.name == EDITS_FILE)
    );
    assert!(set.warnings().concat().contains("19% to 25%"));

    std::fs::remove_file(folder.join(EDITS_FILE)).unwrap();
    let ledger = Workspace::ledger_in(folder).unwrap();
    assert_eq!(
        curvesmith::workspace::Replay::new(&ledger, &set.id, &Progress::default())
            .unwrap()
            .differences,
        [""; 0]
    );
}

#[test]
fn a_file_given_for_one_run_takes_no_edits() {
    let folder = folder();
    paste(folder.path(), Kind::Marks, "contract\tatm_vol\nCLF15\t25%").unwrap();
    let loader = Loader::in_folder(folder.path());
    assert!(loader.load().unwrap().warnings.has(WarningKind::Edited));
    let replaced = loader.file(Kind::Marks, folder.path().join("marks.csv"));
    assert!(!replaced.load().unwrap().warnings.has(WarningKind::Edited));
}

#[test]
fn edits_that_someone_else_made_or_that_cannot_be_read_are_never_overwritten() {
    let folder = folder();
    let folder = folder.path();
    let mine = blotter(folder, Kind::Trades).deleted(&[0]);
    paste(folder, Kind::Marks, "contract\tfutures\nCLF15\t96").unwrap();
    assert!(mine.keep(folder, &Edits::default()).is_err());

    std::fs::write(folder.join(EDITS_FILE), "(version: 2, more: 1)").unwrap();
    assert!(mine.keep(folder, &Edits::default()).is_err());
    let error = Workspace::open(folder).unwrap_err().to_string();
    assert!(
        error.contains("edits.ron") && error.contains("newer"),
        "{error}"
    );
}

#[test]
fn version_1_edits_open_whole() {
    let folder = folder();
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/edits-v1.ron");
    std::fs::copy(frozen, folder.path().join(EDITS_FILE)).unwrap();
    let workspace = Workspace::open(folder.path()).unwrap();
    assert_eq!(Edits::read(folder.path()).unwrap().rows().len(), 5);
    let warnings = workspace.warnings().concat();
    assert!(!warnings.contains(UNUSED), "{warnings}");
    let ids: Vec<&str> = workspace.deals().iter().map(|deal| deal.id()).collect();
    assert_eq!(ids, ["B", "C"]);
    assert_eq!(workspace.market().totem[0].price, 6.3);
    assert_eq!(workspace.market().broker[0].offer, Some(6.25));
}

#[test]
fn every_row_of_the_cases_reads_back_as_itself() {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    for name in [
        "fixtures/v1/demo",
        "fixtures/v2/workspace",
        "cases/crude",
        "cases/gas",
    ] {
        let desk = desk(&cases.join(name));
        for kind in EDITABLE {
            let blotter = desk.editing().blotter(kind, Edits::default());
            let again = |line| Entry {
                line: Some(line),
                cells: blotter.row(line),
            };
            let entries: Vec<Entry> = (0..blotter.row_count()).map(again).collect();
            assert_eq!(
                blotter.entered(&entries).unwrap(),
                Edits::default(),
                "{name}"
            );
        }
    }
}
