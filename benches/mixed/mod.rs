//! The synthetic mixed book of `mixed_book.py`, for the benchmarks that are written in Rust.

use std::path::Path;
use std::process::Command;

/// A file of trades whose tenors start from six months after `month`, which is written as 2019-07.
pub fn trades(deals: usize, month: &str) -> Vec<u8> {
    let output = Command::new("python3")
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/mixed_book.py"))
        .args([&deals.to_string(), "--month", month])
        .output()
        .expect("python3 writes the book");
    assert!(output.status.success(), "mixed_book.py failed");
    output.stdout
}
