//! The book's prices, its risk by deal and its P&L.

use std::collections::BTreeMap;
use std::sync::Arc;

use curvesmith_base::{Progress, Result, Warnings};
use curvesmith_engine::{CurrencyInput, Explanation, Ladder};
use curvesmith_market::calendar::{Contract, Date, Root};
use indexmap::IndexMap;
use serde::Serialize;

use super::{Describe, Trades, UseCaseResult};
use crate::report::{Table, tables};
use crate::{BookPrices, DealPnl, DealRisks, Desk, Marking, Pnl, SimulatedPrices, VanillaFits};

/// What is wanted beside each deal's price.
#[derive(Clone, Copy, Debug, Default)]
pub struct PriceOptions<'a> {
    /// The price by quadrature.
    pub exact: bool,
    /// The weights and the smile's steps of the deal with this id.
    pub explain: Option<&'a str>,
    /// The fit to vanillas.
    pub vanillas: bool,
}

/// The result of `price`.
#[derive(Serialize)]
pub struct PriceResult<'a> {
    value: f64,
    currency: Root,
    #[serde(skip_serializing_if = "Option::is_none")]
    explained: Option<Explained<'a>>,
    #[serde(flatten)]
    fit: Option<VanillaFits>,
    trades: Trades<'a, DealPrice>,
    #[serde(skip)]
    prices: Arc<BookPrices>,
    #[serde(skip)]
    explanation: Option<Explanation>,
    #[serde(skip)]
    warnings: Warnings,
}

/// One deal's price per unit and its value.
#[derive(Default, Serialize)]
pub struct DealPrice {
    forward: Option<f64>,
    strike: Option<f64>,
    vol: Option<f64>,
    quick_delta: Option<f64>,
    price: Option<f64>,
    exact_price: Option<f64>,
    exact_error: Option<f64>,
    value: Option<f64>,
    currency: Option<Root>,
    value_usd: Option<f64>,
}

#[derive(Serialize)]
struct Explained<'a> {
    id: &'a str,
    weights: IndexMap<Contract, f64>,
    atm_vol: f64,
    atm_price: f64,
    fixed: f64,
    discount: f64,
    annuity: f64,
    expiry: Date,
    payment: Date,
}

impl<'a> Explained<'a> {
    fn new(id: &'a str, explanation: &Explanation) -> Self {
        Self {
            id,
            weights: explanation
                .parts
                .iter()
                .map(|part| (part.contract, part.weight))
                .collect(),
            atm_vol: explanation.valuation.atm_vol,
            atm_price: explanation.atm_price,
            fixed: explanation.fixed,
            discount: explanation.discount,
            annuity: explanation.annuity,
            expiry: explanation.expiry,
            payment: explanation.payment,
        }
    }
}

impl<'a> PriceResult<'a> {
    /// # Errors
    ///
    /// If the deal to explain or the fit to vanillas cannot be worked out. A deal that fails is no error.
    pub fn new(
        desk: &'a Desk,
        marking: &Marking,
        options: PriceOptions<'a>,
        describe: Describe,
        progress: &Progress,
    ) -> Result<Self> {
        let book = desk.marked(marking);
        let prices = Arc::new(book.prices(options.exact, progress));
        let trades = Trades::new(desk, describe, |deal| {
            let exact = prices.exact_price(deal);
            let position = desk.book().position(deal);
            let is_option = !desk.book().is_outright(deal);
            prices.outcome(deal).map(|valuation| DealPrice {
                forward: Some(valuation.forward),
                strike: Some(valuation.strike),
                vol: is_option.then_some(valuation.vol),
                quick_delta: is_option.then_some(valuation.quick_delta),
                price: Some(valuation.price),
                exact_price: exact.map(|exact| exact.price),
                exact_error: exact.map(|exact| exact.error),
                value: position.map(|position| valuation.price * position.size),
                currency: position.map(|position| position.currency),
                value_usd: prices.dollar_value(deal),
            })
        });
        let mut warnings = book.warnings();
        warnings.extend(trades.left_out());
        let explanation = options.explain.map(|id| book.explain(id)).transpose()?;
        let explained = options.explain.zip(explanation.as_ref());
        Ok(Self {
            value: prices.value,
            currency: desk.book().currency(),
            explained: explained.map(|(id, explanation)| Explained::new(id, explanation)),
            fit: options.vanillas.then(|| book.vanillas()).transpose()?,
            trades,
            prices,
            explanation,
            warnings,
        })
    }
}

impl UseCaseResult for PriceResult<'_> {
    fn tables(&self) -> Vec<Table> {
        let mut all = tables::prices(self.prices.clone());
        all.extend(self.explanation.iter().flat_map(tables::explanation));
        all.extend(self.fit.iter().flat_map(tables::vanillas));
        all
    }

    fn warnings(&self) -> Warnings {
        self.warnings.clone()
    }

    fn has_failures(&self) -> bool {
        self.trades.left_out().is_some()
    }
}

/// The result of `pnl`.
#[derive(Serialize)]
pub struct PnlResult<'a> {
    #[serde(flatten)]
    pnl: Arc<Pnl>,
    trades: Trades<'a, Option<DealPnl>>,
}

impl<'a> PnlResult<'a> {
    /// By default it is from the marks before the desk's.
    ///
    /// # Errors
    ///
    /// As [`Desk::pnl`], or if there are no earlier marks.
    pub fn new(
        desk: &'a Desk,
        marking: &Marking,
        from: Option<Date>,
        describe: Describe,
        progress: &Progress,
    ) -> Result<Self> {
        let from = from.map_or_else(|| desk.previous_marks_date(), Ok)?;
        let pnl = Arc::new(desk.pnl(marking, from, progress)?);
        let trades = Trades::new(desk, describe, |deal| pnl.deals[deal].map(|&own| Some(own)));
        Ok(Self { pnl, trades })
    }
}

impl UseCaseResult for PnlResult<'_> {
    fn tables(&self) -> Vec<Table> {
        tables::pnl(self.pnl.clone())
    }

    fn warnings(&self) -> Warnings {
        let mut warnings = self.pnl.warnings.clone();
        warnings.extend(self.trades.left_out());
        warnings
    }

    fn has_failures(&self) -> bool {
        self.trades.left_out().is_some()
    }
}

/// One deal's sensitivities per unit.
#[derive(Default, Serialize)]
pub struct DealRisk<'a> {
    price: Option<f64>,
    delta: Option<&'a Ladder>,
    gamma: Option<&'a Ladder>,
    parallel_gamma: Option<&'a BTreeMap<Root, f64>>,
    vega: Option<&'a Ladder>,
    theta: Option<f64>,
    bumps: Option<BTreeMap<String, Option<f64>>>,
    fx_delta: Option<BTreeMap<Root, Option<f64>>>,
    fx_vega: Option<BTreeMap<Root, Option<f64>>>,
    rate_risk: Option<BTreeMap<Root, Option<f64>>>,
}

impl DealRisks {
    /// By row of the trades file.
    pub fn trades<'a>(&'a self, desk: &'a Desk, describe: Describe) -> Trades<'a, DealRisk<'a>> {
        Trades::new(desk, describe, |deal| {
            self.status(deal).map(|()| self.of_deal(deal))
        })
    }

    fn of_deal(&self, deal: usize) -> DealRisk<'_> {
        let slopes = self.delta_gamma[deal].priced();
        let bumps = self.bumps.iter();
        let bumps = bumps.map(|bump| {
            (
                bump.parameter.to_string(),
                bump.changes[deal].priced().copied(),
            )
        });
        let by_currency = |input: CurrencyInput| {
            let own = self
                .currency_bumps
                .iter()
                .filter(|bump| bump.input == input);
            Some(
                own.map(|bump| (bump.currency, bump.changes[deal].priced().copied()))
                    .collect(),
            )
        };
        DealRisk {
            price: self.prices[deal].priced().map(|valuation| valuation.price),
            delta: slopes.map(|slopes| &slopes.delta),
            gamma: slopes.map(|slopes| &slopes.gamma),
            parallel_gamma: slopes.map(|slopes| &slopes.parallel_gamma),
            vega: self.vega[deal].priced(),
            theta: self.theta[deal].priced().copied(),
            bumps: Some(bumps.collect()),
            fx_delta: by_currency(CurrencyInput::Spot),
            fx_vega: by_currency(CurrencyInput::Vol),
            rate_risk: by_currency(CurrencyInput::Rate),
        }
    }
}

/// One deal's Monte Carlo price per unit, beside the two that it checks.
#[derive(Default, Serialize)]
pub struct SimulatedDeal {
    price: Option<f64>,
    std_error: Option<f64>,
    two_moment_price: Option<f64>,
    exact_price: Option<f64>,
}

impl SimulatedPrices {
    /// By row of the trades file.
    pub fn trades<'a>(&self, desk: &'a Desk, describe: Describe) -> Trades<'a, SimulatedDeal> {
        Trades::new(desk, describe, |deal| {
            self.simulated[deal].map(|simulated| SimulatedDeal {
                price: Some(simulated.price),
                std_error: simulated.std_error,
                two_moment_price: self.two_moment[deal]
                    .priced()
                    .map(|valuation| valuation.price),
                exact_price: self.exact[deal].priced().map(|exact| exact.price),
            })
        })
    }
}
