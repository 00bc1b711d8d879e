//! The model against the exchange's calendar spread options.
//!
//! They trade every day and see what swaptions cannot: how neighbouring months move apart. They are a good alarm and a
//! poor sole guide, so they never enter the verdict.

use std::collections::BTreeMap;

use curvesmith_base::{Need, Result, Warning, Warnings, counted, ensure, missing, warning};
use curvesmith_engine::QuoteOnMarket;
use curvesmith_engine::model::{Calibration, Model, Parameters};
use curvesmith_market::calendar::{Contract, Date, Root, days_between};
use curvesmith_market::{
    Curve, ListedSpread, MarketData, OptionKind, QuotedOption, Snapshot, Strike, Style, Underlying,
};
use curvesmith_math::statistics::mean;
use serde::Serialize;

use super::Rules;

/// In lots. A settlement of an option that few hold is the exchange's own extrapolation.
const MIN_OPEN_INTEREST: f64 = 100.0;
/// Below this, rounding to the tick is over a tenth of the premium.
const MIN_TICKS: f64 = 5.0;
const MIN_DAYS: i32 = 10;
/// In each leg's option chain. A spread's price turns on the small gap between two vols, which fewer do not settle.
const MIN_STRIKES: usize = 6;
/// In standard deviations of the spread, at the quote's own normal vol.
const MAX_FROM_MONEY: f64 = 0.5;
/// The RMS error that raises the alarm. The best two factors come to about 0.16 on WTI.
const ALARM: f64 = 0.25;
/// Distances from the money that differ by less than this are the same.
const ROUNDING: f64 = 1e-9;

/// What no choice of parameters can mend.
pub const OUT_OF_REACH: &str = "No lognormal set reaches these options' wings, or gas spreads across seasons, such as October to January and March to April. Those depend on storage running full or empty, which the model does not have.";

/// Which of the liquid quotes count.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum ListedChoice {
    /// For each spread, the one nearest the money.
    #[default]
    NearTheMoney,
    /// All of them, wings included.
    AllLiquid,
}

/// One settlement against the model.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ListedQuote {
    /// Such as `CLX20-CLZ20`.
    pub underlying: String,
    /// The exchange's code.
    pub product: String,
    /// Which way it pays.
    pub option: OptionKind,
    /// It may be negative.
    pub strike: f64,
    /// Its expiry.
    pub expiry: Date,
    /// The spread's forward.
    pub forward: Option<f64>,
    /// The exchange's price.
    pub settlement: f64,
    /// The model's, unless it cannot be priced.
    pub model: Option<f64>,
    /// The settlement as a normal vol, in the unit of the price.
    pub normal_vol: Option<f64>,
    /// The normal vol of the model's price.
    pub model_normal_vol: Option<f64>,
    /// In lots.
    pub open_interest: Option<f64>,
    /// Whether it counts towards the RMS error.
    pub used: bool,
    /// Why it does not.
    pub reason: Option<String>,
}

impl ListedQuote {
    /// The model's price over the settlement, less one.
    pub fn error(&self) -> Option<f64> {
        Some(self.model? / self.settlement - 1.0).filter(|error| error.is_finite())
    }
}

/// How far the model is from the quotes that are used.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct ListedFit {
    /// The day of the settlements.
    pub listed_date: Date,
    /// How many are used.
    pub used: usize,
    /// The root mean square of the relative errors in price.
    pub rms: f64,
    /// Their mean, which is negative where the model is too cheap.
    pub bias: f64,
    /// Whether the RMS error is over 25%.
    pub alarm: bool,
}

impl ListedFit {
    /// The figures in a sentence.
    pub fn summary(&self) -> String {
        format!(
            "The model misses {} of {} by {:.1}% RMS, and is {:.1}% too {} on average.",
            counted(self.used, "listed spread option"),
            self.listed_date,
            100.0 * self.rms,
            100.0 * self.bias.abs(),
            if self.bias < 0.0 { "cheap" } else { "dear" }
        )
    }

    /// The alarm, if it is raised.
    pub fn warning(&self) -> Option<Warning> {
        self.alarm.then(|| warning!(PoorFit, "{} Calendar spreads priced with this set are suspect. This is an alarm, and does not change the verdict.", self.summary()))
    }
}

/// A parameter set against one day's listed spread options.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ListedReview {
    /// Over the quotes that are used.
    #[serde(flatten)]
    pub fit: ListedFit,
    /// In order of spread and strike.
    pub quotes: Vec<ListedQuote>,
    /// The alarm, and what the prices rest on.
    #[serde(skip)]
    pub warnings: Warnings,
}

#[derive(Clone, Debug)]
struct Candidate {
    /// With no model price yet.
    quote: ListedQuote,
    legs: [Contract; 2],
    option: Option<QuoteOnMarket>,
}

impl Candidate {
    fn new(listed: &ListedSpread, market: &Snapshot, today: Date) -> Result<Self> {
        let expiry = listed.expiry_under(&market.catalogue)?;
        let [first, second] =
            [listed.first, listed.second].map(|leg| Underlying::Futures(leg.root, leg.month));
        let terms = QuotedOption::new(
            Style::European,
            first,
            listed.option,
            Strike::At(listed.strike),
        )?;
        let option = QuoteOnMarket::new(market, &terms.less(second)?.expiring(expiry), None);
        let resolved = option.as_ref().ok();
        let last_trade = market
            .catalogue
            .of(listed.first.root)?
            .last_trade(listed.first.month.min(listed.second.month));
        let mut quote = ListedQuote {
            underlying: listed.underlying(),
            product: listed.product.clone(),
            option: listed.option,
            strike: listed.strike,
            expiry,
            forward: resolved.map(|option| option.resolved.forward()),
            settlement: listed.settlement,
            model: None,
            normal_vol: resolved.and_then(|option| option.vol_of(listed.settlement)),
            model_normal_vol: None,
            open_interest: listed.open_interest,
            used: false,
            reason: None,
        };
        quote.reason = match &option {
            Ok(_) if expiry > last_trade => Some(format!(
                "its expiry is after its first contract's last trade on {last_trade}"
            )),
            Ok(_) if expiry < today => Some(format!("it expired on {expiry}")),
            Ok(option) => why_illiquid(listed, &quote, option, market),
            Err(error) => Some(format!("it cannot be priced: {}", error.statement())),
        };
        Ok(Self {
            quote,
            legs: [listed.first, listed.second],
            option: option.ok(),
        })
    }

    /// The strike less the forward.
    fn offset(&self) -> f64 {
        self.quote.strike - self.quote.forward.unwrap_or(0.0)
    }

    fn is_out_of_the_money(&self) -> bool {
        self.quote.option.payoff(-self.offset()) == 0.0
    }

    fn is_better_than(&self, other: &Self) -> bool {
        let nearer_by = other.offset().abs() - self.offset().abs();
        let rank = |one: &Self| (one.quote.open_interest, one.is_out_of_the_money());
        nearer_by > ROUNDING || (nearer_by >= -ROUNDING && rank(self) > rank(other))
    }

    fn price(&self, model: &Model) -> Result<Option<f64>> {
        let priced = self
            .option
            .as_ref()
            .map(|option| option.resolved.price(model, option.terms));
        Ok(priced.transpose()?.map(|valuation| valuation.price))
    }
}

/// Why a settlement says too little to be used, if it does.
fn why_illiquid(
    listed: &ListedSpread,
    quote: &ListedQuote,
    option: &QuoteOnMarket,
    market: &Snapshot,
) -> Option<String> {
    let products = &market
        .catalogue
        .of(listed.first.root)
        .ok()?
        .spec
        .listed_spreads;
    let product = products
        .iter()
        .find(|product| product.code == listed.product)
        .or(products.first());
    let least_premium = product.map_or(0.0, |product| MIN_TICKS * product.tick - ROUNDING);
    if listed
        .open_interest
        .is_some_and(|lots| lots < MIN_OPEN_INTEREST)
    {
        Some(format!(
            "its open interest is under {MIN_OPEN_INTEREST} lots"
        ))
    } else if listed.settlement < least_premium {
        Some(format!("its premium is under {MIN_TICKS} ticks"))
    } else if days_between(listed.date, quote.expiry) < MIN_DAYS {
        Some(format!("it has under {MIN_DAYS} days to run"))
    } else if quote.normal_vol.is_none() {
        Some("it has no time value".to_owned())
    } else {
        let unmarked = option.resolved.extrapolated(market);
        let reason = unmarked
            .first()
            .map(|contract| format!("{contract} has no vol of its own"));
        reason.or_else(|| {
            let mut legs = option.resolved.observations();
            let contract =
                legs.find_map(|leg| thinly_quoted(&market.curves[leg.curve], leg.row))?;
            Some(format!(
                "the vol of {contract} rests on under {MIN_STRIKES} strikes"
            ))
        })
    }
}

/// A contract, if its vol was implied from too few options.
fn thinly_quoted(curve: &Curve, row: usize) -> Option<Contract> {
    let row = &curve.rows[row];
    let chain = curve.knots[row.level.last_knot()].smile.chain()?;
    (chain.quotes.len() < MIN_STRIKES).then_some(row.contract)
}

/// Leaves a reason on every liquid quote but one for each spread.
fn keep_nearest(candidates: &mut [Candidate], market: &Snapshot) {
    let mut best: BTreeMap<[Contract; 2], usize> = BTreeMap::new();
    for place in 0..candidates.len() {
        let candidate = &candidates[place];
        let Some(vol) = candidate
            .quote
            .normal_vol
            .filter(|_| candidate.quote.reason.is_none())
        else {
            continue;
        };
        let deviations =
            candidate.offset().abs() / (vol * market.time_to(candidate.quote.expiry).sqrt());
        if deviations > MAX_FROM_MONEY {
            candidates[place].quote.reason = Some(format!(
                "it is {deviations:.2} standard deviations from the money"
            ));
        } else if best
            .get(&candidate.legs)
            .is_none_or(|&held| candidate.is_better_than(&candidates[held]))
        {
            best.insert(candidate.legs, place);
        }
    }
    for place in 0..candidates.len() {
        let candidate = &candidates[place];
        if let Some(&chosen) = best.get(&candidate.legs)
            && chosen != place
            && candidate.quote.reason.is_none()
        {
            let ListedQuote {
                product,
                strike,
                option,
                ..
            } = &candidates[chosen].quote;
            let name = format!("{product} {strike} {}", option.name());
            candidates[place].quote.reason =
                Some(format!("the {} stands for its spread", name.trim_start()));
        }
    }
}

/// One commodity's latest listed spread options, resolved on the marks of their date.
#[derive(Clone, Debug)]
pub struct ListedMarket {
    root: Root,
    market: Snapshot,
    candidates: Vec<Candidate>,
    warnings: Warnings,
}

impl ListedMarket {
    pub fn latest(
        data: &MarketData,
        root: Root,
        date: Date,
        rules: &Rules,
        choice: ListedChoice,
    ) -> Result<Self> {
        let own = || {
            data.listed
                .iter()
                .filter(|quote| quote.first.root == root && quote.date <= date)
        };
        let settled_on = own().map(|quote| quote.date).max().ok_or_else(|| {
            missing!("there are no listed {root} spread options on or before {date}; add CME's settlement report or listed.csv")
                .needing(Need::ListedSpreads)
        })?;
        let mut listed: Vec<&ListedSpread> =
            own().filter(|quote| quote.date == settled_on).collect();
        listed.sort_by(|a, b| {
            (a.first, a.second)
                .cmp(&(b.first, b.second))
                .then(a.strike.total_cmp(&b.strike))
                .then((a.option, &a.product, a.expiry).cmp(&(b.option, &b.product, b.expiry)))
        });
        let market = data.snapshot(settled_on);
        let candidates = listed
            .iter()
            .map(|quote| Candidate::new(quote, &market, date));
        let mut candidates: Vec<Candidate> = candidates.collect::<Result<_>>()?;
        if choice == ListedChoice::NearTheMoney {
            keep_nearest(&mut candidates, &market);
        }
        for Candidate { quote, .. } in &mut candidates {
            quote.used = quote.reason.is_none();
        }
        let first = &candidates[0].quote;
        ensure!(
            candidates.iter().any(|candidate| candidate.quote.used),
            "none of the {} of {settled_on} can be used; of the first, on {}, {}",
            counted(candidates.len(), "listed spread option"),
            first.underlying,
            first.reason.as_deref().unwrap_or_default()
        );
        let mut warnings = market.staleness([root, market.currency_of(root)]);
        if days_between(settled_on, date) > rules.stale_after_days {
            warnings.push(warning!(
                Stale,
                "The listed spread options are of {settled_on}, over {} days old on {date}.",
                rules.stale_after_days
            ));
        }
        Ok(Self {
            root,
            market,
            candidates,
            warnings,
        })
    }

    /// The relative error of each quote that is used.
    pub fn errors(&self, parameters: &Parameters) -> Result<Vec<f64>> {
        let calibration = Calibration::new(self.root, parameters.clone());
        let model = Model::new(&self.market, &calibration);
        let mut errors = Vec::new();
        for candidate in self
            .candidates
            .iter()
            .filter(|candidate| candidate.quote.used)
        {
            let price = candidate.price(&model)?;
            errors.extend(price.map(|price| price / candidate.quote.settlement - 1.0));
        }
        Ok(errors)
    }

    /// Of the quotes that are used, which is quick, or of all of them.
    pub fn review(&self, parameters: &Parameters, with_unused: bool) -> Result<ListedReview> {
        let calibration = Calibration::new(self.root, parameters.clone());
        let model = Model::new(&self.market, &calibration);
        let mut quotes = Vec::new();
        for candidate in self
            .candidates
            .iter()
            .filter(|candidate| with_unused || candidate.quote.used)
        {
            let price = match candidate.price(&model) {
                Err(_) if !candidate.quote.used => None,
                priced => priced?,
            };
            quotes.push(ListedQuote {
                model: price,
                model_normal_vol: candidate
                    .option
                    .as_ref()
                    .zip(price)
                    .and_then(|(option, price)| option.vol_of(price)),
                ..candidate.quote.clone()
            });
        }
        let errors: Vec<f64> = quotes
            .iter()
            .filter(|quote| quote.used)
            .filter_map(ListedQuote::error)
            .collect();
        let rms = mean(errors.iter().map(|error| error * error)).sqrt();
        let fit = ListedFit {
            listed_date: self.market.date,
            used: errors.len(),
            rms,
            bias: mean(errors.iter().copied()),
            alarm: rms > ALARM,
        };
        let mut warnings = self.warnings.clone();
        warnings.extend(fit.warning());
        warnings.extend(model.floor_warning(self.root));
        Ok(ListedReview {
            fit,
            quotes,
            warnings,
        })
    }
}
