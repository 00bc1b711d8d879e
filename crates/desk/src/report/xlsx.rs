//! A report as a workbook: a sheet for each section, with real numbers and dates, and text that is never a formula.

use curvesmith_base::{Result, invalid};
use curvesmith_calibrate::review::Verdict;
use rust_xlsxwriter::{
    ExcelDateTime, Format as Style, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};

use super::document::{Block, Report, SIGN_OFF_FIELDS};
use super::{Cell, Format, Table};

/// Excel's limit for one cell.
const MAX_TEXT: usize = 32_767;

/// In characters.
const NARROWEST: usize = 12;
const WIDEST: usize = 44;
const MAX_LINE: usize = 110;
/// What a cell's indent and its margins take of its column.
const MARGINS: usize = 3;
const POINTS_PER_LINE: usize = 15;
/// Excel's limit for a row's height allows no more.
const MAX_LINES: usize = 27;
const A4: u8 = 9;

fn at_top() -> Style {
    Style::new().set_align(FormatAlign::Top)
}

/// After the first column it is indented, or it would touch a number on its left.
fn at_left(style: Style, column: u16) -> Style {
    style
        .set_align(FormatAlign::Left)
        .set_indent(u8::from(column > 0))
}

/// In the colours of the HTML report.
fn text_style(cell: &Cell) -> Style {
    let style = at_top().set_text_wrap();
    let color = match cell {
        Cell::Alert(_) | Cell::Verdict(Verdict::Recalibrate) => 0xC6_28_28,
        Cell::Verdict(Verdict::Watch) => 0xA1_62_07,
        Cell::Verdict(Verdict::Hold) => 0x15_80_3D,
        Cell::Empty | Cell::Text(_) | Cell::Number(..) | Cell::Date(_) => return style,
    };
    style.set_bold().set_font_color(color)
}

fn number_style(format: Format) -> Style {
    let digits = |decimals: usize| format!("{:.decimals$}", 0.0);
    at_top().set_num_format(match format {
        Format::Fixed(decimals) | Format::Change(decimals) => digits(decimals),
        Format::Percent(decimals) | Format::PercentChange(decimals) => digits(decimals) + "%",
        Format::Amount => "#,##0".to_owned(),
        Format::Scientific => "0.0E+00".to_owned(),
    })
}

/// Returns the next free row.
fn write_table(
    sheet: &mut Worksheet,
    mut row: u32,
    table: &Table,
    widths: &[usize],
) -> Result<u32, XlsxError> {
    sheet.write_string_with_format(
        row,
        0,
        table.printed_title(),
        &Style::new().set_bold().set_font_size(12),
    )?;
    row += 1;
    for ((column, heading), is_numeric) in (0..).zip(&table.headings).zip(table.numeric_columns()) {
        let style = Style::new()
            .set_bold()
            .set_border_bottom(FormatBorder::Thin);
        let style = if is_numeric {
            style.set_align(FormatAlign::Right)
        } else {
            at_left(style, column)
        };
        sheet.write_string_with_format(row, column, heading, &style)?;
    }
    for cells in table.rows() {
        row += 1;
        // LibreOffice does not make a row higher for text that wraps, and would hide the rest.
        let lines = cells
            .iter()
            .zip(widths)
            .map(|(cell, &width)| line_count(cell, width))
            .max();
        if let Some(lines) = lines.filter(|&lines| lines > 1) {
            sheet.set_row_height(row, (POINTS_PER_LINE * lines.min(MAX_LINES)) as f64)?;
        }
        for (column, cell) in (0..).zip(cells) {
            match cell {
                Cell::Empty => continue,
                Cell::Number(value, format) => {
                    sheet.write_number_with_format(row, column, value, &number_style(format))?
                }
                Cell::Date(date) => {
                    let date = ExcelDateTime::from_ymd(
                        date.year() as u16,
                        date.month() as u8,
                        date.day() as u8,
                    )?;
                    sheet.write_datetime_with_format(
                        row,
                        column,
                        date,
                        &at_left(at_top().set_num_format("yyyy-mm-dd"), column),
                    )?
                }
                text => sheet.write_string_with_format(
                    row,
                    column,
                    text.to_string().chars().take(MAX_TEXT).collect::<String>(),
                    &at_left(text_style(&text), column),
                )?,
            };
        }
    }
    let mut row = row + 1;
    // A cell's text cannot wrap beyond its column, so a long note takes a row for each line.
    for line in lines_of(&table.note, MAX_LINE) {
        sheet.write_string_with_format(row, 0, line, &Style::new().set_italic())?;
        row += 1;
    }
    Ok(row + 1)
}

fn line_count(cell: &Cell, column_width: usize) -> usize {
    let (Cell::Text(text) | Cell::Alert(text)) = cell else {
        return 1;
    };
    let room = column_width - MARGINS;
    // A word that is longer than a line, such as a hash, is broken.
    let taken = |line: &String| line.chars().count().div_ceil(room);
    lines_of(text, room).iter().map(taken).sum()
}

fn lines_of(text: &str, longest: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines
            .last_mut()
            .filter(|line| line.chars().count() + word.chars().count() < longest)
        {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

/// Each column is as wide as the tables in it need, up to a width beyond which text wraps.
fn column_widths(tables: impl Iterator<Item = Table>) -> Vec<usize> {
    let mut widths: Vec<usize> = Vec::new();
    for table in tables {
        let rows = table.sample().into_iter();
        let rows = rows.map(|row| row.iter().map(Cell::to_string).collect());
        for row in rows.chain([table.headings.clone()]) {
            widths.resize(widths.len().max(row.len()), NARROWEST);
            for (width, text) in widths.iter_mut().zip(row) {
                *width = (text.chars().count() + MARGINS).clamp(*width, WIDEST);
            }
        }
    }
    widths
}

/// Returns the next free row.
fn write_sign_off(sheet: &mut Worksheet, mut row: u32, parts: &[&str]) -> Result<u32, XlsxError> {
    let line = Style::new().set_border_bottom(FormatBorder::Thin);
    for part in parts {
        sheet.set_row_height(row, 36)?;
        sheet.write_string_with_format(row, 0, *part, &line.clone().set_bold())?;
        sheet.write_row_with_format(row, 1, SIGN_OFF_FIELDS, &line)?;
        row += 1;
    }
    Ok(row + 1)
}

fn write_section(sheet: &mut Worksheet, title: &str, blocks: &[Block]) -> Result<(), XlsxError> {
    sheet.write_string_with_format(0, 0, title, &Style::new().set_bold().set_font_size(14))?;
    // The numbers behind the charts come after the tables.
    let (charts, others): (Vec<&Block>, Vec<&Block>) = blocks
        .iter()
        .partition(|block| matches!(block, Block::Chart(_)));
    let widths = column_widths(blocks.iter().filter_map(|block| match block {
        Block::Table(table) => Some(table.clone()),
        Block::Chart(chart) => Some(chart.table()),
        Block::Text(_) | Block::SignOff(_) => None,
    }));
    for (column, &width) in (0..).zip(&widths) {
        sheet.set_column_width(column, width as f64)?;
    }
    let mut row = 2;
    for block in others.into_iter().chain(charts) {
        row = match block {
            Block::Table(table) => write_table(sheet, row, table, &widths)?,
            Block::Chart(chart) => write_table(sheet, row, &chart.table(), &widths)?,
            Block::Text(text) => sheet.write_string(row, 0, text).map(|_| row + 2)?,
            Block::SignOff(parts) => write_sign_off(sheet, row, parts)?,
        };
    }
    Ok(())
}

pub fn xlsx(report: &Report) -> Result<Vec<u8>> {
    let write = || {
        let mut workbook = Workbook::new();
        for (place, (name, blocks)) in report.sections.iter().enumerate() {
            let sheet = workbook.add_worksheet().set_name(*name)?;
            // The first is to be signed, and so is one page. The others are one page wide, and as long as they need.
            sheet.set_paper_size(A4).set_landscape();
            sheet.set_print_fit_to_pages(1, u16::from(place == 0));
            write_section(sheet, &report.title, blocks)?;
        }
        workbook.save_to_buffer()
    };
    write().map_err(|cause| invalid!("the workbook could not be made: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_has_a_line_for_each_that_its_text_wraps_to() {
        let lines = |text: &str| line_count(&Cell::Text(text.to_owned()), 10 + MARGINS);
        assert_eq!(lines("β and ρ up"), 1);
        assert_eq!(lines("over the limit again"), 3);
        assert_eq!(lines(&"a".repeat(64)), 7);
    }
}
