//! Every public item of release 0.1.0, used as a program written against it could use it.
//!
//! The checks are made by the compiler. A function keeps its signature, and a type its fields and its traits. A struct
//! that could be built, or an enum that could be matched without a wildcard, gains nothing. Add to this file for a
//! later release, and never change a line of it.

// The signatures are the released ones, however long. A closure lets a lifetime of `Model` vary from call to call.
#![allow(clippy::type_complexity, clippy::redundant_closure)]

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Deref;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use clap::ValueEnum;
use curvesmith::calendar::{Catalogue, Commodity, Contract, Date, Month, Root, Tenor};
use curvesmith::history::{FitMethod, HistoricalFit, Window};
use curvesmith::ledger::{Ledger, ParameterSet, Signature, Status};
use curvesmith::market::{
    Correlations, Mark, MarketData, OptionKind, Smile, Snapshot, Strike, Style, Underlying,
};
use curvesmith::model::{Calibration, Factor, Knob, Model, Parameters, SchwartzSmith, VanillaFit};
use curvesmith::pricing::{
    Book, Deal, ExactPrice, Instrument, Ladder, Leg, LognormalSum, Outcome, Slopes, Valuation,
    black,
};
use curvesmith::review::{Review, ReviewedPoint, Verdict};
use curvesmith::simulation::{Algorithm, Run, SimulatedPrice};
use curvesmith::workspace::{Desk, Workspace, write_demo};
use curvesmith::{Error, Place, Progress, Question, Result, Warnings};
use jiff::Timestamp;
use serde::Serialize;
use serde::de::DeserializeOwned;

macro_rules! implements {
    ($type:ty: $($bound:path),+) => {{
        fn check<T: $($bound +)+>() {}
        check::<$type>();
    }};
}

macro_rules! fields {
    ($type:ty { $($field:ident: $field_type:ty),+ }) => {
        $(let _: fn(&$type) -> &$field_type = |value| &value.$field;)+
    };
}

#[test]
fn calendar_is_whole() {
    implements!(Catalogue: Clone, Debug, Default, Send, Sync);
    let _: fn() -> Catalogue = Catalogue::built_in;
    let _: fn(Catalogue, &str) -> Result<Catalogue> = Catalogue::extended;
    let _: for<'a> fn(&'a Catalogue, &str) -> Result<&'a Arc<Commodity>> = Catalogue::get;
    let _: fn(&Catalogue, &str, Date) -> Result<Contract> = Catalogue::contract;

    implements!(Commodity: Clone, Debug, Send, Sync);
    let _: fn(&Commodity) -> Root = Commodity::root;
    let _: fn(&Commodity, Month) -> Contract = Commodity::contract;
    let _: fn(&Commodity, Month) -> Date = Commodity::last_trade;
    let _: fn(&Commodity, Month) -> Date = Commodity::option_expiry;
    let _: fn(&Commodity, Date) -> Month = Commodity::prompt;

    implements!(Contract: Clone, Copy, Debug, Display, Eq, Hash, Ord, PartialEq, PartialOrd, Send, Serialize, Sync);
    let _ = |root: Root, month: Month| Contract { root, month };

    implements!(Month: Clone, Copy, Debug, DeserializeOwned, Display, Eq, FromStr, Hash, Ord, PartialEq, PartialOrd, Send, Serialize, Sync);
    let _: fn(i32, i32) -> Result<Month> = Month::new;
    let _: fn(Date) -> Month = Month::of;
    let _: fn(Month) -> i32 = Month::year;
    let _: fn(Month) -> i32 = Month::number;
    let _: fn(Month, i32) -> Month = Month::plus;

    implements!(Root: Clone, Copy, Debug, DeserializeOwned, Display, Eq, FromStr, Hash, Ord, PartialEq, PartialOrd, Send, Serialize, Sync);
    let _: fn(&Root) -> &str = Root::as_str;

    implements!(Tenor: Clone, Copy, Debug, DeserializeOwned, Display, Eq, FromStr, Hash, Ord, PartialEq, PartialOrd, Send, Serialize, Sync);
    let _: fn(Month, Month) -> Result<Tenor> = Tenor::new;
    let _: fn(Tenor) -> Month = Tenor::first;
    let _: fn(Tenor) -> Month = Tenor::last;
}

#[test]
fn history_is_whole() {
    implements!(FitMethod: Clone, Copy, Debug, Default, DeserializeOwned, Eq, PartialEq, Send, Serialize, Sync, ValueEnum);
    let _ = [FitMethod::Pca, FitMethod::Stats, FitMethod::RelativeValue];

    implements!(HistoricalFit: Clone, Debug, PartialEq, Send, Sync);
    fields!(HistoricalFit {
        parameters: Parameters,
        error: f64,
        warnings: Warnings
    });

    implements!(Window: Clone, Debug, Default, DeserializeOwned, PartialEq, Send, Serialize, Sync);
    fields!(Window { from: Option<Date>, to: Option<Date>, half_life: f64, nearbys: Option<(i32, i32)>, reference: i32, excluded: BTreeSet<Date> });
}

#[test]
fn ledger_is_whole() {
    implements!(Signature: Clone, Debug, DeserializeOwned, PartialEq, Send, Serialize, Sync);
    fields!(Signature {
        user: String,
        login: String,
        at: Timestamp,
        reason: String
    });
    let _: fn(Option<&str>, &str) -> Result<Signature> = Signature::now;

    implements!(ParameterSet: Clone, Debug, PartialEq, Send, Sync);
    fields!(ParameterSet { id: String, status: Status, proposed: Signature, decided: Option<Signature>, in_force_from: Option<Date> });
    let _: fn(&ParameterSet) -> Root = ParameterSet::commodity;
    let _: fn(&ParameterSet) -> &Parameters = ParameterSet::parameters;
    let _: fn(&ParameterSet) -> bool = ParameterSet::has_one_login;

    implements!(Status: Clone, Copy, Debug, Display, Eq, PartialEq, Send, Serialize, Sync);
    let _ = [
        Status::Proposed,
        Status::Stale,
        Status::Approved,
        Status::Rejected,
        Status::Withdrawn,
    ];

    implements!(Ledger: Clone, Debug, Default, Send, Sync);
    let _: fn(PathBuf) -> Ledger = Ledger::open;
    let _: fn(&Ledger) -> &[String] = Ledger::problems;
    let _: fn(&Ledger) -> Option<&str> = Ledger::head;
    let _: fn(&Ledger) -> &[ParameterSet] = Ledger::sets;
    let _: for<'a> fn(&'a Ledger, &str) -> Result<&'a ParameterSet> = Ledger::set;
    let _: fn(&Ledger, Root, Date) -> Result<Option<&ParameterSet>> = Ledger::in_force;
    let _: fn(&Ledger, Option<&str>) -> Vec<String> = Ledger::verify;
    let _: fn(&mut Ledger, &str, &Signature, Option<Date>) -> Result<ParameterSet> =
        Ledger::approve;
    let _: fn(&mut Ledger, &str, &Signature) -> Result<ParameterSet> = Ledger::reject;
    let _: fn(&mut Ledger, &str, &Signature) -> Result<ParameterSet> = Ledger::withdraw;
    let _: fn(&Ledger, &str, &Progress) -> Result<Vec<String>> = Ledger::replay;
}

#[test]
fn market_is_whole() {
    implements!(Correlations: Clone, Debug, Default, DeserializeOwned, PartialEq, Send, Serialize, Sync);
    let _: fn(&mut Correlations, &str, &str, f64) -> Result<Option<f64>> = Correlations::set;

    implements!(Mark: Clone, Debug, Default, PartialEq, Send, Sync);
    let _ = |futures: Option<f64>, smile: Option<Smile>| Mark { futures, smile };

    implements!(MarketData: Clone, Debug, Send, Sync);
    let _: fn(Catalogue) -> MarketData = MarketData::new;
    let _: fn(&mut MarketData, Date, Contract, Mark) -> Result<()> = MarketData::set_mark;
    let _: fn(&mut MarketData, f64) -> Result<()> = MarketData::set_flat_rate;
    let _: fn(&MarketData, Date) -> Snapshot = MarketData::snapshot;
    let _: fn(&MarketData, Contract, Date) -> Option<f64> = MarketData::settlement;

    implements!(Smile: Clone, Debug, PartialEq, Send, Sync);
    let _: fn(f64, &[(f64, f64)]) -> Result<Smile> = Smile::new;
    let _: fn(&Smile) -> f64 = Smile::atm;
    let _: fn(&Smile, f64) -> f64 = Smile::vol;

    implements!(Snapshot: Clone, Debug, Send, Sync);
    let _: fn(&Snapshot) -> Date = Snapshot::date;

    implements!(OptionKind: Clone, Copy, Debug, Eq, FromStr, Ord, PartialEq, PartialOrd, Send, Serialize, Sync);
    let _ = |value: OptionKind| match value {
        OptionKind::Call | OptionKind::Put | OptionKind::Straddle => {}
    };

    implements!(Strike: Clone, Copy, Debug, Display, PartialEq, PartialOrd, Send, Sync);
    let _: fn(f64) -> Strike = Strike::At;
    let _ = |value: Strike| match value {
        Strike::Atm | Strike::At(..) => {}
    };

    implements!(Style: Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd, Send, Sync);
    let _ = [
        Style::Swaption,
        Style::Asian,
        Style::AsianStrip,
        Style::European,
    ];

    implements!(Underlying: Clone, Copy, Debug, Display, Eq, Hash, Ord, PartialEq, PartialOrd, Send, Sync);
    let _: fn(Root, Tenor) -> Underlying = Underlying::Swap;
    let _: fn(Root, Month) -> Underlying = Underlying::Futures;
    let _ = |value: Underlying| match value {
        Underlying::Swap(..) | Underlying::Futures(..) => {}
    };
    let _: fn(Underlying) -> Root = Underlying::root;
}

#[test]
fn model_is_whole() {
    implements!(Calibration: Clone, Debug, Default, PartialEq, Send, Sync);
    let _: fn(Root, Parameters) -> Calibration = Calibration::new;
    let _: fn(&Calibration, Root, Parameters) -> Calibration = Calibration::with;
    let _: fn(&Calibration, &Correlations) -> Calibration = Calibration::with_correlations;
    let _: fn(&Calibration, Root) -> Result<&Parameters> = Calibration::parameters;

    implements!(Model: Debug, Send, Sync);
    let _: for<'a> fn(&'a Snapshot, &'a Calibration) -> Model<'a> =
        |market, calibration| Model::new(market, calibration);
    let _: fn(&Model, Contract, Contract, Date) -> Result<f64> =
        |model, first, second, until| model.log_covariance(first, second, until);
    let _: fn(&Model, Root) -> Result<Vec<VanillaFit>> = |model, root| model.vanillas(root);
    let _: fn(&Model, Root) -> Result<Option<SchwartzSmith>> =
        |model, root| model.schwartz_smith(root);

    implements!(VanillaFit: Clone, Copy, Debug, PartialEq, Send, Serialize, Sync);
    fields!(VanillaFit {
        contract: Contract,
        expiry: Date,
        market_vol: f64,
        model_vol: f64,
        alpha: f64,
        lambda: f64,
        scale: f64,
        floored: bool
    });

    implements!(Knob: Clone, Copy, Debug, Display, Eq, FromStr, Hash, Ord, PartialEq, PartialOrd, Send, Sync);
    let _: fn(usize) -> Knob = Knob::Beta;
    let _: fn(usize) -> Knob = Knob::Ratio;
    let _: fn(usize, usize) -> Knob = Knob::Rho;
    let _ = |value: Knob| match value {
        Knob::Beta(..) | Knob::Ratio(..) | Knob::Rho(..) | Knob::Epsilon => {}
    };
    let _: Knob = Knob::BETA;
    let _: Knob = Knob::RATIO;
    let _: Knob = Knob::RHO;

    implements!(Factor: Clone, Copy, Debug, DeserializeOwned, PartialEq, Send, Serialize, Sync);
    let _ = |beta: f64, vol: f64| Factor { beta, vol };

    implements!(Parameters: Clone, Debug, DeserializeOwned, Display, PartialEq, Send, Serialize, Sync);
    let _: fn(Vec<Factor>, Vec<f64>, f64) -> Result<Parameters> = Parameters::new;
    let _: fn(f64, f64, f64, f64) -> Result<Parameters> = Parameters::two_factor;
    let _: fn(&Parameters) -> &[Factor] = Parameters::factors;
    let _: fn(&Parameters) -> f64 = Parameters::epsilon;
    let _: fn(&Parameters) -> Vec<Knob> = Parameters::knobs;
    let _: fn(&Parameters, Knob) -> Option<f64> = Parameters::get;
    let _: fn(&Parameters, Vec<(Knob, f64)>) -> Result<Parameters> = Parameters::with;
    let _: fn(&Parameters, usize) -> Result<Parameters> = Parameters::with_factor_count;
    let _: fn(&Parameters, f64) -> Option<SchwartzSmith> = Parameters::schwartz_smith;

    implements!(SchwartzSmith: Clone, Copy, Debug, PartialEq, Send, Serialize, Sync);
    fields!(SchwartzSmith {
        kappa: f64,
        sigma_chi: f64,
        sigma_xi: f64,
        rho: f64
    });
}

#[test]
fn pricing_is_whole() {
    let _: fn(OptionKind, f64, f64, f64) -> f64 = black;
    implements!(Book: Debug, Send, Sync);
    let _: fn(Arc<Snapshot>, Arc<[Deal]>) -> Book = Book::new;
    let _: fn(&Book) -> &[Deal] = Book::deals;
    let _: fn(&Book, &Calibration) -> Vec<Outcome<Valuation>> = Book::price;
    let _: fn(&Book, &Calibration, &Progress) -> Vec<Outcome<ExactPrice>> = Book::exact;
    let _: fn(&Book, &Calibration) -> Warnings = Book::warnings;
    let _: fn(&Book, &Calibration, &Progress) -> Vec<Outcome<Slopes>> = Book::delta_gamma;
    let _: fn(&Book, &Calibration, &Progress) -> Vec<Outcome<Ladder>> = Book::vega;
    let _: fn(&Book, &Calibration, &Progress) -> Vec<Outcome<f64>> = Book::theta;
    let _: fn(&Book, &Calibration, Root, Knob) -> Result<Vec<Outcome<f64>>> = Book::bump;
    let _: fn(&Book, &Calibration, &Run, &Progress) -> Vec<Outcome<SimulatedPrice>> =
        Book::simulate;

    implements!(Outcome<f64>: Clone, Debug, PartialEq, Send, Sync);
    let _: fn(f64) -> Outcome<f64> = Outcome::Priced;
    let _: fn(Date) -> Outcome<f64> = Outcome::Expired;
    let _: fn(Date) -> Outcome<f64> = Outcome::NotYetTraded;
    let _: fn(Error) -> Outcome<f64> = Outcome::Failed;
    let _: fn(&Outcome<f64>) -> Option<&f64> = Outcome::priced;

    implements!(Deal: Clone, Debug, PartialEq, Send, Sync);
    let _: fn(String, Arc<Instrument>, OptionKind, Strike, f64) -> Result<Deal> = Deal::new;
    let _: fn(&Deal) -> &str = Deal::id;

    implements!(Instrument: Clone, Debug, Display, Eq, Hash, PartialEq, Send, Sync);
    let _: fn(Style, Vec<Leg>) -> Result<Instrument> = Instrument::new;
    let _: fn(Root, Tenor) -> Instrument = Instrument::swaption;
    let _: fn(Root, Tenor) -> Instrument = Instrument::asian;
    let _: fn(Contract) -> Instrument = Instrument::vanilla;
    let _: fn(Instrument, Date) -> Instrument = Instrument::expiring;
    let _: fn(Instrument, Date) -> Instrument = Instrument::first_leg_fixing_on;
    let _: fn(Instrument, u8) -> Instrument = Instrument::paid_after;
    let _: fn(Instrument) -> Instrument = Instrument::with_daily_volume;
    let _: fn(Instrument, Root) -> Instrument = Instrument::in_currency;

    implements!(Leg: Clone, Copy, Debug, Hash, PartialEq, Send, Sync);
    let _ = |weight: f64, underlying: Underlying| Leg { weight, underlying };

    implements!(ExactPrice: Clone, Copy, Debug, Default, PartialEq, Send, Serialize, Sync);
    fields!(ExactPrice {
        price: f64,
        error: f64
    });

    implements!(Ladder: Clone, Debug, Default, PartialEq, Send, Serialize, Sync);
    let _: fn(&Ladder) -> Vec<(Contract, f64)> = |ladder| ladder.iter().collect();
    let _: fn(&Ladder, Contract) -> f64 = Ladder::get;
    let _: fn(&Ladder) -> f64 = Ladder::total;

    implements!(Slopes: Clone, Debug, Default, PartialEq, Send, Serialize, Sync);
    fields!(Slopes { delta: Ladder, gamma: Ladder, parallel_gamma: BTreeMap<Root, f64> });

    implements!(LognormalSum: Clone, Debug, Send, Sync);
    let _: fn(&[f64], &[f64]) -> Result<LognormalSum> = LognormalSum::new;
    let _: fn(&LognormalSum, OptionKind, f64) -> f64 = LognormalSum::two_moment;
    let _: fn(&LognormalSum, OptionKind, f64) -> Result<ExactPrice> = LognormalSum::exact;

    implements!(Valuation: Clone, Copy, Debug, Default, PartialEq, Send, Serialize, Sync);
    fields!(Valuation {
        forward: f64,
        strike: f64,
        atm_vol: f64,
        quick_delta: f64,
        vol: f64,
        price: f64
    });
}

#[test]
fn review_is_whole() {
    implements!(Review: Clone, Debug, PartialEq, Send, Serialize, Sync);
    fields!(Review { verdict: Verdict, pricer: &'static str, points: Vec<ReviewedPoint>, warnings: Warnings });

    implements!(ReviewedPoint: Clone, Debug, PartialEq, Send, Serialize, Sync);
    fields!(ReviewedPoint { underlying: String, name: String, option: Option<OptionKind>, totem_date: Option<Date>, model: Option<f64>, consensus: Option<f64>, broker_option: Option<OptionKind>, broker_date: Option<Date>, ref_swap: Option<f64>, broker_model: Option<f64>, bid: Option<f64>, offer: Option<f64>, verdict: Option<Verdict>, reason: Option<String>, error: Option<String> });

    implements!(Verdict: Clone, Copy, Debug, DeserializeOwned, Display, Eq, Ord, PartialEq, PartialOrd, Send, Serialize, Sync);
    let _ = |value: Verdict| match value {
        Verdict::Hold | Verdict::Watch | Verdict::Recalibrate => {}
    };
}

#[test]
fn simulation_is_whole() {
    implements!(SimulatedPrice: Clone, Copy, Debug, PartialEq, Send, Serialize, Sync);
    fields!(SimulatedPrice { price: f64, std_error: Option<f64>, few_crossings: bool });

    implements!(Algorithm: Clone, Copy, Debug, Default, DeserializeOwned, PartialEq, Send, Serialize, Sync, ValueEnum);
    let _ = [Algorithm::Exact, Algorithm::Cheap];

    implements!(Run: Clone, Copy, Debug, PartialEq, Send, Sync);
    let _: fn(u64, u64) -> Result<Run> = Run::new;
    let _: fn(Run, u64) -> Result<Run> = Run::starting_at;
    let _: fn(Run, Algorithm) -> Run = Run::by;
}

#[test]
fn workspace_is_whole() {
    let _: fn(PathBuf) -> Result<()> = write_demo;
    implements!(Desk: Debug, Send, Sync);
    let _: fn(&Desk, &Calibration, &Signature, &Progress) -> Result<ParameterSet> = Desk::propose;
    let _: fn(Arc<Workspace>, Option<&str>, Option<Date>) -> Result<Desk> = Desk::new;
    let _: fn(&Desk) -> Option<&ParameterSet> = Desk::in_force;
    let _: fn(&Desk) -> &Calibration = Desk::calibration;
    let _: fn(&Desk) -> &Book = Desk::book;
    let _: fn(&Desk, &Parameters) -> Result<Review> = Desk::review;
    let _: fn(&Desk) -> Window = Desk::window;
    let _: fn(&Desk, &Window, FitMethod, &Parameters) -> Result<HistoricalFit> = Desk::fit;

    implements!(Workspace: Clone, Debug, Send, Sync);
    let _: fn(PathBuf) -> Result<Workspace> = Workspace::open;
    let _: fn(&Workspace) -> &MarketData = Workspace::market;
    let _: fn(&Workspace) -> &Ledger = Workspace::ledger;
}

#[test]
fn the_root_is_whole() {
    implements!(Error: Clone, Debug, Display, PartialEq, Send, Sync, std::error::Error);
    let _: fn(String) -> Error = Error::Invalid;
    let _: fn(String) -> Error = Error::Missing;
    let _ = |place: Box<Place>, problem: String| Error::Input { place, problem };
    let _: fn(Box<Question>) -> Error = Error::Ambiguous;
    let _: fn(String) -> Error = Error::Io;
    let _: fn(String) -> Error = Error::Ledger;
    let _ = [Error::Cancelled];

    implements!(Place: Clone, Debug, Display, PartialEq, Send, Sync);
    fields!(Place { file: String, row: Option<usize>, column: Option<String> });

    implements!(Question: Clone, Debug, Display, PartialEq, Send, Sync);
    fields!(Question { place: Place, text: String, option: &'static str, choices: Vec<String> });

    implements!(Warnings: Clone, Debug, Default, Deref, DeserializeOwned, PartialEq, Send, Serialize, Sync);

    implements!(Progress: Debug, Default, Send, Sync);
    let _: fn(&Progress) = Progress::cancel;
    let _: fn(&Progress) -> f32 = Progress::fraction;
}
