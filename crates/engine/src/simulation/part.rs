//! Sums over some of a run's paths, from which the whole run's results can be put together.

use std::ops::Range;

use curvesmith_base::{Result, ensure, invalid};
use serde::{Deserialize, Serialize};

use super::Run;
use super::exposure::ExposureSums;
use super::monte_carlo::Tally;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Sums {
    /// One for each deal.
    Prices(Vec<Tally>),
    Exposure(ExposureSums),
}

/// What one range of paths adds to a longer run. `Simulation::exposure_part`
/// has an example.
///
/// It can be serialised to cross between machines that have the same release. It is not a format to store.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    /// A hash of all that its sums depend on, apart from which paths they are of.
    identity: String,
    paths: Range<u64>,
    sums: Sums,
}

impl Part {
    #[doc(hidden)]
    pub fn new(identity: String, run: &Run, sums: Sums) -> Self {
        Self {
            identity,
            paths: run.first..run.first + run.paths,
            sums,
        }
    }

    /// The numbers of its paths.
    pub fn paths(&self) -> Range<u64> {
        self.paths.clone()
    }

    /// The sums of all the parts, which have to hold each of the run's paths once.
    #[doc(hidden)]
    pub fn merge(parts: &[Self], identity: &str, run: &Run) -> Result<Sums> {
        let mut parts: Vec<&Self> = parts.iter().collect();
        parts.sort_by_key(|part| part.paths.start);
        let lacking = |from: u64, to: u64| {
            invalid!("no part has paths {from} to {}; simulate those too", to - 1)
        };
        let mut next = run.first;
        let end = run.first + run.paths;
        for Self {
            identity: own,
            paths,
            ..
        } in &parts
        {
            let first = paths.start;
            ensure!(
                own == identity,
                "the part from path {first} is of another run: its kind, inputs, parameters, seed, dates or release differ; simulate it again"
            );
            ensure!(
                first >= run.first && paths.end <= end,
                "the part from path {first} goes beyond this run; leave it out"
            );
            ensure!(
                first >= next,
                "path {first} is there twice; leave one part out"
            );
            if first > next {
                return Err(lacking(next, first));
            }
            next = paths.end;
        }
        let Some((first, later)) = parts.split_first().filter(|_| next == end) else {
            return Err(lacking(next, end));
        };
        let mut total = first.sums.clone();
        for part in later {
            match (&mut total, &part.sums) {
                (Sums::Prices(total), Sums::Prices(own)) if total.len() == own.len() => {
                    for (total, own) in total.iter_mut().zip(own) {
                        total.add(own);
                    }
                }
                (Sums::Exposure(total), Sums::Exposure(own)) => total.add(own)?,
                (Sums::Prices(_) | Sums::Exposure(_), _) => return Err(damaged()),
            }
        }
        Ok(total)
    }
}

pub fn damaged() -> curvesmith_base::Error {
    invalid!("a part is damaged; simulate it again")
}
