//! Files read and joined without a workspace, and views of the market that they give.

use curvesmith_base::{Error, Result, Warnings};
use curvesmith_import as import;
use curvesmith_import::{Context, Finding, Kind, Mapping, Reading};
use curvesmith_market::calendar::{Catalogue, Contract, Date, Root};
use curvesmith_market::{Mark, MarketData};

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

/// Those of every commodity.
pub fn findings(data: &MarketData) -> Vec<Finding> {
    let roots = data.roots().into_iter();
    roots
        .flat_map(|root| import::findings(data, root))
        .collect()
}
