//! What the parameters are judged by: history, the verdict on quotes, the solvers and price verification.

pub mod history;
pub mod review;
