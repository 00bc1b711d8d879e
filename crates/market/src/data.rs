//! Everything known about the market, over all dates.

use std::collections::BTreeMap;
use std::sync::Arc;

use curvesmith_base::{Need, Result, ensure, missing};

use super::day::{self, CommodityData};
use super::expiries::catalogue_on;
use super::snapshot::{Dated, FX_HOLIDAY_DAYS, Fixings};
use super::{
    BrokerQuote, Consensus, Correlations, Curve, DOMESTIC, FxCurve, ListedSpread, Mark, Marks,
    MaxAge, PriceHistory, Snapshot, Sources, StatedExpiry, ZeroCurve,
};
use crate::calendar::{Catalogue, Commodity, Contract, Date, Root, days_between};

/// Market data over any number of dates. A `Workspace` builds one from files, and
/// takes one that is built in code:
///
/// ```
/// use curvesmith::calendar::{Catalogue, Date, Month};
/// use curvesmith::market::{Correlations, FxMarks, Mark, MarketData, OptionKind, Smile, Strike};
/// use curvesmith::model::Parameters;
/// use curvesmith::pricing::{Deal, Instrument};
/// use curvesmith::workspace::Workspace;
///
/// // A synthetic market for a euro Asian on WTI that has fixed on two days.
/// let catalogue = Catalogue::built_in();
/// let wti = catalogue.get("CL")?.clone();
/// let euro = "EUR".parse()?;
/// let yesterday = Date::new(2014, 3, 3)?;
/// let today = Date::new(2014, 3, 4)?;
/// let april = wti.contract(Month::new(2014, 4)?);
///
/// let mut data = MarketData::new(catalogue);
/// for contract in [april, wti.contract(april.month.plus(1))] {
///     data.set_mark(today, contract, Mark { futures: Some(100.0), smile: Some(Smile::new(0.2, &[])?) })?;
/// }
/// data.set_rates(today, "USD".parse()?, &[(0.25, 0.002), (2.0, 0.005)])?;
/// data.set_rates(today, euro, &[(1.0, 0.003)])?;
/// data.set_fx(today, euro, &FxMarks::new(1.25).with_vol(1.0, 0.08))?;
/// data.set_fx_fixing(yesterday, euro, 1.25)?;
/// data.add_settlements([(yesterday, april, 100.0)])?;
/// let mut correlations = Correlations::default();
/// correlations.set("CL.short", "EUR", 0.1)?;
/// correlations.set("CL.long", "EUR", 0.2)?;
/// data.set_correlations(&correlations);
///
/// let asian = Instrument::asian(wti.root(), "Mar14".parse()?).in_currency(euro);
/// let deal = Deal::new("A1", asian, OptionKind::Call, Strike::Atm, 1000.0)?;
/// let desk = Workspace::from_data(data, vec![deal], Default::default())?.desk(wti.root(), None)?;
/// let marking = desk.marking_at(Parameters::two_factor(0.35, 1.6, -0.2, 0.0)?, &Default::default());
///
/// let explained = desk.marked(&marking).explain("A1")?;
/// assert!((explained.valuation.forward - 80.0).abs() < 0.01);
/// assert!(explained.fixed > 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct MarketData {
    /// With every stated expiry.
    #[doc(hidden)]
    pub catalogue: Catalogue,
    /// With none.
    rules: Catalogue,
    stated_expiries: Vec<StatedExpiry>,
    #[doc(hidden)]
    pub marks: Dated<Arc<Marks>>,
    #[doc(hidden)]
    pub rates: Dated<ZeroCurve>,
    /// A dollar rate that stands in for every dollar curve.
    #[doc(hidden)]
    pub flat_rate: Option<f64>,
    #[doc(hidden)]
    pub fx: Dated<FxCurve>,
    #[doc(hidden)]
    pub fixings: Arc<Fixings>,
    #[doc(hidden)]
    pub totem: Vec<Consensus>,
    #[doc(hidden)]
    pub broker: Vec<BrokerQuote>,
    #[doc(hidden)]
    pub listed: Vec<ListedSpread>,
    #[doc(hidden)]
    pub correlations: Correlations,
    #[doc(hidden)]
    pub max_age: MaxAge,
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

/// The values dated on or before a date, of the assets that have any.
fn until<T: Clone>(values: &Dated<T>, date: Date) -> Dated<T> {
    let mut known = Dated::new();
    for (&root, dated) in values {
        let earlier = dated.range(..=date).map(|(&on, value)| (on, value.clone()));
        known.insert(root, earlier.collect());
    }
    known.retain(|_, dated| !dated.is_empty());
    known
}

impl MarketData {
    /// No data yet, for the commodities of a catalogue.
    pub fn new(catalogue: Catalogue) -> Self {
        Self {
            rules: catalogue.clone(),
            catalogue,
            stated_expiries: Vec::new(),
            marks: Dated::new(),
            rates: Dated::new(),
            flat_rate: None,
            fx: Dated::new(),
            fixings: Arc::default(),
            totem: Vec::new(),
            broker: Vec::new(),
            listed: Vec::new(),
            correlations: Correlations::default(),
            max_age: MaxAge::default(),
        }
    }

    /// Marks a contract on a date, replacing any mark it had.
    ///
    /// # Errors
    ///
    /// If the commodity is not in the catalogue, or the price is not a number.
    pub fn set_mark(&mut self, date: Date, contract: Contract, mark: Mark) -> Result<()> {
        self.catalogue.of(contract.root)?;
        ensure!(
            mark.futures.is_none_or(f64::is_finite),
            "the price of {contract} on {date} is not a number"
        );
        self.marks_mut(contract.root, date)
            .insert(contract.month, mark);
        Ok(())
    }

    #[doc(hidden)]
    pub fn marks_mut(&mut self, root: Root, date: Date) -> &mut Marks {
        Arc::make_mut(self.marks.entry(root).or_default().entry(date).or_default())
    }

    /// Discounts dollars at one continuous rate on every date, in place of any curves. It also serves a commodity
    /// whose own currency has no curve.
    ///
    /// # Errors
    ///
    /// If it is beyond ±100%.
    pub fn set_flat_rate(&mut self, rate: f64) -> Result<()> {
        ensure!(
            rate.abs() <= 1.0,
            "a rate of {rate} is beyond ±100%; give it as a decimal, such as 0.015"
        );
        self.flat_rate = Some(rate);
        Ok(())
    }

    /// Sets how old the prices and vols under a deal may be.
    pub fn set_max_age(&mut self, max_age: MaxAge) {
        self.max_age = max_age;
    }

    /// The market on a valuation date, from the latest data on or before it.
    pub fn snapshot(&self, date: Date) -> Snapshot {
        self.snapshot_with(date, |data| data.on(date))
    }

    fn snapshot_with(
        &self,
        date: Date,
        curve_of: impl Fn(&CommodityData) -> Option<(Marks, Sources)>,
    ) -> Snapshot {
        let catalogue = self.catalogue_on(date);
        let no_marks = BTreeMap::new();
        let curves = self.roots().into_iter().filter_map(|root| {
            let commodity = catalogue.of(root).ok()?;
            let (marks, sources) = curve_of(&CommodityData {
                commodity,
                marks: self.marks.get(&root).unwrap_or(&no_marks),
                history: self.fixings.futures.get(&root).map(Arc::as_ref),
                max_age: self.max_age,
            })?;
            Some(Curve::new(
                commodity.clone(),
                sources.into(),
                marks.into(),
                date,
            ))
        });
        let fx = self.fx.iter();
        Snapshot {
            date,
            curves: curves.collect(),
            catalogue,
            rates: self.rates_on(date),
            fx: fx
                .filter_map(|(&currency, dated)| {
                    Some((currency, day::fx_on(dated, date, self.max_age)?))
                })
                .collect(),
            fixings: self.fixings.clone(),
            known_until: date,
            fx_known_until: date,
            max_age: self.max_age,
        }
    }

    /// The prices at the close of a past day, and never an earlier day's. A closed day takes the business day before it.
    /// There are no vols, so it gives only forwards.
    #[doc(hidden)]
    pub fn closing_prices(&self, date: Date) -> Snapshot {
        let mut snapshot = self.snapshot_with(date, |data| {
            let calendar = data.commodity.calendar();
            let mut prices = BTreeMap::new();
            if !calendar.is_open(date) {
                prices = data.prices(calendar.advance(date, -1));
            }
            prices.extend(data.prices(date));
            let mark = |(month, price)| {
                (
                    month,
                    Mark {
                        futures: Some(price),
                        smile: None,
                    },
                )
            };
            Some((
                prices.into_iter().map(mark).collect(),
                Sources::of_day(date),
            ))
        });
        // An FX forward that is not marked comes from that day's two interest rates.
        let rates = &snapshot.rates;
        snapshot.fx.retain(|currency, (on, curve)| {
            let has_rates = rates.contains_key(currency) && rates.contains_key(&DOMESTIC);
            days_between(*on, date) <= FX_HOLIDAY_DAYS && (has_rates || !curve.forwards.is_empty())
        });
        // Otherwise rates only weigh a swap's months against each other, so the first that are known will do.
        for (&currency, dated) in &self.rates {
            if let Some((&on, curve)) = dated.first_key_value() {
                snapshot
                    .rates
                    .entry(currency)
                    .or_insert((on, curve.clone()));
            }
        }
        snapshot
    }

    /// Later statements in the list win over earlier ones.
    #[doc(hidden)]
    pub fn state_expiries(&mut self, stated: Vec<StatedExpiry>) {
        self.catalogue = catalogue_on(&self.rules, &stated, Date::MAX);
        self.stated_expiries = stated;
    }

    /// The commodities, with the expiries that had been stated by a date.
    #[doc(hidden)]
    pub fn catalogue_on(&self, date: Date) -> Catalogue {
        if self
            .stated_expiries
            .iter()
            .all(|stated| stated.from <= date)
        {
            return self.catalogue.clone();
        }
        catalogue_on(&self.rules, &self.stated_expiries, date)
    }

    /// What was known at the close of a date.
    #[doc(hidden)]
    pub fn until(&self, date: Date) -> Self {
        let histories = self.fixings.futures.iter();
        let fixings = Fixings {
            futures: histories
                .filter_map(|(&root, history)| Some((root, Arc::new(history.until(date)?))))
                .collect(),
            fx: until(&self.fixings.fx, date),
        };
        let stated = self
            .stated_expiries
            .iter()
            .filter(|stated| stated.from <= date);
        Self {
            catalogue: self.catalogue_on(date),
            rules: self.rules.clone(),
            stated_expiries: stated.copied().collect(),
            marks: until(&self.marks, date),
            rates: until(&self.rates, date),
            flat_rate: self.flat_rate,
            fx: until(&self.fx, date),
            fixings: Arc::new(fixings),
            totem: self
                .totem
                .iter()
                .filter(|quote| quote.date <= date)
                .cloned()
                .collect(),
            broker: self
                .broker
                .iter()
                .filter(|quote| quote.date <= date)
                .cloned()
                .collect(),
            listed: self
                .listed
                .iter()
                .filter(|quote| quote.date <= date)
                .cloned()
                .collect(),
            correlations: self.correlations.clone(),
            max_age: self.max_age,
        }
    }

    /// A contract's settlement in the history.
    pub fn settlement(&self, contract: Contract, date: Date) -> Option<f64> {
        self.fixings
            .futures
            .get(&contract.root)?
            .price(date, contract.month)
    }

    #[doc(hidden)]
    pub fn rates_on(&self, date: Date) -> BTreeMap<Root, (Date, ZeroCurve)> {
        let curves = self
            .rates
            .iter()
            .filter_map(|(&currency, dated)| Some((currency, day::rates_on(dated, date)?)));
        let mut rates: BTreeMap<Root, (Date, ZeroCurve)> = curves.collect();
        if let Some(rate) = self.flat_rate {
            let flat = (date, ZeroCurve::flat(rate));
            let marked = latest(&self.marks, date).map(|(root, ..)| root);
            let histories = self.fixings.futures.iter();
            let settled = histories.filter(|(_, history)| history.last_until(date).is_some());
            for root in marked.chain(settled.map(|(&root, _)| root)) {
                if let Ok(commodity) = self.catalogue.of(root) {
                    rates
                        .entry(commodity.currency())
                        .or_insert_with(|| flat.clone());
                }
            }
            rates.insert(DOMESTIC, flat);
        }
        rates
    }

    #[doc(hidden)]
    pub fn history(&self, root: Root) -> Result<(&Commodity, &PriceHistory)> {
        let history = self.fixings.futures.get(&root);
        let history = history.ok_or_else(|| {
            missing!("there is no {root} price history up to the valuation date; add history.csv")
                .needing(Need::History)
        })?;
        Ok((self.catalogue.of(root)?, history))
    }

    #[doc(hidden)]
    pub fn mark_dates(&self, root: Root) -> impl DoubleEndedIterator<Item = Date> + '_ {
        self.marks
            .get(&root)
            .into_iter()
            .flat_map(|dated| dated.keys().copied())
    }

    /// The commodities that have marks or history.
    #[doc(hidden)]
    pub fn roots(&self) -> Vec<Root> {
        let has_data =
            |root: &Root| self.marks.contains_key(root) || self.fixings.futures.contains_key(root);
        self.catalogue
            .iter()
            .map(|commodity| commodity.root())
            .filter(has_data)
            .collect()
    }
}
