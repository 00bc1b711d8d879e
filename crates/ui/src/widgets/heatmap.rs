//! Draws a [`Heatmap`] with its colour bar.

use curvesmith_desk::report::palette::heat;
use curvesmith_desk::report::{Heatmap, heatmap_svg};
use egui::{Align2, Color32, FontId, Mesh, Rect, Sense, Ui, pos2, vec2};

use super::{figure, named, stretch};
use crate::theme;

/// Up to this size, each cell shows its number.
const MAX_NUMBERED: usize = 12;

pub fn heatmap(ui: &mut Ui, map: &Heatmap, least_height: f32) {
    let height = least_height + stretch(ui, f32::INFINITY);
    figure(
        ui,
        &map.title,
        || map.table(),
        Some(&|| heatmap_svg(map)),
        |ui| {
            let (area, response) =
                ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
            let count = map.names.len();
            let font = FontId::proportional(theme::SMALL);
            let muted = theme::colors(ui).muted;
            let label_width = 7.0 * map.names.iter().map(String::len).max().unwrap_or(1) as f32;
            let cells = Rect::from_min_max(
                area.min + vec2(label_width + 8.0, 2.0),
                area.max - vec2(62.0, 34.0),
            );
            let size = cells.size() / count as f32;
            let painter = ui.painter();
            let cell = |row: usize, column: usize| {
                Rect::from_min_size(cells.min + vec2(column as f32, row as f32) * size, size)
            };
            let all = || (0..count).flat_map(|row| (0..count).map(move |column| (row, column)));

            let mut mesh = Mesh::default();
            let bar = Rect::from_min_size(
                cells.right_top() + vec2(12.0, 0.0),
                vec2(12.0, cells.height() / 48.0),
            );
            for (row, column) in all() {
                mesh.add_colored_rect(
                    cell(row, column),
                    theme::from_rgb(heat(map.level(map.values[(row, column)]))),
                );
            }
            for band in 0..48u8 {
                mesh.add_colored_rect(
                    bar.translate(vec2(0.0, bar.height() * f32::from(band))),
                    theme::from_rgb(heat(1.0 - f64::from(band) / 47.0)),
                );
            }
            painter.add(mesh);
            let below = if map.values.min() < map.floor {
                "≤"
            } else {
                ""
            };
            for (share, sign, value) in [
                (0.0, "", 1.0),
                (0.5, "", 0.5 * (1.0 + map.floor)),
                (1.0, below, map.floor),
            ] {
                painter.text(
                    pos2(
                        bar.right() + 4.0,
                        cells.top() + 6.0 + share * (cells.height() - 12.0),
                    ),
                    Align2::LEFT_CENTER,
                    format!("{sign}{value:.2}"),
                    font.clone(),
                    muted,
                );
            }
            for index in (0..count).step_by((16.0 / size.y).ceil() as usize) {
                painter.text(
                    cell(index, 0).left_center() - vec2(5.0, 0.0),
                    Align2::RIGHT_CENTER,
                    &map.names[index],
                    font.clone(),
                    muted,
                );
            }
            for index in (0..count).step_by(((label_width + 4.0) / size.x).ceil() as usize) {
                painter.text(
                    cell(count - 1, index).center_bottom() + vec2(0.0, 3.0),
                    Align2::CENTER_TOP,
                    &map.names[index],
                    font.clone(),
                    muted,
                );
            }
            painter.text(
                pos2(cells.center().x, area.bottom()),
                Align2::CENTER_BOTTOM,
                &map.axis,
                font.clone(),
                muted,
            );
            for (row, column) in all().filter(|_| count <= MAX_NUMBERED) {
                let value = map.values[(row, column)];
                let ink = if map.level(value) > 0.55 {
                    Color32::WHITE
                } else {
                    Color32::BLACK
                };
                painter.text(
                    cell(row, column).center(),
                    Align2::CENTER_CENTER,
                    format!("{value:.2}"),
                    font.clone(),
                    ink,
                );
            }
            let response = named(&response, &format!("Plot: {}", map.title));
            if let Some((row, column)) = response.hover_pos().and_then(|pointer| {
                all().find(|&(row, column)| cell(row, column).contains(pointer))
            }) {
                response.on_hover_text_at_pointer(format!(
                    "{} with {}: {:.4}",
                    map.names[row],
                    map.names[column],
                    map.values[(row, column)]
                ));
            }
        },
    );
}
