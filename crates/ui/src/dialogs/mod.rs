//! Dialogs. One is open at a time.

mod body;
mod commodity;
mod import;
mod propose;
mod save;

use std::path::{Path, PathBuf};

use body::body;
use curvesmith_desk::Source;
use egui::{Context, Id, Modal, Rect, Ui};

use super::action::Maker;
use super::opened::Opened;
use super::preferences::Preferences;
use super::scene::Scene;
use super::{glossary, theme, widgets};
use crate::shortcuts::Shortcut;

enum Dialog {
    Import(Box<import::Import>),
    Propose(Box<propose::Propose>),
    Save(Box<save::Save>),
    Commodity(Box<commodity::NewCommodity>),
    Help,
}

#[derive(Default)]
pub struct Dialogs {
    open: Option<Dialog>,
    picture: Option<(String, Rect)>,
}

impl Dialogs {
    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    pub fn import(&mut self, paths: Vec<PathBuf>, opened: Option<&Opened>, home: &Path) {
        self.open = Some(Dialog::Import(Box::new(import::Import::files(
            paths, opened, home,
        ))));
    }

    pub fn import_text(&mut self, text: String, opened: Option<&Opened>, home: &Path) {
        self.open = Some(Dialog::Import(Box::new(import::Import::pasted(
            text, opened, home,
        ))));
    }

    pub fn remap(&mut self, opened: &Opened, source: &Source) {
        self.open = Some(Dialog::Import(Box::new(import::Import::again(
            opened, source,
        ))));
    }

    pub fn add_commodity(&mut self, opened: &Opened) {
        let catalogue = &opened.workspace.data.catalogue;
        let start = catalogue.find("NG").or(catalogue.iter().next());
        self.open =
            start.map(|known| Dialog::Commodity(Box::new(commodity::NewCommodity::like(known))));
    }

    pub fn propose(&mut self) {
        self.open = Some(Dialog::Propose(Box::default()));
    }

    pub fn save(&mut self, name: &str, make: Maker, preferences: &Preferences) {
        self.open = Some(Dialog::Save(Box::new(save::Save::new(
            name,
            make,
            preferences,
        ))));
    }

    pub fn photograph(&mut self, name: String, area: Rect) {
        self.picture = Some((name, area));
    }

    pub fn help(&mut self) {
        self.open = Some(Dialog::Help);
    }

    pub fn show(
        &mut self,
        ctx: &Context,
        opened: Option<&Opened>,
        scene: Option<&Scene>,
        preferences: &mut Preferences,
    ) {
        if let Some((name, area)) = self.picture.take() {
            save::photograph(ctx, name, area);
        }
        let Some(dialog) = &mut self.open else { return };
        let width: f32 = if matches!(
            dialog,
            Dialog::Import(_) | Dialog::Commodity(_) | Dialog::Help
        ) {
            840.0
        } else {
            560.0
        };
        let frame = egui::Frame::popup(&ctx.global_style()).inner_margin(16);
        let shown = Modal::new(Id::unique(("dialog", std::mem::discriminant(dialog))))
            .frame(frame)
            .show(ctx, |ui| {
                ui.set_width(width.min(ctx.content_rect().width() - 70.0));
                match dialog {
                    Dialog::Import(import) => import.show(ui, opened),
                    Dialog::Propose(propose) => {
                        scene.is_none_or(|scene| propose.show(ui, scene, preferences))
                    }
                    Dialog::Save(save) => save.show(ui, preferences),
                    Dialog::Commodity(commodity) => {
                        let today = scene.map_or_else(
                            || {
                                jiff::tz::Offset::UTC
                                    .to_datetime(jiff::Timestamp::now())
                                    .date()
                            },
                            |scene| scene.desk.date(),
                        );
                        opened.is_none_or(|opened| {
                            commodity.show(
                                ui,
                                opened,
                                curvesmith_market::calendar::Month::of(today).plus(1),
                            )
                        })
                    }
                    Dialog::Help => help(ui),
                }
            });
        // A stray click outside must not throw away what has been typed, so only Escape closes it.
        if shown.inner
            || (!shown.any_popup_open && ctx.input(|input| input.key_pressed(egui::Key::Escape)))
        {
            self.open = None;
        }
    }
}

fn help(ui: &mut Ui) -> bool {
    ui.heading("Shortcuts and terms");
    body(ui, 170.0, |ui| {
        let keys = Shortcut::all()
            .into_iter()
            .map(|(_, keys, what)| (ui.ctx().format_shortcut(&keys), what));
        let mouse = [
            (
                "Ctrl+V",
                "Import a table copied from Excel, or in Data, Edit paste it into the grid",
            ),
            (
                "Ctrl+C, Ctrl+A",
                "Copy the cells selected in a table, or select them all",
            ),
            (
                "Ctrl+wheel",
                "Zoom a plot; drag to pan, and double-click to fit it again",
            ),
        ];
        let terms = glossary::TERMS
            .iter()
            .map(|(names, meaning)| (names.split('|').next().unwrap_or_default(), *meaning));
        let lines: Vec<(String, String)> = keys
            .chain(
                mouse
                    .into_iter()
                    .chain(terms)
                    .map(|(name, meaning)| (name.to_owned(), meaning.to_owned())),
            )
            .collect();
        egui::Grid::new("help")
            .num_columns(2)
            .striped(true)
            .show(ui, |ui| {
                for (name, meaning) in lines {
                    ui.label(theme::bold(name));
                    ui.add(egui::Label::new(meaning).wrap());
                    ui.end_row();
                }
            });
    });
    ui.add(widgets::primary(ui, "Close")).clicked()
}
