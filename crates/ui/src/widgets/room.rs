//! Shares out a page's spare height among its plots and its long tables.
//!
//! Each frame measures how tall a page is with nothing stretched, and the next frame gives out the difference.

use egui::{Align, Id, Layout, ScrollArea, Ui};

/// Kept clear at the right of a page, for its scroll bar.
pub const SCROLL_BAR: f32 = 4.0;

/// What a column of widgets was found to need.
#[derive(Clone, Default, PartialEq)]
struct Demand {
    /// Its height with nothing stretched.
    least: f32,
    /// The most that each of its stretching widgets can use.
    appetites: Vec<f32>,
    cards: usize,
}

impl Demand {
    fn most(&self) -> f32 {
        self.least + self.appetites.iter().sum::<f32>()
    }

    /// What each widget may take for the column to be this tall. What one cannot use goes to the others.
    fn share(&self, height: f32) -> f32 {
        let mut appetites = self.appetites.clone();
        appetites.sort_by(f32::total_cmp);
        let mut spare = (height - self.least).max(0.0);
        let mut share = 0.0;
        for (served, appetite) in appetites.iter().enumerate() {
            share = spare / (appetites.len() - served) as f32;
            if share <= *appetite {
                break;
            }
            spare -= appetite;
        }
        share.floor()
    }
}

/// The column that is being drawn.
#[derive(Clone, Default)]
struct Column {
    share: f32,
    /// What no widget can use, and which of the cards takes it.
    slack: f32,
    last_card: usize,
    given: f32,
    appetites: Vec<f32>,
    cards: usize,
}

fn swap_column(ui: &Ui, column: Column) -> Column {
    ui.data_mut(|data| {
        std::mem::replace(data.get_temp_mut_or_default(Id::unique("column")), column)
    })
}

/// The height that a widget may add to its least, up to `most`.
pub fn stretch(ui: &Ui, most: f32) -> f32 {
    ui.data_mut(|data| {
        let column: &mut Column = data.get_temp_mut_or_default(Id::unique("column"));
        let extra = column.share.min(most);
        column.given += extra;
        column.appetites.push(most);
        extra
    })
}

/// The blank space that a card adds at its foot, so that columns side by side end level.
pub fn card_padding(ui: &Ui) -> f32 {
    ui.data_mut(|data| {
        let column: &mut Column = data.get_temp_mut_or_default(Id::unique("column"));
        column.cards += 1;
        let padding = if column.cards == column.last_card {
            column.slack
        } else {
            0.0
        };
        column.given += padding;
        padding
    })
}

/// Whether a column's last card reaches down to its foot.
#[derive(Clone, Copy, PartialEq)]
enum Foot {
    Level,
    Ragged,
}

fn demand(ui: &Ui, id: Id) -> Demand {
    ui.data(|data| data.get_temp(id)).unwrap_or_default()
}

fn fill(ui: &mut Ui, id: Id, height: f32, foot: Foot, contents: impl FnOnce(&mut Ui)) {
    let before = demand(ui, id);
    let own = Column {
        share: before.share(height),
        slack: (height - before.most()).max(0.0).floor(),
        last_card: if foot == Foot::Level { before.cards } else { 0 },
        ..Column::default()
    };
    let outer = swap_column(ui, own);
    let top = ui.cursor().top();
    contents(ui);
    let drawn = swap_column(ui, outer);
    let measured = Demand {
        least: (ui.cursor().top() - top - drawn.given).round(),
        appetites: drawn.appetites,
        cards: drawn.cards,
    };
    let has_changed = (measured.least - before.least).abs() > 1.0
        || measured.appetites != before.appetites
        || measured.cards != before.cards;
    // A line of text that comes and goes during a drag must not shake the plots.
    if has_changed && ui.ctx().dragged_id().is_none() {
        ui.data_mut(|data| data.insert_temp(id, measured));
        ui.ctx().request_repaint();
    }
}

/// Fills the rest of `ui`, and scrolls if even the least heights do not fit.
pub fn page(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    scrolled(ui, Foot::Ragged, contents);
}

/// A page that has others beside it, and so ends level with them.
pub fn pane(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    scrolled(ui, Foot::Level, contents);
}

fn scrolled(ui: &mut Ui, foot: Foot, contents: impl FnOnce(&mut Ui)) {
    // Heights are measured to a point, and one too many would bring a scroll bar.
    let height = ui.available_height() - 1.0;
    let id = ui.scope_id().with("page");
    super::overlays::forget_overlays(ui);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.set_width(ui.available_width() - SCROLL_BAR);
        fill(ui, id, height, foot, contents);
    });
    // What is drawn outside any page, such as a dialog, is noted too, and nothing else would clear it.
    swap_column(ui, Column::default());
}

/// Columns side by side, each stretched to the height of the tallest.
pub fn row(ui: &mut Ui, across: usize, mut draw: impl FnMut(&mut Ui, usize)) {
    let row = ui.next_auto_id();
    let demands: Vec<Demand> = (0..across)
        .map(|column| demand(ui, row.with(column)))
        .collect();
    let least = demands
        .iter()
        .map(|demand| demand.least)
        .fold(0.0, f32::max);
    let most = demands.iter().map(Demand::most).fold(0.0, f32::max);
    let height = least + stretch(ui, most - least);
    ui.columns(across, |columns| {
        for (column, ui) in columns.iter_mut().enumerate() {
            ui.with_layout(Layout::top_down(Align::Min), |ui| {
                fill(ui, row.with(column), height, Foot::Level, |ui| {
                    draw(ui, column)
                })
            });
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_short_table_cannot_use_goes_to_the_plots() {
        let demand = Demand {
            least: 400.0,
            appetites: vec![f32::INFINITY, 40.0, f32::INFINITY],
            cards: 3,
        };
        let shares = [300.0, 460.0, 700.0].map(|height| demand.share(height));
        assert_eq!(shares, [0.0, 20.0, 130.0]);
    }
}
