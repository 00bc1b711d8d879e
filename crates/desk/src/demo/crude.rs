//! The WTI demo: the paper's 2014 case, a synthetic year before it, and heating oil and the euro for the deals that
//! need them.

use std::path::Path;

use curvesmith_base::Result;
use curvesmith_calibrate::review::IpvRules;
use curvesmith_engine::model::Parameters;
use curvesmith_engine::simulation::Credit;
use curvesmith_import::Kind;
use curvesmith_market::calendar::{Date, Month, Root, Tenor};
use curvesmith_market::{Curve, MarketData};
use curvesmith_math::interpolation::linear;
use jiff::civil::date;

use super::market::{
    BROKER_HEADER, FactorPath, MARKS_HEADER, Noise, QuoteLevels, SyntheticCurves, TOTEM_HEADER,
    between_dates, listed_spreads, quote_rows,
};
use super::{Writer, record};

macro_rules! asset {
    ($name:literal) => {
        include_str!(concat!("../../../../assets/demo/", $name))
    };
}

const PAPER_DATES: [Date; 3] = [date(2014, 2, 28), date(2014, 3, 19), date(2014, 3, 24)];
/// The month-end on which the brokers' offers fall below the model, as Totem already had.
const RECALIBRATION: Date = date(2013, 8, 30);
const WINGS: [f64; 4] = [1.152, 1.08375, 0.95375, 0.944];
const GALLONS_PER_BARREL: f64 = 42.0;

pub fn write(folder: &Path) -> Result<()> {
    let wti: Root = "CL".parse()?;
    let heating_oil: Root = "HO".parse()?;
    let mut writer = Writer::new(folder, "WTI demo", wti)?;
    writer.file("marks.csv", Kind::Marks, true, asset!("marks.csv"))?;
    writer.file("rates.csv", Kind::Rates, true, asset!("rates.csv"))?;
    writer.file("totem.csv", Kind::Totem, false, asset!("totem.csv"))?;
    writer.file("broker.csv", Kind::Broker, false, asset!("broker.csv"))?;
    writer.file("trades.csv", Kind::Trades, true, asset!("trades.csv"))?;
    let paper = writer.open()?.data;
    let month_ends = write_markets(&mut writer, &paper, wti, heating_oil)?;
    let approved = Parameters::two_factor(1.09, 1.43, 0.13, 0.5)?;
    write_quotes(&mut writer, wti, &month_ends, &approved)?;
    writer.file(
        "trades-synthetic.csv",
        Kind::Trades,
        true,
        asset!("trades-synthetic.csv"),
    )?;
    writer.file(
        "correlations.csv",
        Kind::Correlations,
        true,
        asset!("correlations.csv"),
    )?;

    let settings = &mut writer.config.settings;
    settings.ipv = IpvRules {
        deal_threshold: Some(250e3),
        tenor_threshold: Some(500e3),
        book_threshold: Some(1e6),
        ..IpvRules::default()
    };
    settings.swaption_vega_limit = Some(5e6);
    settings.credit = Some(Credit {
        spread: 0.01,
        recovery: 0.4,
    });
    let workspace = &mut writer.open()?;
    let first = month_ends[0];
    let [earlier, pending] = [1.2, 1.4].map(|ratio| Parameters::two_factor(1.09, ratio, 0.13, 0.5));
    record(
        workspace,
        heating_oil,
        first,
        Parameters::two_factor(0.9, 1.4, 0.13, 0.5)?,
        "the first heating oil set",
        Some(first),
    )?;
    record(
        workspace,
        wti,
        first,
        earlier?,
        "the first WTI set",
        Some(first),
    )?;
    record(
        workspace,
        wti,
        RECALIBRATION,
        approved,
        "the model was above both Totem and the offers",
        Some(date(2013, 9, 3)),
    )?;
    record(
        workspace,
        wti,
        PAPER_DATES[2],
        pending?,
        "a lower ratio would close part of the Cal15 gap to Totem",
        None,
    )
}

fn by_maturity(curve: &Curve) -> Vec<(f64, f64)> {
    curve
        .rows
        .iter()
        .filter_map(|row| Some((row.maturity, row.futures?)))
        .collect()
}

/// Five years of history that end on the paper's curves, and marks for the month-ends before the paper's.
fn write_markets(
    writer: &mut Writer,
    paper: &MarketData,
    wti: Root,
    heating_oil: Root,
) -> Result<Vec<Date>> {
    let crude = paper.catalogue.of(wti)?;
    let product = paper.catalogue.of(heating_oil)?;
    let days: Vec<Date> = crude
        .calendar()
        .days(date(2009, 2, 2), PAPER_DATES[2])
        .collect();
    let curves: Vec<Curve> = PAPER_DATES
        .iter()
        .map(|&date| paper.snapshot(date).curve(wti).cloned())
        .collect::<Result<_>>()?;
    let shapes: Vec<Vec<(f64, f64)>> = curves.iter().map(by_maturity).collect();
    let crude_shape = |date: Date, _: Month, years: f64| {
        between_dates(
            &[0, 1, 2].map(|i| (PAPER_DATES[i], linear(&shapes[i], years).unwrap_or(0.0))),
            date,
        )
    };
    let winter =
        |month: Month| (f64::from(month.number() - 1) * std::f64::consts::TAU / 12.0).cos();
    let product_shape = |date: Date, month: Month, years: f64| {
        (crude_shape(date, month, years) + 24.0 + 1.5 * winter(month)) / GALLONS_PER_BARREL
    };

    let mut noise = Noise::new(2014);
    let long = noise.normals(days.len());
    let short = noise.correlated(&long, -0.2);
    let fast = noise.normals(days.len());
    let path = |rate, vol, shocks: &[f64]| FactorPath::new(&days, rate, vol, shocks, &PAPER_DATES);
    let factors = vec![
        path(0.35, 0.2, &short),
        path(0.0, 0.125, &long),
        path(4.0, 0.04, &fast),
    ];
    let crude = SyntheticCurves {
        commodity: crude,
        days: &days,
        factors,
        shape: &crude_shape,
        decimals: 2,
    };
    let factors = vec![
        path(0.4, 0.18, &noise.correlated(&short, 0.9)),
        path(0.0, 0.11, &noise.correlated(&long, 0.93)),
    ];
    let product = SyntheticCurves {
        commodity: product,
        days: &days,
        factors,
        shape: &product_shape,
        decimals: 4,
    };
    let euro = path(0.0, 0.08, &noise.correlated(&long, 0.3));
    writer.file(
        "history-synthetic.csv",
        Kind::History,
        true,
        &crude.history(76),
    )?;
    writer.file(
        "history-heating-oil-synthetic.csv",
        Kind::History,
        true,
        &product.history(37),
    )?;

    let month_ends = crude.month_ends(date(2013, 3, 1), date(2014, 1, 31));
    let paper_vols: Vec<(f64, f64)> = curves[0]
        .knots
        .iter()
        .map(|knot| (knot.time, knot.smile.atm()))
        .collect();
    // The paper's curve of 19 March starts at May, but the seasoned Asian has one more fixing on April's contract.
    let april = format!("{},CLJ14,{:.2},,,,,\n", PAPER_DATES[1], shapes[1][0].1);
    let mut marks = MARKS_HEADER.to_owned() + &april;
    let mut rates = "date,tenor,rate,currency\n".to_owned();
    for &date in month_ends.iter().chain(&PAPER_DATES) {
        let is_paper = PAPER_DATES.contains(&date);
        let (level, front) = if is_paper {
            (1.0, 0.0)
        } else {
            (1.1 + 0.05 * noise.normal(), 0.08 + 0.14 * noise.normal())
        };
        let vol = |_, years: f64| {
            linear(&paper_vols, years).unwrap_or(0.0) * level * (1.0 + front * (-0.6 * years).exp())
        };
        marks += &product.marks(date, 48, |month, years| 0.95 * vol(month, years), WINGS);
        rates += &format!("{date},1Y,0.005,EUR\n");
        if !is_paper {
            marks += &crude.marks(date, 84, vol, WINGS);
            rates += &format!("{date},1Y,0.01,USD\n");
        }
    }
    let mut fx = "date,currency,tenor,forward,vol\n".to_owned();
    for (date, level) in days.iter().zip(&euro.levels) {
        fx += &format!("{date},EUR,spot,{:.4},\n", 1.38 * level.exp());
        if month_ends.contains(date) || PAPER_DATES.contains(date) {
            fx += &format!("{date},EUR,1Y,,0.075\n{date},EUR,5Y,,0.09\n");
        }
    }
    writer.file("marks-synthetic.csv", Kind::Marks, true, &marks)?;
    writer.file("rates-synthetic.csv", Kind::Rates, true, &rates)?;
    writer.file("fx-synthetic.csv", Kind::Fx, true, &fx)?;
    Ok(month_ends)
}

/// Totem keeps about the gaps to the approved set that it has in the paper's Table 1.
fn write_quotes(
    writer: &mut Writer,
    wti: Root,
    month_ends: &[Date],
    truth: &Parameters,
) -> Result<()> {
    const TOTEM_OVER_MODEL: [f64; 5] = [1.05, 1.016, 1.004, 1.001, 0.996];
    let data = writer.open()?.data;
    let mut noise = Noise::new(13);
    let mut totem = TOTEM_HEADER.to_owned();
    let mut broker = BROKER_HEADER.to_owned();
    for &date in month_ends {
        for (year, gap) in (2015..).zip(TOTEM_OVER_MODEL) {
            let offer = if date == RECALIBRATION { 1.006 } else { 1.04 };
            let levels = QuoteLevels {
                tenor: Tenor::year_of(Month::new(year, 1)?),
                consensus: gap + 0.001 * noise.normal(),
                bid: offer - 0.08,
                offer,
            };
            let rows = quote_rows(&data, wti, date, truth, &levels)?;
            totem = totem + &rows.0;
            broker = broker + &rows.1;
        }
    }
    let listed = listed_spreads(&data, wti, PAPER_DATES[2], truth, 0.05, 2)?;
    writer.file("listed-synthetic.csv", Kind::Listed, true, &listed)?;
    writer.file("totem-synthetic.csv", Kind::Totem, true, &totem)?;
    writer.file("broker-synthetic.csv", Kind::Broker, true, &broker)
}
