//! Marks that are quoted as strips become months.

use curvesmith::WarningKind;
use curvesmith::calendar::{Month, Tenor};
use curvesmith::pricing::black;
use curvesmith::workspace::Workspace;

use super::*;
use crate::synthetic::workspace;

fn strips(rows: &[&str]) -> Workspace {
    let rows: String = rows.iter().map(|row| format!("{TODAY},{row}\n")).collect();
    let marks = format!("date,contract,futures,atm_vol\n{rows}");
    at_zero_rate(&[(Kind::Marks, &marks)])
}

fn at_zero_rate(files: &[(Kind, &str)]) -> Workspace {
    workspace(files, &|settings| settings.rate = Some(0.0))
}

fn prices(workspace: &Workspace) -> Vec<f64> {
    let marks = joined::marks(workspace.market()).into_iter();
    marks.filter_map(|(_, _, mark)| mark.futures).collect()
}

/// The hours in which gas flows in a month, of which the clocks take one in March and give one back in October.
fn hours(month: Month) -> f64 {
    let change = match month.number() {
        3 => -1.0,
        10 => 1.0,
        _ => 0.0,
    };
    let first_day = jiff::civil::date(month.year() as i16, month.number() as i8, 1);
    24.0 * f64::from(first_day.days_in_month()) + change
}

#[test]
fn months_made_from_strips_keep_every_quotes_price_and_vol_without_jumps() {
    let quotes = [
        "TTFV19,17,0.6",
        "TTF Q4-19,19,0.55",
        "TTF Win19,20,0.5",
        "TTF Sum20,18,0.4",
        "TTF Cal20,19.2,0.41",
    ];
    let workspace = strips(&quotes);
    assert!(!workspace.warnings().has(WarningKind::SuspectData));
    let commodity = Catalogue::built_in().get("TTF").unwrap().clone();
    let months = [("Oct19", 3), ("Oct19", 6), ("Apr20", 6), ("Jan20", 12)];
    for (quote, (first, count)) in quotes[1..].iter().zip(months) {
        let [_, price, vol] = quote.split(',').collect::<Vec<_>>()[..] else {
            panic!("{quote}");
        };
        let [price, vol]: [f64; 2] = [price, vol].map(|number| number.parse().unwrap());
        let first: Month = first.parse().unwrap();
        let mut sums = [0.0; 4];
        let marks = joined::marks(workspace.market()).into_iter();
        let strip = first..first.plus(count);
        for (_, contract, mark) in marks.filter(|(_, contract, _)| strip.contains(&contract.month))
        {
            let futures = mark.futures.unwrap();
            let time = years_between(TODAY, commodity.option_expiry(contract.month));
            let call = |vol: f64| black(OptionKind::Call, futures, price, vol * time.sqrt());
            for (sum, value) in
                sums.iter_mut()
                    .zip([1.0, futures, call(vol), call(mark.smile.unwrap().atm())])
            {
                *sum += hours(contract.month) * value;
            }
        }
        assert_close(sums[1] / sums[0], price, 1e-9);
        assert_close(sums[3] / sums[0], sums[2] / sums[0], 1e-7);
    }
    let prices = prices(&workspace);
    assert_eq!(prices[0], 17.0);
    assert!(
        prices.len() == 15
            && prices[1..]
                .windows(2)
                .all(|pair| (pair[1] - pair[0]).abs() < 1.5),
        "{prices:?}"
    );
}

#[test]
fn strips_that_contradict_each_other_are_named() {
    let workspace = strips(&["TTF 1H20,20,", "TTF 2H20,20,", "TTF Cal20,21,"]);
    let warnings = workspace.warnings().join(" ");
    assert!(
        warnings.contains("Cal20 is 21 where 1H20, 2H20 give 20.0000"),
        "{warnings}"
    );
}

#[test]
fn a_years_months_take_the_seasonal_shape_of_the_history() {
    let winter = |month: Month| {
        if [12, 1, 2].contains(&month.number()) {
            1.2
        } else {
            1.0
        }
    };
    let first = "Aug19".parse::<Month>().unwrap();
    let rows = first.through(first.plus(30)).map(|month| {
        format!(
            "2019-06-27,TTF {},{}\n",
            Tenor::new(month, month).unwrap(),
            20.0 * winter(month)
        )
    });
    let history = "date,contract,settle\n".to_owned() + &rows.collect::<String>();
    let marks = format!("date,contract,futures\n{TODAY},TTF Cal22,30\n");
    let prices = prices(&at_zero_rate(&[
        (Kind::History, &history),
        (Kind::Marks, &marks),
    ]));
    assert_close(prices[0] / prices[5], 1.2, 1e-9);
}

#[test]
fn a_vol_that_shorter_strips_make_up_is_only_checked() {
    let parts = ["TTF Q4-19,21,0.5", "TTF Q1-20,19,0.48"];
    let vols = |workspace: &Workspace| -> Vec<f64> {
        let marks = joined::marks(workspace.market()).into_iter();
        marks
            .filter_map(|(_, _, mark)| Some(mark.smile?.atm()))
            .collect()
    };
    for (whole, contradicts) in [("TTF Win19,,0.49", false), ("TTF Win19,,0.55", true)] {
        let workspace = strips(&[parts[0], parts[1], whole]);
        assert_eq!(vols(&workspace), vols(&strips(&parts)));
        assert_eq!(
            workspace.warnings().has(WarningKind::SuspectData),
            contradicts
        );
    }
}
