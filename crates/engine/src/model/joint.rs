//! Several assets' factors as one Gaussian process: the cross-asset log covariance of the paper's section 3.

use std::ops::Range;

use curvesmith_base::{Result, ensure, missing};
use curvesmith_market::calendar::Root;
use curvesmith_market::{DOMESTIC, Level, SmilePoint, SmilePoints, Snapshot, factor_name};
use curvesmith_math::decay_integral;
use nalgebra::DMatrix;

use super::plan::folded_covariance;
use super::{Calibration, Model, Parameters, checked_correlation};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Asset {
    /// By its place among the snapshot's curves.
    Commodity(usize),
    /// One factor that does not revert, driving the currency's price in dollars.
    Currency(Root),
}

impl Asset {
    pub fn root(self, market: &Snapshot) -> Root {
        match self {
            Self::Commodity(curve) => market.curves[curve].commodity.root(),
            Self::Currency(currency) => currency,
        }
    }
}

/// An amount added to all the marked vols of one contract.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VolBump {
    pub curve: usize,
    pub knot: usize,
    pub amount: f64,
}

/// Which vols the commodities are fitted to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VolChoice {
    pub point: SmilePoint,
    pub bump: Option<VolBump>,
}

impl VolChoice {
    pub const ATM: Self = Self {
        point: SmilePoint::ATM,
        bump: None,
    };
}

#[derive(Clone, Debug)]
struct Driver {
    asset: Asset,
    /// The currency of its price.
    currency: Root,
    factors: Range<usize>,
    /// α up to each time. The last holds for ever.
    alphas: Vec<(f64, f64)>,
    /// q and the maturity of each of a commodity's rows.
    rows: Vec<(f64, f64)>,
    /// The row, the years to expiry and q of each serial option, in order.
    serials: Vec<(usize, f64, f64)>,
}

#[derive(Clone, Debug)]
pub struct Joint {
    pub rates: Vec<f64>,
    /// The covariance of the factors' shocks in a year, with every α at 1.
    pub shocks: DMatrix<f64>,
    drivers: Vec<Driver>,
}

/// The names of these assets' factors, the asset of each, and their correlation matrix, not yet checked.
/// An asset without parameters is a currency.
pub fn joint_correlation(
    calibration: &Calibration,
    assets: &[(Root, Option<&Parameters>)],
) -> Result<(Vec<String>, Vec<usize>, DMatrix<f64>)> {
    let count = |asset: usize| {
        assets[asset]
            .1
            .map_or(1, |parameters| parameters.factors().len())
    };
    let factors: Vec<(usize, usize)> = (0..assets.len())
        .flat_map(|a| (0..count(a)).map(move |i| (a, i)))
        .collect();
    let names: Vec<String> = factors
        .iter()
        .map(|&(a, i)| factor_name(assets[a].0, i, count(a)))
        .collect();
    let mut matrix = DMatrix::identity(factors.len(), factors.len());
    for (row, &(asset, i)) in factors.iter().enumerate() {
        for (column, &(other, j)) in factors[..row].iter().enumerate() {
            let value = match assets[asset].1.filter(|_| asset == other) {
                Some(parameters) => parameters.correlation(i, j),
                None => calibration.correlations.get(&names[row], &names[column]).ok_or_else(|| {
                    let first = &names[column];
                    let second = &names[row];
                    missing!("the correlation of {first} with {second} is not known; add it to correlations.csv")
                })?,
            };
            matrix[(row, column)] = value;
            matrix[(column, row)] = value;
        }
    }
    Ok((
        names,
        factors.into_iter().map(|factor| factor.0).collect(),
        matrix,
    ))
}

fn commodity_driver(
    model: &Model,
    index: usize,
    vols: VolChoice,
    factors: Range<usize>,
) -> Result<Driver> {
    let curve = &model.market.curves[index];
    model.market.check_curve_vols(curve)?;
    let points = SmilePoints::<1>::new(1, |_| vols.point);
    let marked = curve.knots.iter().enumerate().map(|(k, knot)| {
        let vol = knot.smile.vols_at(&points).0[0];
        match vols.bump {
            Some(bump) if bump.curve == index && bump.knot == k => {
                vol + bump.amount * knot.smile.responses_at(&points).0[0]
            }
            Some(_) | None => vol,
        }
    });
    let fit = model.fit(index)?.refit(marked);
    let ends = curve
        .knots
        .iter()
        .map(|knot| knot.time)
        .chain([f64::INFINITY]);
    Ok(Driver {
        asset: Asset::Commodity(index),
        currency: curve.commodity.currency(),
        factors,
        alphas: ends
            .enumerate()
            .map(|(k, end)| (end, fit.alpha_squared(k).0[0].sqrt()))
            .collect(),
        rows: curve
            .rows
            .iter()
            .map(|row| (fit.scale(row.level).0[0], row.maturity))
            .collect(),
        serials: (curve.knots.iter().enumerate())
            .filter(|&(k, _)| curve.owner(k) != k)
            .map(|(k, knot)| (knot.row, knot.time, fit.scale(Level::Own(k)).0[0]))
            .collect(),
    })
}

fn currency_driver(market: &Snapshot, currency: Root, factors: Range<usize>) -> Result<Driver> {
    let fx = market.fx(currency)?;
    let vols = &fx.vols;
    if vols.is_empty() {
        return Err(missing!(
            "there is no {currency} vol on or before {}; add one to fx.csv",
            market.date
        ));
    }
    market.check_vols_of(currency, fx.vols_on)?;
    let mut alphas = Vec::new();
    let mut reached = 0.0;
    let mut variance = 0.0;
    for &(time, vol) in vols {
        let added = vol * vol * time - variance;
        ensure!(
            added >= 0.0,
            "the {currency} vols imply a negative variance up to {time:.2} years; correct fx.csv"
        );
        alphas.push((time, (added / (time - reached)).sqrt()));
        reached = time;
        variance += added;
    }
    Ok(Driver {
        asset: Asset::Currency(currency),
        currency: DOMESTIC,
        factors,
        alphas,
        rows: Vec::new(),
        serials: Vec::new(),
    })
}

impl Joint {
    pub fn new(
        model: &Model,
        assets: impl IntoIterator<Item = Asset>,
        choice: VolChoice,
    ) -> Result<Self> {
        let mut assets: Vec<Asset> = assets.into_iter().collect();
        assets.sort_unstable();
        assets.dedup();
        let mut rates = Vec::new();
        let mut vols = Vec::new();
        let mut drivers = Vec::new();
        let mut described = Vec::new();
        let mut folded: Vec<Vec<usize>> = Vec::new();
        for asset in assets {
            let root = asset.root(model.market);
            let first = rates.len();
            if let Asset::Commodity(index) = asset {
                let parameters = model.calibration.parameters(root)?;
                rates.extend(parameters.factors().iter().map(|factor| factor.beta));
                vols.extend(parameters.factors().iter().map(|factor| factor.vol));
                let members = |host| {
                    parameters
                        .folded_into(host)
                        .map(|factor| first + factor)
                        .collect()
                };
                folded.extend((0..parameters.factors().len()).map(members));
                drivers.push(commodity_driver(model, index, choice, first..rates.len())?);
                described.push((root, Some(parameters)));
            } else {
                rates.push(0.0);
                vols.push(1.0);
                folded.push(vec![first]);
                drivers.push(currency_driver(model.market, root, first..rates.len())?);
                described.push((root, None));
            }
        }
        let (names, owners, correlation) = joint_correlation(model.calibration, &described)?;
        if drivers.len() > 1 {
            checked_correlation(
                &correlation,
                |i, j| owners[i] == owners[j],
                |i, j| format!("{}/{}", names[i], names[j]),
            )?;
        }
        let shocks = DMatrix::from_fn(rates.len(), rates.len(), |a, b| {
            let [first, second] = [a.min(b), a.max(b)].map(|host| folded[host].iter().copied());
            folded_covariance(first, second, |i, j| {
                vols[i] * vols[j] * correlation[(i, j)]
            })
        });
        Ok(Self {
            rates,
            shocks,
            drivers,
        })
    }

    /// Each asset's factors.
    pub fn blocks(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.drivers.iter().map(|driver| driver.factors.clone())
    }

    /// Carries the factors' covariance, held row by row, from one time to a later one.
    pub fn accumulate(&self, covariance: &mut [f64], mut from: f64, to: f64) {
        let size = self.rates.len();
        let mut levels = vec![0.0; size];
        while from < to {
            let mut until = to;
            for Driver {
                factors, alphas, ..
            } in &self.drivers
            {
                let next = alphas.partition_point(|step| step.0 <= from);
                until = alphas.get(next).map_or(until, |step| until.min(step.0));
                levels[factors.clone()].fill(alphas[next.min(alphas.len() - 1)].1);
            }
            for i in 0..size {
                for j in 0..=i {
                    let rate = self.rates[i] + self.rates[j];
                    let integral = decay_integral(rate, until - from);
                    let value = covariance[i * size + j] * (1.0 - rate * integral)
                        + levels[i] * levels[j] * self.shocks[(i, j)] * integral;
                    covariance[i * size + j] = value;
                    covariance[j * size + i] = value;
                }
            }
            from = until;
        }
    }

    /// The covariance of the shocks that the factors receive between two times, row by row.
    pub fn covariance(&self, from: f64, to: f64) -> Vec<f64> {
        let mut covariance = vec![0.0; self.rates.len().pow(2)];
        self.accumulate(&mut covariance, from, to);
        covariance
    }

    /// How the log of a currency's dollar price depends on the factors.
    pub fn currency_loadings(&self, currency: Root) -> Vec<f64> {
        let is_currency =
            |driver: &Driver| f64::from(u8::from(driver.asset == Asset::Currency(currency)));
        self.drivers
            .iter()
            .flat_map(|driver| driver.factors.clone().map(move |_| is_currency(driver)))
            .collect()
    }

    /// How the log of a contract's price in its own currency depends on the factors at `time`.
    pub fn own_loadings(&self, curve: usize, row: usize, time: f64) -> Vec<f64> {
        let mut loadings = vec![0.0; self.rates.len()];
        if let Some(driver) = self.driver(Asset::Commodity(curve)) {
            let (last_scale, maturity) = driver.rows[row];
            let serial = driver
                .serials
                .iter()
                .find(|&&(own, expiry, _)| own == row && time <= expiry);
            let scale = serial.map_or(last_scale, |&(.., scale)| scale);
            for i in driver.factors.clone() {
                loadings[i] = scale * (-self.rates[i] * (maturity - time).max(0.0)).exp();
            }
        }
        loadings
    }

    /// The loadings of a contract's price in another currency, which is F·X(own)/X(other) with each X in dollars.
    pub fn loadings(&self, curve: usize, row: usize, currency: Root, time: f64) -> Vec<f64> {
        let mut loadings = self.own_loadings(curve, row, time);
        let own = self
            .driver(Asset::Commodity(curve))
            .map_or(currency, |driver| driver.currency);
        for (currency, sign) in [(own, 1.0), (currency, -1.0)] {
            if let Some(driver) = self.driver(Asset::Currency(currency)) {
                loadings[driver.factors.start] += sign;
            }
        }
        loadings
    }

    fn driver(&self, asset: Asset) -> Option<&Driver> {
        self.drivers.iter().find(|driver| driver.asset == asset)
    }
}
