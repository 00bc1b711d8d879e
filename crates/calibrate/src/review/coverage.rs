//! How much of a book a control has checked, and what it may therefore say.

use serde::Serialize;

/// Up to this share of the gross value, and of the gross vega, may go unchecked without comment.
const IMMATERIAL_SHARE: f64 = 0.05;

/// A covered share as it is shown. It is rounded down, so that 100% means all.
pub fn whole_percent(share: f64) -> String {
    format!("{:.0}%", (100.0 * share).floor())
}

/// How much a deal matters, in dollars. An option far from the money has little value but may have much vega.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Size {
    pub value: f64,
    pub vega: f64,
}

impl Size {
    fn add_gross(&mut self, other: Self) {
        self.value += other.value.abs();
        self.vega += other.vega.abs();
    }
}

/// The deals behind one total.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coverage {
    pub covered_deals: usize,
    pub uncovered_deals: usize,
    /// The number of deals among the uncovered that cannot be read or priced, so that their value is unknown.
    pub unpriced_deals: usize,
    /// Gross.
    covered: Size,
    pub uncovered: Size,
}

impl Coverage {
    pub fn add_covered(&mut self, size: Size) {
        self.covered_deals += 1;
        self.covered.add_gross(size);
    }

    /// `size` is `None` for a deal that has no price.
    pub fn add_uncovered(&mut self, size: Option<Size>) {
        self.uncovered_deals += 1;
        match size {
            Some(size) => self.uncovered.add_gross(size),
            None => self.unpriced_deals += 1,
        }
    }

    fn share_of(self, covered: f64, uncovered: f64) -> f64 {
        if uncovered > 0.0 {
            covered / (covered + uncovered)
        } else if self.covered_deals > 0 {
            1.0
        } else {
            0.0
        }
    }

    /// The covered share of the gross value that is known.
    pub fn share(self) -> f64 {
        self.share_of(self.covered.value, self.uncovered.value)
    }

    pub fn vega_share(self) -> f64 {
        self.share_of(self.covered.vega, self.uncovered.vega)
    }

    fn least_share(self) -> f64 {
        self.share().min(self.vega_share())
    }

    /// Whether what is left out could matter.
    pub fn has_material_gap(self) -> bool {
        self.unpriced_deals > 0 || self.least_share() < 1.0 - IMMATERIAL_SHARE
    }

    /// A total over the covered deals against the limit on its size.
    pub fn check(self, total: f64, limit: Option<f64>) -> Check {
        match limit {
            Some(limit) if total.abs() > limit => Check::Breach,
            _ if self.least_share() < 0.5 => Check::NotCovered,
            _ if self.has_material_gap() => Check::PartlyCovered,
            Some(_) => Check::Within,
            None => Check::NoLimit,
        }
    }
}

/// What a control found. Only `Within` is a pass.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    /// The limit is exceeded.
    Breach,
    /// All that matters was checked, and is within the limit.
    Within,
    /// Covered, but with no limit to be held to.
    NoLimit,
    /// The covered part is no breach, but a material part was not checked.
    PartlyCovered,
    /// Less than half was checked.
    NotCovered,
}

impl Check {
    #[doc(hidden)]
    pub fn words(self) -> &'static str {
        match self {
            Self::Breach => "breach",
            Self::Within => "within",
            Self::NoLimit => "no limit set",
            Self::PartlyCovered => "partly covered",
            Self::NotCovered => "not covered",
        }
    }

    /// `None` where too little was checked to say.
    pub fn is_breach(self) -> Option<bool> {
        match self {
            Self::Breach => Some(true),
            Self::Within | Self::NoLimit | Self::PartlyCovered => Some(false),
            Self::NotCovered => None,
        }
    }
}
