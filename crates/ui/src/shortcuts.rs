//! The keyboard shortcuts.

use egui::{Key, KeyboardShortcut, Modifiers};

use crate::view::Tab;

#[derive(Clone, Copy, PartialEq)]
pub enum Shortcut {
    Open,
    Undo,
    Redo,
    Reset,
    Propose,
    Theme,
    Present,
    Help,
    Tab(Tab),
}

impl Shortcut {
    /// Shortcuts with Shift come before those without, which would otherwise match them too.
    pub fn all() -> Vec<(Self, KeyboardShortcut, String)> {
        let command = |key| KeyboardShortcut::new(Modifiers::COMMAND, key);
        let plain = |key| KeyboardShortcut::new(Modifiers::NONE, key);
        let general = [
            (Self::Open, command(Key::O), "Open files"),
            (
                Self::Redo,
                KeyboardShortcut::new(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z),
                "Redo",
            ),
            (Self::Redo, command(Key::Y), "Redo"),
            (Self::Undo, command(Key::Z), "Undo"),
            (
                Self::Reset,
                command(Key::R),
                "Reset the sliders to the set in force",
            ),
            (
                Self::Propose,
                command(Key::Enter),
                "Propose the sliders' values",
            ),
            (Self::Theme, command(Key::D), "Light or dark"),
            (Self::Present, plain(Key::F5), "Presentation mode"),
            (Self::Help, plain(Key::F1), "Shortcuts and terms"),
        ];
        let tab_keys = [
            Key::B,
            Key::Num1,
            Key::Num2,
            Key::Num3,
            Key::Num4,
            Key::Num5,
            Key::Num6,
            Key::Num7,
            Key::Num8,
        ];
        let tabs = Tab::ALL
            .into_iter()
            .zip(tab_keys)
            .map(|(tab, key)| (Self::Tab(tab), command(key), format!("{} tab", tab.name())));
        general
            .into_iter()
            .map(|(shortcut, keys, what)| (shortcut, keys, what.to_owned()))
            .chain(tabs)
            .collect()
    }
}
