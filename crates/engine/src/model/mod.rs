//! The multi-factor model: its parameters, its fit to vanilla options and its log covariance.
//!
//! A futures price follows dF/F = q(T)·α(t)·Σᵢ pᵢ·exp(-βᵢ(T - t))·dWᵢ. The [`Parameters`] fix βᵢ, pᵢ, the correlations
//! and ε. A [`Model`] then solves α(t) and q(T) so that every marked vanilla reprices.

mod bootstrap;
mod fitted;
mod joint;
mod parameter;
mod parameters;
mod plan;

pub(crate) use bootstrap::{Bootstrap, BootstrapAdjoint};
pub use fitted::{Calibration, Model, VanillaFit};
pub(crate) use joint::VolBump;
pub use joint::{Asset, Joint, VolChoice};
pub use parameter::Parameter;
pub(crate) use parameters::checked_correlation;
pub use parameters::{Factor, MAX_FACTORS, Parameters, SchwartzSmith};
pub(crate) use plan::FitPlan;
