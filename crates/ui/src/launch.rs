//! Starting the window, and saying why if it cannot start.

use std::io::IsTerminal;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use curvesmith_base::{Error, Result};
use eframe::Renderer;

use super::{App, display};

/// In the order in which they are tried. Virtual desktops often lack OpenGL 2, but Windows always has Direct3D.
const RENDERERS: &[Renderer] = &[
    Renderer::Glow,
    #[cfg(windows)]
    Renderer::Wgpu,
];

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }

    fn persist_egui_memory(&self) -> bool {
        false
    }
}

/// Files cannot be dropped on a Wayland window, so X11 is used wherever there is one.
#[cfg(target_os = "linux")]
fn prefer_x11(builder: &mut eframe::EventLoopBuilder<eframe::UserEvent>) {
    if display::takes_dropped_files() {
        winit::platform::x11::EventLoopBuilderExtX11::with_x11(builder);
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_x11(_: &mut eframe::EventLoopBuilder<eframe::UserEvent>) {}

/// With the words of the library that failed.
enum Failure {
    NoDisplay(String),
    Graphics(String),
    /// Such as a missing system library, at which the windowing library panics.
    Other(String),
}

impl From<eframe::Error> for Failure {
    fn from(error: eframe::Error) -> Self {
        let text = error.to_string();
        // The windowing library starts its message with the path of its own source file.
        let last_part = text.rsplit(": ").next().unwrap_or_default();
        let last_part = last_part.trim_end_matches('.').to_owned();
        match error {
            eframe::Error::Winit(_) | eframe::Error::WinitEventLoop(_) => {
                Self::NoDisplay(last_part)
            }
            eframe::Error::AppCreation(_) => Self::Other(text),
            // This one's message is mostly a list of what was asked for.
            eframe::Error::NoGlutinConfigs(_, cause) => Self::Graphics(cause.to_string()),
            _ => Self::Graphics(text),
        }
    }
}

fn run(renderer: Renderer, workspace: Option<PathBuf>) -> Result<(), Failure> {
    let icon = eframe::icon_data::from_png_bytes(include_bytes!("../../../assets/curvesmith.png"));
    let home = curvesmith_base::stored::data_folder();
    let options = eframe::NativeOptions {
        viewport: egui::ViewportBuilder::default()
            .with_title("Curvesmith")
            .with_app_id("curvesmith")
            .with_icon(icon.unwrap_or_default())
            .with_inner_size([1280.0, 720.0])
            .with_min_inner_size([960.0, 560.0]),
        renderer,
        event_loop_builder: Some(Box::new(prefer_x11)),
        persistence_path: Some(home.join("geometry.ron")),
        ..Default::default()
    };
    let has_started = AtomicBool::new(false);
    let create = |created: &eframe::CreationContext| {
        has_started.store(true, Relaxed);
        Ok(Box::new(App::new(&created.egui_ctx, home, workspace)) as Box<dyn eframe::App>)
    };
    let run = || eframe::run_native("curvesmith", options, Box::new(create));
    match catch_unwind(AssertUnwindSafe(run)) {
        Ok(ended) => Ok(ended?),
        Err(panic) if has_started.load(Relaxed) => std::panic::resume_unwind(panic),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied());
            Err(Failure::Other(
                text.unwrap_or("no cause was given").to_owned(),
            ))
        }
    }
}

fn explain(failures: &[Failure]) -> String {
    let mut causes = Vec::new();
    for (failure, renderer) in failures.iter().zip(["OpenGL 2", "Direct3D 12 or Vulkan"]) {
        causes.push(match failure {
            Failure::NoDisplay(cause) => {
                format!("there is no display on which to open the window ({cause})")
            }
            Failure::Graphics(cause) => {
                format!("the display cannot draw the window with {renderer} ({cause})")
            }
            Failure::Other(cause) => format!("the window could not start ({cause})"),
        });
    }
    let remedy = match failures.last() {
        Some(Failure::Graphics(_)) => {
            "; install or update its graphics driver, or Mesa's software one"
        }
        _ => "",
    };
    format!(
        "{}{remedy}. The commands need no window: `curvesmith --help` lists them",
        causes.join(", and ")
    )
}

/// Says why the window is not there to someone who started it from an icon, and so has no terminal to read.
pub fn alert(problem: &Error) {
    if display::exists() && !std::io::stderr().is_terminal() {
        rfd::MessageDialog::new()
            .set_level(rfd::MessageLevel::Error)
            .set_title("Curvesmith cannot start")
            .set_description(super::widgets::sentence(problem))
            .show();
    }
}

/// Runs the window until it is closed. With no workspace it opens the last one, or else the demo.
pub fn open_window(workspace: Option<PathBuf>) -> Result<()> {
    let mut failures = Vec::new();
    for &renderer in RENDERERS {
        match run(renderer, workspace.clone()) {
            Ok(()) => return Ok(()),
            Err(failure) => failures.push(failure),
        }
        if let [Failure::NoDisplay(_)] = failures[..] {
            break;
        }
    }
    Err(Error::Missing(explain(&failures)))
}
