//! The formats in which a report can be written.

use std::path::Path;

use curvesmith_base::{Result, invalid};

use super::document::Report;
use super::html::html;
use super::xlsx::xlsx;

/// The kinds of file that a report can be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ReportFormat {
    /// One page, with its charts.
    Html,
    /// A workbook of its tables.
    Xlsx,
}

impl ReportFormat {
    /// From a file name's extension.
    ///
    /// # Errors
    ///
    /// If that is neither `.html` nor `.xlsx`.
    pub fn of(path: &Path) -> Result<Self> {
        match path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
            .as_str()
        {
            "html" | "htm" => Ok(Self::Html),
            "xlsx" => Ok(Self::Xlsx),
            _ => Err(invalid!(
                "{} does not say which kind of report to write; end it with .html or .xlsx",
                path.display()
            )),
        }
    }
}

impl Report {
    /// The file's bytes.
    ///
    /// # Errors
    ///
    /// If a table is too large for a worksheet.
    pub fn render(&self, format: ReportFormat) -> Result<Vec<u8>> {
        match format {
            ReportFormat::Html => Ok(html(self).into_bytes()),
            ReportFormat::Xlsx => xlsx(self),
        }
    }
}
