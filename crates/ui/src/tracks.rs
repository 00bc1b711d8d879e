//! What a slider says about the places that it could be moved to: the verdicts along it, and what a step does to prices.

use curvesmith_base::Result;
use curvesmith_calibrate::review::{Margins, Verdict};
use curvesmith_desk::report::{Format, Role};
use curvesmith_desk::{Desk, ParameterTable};
use curvesmith_engine::BUMP;
use curvesmith_engine::model::{Parameter, Parameters};
use egui::{Color32, Mesh, Rangef, Rect, Ui};

use super::theme;

const SAMPLES: usize = 49;
/// A relative change in price that would show as 0.00%.
const NO_CHANGE: f64 = 5e-5;

/// One slider's verdicts from end to end, with the other parameters where they are.
pub struct Track {
    pub parameter: Parameter,
    margins: Vec<Option<Margins>>,
}

impl Track {
    pub fn of_every_parameter(desk: &Desk, parameters: &Parameters) -> Result<Vec<Self>> {
        let track = |parameter| {
            let margins = desk
                .quotes()
                .margins_along(parameters, parameter, SAMPLES)?;
            Ok(Self { parameter, margins })
        };
        parameters.list().into_iter().map(track).collect()
    }

    /// At a position from 0 to 1. There is none where the set would not be valid.
    pub fn verdict_at(&self, position: f64) -> Option<Verdict> {
        Margins::among(&self.margins, position * (SAMPLES - 1) as f64).map(Margins::verdict)
    }

    /// The better the verdict the thicker the track, so that it reads without its colours.
    pub fn mesh(&self, ui: &Ui, across: Rangef, middle: f32) -> Mesh {
        let mut mesh = Mesh::default();
        for pixel in 0..across.span() as u16 {
            let left = across.min + f32::from(pixel);
            let position = (f32::from(pixel) + 0.5) / across.span();
            let (color, thickness) = match self.verdict_at(position.into()) {
                Some(verdict) => (color(ui, verdict), thickness(verdict)),
                None => (theme::colors(ui).border, 1.0),
            };
            let up = Rangef::point(middle).expand(0.5 * thickness);
            mesh.add_colored_rect(Rect::from_x_y_ranges(left..=left + 1.0, up), color);
        }
        mesh
    }
}

/// The verdicts' own colours, but for watch on white: the amber that suits a word is brown as a bar.
pub fn color(ui: &Ui, verdict: Verdict) -> Color32 {
    if verdict == Verdict::Watch && !ui.visuals().dark_mode {
        return Color32::from_rgb(234, 179, 8);
    }
    theme::role(ui, Role::Verdict(verdict))
}

pub fn thickness(verdict: Verdict) -> f32 {
    match verdict {
        Verdict::Hold => 10.0,
        Verdict::Watch => 6.0,
        Verdict::Recalibrate => 2.0,
    }
}

/// What a step up in one parameter does to the benchmark swaptions, at the set that the table is of.
pub fn hint(table: &ParameterTable, parameter: Parameter) -> Option<String> {
    let bump = table
        .bumps
        .iter()
        .find(|bump| bump.parameter == parameter)?;
    let relative = bump
        .changes
        .iter()
        .zip(&table.base)
        .map(|(change, base)| change / base.price);
    let changes: Vec<(&str, f64)> = table
        .names
        .iter()
        .map(String::as_str)
        .zip(relative)
        .collect();
    let step = if bump.is_from_below {
        format!("The last {BUMP}")
    } else {
        format!("+{BUMP}")
    };
    Some(format!("{step} {}.", effect(&changes)?))
}

/// `changes` are relative, each with its swaption's name.
fn effect(changes: &[(&str, f64)]) -> Option<String> {
    let by_size = |first: &&(&str, f64), second: &&(&str, f64)| first.1.total_cmp(&second.1);
    let &(fallen, fall) = changes.iter().min_by(by_size)?;
    let &(risen, rise) = changes.iter().max_by(by_size)?;
    let size = |change: f64| Format::Percent(2).show(change.abs());
    let which = |is_all: bool| {
        if is_all {
            "every swaption"
        } else {
            "some swaptions"
        }
    };
    Some(match (fall < -NO_CHANGE, rise > NO_CHANGE) {
        (true, true) => format!(
            "raises {risen} by {}, and lowers {fallen} by {}",
            size(rise),
            size(fall)
        ),
        (true, false) => format!(
            "lowers {}, {fallen} most, by {}",
            which(rise < 0.0),
            size(fall)
        ),
        (false, true) => format!(
            "raises {}, {risen} most, by {}",
            which(fall > 0.0),
            size(rise)
        ),
        (false, false) => "hardly moves any swaption".to_owned(),
    })
}
