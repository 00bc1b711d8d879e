//! Each use case's result as the tables that its command prints.
//!
//! Tables are for people, and a release may change their columns. A program should read the results themselves.

use std::sync::Arc;

use curvesmith_calibrate::history::{Backtest, TargetVol};
use curvesmith_calibrate::review::{
    EpsilonFit, EquivalentSet, ListedReview, Review, Solution, Uncertainty,
};
use curvesmith_engine::model::Parameters;
use curvesmith_engine::simulation::{CheapErrors, Exposure, Fan};
use curvesmith_engine::{Explanation, Period, StripCorrelation};
use curvesmith_ledger::{ClosedMonth, Figures, Ledger, ParameterSet};
use curvesmith_market::calendar::{Commodity, Date, Month, Root};

use super::Table;
use super::views::{
    backtest, data, hedges, history, ipv, ladders, ledger, listed, months, pnl, pricer, prudence,
    quotes, risk, signers, simulation, smiles,
};
use crate::{
    Added, BookPrices, ComparedMonth, DealRisks, FactorStudy, Firmness, FittedChain, Flattening,
    Inspection, IpvStudy, MethodFit, Move, OpenMonth, ParameterTable, Pnl, ScenarioProfit,
    SimulatedPrices, Study, Subject, VanillaFits, VegaAtEpsilon, VegaUse,
};

/// How each file was understood, and what is suspect.
pub fn inspection(inspection: &Inspection) -> Vec<Table> {
    let mut tables: Vec<Table> = inspection
        .readings
        .iter()
        .map(|reading| data::reading(reading))
        .collect();
    tables.push(data::findings(inspection.quality.clone()));
    tables
}

/// The last trading days and option expiries of a range of delivery months.
pub fn expiries(commodity: &Commodity, first: Month, last: Month) -> Vec<Table> {
    vec![data::expiries(commodity, first, last)]
}

/// The files that a workspace has taken in.
pub fn added(added: &Added) -> Vec<Table> {
    let rows = added.files.iter().map(|file| {
        super::table::row![
            &file.path,
            file.kind.name(),
            file.rows,
            file.first_date,
            file.last_date
        ]
    });
    vec![Table::new(
        "Added",
        ["File", "Kind", "Rows", "From", "To"],
        rows,
    )]
}

/// Historical fits side by side, with the window's returns if it has any.
pub fn fits(subject: &Subject, study: Option<&Study>, fits: &[MethodFit]) -> Vec<Table> {
    let table = history::fit_rows(fits);
    vec![match study {
        Some(study) => table.noted(history::description(subject, study)),
        None => table,
    }]
}

/// A relative-value fit's targets.
pub fn targets(targets: &[TargetVol]) -> Vec<Table> {
    vec![history::targets(targets)]
}

/// A fit's intervals, and how it moves with the window and the nearbys.
pub fn firmness(fit: &Parameters, firmness: &Firmness) -> Vec<Table> {
    let mut tables = vec![history::intervals(fit, firmness)];
    tables.extend(history::firmness_tables(firmness));
    tables
}

/// Each date's forecasts, the errors under other choices, and each method's errors.
pub fn backtest(found: &Backtest) -> Vec<Table> {
    vec![
        backtest::dates(found),
        backtest::choices(found),
        backtest::methods(found),
    ]
}

/// Prices and vols by delivery month.
pub fn seasonality(study: &Study) -> Vec<Table> {
    vec![history::seasonality(study)]
}

/// History's factor correlations, and those across assets beside the ones in use.
pub fn factor_correlations(subject: &Subject, study: &FactorStudy) -> Vec<Table> {
    vec![
        simulation::factor_map(subject, study).table(),
        simulation::factor_pairs(study, study.calibration.correlations()),
        simulation::contract_pairs(study),
    ]
}

/// The paper's Tables 1 and 2, and the verdicts.
pub fn review(review: &Review) -> Vec<Table> {
    vec![
        quotes::totem(review),
        quotes::broker(review),
        quotes::verdicts(review),
    ]
}

/// The listed spread options that are not used, each with its reason, and then those that are.
pub fn listed(review: &ListedReview) -> Vec<Table> {
    let mut tables = vec![listed::unused_quotes(review), listed::used_quotes(review)];
    tables.retain(|table| table.len > 0);
    tables
}

/// One chain's strikes if one is given, and then a row for each chain.
pub fn chains(chains: &[FittedChain], one: Option<&FittedChain>) -> Vec<Table> {
    one.map(smiles::strikes)
        .into_iter()
        .chain([smiles::chains(chains)])
        .collect()
}

/// The move from `base`, the verdicts after it, and of a listed or a joint fit the sets that fit as well.
pub fn solution(base: &Parameters, solution: &Solution) -> Vec<Table> {
    let mut tables = vec![quotes::solution(base, solution)];
    tables.extend(solution.review.as_ref().map(quotes::verdicts));
    if !solution.rivals.is_empty() {
        tables.extend(solution.listed.as_ref().map(listed::used_quotes));
        tables.push(listed::rivals(&solution.rivals));
        tables.push(listed::swaption_ranges(&solution.ranges));
    }
    tables
}

/// The paper's Table 4.
pub fn equivalent_sets(sets: &[EquivalentSet]) -> Vec<Table> {
    vec![quotes::equivalent_sets(sets)]
}

/// How steadily each ε tracks Totem.
pub fn epsilon(fit: &EpsilonFit) -> Vec<Table> {
    vec![quotes::epsilon(fit)]
}

/// The paper's Table 3.
pub fn parameter_table(table: &ParameterTable) -> Vec<Table> {
    vec![risk::parameter_table(table)]
}

/// A row for each deal. The prices are shared because rows are made only when they are looked at.
pub fn prices(prices: Arc<BookPrices>) -> Vec<Table> {
    vec![risk::prices(prices)]
}

/// One deal's price, its smile's steps and its weights.
pub fn explanation(explained: &Explanation) -> Vec<Table> {
    let mut tables = vec![pricer::summary(explained)];
    tables.extend(pricer::smile_steps(explained));
    tables.push(pricer::weights(explained));
    tables
}

/// The fit to each vanilla, and any Schwartz-Smith equivalent.
pub fn vanillas(fits: &VanillaFits) -> Vec<Table> {
    let mut tables = vec![quotes::vanillas(&fits.vanillas)];
    tables.extend(fits.schwartz_smith.map(pricer::schwartz_smith));
    tables
}

/// Two swap rates' vols and correlation, under their names.
pub fn strips(names: [&str; 2], found: &StripCorrelation) -> Vec<Table> {
    vec![pricer::strips(names, found)]
}

/// The book's Greeks by deal, in total and by period, its scenarios, and the hedges for any change of parameters.
pub fn risk(
    root: Root,
    by_deal: Arc<DealRisks>,
    moved: &Move,
    profits: &[ScenarioProfit],
    period: Period,
) -> Vec<Table> {
    let mut tables = vec![
        risk::deal_risks(root, by_deal),
        risk::totals(root, moved),
        ladders::greeks(&moved.current, period),
        risk::scenarios(root, profits),
    ];
    tables.extend(
        moved
            .hedges()
            .map(|trades| hedges::for_move(&trades, period)),
    );
    tables
}

/// The trades that would flatten the book, and what they leave.
pub fn flattening(root: Root, flattening: &Flattening) -> Vec<Table> {
    vec![
        hedges::trades(flattening),
        hedges::left_over(root, flattening),
    ]
}

/// The change in value by deal, and then by cause.
pub fn pnl(found: Arc<Pnl>) -> Vec<Table> {
    vec![pnl::deals(found.clone()), pnl::causes(&found)]
}

/// Vega by period, with a column for each ε.
pub fn vega_by_epsilon(vegas: &[VegaAtEpsilon], period: Period) -> Vec<Table> {
    let columns: Vec<_> = vegas
        .iter()
        .map(|at| ladders::Column::amounts(format!("ε = {}", at.epsilon), &at.vega))
        .collect();
    let sign = vegas.first().map_or("$", |at| at.currency.sign());
    vec![ladders::table(
        &format!("Vega as ε moves, {sign}"),
        period,
        &columns,
    )]
}

/// The latest month-end in full, the others in brief, and the vega limit.
pub fn ipv(study: &IpvStudy, vega: VegaUse) -> Vec<Table> {
    let latest = study.latest();
    vec![
        ipv::deals(latest),
        ipv::tenors(latest),
        ipv::books(latest),
        ipv::points(latest),
        ipv::month_ends(study),
        ipv::changes(study),
        ipv::sets(study),
        ipv::vega_limit(vega),
    ]
}

/// The range of the book's value.
pub fn uncertainty(found: &Uncertainty) -> Vec<Table> {
    vec![
        ipv::uncertainty(found),
        prudence::ranges(found),
        prudence::adjustments(found),
    ]
}

/// A row for each deal, beside its exact and two-moment prices.
pub fn simulated_prices(prices: Arc<SimulatedPrices>) -> Vec<Table> {
    vec![simulation::prices(prices)]
}

/// A fan's quantiles by date, under a title.
pub fn fan(title: String, fan: &Fan) -> Vec<Table> {
    vec![simulation::fan(title, fan)]
}

/// The exposure by date, with any CVA.
pub fn exposure(exposure: &Exposure, cva: Option<f64>) -> Vec<Table> {
    vec![simulation::exposure(exposure, cva)]
}

/// The cheap algorithm against the exact one.
pub fn cheap_errors(errors: CheapErrors) -> Vec<Table> {
    vec![simulation::cheap_errors(errors)]
}

/// Parameter sets, and who did what to them.
pub fn sets(sets: &[&ParameterSet]) -> Vec<Table> {
    vec![ledger::sets(sets, None), ledger::steps(sets)]
}

/// One set with its evidence and its stored inputs.
pub fn evidence(set: &ParameterSet) -> Vec<Table> {
    let mut tables = sets(&[set]);
    tables.extend([ledger::evidence(set), ledger::evidence_inputs(set)]);
    tables
}

/// Two sets' figures on one date's market, the older first.
pub fn compared_sets(date: Date, sets: [&ParameterSet; 2], figures: &[Figures; 2]) -> Vec<Table> {
    vec![ledger::compared(date, sets, figures)]
}

/// Who may sign, any change that waits for a second signature, and every step.
pub fn signers(ledger: &Ledger) -> Vec<Table> {
    let mut tables = signers::present_and_asked_for(ledger);
    tables.push(signers::steps("Every step", ledger.steps()));
    tables
}

/// The breaches that stand between a month and its close.
pub fn open_month(month: &OpenMonth) -> Vec<Table> {
    let figures = &month.figures;
    let title = format!("Breaches of {}", month.date);
    vec![months::breaches(
        &title,
        figures.currency,
        &figures.breaches,
        None,
    )]
}

/// One closed month's breaches, with their explanations.
pub fn closed_month(month: &ClosedMonth) -> Vec<Table> {
    vec![months::explained_breaches(month)]
}

/// Closed months, with each figure that today's files would change.
pub fn closed_months(compared: &[ComparedMonth]) -> Vec<Table> {
    let mut tables = vec![months::closed(compared)];
    for ComparedMonth { month, drift } in compared {
        tables.extend(drift.as_ref().map(months::differences));
        tables.extend(closed_month(month));
    }
    tables
}
