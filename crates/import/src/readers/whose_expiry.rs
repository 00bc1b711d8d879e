//! A column of marks headed just `expiry` may be the option's or the futures'. Its dates show which.

use curvesmith_base::Result;

use super::row_contracts::RowContracts;
use crate::Field;
use crate::mapping::question;
use crate::table::Table;

/// With this share of its dates on the futures' last trading day, a column is the futures'. Exchanges do depart from
/// their rules, so it need not be all.
const CONVINCING_SHARE: f64 = 0.8;

pub struct ExpiryColumns {
    pub last_trade: Option<usize>,
    pub option_expiry: Option<usize>,
}

impl ExpiryColumns {
    pub fn find(table: &Table, date: Option<usize>, contracts: &mut RowContracts) -> Result<Self> {
        let last_trade = table.optional(Field::FuturesExpiry)?;
        let (candidates, tier) = table.candidates(Field::OptionExpiry);
        if let [column] = candidates[..]
            && tier > 0
            && last_trade.is_none()
            && is_the_futures(table, column, date, contracts)?
        {
            table.claim(column, Field::FuturesExpiry.name());
            table.guess(format!(
                "the column `{}` holds the futures' last trading days, and was taken as futures_expiry",
                table.header.heading(column)
            ));
            return Ok(Self {
                last_trade: Some(column),
                option_expiry: None,
            });
        }
        Ok(Self {
            last_trade,
            option_expiry: table.optional(Field::OptionExpiry)?,
        })
    }
}

fn is_the_futures(
    table: &Table,
    column: usize,
    date: Option<usize>,
    contracts: &mut RowContracts,
) -> Result<bool> {
    let mut dated = 0;
    let mut on_last_trade = 0;
    table.probe(|row| {
        // A cell that cannot be read is reported by the pass that reads it.
        let Ok(Some(given)) = row.date(column) else {
            return Ok(());
        };
        let Some(contract) = contracts
            .delivery(table, row, row.dated(date)?)?
            .and_then(|delivery| delivery.contract())
        else {
            return Ok(());
        };
        let commodity = table.context.catalogue.of(contract.root)?;
        dated += 1;
        if given == commodity.last_trade(contract.month)
            && given != commodity.option_expiry(contract.month)
        {
            on_last_trade += 1;
        }
        Ok(())
    })?;
    if on_last_trade == 0 {
        return Ok(false);
    }
    if f64::from(on_last_trade) >= CONVINCING_SHARE * f64::from(dated) {
        return Ok(true);
    }
    let heading = table.header.heading(column);
    let choices = [Field::OptionExpiry, Field::FuturesExpiry]
        .map(|field| format!("{}={heading}", field.name()));
    let text = format!(
        "Some dates under `{heading}` are the futures' last trading days and some are not. Whose expiry is it?"
    );
    Err(question(table.place(), &text, "column", &choices))
}
