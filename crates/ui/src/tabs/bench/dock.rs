//! How the docking library draws the bench's panes and their tabs.

use egui::{Color32, Stroke, Ui, Visuals, WidgetText};
use egui_tiles::{
    Behavior, ResizeState, SimplificationOptions, TabState, TileId, Tree, UiResponse,
};

use super::effects::Effects;
use super::tiles::Tiles;
use crate::layout::Pane;
use crate::opened::Opened;
use crate::preferences::Preferences;
use crate::scene::Scene;
use crate::tabs::views::Views;
use crate::theme::Colors;
use crate::widgets;

/// With the margin that each page has, it makes the usual gap between cards.
const GAP_BETWEEN_PANES: f32 = 4.0;
const MIN_PANE: f32 = 150.0;

pub struct Dock<'a, 'b> {
    pub scene: &'a Scene,
    pub effects: &'a Effects,
    pub tiles: &'a mut Tiles,
    pub(in crate::tabs) others: &'a mut Others<'b>,
    pub is_arranging: bool,
    /// The panes that always have a tab, since nothing else names them.
    pub tabbed: Vec<TileId>,
    pub colors: Colors,
}

impl Dock<'_, '_> {
    pub fn show(mut self, ui: &mut Ui, tree: &mut Tree<Pane>) {
        let is_view = |id: &TileId| {
            tree.tiles
                .get_pane(id)
                .is_some_and(|pane| pane.view().is_some())
        };
        self.tabbed = tree.tiles.tile_ids().filter(is_view).collect();
        tree.ui(&mut self, ui);
    }
}

impl Behavior<Pane> for Dock<'_, '_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, pane: &mut Pane) -> UiResponse {
        let Others {
            views,
            opened,
            preferences,
        } = self.others;
        // A pane's own id says only where it is, and another pane may take that place.
        ui.push_id(pane.name(), |ui| {
            widgets::pane(ui, |ui| match (*pane, pane.view()) {
                (Pane::Tile(tile), _) => self.tiles.show(ui, tile, self.scene, self.effects),
                (_, Some(view)) => views.show(ui, view, opened, Some(self.scene), preferences),
                (_, None) => {}
            })
        });
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, pane: &Pane) -> WidgetText {
        pane.name().into()
    }

    fn retain_pane(&mut self, pane: &Pane) -> bool {
        matches!(pane, Pane::Tile(_)) || pane.view().is_some()
    }

    fn is_tab_closable(&self, _: &egui_tiles::Tiles<Pane>, _: TileId) -> bool {
        true
    }

    fn is_tab_bar_visible(&self, _: TileId, stack: &egui_tiles::Tabs) -> bool {
        let is_tabbed = |child| self.tabbed.contains(child);
        self.is_arranging || stack.children.len() > 1 || stack.children.iter().any(is_tabbed)
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SimplificationOptions {
            all_panes_must_have_tabs: true,
            ..SimplificationOptions::default()
        }
    }

    fn gap_width(&self, _: &egui::Style) -> f32 {
        GAP_BETWEEN_PANES
    }

    fn min_size(&self) -> f32 {
        MIN_PANE
    }

    fn resize_stroke(&self, _: &egui::Style, state: ResizeState) -> Stroke {
        match state {
            ResizeState::Idle => Stroke::NONE,
            ResizeState::Hovering | ResizeState::Dragging => Stroke::new(2.0, self.colors.accent),
        }
    }

    fn tab_bar_color(&self, _: &Visuals) -> Color32 {
        self.colors.canvas
    }

    fn tab_bar_hline_stroke(&self, _: &Visuals) -> Stroke {
        Stroke::NONE
    }

    fn tab_bg_color(
        &self,
        _: &Visuals,
        _: &egui_tiles::Tiles<Pane>,
        _: TileId,
        state: &TabState,
    ) -> Color32 {
        if state.active {
            self.colors.selected
        } else {
            self.colors.control
        }
    }

    fn drag_preview_color(&self, _: &Visuals) -> Color32 {
        self.colors.accent.gamma_multiply(0.3)
    }
}

/// What the docked views need.
pub struct Others<'a> {
    pub views: &'a mut Views,
    pub opened: &'a Opened,
    pub preferences: &'a mut Preferences,
}
