//! The pricers against closed forms, parities, finite differences and each other.

mod edges;
mod exact;
mod foreign;
mod identities;
mod properties;
mod risk;
mod smiles;
