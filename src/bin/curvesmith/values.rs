//! The library's choices as values of flags, with their help.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use curvesmith::history::FitMethod;
use curvesmith::import::{
    DateOrder, Decimal, Exercise, GridValues, Kind, PriceUnit, SmileAxis, Unit, Wings,
};
use curvesmith::ledger::ExportFormat;
use curvesmith::pricing::{Period, Pricer};
use curvesmith::review::{Aim, Side};
use curvesmith::simulation::Algorithm;

/// A type whose values a flag takes by name.
pub trait Named: Copy + Send + Sync + 'static {
    fn values() -> Vec<(PossibleValue, Self)>;
}

pub fn one_of<T: Named>() -> impl TypedValueParser<Value = T> {
    let names = T::values().into_iter().map(|(name, _)| name);
    PossibleValuesParser::new(names).try_map(|given| {
        let found = T::values()
            .into_iter()
            .find(|(name, _)| name.matches(&given, false));
        found
            .map(|(_, value)| value)
            .ok_or("it is not one of the choices")
    })
}

macro_rules! named {
    ($type:ty { $($variant:ident = $name:literal $(: $help:literal)?,)+ }) => {
        impl Named for $type {
            fn values() -> Vec<(PossibleValue, Self)> {
                vec![$((PossibleValue::new($name)$(.help($help))?, Self::$variant),)+]
            }
        }
    };
}

named!(Aim {
    Nearest = "nearest": "The smallest change that brings every quote into its acceptable range",
    Totem = "totem": "The best fit to Totem",
    Broker = "broker": "The best fit to the brokers' mid prices",
    Listed = "listed": "The best fit to the listed spread options",
    Joint = "joint": "The best fit to all three sources, each with its weight",
});

named!(Pricer {
    TwoMoment = "two-moment": "The paper's lognormal approximation",
    Exact = "exact": "Quadrature under the same model, which is much slower",
});
named!(FitMethod {
    Pca = "pca": "Match the leading principal components",
    Stats = "stats": "Match each nearby's relative vol and its correlation with the reference",
    RelativeValue = "relative-value": "Match swaption vols to implied vols times realised swap-to-futures vol ratios",
});
named!(Algorithm {
    Exact = "exact": "Factorise the full covariance of every step",
    Cheap = "cheap": "The paper's cheaper way: exact within each asset, approximate across assets over long steps",
});
named!(Period {
    Contract = "contract",
    Quarter = "quarter",
    Year = "year",
});
named!(Side {
    Long = "long",
    Short = "short",
});
named!(ExportFormat {
    Ron = "ron",
    Json = "json",
    Csv = "csv",
});

/// The answers to a file's questions already have names, by which the reader offers them.
macro_rules! named_answers {
    ($($type:ty),+) => {$(
        impl Named for $type {
            fn values() -> Vec<(PossibleValue, Self)> {
                let variants = <Self as strum::VariantArray>::VARIANTS.iter();
                variants.map(|&value| (PossibleValue::new(<&str>::from(value)), value)).collect()
            }
        }
    )+};
}

named_answers!(
    Kind, DateOrder, Decimal, Unit, Wings, SmileAxis, GridValues, Exercise, PriceUnit
);
