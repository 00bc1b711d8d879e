//! The pricers against closed forms, parities, finite differences and each other.

mod batches;
mod edges;
mod engines;
mod exact;
mod foreign;
mod identities;
mod markets;
mod outrights;
mod properties;
mod risk;
mod smiles;
