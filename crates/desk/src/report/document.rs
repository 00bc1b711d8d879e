//! A report's contents, before they are written in any format.

use super::{Chart, Table};

pub enum Block {
    Table(Table),
    Chart(Chart),
    Text(String),
    /// Lines to sign on, one for each of these parts.
    SignOff(&'static [&'static str]),
}

/// The month-end report, ready to be written in any format.
///
/// ```
/// use curvesmith::report::{Report, ReportFormat};
/// use curvesmith::workspace::{Loader, MonthEndResults};
///
/// # let folder = "../../tests/fixtures/v1/demo";
/// let loaded = Loader::in_folder(folder).load()?;
/// let desk = loaded.desk()?;
/// let marking = desk.approved_marking().expect("the demo has an approved set");
/// let results = MonthEndResults::new(&desk, &marking, loaded.warnings, &Default::default())?;
///
/// let html = Report::new(&results).render(ReportFormat::Html)?;
/// assert!(String::from_utf8(html)?.contains("approved and in force"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Report {
    pub(super) title: String,
    pub(super) sections: Vec<(&'static str, Vec<Block>)>,
}

/// What each person who signs a report fills in.
pub const SIGN_OFF_FIELDS: [&str; 3] = ["Name", "Signature", "Date"];
