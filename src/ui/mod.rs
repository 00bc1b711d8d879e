//! The window. Each frame is drawn from the data; widgets change nothing themselves, but send an [`action::Action`].

mod action;
mod app;
mod chrome;
mod clipboard;
mod dialogs;
mod draft;
mod glossary;
mod job;
mod opened;
mod pins;
mod preferences;
mod scene;
mod signing;
mod sliders;
mod tabs;
mod theme;
mod tour;
mod tracks;
mod watch;
mod widgets;

use std::path::PathBuf;

pub use app::App;

use crate::{Error, Result};

/// Files cannot be dropped on a Wayland window, so X11 is used wherever there is one.
#[cfg(target_os = "linux")]
fn prefer_x11(builder: &mut eframe::EventLoopBuilder<eframe::UserEvent>) {
    if takes_dropped_files() {
        winit::platform::x11::EventLoopBuilderExtX11::with_x11(builder);
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_x11(_: &mut eframe::EventLoopBuilder<eframe::UserEvent>) {}

/// False on a Linux desktop that has Wayland alone.
fn takes_dropped_files() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    !cfg!(target_os = "linux") || is_set("DISPLAY") || !is_set("WAYLAND_DISPLAY")
}

/// Runs the window until it is closed. With no workspace it opens the last one, or else the demo.
pub fn open_window(workspace: Option<PathBuf>) -> Result<()> {
    let icon = eframe::icon_data::from_png_bytes(include_bytes!("../../assets/curvesmith.png"))
        .unwrap_or_default();
    let viewport = egui::ViewportBuilder::default();
    let home = crate::stored::data_folder();
    let options = eframe::NativeOptions {
        viewport: viewport
            .with_title("Curvesmith")
            .with_app_id("curvesmith")
            .with_icon(icon)
            .with_inner_size([1280.0, 720.0])
            .with_min_inner_size([960.0, 560.0]),
        // In test builds another renderer is compiled in as well, and would otherwise win.
        renderer: eframe::Renderer::Glow,
        event_loop_builder: Some(Box::new(prefer_x11)),
        persistence_path: Some(home.join("geometry.ron")),
        ..Default::default()
    };
    eframe::run_native("curvesmith", options, Box::new(|created| Ok(Box::new(App::new(&created.egui_ctx, home, workspace))))).map_err(|cause| {
        // The windowing library starts its message with the path of its own source file.
        let cause = cause.to_string();
        let cause = cause.rsplit(": ").next().unwrap_or_default().trim_end_matches('.');
        Error::Missing(format!("there is no display on which to open the window ({cause}). The commands need none: `curvesmith --help` lists them"))
    })
}
