//! Monte Carlo simulation of whole curves (the paper's section 6), and what is computed on the paths.
//!
//! Path number p is drawn from stream p/2, negated if p is odd. So results depend on the seed and the path numbers
//! alone, whatever the number of threads, and ranges of paths can be generated apart. Paths are never stored.

mod components;
mod daily_sums;
mod distribution;
mod exposure;
mod monte_carlo;
mod part;
mod path_payoff;
mod paths;
mod run;
mod scenarios;
#[cfg(test)]
mod tests;

pub use components::ComponentModel;
pub use exposure::{Credit, Exposure};
pub use monte_carlo::SimulatedPrice;
pub use part::{Part, Sums, damaged};
pub use paths::{Algorithm, Paths};
pub use run::Run;
pub use scenarios::{CheapErrors, Fan, SampleCurve, Scenarios, date_grid};
