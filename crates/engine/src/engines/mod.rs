//! The ways of valuing a batch of payoffs.

pub mod american;
pub mod black;
pub mod moments;
pub mod quadrature;
