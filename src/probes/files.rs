//! The readers, one step at a time.

use crate::calendar::{Catalogue, Commodity, Contract, Date, Root};
use crate::import::{self, Context, Finding, Kind, Mapping};
use crate::market::{BrokerQuote, Consensus, Mark, MarketData, OptionKind};
use crate::workspace::Workspace;
use crate::{Error, Result, Warning, Warnings};

pub type Reading = import::Reading;
pub type Measure = import::Measure;
pub type MarkValue = import::MarkValue;
pub const KINDS: [Kind; Kind::ALL.len()] = Kind::ALL;
pub const MOST_BYTES: u64 = import::MOST_BYTES;

/// One file by itself. The commodity and the date are those that its workspace would have.
pub fn read(
    name: &str,
    bytes: &[u8],
    mapping: &Mapping,
    commodity: Option<Root>,
    date: Option<Date>,
) -> Result<Reading> {
    let context = Context {
        catalogue: &Catalogue::built_in(),
        commodity,
        date,
        latest: date,
    };
    import::read(name, bytes, mapping, context)
}

pub fn check_size(name: &str, bytes: u64) -> Result<()> {
    import::check_size(name, bytes)
}

/// What several files come to together.
pub struct Joined {
    pub data: MarketData,
    pub notes: Warnings,
    pub problems: Vec<Error>,
}

pub fn join(readings: &[Reading], flat_rate: Option<f64>) -> Joined {
    let readings: Vec<&Reading> = readings.iter().collect();
    let catalogue = Catalogue::built_in();
    let joined = import::assemble(&readings, catalogue, flat_rate, Default::default());
    let problems = joined.problems.into_iter();
    Joined {
        data: joined.data,
        notes: joined.notes.warnings(&Kind::ALL),
        problems: problems.map(|(_, error)| error).collect(),
    }
}

/// The settlements, marks, rates and quotes, to twelve decimals and with the quotes in a fixed order.
pub fn fingerprint(data: &MarketData) -> String {
    let histories = data.fixings.futures.values();
    let settlements: Vec<_> = histories.map(|history| history.settlements()).collect();
    let totem = data.totem.iter().map(|quote| format!("{quote:.12?}"));
    let broker = data.broker.iter().map(|quote| format!("{quote:.12?}"));
    let mut quotes: Vec<String> = totem.chain(broker).collect();
    quotes.sort();
    let marks = &data.marks;
    let rates = &data.rates;
    format!("{settlements:?} {marks:.12?} {rates:.12?} {quotes:?}")
        .replace("-0.000000000000", "0.000000000000")
}

/// The commodities, with the expiries that had been stated by a date.
pub fn catalogue_on(data: &MarketData, date: Date) -> Catalogue {
    data.catalogue_on(date)
}

/// From one date through another.
pub fn business_days(commodity: &Commodity, from: Date, to: Date) -> Vec<Date> {
    commodity.calendar().days(from, to).collect()
}

/// Every mark, by commodity, date and month.
pub fn marks(data: &MarketData) -> Vec<(Date, Contract, Mark)> {
    let mut all = Vec::new();
    for (&root, dated) in &data.marks {
        for (&date, marks) in dated {
            for (&month, mark) in marks.iter() {
                all.push((date, Contract { root, month }, mark.clone()));
            }
        }
    }
    all
}

pub fn consensus(data: &MarketData) -> &[Consensus] {
    &data.totem
}

pub fn broker_quotes(data: &MarketData) -> &[BrokerQuote] {
    &data.broker
}

/// Those of every commodity.
pub fn findings(data: &MarketData) -> Vec<Finding> {
    let roots = data.roots().into_iter();
    roots
        .flat_map(|root| import::findings(data, root))
        .collect()
}

/// How many files a workspace has read.
pub fn count_read(workspace: &Workspace) -> usize {
    workspace.inputs.len()
}

pub fn is_routine(warning: &Warning) -> bool {
    warning.is_routine
}

/// `deviation` and `interest` are over the option's whole life.
pub fn american_price(
    option: OptionKind,
    futures: f64,
    strike: f64,
    deviation: f64,
    interest: f64,
) -> f64 {
    crate::pricing::american_price(option, futures, strike, deviation, interest)
}
