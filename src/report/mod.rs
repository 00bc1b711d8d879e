//! Results as tables and charts, and those as text, CSV, SVG, HTML and Excel.
//!
//! The window, the commands and the month-end report all show the [`views`], so they cannot disagree.

mod chart;
mod document;
mod html;
mod month_end;
pub mod palette;
mod render;
mod svg;
mod table;
pub mod views;
mod xlsx;

pub use chart::{Axis, Chart, Heatmap, Series, SeriesStyle};
pub use document::Report;
pub use palette::Role;
pub use render::ReportFormat;
pub use svg::{chart_svg, heatmap_svg};
pub use table::{Cell, Format, Table};
