//! Greeks, ladders and scenarios of a book.

pub mod book_risk;
pub mod currency_risk;
pub mod futures_move;
pub mod greeks;
pub mod ladder;
pub mod sensitivities;
