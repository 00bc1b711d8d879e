//! Cells copied from a spreadsheet, as entries for a blotter.

use curvesmith_base::{Result, brief_list, ensure, invalid};
use curvesmith_import::{Field, TypedRow, plain_heading};
use curvesmith_math::round_to;

use super::{Blotter, Entry};

/// A bare vol of this or more is in percent, and one below 1 is a decimal.
const MIN_PERCENTAGE: f64 = 5.0;

/// A cell as the readers take it, with a point for a decimal comma.
///
/// One cell does not show its locale, so a number that two locales read differently is refused.
pub(super) fn plain_cell(field: Field, text: &str) -> Result<String> {
    let text = with_decimal_point(field, text.trim())?;
    match text.parse::<f64>() {
        Ok(vol) if field == Field::AtmVol && vol >= MIN_PERCENTAGE => Ok(text + "%"),
        Ok(vol) if field == Field::AtmVol && vol >= 1.0 => Err(invalid!(
            "atm_vol: `{text}` may be a percentage or a decimal; write {text}% or {}%",
            round_to(100.0 * vol, 10)
        )),
        Ok(_) | Err(_) => Ok(text),
    }
}

fn with_decimal_point(field: Field, text: &str) -> Result<String> {
    if !field.holds_numbers() {
        return Ok(text.to_owned());
    }
    let unsigned = text.trim_start_matches(['-', '+']).trim_end_matches('%');
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let parts = unsigned.split_once([',', '.']);
    let Some((whole, rest)) = parts.filter(|(whole, rest)| is_digits(whole) && is_digits(rest))
    else {
        return Ok(text.to_owned());
    };
    let may_be_thousands = rest.len() == 3 && whole.len() <= 3 && !whole.starts_with('0');
    let has_comma = unsigned.contains(',');
    // Volumes run to thousands and prices to decimals, so only the opposite mark is in doubt.
    let is_volume = field == Field::Quantity;
    ensure!(
        !may_be_thousands || has_comma == is_volume,
        "{}: `{text}` may be thousands or decimals; write {whole}{rest} or {whole}.{rest}0",
        field.name()
    );
    let mark = if may_be_thousands { "" } else { "." };
    Ok(text.replace(',', mark))
}

fn cells_of(text: &str) -> Result<Vec<Vec<String>>> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut rows = Vec::new();
    let mut lines = 0;
    for record in reader.into_records() {
        let record = record.map_err(|cause| invalid!("the cells cannot be read: {cause}"))?;
        // A copy from this window puts an apostrophe before text that a spreadsheet would run.
        let cell = |text: &str| text.trim().trim_start_matches('\'').to_owned();
        lines += 1 + record.as_slice().matches('\n').count();
        rows.push(record.iter().map(cell).collect());
    }
    // The reader passes over an empty line, which would move every later cell up a row.
    ensure!(
        text.trim_end_matches(['\r', '\n']).lines().count() <= lines,
        "one of the copied cells is empty; paste the cells above and below it separately"
    );
    Ok(rows)
}

impl Blotter {
    fn column_named(&self, heading: &str) -> Option<Field> {
        let heading = plain_heading(heading);
        let tiers = self
            .columns()
            .iter()
            .filter_map(|&field| Some((field.tier(&heading)?, field)));
        tiers.min().map(|(_, field)| field)
    }

    fn headed_columns(&self, headings: &[String]) -> Result<Vec<Field>> {
        let mut fields = Vec::new();
        for heading in headings {
            let field = self.column_named(heading).ok_or_else(|| {
                let known = brief_list(self.columns().iter().map(|field| field.name()));
                invalid!(
                    "there is no column `{heading}` here; copy only {known}, or import the cells as a file"
                )
            })?;
            ensure!(
                !fields.contains(&field),
                "two of the copied columns are {}; copy one",
                field.name()
            );
            fields.push(field);
        }
        Ok(fields)
    }

    /// Cells under headings change the rows that they name, and add the others. Cells without headings fill `lines`
    /// from `first_column` on, and any rows beyond those are taken as whole rows.
    pub fn pasted(&self, text: &str, lines: &[usize], first_column: usize) -> Result<Vec<Entry>> {
        let mut rows = cells_of(text)?;
        let Some(first) = rows.first() else {
            return Err(invalid!("there is nothing to paste; copy some cells first"));
        };
        let named = first
            .iter()
            .filter(|cell| self.column_named(cell).is_some());
        // A heading such as `lots` is no column here, but has to be refused as a heading and not read as a value.
        let are_all_names = first.len() > 1
            && first
                .iter()
                .all(|cell| Field::is_named_by(&plain_heading(cell)));
        let has_headings = rows.len() > 1 && named.count() + usize::from(are_all_names) >= 2;
        let (fields, lines) = if has_headings {
            (self.headed_columns(&rows.remove(0))?, &[][..])
        } else {
            (self.columns()[first_column..].to_vec(), lines)
        };
        let mut entries = Vec::new();
        for (place, cells) in rows.into_iter().enumerate() {
            ensure!(
                cells.iter().skip(fields.len()).all(String::is_empty),
                "the copied cells run past the last column; copy fewer, or paste further left"
            );
            let line = lines.get(place).copied();
            ensure!(
                line.is_some() || has_headings || first_column == 0,
                "the copied cells run past the last row; copy fewer, or paste whole rows"
            );
            if line.is_some() || cells.iter().any(|cell| !cell.is_empty()) {
                let cells = TypedRow(fields.iter().copied().zip(cells).collect());
                entries.push(Entry { line, cells });
            }
        }
        Ok(entries)
    }
}
