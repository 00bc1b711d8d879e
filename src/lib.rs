//! Calibration, pricing and simulation for a multi-factor commodity forward-curve model.
//!
//! The `curvesmith` commands are written against this API alone, so a program can do all that they do. A
//! [`Desk`](workspace::Desk) leads to the use cases, each of which has an example.
//! [`MarketData`](market::MarketData) shows how to reach them without files. To price alone, a market and a book are
//! enough:
//!
//! ```
//! use curvesmith::calendar::{Catalogue, Date, Month};
//! use curvesmith::market::{Mark, MarketData, OptionKind, Smile, Strike};
//! use curvesmith::model::{Calibration, Parameters};
//! use curvesmith::pricing::{Book, Deal, Instrument};
//!
//! // A synthetic WTI market: every contract at $80, with a 25% vol.
//! let catalogue = Catalogue::built_in();
//! let today = Date::new(2014, 2, 28)?;
//! let wti = catalogue.get("CL")?.clone();
//! let mut data = MarketData::new(catalogue);
//! data.set_flat_rate(0.01)?;
//! for months in 2..30 {
//!     let mark = Mark { futures: Some(80.0), smile: Some(Smile::new(0.25, &[])?) };
//!     data.set_mark(today, wti.contract(Month::of(today).plus(months)), mark)?;
//! }
//!
//! let swaption = Instrument::swaption(wti.root(), "Cal15".parse()?);
//! let deal = Deal::new("T1", swaption, OptionKind::Call, Strike::Atm, 1_200_000.0)?;
//! let book = Book::new(data.snapshot(today), vec![deal]);
//! let calibration = Calibration::new(wti.root(), Parameters::two_factor(0.35, 1.6, -0.2, 0.0)?);
//!
//! // The later contracts have not yet reached their most volatile months, so the swap's vol is below 25%.
//! let prices = book.price(&calibration);
//! let valuation = prices[0].priced().expect("the deal is alive");
//! assert!(valuation.vol > 0.20 && valuation.vol < 0.25);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default `gui` feature holds the window. Turn it off to use the library without egui.

#![forbid(unsafe_code)]

/// The manual's examples are run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

pub use curvesmith_base::{
    Error, Need, Place, Progress, Question, Result, Warning, WarningKind, Warnings,
};
pub use curvesmith_desk::results;

/// Holidays, commodities, contracts, expiries and tenors.
pub mod calendar {
    pub use curvesmith_market::calendar::{
        Catalogue, Commodity, Contract, Date, Month, Root, Tenor, Volume,
    };
}

/// What the past says: returns, principal components, the three historical fits and how firm they are.
pub mod history {
    pub use curvesmith_calibrate::history::{
        Backtest, BacktestDate, ContractCorrelation, DroppedDay, FitMethod, HistoricalFit,
        Interval, MethodScore, RelativeValue, Seasonality, TargetVol, Window, WindowScore,
    };
}

/// From the bytes of a file to market values and deals.
pub mod import {
    pub use curvesmith_import::{
        DateOrder, Decimal, Exercise, Finding, GridValues, Kind, Mapping, PriceUnit, RejectedDeal,
        RowCounts, RowList, Skip, SmileAxis, Unit, Wings, parse_date,
    };
}

/// The append-only, hash-chained record of parameter sets, their approvals and closed months. `docs/ledger.md` has the
/// format.
pub mod ledger {
    pub use curvesmith_ledger::{
        ClosedMonth, Correction, Difference, Duty, Enrolment, ExportFormat, Figures, Ledger,
        MonthFigures, ParameterSet, Repair, Signature, Signer, Signers, SignersChange, SigningKey,
        Status, Step,
    };
}

/// Validated market data: curves, vol marks, history, rates, FX and quotes.
pub mod market {
    pub use curvesmith_market::{
        BrokerQuote, Consensus, Correlations, FxMarks, ListedSpread, Mark, MarketData, MaxAge,
        OptionKind, QuotedOption, Smile, Snapshot, Strike, Style, Underlying,
    };
}

/// The multi-factor model: its parameters, its fit to vanilla options and its log covariance.
pub mod model {
    pub use curvesmith_engine::model::{
        Calibration, Factor, Model, Parameter, Parameters, SchwartzSmith, VanillaFit,
    };
}

/// Instruments, the observations they resolve to, the pricers, the smile and risk.
pub mod pricing {
    pub use curvesmith_engine::{
        Book, BookRisk, ContractPart, CurrencyBump, CurrencyInput, Deal, ExactPrice, ExerciseInto,
        Explanation, Instrument, Ladder, Leg, LognormalSum, Outcome, Period, Position, Pricer,
        Product, Slopes, StripCorrelation, Valuation, VolScenario, black,
    };
}

/// Results as tables and charts, and those as text, CSV, SVG, HTML and Excel.
pub mod report {
    pub use curvesmith_desk::report::{
        Cell, Format, Report, ReportFormat, Table, printable, tables,
    };
}

/// The model against the market: the verdict, the solver, independent price verification and model uncertainty.
pub mod review {
    pub use curvesmith_calibrate::review::{
        Adjustments, Aim, Attribution, Breach, Cause, Causes, Check, EpsilonFit, EpsilonPoint,
        EquivalentSet, Goal, Ipv, IpvRules, ListedChoice, ListedFit, ListedQuote, ListedReview,
        MapAxis, ParameterRange, PrudentRules, RangeSource, Review, ReviewedPoint, Rival, Rules,
        Side, Solution, Subtotal, SwaptionRange, TenorAdjustments, Uncertainty, Verdict,
        VerdictMap, VerifiedDeal, VerifiedPoint, Weights,
    };
}

/// Monte Carlo simulation of whole curves (the paper's section 6), and what is computed on the paths.
pub mod simulation {
    pub use curvesmith_engine::simulation::{
        Algorithm, CheapErrors, Credit, Exposure, Fan, Part, Run, SimulatedPrice,
    };
}

/// One folder opened, and the use cases that the window and the commands both call.
pub mod workspace {
    pub use curvesmith_desk::{
        Added, AddedFile, Approvals, Basis, Benchmarks, BookPrices, BookValue, ComparedMonth,
        Control, DateGrid, DealBump, DealPnl, DealRisks, DealRow, Desk, Drift, FactorStudy,
        Firmness, FittedChain, FittedStrike, Flattening, FuturesHedge, Hedges, History, Impact,
        Inspection, IpvMove, IpvStudy, ListedSpreads, Loaded, Loader, MarkedBook, Marking,
        MethodFit, MonthEndResults, Months, Move, NearbysFit, OpenMonth, OptionHedge,
        ParameterBump, ParameterChoice, ParameterRisk, ParameterTable, Pnl, QuoteReview, Replay,
        Replays, Risk, RollingFit, ScenarioProfit, SetComparison, Settings, SimulatedPrices,
        Simulation, Statement, Study, Subject, Sweep, SweepPoint, VanillaFits, VegaAtEpsilon,
        VegaUse, WhatIf, Workspace, save, write_demo,
    };
}
