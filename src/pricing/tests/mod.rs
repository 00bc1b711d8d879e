//! The pricers against closed forms, parities, finite differences and each other.

mod edges;
mod exact;
mod foreign;
mod identities;
mod markets;
mod properties;
mod risk;
mod smiles;
