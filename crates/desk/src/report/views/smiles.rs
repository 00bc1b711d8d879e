//! Option settlements against their fitted smiles.

use curvesmith_import::Kind;
use curvesmith_math::statistics::mean;

use super::{PRICE, VOL};
use crate::report::table::row;
use crate::report::{Axis, Cell, Chart, Format, Role, SeriesStyle, Table};
use crate::{FittedChain, FittedStrike, Subject};

fn miss(strike: &FittedStrike) -> f64 {
    strike.fitted_vol - strike.settlement_vol
}

pub fn chains(chains: &[FittedChain]) -> Table {
    let rows = chains.iter().map(|chain| {
        let rms = mean(chain.strikes.iter().map(|strike| miss(strike).powi(2))).sqrt();
        row![
            &chain.contract,
            chain.expiry,
            PRICE.cell(chain.futures),
            VOL.cell(chain.atm_vol),
            chain.strikes.len(),
            chain.repriced(),
            VOL.cell(rms)
        ]
    });
    let all: usize = chains.iter().map(|chain| chain.strikes.len()).sum();
    let repriced: usize = chains.iter().map(FittedChain::repriced).sum();
    Table::new("Option chains", ["Contract", "Expiry", "Futures", "ATM vol", "Strikes", "Repriced", "RMS miss"], rows)
        .noted(format!("The smiles reprice {repriced} of {all} out-of-the-money settlements, to two ticks or half a point of vol."))
}

pub fn strikes(chain: &FittedChain) -> Table {
    let rows = chain.strikes.iter().map(|strike| {
        row![
            PRICE.cell(strike.strike),
            VOL.cell(strike.settlement_vol),
            VOL.cell(strike.fitted_vol),
            Format::PercentChange(2).cell(miss(strike)),
            Cell::alert_if(!strike.repriced, "missed")
        ]
    });
    Table::new(
        format!("{} by strike", chain.contract),
        ["Strike", "Settlement", "Smile", "Miss", "Note"],
        rows,
    )
}

pub fn chart(subject: &Subject, chain: &FittedChain) -> Chart {
    let settlements = |repriced: bool| {
        let wanted = chain
            .strikes
            .iter()
            .filter(move |strike| strike.repriced == repriced);
        wanted.map(|strike| (strike.strike, strike.settlement_vol))
    };
    Chart::new(
        format!("{}: settlements and the fitted smile", chain.contract),
        Axis::number(format!("Strike, {}", subject.unit())),
        Axis::percent("Vol"),
    )
    .with(
        SeriesStyle::Points,
        "Settlements",
        Role::Market,
        settlements(true),
    )
    .with(
        SeriesStyle::Points,
        "Missed",
        Role::ALERT,
        settlements(false),
    )
    .with(
        SeriesStyle::Line,
        "Smile",
        Role::Model,
        chain.smile.iter().copied(),
    )
    .synthetic(subject.is_synthetic(Kind::Marks))
}
