//! The words for a deal's type, its side and its commodity, which deals and quotes share.

use curvesmith_base::{Result, brief_list, ensure, invalid};
use curvesmith_engine::{ExerciseInto, Instrument, Product};
use curvesmith_market::calendar::{Commodity, Root};
use curvesmith_market::{Style, Underlying};

use crate::mapping::question;
use crate::table::Table;
use crate::table::row::Row;
use crate::words::fields::{letters, plain};
use crate::words::terms::is_among;

/// What a `type` cell says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DealType {
    pub product: Product,
    /// A spread or a basket, which has several legs.
    pub is_sum: bool,
    /// An average-price option, which settles each month.
    is_apo: bool,
}

/// The names of each product, in lower case and without their spaces.
const PRODUCTS: [(Product, &str); 6] = [
    (
        Product::Swap,
        "swap swaps commodityswap otcswap fixedforfloating fixedfloat fixedpriceswap",
    ),
    (Product::Future, "future futures fut"),
    (
        Product::European,
        "vanilla vanillaoption european europeanoption earlyexpiry",
    ),
    (
        Product::Swaption(ExerciseInto::Cash),
        "swaption europeanswaption",
    ),
    (Product::Asian, "asian asianoption average"),
    (Product::Strip, "strip asianstrip monthlyasian"),
];
const SUMS: &str = "spread spreadoption timespread calendarspread cso crack basket";
const APOS: &str = "apo averagepriceoption";

impl DealType {
    pub fn named(name: &str) -> Result<Self> {
        let word = letters(name);
        let is_sum = is_among(SUMS, &word);
        let is_apo = is_among(APOS, &word);
        let product = match PRODUCTS.iter().find(|(_, names)| is_among(names, &word)) {
            Some(&(product, _)) => product,
            None if is_sum => Product::European,
            None if is_apo => Product::Strip,
            None => {
                let names = brief_list(PRODUCTS.map(|(product, _)| product.name()));
                return Err(invalid!(
                    "`{name}` is not a type; write {names}, spread or basket"
                ));
            }
        };
        Ok(Self {
            product,
            is_sum,
            is_apo,
        })
    }

    /// On one month an average-price option is simply an Asian.
    pub fn product_on(self, underlying: Underlying) -> Product {
        let tenor = underlying.tenor();
        if self.is_apo && tenor.first() == tenor.last() {
            Product::Asian
        } else {
            self.product
        }
    }

    /// Whether a desk might call an instrument so. A swaption's underlying is a swap, and a strip's options are Asians.
    pub fn describes(self, instrument: &Instrument) -> bool {
        let own = instrument.product();
        match self.product {
            _ if self.is_sum => instrument.legs.len() > 1,
            Product::Swap => own.style() != Style::European,
            Product::Future => own.style() == Style::European,
            Product::European => true,
            named => {
                own.is_option()
                    && (named.style() == own.style() || named.is_average() && own.is_average())
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Bought,
    Sold,
    PaysFixed,
    ReceivesFixed,
}

impl Side {
    pub fn named(name: &str) -> Option<Self> {
        Some(match letters(name).as_str() {
            "buy" | "bought" | "bot" | "purchase" | "purchased" | "b" | "long" | "l" => {
                Self::Bought
            }
            "sell" | "sold" | "sld" | "sale" | "s" | "short" => Self::Sold,
            "pay" | "payer" | "payfixed" => Self::PaysFixed,
            "rec" | "receive" | "receiver" | "recfixed" | "receivefixed" => Self::ReceivesFixed,
            _ => return None,
        })
    }

    pub fn is_sold(self, instrument: &Instrument) -> Result<bool> {
        ensure!(
            matches!(self, Self::Bought | Self::Sold) || !instrument.is_option(),
            "paying or receiving does not say whether an option is bought; write buy or sell"
        );
        Ok(matches!(self, Self::Sold | Self::ReceivesFixed))
    }
}

/// The commodities that some text has a word for. Two letters could be anything.
pub fn commodities_named(table: &Table, text: &str) -> Vec<Root> {
    let words = text
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| word.len() > 2);
    let named = words.filter_map(|word| table.context.catalogue.find(word));
    named.map(|commodity| commodity.root()).collect()
}

/// The commodity of a name that gives none.
pub fn row_commodity(table: &Table, row: &Row, column: Option<usize>) -> Result<Root> {
    let Some(name) = row.text(column) else {
        let root = table.commodity(false)?;
        let titled = commodities_named(table, &table.header.title.join(" "));
        let is_settled = table.mapping.commodity.is_some() || titled.contains(&root);
        return match titled.first().copied().filter(|_| !is_settled) {
            Some(other) => {
                let text = format!(
                    "The title names {other}. Which commodity are the names without one for?"
                );
                Err(question(table.place(), &text, "commodity", &[other, root]))
            }
            None => Ok(root),
        };
    };
    let catalogue = table.context.catalogue;
    let commodity = catalogue
        .called(name)
        .map_or_else(|| catalogue.get(name), Ok);
    Ok(row.check(column, commodity)?.root())
}

/// Whether a column that was taken for the commodity may describe the whole deal, as `Product` may.
pub fn is_descriptive(table: &Table, column: usize) -> bool {
    !["commodity", "root"].contains(&&*plain(&table.header.heading(column)))
}

/// Fails if a row's `commodity` column names one that is not among those of its underlying.
pub fn check_commodity(
    table: &Table,
    row: &Row,
    column: Option<usize>,
    commodities: &[&Commodity],
) -> Result<()> {
    let (Some(column), Some(name)) = (column, row.text(column)) else {
        return Ok(());
    };
    if commodities
        .iter()
        .any(|commodity| commodity.is_called(name))
    {
        return Ok(());
    }
    let error = match table.context.catalogue.called(name) {
        Some(other) => invalid!(
            "the underlying is not on {}; correct one of the two",
            other.root()
        ),
        // Its words are checked with the other columns'.
        None if is_descriptive(table, column) => return Ok(()),
        None => invalid!(
            "`{name}` is not {}, which the underlying names; correct it, or add it to commodities.ron",
            commodities[0].spec.name
        ),
    };
    Err(row.fail(column, error))
}
