//! Where the bench's panes stand. The preferences store this, and not the docking library's own tree.

use egui_tiles::{Container, Linear, LinearDir, Tile as Node, TileId, Tiles, Tree};
use serde::{Deserialize, Serialize};
use strum::VariantArray;

use crate::view::{BenchView, Tab, View};

/// Users' preferences hold these names.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray)]
pub enum Tile {
    Quotes,
    Verdicts,
    Components,
    RelativeVols,
    Correlations,
    Hedges,
    IpvByTenor,
    IpvByDeal,
    Sensitivities,
    Futures,
    Vols,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Pane {
    Tile(Tile),
    /// A tab's view, by its number.
    View(Tab, usize),
}

impl Pane {
    pub fn of(view: View) -> Self {
        Self::View(view.tab(), view.number())
    }

    pub fn view(self) -> Option<View> {
        match self {
            Self::View(tab, number) if tab != Tab::Bench => tab.view(number),
            Self::View(..) | Self::Tile(_) => None,
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Tile(tile) => tile.name().to_owned(),
            Self::View(..) => self.view().map(View::full_name).unwrap_or_default(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    /// Of the width or the height, relative to the other parts.
    share: f32,
    layout: Layout,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Layout {
    Pane(Pane),
    Across(Vec<Part>),
    Down(Vec<Part>),
    /// One behind another.
    Stack {
        layouts: Vec<Self>,
        front: usize,
    },
}

fn parts<const N: usize>(parts: [(f32, Layout); N]) -> Vec<Part> {
    parts.map(|(share, layout)| Part { share, layout }).into()
}

impl Layout {
    pub fn usual(view: BenchView) -> Self {
        let row = |tiles: &[(f32, Tile)]| {
            let part = |&(share, tile): &(f32, Tile)| Part {
                share,
                layout: Self::Pane(Pane::Tile(tile)),
            };
            Self::Across(tiles.iter().map(part).collect())
        };
        let [upper, lower] = match view {
            BenchView::Recalibrate => [
                row(&[
                    (4.0, Tile::Quotes),
                    (3.2, Tile::Verdicts),
                    (2.8, Tile::Hedges),
                ]),
                row(&[
                    (1.0, Tile::Components),
                    (1.0, Tile::RelativeVols),
                    (1.0, Tile::Correlations),
                ]),
            ],
            BenchView::Verify => [
                row(&[
                    (3.2, Tile::IpvByTenor),
                    (3.6, Tile::Quotes),
                    (3.2, Tile::Verdicts),
                ]),
                Self::Pane(Pane::Tile(Tile::IpvByDeal)),
            ],
            // One row, since the type is larger when presenting.
            BenchView::Present => return row(&[(1.4, Tile::Quotes), (1.0, Tile::Correlations)]),
        };
        Self::Down(parts([(1.1, upper), (1.0, lower)]))
    }

    /// With a pane at its right, unless it has it already.
    pub fn with(self, pane: Pane) -> Self {
        if self.panes().contains(&pane) {
            return self;
        }
        match self {
            _ if self.panes().is_empty() => Self::Pane(pane),
            Self::Across(mut parts) => {
                let share = parts.iter().map(|part| part.share).sum::<f32>() / parts.len() as f32;
                parts.push(Part {
                    share,
                    layout: Self::Pane(pane),
                });
                Self::Across(parts)
            }
            Self::Pane(_) | Self::Down(_) | Self::Stack { .. } => {
                let share = if pane.view().is_some() { 0.8 } else { 0.4 };
                Self::Across(parts([(1.0, self), (share, Self::Pane(pane))]))
            }
        }
    }

    pub fn with_view(self, view: View) -> Self {
        self.with(Pane::of(view))
    }

    pub fn panes(&self) -> Vec<Pane> {
        match self {
            Self::Pane(pane) => vec![*pane],
            Self::Across(parts) | Self::Down(parts) => {
                parts.iter().flat_map(|part| part.layout.panes()).collect()
            }
            Self::Stack { layouts, .. } => layouts.iter().flat_map(Self::panes).collect(),
        }
    }

    /// Whether it has a view, and not behind another.
    pub fn shows(&self, view: View) -> bool {
        match self {
            Self::Pane(pane) => *pane == Pane::of(view),
            Self::Across(parts) | Self::Down(parts) => {
                parts.iter().any(|part| part.layout.shows(view))
            }
            Self::Stack { layouts, front } => {
                layouts.get(*front).is_some_and(|layout| layout.shows(view))
            }
        }
    }

    pub fn to_tree(&self) -> Tree<Pane> {
        let mut tiles = Tiles::default();
        let root = self.insert_into(&mut tiles);
        Tree::new(egui::Id::unique("bench"), root, tiles)
    }

    fn insert_into(&self, tiles: &mut Tiles<Pane>) -> TileId {
        let mut linear = |direction, parts: &[Part]| {
            let mut linear = Linear::new(direction, Vec::new());
            for Part { share, layout } in parts {
                let child = layout.insert_into(tiles);
                linear.add_child(child);
                linear.shares.set_share(child, *share);
            }
            tiles.insert_container(linear)
        };
        match self {
            Self::Across(parts) => linear(LinearDir::Horizontal, parts),
            Self::Down(parts) => linear(LinearDir::Vertical, parts),
            Self::Pane(pane) => tiles.insert_pane(*pane),
            Self::Stack { layouts, front } => {
                let children = layouts.iter().map(|layout| layout.insert_into(tiles));
                let mut stack = egui_tiles::Tabs::new(children.collect());
                stack.active = stack.children.get(*front).copied();
                tiles.insert_container(stack)
            }
        }
    }

    pub fn of_tree(tree: &Tree<Pane>) -> Self {
        let layout = tree.root.and_then(|root| Self::of_node(&tree.tiles, root));
        layout.unwrap_or(Self::Across(Vec::new()))
    }

    fn of_node(tiles: &Tiles<Pane>, id: TileId) -> Option<Self> {
        let container = match tiles.get(id)? {
            Node::Pane(pane) => return Some(Self::Pane(*pane)),
            Node::Container(container) => container,
        };
        let mut parts = Vec::new();
        let mut front = 0;
        for &child in container.children() {
            let Some(layout) = Self::of_node(tiles, child) else {
                continue;
            };
            let mut share = 1.0;
            match container {
                Container::Linear(linear) => share = linear.shares[child],
                Container::Tabs(stack) if stack.is_active(child) => front = parts.len(),
                Container::Tabs(_) | Container::Grid(_) => {}
            }
            parts.push(Part { share, layout });
        }
        if parts.len() <= 1 {
            return parts.pop().map(|only| only.layout);
        }
        Some(match container {
            Container::Linear(linear) if linear.dir == LinearDir::Vertical => Self::Down(parts),
            Container::Linear(_) | Container::Grid(_) => Self::Across(parts),
            Container::Tabs(_) => Self::Stack {
                layouts: parts.into_iter().map(|part| part.layout).collect(),
                front,
            },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::view::QuotesView;

    #[test]
    fn a_layout_survives_the_docking_tree() {
        let map = View::Quotes(QuotesView::Map);
        let stacked = Layout::Stack {
            layouts: vec![
                Layout::usual(BenchView::Verify),
                Layout::Pane(Pane::of(map)),
            ],
            front: 1,
        };
        for layout in [
            Layout::usual(BenchView::Recalibrate).with_view(map),
            stacked,
        ] {
            assert!(layout.shows(map));
            assert_eq!(Layout::of_tree(&layout.to_tree()), layout);
        }
    }
}
