//! Bytes to sheets of text cells: encodings, separators and workbooks, within stated limits.

use std::borrow::Cow;
use std::ops::ControlFlow;

use csv::StringRecord;
use curvesmith_base::{Place, Result, brief_list, ensure, invalid};

use super::parquet;
use super::workbook::{self, Grid, MAX_COLUMNS, Wanted};
use crate::words::fields::plain;
use crate::{Field, Mapping};

pub const MAX_BYTES: u64 = 1 << 30;
const MAX_ROWS: usize = 30_000_000;

/// Refuses a file that is too large, before it is read.
pub fn check_size(name: &str, bytes: u64) -> Result<()> {
    let too_large = || {
        invalid!(
            "its {} MB are over the limit of {} MB; split it by commodity or year",
            bytes >> 20,
            MAX_BYTES >> 20
        )
    };
    if bytes > MAX_BYTES {
        Err(too_large().at(Place::file(name)))
    } else {
        Ok(())
    }
}

pub struct Container<'a> {
    pub sheets: Vec<Sheet<'a>>,
    /// Of every sheet in a workbook, chosen or not.
    pub sheet_names: Vec<String>,
    pub guesses: Vec<String>,
}

impl<'a> Container<'a> {
    fn of_one(name: &str, cells: Cells<'a>, guess: Option<String>) -> Self {
        let sheet = Sheet {
            name: String::new(),
            place: name.to_owned(),
            has_siblings: false,
            cells,
        };
        Self {
            sheets: vec![sheet],
            sheet_names: Vec::new(),
            guesses: guess.into_iter().collect(),
        }
    }
}

#[derive(Clone)]
pub struct Sheet<'a> {
    pub name: String,
    /// The file, with the sheet if there are several.
    pub place: String,
    /// Whether other sheets of the file are being read too.
    pub has_siblings: bool,
    cells: Cells<'a>,
}

#[derive(Clone)]
enum Cells<'a> {
    Text { text: Cow<'a, str>, separator: u8 },
    Grid(Grid),
}

pub fn open<'a>(name: &str, bytes: &'a [u8], mapping: &Mapping) -> Result<Container<'a>> {
    check_size(name, bytes.len() as u64)?;
    let opened = if workbook::is_workbook(bytes) {
        open_workbook(
            name,
            bytes,
            Wanted {
                sheet: mapping.sheet.as_deref(),
            },
        )
    } else if parquet::is_parquet(bytes) {
        parquet::open(bytes).map(|grid| Container::of_one(name, Cells::Grid(grid), None))
    } else {
        open_text(name, bytes)
    };
    opened.map_err(|error| error.at(Place::file(name)))
}

/// A detector such as chardetng reads the `£` of a short Windows-1252 file as `Ł`, and takes seconds over a long one.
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
        "this is neither text nor an Excel workbook nor Parquet; save it as CSV or xlsx"
    );
    if !text.contains('\n') {
        text = text.replace('\r', "\n").into();
    }
    let lines = text.bytes().filter(|&byte| byte == b'\n').count();
    ensure!(
        lines <= MAX_ROWS,
        "its {lines} rows are over the limit of {MAX_ROWS}; split it by commodity or year"
    );
    let separator = likeliest_separator(&text);
    Ok(Container::of_one(
        name,
        Cells::Text { text, separator },
        guess,
    ))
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
        // Making a reader takes longer than reading a small file.
        if !start.contains(&separator) {
            return 0;
        }
        let records = csv_reader(start, separator)
            .into_byte_records()
            .take(200)
            .flatten();
        records.filter(|record| record.len() > 1).count()
    };
    let counts = [b'\t', b';', b'|', b','].map(|separator| (separator, rows_split(separator)));
    let most = counts.iter().map(|count| count.1).max().unwrap_or(0);
    let likely: Vec<_> = counts
        .iter()
        .filter(|count| count.1 > 1 && 10 * count.1 >= 6 * most)
        .collect();
    // Text in the cells may split as many rows as the separator does, but only the separator splits the header.
    let fields_named = |separator: u8| {
        let records = csv_reader(start, separator)
            .into_records()
            .take(80)
            .flatten();
        let is_field = |cell: &&str| Field::is_named_by(&plain(cell));
        let split = records.filter(|record| record.len() > 1);
        split
            .map(|record| record.iter().filter(is_field).count())
            .max()
    };
    let best = match likely[..] {
        [only] => Some(only),
        _ => likely
            .into_iter()
            .min_by_key(|count| std::cmp::Reverse(fields_named(count.0))),
    };
    best.or(counts.iter().find(|count| count.1 == most && most > 0))
        .map_or(b' ', |count| count.0)
}

fn open_workbook(name: &str, bytes: &[u8], wanted: Wanted) -> Result<Container<'static>> {
    let workbook = workbook::open(name, bytes, wanted)?;
    let sheet_names: Vec<String> = workbook
        .sheets
        .iter()
        .map(|sheet| sheet.name.clone())
        .collect();
    let (read, unread): (Vec<_>, Vec<_>) = workbook
        .sheets
        .into_iter()
        .partition(|sheet| sheet.grid.is_some());
    let mut guesses: Vec<String> = workbook.caveat.into_iter().collect();
    if wanted.sheet.is_none() && !unread.is_empty() {
        guesses.push(format!(
            "hidden sheets are read only when they are asked for, so these were left out: {}",
            brief_list(unread.iter().map(|sheet| &sheet.name))
        ));
    }
    let has_siblings = read.len() > 1;
    let sheets = read.into_iter().map(|sheet| Sheet {
        place: if sheet_names.len() > 1 {
            format!("{name}, sheet `{}`", sheet.name)
        } else {
            name.to_owned()
        },
        name: sheet.name,
        has_siblings,
        cells: Cells::Grid(sheet.grid.unwrap_or_default()),
    });
    Ok(Container {
        sheets: sheets.collect(),
        sheet_names,
        guesses,
    })
}

/// Refuses a record whose quotation marks have swallowed text that is plainly more than a cell. `raw` is its text.
fn check_quotes(raw: &[u8], cells: usize, separator: u8) -> Result<()> {
    let raw = raw.trim_ascii();
    let count = |text: &[u8], sign: u8| text.iter().filter(|&&byte| byte == sign).count();
    let is_open = count(raw, b'"') % 2 == 1;
    ensure!(
        !(is_open && raw.contains(&b'\n')),
        "a quotation mark is never closed, and swallows the rows below; remove it"
    );
    // A note may run over several lines, but they do not each have a whole row's separators.
    let whole_rows = raw
        .split(|&byte| byte == b'\n')
        .filter(|line| count(line, separator) + 1 >= cells.max(2));
    ensure!(
        whole_rows.count() < 2 && !(is_open && raw.ends_with(&[separator, b'"'])),
        "a lone quotation mark, such as a ditto mark, opens a cell that swallows what follows; write the value out"
    );
    Ok(())
}

impl Sheet<'_> {
    /// The sheet with its merged cells filled in, if it has any below a header of this last row and width.
    pub fn unmerged(&self, header_row: usize, width: usize) -> Option<Self> {
        let Cells::Grid(grid) = &self.cells else {
            return None;
        };
        Some(Self {
            name: self.name.clone(),
            place: self.place.clone(),
            has_siblings: self.has_siblings,
            cells: Cells::Grid(grid.unmerged(header_row, width)?),
        })
    }

    pub fn counts_from_1904(&self) -> bool {
        matches!(&self.cells, Cells::Grid(grid) if grid.counts_from_1904)
    }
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
            Cells::Grid(grid) => {
                for (number, record) in &grid.rows {
                    if visit(*number, record)?.is_break() {
                        break;
                    }
                }
                return Ok(());
            }
        };
        let mut reader = csv_reader(text.as_bytes(), separator);
        let mut record = StringRecord::new();
        loop {
            let start = reader.position().clone();
            let rest = &text.as_bytes()[start.byte() as usize..];
            let blanks = rest
                .iter()
                .take_while(|byte| matches!(byte, b'\r' | b'\n'))
                .filter(|&&byte| byte == b'\n')
                .count();
            let number = start.line() as usize + blanks;
            let fail = |error: curvesmith_base::Error| error.at(Place::row(&self.place, number));
            if !reader
                .read_record(&mut record)
                .map_err(|cause| fail(invalid!("{cause}")))?
            {
                return Ok(());
            }
            if record.len() > MAX_COLUMNS {
                return Err(fail(invalid!(
                    "its {} columns are over the limit of {MAX_COLUMNS}; use the long layout",
                    record.len()
                )));
            }
            let raw = &rest[..(reader.position().byte() - start.byte()) as usize];
            if raw.contains(&b'"') {
                check_quotes(raw, record.len(), separator).map_err(fail)?;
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
