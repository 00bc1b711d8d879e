//! Seeded synthetic markets for the demos.

use curvesmith_base::Result;
use curvesmith_engine::model::{Calibration, Model, Parameters};
use curvesmith_engine::{Instrument, QuoteOnMarket, Terms};
use curvesmith_market::calendar::{
    Commodity, Date, Month, Root, Tenor, days_between, year_fraction,
};
use curvesmith_market::{MarketData, OptionKind, QuotedOption, Strike, Style, Underlying};
use curvesmith_math::interpolation::linear;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub const MARKS_HEADER: &str = "date,contract,futures,atm_vol,qd10,qd25,qd75,qd90\n";

pub struct Noise(Xoshiro256PlusPlus);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }

    /// Standard normals with this correlation to `shocks`.
    pub fn correlated(&mut self, shocks: &[f64], correlation: f64) -> Vec<f64> {
        shocks
            .iter()
            .map(|shock| {
                correlation * shock + (1.0 - correlation * correlation).sqrt() * self.normal()
            })
            .collect()
    }
}

/// A mean-reverting factor's daily path.
pub struct FactorPath {
    rate: f64,
    pub levels: Vec<f64>,
}

impl FactorPath {
    /// Bent to be zero on the first day and on each of the `pinned` dates.
    pub fn new(days: &[Date], rate: f64, vol: f64, shocks: &[f64], pinned: &[Date]) -> Self {
        let step = |level: &mut f64, shock: &f64| {
            Some(std::mem::replace(
                level,
                *level * (-rate / 252.0).exp() + vol * shock / 252f64.sqrt(),
            ))
        };
        let free: Vec<f64> = shocks.iter().scan(0.0, step).collect();
        let pins = [0].into_iter().chain(
            pinned
                .iter()
                .filter_map(|date| days.binary_search(date).ok()),
        );
        let pins: Vec<(f64, f64)> = pins.map(|day| (day as f64, free[day])).collect();
        Self {
            rate,
            levels: free
                .iter()
                .enumerate()
                .map(|(day, level)| level - linear(&pins, day as f64).unwrap_or(0.0))
                .collect(),
        }
    }
}

/// A commodity's curves day by day: a given shape, moved by factors.
pub struct SyntheticCurves<'a> {
    pub commodity: &'a Commodity,
    pub days: &'a [Date],
    pub factors: Vec<FactorPath>,
    /// The price of a delivery month on a date when the factors are zero, given its years to expiry too.
    pub shape: &'a dyn Fn(Date, Month, f64) -> f64,
    pub decimals: usize,
}

impl SyntheticCurves<'_> {
    fn price(&self, day: usize, month: Month, last_trade: Date) -> f64 {
        let years = year_fraction(self.days[day], last_trade);
        let log: f64 = self
            .factors
            .iter()
            .map(|factor| factor.levels[day] * (-factor.rate * years).exp())
            .sum();
        (self.shape)(self.days[day], month, years) * log.exp()
    }

    /// A column for each nearby.
    pub fn history(&self, nearbys: i32) -> String {
        let root = self.commodity.root();
        let first = self.commodity.prompt(self.days[0]);
        let last_trades: Vec<Date> = (0..self.days.len() as i32 / 20 + nearbys + 2)
            .map(|n| self.commodity.last_trade(first.plus(n)))
            .collect();
        let mut text = (1..=nearbys).fold("date".to_owned(), |header, nearby| {
            header + &format!(",{root}{nearby:02}")
        }) + "\n";
        for (day, &date) in self.days.iter().enumerate() {
            let prompt = self.commodity.prompt(date);
            let prices = prompt
                .through(prompt.plus(nearbys - 1))
                .map(|month| self.price(day, month, last_trades[month.since(first) as usize]));
            text += &(prices.fold(date.to_string(), |row, price| {
                row + &format!(",{price:.*}", self.decimals)
            }) + "\n");
        }
        text
    }

    /// Rows of marks. `vol` is given the month and the years to the option's expiry; `wings` are multiples of it.
    pub fn marks(
        &self,
        date: Date,
        contracts: i32,
        vol: impl Fn(Month, f64) -> f64,
        wings: [f64; 4],
    ) -> String {
        let day = self.days.partition_point(|&day| day < date);
        let prompt = self.commodity.prompt(date);
        let row = |month: Month| {
            let price = self.price(day, month, self.commodity.last_trade(month));
            let atm = vol(
                month,
                year_fraction(date, self.commodity.option_expiry(month)),
            );
            let start = format!(
                "{date},{},{price:.*},{atm:.5}",
                self.commodity.contract(month),
                self.decimals
            );
            wings
                .iter()
                .fold(start, |row, wing| row + &format!(",{:.5}", wing * atm))
                + "\n"
        };
        prompt
            .through(prompt.plus(contracts - 1))
            .map(row)
            .collect()
    }

    /// The last business day of each month from one date through another.
    pub fn month_ends(&self, from: Date, through: Date) -> Vec<Date> {
        Month::of(from)
            .through(Month::of(through))
            .filter_map(|month| self.commodity.calendar().days_in(month).last())
            .collect()
    }
}

/// Linear in time between values on dates.
pub fn between_dates(values: &[(Date, f64)], date: Date) -> f64 {
    linear(
        &values
            .iter()
            .map(|&(on, value)| (f64::from(days_between(date, on)), value))
            .collect::<Vec<_>>(),
        0.0,
    )
    .unwrap_or(0.0)
}

pub const TOTEM_HEADER: &str =
    "date,underlying,option,strike,consensus,std_dev,low,high,contributors\n";
pub const BROKER_HEADER: &str = "date,underlying,option,strike,ref_swap,bid,offer\n";

/// One swaption's synthetic quotes, as multiples of its price under the true parameters.
pub struct QuoteLevels {
    pub tenor: Tenor,
    pub consensus: f64,
    pub bid: f64,
    pub offer: f64,
}

/// A row for Totem and a row for the broker.
pub fn quote_rows(
    data: &MarketData,
    root: Root,
    date: Date,
    truth: &Parameters,
    levels: &QuoteLevels,
) -> Result<(String, String)> {
    let market = data.snapshot(date);
    let calibration = Calibration::new(root, truth.clone());
    let tenor = levels.tenor;
    let swaption = Instrument::swaption(root, tenor).resolve(&market)?.live()?;
    let swap = swaption.forward();
    let call = swaption
        .price(
            &Model::new(&market, &calibration),
            Terms {
                option: OptionKind::Call,
                strike: swap,
            },
        )?
        .price;
    let straddle = 2.0 * call * levels.consensus;
    let bid = call * levels.bid;
    let offer = call * levels.offer;
    Ok((
        format!(
            "{date},{tenor},straddle,ATM,{straddle:.4},{:.4},{:.4},{:.4},9\n",
            0.015 * straddle,
            0.975 * straddle,
            1.03 * straddle
        ),
        format!("{date},{tenor},call,ATM,{swap:.4},{bid:.4},{offer:.4}\n"),
    ))
}

/// A file of the next twelve one-month spreads, with three strikes each, settled within about a twentieth of their prices
/// under the true parameters. Strikes are `step` apart, and premiums are rounded to `decimals`.
pub fn listed_spreads(
    data: &MarketData,
    root: Root,
    date: Date,
    truth: &Parameters,
    step: f64,
    decimals: usize,
) -> Result<String> {
    let market = data.snapshot(date);
    let calibration = Calibration::new(root, truth.clone());
    let model = Model::new(&market, &calibration);
    let commodity = data.catalogue.of(root)?;
    let prompt = commodity.prompt(date);
    let mut noise = Noise::new(7);
    let mut text = "date,underlying,option,strike,settle,open_interest\n".to_owned();
    for month in prompt.plus(1).through(prompt.plus(12)) {
        let [first, second] = [month, month.plus(1)].map(|month| Underlying::Futures(root, month));
        let expiry = commodity
            .calendar()
            .advance(commodity.last_trade(month), -1);
        let terms = QuotedOption::new(Style::European, first, OptionKind::Call, Strike::Atm)?
            .less(second)?;
        let spread = QuoteOnMarket::new(&market, &terms.expiring(expiry), None)?.resolved;
        let level = 1.0 + 0.05 * noise.normal();
        for (option, steps, lots) in [
            (OptionKind::Put, -4.0, 60),
            (OptionKind::Call, 0.0, 2400),
            (OptionKind::Call, 4.0, 900),
        ] {
            let strike = step * ((spread.forward() / step).round() + steps);
            let price = level * spread.price(&model, Terms { option, strike })?.price;
            text += &format!(
                "{date},{},{},{strike:.2},{price:.decimals$},{lots}\n",
                terms.underlying_name(),
                option.name()
            );
        }
    }
    Ok(text)
}
