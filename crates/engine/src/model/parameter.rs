//! The tunable numbers of a parameter set, by name.

use std::fmt;
use std::str::FromStr;

use curvesmith_base::{Error, Result, invalid};

/// One tunable number. Factors are counted from 0 here and from 1 in names: `beta`, `ratio`, `rho` and `epsilon`,
/// then `beta3`, `ratio3`, `rho13`, `rho23` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Parameter {
    /// A factor's mean-reversion rate.
    Beta(usize),
    /// A factor's vol relative to the long factor's.
    Ratio(usize),
    /// The correlation of two factors, the earlier first.
    Rho(usize, usize),
    /// The non-fungibility.
    Epsilon,
}

impl Parameter {
    /// The short factor's rate.
    pub const BETA: Self = Self::Beta(0);
    /// The short factor's relative vol.
    pub const RATIO: Self = Self::Ratio(0);
    /// The correlation of the short and the long factor.
    pub const RHO: Self = Self::Rho(0, 1);
    /// β, the ratio, ρ and ε: those of the two-factor model.
    pub const MAIN: [Self; 4] = [Self::BETA, Self::RATIO, Self::RHO, Self::Epsilon];

    /// The range of its slider, within which fits and solvers search.
    #[doc(hidden)]
    pub fn range(self) -> (f64, f64) {
        match self {
            Self::Beta(0 | 1) | Self::Ratio(0 | 1) => (0.0, 5.0),
            Self::Beta(_) => (0.0, 365.0),
            Self::Ratio(_) => (0.0, 20.0),
            Self::Rho(..) => (-1.0, 1.0),
            Self::Epsilon => (0.0, 1.0),
        }
    }

    /// Whether a value is at an end of the range, or so near that a search was plainly heading there.
    #[doc(hidden)]
    pub fn is_on_bound(self, value: f64) -> bool {
        const NEAR: f64 = 1e-3;
        let (low, high) = self.range();
        value <= low + NEAR || value >= high - NEAR
    }

    /// Whether a value makes two factors one: a rate or a vol of nothing, or a perfect correlation.
    #[doc(hidden)]
    pub fn is_degenerate(self, value: f64) -> bool {
        self.is_on_bound(value) && (matches!(self, Self::Rho(..)) || self.position(value) < 0.5)
    }

    /// Where a value stands in the range, from 0 to 1. Rates do most of their work near zero, and get more room there.
    #[doc(hidden)]
    pub fn position(self, value: f64) -> f64 {
        let (low, high) = self.range();
        let share = ((value - low) / (high - low)).clamp(0.0, 1.0);
        if matches!(self, Self::Beta(_)) {
            share.sqrt()
        } else {
            share
        }
    }

    /// The inverse of [`Self::position`].
    #[doc(hidden)]
    pub fn value_at(self, position: f64) -> f64 {
        let (low, high) = self.range();
        low + (high - low)
            * if matches!(self, Self::Beta(_)) {
                position * position
            } else {
                position
            }
    }

    fn suffix(self) -> String {
        match self {
            _ if Self::MAIN.contains(&self) => String::new(),
            Self::Beta(i) | Self::Ratio(i) => (i + 1).to_string(),
            Self::Rho(i, j) => format!("{}{}", i + 1, j + 1),
            Self::Epsilon => String::new(),
        }
    }

    fn stems(self) -> (&'static str, &'static str) {
        match self {
            Self::Beta(_) => ("beta", "β"),
            Self::Ratio(_) => ("ratio", "ratio"),
            Self::Rho(..) => ("rho", "ρ"),
            Self::Epsilon => ("epsilon", "ε"),
        }
    }

    /// `β`, `ratio`, `ρ13`.
    #[doc(hidden)]
    pub fn symbol(self) -> String {
        format!("{}{}", self.stems().1, self.suffix())
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.stems().0, self.suffix())
    }
}

impl FromStr for Parameter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let of_factor = |i| {
            [Self::Beta(i), Self::Ratio(i)]
                .into_iter()
                .chain((0..i).map(move |j| Self::Rho(j, i)))
        };
        let mut all = Self::MAIN
            .into_iter()
            .chain((2..super::MAX_FACTORS).flat_map(of_factor));
        all.find(|parameter| parameter.to_string().eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
            invalid!("`{text}` is not a parameter; use beta, ratio, rho, epsilon, or such as beta3, ratio3 and rho13")
        })
    }
}
