//! A card's title, and the ways of taking its contents elsewhere.

use curvesmith_desk::report::{Cell, Table};
use egui::{Align, Layout, RichText, Ui};

use super::{card, named};
use crate::action::Action;
use crate::{clipboard, theme};

#[derive(Clone, Copy)]
pub struct Title<'a> {
    pub text: &'a str,
    /// What the paper calls it.
    pub in_paper: Option<&'a str>,
}

impl Title<'_> {
    /// `more` adds to the Export menu, and `tools` stand beside it.
    pub fn show(
        self,
        ui: &mut Ui,
        data: impl Fn() -> Table,
        more: impl FnOnce(&mut Ui),
        tools: impl FnOnce(&mut Ui),
    ) {
        ui.horizontal(|ui| {
            ui.spacing_mut().interact_size.y = 18.0;
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.visuals_mut().button_frame = false;
                let menu = ui.menu_button(RichText::new("Export").small().weak(), |ui| {
                    self.exports(ui, data);
                    more(ui);
                });
                named(&menu.response, &format!("Export {}", self.text));
                tools(ui);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    let title = ui.add(egui::Label::new(theme::bold(self.text)).truncate());
                    if let Some(name) = self.in_paper {
                        title.on_hover_text(format!("The paper's {name}."));
                    }
                });
            });
        });
    }

    fn exports(self, ui: &mut Ui, data: impl Fn() -> Table) {
        if ui.button("Copy for Excel").clicked() {
            let table = data();
            let told = Action::Tell(Ok(format!("Copied “{}”.", self.text)));
            let ctx = ui.ctx().clone();
            std::thread::spawn(move || {
                let headings = table.headings.iter().map(Cell::from).collect();
                clipboard::copy(&ctx, std::iter::once(headings).chain(table.rows()));
                told.send(&ctx);
            });
        }
        let mut has_comma = clipboard::has_decimal_comma(ui.ctx());
        let comma = ui.checkbox(&mut has_comma, "Copy with decimal commas");
        if comma
            .on_hover_text("For an Excel that writes 0,5. It also applies to Ctrl+C.")
            .changed()
        {
            Action::SetDecimalComma(has_comma).send(ui.ctx());
        }
        if ui.button("Save as CSV…").clicked() {
            let table = data();
            // The byte-order mark tells Excel that Greek letters are UTF-8.
            let csv = move || Ok(format!("\u{feff}{}", table.separated(b',')).into_bytes());
            Action::save(self.text, "csv", csv).send(ui.ctx());
        }
    }
}

/// A card around a picture, which can be saved as it is on screen or, given `svg`, as a drawing.
pub fn figure(
    ui: &mut Ui,
    title: &str,
    data: impl Fn() -> Table,
    svg: Option<&dyn Fn() -> String>,
    draw: impl FnOnce(&mut Ui),
) {
    card(ui, |ui| {
        let mut wants_picture = false;
        let more = |ui: &mut Ui| {
            wants_picture = ui.button("Save as PNG…").clicked();
            if let Some(svg) = svg
                .filter(|_| ui.button("Save as SVG…").clicked())
                .map(|svg| svg())
            {
                Action::save(title, "svg", move || Ok(svg.clone().into_bytes())).send(ui.ctx());
            }
        };
        Title {
            text: title,
            in_paper: None,
        }
        .show(ui, data, more, |_| {});
        draw(ui);
        if wants_picture {
            ui.scroll_to_rect_animation(
                ui.min_rect().expand(8.0),
                None,
                egui::style::ScrollAnimation::none(),
            );
            let frame = ui.ctx().cumulative_frame_nr();
            ui.data_mut(|data| data.insert_temp(ui.scope_id().with(("picture", title)), frame));
        }
        // The picture is taken a few frames later, once the menu has gone and the whole card is in view.
        let id = ui.scope_id().with(("picture", title));
        if let Some(asked) = ui.data(|data| data.get_temp::<u64>(id)) {
            ui.ctx().request_repaint();
            if ui.ctx().cumulative_frame_nr() > asked + 2 {
                ui.data_mut(|data| data.remove::<u64>(id));
                Action::Photograph {
                    name: title.to_owned(),
                    area: ui.min_rect().expand(6.0).intersect(ui.clip_rect()),
                }
                .send(ui.ctx());
            }
        }
    });
}
