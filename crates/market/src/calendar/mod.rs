//! Holidays, commodities, contracts, expiries and tenors.
//!
//! ```
//! use curvesmith::calendar::{Catalogue, Month};
//!
//! let catalogue = Catalogue::built_in();
//! let december = Month::new(2015, 12)?;
//! assert_eq!(catalogue.get("CL")?.last_trade(december).to_string(), "2015-11-20");
//! # Ok::<(), curvesmith::Error>(())
//! ```

mod catalogue;
mod commodity;
mod contract;
mod dates;
mod holidays;
mod rule;
mod specification;
mod tenor;

pub use catalogue::{Catalogue, Ticker};
pub use commodity::Commodity;
pub use contract::{Contract, Month, Root, full_year, month_of_name, runs};
pub use dates::{Term, add_days, add_months, checked_date, days_between, year_fraction};
pub(crate) use holidays::Calendar;
pub use jiff::civil::Date;
pub use rule::DateRule;
pub use specification::{Departure, Fixing, Specification, Volume};
pub use tenor::Tenor;
