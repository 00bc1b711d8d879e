//! One deal taken apart.

use curvesmith_engine::model::SchwartzSmith;
use curvesmith_engine::{Explanation, StripCorrelation};

use super::{AMOUNT, PRICE, VOL};
use crate::report::table::row;
use crate::report::{Axis, Chart, Format, Role, SeriesStyle, Table};

pub fn summary(explained: &Explanation) -> Table {
    let deal = &explained.deal;
    let valuation = explained.valuation;
    let exact = explained.exact;
    let precise = Format::Fixed(6);
    let is_option = !explained.is_outright;
    let prices = if is_option {
        vec![
            row!["Two-moment price", precise.cell(valuation.price)],
            row!["Exact price", precise.cell(exact.price)],
            row![
                "Difference",
                Format::Change(6).cell(valuation.price - exact.price)
            ],
            row![
                "Difference, relative",
                Format::PercentChange(4).cell(valuation.price / exact.price - 1.0)
            ],
            row![
                "Error of the exact price",
                Format::Scientific.cell(exact.error)
            ],
        ]
    } else {
        vec![row!["Value per unit", precise.cell(valuation.price)]]
    };
    let rows = [
        Some(row![
            format!("Value, {}", explained.currency),
            AMOUNT.cell(explained.value)
        ]),
        Some(row!["Swap rate or forward", PRICE.cell(valuation.forward)]),
        (explained.fixed != 0.0)
            .then(|| row!["Of which already fixed", PRICE.cell(explained.fixed)]),
        Some(row![
            if is_option { "Strike" } else { "Traded price" },
            PRICE.cell(valuation.strike)
        ]),
        is_option.then(|| {
            row![
                if explained.is_spread {
                    "Vol of the sides' ratio"
                } else {
                    "Composite vol"
                },
                VOL.cell(valuation.vol)
            ]
        }),
        Some(row!["Discount factor", precise.cell(explained.discount)]),
        (explained.annuity != 1.0).then(|| row!["Annuity, Σw", precise.cell(explained.annuity)]),
    ];
    Table::new(
        format!("Price of {}", deal.id),
        ["Item", "Value"],
        prices.into_iter().chain(rows.into_iter().flatten()),
    )
    .noted(if is_option {
        format!(
            "Expires on {} and is discounted from {}.",
            explained.expiry, explained.payment
        )
    } else {
        format!(
            "Its last fixing is on {}, and its last payment on {}.",
            explained.expiry, explained.payment
        )
    })
}

/// A swap or a future has none.
pub fn smile_steps(explained: &Explanation) -> Option<Table> {
    if explained.is_outright {
        return None;
    }
    let valuation = explained.valuation;
    let rows = [
        row![
            "1. Fit to the ATM vols",
            VOL.cell(valuation.atm_vol),
            Format::Percent(2).cell(0.5),
            Format::Fixed(6).cell(explained.atm_price)
        ],
        row![
            "2. Place the strike",
            VOL.cell(valuation.atm_vol),
            Format::Percent(2).cell(valuation.quick_delta)
        ],
        row![
            "3. Refit to the vols there",
            VOL.cell(valuation.vol),
            Format::Percent(2).cell(valuation.quick_delta)
        ],
        row![
            "4. Price again",
            VOL.cell(valuation.vol),
            Format::Percent(2).cell(valuation.quick_delta),
            Format::Fixed(6).cell(valuation.price)
        ],
    ];
    let note = if explained.is_spread {
        "Each side of a spread has its own quick delta. This is that of the side whose amount varies more."
    } else {
        ""
    };
    Some(
        Table::new(
            "The smile's four steps",
            ["Step", "Vol", "QD", "Price"],
            rows,
        )
        .noted(note),
    )
}

pub fn weights(explained: &Explanation) -> Table {
    let rows = explained.parts.iter().map(|part| {
        let (atm, smiled) = part.vols.unzip();
        row![
            part.contract.to_string(),
            Format::Fixed(5).cell(part.weight),
            PRICE.cell(part.futures),
            part.observations,
            part.last_observed,
            VOL.cell(atm),
            VOL.cell(smiled)
        ]
    });
    Table::new(
        "Weights by contract",
        [
            "Contract",
            "Weight",
            "Futures",
            "Fixings",
            "Last fixing",
            "ATM vol",
            "Vol at the QD",
        ],
        rows,
    )
}

pub fn weight_chart(explained: &Explanation) -> Chart {
    Chart::new(
        "Weights by contract",
        Axis::names("Contract", explained.parts.iter().map(|part| part.contract)),
        Axis::number("Weight"),
    )
    .with(
        SeriesStyle::Bars,
        "Weight in the forward",
        Role::Model,
        (0..)
            .map(f64::from)
            .zip(explained.parts.iter().map(|part| part.weight)),
    )
}

pub fn strips(names: [&str; 2], strips: &StripCorrelation) -> Table {
    let rows = [
        row![format!("Vol of {}", names[0]), VOL.cell(strips.vols[0])],
        row![format!("Vol of {}", names[1]), VOL.cell(strips.vols[1])],
        row!["Correlation", Format::Fixed(4).cell(strips.correlation)],
    ];
    Table::new("Two strips", ["Item", "Value"], rows).noted(format!(
        "At ATM vols, from the valuation date until {}.",
        strips.until
    ))
}

pub fn schwartz_smith(equivalent: SchwartzSmith) -> Table {
    let cells = row![
        PRICE.cell(equivalent.kappa),
        VOL.cell(equivalent.sigma_chi),
        VOL.cell(equivalent.sigma_xi),
        PRICE.cell(equivalent.rho)
    ];
    Table::new(
        "Schwartz-Smith equivalent",
        ["κ", "σ_χ", "σ_ξ", "ρ_χξ"],
        [cells],
    )
    .noted("Its vols are constant, so σ_ξ is the mean of λ(T).")
}

/// The correlations among some swap rates.
pub fn strip_map(names: Vec<String>, values: nalgebra::DMatrix<f64>) -> crate::report::Heatmap {
    crate::report::Heatmap {
        title: "Correlations of the coming years' swap rates".to_owned(),
        axis: "Each pair until the earlier one's expiry".to_owned(),
        names,
        floor: ((values.min() * 20.0).floor() / 20.0).min(0.95),
        values,
    }
}
