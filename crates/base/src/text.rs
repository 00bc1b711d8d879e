//! Writing users' text so that it stays text.

/// What a spreadsheet may split a line at. Which it uses depends on the reader's locale, and not on the file.
const SEPARATORS: [char; 5] = [',', ';', '\t', '\r', '\n'];

/// Text that a spreadsheet will not run as a formula: an apostrophe goes before whatever would start one, at the
/// start of the text or after anything that it may be split at.
pub fn inert(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for (index, piece) in text.split_inclusive(SEPARATORS).enumerate() {
        let start = piece.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let is_first = index == 0;
        // Prose often has a negative number after a comma, and a number by itself runs nothing.
        let is_number = start.trim_end_matches(SEPARATORS).parse::<f64>().is_ok();
        let is_formula = start.starts_with(['=', '+', '-', '@']) && (is_first || !is_number);
        if is_formula || (is_first && piece.starts_with(['\t', '\r'])) {
            safe.push('\'');
        }
        safe.push_str(piece);
    }
    safe
}

/// A cell that holds any separator is quoted, whichever one the file uses. The `csv` crate's writer quotes only for its
/// own, which would let a spreadsheet of another locale split the cell and run the rest as a formula.
pub fn quoted(cell: &str) -> String {
    if cell.contains(SEPARATORS) || cell.contains('"') {
        format!("\"{}\"", cell.replace('"', "\"\""))
    } else {
        cell.to_owned()
    }
}

/// CSV or tab-separated text.
pub fn separated(
    separator: u8,
    rows: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>,
) -> String {
    let separator = char::from(separator).to_string();
    let mut text = String::new();
    for row in rows {
        let cells: Vec<String> = row.into_iter().map(|cell| quoted(cell.as_ref())).collect();
        text += &cells.join(&separator);
        text.push('\n');
    }
    text
}

/// Text for a terminal, with a space for each control character that it would obey.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_separator_frees_a_formula() {
        assert_eq!(separated(b',', [["x;=1+1", "y"]]), "\"x;=1+1\",y\n");
        for text in [
            "x;=1+1",
            "x\t=1+1",
            "x, @SUM(A1)",
            "x;\"=1+1",
            "x\n-1+A1",
            " =1+1",
        ] {
            let line = separated(b',', [["id".to_owned(), inert(text)]]);
            for separator in *b",;\t" {
                let reader = csv::ReaderBuilder::new()
                    .delimiter(separator)
                    .has_headers(false)
                    .flexible(true)
                    .from_reader(line.as_bytes());
                for record in reader.into_records() {
                    let is_live = |cell: &str| cell.trim_start().starts_with(['=', '+', '-', '@']);
                    assert!(!record.unwrap().iter().any(is_live), "{line}");
                }
            }
        }
        assert_eq!(inert("β 0.35, -0.2"), "β 0.35, -0.2");
    }
}
