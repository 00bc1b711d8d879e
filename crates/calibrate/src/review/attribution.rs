//! Why the IPV changed from one month-end to the next.

use std::collections::HashSet;
use std::sync::Arc;

use curvesmith_base::Result;
use curvesmith_engine::Deal;
use curvesmith_engine::model::Calibration;
use curvesmith_market::calendar::{Date, Month};
use curvesmith_market::{Curve, Mark};
use serde::Serialize;

use super::{Ipv, IpvRules, MonthEnd};

/// Why the IPV changed, in dollars. Each part is one step of a walk between two month-ends, so they sum to the change.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Attribution {
    /// The earlier month-end.
    pub from: Date,
    /// The later one.
    pub to: Date,
    /// Deals that left or lost their cover, which go before the walk, and those that joined or gained it, which come after.
    pub deals: f64,
    /// The passing of time alone.
    pub time: f64,
    /// Futures and rates.
    pub curve: f64,
    /// The marked vols.
    pub vols: f64,
    /// The sets that each is marked with.
    pub parameters: f64,
    /// Totem's vols, beyond their move in proportion to the marks.
    pub consensus: f64,
    /// The whole.
    pub change: f64,
}

fn covered(ipv: &Ipv) -> HashSet<&str> {
    let deals = ipv.trades.iter().filter(|deal| deal.covered);
    deals.map(|deal| deal.id.as_str()).collect()
}

/// Each month-end comes with the calibration that it is marked with. Until its own step, Totem's vols are
/// held in proportion to the marks: otherwise a market that moved as one would show as two large and opposite parts.
pub fn attribute(
    start: (&MonthEnd, &Calibration),
    end: (&MonthEnd, &Calibration),
    rules: &IpvRules,
) -> Result<Attribution> {
    let (before, old) = start;
    let (after, new) = end;
    let first = before.verify(old, rules)?;
    let last = after.verify(new, rules)?;
    let covered_earlier = covered(&first);
    let covered_later = covered(&last);
    let common: Arc<[Deal]> = before
        .deals
        .iter()
        .filter(|deal| covered_earlier.contains(deal.id()) && covered_later.contains(deal.id()))
        .cloned()
        .collect();

    let old_smile = |curve: &Curve, month: Month, mark: &Mark| {
        let held = before
            .market
            .curve(curve.commodity.root())
            .ok()
            .and_then(|curve| curve.marks.get(&month));
        Mark {
            futures: mark.futures,
            smile: held.and_then(|held| held.smile.clone()),
        }
    };
    let rolled = Arc::new(before.market.rolled_to(last.date));
    let recurved = Arc::new(after.market.remarked(&old_smile));
    let remarked = before.carried_to(&after.market, old)?;
    let walk = [
        (before, old),
        (&before.carried_to(&rolled, old)?, old),
        (&before.carried_to(&recurved, old)?, old),
        (&remarked, old),
        (&remarked, new),
        (after, new),
    ];
    let mut levels = [0.0; 6];
    for (level, (month_end, calibration)) in levels.iter_mut().zip(walk) {
        *level = MonthEnd {
            deals: common.clone(),
            ..month_end.clone()
        }
        .total(calibration, rules)?;
    }
    let [time, curve, vols, parameters, consensus] =
        [0, 1, 2, 3, 4].map(|step| levels[step + 1] - levels[step]);
    let deals = (levels[0] - first.ipv) + (last.ipv - levels[5]);
    Ok(Attribution {
        from: first.date,
        to: last.date,
        deals,
        time,
        curve,
        vols,
        parameters,
        consensus,
        change: last.ipv - first.ipv,
    })
}
