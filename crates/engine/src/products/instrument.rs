//! What a deal is written on, and when that fixes.

use std::fmt;
use std::hash::{Hash, Hasher};

use curvesmith_base::{Result, ensure, invalid};
use curvesmith_market::calendar::{Catalogue, Contract, Date, Root, Tenor, Volume};
use curvesmith_market::{DOMESTIC, QuotedOption, Snapshot, Style, Underlying};

use super::product::{ExerciseInto, Product};
use super::swap_months::standard_expiry;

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

/// What a deal is written on and when that fixes: all of it but its strike, side and size.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Instrument {
    product: Product,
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
    /// A product on a weighted sum. The legs of a future or a European option are futures, and those of the rest are swaps.
    ///
    /// # Errors
    ///
    /// If there are no legs or over 24, a weight is zero, or a leg does not suit the product.
    pub fn new(product: Product, legs: Vec<Leg>) -> Result<Self> {
        let style = product.style();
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
            ensure!(
                !product.is_physical() || underlying.tenor() == legs[0].underlying.tenor(),
                "only a swaption whose legs share one tenor can be exercised into a swap; settle it in cash"
            );
        }
        Ok(Self::unchecked(product, legs))
    }

    fn unchecked(product: Product, legs: Vec<Leg>) -> Self {
        Self {
            product,
            legs,
            expiry: None,
            first_leg_fixing: None,
            payment_days: USUAL_PAYMENT_DAYS,
            volume: None,
            currency: None,
        }
    }

    fn single(product: Product, underlying: Underlying) -> Self {
        Self::unchecked(
            product,
            vec![Leg {
                weight: 1.0,
                underlying,
            }],
        )
    }

    /// An option to enter a swap. By default it expires on the last business day before the first fixing.
    pub fn swaption(root: Root, tenor: Tenor) -> Self {
        Self::single(
            Product::Swaption(ExerciseInto::Cash),
            Underlying::Swap(root, tenor),
        )
    }

    /// A term-settled Asian option: one average over the tenor.
    pub fn asian(root: Root, tenor: Tenor) -> Self {
        Self::single(Product::Asian, Underlying::Swap(root, tenor))
    }

    /// An option on one futures contract. With an earlier expiry than the standard one, an early-expiry option.
    pub fn vanilla(contract: Contract) -> Self {
        Self::single(
            Product::European,
            Underlying::Futures(contract.root, contract.month),
        )
    }

    /// A swap, which fixes and pays month by month.
    pub fn swap(root: Root, tenor: Tenor) -> Self {
        Self::single(Product::Swap, Underlying::Swap(root, tenor))
    }

    /// A futures contract, held to its last trading day. It is margined, and so not discounted.
    pub fn future(contract: Contract) -> Self {
        Self::single(
            Product::Future,
            Underlying::Futures(contract.root, contract.month),
        )
    }

    /// The swap that a physical swaption is exercised into.
    pub(crate) fn delivered_swap(&self) -> Option<Self> {
        self.product.is_physical().then(|| Self {
            product: Product::Swap,
            expiry: None,
            ..self.clone()
        })
    }

    #[doc(hidden)]
    pub fn quoted(terms: &QuotedOption) -> Self {
        let mut instrument = Self::single(Product::option(terms.style), terms.underlying);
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

    /// What it pays.
    pub fn product(&self) -> Product {
        self.product
    }

    /// When it looks at its underlying.
    pub fn style(&self) -> Style {
        self.product.style()
    }

    /// The name of its type in `trades.csv`.
    pub fn type_name(&self) -> &'static str {
        match (self.product, &self.legs[..]) {
            (Product::European, [_, _, ..]) if self.legs.iter().any(|leg| leg.weight < 0.0) => {
                "spread"
            }
            (Product::European, [_, _, ..]) => "basket",
            (product, _) => product.name(),
        }
    }

    /// Whether it is neither a swap nor a future.
    pub fn is_option(&self) -> bool {
        self.product.is_option()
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
            underlying => standard_expiry(catalogue, self.style(), underlying),
        };
        let mut days = self
            .legs
            .iter()
            .map(of_leg)
            .collect::<Result<Vec<Date>>>()?;
        days.sort_unstable();
        let ends_with_first_leg = matches!(self.product, Product::Swaption(_) | Product::European)
            && self.first_leg_fixing.is_none();
        Ok(days[if ends_with_first_leg {
            0
        } else {
            days.len() - 1
        }])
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
