//! A plot as data, for the window and for SVG to draw alike.

use curvesmith_market::calendar::{Date, Month, add_days, days_between};
use curvesmith_math::statistics::extent;

use super::{Cell, Format, Role, Table};
use crate::report::table::row;

const EPOCH: Date = jiff::civil::date(2000, 1, 1);

#[derive(Clone, Debug, PartialEq)]
pub enum Scale {
    Number,
    Percent,
    /// Days from `EPOCH`.
    Date,
    /// The place of each name.
    Names(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub label: String,
    pub scale: Scale,
}

impl Axis {
    pub fn number(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            scale: Scale::Number,
        }
    }

    pub fn percent(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            scale: Scale::Percent,
        }
    }

    pub fn dates(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            scale: Scale::Date,
        }
    }

    pub fn names(label: impl Into<String>, names: impl IntoIterator<Item = impl ToString>) -> Self {
        Self {
            label: label.into(),
            scale: Scale::Names(names.into_iter().map(|name| name.to_string()).collect()),
        }
    }

    /// A date's position on an axis of dates.
    pub fn day(date: Date) -> f64 {
        f64::from(days_between(EPOCH, date))
    }

    fn date_at(position: f64) -> Date {
        add_days(EPOCH, position.clamp(-1e5, 1e5).round() as i32)
    }

    /// A position, as a tooltip or a table shows it.
    pub fn cell(&self, position: f64) -> Cell {
        match &self.scale {
            Scale::Number if position.abs() >= 1e4 || position.fract() == 0.0 => {
                Format::Amount.cell(position)
            }
            Scale::Number => Format::Fixed(4).cell(position),
            Scale::Percent => Format::Percent(2).cell(position),
            Scale::Date => Self::date_at(position).into(),
            Scale::Names(names) => names.get(position.round() as usize).into(),
        }
    }

    /// Labelled round positions in a range, as many as fit in `room` characters.
    pub fn ticks(&self, (low, high): (f64, f64), room: f64) -> Vec<(f64, String)> {
        let multiples = |step: f64| {
            ((low / step).ceil() as i64..=(high / step).floor() as i64)
                .take(200)
                .map(move |n| n as f64 * step)
        };
        let least_step = |label_width: f64| (high - low) / (room / label_width).max(2.0);
        match &self.scale {
            _ if !(high - low).is_normal() => Vec::new(),
            Scale::Names(names) => {
                let widest = names
                    .iter()
                    .map(|name| name.chars().count())
                    .max()
                    .unwrap_or(1) as f64;
                let named = |position: f64| {
                    Some((
                        position,
                        names
                            .get(position as usize)
                            .filter(|_| position >= 0.0)?
                            .clone(),
                    ))
                };
                // Labels may stand closer than usual if that lets every one of them show.
                let step = if least_step(widest + 0.5) <= 1.0 {
                    1.0
                } else {
                    least_step(widest + 2.0).ceil()
                };
                multiples(step).filter_map(named).collect()
            }
            Scale::Date if high - low < 75.0 => multiples(least_step(13.0).ceil())
                .map(|day| (day, Self::date_at(day).to_string()))
                .collect(),
            Scale::Date => {
                let step = [1, 2, 3, 6, 12, 24, 60, 120]
                    .into_iter()
                    .find(|&months| 30.4 * f64::from(months) >= least_step(9.0))
                    .unwrap_or(600);
                let months = Month::of(Self::date_at(low - 1.0))
                    .plus(1)
                    .through(Month::of(Self::date_at(high)));
                let label = |month: Month| {
                    if step >= 12 {
                        month.year().to_string()
                    } else {
                        curvesmith_market::calendar::Tenor::single(month).to_string()
                    }
                };
                months
                    .filter(|month| month.since(Month::of(EPOCH)) % step == 0)
                    .map(|month| (Self::day(month.first_day()), label(month)))
                    .collect()
            }
            Scale::Number | Scale::Percent => {
                // Rounding up multiplies the step by at most 2.5, which still leaves two ticks to give the scale.
                let least = least_step(8.0).min((high - low) / 5.0);
                let decade = 10f64.powf(least.log10().floor());
                let step = decade
                    * [1.0, 2.0, 5.0]
                        .into_iter()
                        .find(|unit| unit * decade >= least)
                        .unwrap_or(10.0);
                let (unit, suffix) = match low.abs().max(high.abs()) {
                    _ if self.scale == Scale::Percent => (0.01, "%"),
                    2e6.. => (1e6, "m"),
                    1e4.. => (1e3, "k"),
                    _ => (1.0, ""),
                };
                let decimals = (-(step / unit).log10() - 1e-9).ceil().clamp(0.0, 12.0) as usize;
                multiples(step)
                    .map(|position| {
                        (
                            position,
                            Format::Fixed(decimals).show(position / unit) + suffix,
                        )
                    })
                    .collect()
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SeriesStyle {
    Line,
    Dashed,
    /// A line with a dot at each point.
    Dotted,
    Points,
    /// From each low up to its point.
    Bars,
    /// Bars that each have their place to themselves, whatever other series there are.
    Waterfall,
    /// The area between the lows and the points.
    Band,
    /// A whisker from each low to its point.
    Ranges,
}

impl SeriesStyle {
    fn has_lows(self) -> bool {
        matches!(
            self,
            Self::Bars | Self::Waterfall | Self::Band | Self::Ranges
        )
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub name: String,
    pub role: Role,
    pub style: SeriesStyle,
    pub points: Vec<[f64; 2]>,
    /// For bars, bands and ranges, one for each point.
    pub lows: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            series: Vec::new(),
        }
    }

    /// Adds a series of (x, y), unless it is empty.
    pub fn with(
        self,
        style: SeriesStyle,
        name: impl Into<String>,
        role: Role,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let mut spans = points.into_iter().map(|(x, y)| (x, 0.0, y));
        self.with_series(style, name.into(), role, &mut spans)
    }

    /// Adds a series of (x, low, high), unless it is empty.
    pub fn spanning(
        self,
        style: SeriesStyle,
        name: impl Into<String>,
        role: Role,
        spans: impl IntoIterator<Item = (f64, f64, f64)>,
    ) -> Self {
        self.with_series(style, name.into(), role, &mut spans.into_iter())
    }

    fn with_series(
        mut self,
        style: SeriesStyle,
        name: String,
        role: Role,
        spans: &mut dyn Iterator<Item = (f64, f64, f64)>,
    ) -> Self {
        let (points, mut lows): (Vec<_>, Vec<_>) = spans
            .filter(|(x, low, high)| (x + low + high).is_finite())
            .map(|(x, low, high)| ([x, high], low))
            .unzip();
        if !style.has_lows() {
            lows.clear();
        }
        if !points.is_empty() {
            self.series.push(Series {
                name,
                role,
                style,
                points,
                lows,
            });
        }
        self
    }

    pub fn synthetic(mut self, is_synthetic: bool) -> Self {
        self.title += if is_synthetic { " (synthetic)" } else { "" };
        self
    }

    /// The bars of different series stand side by side: each one's offset and width.
    pub fn bar_slot(&self, series: usize) -> (f64, f64) {
        if self.series[series].style == SeriesStyle::Waterfall {
            return (0.0, 0.7);
        }
        let bars = || {
            self.series
                .iter()
                .enumerate()
                .filter(|(_, series)| series.style == SeriesStyle::Bars)
        };
        let gaps = bars().flat_map(|(_, series)| {
            series
                .points
                .windows(2)
                .map(|pair| (pair[1][0] - pair[0][0]).abs())
        });
        let spacing = if matches!(self.x.scale, Scale::Names(_)) {
            1.0
        } else {
            gaps.reduce(f64::min).unwrap_or(1.0)
        };
        let count = bars().count() as f64;
        let place = bars().position(|(index, _)| index == series).unwrap_or(0) as f64;
        (
            0.8 * spacing * ((place + 0.5) / count - 0.5),
            0.8 * spacing / count,
        )
    }

    /// The x and y ranges that hold all the data, with a margin.
    pub fn ranges(&self) -> [(f64, f64); 2] {
        let along = |axis: usize| {
            self.series
                .iter()
                .flat_map(move |series| series.points.iter().map(move |point| point[axis]))
        };
        let padded = |range: Option<(f64, f64)>, share: f64, least: f64| {
            let (low, high) = range.unwrap_or((0.0, 1.0));
            let is_flat = high - low <= 1e-9 * high.abs();
            let margin = if is_flat {
                (0.05 * high.abs()).clamp(0.01, 30.0)
            } else {
                share * (high - low)
            }
            .max(least);
            (low - margin, high + margin)
        };
        let bars = self
            .series
            .iter()
            .position(|series| series.style == SeriesStyle::Bars)
            .map_or(0.0, |first| self.bar_slot(first).1 - self.bar_slot(first).0);
        let least = if matches!(self.x.scale, Scale::Names(_)) {
            0.5
        } else {
            bars
        };
        [
            padded(extent(along(0)), 0.02, least),
            padded(
                extent(
                    along(1).chain(
                        self.series
                            .iter()
                            .flat_map(|series| series.lows.iter().copied()),
                    ),
                ),
                0.07,
                0.0,
            ),
        ]
    }

    pub fn table(&self) -> Table {
        let is_range =
            |series: &Series| series.style != SeriesStyle::Bars && !series.lows.is_empty();
        let has_ranges = self.series.iter().any(is_range);
        let mut rows = Vec::new();
        for series in &self.series {
            for (index, point) in series.points.iter().enumerate() {
                let mut row = row![&series.name, self.x.cell(point[0]), self.y.cell(point[1])];
                if has_ranges {
                    let low = series.lows.get(index).filter(|_| is_range(series));
                    row.push(low.map(|&low| self.y.cell(low)).into());
                }
                rows.push(row);
            }
        }
        let headings = ["Series", &self.x.label, &self.y.label, "Low end"];
        Table::new(&self.title, &headings[..3 + usize::from(has_ranges)], rows)
    }
}

/// A correlation matrix.
#[derive(Clone, Debug, PartialEq)]
pub struct Heatmap {
    pub title: String,
    pub axis: String,
    pub names: Vec<String>,
    pub values: nalgebra::DMatrix<f64>,
    /// The value of the palest colour. The darkest is 1.
    pub floor: f64,
}

impl Heatmap {
    pub fn level(&self, value: f64) -> f64 {
        (value - self.floor) / (1.0 - self.floor).max(1e-9)
    }

    pub fn table(&self) -> Table {
        let row = |(i, name): (usize, &String)| {
            row![name]
                .into_iter()
                .chain(
                    self.values
                        .row(i)
                        .iter()
                        .map(|&value| Format::Fixed(4).cell(value)),
                )
                .collect()
        };
        Table::new(
            &self.title,
            [&self.axis].into_iter().chain(&self.names),
            self.names.iter().enumerate().map(row),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, range: (f64, f64)) -> Vec<String> {
        axis.ticks(range, 40.0)
            .into_iter()
            .map(|tick| tick.1)
            .collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(
            labels(Axis::percent(""), (0.128, 0.147)),
            ["13.0%", "13.5%", "14.0%", "14.5%"]
        );
        assert_eq!(
            labels(Axis::number(""), (-1.2e6, 3.1e6)),
            ["-1m", "0m", "1m", "2m", "3m"]
        );
        assert_eq!(
            labels(Axis::dates(""), (0.0, 1200.0)),
            ["2000", "2001", "2002", "2003"]
        );
        assert_eq!(labels(Axis::names("", ["a", "b"]), (-3.0, 4.0)), ["a", "b"]);
    }

    #[test]
    fn the_shortest_axis_still_shows_its_scale() {
        for high in curvesmith_math::linspace(0.001, 0.2, 200) {
            assert!(Axis::percent("").ticks((-0.045, high), 5.0).len() >= 2);
        }
    }
}
