//! Whether the numbers away from the money in a file of marks are vols or spreads over the ATM vol.

use curvesmith_base::Result;
use curvesmith_market::Pillar;
use curvesmith_math::statistics::quantile;

use crate::contents::{Delivery, Entry, MarkValue};
use crate::mapping::{Wings, ask};
use crate::table::Table;
use crate::words::fields::plain;

/// Makes spreads of them if they are.
pub fn settle_wings(table: &Table, marks: &mut [Entry<Delivery, MarkValue>]) -> Result<()> {
    let vols = |want_atm: bool| -> Vec<f64> {
        let vol = |entry: &Entry<_, _>| match entry.value {
            MarkValue::Vol(pillar, vol) if (pillar == Pillar::ATM) == want_atm => Some(vol),
            _ => None,
        };
        marks.iter().filter_map(vol).collect()
    };
    let mut wings = vols(false);
    let atm = quantile(&mut vols(true), 0.5);
    let Some((lowest, typical)) = quantile(&mut wings, 0.0).zip(quantile(&mut wings, 0.5)) else {
        return Ok(());
    };
    let says_spread = table
        .columns()
        .filter(|(column, _)| table.is_claimed(*column))
        .flat_map(|(_, labels)| labels)
        .any(|label| {
            ["spread", "skew"]
                .iter()
                .any(|word| plain(label).contains(word))
        });
    let shown = match atm {
        Some(atm) if typical > 0.6 * atm => Some(Wings::Vols).filter(|_| !says_spread),
        _ if says_spread => Some(Wings::Spreads),
        // These could as well be decimal vols beside an ATM vol in percent.
        Some(atm) if lowest > 0.006 * atm && typical < 0.016 * atm => None,
        Some(atm) if typical < 0.25 * atm => Some(Wings::Spreads),
        None if typical > 0.08 => {
            let has_strikes = marks
                .iter()
                .any(|entry| matches!(entry.value, MarkValue::Vol(Pillar::Strike(_), _)));
            if table.mapping.wings.is_none() && !has_strikes {
                table.guess(format!(
                    "with no ATM vol beside them, the wings were read as vols, around {:.0}%",
                    100.0 * typical
                ));
            }
            Some(Wings::Vols)
        }
        _ => (lowest < 0.0).then_some(Wings::Spreads),
    };
    let unsettled = || {
        ask::<Wings>(
            table.place(),
            "Are the numbers away from ATM vols, or spreads over the ATM vol?",
            "wings",
        )
    };
    if table.mapping.wings.or(shown).ok_or_else(unsettled)? == Wings::Spreads {
        if table.mapping.wings.is_none() {
            table.guess(
                "the numbers away from ATM were read as spreads over the ATM vol".to_owned(),
            );
        }
        for entry in marks {
            if let MarkValue::Vol(pillar, spread) = entry.value
                && pillar != Pillar::ATM
            {
                entry.value = MarkValue::SpreadOverAtm(pillar, spread);
            }
        }
    }
    Ok(())
}
