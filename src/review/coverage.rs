//! How much of a book a control has checked, and what it may therefore say.

use serde::Serialize;

/// Up to this share of the gross value may go unchecked without comment.
const IMMATERIAL_SHARE: f64 = 0.05;

/// A covered share as it is shown. It is rounded down, so that 100% means all.
pub fn whole_percent(share: f64) -> String {
    format!("{:.0}%", (100.0 * share).floor())
}

/// The deals behind one total.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coverage {
    pub covered_deals: usize,
    pub uncovered_deals: usize,
    /// Those among the uncovered that cannot be read or priced, so that their value is unknown.
    pub unpriced_deals: usize,
    /// Gross, in dollars.
    covered_value: f64,
    pub uncovered_value: f64,
}

impl Coverage {
    pub fn add_covered(&mut self, value: f64) {
        self.covered_deals += 1;
        self.covered_value += value.abs();
    }

    /// `value` is `None` for a deal that has no price.
    pub fn add_uncovered(&mut self, value: Option<f64>) {
        self.uncovered_deals += 1;
        match value {
            Some(value) => self.uncovered_value += value.abs(),
            None => self.unpriced_deals += 1,
        }
    }

    /// The covered share of the gross value that is known.
    pub fn share(self) -> f64 {
        if self.uncovered_value > 0.0 {
            self.covered_value / (self.covered_value + self.uncovered_value)
        } else if self.covered_deals > 0 {
            1.0
        } else {
            0.0
        }
    }

    /// Whether what is left out could matter.
    pub fn has_material_gap(self) -> bool {
        self.unpriced_deals > 0 || self.share() < 1.0 - IMMATERIAL_SHARE
    }

    /// A total over the covered deals against the limit on its size.
    pub fn check(self, total: f64, limit: Option<f64>) -> Check {
        match limit {
            Some(limit) if total.abs() > limit => Check::Breach,
            _ if self.share() < 0.5 => Check::NotCovered,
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
    Breach,
    Within,
    /// Covered, but with no limit to be held to.
    NoLimit,
    /// The covered part is no breach, but a material part was not checked.
    PartlyCovered,
    /// Less than half was checked.
    NotCovered,
}

impl Check {
    /// `None` where too little was checked to say.
    pub fn is_breach(self) -> Option<bool> {
        match self {
            Self::Breach => Some(true),
            Self::Within | Self::NoLimit | Self::PartlyCovered => Some(false),
            Self::NotCovered => None,
        }
    }
}
