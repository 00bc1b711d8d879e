//! The verdict over a plane of two parameters.

use curvesmith_base::{Progress, Result, ensure};
use curvesmith_engine::model::{Parameter, Parameters};
use rayon::prelude::*;
use serde::Serialize;

use super::margins::straddled;
use super::{Detail, Margins, Quotes, Rules, Verdict};

/// One side of a verdict map.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct MapAxis {
    /// The parameter.
    #[serde(rename = "parameter", serialize_with = "as_name")]
    pub parameter: Parameter,
    /// Where its first cell starts.
    pub low: f64,
    /// Where its last cell ends.
    pub high: f64,
}

fn as_name<S: serde::Serializer>(parameter: &Parameter, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(parameter)
}

impl MapAxis {
    /// The part of a parameter's range that desks use, widened to show these sets.
    pub fn around<'a>(
        parameter: Parameter,
        sets: impl IntoIterator<Item = &'a Parameters>,
    ) -> Self {
        let (low, high) = parameter.range();
        let furthest = sets
            .into_iter()
            .filter_map(|set| set.get(parameter))
            .fold(0.0, f64::max);
        let is_bounded = matches!(parameter, Parameter::Rho(..) | Parameter::Epsilon);
        Self {
            parameter,
            low,
            high: if is_bounded {
                high
            } else {
                (1.5 * furthest)
                    .ceil()
                    .clamp(2.0, high.max(furthest.ceil()))
            },
        }
    }

    /// The centre of a cell.
    pub fn value(self, cell: usize, cells: usize) -> f64 {
        self.low + (self.high - self.low) * (cell as f64 + 0.5) / cells as f64
    }
}

/// The verdict over a plane of two parameters.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct VerdictMap {
    /// Across.
    pub x: MapAxis,
    /// Upwards.
    pub y: MapAxis,
    /// Rows from the lowest y. A cell where the parameters are not valid has no verdict.
    pub cells: Vec<Vec<Option<Verdict>>>,
    /// Of the same cells. They are distances only if those were asked for.
    #[serde(skip)]
    #[doc(hidden)]
    pub margins: Vec<Vec<Option<Margins>>>,
}

impl VerdictMap {
    /// At shares of the way across and up, interpolated between the cells' centres.
    #[doc(hidden)]
    pub fn margins_at(&self, across: f64, up: f64) -> Option<Margins> {
        let size = self.margins.len();
        let place = |share: f64| share * size as f64 - 0.5;
        let (row, share) = straddled(place(up), size);
        let along = |row: usize| Margins::among(&self.margins[row], place(across));
        Margins::between(along(row), along(row + 1), share)
    }
}

impl Quotes {
    /// The other parameters are held at `base`.
    pub fn map(
        &self,
        base: &Parameters,
        rules: &Rules,
        [x, y]: [MapAxis; 2],
        size: usize,
        detail: Detail,
        progress: &Progress,
    ) -> Result<VerdictMap> {
        ensure!(
            x.parameter != y.parameter
                && base.get(x.parameter).and(base.get(y.parameter)).is_some(),
            "the map needs two different parameters of the model"
        );
        ensure!(
            (2..=500).contains(&size),
            "a map has 2 to 500 cells a side, not {size}"
        );
        self.review(base, rules)?;
        let cell = |column: usize, row: usize| {
            let moved = [
                (x.parameter, x.value(column, size)),
                (y.parameter, y.value(row, size)),
            ];
            self.margins(base, moved, rules, detail)
        };
        progress.expect(size);
        let row = |row: usize| {
            progress.step()?;
            Ok((0..size).map(|column| cell(column, row)).collect())
        };
        let margins: Vec<Vec<Option<Margins>>> = (0..size)
            .into_par_iter()
            .map(row)
            .collect::<Result<Vec<_>>>()?;
        let verdicts = |row: &Vec<Option<Margins>>| {
            row.iter().map(|cell| cell.map(Margins::verdict)).collect()
        };
        Ok(VerdictMap {
            x,
            y,
            cells: margins.iter().map(verdicts).collect(),
            margins,
        })
    }
}
