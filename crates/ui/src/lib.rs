//! The window. Each frame is drawn from the data; widgets change nothing themselves, but send an [`action::Action`].

mod action;
mod app;
mod chrome;
mod clipboard;
mod dialogs;
mod display;
mod draft;
mod file_dialog;
mod glossary;
mod job;
mod launch;
mod layout;
mod opened;
mod pin_plots;
mod pinned;
mod preferences;
mod recent;
mod scene;
mod shortcuts;
mod signing;
mod sliders;
mod tabs;
mod theme;
mod tour;
mod tracks;
mod view;
mod watch;
mod widgets;

pub use app::App;
pub use launch::{alert, open_window};
pub use tabs::Picture;
pub use tracks::{Track, hint};
