//! The months of a swap, with the days and the contracts that they fix on.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use curvesmith_base::{Result, invalid};
use curvesmith_market::calendar::{
    Catalogue, Commodity, Contract, Date, Month, Root, Tenor, Volume,
};
use curvesmith_market::{Style, Underlying};

/// Each day with the delivery month that is observed on it. There is at least one.
type Fixings = Rc<[(Date, Month)]>;

/// One month of a swap.
pub struct SwapMonth {
    pub month: Month,
    /// Its share of the volume.
    pub share: f64,
    pub fixings: Fixings,
}

impl SwapMonth {
    pub fn first_fixing(&self) -> Date {
        self.fixings[0].0
    }

    pub fn last_fixing(&self) -> Date {
        self.fixings[self.fixings.len() - 1].0
    }
}

/// Walks the calendar once for each month, however many swaps have it.
#[derive(Default)]
pub struct SwapCalendar {
    known: RefCell<BTreeMap<Contract, Fixings>>,
    payments: RefCell<BTreeMap<(Root, Date, u8), Date>>,
}

impl SwapCalendar {
    fn fixings(&self, commodity: &Commodity, month: Month) -> Result<Fixings> {
        let mut known = self.known.borrow_mut();
        let fixings = known
            .entry(commodity.contract(month))
            .or_insert_with(|| commodity.fixings(month).into());
        if fixings.is_empty() {
            return Err(invalid!("the calendar has no business day in {month}"));
        }
        Ok(fixings.clone())
    }

    /// The day that is so many business days after a last fixing.
    pub fn payment(&self, commodity: &Commodity, last_fixing: Date, days: u8) -> Date {
        let mut known = self.payments.borrow_mut();
        *known
            .entry((commodity.root(), last_fixing, days))
            .or_insert_with(|| commodity.calendar().advance(last_fixing, days.into()))
    }

    pub fn months(
        &self,
        commodity: &Commodity,
        tenor: Tenor,
        volume: Option<Volume>,
    ) -> Result<Vec<SwapMonth>> {
        let volume = |month: Month| volume.unwrap_or(commodity.spec.volume).of(month);
        let total: f64 = tenor.months().map(volume).sum();
        let swap_month = |month: Month| {
            Ok(SwapMonth {
                month,
                share: volume(month) / total,
                fixings: self.fixings(commodity, month)?,
            })
        };
        tenor.months().map(swap_month).collect()
    }
}

/// A swap's undiscounted weights by contract, and the default expiry of an option on it.
pub fn swap_weights(commodity: &Commodity, tenor: Tenor) -> Result<(BTreeMap<Month, f64>, Date)> {
    let months = SwapCalendar::default().months(commodity, tenor, None)?;
    Ok((
        contract_weights(&months, |_, _| 1.0).into_iter().collect(),
        commodity.calendar().advance(months[0].first_fixing(), -1),
    ))
}

/// The expiry of an option on one underlying whose terms give none. For an Asian it is the last fixing.
pub fn standard_expiry(
    catalogue: &Catalogue,
    style: Style,
    underlying: Underlying,
) -> Result<Date> {
    let commodity = catalogue.of(underlying.root())?;
    let tenor = underlying.tenor();
    let month = |month| -> Result<SwapMonth> {
        let mut months = SwapCalendar::default().months(commodity, Tenor::single(month), None)?;
        Ok(months.remove(0))
    };
    Ok(match style {
        Style::European => commodity.option_expiry(tenor.first()),
        Style::Swaption => commodity
            .calendar()
            .advance(month(tenor.first())?.first_fixing(), -1),
        Style::Asian | Style::AsianStrip => month(tenor.last())?.last_fixing(),
    })
}

/// Each delivery month with its weight, in order. `factor` is given the place of a swap month and one of its days, and
/// multiplies the weight of that fixing.
pub fn contract_weights(
    months: &[SwapMonth],
    factor: impl Fn(usize, Date) -> f64,
) -> Vec<(Month, f64)> {
    let mut weights: Vec<(Month, f64)> = Vec::with_capacity(months.len() + 1);
    for (place, month) in months.iter().enumerate() {
        let each = month.share / month.fixings.len() as f64;
        for &(date, delivery) in month.fixings.iter() {
            let weight = each * factor(place, date);
            match weights.last_mut() {
                Some((last, sum)) if *last == delivery => *sum += weight,
                Some(_) | None => weights.push((delivery, weight)),
            }
        }
    }
    weights
}
