//! A physical swaption before and after its expiry.

use curvesmith::Progress;
use curvesmith::calendar::{Catalogue, Date};
use curvesmith::import::Kind;
use curvesmith::pricing::Outcome;
use jiff::civil::date;

use crate::synthetic::*;

fn flat(on: Date, price: f64) -> String {
    marks("CL", on, |_| price, |_| Some(0.3), 0.0)
}

/// Every contract at one price on each day from one date through another.
fn history(from: Date, to: Date, price: f64) -> String {
    let wti = Catalogue::built_in().get("CL").unwrap().clone();
    let mut text = "date,contract,settle\n".to_owned();
    let days = from.series(jiff::Span::new().days(1));
    for day in days.take_while(|&day| day <= to) {
        for month in wti.prompt(day).through(wti.prompt(day).plus(14)) {
            text += &format!("{day},{},{price}\n", wti.contract(month));
        }
    }
    text
}

#[test]
fn a_physical_swaption_is_priced_as_a_cash_one_and_then_becomes_its_swap() {
    let rows = "cash,swaption,Cal20,call,55,,1000\ncall,swaption,Cal20,call,55,,1000,physical\n\
                out,swaption,Cal20,put,55,,1000,physical\nput,swaption,Cal20,put,65,,1000,Physical\n\
                long,swap,Cal20,,55,,1000\nshort,swap,Cal20,,65,,1000";
    let calibration = wti(0.35, 1.6, -0.2, 0.5);
    let before = valuations(
        desk_holding(&[(Kind::Marks, &flat(TODAY, 60.0))], rows).book(),
        &calibration,
    );
    assert_eq!(before[0], before[1]);

    let today = date(2020, 1, 15);
    let marks = flat(today, 48.0);
    let after = desk_holding(
        &[
            (Kind::Marks, &marks),
            (Kind::History, &history(date(2019, 12, 30), today, 60.0)),
        ],
        rows,
    );
    let prices = after.book().exact(&calibration, &Progress::default());
    let price = |deal: usize| prices[deal].priced().unwrap().price;
    assert_eq!(
        [&prices[0], &prices[2]],
        [&Outcome::Expired(date(2019, 12, 31)); 2]
    );
    assert!(price(1) < 0.0);
    assert_eq!([price(1), price(3)], [price(4), -price(5)]);
    assert!(
        after
            .book()
            .warnings(&calibration)
            .iter()
            .any(|warning| warning.contains("call, put expired in the money"))
    );

    let unknown = desk_holding(
        &[
            (Kind::Marks, &marks),
            (Kind::History, &history(date(2020, 1, 2), today, 60.0)),
        ],
        rows,
    );
    let error = unknown.book().price(&calibration)[1]
        .error()
        .unwrap()
        .to_string();
    assert!(
        error.contains("that day's swap rate is not known"),
        "{error}"
    );
}
