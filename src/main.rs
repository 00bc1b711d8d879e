//! The `curvesmith` program.

#[cfg(feature = "gui")]
use curvesmith::ui::open_window;

#[cfg(not(feature = "gui"))]
fn open_window(_: Option<std::path::PathBuf>) -> curvesmith::Result<()> {
    Err(curvesmith::Error::Missing(
        "this build has no window; `curvesmith --help` lists the commands".to_owned(),
    ))
}

fn main() -> std::process::ExitCode {
    curvesmith::cli::main(open_window)
}
