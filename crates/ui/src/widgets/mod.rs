//! The pieces that the tabs are built from.

mod basics;
mod cards;
mod chart;
mod fields;
mod figure;
mod headline;
mod heatmap;
mod notices;
mod overlays;
mod path_field;
mod progress;
mod room;
mod table;

use basics::remember;
pub use basics::{named, note, pill, primary, state_of};
pub use cards::{apart, card, controls, grid, pair};
pub use chart::{chart, chart_with_handles, charts, legend};
pub use fields::{
    choice, date_field, decimal, keep_together, label, nearby_fields, number_field,
    optional_number, text_field, typed_row, whole_field,
};
use figure::Title;
pub use figure::figure;
pub use headline::{Headline, headlines};
pub use heatmap::heatmap;
pub use notices::{problem, sentence, template_button, warning_line, warnings};
pub use overlays::{PinnedChart, add_overlays};
pub use path_field::PathField;
pub use room::{SCROLL_BAR, page, pane, stretch};
pub use table::{CellAt, Cue, MIN_ROWS, Selected, TableView, table, table_pair, table_rows};
