//! Results as tables and charts, and those as text, CSV, SVG, HTML and Excel.
//!
//! Nothing here computes a result. The window, the commands and the [`Report`] all lay results out with the same code,
//! so they cannot disagree. [`tables`] has what each command prints.

mod chart;
mod document;
mod html;
mod month_end;
pub mod palette;
mod render;
mod summary;
mod svg;
mod table;
pub mod tables;
pub mod views;
mod xlsx;

pub use chart::{Axis, Chart, Heatmap, Scale, Series, SeriesStyle};
pub use curvesmith_base::text::printable;
pub use document::Report;
pub use palette::Role;
pub use render::ReportFormat;
pub use svg::{chart_svg, heatmap_svg};
pub use table::{Cell, Format, Table};

/// Such as `-$1,200` or `EUR -1,200`.
pub fn money(currency: curvesmith_market::calendar::Root, amount: f64) -> String {
    let sign = currency.sign();
    let digits = Format::Amount.show(amount);
    match digits.strip_prefix('-') {
        _ if sign.len() > 1 => format!("{sign} {digits}"),
        Some(size) => format!("-{sign}{size}"),
        None => format!("{sign}{digits}"),
    }
}
