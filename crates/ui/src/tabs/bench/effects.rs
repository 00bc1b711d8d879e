//! What the sliders do to the book.

use std::sync::Arc;

use curvesmith_desk::{IpvMove, Move};

use crate::job::Latest;

pub struct Effects {
    pub ipv: Latest<IpvMove>,
    pub risk: Latest<Arc<Move>>,
}
