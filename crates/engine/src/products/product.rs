//! The kinds of deal, each with its own terms.

use curvesmith_market::Style;

/// What a swaption's holder gets on exercise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ExerciseInto {
    /// Its value, in cash.
    Cash,
    /// The swap itself.
    Swap,
}

/// What a deal pays on its underlying.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Product {
    /// Each month's average less the traded price.
    Swap,
    /// The last settlement less the traded price. It is margined, and so not discounted.
    Future,
    /// An option on futures prices at one expiry: a vanilla, a spread or a basket.
    European,
    /// An option on a swap rate at one expiry.
    Swaption(ExerciseInto),
    /// An option on one average over the whole tenor.
    Asian,
    /// An option on each month's average.
    Strip,
}

impl Product {
    /// The option that is settled in cash and has a quote's style.
    pub fn option(style: Style) -> Self {
        match style {
            Style::European => Self::European,
            Style::Swaption => Self::Swaption(ExerciseInto::Cash),
            Style::Asian => Self::Asian,
            Style::AsianStrip => Self::Strip,
        }
    }

    /// When it looks at its underlying.
    pub fn style(self) -> Style {
        match self {
            Self::Future | Self::European => Style::European,
            Self::Swaption(_) => Style::Swaption,
            Self::Asian => Style::Asian,
            Self::Swap | Self::Strip => Style::AsianStrip,
        }
    }

    /// Whether its value depends on vols.
    pub fn is_option(self) -> bool {
        !matches!(self, Self::Swap | Self::Future)
    }

    /// Whether it fixes on every day of its tenor.
    pub fn is_average(self) -> bool {
        matches!(self.style(), Style::Asian | Style::AsianStrip)
    }

    /// Whether it is exercised into a swap.
    pub fn is_physical(self) -> bool {
        self == Self::Swaption(ExerciseInto::Swap)
    }

    /// Its name in `trades.csv`, when it has one leg.
    pub fn name(self) -> &'static str {
        match self {
            Self::Swap => "swap",
            Self::Future => "future",
            Self::European => "vanilla",
            Self::Swaption(_) => "swaption",
            Self::Asian => "asian",
            Self::Strip => "strip",
        }
    }
}
