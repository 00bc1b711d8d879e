//! Each chain of option settlements against the smile that was fitted to it.

use curvesmith_base::{Need, Result, missing};
use curvesmith_market::calendar::Date;
use curvesmith_market::{Chain, Knot, SmilePoint};
use curvesmith_math::linspace;
use serde::Serialize;

use super::Desk;

/// A settlement is repriced if it is missed by no more than this many ticks, or by no more than [`MAX_VOL`].
const MAX_TICKS: f64 = 2.0;
const MAX_VOL: f64 = 0.005;
/// How many points draw a smile.
const DRAWN_POINTS: usize = 120;

/// One out-of-the-money settlement, in vol.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct FittedStrike {
    /// The option's strike.
    pub strike: f64,
    /// The vol that its settlement implies.
    pub settlement_vol: f64,
    /// The smile's.
    pub fitted_vol: f64,
    /// Whether the two are within two ticks of premium or half a point of vol.
    pub repriced: bool,
}

/// One contract's settlements against its smile.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct FittedChain {
    /// Such as `CLZ20`.
    pub contract: String,
    /// Its options' expiry.
    pub expiry: Date,
    /// Its price.
    pub futures: f64,
    /// The smile's vol at that price.
    pub atm_vol: f64,
    /// In order of strike.
    pub strikes: Vec<FittedStrike>,
    /// The smile as (strike, vol), from the lowest of them to the highest.
    #[serde(skip)]
    #[doc(hidden)]
    pub smile: Vec<(f64, f64)>,
}

impl FittedChain {
    fn new(contract: String, knot: &Knot, chain: &Chain) -> Self {
        let deviation = knot.smile.atm() * chain.time.sqrt();
        let vol = |strike: f64| {
            knot.smile
                .vol_at(SmilePoint::of_strike(strike, chain.futures, deviation))
        };
        let mut strikes = Vec::new();
        for quote in &chain.quotes {
            let fitted_vol = vol(quote.strike);
            strikes.push(FittedStrike {
                strike: quote.strike,
                settlement_vol: quote.vol,
                fitted_vol,
                repriced: (fitted_vol - quote.vol).abs() <= MAX_VOL.max(MAX_TICKS * quote.vol_tick),
            });
        }
        let low = strikes
            .iter()
            .fold(chain.futures, |low, quote| low.min(quote.strike));
        let high = strikes
            .iter()
            .fold(chain.futures, |high, quote| high.max(quote.strike));
        let drawn = linspace(low.ln(), high.ln(), DRAWN_POINTS).map(f64::exp);
        Self {
            contract,
            expiry: knot.expiry,
            futures: chain.futures,
            atm_vol: knot.smile.atm(),
            strikes,
            smile: drawn.map(|strike| (strike, vol(strike))).collect(),
        }
    }

    /// How many of its settlements the smile reprices.
    pub fn repriced(&self) -> usize {
        self.strikes.iter().filter(|strike| strike.repriced).count()
    }
}

impl Desk {
    /// The live contracts whose smiles were fitted to option settlements, in order of expiry.
    ///
    /// # Errors
    ///
    /// With [`Need::Marks`] if there are none, as when the marks give vols.
    ///
    /// # Examples
    ///
    /// ```
    /// # use curvesmith::Need;
    /// # use curvesmith::workspace::Loader;
    /// # let folder = tempfile::tempdir()?;
    /// # let folder = folder.path();
    /// let settlements = "date,contract,futures,option,strike,premium
    /// 2014-02-28,CLZ14,95,put,85,2.45
    /// 2014-02-28,CLZ14,95,put,90,3.95
    /// 2014-02-28,CLZ14,95,call,95,6.05
    /// 2014-02-28,CLZ14,95,call,100,3.85
    /// 2014-02-28,CLZ14,95,call,105,2.30";
    /// std::fs::write(folder.join("marks.csv"), settlements)?;
    /// std::fs::write(folder.join("rates.csv"), "date,tenor,rate\n2014-02-28,1Y,1%")?;
    /// let chains = Loader::in_folder(folder).load()?.desk()?.chains()?;
    /// assert_eq!(chains[0].repriced(), 5);
    ///
    /// let vols = "date,contract,futures,atm_vol\n2014-02-28,CLZ14,95,19%";
    /// std::fs::write(folder.join("marks.csv"), vols)?;
    /// let error = Loader::in_folder(folder).load()?.desk()?.chains().unwrap_err();
    /// assert_eq!(error.need(), Some(Need::Marks));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn chains(&self) -> Result<Vec<FittedChain>> {
        let curve = self.market.curve(self.root)?;
        let mut chains = Vec::new();
        for (place, knot) in curve.knots.iter().enumerate() {
            if let Some(chain) = knot.smile.chain() {
                chains.push(FittedChain::new(
                    curve.knot_contract(place).to_string(),
                    knot,
                    chain,
                ));
            }
        }
        if chains.is_empty() {
            let error = missing!(
                "the {} marks of {} hold no chain of option prices, so no smile was fitted; add CME's settlement report, or marks with strikes and premiums",
                self.root,
                curve.marked_on()
            );
            return Err(error.needing(Need::Marks));
        }
        Ok(chains)
    }
}
