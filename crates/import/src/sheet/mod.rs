//! From the bytes of a file to rows of text cells.

pub mod container;
mod parquet;
pub mod workbook;
