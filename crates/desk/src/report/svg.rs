//! Charts as self-contained SVG, in the light colours, for reports and for saving.

use quick_xml::escape::escape;

use super::palette::{Rgb, heat};
use super::{Chart, Heatmap, Series, SeriesStyle};

const WIDTH: f64 = 640.0;
const HEIGHT: f64 = 340.0;
const LEFT: f64 = 68.0;
const RIGHT: f64 = WIDTH - 16.0;
const BOTTOM: f64 = HEIGHT - 44.0;
const CHARACTER: f64 = 6.6;

fn hex([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!(
        r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#,
        escape(content)
    )
}

fn rectangle([x, y, width, height]: [f64; 4], fill: Rgb) -> String {
    format!(
        r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" fill="{}"/>"#,
        hex(fill)
    )
}

fn document(title: &str, body: &str) -> String {
    let title = escape(title);
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{title}" font-family="Inter, system-ui, sans-serif" font-size="12" fill="#334155"><rect width="{WIDTH}" height="{HEIGHT}" fill="#fff"/><text x="8" y="18" font-size="14" font-weight="600" fill="#0f172a">{title}</text>{body}</svg>"##
    )
}

/// The legend, and where the plot can start below it.
fn legend(chart: &Chart) -> (String, f64) {
    let mut body = String::new();
    let mut x = 8.0;
    let mut y = 38.0;
    let mut named = Vec::new();
    for series in &chart.series {
        if named.contains(&&series.name) {
            continue;
        }
        let width = 30.0 + CHARACTER * series.name.chars().count() as f64;
        if x + width > WIDTH {
            x = 8.0;
            y += 16.0;
        }
        body += &(rectangle([x, y - 7.0, 12.0, 5.0], series.role.color(false))
            + &text(x + 16.0, y, "start", &series.name));
        x += width;
        named.push(&series.name);
    }
    (body, y + 12.0)
}

fn draw(
    series: &Series,
    (offset, width): (f64, f64),
    x: impl Fn(f64) -> f64,
    y: impl Fn(f64) -> f64,
) -> String {
    let color = hex(series.role.color(false));
    let spans = || series.points.iter().zip(&series.lows);
    let joined = |points: &mut dyn Iterator<Item = [f64; 2]>| {
        points
            .map(|point| format!("{:.1},{:.1} ", x(point[0]), y(point[1])))
            .collect::<String>()
    };
    let line = |dash: &str| {
        format!(
            r#"<polyline points="{}" fill="none" stroke="{color}" stroke-width="1.8" stroke-dasharray="{dash}"/>"#,
            joined(&mut series.points.iter().copied())
        )
    };
    let dots = || {
        series
            .points
            .iter()
            .map(|p| {
                format!(
                    r#"<circle cx="{:.1}" cy="{:.1}" r="2.6" fill="{color}"/>"#,
                    x(p[0]),
                    y(p[1])
                )
            })
            .collect::<String>()
    };
    match series.style {
        SeriesStyle::Line => line("none"),
        SeriesStyle::Dashed => line("6 4"),
        SeriesStyle::Dotted => line("none") + &dots(),
        SeriesStyle::Points => dots(),
        SeriesStyle::Band => {
            let outline = joined(
                &mut series
                    .points
                    .iter()
                    .copied()
                    .chain(spans().rev().map(|(point, &low)| [point[0], low])),
            );
            format!(r#"<polygon points="{outline}" fill="{color}" fill-opacity="0.18"/>"#)
        }
        SeriesStyle::Bars | SeriesStyle::Waterfall => {
            let bar = |(point, &low): (&[f64; 2], &f64)| {
                let left = x(point[0] + offset - 0.5 * width);
                rectangle(
                    [
                        left,
                        y(point[1].max(low)),
                        x(point[0] + offset + 0.5 * width) - left,
                        (y(point[1]) - y(low)).abs(),
                    ],
                    series.role.color(false),
                )
            };
            spans().map(bar).collect()
        }
        SeriesStyle::Ranges => {
            let whisker = |(p, &low): (&[f64; 2], &f64)| {
                format!(
                    "M{:.1},{:.1}h10m-5,0V{:.1}m-5,0h10",
                    x(p[0]) - 5.0,
                    y(p[1]),
                    y(low)
                )
            };
            format!(
                r#"<path d="{}" fill="none" stroke="{color}" stroke-width="2"/>"#,
                spans().map(whisker).collect::<String>()
            )
        }
    }
}

pub fn chart_svg(chart: &Chart) -> String {
    let (mut body, top) = legend(chart);
    let [xs, ys] = chart.ranges();
    let x = |value: f64| LEFT + (RIGHT - LEFT) * (value - xs.0) / (xs.1 - xs.0);
    let y = |value: f64| BOTTOM - (BOTTOM - top) * (value - ys.0) / (ys.1 - ys.0);
    for (position, label) in chart.x.ticks(xs, (RIGHT - LEFT) / CHARACTER) {
        body += &(rectangle([x(position), top, 0.7, BOTTOM - top], [226, 232, 240])
            + &text(x(position), BOTTOM + 16.0, "middle", &label));
    }
    for (position, label) in chart.y.ticks(ys, (BOTTOM - top) / 4.0) {
        body += &(rectangle([LEFT, y(position), RIGHT - LEFT, 0.7], [226, 232, 240])
            + &text(LEFT - 6.0, y(position) + 4.0, "end", &label));
    }
    body += &text(0.5 * (LEFT + RIGHT), HEIGHT - 8.0, "middle", &chart.x.label);
    body += &format!(
        r#"<g transform="rotate(-90)">{}</g>"#,
        text(-0.5 * (top + BOTTOM), 14.0, "middle", &chart.y.label)
    );
    body.extend(
        chart
            .series
            .iter()
            .enumerate()
            .map(|(index, series)| draw(series, chart.bar_slot(index), x, y)),
    );
    document(&chart.title, &body)
}

pub fn heatmap_svg(map: &Heatmap) -> String {
    let count = map.names.len();
    let top = 30.0;
    let left = LEFT + 12.0;
    let right = RIGHT - 70.0;
    let width = (right - left) / count as f64;
    let height = (BOTTOM - top) / count as f64;
    let cell = |index: usize| {
        let row = index / count;
        let column = index % count;
        rectangle(
            [
                left + width * column as f64,
                top + height * row as f64,
                width + 0.4,
                height + 0.4,
            ],
            heat(map.level(map.values[(row, column)])),
        )
    };
    let mut body: String = (0..count * count).map(cell).collect();
    for (index, name) in map.names.iter().enumerate().step_by(count.div_ceil(12)) {
        body += &text(
            left - 6.0,
            top + height * (index as f64 + 0.5) + 4.0,
            "end",
            name,
        );
        body += &text(
            left + width * (index as f64 + 0.5),
            BOTTOM + 16.0,
            "middle",
            name,
        );
    }
    let step = (BOTTOM - top) / 40.0;
    body.extend((0..40).map(|band| {
        rectangle(
            [right + 14.0, top + step * f64::from(band), 14.0, step + 0.4],
            heat(1.0 - f64::from(band) / 39.0),
        )
    }));
    body += &(text(right + 32.0, top + 10.0, "start", "1.00")
        + &text(right + 32.0, BOTTOM, "start", &format!("{:.2}", map.floor)));
    document(
        &map.title,
        &(body + &text(0.5 * (left + right), HEIGHT - 8.0, "middle", &map.axis)),
    )
}
