//! What a column can hold, and the headings that people give it.

use std::collections::HashMap;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::units::Units;
use crate::Kind;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    VariantArray,
    IntoStaticStr,
)]
#[strum(serialize_all = "kebab-case")]
pub enum Field {
    Date,
    Commodity,
    Contract,
    Nearby,
    Settle,
    Futures,
    AtmVol,
    Vol,
    QuickDelta,
    Delta,
    Premium,
    Call,
    Put,
    FuturesExpiry,
    OptionExpiry,
    Tenor,
    Rate,
    Currency,
    Forward,
    FactorA,
    FactorB,
    Correlation,
    Id,
    Type,
    Underlying,
    Option,
    Strike,
    Expiry,
    Quantity,
    Side,
    Book,
    TradeDate,
    Weighting,
    PaymentDays,
    FirstFixing,
    Consensus,
    StdDev,
    Low,
    High,
    Contributors,
    RefSwap,
    Bid,
    Offer,
    Broker,
    ConsensusVol,
    BidVol,
    OfferVol,
    Product,
    OpenInterest,
    Moneyness,
    Lots,
    Settlement,
    PremiumDate,
}

/// A heading in lower case, without its spaces, its punctuation or a unit in brackets.
pub fn plain(heading: &str) -> String {
    let before_unit = heading
        .split(['(', '['])
        .next()
        .filter(|before| !before.trim().is_empty())
        .unwrap_or(heading);
    letters(before_unit)
}

/// All the letters and digits of some text, in lower case.
pub fn letters(text: &str) -> String {
    text.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The words of a heading in lower case. `KO_Level2` and `koLevel 2` both have `ko`, `level` and `2`.
pub fn words_of(heading: &str) -> Vec<String> {
    let characters: Vec<char> = heading.chars().collect();
    let is_one_word = |a: &char, b: &char| {
        a.is_alphabetic() && b.is_alphabetic() && !(a.is_lowercase() && b.is_uppercase())
            || a.is_numeric() && b.is_numeric()
    };
    let words = characters
        .chunk_by(is_one_word)
        .filter(|word| word[0].is_alphanumeric());
    words
        .map(|word| word.iter().flat_map(|c| c.to_lowercase()).collect())
        .collect()
}

/// A field that a heading can name.
struct Meaning {
    field: Field,
    tier: usize,
}

/// By plain heading. Every cell near the top of a file is looked up here, in the search for its header.
static MEANINGS: LazyLock<HashMap<&str, Vec<Meaning>>> = LazyLock::new(|| {
    let mut meanings: HashMap<&str, Vec<Meaning>> = HashMap::new();
    for &field in Field::VARIANTS {
        for (tier, headings) in field.headings().split('|').enumerate() {
            for heading in headings.split(' ') {
                let meaning = Meaning { field, tier };
                meanings.entry(heading).or_default().push(meaning);
            }
        }
    }
    meanings
});

impl Field {
    /// Plain headings, in tiers divided by `|`. A column in an earlier tier wins; two in one tier are a question.
    fn headings(self) -> &'static str {
        match self {
            Self::Date => {
                "date dates|tradedate asof asofdate valuationdate quotedate pricedate businessdate observationdate settledate tradingday cob datum day timestamp datetime"
            }
            Self::Commodity => "commodity root|productsymbol|product|identifier",
            Self::Contract => {
                "contract ticker|symbol dsmnem ric security contractcode|underlying future instrument|contractmonth deliverymonth delivery month|begin deliverystart tenor period strip"
            }
            Self::Nearby => "nearby generic position",
            Self::Settle => {
                "settle settlement sett pxsettle settleprice settlementprice|price close last pxlast lastprice closeprice latest|adjclose|futures value"
            }
            Self::Futures => {
                "futures futuresprice futureprice underlyingprice fut|forward fwd forwardprice"
            }
            Self::AtmVol => "atmvol atm atmvolatility atmiv atmimpliedvol|qd50",
            Self::Vol => {
                "vol volatility impliedvol impliedvolatility iv ivol|spread skew volspread"
            }
            Self::QuickDelta => "quickdelta qd",
            Self::Delta => "delta pillar point",
            Self::Premium => "premium optionprice",
            Self::Call => "call callprice callsettle calls",
            Self::Put => "put putprice putsettle puts",
            Self::FuturesExpiry => {
                "futuresexpiry lasttrade lasttradedate lasttrddate lasttradingday"
            }
            Self::OptionExpiry => {
                "optionexpiry optionexpirydate|expiry expirydate expiration expirationdate expdate"
            }
            Self::Tenor => "tenor term|maturity",
            Self::Rate => "rate zerorate zero|yield",
            Self::Currency => "currency ccy",
            Self::Forward => "forward fxforward fxrate|rate price spot",
            Self::FactorA => "factora factor1",
            Self::FactorB => "factorb factor2",
            Self::Correlation => "correlation corr rho",
            Self::Id => {
                "id tradeid dealid|deal trade ref reference traderef dealref tradeno dealno"
            }
            Self::Type => "type dealtype tradetype producttype instrumenttype|instrument|style",
            Self::Underlying => "underlying|tenor period strip term|contract|spread",
            Self::Option => "option optiontype putcall callput cp pc|structure payoff",
            Self::Strike => "strike strikeprice exerciseprice|k|fixedprice",
            Self::Expiry => {
                "expiry expirydate expiration expirationdate|optionexpiry optionexpirydate exercisedate expdate exp"
            }
            Self::Quantity => "quantity qty|volume notional size notionalquantity notionalvolume",
            Self::Side => {
                "side buysell buyorsell boughtsold bs ls direction longshort purchasesale|payrec payreceive"
            }
            Self::Book => "book portfolio|desk",
            Self::TradeDate => "tradedate dealdate",
            Self::PremiumDate => "premiumdate premiumpaymentdate",
            Self::Weighting => "weighting",
            Self::PaymentDays => "paymentdays",
            Self::FirstFixing => "firstfixing",
            Self::Consensus => "consensus consensusprice totem totemconsensus|price mid mean",
            Self::StdDev => "stddev stdev standarddeviation sd",
            Self::Low => "low min",
            Self::High => "high max",
            Self::Contributors => "contributors participants accepted",
            Self::RefSwap => {
                "refswap referenceswap swapref swapreference|ref reference swap refprice"
            }
            Self::Bid => "bid bidprice",
            Self::Offer => "offer ask offerprice askprice",
            Self::Broker => "broker source",
            Self::ConsensusVol => {
                "consensusvol consensusvolatility totemvol|vol volatility impliedvol midvol"
            }
            Self::BidVol => "bidvol volbid bidvolatility bidiv",
            Self::OfferVol => "offervol askvol voloffer volask offervolatility askvolatility askiv",
            Self::Moneyness => "moneyness relativestrike percentstrike",
            Self::Lots => "lots contracts nooflots numberoflots",
            Self::Settlement => "settlementtype settlementmethod settlementstyle|settlement",
            Self::Product => "product productcode code",
            Self::OpenInterest => "openinterest oi openint",
        }
    }

    /// The tier in which a plain heading names this field.
    pub fn tier(self, heading: &str) -> Option<usize> {
        let meanings = MEANINGS.get(heading)?;
        let own = meanings.iter().find(|meaning| meaning.field == self)?;
        Some(own.tier)
    }

    /// The tier of a whole heading, whose unit may stand outside brackets, as in `Daily volume` and `Strike $/bbl`.
    pub fn tier_of(self, heading: &str) -> Option<usize> {
        self.tier(&plain(heading)).or_else(|| {
            let units = Some(heading.split(['(', '[']).next()?)
                .filter(|_| self.has_unit())
                .map(Units::of)?;
            let tier = match self {
                _ if !units.is_stated() || units.is_ratio() => return None,
                _ if !units.unknown.is_empty() => self.tier(&units.unknown.concat())?,
                // `bpd` and `Lots per month` need no name.
                Self::Lots if units.is_lots => 0,
                Self::Quantity
                    if !units.is_lots
                        && !units.is_money()
                        && units.measure.is_some()
                        && heading.len() > 1 =>
                {
                    1
                }
                _ => return None,
            };
            Some(tier + 1)
        })
    }

    /// Whether it is a volume, a price or a vol of a deal or a quote.
    pub fn has_unit(self) -> bool {
        use Field::*;
        matches!(
            self,
            Quantity
                | Lots
                | Strike
                | Moneyness
                | Premium
                | Settle
                | Consensus
                | ConsensusVol
                | StdDev
                | Low
                | High
                | RefSwap
                | Bid
                | Offer
                | BidVol
                | OfferVol
        )
    }

    /// Whether it only names a deal or a quote.
    pub fn is_label(self) -> bool {
        matches!(self, Self::Id | Self::Book | Self::Broker | Self::Product)
    }

    pub fn is_named_by(heading: &str) -> bool {
        MEANINGS.contains_key(heading)
    }

    /// Of the columns of marks, quotes and deals that can be edited.
    pub fn holds_numbers(self) -> bool {
        use Field::*;
        [
            Futures,
            AtmVol,
            Strike,
            Consensus,
            StdDev,
            Low,
            High,
            Contributors,
            RefSwap,
            Bid,
            Offer,
            Quantity,
            PaymentDays,
        ]
        .contains(&self)
    }

    /// Its heading in Curvesmith's own layouts.
    pub fn name(self) -> String {
        crate::mapping::choice_name(&self).replace('-', "_")
    }

    /// The fields that a kind of file can have.
    pub fn of_kind(kind: Kind) -> &'static [Self] {
        use Field::*;
        match kind {
            Kind::History => &[Date, Contract, Nearby, Commodity, Settle, FuturesExpiry],
            Kind::Marks => &[
                Date,
                Contract,
                Nearby,
                Commodity,
                Futures,
                Settle,
                AtmVol,
                Vol,
                QuickDelta,
                Delta,
                Strike,
                Moneyness,
                Option,
                Premium,
                Call,
                Put,
                OptionExpiry,
                FuturesExpiry,
            ],
            Kind::Rates => &[Date, Tenor, Rate, Currency],
            Kind::Fx => &[Date, Currency, Tenor, Forward, Vol],
            Kind::Correlations => &[FactorA, FactorB, Correlation],
            Kind::Totem => &[
                Date,
                Commodity,
                Type,
                Underlying,
                Option,
                Strike,
                Expiry,
                Consensus,
                ConsensusVol,
                StdDev,
                Low,
                High,
                Contributors,
            ],
            Kind::Broker => &[
                Date, Commodity, Type, Underlying, Option, Strike, Expiry, RefSwap, Bid, Offer,
                BidVol, OfferVol, Broker,
            ],
            Kind::Listed => &[
                Date,
                Product,
                Underlying,
                Expiry,
                Option,
                Strike,
                Settle,
                OpenInterest,
            ],
            Kind::Trades => &[
                Id,
                Type,
                Commodity,
                Underlying,
                Option,
                Strike,
                Expiry,
                Moneyness,
                Quantity,
                Lots,
                Side,
                Currency,
                Book,
                TradeDate,
                Weighting,
                PaymentDays,
                FirstFixing,
                Settlement,
                Premium,
                PremiumDate,
            ],
        }
    }
}
