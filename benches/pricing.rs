//! Pricers, risk, paths and the verdict map, on the synthetic `paper-2014` market. `compare.py` runs them beside QuantLib.

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use curvesmith::calendar::Root;
use curvesmith::market::{OptionKind, Snapshot, Strike};
use curvesmith::model::{Calibration, Parameters};
use curvesmith::pricing::{Book, Deal, Instrument};
use curvesmith::simulation::Run;
use curvesmith::workspace::{Desk, Workspace, write_demo};
use curvesmith::{Progress, benchmarks};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Eleven months of WTI observe twelve contracts.
const TWELVE_CONTRACTS: &str = "Jan15-Nov15";
/// 2015 has 252 fixings.
const YEAR: &str = "Cal15";

struct Setting {
    market: Arc<Snapshot>,
    wti: Root,
    calibration: Calibration,
}

impl Setting {
    fn new() -> Self {
        let workspace =
            Workspace::open(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/paper-2014"))
                .unwrap();
        let market = workspace.market().snapshot("2014-02-28".parse().unwrap());
        let wti = "CL".parse().unwrap();
        let calibration =
            Calibration::new(wti, Parameters::two_factor(1.09, 1.43, 0.13, 0.5).unwrap());
        Self {
            market: market.into(),
            wti,
            calibration,
        }
    }

    fn call(&self, instrument: Instrument, strike: Strike) -> Book {
        Book::new(
            self.market.clone(),
            [Deal::new("T", instrument, OptionKind::Call, strike, 1.0).unwrap()],
        )
    }

    /// Calls with distinct strikes from 60 to 120, dealt out among the tenors.
    fn swaptions(&self, count: usize, tenors: &[&str]) -> Book {
        let swaption =
            |tenor: &&str| Arc::new(Instrument::swaption(self.wti, tenor.parse().unwrap()));
        let instruments: Vec<Arc<Instrument>> = tenors.iter().map(swaption).collect();
        let deal = |(number, instrument): (usize, &Arc<Instrument>)| {
            let strike = Strike::At(60.0 + 60.0 * number as f64 / count as f64);
            Deal::new(
                number.to_string(),
                instrument.clone(),
                OptionKind::Call,
                strike,
                1e3,
            )
            .unwrap()
        };
        Book::new(
            self.market.clone(),
            (0..count)
                .zip(instruments.iter().cycle())
                .map(deal)
                .collect::<Vec<_>>(),
        )
    }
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

fn single_deals(criterion: &mut Criterion) {
    let setting = Setting::new();
    let pool = threads(1);
    let progress = Progress::default();
    let Setting {
        wti, calibration, ..
    } = &setting;
    let swaption = setting.call(
        Instrument::swaption(*wti, TWELVE_CONTRACTS.parse().unwrap()),
        Strike::Atm,
    );
    let asian = setting.call(Instrument::asian(*wti, YEAR.parse().unwrap()), Strike::Atm);

    let basket =
        serde_json::to_string(&benchmarks::basket(&swaption, calibration).unwrap()).unwrap();
    std::fs::write(
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("basket.json"),
        basket,
    )
    .unwrap();

    for (name, book, is_exact) in [
        ("exact_swaption", &swaption, true),
        ("two_moment_asian", &asian, false),
        ("exact_asian", &asian, true),
    ] {
        let price = benchmarks::pricer(book, calibration, is_exact).unwrap();
        time(criterion, name, &pool, || price().unwrap());
    }
    time(criterion, "exact_swaption_with_fit", &pool, || {
        swaption.exact(calibration, &progress)
    });
    time(criterion, "two_moment_asian_with_fit", &pool, || {
        asian.price(calibration)
    });

    let mut walk = benchmarks::walker(&asian, calibration, 252).unwrap();
    time(
        criterion,
        &format!("paths_{}", benchmarks::PATHS),
        &pool,
        || walk(black_box(1)),
    );
    let run = Run::new(20_000, 1).unwrap();
    for count in [1, 2] {
        time(
            criterion,
            &format!("monte_carlo_{count}"),
            &threads(count),
            || asian.simulate(calibration, &run, &progress),
        );
    }
}

fn books(criterion: &mut Criterion) {
    let setting = Setting::new();
    let progress = Progress::default();
    let book = setting.swaptions(10_000, &[TWELVE_CONTRACTS]);
    let calibration = &setting.calibration;
    assert!(
        book.price(calibration)
            .iter()
            .all(|outcome| outcome.priced().is_some())
    );
    for count in [1, 2] {
        time(
            criterion,
            &format!("slider_step_{count}"),
            &threads(count),
            || book.price(calibration),
        );
    }
    time(criterion, "book_vega", &threads(1), || {
        book.vega(calibration, &progress)
    });
    let mixed = setting.swaptions(10_000, &["Cal15", "Cal16", "Cal17", "Cal18"]);
    time(criterion, "slider_step_four_tenors", &threads(1), || {
        mixed.price(calibration)
    });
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
            || benchmarks::verdict_map(&desk, 100).unwrap(),
        );
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(400)).measurement_time(Duration::from_millis(1500));
    targets = single_deals, books, verdict_map
}
criterion_main!(benches);
