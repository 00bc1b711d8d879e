//! A report as a workbook: a sheet for each section, with real numbers and dates, and text that is never a formula.

use rust_xlsxwriter::{
    ExcelDateTime, Format as Style, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};

use super::document::{Block, Report};
use super::{Cell, Format, Table};
use crate::Result;
use crate::diagnostics::invalid;

/// Excel's limit for one cell.
const LONGEST_TEXT: usize = 32_767;

fn number_style(format: Format) -> Style {
    let digits = |decimals: usize| format!("{:.decimals$}", 0.0);
    Style::new().set_num_format(match format {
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
        let align = if is_numeric {
            FormatAlign::Right
        } else {
            FormatAlign::Left
        };
        sheet.write_string_with_format(
            row,
            column,
            heading,
            &Style::new()
                .set_bold()
                .set_align(align)
                .set_border_bottom(FormatBorder::Thin),
        )?;
        sheet.set_column_width(column, if column == 0 { 26 } else { 17 })?;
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
                        &Style::new()
                            .set_num_format("yyyy-mm-dd")
                            .set_align(FormatAlign::Left),
                    )?
                }
                text => sheet.write_string(
                    row,
                    column,
                    text.to_string()
                        .chars()
                        .take(LONGEST_TEXT)
                        .collect::<String>(),
                )?,
            };
        }
    }
    sheet.write_string_with_format(row + 1, 0, &table.note, &Style::new().set_italic())?;
    Ok(row + 3)
}

pub fn xlsx(report: &Report) -> Result<Vec<u8>> {
    let write = || {
        let mut workbook = Workbook::new();
        for (title, blocks) in &report.sections {
            let sheet = workbook.add_worksheet().set_name(*title)?;
            let mut row = 0;
            // The numbers behind the charts come after the tables.
            for block in blocks
                .iter()
                .filter(|b| !matches!(b, Block::Chart(_)))
                .chain(blocks.iter().filter(|b| matches!(b, Block::Chart(_))))
            {
                row = match block {
                    Block::Table(table) => write_table(sheet, row, table)?,
                    Block::Chart(chart) => write_table(sheet, row, &chart.table())?,
                    Block::Text(text) => sheet.write_string(row, 0, text).map(|_| row + 2)?,
                };
            }
        }
        workbook.save_to_buffer()
    };
    write().map_err(|cause| invalid!("the workbook could not be made: {cause}"))
}
