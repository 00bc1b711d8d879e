//! The settings inside a record, as every version stores them. Frozen: what a stored record
//! means may not change. Only a variant, or a field that is left out when it has its default, may be added.

use std::collections::{BTreeMap, BTreeSet};

use curvesmith_calibrate::{history, review};
use curvesmith_engine as pricing;
use curvesmith_import as import;
use curvesmith_market as market;
use curvesmith_market::calendar::{Date, Root};
use serde::{Deserialize, Serialize};

frozen_enum!(
    Kind = import::Kind {
        History,
        Marks,
        Rates,
        Fx,
        Correlations,
        Totem,
        Broker,
        Trades,
        Listed
    }
);
frozen_enum!(DateOrder = import::DateOrder { Dmy, Mdy });
frozen_enum!(Decimal = import::Decimal { Point, Comma });
frozen_enum!(Unit = import::Unit { Decimal, Percent });
frozen_enum!(Wings = import::Wings { Vols, Spreads });
frozen_enum!(
    SmileAxis = import::SmileAxis {
        QuickDelta,
        CallDelta,
        PutDelta,
        Strike,
        Moneyness
    }
);
frozen_enum!(GridValues = import::GridValues { Futures, Vols });
frozen_enum!(
    Exercise = import::Exercise {
        American,
        European,
        Margined
    }
);
frozen_enum!(
    Field = import::Field {
        Date,
        Commodity,
        Contract,
        Nearby,
        Settle,
        Futures,
        AtmVol,
        Vol,
        QuickDelta,
        Delta,
        Premium,
        Call,
        Put,
        FuturesExpiry,
        OptionExpiry,
        Tenor,
        Rate,
        Currency,
        Forward,
        FactorA,
        FactorB,
        Correlation,
        Id,
        Type,
        Underlying,
        Option,
        Strike,
        Expiry,
        Quantity,
        Side,
        Book,
        TradeDate,
        Weighting,
        PaymentDays,
        FirstFixing,
        Consensus,
        StdDev,
        Low,
        High,
        Contributors,
        RefSwap,
        Bid,
        Offer,
        Broker,
        ConsensusVol,
        BidVol,
        OfferVol,
        Product,
        OpenInterest,
        Moneyness,
        Lots,
        Settlement,
        PremiumDate,
    }
);
frozen_enum!(
    PriceUnit = import::PriceUnit {
        Cents,
        Dollars,
        AsWritten
    }
);
frozen_enum!(Side = review::Side { Long, Short });
frozen_enum!(Pricer = pricing::Pricer { TwoMoment, Exact });

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mapping {
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<Kind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    commodity: Option<Root>,
    #[serde(skip_serializing_if = "Option::is_none")]
    date: Option<Date>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sheet: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    date_order: Option<DateOrder>,
    #[serde(skip_serializing_if = "Option::is_none")]
    decimal: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    vol_unit: Option<Unit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rate_unit: Option<Unit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    wings: Option<Wings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    smile_axis: Option<SmileAxis>,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<GridValues>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exercise: Option<Exercise>,
    #[serde(skip_serializing_if = "Option::is_none")]
    series: Option<String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    columns: BTreeMap<Field, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    price_unit: Option<PriceUnit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    time_zone: Option<String>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    ignored_columns: BTreeSet<String>,
    #[serde(skip)]
    keeps_its_columns: bool,
}

/// Both conversions of a mapping. Taking the value apart makes a new live field a compile error.
macro_rules! convert_mapping {
    ($from:path => $to:path) => {
        impl From<$from> for $to {
            fn from(mapping: $from) -> Self {
                let $from {
                    kind,
                    commodity,
                    date,
                    sheet,
                    date_order,
                    decimal,
                    vol_unit,
                    rate_unit,
                    wings,
                    smile_axis,
                    values,
                    exercise,
                    series,
                    columns,
                    price_unit,
                    time_zone,
                    ignored_columns,
                    keeps_its_columns,
                } = mapping;
                Self {
                    kind: kind.map(Into::into),
                    commodity,
                    date,
                    sheet,
                    date_order: date_order.map(Into::into),
                    decimal: decimal.map(Into::into),
                    vol_unit: vol_unit.map(Into::into),
                    rate_unit: rate_unit.map(Into::into),
                    wings: wings.map(Into::into),
                    smile_axis: smile_axis.map(Into::into),
                    values: values.map(Into::into),
                    exercise: exercise.map(Into::into),
                    series,
                    price_unit: price_unit.map(Into::into),
                    time_zone,
                    ignored_columns,
                    keeps_its_columns,
                    columns: columns
                        .into_iter()
                        .map(|(field, heading)| (field.into(), heading))
                        .collect(),
                }
            }
        }
    };
}
convert_mapping!(Mapping => import::Mapping);
convert_mapping!(import::Mapping => Mapping);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MaxAge {
    prices: u16,
    vols: u16,
}

impl Default for MaxAge {
    /// Records before version 4 had no limits, and are replayed under these.
    fn default() -> Self {
        Self {
            prices: 5,
            vols: 35,
        }
    }
}

impl From<MaxAge> for market::MaxAge {
    fn from(MaxAge { prices, vols }: MaxAge) -> Self {
        Self { prices, vols }
    }
}

impl From<market::MaxAge> for MaxAge {
    fn from(market::MaxAge { prices, vols }: market::MaxAge) -> Self {
        Self { prices, vols }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rules {
    tolerance: f64,
    side: Side,
    pricer: Pricer,
    stale_after_days: i32,
}

impl From<Rules> for review::Rules {
    fn from(stored: Rules) -> Self {
        Self {
            tolerance: stored.tolerance,
            side: stored.side.into(),
            pricer: stored.pricer.into(),
            stale_after_days: stored.stale_after_days,
        }
    }
}

impl From<review::Rules> for Rules {
    fn from(live: review::Rules) -> Self {
        Self {
            tolerance: live.tolerance,
            side: live.side.into(),
            pricer: live.pricer.into(),
            stale_after_days: live.stale_after_days,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Window {
    from: Option<Date>,
    to: Option<Date>,
    half_life: f64,
    nearbys: Option<(i32, i32)>,
    reference: i32,
    excluded: BTreeSet<Date>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    scale_returns: bool,
}

impl From<Window> for history::Window {
    fn from(stored: Window) -> Self {
        Self {
            from: stored.from,
            to: stored.to,
            half_life: stored.half_life,
            nearbys: stored.nearbys,
            reference: stored.reference,
            excluded: stored.excluded,
            scale_returns: stored.scale_returns,
        }
    }
}

impl From<history::Window> for Window {
    fn from(live: history::Window) -> Self {
        Self {
            from: live.from,
            to: live.to,
            half_life: live.half_life,
            nearbys: live.nearbys,
            reference: live.reference,
            excluded: live.excluded,
            scale_returns: live.scale_returns,
        }
    }
}
