//! A report as one HTML file that needs nothing else and runs nothing.

use quick_xml::escape::escape;

use super::document::{Block, Report, SIGN_OFF_FIELDS};
use super::{Cell, Table, chart_svg};

/// A printed report is not the place for a whole large book. The workbook has every row.
const MAX_ROWS: usize = 500;

fn table(table: &Table) -> String {
    let numeric = table.numeric_columns();
    let class = |column: usize| {
        if numeric[column] {
            r#" class="number""#
        } else {
            ""
        }
    };
    let heading = |(column, heading): (usize, &String)| {
        format!("<th{}>{}</th>", class(column), escape(heading))
    };
    let cell = |(column, cell): (usize, &Cell)| match cell {
        Cell::Verdict(verdict) => format!(r#"<td class="{verdict}">{verdict}</td>"#),
        Cell::Alert(text) => format!(r#"<td class="alert">{}</td>"#, escape(text)),
        short if !numeric[column] && short.to_string().len() <= 20 => {
            format!(r#"<td class="short">{}</td>"#, escape(short.to_string()))
        }
        other => format!("<td{}>{}</td>", class(column), escape(other.to_string())),
    };
    let rows: String = table
        .rows()
        .take(MAX_ROWS)
        .map(|row| {
            format!(
                "<tr>{}</tr>\n",
                row.iter().enumerate().map(cell).collect::<String>()
            )
        })
        .collect();
    let cut = if table.len > MAX_ROWS {
        format!(
            " The first {MAX_ROWS} of {} rows are shown; the xlsx report has them all.",
            table.len
        )
    } else {
        String::new()
    };
    format!(
        "<div class=\"{}\"><h3>{}</h3><table><thead><tr>{}</tr></thead><tbody>\n{rows}</tbody></table><p class=\"note\">{}{cut}</p></div>\n",
        if table.len <= 15 { "small" } else { "long" },
        escape(table.printed_title()),
        table
            .headings
            .iter()
            .enumerate()
            .map(heading)
            .collect::<String>(),
        escape(&table.note)
    )
}

fn sign_off(parts: &[&str]) -> String {
    let blanks = SIGN_OFF_FIELDS
        .map(|field| format!("<td>{field}</td>"))
        .concat();
    let rows: String = parts
        .iter()
        .map(|part| format!("<tr><th>{part}</th>{blanks}</tr>"))
        .collect();
    format!("<table class=\"sign-off\">{rows}</table>\n")
}

pub fn html(report: &Report) -> String {
    let block = |block: &Block| match block {
        Block::Table(shown) => table(shown),
        Block::Chart(chart) => format!("<figure>{}</figure>\n", chart_svg(chart)),
        Block::Text(text) => format!("<p>{}</p>\n", escape(text)),
        Block::SignOff(parts) => sign_off(parts),
    };
    let section = |(title, blocks): &(&str, Vec<Block>)| {
        format!(
            "<section><h2>{title}</h2>\n{}</section>\n",
            blocks.iter().map(block).collect::<String>()
        )
    };
    format!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title><style>{style}</style></head>
<body><h1>{title}</h1>
{sections}</body></html>
"#,
        title = escape(&report.title),
        style = include_str!("../../../../assets/report.css"),
        sections = report.sections.iter().map(section).collect::<String>()
    )
}
