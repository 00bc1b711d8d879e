//! The synthetic mixed book by type of deal, paths, and the verdict map. `compare.py` runs them beside QuantLib.

#[path = "../mixed/mod.rs"]
mod mixed;
mod steps;

use std::hint::black_box;
use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use curvesmith::Progress;
use curvesmith::model::{Calibration, Parameters};
use curvesmith::pricing::Book;
use curvesmith::workspace::{Desk, Workspace, write_demo};
use rayon::{ThreadPool, ThreadPoolBuilder};

const TYPES: [&str; 5] = ["swaption", "asian", "strip", "vanilla", "spread"];
/// QuantLib is given the first so many deals, and so is the exact pricer.
const PEER_DEALS: usize = 1_000;

fn mixed_book(deals: usize) -> Book {
    let folder = tempfile::tempdir().unwrap();
    let case = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/crude");
    for name in ["marks.csv", "rates.csv"] {
        std::fs::copy(case.join(name), folder.path().join(name)).unwrap();
    }
    std::fs::write(
        folder.path().join("trades.csv"),
        mixed::trades(deals, "2019-07"),
    )
    .unwrap();
    let workspace = Workspace::open(folder.path()).unwrap();
    let market = workspace.market().snapshot("2019-06-28".parse().unwrap());
    Book::new(market, workspace.deals().to_vec())
}

fn calibration() -> Calibration {
    let parameters = Parameters::two_factor(0.35, 1.6, -0.2, 0.4).unwrap();
    Calibration::new("CL".parse().unwrap(), parameters)
}

fn threads(count: usize) -> ThreadPool {
    ThreadPoolBuilder::new().num_threads(count).build().unwrap()
}

/// The timing loop runs inside the pool, so that entering it is not timed.
fn time<T>(
    criterion: &mut Criterion,
    name: &str,
    pool: &ThreadPool,
    mut work: impl FnMut() -> T + Send,
) {
    criterion.bench_function(name, |bencher| {
        bencher.iter_custom(|rounds| {
            pool.install(|| {
                let start = std::time::Instant::now();
                for _ in 0..rounds {
                    drop(black_box(work()));
                }
                start.elapsed()
            })
        });
    });
}

fn by_type(criterion: &mut Criterion) {
    let pool = threads(1);
    let progress = Progress::default();
    let calibration = calibration();
    let whole = mixed_book(10_000);
    let sample = mixed_book(PEER_DEALS);
    time(criterion, "slider_step", &pool, || {
        whole.price(&calibration)
    });
    for name in TYPES {
        let many = steps::deals_of_type(&whole, name);
        let few = steps::deals_of_type(&sample, name);
        let for_peer = serde_json::json!({
            "deals_in_book": many.deals().len(),
            "deals": steps::peer_payoffs(&few, &calibration).unwrap(),
        });
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.json"));
        std::fs::write(path, for_peer.to_string()).unwrap();
        time(criterion, &format!("two_moment_{name}"), &pool, || {
            many.price(&calibration)
        });
        time(criterion, &format!("exact_{name}"), &pool, || {
            few.exact(&calibration, &progress)
        });
    }
}

fn paths(criterion: &mut Criterion) {
    let mut walk = steps::walker(&mixed_book(1), &calibration(), 252).unwrap();
    let name = format!("paths_{}", steps::PATHS);
    time(criterion, &name, &threads(1), || walk(black_box(1)));
}

fn verdict_map(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    write_demo(folder.path()).unwrap();
    let desk = Desk::new(Workspace::open(folder.path()).unwrap().into(), None, None).unwrap();
    for count in [1, 2] {
        time(
            criterion,
            &format!("verdict_map_{count}"),
            &threads(count),
            || steps::verdict_map(&desk, 100).unwrap(),
        );
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(400)).measurement_time(Duration::from_millis(1500));
    targets = by_type, paths, verdict_map
}
criterion_main!(benches);
