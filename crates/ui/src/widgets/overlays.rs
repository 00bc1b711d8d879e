//! Lays the pinned sets' charts over the live chart of the same title.

use std::borrow::Cow;
use std::sync::Arc;

use curvesmith_desk::report::{Chart, Role, Scale, Series, SeriesStyle};
use egui::{Id, Ui};

pub struct PinnedChart {
    pub name: &'static str,
    pub role: Role,
    pub chart: Chart,
}

impl PinnedChart {
    /// Its model's series, or in a chart that has none whichever differ from the live ones.
    fn series_beside<'a>(&'a self, live: &'a Chart) -> impl Iterator<Item = &'a Series> {
        let has_model = self
            .chart
            .series
            .iter()
            .any(|series| series.role == Role::Model);
        self.chart.series.iter().filter(move |series| {
            if has_model {
                series.role == Role::Model
            } else {
                !live.series.contains(series)
            }
        })
    }

    /// Where one of its own positions is on the live chart, whose axis may name other things.
    fn position_on(&self, live: &Chart, x: f64) -> Option<f64> {
        let (Scale::Names(own), Scale::Names(shown)) = (&self.chart.x.scale, &live.x.scale) else {
            return Some(x);
        };
        let name = own.get(x.round() as usize)?;
        let place = shown.iter().position(|other| other == name)?;
        Some(place as f64 + x - x.round())
    }

    fn laid_over(&self, live: &Chart, mut chart: Chart) -> Chart {
        for series in self.series_beside(live) {
            let style = match series.style {
                SeriesStyle::Points | SeriesStyle::Waterfall | SeriesStyle::Ranges => {
                    SeriesStyle::Points
                }
                SeriesStyle::Bars => SeriesStyle::Bars,
                _ if series.points.len() == 1 => SeriesStyle::Points,
                SeriesStyle::Line
                | SeriesStyle::Dashed
                | SeriesStyle::Dotted
                | SeriesStyle::Band => SeriesStyle::Dashed,
            };
            let placed = |x: f64, y: f64| Some((self.position_on(live, x)?, y));
            let highs = series.points.iter().filter_map(|&[x, y]| placed(x, y));
            chart = chart.with(style, self.name, self.role, highs);
            if series.style == SeriesStyle::Band {
                let lows = series.points.iter().zip(&series.lows);
                let lows = lows.filter_map(|(&[x, _], &low)| placed(x, low));
                chart = chart.with(style, self.name, self.role, lows);
            }
        }
        chart
    }
}

/// The pinned charts of the page that is being drawn.
#[derive(Clone, Default)]
struct Overlays(Vec<Arc<[PinnedChart]>>);

fn overlays_id() -> Id {
    Id::unique("overlays")
}

pub fn forget_overlays(ui: &Ui) {
    ui.data_mut(|data| data.remove::<Overlays>(overlays_id()));
}

/// A chart with the pins that this page has for it.
pub fn overlaid<'a>(ui: &Ui, live: &'a Chart) -> Cow<'a, Chart> {
    let overlays: Overlays = ui
        .data(|data| data.get_temp(overlays_id()))
        .unwrap_or_default();
    let mut chart = Cow::Borrowed(live);
    for pinned in overlays.0.iter().flat_map(|charts| charts.iter()) {
        if pinned.chart.title == live.title {
            chart = Cow::Owned(pinned.laid_over(live, chart.into_owned()));
        }
    }
    chart
}

/// For the charts that this page goes on to draw.
pub fn add_overlays(ui: &Ui, charts: Arc<[PinnedChart]>) {
    ui.data_mut(|data| {
        data.get_temp_mut_or_default::<Overlays>(overlays_id())
            .0
            .push(charts)
    });
}

#[cfg(test)]
mod tests {
    use curvesmith_desk::report::Axis;

    use super::*;

    #[test]
    fn a_pins_bars_stand_at_their_own_names() {
        let chart = |names: &[&str], values: &[f64]| {
            let bars = (0..).map(f64::from).zip(values.iter().copied());
            Chart::new("Delta", Axis::names("", names), Axis::number("")).with(
                SeriesStyle::Bars,
                "Model",
                Role::Model,
                bars,
            )
        };
        let live = chart(&["2015", "2016", "2017"], &[1.0, 2.0, 3.0]);
        let pinned = PinnedChart {
            name: "A",
            role: Role::PinA,
            chart: chart(&["2016", "2017", "2018"], &[5.0, 6.0, 7.0]),
        };
        let both = pinned.laid_over(&live, live.clone());
        assert_eq!(both.series[1].points, [[1.0, 5.0], [2.0, 6.0]]);
    }
}
