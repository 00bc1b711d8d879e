//! Excel's zipped formats, read cell by cell: a dense range would be sized by one stray cell in a far corner.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Xlsb, Xlsx};
use curvesmith_base::Result;

use super::grid::{Appearance, CellAddress, Grid};
use super::{Wanted, Workbook, Worksheet, appearance_of_format, damaged};

type Bytes<'a> = Cursor<&'a [u8]>;

/// Reads the wanted sheets of any workbook that calamine has opened. `read` is given each one's place and name.
pub fn sheets(
    listed: Vec<calamine::Sheet>,
    wanted: Wanted,
    mut read: impl FnMut(usize, &str) -> Result<Grid>,
) -> Result<Vec<Worksheet>> {
    let mut sheets = Vec::new();
    for (place, sheet) in listed.into_iter().enumerate() {
        if sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let is_wanted = wanted.includes(&sheet.name, sheet.visible != SheetVisible::Visible);
        let grid = is_wanted.then(|| read(place, &sheet.name)).transpose()?;
        sheets.push(Worksheet {
            name: sheet.name,
            grid,
        });
    }
    Ok(sheets)
}

/// The cells of a sheet whose formats are not plain.
fn appearances(
    workbook: &mut Xlsx<Bytes>,
    sheet: &str,
) -> Result<HashMap<CellAddress, Appearance>> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let formats = reader
        .styles()
        .iter()
        .map(|style| style.number_format.as_ref());
    let by_style: Vec<Appearance> = formats
        .map(|format| {
            format.map_or(Appearance::Plain, |format| {
                appearance_of_format(format.format_id, &format.format_code)
            })
        })
        .collect();
    let mut cells = HashMap::new();
    if by_style.iter().any(|style| *style != Appearance::Plain) {
        while let Some((row, column, style)) = reader.next_style_id().map_err(damaged)? {
            if by_style[style] != Appearance::Plain {
                cells.insert((row, column), by_style[style].clone());
            }
        }
    }
    Ok(cells)
}

/// `settings` is the text of `xl/workbook.xml`.
pub fn read(bytes: &[u8], settings: &str, wanted: Wanted) -> Result<Workbook> {
    // A library that cannot calculate stores nothing or zero for a formula, and asks Excel to do so on opening.
    let awaits_calculation = ["fullCalcOnLoad=\"1\"", "fullCalcOnLoad=\"true\""]
        .iter()
        .any(|flag| settings.contains(flag));
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = sheets(workbook.sheets_metadata().to_vec(), wanted, |_, sheet| {
        let mut grid = Grid::new(workbook.has_1904_epoch());
        for merged in workbook.merge_cells_by_sheet_name(sheet).map_err(damaged)? {
            grid.merge(merged);
        }
        let formatted = appearances(&mut workbook, sheet)?;
        let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let data = Data::from(cell.value);
            let is_placeholder = match &data {
                Data::Empty => true,
                Data::Float(number) => awaits_calculation && *number == 0.0,
                Data::DateTime(time) => awaits_calculation && time.as_f64() == 0.0,
                Data::String(text) => awaits_calculation && text.is_empty(),
                _ => false,
            };
            let appearance = if cell.formula.is_some() && is_placeholder {
                &Appearance::Uncalculated
            } else {
                formatted.get(&cell.pos).unwrap_or(&Appearance::Plain)
            };
            grid.add(cell.pos, &data, appearance)?;
        }
        Ok(grid)
    })?;
    Ok(Workbook {
        sheets,
        caveat: None,
    })
}

pub fn read_binary(bytes: &[u8], wanted: Wanted) -> Result<Workbook> {
    let mut workbook = Xlsb::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = sheets(workbook.sheets_metadata().to_vec(), wanted, |_, sheet| {
        let mut grid = Grid::new(workbook.has_1904_epoch());
        for merged in workbook.merge_cells_by_sheet_name(sheet).map_err(damaged)? {
            grid.merge(merged);
        }
        let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            grid.add(
                cell.get_position(),
                &cell.get_value().clone().into(),
                &Appearance::Plain,
            )?;
        }
        Ok(grid)
    })?;
    let caveat = "an xlsb file's percent formats cannot be seen, so a cell that shows 110% is read as 1.1; save it as xlsx";
    Ok(Workbook {
        sheets,
        caveat: Some(caveat.to_owned()),
    })
}
