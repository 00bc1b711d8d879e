//! Several brokers' quotes of one day and one point, made into one market.

use curvesmith_base::{Warnings, brief_list, warning};
use curvesmith_engine::QuoteOnMarket;
use curvesmith_market::{BrokerQuote, Snapshot};

/// A quote that can be put in vol.
struct Comparable<'a> {
    quote: &'a BrokerQuote,
    on_market: QuoteOnMarket,
    /// The marked vol at its strike and expiry. Quotes are compared net of it, so that a skew does not pick the best.
    marked_vol: f64,
}

impl<'a> Comparable<'a> {
    fn new(market: &Snapshot, quote: &'a BrokerQuote) -> Option<Self> {
        let on_market = QuoteOnMarket::new(market, &quote.terms, quote.reference).ok()?;
        let marked_vol = on_market.at_marked_vols(market, &quote.terms).ok()?.vol;
        Some(Self {
            quote,
            on_market,
            marked_vol,
        })
    }

    /// A price's vol over the marked one. A price that no vol gives is below or above all the others.
    fn richness(&self, price: f64) -> f64 {
        match self.on_market.vol_of(price) {
            Some(vol) => vol - self.marked_vol,
            None if price <= self.on_market.price_at(self.marked_vol) => f64::NEG_INFINITY,
            None => f64::INFINITY,
        }
    }

    /// Another quote's price as a price of this quote's option.
    fn restate(&self, other: &Self, price: f64) -> Option<f64> {
        if (self.quote.terms, self.quote.reference) == (other.quote.terms, other.quote.reference) {
            return Some(price);
        }
        let vol = self.marked_vol + other.richness(price);
        vol.is_finite()
            .then(|| self.on_market.price_at(vol.max(0.0)))
    }
}

fn describe(quote: &BrokerQuote) -> String {
    let side = |price: Option<f64>| price.map_or("-".to_owned(), |price| price.to_string());
    let market = format!(
        "{} {} {}/{}",
        quote.broker,
        quote.terms.option.name(),
        side(quote.bid),
        side(quote.offer)
    );
    market.trim_start().to_owned()
}

/// The best bid and the best offer, compared in vol, as a quote of the option that the best offer is for.
/// `quotes` are of the market's date, in an order that does not depend on their rows', and there is at least one.
pub fn best_market(
    market: &Snapshot,
    quotes: &[&BrokerQuote],
    warnings: &mut Warnings,
) -> BrokerQuote {
    let name = quotes[0].terms.point_name();
    let mut comparable = Vec::new();
    let mut unusable = Vec::new();
    for &quote in quotes {
        match Comparable::new(market, quote) {
            Some(found) => comparable.push(found),
            None => unusable.push(describe(quote)),
        }
    }
    let best = |side: fn(&BrokerQuote) -> Option<f64>, sign: f64| {
        let priced = comparable
            .iter()
            .filter_map(|found| Some((found, side(found.quote)?)));
        priced.min_by(|a, b| (sign * a.0.richness(a.1)).total_cmp(&(sign * b.0.richness(b.1))))
    };
    let bid = best(|quote| quote.bid, -1.0);
    let offer = best(|quote| quote.offer, 1.0);
    // With none that can be priced, the review gives the reason on the point itself.
    let Some((lead, _)) = offer.or(bid) else {
        return quotes[0].clone();
    };
    if !unusable.is_empty() {
        warnings.push(warning!(
            DataLeftOut,
            "Broker quotes on {name} of {} that cannot be priced are left out of its market: {}.",
            market.date,
            brief_list(unusable)
        ));
    }
    let merged = BrokerQuote {
        bid: bid.and_then(|(bidder, price)| lead.restate(bidder, price)),
        offer: offer.map(|(_, price)| price),
        ..lead.quote.clone()
    };
    if merged
        .bid
        .zip(merged.offer)
        .is_some_and(|(bid, offer)| bid > offer)
    {
        warnings.push(warning!(SuspectData, "The brokers' market on {name} of {} is crossed, so the model is always outside it; remove the quote that is out of date: {}.",
            market.date,
            brief_list(quotes.iter().map(|quote| describe(quote)))
        ));
    }
    merged
}
