//! The map of verdicts over two parameters. Dragging on it moves the sliders.

mod picture;

use curvesmith_calibrate::review::{MapAxis, Verdict, VerdictMap};
use curvesmith_desk::report::views::quotes;
use curvesmith_desk::report::{Axis, Format, Role, SeriesStyle};
use curvesmith_engine::model::Parameter;
use egui::emath::RectTransform;
use egui::{
    Align2, Color32, FontId, Pos2, Rect, Response, Sense, Stroke, TextureHandle, Ui, pos2, vec2,
};
pub use picture::Picture;
use picture::Segment;

use crate::action::Action;
use crate::job::Job;
use crate::scene::Scene;
use crate::{theme, widgets};

const MIN_HEIGHT: f32 = 220.0;
const CELLS: usize = 100;

type HeldValues = Vec<(Parameter, f64)>;

struct Drawn {
    map: VerdictMap,
    texture: TextureHandle,
    acceptable: Vec<Segment>,
    hold: Vec<Segment>,
}

pub struct MapView {
    parameter_list: [Parameter; 2],
    /// Keyed by the values of the other parameters, so that a drag on the map does not redraw it.
    job: Job<(u64, [MapAxis; 2], HeldValues, bool), Drawn>,
    is_close: bool,
}

impl Default for MapView {
    fn default() -> Self {
        Self {
            parameter_list: [Parameter::BETA, Parameter::RATIO],
            job: Job::default(),
            is_close: false,
        }
    }
}

impl MapView {
    pub fn show(&mut self, ui: &mut Ui, scene: &Scene) {
        let all = scene.parameters.list();
        widgets::controls(ui, |ui| {
            for (axis, name) in ["Across", "Up"].into_iter().enumerate() {
                let other = self.parameter_list[1 - axis];
                widgets::label(ui, name, 150.0);
                let before = self.parameter_list[axis];
                widgets::choice(
                    ui,
                    &mut self.parameter_list[axis],
                    all.iter().map(|&parameter| (parameter, parameter.symbol())),
                );
                self.parameter_list[1 - axis] = if self.parameter_list[axis] == other {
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
        if !self
            .parameter_list
            .iter()
            .all(|parameter| all.contains(parameter))
        {
            self.parameter_list = [all[0], all[1]];
        }
        // The sliders do not set the ranges, or the map would slide away under a drag.
        let axes = self.parameter_list.map(|parameter| {
            match scene
                .approved()
                .and_then(|set| set.get(parameter))
                .filter(|_| self.is_close)
            {
                Some(centre) => MapAxis {
                    parameter,
                    low: (centre - 0.4).max(parameter.range().0),
                    high: (centre + 0.4).min(parameter.range().1.max(centre)),
                },
                None => MapAxis::around(
                    parameter,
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
            .filter(|(parameter, _)| !self.parameter_list.contains(parameter))
            .collect();
        let is_dark = ui.visuals().dark_mode;
        let ctx = ui.ctx().clone();
        let work = scene.work(move |scene, progress| {
            let map = scene
                .desk
                .quotes()
                .distance_map(&scene.parameters, axes, CELLS, progress)?;
            let picture = Picture::new(&map, is_dark);
            Ok(Drawn {
                map,
                texture: ctx.load_texture(
                    "verdict map",
                    picture.image,
                    egui::TextureOptions::LINEAR,
                ),
                acceptable: picture.acceptable,
                hold: picture.hold,
            })
        });
        let key = (scene.version, axes, held, is_dark);
        self.job.show(ui, key, work, |ui, drawn| {
            let title = "How far each set is from acceptable";
            widgets::figure(
                ui,
                title,
                || quotes::map(&drawn.map),
                None,
                |ui| draw(ui, scene, drawn),
            );
        });
    }
}

/// A set as a dot on the map.
struct Dot<'a> {
    name: &'a str,
    role: Role,
    radius: f32,
    at: Option<(f64, f64)>,
}

/// The larger ones come first, so that none hides another.
fn dots<'a>(scene: &'a Scene, map: &VerdictMap) -> Vec<Dot<'a>> {
    let dot = |name, role, radius, set: Option<&curvesmith_engine::model::Parameters>| Dot {
        name,
        role,
        radius,
        at: set.and_then(|set| set.get(map.x.parameter).zip(set.get(map.y.parameter))),
    };
    let mut dots = vec![dot("Approved", Role::Approved, 9.0, scene.approved())];
    dots.extend(
        scene
            .pins
            .iter()
            .map(|pin| dot(pin.name, pin.role, 7.5, Some(&pin.parameters))),
    );
    dots.push(dot("History (pca)", Role::History, 6.0, scene.historical()));
    dots.push(dot("Sliders", Role::Model, 5.5, Some(&scene.parameters)));
    dots.retain(|dot| dot.at.is_some());
    dots
}

fn scale(ui: &mut Ui) {
    const STEPS: u8 = 24;
    let furthest = Format::Percent(0).show(picture::FURTHEST);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().interact_size.y = 14.0;
        for (verdict, width, text) in [
            (Verdict::Hold, 14.0, "hold".to_owned()),
            (
                Verdict::Watch,
                56.0,
                format!("watch: 0 to {furthest} beyond one source"),
            ),
            (
                Verdict::Recalibrate,
                56.0,
                format!("recalibrate: 0 to {furthest} beyond both"),
            ),
        ] {
            let muted = theme::colors(ui).muted;
            let words =
                ui.painter()
                    .layout_no_wrap(text, FontId::proportional(theme::SMALL), muted);
            // As one piece, so that a line never breaks between a swatch and its words.
            let (whole, _) = ui
                .allocate_exact_size(words.size() + vec2(width + theme::GAP, 0.0), Sense::hover());
            ui.painter()
                .galley(whole.right_top() - vec2(words.size().x, 0.0), words, muted);
            let area = Rect::from_min_size(whole.left_top() + vec2(0.0, 2.0), vec2(width, 11.0));
            let mut mesh = egui::Mesh::default();
            for step in 0..STEPS {
                let share = f32::from(step) / f32::from(STEPS);
                let gap = picture::FURTHEST * f64::from(share);
                let (_, rest) = area.split_left_right_at_fraction(share);
                mesh.add_colored_rect(rest, picture::shade(verdict, gap, ui.visuals().dark_mode));
            }
            ui.painter().add(mesh);
        }
    });
}

/// The map's place on screen.
struct Frame<'a> {
    map: &'a VerdictMap,
    area: Rect,
    to_screen: RectTransform,
}

impl<'a> Frame<'a> {
    fn new(map: &'a VerdictMap, area: Rect) -> Self {
        let top_left = pos2(map.x.low as f32, map.y.high as f32);
        let bottom_right = pos2(map.x.high as f32, map.y.low as f32);
        Self {
            map,
            area,
            to_screen: RectTransform::from_to(Rect::from_min_max(top_left, bottom_right), area),
        }
    }

    fn place(&self, x: f64, y: f64) -> Pos2 {
        self.to_screen * pos2(x as f32, y as f32)
    }

    fn values_at(&self, pointer: Pos2) -> [(Parameter, f64); 2] {
        let point = self.to_screen.inverse() * self.area.clamp(pointer);
        [
            (self.map.x.parameter, point.x),
            (self.map.y.parameter, point.y),
        ]
        .map(|(parameter, value)| (parameter, crate::sliders::rounded(value.into())))
    }

    fn axes(&self, ui: &Ui, whole: Rect) {
        let VerdictMap { x, y, .. } = *self.map;
        let colors = theme::colors(ui);
        let write = |at, anchor, text: String, color| {
            ui.painter()
                .text(at, anchor, text, FontId::proportional(theme::SMALL), color);
        };
        let ticks =
            |axis: MapAxis, room: f32| Axis::number("").ticks((axis.low, axis.high), room.into());
        for (value, label) in ticks(x, self.area.width() / 9.0) {
            write(
                self.place(value, y.low) + vec2(0.0, 4.0),
                Align2::CENTER_TOP,
                label,
                colors.text,
            );
        }
        for (value, label) in ticks(y, self.area.height() / 4.5) {
            write(
                self.place(x.low, value) - vec2(5.0, 0.0),
                Align2::RIGHT_CENTER,
                label,
                colors.text,
            );
        }
        let middle = self.area.center();
        write(
            pos2(middle.x, whole.bottom()),
            Align2::CENTER_BOTTOM,
            x.parameter.symbol(),
            colors.muted,
        );
        write(
            pos2(whole.left(), middle.y),
            Align2::LEFT_CENTER,
            y.parameter.symbol(),
            colors.muted,
        );
    }

    fn describe(&self, pointer: Pos2) -> String {
        let share = (pointer - self.area.left_bottom()) / self.area.size();
        let standing = match self.map.margins_at(share.x.into(), (-share.y).into()) {
            None => "not a valid set".to_owned(),
            Some(margins) => {
                let gap = Format::Percent(1).show(picture::gap(margins));
                match margins.verdict() {
                    Verdict::Hold => "hold".to_owned(),
                    Verdict::Watch => format!("watch, {gap} beyond one source"),
                    Verdict::Recalibrate => format!("recalibrate, {gap} beyond both sources"),
                }
            }
        };
        let values = self
            .values_at(pointer)
            .map(|(parameter, value)| format!("{} {value}", parameter.symbol()));
        format!("{}: {standing}", values.join(", "))
    }

    fn follow_pointer(&self, response: &Response, scene: &Scene) {
        let pressed = response.interact_pointer_pos();
        if let Some(moved) =
            pressed.and_then(|pointer| scene.parameters.with(self.values_at(pointer)).ok())
            && moved != scene.parameters
        {
            Action::SetParameters(moved).send(&response.ctx);
        }
        let response =
            widgets::named(response, "Verdict map").on_hover_cursor(egui::CursorIcon::Crosshair);
        if let Some(pointer) = response
            .hover_pos()
            .filter(|&pointer| self.area.contains(pointer))
        {
            response.on_hover_text_at_pointer(self.describe(pointer));
        }
    }
}

fn draw(ui: &mut Ui, scene: &Scene, drawn: &Drawn) {
    let dots = dots(scene, &drawn.map);
    scale(ui);
    widgets::legend(
        ui,
        dots.iter()
            .map(|dot| (dot.name, dot.role, SeriesStyle::Points)),
    );
    let size = vec2(
        ui.available_width(),
        MIN_HEIGHT + widgets::stretch(ui, f32::INFINITY),
    );
    let (whole, response) = ui.allocate_exact_size(size, Sense::click_and_drag());
    let area = Rect::from_min_max(whole.min + vec2(62.0, 6.0), whole.max - vec2(8.0, 36.0));
    let frame = Frame::new(&drawn.map, area);
    let colors = theme::colors(ui);
    let painter = ui.painter();
    let all = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
    painter.image(drawn.texture.id(), area, all, Color32::WHITE);
    for (segments, width) in [(&drawn.hold, 0.6), (&drawn.acceptable, 1.8)] {
        for segment in segments {
            let ends = segment.map(|share| area.lerp_inside(share.to_vec2()));
            painter.line(ends.into(), Stroke::new(width, colors.text));
        }
    }
    frame.axes(ui, whole);
    for dot in &dots {
        let centre = dot.at.map(|(x, y)| frame.place(x, y));
        if let Some(centre) = centre.filter(|&centre| area.expand(1.0).contains(centre)) {
            painter.circle(
                centre,
                dot.radius,
                theme::role(ui, dot.role),
                Stroke::new(1.5, colors.surface),
            );
        }
    }
    frame.follow_pointer(&response, scene);
    widgets::note(
        ui,
        "Click or drag to move the sliders. The other parameters are at the sliders' values, so the other sets' dots are projections.",
    );
}
