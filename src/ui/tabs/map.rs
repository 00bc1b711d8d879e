//! The map of verdicts over two parameters. Dragging on it moves the sliders.

use egui::{Align2, FontId, Mesh, Pos2, Rect, Sense, Stroke, Ui, emath::RectTransform, pos2, vec2};

use crate::model::{Knob, Parameters};
use crate::report::views::quotes;
use crate::report::{Axis, Role, SeriesStyle};
use crate::review::{MapAxis, Verdict, VerdictMap};
use crate::ui::action::Action;
use crate::ui::job::Job;
use crate::ui::scene::Scene;
use crate::ui::{theme, widgets};

const CELLS: usize = 100;

type HeldValues = Vec<(Knob, f64)>;

pub struct MapView {
    knobs: [Knob; 2],
    /// Keyed by the values of the other parameters, so that a drag on the map does not redraw it.
    job: Job<(u64, [MapAxis; 2], HeldValues), VerdictMap>,
    is_close: bool,
}

impl Default for MapView {
    fn default() -> Self {
        Self {
            knobs: [Knob::BETA, Knob::RATIO],
            job: Job::default(),
            is_close: false,
        }
    }
}

impl MapView {
    pub fn show(&mut self, ui: &mut Ui, scene: &Scene) {
        let all = scene.parameters.knobs();
        widgets::controls(ui, |ui| {
            for (axis, name) in ["Across", "Up"].into_iter().enumerate() {
                let other = self.knobs[1 - axis];
                widgets::label(ui, name, 150.0);
                let before = self.knobs[axis];
                widgets::choice(
                    ui,
                    &mut self.knobs[axis],
                    all.iter().map(|&knob| (knob, knob.symbol())),
                );
                self.knobs[1 - axis] = if self.knobs[axis] == other {
                    before
                } else {
                    other
                };
            }
            ui.add_enabled(
                scene.approved().is_some(),
                egui::Checkbox::new(&mut self.is_close, "Close to the approved set"),
            );
        });
        if !self.knobs.iter().all(|knob| all.contains(knob)) {
            self.knobs = [all[0], all[1]];
        }
        // The sliders do not set the ranges, or the map would slide away under a drag.
        let axes = self.knobs.map(|knob| {
            match scene
                .approved()
                .and_then(|set| set.get(knob))
                .filter(|_| self.is_close)
            {
                Some(centre) => MapAxis {
                    knob,
                    low: (centre - 0.4).max(knob.range().0),
                    high: (centre + 0.4).min(knob.range().1.max(centre)),
                },
                None => MapAxis::around(
                    knob,
                    [scene
                        .approved()
                        .unwrap_or(&scene.desk.starting_parameters())]
                    .into_iter()
                    .chain(scene.historical()),
                ),
            }
        });
        let held = scene
            .parameters
            .values()
            .into_iter()
            .filter(|(knob, _)| !self.knobs.contains(knob))
            .collect();
        let work = scene.work(move |scene, progress| {
            scene
                .desk
                .quotes()
                .map(&scene.parameters, axes, CELLS, progress)
        });
        self.job
            .show(ui, (scene.version, axes, held), work, |ui, map| {
                widgets::figure(
                    ui,
                    "Where the verdict is hold, watch or recalibrate",
                    || quotes::map(map),
                    None,
                    |ui| draw(ui, scene, map),
                );
            });
    }
}

fn draw(ui: &mut Ui, scene: &Scene, map: &VerdictMap) {
    let sets = [
        ("Approved", Role::Market, scene.approved()),
        ("History (pca)", Role::History, scene.historical()),
        ("Sliders", Role::Model, Some(&scene.parameters)),
    ];
    let verdicts = [
        ("hold", Verdict::Hold),
        ("watch", Verdict::Watch),
        ("recalibrate", Verdict::Recalibrate),
    ]
    .map(|(name, verdict)| (name, Role::Verdict(verdict), SeriesStyle::Bars));
    widgets::legend(
        ui,
        verdicts.into_iter().chain(
            sets.iter()
                .filter(|set| set.2.is_some())
                .map(|set| (set.0, set.1, SeriesStyle::Points)),
        ),
    );
    let (whole, response) = ui.allocate_exact_size(
        vec2(
            ui.available_width(),
            (ui.ctx().content_rect().height() - 300.0).max(240.0),
        ),
        Sense::click_and_drag(),
    );
    let area = Rect::from_min_max(whole.min + vec2(62.0, 6.0), whole.max - vec2(8.0, 36.0));
    let colors = theme::colors(ui);
    let font = FontId::proportional(theme::SMALL);
    let to_screen = RectTransform::from_to(
        Rect::from_min_max(
            pos2(map.x.low as f32, map.y.high as f32),
            pos2(map.x.high as f32, map.y.low as f32),
        ),
        area,
    );
    let painter = ui.painter();
    let size = area.size() / map.cells.len() as f32;
    let mut mesh = Mesh::default();
    for (row, cells) in map.cells.iter().enumerate() {
        for (column, verdict) in cells
            .iter()
            .enumerate()
            .filter_map(|(column, verdict)| Some((column, (*verdict)?)))
        {
            let color = theme::role(ui, Role::Verdict(verdict)).gamma_multiply(
                if verdict == Verdict::Recalibrate {
                    0.2
                } else {
                    0.55
                },
            );
            mesh.add_colored_rect(
                Rect::from_min_size(
                    area.left_bottom() + vec2(column as f32, -1.0 - row as f32) * size,
                    size,
                ),
                color,
            );
        }
    }
    painter.add(mesh);
    let place = |x: f64, y: f64| to_screen * pos2(x as f32, y as f32);
    for (x, label) in Axis::number("").ticks((map.x.low, map.x.high), f64::from(area.width()) / 9.0)
    {
        painter.text(
            place(x, map.y.low) + vec2(0.0, 4.0),
            Align2::CENTER_TOP,
            label,
            font.clone(),
            colors.text,
        );
    }
    for (y, label) in
        Axis::number("").ticks((map.y.low, map.y.high), f64::from(area.height()) / 4.5)
    {
        painter.text(
            place(map.x.low, y) - vec2(5.0, 0.0),
            Align2::RIGHT_CENTER,
            label,
            font.clone(),
            colors.text,
        );
    }
    painter.text(
        pos2(area.center().x, whole.bottom()),
        Align2::CENTER_BOTTOM,
        map.x.knob.symbol(),
        font.clone(),
        colors.muted,
    );
    painter.text(
        pos2(whole.left(), area.center().y),
        Align2::LEFT_CENTER,
        map.y.knob.symbol(),
        font,
        colors.muted,
    );
    for (index, (_, role, set)) in sets.into_iter().enumerate() {
        let Some((x, y)) = set
            .and_then(|set| set.get(map.x.knob).zip(set.get(map.y.knob)))
            .filter(|&(x, y)| area.expand(1.0).contains(place(x, y)))
        else {
            continue;
        };
        painter.circle(
            place(x, y),
            [8.0, 6.0, 5.5][index],
            theme::role(ui, role),
            Stroke::new(1.5, colors.surface),
        );
    }

    let at = |pointer: Pos2| -> [(Knob, f64); 2] {
        let point = to_screen.inverse() * area.clamp(pointer);
        [(map.x.knob, point.x), (map.y.knob, point.y)]
            .map(|(knob, value)| (knob, crate::ui::sliders::rounded(value.into())))
    };
    let moved: Option<Parameters> = response
        .interact_pointer_pos()
        .and_then(|pointer| scene.parameters.with(at(pointer)).ok());
    for moved in moved.into_iter().filter(|moved| *moved != scene.parameters) {
        Action::SetParameters(moved).send(ui.ctx());
    }
    let response =
        widgets::named(&response, "Verdict map").on_hover_cursor(egui::CursorIcon::Crosshair);
    if let Some(pointer) = response
        .hover_pos()
        .filter(|pointer| area.contains(*pointer))
    {
        let [column, row] = [
            (pointer.x - area.left()) / size.x,
            (area.bottom() - pointer.y) / size.y,
        ]
        .map(|cell| (cell as usize).min(map.cells.len() - 1));
        let verdict = map.cells[row][column]
            .map_or("not a valid set".to_owned(), |verdict| verdict.to_string());
        response.on_hover_text_at_pointer(format!(
            "{}: {verdict}",
            at(pointer)
                .map(|(knob, value)| format!("{} {value}", knob.symbol()))
                .join(", ")
        ));
    }
    widgets::note(
        ui,
        "Click or drag to move the sliders. The other parameters are at the sliders' values, so the approved and historical points are projections.",
    );
}
