//! Things in the data that are readable but suspect.

use std::collections::BTreeMap;

use curvesmith_base::{brief_list, counted};
use curvesmith_market::calendar::{Commodity, Date, Month, Root, year_fraction};
use curvesmith_market::{MarketData, Marks, PriceHistory, Settlement, WholeSmile};
use curvesmith_math::statistics::quantile;
use serde::Serialize;

/// Far contracts trade rarely, so only this many are checked for stale prices and outliers.
const LIQUID_CONTRACTS: usize = 12;
const STALE_DAYS: usize = 5;
/// An outlier is a move this many times the median of the days before.
const OUTLIER_MULTIPLE: f64 = 10.0;
const OUTLIER_WINDOW: usize = 60;

/// Something in a commodity's data that is readable but suspect.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Finding {
    /// Whose data it is.
    pub commodity: Root,
    /// The name of the check that found it.
    pub check: &'static str,
    /// The day, if it concerns one.
    pub date: Option<Date>,
    /// What was found, in words.
    pub detail: String,
}

impl Finding {
    /// Whether leaving its day out of a historical fit would change anything.
    pub fn is_excludable(&self) -> bool {
        matches!(self.check, "stale" | "outlier")
    }
}

type Report<'a> = dyn FnMut(&'static str, Option<Date>, String) + 'a;

/// One commodity's findings, in order of date.
pub fn findings(data: &MarketData, root: Root) -> Vec<Finding> {
    let mut found = Vec::new();
    let report: &mut Report = &mut |check, date, detail| {
        found.push(Finding {
            commodity: root,
            check,
            date,
            detail,
        })
    };
    if let Ok((commodity, history)) = data.history(root) {
        check_history(commodity, history, report);
    }
    if let (Ok(commodity), Some(dated)) = (data.catalogue.of(root), data.marks.get(&root)) {
        for (&date, marks) in dated {
            check_marks(commodity, date, marks, report);
        }
    }
    found.sort_by_key(|finding| finding.date);
    found
}

fn check_history(commodity: &Commodity, history: &PriceHistory, report: &mut Report) {
    let spacing = history.span().map_or(1, |(first, last)| {
        history.spacing(commodity.calendar(), first, last)
    });
    for &date in &history.closed_days {
        report(
            "holiday",
            Some(date),
            "The exchange was closed, so these prices were probably filled forward. They were dropped.".to_owned(),
        );
    }
    if history.duplicates > 0 {
        report(
            "duplicate",
            None,
            format!(
                "{} repeated exactly, and counted once.",
                counted(history.duplicates, "price")
            ),
        );
    }
    let mut previous: &[Settlement] = &[];
    let mut moves: Vec<f64> = Vec::new();
    let mut unchanged: BTreeMap<Month, usize> = BTreeMap::new();
    for day in history.days() {
        let date = day[0].date;
        let name = |settlement: &Settlement| commodity.contract(settlement.month);
        for settlement in day.iter().filter(|settlement| settlement.price <= 0.0) {
            report(
                "not positive",
                Some(date),
                format!(
                    "{} settled at {}. Returns that touch it are left out.",
                    name(settlement),
                    settlement.price
                ),
            );
        }
        let missing = previous.first().map_or(0, |before| {
            commodity
                .calendar()
                .days(before.date, date)
                .count()
                .saturating_sub(2)
        });
        // A holiday moves a weekly history's date by a day or so.
        if missing > 3 * (spacing - 1) / 2 {
            report(
                "gap",
                Some(date),
                format!(
                    "No prices on the {} before this one.",
                    counted(missing, "trading day")
                ),
            );
        }
        let before = |now: &Settlement| {
            previous
                .binary_search_by_key(&now.month, |s| s.month)
                .ok()
                .map(|index| previous[index].price)
        };
        let pairs: Vec<(&Settlement, f64)> = day
            .iter()
            .take(LIQUID_CONTRACTS)
            .filter_map(|now| Some((now, before(now)?)))
            .collect();
        let run = |&(now, before): &(&Settlement, f64)| {
            (
                now.month,
                if now.price == before {
                    unchanged.get(&now.month).unwrap_or(&1) + 1
                } else {
                    1
                },
            )
        };
        unchanged = pairs.iter().map(run).collect();
        let stuck = brief_list(
            unchanged
                .iter()
                .filter(|run| *run.1 == STALE_DAYS)
                .map(|run| commodity.contract(*run.0)),
        );
        if pairs.len() > 2 && pairs.iter().all(|(now, before)| now.price == *before) {
            report(
                "stale",
                Some(date),
                "The whole front of the curve repeats the day before.".to_owned(),
            );
        } else if !stuck.is_empty() {
            report(
                "stale",
                Some(date),
                format!("{stuck}: the same price for {STALE_DAYS} days running."),
            );
        }
        let returns = pairs
            .iter()
            .map(|&(now, before)| (now, (now.price / before).ln()))
            .filter(|pair| pair.1.is_finite());
        if let Some((worst, size)) = returns
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .filter(|_| missing == 0)
        {
            let usual = quantile(
                &mut moves[moves.len().saturating_sub(OUTLIER_WINDOW)..].to_vec(),
                0.5,
            )
            .unwrap_or(0.0);
            if moves.len() >= 10 && usual > 0.0 && size.abs() > OUTLIER_MULTIPLE * usual {
                let percent = 100.0 * size.exp_m1();
                let times = size.abs() / usual;
                report(
                    "outlier",
                    Some(date),
                    format!(
                        "{} moved {percent:+.1}%, {times:.0} times the usual largest move.",
                        name(worst)
                    ),
                );
            }
            moves.push(size.abs());
        }
        previous = day;
    }
}

fn check_marks(commodity: &Commodity, date: Date, marks: &Marks, report: &mut Report) {
    let mut falling = Vec::new();
    let mut concave = Vec::new();
    let mut variance = 0.0;
    for (&month, mark) in marks {
        let contract = commodity.contract(month);
        let time = year_fraction(date, commodity.option_expiry(month));
        if let Some(price) = mark.futures.filter(|&price| price <= 0.0) {
            report(
                "not positive",
                Some(date),
                format!("{contract} is marked at {price}. Deals that touch it cannot be priced."),
            );
        }
        let Some(smile) = mark.smile.as_ref().filter(|_| time > 0.0) else {
            continue;
        };
        // A seasonal commodity's months are different goods, whose variances need not be in order.
        let earlier = std::mem::replace(&mut variance, smile.atm().powi(2) * time);
        if variance < earlier && !commodity.spec.seasonal {
            falling.push(contract);
        }
        if let Some(strikes) = WholeSmile::new(smile.clone(), time).arbitrage() {
            concave.push(format!("{contract} {strikes}"));
        }
    }
    if !falling.is_empty() {
        report(
            "calendar arbitrage",
            Some(date),
            format!(
                "ATM variance σ²t is lower than the month before's for {}.",
                brief_list(falling)
            ),
        );
    }
    if !concave.is_empty() {
        report(
            "butterfly arbitrage",
            Some(date),
            format!(
                "Call prices are not falling and convex in the strike for {}.",
                brief_list(concave)
            ),
        );
    }
}
