//! What a deal is written on, and when that fixes.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::swap_months::standard_expiry;
use curvesmith_base::Result;
use curvesmith_base::{ensure, invalid};
use curvesmith_market::calendar::{Catalogue, Contract, Date, Root, Tenor, Volume};
use curvesmith_market::{DOMESTIC, QuotedOption, Snapshot, Style, Underlying};

const MAX_LEGS: usize = 24;
const USUAL_PAYMENT_DAYS: u8 = 5;

/// One weighted part of an option's underlying.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    /// Negative for the short side of a spread. It also converts units: 42 turns gallons into barrels.
    pub weight: f64,
    /// The swap or the futures.
    pub underlying: Underlying,
}

// An instrument's weights are finite and not zero, so equal weights have equal bits.
impl Eq for Instrument {}

impl Hash for Leg {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.weight.to_bits(), self.underlying).hash(state);
    }
}

/// How a deal pays on its underlying.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Payoff {
    /// An option that pays its value when it is exercised.
    CashOption,
    /// A swaption that is exercised into its swap.
    PhysicalOption,
    /// A swap or a future, which pays its underlying less its traded price.
    Outright,
}

/// What a deal is written on and when that fixes: all of it but its strike, side and size.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Instrument {
    #[doc(hidden)]
    pub style: Style,
    #[doc(hidden)]
    pub payoff: Payoff,
    #[doc(hidden)]
    pub legs: Vec<Leg>,
    #[doc(hidden)]
    pub expiry: Option<Date>,
    #[doc(hidden)]
    pub first_leg_fixing: Option<Date>,
    #[doc(hidden)]
    pub payment_days: u8,
    /// Each is `None` where it is the commodity's own.
    #[doc(hidden)]
    pub volume: Option<Volume>,
    #[doc(hidden)]
    pub currency: Option<Root>,
}

impl Instrument {
    /// An option on a weighted sum. European legs are futures; the other styles take swaps.
    ///
    /// # Errors
    ///
    /// If there are no legs or over 24, a weight is zero, or a leg does not suit the style.
    pub fn new(style: Style, legs: Vec<Leg>) -> Result<Self> {
        ensure!(
            (1..=MAX_LEGS).contains(&legs.len()),
            "an underlying has 1 to {MAX_LEGS} legs, not {}",
            legs.len()
        );
        for &Leg { weight, underlying } in &legs {
            ensure!(
                (1e-9..=1e9).contains(&weight.abs()),
                "the weight of {underlying} is {weight}; give its size"
            );
            match (style, underlying) {
                (Style::European, Underlying::Swap(..)) => {
                    return Err(invalid!(
                        "{underlying} is a tenor, but this type needs a contract such as CLZ15"
                    ));
                }
                (Style::Swaption | Style::Asian | Style::AsianStrip, Underlying::Futures(..)) => {
                    return Err(invalid!(
                        "{underlying} is a contract, but the type {} needs a tenor such as Cal15",
                        style.name()
                    ));
                }
                _ => {}
            }
            let is_aligned =
                style != Style::AsianStrip || underlying.tenor() == legs[0].underlying.tenor();
            ensure!(
                is_aligned,
                "the legs of a swap or of a strip of monthly options must share one tenor"
            );
        }
        Ok(Self::unchecked(style, legs))
    }

    fn unchecked(style: Style, legs: Vec<Leg>) -> Self {
        Self {
            style,
            payoff: Payoff::CashOption,
            legs,
            expiry: None,
            first_leg_fixing: None,
            payment_days: USUAL_PAYMENT_DAYS,
            volume: None,
            currency: None,
        }
    }

    fn single(style: Style, underlying: Underlying) -> Self {
        Self::unchecked(
            style,
            vec![Leg {
                weight: 1.0,
                underlying,
            }],
        )
    }

    /// An option to enter a swap. By default it expires on the last business day before the first fixing.
    pub fn swaption(root: Root, tenor: Tenor) -> Self {
        Self::single(Style::Swaption, Underlying::Swap(root, tenor))
    }

    /// A term-settled Asian option: one average over the tenor.
    pub fn asian(root: Root, tenor: Tenor) -> Self {
        Self::single(Style::Asian, Underlying::Swap(root, tenor))
    }

    /// An option on one futures contract. With an earlier expiry than the standard one, an early-expiry option.
    pub fn vanilla(contract: Contract) -> Self {
        Self::single(
            Style::European,
            Underlying::Futures(contract.root, contract.month),
        )
    }

    /// A swap. It fixes and pays month by month, as a strip of monthly options does.
    pub fn swap(root: Root, tenor: Tenor) -> Self {
        Self {
            payoff: Payoff::Outright,
            ..Self::single(Style::AsianStrip, Underlying::Swap(root, tenor))
        }
    }

    /// A futures contract, held to its last trading day. It is margined, and so not discounted.
    pub fn future(contract: Contract) -> Self {
        Self {
            payoff: Payoff::Outright,
            ..Self::vanilla(contract)
        }
    }

    /// With another way of paying.
    ///
    /// # Errors
    ///
    /// Only a swaption whose legs share one tenor can be physical. Only the styles of [`Self::swap`] and
    /// [`Self::future`] can be outright.
    pub fn paying(self, payoff: Payoff) -> Result<Self> {
        match payoff {
            Payoff::CashOption => {}
            Payoff::PhysicalOption => {
                let tenor = self.legs[0].underlying.tenor();
                ensure!(
                    self.style == Style::Swaption
                        && self.legs.iter().all(|leg| leg.underlying.tenor() == tenor),
                    "only a swaption whose legs share one tenor can be exercised into a swap; settle it in cash"
                );
            }
            Payoff::Outright => {
                ensure!(
                    matches!(self.style, Style::AsianStrip | Style::European),
                    "a {} is an option; for a deal with no option use a swap or a future",
                    self.style.name()
                );
            }
        }
        Ok(Self { payoff, ..self })
    }

    /// The swap that a physical swaption is exercised into.
    pub(crate) fn delivered_swap(&self) -> Option<Self> {
        (self.payoff == Payoff::PhysicalOption).then(|| Self {
            style: Style::AsianStrip,
            payoff: Payoff::Outright,
            expiry: None,
            ..self.clone()
        })
    }

    #[doc(hidden)]
    pub fn quoted(terms: &QuotedOption) -> Self {
        let mut instrument = Self::single(terms.style, terms.underlying);
        instrument.expiry = terms.expiry;
        instrument.legs.extend(terms.less.map(|underlying| Leg {
            weight: -1.0,
            underlying,
        }));
        instrument
    }

    /// With an expiry other than the default.
    pub fn expiring(self, expiry: Date) -> Self {
        Self {
            expiry: Some(expiry),
            ..self
        }
    }

    /// For a European spread whose first leg is observed before the expiry.
    pub fn first_leg_fixing_on(self, date: Date) -> Self {
        Self {
            first_leg_fixing: Some(date),
            ..self
        }
    }

    /// Swap months and Asians pay this many business days after their last fixing, instead of five.
    pub fn paid_after(self, business_days: u8) -> Self {
        Self {
            payment_days: business_days,
            ..self
        }
    }

    /// The same volume every calendar day, instead of the same volume every month.
    pub fn with_daily_volume(self) -> Self {
        self.with_volume(Volume::Daily)
    }

    /// With its volume spread over the months in another way than its commodity's.
    pub fn with_volume(self, volume: Volume) -> Self {
        Self {
            volume: Some(volume),
            ..self
        }
    }

    /// Struck and paid in a foreign currency, each observation being converted at that day's rate.
    pub fn in_currency(self, currency: Root) -> Self {
        Self {
            currency: Some(currency),
            ..self
        }
    }

    /// When it looks at its underlying.
    pub fn style(&self) -> Style {
        self.style
    }

    /// How it pays.
    pub fn payoff(&self) -> Payoff {
        self.payoff
    }

    /// Whether it is neither a swap nor a future.
    pub fn is_option(&self) -> bool {
        self.payoff != Payoff::Outright
    }

    /// The weighted parts of its underlying. There is at least one.
    pub fn legs(&self) -> &[Leg] {
        &self.legs
    }

    /// Its expiry, unless that is the default for its style.
    pub fn expiry(&self) -> Option<Date> {
        self.expiry
    }

    /// The day on which a spread's first leg is observed, if that is before the expiry.
    pub fn first_leg_fixing(&self) -> Option<Date> {
        self.first_leg_fixing
    }

    /// The business days from a last fixing to its payment.
    pub fn payment_days(&self) -> u8 {
        self.payment_days
    }

    /// How its volume is spread over the months, unless that is as its commodity's.
    pub fn volume(&self) -> Option<Volume> {
        self.volume
    }

    /// The currency of its strike and its payment, unless that is its first leg's own.
    pub fn currency(&self) -> Option<Root> {
        self.currency
    }

    #[doc(hidden)]
    pub fn currency_among(&self, catalogue: &Catalogue) -> Root {
        let own = || {
            catalogue
                .of(self.root())
                .map_or(DOMESTIC, |commodity| commodity.currency())
        };
        self.currency.unwrap_or_else(own)
    }

    /// Its expiry, or for a swap its last fixing and for a future its last trade.
    #[doc(hidden)]
    pub fn last_day(&self, catalogue: &Catalogue) -> Result<Date> {
        if let Some(expiry) = self.expiry.filter(|_| self.is_option()) {
            return Ok(expiry);
        }
        let of_leg = |leg: &Leg| match leg.underlying {
            Underlying::Futures(root, month) if !self.is_option() => {
                Ok(catalogue.of(root)?.last_trade(month))
            }
            underlying => standard_expiry(catalogue, self.style, underlying),
        };
        let mut days = self
            .legs
            .iter()
            .map(of_leg)
            .collect::<Result<Vec<Date>>>()?;
        days.sort_unstable();
        let ends_with_first_leg = self.is_option()
            && matches!(self.style, Style::Swaption | Style::European)
            && self.first_leg_fixing.is_none();
        Ok(days[if ends_with_first_leg {
            0
        } else {
            days.len() - 1
        }])
    }

    /// The name of its type in `trades.csv`.
    #[doc(hidden)]
    pub fn type_name(&self) -> &'static str {
        match self.legs.len() {
            _ if !self.is_option() && self.style == Style::European => "future",
            _ if !self.is_option() => "swap",
            _ if self.style != Style::European => self.style.name(),
            1 => "vanilla",
            _ if self.legs.iter().any(|leg| leg.weight < 0.0) => "spread",
            _ => "basket",
        }
    }

    /// The commodity of its first leg.
    #[doc(hidden)]
    pub fn root(&self) -> Root {
        self.legs[0].underlying.root()
    }

    #[doc(hidden)]
    pub fn touches(&self, root: Root) -> bool {
        self.legs.iter().any(|leg| leg.underlying.root() == root)
    }

    /// Its commodities with their currencies, and its own currency.
    #[doc(hidden)]
    pub fn assets<'a>(&'a self, market: &'a Snapshot) -> impl Iterator<Item = Root> + 'a {
        let roots = self.legs.iter().map(|leg| leg.underlying.root());
        roots
            .flat_map(|root| [root, market.currency_of(root)])
            .chain(self.currency)
    }
}

impl fmt::Display for Instrument {
    /// The underlying as `trades.csv` writes it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, Leg { weight, underlying }) in self.legs.iter().enumerate() {
            f.write_str(match (index, *weight < 0.0) {
                (0, false) => "",
                (0, true) => "-",
                (_, false) => " + ",
                (_, true) => " - ",
            })?;
            if weight.abs() != 1.0 {
                write!(f, "{}*", weight.abs())?;
            }
            write!(f, "{underlying:#}")?;
        }
        Ok(())
    }
}
