//! OpenDocument spreadsheets. calamine expands their repeated empty cells, which for one far cell takes gigabytes, and
//! shows neither percentages nor merges. So `content.xml` is read here.

use std::collections::HashSet;

use calamine::{Data, Dimensions};
use curvesmith_base::{Result, ensure};
use curvesmith_market::calendar::Tenor;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::grid::{Appearance, Grid, MAX_COLUMNS};
use super::{Wanted, Workbook, Worksheet, damaged};
use crate::words::cells::{is_error, written_date};

type Xml<'a> = Reader<&'a [u8]>;

/// A cell and the like ones that follow it in its row.
struct Cell {
    column: u32,
    repeats: u32,
    data: Data,
    appearance: Appearance,
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element.try_get_attribute(name).ok()??;
    Some(
        found
            .normalized_value(XmlVersion::Implicit1_0)
            .ok()?
            .into_owned(),
    )
}

fn count(element: &BytesStart, name: &str) -> u32 {
    attribute(element, name)
        .and_then(|count| count.parse().ok())
        .unwrap_or(1)
        .max(1)
}

fn next<'a>(xml: &mut Xml<'a>) -> Result<Event<'a>> {
    match xml.read_event().map_err(damaged)? {
        Event::Eof => Err(damaged("it is cut short")),
        event => Ok(event),
    }
}

pub fn read(content: &str, wanted: Wanted) -> Result<Workbook> {
    let mut xml = Reader::from_str(content);
    xml.config_mut().expand_empty_elements = true;
    let mut workbook = Workbook::default();
    let mut style = None;
    let mut hidden_styles = HashSet::new();
    let mut counts_from_1904 = false;
    loop {
        let element = match xml.read_event().map_err(damaged)? {
            Event::Start(element) => element,
            Event::Eof => return Ok(workbook),
            _ => continue,
        };
        match element.name().as_ref() {
            "style:style" => style = attribute(&element, "style:name"),
            "style:table-properties"
                if attribute(&element, "table:display").as_deref() == Some("false") =>
            {
                hidden_styles.extend(style.clone());
            }
            "table:null-date" => {
                counts_from_1904 = attribute(&element, "table:date-value")
                    .is_some_and(|date| date.starts_with("1904"));
            }
            "table:table" => {
                let name = attribute(&element, "table:name").unwrap_or_default();
                let is_hidden = attribute(&element, "table:style-name")
                    .is_some_and(|style| hidden_styles.contains(&style));
                let grid = if wanted.includes(&name, is_hidden) {
                    Some(read_table(&mut xml, Grid::new(counts_from_1904))?)
                } else {
                    xml.read_to_end(element.name()).map_err(damaged)?;
                    None
                };
                workbook.sheets.push(Worksheet { name, grid });
            }
            _ => {}
        }
    }
}

fn read_table(xml: &mut Xml, mut grid: Grid) -> Result<Grid> {
    let mut row: u32 = 0;
    loop {
        match next(xml)? {
            Event::Start(element) if element.name().as_ref() == "table:table-row" => {
                let end = row.saturating_add(count(&element, "table:number-rows-repeated"));
                let cells = read_row(xml, row, &mut grid)?;
                for row in (row..end).take_while(|_| !cells.is_empty()) {
                    for cell in &cells {
                        for column in cell.column..cell.column + cell.repeats {
                            grid.add((row, column), &cell.data, &cell.appearance)?;
                        }
                    }
                }
                row = end;
            }
            Event::End(element) if element.name().as_ref() == "table:table" => return Ok(grid),
            _ => {}
        }
    }
}

/// A row's filled cells. Its merges go straight to the grid.
fn read_row(xml: &mut Xml, row: u32, grid: &mut Grid) -> Result<Vec<Cell>> {
    let mut cells = Vec::new();
    let mut column: u32 = 0;
    loop {
        let element = match next(xml)? {
            Event::Start(element) => element,
            Event::End(_) => return Ok(cells),
            _ => continue,
        };
        let repeats = count(&element, "table:number-columns-repeated");
        let end = (
            row.saturating_add(count(&element, "table:number-rows-spanned") - 1),
            column.saturating_add(count(&element, "table:number-columns-spanned") - 1),
        );
        if end != (row, column) {
            grid.merge(Dimensions {
                start: (row, column),
                end,
            });
        }
        let (data, appearance) = read_value(&element, read_text(xml)?)?;
        let next_column = column.saturating_add(repeats);
        if data != Data::Empty || appearance == Appearance::Uncalculated {
            ensure!(
                next_column as usize <= MAX_COLUMNS,
                "row {} has over {MAX_COLUMNS} columns",
                u64::from(row) + 1
            );
            cells.push(Cell {
                column,
                repeats,
                data,
                appearance,
            });
        }
        column = next_column;
    }
}

/// The text that a cell shows, without its comment. `None` if it has no paragraph.
fn read_text(xml: &mut Xml) -> Result<Option<String>> {
    let mut text: Option<String> = None;
    let mut depth = 0;
    loop {
        let piece = match next(xml)? {
            Event::Start(element) if element.name().as_ref() == "office:annotation" => {
                xml.read_to_end(element.name()).map_err(damaged)?;
                continue;
            }
            Event::Start(element) => {
                depth += 1;
                match element.name().as_ref() {
                    "text:p" if text.is_none() => String::new(),
                    "text:p" | "text:line-break" => "\n".to_owned(),
                    "text:s" | "text:tab" => " ".to_owned(),
                    _ => continue,
                }
            }
            Event::End(_) if depth == 0 => return Ok(text),
            Event::End(_) => {
                depth -= 1;
                continue;
            }
            Event::Text(piece) if depth > 0 => piece.xml10_content().into_owned(),
            Event::GeneralRef(entity) => {
                let written = format!("&{};", entity.xml10_content());
                quick_xml::escape::unescape(&written)
                    .map_err(damaged)?
                    .into_owned()
            }
            _ => continue,
        };
        text.get_or_insert_default().push_str(&piece);
    }
}

fn read_value(cell: &BytesStart, text: Option<String>) -> Result<(Data, Appearance)> {
    let kind = attribute(cell, "office:value-type");
    // An error is stored as zero or as empty text, and shows only in the cell's text. LibreOffice alone also marks it.
    let is_error = attribute(cell, "calcext:value-type").as_deref() == Some("error")
        || text.as_deref().is_some_and(|text| is_error(text.trim()));
    let stored = [
        "office:date-value",
        "office:time-value",
        "office:boolean-value",
        "office:string-value",
    ];
    let shown = [attribute(cell, "office:currency"), text.clone()]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(" ");
    // A date that is shown like `Cal21` or `Q1-21` stands for that tenor, and not for its first month.
    let is_tenor = kind.as_deref() == Some("date")
        && shown
            .parse::<Tenor>()
            .is_ok_and(|tenor| tenor.first() != tenor.last())
        && written_date(&shown).is_err();
    let data = match attribute(cell, "office:value") {
        _ if is_tenor => Data::String(shown.clone()),
        _ if is_error => Data::String(text.unwrap_or_else(|| "#N/A".to_owned())),
        Some(number) => Data::Float(number.parse().map_err(damaged)?),
        None => stored
            .iter()
            .find_map(|name| attribute(cell, name))
            .or(text)
            .map_or(Data::Empty, Data::String),
    };
    let appearance = if data == Data::Empty && attribute(cell, "table:formula").is_some() {
        Appearance::Uncalculated
    } else if kind.as_deref() == Some("percentage") {
        Appearance::Percent
    } else if let Data::Float(number) = data {
        let digits = shown.matches(|c: char| c.is_ascii_digit()).count();
        let is_scaled = number.abs() >= 10f64.powi(digits as i32);
        Appearance::labelled(&shown.replace("E+", "").replace("E-", ""), is_scaled)
    } else {
        Appearance::Plain
    };
    Ok((data, appearance))
}
