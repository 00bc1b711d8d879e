//! Equivalent sets, and the choice of ε from how Totem has moved (the paper's section 7).

use curvesmith_base::{Need, Progress, Result, Warnings, ensure, invalid, missing, warning};
use curvesmith_engine::Book;
use curvesmith_engine::model::{Calibration, Parameter, Parameters};
use curvesmith_market::calendar::{Date, Root};
use curvesmith_math::least_squares::minimise;
use curvesmith_math::linspace;
use curvesmith_math::statistics::{extent, mean, root_mean_square};
use rayon::prelude::*;

use super::free::FreeParameters;
use super::position::QuotedPoint;
use super::{Quotes, Review, Rules};

const ENOUGH_MONTH_ENDS: usize = 4;
/// The usual tolerance around Totem.
const MAX_QUIET_MISMATCH: f64 = 0.01;

/// The parameters that keep today's swaption prices at another ε.
#[derive(Clone, Debug, PartialEq)]
pub struct EquivalentSet {
    /// With β and the ratio refitted.
    pub parameters: Parameters,
    /// The largest relative change in a swaption's price.
    pub mismatch: f64,
    /// Says where it ends on a bound, did not converge or keeps the prices badly.
    pub warnings: Warnings,
}

/// The β and ratio that, at another ε, best keep the prices of `swaptions`: the paper's Table 4.
pub fn equivalent_set(
    swaptions: &Book,
    root: Root,
    base: &Parameters,
    epsilon: f64,
) -> Result<EquivalentSet> {
    let prices = |parameters: Parameters| -> Result<Vec<f64>> {
        swaptions
            .price(&Calibration::new(root, parameters))
            .into_iter()
            .map(|outcome| Ok(outcome.into_result()?.price))
            .collect()
    };
    let targets = prices(base.clone())?;
    let moved = base.with([(Parameter::Epsilon, epsilon)])?;
    ensure!(
        !targets.is_empty(),
        "the curve is too short for any swaption, so there are no values to keep"
    );
    let free = FreeParameters::new(&moved, |parameter| {
        parameter == Parameter::BETA || parameter == Parameter::RATIO
    });
    let changes = |point: &[f64]| {
        Some(
            prices(free.parameters(point)?)
                .ok()?
                .iter()
                .zip(&targets)
                .map(|(new, old)| new / old - 1.0)
                .collect::<Vec<_>>(),
        )
    };
    // The faint pull to the start only settles directions to which the prices are blind.
    let residuals = |point: &[f64]| {
        Some(
            [
                changes(point)?,
                free.moves(point)
                    .iter()
                    .map(|distance| 1e-4 * distance)
                    .collect(),
            ]
            .concat(),
        )
    };
    let none = || invalid!("no equivalent set was found at ε = {epsilon}");
    let found = minimise(&residuals, &free.origin, &free.bounds).ok_or_else(none)?;
    let parameters = free.parameters(&found.point).ok_or_else(none)?;
    let changes = changes(&found.point).ok_or_else(none)?;
    let mismatch = changes
        .iter()
        .fold(0.0, |worst, change| change.abs().max(worst));
    let name = format!("The equivalent set at ε = {epsilon}");
    let mut warnings = Warnings::default();
    if let Some(warning) = free.bound_warning(&name, &found.point) {
        warnings.push(warning);
    }
    if !found.has_converged {
        warnings.push(warning!(NotConverged, "{name} did not converge."));
    }
    if mismatch > MAX_QUIET_MISMATCH {
        warnings.push(warning!(
            PoorFit,
            "{name} is a poor match: it moves a swaption's price by {:.1}%.",
            100.0 * mismatch
        ));
    }
    Ok(EquivalentSet {
        parameters,
        mismatch,
        warnings,
    })
}

/// How steadily each ε has tracked Totem.
#[derive(Clone, Debug, PartialEq)]
pub struct EpsilonFit {
    /// The month-ends that were used.
    pub dates: Vec<Date>,
    /// From ε of 0 to 1.
    pub curve: Vec<EpsilonPoint>,
    /// The steadiest set.
    pub best: Parameters,
    /// Says if it is poorly determined or on a bound.
    pub warnings: Warnings,
}

/// One ε's equivalent set against Totem.
#[derive(Clone, Debug, PartialEq)]
pub struct EpsilonPoint {
    /// The set.
    pub parameters: Parameters,
    /// The root mean square of each point's relative gap about its own mean over the month-ends. A constant gap does not
    /// count, since β and the ratio could close it.
    pub swing: f64,
}

/// One point of the market followed through the month-ends.
struct Track {
    /// Where it stood at the latest of them.
    latest: QuotedPoint,
    /// The number of each month-end that has it, and its place among that one's points.
    places: Vec<(usize, usize)>,
}

/// The points that appear on two month-ends or more. They are matched by position, since a strike at the money that
/// is written as a number is another number each month.
fn tracks(month_ends: &[(Date, Quotes)]) -> Vec<Track> {
    let mut tracks: Vec<Track> = Vec::new();
    for (month, (_, quotes)) in month_ends.iter().enumerate().rev() {
        for (place, point) in quotes.points.iter().enumerate() {
            let position = point.position;
            let is_free = |track: &&mut Track| {
                track.places.iter().all(|taken| taken.0 != month)
                    && track.latest.terms.option == position.terms.option
            };
            let nearest = tracks
                .iter_mut()
                .filter(is_free)
                .filter_map(|track| Some((track.latest.distance(&position)?, track)))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            match nearest {
                Some((_, track)) => track.places.push((month, place)),
                None => tracks.push(Track {
                    latest: position,
                    places: vec![(month, place)],
                }),
            }
        }
    }
    tracks.retain(|track| track.places.len() > 1);
    tracks
}

/// `month_ends` holds each month-end's consensus.
pub fn calibrate_epsilon(
    swaptions: &Book,
    month_ends: &[(Date, Quotes)],
    base: &Parameters,
    rules: &Rules,
    progress: &Progress,
) -> Result<EpsilonFit> {
    let count = month_ends.len();
    if count < 2 {
        let error = missing!(
            "ε shows in how prices move, so it needs Totem on two month-ends or more, and it has {count}; add earlier ones to totem.csv, with their marks"
        );
        return Err(error.needing(Need::Consensus));
    }
    let root = month_ends[0].1.root;
    let tracks = tracks(month_ends);
    let unsteadiness = |epsilon: f64| {
        progress.step()?;
        let parameters = equivalent_set(swaptions, root, base, epsilon)?.parameters;
        let reviews = month_ends
            .iter()
            .map(|(_, quotes)| quotes.review(&parameters, rules));
        let reviews: Vec<Review> = reviews.collect::<Result<_>>()?;
        let gap = |&(month, place): &(usize, usize)| {
            let point = &reviews[month].points[place];
            Some(point.model? / point.consensus? - 1.0)
        };
        let mut gaps: Vec<Vec<f64>> = tracks
            .iter()
            .map(|track| track.places.iter().filter_map(gap).collect())
            .collect();
        gaps.retain(|gaps| gaps.len() > 1);
        ensure!(
            !gaps.is_empty(),
            "no Totem point appears on two month-ends, so there is nothing to track"
        );
        let wobbles = gaps
            .iter()
            .flat_map(|gaps| gaps.iter().map(|gap| gap - mean(gaps.iter().copied())));
        Ok(EpsilonPoint {
            parameters,
            swing: root_mean_square(wobbles),
        })
    };
    let scan = |low: f64, high: f64, points: usize| {
        let epsilons: Vec<f64> = linspace(low, high, points).collect();
        epsilons
            .par_iter()
            .map(|&epsilon| unsteadiness(epsilon))
            .collect::<Result<Vec<_>>>()
    };
    let steadiest = |curve: &[EpsilonPoint]| {
        curve
            .iter()
            .min_by(|a, b| a.swing.total_cmp(&b.swing))
            .map_or(base, |best| &best.parameters)
            .rounded()
    };
    progress.expect(21 + 11);
    let curve = scan(0.0, 1.0, 21)?;
    let coarse = steadiest(&curve).epsilon();
    let best = steadiest(&scan(
        (coarse - 0.05).max(0.0),
        (coarse + 0.05).min(1.0),
        11,
    )?);

    let mut warnings = equivalent_set(swaptions, root, base, best.epsilon())?.warnings;
    for (_, quotes) in month_ends {
        warnings.absorb(&quotes.warnings);
    }
    if count < ENOUGH_MONTH_ENDS {
        warnings.push(warning!(
            PoorlyDetermined,
            "ε rests on only {count} month-ends, so it is poorly determined."
        ));
    }
    if extent(curve.iter().map(|point| point.swing))
        .is_some_and(|(least, most)| most < 1.2 * least + 1e-6)
    {
        warnings.push(warning!(PoorlyDetermined, "ε is poorly determined: every value tracks Totem about as steadily. The vol curve has changed shape too little, or Totem is too noisy."));
    } else if best.epsilon() == 0.0 || best.epsilon() == 1.0 {
        warnings.push(warning!(
            OnBound,
            "The steadiest ε is on its bound, {}.",
            best.epsilon()
        ));
    }
    Ok(EpsilonFit {
        dates: month_ends.iter().map(|month_end| month_end.0).collect(),
        curve,
        best,
        warnings,
    })
}
