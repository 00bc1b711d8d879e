//! Independent price verification: the book at Totem's vols, less the book at the model's.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use curvesmith_base::{
    Progress, Result, Warning, Warnings, brief_list, counted, ensure, invalid, warning,
};
use curvesmith_engine::model::{Calibration, Model};
use curvesmith_engine::{Book, Deal, Outcome, Pricer, QuoteOnMarket, VOL_POINT, Valuation};
use curvesmith_market::calendar::{Date, Root};
use curvesmith_market::{Consensus, Mark, MarketData, Snapshot, Underlying};
use serde::{Deserialize, Serialize};

use super::coverage::Size;
use super::gaps::{DealGap, Gaps, PointGap};
use super::{Check, Coverage, Quotes, whole_percent};

/// The limits of price verification. Thresholds are in dollars, on the size of the IPV.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct IpvRules {
    /// For each deal.
    pub deal_threshold: Option<f64>,
    /// For each tenor's total.
    pub tenor_threshold: Option<f64>,
    /// For each book's total, and for the whole.
    pub book_threshold: Option<f64>,
    /// How far in quick delta beyond Totem's outermost strike its difference in vol still applies.
    pub quick_delta_reach: f64,
}

impl Default for IpvRules {
    fn default() -> Self {
        Self {
            deal_threshold: None,
            tenor_threshold: None,
            book_threshold: None,
            quick_delta_reach: 0.4,
        }
    }
}

impl IpvRules {
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        ensure!(
            (0.0..=1.0).contains(&self.quick_delta_reach),
            "a quick_delta_reach of {} is not from 0 to 1; 0.4 reaches from the money to quick deltas of 10 and 90",
            self.quick_delta_reach
        );
        for threshold in [
            self.deal_threshold,
            self.tenor_threshold,
            self.book_threshold,
        ]
        .into_iter()
        .flatten()
        {
            ensure!(
                threshold >= 0.0,
                "an IPV threshold of {threshold} is not a size in dollars; correct it in workspace.ron"
            );
        }
        Ok(())
    }
}

/// A consensus with its implied vol, in which it can be carried to another market.
#[derive(Clone, Debug)]
pub struct ConsensusVol {
    pub name: String,
    pub quote: Consensus,
    pub vol: f64,
}

/// One month-end's market, deals and consensus.
#[derive(Clone, Debug)]
pub struct MonthEnd {
    /// The commodity's own.
    pub currency: Root,
    pub market: Arc<Snapshot>,
    pub deals: Arc<[Deal]>,
    /// Deals on other commodities that have no consensus of this date, so that no IPV at all covers them.
    pub orphans: Arc<[Deal]>,
    /// Rows of the trades files that could not be read. Any of them may belong to this book.
    pub unread_deals: usize,
    pub consensus: Vec<ConsensusVol>,
    pub pricer: Pricer,
    pub warnings: Warnings,
}

/// One deal at the model's price and at Totem's vol. Prices are per unit.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct VerifiedDeal {
    /// The deal's.
    pub id: String,
    /// The name of its book.
    pub book: String,
    /// As `trades.csv` writes it.
    pub underlying: String,
    /// Negative when sold.
    pub quantity: f64,
    /// Its marked price.
    pub model: Option<f64>,
    /// Its price at Totem's vol.
    pub consensus: Option<f64>,
    /// Totem's vol less the model's, interpolated to the deal.
    pub vol_difference: Option<f64>,
    /// For a spread, the difference in normal vol.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub normal_vol_difference: Option<f64>,
    /// Positive where the deal is marked conservatively.
    pub ipv: Option<f64>,
    /// Whether its IPV is over the threshold for a deal.
    pub breach: bool,
    /// Whether Totem's points reach it.
    pub covered: bool,
    /// Whether it is covered only by carrying a difference beyond Totem's outermost strike.
    pub extrapolated: bool,
    /// Why it is not covered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// Why it cannot be priced.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// At the model's price.
    #[serde(skip)]
    size: Option<Size>,
    /// `None` for a spread or a basket.
    #[serde(skip)]
    tenor: Option<Underlying>,
}

/// The IPV of one tenor or one book.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Subtotal {
    /// The tenor or the book.
    pub name: String,
    /// The number of deals that are covered.
    pub deals: usize,
    /// In dollars, over those.
    pub ipv: f64,
    /// `None` where too little is covered to say.
    pub breach: Option<bool>,
    /// What the control found.
    pub status: Check,
    /// The covered deals' share of the gross value.
    pub coverage: f64,
    /// How many are not covered.
    pub uncovered_deals: usize,
}

impl Subtotal {
    /// Deals need not name a book.
    #[doc(hidden)]
    pub fn shown_name(&self) -> &str {
        if self.name.is_empty() {
            "(none)"
        } else {
            &self.name
        }
    }
}

/// A Totem point against the model, with the consensus's dispersion.
#[derive(Clone, Debug, Serialize)]
pub struct VerifiedPoint {
    /// The point's.
    pub name: String,
    /// The model's price.
    pub model: f64,
    /// Totem's.
    pub consensus: f64,
    /// Totem's vol less the model's.
    pub vol_difference: f64,
    /// Whether it is on a spread, so that its vols are normal ones in the unit of its price.
    pub is_spread: bool,
    /// Of the contributors' prices.
    pub std_dev: Option<f64>,
    /// The lowest of them.
    pub low: Option<f64>,
    /// The highest.
    pub high: Option<f64>,
    /// How many there were.
    pub contributors: Option<f64>,
    #[serde(skip)]
    gap: PointGap,
}

/// One month-end's price verification.
#[derive(Clone, Debug, Serialize)]
pub struct Ipv {
    /// The month-end.
    pub date: Date,
    /// The currency of the commodity, in which every amount here is.
    pub currency: Root,
    /// Quantity × (consensus - model) over the covered deals.
    pub ipv: f64,
    /// `None` where too little is covered to say.
    pub breach: Option<bool>,
    /// What the control found.
    pub status: Check,
    /// The covered deals' share of the live deals' gross value.
    pub coverage: f64,
    /// Their share of the gross vega.
    pub vega_coverage: f64,
    /// Gross, in dollars.
    pub uncovered_value: f64,
    /// The commodity's live deals.
    pub trades: Vec<VerifiedDeal>,
    /// Their totals by tenor.
    pub tenors: Vec<Subtotal>,
    /// And by book.
    pub books: Vec<Subtotal>,
    /// Totem's points against the model.
    pub points: Vec<VerifiedPoint>,
    #[serde(skip)]
    #[doc(hidden)]
    pub counts: Coverage,
    /// Rows of the trades files that could not be read.
    #[serde(skip)]
    #[doc(hidden)]
    pub unread_deals: usize,
    /// With the deals on other commodities that nothing covers, which are not among `trades`.
    #[serde(skip)]
    uncovered_ids: Vec<String>,
}

impl Ipv {
    /// Says what is not covered, if that is material.
    #[doc(hidden)]
    pub fn coverage_warning(&self) -> Option<Warning> {
        let counts = self.counts;
        if counts.covered_deals + counts.uncovered_deals == 0 {
            return Some(warning!(
                Unchecked,
                "No option was live on {}, so its IPV checked nothing.",
                self.date
            ));
        }

        let unpriced = match counts.unpriced_deals {
            0 => String::new(),
            count => format!(
                " The value of {} is unknown, and is not in that share.",
                counted(count, "deal")
            ),
        };
        counts.has_material_gap().then(|| {
            let named = match brief_list(&self.uncovered_ids) {
                none if none.is_empty() => none,
                ids => format!(" Not covered, and so not verified: {ids}."),
            };
            warning!(Unchecked, "The IPV of {} covers {} of the book's gross value and {} of its gross vega.{named}{unpriced}",
                self.date,
                whole_percent(self.coverage),
                whole_percent(self.vega_coverage)
            )
        })
    }
}

/// The IPV of some deals, and how much of them it covers.
fn total<'a>(deals: impl IntoIterator<Item = &'a VerifiedDeal>) -> (f64, Coverage) {
    let mut sum = 0.0;
    let mut coverage = Coverage::default();
    for deal in deals {
        match deal.ipv.zip(deal.size) {
            Some((ipv, size)) => {
                sum += ipv;
                coverage.add_covered(size);
            }
            None => coverage.add_uncovered(deal.size),
        }
    }
    (sum, coverage)
}

/// Subtotals with something covered come first.
fn subtotals<K: Ord>(
    deals: &[VerifiedDeal],
    key: impl Fn(&VerifiedDeal) -> K,
    name: impl Fn(K) -> String,
    threshold: Option<f64>,
) -> Vec<Subtotal> {
    let mut groups: BTreeMap<K, Vec<&VerifiedDeal>> = BTreeMap::new();
    for deal in deals {
        groups.entry(key(deal)).or_default().push(deal);
    }
    let mut subtotals = Vec::new();
    for (key, deals) in groups {
        let (ipv, coverage) = total(deals);
        let status = coverage.check(ipv, threshold);
        subtotals.push(Subtotal {
            name: name(key),
            deals: coverage.covered_deals,
            ipv,
            breach: status.is_breach(),
            status,
            coverage: coverage.share(),
            uncovered_deals: coverage.uncovered_deals,
        });
    }
    subtotals.sort_by_key(|subtotal| subtotal.deals == 0);
    subtotals
}

impl MonthEnd {
    /// The deals that touch one commodity, and its consensus of that date.
    pub fn new(data: &MarketData, deals: &[Deal], root: Root, date: Date) -> Result<Self> {
        let quotes = Quotes::consensus_on(data, root, date)?;
        let mut consensus = Vec::new();
        let mut unusable = Vec::new();
        for point in quotes.points {
            let Some((quote, target)) = point.totem else {
                continue;
            };
            let vol = target.and_then(|target| {
                let vol = target.resolved.implied_vol(target.terms, quote.price);
                vol.ok_or_else(|| invalid!("no vol gives its price"))
            });
            match vol {
                Ok(vol) => consensus.push(ConsensusVol {
                    name: point.name,
                    quote,
                    vol,
                }),
                Err(error) => unusable.push(format!("{} ({error})", point.name)),
            }
        }
        ensure!(
            !consensus.is_empty(),
            "no Totem point of {date} can be used: {}",
            unusable.first().map_or("all have expired", String::as_str)
        );
        let mut warnings = quotes.warnings;
        if !unusable.is_empty() {
            warnings.push(warning!(
                DataLeftOut,
                "Totem points of {date} that cannot be used: {}.",
                brief_list(unusable)
            ));
        }
        // Swaps and futures have no vol for a consensus to check.
        let is_held_option = |deal: &Deal| deal.instrument.is_option() && deal.is_held_on(date);
        let is_held = |deal: &&Deal| deal.instrument.touches(root) && is_held_option(deal);
        let with_consensus: BTreeSet<Root> = data
            .totem
            .iter()
            .filter(|quote| quote.date == date)
            .map(|quote| quote.terms.underlying.root())
            .collect();
        let is_orphan = |deal: &&Deal| {
            is_held_option(deal)
                && !with_consensus
                    .iter()
                    .any(|&root| deal.instrument.touches(root))
        };
        Ok(Self {
            currency: data.catalogue.of(root)?.currency(),
            market: Arc::new(data.snapshot(date)),
            orphans: deals.iter().filter(is_orphan).cloned().collect(),
            deals: deals.iter().filter(is_held).cloned().collect(),
            unread_deals: 0,
            pricer: Pricer::default(),
            consensus,
            warnings,
        })
    }

    fn points(&self, model: &Model) -> Result<Vec<VerifiedPoint>> {
        let mut points = Vec::new();
        for ConsensusVol { name, quote, vol } in &self.consensus {
            // Carried to a later date, a point may have expired.
            let Ok(QuoteOnMarket {
                resolved, terms, ..
            }) = QuoteOnMarket::new(&self.market, &quote.terms, None)
            else {
                continue;
            };
            let mut valuation = resolved.price(model, terms)?;
            if self.pricer != Pricer::TwoMoment {
                let price = resolved.price_by(self.pricer, model, terms)?;
                valuation = resolved.repriced(terms, valuation, price);
            }
            let own = resolved.surface_point(terms, &valuation);
            let vol_difference = vol - own.vol;
            points.push(VerifiedPoint {
                name: name.clone(),
                model: valuation.price,
                consensus: quote.price,
                vol_difference,
                is_spread: resolved.is_spread(),
                std_dev: quote.std_dev,
                low: quote.low,
                high: quote.high,
                contributors: quote.contributors,
                gap: PointGap {
                    terms: quote.terms,
                    quick_delta: own.quick_delta,
                    vol: vol_difference,
                },
            });
        }
        Ok(points)
    }

    /// The same deals and consensus on another market. Each of Totem's vols keeps its ratio to the model's vol under
    /// `calibration`, so it moves in proportion to the marks.
    pub fn carried_to(&self, market: &Arc<Snapshot>, calibration: &Calibration) -> Result<Self> {
        let mut carried = Self {
            market: market.clone(),
            ..self.clone()
        };
        let before = self.points(&Model::new(&self.market, calibration))?;
        let after = carried.points(&Model::new(market, calibration))?;
        for ConsensusVol { name, vol, .. } in &mut carried.consensus {
            let model_vol = |points: &[VerifiedPoint]| {
                let own = points.iter().find(|point| point.name == *name)?;
                Some(*vol - own.vol_difference)
            };
            if let Some((before, after)) = model_vol(&before).zip(model_vol(&after))
                && before > 0.0
            {
                *vol *= after / before;
            }
        }
        Ok(carried)
    }

    fn gaps(&self, points: &[VerifiedPoint]) -> Gaps<'_> {
        Gaps::new(&self.market.catalogue, points.iter().map(|point| point.gap))
    }

    fn valuations(&self, book: &Book, calibration: &Calibration) -> Vec<Outcome<Valuation>> {
        book.valuations_by(self.pricer, calibration, &Progress::default())
    }

    /// The IPV alone, which takes half as long as with its coverage.
    pub fn total(&self, calibration: &Calibration, rules: &IpvRules) -> Result<f64> {
        let gaps = self.gaps(&self.points(&Model::new(&self.market, calibration))?);
        let book = Book::new(self.market.clone(), self.deals.clone());
        let mut sum = 0.0;
        for (index, outcome) in self.valuations(&book, calibration).iter().enumerate() {
            sum += verify_deal(&book, index, outcome, &gaps, rules)?
                .ipv
                .unwrap_or(0.0);
        }
        Ok(sum)
    }

    /// The live ones among some deals, each with its size.
    fn verify_deals(
        &self,
        deals: &Arc<[Deal]>,
        calibration: &Calibration,
        gaps: &Gaps,
        rules: &IpvRules,
    ) -> Result<Vec<VerifiedDeal>> {
        if deals.is_empty() {
            return Ok(Vec::new());
        }
        let book = Book::new(self.market.clone(), deals.clone());
        let raised = self.market.remarked(&|_, _, mark| Mark {
            futures: mark.futures,
            smile: mark.smile.as_ref().map(|smile| smile.shifted(VOL_POINT)),
        });
        let at_higher_vols = self.valuations(&book.with_vols_of(raised), calibration);
        // Sizes are in the commodity's currency. Where they cannot be converted they only weigh coverage, and stay as they are.
        let spot = self.market.spot(self.currency).unwrap_or(1.0);
        let mut verified = Vec::new();
        for (index, outcome) in self.valuations(&book, calibration).iter().enumerate() {
            if matches!(outcome, Outcome::Expired(_)) || book.is_outright(index) {
                continue;
            }
            let dollars = book.total_per_unit(index) / spot;
            let size = outcome.priced().map(|valuation| {
                let higher = at_higher_vols[index].priced().unwrap_or(valuation);
                Size {
                    value: dollars * valuation.price,
                    vega: dollars * (higher.price - valuation.price),
                }
            });
            verified.push(VerifiedDeal {
                size,
                ..verify_deal(&book, index, outcome, gaps, rules)?
            });
        }
        Ok(verified)
    }

    pub fn verify(&self, calibration: &Calibration, rules: &IpvRules) -> Result<Ipv> {
        let points = self.points(&Model::new(&self.market, calibration))?;
        let trades = self.verify_deals(&self.deals, calibration, &self.gaps(&points), rules)?;
        let orphans = self.verify_deals(&self.orphans, calibration, &self.gaps(&[]), rules)?;
        let all = [&trades[..], &orphans].concat();
        let (ipv, mut counts) = total(&all);
        for _ in 0..self.unread_deals {
            counts.add_uncovered(None);
        }
        let status = counts.check(ipv, rules.book_threshold);
        let tenor_name = |tenor: Option<Underlying>| {
            tenor.map_or("Spreads and baskets".to_owned(), |tenor| tenor.to_string())
        };
        Ok(Ipv {
            date: self.market.date,
            currency: self.currency,
            ipv,
            breach: status.is_breach(),
            status,
            coverage: counts.share(),
            vega_coverage: counts.vega_share(),
            uncovered_value: counts.uncovered.value,
            uncovered_ids: all
                .iter()
                .filter(|deal| !deal.covered)
                .map(|deal| deal.id.clone())
                .collect(),
            tenors: subtotals(
                &trades,
                |deal| deal.tenor,
                tenor_name,
                rules.tenor_threshold,
            ),
            books: subtotals(
                &all,
                |deal| deal.book.clone(),
                |name| name,
                rules.book_threshold,
            ),
            trades,
            points,
            counts,
            unread_deals: self.unread_deals,
        })
    }
}

fn verify_deal(
    book: &Book,
    index: usize,
    outcome: &Outcome<Valuation>,
    gaps: &Gaps,
    rules: &IpvRules,
) -> Result<VerifiedDeal> {
    let deal = &book.deals[index];
    let mut verified = VerifiedDeal {
        id: deal.id.clone(),
        book: deal.book.clone(),
        underlying: deal.instrument.to_string(),
        quantity: deal.quantity,
        model: None,
        consensus: None,
        vol_difference: None,
        normal_vol_difference: None,
        ipv: None,
        breach: false,
        covered: false,
        extrapolated: false,
        note: None,
        error: outcome.error().map(ToString::to_string),
        size: None,
        tenor: match deal.instrument.legs[..] {
            [only] => Some(only.underlying),
            _ => None,
        },
    };
    let Some(valuation) = outcome.priced() else {
        return Ok(verified);
    };
    verified.model = Some(valuation.price);

    let (resolved, terms) = book.resolved(index)?;
    let own = resolved.surface_point(terms, valuation);
    match gaps.at(&deal.instrument, own.quick_delta, rules.quick_delta_reach) {
        Ok(DealGap {
            vol,
            is_extrapolated,
        }) => {
            let consensus_vol = (own.vol + vol).max(0.0);
            let consensus = resolved.price_at_vol(terms, consensus_vol);
            let ipv = deal.quantity * resolved.price_unit * (consensus - valuation.price);
            verified.consensus = Some(consensus);
            verified.vol_difference = Some(vol).filter(|_| !resolved.is_spread());
            verified.normal_vol_difference = Some(vol).filter(|_| resolved.is_spread());
            verified.ipv = Some(ipv);
            verified.breach = rules
                .deal_threshold
                .is_some_and(|threshold| ipv.abs() > threshold);
            verified.covered = true;
            verified.extrapolated = is_extrapolated;
        }
        Err(reason) => verified.note = Some(reason),
    }
    Ok(verified)
}
