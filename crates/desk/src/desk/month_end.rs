//! Everything that the month-end report shows, computed before any of it is laid out.

use curvesmith_base::{Error, Progress, Result, Warning, WarningKind, Warnings, warning};
use curvesmith_calibrate::history::{Backtest, FitMethod, Window};
use curvesmith_calibrate::review::{Breach, ListedReview, Review};
use curvesmith_import::Kind;
use curvesmith_ledger::{Ledger, ParameterSet};

use super::Desk;
use crate::{
    BookValue, ComparedMonth, Input, IpvStudy, Marking, Measure, MethodFit, ParameterTable,
    PointLevels, Shapes, Study, Subject, VegaUse,
};

#[derive(Clone, Debug)]
pub struct HistoryResults {
    pub study: Study,
    pub shapes: Shapes,
    pub fits: Vec<MethodFit>,
    /// Most histories are too short for one, so its absence is no warning.
    pub backtest: Result<Backtest>,
}

#[derive(Clone, Debug)]
pub struct QuoteResults {
    pub review: Review,
    pub tolerance: f64,
    pub vols: Vec<PointLevels>,
    pub gaps: Vec<PointLevels>,
}

#[derive(Clone, Debug)]
pub struct IpvResults {
    pub study: IpvStudy,
    pub vega: VegaUse,
    /// Of the latest month-end, and of the vega limit.
    pub breaches: Vec<Breach>,
}

/// The results that a [`Report`](crate::report::Report) lays out. Its page has an example.
#[derive(Clone, Debug)]
pub struct MonthEndResults {
    /// The warnings of the inputs and of every part, and which parts could not be computed.
    pub warnings: Warnings,
    #[doc(hidden)]
    pub name: String,
    #[doc(hidden)]
    pub subject: Subject,
    #[doc(hidden)]
    pub marking: Marking,
    #[doc(hidden)]
    pub in_force: Option<ParameterSet>,
    #[doc(hidden)]
    pub ledger: Ledger,
    #[doc(hidden)]
    pub inputs: Vec<Input>,
    #[doc(hidden)]
    pub book: Option<BookValue>,
    #[doc(hidden)]
    pub history: Result<HistoryResults>,
    #[doc(hidden)]
    pub quotes: Result<QuoteResults>,
    /// Most desks have none, so their absence is no warning.
    #[doc(hidden)]
    pub listed: Result<ListedReview>,
    #[doc(hidden)]
    pub sensitivities: Result<ParameterTable>,
    #[doc(hidden)]
    pub ipv: Result<IpvResults>,
    /// The latest month-end, if it has been closed.
    #[doc(hidden)]
    pub closed: Option<ComparedMonth>,
}

impl MonthEndResults {
    /// Computes each part that has its data. `warnings` are those that the caller has already met.
    ///
    /// # Errors
    ///
    /// Only if the marking is another desk's, or it is cancelled. A part that fails becomes a warning, and the rest are still computed.
    pub fn new(
        desk: &Desk,
        marking: &Marking,
        mut warnings: Warnings,
        progress: &Progress,
    ) -> Result<Self> {
        desk.check_is_own(marking)?;
        warnings.absorb(&desk.workspace.warnings_of(&Kind::ALL));
        warnings.absorb(marking.warnings());
        let book = desk.marked(marking).value().ok();
        if let Some(book) = &book {
            warnings.absorb(&desk.marked(marking).warnings());
            warnings.extend(book.left_out.clone());
        }
        let history = history(desk, marking, &mut warnings, progress);
        let quotes = quotes(desk, marking, &mut warnings);
        let listed = desk.listed().used(marking.parameters());
        if let Ok(listed) = &listed {
            warnings.absorb(&listed.warnings);
        }
        let sensitivities = desk.benchmarks().parameter_table(marking.parameters());
        let ipv = ipv(desk, marking, &mut warnings, progress);
        let verified = ipv.as_ref().ok().map(|found| found.study.latest().date);
        let closed = verified.and_then(|date| desk.ledger().closed_month(desk.root, date));
        let closed = closed.filter(|month| month.date() <= desk.date);
        let closed = closed
            .map(|month| desk.months().compare(month, progress))
            .transpose()?;
        progress.check()?;
        let failures: [(&str, Option<&Error>); 4] = [
            ("Historical fit", history.as_ref().err()),
            ("Quotes", quotes.as_ref().err()),
            ("Sensitivities", sensitivities.as_ref().err()),
            ("IPV", ipv.as_ref().err()),
        ];
        for (title, failure) in failures {
            if let Some(error) = failure {
                let lead = format!("The report's section “{title}” is not available");
                warnings.push(Warning::of_error(WarningKind::ResultLeftOut, lead, error));
            }
        }
        warnings.absorb(desk.ledger().warnings());
        warnings.extend(desk.ledger().void_steps_warning());
        for problem in desk.ledger().verify(None) {
            warnings.push(warning!(Ledger, "Ledger: {problem}."));
        }
        Ok(Self {
            warnings,
            name: desk.workspace.name(),
            subject: desk.subject.clone(),
            marking: marking.clone(),
            in_force: desk.in_force().cloned(),
            ledger: desk.ledger().clone(),
            inputs: desk.workspace.inputs.clone(),
            book,
            history,
            quotes,
            listed,
            sensitivities,
            ipv,
            closed,
        })
    }
}

fn history(
    desk: &Desk,
    marking: &Marking,
    warnings: &mut Warnings,
    progress: &Progress,
) -> Result<HistoryResults> {
    let history = desk.history();
    let window = history.window();
    let study = history.study(&window)?;
    let mut fits = history.fits(&window, FitMethod::ALL, marking.parameters());
    for found in &fits {
        if let Ok(fit) = &found.fit {
            warnings.absorb_from(format!("The {} fit", found.name()), &fit.warnings);
        }
    }
    fits.extend(history.counterparts(&window, FitMethod::ALL, marking.parameters()));
    let every_date = Window {
        from: None,
        to: None,
        ..window
    };
    let backtest = history.backtest(&every_date, marking.parameters(), progress);
    if let Ok(backtest) = &backtest {
        warnings.absorb(&backtest.warnings);
    }
    Ok(HistoryResults {
        backtest,
        shapes: study.shapes(marking.parameters(), None),
        study,
        fits,
    })
}

fn quotes(desk: &Desk, marking: &Marking, warnings: &mut Warnings) -> Result<QuoteResults> {
    let quotes = desk.quotes();
    let review = quotes.review(marking.parameters())?;
    warnings.absorb(&review.warnings);
    Ok(QuoteResults {
        tolerance: quotes.rules().tolerance,
        vols: quotes.levels(&review, Measure::Vol),
        gaps: quotes.levels(&review, Measure::Gap),
        review,
    })
}

fn ipv(
    desk: &Desk,
    marking: &Marking,
    warnings: &mut Warnings,
    progress: &Progress,
) -> Result<IpvResults> {
    let control = desk.control(marking);
    let study = control.ipv(&[], progress)?;
    warnings.absorb(&study.warnings);
    let vega = control.swaption_vega(progress)?;
    Ok(IpvResults {
        breaches: study
            .latest()
            .breaches(&desk.settings().ipv, vega.as_breach()),
        study,
        vega,
    })
}
