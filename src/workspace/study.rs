//! The historical analysis of one commodity.

use super::Desk;
use crate::calendar::{Commodity, Date, Tenor};
use crate::history::{
    self, FitMethod, HistoricalFit, Interval, RelativeValue, Returns, Sample, Seasonality, Window,
};
use crate::market::PriceHistory;
use crate::model::Parameters;
use crate::{Progress, Result, Warnings};

/// One window's returns and what they show.
#[derive(Clone, Debug)]
pub struct Study {
    pub returns: Returns,
    pub sample: Sample,
    pub seasonality: Seasonality,
}

impl Study {
    pub fn span(&self) -> (Date, Date) {
        (
            self.returns.days[0].previous,
            self.returns.days[self.returns.days.len() - 1].date,
        )
    }

    pub fn nearbys(&self) -> (i32, i32) {
        (
            self.returns.nearbys[0],
            self.returns.nearbys[self.returns.nearbys.len() - 1],
        )
    }
}

#[derive(Clone, Debug)]
pub struct Firmness {
    pub intervals: Vec<Interval>,
    pub rolling: Vec<(Date, Parameters)>,
    pub by_nearbys: Vec<(i32, Parameters)>,
    pub warnings: Warnings,
}

impl Desk {
    /// The workspace's window for this commodity.
    pub fn window(&self) -> Window {
        self.workspace
            .config
            .settings
            .history
            .get(&self.root)
            .cloned()
            .unwrap_or_default()
    }

    /// Fits as many factors as `template` has to the history. Unless the window says otherwise, it ends on the
    /// valuation date.
    pub fn fit(
        &self,
        window: &Window,
        method: FitMethod,
        template: &Parameters,
    ) -> Result<HistoricalFit> {
        if method == FitMethod::RelativeValue {
            return self.relative_value(window, &[])?.fit(template);
        }
        let Study {
            returns, sample, ..
        } = self.study(window)?;
        let mut fit = history::fit_shape(&sample, method, template)?;
        fit.warnings.absorb(&returns.warnings);
        Ok(fit)
    }

    pub(crate) fn history(&self) -> Result<(&Commodity, &PriceHistory)> {
        self.workspace.data.history(self.root)
    }

    /// Unless told otherwise, a window sees nothing after the valuation date.
    pub(crate) fn bounded(&self, window: &Window) -> Window {
        let is_later = window.from.is_some_and(|from| from >= self.date);
        Window {
            to: window.to.or(Some(self.date).filter(|_| !is_later)),
            ..window.clone()
        }
    }

    pub(crate) fn study(&self, window: &Window) -> Result<Study> {
        let (commodity, history) = self.history()?;
        let returns = Returns::new(commodity, history, &self.bounded(window))?;
        let sample = Sample::new(&returns)?;
        Ok(Study {
            seasonality: Seasonality::new(history, &returns, &sample),
            returns,
            sample,
        })
    }

    /// By default, for the benchmark tenors.
    pub(crate) fn relative_value(
        &self,
        window: &Window,
        tenors: &[Tenor],
    ) -> Result<RelativeValue> {
        let (commodity, history) = self.history()?;
        // Missing marks are the fault to name, before the benchmarks fail for want of rates.
        self.market.curve(self.root)?;
        let benchmarks = || {
            Ok::<_, crate::Error>(
                self.require_benchmarks()?
                    .deals
                    .iter()
                    .map(|deal| deal.instrument.legs[0].underlying.tenor())
                    .collect(),
            )
        };
        let tenors: Vec<Tenor> = if tenors.is_empty() {
            benchmarks()?
        } else {
            tenors.to_vec()
        };
        RelativeValue::new(&self.market, commodity, history, &tenors, window)
    }

    pub(crate) fn firmness(
        &self,
        window: &Window,
        method: FitMethod,
        template: &Parameters,
        seed: u64,
        progress: &Progress,
    ) -> Result<Firmness> {
        crate::diagnostics::ensure!(
            method != FitMethod::RelativeValue,
            "firmness is measured for the pca and stats methods; choose one of them"
        );
        let (data, returns, window) = (
            self.history()?,
            self.study(window)?.returns,
            self.bounded(window),
        );
        let intervals = history::bootstrap(&returns, method, template, seed, progress)?;
        let mut warnings = Warnings::default();
        for &Interval { knob, low, high } in intervals
            .iter()
            .filter(|interval| interval.high - interval.low > interval.low.abs().max(1.0))
        {
            warnings.push(format!(
                "{} is poorly determined: its 90% interval runs from {low:.2} to {high:.2}.",
                knob.symbol()
            ));
        }
        let (rolling, by_nearbys) = (
            history::rolling(data, &window, method, template, progress)?,
            history::by_nearby_range(data, &window, method, template, progress)?,
        );
        Ok(Firmness {
            intervals,
            rolling,
            by_nearbys,
            warnings,
        })
    }
}
