//! Whatever a month-end finds over its limit, in one list.

use serde::Serialize;

use super::{Check, Ipv, IpvRules};

/// An amount that is over its limit.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Breach {
    /// `total`, `vega` or `coverage`, or such as `book Flow`, `tenor Cal15` or `deal T1`. No other breach has it.
    pub name: String,
    /// In the commodity's currency. For `coverage` it is the gross value that was not checked.
    pub amount: f64,
    /// On its size. `coverage` has none: it is a breach when less than half was checked.
    pub limit: Option<f64>,
}

impl Ipv {
    /// With that of the vega limit, if there is one. Those of the whole book come first, and single deals last.
    #[doc(hidden)]
    pub fn breaches(&self, rules: &IpvRules, vega: Option<Breach>) -> Vec<Breach> {
        let mut breaches: Vec<Breach> = Vec::new();
        let mut counts = std::collections::HashMap::<String, usize>::new();
        let mut add = |name: String, amount: f64, limit: Option<f64>| {
            // Two deals can have one id.
            let count = counts.entry(name.to_lowercase()).or_default();
            *count += 1;
            breaches.push(Breach {
                name: if *count > 1 {
                    format!("{name} ({count})")
                } else {
                    name
                },
                amount,
                limit,
            });
        };
        if self.status == Check::Breach {
            add("total".to_owned(), self.ipv, rules.book_threshold);
        }
        if let Some(vega) = vega {
            add(vega.name, vega.amount, vega.limit);
        }
        if self.counts.check(self.ipv, None) == Check::NotCovered {
            add("coverage".to_owned(), self.uncovered_value, None);
        }
        for (kind, subtotals, limit) in [
            ("book", &self.books, rules.book_threshold),
            ("tenor", &self.tenors, rules.tenor_threshold),
        ] {
            for total in subtotals
                .iter()
                .filter(|total| total.status == Check::Breach)
            {
                add(format!("{kind} {}", total.shown_name()), total.ipv, limit);
            }
        }
        for deal in &self.trades {
            if let Some(ipv) = deal.ipv.filter(|_| deal.breach) {
                add(format!("deal {}", deal.id), ipv, rules.deal_threshold);
            }
        }
        breaches
    }
}
