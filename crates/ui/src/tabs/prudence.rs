//! The prudent value, with the ranges and the factor that it rests on.

use curvesmith_base::{Progress, Result, Warnings};
use curvesmith_calibrate::review::{ParameterRange, PrudentRules, Uncertainty};
use curvesmith_desk::report::views::{ipv, prudence};
use curvesmith_desk::report::{Chart, Role, SeriesStyle, Table, money};
use curvesmith_market::calendar::Root;
use egui::Ui;

use super::page::Page;
use crate::action::Action;
use crate::job::Job;
use crate::scene::{Key, Scene};
use crate::widgets::Headline;
use crate::{pin_plots, widgets};

const CHART_HEIGHT: f32 = 170.0;

/// What is too long to make every frame.
struct Prudent {
    headlines: [Headline; 4],
    ranges: Vec<ParameterRange>,
    adjustments: Table,
    values: Table,
    sources: Table,
    chart: Chart,
    warnings: Warnings,
}

#[derive(Default)]
pub struct PrudenceView {
    job: Job<Key, Prudent>,
}

fn headlines(found: &Uncertainty) -> [Headline; 4] {
    let amount = |name: &str, value: Option<f64>| {
        Headline::new(
            name,
            value.map_or("Unknown".to_owned(), |value| money(found.currency, value)),
        )
    };
    let all = found.adjustments;
    [
        amount("Adjustments, aggregated", Some(all.aggregated))
            .detailed("an aid, not a regulatory return"),
        amount("Price uncertainty", all.price_uncertainty)
            .detailed("from the consensus's dispersion"),
        amount("Close-out cost", all.close_out).detailed("from the brokers' spreads"),
        amount("Model risk", Some(all.model_risk)).detailed(format!(
            "{} if tenors offset each other",
            money(found.currency, found.adjustment)
        )),
    ]
}

fn work_out(scene: &Scene, progress: &Progress) -> Result<Prudent> {
    let found = scene.desk.control(&scene.marking).uncertainty(progress)?;
    let mut warnings = found.warnings.clone();
    warnings.absorb(&Page::default().of_book(scene).warnings);
    Ok(Prudent {
        headlines: headlines(&found),
        adjustments: prudence::adjustments(&found),
        values: ipv::uncertainty(&found),
        sources: prudence::ranges(&found),
        chart: ipv::uncertainty_chart(scene.subject(), &found),
        ranges: found.ranges,
        warnings,
    })
}

fn range_fields(ui: &mut Ui, root: Root, ranges: &[ParameterRange], rules: &mut PrudentRules) {
    for range in ranges {
        let (least, most) = range.parameter.range();
        let symbol = range.parameter.symbol();
        let mut end = |name: String, value: f64, allowed| {
            widgets::number_field(ui, &name, value, allowed, (2, ""), false)
        };
        let low = end(format!("{symbol} from"), range.low, least..=range.high);
        let high = end(format!("{symbol} to"), range.high, range.low..=most);
        if low.or(high).is_some() {
            let ends = (low.unwrap_or(range.low), high.unwrap_or(range.high));
            rules.set_range(root, range.parameter, ends);
        }
    }
}

impl PrudenceView {
    pub fn show(&mut self, ui: &mut Ui, scene: &Scene) {
        let root = scene.desk.root();
        let current = &scene.desk.settings().prudent;
        let mut rules = current.clone();
        let (found, _) = self.job.get(ui.ctx(), scene.key(), scene.work(work_out));
        let ranges = found
            .and_then(|found| found.as_ref().ok())
            .map(|found| &found.ranges[..]);
        widgets::controls(ui, |ui| {
            range_fields(ui, root, ranges.unwrap_or_default(), &mut rules);
            let percent = 100.0 * rules.aggregation_factor;
            if let Some(percent) =
                widgets::number_field(ui, "Aggregation", percent, 0.0..=100.0, (0, "%"), false)
            {
                rules.aggregation_factor = percent / 100.0;
            }
            if rules.ranges.contains_key(&root) && ui.button("Ranges from history").clicked() {
                rules.ranges.remove(&root);
            }
        });
        if rules != *current {
            Action::configure(move |config| config.settings.prudent = rules.clone()).send(ui.ctx());
        }
        self.job
            .show(ui, scene.key(), scene.work(work_out), |ui, page| {
                widgets::headlines(ui, &page.headlines);
                let axes = Chart {
                    series: Vec::new(),
                    ..page.chart.clone()
                };
                pin_plots::compare(ui, scene, "value", (), move |scene, _| {
                    let value = scene.book().value()?.value;
                    let ends = [(value, 0.0), (value, 1.0)];
                    Ok([axes.clone().with(SeriesStyle::Line, "", Role::Model, ends)])
                });
                widgets::chart(ui, &page.chart, CHART_HEIGHT);
                widgets::table(ui, &page.adjustments);
                widgets::table_pair(ui, [&page.values, &page.sources]);
                widgets::warnings(ui, &page.warnings);
            });
    }
}
