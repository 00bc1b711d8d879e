//! The words for a deal's type, its side and its commodity, which deals and quotes share.

use crate::mapping::question;
use crate::table::Table;
use crate::table::row::Row;
use crate::words::fields::{letters, plain};
use curvesmith_base::Result;
use curvesmith_base::{ensure, invalid};
use curvesmith_engine::Instrument;
use curvesmith_market::calendar::{Commodity, Root};
use curvesmith_market::{Style, Underlying};

/// What a `type` cell says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DealType {
    pub style: Style,
    /// A swap or a future.
    pub is_outright: bool,
    /// A spread or a basket, which has several legs.
    pub is_sum: bool,
    /// An average-price option, which settles each month.
    is_apo: bool,
}

impl DealType {
    pub fn named(name: &str) -> Result<Self> {
        let of_style = |style| Self {
            style,
            is_outright: false,
            is_sum: false,
            is_apo: false,
        };
        Ok(match letters(name).as_str() {
            "swaption" | "europeanswaption" => of_style(Style::Swaption),
            "asian" | "asianoption" | "average" => of_style(Style::Asian),
            "apo" | "averagepriceoption" => Self {
                is_apo: true,
                ..of_style(Style::AsianStrip)
            },
            "strip" | "asianstrip" | "monthlyasian" => of_style(Style::AsianStrip),
            "vanilla" | "vanillaoption" | "european" | "europeanoption" | "earlyexpiry" => {
                of_style(Style::European)
            }
            "spread" | "spreadoption" | "timespread" | "calendarspread" | "cso" | "crack"
            | "basket" => Self {
                is_sum: true,
                ..of_style(Style::European)
            },
            "swap" | "swaps" | "commodityswap" | "otcswap" | "fixedforfloating" | "fixedfloat"
            | "fixedpriceswap" => Self {
                is_outright: true,
                ..of_style(Style::AsianStrip)
            },
            "future" | "futures" | "fut" => Self {
                is_outright: true,
                ..of_style(Style::European)
            },
            _ => {
                return Err(invalid!(
                    "`{name}` is not a type; write swaption, asian, strip, vanilla, spread, basket, swap or future"
                ));
            }
        })
    }

    /// On one month an average-price option is simply an Asian.
    pub fn style_on(self, underlying: Underlying) -> Style {
        let tenor = underlying.tenor();
        if self.is_apo && tenor.first() == tenor.last() {
            Style::Asian
        } else {
            self.style
        }
    }

    /// Whether a desk might call an instrument so. A swaption's underlying is a swap, and a strip's options are Asians.
    pub fn describes(self, instrument: &Instrument) -> bool {
        let is_average = |style| matches!(style, Style::Asian | Style::AsianStrip);
        match (self.is_outright, instrument.is_option()) {
            _ if self.is_sum => instrument.legs.len() > 1,
            (true, true) => {
                (self.style == Style::European) == (instrument.style == Style::European)
            }
            (true, false) => self.style == instrument.style,
            (false, is_option) => {
                self.style == Style::European
                    || is_option
                        && (self.style == instrument.style
                            || is_average(self.style) && is_average(instrument.style))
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

/// The commodity of a name that gives none.
pub fn row_commodity(table: &Table, row: &Row, column: Option<usize>) -> Result<Root> {
    let Some(name) = row.text(column) else {
        let root = table.commodity(false)?;
        let catalogue = table.context.catalogue;
        let titled = table
            .header
            .title
            .iter()
            .filter_map(|cell| catalogue.called(cell));
        let other = titled
            .map(|commodity| commodity.root())
            .find(|&titled| titled != root);
        return match other.filter(|_| table.mapping.commodity.is_none()) {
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
