//! The historical analysis of one commodity.

use super::{Desk, Workspace};
use crate::calendar::{Commodity, Date, Root, Tenor, days_between};
use crate::corrections::Correction;
use crate::history::{
    self, FitMethod, HistoricalFit, Interval, RelativeValue, Returns, Sample, Seasonality, Window,
};
use crate::market::PriceHistory;
use crate::model::{Knob, Parameters};
use crate::{Progress, Result, Warnings};

const STALE_HISTORY_DAYS: i32 = 31;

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

impl Workspace {
    /// The valuation date for a study that was given none: the usual one, unless the window asks for later history.
    pub(crate) fn date_for_window(
        &self,
        root: Root,
        from: Option<Date>,
        to: Option<Date>,
    ) -> Result<Date> {
        let usual = self.latest_date(root)?;
        let asks_for_later =
            to.is_some_and(|to| to > usual) || from.is_some_and(|from| from >= usual);
        let span = self
            .data
            .history(root)
            .ok()
            .and_then(|(_, history)| history.span());
        Ok(match span {
            Some((_, last)) if asks_for_later => to.unwrap_or(last).min(last).max(usual),
            Some(_) | None => usual,
        })
    }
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

    /// Fits as many factors as `template` has to the history. The window ends on the valuation date at the latest.
    pub fn fit(
        &self,
        window: &Window,
        method: FitMethod,
        template: &Parameters,
    ) -> Result<HistoricalFit> {
        self.fit_on_tenors(window, method, template, &[])
    }

    /// `tenors` are those of a relative-value fit. With none, it takes the benchmarks.
    pub(crate) fn fit_on_tenors(
        &self,
        window: &Window,
        method: FitMethod,
        template: &Parameters,
        tenors: &[Tenor],
    ) -> Result<HistoricalFit> {
        if method == FitMethod::RelativeValue {
            return self.relative_value(window, tenors)?.fit(template);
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

    /// A window with its end filled in. The desk's history stops at the valuation date whatever the window says.
    pub(crate) fn bounded(&self, window: &Window) -> Window {
        let is_later = window.from.is_some_and(|from| from >= self.date);
        Window {
            to: window.to.or(Some(self.date).filter(|_| !is_later)),
            ..window.clone()
        }
    }

    pub(crate) fn study(&self, window: &Window) -> Result<Study> {
        let (commodity, history) = self.history()?;
        let mut returns = Returns::new(commodity, history, &self.bounded(window))?;
        if self.market.conventions.has(Correction::Reading) {
            returns.check_units(commodity)?;
        }
        let last = returns.days[returns.days.len() - 1].date;
        match window.to {
            Some(to) if to > self.date => returns.warnings.push(format!(
                "The window ends on the valuation date, {}, and not on {to}.",
                self.date
            )),
            None if days_between(last, self.date) > STALE_HISTORY_DAYS => {
                returns.warnings.push(format!(
                    "Stale history: its last return is of {last}, and the valuation date is {}.",
                    self.date
                ))
            }
            Some(_) | None => {}
        }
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
        let data = self.history()?;
        let returns = self.study(window)?.returns;
        let window = self.bounded(window);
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
        let rolling = history::rolling(data, &window, method, template, progress)?;
        let by_nearbys = history::by_nearby_range(data, &window, method, template, progress)?;
        let is_bounded = |fit: &&Parameters| {
            fit.values()
                .into_iter()
                .any(|(knob, value)| knob != Knob::Epsilon && knob.is_on_bound(value))
        };
        let fits = || {
            rolling
                .iter()
                .map(|(_, fit)| fit)
                .chain(by_nearbys.iter().map(|(_, fit)| fit))
        };
        let bounded = fits().filter(is_bounded).count();
        if bounded > 0 {
            warnings.push(format!(
                "{bounded} of the {} fits by date and by nearbys sit on a bound, where they are limits and not estimates.",
                fits().count()
            ));
        }
        Ok(Firmness {
            intervals,
            rolling,
            by_nearbys,
            warnings,
        })
    }
}
