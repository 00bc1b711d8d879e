//! Whether a table's vols and rates are decimals or percentages.

use curvesmith_base::{Need, Place, Result, warning};
use curvesmith_math::statistics::quantile;

use super::columns::Table;
use super::row::Row;
use crate::mapping::{Unit, ask};
use crate::words::fields::plain;
use crate::words::{names, published};

/// A quantity that may be written as a decimal or in percent.
#[derive(Clone, Copy, PartialEq)]
pub enum Scaled {
    /// ATM vols.
    Vol,
    /// Vols away from the money, which may be small spreads over ATM.
    Wing,
    Rate,
}

impl Table<'_> {
    /// Whether rates are published yields, which are in percent to two decimals even when they are near zero. The
    /// Treasury heads them `1 Mo` to `30 Yr`.
    fn holds_yields(&self, columns: &[usize], sizes: &[f64]) -> bool {
        let is_yield = |&column: &usize| {
            let heading = self.header.heading(column);
            heading.ends_with(" Mo") || heading.ends_with(" Yr") || plain(&heading) == "yield"
        };
        let is_published = |size: &f64| (100.0 * size - (100.0 * size).round()).abs() < 1e-9;
        let has_values = sizes.iter().any(|&size| size > 0.0);
        has_values && columns.iter().any(is_yield) && sizes.iter().all(is_published)
    }

    /// What the numbers without a % sign in these columns are to be divided by.
    pub fn divisor(
        &self,
        columns: &[usize],
        what: Scaled,
        keep: &dyn Fn(&Row) -> bool,
    ) -> Result<f64> {
        let is_headed_percent = |&column: &usize| {
            self.header.labels[column].iter().any(|label| {
                // A heading such as `110%` is a moneyness, and not the unit of what is under it.
                label.contains('%')
                    && label.trim_end_matches('%').trim().parse::<f64>().is_err()
                    && names::pillar(label).is_none_or(|_| label.contains("(%"))
            })
        };
        let is_vol = what != Scaled::Rate;
        let answered = if is_vol {
            self.mapping.vol_unit
        } else {
            self.mapping.rate_unit
        };
        if columns
            .iter()
            .any(|&column| self.units(column).is_basis_points)
        {
            return Ok(1e4);
        }
        let says_percent = columns.iter().any(is_headed_percent);
        // A heading does not settle ATM vols, which are never below 1% and so show their unit themselves.
        let is_settled = what != Scaled::Vol;
        let is_published = columns
            .iter()
            .any(|&column| published::rate(&self.header.heading(column)).is_some());
        let headed = (says_percent && is_settled || is_published).then_some(Unit::Percent);
        if let Some(unit) = answered.or(headed) {
            return Ok(if unit == Unit::Percent { 100.0 } else { 1.0 });
        }
        let mut sizes = Vec::new();
        self.probe(|row| {
            for &column in columns.iter().filter(|_| keep(row)) {
                sizes.extend(
                    row.written_number(column)?
                        .filter(|number| !number.is_percent)
                        .map(|number| number.value.abs()),
                );
            }
            Ok(())
        })?;
        if what == Scaled::Rate && self.holds_yields(columns, &sizes) {
            self.guess("yields to two decimals were read as percent, as the Treasury gives them, and taken as zero rates".to_owned());
            return Ok(100.0);
        }
        // A typical vol of 150% or a highest rate of 15% is about the most that markets see, and 5% the least for a vol.
        let (level, most_as_decimal, noun, option) = if is_vol {
            (0.5, if says_percent { 1.0 } else { 1.5 }, "vol", "vol-unit")
        } else {
            (1.0, 0.15, "rate", "rate-unit")
        };
        match quantile(&mut sizes, level).unwrap_or(0.0) {
            0.0 => Ok(1.0),
            size if says_percent && size > most_as_decimal => Ok(100.0),
            size if size <= most_as_decimal && (!says_percent || is_vol) => {
                if says_percent || (what == Scaled::Rate && size > 0.06) {
                    let doubt = warning!(
                        Guess,
                        "a {noun} of {size} was read as {:.2}%; if not, state its unit",
                        100.0 * size
                    );
                    self.doubt(doubt.needing(Need::answer(option)));
                }
                Ok(1.0)
            }
            size if size >= 5.0 => {
                self.guess(format!("{noun}s such as {size:.1} were read as percent"));
                Ok(100.0)
            }
            size => {
                let place = Place {
                    column: Some(self.header.heading(columns[0])),
                    ..self.place()
                };
                let percent = (size * 1e4).round() / 1e4;
                let decimal = (size * 1e4).round() / 100.0;
                Err(ask::<Unit>(
                    place,
                    &format!(
                        "Is a {noun} of {percent} a decimal ({decimal}%) or percent ({percent}%)?"
                    ),
                    option,
                ))
            }
        }
    }
}
