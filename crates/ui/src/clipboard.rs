//! Copying cells for Excel, whose decimal mark follows the user's region.

use curvesmith_base::text::quoted;
use curvesmith_desk::report::Cell;
use egui::{Context, Id};

fn id() -> Id {
    Id::unique("decimal comma")
}

/// The application sets it from the preferences on each frame.
pub fn set_decimal_comma(ctx: &Context, is_wanted: bool) {
    ctx.data_mut(|data| data.insert_temp(id(), is_wanted));
}

pub fn has_decimal_comma(ctx: &Context) -> bool {
    ctx.data(|data| data.get_temp(id())).unwrap_or(false)
}

pub fn copy(ctx: &Context, rows: impl Iterator<Item = Vec<Cell>>) {
    let has_comma = has_decimal_comma(ctx);
    let text_of = |cell: &Cell| match cell {
        // In quotes, it could be taken for text.
        Cell::Number(..) if has_comma => cell.exported().replace('.', ","),
        _ => quoted(&cell.exported()),
    };
    let line = |row: Vec<Cell>| row.iter().map(text_of).collect::<Vec<_>>().join("\t") + "\n";
    ctx.copy_text(rows.map(line).collect());
}
