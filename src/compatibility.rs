//! Trait implementations that release 0.1.0 made public, and that programs may therefore use.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::history::FitMethod;
use crate::simulation::Algorithm;

impl ValueEnum for FitMethod {
    fn value_variants<'a>() -> &'a [Self] {
        Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let help = match self {
            Self::Pca => "Match the leading principal components",
            Self::Stats => {
                "Match each nearby's relative vol and its correlation with the reference"
            }
            Self::RelativeValue => {
                "Match swaption vols to implied vols times realised swap-to-futures vol ratios"
            }
        };
        Some(PossibleValue::new(self.name()).help(help))
    }
}

impl ValueEnum for Algorithm {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Exact, Self::Cheap]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Exact => PossibleValue::new("exact").help("Factorise the full covariance of every step"),
            Self::Cheap => PossibleValue::new("cheap")
                .help("The paper's cheaper way: exact within each asset, approximate across assets over long steps"),
        })
    }
}
