//! A result for each row of the trades file.

use curvesmith_base::{Error, Warning};
use curvesmith_engine::Outcome;
use curvesmith_market::calendar::Date;
use rayon::prelude::*;
use serde::ser::{Error as _, SerializeSeq};
use serde::{Serialize, Serializer};
use serde_json::value::to_raw_value;

use crate::{DealRow, Desk};

/// Puts an error in words, with the remedy that suits the caller: a flag, or an argument.
pub type Describe = fn(&Error) -> String;

/// The rows of the trades file in their order, rejected ones too. In JSON each is a line.
pub struct Trades<'a, T> {
    rows: Vec<Trade<'a, T>>,
    left_out: Option<Warning>,
}

/// A row's numbers are null unless it was priced.
#[derive(Serialize)]
struct Trade<'a, T> {
    id: &'a str,
    status: &'static str,
    #[serde(flatten)]
    numbers: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    expired_on: Option<Date>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

impl<'a, T: Default> Trades<'a, T> {
    /// `result` is given the place of each deal in the desk's book.
    pub fn new(desk: &'a Desk, describe: Describe, result: impl Fn(usize) -> Outcome<T>) -> Self {
        let deals = desk.book().deals();
        let mut statuses = vec![Outcome::Priced(()); deals.len()];
        let mut trade = |row: &'a DealRow| {
            let (id, outcome) = match *row {
                DealRow::Rejected(ref bad) => (bad.id.as_str(), Outcome::Failed(bad.error.clone())),
                DealRow::Deal(deal) => {
                    let outcome = result(deal);
                    statuses[deal] = outcome.status();
                    (deals[deal].id(), outcome)
                }
            };
            let unpriced = |status| Trade {
                id,
                status,
                numbers: T::default(),
                expired_on: None,
                error: None,
            };
            match outcome {
                Outcome::Priced(numbers) => Trade {
                    numbers,
                    ..unpriced("priced")
                },
                Outcome::Expired(date) => Trade {
                    expired_on: Some(date),
                    ..unpriced("expired")
                },
                Outcome::NotYetTraded(_) => unpriced("not_yet_traded"),
                Outcome::Failed(error) => Trade {
                    error: Some(describe(&error)),
                    ..unpriced("error")
                },
            }
        };
        let rows = desk.deal_rows().iter().map(&mut trade).collect();
        Self {
            rows,
            left_out: desk.left_out(&statuses),
        }
    }

    /// Names the rows that failed, if any did.
    pub fn left_out(&self) -> Option<Warning> {
        self.left_out.clone()
    }
}

/// A large book's risk is mostly numbers to be turned into text, so every thread takes a share of that.
impl<T: Serialize + Sync> Serialize for Trades<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        const AT_ONCE: usize = 2048;
        let mut list = serializer.serialize_seq(Some(self.rows.len()))?;
        for trades in self.rows.chunks(AT_ONCE) {
            let lines: Result<Vec<_>, _> = trades.par_iter().map(to_raw_value).collect();
            for line in lines.map_err(S::Error::custom)? {
                list.serialize_element(&line)?;
            }
        }
        list.end()
    }
}
