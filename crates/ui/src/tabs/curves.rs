//! The futures and the ATM vols, whose points can be dragged as a what-if.

use curvesmith_base::{Result, missing};
use curvesmith_desk::report::views::data;
use curvesmith_desk::report::{Axis, Role, SeriesStyle};
use curvesmith_desk::{Edits, Entry};
use curvesmith_import::{Field, Kind, TypedRow};
use curvesmith_market::Curve;
use curvesmith_market::calendar::Contract;
use egui::Ui;

use crate::action::Action;
use crate::scene::Scene;
use crate::widgets;

/// A drag takes no vol below this.
const MIN_VOL: f64 = 0.01;

#[derive(Clone, Copy)]
pub enum CurveOf {
    Futures,
    Vols,
}

struct Point {
    contract: Contract,
    at: [f64; 2],
}

impl CurveOf {
    fn points(self, curve: &Curve) -> Vec<Point> {
        match self {
            Self::Futures => {
                let point = |contract: Contract, price: f64| Point {
                    contract,
                    at: [Axis::day(contract.month.first_day()), price],
                };
                let rows = curve.rows.iter();
                rows.filter_map(|row| Some(point(row.contract, row.futures?)))
                    .collect()
            }
            Self::Vols => {
                let knots = curve.knots.iter().enumerate();
                let points = knots.map(|(place, knot)| Point {
                    contract: curve.knot_contract(place),
                    at: [Axis::day(knot.expiry), knot.smile.atm()],
                });
                points.collect()
            }
        }
    }

    /// The cell for a dragged value, to a tick that suits its size.
    fn cell(self, value: f64) -> (Field, String) {
        match self {
            Self::Futures if value.abs() < 20.0 => (Field::Futures, format!("{value:.3}")),
            Self::Futures => (Field::Futures, format!("{value:.2}")),
            Self::Vols => (Field::AtmVol, format!("{:.2}%", 100.0 * value.max(MIN_VOL))),
        }
    }
}

fn with_mark(
    scene: &Scene,
    curve: &Curve,
    contract: Contract,
    cell: (Field, String),
) -> Result<Edits> {
    let marks = scene
        .desk
        .editing()
        .blotter(Kind::Marks, scene.edits.clone());
    // The mark that is shown may be of an earlier day than the grid's, or come from the history.
    let date = match cell.0 {
        Field::Futures => Some(&curve.sources.priced_on),
        _ => curve.sources.vols_on.get(&contract.month),
    };
    let names = [
        (Field::Date, date.unwrap_or(&curve.marked_on()).to_string()),
        (Field::Contract, contract.to_string()),
    ];
    let line = marks.line_named(&TypedRow(names.into()));
    let entry = Entry {
        line: Some(line.ok_or_else(|| {
            missing!("{contract} has no mark of its own in the latest marks to move")
        })?),
        cells: TypedRow([cell].into()),
    };
    marks.entered(&[entry])
}

pub fn show(ui: &mut Ui, scene: &Scene, which: CurveOf, least_height: f32) {
    let curve = match scene.desk.market().curve(scene.desk.root()) {
        Ok(curve) => curve,
        Err(error) => return widgets::problem(ui, &error),
    };
    let mut chart = match which {
        CurveOf::Futures => data::futures(scene.subject(), curve),
        CurveOf::Vols => data::vols(scene.subject(), curve),
    };
    for series in &mut chart.series {
        series.name = format!("{} (drag a point to try another)", series.name);
    }
    let points = which.points(curve);
    if let Some(unedited) = scene.desk.editing().unedited_curve() {
        let originals = which.points(&unedited);
        let lacking = |own: &[Point], others: &[Point]| -> Vec<(f64, f64)> {
            let differs = |point: &&Point| others.iter().all(|other| other.at != point.at);
            own.iter()
                .filter(differs)
                .map(|point| point.at.into())
                .collect()
        };
        chart = chart
            .with(
                SeriesStyle::Points,
                "In the files",
                Role::Approved,
                lacking(&originals, &points),
            )
            .with(
                SeriesStyle::Points,
                "Edited",
                Role::Edited,
                lacking(&points, &originals),
            );
    }
    let handles: Vec<[f64; 2]> = points.iter().map(|point| point.at).collect();
    if let Some(dragged) = widgets::chart_with_handles(ui, &chart, least_height, &handles) {
        match with_mark(
            scene,
            curve,
            points[dragged.handle].contract,
            which.cell(dragged.value),
        ) {
            Ok(edits) if edits == scene.edits => {}
            Ok(edits) => Action::SetEdits(edits).send(ui.ctx()),
            Err(error) => Action::Tell(Err(error)).send(ui.ctx()),
        }
    }
}
