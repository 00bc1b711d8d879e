//! The commands, the report and the window give the same figures under each kind of override.

use serde_json::Value;

use super::*;

fn command(folder: &Path, words: &str) -> Value {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_curvesmith"));
    let output = command
        .current_dir(folder)
        .args(words.split_whitespace())
        .arg("--json")
        .output()
        .unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

/// As tables show dollars: `-1,234,567`.
fn amount(value: &Value) -> String {
    let value = value.as_f64().unwrap();
    let digits = format!("{:.0}", value.abs());
    let groups: Vec<&str> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(|group| str::from_utf8(group).unwrap())
        .collect();
    format!("{}{}", if value < 0.0 { "-" } else { "" }, groups.join(","))
}

/// Compares the book's value and the first and last IPV, and returns the value.
#[track_caller]
fn assert_fronts_agree(
    window: &mut Window,
    folder: &Path,
    options: &str,
    is_approved: bool,
) -> String {
    let priced = command(folder, &format!("price {options}"));
    let value = amount(&priced["value"]);
    let verified = command(folder, &format!("ipv {options}"));
    let dates = verified["dates"].as_array().unwrap();
    let ipvs = [&dates[0], &dates[dates.len() - 1]].map(|month_end| amount(&month_end["ipv"]));
    assert_eq!(priced["set"].is_string(), is_approved, "{options}");

    command(folder, &format!("report --out ../report.html {options}"));
    let report = std::fs::read_to_string(folder.join("../report.html")).unwrap();
    assert!(report.contains(&format!(">{value}<")), "{options}");
    assert_eq!(
        report.contains("approved and in force"),
        is_approved,
        "{options}"
    );
    // The month-ends' table comes first, and has its own column of what each was marked with.
    let month_ends = report
        .split("IPV by month-end")
        .nth(1)
        .unwrap()
        .split("</table>")
        .next()
        .unwrap();
    assert!(
        ipvs.iter()
            .all(|ipv| month_ends.contains(&format!(">{ipv}<"))),
        "{options}"
    );

    window.assert_shows(&format!(
        "\n{}\n${value}\n",
        if is_approved { "Book" } else { "What-if" }
    ));
    window.go("IPV", "Month-end");
    window.click("the sliders");
    window.assert_shows(&format!("\n{}\n", ipvs[1]));
    window.click("Over time");
    let marked_with = verified["marked_with"][0].as_str().unwrap();
    window.assert_shows(&format!("\n{marked_with}\n{}\n", ipvs[0]));
    value
}

#[test]
fn parameters_sets_and_correlations_mean_the_same_everywhere() {
    let (home, folder) = home_with("fixtures/v1/demo");
    std::fs::write(
        folder.join("try.txt"),
        "factor_a,factor_b,correlation\nCL.long,EUR,-0.3\n",
    )
    .unwrap();
    command(&folder, "sets propose --correlations try.txt --reason euro");
    let mut window = Window::open(home.path(), Some(&folder));
    let approved = assert_fronts_agree(&mut window, &folder, "", true);
    assert_eq!(
        assert_fronts_agree(&mut window, &folder, "--beta 1.09", true),
        approved
    );

    window.enter("beta value", "0.9");
    assert_ne!(
        assert_fronts_agree(&mut window, &folder, "--beta 0.9", false),
        approved
    );

    window.go("Approvals", "Sets");
    window.click("Load into sliders");
    for options in ["--set CL-0008", "--correlations try.txt"] {
        assert_ne!(
            assert_fronts_agree(&mut window, &folder, options, false),
            approved
        );
    }

    window.click("Reset");
    window.click("Factors");
    window.click("1 factor");
    assert_ne!(
        assert_fronts_agree(&mut window, &folder, "--factors 1", false),
        approved
    );
}

#[test]
fn every_front_lends_a_what_ifs_parameters_and_none_lends_approved_ones() {
    let (home, folder) = home_with("fixtures/v1/demo");
    std::fs::remove_dir_all(folder.join("parameter-sets")).unwrap();
    command(
        &folder,
        "sets propose --beta 1.09 --ratio 1.43 --rho 0.13 --epsilon 0.5 --user desk --reason first",
    );
    command(&folder, "sets approve --id CL-0001 --user control");
    let mut window = Window::open(home.path(), Some(&folder));
    assert_fronts_agree(&mut window, &folder, "", true);
    window.assert_shows("Totals leave out the deals that cannot be priced: SYN-33");

    window.enter("ratio value", "1.5");
    assert_fronts_agree(&mut window, &folder, "--ratio 1.5", false);
    window.assert_shows("HO is priced with the same parameters as CL");
}

#[test]
fn gas_does_not_start_from_wtis_parameters() {
    let (home, folder) = home_with("cases/gas");
    let window = Window::open(home.path(), Some(&folder));
    assert_eq!(
        ["beta", "ratio", "rho", "epsilon"].map(|parameter| window.parameter(parameter)),
        [1.34, 3.76, 0.25, 1.0]
    );
}

#[test]
#[ignore = "needs real data"]
fn real_wti_goes_from_a_verdict_to_an_approved_set_that_replays() {
    let data = PathBuf::from(
        std::env::var_os("CURVESMITH_REAL_DATA")
            .expect("CURVESMITH_REAL_DATA names the folder of real data"),
    );
    let (home, folder) = home_with("cases/quotes-2020");
    std::fs::copy(
        data.join("history/energy_nearbys.csv"),
        folder.join("history.csv"),
    )
    .unwrap();
    std::fs::copy(
        data.join("vols/stlnymex_2020-07-22.txt"),
        folder.join("marks.txt"),
    )
    .unwrap();
    let mut window = Window::open(home.path(), Some(&folder));
    window.assert_shows("Sliders' verdict: recalibrate");
    window.go("Quotes", "Solve");
    window.click("Move the sliders there");
    let solved = command(
        &folder,
        "solve --beta 0.35 --ratio 1.6 --rho=-0.2 --epsilon 0",
    );
    assert_eq!(window.parameter("beta"), solved["beta"]);
    window.propose("desk", "Both sources are out");
    window.fill("Your name", "control");
    window.click("Approve");
    window.assert_shows("CL-0001 in force");
    window.assert_shows("Verdict: watch");
    window.click("Replay");
    window.assert_shows("CL-0001 replays from its evidence with no difference");
}

#[test]
fn an_older_records_replay_shows_both_values_and_the_corrections_since() {
    let (home, folder) = home_with("fixtures/v1/corrected");
    let mut window = Window::open(home.path(), Some(&folder));
    window.go("Approvals", "Sets");
    window.click("Replay");
    window.assert_shows("was recorded by release 0.1.0, which reproduces it");
    window.assert_shows("\nafter: verdict of 1H22\nhold\nwatch\n");
    window.assert_shows("Corrected since, by brent-roll");
}
