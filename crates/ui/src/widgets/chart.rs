//! Draws a [`Chart`].

use curvesmith_desk::report::{Axis, Chart, Role, Series, SeriesStyle, chart_svg};
use egui::{Color32, RichText, Sense, Stroke, Ui, vec2};
use egui_plot::{
    AxisHints, Bar, BarChart, FilledArea, GridInput, GridMark, HoverPosition, Line, LineStyle,
    MarkerShape, Plot, PlotBounds, PlotResponse, PlotUi, Points,
};

use super::{figure, grid, named, remember, stretch};
use crate::theme;

type Ranges = [(f64, f64); 2];

/// The ranges that a plot shows. They hold still while a slider is dragged, and catch up when it is let go.
#[derive(Clone, Copy)]
struct View {
    ranges: Ranges,
    is_zoomed: bool,
}

impl View {
    fn following(held: Option<Self>, data: Ranges, is_dragging: bool) -> Self {
        let (low, high) = data[1];
        // Room to spare, for the lines to move into.
        let fitted = Self {
            ranges: [
                data[0],
                (low - 0.06 * (high - low), high + 0.06 * (high - low)),
            ],
            is_zoomed: false,
        };
        let still_suits = |held: &Self| {
            let (bottom, top) = held.ranges[1];
            let slack = 0.05 * (high - low);
            let is_same_x = (held.ranges[0].0 - data[0].0).abs()
                + (held.ranges[0].1 - data[0].1).abs()
                <= 1e-6 * (data[0].1 - data[0].0);
            is_same_x
                && (is_dragging
                    || (bottom <= low + slack
                        && top >= high - slack
                        && top - bottom < 2.0 * (high - low)))
        };
        held.filter(|held| held.is_zoomed || still_suits(held))
            .unwrap_or(fitted)
    }
}

/// Named swatches in a row that wraps. It stands above the plot, where it can hide no data.
pub fn legend<'a>(ui: &mut Ui, entries: impl IntoIterator<Item = (&'a str, Role, SeriesStyle)>) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = vec2(12.0, 0.0);
        ui.spacing_mut().interact_size.y = 14.0;
        let mut listed = Vec::new();
        for (name, role, style) in entries {
            if listed.contains(&name) {
                continue;
            }
            listed.push(name);
            let text = ui.painter().layout_no_wrap(
                name.to_owned(),
                egui::FontId::proportional(theme::SMALL),
                theme::colors(ui).muted,
            );
            let (area, response) =
                ui.allocate_exact_size(text.size() + vec2(19.0, 0.0), Sense::hover());
            response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, name));
            let centre = area.left_center() + vec2(7.0, 0.0);
            let color = theme::role(ui, role);
            let painter = ui.painter();
            let block = |x: f32, size, color| {
                painter.rect_filled(
                    egui::Rect::from_center_size(centre + vec2(x, 0.0), size),
                    1.0,
                    color,
                );
            };
            match style {
                SeriesStyle::Points => {
                    painter.circle_filled(centre, 3.2, color);
                }
                SeriesStyle::Line | SeriesStyle::Dotted => block(0.0, vec2(14.0, 2.5), color),
                SeriesStyle::Dashed => {
                    for x in [-4.5, 4.5] {
                        block(x, vec2(5.5, 2.5), color);
                    }
                }
                SeriesStyle::Ranges => block(0.0, vec2(3.5, 12.0), color),
                SeriesStyle::Bars | SeriesStyle::Waterfall => block(0.0, vec2(10.0, 10.0), color),
                SeriesStyle::Band => block(
                    0.0,
                    vec2(12.0, 10.0),
                    color.gamma_multiply(0.2 * listed.len() as f32),
                ),
            }
            painter.galley(area.left_top() + vec2(19.0, 0.0), text, color);
        }
    });
}

fn draw(plot: &mut PlotUi, series: &Series, color: Color32, (offset, width): (f64, f64)) {
    let name = &series.name;
    let points = || series.points.clone();
    let stroke = Stroke::new(
        if series.role == Role::Approved {
            1.4
        } else {
            1.9
        },
        color,
    );
    // The band that egui_plot draws in place of a crowded line would fill in the corners of a step.
    let line = || {
        Line::new(name, points())
            .stroke(stroke)
            .allow_band(series.points.len() > 2000)
    };
    let dots = |points: Vec<[f64; 2]>| {
        Points::new(name, points)
            .color(color)
            .filled(true)
            .radius(if series.points.len() > 40 { 1.9 } else { 3.0 })
    };
    match series.style {
        SeriesStyle::Line => plot.line(line()),
        // The two pins differ in their dashes as well as their colours.
        SeriesStyle::Dashed if series.role == Role::PinB => {
            plot.line(line().width(1.6).style(LineStyle::Dashed { length: 3.0 }))
        }
        SeriesStyle::Dashed => plot.line(line().width(1.3).style(LineStyle::dashed_loose())),
        SeriesStyle::Points => plot.points(dots(points())),
        SeriesStyle::Dotted => {
            plot.line(line());
            plot.points(dots(points()));
        }
        SeriesStyle::Band => {
            let (xs, highs): (Vec<f64>, Vec<f64>) = series
                .points
                .iter()
                .map(|point| (point[0], point[1]))
                .unzip();
            plot.add(
                FilledArea::new(name, &xs, &series.lows, &highs)
                    .fill_color(color.gamma_multiply(0.2))
                    .allow_hover(false),
            );
            let edges = points()
                .into_iter()
                .chain(xs.iter().zip(&series.lows).map(|(&x, &low)| [x, low]))
                .collect();
            plot.points(dots(edges).color(color.gamma_multiply(0.01)));
        }
        SeriesStyle::Bars | SeriesStyle::Waterfall => {
            let bar = |(point, &low): (&[f64; 2], &f64)| {
                Bar::new(point[0] + offset, point[1] - low)
                    .base_offset(low)
                    .width(width)
                    .fill(color)
                    .stroke(Stroke::NONE)
            };
            plot.bar_chart(
                BarChart::new(
                    name,
                    series.points.iter().zip(&series.lows).map(bar).collect(),
                )
                .allow_hover(false),
            );
            // Unseen points at the bars' ends give them the same hover text as everything else.
            plot.points(
                dots(
                    series
                        .points
                        .iter()
                        .map(|point| [point[0] + offset, point[1]])
                        .collect(),
                )
                .color(color.gamma_multiply(0.01)),
            );
        }
        SeriesStyle::Ranges => {
            for (&[x, high], &low) in series.points.iter().zip(&series.lows) {
                plot.line(
                    Line::new(name, vec![[x, low], [x, high]])
                        .color(color.gamma_multiply(0.55))
                        .width(7.0)
                        .allow_band(false),
                );
                if low == high {
                    plot.points(dots(vec![[x, low]]).shape(MarkerShape::Diamond).radius(5.0));
                }
            }
        }
    }
}

fn hints<'a>(
    hints: AxisHints<'a>,
    axis: &'a Axis,
    ticks: &'a [(f64, String)],
) -> Vec<AxisHints<'a>> {
    let label = move |mark: GridMark, _: &_| {
        ticks
            .iter()
            .find(|tick| tick.0 == mark.value)
            .map(|tick| tick.1.clone())
            .unwrap_or_default()
    };
    vec![
        hints
            .label(RichText::new(&axis.label).small().weak())
            .formatter(label)
            .label_spacing(1.0..=2.0),
    ]
}

/// The plot itself, without its card or its legend.
fn plot(ui: &mut Ui, chart: &Chart, height: f32, may_pan: bool) -> PlotResponse<()> {
    let id = ui.scope_id().with((&chart.title, &chart.y.label));
    let held = ui.data(|data| data.get_temp(id));
    let view = View::following(held, chart.ranges(), ui.ctx().dragged_id().is_some());
    let [xs, ys] = view.ranges;
    let ticks = [
        chart
            .x
            .ticks(xs, f64::from(ui.available_width() - 60.0) / 7.0),
        chart.y.ticks(ys, f64::from(height - 36.0) / 3.2),
    ];
    let spacer = |axis: usize| {
        let (low, high) = view.ranges[axis];
        let mark = |tick: &(f64, String)| GridMark {
            value: tick.0,
            step_size: high - low,
        };
        let marks: Vec<GridMark> = ticks[axis].iter().map(mark).collect();
        move |_: GridInput| marks.clone()
    };
    let hover = |position: &HoverPosition| match position {
        HoverPosition::NearDataPoint {
            plot_name,
            position,
            ..
        } => Some(format!(
            "{plot_name}\n{}: {}\n{}",
            chart.x.label,
            chart.x.cell(position.x),
            chart.y.cell(position.y)
        )),
        HoverPosition::Elsewhere { .. } => None,
    };
    let colors: Vec<Color32> = chart
        .series
        .iter()
        .map(|series| theme::role(ui, series.role))
        .collect();
    let small = egui::FontId::proportional(theme::SMALL);
    ui.style_mut()
        .text_styles
        .insert(egui::TextStyle::Body, small);
    let y_hints = AxisHints::new_y().min_thickness(44.0);
    let shown = Plot::new(id)
        .height(height)
        .show_background(false)
        .grid_color(theme::colors(ui).border)
        .show_crosshair(false)
        .allow_scroll(false)
        .allow_drag(view.is_zoomed && may_pan)
        .allow_axis_zoom_drag(false)
        .allow_double_click_reset(false)
        .custom_x_axes(hints(AxisHints::new_x(), &chart.x, &ticks[0]))
        .custom_y_axes(hints(y_hints, &chart.y, &ticks[1]))
        .x_grid_spacer(spacer(0))
        .y_grid_spacer(spacer(1))
        .label_formatter(hover)
        .show(ui, |plot| {
            plot.set_plot_bounds(PlotBounds::from_min_max([xs.0, ys.0], [xs.1, ys.1]));
            for (index, (series, color)) in chart.series.iter().zip(colors).enumerate() {
                draw(plot, series, color, chart.bar_slot(index));
            }
        });
    let bounds = shown.transform.bounds();
    let response = named(&shown.response, &format!("Plot: {}", chart.title));
    let ranges = [0, 1].map(|axis| (bounds.min()[axis], bounds.max()[axis]));
    let is_zoomed = view.is_zoomed || (ranges != view.ranges && response.contains_pointer());
    let view = if is_zoomed {
        View { ranges, is_zoomed }
    } else {
        view
    };
    remember(ui, id, (!response.double_clicked()).then_some(view));
    shown
}

/// A point that is being dragged up or down.
pub struct Dragged {
    /// Its place among the handles.
    pub handle: usize,
    pub value: f64,
}

fn follow_handles(ui: &Ui, shown: &PlotResponse<()>, handles: &[[f64; 2]]) -> Option<Dragged> {
    const REACH: f32 = 14.0;
    let response = &shown.response;
    let on_screen = |handle: usize| shown.transform.position_from_point(&handles[handle].into());
    let nearest = |pointer: egui::Pos2| {
        let distance = |&handle: &usize| on_screen(handle).distance(pointer);
        let within = (0..handles.len()).filter(|handle| distance(handle) <= REACH);
        within.min_by(|first, second| distance(first).total_cmp(&distance(second)))
    };
    let id = response.id.with("handle");
    let held = if response.drag_started_by(egui::PointerButton::Primary) {
        ui.input(|input| input.pointer.press_origin())
            .and_then(nearest)
    } else {
        ui.data(|data| data.get_temp::<usize>(id))
    };
    let held = held.filter(|&handle| response.dragged() && handle < handles.len());
    remember(ui, id, held);
    if let Some(handle) = held.or_else(|| nearest(response.hover_pos()?)) {
        ui.ctx().set_cursor_icon(egui::CursorIcon::ResizeVertical);
        let ring = Stroke::new(2.0, theme::role(ui, Role::Edited));
        ui.painter().circle_stroke(on_screen(handle), 6.0, ring);
    }
    Some(Dragged {
        handle: held?,
        value: shown
            .transform
            .value_from_position(response.interact_pointer_pos()?)
            .y,
    })
}

/// A chart in which the points at `handles` can be dragged.
pub fn chart_with_handles(
    ui: &mut Ui,
    chart: &Chart,
    least_height: f32,
    handles: &[[f64; 2]],
) -> Option<Dragged> {
    const MIN_PLOT_HEIGHT: f32 = 80.0;
    let chart = &*super::overlays::overlaid(ui, chart);
    let height = least_height + stretch(ui, f32::INFINITY);
    let mut dragged = None;
    let contents = |ui: &mut Ui| {
        let top = ui.cursor().top();
        let entries = chart.series.iter();
        legend(
            ui,
            entries.map(|series| (series.name.as_str(), series.role, series.style)),
        );
        let height = (height - (ui.cursor().top() - top)).max(MIN_PLOT_HEIGHT);
        let shown = plot(ui, chart, height, handles.is_empty());
        dragged = follow_handles(ui, &shown, handles);
    };
    figure(
        ui,
        &chart.title,
        || chart.table(),
        Some(&|| chart_svg(chart)),
        contents,
    );
    dragged
}

/// It grows from `least_height` to fill the page.
pub fn chart(ui: &mut Ui, chart: &Chart, least_height: f32) {
    chart_with_handles(ui, chart, least_height, &[]);
}

/// Several charts in a grid. The least heights grow with the window, so that the tables below do not crowd them out.
pub fn charts(ui: &mut Ui, charts: &[Chart]) {
    let share = if charts.len() > 2 { 0.23 } else { 0.3 };
    let least_height = (share * ui.clip_rect().height()).max(170.0).round();
    grid(ui, charts.len(), 400.0, |ui, index| {
        chart(ui, &charts[index], least_height)
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn axes_hold_still_during_a_drag_and_catch_up_after_it() {
        let before = [(0.0, 1.0), (10.0, 20.0)];
        let after = [(0.0, 1.0), (10.0, 35.0)];
        let held = View::following(None, before, false);
        assert_eq!(View::following(Some(held), after, true).ranges, held.ranges);
        assert!(View::following(Some(held), after, false).ranges[1].1 >= 35.0);
    }
}
