//! Bytes to sheets of text cells: encodings, separators and workbooks, within stated limits.

use std::borrow::Cow;
use std::io::{Cursor, Read};
use std::ops::ControlFlow;

use calamine::{Data, Reader, Sheets};
use csv::StringRecord;

use super::Mapping;
use super::cells::NUMBER_MARK;
use super::mapping::question;
use crate::diagnostics::{ensure, invalid};
use crate::{Place, Result};

pub const MOST_BYTES: u64 = 1 << 30;
const MOST_ROWS: usize = 30_000_000;
const MOST_COLUMNS: usize = 16_384;
const MOST_UNPACKED_BYTES: u64 = 512 << 20;
const MOST_WORKBOOK_CELLS: usize = 30_000_000;

/// Refuses a file that is too large, before it is read.
pub fn check_size(name: &str, bytes: u64) -> Result<()> {
    let too_large = || {
        invalid!(
            "its {} MB are over the limit of {} MB; split it by commodity or year",
            bytes >> 20,
            MOST_BYTES >> 20
        )
    };
    if bytes > MOST_BYTES {
        Err(too_large().at(Place::file(name)))
    } else {
        Ok(())
    }
}

pub struct Container<'a> {
    pub sheets: Vec<Sheet<'a>>,
    /// Of every sheet in a workbook, chosen or not.
    pub sheet_names: Vec<String>,
    pub guess: Option<String>,
}

pub struct Sheet<'a> {
    pub name: String,
    /// The file, with the sheet if there are several.
    pub place: String,
    /// Whether other sheets of the file are being read too.
    pub has_siblings: bool,
    cells: Cells<'a>,
}

enum Cells<'a> {
    Text {
        text: Cow<'a, str>,
        separator: u8,
    },
    /// Rows that are not empty, with their numbers.
    Grid(Vec<(usize, StringRecord)>),
}

pub fn open<'a>(name: &str, bytes: &'a [u8], mapping: &Mapping) -> Result<Container<'a>> {
    check_size(name, bytes.len() as u64)?;
    let is_workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0");
    let opened = if is_workbook {
        // calamine can panic on a corrupt workbook.
        let caught = std::panic::catch_unwind(|| open_workbook(name, bytes, mapping));
        caught.unwrap_or_else(|_| {
            Err(invalid!(
                "the workbook is damaged; save it again from Excel"
            ))
        })
    } else {
        open_text(name, bytes)
    };
    opened.map_err(|error| error.at(Place::file(name)))
}

fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<String>) {
    use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
    let start = &bytes[..bytes.len().min(200)];
    let mostly_zero = |offset: usize| {
        start
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
            * 3
            > start.len()
    };
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    match marked
        .or(mostly_zero(1).then_some(UTF_16LE))
        .or(mostly_zero(0).then_some(UTF_16BE))
    {
        Some(encoding) => (encoding.decode(bytes).0, None),
        None => match std::str::from_utf8(bytes) {
            Ok(text) => (text.into(), None),
            Err(_) => (
                WINDOWS_1252.decode(bytes).0,
                Some("the text is not UTF-8, and was read as Windows-1252".to_owned()),
            ),
        },
    }
}

fn open_text<'a>(name: &str, bytes: &'a [u8]) -> Result<Container<'a>> {
    let (mut text, guess) = decode(bytes);
    ensure!(
        !text.bytes().take(4096).any(|byte| byte == 0),
        "this is neither text nor an Excel workbook; save it as CSV or xlsx"
    );
    if !text.contains('\n') {
        text = text.replace('\r', "\n").into();
    }
    let lines = text.bytes().filter(|&byte| byte == b'\n').count();
    ensure!(
        lines <= MOST_ROWS,
        "its {lines} rows are over the limit of {MOST_ROWS}; split it by commodity or year"
    );
    let separator = likeliest_separator(&text);
    let sheet = Sheet {
        name: String::new(),
        place: name.to_owned(),
        has_siblings: false,
        cells: Cells::Text { text, separator },
    };
    Ok(Container {
        sheets: vec![sheet],
        sheet_names: Vec::new(),
        guess,
    })
}

fn csv_reader(bytes: &[u8], separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes)
}

/// The separator that splits the most of the first rows. Commas come late, because numbers and titles have them too.
fn likeliest_separator(text: &str) -> u8 {
    let start = &text.as_bytes()[..text.len().min(1 << 18)];
    let rows_split = |separator: u8| {
        let records = csv_reader(start, separator)
            .into_byte_records()
            .take(200)
            .flatten();
        records.filter(|record| record.len() > 1).count()
    };
    let counts = [b'\t', b';', b'|', b','].map(|separator| (separator, rows_split(separator)));
    let most = counts.iter().map(|count| count.1).max().unwrap_or(0);
    counts
        .iter()
        .find(|count| count.1 > 1 && 10 * count.1 >= 6 * most)
        .or(counts.iter().find(|count| count.1 == most && most > 0))
        .map_or(b' ', |count| count.0)
}

fn open_workbook(name: &str, bytes: &[u8], mapping: &Mapping) -> Result<Container<'static>> {
    check_unpacked_size(bytes)?;
    let damaged = |cause: calamine::Error| {
        invalid!(
            "the workbook cannot be read ({cause}); save it again from Excel, without a password"
        )
    };
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let sheet_names = workbook.sheet_names();
    let is_wanted = |sheet: &&String| {
        mapping
            .sheet
            .as_ref()
            .is_none_or(|wanted| wanted.eq_ignore_ascii_case(sheet))
    };
    let wanted: Vec<&String> = sheet_names.iter().filter(is_wanted).collect();
    if let Some(absent) = mapping.sheet.as_ref().filter(|_| wanted.is_empty()) {
        return Err(question(
            Place::file(name),
            &format!("There is no sheet `{absent}`. Which is meant?"),
            "sheet",
            &sheet_names,
        ));
    }
    let (mut sheets, mut grid) = (Vec::new(), Grid::default());
    for sheet in &wanted {
        if let Sheets::Xlsx(xlsx) = &mut workbook {
            // Cell by cell, because a dense range would be sized by one stray cell in a far corner.
            let Ok(mut cells) = xlsx.worksheet_cells_reader(sheet) else {
                continue;
            };
            while let Some(cell) = cells.next_cell().map_err(|cause| damaged(cause.into()))? {
                grid.add(cell.get_position(), &cell.get_value().clone().into())?;
            }
        } else {
            let range = workbook.worksheet_range(sheet).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            range.used_cells().try_for_each(|(row, column, data)| {
                grid.add((top + row as u32, left + column as u32), data)
            })?;
        }
        let place = if sheet_names.len() > 1 {
            format!("{name}, sheet `{sheet}`")
        } else {
            name.to_owned()
        };
        let cells = Cells::Grid(std::mem::take(&mut grid.rows));
        sheets.push(Sheet {
            name: (*sheet).clone(),
            place,
            has_siblings: wanted.len() > 1,
            cells,
        });
    }
    Ok(Container {
        sheets,
        sheet_names,
        guess: None,
    })
}

/// Trusts a zip's stated sizes only to refuse it. To accept it, the parts are unpacked and counted.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) else {
        return Ok(());
    };
    let mut total = 0;
    for index in 0..archive.len() {
        let Ok(part) = archive.by_index(index) else {
            continue;
        };
        total += match part.size() {
            stated if stated > MOST_UNPACKED_BYTES => MOST_UNPACKED_BYTES + 1,
            stated => std::io::copy(
                &mut part.take(MOST_UNPACKED_BYTES + 1),
                &mut std::io::sink(),
            )
            .unwrap_or(stated),
        };
        ensure!(
            total <= MOST_UNPACKED_BYTES,
            "the workbook unpacks to over {} MB; save the sheet as CSV",
            MOST_UNPACKED_BYTES >> 20
        );
    }
    Ok(())
}

#[derive(Default)]
struct Grid {
    rows: Vec<(usize, StringRecord)>,
    cells: usize,
}

impl Grid {
    fn add(&mut self, (row, column): (u32, u32), data: &Data) -> Result<()> {
        let text = match data {
            Data::Empty => return Ok(()),
            Data::Float(number) => format!("{NUMBER_MARK}{number}"),
            Data::DateTime(time) if time.as_f64().abs() < 1e6 => {
                let (year, month, day, ..) = time.to_ymd_hms_milli();
                format!("{year}-{month:02}-{day:02}")
            }
            other => other.to_string(),
        };
        let (number, column) = (row as usize + 1, column as usize);
        if self.rows.last().is_none_or(|last| last.0 != number) {
            self.rows.push((number, StringRecord::new()));
        }
        let Some((_, record)) = self.rows.last_mut() else {
            return Ok(());
        };
        ensure!(
            column >= record.len() && column < MOST_COLUMNS,
            "the cells of row {number} are out of order; save it again from Excel"
        );
        self.cells += column + 1 - record.len();
        ensure!(
            self.cells <= MOST_WORKBOOK_CELLS,
            "the workbook has over {MOST_WORKBOOK_CELLS} cells; save the sheet as CSV"
        );
        (record.len()..column).for_each(|_| record.push_field(""));
        record.push_field(&text);
        Ok(())
    }
}

impl Sheet<'_> {
    pub fn text(&self) -> Option<&str> {
        if let Cells::Text { text, .. } = &self.cells {
            Some(text)
        } else {
            None
        }
    }

    pub fn separator(&self) -> Option<u8> {
        if let Cells::Text { separator, .. } = self.cells {
            Some(separator)
        } else {
            None
        }
    }

    /// Streams the rows, each with its number as an editor shows it.
    pub fn rows(
        &self,
        mut visit: impl FnMut(usize, &StringRecord) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (text, separator) = match &self.cells {
            Cells::Text { text, separator } => (text, *separator),
            Cells::Grid(rows) => {
                for (number, record) in rows {
                    if visit(*number, record)?.is_break() {
                        break;
                    }
                }
                return Ok(());
            }
        };
        let (mut reader, mut record) =
            (csv_reader(text.as_bytes(), separator), StringRecord::new());
        loop {
            let start = reader.position().clone();
            let rest = &text.as_bytes()[start.byte() as usize..];
            let blanks = rest
                .iter()
                .take_while(|byte| matches!(byte, b'\r' | b'\n'))
                .filter(|&&byte| byte == b'\n')
                .count();
            let number = start.line() as usize + blanks;
            let fail = |error: crate::Error| error.at(Place::row(&self.place, number));
            if !reader
                .read_record(&mut record)
                .map_err(|cause| fail(invalid!("{cause}")))?
            {
                return Ok(());
            }
            if record.len() > MOST_COLUMNS {
                return Err(fail(invalid!(
                    "its {} columns are over the limit of {MOST_COLUMNS}; use the long layout",
                    record.len()
                )));
            }
            let raw = &rest[..(reader.position().byte() - start.byte()) as usize];
            if reader.position().line() as usize > number + 1
                && raw.iter().filter(|&&byte| byte == b'"').count() % 2 == 1
            {
                return Err(fail(invalid!(
                    "a quotation mark is never closed, and swallows the rows below; remove it"
                )));
            }
            if separator == b' ' {
                record = record.iter().filter(|cell| !cell.is_empty()).collect();
            }
            if visit(number, &record)?.is_break() {
                return Ok(());
            }
        }
    }
}
