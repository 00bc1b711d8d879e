//! Draws the pinned parameter sets in the plots, beside the sliders' own.
//!
//! A view says how its charts come from a scene. They are then made again at each pin, and the chart widget lays each
//! over the live chart of the same title.

use std::fmt::Debug;
use std::sync::{Arc, PoisonError};

use curvesmith_base::{Error, Progress, Result};
use curvesmith_calibrate::history::Window;
use curvesmith_desk::report::Chart;
use curvesmith_market::Correlations;
use egui::Ui;

use super::job::Job;
use super::pinned::Pin;
use super::scene::Scene;
use crate::widgets::{PinnedChart, add_overlays};

/// All that a pinned chart depends on. The sliders are not among it.
#[derive(Clone, PartialEq)]
struct Key {
    version: u64,
    pins: Vec<Pin>,
    correlations: Correlations,
    window: Window,
    choices: String,
}

/// Adds the pins to the charts that this page goes on to draw. `choices` is whatever else `charts` depends on, and
/// `name` tells two calls on one page apart.
pub fn compare<C: IntoIterator<Item = Chart>>(
    ui: &Ui,
    scene: &Scene,
    name: &str,
    choices: impl Debug,
    charts: impl Fn(&Scene, &Progress) -> Result<C> + Send + 'static,
) {
    if scene.pins.is_empty() {
        return;
    }
    let key = Key {
        version: scene.version,
        pins: scene.pins.clone(),
        correlations: scene.calibration().correlations().clone(),
        window: scene.window.clone(),
        choices: format!("{choices:?}"),
    };
    let work = scene.work(move |scene, progress| {
        let mut found = Vec::new();
        for Pin {
            name,
            role,
            parameters,
        } in scene.pins.iter().cloned()
        {
            match charts(&scene.at(parameters), progress) {
                Ok(own) => {
                    found.extend(
                        own.into_iter()
                            .map(|chart| PinnedChart { name, role, chart }),
                    )
                }
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                // A set that cannot be priced here has no line, and the other pin keeps its own.
                Err(_) => {}
            }
        }
        Ok(Arc::from(found))
    });
    let id = ui.scope_id().with(("pins", name));
    let job = super::widgets::state_of::<Job<Key, Arc<[PinnedChart]>>>(ui, id);
    let mut job = job.lock().unwrap_or_else(PoisonError::into_inner);
    if let (Some(Ok(found)), true) = job.get(ui.ctx(), key, work) {
        add_overlays(ui, found.clone());
    }
}
