//! Gives the Windows program its icon.

fn main() -> std::io::Result<()> {
    const ICON: &str = "assets/curvesmith.ico";
    println!("cargo::rerun-if-changed={ICON}");
    let has = |variable| std::env::var_os(variable).is_some();
    if has("CARGO_CFG_WINDOWS") && has("CARGO_FEATURE_GUI") {
        winresource::WindowsResource::new()
            .set_icon(ICON)
            .set("FileDescription", "Curvesmith")
            .compile()?;
    }
    Ok(())
}
