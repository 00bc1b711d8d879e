//! A report as a workbook: a sheet for each section, with real numbers and dates, and text that is never a formula.

use rust_xlsxwriter::{
    ExcelDateTime, Format as Style, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};

use super::document::{Block, Report, SIGN_OFF_FIELDS};
use super::{Cell, Format, Table};
use crate::Result;
use crate::diagnostics::invalid;
use crate::review::Verdict;

/// Excel's limit for one cell.
const LONGEST_TEXT: usize = 32_767;

/// In characters.
const NARROWEST: usize = 12;
const WIDEST: usize = 44;
const LONGEST_LINE: usize = 110;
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
fn write_table(sheet: &mut Worksheet, mut row: u32, table: &Table) -> Result<u32, XlsxError> {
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
                    text.to_string()
                        .chars()
                        .take(LONGEST_TEXT)
                        .collect::<String>(),
                    &at_left(text_style(&text), column),
                )?,
            };
        }
    }
    let mut row = row + 1;
    // A cell's text cannot wrap beyond its column, so a long note takes a row for each line.
    for line in lines_of(&table.note) {
        sheet.write_string_with_format(row, 0, line, &Style::new().set_italic())?;
        row += 1;
    }
    Ok(row + 1)
}

fn lines_of(note: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in note.split_whitespace() {
        match lines
            .last_mut()
            .filter(|line| line.len() + word.len() < LONGEST_LINE)
        {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

/// Each column is as wide as the tables in it need, up to a width beyond which text wraps.
fn fit_columns(sheet: &mut Worksheet, tables: &[Table]) -> Result<(), XlsxError> {
    let mut widths: Vec<usize> = Vec::new();
    for table in tables {
        let rows = table.sample().into_iter();
        let rows = rows.map(|row| row.iter().map(Cell::to_string).collect());
        for row in rows.chain([table.headings.clone()]) {
            widths.resize(widths.len().max(row.len()), NARROWEST);
            for (width, text) in widths.iter_mut().zip(row) {
                *width = (text.chars().count() + 3).clamp(*width, WIDEST);
            }
        }
    }
    for (column, width) in (0..).zip(widths) {
        sheet.set_column_width(column, width as f64)?;
    }
    Ok(())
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
    let mut tables = Vec::new();
    let mut row = 2;
    for block in others.into_iter().chain(charts) {
        let mut write = |table: Table| {
            let next = write_table(sheet, row, &table);
            tables.push(table);
            next
        };
        row = match block {
            Block::Table(table) => write(table.clone())?,
            Block::Chart(chart) => write(chart.table())?,
            Block::Text(text) => sheet.write_string(row, 0, text).map(|_| row + 2)?,
            Block::SignOff(parts) => write_sign_off(sheet, row, parts)?,
        };
    }
    fit_columns(sheet, &tables)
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
