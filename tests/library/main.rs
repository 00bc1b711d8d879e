//! The library's upper layers, from files to results, in one process.

mod deals;
mod import;
mod review;
mod signers;
mod synthetic;

/// As in the program.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Asserts that two numbers agree to an absolute tolerance.
#[track_caller]
fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance:e} of {expected}"
    );
}
