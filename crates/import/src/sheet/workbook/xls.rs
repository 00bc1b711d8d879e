//! Excel's old binary format. calamine gives the values, and the formats are read here from the records, as
//! Microsoft's [MS-XLS] lays them out.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use calamine::{Data, Reader, Xls, XlsError, XlsOptions};
use curvesmith_base::{Result, invalid};

use super::grid::{Appearance, CellAddress, Grid};
use super::{Wanted, Workbook, appearance_of_format, damaged, xlsx};

const FORMULA: u16 = 0x0006;
const END_OF_PART: u16 = 0x000A;
const SHEET: u16 = 0x0085;
const PACKED_NUMBERS: u16 = 0x00BD;
const STYLE: u16 = 0x00E0;
const NUMBER: u16 = 0x0203;
const PACKED_NUMBER: u16 = 0x027E;
const FORMAT: u16 = 0x041E;
const START_OF_PART: u16 = 0x0809;

/// calamine holds every cell between a sheet's corners. A filled cell takes several bytes of the file, so a rectangle
/// that is larger than this and than the file is nearly all empty.
const MAX_SPARSE_CELLS: usize = 2_000_000;

fn word(data: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(data.get(at..at + 2)?.try_into().ok()?))
}

/// The type and the data of each record of the part that starts at an offset, without those of its charts.
fn records(stream: &[u8], mut offset: usize) -> impl Iterator<Item = (u16, &[u8])> {
    let mut depth = 0;
    std::iter::from_fn(move || {
        loop {
            let kind = word(stream, offset)?;
            let data = stream
                .get(offset + 4..)?
                .get(..word(stream, offset + 2)?.into())?;
            offset += 4 + data.len();
            match kind {
                START_OF_PART => depth += 1,
                END_OF_PART if depth <= 1 => return None,
                END_OF_PART => depth -= 1,
                _ if depth == 1 => return Some((kind, data)),
                _ => {}
            }
        }
    })
}

/// The text of a number format's record. It has a byte for each character, unless a flag says that it is UTF-16.
fn format_code(data: &[u8], is_excel_95: bool) -> Option<String> {
    let narrow = |bytes: &[u8]| {
        encoding_rs::WINDOWS_1252
            .decode_without_bom_handling(bytes)
            .0
            .into_owned()
    };
    if is_excel_95 {
        return data.get(3..).map(narrow);
    }
    let text = data.get(5..)?;
    Some(match data[4] & 1 {
        0 => narrow(text),
        _ => encoding_rs::UTF_16LE
            .decode_without_bom_handling(text)
            .0
            .into_owned(),
    })
}

/// The workbook's own records, which come before its sheets'.
struct Layout {
    stream: Vec<u8>,
    sheet_offsets: Vec<usize>,
    by_style: Vec<Appearance>,
}

impl Layout {
    fn read(bytes: &[u8]) -> Option<Self> {
        let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
        let is_excel_95 = !file.is_stream("Workbook");
        let name = if is_excel_95 { "Book" } else { "Workbook" };
        let mut stream = Vec::new();
        file.open_stream(name).ok()?.read_to_end(&mut stream).ok()?;
        let mut codes: HashMap<u16, String> = HashMap::new();
        let mut style_formats = Vec::new();
        let mut sheet_offsets = Vec::new();
        for (kind, data) in records(&stream, 0) {
            match kind {
                FORMAT => {
                    codes.insert(word(data, 0)?, format_code(data, is_excel_95)?);
                }
                STYLE => style_formats.push(word(data, 2)?),
                SHEET => {
                    sheet_offsets.push(u32::from_le_bytes(data.get(..4)?.try_into().ok()?) as usize)
                }
                _ => {}
            }
        }
        let appearance = |id: u16| {
            appearance_of_format(Some(id.into()), codes.get(&id).map_or("", String::as_str))
        };
        Some(Self {
            by_style: style_formats.into_iter().map(appearance).collect(),
            stream,
            sheet_offsets,
        })
    }

    /// The cells of a sheet that are not plain.
    fn appearances(&self, sheet: usize) -> HashMap<CellAddress, Appearance> {
        const EMPTY_TEXT: u8 = 3;
        let mut found = HashMap::new();
        let Some(&offset) = self.sheet_offsets.get(sheet) else {
            return found;
        };
        let mut empty_formulas = Vec::new();
        let mut has_calculated = false;
        for (kind, data) in records(&self.stream, offset) {
            let cells = match kind {
                NUMBER | PACKED_NUMBER | FORMULA => 1,
                PACKED_NUMBERS => data.len().saturating_sub(6) / 6,
                _ => continue,
            };
            let (Some(row), Some(first_column)) = (word(data, 0), word(data, 2)) else {
                continue;
            };
            let position = |cell: usize| (u32::from(row), u32::from(first_column) + cell as u32);
            for cell in 0..cells {
                let style = word(data, 4 + 6 * cell).map(usize::from);
                if let Some(appearance) = style.and_then(|style| self.by_style.get(style))
                    && *appearance != Appearance::Plain
                {
                    found.insert(position(cell), appearance.clone());
                }
            }
            match (kind, data.get(6), word(data, 12)) {
                (FORMULA, Some(&EMPTY_TEXT), Some(u16::MAX)) => empty_formulas.push(position(0)),
                (FORMULA, ..) => has_calculated = true,
                _ => {}
            }
        }
        // A library that cannot calculate gives every formula an empty result.
        if !has_calculated {
            found.extend(
                empty_formulas
                    .into_iter()
                    .map(|position| (position, Appearance::Uncalculated)),
            );
        }
        found
    }
}

pub fn read(bytes: &[u8], wanted: Wanted) -> Result<Workbook> {
    let mut options = XlsOptions::default();
    options.max_cells = bytes.len().max(MAX_SPARSE_CELLS);
    let mut workbook = Xls::new_with_options(Cursor::new(bytes), options).map_err(|cause| match cause {
        XlsError::CellLimitExceeded { .. } => {
            invalid!("a sheet has a cell far from the rest; find it with Ctrl+End and delete it, or save the workbook as xlsx")
        }
        other => damaged(other),
    })?;
    let layout = Layout::read(bytes);
    let sheets = xlsx::sheets(
        workbook.sheets_metadata().to_vec(),
        wanted,
        |place, sheet| {
            let mut grid = Grid::new(workbook.has_1904_epoch());
            for merged in workbook.merge_cells_by_sheet_name(sheet).map_err(damaged)? {
                grid.merge(merged);
            }
            let appearances = layout
                .as_ref()
                .map(|layout| layout.appearances(place))
                .unwrap_or_default();
            let range = workbook.worksheet_range(sheet).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, data) in range.cells().filter(|cell| *cell.2 != Data::Empty) {
                let position = (top + row as u32, left + column as u32);
                grid.add(
                    position,
                    data,
                    appearances.get(&position).unwrap_or(&Appearance::Plain),
                )?;
            }
            Ok(grid)
        },
    )?;
    let caveat = "its number formats cannot be read, so a cell that shows 110% is read as 1.1; save it as xlsx";
    Ok(Workbook {
        sheets,
        caveat: layout.is_none().then(|| caveat.to_owned()),
    })
}
