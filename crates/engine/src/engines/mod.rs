//! The ways of valuing a batch of payoffs.

pub mod american;
pub mod black;
pub mod engine;
pub mod moments;
pub mod pricer;
pub mod quadrature;
