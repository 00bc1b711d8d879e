//! Everything known about the market, over all dates.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::snapshot::Fixings;
use super::{
    BrokerQuote, Consensus, Correlations, Curve, DOMESTIC, FxCurve, Mark, Marks, PriceHistory,
    Snapshot, ZeroCurve,
};
use crate::Result;
use crate::calendar::{Catalogue, Commodity, Contract, Date, Root};
use crate::corrections::Conventions;
use crate::diagnostics::{ensure, missing};

/// Values by asset and then by date.
pub type Dated<T> = BTreeMap<Root, BTreeMap<Date, T>>;

/// Market data over any number of dates. A [`Workspace`](crate::workspace::Workspace) builds one from files.
#[derive(Clone, Debug)]
pub struct MarketData {
    pub(crate) catalogue: Catalogue,
    pub(crate) marks: Dated<Arc<Marks>>,
    pub(crate) rates: Dated<ZeroCurve>,
    /// A dollar rate that stands in for every dollar curve.
    pub(crate) flat_rate: Option<f64>,
    pub(crate) fx: Dated<FxCurve>,
    pub(crate) fixings: Arc<Fixings>,
    pub(crate) totem: Vec<Consensus>,
    pub(crate) broker: Vec<BrokerQuote>,
    pub(crate) correlations: Correlations,
    pub(crate) conventions: Conventions,
}

/// Each asset's latest value on or before a date.
fn latest<T>(values: &Dated<T>, date: Date) -> impl Iterator<Item = (Root, Date, &T)> {
    values.iter().filter_map(move |(&root, dated)| {
        dated
            .range(..=date)
            .next_back()
            .map(|(&on, v)| (root, on, v))
    })
}

impl MarketData {
    /// No data yet, for the commodities of a catalogue.
    pub fn new(catalogue: Catalogue) -> Self {
        Self {
            catalogue,
            marks: Dated::new(),
            rates: Dated::new(),
            flat_rate: None,
            fx: Dated::new(),
            fixings: Arc::default(),
            totem: Vec::new(),
            broker: Vec::new(),
            correlations: Correlations::default(),
            conventions: Conventions::default(),
        }
    }

    /// Marks a contract on a date, replacing any mark it had.
    pub fn set_mark(&mut self, date: Date, contract: Contract, mark: Mark) -> Result<()> {
        self.catalogue.of(contract.root)?;
        ensure!(
            mark.futures.is_none_or(f64::is_finite),
            "the price of {contract} on {date} is not a number"
        );
        let marks = self
            .marks
            .entry(contract.root)
            .or_default()
            .entry(date)
            .or_default();
        Arc::make_mut(marks).insert(contract.month, mark);
        Ok(())
    }

    /// Discounts dollars at one continuous rate on every date, in place of any curves.
    pub fn set_flat_rate(&mut self, rate: f64) -> Result<()> {
        ensure!(
            rate.abs() <= 1.0,
            "a rate of {rate} is beyond ±100%; give it as a decimal, such as 0.015"
        );
        self.flat_rate = Some(rate);
        Ok(())
    }

    /// The market on a valuation date, from the latest data on or before it.
    pub fn snapshot(&self, date: Date) -> Snapshot {
        let curve = |(root, marked_on, marks): (Root, Date, &Arc<Marks>)| {
            Some(Curve::new(
                self.catalogue.of(root).ok()?.clone(),
                marked_on,
                marks.clone(),
                date,
self.conventions,
            ))
        };
        Snapshot {
            date,
            catalogue: self.catalogue.clone(),
            curves: latest(&self.marks, date).filter_map(curve).collect(),
            rates: self.rates_on(date),
            fx: latest(&self.fx, date)
                .map(|(currency, on, curve)| (currency, (on, curve.clone())))
                .collect(),
            fixings: self.fixings.clone(),
            marks_fix_from: date,
conventions: self.conventions,
        }
    }

    /// A contract's settlement in the history.
    pub fn settlement(&self, contract: Contract, date: Date) -> Option<f64> {
        self.fixings
            .futures
            .get(&contract.root)?
            .price(date, contract.month)
    }

    pub(crate) fn rates_on(&self, date: Date) -> BTreeMap<Root, (Date, ZeroCurve)> {
        let curves =
            latest(&self.rates, date).map(|(currency, on, curve)| (currency, (on, curve.clone())));
        curves
            .chain(
                self.flat_rate
                    .map(|rate| (DOMESTIC, (date, ZeroCurve::flat(rate)))),
            )
            .collect()
    }

    pub(crate) fn history(&self, root: Root) -> Result<(&Commodity, &PriceHistory)> {
        let history = self.fixings.futures.get(&root);
        let history = history.ok_or_else(|| {
            missing!("there is no {root} price history; add history.csv, or pass --history")
        })?;
        Ok((self.catalogue.of(root)?, history))
    }

    pub(crate) fn mark_dates(&self, root: Root) -> impl DoubleEndedIterator<Item = Date> + '_ {
        self.marks
            .get(&root)
            .into_iter()
            .flat_map(|dated| dated.keys().copied())
    }

    /// The commodities that have marks or history.
    pub(crate) fn roots(&self) -> Vec<Root> {
        let has_data =
            |root: &Root| self.marks.contains_key(root) || self.fixings.futures.contains_key(root);
        self.catalogue
            .iter()
            .map(|commodity| commodity.root())
            .filter(has_data)
            .collect()
    }
}
