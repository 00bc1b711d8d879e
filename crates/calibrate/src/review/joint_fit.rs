//! The best fit to listed spread options, alone or together with the swaptions, and the sets that fit as well.

use curvesmith_base::{
    Progress, Result, Warning, Warnings, brief_list, counted, ensure, invalid, warning,
};
use curvesmith_engine::Book;
use curvesmith_engine::model::{Calibration, Parameter, Parameters};
use curvesmith_math::least_squares::{Minimum, minimise};
use curvesmith_math::{dot, round_to};
use rayon::prelude::*;
use serde::Serialize;

use super::free::FreeParameters;
use super::listed::ListedMarket;
use super::verdict::Standing;
use super::{Quotes, Rules};

const SCOUTS: usize = 600;
/// The search starts from the best scout in each of these bands of β, since its minima differ most in that.
const BETA_BANDS: [f64; 9] = [0.0, 0.15, 0.3, 0.5, 0.8, 1.2, 1.8, 2.6, 3.6];
/// A set fits as well as the best if its RMS error is no more than this many times the best's, plus [`UNSEEN`].
const AS_WELL: f64 = 1.05;
/// A relative error that no quote is precise enough to show.
const UNSEEN: f64 = 1e-3;
/// A range of swaption prices wider than this share is worth a warning.
const WIDE: f64 = 0.02;
/// The faint pull to the start only settles directions to which the prices are blind.
const PULL: f64 = 1e-5;

/// What each source's mean squared relative error counts for in a joint fit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Weights {
    /// Totem's consensus.
    pub totem: f64,
    /// The brokers' mid prices.
    pub broker: f64,
    /// The listed spread options.
    pub listed: f64,
}

impl Default for Weights {
    /// A miss of 10% on the listed options counts as much as one of 1% on either source of swaptions.
    fn default() -> Self {
        Self {
            totem: 1.0,
            broker: 1.0,
            listed: 0.01,
        }
    }
}

impl Weights {
    pub(super) const LISTED_ALONE: Self = Self {
        totem: 0.0,
        broker: 0.0,
        listed: 1.0,
    };

    fn check(self) -> Result<()> {
        let all = [self.totem, self.broker, self.listed];
        ensure!(
            all.iter().all(|weight| (0.0..1e12).contains(weight))
                && all.iter().any(|&weight| weight > 0.0),
            "the weights have to be numbers of zero or more, and one of them above zero"
        );
        Ok(())
    }
}

/// A set that fits about as well as the best.
#[derive(Clone, Debug, PartialEq)]
pub struct Rival {
    /// The set.
    pub parameters: Parameters,
    /// Its weighted RMS relative error.
    pub rms: f64,
}

/// One ATM swaption's price and vol over the sets that fit equally well.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SwaptionRange {
    /// Its tenor.
    pub underlying: String,
    /// Under the best set.
    pub price: f64,
    /// The least under any of them.
    pub low: f64,
    /// The most.
    pub high: f64,
    /// Its composite vol under the best set.
    pub vol: f64,
    /// The least.
    pub low_vol: f64,
    /// The most.
    pub high_vol: f64,
}

pub(super) struct JointFit {
    /// The best comes first.
    pub rivals: Vec<Rival>,
    pub ranges: Vec<SwaptionRange>,
    pub warnings: Warnings,
}

/// The sources that a joint fit has, each with its weight.
pub(super) struct Evidence<'a> {
    pub quotes: Option<&'a Quotes>,
    pub listed: Option<&'a ListedMarket>,
    pub rules: &'a Rules,
    pub weights: Weights,
}

impl Evidence<'_> {
    /// Relative errors, scaled so that their squares sum to the weighted mean of the sources' mean squares.
    fn residuals(&self, parameters: &Parameters) -> Result<Vec<f64>> {
        let Weights {
            totem,
            broker,
            listed,
        } = self.weights;
        let mut sources: Vec<(f64, Vec<f64>)> = Vec::new();
        if let Some(quotes) = self.quotes.filter(|_| totem + broker > 0.0) {
            let standings = quotes.standings(parameters.clone(), self.rules)?;
            let gap = |source: Option<Standing>| Some(source?.from_middle);
            sources.push((
                totem,
                standings
                    .iter()
                    .filter_map(|point| gap(point.totem))
                    .collect(),
            ));
            sources.push((
                broker,
                standings
                    .iter()
                    .filter_map(|point| gap(point.broker))
                    .collect(),
            ));
        }
        if let Some(market) = self.listed.filter(|_| listed > 0.0) {
            sources.push((listed, market.errors(parameters)?));
        }
        sources.retain(|(weight, errors)| *weight > 0.0 && !errors.is_empty());
        ensure!(
            !sources.is_empty(),
            "no source with a weight above zero has a quote to fit; add quotes, or change the weights"
        );
        let total: f64 = sources.iter().map(|(weight, _)| weight).sum();
        let mut residuals = Vec::new();
        for (weight, errors) in sources {
            let scale = (weight / total / errors.len() as f64).sqrt();
            residuals.extend(errors.iter().map(|error| scale * error));
        }
        Ok(residuals)
    }

    fn rms(&self, parameters: &Parameters) -> Option<f64> {
        let residuals = self.residuals(parameters).ok()?;
        Some(dot(&residuals, &residuals).sqrt())
    }

    fn descend(&self, free: &FreeParameters, start: &[f64]) -> Option<Minimum> {
        let residuals = |point: &[f64]| {
            let mut residuals = self.residuals(&free.parameters(point)?).ok()?;
            residuals.extend(free.moves(point).iter().map(|distance| PULL * distance));
            Some(residuals)
        };
        minimise(&residuals, start, &free.bounds)
    }

    /// The origin, and the best of many scattered points in each band of β. Where β is locked, the best few of all.
    fn starts(&self, free: &FreeParameters, progress: &Progress) -> Result<Vec<Vec<f64>>> {
        let beta = free
            .parameter_list
            .iter()
            .position(|&parameter| parameter == Parameter::BETA);
        let mut points: Vec<Vec<f64>> = free.scatter().take(SCOUTS).collect();
        if let Some(beta) = beta {
            // Squaring puts as many scouts among the slow rates as they need.
            for point in &mut points {
                point[beta] = point[beta].powi(2) / free.bounds[beta].1;
            }
        }
        let scout = |point: &Vec<f64>| {
            progress.step()?;
            let rms = free
                .parameters(point)
                .and_then(|parameters| self.rms(&parameters));
            Ok(rms.map(|rms| (rms, point.clone())))
        };
        let scouts = points.par_iter().map(scout).collect::<Result<Vec<_>>>()?;
        let mut scouts: Vec<(f64, Vec<f64>)> = scouts.into_iter().flatten().collect();
        scouts.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let mut starts = vec![free.origin.clone()];
        let mut is_taken = [false; BETA_BANDS.len()];
        for (rank, (_, point)) in scouts.into_iter().enumerate() {
            let band = match beta {
                Some(beta) => BETA_BANDS
                    .iter()
                    .rposition(|&low| point[beta] >= low)
                    .unwrap_or(0),
                None => rank % BETA_BANDS.len(),
            };
            if !std::mem::replace(&mut is_taken[band], true) {
                starts.push(point);
            }
        }
        Ok(starts)
    }

    /// From one start, the best set with its β, and then the best with β free too. The first traces the floor of a
    /// valley, along which sets fit almost alike.
    fn explore(&self, free: &FreeParameters, start: &[f64]) -> Vec<Minimum> {
        let Some(parameters) = free.parameters(start) else {
            return Vec::new();
        };
        let others = FreeParameters::new(&parameters, |parameter| {
            parameter != Parameter::BETA && free.parameter_list.contains(&parameter)
        });
        let mut reached = Vec::new();
        if (1..free.parameter_list.len()).contains(&others.parameter_list.len())
            && let Some(found) = self.descend(&others, &others.origin)
            && let Some(parameters) = others.parameters(&found.point)
        {
            let point = free
                .parameter_list
                .iter()
                .filter_map(|&parameter| parameters.get(parameter))
                .collect();
            reached.push(Minimum { point, ..found });
        }
        let from = reached.first().map_or(start, |found| &found.point);
        let ended = self.descend(free, from);
        reached.extend(ended);
        reached
    }

    /// `swaptions` are the ATM calls whose range is wanted.
    pub fn fit(
        &self,
        free: &FreeParameters,
        swaptions: &Book,
        progress: &Progress,
    ) -> Result<JointFit> {
        self.weights.check()?;
        let unpriceable =
            || invalid!("the solver found no parameters at which the quotes can be priced");
        let base = free.parameters(&free.origin).ok_or_else(unpriceable)?;
        let quotes = self.residuals(&base)?.len();
        let mut ends = Vec::new();
        if !free.parameter_list.is_empty() {
            progress.expect(SCOUTS + BETA_BANDS.len() + 1);
            let explore = |start: &Vec<f64>| progress.step().map(|()| self.explore(free, start));
            let reached: Vec<Vec<Minimum>> = self
                .starts(free, progress)?
                .par_iter()
                .map(explore)
                .collect::<Result<Vec<_>>>()?;
            ends = reached.into_iter().flatten().collect();
            ends.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        }
        let rival = |point: &Vec<f64>| {
            let rounded: Vec<f64> = point.iter().map(|&value| round_to(value, 4)).collect();
            let parameters = free
                .parameters(&rounded)
                .or_else(|| free.parameters(point))?;
            Some(Rival {
                rms: self.rms(&parameters)?,
                parameters,
            })
        };
        let points = ends.iter().map(|end| &end.point).chain([&free.origin]);
        let rivals = distinct_and_as_good(points.filter_map(rival).collect());
        ensure!(!rivals.is_empty(), "{}", unpriceable());
        let ranges = swaption_ranges(swaptions, &rivals);

        let mut warnings = Warnings::default();
        if let Some(best) = ends.first() {
            warnings.extend(free.search_warnings(best, Some(quotes)));
        }
        warnings.extend(range_warning(&ranges, rivals.len()));
        Ok(JointFit {
            rivals,
            ranges,
            warnings,
        })
    }
}

/// The sets that fit as well as the first, without any that is all but the same as a better one.
fn distinct_and_as_good(found: Vec<Rival>) -> Vec<Rival> {
    const SAME: f64 = 0.02;
    let mut kept: Vec<Rival> = Vec::new();
    for rival in found {
        let is_same = |held: &Rival| {
            let mut pairs = held
                .parameters
                .values()
                .into_iter()
                .zip(rival.parameters.values());
            pairs.all(|((_, a), (_, b))| (a - b).abs() < SAME)
        };
        let is_as_good = kept
            .first()
            .is_none_or(|best| rival.rms <= AS_WELL * best.rms + UNSEEN);
        if is_as_good && !kept.iter().any(is_same) {
            kept.push(rival);
        }
    }
    kept
}

fn swaption_ranges(swaptions: &Book, rivals: &[Rival]) -> Vec<SwaptionRange> {
    let mut ranges: Vec<SwaptionRange> = Vec::new();
    let Some(root) = swaptions.deals.first().map(|deal| deal.instrument.root()) else {
        return ranges;
    };
    let priced: Vec<_> = rivals
        .iter()
        .map(|rival| swaptions.price(&Calibration::new(root, rival.parameters.clone())))
        .collect();
    for (place, deal) in swaptions.deals.iter().enumerate() {
        let Some(best) = priced[0][place].priced() else {
            continue;
        };
        let all = || priced.iter().filter_map(|prices| prices[place].priced());
        ranges.push(SwaptionRange {
            underlying: deal.id.clone(),
            price: best.price,
            low: all().fold(best.price, |low, other| low.min(other.price)),
            high: all().fold(best.price, |high, other| high.max(other.price)),
            vol: best.vol,
            low_vol: all().fold(best.vol, |low, other| low.min(other.vol)),
            high_vol: all().fold(best.vol, |high, other| high.max(other.vol)),
        });
    }
    ranges
}

fn range_warning(ranges: &[SwaptionRange], sets: usize) -> Option<Warning> {
    let wide = ranges
        .iter()
        .filter(|range| range.high - range.low > WIDE * range.price);
    let named = brief_list(wide.map(|range| {
        format!(
            "{} from {:.1}% to {:.1}%",
            range.underlying,
            100.0 * range.low_vol,
            100.0 * range.high_vol
        )
    }));
    (!named.is_empty()).then(|| {
        warning!(PoorlyDetermined, "The quotes do not settle swaption prices: {} fit about equally well, and give vols of {named}.", counted(sets, "set"))
    })
}
