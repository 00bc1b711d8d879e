//! The book's prices and risk, and the paper's Table 3.

use std::sync::Arc;

use curvesmith_engine::model::Parameters;
use curvesmith_engine::{BUMP, Book, BookRisk, CurrencyInput, Ladder, VolScenario};
use curvesmith_market::calendar::Root;

use super::{AMOUNT, LOTS, PRICE, VOL, deal_table, in_currency};
use crate::report::table::row;
use crate::report::{Axis, Cell, Chart, Format, Role, SeriesStyle, Table};
use crate::{BookPrices, DealRisks, Move, ParameterTable, ScenarioProfit, Sweep};

pub fn prices(prices: Arc<BookPrices>) -> Table {
    let total = prices.value;
    let listing = prices.listing.clone();
    let label = if listing.is_synthetic {
        " The book is synthetic."
    } else {
        ""
    };
    let exact: &[&str] = if prices.exact.is_some() {
        &["Exact", "Difference"]
    } else {
        &[]
    };
    let currency = listing.book.currency();
    let value = in_currency("Value", currency);
    let columns = [
        &["Strike", "Quantity", "Forward", "Vol", "QD", "Price"],
        exact,
        &[value.as_str()],
    ]
    .concat();
    let status = |prices: &BookPrices, deal: usize| prices.outcome(deal).status();
    let table = deal_table(listing, "Prices", &columns, prices, status, price_cells);
    table.totalling(|heading| heading == value).noted(format!(
        "The priced deals are worth {}.{label}",
        crate::report::money(currency, total)
    ))
}

fn price_cells(book: &Book, prices: &BookPrices, deal: usize) -> Vec<Cell> {
    let Some(valuation) = prices.two_moment[deal].priced() else {
        return Vec::new();
    };
    let option = Some(valuation).filter(|_| !book.is_outright(deal));
    let mut cells = row![
        PRICE.cell(valuation.strike),
        AMOUNT.cell(book.deals[deal].quantity),
        PRICE.cell(valuation.forward),
        VOL.cell(option.map(|option| option.vol)),
        Format::Percent(1).cell(option.map(|option| option.quick_delta)),
        PRICE.cell(valuation.price)
    ];
    if let Some(exact) = prices.exact_price(deal) {
        cells.push(PRICE.cell(exact.price));
        cells.push(Format::Change(4).cell(valuation.price - exact.price));
    }
    cells.push(AMOUNT.cell(prices.total_value(deal)));
    cells
}

pub fn deal_risks(own: Root, risks: Arc<DealRisks>) -> Table {
    let of_parameters = risks
        .bumps
        .iter()
        .map(|bump| format!("{} +{BUMP}", bump.parameter.symbol()));
    let of_currencies = risks
        .currency_bumps
        .iter()
        .map(|bump| currency_risk_name(bump.currency, bump.input));
    let bumps: Vec<String> = of_parameters.chain(of_currencies).collect();
    let columns: Vec<&str> = ["Value", "Delta", "Gamma", "Vega", "Theta"]
        .into_iter()
        .chain(bumps.iter().map(String::as_str))
        .collect();
    let currency = risks.listing.book.currency();
    let table = deal_table(
        risks.listing.clone(),
        "Risk by deal",
        &columns,
        risks,
        DealRisks::status,
        move |book, risks, deal| {
            let instrument = &book.deals[deal].instrument;
            let root = if instrument.touches(own) {
                own
            } else {
                instrument.root()
            };
            let slopes = risks.delta_gamma[deal].priced();
            let price = risks.prices[deal].priced().map(|valuation| valuation.price);
            let greeks = [
                price,
                slopes.map(|slopes| slopes.delta.total_of(root) / book.per_price_unit(root)),
                slopes.and_then(|slopes| {
                    Some(slopes.parallel_gamma.get(&root)? / book.per_price_unit(root))
                }),
                risks.vega[deal].priced().map(Ladder::total),
                risks.theta[deal].priced().copied(),
            ];
            let bumps = risks
                .bumps
                .iter()
                .map(|bump| bump.changes[deal].priced().copied());
            let in_money = |per_unit: Option<f64>| Some(per_unit? * book.total_per_unit(deal));
            let of_currencies = risks
                .currency_bumps
                .iter()
                .map(|bump| book.position_change(deal, bump, price?));
            let amounts = greeks
                .into_iter()
                .chain(bumps)
                .map(in_money)
                .chain(of_currencies);
            amounts.map(|amount| AMOUNT.cell(amount)).collect()
        },
    );
    // Delta and gamma are volumes, which may be of several commodities.
    let is_money =
        |heading: &str| columns.contains(&heading) && !["Delta", "Gamma"].contains(&heading);
    table.totalling(is_money).noted(format!("For the whole position, in {currency}. Delta is a volume of this commodity, or of the deal's own, and gamma is its change when all its prices rise by 1. Vega is per vol point, and theta is to the next business day. The parameters are those of {own}."))
}

pub fn parameter_table(table: &ParameterTable) -> Table {
    let headings = table.bumps.iter().map(|bump| {
        let star = if bump.is_from_below { "*" } else { "" };
        format!("{} +{BUMP}{star}", bump.parameter.symbol())
    });
    let row = |(index, name): (usize, &String)| {
        let changes = table
            .bumps
            .iter()
            .map(|bump| Format::Change(4).cell(bump.changes[index]));
        row![name, PRICE.cell(table.base[index].price)]
            .into_iter()
            .chain(changes)
            .collect()
    };
    let note = if table.bumps.iter().any(|bump| bump.is_from_below) {
        " * Measured from 0.1 below, since the parameter is at the top of its range."
    } else {
        ""
    };
    Table::new(
        "What each parameter does to prices",
        ["ATM call".to_owned(), "Price".to_owned()]
            .into_iter()
            .chain(headings),
        table.names.iter().enumerate().map(row),
    )
    .in_paper("Table 3")
    .noted(format!("The change in price for a step of {BUMP}.{note}"))
}

/// Relative to `base`, so that tenors of different prices can share an axis.
pub fn sweep_chart(sweep: &Sweep, table: &ParameterTable, parameters: &Parameters) -> Chart {
    let symbol = sweep.parameter.symbol();
    let chart = Chart::new(
        format!("Price against {symbol}"),
        Axis::number(&symbol),
        Axis::percent("Price change"),
    );
    let add = |chart: Chart, (index, name): (usize, &String)| {
        chart.with(
            SeriesStyle::Line,
            name,
            Role::Nth(index),
            sweep.points.iter().map(|point| {
                (
                    point.value,
                    point.prices[index] / table.base[index].price - 1.0,
                )
            }),
        )
    };
    table.names.iter().enumerate().fold(chart, add).with(
        SeriesStyle::Points,
        "Now",
        Role::Market,
        parameters.get(sweep.parameter).map(|now| (now, 0.0)),
    )
}

pub fn vol_ratio_chart(table: &ParameterTable, approved: Option<&ParameterTable>) -> Chart {
    let ratios = |table: &ParameterTable| -> Vec<(f64, f64)> {
        (0..)
            .zip(&table.base)
            .zip(&table.vanilla_vols)
            .filter_map(|((x, v), vanilla)| Some((f64::from(x), v.vol / (*vanilla)?)))
            .collect()
    };
    Chart::new(
        "Swaption vol over its first vanilla's",
        Axis::names("Tenor", &table.names),
        Axis::number("Vol ratio"),
    )
    .with(
        SeriesStyle::Dotted,
        "Approved",
        Role::Approved,
        approved.map(ratios).unwrap_or_default(),
    )
    .with(SeriesStyle::Dotted, "Model", Role::Model, ratios(table))
}

fn currency_of(profits: &[ScenarioProfit]) -> Root {
    profits
        .first()
        .map_or(curvesmith_market::DOMESTIC, |profit| profit.currency)
}

pub fn scenarios(root: Root, profits: &[ScenarioProfit]) -> Table {
    let rows = profits.iter().map(|profit| {
        row![
            profit.scenario.name(root),
            AMOUNT.cell(profit.as_marked),
            AMOUNT.cell(profit.non_seasonal),
            AMOUNT.cell(profit.seasonal)
        ]
    });
    Table::new(
        "Vol scenarios",
        [
            "Scenario, in vol points",
            &in_currency("P&L", currency_of(profits)),
            "At ε = 0",
            "At ε = 1",
        ],
        rows,
    )
    .noted(
        "A front move fades as exp(-t) with the years to expiry. A back move grows as 1 - exp(-t).",
    )
}

pub fn scenario_curves(curve: &curvesmith_market::Curve, scenarios: &[VolScenario]) -> Chart {
    let vols = |scenario: VolScenario| {
        let moved = move |(index, knot): (usize, &curvesmith_market::Knot)| {
            (
                Axis::day(knot.expiry),
                knot.smile.atm()
                    + 0.01 * scenario.points(curve.knot_contract(index).month, knot.time),
            )
        };
        curve.knots.iter().enumerate().map(moved)
    };
    let chart = Chart::new(
        "The scenarios' vol curves",
        Axis::dates("Option expiry"),
        Axis::percent("ATM vol"),
    )
    .with(
        SeriesStyle::Dotted,
        "As marked",
        Role::Market,
        vols(VolScenario::Parallel(0.0)),
    );
    let add = |chart: Chart, (index, &scenario): (usize, &VolScenario)| {
        chart.with(
            SeriesStyle::Line,
            scenario.name(curve.commodity.root()),
            Role::Nth(index),
            vols(scenario),
        )
    };
    scenarios.iter().enumerate().fold(chart, add)
}

pub fn scenario_chart(root: Root, profits: &[ScenarioProfit]) -> Chart {
    let names = profits.iter().map(|profit| {
        profit
            .scenario
            .name(root)
            .replace(" vols", "")
            .replace(" alone", "")
    });
    let bars =
        |amount: fn(&ScenarioProfit) -> f64| (0..).map(f64::from).zip(profits.iter().map(amount));
    Chart::new(
        "P&L by scenario",
        Axis::names("Scenario", names),
        Axis::number(currency_of(profits).sign()),
    )
    .with(
        SeriesStyle::Bars,
        "Model",
        Role::Model,
        bars(|profit| profit.as_marked),
    )
    .with(
        SeriesStyle::Bars,
        "At ε = 0",
        Role::Nth(1),
        bars(|profit| profit.non_seasonal),
    )
    .with(
        SeriesStyle::Bars,
        "At ε = 1",
        Role::Nth(2),
        bars(|profit| profit.seasonal),
    )
}

/// The name of a currency's risk to one of its inputs.
fn currency_risk_name(currency: Root, input: CurrencyInput) -> String {
    match input {
        CurrencyInput::Spot => format!("{currency} +1%"),
        CurrencyInput::Vol => format!("{currency} vol +1"),
        CurrencyInput::Rate => format!("{currency} rates +1 bp"),
    }
}

/// One line of a table of totals.
pub(super) struct Total {
    pub name: String,
    pub cell: Cell,
    pub amount: f64,
}

/// The value and the Greeks of one commodity. Two risks of one book give the same lines.
pub(super) fn total_lines(root: Root, risk: &BookRisk) -> Vec<Total> {
    let line = |name: String, format: Format, amount: f64| Total {
        name,
        cell: format.cell(amount),
        amount,
    };
    let money = |name: &str, amount: f64| line(in_currency(name, risk.currency), AMOUNT, amount);
    let mut lines = vec![
        money("Value", risk.value),
        line(format!("{root} delta"), AMOUNT, risk.delta.total_of(root)),
    ];
    if risk.has_lots(root) {
        lines.push(line(
            format!("{root} delta, lots"),
            LOTS,
            risk.delta_lots.total_of(root),
        ));
    }
    lines.extend([
        line(
            format!("{root} parallel gamma"),
            AMOUNT,
            risk.parallel_gamma,
        ),
        money(&format!("{root} vega"), risk.vega.total_of(root)),
        money("Theta", risk.theta),
    ]);
    for (input, amounts) in [
        (CurrencyInput::Spot, &risk.fx_delta),
        (CurrencyInput::Vol, &risk.fx_vega),
        (CurrencyInput::Rate, &risk.rate_risk),
    ] {
        for (&currency, &amount) in amounts {
            lines.push(money(&currency_risk_name(currency, input), amount));
        }
    }
    lines
}

/// The book's totals in one commodity, and how they have moved from the approved set's.
pub fn totals(root: Root, moved: &Move) -> Table {
    let before = moved.approved.as_ref().map(|risk| total_lines(root, risk));
    let row = |now: Total| {
        let before = before.iter().flatten().find(|line| line.name == now.name);
        let change = match (&now.cell, before) {
            (Cell::Number(_, format), Some(before)) => format.cell(now.amount - before.amount),
            _ => Cell::Empty,
        };
        row![
            now.name,
            now.cell,
            before.map(|line| line.cell.clone()),
            change
        ]
    };
    let headings =
        &["Measure", "Model", "Approved", "Change"][..if before.is_some() { 4 } else { 2 }];
    Table::new(
        "Totals",
        headings,
        total_lines(root, &moved.current).into_iter().map(row),
    )
}
