//! Equivalent sets, and the choice of ε from how Totem has moved (the paper's section 7).

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::solve::Freedom;
use super::{Quotes, Rules};
use crate::calendar::{Date, Root};
use crate::diagnostics::{ensure, invalid};
use crate::model::{Calibration, Knob, Parameters};
use crate::numerics::least_squares::minimise;
use crate::numerics::linspace;
use crate::numerics::statistics::{extent, mean, root_mean_square};
use crate::pricing::Book;
use crate::{Progress, Result, Warnings};

#[derive(Clone, Debug, PartialEq)]
pub struct EquivalentSet {
    pub parameters: Parameters,
    /// The largest relative change in a swaption's price.
    pub mismatch: f64,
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
    let (targets, moved) = (
        prices(base.clone())?,
        base.with([(Knob::Epsilon, epsilon)])?,
    );
    ensure!(
        !targets.is_empty(),
        "the curve is too short for any swaption, so there are no values to keep"
    );
    let freedom = Freedom::new(&moved, |knob| knob == Knob::BETA || knob == Knob::RATIO);
    let changes = |point: &[f64]| {
        Some(
            prices(freedom.parameters(point)?)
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
                freedom
                    .moves(point)
                    .iter()
                    .map(|distance| 1e-4 * distance)
                    .collect(),
            ]
            .concat(),
        )
    };
    let found = minimise(&residuals, &freedom.origin, &freedom.bounds)
        .and_then(|found| Some((freedom.parameters(&found.point)?, changes(&found.point)?)));
    let (parameters, changes) =
        found.ok_or_else(|| invalid!("no equivalent set was found at ε = {epsilon}"))?;
    Ok(EquivalentSet {
        parameters,
        mismatch: changes
            .iter()
            .fold(0.0, |worst, change| change.abs().max(worst)),
    })
}

#[derive(Clone, Debug, PartialEq)]
pub struct EpsilonFit {
    pub dates: Vec<Date>,
    /// Each ε's equivalent set, and how unsteadily it tracks Totem: the root mean square of each point's relative gap
    /// about its own mean over the month-ends. A constant gap does not count, since β and the ratio could close it.
    pub curve: Vec<(Parameters, f64)>,
    pub best: Parameters,
    pub warnings: Warnings,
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
    ensure!(
        count >= 2,
        "ε shows in how prices move, so it needs Totem on two month-ends or more, and there are {count}; add earlier ones to totem.csv and marks.csv"
    );
    let unsteadiness = |epsilon: f64| {
        progress.step()?;
        let parameters = equivalent_set(swaptions, month_ends[0].1.root, base, epsilon)?.parameters;
        let mut gaps: BTreeMap<String, Vec<f64>> = BTreeMap::new();
        for (_, quotes) in month_ends {
            for point in quotes.review(&parameters, rules)?.points {
                gaps.entry(point.name).or_default().extend(
                    point
                        .model
                        .zip(point.consensus)
                        .map(|(model, totem)| model / totem - 1.0),
                );
            }
        }
        gaps.retain(|_, gaps| gaps.len() > 1);
        ensure!(
            !gaps.is_empty(),
            "no Totem point appears on two month-ends, so there is nothing to track"
        );
        let wobbles = gaps
            .values()
            .flat_map(|gaps| gaps.iter().map(|gap| gap - mean(gaps.iter().copied())));
        Ok((parameters, root_mean_square(wobbles)))
    };
    let scan = |low: f64, high: f64, points: usize| {
        linspace(low, high, points)
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(unsteadiness)
            .collect::<Result<Vec<_>>>()
    };
    let steadiest = |curve: &[(Parameters, f64)]| {
        curve
            .iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(base, |best| &best.0)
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

    let mut warnings = Warnings::default();
    month_ends
        .iter()
        .for_each(|(_, quotes)| warnings.absorb(&quotes.warnings));
    if extent(curve.iter().map(|point| point.1))
        .is_some_and(|(least, most)| most < 1.2 * least + 1e-6)
    {
        warnings.push("ε is poorly determined: every value tracks Totem about as steadily. The vol curve has changed shape too little, or Totem is too noisy.");
    } else if best.epsilon() == 0.0 || best.epsilon() == 1.0 {
        warnings.push(format!(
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
