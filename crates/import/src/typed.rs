//! Rows typed into the window.

use std::collections::BTreeMap;

use curvesmith_base::text::separated;
use curvesmith_base::{Error, Result, invalid};
use curvesmith_engine::Deal;
use curvesmith_market::Strike;
use curvesmith_math::round_to;

use crate::{Context, Field, Kind, Mapping};

/// A deal or a quote as typed in, field by field. It goes through the same reader as a row of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct TypedRow(pub BTreeMap<Field, String>);

impl TypedRow {
    /// Of the cells that are not empty.
    pub fn filled(cells: impl IntoIterator<Item = (Field, String)>) -> Self {
        let mut row = Self::default();
        for (field, text) in cells {
            if !text.is_empty() {
                row.0.insert(field, text);
            }
        }
        row
    }

    pub fn text(&self, field: Field) -> &str {
        self.0.get(&field).map_or("", String::as_str)
    }

    /// `strike` is what the deal's has come to, for one that was given as a moneyness. Without it, that is a percentage.
    pub fn of(deal: &Deal, strike: Option<f64>) -> Self {
        let strike = match strike {
            _ if deal.moneyness == 1.0 || deal.strike != Strike::Atm => deal.strike.to_string(),
            Some(strike) => strike.to_string(),
            None => format!("{}%", round_to(100.0 * deal.moneyness, 10)),
        };
        let instrument = &deal.instrument;
        let date = |date: Option<curvesmith_market::calendar::Date>| {
            date.map(|date| date.to_string()).unwrap_or_default()
        };
        let option = if instrument.is_option() {
            deal.option.name()
        } else {
            ""
        };
        let settlement = if instrument.product().is_physical() {
            "physical"
        } else {
            "cash"
        };
        let fields = [
            (Field::Id, deal.id.clone()),
            (Field::Type, instrument.type_name().to_owned()),
            (Field::Underlying, instrument.to_string()),
            (Field::Option, option.to_owned()),
            (Field::Settlement, settlement.to_owned()),
            (Field::Strike, strike),
            (Field::Book, deal.book.clone()),
            (Field::TradeDate, date(deal.traded_on)),
            (Field::Expiry, date(instrument.expiry)),
            (Field::Quantity, deal.quantity.to_string()),
            (
                Field::Currency,
                instrument
                    .currency
                    .map(|currency| currency.to_string())
                    .unwrap_or_default(),
            ),
            (
                Field::Weighting,
                instrument
                    .volume
                    .map_or("usual", |volume| volume.name())
                    .to_owned(),
            ),
            (Field::PaymentDays, instrument.payment_days.to_string()),
            (Field::FirstFixing, date(instrument.first_leg_fixing)),
        ];
        Self(fields.into())
    }

    /// Reads the fields as a file of one row. An error names the field alone, since there is no file to show.
    pub fn read(&self, kind: Kind, context: Context) -> Result<crate::Contents> {
        let mapping = Mapping {
            decimal: Some(crate::mapping::Decimal::Point),
            ..Mapping::of_kind(kind)
        };
        let is_moneyness = kind == Kind::Trades && self.text(Field::Strike).ends_with('%');
        let heading = |&field: &Field| match field {
            Field::Strike if is_moneyness => Field::Moneyness.name(),
            _ => field.name(),
        };
        let text = separated(
            b',',
            [
                self.0.keys().map(heading).collect::<Vec<_>>(),
                self.0.values().cloned().collect(),
            ],
        );
        let contents =
            crate::read("", text.as_bytes(), &mapping, context).map(|reading| reading.contents);
        let contents = contents.and_then(|contents| {
            contents
                .rejected
                .first()
                .map_or(Ok(()), |bad| Err(bad.error.clone()))
                .map(|()| contents)
        });
        contents.map_err(|error| match error.plain() {
            Error::Input { place, problem } => {
                invalid!(
                    "{}{problem}",
                    place
                        .column
                        .map_or(String::new(), |field| format!("{field}: "))
                )
            }
            Error::Ambiguous(question) => {
                invalid!("{} Write dates like 2014-02-28.", question.text)
            }
            other => other,
        })
    }
}
