//! Prints the seconds that a slider step takes on the book of the workspace in `BOOK`, which `book.py` sets.
//!
//! It calls only what release 0.1.0 had, so that it builds against that release too.

use std::hint::black_box;
use std::time::Instant;

use curvesmith::model::{Calibration, Parameters};
use curvesmith::workspace::{Desk, Workspace};

const STEPS: u32 = 21;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(folder) = std::env::var_os("BOOK") else {
        eprintln!("This benchmark is run by benches/book.py.");
        return Ok(());
    };
    let desk = Desk::new(Workspace::open(folder)?.into(), None, None)?;
    let book = desk.book();
    let mut seconds = Vec::new();
    for step in 0..STEPS {
        // At an ε of 0, a half or 1 the fit takes shortcuts that a drag seldom meets.
        let parameters = Parameters::two_factor(0.35 + 0.001 * f64::from(step), 1.6, -0.2, 0.4)?;
        let calibration = Calibration::new("CL".parse()?, parameters);
        let start = Instant::now();
        let prices = black_box(book.price(&calibration));
        seconds.push(start.elapsed().as_secs_f64());
        assert!(prices.iter().all(|outcome| outcome.priced().is_some()));
    }
    seconds.sort_by(f64::total_cmp);
    println!("{}", seconds[seconds.len() / 2]);
    Ok(())
}
