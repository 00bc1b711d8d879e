//! The Bench tab: the whole loop of a recalibration on one screen, in panes that can be rearranged.

mod dock;
mod effects;
mod standing;
mod tiles;

use std::sync::Arc;

use curvesmith_desk::{IpvMove, Move};
use dock::Dock;
pub use dock::Others;
use effects::Effects;
use egui::{Button, Ui};
use egui_tiles::Tree;
use tiles::Tiles;

use crate::job::Job;
use crate::layout::{Layout, Pane, Tile};
use crate::preferences::Preferences;
use crate::scene::{Key, Scene};
use crate::view::{BenchView, Tab};
use crate::widgets;

#[derive(Default)]
pub struct BenchTab {
    /// With the layout that it stands for.
    tree: Option<(Layout, Tree<Pane>)>,
    is_arranging: bool,
    tiles: Tiles,
    ipv: Job<Key, IpvMove>,
    risk: Job<Key, Arc<Move>>,
}

fn add_menu(ui: &mut Ui, layout: &Layout) -> Option<Pane> {
    let docked = layout.panes();
    let mut chosen = None;
    let mut item = |ui: &mut Ui, name: &str, pane: Pane| {
        if ui
            .add_enabled(!docked.contains(&pane), Button::new(name))
            .clicked()
        {
            chosen = Some(pane);
        }
    };
    for &tile in Tile::ALL {
        item(ui, tile.name(), Pane::Tile(tile));
    }
    ui.separator();
    for tab in Tab::ALL.into_iter().filter(|&tab| tab != Tab::Bench) {
        ui.menu_button(format!("{} views", tab.name()), |ui| {
            for &(view, name) in tab.views() {
                item(ui, name, Pane::of(view));
            }
        });
    }
    chosen
}

impl BenchTab {
    /// From right to left.
    pub fn tools(&mut self, ui: &mut Ui, view: BenchView, preferences: &mut Preferences) {
        let layout = preferences.layout(view);
        let usual = Layout::usual(view);
        if ui
            .add_enabled(layout != usual, Button::new("Reset the layout"))
            .clicked()
        {
            preferences.set_layout(view, usual);
        }
        ui.toggle_value(&mut self.is_arranging, "Arrange")
            .on_hover_text("Give each pane a tab, by which to drag it beside another or close it.");
        if let Some(pane) = ui
            .menu_button("Add a pane", |ui| add_menu(ui, &layout))
            .inner
            .flatten()
        {
            preferences.set_layout(view, layout.with(pane));
        }
    }

    fn effects(&mut self, ui: &Ui, scene: &Scene) -> Effects {
        let ipv = scene.work(|scene, _| scene.desk.impact(&scene.marking).ipv());
        let risk = scene.work(|scene, progress| {
            scene
                .desk
                .impact(&scene.marking)
                .risk(progress)
                .map(Arc::new)
        });
        Effects {
            ipv: self.ipv.latest(ui.ctx(), scene.key(), ipv),
            risk: self.risk.latest(ui.ctx(), scene.key(), risk),
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, view: BenchView, scene: &Scene, mut others: Others) {
        let effects = self.effects(ui, scene);
        standing::show(ui, scene, &effects);
        let stored = others.preferences.layout(view);
        if stored.panes().is_empty() {
            return widgets::note(ui, "Every pane is closed. Add one, or reset the layout.");
        }
        self.tree.take_if(|(shown, _)| *shown != stored);
        let (shown, tree) = self
            .tree
            .get_or_insert_with(|| (stored.clone(), stored.to_tree()));
        let dock = Dock {
            scene,
            effects: &effects,
            tiles: &mut self.tiles,
            others: &mut others,
            is_arranging: self.is_arranging,
            tabbed: Vec::new(),
            colors: crate::theme::colors(ui),
        };
        dock.show(ui, tree);
        *shown = Layout::of_tree(tree);
        others.preferences.set_layout(view, shown.clone());
    }
}
