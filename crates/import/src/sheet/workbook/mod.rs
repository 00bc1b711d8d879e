//! Workbooks to grids of text cells that say what the spreadsheet shows.
//!
//! A cell's stored value is not always its meaning: 1.1 may be shown as 110%, a formula may never have been
//! calculated, and a merged cell stores its value once. Each format's reader recovers those.

mod grid;
mod ods;
mod xls;
mod xlsx;

use std::io::{Cursor, Read};

use curvesmith_base::{Error, Place, Result, ensure, invalid};
use grid::Appearance;
pub use grid::{Grid, MAX_CELLS, MAX_COLUMNS, UNCALCULATED};

use crate::mapping::question;

const MAX_UNPACKED_BYTES: u64 = 512 << 20;

/// Which sheets to read.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// By default, every sheet that is not hidden.
    pub sheet: Option<&'a str>,
}

impl Wanted<'_> {
    fn includes(self, name: &str, is_hidden: bool) -> bool {
        match self.sheet {
            Some(wanted) => wanted.eq_ignore_ascii_case(name),
            None => !is_hidden,
        }
    }
}

pub struct Worksheet {
    pub name: String,
    /// `None` unless it is wanted.
    pub grid: Option<Grid>,
}

#[derive(Default)]
pub struct Workbook {
    pub sheets: Vec<Worksheet>,
    /// What the format cannot tell.
    pub caveat: Option<String>,
}

fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    is_zip(bytes) || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    invalid!("the workbook cannot be read ({cause}); save it again from Excel, without a password")
}

pub fn open(name: &str, bytes: &[u8], wanted: Wanted) -> Result<Workbook> {
    // calamine can panic on a corrupt workbook.
    let caught = std::panic::catch_unwind(|| read(bytes, wanted));
    let workbook = caught.unwrap_or_else(|_| {
        Err(invalid!(
            "the workbook is damaged; save it again from Excel"
        ))
    })?;
    if workbook.sheets.iter().all(|sheet| sheet.grid.is_none()) && !workbook.sheets.is_empty() {
        let text = match wanted.sheet {
            Some(absent) => format!("There is no sheet `{absent}`. Which is meant?"),
            None => "Every sheet is hidden. Which is meant?".to_owned(),
        };
        let names: Vec<&String> = workbook.sheets.iter().map(|sheet| &sheet.name).collect();
        return Err(question(Place::file(name), &text, "sheet", &names));
    }
    Ok(workbook)
}

fn read(bytes: &[u8], wanted: Wanted) -> Result<Workbook> {
    if !is_zip(bytes) {
        return xls::read(bytes, wanted);
    }
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    check_unpacked_size(&mut archive)?;
    if let Some(content) = part(&mut archive, "content.xml") {
        ods::read(&content, wanted)
    } else if archive.index_for_name("xl/workbook.bin").is_some() {
        xlsx::read_binary(bytes, wanted)
    } else {
        let settings = part(&mut archive, "xl/workbook.xml").unwrap_or_default();
        xlsx::read(bytes, &settings, wanted)
    }
}

type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

fn part(archive: &mut Archive, name: &str) -> Option<String> {
    let mut text = String::new();
    archive.by_name(name).ok()?.read_to_string(&mut text).ok()?;
    Some(text)
}

/// Trusts a zip's stated sizes only to refuse it. To accept it, the parts are unpacked and counted.
fn check_unpacked_size(archive: &mut Archive) -> Result<()> {
    let mut total = 0;
    for index in 0..archive.len() {
        let Ok(part) = archive.by_index(index) else {
            continue;
        };
        total += match part.size() {
            stated if stated > MAX_UNPACKED_BYTES => MAX_UNPACKED_BYTES + 1,
            stated => std::io::copy(&mut part.take(MAX_UNPACKED_BYTES + 1), &mut std::io::sink())
                .unwrap_or(stated),
        };
        ensure!(
            total <= MAX_UNPACKED_BYTES,
            "the workbook unpacks to over {} MB; save the sheet as CSV",
            MAX_UNPACKED_BYTES >> 20
        );
    }
    Ok(())
}

/// How an Excel number format shows a number. A % sign that is quoted or escaped is a label, and does not multiply.
fn appearance_of_format(id: Option<u32>, code: &str) -> Appearance {
    const BUILT_IN_PERCENTS: [u32; 2] = [9, 10];
    if code.is_empty() && id.is_some_and(|id| BUILT_IN_PERCENTS.contains(&id)) {
        return Appearance::Percent;
    }
    let section = code.split(';').next().unwrap_or(code);
    if let Some(before) = section
        .strip_suffix("yy")
        .map(|before| before.trim_end_matches('y'))
    {
        // Every second piece is in quotes, and is shown as it stands.
        let mut unquoted = before.split('"').step_by(2);
        if !unquoted.any(|piece| piece.contains(['d', 'm', 'D', 'M'])) {
            return Appearance::Year(before.replace(['"', '\\'], "").into());
        }
    }
    let mut shown = String::new();
    let mut is_quoted = false;
    let mut is_scaled = false;
    // `General` is a word of the format's own, and stands for the number.
    let code = code.replace("General", "0").replace("GENERAL", "0");
    let mut characters = code.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '"' => is_quoted = !is_quoted,
            // These make room for the next character without showing it.
            '_' | '*' if !is_quoted => {
                characters.next();
            }
            '\\' if !is_quoted => shown.extend(characters.next()),
            '%' if !is_quoted => return Appearance::Percent,
            // Brackets hold a colour or a condition, or as in `[$€-407]` a currency and its locale.
            '[' if !is_quoted => {
                let inside: String = characters.by_ref().take_while(|&c| c != ']').collect();
                shown.extend(
                    inside
                        .strip_prefix('$')
                        .and_then(|rest| rest.split('-').next()),
                );
                shown.push(' ');
            }
            // A comma after the last digit divides what is shown by a thousand.
            ',' if !is_quoted => is_scaled |= !matches!(characters.peek(), Some('0' | '#' | '?')),
            'E' | 'e' if !is_quoted && matches!(characters.peek(), Some('+' | '-')) => {}
            '/' if !is_quoted => {}
            '0' | '#' if !is_quoted => shown.push(' '),
            other => shown.push(other),
        }
    }
    Appearance::labelled(&shown, is_scaled)
}
