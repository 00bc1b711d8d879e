//! One commodity's futures and vols as seen from a valuation date.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use curvesmith_base::{Result, ensure, missing};

use super::age::in_other_unit;
use super::{Smile, Sources, WholeSmile};
use crate::calendar::{Commodity, Contract, Date, Month, year_fraction};

/// The desk's mark for one contract. Either part may be absent.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mark {
    /// The futures price.
    pub futures: Option<f64>,
    /// The implied vols of its standard option.
    pub smile: Option<Smile>,
}

/// One day's marks by delivery month.
pub type Marks = BTreeMap<Month, Mark>;

/// Where a contract's own volatility level λ comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    /// One of the options that exercise into it, which is this knot.
    Own(usize),
    /// Two knots, interpolated geometrically with `weight` on the later.
    Borrowed {
        before: usize,
        after: usize,
        weight: f64,
    },
}

impl Level {
    /// The knots that it rests on, which may be the same one twice.
    pub fn knots(self) -> [usize; 2] {
        match self {
            Self::Own(knot) => [knot, knot],
            Self::Borrowed { before, after, .. } => [before, after],
        }
    }
    pub fn last_knot(self) -> usize {
        match self {
            Self::Own(knot) | Self::Borrowed { after: knot, .. } => knot,
        }
    }
}

/// A contract that still trades.
#[derive(Clone, Debug)]
pub struct Row {
    pub contract: Contract,
    pub futures: Option<f64>,
    /// Years to the last trading day.
    pub maturity: f64,
    /// If it has options, that of the last.
    pub level: Level,
    /// The knot of its first option, if it has serial ones.
    pub first_serial: Option<usize>,
}

/// A live option with a marked vol. α(t) steps at its expiry.
#[derive(Clone, Debug)]
pub struct Knot {
    /// The option's own month. That of a serial option is before its futures'.
    pub month: Month,
    /// The futures that it exercises into.
    pub row: usize,
    pub expiry: Date,
    pub marked_on: Date,
    pub time: f64,
    pub smile: WholeSmile,
}

/// How a time is reached from the knots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SinceKnot {
    /// The last knot passed.
    pub from: Option<usize>,
    /// The knot whose α applies. After the last expiry it is the number of knots, which stands for the tail's α.
    pub alpha: usize,
    pub elapsed: f64,
}

#[derive(Clone, Debug)]
pub struct Curve {
    pub commodity: Arc<Commodity>,
    pub sources: Arc<Sources>,
    pub marks: Arc<Marks>,
    pub rows: Vec<Row>,
    pub knots: Vec<Knot>,
    /// Each knot's share in the α² that holds after the last expiry.
    pub tail_weights: Vec<f64>,
}

/// The tail's α² is the time-weighted mean over the year before the last knot. The last knot's α alone is the
/// difference of two neighbouring marks, and would swing every later price.
fn tail_weights(knots: &[Knot]) -> Vec<f64> {
    let Some(last) = knots.last() else {
        return Vec::new();
    };
    let mut weights = vec![0.0; knots.len()];
    let start = (last.time - 1.0).max(0.0);
    let mut reached = start;
    for (weight, knot) in weights.iter_mut().zip(knots) {
        if knot.time > reached {
            *weight = (knot.time - reached) / (last.time - start);
            reached = knot.time;
        }
    }
    weights
}

impl Curve {
    pub fn new(
        commodity: Arc<Commodity>,
        sources: Arc<Sources>,
        marks: Arc<Marks>,
        date: Date,
    ) -> Self {
        let mut months = BTreeSet::new();
        for (&month, mark) in marks.iter() {
            if commodity.has_futures(month) {
                months.insert(month);
            }
            if mark.smile.is_some() {
                months.insert(commodity.exercised_into(month));
            }
        }
        let mut rows = Vec::new();
        for month in months {
            let last_trade = commodity.last_trade(month);
            if last_trade >= date {
                rows.push(Row {
                    contract: commodity.contract(month),
                    futures: marks.get(&month).and_then(|mark| mark.futures),
                    maturity: year_fraction(date, last_trade),
                    level: Level::Own(0),
                    first_serial: None,
                });
            }
        }
        let mut knots = Vec::new();
        for (&month, mark) in marks.iter() {
            let Some(smile) = &mark.smile else {
                continue;
            };
            let expiry = commodity.option_expiry(month);
            let row = rows
                .binary_search_by_key(&commodity.exercised_into(month), |row| row.contract.month);
            if let Some(row) = row.ok().filter(|_| expiry > date) {
                let time = year_fraction(date, expiry);
                let smile = WholeSmile::new(smile.clone(), time);
                knots.push(Knot {
                    month,
                    row,
                    expiry,
                    marked_on: sources
                        .vols_on
                        .get(&month)
                        .copied()
                        .unwrap_or(sources.priced_on),
                    time,
                    smile,
                });
            }
        }
        for row in 0..rows.len() {
            rows[row].level = match knots.iter().rposition(|knot| knot.row == row) {
                Some(knot) => Level::Own(knot),
                None => borrowed_level(&rows, &knots, row, commodity.spec.seasonal),
            };
            let first = knots.iter().position(|knot| knot.row == row);
            rows[row].first_serial = first.filter(|&first| first < rows[row].level.last_knot());
        }
        Self {
            commodity,
            sources,
            marks,
            rows,
            tail_weights: tail_weights(&knots),
            knots,
        }
    }

    /// The day of its latest marks, or with none that of its prices.
    pub fn marked_on(&self) -> Date {
        self.sources.marked_on.unwrap_or(self.sources.priced_on)
    }

    /// The level of a contract up to the expiry of the knot `next`.
    ///
    /// Its options all share one, unless a later one is marked with less variance than an earlier one. The later one's is then
    /// scaled down, and the earlier one keeps its own so that it still reprices.
    #[inline(always)]
    pub fn level_until(&self, row: usize, next: usize) -> Level {
        let Row {
            level,
            first_serial,
            ..
        } = self.rows[row];
        first_serial.map_or(level, |first| {
            Level::Own(next.clamp(first, level.last_knot()))
        })
    }

    /// The level of a contract that is observed after so many years.
    pub fn level_at(&self, row: usize, time: f64) -> Level {
        match self.rows[row].first_serial {
            Some(_) => self.level_until(row, self.since_knot(time).alpha),
            None => self.rows[row].level,
        }
    }

    /// The name of a knot's option.
    pub fn knot_contract(&self, knot: usize) -> Contract {
        self.commodity.contract(self.knots[knot].month)
    }

    /// The knot that gives this one's contract its λ. Only for a serial option is that a later one.
    pub fn owner(&self, knot: usize) -> usize {
        self.rows[self.knots[knot].row].level.last_knot()
    }

    /// How many knots have to be fitted for the fit to be known up to this one, or for the tail.
    pub fn knots_through(&self, knot: usize) -> usize {
        if knot < self.knots.len() {
            self.owner(knot) + 1
        } else {
            self.knots.len()
        }
    }

    /// A contract's row and futures price, which a lognormal model needs to be positive.
    pub fn forward(&self, month: Month) -> Result<(usize, f64)> {
        let (row, futures) = self.price(month)?;
        ensure!(
            futures > 0.0,
            "{} is marked at {futures} on {}; the model needs a price above zero",
            self.rows[row].contract,
            self.sources.priced_on
        );
        Ok((row, futures))
    }

    /// A contract's row and futures price, whatever its sign.
    pub fn price(&self, month: Month) -> Result<(usize, f64)> {
        let contract = self.commodity.contract(month);
        let date = self.sources.priced_on;
        if let Some(price) = self.sources.price_in_other_unit {
            return Err(in_other_unit(contract.root, price, date));
        }
        ensure!(
            self.commodity.has_futures(month),
            "there is no futures contract {contract}, since {} lists only the months {}; correct it",
            contract.root,
            self.commodity.spec.months
        );
        let row = self
            .rows
            .binary_search_by_key(&month, |row| row.contract.month)
            .ok();
        row.and_then(|row| Some((row, self.rows[row].futures?))).ok_or_else(|| {
            match self.rows.iter().rfind(|row| row.futures.is_some()).map(|row| row.contract) {
                Some(last) if last < contract => {
                    missing!("{contract} is beyond the curve of {date}, which ends at {last}; add it to the marks")
                }
                _ => missing!("the marks of {date} have no futures price for {contract}; add it"),
            }
        })
    }

    pub fn since_knot(&self, time: f64) -> SinceKnot {
        let next = self.knots.partition_point(|knot| knot.time < time);
        let from = next.checked_sub(1);
        let elapsed = time - from.map_or(0.0, |knot| self.knots[knot].time);
        SinceKnot {
            from,
            alpha: next,
            elapsed,
        }
    }
}

/// The nearest marked contracts on either side: of the same calendar month, where a seasonal commodity has any.
fn borrowed_level(rows: &[Row], knots: &[Knot], row: usize, seasonal: bool) -> Level {
    let month = |row: usize| rows[row].contract.month;
    let in_season = |knot: &Knot| month(knot.row).number() == month(row).number();
    let by_season = seasonal && knots.iter().any(in_season);
    let is_last = |knot: usize| {
        knots
            .get(knot + 1)
            .is_none_or(|next| next.row != knots[knot].row)
    };
    let mut donors =
        (0..knots.len()).filter(|&knot| is_last(knot) && (!by_season || in_season(&knots[knot])));
    let before = donors.clone().rfind(|&knot| knots[knot].row < row);
    match (before, donors.find(|&knot| knots[knot].row > row)) {
        (Some(before), Some(after)) => {
            let months_on = |row: usize| f64::from(month(row).since(month(knots[before].row)));
            Level::Borrowed {
                before,
                after,
                weight: months_on(row) / months_on(knots[after].row),
            }
        }
        (before, after) => {
            let only = before.or(after).unwrap_or(0);
            Level::Borrowed {
                before: only,
                after: only,
                weight: 0.0,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;
    use crate::calendar::Catalogue;

    /// 30 contracts from February 2020, with vols on the first 18 except the fifth.
    fn curve(root: &str, on: Date) -> Curve {
        let smile = |i: i32| (i < 18 && i != 4).then(|| Smile::new(0.3, &[]).unwrap());
        let mark = |i: i32| {
            (
                Month::new(2020, 2).unwrap().plus(i),
                Mark {
                    futures: Some(50.0),
                    smile: smile(i),
                },
            )
        };
        Curve::new(
            Catalogue::built_in().get(root).unwrap().clone(),
            Arc::new(Sources::of_day(on)),
            Arc::new((0..30).map(mark).collect()),
            on,
        )
    }

    #[test]
    fn an_option_that_expires_today_takes_no_part() {
        assert_eq!(
            curve("CL", date(2020, 1, 14)).knot_contract(0).to_string(),
            "CLG20"
        );
        assert_eq!(
            curve("CL", date(2020, 1, 15)).knot_contract(0).to_string(),
            "CLH20"
        );
    }

    #[test]
    fn unmarked_contracts_borrow_from_neighbours_or_from_their_season() {
        let oil = curve("CL", date(2020, 1, 2));
        let gas = curve("NG", date(2020, 1, 2));
        assert_eq!(
            oil.rows[4].level,
            Level::Borrowed {
                before: 3,
                after: 4,
                weight: 0.5
            }
        );
        assert_eq!(
            oil.knot_contract(oil.rows[23].level.last_knot())
                .to_string(),
            "CLN21"
        );
        assert_eq!(
            gas.knot_contract(gas.rows[23].level.last_knot())
                .to_string(),
            "NGF21"
        );
        assert_eq!(
            gas.knot_contract(gas.rows[4].level.last_knot()).to_string(),
            "NGM21"
        );
    }
}
