//! The text of stored formats: RON with a version number, checked before anything else is read.

use std::path::PathBuf;

use ron::extensions::Extensions;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::{Need, Result, invalid};

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

/// For callers that [check the version](check_version) themselves, which takes as long as reading the rest.
pub fn parse_ignoring_version<T: DeserializeOwned>(text: &str) -> Result<T> {
    let parsed = options().from_str(text.trim_start_matches('\u{feff}'));
    parsed.map_err(|error| {
        invalid!(
            "line {}, column {}: {}",
            error.span.start.line,
            error.span.start.col,
            error.code
        )
    })
}

/// The text's version. One later than `supported` is refused, whatever else the text holds.
pub fn check_version(text: &str, supported: u32) -> Result<u32> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let Versioned { version } = parse_ignoring_version(text)?;
    if version > supported {
        let error = invalid!(
            "its format version {version} is newer than this program reads ({supported}); upgrade Curvesmith. The file is untouched"
        );
        return Err(error.needing(Need::Upgrade));
    }
    Ok(version)
}

pub fn parse<T: DeserializeOwned>(text: &str, supported: u32) -> Result<T> {
    check_version(text, supported)?;
    parse_ignoring_version(text)
}

/// RON for people to read, with the same line endings on every platform.
pub fn to_text(value: &impl serde::Serialize) -> Result<String> {
    let style = ron::ser::PrettyConfig::new().new_line("\n").depth_limit(4);
    options()
        .to_string_pretty(value, style)
        .map(|text| text + "\n")
        .map_err(|error| invalid!("{error}"))
}

/// Where a user's own things are kept, such as the demo and the window's preferences. `CURVESMITH_HOME` overrides it.
pub fn data_folder() -> PathBuf {
    let usual = || {
        dirs::data_local_dir()
            .unwrap_or_else(std::env::temp_dir)
            .join("curvesmith")
    };
    std::env::var_os("CURVESMITH_HOME").map_or_else(usual, PathBuf::from)
}
