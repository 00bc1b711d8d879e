//! What the environment says of the display.

fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty())
}

/// False on Linux with neither X11 nor Wayland.
pub fn exists() -> bool {
    !cfg!(target_os = "linux") || is_set("DISPLAY") || is_set("WAYLAND_DISPLAY")
}

/// False on a Linux desktop that has Wayland alone.
pub fn takes_dropped_files() -> bool {
    !cfg!(target_os = "linux") || is_set("DISPLAY") || !is_set("WAYLAND_DISPLAY")
}
