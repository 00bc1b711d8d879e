//! Synthetic files, and desks that have read them.

use curvesmith::calendar::{Catalogue, Date, Month};
use curvesmith::import::{Kind, Mapping};
use curvesmith::model::Calibration;
use curvesmith::workspace::{Desk, Loader, Marking, Settings, Workspace};
pub use curvesmith_engine::testing::{TODAY, parameters, root, valuations, wti};

pub fn years_between(from: Date, to: Date) -> f64 {
    f64::from((to - from).get_days()) / 365.0
}

/// A marks file of 48 contracts. `price` and `vol` are given the years to the option's expiry. With `skew`, low
/// strikes have higher vols.
pub fn marks(
    name: &str,
    date: Date,
    price: impl Fn(f64) -> f64,
    vol: impl Fn(f64) -> Option<f64>,
    skew: f64,
) -> String {
    let commodity = Catalogue::built_in().get(name).unwrap().clone();
    let row = |month: Month| {
        let years = years_between(date, commodity.option_expiry(month));
        let vols = vol(years).map_or(",,,,".to_owned(), |atm| {
            [0.0, 2.0, 1.0, -0.8, -1.1]
                .map(|lean| (atm + lean * skew).to_string())
                .join(",")
        });
        format!(
            "{date},{},{},{vols}\n",
            commodity.contract(month),
            price(years)
        )
    };
    let prompt = commodity.prompt(date);
    prompt.through(prompt.plus(47)).map(row).fold(
        "date,contract,futures,atm_vol,qd10,qd25,qd75,qd90\n".to_owned(),
        |text, row| text + &row,
    )
}

/// A backwardated WTI market with a falling vol curve and a smile.
pub fn wti_marks() -> String {
    marks(
        "CL",
        TODAY,
        |years| 68.0 + 18.0 * (-0.6 * years).exp(),
        |years| Some(0.21 + 0.14 * (-0.7 * years).exp()),
        0.012,
    )
}

/// A WTI workspace of these files. Its rate is a flat 2%, unless `adjust` changes that.
pub fn workspace(files: &[(Kind, &str)], adjust: &dyn Fn(&mut Settings)) -> Workspace {
    let mut loader = Loader::new().commodity("CL");
    for &(kind, text) in files {
        loader = loader.contents(kind, kind.name(), text.into(), Mapping::default());
    }
    let loaded = loader.load_with(|settings| {
        settings.rate = Some(0.02);
        adjust(settings);
    });
    loaded.unwrap().workspace
}

pub fn desk(files: &[(Kind, &str)]) -> Desk {
    workspace(files, &|_| {}).desk(root("CL"), None).unwrap()
}

/// A desk that also has these rows of `trades.csv`.
pub fn desk_holding(files: &[(Kind, &str)], rows: &str) -> Desk {
    let trades = format!("id,type,underlying,option,strike,expiry,quantity,settlement\n{rows}");
    let desk = desk(&[files, &[(Kind::Trades, &trades)]].concat());
    let rejected = desk.rejected_deals();
    assert!(rejected.is_empty(), "{rejected:?}");
    desk
}

/// A what-if at a calibration's values.
pub fn marking(desk: &Desk, calibration: &Calibration) -> Marking {
    let parameters = calibration.parameters(desk.root()).unwrap().clone();
    desk.marking_at(parameters, calibration.correlations())
}
