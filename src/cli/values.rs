//! The library's choices as values of flags, with their help.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::history::FitMethod;
use crate::import::{
    DateOrder, Decimal, Exercise, GridValues, Kind, SmileAxis, Unit, Wings, choice_name,
};
use crate::report::views::ledger::ExportFormat;
use crate::review::{Aim, Side};
use crate::simulation::Algorithm;

/// The match is exhaustive, so a new variant does not compile until it has a name here.
macro_rules! flag_values {
    ($type:ty { $($variant:ident = $name:literal $(: $help:literal)?,)+ }) => {
        impl ValueEnum for $type {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant,)+]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new($name)$(.help($help))?,)+
                })
            }
        }
    };
}

flag_values!(FitMethod {
    Pca = "pca": "Match the leading principal components",
    Stats = "stats": "Match each nearby's relative vol and its correlation with the reference",
    RelativeValue = "relative-value": "Match swaption vols to implied vols times realised swap-to-futures vol ratios",
});
flag_values!(Aim {
    Nearest = "nearest": "The smallest change that brings every quote into its acceptable range",
    Totem = "totem": "The best fit to Totem",
    Broker = "broker": "The best fit to the brokers' mid prices",
});
flag_values!(Algorithm {
    Exact = "exact": "Factorise the full covariance of every step",
    Cheap = "cheap": "The paper's cheaper way: exact within each asset, approximate across assets over long steps",
});
flag_values!(Side {
    Long = "long",
    Short = "short",
});
flag_values!(ExportFormat {
    Ron = "ron",
    Json = "json",
    Csv = "csv",
});

/// The answers to a file's questions already have names, by which the reader offers them.
macro_rules! answer_values {
    ($($type:ty),+) => {$(
        impl ValueEnum for $type {
            fn value_variants<'a>() -> &'a [Self] {
                <Self as strum::VariantArray>::VARIANTS
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(PossibleValue::new(choice_name(self)))
            }
        }
    )+};
}

answer_values!(
    Kind, DateOrder, Decimal, Unit, Wings, SmileAxis, GridValues, Exercise
);
