//! Damaged files and arbitrary names give data or an error, and never a panic.

use super::*;

/// Reads and joins whatever it is given. Data has only finite numbers and accounts for every row, and an error names the
/// file.
fn check_outcome(text: &str, kind: Option<Kind>) -> Result<bool, TestCaseError> {
    let read = match read_with(
        "CLZ14.csv",
        text.as_bytes(),
        &kind.map(of_kind).unwrap_or_default(),
    ) {
        Ok(read) => read,
        Err(error) => {
            prop_assert!(error.to_string().contains("CLZ14.csv"), "{error}");
            return Ok(false);
        }
    };
    let filled = text
        .lines()
        .filter(|line| line.contains(|c: char| c != ',' && !c.is_whitespace()));
    // A quoted cell may run over several lines.
    prop_assert!(
        text.contains('"') || read.counts.total == filled.count(),
        "{:?}",
        read.counts
    );
    let deals = format!("{:?}", read.contents.deals);
    let joined = join(&[read], Some(0.01));
    let details = findings(&joined.data)
        .into_iter()
        .map(|finding| finding.detail);
    for shown in details.chain([deals, joined::fingerprint(&joined.data)]) {
        prop_assert!(
            !shown.contains("NaN") && !shown.contains(": inf"),
            "{shown}"
        );
    }
    Ok(true)
}

fn cell() -> impl Strategy<Value = String> {
    let known = "|ATM|CLZ14|CL1|Dec-15|Cal15|2014-02-28|1/2/14|0|-1|1e99|1,5|25%|qd25|25DP|date|strike|call|put|vol|EUR|spot|1Y|\"|#N/A|9999-12-31|2199-12-31|CLZ2199|CL999|é";
    prop_oneof![4 => prop::sample::select(known.split('|').map(str::to_owned).collect::<Vec<_>>()), 1 => "\\PC{0,8}"]
}

proptest! {
    #![proptest_config(property_config(1500))]

    #[test]
    fn a_damaged_file_gives_data_or_an_error_that_names_it(
        clean in prop::sample::select(vec![HISTORY, MARKS, RATES, TOTEM, BROKER, TRADES, "date,currency,tenor,forward,vol\n2014-02-28,EUR,spot,1.3,0.1\n", ",CLZ14,CL2\n2014-02-28,1,2\n"]),
        changes in prop::collection::vec((0usize..40, cell()), 0..5),
        kind in prop::option::of(prop::sample::select(curvesmith::import::Kind::ALL.to_vec())),
    ) {
        let mut cells: Vec<String> = clean.split_inclusive([',', '\n']).map(str::to_owned).collect();
        for (place, text) in &changes {
            let place = place % cells.len();
            cells[place] = format!("{text}{}", cells[place].chars().last().unwrap_or(','));
        }
        let is_read = check_outcome(&cells.concat(), kind)?;
        let is_clean = changes.is_empty() && kind.is_none();
        prop_assert!(is_read || !is_clean);
    }

    #[test]
    fn random_bytes_give_an_error_that_names_the_file(start in prop::sample::select(vec![&b""[..], b"\xff\xfe", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"]), rest: Vec<u8>) {
        let error = read_with("noise.csv", &[start, &rest].concat(), &Mapping::default()).err();
        prop_assert!(error.is_some_and(|error| error.to_string().contains("noise.csv")));
    }

    #[test]
    fn any_name_is_refused_or_reads_back_as_itself(name in prop_oneof!["\\PC{0,12}", "(CL|NG|Cal|Q|H|Win|Dec|[1-4][QH])[ _c-]?[FGZ]?[0-9]{0,5}( Comdty|-Mar15|Z)?"]) {
        let catalogue = Catalogue::built_in();
        if let Ok(tenor) = name.parse::<curvesmith::calendar::Tenor>() {
            prop_assert_eq!(tenor.to_string().parse(), Ok(tenor));
        }
        if let Ok(contract) = catalogue.contract(&name, TODAY) {
            prop_assert_eq!(catalogue.contract(&contract.to_string(), TODAY), Ok(contract));
        }
        if let Ok(date) = parse_date(&name) {
            prop_assert_eq!(parse_date(&date.to_string()), Ok(date));
        }
    }
}
