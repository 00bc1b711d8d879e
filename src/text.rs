//! Writing users' text so that it stays text.

/// Text that a spreadsheet will not run as a formula: an apostrophe goes before any character that starts one.
pub fn inert(text: &str) -> String {
    let is_live =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_live {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// CSV or tab-separated text, quoted where needed.
pub fn separated(
    separator: u8,
    rows: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<[u8]>>>,
) -> String {
    let mut writer = csv::WriterBuilder::new()
        .delimiter(separator)
        .flexible(true)
        .from_writer(Vec::new());
    // Writing to memory cannot fail.
    let _ = rows
        .into_iter()
        .try_for_each(|row| writer.write_record(row));
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

/// For HTML and SVG, in text and in attributes.
pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// For a terminal, which would obey control characters.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
