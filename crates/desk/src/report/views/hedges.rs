//! The trades that would flatten a book, and those that a move of the parameters calls for.

use std::collections::BTreeSet;

use curvesmith_engine::{BUMP, BookRisk, Ladder, Period};
use curvesmith_market::calendar::Root;

use super::ladders::{self, Column};
use super::risk::total_lines;
use super::{AMOUNT, in_currency};
use crate::report::table::row;
use crate::report::{Chart, Format, Role, Table};
use crate::{Flattening, Hedges, Move};

pub fn trades(flattening: &Flattening) -> Table {
    let Flattening {
        futures, options, ..
    } = flattening;
    let of_futures = futures.iter().map(|hedge| hedge.contract);
    let contracts: BTreeSet<_> = of_futures
        .chain(options.iter().map(|hedge| hedge.contract))
        .collect();
    let is_in_lots = futures.iter().all(|hedge| hedge.lots.is_some())
        && options.iter().all(|hedge| hedge.lots.is_some());
    let size =
        |lots: Option<f64>, volume: f64| AMOUNT.cell(lots.filter(|_| is_in_lots).unwrap_or(volume));
    let row = |contract| {
        let future = futures.iter().find(|hedge| hedge.contract == contract);
        let option = options.iter().find(|hedge| hedge.contract == contract);
        row![
            contract.to_string(),
            future.map(|hedge| size(hedge.lots, hedge.volume)),
            option.map(|hedge| size(hedge.lots, hedge.volume)),
            Format::Fixed(2).cell(option.map(|hedge| hedge.strike)),
            option.map(|hedge| hedge.expiry),
        ]
    };
    let is_one_commodity =
        contracts.first().map(|first| first.root) == contracts.last().map(|last| last.root);
    let unit = if is_in_lots { "lots" } else { "volume" };
    Table::new(
        "Trades that flatten the book",
        ["Contract", &format!("Futures, {unit}"), &format!("Straddles, {unit}"), "Strike", "Expiry"],
        contracts.into_iter().map(row),
    )
    .totalling(|heading| is_one_commodity && heading.ends_with(unit))
    .noted("A negative amount is a sale. The straddles take out the vega, and the futures the delta that then remains.")
}

pub fn left_over(root: Root, flattening: &Flattening) -> Table {
    let Flattening { before, left, .. } = flattening;
    let after = total_lines(root, left);
    let parameters = flattening.parameters.iter().map(|risk| {
        let name = in_currency(
            &format!("{root} {} +{BUMP}", risk.parameter.symbol()),
            before.currency,
        );
        row![name, AMOUNT.cell(risk.change), AMOUNT.cell(risk.change)]
    });
    // The first line is the value, which hedges at the model's prices leave as it is.
    let greeks = total_lines(root, before).into_iter().skip(1).map(|line| {
        let hedged = after.iter().find(|other| other.name == line.name);
        row![line.name, line.cell, hedged.map(|line| line.cell.clone())]
    });
    let mut roots: BTreeSet<Root> = before
        .delta
        .iter()
        .map(|(contract, _)| contract.root)
        .collect();
    roots.remove(&root);
    let of_others = roots.into_iter().flat_map(|other| {
        let line = |name: String, ladder: fn(&BookRisk) -> &Ladder| {
            row![
                name,
                AMOUNT.cell(ladder(before).total_of(other)),
                AMOUNT.cell(ladder(left).total_of(other))
            ]
        };
        [
            line(format!("{other} delta"), |risk| &risk.delta),
            line(
                in_currency(&format!("{other} vega"), before.currency),
                |risk| &risk.vega,
            ),
        ]
    });
    let rows = parameters.chain(greeks).chain(of_others);
    Table::new("What is left over", ["Risk to", "Book", "Hedged"], rows)
        .noted("The model reprices every vanilla whatever its parameters, so futures and listed options cannot hedge those.")
}

pub fn trade_charts(root: Root, flattening: &Flattening) -> [Chart; 2] {
    let Flattening {
        futures, options, ..
    } = flattening;
    let has_lots = flattening.before.has_lots(root);
    let futures: Ladder = futures
        .iter()
        .map(|hedge| (hedge.contract, hedge.lots.unwrap_or(hedge.volume)))
        .collect();
    let options: Ladder = options
        .iter()
        .map(|hedge| (hedge.contract, hedge.lots.unwrap_or(hedge.volume)))
        .collect();
    let unit = if has_lots { "Lots" } else { "Volume" };
    [
        ("Futures to buy", Role::Model, &futures),
        ("Straddles to buy", Role::Nth(2), &options),
    ]
    .map(|(title, role, ladder)| {
        ladders::chart(
            root,
            title,
            unit,
            Period::Contract,
            &[(title.to_owned(), role, ladder)],
        )
    })
}

/// What a move away from the approved set calls for.
pub fn for_move(hedges: &Hedges, period: Period) -> Table {
    let columns = [
        Column::amounts("Futures to buy", &hedges.delta),
        Column::lots("In lots", &hedges.delta_lots),
        Column::amounts(in_currency("Vega to buy", hedges.currency), &hedges.vega),
    ];
    ladders::table("Hedges for the change of parameters", period, &columns).noted(
        "What restores the delta and vega that the book has under the approved set. A negative amount is a sale.",
    )
}

/// The futures that take out the book's delta in each year, under the set in force and under the marking.
pub fn delta_chart(root: Root, moved: &Move) -> Chart {
    let has_lots = moved.current.has_lots(root);
    let to_buy = |risk: &BookRisk| {
        let delta = if has_lots {
            &risk.delta_lots
        } else {
            &risk.delta
        };
        Ladder::sum([(-1.0, delta)])
    };
    let approved = moved.approved.as_ref().map(to_buy);
    let current = to_buy(&moved.current);
    let mut bars = Vec::new();
    bars.extend(
        approved
            .iter()
            .map(|ladder| ("Approved".to_owned(), Role::Approved, ladder)),
    );
    bars.push(("Model".to_owned(), Role::Model, &current));
    let unit = if has_lots {
        "Lots to buy"
    } else {
        "Volume to buy"
    };
    ladders::chart(
        root,
        "Futures that hedge the book",
        unit,
        Period::Year,
        &bars,
    )
}
