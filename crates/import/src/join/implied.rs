//! A smile from a contract's marks, whatever they are quoted in: vols at any kind of pillar, or option prices.

use std::collections::BTreeSet;

use curvesmith_base::{Need, Result, ensure, invalid, missing};
use curvesmith_engine::{american_price, black, implied_deviation};
use curvesmith_market::{Chain, ChainQuote, OptionKind, Pillar, Smile};
use curvesmith_math::interpolation::Cubic;
use curvesmith_math::normal;

use crate::contents::Premium;
use crate::mapping::Exercise;

/// The ATM vol, interpolated in log moneyness where it is not marked.
fn atm_vol(vols: &[(Pillar, f64)], time: f64, futures: Option<f64>) -> Result<f64> {
    if let Some(&(_, atm)) = vols.iter().find(|(pillar, _)| *pillar == Pillar::ATM) {
        return Ok(atm);
    }
    // At an ATM σ√t of one, the inverse normal of a quick delta is the log moneyness.
    let moneyness = |&(pillar, vol): &(Pillar, f64)| {
        Some((
            normal::inverse_cdf(pillar.quick_delta(vol, time.sqrt().recip(), time, futures)?),
            vol,
        ))
    };
    let mut points: Vec<(f64, f64)> = vols
        .iter()
        .filter_map(moneyness)
        .filter(|point| point.0.is_finite())
        .collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.dedup_by_key(|point| point.0);
    let brackets = points
        .first()
        .zip(points.last())
        .is_some_and(|(low, high)| low.0 <= 0.0 && high.0 >= 0.0);
    if brackets {
        Ok(Cubic::monotone(&points).at(0.0))
    } else {
        Err(missing!(
            "it has no ATM vol, nor vols on both sides of the money; add one"
        ))
    }
}

pub fn smile_of_vols(
    vols: &[(Pillar, f64)],
    spreads: &[(Pillar, f64)],
    time: f64,
    futures: Option<f64>,
) -> Result<Smile> {
    let needs_futures = vols
        .iter()
        .chain(spreads)
        .any(|(pillar, _)| matches!(pillar, Pillar::Strike(_)));
    ensure!(
        !needs_futures || futures.is_some_and(|price| price > 0.0),
        "vols by strike need a positive futures price; add it"
    );
    let is_near = |&(pillar, _): &(Pillar, f64)| matches!((pillar, futures), (Pillar::Strike(strike), Some(price)) if (0.5..2.0).contains(&(strike / price)));
    ensure!(
        !needs_futures || vols.iter().chain(spreads).any(is_near),
        "no strike is near the futures price; give strikes as prices, not as moneyness or offsets"
    );
    let atm = atm_vol(vols, time.max(1e-3), futures)?;
    let mut wings = Vec::new();
    for (pillar, vol) in vols.iter().copied().chain(
        spreads
            .iter()
            .map(|&(pillar, spread)| (pillar, atm + spread)),
    ) {
        let is_plausible = vol > 0.1 * atm && vol < 6.0 * atm;
        if !is_plausible {
            let error = invalid!(
                "a vol of {:.2}% beside an ATM vol of {:.2}% is not plausible; check the units, or say whether the wings are vols or spreads",
                100.0 * vol,
                100.0 * atm
            );
            return Err(error.needing(Need::answer("wings")));
        }
        // An expired option has no smile, and strikes far out all share a quick delta of 0 or 1.
        let position = pillar
            .quick_delta(vol, atm, time, futures)
            .filter(|position| time > 0.0 && (1e-4..=1.0 - 1e-4).contains(position));
        wings.extend(
            position
                .filter(|&position| position != 0.5 || (vol - atm).abs() > 1e-12)
                .map(|position| (position, vol)),
        );
    }
    Smile::new(atm, &wings)
}

/// The vols of one contract's options. They come from its first listed product that has any, and from the options out of
/// the money. Those in the money count where that leaves a thin chain. `None` if no settlement has a tick of time value.
pub fn chain_of(premiums: &[Premium], time: f64, futures: f64, rate: f64) -> Option<Chain> {
    let products: BTreeSet<usize> = premiums.iter().map(|premium| premium.preference).collect();
    products.into_iter().find_map(|product| {
        let quotes =
            |in_the_money| implied_vols(premiums, product, in_the_money, time, futures, rate);
        let mut chain = Chain {
            futures,
            time,
            quotes: quotes(false),
        };
        if chain.is_thin() {
            // The sort is stable, so of two options at one strike the one out of the money stays.
            chain.quotes.extend(quotes(true));
            chain.quotes.sort_by(|a, b| a.strike.total_cmp(&b.strike));
            chain.quotes.dedup_by_key(|quote| quote.strike);
        }
        (!chain.quotes.is_empty()).then_some(chain)
    })
}

/// In order of strike.
fn implied_vols(
    premiums: &[Premium],
    product: usize,
    in_the_money: bool,
    time: f64,
    futures: f64,
    rate: f64,
) -> Vec<ChainQuote> {
    /// As a share of the futures price, where a file neither states its tick nor gives it away.
    const USUAL_TICK: f64 = 1e-4;
    let lowest = premiums
        .iter()
        .map(|premium| premium.price)
        .fold(f64::INFINITY, f64::min);
    // Where the tick is not known, a lowest price that several strikes share gives it away.
    let floor = if premiums
        .iter()
        .filter(|premium| premium.price == lowest)
        .count()
        > 2
    {
        lowest
    } else {
        0.0
    };
    let implied = |&Premium {
                       option,
                       strike,
                       price,
                       exercise,
                       tick,
                       preference,
                   }: &Premium| {
        let is_out = if option == OptionKind::Put {
            strike <= futures
        } else {
            option == OptionKind::Call && strike >= futures
        };
        let price_at = |deviation| match exercise {
            Exercise::American => american_price(option, futures, strike, deviation, rate * time),
            Exercise::European => (-rate * time).exp() * black(option, futures, strike, deviation),
            Exercise::Margined => black(option, futures, strike, deviation),
        };
        let time_value = if is_out {
            price
        } else {
            price - price_at(1e-6)
        };
        let is_usable = preference == product
            && is_out != in_the_money
            && strike > 0.0
            && time_value > 1.000_001 * if tick > 0.0 { tick } else { floor };
        let deviation = is_usable.then(|| implied_deviation(price_at, price))??;
        let vega = futures
            * normal::pdf((futures / strike).ln() / deviation + 0.5 * deviation)
            * time.sqrt();
        let tick = if tick > 0.0 {
            tick
        } else {
            floor.max(USUAL_TICK * futures)
        };
        Some(ChainQuote {
            strike,
            vol: deviation / time.sqrt(),
            vol_tick: tick / vega,
        })
    };
    let mut quotes: Vec<ChainQuote> = premiums.iter().filter_map(implied).collect();
    quotes.sort_by(|a, b| a.strike.total_cmp(&b.strike));
    quotes.dedup_by_key(|quote| quote.strike);
    quotes
}

/// The discount factor that put-call parity gives on one contract's European options.
pub fn parity_discount(premiums: &[Premium], futures: f64) -> Option<f64> {
    let european = |option| {
        premiums.iter().filter(move |premium| {
            premium.option == option && premium.exercise == Exercise::European
        })
    };
    let mut product = 0.0;
    let mut square = 0.0;
    for call in european(OptionKind::Call) {
        if let Some(put) = european(OptionKind::Put).find(|put| put.strike == call.strike) {
            product += (call.price - put.price) * (futures - call.strike);
            square += (futures - call.strike).powi(2);
        }
    }
    Some(product / square)
        .filter(|discount| square > 0.01 * futures * futures && (0.2..1.2).contains(discount))
}
