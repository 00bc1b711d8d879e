//! A report's contents, before they are written in any format.

use super::{Chart, Table};
use crate::Warnings;

pub enum Block {
    Table(Table),
    Chart(Chart),
    Text(String),
}

pub struct Report {
    pub title: String,
    pub sections: Vec<(&'static str, Vec<Block>)>,
    pub warnings: Warnings,
}
