//! In a file of deals or quotes, every word of a heading that is used has to be understood.

use curvesmith_base::{Place, Result, warning};
use strum::VariantArray;

use super::columns::Table;
use crate::Field;
use crate::mapping::question;
use crate::words::fields::{plain, words_of};
use crate::words::units::Units;

/// Words that say how a column is written, and change nothing.
const HARMLESS: &str =
    "optional required or and if any text code name date format iso yyyy yy mmm mm dd yyyymmdd";

/// The words that a field's heading may add, beyond its name and its unit.
fn usual_words(field: Field) -> &'static str {
    match field {
        Field::Option => "c p call put straddle payer receiver",
        Field::Side => "b s buy sell bought sold long short our",
        Field::Settlement => "cash physical",
        Field::Quantity | Field::Lots => "signed",
        Field::PaymentDays => "business days",
        Field::Strike => "price fixed absolute",
        Field::ConsensusVol | Field::BidVol | Field::OfferVol => "lognormal decimal",
        Field::Consensus | Field::Bid | Field::Offer | Field::Premium => "price premium",
        Field::Underlying => "tenor contract",
        _ => "",
    }
}

impl Table<'_> {
    /// Asks about the first heading that says more than is understood. Naming its column for the field answers that.
    pub fn check_headings(&self) -> Result<()> {
        for (column, meaning) in self.claims() {
            let is_its = |field: &&Field| field.name() == meaning;
            let Some(&field) = Field::VARIANTS.iter().find(is_its) else {
                continue;
            };
            let heading = self.header.heading(column);
            let mut mapped = self.mapping.columns.values();
            let is_confirmed = mapped.any(|mapped| mapped.eq_ignore_ascii_case(&heading));
            let unknown = self.unknown_words(column, field).join(" ");
            if unknown.is_empty() || is_confirmed || field.is_label() {
                continue;
            }
            if self.mapping.keeps_its_columns {
                self.doubt(warning!(SuspectData, "`{unknown}` in the heading `{heading}` is not understood, and the column was taken as {meaning}"));
                self.confirmed.borrow_mut().insert(field, heading);
                continue;
            }
            let place = Place {
                column: Some(heading.clone()),
                ..self.place()
            };
            let text = format!(
                "`{unknown}` in this heading is not understood. If it changes what the column means, convert the column and correct the heading. Is it simply the {meaning}?"
            );
            return Err(question(
                place,
                &text,
                "column",
                &[format!("{meaning}={heading}")],
            ));
        }
        Ok(())
    }

    /// The unknown words in brackets. What stands before them has named the field, and a row above may head a group of columns.
    fn unknown_words(&self, column: usize, field: Field) -> Vec<String> {
        let labels = &self.header.labels[column];
        let bracketed = labels
            .iter()
            .filter_map(|label| label.split_once(['(', '[']));
        let mut words: Vec<String> = bracketed
            .flat_map(|(_, rest)| {
                if field.has_unit() {
                    Units::of(rest).unknown
                } else {
                    words_of(rest)
                }
            })
            .collect();
        // A first column of dates is taken as the date whatever its heading.
        if field == Field::Date
            && labels.iter().all(|label| field.tier_of(label).is_none())
            && !plain(&labels[0]).starts_with("unnamed")
        {
            words.extend(words_of(&labels[0]));
        }
        let known = || HARMLESS.split(' ').chain(usual_words(field).split(' '));
        words.retain(|word| known().all(|known| known != word));
        words
    }
}
