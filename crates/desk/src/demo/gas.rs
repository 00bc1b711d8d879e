//! The gas demo: a seasonal commodity, all synthetic.

use std::path::Path;

use curvesmith_base::Result;
use curvesmith_engine::model::Parameters;
use curvesmith_import::Kind;
use curvesmith_market::calendar::{Catalogue, Date, Month};
use jiff::civil::date;

use super::market::{
    BROKER_HEADER, FactorPath, MARKS_HEADER, Noise, QuoteLevels, SyntheticCurves, TOTEM_HEADER,
    quote_rows,
};
use super::{Writer, record};

/// 1 in January and -1 in July.
fn winter(month: Month) -> f64 {
    (f64::from(month.number() - 1) * std::f64::consts::TAU / 12.0).cos()
}

pub fn write(folder: &Path) -> Result<()> {
    let catalogue = Catalogue::built_in();
    let commodity = catalogue.get("NG")?;
    let last = date(2022, 9, 30);
    let root = commodity.root();
    let days: Vec<Date> = commodity.calendar().days(date(2018, 9, 4), last).collect();
    let mut noise = Noise::new(2022);
    let long = noise.normals(days.len());
    let path = |rate, vol, shocks: &[f64]| FactorPath::new(&days, rate, vol, shocks, &[last]);
    let factors = vec![
        path(1.0, 0.38, &noise.correlated(&long, 0.4)),
        path(0.0, 0.14, &long),
        path(12.0, 0.3, &noise.normals(days.len())),
    ];
    let curves = SyntheticCurves {
        commodity,
        days: &days,
        factors,
        shape: &|_, month, _| 4.0 * (1.0 + 0.1 * winter(month)),
        decimals: 3,
    };

    let month_ends = curves.month_ends(date(2022, 4, 1), last);
    let mut marks = MARKS_HEADER.to_owned();
    let mut rates = "date,tenor,rate\n".to_owned();
    for &date in &month_ends {
        let front = 0.26 + 0.05 * noise.normal();
        marks += &curves.marks(
            date,
            60,
            |month, years| (0.3 + front * (-0.7 * years).exp()) * (1.0 + 0.1 * winter(month)),
            [0.95, 0.97, 1.04, 1.08],
        );
        rates += &format!("{date},1Y,0.035\n");
    }
    let mut writer = Writer::new(folder, "Gas demo", root)?;
    writer.file("history.csv", Kind::History, true, &curves.history(52))?;
    writer.file("marks.csv", Kind::Marks, true, &marks)?;
    writer.file("rates.csv", Kind::Rates, true, &rates)?;
    writer.file(
        "trades.csv",
        Kind::Trades,
        true,
        include_str!("../../../../assets/demo/trades-gas-synthetic.csv"),
    )?;

    let data = writer.open()?.data;
    let truth = Parameters::two_factor(1.0, 2.7, 0.4, 0.9)?;
    let mut totem = TOTEM_HEADER.to_owned();
    let mut broker = BROKER_HEADER.to_owned();
    for &date in &month_ends {
        for tenor in ["Win22", "Sum23", "Cal23", "Cal24", "Cal25"] {
            let levels = QuoteLevels {
                tenor: tenor.parse()?,
                consensus: 1.0 + 0.002 * noise.normal(),
                bid: 0.95,
                offer: 1.03,
            };
            let rows = quote_rows(&data, root, date, &truth, &levels)?;
            totem = totem + &rows.0;
            broker = broker + &rows.1;
        }
    }
    let latest = month_ends[month_ends.len() - 1];
    let listed = super::market::listed_spreads(&data, root, latest, &truth, 0.05, 3)?;
    writer.file("listed.csv", Kind::Listed, true, &listed)?;
    writer.file("totem.csv", Kind::Totem, true, &totem)?;
    writer.file("broker.csv", Kind::Broker, true, &broker)?;

    record(
        &mut writer.open()?,
        root,
        month_ends[0],
        Parameters::two_factor(1.0, 2.7, 0.4, 1.0)?,
        "the fully seasonal model",
        Some(month_ends[0]),
    )
}
